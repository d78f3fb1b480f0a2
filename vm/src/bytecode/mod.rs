//! Compiled programs: their instructions, their file format, and the checks that they pass before they run.

mod disassemble;
mod file;
mod instruction;
mod operand;
mod program;
mod verify;
mod wire;

pub use disassemble::{disassemble, location_text, reference_page};
pub use file::{LoadError, Loaded, is_bytecode, load, reseal, save};
pub use instruction::{ControlFlow, Description, Effect, Instruction, OperandDescription, OperandRole};
pub use operand::*;
pub use program::*;
pub use verify::{Verified, VerifyError, verify};
