//! The `push` pass: predicate pushdown. Each test runs as soon as what it reads is bound.
//!
//! ```text
//! each child a[var X]           each child a[var X]
//! each child b[var Y]     =>    where var X > 1
//! where var X > 1               each child b[var Y]
//! ```

use xcerpt_vm::bytecode::Slot;

use crate::plan::flow::DataFlow;
use crate::plan::{Block, Op, OpKind};

/// Tells whether anything moved.
pub fn push_tests(block: &mut Block<'_>) -> bool {
    let mut moved = false;
    let mut placed: Vec<(Op<'_>, DataFlow)> = Vec::new();
    for op in std::mem::take(block) {
        let flow = op.flow();
        let is_test = flow.writes.is_empty() && !op.reads_documents() && !op.repeats() && !op.takes_answers();
        let binds_an_input = |(_, earlier): &(Op, DataFlow)| !earlier.writes.is_disjoint(&flow.reads);
        let mut position =
            if is_test { placed.iter().rposition(binds_an_input).map_or(0, |last| last + 1) } else { placed.len() };
        // A test that follows an `or`, and what was deferred from one of its branches, belong in the branches.
        if let Some((Op { kind: OpKind::Or(branches), .. }, or)) =
            position.checked_sub(1).map(|before| &mut placed[before])
            && (is_test || matches!(op.kind, OpKind::When(..)))
            && sink(&op, is_test, branches)
        {
            or.writes.extend(flow.writes);
            moved = true;
            continue;
        }
        // Tests keep their order among themselves: the cheap ones of a pattern come before the conditions.
        position += placed[position..].iter().take_while(|(_, flow)| flow.writes.is_empty()).count();
        moved |= position < placed.len();
        placed.insert(position, (op, flow));
    }
    *block = placed.into_iter().map(|(op, _)| op).collect();
    block.iter_mut().flat_map(Op::blocks_mut).fold(moved, |moved, inner| push_tests(inner) | moved)
}

/// Moves `op` into the branches of the `or` before it, if that is possible: a `When` into the one that sets its marker,
/// and a test into all.
fn sink<'r>(op: &Op<'r>, is_test: bool, branches: &mut [Block<'r>]) -> bool {
    let sets =
        |branch: &Block<'r>, marker: &Slot| branch.first().is_some_and(|first| first.flow().writes.contains(marker));
    if let OpKind::When(marker, then, otherwise) = &op.kind
        && otherwise.is_empty()
        && let Some(branch) = branches.iter_mut().find(|branch| sets(branch, marker))
    {
        branch.extend(then.iter().cloned());
        return true;
    }
    // A negation is not copied, so that nested ones do not multiply.
    let is_small = is_test && op.blocks().is_empty();
    if is_small {
        branches.iter_mut().for_each(|branch| branch.push(op.clone()));
    }
    is_small
}
