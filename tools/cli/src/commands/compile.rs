//! `xcerpt compile`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use clap::Args;
use xcerpt_engine::Error;
use xcerpt_engine::output::Transaction;

use super::{Outcome, standalone};
use crate::flags::PlanFlags;
use crate::terminal;

const EXAMPLES: &str = "\
Examples:
  xcerpt compile report.xcerpt -o report.xcb
  xcerpt compile report.xcerpt --standalone -o report && ./report orders.xml";

/// Compile a program to bytecode, or to an executable
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Source in any notation, or an .xcb file
    #[arg(required_unless_present = "expression")]
    program: Option<PathBuf>,
    /// The text of the program, instead of PROGRAM
    #[arg(short, long, value_name = "TEXT", conflicts_with = "program", requires = "output")]
    expression: Option<String>,
    /// The file to write [default: PROGRAM with the extension .xcb, or with none if standalone]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write an executable that needs neither the source nor xcerpt
    #[arg(long)]
    standalone: bool,
    /// Show no warnings
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    plan: PlanFlags,
}

impl Arguments {
    pub fn execute(self) -> Outcome {
        let source = self.program.unwrap_or_default();
        let program = match &self.expression {
            Some(text) => self.plan.compile_expression(text)?,
            None => self.plan.load(&source)?,
        };
        if !self.quiet {
            terminal::show(program.warnings());
        }
        let extension = if self.standalone { env::consts::EXE_EXTENSION } else { "xcb" };
        let output = self.output.unwrap_or_else(|| source.with_extension(extension));
        if program.source_folder().is_some()
            && fs::canonicalize(&output).is_ok_and(|it| source.canonicalize().ok() == Some(it))
        {
            let error = Error::usage(format!("this would overwrite the source, {}", source.display()));
            return Err(error.with_note("name another file with `-o`"));
        }
        if self.standalone {
            terminal::warn(&standalone::write(&program, &output)?, self.quiet);
        } else if output != Path::new("-") {
            terminal::warn(&Transaction::write(&output, &program.to_bytes())?, self.quiet);
        } else if io::stdout().is_terminal() {
            return Err(Error::usage("bytecode is not for a terminal").with_note("name a file with `-o`"));
        } else {
            terminal::print(program.to_bytes())?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
