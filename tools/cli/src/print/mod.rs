//! Laying out what the tools give, for a screen or a pipe.

pub(crate) mod comparison;
pub(crate) mod rows;
mod table;
