//! Lowering: a rule as the nested loops that define its answers.
//!
//! It goes through a scope in the order of evaluation (required parts, then each `optional`, then the checks), and so
//! always knows which variables are bound, may be bound or are not.

mod except;
mod formula;
mod head;
mod list;
mod pattern;
mod recursion;
mod waiting;

use std::collections::{BTreeSet, HashMap};

use cranelift_entity::SecondaryMap;
use xcerpt_vm::bytecode::{Instruction, Slot};

pub use head::{counted_grouping, direct_groupings};
use waiting::{Waiting, collect_bindable};

use super::{Block, Frame, OpKind, Scoped, Task};
use crate::analysis::Layout;
use crate::diagnostic::Span;
use crate::passes::{Pass, Passes};
use crate::pools::Pools;
use crate::rules::*;

/// What all plans of a program share.
pub struct Context<'r> {
    pub program: &'r Program,
    pub layout: &'r Layout,
    pub passes: Passes,
    /// The passes that have changed something.
    pub applied: Passes,
    pub pools: Pools,
}

impl Context<'_> {
    pub fn note(&mut self, pass: Pass) {
        self.applied = self.applied.with(pass);
    }
}

/// The plan of a rule, from its arguments or sources to the filing of its answers.
pub fn rule<'r>(
    context: &mut Context<'r>,
    frame: &mut Frame,
    task: Task,
    head: &'r Grouping,
    arguments: &[Slot],
) -> Block<'r> {
    let rule = &context.program.rules[task.rule];
    frame.counts_answers = head::counts_answers(&rule.body, head);
    let mut lowering = Lowering::new(context, frame, Some(rule), task);
    let patterns = match &rule.kind {
        RuleKind::Clause(patterns) => patterns.as_slice(),
        _ => &[],
    };
    let mut block = lowering.scope(IrNode::from(rule), |lowering| {
        for (pattern, &argument) in patterns.iter().zip(arguments) {
            lowering.pattern(pattern, argument);
            lowering.run_ready();
        }
        recursion::conjuncts(&rule.body, task.delta).into_iter().for_each(|formula| lowering.formula(formula));
    });
    block.push(lowering.head(rule, head));
    block
}

/// The test of a cyclic pattern on the term in `argument`.
pub fn cycle<'r>(context: &mut Context<'r>, frame: &mut Frame, pattern: &'r Pattern, argument: Slot) -> Block<'r> {
    let task = Task { rule: RuleId::from_u32(0), table: None, delta: None };
    Lowering::new(context, frame, None, task)
        .scope(IrNode::from(pattern), |lowering| lowering.pattern(pattern, argument))
}

type Variables = BTreeSet<Variable>;

/// What is known about the variables at one point of the plan.
#[derive(Clone, Default)]
struct Bindings {
    possible: Variables,
    certain: Variables,
}

/// Where a part of the rule stands, for as long as it is put off.
#[derive(Clone, Default)]
struct Surroundings {
    /// For each `or` branch that the part stands in, a slot that has a value only if that branch was taken.
    branches: Vec<Slot>,
    /// The prunings of the variables that are bound around it.
    prunings: Vec<usize>,
}

