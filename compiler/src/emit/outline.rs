//! Keeping the outline in step with the code.

use super::Emitter;
use crate::outline::{Line, LineKind};
use crate::plan::Op;

impl<'r> Emitter<'r> {
    /// Emits the code of one line of the outline.
    pub(super) fn outlined(&mut self, line: Line, emit: impl FnOnce(&mut Self)) {
        let (start, mut siblings) = (self.out.assembler.address(), std::mem::take(&mut self.out.lines));
        emit(self);
        siblings.push(Line {
            code: start..self.out.assembler.address(),
            children: std::mem::take(&mut self.out.lines),
            ..line
        });
        self.out.lines = siblings;
    }

    /// Emits code whose lines the outline leaves out, since they repeat others.
    pub(super) fn unlisted(&mut self, emit: impl FnOnce(&mut Self)) {
        let listed = self.out.lines.len();
        emit(self);
        self.out.lines.truncate(listed);
    }

    pub(super) fn outlined_op(&mut self, op: &Op<'r>, emit: impl FnOnce(&mut Self)) {
        if let Some(line) = Line::of(op, &self.unit.frame) {
            return self.outlined(line, emit);
        }
        let start = self.out.assembler.address();
        emit(self);
        if let Some(last) =
            self.out.lines.last_mut().filter(|last| last.code.end == start && last.kind == LineKind::Matching)
        {
            last.code.end = self.out.assembler.address();
        }
    }
}
