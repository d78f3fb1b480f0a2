//! Lowering `except`. It matches as any pattern does; afterwards each variable around it gets a pruned copy, for
//! which the pattern is matched again with every child.

use xcerpt_vm::bytecode::{Instruction, Reach, Slot};

use super::list::Items;
use super::{Later, Lowering, Surroundings, Variables};
use crate::diagnostic::Span;
use crate::plan::{Block, OpKind};
use crate::rules::*;

/// A variable that is bound around an `except`.
#[derive(Clone)]
pub(super) struct Pruning<'r> {
    variable: Variable,
    /// The term before pruning.
    original: Slot,
    surroundings: Surroundings,
    span: Span,
    /// The items of each `except`, and a marker that is set if the match came by it.
    excepts: Vec<(Items<'r>, Slot)>,
}

/// Whether a variable that is bound around `pattern` gets a pruned copy.
pub(super) fn prunes(pattern: &Pattern) -> bool {
    let mut found = false;
    IrNode::from(pattern).walk(&mut |part| {
        found |= matches!(part, IrNode::Item(Item::Except(..)));
        !found && !matches!(part, IrNode::Item(Item::Without(..)))
    });
    found
}

impl<'r> Lowering<'_, 'r> {
    pub(super) fn pruned_binding(&mut self, variable: Variable, inner: &'r Pattern, original: Slot, span: Span) {
        let number = self.prunings.len();
        self.prunings.push(Pruning {
            variable,
            original,
            surroundings: self.surroundings.clone(),
            span,
            excepts: Vec::new(),
        });
        self.scope.prunings.push(number);
        self.surroundings.prunings.push(number);
        self.filtered_pattern(inner, original);
        self.surroundings.prunings.pop();
    }

    pub(super) fn note_except(&mut self, items: Items<'r>, span: Span) {
        if !self.surroundings.prunings.is_empty() {
            let marker = self.marker(span);
            self.surroundings.prunings.iter().for_each(|&pruning| self.prunings[pruning].excepts.push((items, marker)));
        }
    }

    /// Prunes, as far as stage 1 has got, the variables that a `let` or an `optional` is about to use.
    pub(super) fn prune_early(&mut self) {
        let mut needed: Variables = self.scope.waiting.iter().flat_map(|(_, waiting, _)| waiting.needs()).collect();
        for (later, _) in &self.scope.later {
            match later {
                Later::Optional(formula, _) => needed.extend(formula.mentioned_variables()),
                Later::OptionalItems(items, _) => needed.extend(items.items.iter().flat_map(Item::mentioned_variables)),
                _ => {}
            }
        }
        let mut early = self.scope.prunings.clone();
        early.retain(|&pruning| needed.contains(&self.prunings[pruning].variable));
        early.into_iter().for_each(|pruning| self.bind_pruned(pruning));
    }

    /// Binds the pruned variables of this scope, in place of what [`Self::prune_early`] gave them.
    pub(super) fn prune(&mut self) {
        let prunings = std::mem::take(&mut self.scope.prunings);
        for variable in prunings.iter().map(|&pruning| self.prunings[pruning].variable) {
            self.slots.remove(&variable);
            for known in [&mut self.bindings.possible, &mut self.bindings.certain]
                .into_iter()
                .chain(self.certain_in.values_mut())
            {
                known.remove(&variable);
            }
        }
        prunings.into_iter().for_each(|pruning| self.bind_pruned(pruning));
    }

    fn bind_pruned(&mut self, pruning: usize) {
        let Pruning { variable, original, surroundings, span, excepts } = self.prunings[pruning].clone();
        self.within(surroundings, span, |lowering| {
            let mut loops = Vec::new();
            for (items, marker) in excepts {
                let locals = lowering.locals(items.items.iter().map(IrNode::from));
                let mut found = Vec::new();
                lowering.removals(items.list, items.items, &[], &locals, &mut found);
                let reached = OpKind::Step(Instruction::Bound { slot: marker }).at(span);
                loops.extend(found.into_iter().map(|(block, slot)| ([vec![reached.clone()], block].concat(), slot)));
            }
            let copy = lowering.frame.slot("");
            lowering.push(OpKind::Prune(copy, original, loops), span);
            lowering.bind(variable, copy, span);
        });
    }

    /// Adds a loop over what each of the items removes.
    fn removals(
        &mut self,
        list: usize,
        items: &'r [Item],
        outer: &[&'r Condition],
        locals: &Variables,
        loops: &mut Vec<(Block<'r>, Slot)>,
    ) {
        let own =
            items.iter().filter_map(|item| if let Item::Where(condition) = item { Some(condition) } else { None });
        let conditions: Vec<_> = outer.iter().copied().chain(own).collect();
        for item in items {
            match item {
                Item::Optional(items, _) | Item::Except(items, _) => {
                    self.removals(list, items, &conditions, locals, loops)
                }
                Item::Without(..) | Item::Where(_) => {}
                Item::Claim(..) | Item::Search(..) => {
                    let mut removed = self.frame.slot("");
                    let block = self.closed_scope(IrNode::from(item), locals, |lowering| {
                        removed = lowering.removal(list, item, removed);
                        for &condition in &conditions {
                            // A condition on another item's locals says nothing about this one.
                            let is_foreign = |variable: &Variable| {
                                locals.contains(variable) && !item.mentioned_variables().contains(variable)
                            };
                            if !condition.mentioned_variables().iter().any(is_foreign) {
                                lowering.put_off(Later::Condition(condition));
                            }
                        }
                    });
                    loops.push((block, removed));
                }
            }
        }
    }

    /// The loop over what one item removes, and the slot for that.
    fn removal(&mut self, list: usize, item: &'r Item, child: Slot) -> Slot {
        let (position, mut pattern, mut search) = match item {
            Item::Claim(position, pattern) => (position.as_deref(), pattern, None),
            Item::Search(via, pattern, _) => (None, pattern, Some(via.as_deref())),
            _ => return child,
        };
        while search.is_none() && matches!(super::pattern::core(pattern).kind, PatternKind::Descendant(..)) {
            match &pattern.kind {
                PatternKind::Descendant(via, inner) => (pattern, search) = (inner, Some(via.as_deref())),
                PatternKind::Where(inner, condition) => {
                    self.put_off(Later::Condition(condition));
                    pattern = inner;
                }
                _ => break,
            }
        }
        let is_filtered = (search.is_none() || position.is_some()) && self.find_child(list, position, pattern, child);
        let (from, below) = if position.is_some() { (child, false) } else { (self.lists[list].parent, true) };
        let removed = match search {
            None => child,
            Some(Some(via)) => self.walk(via, from, below, pattern.span),
            Some(None) => {
                let (into, filter) = (self.frame.slot(""), self.filter_of(pattern));
                let reach = if below { Reach::Positions } else { Reach::Inclusive };
                self.scan(Instruction::Descendants { into, from, filter, reach }, pattern.span);
                into
            }
        };
        for (claim, right) in self.made_claims(list) {
            if !self.lists[list].claims[claim].in_except {
                self.step(Instruction::Distinct { left: removed, right }, pattern.span);
            }
        }
        self.match_child(list, pattern, removed, is_filtered);
        removed
    }
}
