//! Compiling regular expressions. Every stage does it here, so what the compiler accepts also runs.

use std::fmt;

use regex::{Regex, RegexBuilder};

use crate::{Limit, LimitExceeded};

/// How many bytes an automaton may take. A count repeats its class, and `\w` takes 50 kB for all of Unicode.
const LARGEST: usize = 100_000_000;
/// The most that the states met in matching may take. With too little room, a large automaton is run the slow way.
const STATE_CACHE: usize = 16 << 20;

/// Why an expression does not compile. It prints as one line.
#[derive(Clone, Debug)]
pub enum RegexError {
    /// The cause.
    Invalid(String),
    TooLarge(LimitExceeded),
}

pub fn compile_regex(expression: &str) -> Result<Regex, RegexError> {
    compile_regex_within(expression, LARGEST)
}

/// As [`compile_regex`], if the automaton takes at most `bytes`.
pub fn compile_regex_within(expression: &str, bytes: usize) -> Result<Regex, RegexError> {
    RegexBuilder::new(expression).size_limit(bytes).dfa_size_limit(STATE_CACHE).build().map_err(|error| match error {
        regex::Error::CompiledTooBig(_) => {
            RegexError::TooLarge(LimitExceeded { limit: Limit::Regex, allowed: bytes as u64 })
        }
        error => {
            let report = error.to_string();
            RegexError::Invalid(report.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned())
        }
    })
}

impl RegexError {
    /// What to do about one that is too large.
    pub const HOW_TO_SHRINK: &str = r"lower its counts, or use a small class such as `[A-Za-z0-9_]` in place of `\w`";
}

impl fmt::Display for RegexError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(cause) => out.write_str(cause),
            Self::TooLarge(exceeded) => exceeded.fmt(out),
        }
    }
}
