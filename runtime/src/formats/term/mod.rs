//! Data terms in the syntax of the language: the one format that holds every term exactly.

pub mod read;
mod tokens;
pub mod write;
