//! `xcerpt check`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::{Outcome, fail};
use crate::flags::PlanFlags;
use crate::terminal;

const EXAMPLES: &str = "\
Examples:
  xcerpt check report.xcerpt
  xcerpt check rules/*.xcerpt";

/// Show a program's errors and warnings, without running it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Source in any notation, or an .xcb file to verify
    #[arg(value_name = "PROGRAM", required_unless_present = "expression")]
    programs: Vec<PathBuf>,
    /// The text of the program, instead of PROGRAM
    #[arg(short, long, value_name = "TEXT", conflicts_with = "programs")]
    expression: Option<String>,
    /// Show no warnings
    #[arg(short, long)]
    quiet: bool,
}

impl Arguments {
    pub fn execute(self) -> Outcome {
        let plan = PlanFlags::default();
        let expression = self.expression.iter().map(|text| plan.compile_expression(text));
        let mut status = ExitCode::SUCCESS;
        for program in expression.chain(self.programs.iter().map(|path| plan.load(path))) {
            match program {
                Ok(_) if self.quiet => {}
                Ok(program) => terminal::show(program.warnings()),
                Err(error) => status = fail(&error),
            }
        }
        Ok(status)
    }
}
