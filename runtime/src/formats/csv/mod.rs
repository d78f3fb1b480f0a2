//! CSV: a result is a table, its children are rows, and their attributes and children are cells.

pub mod cell;
pub mod write;
