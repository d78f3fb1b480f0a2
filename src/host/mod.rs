//! The world as the machine sees it: documents in, results out.
//!
//! A [`Job`] says what a run is given. On the way in, [`locate`] turns a location into addresses, [`open`] an address
//! into bytes, and [`documents`] and [`stream`] those into terms. On the way out, [`targets`] sends each result to
//! standard output or to [`files`], which a [`Transaction`] puts in place when the run has succeeded.

mod access;
mod ahead;
mod documents;
mod editing;
mod files;
mod glob;
mod inputs;
mod job;
mod locate;
mod named;
#[cfg(feature = "net")]
mod net;
mod open;
mod sample;
mod stream;
mod targets;
mod transaction;

pub(crate) use access::{Access, real_path, tidy};
pub(crate) use editing::{Bytes, Recorded};
pub(crate) use files::Files;
pub(crate) use job::{Finished, Given, Job};
pub(crate) use locate::Address;
pub(crate) use named::NamedFile;
pub(crate) use open::{Opened, Reading, StandardInput};
pub(crate) use sample::Sample;
pub(crate) use targets::{Output, Sent};
pub(crate) use transaction::Transaction;
use xcerpt_runtime::{Node, Terms, Value};
use xcerpt_vm::{Batch, Host, HostError, Progress, ReadRequest, WriteRequest};

use crate::{Error, Reply, Term};

/// The host of one run.
struct Session<'j, 'o> {
    job: &'j Job<'j>,
    documents: documents::Documents<'j>,
    stream: Option<stream::Stream<'j>>,
    targets: targets::Targets<'j, 'o>,
}

impl Session<'_, '_> {
    fn target<'r>(&self, request: WriteRequest<'r>) -> targets::Request<'r> {
        let named_in = request.from_data.then(|| self.documents.folder_of(request.named_in));
        targets::Request { location: request.location, format: request.format, named_in }
    }
}

/// The program is not to blame for a file that it did not name.
fn blame(mut error: Error, is_named_by_program: bool) -> HostError {
    error.stands_alone |= !is_named_by_program;
    error.into()
}

impl Host for Session<'_, '_> {
    fn read(&mut self, terms: &mut Terms, request: ReadRequest<'_>) -> Result<Vec<Node>, HostError> {
        self.documents.read(terms, request).map_err(|error| blame(error, request.location.is_some()))
    }

    fn write(&mut self, terms: &Terms, request: WriteRequest<'_>, result: Value) -> Result<(), HostError> {
        Ok(self.targets.put(terms, self.target(request), targets::Piece::Whole(result))?)
    }

    fn start_stream(
        &mut self,
        request: ReadRequest<'_>,
        piecewise: Option<WriteRequest<'_>>,
    ) -> Result<bool, HostError> {
        if piecewise.is_some_and(|target| !self.targets.takes_pieces(&self.target(target))) {
            return Ok(false);
        }
        let stream = stream::Stream::start(&mut self.documents, request);
        self.stream = stream.map_err(|error| blame(error, request.location.is_some()))?;
        Ok(self.stream.is_some())
    }

    fn next_batch(&mut self, terms: &mut Terms) -> Result<Batch, HostError> {
        let Some(stream) = &mut self.stream else { return Ok(Batch::End) };
        // The next batch may be long in coming.
        if stream.is_on_pipe() {
            self.targets.flush()?;
        }
        stream.next(terms, &mut self.documents.opener).map_err(|error| blame(error, stream.is_named_by_program))
    }

    fn open_result(&mut self, terms: &Terms, request: WriteRequest<'_>, element: Node) -> Result<(), HostError> {
        Ok(self.targets.put(terms, self.target(request), targets::Piece::Start(element))?)
    }

    fn close_result(&mut self, terms: &Terms, request: WriteRequest<'_>) -> Result<(), HostError> {
        Ok(self.targets.put(terms, self.target(request), targets::Piece::End)?)
    }

    fn call(&mut self, terms: &mut Terms, name: &str, arguments: &[Value]) -> Result<Vec<Value>, String> {
        let function = self.job.functions.get(name).ok_or_else(|| format!("the function `{name}` is not supplied"))?;
        let arguments: Vec<_> = arguments.iter().map(|&value| Term::new(terms, value)).collect();
        match function(&arguments).map_err(|cause| format!("`{name}` failed: {cause}"))? {
            Reply::Text(text) => Ok(vec![terms.new_text(&text)]),
            Reply::Terms(document) => {
                let roots =
                    terms.append(&document.arena).map_err(|exceeded| Error::from_limit(exceeded).to_string())?;
                Ok(roots.into_iter().map(|root| terms.value_at(root)).collect())
            }
        }
    }

    fn progress(&mut self, progress: Progress) {
        self.targets.flush_if_stale();
        if let Some(observer) = self.job.observer {
            observer(progress);
        }
    }
}
