//! XML 1.0 with namespaces.

mod chars;
pub(super) mod encoding;
pub mod patch;
pub mod read;
pub mod write;
