//! The `stream` pass: finding the goals that can handle a document a few records at a time.
//!
//! The body must go down one path of children to the *records*, and look at nothing else on the way but names and
//! attributes. Each outermost grouping must have a key that is an occurrence within one record, so that no group spans
//! two batches. And the head must be able to hand its groups on as they come. A head that groups only by value
//! needs neither: it keeps its groups.

use xcerpt_runtime::{Axis, LabelTest, Records};
use xcerpt_stdlib::Body;
use xcerpt_vm::bytecode::{self as code, Instruction, LabelFilter, NodePart, Reach, Slot};

use crate::plan::flow::Slots;
use crate::plan::lower::{Context, direct_groupings};
use crate::plan::{Block, Frame, Op, OpKind};
use crate::rules::*;

/// How a goal streams.
pub struct Streaming<'r> {
    pub source: code::SourceId,
    pub records: Records,
    pub head: StreamedHead<'r>,
}

impl Streaming<'_> {
    /// Why a document with one root is still read whole, if it is.
    pub fn caveat(&self) -> Option<&'static str> {
        (self.records.path.is_empty() && self.records.axis == Axis::Child).then_some(
            "it needs each top-level term whole; only many of those, as in JSON Lines, are read a few at a time",
        )
    }
}

/// What becomes of the groups of each batch.
pub enum StreamedHead<'r> {
    /// They are written. This is the way to their grouping: each list of heads, and the position in it.
    Written(Vec<(&'r [Expr], usize)>),
    /// They feed these aggregates.
    Totalled(Vec<&'r Expr>),
    /// They are by value, and stay until the end, with the batches that first had them. The others are forgotten.
    Kept,
}

/// How the goal with the plan `block` streams, or why it does not.
pub fn analyse<'r>(
    context: &Context<'r>,
    frame: &Frame,
    rule: &'r Rule,
    block: &Block<'r>,
) -> Result<Streaming<'r>, &'static str> {
    let Some((Op { kind: OpKind::File(root), .. }, body)) = block.split_last() else { return Err("it has no groups") };
    let head = if keeps_groups(rule, block) { StreamedHead::Kept } else { streamed_head(&rule.head)? };
    let is_kept = matches!(head, StreamedHead::Kept);
    // An `optional` around everything only adds an answer that every grouping leaves out.
    let needs_a_key = |grouping: &&Grouping| grouping.keys.iter().any(|key| key.required);
    let leaves_it_out =
        rule.head.keys.is_empty() && direct_groupings(&rule.head.content, |_| true).iter().all(needs_a_key);
    let body = match body {
        [Op { kind: OpKind::Optional(inner), .. }] if leaves_it_out => inner,
        _ => body,
    };
    let Some(&OpKind::Scan(Instruction::Roots { into, source }, _)) = body.first().map(|op| &op.kind) else {
        return Err("its body is not one pattern on one source");
    };
    if !is_only_reader(context, rule, context.pools.sources.entries[source]) {
        return Err("other patterns need the documents too");
    }
    let keys: Vec<Vec<Slot>> = direct_groupings(&rule.head.content, |_| true)
        .into_iter()
        .map(|grouping| {
            let id = frame.grouping(grouping);
            let is_required = |into: Slot| {
                grouping.keys.iter().zip(&frame.key_slots[id]).any(|(key, &(_, slot))| key.required && slot == into)
            };
            frame.groupings[id]
                .keys
                .iter()
                .filter(|key| key.by_occurrence && is_required(key.into))
                .map(|key| key.from)
                .collect()
        })
        .collect();
    let all: Vec<&Op<'r>> = body.iter().chain(if is_kept { &block[block.len() - 1..] } else { &root.nested }).collect();
    let root_label = all.iter().find_map(|op| match op.kind {
        OpKind::Step(Instruction::Named { slot, filter }) if slot == into => Some(label_test(context, filter)),
        _ => None,
    });
    let holds_the_keys = |record: Slot| {
        let inside = inside(&all, record);
        is_kept || keys.iter().all(|keys| keys.iter().any(|key| inside.contains(key)))
    };
    if !holds_the_keys(into) {
        return Err("some of its groups may span the whole document");
    }
    let mut records = Records { path: Vec::new(), axis: Axis::Child, label: root_label.unwrap_or(LabelTest::Any) };
    let mut element = into;
    while records.axis == Axis::Child
        && let Some((below, filter, reach)) = only_way_down(&all, element)
        && !context.pools.is_everything(filter)
        && holds_the_keys(below)
    {
        let above = std::mem::replace(&mut records.label, label_test(context, filter));
        // A `desc` that starts at the element itself may find that to be a record.
        records.path.extend((reach != Some(Reach::Inclusive)).then_some(above));
        (element, records.axis) = (below, reach.map_or(Axis::Child, |_| Axis::Descendant));
    }
    let streaming = Streaming { source, records, head };
    match streaming.caveat() {
        Some(_) if is_kept => Err("it needs each top-level term whole"),
        _ => Ok(streaming),
    }
}

/// Whether the head sees only values, so that it cannot tell which batch one came from or that it came twice.
fn keeps_groups(rule: &Rule, block: &Block<'_>) -> bool {
    let sees_places = |part: IrNode<'_>| match part {
        IrNode::Grouping(grouping) => grouping.keys.iter().any(|key| key.by_occurrence),
        IrNode::Expr(Expr { kind: ExprKind::Builtin(function, _), .. }) => function.sees.two_occurrences(),
        IrNode::Expr(head) => matches!(head.kind, ExprKind::Call(..)),
        _ => false,
    };
    let needs_an_index = |op: &Op<'_>| op.contains(&|op| matches!(op.kind, OpKind::Tally(_)));
    IrNode::from(&rule.head).find(sees_places).is_none() && !block.iter().any(needs_an_index)
}

