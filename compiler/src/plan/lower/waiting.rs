//! The parts of stage 1 that need variables: each runs where it stands or, if that is too early, directly after the
//! item that binds the last of them.

use xcerpt_vm::bytecode::Slot;

use super::{Lowering, Surroundings, Variables};
use crate::plan::OpKind;
use crate::rules::*;

/// A part of stage 1 that needs variables.
#[derive(Clone, Copy)]
pub(super) enum Waiting<'r> {
    Let(&'r Pattern, &'r Expr),
    Match(&'r Match),
    /// The steps, the pattern, the term at hand, and whether to start below it.
    Walk(&'r Via, &'r Pattern, Slot, bool),
}

impl<'r> Lowering<'_, 'r> {
    /// Lowers a part here, or as soon as the variables that it needs are bound.
    pub(super) fn when_ready(&mut self, waiting: Waiting<'r>) {
        if self.is_ready(waiting, &self.surroundings) {
            return self.run(waiting);
        }
        self.serial += 1;
        self.scope.waiting.push((self.serial, waiting, self.surroundings.clone()));
    }

    fn is_ready(&self, waiting: Waiting<'r>, surroundings: &Surroundings) -> bool {
        let certain = surroundings
            .branches
            .iter()
            .filter_map(|branch| self.certain_in.get(branch))
            .chain([&self.bindings.certain]);
        let is_certain = |variable: &Variable| certain.clone().any(|certain| certain.contains(variable));
        waiting.needs().iter().all(|variable| is_certain(variable) || !self.scope.bindable.contains(variable))
    }

    /// Lowers the waiting parts that have become ready. Called after each item.
    pub(super) fn run_ready(&mut self) {
        while let Some(position) =
            self.scope.waiting.iter().position(|(_, waiting, around)| self.is_ready(*waiting, around))
        {
            self.run_waiting(position);
        }
    }

    /// Lowers what still waits at the end of stage 1, for variables that only some answers bind.
    pub(super) fn run_remaining(&mut self) {
        while !self.scope.waiting.is_empty() {
            let waiting = &self.scope.waiting;
            let is_provided_for = |position: usize| {
                let needs = waiting[position].1.needs();
                let mut others = waiting.iter().filter(|(serial, ..)| *serial != waiting[position].0);
                others.all(|(_, other, _)| {
                    other.pattern().mentioned_variables().iter().all(|bound| !needs.contains(bound))
                })
            };
            self.run_waiting((0..waiting.len()).find(|&position| is_provided_for(position)).unwrap_or(0));
            self.run_ready();
        }
    }

    fn run_waiting(&mut self, position: usize) {
        let (_, waiting, surroundings) = self.scope.waiting.remove(position);
        // The others must not run inside a part that only some branches run.
        let is_conditional = surroundings.branches.iter().any(|branch| !self.surroundings.branches.contains(branch));
        let held_back = if is_conditional { std::mem::take(&mut self.scope.waiting) } else { Vec::new() };
        self.within(surroundings, waiting.pattern().span, |lowering| lowering.run(waiting));
        self.scope.waiting.splice(..0, held_back);
    }

    fn run(&mut self, waiting: Waiting<'r>) {
        match waiting {
            Waiting::Let(pattern, value) => {
                let (value, into) = (self.scoped(value), self.slot_for(pattern));
                let span = pattern.span.to(value.part.span);
                self.push(OpKind::Let(into, value), span);
                self.pattern(pattern, into);
            }
            Waiting::Match(found) => self.match_terms(found),
            Waiting::Walk(via, pattern, from, below) => {
                let reached = self.walk(via, from, below, pattern.span);
                self.pattern(pattern, reached);
            }
        }
    }
}

impl<'r> Waiting<'r> {
    pub(super) fn needs(self) -> Vec<Variable> {
        match self {
            Self::Let(_, value) => value.mentioned_variables(),
            Self::Match(found) => found.location.into_iter().collect(),
            Self::Walk(via, ..) => via.steps.iter().flat_map(Pattern::mentioned_variables).collect(),
        }
    }

    fn pattern(self) -> &'r Pattern {
        match self {
            Self::Let(pattern, _) | Self::Walk(_, pattern, ..) => pattern,
            Self::Match(found) => &found.pattern,
        }
    }
}

/// Adds the variables that `part` binds in stage 1.
pub(super) fn collect_bindable(part: IrNode<'_>, bindable: &mut Variables) {
    part.walk(&mut |part| match part {
        IrNode::Formula(Formula::Optional(..) | Formula::Not(..))
        | IrNode::Item(Item::Optional(..) | Item::Without(..))
        | IrNode::Grouping(_)
        | IrNode::Expr(_)
        | IrNode::Condition(_) => false,
        IrNode::Formula(_) => true,
        IrNode::Item(Item::Search(_, pattern, _)) => {
            collect_bindable(pattern.into(), bindable);
            false
        }
        IrNode::Pattern(Pattern { kind: PatternKind::Descendant(_, pattern), .. }) => {
            collect_bindable(IrNode::Pattern(pattern), bindable);
            false
        }
        _ => {
            part.for_each_own_variable(&mut |variable| bindable.extend([variable]));
            true
        }
    });
}
