//! The `xcerpt` command: its subcommands, their flags, and the terminal.
//!
//! It turns flags into what the engine and the tools take, and prints what they give. It does not depend on the
//! compiler's or the machine's crate.

#![forbid(unsafe_code)]

mod commands;
mod flags;
mod print;
mod terminal;

pub use commands::main;
