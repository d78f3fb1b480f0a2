//! HTML, by the WHATWG's algorithms for parsing and serialising.

mod dom;
mod elements;
mod encoding;
pub mod patch;
pub mod read;
mod walk;
mod words;
pub mod write;
