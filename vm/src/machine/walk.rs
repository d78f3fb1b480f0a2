//! The traversal of a `desc via`: depth first, with the number of steps taken as its state. The tests of the steps are
//! ordinary bytecode, to which the walk hands one term at a time.

use hashbrown::HashSet;
use xcerpt_runtime::{Node, Value};

use super::Machine;
use crate::bytecode::Slot;

pub(super) struct Walk {
    /// How many steps make a round.
    round: u64,
    /// The fewest and the most steps.
    fewest: u64,
    most: Option<u64>,
    /// The terms still to visit, the next one last, each with the steps taken to reach it.
    pending: Vec<(Value, u64)>,
    visited: (Value, u64),
    /// Only in a graph can an element be reached twice.
    is_graph: bool,
    seen: HashSet<(Node, u64)>,
    reported: HashSet<Node>,
}

impl Walk {
    pub fn is_due(&self, step: u32) -> bool {
        let taken = self.visited.1;
        taken % self.round == u64::from(step) && self.most.is_none_or(|most| taken < most)
    }
}

impl Machine<'_> {
    pub(super) fn start_walk(&mut self, from: Slot, below: bool, steps: u32) {
        let round = u64::from(steps);
        let [most, fewest] = [self.pop(), self.pop()].map(|rounds| {
            let rounds = rounds.is_bound().then(|| self.terms.number_of(rounds)).flatten()?.to_integer()?;
            Some(u64::from(u32::try_from(rounds).ok()?) * round)
        });
        let top = self.get(from);
        // The walk holds nodes while the tests of its steps backtrack: see `heap`.
        self.pin();
        self.walks.push(Walk {
            round,
            fewest: fewest.unwrap_or(0),
            most,
            pending: if below { Vec::new() } else { vec![(top, 0)] },
            visited: (top, 0),
            is_graph: top.element().is_some_and(|element| self.terms.has_links(element)),
            seen: HashSet::new(),
            reported: HashSet::new(),
        });
        if below {
            self.queue_children(0);
        }
    }

    pub(super) fn walk_next(&mut self, into: Slot) -> bool {
        let Some(walk) = self.walks.last_mut() else { return false };
        while let Some((term, taken)) = walk.pending.pop() {
            let shared = term.element().filter(|_| walk.is_graph);
            if shared.is_some_and(|element| !walk.seen.insert((element, taken))) {
                continue;
            }
            if taken >= walk.fewest
                && taken % walk.round == 0
                && shared.is_none_or(|element| walk.reported.insert(element))
            {
                self.items.push(term);
            }
            walk.visited = (term, taken);
            self.set(into, term);
            return true;
        }
        self.walks.pop();
        false
    }

    pub(super) fn walk_enter(&mut self) {
        let Some(walk) = self.walks.last() else { return };
        let taken = walk.visited.1 + 1;
        // With no upper limit all further rounds are alike. Wrapping the count lets `seen` end a cycle.
        let wraps = walk.most.is_none() && taken == walk.fewest + walk.round;
        self.queue_children(if wraps { walk.fewest } else { taken });
    }

    fn queue_children(&mut self, taken: u64) {
        let Some(walk) = self.walks.last_mut() else { return };
        let Some(element) = walk.visited.0.element() else { return };
        let start = walk.pending.len();
        walk.pending.extend(self.terms.children(element).map(|child| (self.terms.value_at(child.position), taken)));
        walk.pending[start..].reverse();
    }
}
