//! XML 1.0 with namespaces.

mod chars;
mod encoding;
pub mod patch;
pub mod read;
pub mod write;
