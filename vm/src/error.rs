//! Why a run ended early.

use xcerpt_runtime::LimitExceeded;

use crate::diagnostic::Diagnostic;

/// A failure of the host's, which the machine hands back as it is.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

/// A run failed.
#[derive(Debug)]
pub struct RunError {
    /// Marks the part of the program that was running, then the calls and the rule that led there.
    pub diagnostic: Diagnostic,
    /// What kind of failure it was.
    pub cause: RunCause,
}

/// The kinds of [`RunError`].
#[derive(Debug)]
pub enum RunCause {
    /// The data does not suit the program.
    Data,
    /// A limit was passed.
    Limit(LimitExceeded),
    /// The host failed.
    Host(HostError),
}
