//! What the tests of the command share: a folder to run it in, and the `.cases` format.
//!
//! Each test crate uses a part of this, and declares it `pub` so that the rest does not count as dead.

pub mod cases;
mod sandbox;

pub use sandbox::{Done, Sandbox, XCERPT};
