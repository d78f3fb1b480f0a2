//! The bounds on a run, and their defaults on this machine.

use std::fs::File;
use std::io::Read;
use std::sync::LazyLock;
use std::time::Duration;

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
        static MEMORY: LazyLock<u64> = LazyLock::new(machine_memory);
        let xcerpt_runtime::Limits { depth, calls, expansion, .. } = xcerpt_runtime::Limits::default();
        Self { depth, calls, expansion, memory: *MEMORY / 2, time: None }
    }
}

impl From<Limits> for xcerpt_runtime::Limits {
    fn from(Limits { depth, calls, expansion, memory, .. }: Limits) -> Self {
        Self { depth, calls, expansion, memory }
    }
}

/// What is assumed where the system does not tell.
const ASSUMED_MEMORY: u64 = 16 << 30;

/// The bytes that this process can have: the least of the machine's, its container's and its own address space.
fn machine_memory() -> u64 {
    let number_after = |path: &str, label: &str| -> Option<u64> {
        // These files claim to be empty, so without room to start with, each would take eight reads.
        let mut text = String::with_capacity(4096);
        File::open(path).ok()?.read_to_string(&mut text).ok()?;
        text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let machine = number_after("/proc/meminfo", "MemTotal:").map_or(ASSUMED_MEMORY, |kibibytes| kibibytes << 10);
    let container = number_after("/sys/fs/cgroup/memory.max", "");
    // Arrays grow by doubling, so up to half of the addresses that they take are not counted as held.
    let addresses = number_after("/proc/self/limits", "Max address space").map(|bytes| bytes / 2);
    container.into_iter().chain(addresses).fold(machine, u64::min)
}
