//! The passes over the plan of one rule. Each keeps the groups that the head sees, and their order.

mod commit;
mod cutoff;
mod factor;
mod join;
mod push;
pub mod stream;

use super::Block;
use super::lower::Context;
use crate::passes::Pass;

/// Runs the passes that are switched on. `is_repeated` tells whether the plan may run many times, as a function's does.
pub fn optimise<'r>(context: &mut Context<'r>, frame: &mut super::Frame, block: &mut Block<'r>, is_repeated: bool) {
    let passes = context.passes;
    if passes.has(Pass::Push) && push::push_tests(block) {
        context.note(Pass::Push);
    }
    if passes.has(Pass::Commit) && commit::commit(block, frame.counts_answers) {
        context.note(Pass::Commit);
    }
    if (passes.has(Pass::Factor) || passes.has(Pass::Range)) && !frame.counts_answers {
        factor::factor(context, frame, block);
    }
    if passes.has(Pass::Join) || passes.has(Pass::Range) {
        join::choose_indexes(context, block, is_repeated);
    }
    if passes.has(Pass::Commit) && cutoff::cut_off_loops(frame, block) {
        context.note(Pass::Commit);
    }
}
