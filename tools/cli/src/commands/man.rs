//! `xcerpt man`.

use std::io;
use std::process::ExitCode;

use clap::{Args, Command, CommandFactory};
use clap_mangen::Man;
use xcerpt_engine::Error;

use super::{CommandLine, Outcome};
use crate::terminal;

const EXAMPLES: &str = "\
Examples:
  xcerpt man | man -l -
  xcerpt man > ~/.local/share/man/man1/xcerpt.1";

/// Print the manual page
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {}

impl Arguments {
    pub fn execute(self) -> Outcome {
        terminal::print(page().map_err(|cause| Error::unwritable("the manual page", &cause))?)?;
        Ok(ExitCode::SUCCESS)
    }
}

/// One page, with a section for each subcommand.
fn page() -> io::Result<Vec<u8>> {
    let mut command = CommandLine::command().disable_help_subcommand(true);
    command.build();
    let (mut page, man) = (Vec::new(), Man::new(command.clone()));
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    page.extend(".SH DESCRIPTION\n".bytes().chain(examples(&command).bytes()));
    for subcommand in command.get_subcommands() {
        let (mut parts, man) = (Vec::new(), Man::new(subcommand.clone()));
        man.render_synopsis_section(&mut parts)?;
        man.render_options_section(&mut parts)?;
        let (name, about) = (subcommand.get_name().to_uppercase(), subcommand.get_about().unwrap_or_default());
        let parts = String::from_utf8_lossy(&parts).replace("\n.SH ", "\n.SS ");
        page.extend(format!(".SH \"XCERPT {name}\"\n{about}.\n{parts}{}", examples(subcommand)).bytes());
    }
    Ok(page)
}

/// The text after a command's help, line for line.
fn examples(command: &Command) -> String {
    let text = command.get_after_help().unwrap_or_default().to_string();
    let escaped = text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq");
    format!(".PP\n.nf\n{}.fi\n", escaped.lines().map(|line| format!("\\&{line}\n")).collect::<String>())
}
