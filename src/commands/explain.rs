//! `xcerpt explain`.

use std::process::ExitCode;

use clap::Args;
use xcerpt_runtime::Format;
use xcerpt_vm::bytecode::disassemble;

use super::flags::JobFlags;
use super::load::{PlanFlags, ProgramAndFiles};
use super::{Outcome, values};
use crate::explain::{Figures, explain};
use crate::{Compiler, terminal};

const EXAMPLES: &str = "\
Examples:
  xcerpt explain report.xcerpt
  xcerpt explain report.xcerpt orders.xml
  xcerpt explain report.xcb --bytecode --without join";

/// Show how a program is run; given files, also the rows and time of each step
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    program: ProgramAndFiles,
    /// List the instructions beside the source that they came from, instead of the plan
    #[arg(long)]
    bytecode: bool,
    /// Run it for the rows and times even with no files, as for a program that names its sources
    #[arg(long, conflicts_with = "bytecode")]
    run: bool,
    /// The format that results are put in before they are dropped, for goals that name none
    #[arg(long, value_name = "FORMAT", default_value = "xml", value_parser = values::written_format())]
    to: Format,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    plan: PlanFlags,
}

impl Arguments {
    pub fn execute(self) -> Outcome {
        let (program, files) = self.program.load(&self.plan, false)?;
        if self.bytecode {
            terminal::print(disassemble(&program.code).to_string())?;
            return Ok(ExitCode::SUCCESS);
        }
        // Bytecode keeps no plans.
        let (program, compiled) = Compiler::as_for(&program.code.origin).recompile_in_detail(&program)?;
        let runs = self.run || !files.is_empty();
        let figures =
            runs.then(|| Figures::measure(&compiled, &self.job.job(&program, &files), self.to)).transpose()?;
        terminal::print(explain(&compiled, figures.as_ref()))?;
        Ok(ExitCode::SUCCESS)
    }
}
