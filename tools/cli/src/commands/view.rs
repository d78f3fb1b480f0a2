//! `xcerpt view`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use xcerpt_engine::Error;
use xcerpt_engine::output::Transaction;
use xcerpt_viewer::{Server, Viewer};

use super::Outcome;
use crate::flags::JobFlags;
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
        if let Some(page) = self.export.as_ref().and_then(|page| page.canonicalize().ok())
            && self.data.iter().chain([&self.file]).any(|shown| shown.canonicalize().is_ok_and(|shown| shown == page))
        {
            return Err(Error::usage("the page would overwrite a file that it shows; name another after `--export`"));
        }
        let config = self.job.config(&self.data);
        let viewer = Viewer::open(self.file, &self.data, config.clone())?;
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
