//! Holding interrupts off while files are being replaced.
//!
//! Signals belong to whoever owns the process. So the library handles none, and a front end that does says so once.

use std::sync::OnceLock;

/// Keeps interrupts from ending the process, from before a commit's first temporary file until after its last.
/// Dropping it lets them through.
pub trait Shield {
    /// Whether one is waiting. The commit then puts everything back, and fails.
    fn is_interrupted(&self) -> bool;
}

static RAISE: OnceLock<fn() -> Box<dyn Shield>> = OnceLock::new();

/// Has every commit of the process `raise` a shield. Only the first call counts.
pub fn set_shield(raise: fn() -> Box<dyn Shield>) {
    _ = RAISE.set(raise);
}

pub(super) fn raise() -> Box<dyn Shield> {
    RAISE.get().map_or_else(|| Box::new(Unshielded) as _, |raise| raise())
}

struct Unshielded;

impl Shield for Unshielded {
    fn is_interrupted(&self) -> bool {
        false
    }
}
