//! `xcerpt query`.

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use xcerpt_compiler::passes::Passes;
use xcerpt_runtime::{Format, Terms, Value, WriteOptions};

use super::flags::{LimitFlags, ReadFlags};
use super::load::PlanFlags;
use super::{Outcome, values};
use crate::host::{Job, Output};
use crate::query::{Layout, Query, Rows};
use crate::terminal::{self, Monitor};
use crate::{Error, Style, why};

const EXAMPLES: &str = "\
Examples:
  xcerpt query title bib.xml
  xcerpt query 'book{{ title = var T, price = var P }}' bib.xml
  xcerpt query 'book((year = var Y)){{ title = var T }} where (var Y > 1995)' bib.xml
  xcerpt query 'a((href = var Link)) = var Text' page.html --to csv
  xcerpt query 'item{{ status = \"open\" }}' issues.json --count

Patterns:
  a{{ b, c }}      an a with the children b and c, among others    a = var X       binds the text of an a
  a((x = \"1\"))     an a with this attribute, among others          var X -> a      binds the a itself
  desc b           a b at any depth below                          /re/            a text that matches whole
  optional b       a b if there is one                             without b       no b

`xcerpt sketch FILE` shows what there is to ask for.";

/// Find a pattern at any depth, and print the matches or a table of its variables
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// An example of what to find, perhaps followed by a `where`
    pattern: String,
    /// The documents; - or none is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print only the number of answers
    #[arg(short, long)]
    count: bool,
    /// Stop after N answers
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Show no notes or progress
    #[arg(short, long)]
    quiet: bool,
    /// Exit with 1 if there is no answer
    #[arg(long)]
    exit_status: bool,
    /// The format [default: xml for matches; for variables a table on a terminal, else tab-separated lines]
    #[arg(long, value_name = "FORMAT", value_parser = values::written_format(), help_heading = "Output")]
    to: Option<Format>,
    /// Indent the results, as on a terminal
    #[arg(long, overrides_with = "compact", help_heading = "Output")]
    indent: bool,
    /// Do not indent, even on a terminal
    #[arg(long, help_heading = "Output")]
    compact: bool,
    /// In CSV, put no ' before a cell that a spreadsheet would compute
    #[arg(long, help_heading = "Output")]
    no_formula_guard: bool,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    plan: PlanFlags,
}

impl Arguments {
    pub fn execute(self) -> Outcome {
        let query = Query::compile(&self.pattern, self.count, self.plan.passes().unwrap_or(Passes::ALL));
        let query = query.map_err(|error| self.with_usage(error))?;
        let reads_input = query.rules.sources.len() == 1;
        if self.files.is_empty() && reads_input && io::stdin().is_terminal() {
            return Err(self.with_usage(Error::usage("there is no file to search: name one after the pattern")));
        }
        let monitor = Monitor::new(&query.program, self.limits.timeout, self.quiet);
        let observer = |progress| monitor.hear(progress);
        let job = self.read.job(&query.program, &self.files);
        let job = Job { limits: self.limits.limits(), observer: Some(&observer), ..job };

        let answers = if self.count { self.count(&job, &monitor) } else { self.list(&query, &job, &monitor) };
        let answers = answers.map_err(|error| self.with_usage(error))?;
        if answers == 0 && !self.quiet && self.limit != Some(0) {
            why::explain_rules(&job, &query.rules, &query.rules.rules.keys().collect::<Vec<_>>());
        }
        Ok(if self.exit_status && answers == 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
    }

    fn count(&self, job: &Job<'_>, monitor: &Monitor<'_>) -> Result<u64, Error> {
        let mut count = 0;
        run(job, monitor, &mut |terms, result| {
            count = terms.text_of(result).parse().unwrap_or(u64::MAX);
            Ok(())
        })?;
        let count = count.min(self.limit.unwrap_or(u64::MAX));
        terminal::print(format!("{count}\n")).map(|()| count)
    }

    fn list(&self, query: &Query, job: &Job<'_>, monitor: &Monitor<'_>) -> Result<u64, Error> {
        let mut rows = Rows::new(monitor.standard_output(), &query.columns, self.layout(query));
        let ended = run(job, monitor, &mut |terms, result| {
            if Some(rows.count) != self.limit {
                rows.push(terms, result)?;
            }
            // The limit ends the run in the way that a reader does who has seen enough.
            let enough = || Error::unwritable("standard output", &io::ErrorKind::BrokenPipe.into());
            if Some(rows.count) == self.limit { Err(enough()) } else { Ok(()) }
        });
        let count = rows.count;
        match ended {
            Err(error) if !error.is_closed_pipe => Err(error),
            _ => rows.finish().map(|()| count),
        }
    }

    fn layout(&self, query: &Query) -> Layout {
        let is_terminal = io::stdout().is_terminal();
        let indent = self.indent || (is_terminal && !self.compact);
        let options = WriteOptions { indent, formula_guard: !self.no_formula_guard };
        match self.to {
            None if !query.columns.is_empty() && is_terminal => {
                Layout::Table { colour: terminal::has_colour(&io::stdout()) }
            }
            None | Some(Format::Text) if !query.columns.is_empty() => Layout::Lines,
            format => Layout::Formatted(Style { format: format.unwrap_or(Format::Xml), options }),
        }
    }

    /// Adds a word for those who named the file first.
    fn with_usage(&self, error: Error) -> Error {
        if Path::new(&self.pattern).is_file() && !self.files.iter().any(|file| file.exists()) {
            return error.with_note(format!("the pattern comes first: `xcerpt query PATTERN {}`", self.pattern));
        }
        error
    }
}

fn run(
    job: &Job<'_>,
    monitor: &Monitor<'_>,
    take: &mut dyn FnMut(&Terms, Value) -> Result<(), Error>,
) -> Result<(), Error> {
    // The system takes the arena back quicker than freeing it would.
    let mut terms = ManuallyDrop::new(Terms::default());
    monitor.watch(|| job.execute(&mut terms, Output::Each(take))).map(drop)
}
