//! Instructions in a row, with labels that are placed later, and the few shapes of control that all code is made of.

use cranelift_entity::{EntityRef, PrimaryMap};
use xcerpt_vm::bytecode::{Instruction, Instruction::*, Label, Slot};

use super::Emitter;
use crate::diagnostic::Span;

#[derive(Default)]
pub(super) struct Assembler {
    code: Vec<Instruction>,
    spans: Vec<Span>,
    /// The address of each label. Until [`Self::finish`], an instruction's label is an index into this.
    addresses: PrimaryMap<Label, usize>,
    /// The source that the next instructions come from.
    span: Span,
}

impl Assembler {
    pub fn address(&self) -> u32 {
        self.code.len() as u32
    }

    pub fn operands_from(&mut self, start: u32) -> impl Iterator<Item = &mut dyn std::any::Any> {
        self.code[start as usize..].iter_mut().flat_map(Instruction::operands_mut)
    }

    pub fn finish(mut self) -> (Vec<Instruction>, Vec<Span>) {
        for label in self.code.iter_mut().filter_map(Instruction::label_mut) {
            *label = Label::new(self.addresses[*label]);
        }
        (self.code, self.spans)
    }
}

impl Emitter<'_> {
    pub(super) fn emit(&mut self, instruction: Instruction) {
        self.out.assembler.code.push(instruction);
        self.out.assembler.spans.push(self.out.assembler.span);
    }

    pub(super) fn emit_all(&mut self, instructions: impl IntoIterator<Item = Instruction>) {
        instructions.into_iter().for_each(|instruction| self.emit(instruction));
    }

    /// Emits code that comes from `span`.
    pub(super) fn at<T>(&mut self, span: Span, emit: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.out.assembler.span, span);
        let result = emit(self);
        self.out.assembler.span = outer;
        result
    }

    pub(super) fn label(&mut self) -> Label {
        self.out.assembler.addresses.push(0)
    }

    pub(super) fn place(&mut self, label: Label) {
        self.out.assembler.addresses[label] = self.out.assembler.code.len();
    }

    pub(super) fn label_here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    pub(super) fn mark(&mut self) -> Slot {
        self.unit.frame.new_slot("")
    }

    /// `then`, which may jump to the label that it is given, and there `otherwise`.
    pub(super) fn either(&mut self, then: impl FnOnce(&mut Self, Label), otherwise: impl FnOnce(&mut Self)) {
        let (other, end) = (self.label(), self.label());
        then(self, other);
        self.emit(Jump { to: end });
        self.place(other);
        otherwise(self);
        self.place(end);
    }

    /// `then` if `test` succeeds, else `otherwise`. The test leaves no choice behind.
    pub(super) fn choose(
        &mut self,
        test: impl FnOnce(&mut Self),
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let mark = self.mark();
        let tested = |emitter: &mut Self, otherwise| {
            emitter.emit(Try { mark: mark.into(), otherwise });
            test(emitter);
            emitter.emit(Commit { mark });
            then(emitter);
        };
        self.either(tested, otherwise);
    }

    /// Succeeds if `test` does not.
    pub(super) fn negation(&mut self, test: impl FnOnce(&mut Self)) {
        let (mark, otherwise) = (self.mark(), self.label());
        self.emit(Try { mark: mark.into(), otherwise });
        test(self);
        self.emit_all([Commit { mark }, Fail {}]);
        self.place(otherwise);
    }

    /// Only the first way in which `test` succeeds.
    pub(super) fn once(&mut self, test: impl FnOnce(&mut Self)) {
        let mark = self.mark();
        self.emit(Mark { mark });
        test(self);
        self.emit(Commit { mark });
    }

    /// Each way in which each of the branches succeeds.
    pub(super) fn alternatives<T>(&mut self, branches: &[T], emit: impl FnMut(&mut Self, &T)) {
        self.alternatives_unless(branches, |_, _, _| {}, emit);
    }

    /// The same, where `skip` may jump past a branch before its choice point is made.
    pub(super) fn alternatives_unless<T>(
        &mut self,
        branches: &[T],
        skip: impl Fn(&mut Self, &T, Label),
        mut emit: impl FnMut(&mut Self, &T),
    ) {
        let Some((last, others)) = branches.split_last() else { return self.emit(Fail {}) };
        let end = self.label();
        for branch in others {
            let otherwise = self.label();
            skip(self, branch, otherwise);
            self.emit(Try { mark: None.into(), otherwise });
            emit(self, branch);
            self.emit(Jump { to: end });
            self.place(otherwise);
        }
        emit(self, last);
        self.place(end);
    }

    /// Runs `body` through every way in which it succeeds, and then goes on.
    pub(super) fn exhaust(&mut self, body: impl FnOnce(&mut Self)) {
        let otherwise = self.label();
        self.emit(Try { mark: None.into(), otherwise });
        body(self);
        self.emit(Fail {});
        self.place(otherwise);
    }

    /// Runs `body` through the ways in which it succeeds until one passes `stop`, and then goes on.
    pub(super) fn until(&mut self, body: impl FnOnce(&mut Self), stop: Instruction) {
        let (mark, otherwise) = (self.mark(), self.label());
        self.emit(Try { mark: mark.into(), otherwise });
        body(self);
        self.emit_all([stop, Commit { mark }]);
        self.place(otherwise);
    }

    /// Runs `body`, and takes a fault in it as a failure. The `below` operands that wait on the stack are dropped then.
    pub(super) fn guarded(&mut self, below: usize, body: impl FnOnce(&mut Self)) {
        let mark = self.mark();
        let guarded = |emitter: &mut Self, otherwise| {
            emitter.emit(Guard { mark, otherwise });
            body(emitter);
            emitter.emit(Commit { mark });
        };
        self.either(guarded, |emitter| emitter.emit_all(std::iter::repeat_n(Drop {}, below).chain([Fail {}])));
    }
}
