//! Data flow: what an op reads and writes, and whether it can succeed more than once.

use std::collections::BTreeSet;

use xcerpt_vm::bytecode::{Instruction, OperandRole, Slot};

use super::{Access, Block, Op, OpKind, Operand, Scoped};
use crate::rules::IrNode;

pub type Slots = BTreeSet<Slot>;

/// What some ops have to do with the slots around them.
#[derive(Clone, Debug, Default)]
pub struct Flow {
    /// The slots that they read and do not bind themselves.
    pub reads: Slots,
    /// The slots that they may bind, for the ops after them.
    pub writes: Slots,
}

impl Flow {
    pub fn of(ops: &[Op<'_>]) -> Self {
        let mut flow = Self::default();
        ops.iter().for_each(|op| flow.then(op.flow()));
        flow
    }

    fn then(&mut self, next: Self) {
        self.read(next.reads);
        absorb(&mut self.writes, next.writes);
    }

    fn read(&mut self, slots: impl IntoIterator<Item = Slot>) {
        self.reads.extend(slots.into_iter().filter(|slot| !self.writes.contains(slot)));
    }

    fn run(&mut self, instruction: &Instruction) {
        for (role, slot) in instruction.slots() {
            if role != OperandRole::Out {
                self.read([slot]);
            }
            if matches!(role, OperandRole::Out | OperandRole::InOut) {
                self.writes.insert(slot);
            }
        }
    }
}

/// Adds the smaller set to the larger, so that deep blocks do not copy their slots once for each level.
fn absorb(slots: &mut Slots, mut others: Slots) {
    if slots.len() < others.len() {
        std::mem::swap(slots, &mut others);
    }
    slots.extend(others);
}

impl<T> Scoped<T> {
    pub fn reads(&self) -> impl Iterator<Item = Slot> + '_ {
        self.slots.iter().map(|&(_, slot)| slot)
    }
}

impl Operand<'_> {
    pub fn reads(&self) -> Slots {
        match self {
            Operand::Slot(slot) => [*slot].into(),
            Operand::Constant(_) => Slots::new(),
            Operand::Computed(value) => value.reads().collect(),
        }
    }
}

impl<'r> Op<'r> {
    /// Indexes are chosen last, and play no part in this.
    pub fn flow(&self) -> Flow {
        let mut flow = Flow::default();
        let mut hidden = Slots::new();
        match &self.kind {
            OpKind::Scan(instruction, _) | OpKind::Step(instruction) => flow.run(instruction),
            OpKind::Steps(instructions) => instructions.iter().for_each(|instruction| flow.run(instruction)),
            OpKind::ChildAt(instruction, position) => {
                flow.read(position.reads());
                flow.run(instruction);
            }
            OpKind::Let(into, value) => flow = Flow { reads: value.reads().collect(), writes: [*into].into() },
            OpKind::Assemble(into, row, shape) => {
                flow = Flow { reads: shape.reads().chain([*row]).collect(), writes: [*into].into() };
            }
            OpKind::Walk(walk) => flow = Flow { reads: [walk.from].into(), writes: [walk.into].into() },
            OpKind::Holds(condition) => flow.read(condition.reads()),
            OpKind::IsPosition(slot, position) => flow.read(position.reads().chain([*slot])),
            OpKind::Cycle(slot, _) | OpKind::When(slot, ..) => flow.read([*slot]),
            OpKind::Assign(assign) => assign.to_cover.iter().flatten().for_each(|instruction| flow.run(instruction)),
            OpKind::Prune(into, of, _) => flow = Flow { reads: [*of].into(), writes: [*into].into() },
            OpKind::File(file) => flow.read(file.keys.iter().copied()),
            OpKind::Tally(tally) => flow.read(tally.inequality.3.reads()),
            OpKind::Build(slots) => flow.read(slots.iter().map(|&(_, slot)| slot)),
            OpKind::Or(_)
            | OpKind::Optional(_)
            | OpKind::Not(_)
            | OpKind::Exists(_)
            | OpKind::First(_)
            | OpKind::Aside(_) => {}
        }
        for block in self.blocks() {
            let inner = Flow::of(block);
            flow.read(inner.reads);
            absorb(&mut hidden, inner.writes);
        }
        if self.passes_bindings_on() {
            absorb(&mut flow.writes, hidden);
        }
        flow
    }

