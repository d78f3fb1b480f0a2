//! Documents in: a reader for each format, all feeding one [`Sink`].

mod error;
mod input;
mod options;
mod sink;
mod xml;

pub use error::{Position, ReadCause, ReadError};
pub use input::{External, Input, Resolver};
pub use options::ReadOptions;
pub use sink::Sink;

use crate::{Format, Node, Projection, Terms};

/// Reads a document into `terms`, and gives its top-level terms. On an error, no node is left behind.
///
/// `location` names the document in errors, for `source(…)` and to the input's [`Resolver`]. A projected read that
/// meets a reference starts again and keeps everything.
pub fn read(
    terms: &mut Terms,
    input: &Input,
    location: &str,
    format: Format,
    options: &ReadOptions,
    projection: Option<&Projection>,
) -> Result<Vec<Node>, ReadError> {
    let mut attempt = |projection| {
        Sink::new(location, format, options, projection).fill(terms, |sink| match format {
            Format::Xml => xml::read(input, location, options, sink),
            _ => Err(ReadError::malformed(format!("the format `{format}` cannot be read; name another with `--from`"))),
        })
    };
    match attempt(projection) {
        Err(error) if error.needs_whole() => attempt(None),
        result => result,
    }
    .map_err(|error| error.in_document(location))
}

/// A document read a few thousand nodes at a time, so that it need not fit in memory.
pub struct Batches {
    input: Option<Input>,
    location: String,
    format: Format,
    options: ReadOptions,
    projection: Projection,
}

impl Batches {
    /// Prepares to read `input` in batches of the [`Projection::records`].
    pub fn new(input: &Input, location: &str, format: Format, options: &ReadOptions, projection: &Projection) -> Self {
        let (location, options, projection) = (location.to_owned(), options.clone(), projection.clone());
        Self { input: Some(input.clone()), location, format, options, projection }
    }

    /// Adds the next batch to `terms` and gives its top-level terms, or `None` after the last. The first call always
    /// gives a batch.
    ///
    /// A batch is a partial document: some whole records, perhaps none, inside their ancestors, which are repeated
    /// with their attributes from batch to batch. Every call must get the same arena, which the caller may release in
    /// between. After an error that [`ReadError::needs_whole`], the same input can be given to [`read`].
    pub fn next(&mut self, terms: &mut Terms) -> Result<Option<Vec<Node>>, ReadError> {
        let Some(input) = self.input.take() else { return Ok(None) };
        read(terms, &input, &self.location, self.format, &self.options, Some(&self.projection)).map(Some)
    }
}
