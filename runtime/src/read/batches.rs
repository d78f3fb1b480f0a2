//! Reading a document a few thousand nodes at a time, so that it need not fit in memory.

use super::{Input, ReadError, ReadOptions, Sink, read, xml};
use crate::{Format, Node, Projection, Terms};

/// A document that is read in batches of records. Formats other than XML come as one batch.
pub struct Batches {
    input: Input,
    location: String,
    format: Format,
    options: ReadOptions,
    projection: Projection,
    state: State,
}

enum State {
    Unread,
    Reading(Box<(xml::Reader, Sink)>),
    Finished,
}

impl Batches {
    /// Prepares to read `input` in batches of the [`Projection::records`].
    pub fn new(input: &Input, location: &str, format: Format, options: &ReadOptions, projection: &Projection) -> Self {
        let (location, options, projection) = (location.to_owned(), options.clone(), projection.clone());
        Self { input: input.clone(), location, format, options, projection, state: State::Unread }
    }

    /// Adds the next batch to `terms` and gives its top-level terms, or `None` after the last. The first call always
    /// gives a batch.
    ///
    /// A batch is a partial document: some whole records, perhaps none, inside their ancestors, which are repeated
    /// with their attributes from batch to batch. Every call must get the same arena, which the caller may release in
    /// between. After an error that [`ReadError::needs_whole`], the same input can be given to [`read`].
    pub fn next(&mut self, terms: &mut Terms) -> Result<Option<Vec<Node>>, ReadError> {
        let Self { input, location, format, options, projection, state } = self;
        let is_first = matches!(state, State::Unread);
        let mut reading = match std::mem::replace(state, State::Finished) {
            State::Finished => return Ok(None),
            State::Reading(reading) => reading,
            State::Unread if *format != Format::Xml => {
                return read(terms, input, location, *format, options, Some(projection)).map(Some);
            }
            State::Unread => {
                let reader = xml::Reader::new(input, location, options, terms);
                let reader = reader.map_err(|error| error.in_document(location))?;
                Box::new((reader, Sink::for_batches(location, *format, options, projection)))
            }
        };
        let (reader, sink) = &mut *reading;
        let roots = sink.fill(terms, |sink| reader.run(sink)).map_err(|error| error.in_document(location))?;
        if !reader.is_finished() {
            *state = State::Reading(reading);
        }
        Ok((is_first || !roots.is_empty()).then_some(roots))
    }
}
