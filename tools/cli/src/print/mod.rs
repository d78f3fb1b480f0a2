//! Laying out what the tools give, for a screen or a pipe.

mod answers;
pub(crate) mod comparison;
pub(crate) mod rows;
mod table;

use xcerpt_engine::Error;

const TARGET: &str = "standard output";

fn unwritable(cause: std::io::Error) -> Error {
    Error::unwritable(TARGET, &cause)
}
