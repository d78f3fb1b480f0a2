//! `xcerpt completions`.

use std::process::ExitCode;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{CommandLine, Outcome};
use crate::terminal;

const EXAMPLES: &str = "\
Examples:
  xcerpt completions bash > ~/.local/share/bash-completion/completions/xcerpt
  xcerpt completions fish > ~/.config/fish/completions/xcerpt.fish";

/// Print a script that lets a shell complete xcerpt's arguments
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The shell
    shell: Shell,
}

impl Arguments {
    pub fn execute(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut CommandLine::command(), "xcerpt", &mut script);
        terminal::print(script)?;
        Ok(ExitCode::SUCCESS)
    }
}