/// Whether no other pattern reads what may be the same documents, and this rule reads nothing else.
fn is_only_reader(context: &Context<'_>, rule: &Rule, source: SourceId) -> bool {
    let program = context.program;
    let location = |found: &Match| &program.sources[found.source.unwrap_or(Program::STORE_FILES)].location;
    let may_coincide = |other: &Location| match (&program.sources[source].location, other) {
        (Location::Standard, Location::Standard) => true,
        (Location::Standard, _) | (_, Location::Standard) => false,
        (Location::Literal(left), Location::Literal(right)) => left == right,
        _ => true,
    };
    let others = program.rules.values().filter(|&other| !std::ptr::eq(other, rule));
    let is_rival = |other: &Rule| {
        let is_function = matches!(other.kind, RuleKind::Clause(_));
        IrNode::from(other).matches().into_iter().any(|found| is_function || may_coincide(location(found)))
    };
    IrNode::from(rule).matches().len() == 1 && !program.sources[source].document && !others.into_iter().any(is_rival)
}

fn label_test(context: &Context<'_>, filter: code::FilterId) -> LabelTest {
    match &context.pools.filters.entries[filter].label {
        LabelFilter::Exact(label) => LabelTest::Exact(label.clone()),
        &LabelFilter::Regex(regex) => LabelTest::Regex(context.pools.regexes.entries[regex].clone()),
        _ => LabelTest::Any,
    }
}