/// A part of stage 2 or 3.
#[derive(Clone, Copy)]
enum Later<'r> {
    Optional(&'r Formula, Span),
    OptionalItems(list::Items<'r>, Span),
    Not(&'r Formula, Span),
    Without(list::Items<'r>, Span),
    Condition(&'r Condition),
    Position(Slot, &'r Expr),
    Total(usize, Span),
}

/// The scope that is being lowered.
#[derive(Default)]
struct Scope<'r> {
    ops: Block<'r>,
    /// The variables that its stage 1 binds.
    bindable: Variables,
    /// Each with a serial number, by which its copies in several `or` branches are known.
    waiting: Vec<(usize, Waiting<'r>, Surroundings)>,
    later: Vec<(Later<'r>, Surroundings)>,
    /// The prunings of the variables that it binds.
    prunings: Vec<usize>,
}

struct Lowering<'a, 'r> {
    context: &'a mut Context<'r>,
    frame: &'a mut Frame,
    rule: Option<&'r Rule>,
    task: Task,
    /// How often each variable occurs in the rule.
    occurrences: SecondaryMap<Variable, usize>,
    slots: HashMap<Variable, Slot>,
    bindings: Bindings,
    /// For each `or` branch, the variables that are certain once it has been taken.
    certain_in: HashMap<Slot, Variables>,
    surroundings: Surroundings,
    scope: Scope<'r>,
    lists: Vec<list::ListState<'r>>,
    prunings: Vec<except::Pruning<'r>>,
    serial: usize,
}

impl<'a, 'r> Lowering<'a, 'r> {
    fn new(context: &'a mut Context<'r>, frame: &'a mut Frame, rule: Option<&'r Rule>, task: Task) -> Self {
        let mut occurrences = SecondaryMap::new();
        rule.iter().for_each(|&rule| IrNode::from(rule).for_each_variable(&mut |variable| occurrences[variable] += 1));
        Self {
            context,
            frame,
            rule,
            task,
            occurrences,
            slots: HashMap::new(),
            bindings: Bindings::default(),
            certain_in: HashMap::new(),
            surroundings: Surroundings::default(),
            scope: Scope::default(),
            lists: Vec::new(),
            prunings: Vec::new(),
            serial: 0,
        }
    }

    fn push(&mut self, kind: OpKind<'r>, span: Span) {
        self.scope.ops.push(kind.at(span));
    }

    fn step(&mut self, instruction: Instruction, span: Span) {
        self.push(OpKind::Step(instruction), span);
    }

    fn scan(&mut self, instruction: Instruction, span: Span) {
        self.push(OpKind::Scan(instruction, super::Access::Plain), span);
    }

    /// The ops that `fill` adds, as a block of their own within this scope.
    fn block(&mut self, fill: impl FnOnce(&mut Self)) -> Block<'r> {
        let outer = std::mem::take(&mut self.scope.ops);
        fill(self);
        std::mem::replace(&mut self.scope.ops, outer)
    }

    fn slot_of(&mut self, variable: Variable) -> Slot {
        let name = self.rule.map_or("", |rule| &rule.variables[variable].0);
        *self.slots.entry(variable).or_insert_with(|| self.frame.slot(name))
    }

    /// The slot of a variable, to be read here.
    fn read(&mut self, variable: Variable) -> Slot {
        let slot = self.slot_of(variable);
        if !self.bindings.certain.contains(&variable) {
            self.frame.uncertain.insert(slot);
        }
        slot
    }

    fn scoped<T: Into<IrNode<'r>> + Copy>(&mut self, part: T) -> Scoped<T> {
        let variables = part.into().variables();
        Scoped { part, slots: variables.into_iter().map(|variable| (variable, self.read(variable))).collect() }
    }

    /// Binds a variable, or compares it with its binding.
    fn bind(&mut self, variable: Variable, from: Slot, span: Span) {
        if self.bindings.certain.contains(&variable) {
            let left = self.read(variable);
            self.step(Instruction::Equal { left, right: from }, span);
        } else if self.bindings.possible.contains(&variable) {
            let into = self.read(variable);
            self.step(Instruction::Unify { into, from }, span);
        } else if self.slot_of(variable) != from {
            let into = self.slot_of(variable);
            self.step(Instruction::Bind { into, from }, span);
        }
        self.bindings.possible.insert(variable);
        self.bindings.certain.insert(variable);
    }

    /// A new slot that has a value from here on, and none on the paths that do not come by here.
    fn marker(&mut self, span: Span) -> Slot {
        let (into, constant) = (self.frame.slot(""), self.context.pools.text(""));
        self.frame.uncertain.insert(into);
        self.push(OpKind::Steps(vec![Instruction::Push { constant }, Instruction::Save { into }]), span);
        into
    }

    /// The variables that occur nowhere in the rule but in `parts`.
    fn locals(&self, parts: impl IntoIterator<Item = IrNode<'r>>) -> Variables {
        let mut counts: HashMap<Variable, usize> = HashMap::new();
        for part in parts {
            part.for_each_variable(&mut |variable| *counts.entry(variable).or_default() += 1);
        }
        counts
            .into_iter()
            .filter(|&(variable, count)| count >= self.occurrences[variable])
            .map(|(variable, _)| variable)
            .collect()
    }

    fn put_off(&mut self, later: Later<'r>) {
        self.scope.later.push((later, self.surroundings.clone()));
    }

    /// Lowers a part that was put off, under tests for those of its branches that the plan is not in already.
    fn within(&mut self, surroundings: Surroundings, span: Span, lower: impl FnOnce(&mut Self)) {
        let mut tested = surroundings.branches;
        tested.retain(|branch| !self.surroundings.branches.contains(branch));
        let branches = [self.surroundings.branches.as_slice(), &tested].concat();
        let outer = std::mem::replace(&mut self.surroundings, Surroundings { branches, ..surroundings });
        if tested.is_empty() {
            lower(self);
        } else {
            let certain = self.bindings.certain.clone();
            self.bindings.certain.extend(tested.iter().filter_map(|branch| self.certain_in.get(branch)).flatten());
            let block = self.block(lower);
            let certain_inside = std::mem::replace(&mut self.bindings.certain, certain);
            if let ([only], []) = (&tested[..], &outer.branches[..]) {
                self.certain_in.insert(*only, certain_inside);
            }
            let test = |block, &branch| vec![OpKind::When(branch, block, Vec::new()).at(span)];
            self.scope.ops.extend(tested.iter().rev().fold(block, test));
        }
        self.surroundings = outer;
    }

    /// Lowers a scope in its three stages. `required` lowers the first, which is all of `parts` that is not put off.
    fn scope(&mut self, parts: impl Parts<'r>, required: impl FnOnce(&mut Self)) -> Block<'r> {
        let mut bindable = Variables::new();
        parts.for_each(&mut |part| collect_bindable(part, &mut bindable));
        let outer = std::mem::replace(&mut self.scope, Scope { bindable, ..Scope::default() });
        required(self);
        self.prune_early();
        self.run_remaining();
        let later = std::mem::take(&mut self.scope.later);
        let (optionals, checks): (Vec<_>, _) =
            later.into_iter().partition(|(later, _)| matches!(later, Later::Optional(..) | Later::OptionalItems(..)));
        self.lower_later(optionals);
        self.prune();
        self.lower_later(checks);
        std::mem::replace(&mut self.scope, outer).ops
    }

    /// A scope whose bindings nothing outside it sees, and to which the `locals` are new.
    fn closed_scope(
        &mut self,
        parts: impl Parts<'r>,
        locals: &Variables,
        required: impl FnOnce(&mut Self),
    ) -> Block<'r> {
        let outer = (self.slots.clone(), self.bindings.clone(), self.certain_in.clone());
        let prunings = std::mem::take(&mut self.surroundings.prunings);
        for known in
            [&mut self.bindings.possible, &mut self.bindings.certain].into_iter().chain(self.certain_in.values_mut())
        {
            known.retain(|variable| !locals.contains(variable));
        }
        self.slots.retain(|variable, _| self.bindings.possible.contains(variable));
        let block = self.scope(parts, required);
        (self.slots, self.bindings, self.certain_in) = outer;
        self.surroundings.prunings = prunings;
        block
    }

    fn optional(&mut self, parts: impl Parts<'r>, span: Span, required: impl FnOnce(&mut Self)) {
        let certain = self.bindings.certain.clone();
        let block = self.scope(parts, required);
        self.bindings.certain = certain;
        self.push(OpKind::Optional(block), span);
    }

    fn negation(&mut self, parts: impl Parts<'r>, span: Span, required: impl FnOnce(&mut Self)) {
        let block = self.closed_scope(parts, &Variables::new(), required);
        self.push(OpKind::Not(block), span);
    }

    fn lower_later(&mut self, parts: Vec<(Later<'r>, Surroundings)>) {
        for (later, surroundings) in parts {
            self.within(surroundings, later.span(), |lowering| match later {
                Later::Optional(formula, span) => {
                    lowering.optional(IrNode::from(formula), span, |inner| inner.formula(formula))
                }
                Later::Not(formula, span) => {
                    lowering.negation(IrNode::from(formula), span, |inner| inner.formula(formula))
                }
                Later::OptionalItems(items, span) => lowering.optional_items(items, span),
                Later::Without(items, span) => lowering.without(items, span),
                Later::Condition(condition) => lowering.condition(condition),
                Later::Position(slot, position) => {
                    let position = lowering.scoped(position);
                    lowering.push(OpKind::IsPosition(slot, position), later.span());
                }
                Later::Total(list, span) => lowering.total(list, span),
            });
        }
    }

    /// Each conjunct is an op of its own, so that it can move by itself.
    fn condition(&mut self, condition: &'r Condition) {
        if let ConditionKind::And(conjuncts) = &condition.kind {
            return conjuncts.iter().for_each(|conjunct| self.condition(conjunct));
        }
        let scoped = self.scoped(condition);
        self.push(OpKind::Holds(scoped), condition.span);
    }
}

impl Later<'_> {
    fn span(self) -> Span {
        match self {
            Self::Optional(_, span)
            | Self::OptionalItems(_, span)
            | Self::Not(_, span)
            | Self::Without(_, span)
            | Self::Total(_, span) => span,
            Self::Condition(condition) => condition.span,
            Self::Position(_, position) => position.span,
        }
    }
}

/// One part of a rule, or several.
trait Parts<'r> {
    fn for_each(self, visit: &mut dyn FnMut(IrNode<'r>));
}

impl<'r> Parts<'r> for IrNode<'r> {
    fn for_each(self, visit: &mut dyn FnMut(IrNode<'r>)) {
        visit(self);
    }
}

impl<'r> Parts<'r> for &'r [Item] {
    fn for_each(self, visit: &mut dyn FnMut(IrNode<'r>)) {
        self.iter().for_each(|item| visit(item.into()));
    }
}
