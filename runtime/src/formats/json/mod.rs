//! JSON and JSON Lines. A value is an element whose `xcerpt:type` records what it was, so that it is written back
//! alike.

pub mod edit;
pub mod patch;
pub mod read;
pub mod write;
