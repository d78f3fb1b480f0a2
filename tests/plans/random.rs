//! Seeded choices, and the shrinking of a failure by replaying smaller choices.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How many smaller cases are tried for one failure.
const MOST_REPLAYS: usize = 600;
const MOST_FAILURES: usize = 5;

/// A source of choices. The choice 0 is always the simplest.
pub struct Random {
    pub seed: u64,
    /// None in a replay, where every choice past the end of the tape is 0.
    state: Option<u64>,
    tape: Vec<usize>,
    next: usize,
}

impl Random {
    pub fn below(&mut self, count: usize) -> usize {
        if self.next == self.tape.len() {
            self.tape.push(self.state.as_mut().map_or(0, |state| (split_mix(state) % count as u64) as usize));
        }
        self.next += 1;
        self.tape[self.next - 1].min(count - 1)
    }

    /// True about once in `count` times.
    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

fn split_mix(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (*state ^ *state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}

pub enum Verdict {
    Holds,
    /// It holds, but says little, as when nothing matches.
    Trivial,
    Fails(String),
}

/// Panics with the shrunk cases that fail, if there are any, or if most cases are trivial.
pub fn for_all(seeds: Range<u64>, property: impl Fn(&mut Random) -> Verdict) {
    let tried = seeds.end - seeds.start;
    let (mut telling, mut failures) = (0, 0);
    for seed in seeds {
        let mut random = Random { seed, state: Some(seed), tape: Vec::new(), next: 0 };
        match catch_unwind(AssertUnwindSafe(|| property(&mut random))) {
            Ok(Verdict::Holds) => telling += 1,
            Ok(Verdict::Trivial) => {}
            Ok(Verdict::Fails(report)) => {
                println!("=== seed {seed}\n{}\n", shrink(seed, random.tape, report, &property));
                failures += 1;
            }
            Err(_) => panic!("seed {seed} panics"),
        }
        if failures == MOST_FAILURES {
            break;
        }
    }
    assert_eq!(failures, 0, "some seeds fail");
    assert!(telling * 3 >= tried, "only {telling} of {tried} programs had results");
}

/// Cuts runs out of the tape, or sets them to 0, for as long as the report gets shorter.
fn shrink(seed: u64, mut tape: Vec<usize>, mut report: String, property: &impl Fn(&mut Random) -> Verdict) -> String {
    let mut replays = 0;
    for length in [32, 8, 3, 1, 4, 2, 1] {
        for start in (0..tape.len()).step_by(length).rev() {
            for zeros in [0, length] {
                let run = start.min(tape.len())..(start + length).min(tape.len());
                let mut smaller = tape.clone();
                smaller.splice(run, vec![0; zeros]);
                if smaller == tape || replays == MOST_REPLAYS {
                    continue;
                }
                replays += 1;
                let mut replay = Random { seed, state: None, tape: smaller, next: 0 };
                if let Verdict::Fails(shorter) = property(&mut replay)
                    && shorter.len() < report.len()
                {
                    replay.tape.truncate(replay.next);
                    (tape, report) = (replay.tape, shorter);
                }
            }
        }
    }
    report
}