    /// Whether what its blocks bind stays bound after it.
    pub fn passes_bindings_on(&self) -> bool {
        matches!(
            self.kind,
            OpKind::Or(_) | OpKind::Optional(_) | OpKind::Exists(_) | OpKind::First(_) | OpKind::When(..)
        )
    }

    /// Whether it may succeed more than once, on ordinary data.
    pub fn repeats(&self) -> bool {
        match &self.kind {
            OpKind::Scan(instruction, _) => !matches!(instruction, Instruction::Adjacent { .. }),
            OpKind::Let(..) | OpKind::Walk(_) | OpKind::Or(_) => true,
            OpKind::Optional(_) | OpKind::When(..) => self.blocks().into_iter().flatten().any(Op::repeats),
            _ => false,
        }
    }

    /// Whether this op or one in it passes `test`.
    pub fn contains(&self, test: &impl Fn(&Op<'r>) -> bool) -> bool {
        test(self) || self.blocks().into_iter().flatten().any(|op| op.contains(test))
    }

    /// Whether it reads a document whose location is computed, which may fail the run.
    pub fn reads_documents(&self) -> bool {
        self.contains(&|op| matches!(op.kind, OpKind::Scan(Instruction::RootsAt { .. }, _)))
    }

    /// Whether it runs code of the program's or the host's, whose cost and effects no pass knows.
    pub fn calls_functions(&self) -> bool {
        self.contains(&|op| {
            let part = match &op.kind {
                OpKind::Holds(condition) => IrNode::from(condition.part),
                OpKind::Let(_, value) | OpKind::ChildAt(_, value) | OpKind::IsPosition(_, value) => value.part.into(),
                _ => return false,
            };
            !part.calls().is_empty()
        })
    }

    /// The loop's instruction, if it is a scan that tries every candidate.
    pub fn plain_scan(&self) -> Option<Instruction> {
        match self.kind {
            OpKind::Scan(instruction, Access::Plain) => Some(instruction),
            _ => None,
        }
    }
}

/// The blocks directly in an op, borrowed either way.
macro_rules! blocks {
    ($kind:expr, $iter:ident, $($mutable:tt)?) => {
        match $kind {
            OpKind::Walk(walk) => walk.steps.$iter().collect(),
            OpKind::Assign(super::Assign { patterns: loops, .. }) | OpKind::Prune(_, _, loops) => {
                loops.$iter().map(|(block, _)| block).collect()
            }
            OpKind::Or(branches) => branches.$iter().collect(),
            OpKind::Optional(block) | OpKind::Not(block) | OpKind::Exists(block) | OpKind::First(block) | OpKind::Aside(block) => {
                vec![block]
            }
            OpKind::When(_, then, otherwise) => vec![then, otherwise],
            OpKind::File(file) => vec![& $($mutable)? file.nested],
            OpKind::Tally(tally) => vec![& $($mutable)? tally.branch],
            _ => Vec::new(),
        }
    };
}

impl<'r> Op<'r> {
    /// The blocks directly in it.
    pub fn blocks(&self) -> Vec<&Block<'r>> {
        blocks!(&self.kind, iter,)
    }

    pub(crate) fn blocks_mut(&mut self) -> Vec<&mut Block<'r>> {
        blocks!(&mut self.kind, iter_mut, mut)
    }
}

/// The slot that a loop fills, and the element that it runs within.
pub fn scan_slots(scan: &Instruction) -> (Option<Slot>, Option<Slot>) {
    let find = |wanted| scan.slots().find(|&(role, _)| role == wanted).map(|(_, slot)| slot);
    (find(OperandRole::Out), find(OperandRole::Context))
}
