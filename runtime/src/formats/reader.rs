//! Reading a document in any format: whole, or a few thousand nodes at a time so that it need not fit in memory.

use super::{Format, Reader};
use crate::read::sink::Extent;
use crate::read::{Input, ReadError, ReadOptions, Resumable, Sink};
use crate::{Node, Projection, Remedy, Terms};

/// Reads a document into `terms`, and gives its top-level terms. On an error, no node is left behind.
///
/// `location` names the document in errors, for `source(…)` and to the input's [`crate::Resolver`]. A projected read
/// that meets a reference starts again and keeps everything.
pub fn read(
    terms: &mut Terms,
    input: &Input,
    location: &str,
    format: Format,
    options: &ReadOptions,
    projection: Option<&Projection>,
) -> Result<Vec<Node>, ReadError> {
    let feed = |sink: &mut Sink| match format.row().reader {
        Reader::Whole(read) => read(input, options, sink),
        Reader::Batched(open) => open(input, location, options, sink.terms())?.resume(sink).map(drop),
        Reader::None => Err(ReadError::malformed(format!("the format `{format}` cannot be read"))
            .with_remedy(Remedy::NameReadableFormat)),
    };
    let mut attempt = |projection| {
        Sink::new(location, format.row().conventions, options, Extent::Whole(projection)).fill(terms, feed)
    };
    match attempt(projection) {
        Err(error) if error.needs_whole() => attempt(None),
        result => result,
    }
    .map_err(|error| error.in_document(location))
}

/// A document that is read in batches. A format that is not [streamable](Format::is_streamable) comes as one.
pub struct Batches {
    input: Input,
    location: String,
    format: Format,
    options: ReadOptions,
    cut: Cut,
    state: State,
}

/// Where a batch ends.
enum Cut {
    BetweenRecords(Projection),
    AfterBytes(usize),
}

enum State {
    Unread,
    Reading(Box<dyn Resumable>, Box<Sink>),
    Finished,
}

impl Batches {
    /// Prepares to read `input` in batches of the [`Projection::records`].
    pub fn new(input: &Input, location: &str, format: Format, options: &ReadOptions, projection: &Projection) -> Self {
        Self::with(input, location, format, options, Cut::BetweenRecords(projection.clone()))
    }

    /// Prepares to read all of `input` in batches of about `size` bytes of terms, which may end inside any element.
    pub fn slices(input: &Input, location: &str, format: Format, options: &ReadOptions, size: usize) -> Self {
        Self::with(input, location, format, options, Cut::AfterBytes(size))
    }

    fn with(input: &Input, location: &str, format: Format, options: &ReadOptions, cut: Cut) -> Self {
        let (location, options) = (location.to_owned(), options.clone());
        Self { input: input.clone(), location, format, options, cut, state: State::Unread }
    }

    /// Whether the last batch has been given.
    pub fn is_finished(&self) -> bool {
        matches!(self.state, State::Finished)
    }

    /// How many elements the latest batch left open. The next starts with them, each the first child of the one before.
    pub fn open_elements(&self) -> usize {
        if let State::Reading(_, sink) = &self.state { sink.open_elements() } else { 0 }
    }

    /// Adds the next batch to `terms` and gives its top-level terms, or `None` after the last. The first call always
    /// gives a batch.
    ///
    /// A batch is a partial document: some whole records, perhaps none, inside their ancestors, which are repeated
    /// with their attributes from batch to batch. Every call must get the same arena, which the caller may release in
    /// between. After an error that [`ReadError::needs_whole`], the same input can be given to [`read`].
    pub fn next(&mut self, terms: &mut Terms) -> Result<Option<Vec<Node>>, ReadError> {
        let Self { input, location, format, options, cut, state } = self;
        let (projection, extent) = match &*cut {
            Cut::BetweenRecords(projection) => (Some(projection), Extent::Records(projection)),
            Cut::AfterBytes(size) => (None, Extent::Slices(*size)),
        };
        let is_first = matches!(state, State::Unread);
        let (mut reader, mut sink) = match std::mem::replace(state, State::Finished) {
            State::Finished => return Ok(None),
            State::Reading(reader, sink) => (reader, sink),
            State::Unread => {
                let Reader::Batched(open) = format.row().reader else {
                    return read(terms, input, location, *format, options, projection).map(Some);
                };
                let reader = open(input, location, options, terms).map_err(|error| error.in_document(location))?;
                (reader, Box::new(Sink::new(location, format.row().conventions, options, extent)))
            }
        };
        let mut has_ended = false;
        let roots = sink.fill(terms, |sink| reader.resume(sink).map(|ended| has_ended = ended));
        let roots = roots.map_err(|error| error.in_document(location))?;
        if !has_ended {
            *state = State::Reading(reader, sink);
        }
        Ok((is_first || !roots.is_empty()).then_some(roots))
    }
}
