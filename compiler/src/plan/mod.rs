//! Plans: one algebra from the scan of a source to the groups that a head is built from.
//!
//! A [`Block`] is a pipeline of [`Op`]s over slots: each op runs once for every way in which those before it succeed.
//! Lowering writes the language's nested loops down literally, and the passes rewrite that. Since filing an answer in
//! its groups is an op like any other, the passes see what the head uses as plain data flow.

pub(crate) mod flow;
pub(crate) mod lower;
pub(crate) mod passes;

use std::collections::HashMap;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use xcerpt_stdlib::{Collation, Comparison};
use xcerpt_vm::bytecode::{self as code, Equality, GroupingId, IndexId, Instruction, ProcedureId, Slot};

use crate::analysis::TableId;
use crate::diagnostic::Span;
use crate::rules::{Condition, Expr, Grouping, MatchId, RuleId, Variable};

/// A rule, or one of the variants that semi-naive evaluation runs in each round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Task {
    /// The rule.
    pub rule: RuleId,
    /// The table that its results join.
    pub table: Option<TableId>,
    /// The pattern that reads only the new rows of a table.
    pub delta: Option<(MatchId, TableId)>,
}

/// Ops, each running inside the loops of those before it.
pub type Block<'r> = Vec<Op<'r>>;

/// One step of a plan.
#[derive(Clone, Debug)]
pub struct Op<'r> {
    /// What it does.
    pub kind: OpKind<'r>,
    /// The source that it came from.
    pub span: Span,
}

