//! Lowering what passes from a body to its head: the filing of each answer in the head's groupings.

use xcerpt_stdlib::{Aggregate, Body};
use xcerpt_vm::bytecode::{self as code, GroupingId};

use super::Lowering;
use crate::plan::{File, Op, OpKind};
use crate::rules::*;

/// The groupings in `parts` that stand in no other, nor in anything that `enters` refuses.
pub fn direct_groupings<'r>(
    parts: impl IntoIterator<Item = &'r Expr>,
    enters: impl Fn(&ExprKind) -> bool,
) -> Vec<&'r Grouping> {
    let mut found = Vec::new();
    for head in parts {
        IrNode::from(head).walk(&mut |part| match part {
            IrNode::Grouping(grouping) => {
                found.push(grouping);
                false
            }
            IrNode::Expr(head) => enters(&head.kind),
            _ => true,
        });
    }
    found
}

/// The grouping in `head`, if that is `count` of it alone and it gives one term for each group.
pub fn counted_grouping(head: &Expr) -> Option<&Grouping> {
    let ExprKind::Builtin(function, arguments) = &head.kind else { return None };
    let [Expr { kind: ExprKind::Grouping(grouping), .. }] = arguments.as_slice() else { return None };
    let is_plain =
        matches!(grouping.content.as_slice(), [Expr { kind: ExprKind::Variable(_), .. }]) && grouping.order.is_empty();
    (matches!(function.body, Body::Aggregate(Aggregate::Count)) && is_plain).then_some(grouping)
}

/// Whether a variable of a `let` in `body` is a key by occurrence in `head`.
pub(super) fn counts_answers(body: &Formula, head: &Grouping) -> bool {
    let is_told_apart = |variable: &Variable| {
        let has_key =
            |grouping: &Grouping| grouping.keys.iter().any(|key| key.by_occurrence && key.variable == *variable);
        IrNode::from(head).find(|part| matches!(part, IrNode::Grouping(grouping) if has_key(grouping))).is_some()
    };
    let is_counted = |part: IrNode<'_>| matches!(part, IrNode::Formula(Formula::Let(pattern, _)) if pattern.mentioned_variables().iter().any(is_told_apart));
    IrNode::from(body).find(is_counted).is_some()
}

/// Whether equal answers give equal results, so that a set of results needs no grouping before it.
fn depends_only_on_values(head: &Grouping) -> bool {
    let depends_on_more = |part: IrNode<'_>| match part {
        IrNode::Expr(head) => match &head.kind {
            ExprKind::Grouping(_) | ExprKind::Index | ExprKind::Call(..) => true,
            ExprKind::Builtin(function, _) => function.sees.occurrence(),
            _ => false,
        },
        _ => false,
    };
    IrNode::from(head).find(depends_on_more).is_none()
}

impl<'r> Lowering<'_, 'r> {
    pub(super) fn head(&mut self, rule: &'r Rule, head: &'r Grouping) -> Op<'r> {
        let is_set = self.task.table.is_some_and(|table| !self.context.layout.tables[table].keeps_equal);
        if is_set && depends_only_on_values(head) {
            let slots = head.keys.iter().map(|key| (key.variable, self.read(key.variable))).collect();
            return OpKind::Build(slots).at(head.span);
        }
        let mut counted = Vec::new();
        IrNode::from(head).walk(&mut |part| {
            if let IrNode::Expr(head) = part {
                counted.extend(counted_grouping(head));
            }
            true
        });
        self.file(rule, head, None, &counted)
    }

    fn file(
        &mut self,
        rule: &'r Rule,
        grouping: &'r Grouping,
        parent: Option<GroupingId>,
        counted: &[&Grouping],
    ) -> Op<'r> {
        let (mut keys, mut required, mut in_head) = (Vec::new(), Vec::new(), Vec::new());
        for key in &grouping.keys {
            let (from, into) = (self.read(key.variable), self.frame.slot(&rule.variables[key.variable].0));
            match (self.bindings.certain.contains(&key.variable), key.required) {
                (true, _) => {}
                (false, true) => required.push(from),
                (false, false) => drop(self.frame.uncertain.insert(into)),
            }
            in_head.push((key.variable, into));
            keys.push((key.required, code::Key { from, into, by_occurrence: key.by_occurrence }));
        }
        // The machine watches the first key's place to spare itself look-ups, which the latest binding serves best.
        keys.sort_by_key(|&(required, key)| (!key.by_occurrence, !required, std::cmp::Reverse(key.from)));
        let keys: Vec<_> = keys.into_iter().map(|(_, key)| key).collect();
        let order = grouping.order.iter().map(|key| (key.order, key.descending)).collect();
        let slots = keys.iter().map(|key| key.from).collect();
        let id = self.frame.groupings.push(code::Grouping { parent, keys, order });
        self.frame.grouping_ids.insert(std::ptr::from_ref(grouping), id);
        self.frame.key_slots[id] = in_head;
        let inside = grouping.content.iter().chain(grouping.order.iter().map(|key| &key.value));
        let nested = direct_groupings(inside, |_| true)
            .into_iter()
            .map(|inner| self.file(rule, inner, Some(id), counted))
            .collect();
        let is_counted = counted.iter().any(|&other| std::ptr::eq(other, grouping))
            && grouping.from.is_none()
            && grouping.to.is_none();
        OpKind::File(File { grouping: id, keys: slots, required, is_counted, nested }).at(grouping.span)
    }
}
