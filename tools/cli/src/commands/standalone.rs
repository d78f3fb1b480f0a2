//! Executables that hold a program: a copy of this one, then the bytecode, its length, and a mark.

use std::env;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use clap::{CommandFactory, FromArgMatches, Parser};
use xcerpt_engine::output::Transaction;
use xcerpt_engine::{Diagnostic, Error, Program};
use xcerpt_runtime::without_passwords;

use super::run::RunFlags;
use super::{Outcome, refuse_usage};

const MARK: [u8; 8] = *b"\x89XCB-exe";
const TRAILER_LENGTH: u64 = 16;

#[derive(Parser)]
struct CommandLine {
    /// The documents to run on; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    flags: RunFlags,
}

/// Writes an executable that runs `program`, and gives the warnings.
pub(super) fn write(program: &Program, path: &Path) -> Result<Vec<Diagnostic>, Error> {
    let mut own =
        env::current_exe().and_then(File::open).map_err(|cause| Error::unreadable("xcerpt itself", &cause))?;
    let bytecode = program.to_bytes();
    let mut transaction = Transaction::default();
    transaction.add_executable(path, |out| {
        io::copy(&mut own, out)?;
        out.write_all(&[&bytecode[..], &(bytecode.len() as u64).to_le_bytes(), &MARK].concat())
    });
    transaction.commit()
}

/// Runs the program that this executable holds, if it holds one.
pub(super) fn execute() -> Option<Outcome> {
    let path = env::current_exe().ok()?;
    let bytecode = held_bytecode(&path).ok()??;
    Some(Program::load(&bytecode, Some(&path)).and_then(|program| {
        let matches = command(&program).try_get_matches().unwrap_or_else(|error| refuse_usage(&error));
        let CommandLine { files, flags } = CommandLine::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        flags.run(&flags.plan.apply(program)?, &files)
    }))
}

fn held_bytecode(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let (mut file, mut trailer) = (File::open(path)?, [[0; 8]; 2]);
    let end = file.seek(SeekFrom::End(-(TRAILER_LENGTH as i64)))?;
    file.read_exact(trailer.as_flattened_mut())?;
    let [length, MARK] = trailer else { return Ok(None) };
    // A wrong length gives bytes that the loader refuses.
    let (length, mut bytecode) = (u64::from_le_bytes(length).min(end), Vec::new());
    file.seek(SeekFrom::Start(end - length))?;
    file.take(length).read_to_end(&mut bytecode)?;
    Ok(Some(bytecode))
}

/// The command line, whose help has the comment that the program starts with, and its parameters.
fn command(program: &Program) -> clap::Command {
    let (name, source) = program.main_file();
    let comment: Vec<_> = source.lines().map_while(|line| line.strip_prefix('#')).map(str::trim).collect();
    let about = if comment.is_empty() { format!("Runs the Xcerpt program {name}") } else { comment.join("\n") };
    let parameters: String = program
        .parameters()
        .map(|parameter| match parameter.default {
            Some(default) => format!("\n  --param {}=VALUE  [default: {default}]", parameter.name),
            None => format!("\n  --param {}=VALUE  (required)", parameter.name),
        })
        .collect();
    let command = CommandLine::command().about(without_passwords(&about).into_owned()).long_about(None);
    let parameters = without_passwords(&parameters);
    if parameters.is_empty() { command } else { command.after_help(format!("Parameters:{parameters}")) }
}
