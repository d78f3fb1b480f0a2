//! Part of the `commit` pass: early loop exit. A `without` between two claims ends the loop of the second.
//!
//! In `[[ h, without h, p ]]`, once another `h` lies before one `p` it lies before all later ones too. Trying those
//! would make every such pattern quadratic.
//!
//! ```text
//! each child h                        each child h
//!                                     mark
//! each child in order p         =>    each child in order p
//! none of                             none of
//!   each child in order h               each child in order h
//!                                       commit to the mark, which ends the loop over p
//! ```

use xcerpt_vm::bytecode::{Instruction, Slot};

use crate::plan::{Access, Block, Frame, IndexKeys, Op, OpKind};

/// Tells whether any loop got a cut-off. It runs last, since data flow does not see what it adds.
pub fn cut_off_loops(frame: &mut Frame, block: &mut Block<'_>) -> bool {
    let mut changed = false;
    for position in (0..block.len()).rev() {
        block[position].blocks_mut().into_iter().for_each(|inner| changed |= cut_off_loops(frame, inner));
        let Some(claim) = claim_in_order(&block[position]) else { continue };
        let mut bound = block[position].flow().writes;
        let mut mark = None;
        for op in &mut block[position + 1..] {
            let flow = op.flow();
            if let OpKind::Not(inner) = &mut op.kind
                && flow.reads.intersection(&bound).eq([&claim])
                && inner.iter().all(|op| only_bounds(op, claim))
            {
                let mark = *mark.get_or_insert_with(|| frame.new_slot(""));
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
        OpKind::Scan(_, Access::Indexed(indexed))
            if matches!(indexed.keys, IndexKeys::Between { ordered: false, .. }) =>
        {
            None
        }
        OpKind::Scan(Instruction::Children { into, .. } | Instruction::Between { into, .. }, _) => Some(*into),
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
