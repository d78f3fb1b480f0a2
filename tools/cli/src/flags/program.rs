//! Getting the program that a subcommand names: source in any notation, bytecode, or the text after `-e`.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use xcerpt_engine::compiler::{Passes, decode_program};
use xcerpt_engine::{Compiler, Error, Pass, Program, is_bytecode};

use super::values;
use crate::terminal;

/// What messages call a program that is given with `-e`.
const EXPRESSION_NAME: &str = "-e";

/// A program, and the files to run it on.
#[derive(Args, Clone)]
pub(crate) struct ProgramAndFiles {
    /// Source in any notation, or an .xcb file
    #[arg(required_unless_present = "expression")]
    program: Option<PathBuf>,
    /// The documents for the store and `in input`, or folders or wildcards; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The text of the program, instead of PROGRAM
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    expression: Option<String>,
}

/// The choice of plan.
#[derive(Args, Clone, Default)]
pub(crate) struct PlanFlags {
    /// The plan: with every pass, or with none [default: best]
    #[arg(long, value_parser = ["best", "naive"], help_heading = "Plan")]
    plan: Option<String>,
    /// Switch one pass off
    #[arg(long, value_name = "PASS", value_parser = values::pass(), value_delimiter = ',', help_heading = "Plan")]
    without: Vec<Pass>,
}

impl ProgramAndFiles {
    /// The program, with its warnings shown unless `quiet`, and the files.
    pub fn load(mut self, plan: &PlanFlags, quiet: bool) -> Result<(Program, Vec<PathBuf>), Error> {
        let program = match &self.expression {
            Some(text) => {
                self.files.splice(..0, self.program.take());
                plan.compile_expression(text)?
            }
            None => plan.load(&self.program.unwrap_or_default())?,
        };
        if !quiet {
            terminal::show(program.warnings());
        }
        Ok((program, self.files))
    }
}

impl PlanFlags {
    /// The passes, if a flag says anything about them.
    pub fn passes(&self) -> Option<Passes> {
        let plan = if self.plan.as_deref() == Some("naive") { Passes::NONE } else { Passes::ALL };
        (self.plan.is_some() || !self.without.is_empty())
            .then(|| self.without.iter().copied().fold(plan, Passes::without))
    }

    pub fn compiler(&self) -> Compiler {
        Compiler::with_passes(self.passes().unwrap_or(Passes::ALL))
    }

    /// The program that is given with `-e`.
    pub fn compile_expression(&self, text: &str) -> Result<Program, Error> {
        self.compiler().compile_text(EXPRESSION_NAME, text)
    }

    /// The program in a file of source or bytecode.
    pub fn load(&self, path: &Path) -> Result<Program, Error> {
        let bytes = read_file(path)?;
        if is_bytecode(&bytes) || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xcb")) {
            return self.apply(Program::load(&bytes, Some(path))?);
        }
        self.compiler().compile_with_plans(path, &decode_program(path, bytes)?).map(|(program, _)| program)
    }

    /// Compiles bytecode again if a flag asks for a plan.
    pub fn apply(&self, program: Program) -> Result<Program, Error> {
        if self.passes().is_some() { self.compiler().recompile(&program) } else { Ok(program) }
    }
}

/// The bytes of a file, or for `-` of standard input.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    if path != Path::new("-") {
        return fs::read(path).map_err(|cause| Error::unreadable(path.display(), &cause));
    }
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).map_err(|cause| Error::unreadable("standard input", &cause))?;
    Ok(bytes)
}