/// The one loop over the content of `element`, if nothing else looks at that content: its slot, its filter, and its
/// reach if it is a `desc`.
fn only_way_down(ops: &[&Op<'_>], element: Slot) -> Option<(Slot, code::FilterId, Option<Reach>)> {
    let mut readers = ops.iter().filter(|op| op.contains(&|op| looks_inside(op, element)));
    match (&readers.next()?.kind, readers.next()) {
        (&OpKind::Scan(Instruction::Children { into, filter, .. }, _), None) => Some((into, filter, None)),
        (&OpKind::Scan(Instruction::Descendants { into, filter, reach, .. }, _), None) => {
            Some((into, filter, Some(reach)))
        }
        _ => None,
    }
}

/// Whether the op itself reads more of `element` than its start tag.
fn looks_inside(op: &Op<'_>, element: Slot) -> bool {
    let sees_only_the_tag = |instruction: &Instruction| match instruction {
        Instruction::Named { .. }
        | Instruction::Ordered { .. }
        | Instruction::Attribute { .. }
        | Instruction::Attributes { .. } => true,
        Instruction::Drop {} | Instruction::Claimed { .. } | Instruction::AllClaimed {} => true,
        Instruction::PartOf { part, .. } => *part != NodePart::Text,
        Instruction::Claimable { attributes, .. } => *attributes,
        _ => false,
    };
    op.flow().reads.contains(&element)
        && match &op.kind {
            OpKind::Scan(instruction, _) | OpKind::Step(instruction) => !sees_only_the_tag(instruction),
            OpKind::Steps(instructions) => !instructions.iter().all(sees_only_the_tag),
            OpKind::Optional(_) | OpKind::Not(_) | OpKind::Exists(_) | OpKind::First(_) => false,
            _ => true,
        }
}

/// The slots whose occurrence lies within that of `record`.
fn inside(ops: &[&Op<'_>], record: Slot) -> Slots {
    fn visit(op: &Op<'_>, inside: &mut Slots) {
        let flow = op.flow();
        match &op.kind {
            OpKind::Scan(..)
            | OpKind::Step(_)
            | OpKind::Steps(_)
            | OpKind::Walk(_)
            | OpKind::Prune(..)
            | OpKind::ChildAt(..) => {
                let may_keep_an_earlier_binding = matches!(op.kind, OpKind::Step(Instruction::Unify { .. }));
                let from_inside = flow.reads.iter().any(|slot| inside.contains(slot));
                if from_inside && flow.reads.is_subset(inside) && !may_keep_an_earlier_binding {
                    inside.extend(flow.writes);
                } else if may_keep_an_earlier_binding && !flow.reads.is_subset(inside) {
                    inside.retain(|slot| !flow.writes.contains(slot));
                }
            }
            _ => op.blocks().into_iter().flatten().for_each(|op| visit(op, inside)),
        }
    }
    let mut inside = [record].into();
    ops.iter().for_each(|op| visit(op, &mut inside));
    inside
}

fn streamed_head(head: &Grouping) -> Result<StreamedHead<'_>, &'static str> {
    if !head.keys.is_empty() {
        return Err("its head has variables outside any grouping, whose groups may span the whole document");
    }
    let groupings = direct_groupings(&head.content, |_| true);
    if groupings.iter().any(|grouping| !grouping.order.is_empty() || grouping.from.is_some() || grouping.to.is_some()) {
        return Err("it sorts or picks its groups, and so needs them all");
    }
    let links = |part: IrNode<'_>| matches!(part, IrNode::Expr(Expr { kind: ExprKind::Reference(_), .. }));
    if groupings.is_empty() || IrNode::from(head).find(links).is_some() {
        return Err("its head has no grouping, or has references");
    }
    let mut totals = Vec::new();
    head.content.iter().for_each(|part| find_totals(part, &mut totals));
    let mut way = Vec::new();
    if totals.len() == groupings.len() {
        Ok(StreamedHead::Totalled(totals))
    } else if groupings.len() == 1 && find_way(&head.content, &mut way) {
        Ok(StreamedHead::Written(way))
    } else {
        Err("its head is neither constant elements around one grouping, nor around running aggregates")
    }
}

/// Adds the running aggregates that are sure to be evaluated, and that have one grouping, as an argument itself.
fn find_totals<'r>(head: &'r Expr, totals: &mut Vec<&'r Expr>) {
    IrNode::from(head).walk(&mut |part| {
        let IrNode::Expr(head) = part else { return false };
        match &head.kind {
            ExprKind::Builtin(function, arguments)
                if matches!(function.body, Body::Aggregate(aggregate) if aggregate.is_running())
                    && arguments.iter().any(|argument| matches!(argument.kind, ExprKind::Grouping(_)))
                    && direct_groupings(arguments, |_| true).len() == 1 =>
            {
                totals.push(head);
                false
            }
            kind => !matches!(kind, ExprKind::If(..) | ExprKind::Optional(_)),
        }
    });
}

fn find_way<'r>(heads: &'r [Expr], way: &mut Vec<(&'r [Expr], usize)>) -> bool {
    let Some(position) = heads.iter().position(|head| !direct_groupings([head], |_| true).is_empty()) else {
        return false;
    };
    way.push((heads, position));
    match &heads[position].kind {
        ExprKind::Grouping(_) => true,
        ExprKind::Element(element) => {
            element.ordered && element.identifier.is_none() && find_way(&element.children, way)
        }
        _ => false,
    }
}
