//! `xcerpt view`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use xcerpt_engine::Error;
use xcerpt_engine::input::{Address, Resource};
use xcerpt_engine::output::Transaction;
use xcerpt_viewer::{Server, Viewer};

use super::Outcome;
use crate::flags::{JobFlags, SkipFlags};
use crate::terminal;

const EXAMPLES: &str = "\
Examples:
  xcerpt view orders.xml
  xcerpt view report.xcerpt orders.xml
  xcerpt view report.xcerpt --export report.html

A run in the page writes no files, and stops after 10 seconds unless --timeout says otherwise.";

/// See, edit and run a program or a document in the browser
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A program or a document; an .xcerpt file need not exist yet
    file: PathBuf,
    /// The documents to show beside it, and to run it on
    data: Vec<PathBuf>,
    /// Write one page that needs no server, and exit
    #[arg(long, value_name = "PAGE", conflicts_with = "port")]
    export: Option<PathBuf>,
    /// The port on 127.0.0.1 [default: a free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    #[command(flatten)]
    job: JobFlags,
}

impl Arguments {
    pub fn execute(self) -> Outcome {
        let named: Vec<_> = [self.file].into_iter().chain(self.data).collect();
        let config = self.job.config(&named, &SkipFlags::default())?;
        let path = |input: &Resource<'_>| match &input.address {
            Address::File(path) => path.clone(),
            _ => PathBuf::from(&input.name),
        };
        let files: Vec<_> = config.inputs.iter().map(path).collect();
        let (file, data) = files.split_first().expect("an argument stands for a file, or is an error");
        if let Some(page) = self.export.as_ref().and_then(|page| page.canonicalize().ok())
            && files.iter().any(|shown| shown.canonicalize().is_ok_and(|shown| shown == page))
        {
            return Err(Error::usage("the page would overwrite a file that it shows; name another after `--export`"));
        }
        let viewer = Viewer::open(file.clone(), data, config.clone())?;
        terminal::show(&config.take_warnings());
        if let Some(page) = &self.export {
            terminal::show(&Transaction::write(page, viewer.export()?.as_bytes())?);
            return Ok(ExitCode::SUCCESS);
        }
        let server = Server::listen(self.port.unwrap_or(0));
        let server = server.map_err(|error| error.with_note("without `--port`, a free one is taken"))?;
        terminal::print(format!("{}\n", server.address()))?;
        terminal::say("Open this address in a browser. Ctrl+C stops the server.");
        server.serve(&viewer)?;
        Ok(ExitCode::SUCCESS)
    }
}
