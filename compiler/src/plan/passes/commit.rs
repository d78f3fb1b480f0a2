//! The `commit` pass: what binds nothing that is used is matched once, and what can neither fail nor matter is dropped.
//!
//! Claims are data flow too, so a pattern that competes with a sibling for a child counts as used.

use xcerpt_vm::bytecode::{Instruction, NodePart, Reach, Slot};

use crate::plan::flow::{Flow, Slots, scan_slots};
use crate::plan::{Block, Op, OpKind};

/// Tells whether any loop was committed. With `counts_answers`, only those under a negation may be.
pub fn commit(block: &mut Block<'_>, counts_answers: bool) -> bool {
    let mut committed = false;
    if !counts_answers {
        commit_in(block, &Slots::new(), false, &mut committed);
        return committed;
    }
    for op in block {
        match &mut op.kind {
            OpKind::Not(inner) => commit_in(inner, &Slots::new(), true, &mut committed),
            _ => op.blocks_mut().into_iter().for_each(|inner| committed |= commit(inner, true)),
        }
    }
    committed
}

/// `used` is what is read after the block. With `is_once`, only its first answer is ever asked for.
fn commit_in(block: &mut Block<'_>, used: &Slots, is_once: bool, committed: &mut bool) {
    drop_unused(block, used);
    *committed |= skip_nested(block, used);
    let flows: Vec<Flow> = block.iter().map(Op::flow).collect();
    let mut spans = Vec::new();
    let mut start = 0;
    while start < block.len() {
        let end = block[start].repeats().then(|| closed_end(block, &flows, start, used)).flatten();
        let end = end
            .filter(|&(end, _)| !(is_once && end == block.len() || block[start..end].iter().any(Op::reads_documents)));
        spans.extend(end.map(|(end, keeps_claim)| (start..end, keeps_claim)));
        start = end.map_or(start + 1, |(end, _)| end);
    }
    for (span, keeps_claim) in spans.into_iter().rev() {
        let (position, source) = (span.start, block[span.start].span);
        let ops = block.drain(span).collect();
        block.insert(position, if keeps_claim { OpKind::First(ops) } else { OpKind::Exists(ops) }.at(source));
        *committed = true;
    }
    let mut later = used.clone();
    for op in block.iter_mut().rev() {
        let (reads, mut used) = (op.flow().reads, if op.passes_bindings_on() { later.clone() } else { Slots::new() });
        let is_once = matches!(op.kind, OpKind::Not(_) | OpKind::Exists(_) | OpKind::First(_) | OpKind::Walk(_));
        if let OpKind::Prune(_, _, loops) | OpKind::Assign(crate::plan::Assign { patterns: loops, .. }) = &op.kind {
            used.extend(loops.iter().map(|&(_, slot)| slot));
        }
        op.blocks_mut().into_iter().for_each(|inner| commit_in(inner, &used, is_once, committed));
        later.extend(reads);
    }
}

/// In `desc a {{ desc b }}`, an `a` within another has only `b`s that the outer one had. If nothing else tells the two
/// apart, the outer loop can leave it out.
fn skip_nested(block: &mut Block<'_>, used: &Slots) -> bool {
    let mut changed = false;
    for start in (0..block.len()).rev() {
        let Some(Instruction::Descendants { into: outer, .. }) = block[start].plain_scan() else { continue };
        let tests = block[start + 1..].iter().take_while(|op| matches!(op.kind, OpKind::Step(_) | OpKind::Steps(_)));
        let inner = start + 1 + tests.count();
        let goes_below =
            |scan| matches!(scan, Instruction::Descendants { from, reach: Reach::Below, .. } if from == outer);
        if !block.get(inner).and_then(Op::plain_scan).is_some_and(goes_below) {
            continue;
        }
        let bound = Flow::of(&block[start..inner]).writes;
        let is_done = matches!(block[inner - 1].kind, OpKind::Step(Instruction::SkipBelow { .. }));
        if !is_done && bound.is_disjoint(used) && bound.is_disjoint(&Flow::of(&block[inner + 1..]).reads) {
            block.insert(inner, OpKind::Step(Instruction::SkipBelow { slot: outer }).at(block[start].span));
            changed = true;
        }
    }
    changed
}

fn drop_unused(block: &mut Block<'_>, used: &Slots) {
    let mut later = used.clone();
    for position in (0..block.len()).rev() {
        let flow = block[position].flow();
        if never_fails(&block[position]) && flow.writes.is_disjoint(&later) {
            block.remove(position);
        } else {
            later.extend(flow.reads);
        }
    }
}

fn never_fails(op: &Op<'_>) -> bool {
    match &op.kind {
        OpKind::Step(Instruction::PartOf { part, .. }) => *part != NodePart::Identifier,
        OpKind::Step(Instruction::Bind { .. } | Instruction::Cell { .. })
        | OpKind::Assemble(..)
        | OpKind::Prune(..) => true,
        OpKind::Steps(instructions) => matches!(instructions[..], [Instruction::Push { .. }, Instruction::Save { .. }]),
        OpKind::Optional(_) => !op.reads_documents(),
        OpKind::When(..) => op.blocks().into_iter().flatten().all(never_fails),
        _ => false,
    }
}

/// The end of the shortest run of ops from `start` whose bindings nothing after it reads, and whether the claim at
/// `start` is still read as a lower bound. The earliest child then leaves every later claim all its choices.
fn closed_end(block: &Block<'_>, flows: &[Flow], start: usize, used: &Slots) -> Option<(usize, bool)> {
    let claim = block[start]
        .plain_scan()
        .filter(|scan| matches!(scan, Instruction::Children { .. } | Instruction::Between { .. }));
    let claim = claim.and_then(|scan| scan_slots(&scan).0);
    let (mut written, mut end) = (flows[start].writes.clone(), start + 1);
    let mut keeps_claim = false;
    for position in start + 1..block.len() {
        let mut read = flows[position].reads.intersection(&written);
        match (read.next(), read.next()) {
            (None, _) => {}
            (Some(&only), None) if Some(only) == claim && follows(&block[position], only) => keeps_claim = true,
            _ => {
                flows[end..=position].iter().for_each(|flow| written.extend(&flow.writes));
                end = position + 1;
            }
        }
    }
    let feeds_the_head = block[start..end].iter().any(|op| matches!(op.kind, OpKind::File(_) | OpKind::Build(_)));
    (written.is_disjoint(used) && !feeds_the_head).then_some((end, keeps_claim))
}

fn follows(op: &Op<'_>, claim: Slot) -> bool {
    matches!(op.plain_scan(), Some(Instruction::Between { parent, after, before, .. })
        if after.expand() == Some(claim) && parent != claim && before.expand() != Some(claim))
}
