//! Edits on random documents, and on the file system.

#[path = "../plans/random.rs"]
#[allow(dead_code, reason = "the comparison of the plans uses the rest")]
mod random;
#[path = "../support/mod.rs"]
mod support;

mod documents;
mod files;
mod properties;
