//! Lowering what passes from a body to its head: the insertion of each answer into the head's groupings.

use xcerpt_vm::bytecode::{self as code, GroupingId, TableId};

use super::Lowering;
use crate::plan::{GroupInsert, Op, OpKind};
use crate::rules::*;

/// Whether a variable of a `let` in `body` is a key by occurrence in `head`.
pub(super) fn counts_answers(body: &Formula, head: &Grouping) -> bool {
    let is_told_apart = |variable: Variable| {
        let is_key = |key: &Key| key.by_occurrence && key.variable == variable;
        IrNode::from(head).any(|node| matches!(node, IrNode::Grouping(grouping) if grouping.keys.iter().any(is_key)))
    };
    IrNode::from(body).any(|node| match node {
        IrNode::Formula(Formula::Let(pattern, _)) => pattern.mentioned_variables().into_iter().any(is_told_apart),
        _ => false,
    })
}

impl<'r> Lowering<'_, 'r> {
    /// The op that takes each answer. A table that is a set needs no grouping before it, if equal answers give equal
    /// results.
    pub(super) fn head(&mut self, rule: &'r Rule, head: &'r Grouping, table: Option<TableId>) -> Op<'r> {
        let is_set = table.is_some_and(|table| !self.planner.layout.tables[table].keeps_equal);
        let node = IrNode::from(head);
        if is_set && !node.sees_occurrences() && !node.any_expr(|kind| matches!(kind, ExprKind::Index)) {
            let slots = head.keys.iter().map(|key| (key.variable, self.read(key.variable))).collect();
            return OpKind::Build(slots).at(head.span);
        }
        let mut counted = Vec::new();
        node.walk(&mut |node| {
            if let IrNode::Expr(expr) = node {
                counted.extend(expr.counted_grouping());
            }
            true
        });
        self.group_insert(rule, head, None, &counted)
    }

    fn group_insert(
        &mut self,
        rule: &'r Rule,
        grouping: &'r Grouping,
        parent: Option<GroupingId>,
        counted: &[&Grouping],
    ) -> Op<'r> {
        let (mut keys, mut required, mut in_head) = (Vec::new(), Vec::new(), Vec::new());
        for key in &grouping.keys {
            let (from, into) =
                (self.read(key.variable), self.planner.plan.frame.new_slot(&rule.variables[key.variable].0));
            match (self.bindings.certain.contains(&key.variable), key.required) {
                (true, _) => {}
                (false, true) => required.push(from),
                (false, false) => _ = self.planner.plan.frame.nullable.insert(into),
            }
            in_head.push((key.variable, into));
            keys.push((key.required, code::Key { from, into, by_occurrence: key.by_occurrence }));
        }
        // The machine watches the first key's occurrence to save look-ups, which the latest binding serves best.
        keys.sort_by_key(|&(required, key)| (!key.by_occurrence, !required, std::cmp::Reverse(key.from)));
        let (keys, slots) = keys.into_iter().map(|(_, key)| (key, key.from)).unzip();
        let order = grouping.order.iter().map(|key| (key.order, key.descending)).collect();
        let frame = &mut self.planner.plan.frame;
        let id = frame.groupings.push(code::Grouping { parent, keys, order });
        frame.grouping_ids.insert(std::ptr::from_ref(grouping), id);
        frame.key_slots[id] = in_head;
        let inside = grouping.content.iter().chain(grouping.order.iter().map(|key| &key.value));
        let inner = Expr::outer_groupings(inside, |_| true).into_iter();
        let nested = inner.map(|inner| self.group_insert(rule, inner, Some(id), counted)).collect();
        let is_counted = !grouping.has_range() && counted.iter().any(|&other| std::ptr::eq(other, grouping));
        OpKind::GroupInsert(GroupInsert { grouping: id, keys: slots, required, is_counted, nested }).at(grouping.span)
    }
}
