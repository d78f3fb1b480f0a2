//! What the command does that a case cannot show: bytecode files, the file system, pipes, limits and the network.

#[path = "../support/mod.rs"]
pub mod support;

mod bytecode;
mod exploring;
#[cfg(unix)]
mod files;
mod limits;
mod network;
mod pipes;
mod plans;
mod promptness;
mod reading;
#[cfg(unix)]
mod replacing;
mod subcommands;
mod tables;
mod warnings;

/// Writes each of its input's terms.
const COPY: &str = "-e 'GOAL each var D FROM in input var D END'";
