//! The bounds on a run, and their defaults on this machine.

use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use crate::memory;

/// The bounds that turn a runaway program or a hostile document into an error of the kind `Limit`.
///
/// ```
/// # use xcerpt_engine as xcerpt;
/// use xcerpt::{ErrorKind, Limits, Program};
///
/// let endless = Program::compile("FUNCTION f(var N) RETURN f(var N + 1) END GOAL f(0) END")?;
/// let mut limits = Limits::default();
/// limits.calls = 50;
/// assert_eq!(endless.run().limits(limits).results().unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), xcerpt::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How deep terms may nest, whether read or derived: 10,000 by default.
    pub depth: u32,
    /// How deep function calls may nest: 100,000 by default.
    pub calls: u32,
    /// How many bytes entities may expand to, beyond 100 times their file: 10 MB by default.
    pub expansion: u64,
    /// How many bytes of terms, tables and indexes a run may hold: by default, half of the machine's memory.
    pub memory: u64,
    /// How long a run may take: by default, for ever. A read that blocks is not interrupted.
    pub time: Option<Duration>,
}

impl Default for Limits {
    fn default() -> Self {
        static MEMORY: LazyLock<u64> = LazyLock::new(|| memory::available(Path::new("/")));
        let xcerpt_runtime::Limits { depth, calls, expansion, .. } = xcerpt_runtime::Limits::default();
        Self { depth, calls, expansion, memory: *MEMORY / 2, time: None }
    }
}

impl From<Limits> for xcerpt_runtime::Limits {
    fn from(Limits { depth, calls, expansion, memory, .. }: Limits) -> Self {
        Self { depth, calls, expansion, memory }
    }
}