/// The kinds of [`Op`].
#[derive(Clone, Debug)]
pub enum OpKind<'r> {
    /// A loop, given as its instruction, and how it finds its candidates.
    Scan(Instruction, Access<'r>),
    /// A test or a binding that succeeds at most once.
    Step(Instruction),
    /// The same, in several instructions that belong together.
    Steps(Vec<Instruction>),
    /// A `child-at` instruction, and the position that it takes.
    ChildAt(Instruction, Scoped<&'r Expr>),
    /// A loop over the terms of an expression, for `let`.
    Let(Slot, Scoped<&'r Expr>),
    /// The term that a row stands for: the slot for it, the row's slot, and its shape.
    Assemble(Slot, Slot, Scoped<&'r Expr>),
    /// A loop over what a `desc via` reaches.
    Walk(Walk<'r>),
    /// A condition.
    Holds(Scoped<&'r Condition>),
    /// The position in the slot is this number.
    IsPosition(Slot, Scoped<&'r Expr>),
    /// The term in the slot matches a cyclic pattern.
    Cycle(Slot, ProcedureId),
    /// Patterns that bind nothing can each claim a child of their own.
    Assign(Assign<'r>),
    /// The copy that `except` makes: the slot for it, the original's slot, and loops that find what is left out.
    Prune(Slot, Slot, Vec<(Block<'r>, Slot)>),
    /// The answers of each block in turn.
    Or(Vec<Block<'r>>),
    /// The answers of the block, or one that binds nothing if it has none.
    Optional(Block<'r>),
    /// The block has no answer.
    Not(Block<'r>),
    /// The block has an answer, and it does not matter which.
    Exists(Block<'r>),
    /// The first answer of the block.
    First(Block<'r>),
    /// The first block if the slot has a value, else the second.
    When(Slot, Block<'r>, Block<'r>),
    /// Runs the block through all its answers, for what it files, and then goes on.
    Aside(Block<'r>),
    /// Files the answer in a grouping.
    File(File<'r>),
    /// Counts the answers of an independent branch into a grouping, without listing them.
    Tally(Box<Tally<'r>>),
    /// Builds the head from the answer itself, with its variables in these slots.
    Build(Vec<(Variable, Slot)>),
}

/// A part of a rule, with the slot of each variable in it.
#[derive(Clone, Debug)]
pub struct Scoped<T> {
    /// The part.
    pub part: T,
    /// The slots.
    pub slots: Vec<(Variable, Slot)>,
}

/// How a loop finds its candidates.
#[derive(Clone, Debug)]
pub enum Access<'r> {
    /// It tries them all.
    Plain,
    /// Through a table's look-up on these columns, perhaps after a `look-ahead` instruction.
    Columns(Vec<(u32, Operand<'r>)>, Option<Instruction>),
    /// Through an index, if the machine finds one worth building.
    Indexed(Box<Indexed<'r>>),
}

/// A value that an index is built or probed with.
#[derive(Clone, Debug)]
pub enum Operand<'r> {
    /// A slot, which may have no value.
    Slot(Slot),
    /// A constant.
    Constant(code::ConstantId),
    /// An expression. A fault in it fails.
    Computed(Scoped<&'r Expr>),
}

/// An index over the candidates of a loop.
#[derive(Clone, Debug)]
pub struct Indexed<'r> {
    /// The index.
    pub index: IndexId,
    /// What runs on each candidate to find its keys: the part of the pattern that leads to them.
    pub path: Block<'r>,
    /// How it is probed.
    pub keys: Keys<'r>,
}

/// The keys of an [`Indexed`].
#[derive(Clone, Debug)]
pub enum Keys<'r> {
    /// Pairs of a candidate's value and the value that it must equal. With none, the index just lists the candidates.
    Equal(Vec<(Equality, Operand<'r>, Operand<'r>)>),
    /// A candidate's value, and the values that it must lie between.
    Between {
        /// The candidate's value.
        key: Operand<'r>,
        /// The lowest.
        lowest: Option<Operand<'r>>,
        /// The highest.
        highest: Option<Operand<'r>>,
        /// Whether the candidates must come in their order.
        ordered: bool,
    },
}

/// The loop of a `desc via`.
#[derive(Clone, Debug)]
pub struct Walk<'r> {
    /// The slot for each term that it reaches.
    pub into: Slot,
    /// Where it starts.
    pub from: Slot,
    /// Whether it starts at the children of `from`.
    pub below: bool,
    /// The test of each step, on the term in `into`.
    pub steps: Vec<Block<'r>>,
    /// The fewest and the most rounds.
    pub rounds: (u32, Option<u32>),
}

/// A bipartite matching of patterns with children.
#[derive(Clone, Debug)]
pub struct Assign<'r> {
    /// For each pattern, a loop over the children that it could claim, and their slot.
    pub patterns: Vec<(Block<'r>, Slot)>,
    /// In a total list, instructions that push how many children these patterns must leave claimed.
    pub to_cover: Option<Vec<Instruction>>,
}

/// Filing an answer.
#[derive(Clone, Debug)]
pub struct File<'r> {
    /// The grouping.
    pub grouping: GroupingId,
    /// The slots of its keys.
    pub keys: Vec<Slot>,
    /// The required keys that an answer may leave unbound.
    pub required: Vec<Slot>,
    /// Whether the head only counts its groups.
    pub is_counted: bool,
    /// The filing in the groupings within it.
    pub nested: Block<'r>,
}

/// Counting the values whose key passes one inequality.
#[derive(Clone, Debug)]
pub struct Tally<'r> {
    /// The grouping that is counted.
    pub grouping: GroupingId,
    /// The index of all values, by their keys.
    pub index: IndexId,
    /// The element that the branch starts from.
    pub context: Option<Slot>,
    /// The branch, without the inequality.
    pub branch: Block<'r>,
    /// The value that is counted.
    pub value: Slot,
    /// The inequality: the branch's side, the comparison, how it compares, and the other side.
    pub inequality: (Operand<'r>, Comparison, Collation, Operand<'r>),
}

/// What the plans of one procedure share.
#[derive(Default)]
pub struct Frame {
    /// The name of each slot.
    pub slots: PrimaryMap<Slot, String>,
    /// The slots that are read where they may have no value, and so must be cleared on the paths that leave them so.
    pub uncertain: EntitySet<Slot>,
    /// Whether the head can tell how often the rule at hand finds one answer: it can if it tells apart the occurrences
    /// that a `let` makes anew each time.
    pub counts_answers: bool,
    /// The groupings.
    pub groupings: PrimaryMap<GroupingId, code::Grouping>,
    /// For each grouping, where the head finds its keys.
    pub key_slots: SecondaryMap<GroupingId, Vec<(Variable, Slot)>>,
    /// Each grouping of a head, by its address.
    grouping_ids: HashMap<*const Grouping, GroupingId>,
}

impl Frame {
    /// A new slot.
    pub fn slot(&mut self, name: &str) -> Slot {
        self.slots.push(name.to_owned())
    }

    /// The number that lowering gave to `grouping`.
    pub fn grouping(&self, grouping: &Grouping) -> GroupingId {
        self.grouping_ids[&std::ptr::from_ref(grouping)]
    }
}

impl<'r> OpKind<'r> {
    /// The op, at `span`.
    pub fn at(self, span: Span) -> Op<'r> {
        Op { kind: self, span }
    }
}
