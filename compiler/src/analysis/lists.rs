//! The two searches behind unifying lists: a path through two automata, and a matching.

/// Whether `is_goal` holds for a state that `next` leads to from `start`. It visits each state once.
pub(super) fn reaches<State: Copy + Eq + std::hash::Hash>(
    start: State,
    is_goal: impl Fn(State) -> bool,
    mut next: impl FnMut(State, &mut Vec<State>),
) -> bool {
    let mut seen = std::collections::HashSet::new();
    let mut pending = vec![start];
    while let Some(state) = pending.pop() {
        if is_goal(state) {
            return true;
        }
        if seen.insert(state) {
            next(state, &mut pending);
        }
    }
    false
}

/// Whether each entry can have a partner of its own, from those that it lists. Partners are below `partners`.
pub(super) fn all_find_partners(entries: &[Vec<usize>], partners: usize) -> bool {
    let mut taken_by: Vec<Option<usize>> = vec![None; partners];
    let mut partner_of: Vec<Option<usize>> = vec![None; entries.len()];
    let mut reached_from = vec![None; partners];
    for start in 0..entries.len() {
        reached_from.fill(None);
        let (mut pending, mut free) = (vec![start], None);
        while let (None, Some(entry)) = (free, pending.pop()) {
            for &partner in &entries[entry] {
                if reached_from[partner].is_none() {
                    reached_from[partner] = Some(entry);
                    pending.extend(taken_by[partner]);
                    free = free.or(taken_by[partner].is_none().then_some(partner));
                }
            }
        }
        if free.is_none() {
            return false;
        }
        // Each entry on the way takes the partner that it reached, and hands its old one back along the way.
        while let Some((partner, entry)) = free.and_then(|partner| Some((partner, reached_from[partner]?))) {
            taken_by[partner] = Some(entry);
            free = partner_of[entry].replace(partner);
        }
    }
    true
}
