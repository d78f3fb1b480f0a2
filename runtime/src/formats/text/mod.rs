//! Plain text: each result without its markup.

pub mod write;
