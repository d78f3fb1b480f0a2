//! The bounds that turn a runaway program or a hostile document into an error.

use std::fmt;

/// How far a run may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// How deep terms may nest, whether read or derived.
    pub depth: u32,
    /// How deep function calls may nest.
    pub calls: u32,
    /// How many bytes entities may expand to. Expansion up to 100 times the file is always allowed.
    pub expansion: u64,
    /// How many bytes of terms, tables and indexes a run may hold.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { depth: 10_000, calls: 100_000, expansion: 10_000_000, memory: u64::MAX }
    }
}

impl Limits {
    pub(crate) fn too_deep(&self) -> LimitExceeded {
        LimitExceeded { limit: Limit::Depth, allowed: self.depth.into() }
    }
}

/// Makes room for `more` bytes in a text that a document can make as long as it likes. Under `ulimit -v`, doubling it
/// may fail a little before it passes the limit on `memory`.
#[inline]
pub(crate) fn make_room(text: &mut String, more: usize, memory: u64) -> Result<(), LimitExceeded> {
    let fits = text.len() as u64 <= memory && text.try_reserve(more).is_ok();
    if fits { Ok(()) } else { Err(LimitExceeded { limit: Limit::Memory, allowed: memory }) }
}

/// One of the bounds on a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Depth,
    Calls,
    Expansion,
    Memory,
    /// The time allowed, in milliseconds.
    Time,
    /// What 32-bit indices can count. It cannot be raised.
    Size,
    /// The bytes of a compiled regular expression. It cannot be raised.
    Regex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LimitExceeded {
    pub limit: Limit,
    /// What it was set to.
    pub allowed: u64,
}

impl fmt::Display for LimitExceeded {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let allowed = self.allowed;
        match self.limit {
            Limit::Depth => write!(out, "terms are nested more than {allowed} deep"),
            Limit::Calls => write!(out, "calls are nested more than {allowed} deep"),
            Limit::Expansion => write!(out, "entities expand to more than {allowed} bytes"),
            Limit::Memory => write!(out, "the run needs more than {allowed} bytes of memory"),
            Limit::Time => write!(out, "the run took more than {} seconds", allowed as f64 / 1000.0),
            Limit::Size => write!(out, "the run holds more than {allowed} nodes or rows"),
            Limit::Regex => write!(out, "a regular expression is too large: it compiles to more than {allowed} bytes"),
        }
    }
}

impl std::error::Error for LimitExceeded {}
