//! Why a run ended early.

use std::fmt;

use xcerpt_runtime::LimitExceeded;

use crate::bytecode::Span;

/// A failure of the host's, which the machine hands back as it is.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

/// A run failed.
#[derive(Debug)]
pub struct RunError {
    /// The cause.
    pub message: String,
    /// The part of the program that was running.
    pub span: Span,
    /// The rule that this part is in, and the calls that led there, innermost first.
    pub trace: Vec<(Span, String)>,
    /// The value at fault and where it came from, or what to do.
    pub notes: Vec<String>,
    /// The limit, if passing one was the cause.
    pub limit: Option<LimitExceeded>,
    /// The host's own error, if that was the cause.
    pub host: Option<HostError>,
}

impl fmt::Display for RunError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)?;
        self.notes.iter().try_for_each(|note| write!(out, "; {note}"))
    }
}

impl std::error::Error for RunError {}
