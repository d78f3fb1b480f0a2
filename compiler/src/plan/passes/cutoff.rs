//! Part of the `commit` pass: a `without` between two claims ends the loop of the second.
//!
//! In `[[ h, without h, p ]]`, once another `h` lies before one `p` it lies before all later ones too. Trying those
//! would make every such pattern quadratic.

use xcerpt_vm::bytecode::{Instruction, Slot};

use crate::plan::flow::{Flow, scan_slots};
use crate::plan::{Access, Block, Frame, Keys, Op, OpKind};

/// Tells whether any loop got a cut-off. It runs last, since data flow does not see what it adds.
pub fn cut_off_loops(frame: &mut Frame, block: &mut Block<'_>) -> bool {
    let mut changed = false;
    for position in (0..block.len()).rev() {
        changed |= block[position]
            .blocks_mut()
            .into_iter()
            .fold(false, |changed, inner| cut_off_loops(frame, inner) | changed);
        let Some(claim) = claim_in_order(&block[position]) else { continue };
        let mut bound = Flow::of(&block[position..=position]).writes;
        let mut mark = None;
        for op in &mut block[position + 1..] {
            let flow = op.flow();
            if let OpKind::Not(inner) = &mut op.kind
                && flow.reads.intersection(&bound).eq([&claim])
                && inner.iter().all(|op| only_bounds(op, claim))
            {
                let mark = *mark.get_or_insert_with(|| frame.slot(""));
                inner.push(OpKind::Step(Instruction::Commit { mark }).at(op.span));
            }
            bound.extend(flow.writes);
        }
        if let Some(mark) = mark {
            block.insert(position, OpKind::Step(Instruction::Mark { mark }).at(block[position].span));
            changed = true;
        }
    }
    changed
}

/// The slot of a loop that gives children in their order.
fn claim_in_order(op: &Op<'_>) -> Option<Slot> {
    match &op.kind {
        OpKind::Scan(_, Access::Indexed(indexed)) if matches!(indexed.keys, Keys::Between { ordered: false, .. }) => {
            None
        }
        OpKind::Scan(scan @ (Instruction::Children { .. } | Instruction::Between { .. }), _) => scan_slots(scan).0,
        _ => None,
    }
}

/// Whether `op` uses `claim` as nothing but the upper bound of a loop.
fn only_bounds(op: &Op<'_>, claim: Slot) -> bool {
    match &op.kind {
        OpKind::Scan(Instruction::Between { parent, after, .. }, _) => {
            *parent != claim && after.expand() != Some(claim)
        }
        OpKind::Exists(inner) | OpKind::First(inner) => inner.iter().all(|op| only_bounds(op, claim)),
        _ => !op.flow().reads.contains(&claim),
    }
}
