//! What the tests of the command share: a folder to run it in, and the `.cases` format.

// Each test crate uses a part of this.
#![allow(dead_code, unused_imports)]

pub mod cases;
mod sandbox;

pub use sandbox::{Done, Sandbox, XCERPT};
