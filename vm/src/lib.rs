//! The instruction set, the `.xcb` format, the verifier, the disassembler and the interpreter of Xcerpt.
//!
//! This crate never sees syntax, and does no input or output of its own: a [`Host`] supplies documents and takes
//! results.

pub mod bytecode;
pub mod diagnostic;
mod error;
mod host;
mod machine;

pub use error::{HostError, RunCause, RunError};
pub use host::{Batch, Host, Progress, ReadRequest, WriteRequest};
pub use machine::{Outcome, Profile, Settings, run};
