//! Documents in: a reader for each format, all feeding one [`Sink`].

mod batches;
mod error;
mod html;
mod input;
mod json;
mod options;
mod scanner;
mod sink;
mod term;
mod xml;

pub use batches::Batches;
pub use error::{Position, ReadCause, ReadError};
pub use input::{External, Input, Resolver};
pub use options::ReadOptions;
pub use sink::Sink;
pub(crate) use xml::{Charset, Decoder, detect, entity_texts};

use crate::{Format, Node, Projection, Remedy, Terms};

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
            Format::Html => html::read(input, options, sink),
            Format::Json => json::Reader::new(input, options)?.run(sink).map(drop),
            Format::Xcerpt => term::read(input, options, sink),
            Format::Csv | Format::Text => Err(ReadError::malformed(format!("the format `{format}` cannot be read"))
                .with_remedy(Remedy::NameReadableFormat)),
        })
    };
    match attempt(projection) {
        Err(error) if error.needs_whole() => attempt(None),
        result => result,
    }
    .map_err(|error| error.in_document(location))
}
