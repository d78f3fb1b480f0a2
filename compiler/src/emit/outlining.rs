//! Keeping the outline in step with the code.

use super::Emitter;
use crate::outline::{Line, LineKind};
use crate::plan::Op;

impl<'r> Emitter<'r> {
    /// Emits the code of one line of the outline.
    pub(super) fn outlined(&mut self, step: Line, emit: impl FnOnce(&mut Self)) {
        let (start, mut siblings) = (self.assembler.address(), std::mem::take(&mut self.steps));
        emit(self);
        siblings.push(Line {
            code: start..self.assembler.address(),
            children: std::mem::take(&mut self.steps),
            ..step
        });
        self.steps = siblings;
    }

    /// Emits code whose steps the outline leaves out, since they repeat others.
    pub(super) fn unlisted(&mut self, emit: impl FnOnce(&mut Self)) {
        let listed = self.steps.len();
        emit(self);
        self.steps.truncate(listed);
    }

    pub(super) fn outlined_op(&mut self, op: &Op<'r>, emit: impl FnOnce(&mut Self)) {
        if let Some(step) = Line::of(op, op.span, &self.frame) {
            return self.outlined(step, emit);
        }
        let start = self.assembler.address();
        emit(self);
        if let Some(last) =
            self.steps.last_mut().filter(|last| last.code.end == start && last.kind == LineKind::Matching)
        {
            last.code.end = self.assembler.address();
        }
    }
}
