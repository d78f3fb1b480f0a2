//! The `factor` pass, and the counting half of `range`.
//!
//! A *branch* is a loop with all that depends on it. If only some nested groupings use what it binds, and they use
//! nothing that is bound after it, then it need not multiply with the rest of the body. In its place stays the test
//! that it has an answer, and it runs in full only where those groupings are filed, and only when its inputs change.

use xcerpt_stdlib::{Collation, Comparison};
use xcerpt_vm::bytecode::{Candidates, Index, IndexKind, Instruction, Slot};

use super::join;
use crate::passes::Pass;
use crate::plan::flow::{Flow, Slots, scan_slots};
use crate::plan::lower::Context;
use crate::plan::{Block, File, Frame, Op, OpKind, Tally};

pub fn factor<'r>(context: &mut Context<'r>, frame: &Frame, block: &mut Block<'r>) {
    if !matches!(block.last(), Some(Op { kind: OpKind::File(root), .. }) if !root.nested.is_empty()) {
        return;
    }
    let flows_of_body = |block: &Block<'r>| block[..block.len() - 1].iter().map(Op::flow).collect::<Vec<_>>();
    let mut flows = flows_of_body(block);
    for start in (0..block.len()).rev() {
        if block[start].repeats() && try_branch(context, frame, block, &flows, start).is_some() {
            flows = flows_of_body(block);
        }
    }
}

fn try_branch<'r>(
    context: &mut Context<'r>,
    frame: &Frame,
    block: &mut Block<'r>,
    flows: &[Flow],
    start: usize,
) -> Option<()> {
    let (Op { kind: OpKind::File(root), .. }, body) = block.split_last_mut()? else { return None };
    let (mut members, mut bound, mut bound_after) = (vec![start], flows[start].writes.clone(), Slots::new());
    for (position, flow) in flows.iter().enumerate().skip(start + 1) {
        if flow.reads.is_disjoint(&bound) {
            bound_after.extend(&flow.writes);
        } else {
            members.push(position);
            bound.extend(&flow.writes);
        }
    }
    let branch: Block<'r> = members.iter().map(|&position| body[position].clone()).collect();
    let inputs = Flow::of(&branch).reads;
    let is_apart = inputs.is_disjoint(&bound_after)
        && inputs.is_disjoint(&bound)
        && root.keys.iter().all(|key| !bound.contains(key));
    if !is_apart || branch.iter().any(Op::reads_documents) {
        return None;
    }
    let multiplies = multiplies(body, flows, &members, &inputs);
    let mut users = Vec::new();
    find_users(&mut root.nested, &bound, &mut users)?;
    if users.is_empty() || users.iter().any(|user| !user.flow().reads.is_disjoint(&bound_after)) {
        return None;
    }
    let tally = match &users[..] {
        [Op { kind: OpKind::File(file), .. }] if context.passes.has(Pass::Range) => {
            tally(context, frame, &branch, file)
        }
        _ => None,
    };
    if let Some(tally) = tally {
        users[0].kind = OpKind::Aside(vec![OpKind::Tally(Box::new(tally)).at(branch[0].span)]);
        context.note(Pass::Range);
    } else if multiplies && context.passes.has(Pass::Factor) {
        users.into_iter().for_each(|user| put_aside(user, &branch, &bound));
        context.note(Pass::Factor);
    } else {
        return None;
    }
    members.iter().rev().for_each(|&position| drop(block.remove(position)));
    if !branch.iter().all(|op| matches!(op.kind, OpKind::Optional(_))) {
        let span = branch[0].span;
        block.insert(start, OpKind::Exists(branch).at(span));
    }
    Some(())
}

/// Whether there is a loop that is no member of the branch, and that its inputs do not come from.
fn multiplies(body: &[Op<'_>], flows: &[Flow], members: &[usize], inputs: &Slots) -> bool {
    let mut needed = inputs.clone();
    (0..body.len()).rev().filter(|position| !members.contains(position)).any(|position| {
        let is_needed = !flows[position].writes.is_disjoint(&needed);
        needed.extend(flows[position].reads.iter().filter(|_| is_needed));
        body[position].repeats() && !is_needed
    })
}

/// The outermost filings whose keys are among `bound`. None if something else reads them.
fn find_users<'a, 'r>(filings: &'a mut Block<'r>, bound: &Slots, users: &mut Vec<&'a mut Op<'r>>) -> Option<()> {
    for op in filings.iter_mut().filter(|op| !op.flow().reads.is_disjoint(bound)) {
        let is_user = matches!(&op.kind, OpKind::File(file) if file.keys.iter().any(|key| bound.contains(key)));
        if is_user {
            users.push(op);
        } else if let OpKind::File(file) = &mut op.kind {
            find_users(&mut file.nested, bound, users)?;
        } else {
            return None;
        }
    }
    Some(())
}

fn put_aside<'r>(filing: &mut Op<'r>, branch: &Block<'r>, bound: &Slots) {
    let OpKind::File(File { grouping, .. }) = filing.kind else { return };
    let mut aside = branch.clone();
    aside.push(filing.clone());
    let inputs: Vec<Slot> = Flow::of(&aside).reads.difference(bound).copied().collect();
    let changed = Instruction::Changed { grouping, inputs: inputs.len() as u32 };
    let guard = inputs.into_iter().map(|slot| Instruction::Peek { slot }).chain([changed]).collect();
    aside.insert(0, OpKind::Steps(guard).at(filing.span));
    filing.kind = OpKind::Aside(aside);
}

/// The branch as a count over a sorted index, if one inequality is all that ties it to the rest of the body.
fn tally<'r>(context: &mut Context<'r>, frame: &Frame, branch: &Block<'r>, file: &File<'r>) -> Option<Tally<'r>> {
    let (&[value], true) = (&file.keys[..], file.is_counted) else { return None };
    let mut branch = match &branch[..] {
        [Op { kind: OpKind::Optional(inner), .. }] => inner.clone(),
        _ => branch.clone(),
    };
    let local = Flow::of(&branch).writes;
    let (position, link) = branch.iter().enumerate().find_map(|(position, op)| match &op.kind {
        OpKind::Holds(condition) => Some((position, join::link(condition, &local, |slot| !local.contains(&slot))?)),
        _ => None,
    })?;
    let span = branch.remove(position).span;
    // The index is kept by element, so the branch must not see the place that its element was reached at.
    let element =
        branch.first()?.plain_scan().and_then(|scan| join::candidates(&scan, |_| false).and(scan_slots(&scan).1));
    let rereads_element = element.is_some_and(|element| Flow::of(&branch[1..]).reads.contains(&element));
    let collation = link.collation.filter(|&collation| collation != Collation::Natural)?;
    let is_closed = Flow::of(&branch).reads.into_iter().eq(element) && !branch.iter().any(Op::calls_functions);
    if !is_closed || rereads_element || link.comparison == Comparison::Equal {
        return None;
    }
    branch.push(OpKind::Step(Instruction::Bound { slot: value }).at(span));
    let kind = IndexKind::Counted {
        order: join::sort_order(collation),
        descending: matches!(link.comparison, Comparison::Greater | Comparison::GreaterOrEqual),
        by_occurrence: frame.groupings[file.grouping].keys[0].by_occurrence,
    };
    let index = context.pools.indexes.push(Index { over: Candidates::Descendants, kind });
    Some(Tally {
        grouping: file.grouping,
        index,
        context: element,
        branch,
        value,
        inequality: (link.inner, link.comparison, collation, link.outer),
    })
}
