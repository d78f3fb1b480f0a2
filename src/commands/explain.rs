//! `xcerpt explain`.

use std::process::ExitCode;

use clap::Args;
use xcerpt_vm::bytecode::disassemble;

use super::Outcome;
use super::load::{PlanFlags, ProgramAndFiles};
use crate::terminal;

const EXAMPLES: &str = "\
Examples:
  xcerpt explain report.xcerpt --bytecode
  xcerpt explain report.xcb --bytecode --without join";

/// Show how a program is run
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    program: ProgramAndFiles,
    /// List the instructions beside the source that they came from
    #[arg(long, required = true)]
    bytecode: bool,
    #[command(flatten)]
    plan: PlanFlags,
}

impl Arguments {
    pub fn execute(self) -> Outcome {
        let (program, _) = self.program.load(&self.plan, false)?;
        terminal::print(disassemble(&program.code).to_string())?;
        Ok(ExitCode::SUCCESS)
    }
}
