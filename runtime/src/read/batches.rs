//! Reading a document a few thousand nodes at a time, so that it need not fit in memory.

use super::{Input, ReadError, ReadOptions, Sink, json, read, xml};
use crate::{Format, Node, Projection, Terms};

/// A document that is read in batches of records. HTML and term files come as one batch.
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
    Reading(Reader, Box<Sink>),
    Finished,
}

enum Reader {
    Xml(Box<xml::Reader>),
    Json(Box<json::Reader>),
}

impl Reader {
    /// Feeds `sink` until it is full or the document ends, and tells whether it has ended.
    fn run(&mut self, sink: &mut Sink) -> Result<bool, ReadError> {
        match self {
            Self::Xml(reader) => reader.run(sink).map(|()| reader.is_finished()),
            Self::Json(reader) => reader.run(sink),
        }
    }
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
        let projection = if let Cut::BetweenRecords(projection) = &*cut { Some(projection) } else { None };
        let is_first = matches!(state, State::Unread);
        let (mut reader, mut sink) = match std::mem::replace(state, State::Finished) {
            State::Finished => return Ok(None),
            State::Reading(reader, sink) => (reader, sink),
            State::Unread => {
                let reader = match format {
                    Format::Xml => xml::Reader::new(input, location, options, terms).map(Box::new).map(Reader::Xml),
                    Format::Json => json::Reader::new(input, options).map(Box::new).map(Reader::Json),
                    _ => return read(terms, input, location, *format, options, projection).map(Some),
                };
                let reader = reader.map_err(|error| error.in_document(location))?;
                let sink = match &*cut {
                    Cut::BetweenRecords(projection) => Sink::for_batches(location, *format, options, projection),
                    Cut::AfterBytes(size) => Sink::for_slices(location, *format, options, *size),
                };
                (reader, Box::new(sink))
            }
        };
        let mut has_ended = false;
        let roots = sink.fill(terms, |sink| reader.run(sink).map(|ended| has_ended = ended));
        let roots = roots.map_err(|error| error.in_document(location))?;
        if !has_ended {
            *state = State::Reading(reader, sink);
        }
        Ok((is_first || !roots.is_empty()).then_some(roots))
    }
}
