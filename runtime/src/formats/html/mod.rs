//! HTML, by the WHATWG's algorithms for parsing and serialising.

mod dom;
pub mod read;
pub mod write;
