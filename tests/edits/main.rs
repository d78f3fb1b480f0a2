//! Edits on random documents, and on the file system.

#[path = "../plans/random.rs"]
pub mod random;
#[path = "../support/mod.rs"]
pub mod support;

mod files;
mod properties;
mod samples;
