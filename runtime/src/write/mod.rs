//! Results out: a writer for each format.
//!
//! XML, HTML and terms are [spellings](walk::Spelling) of one walk in document order, which is why they can also be
//! written piece by piece. JSON and CSV regroup children by label, and need a whole result.

mod csv;
mod cycles;
mod html;
mod json;
mod output;
mod term;
mod text;
mod walk;
mod xml;

use std::io;

use output::{Buffer, Output};
use walk::{Incremental, Walker};
pub use xml::{xml_attribute_value, xml_fragment};

use crate::{Format, Limit, LimitExceeded, Terms, Value};

/// The first line of a file that holds exactly one XML element.
pub const XML_DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

/// How results are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WriteOptions {
    /// Give children lines of their own, where that changes no text.
    pub indent: bool,
    /// In CSV, put `'` before a cell that a spreadsheet would compute.
    pub formula_guard: bool,
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self { indent: false, formula_guard: true }
    }
}

/// Why a result was not written, or only in part.
#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    /// The format cannot hold it.
    #[error("{message}")]
    Unwritable {
        /// The cause, which quotes the name or text at fault.
        message: String,
        /// The part of the result at fault, for saying where it came from, or [`Value::Unbound`].
        value: Value,
    },
    /// It is nested too deep.
    #[error(transparent)]
    Limit(#[from] LimitExceeded),
    /// The target did not take the bytes.
    #[error(transparent)]
    Io(#[from] io::Error),
}

type Written<T = ()> = Result<T, WriteError>;

impl WriteError {
    #[cold]
    fn unwritable(message: impl Into<String>) -> Self {
        Self::Unwritable { message: message.into(), value: Value::Unbound }
    }

    /// Names the part at fault, unless the error has one.
    #[cold]
    fn at(mut self, part: Value) -> Self {
        if let Self::Unwritable { value: value @ Value::Unbound, .. } = &mut self {
            *value = part;
        }
        self
    }
}

/// Writes the results that go to one target.
///
/// It remembers how names are spelled, so every call must get the same arena. It keeps no node, so the arena may be
/// released between calls. Each call hands its bytes on before it returns: give it a buffered target if results are
/// small. After an error it starts afresh.
pub struct Writer {
    format: Format,
    options: WriteOptions,
    syntax: Syntax,
    buffer: Buffer,
    /// How many elements [`Self::open`] has left open.
    depth: usize,
    results: u64,
    starts_as_document: bool,
}

enum Syntax {
    Incremental(Box<dyn Incremental + Send>),
    Json(json::Json),
    Csv,
}

impl Writer {
    /// A writer that has written nothing.
    pub fn new(format: Format, options: WriteOptions) -> Self {
        let indent = options.indent;
        let syntax = match format {
            Format::Xml => Syntax::Incremental(Box::new(Walker::new(xml::Xml::new(indent)))),
            Format::Xcerpt => Syntax::Incremental(Box::new(Walker::new(term::Term::new(indent)))),
            Format::Html => Syntax::Incremental(Box::new(Walker::new(html::Html::new(indent)))),
            Format::Text => Syntax::Incremental(Box::<text::Text>::default()),
            Format::Json => Syntax::Json(json::Json::new(indent)),
            Format::Csv => Syntax::Csv,
        };
        Self { format, options, syntax, buffer: Buffer::default(), depth: 0, results: 0, starts_as_document: false }
    }

    /// The format that it writes.
    pub fn format(&self) -> Format {
        self.format
    }

    /// How many results it has begun.
    pub fn results(&self) -> u64 {
        self.results
    }

    /// Whether a file of all the results so far starts with [`XML_DECLARATION`]. The writer never writes that itself.
    pub fn needs_declaration(&self) -> bool {
        self.results == 1 && self.starts_as_document
    }

    /// Whether a file that holds only `result` starts with [`XML_DECLARATION`].
    pub fn is_document(&self, terms: &Terms, result: Value) -> bool {
        self.format == Format::Xml && result.element().is_some_and(|element| !terms.is_comment_or_pi(element))
    }

    /// Writes a result and its line break, or the next child of the open element.
    pub fn write(&mut self, terms: &Terms, value: Value, target: &mut impl io::Write) -> Result<(), WriteError> {
        self.count(terms, value);
        let (options, value) = (self.options, value.as_term());
        let levels = self.depth + value.element().map_or(0, |element| terms.built_levels(element).into());
        self.step(target, |syntax, out| {
            if levels > terms.limits.depth as usize {
                return Err(LimitExceeded { limit: Limit::Depth, allowed: terms.limits.depth.into() }.into());
            }
            match syntax {
                Syntax::Incremental(syntax) => syntax.write(terms, value, out),
                Syntax::Json(json) => json.write(terms, value, out),
                Syntax::Csv => csv::write(terms, value, options.formula_guard, out),
            }
            .map_err(|error| error.at(value))
        })
    }

    /// Whether [`Self::open`] and [`Self::close`] may be used. They give the same bytes as writing the whole element.
    pub fn can_stream(&self) -> bool {
        matches!(self.syntax, Syntax::Incremental(_)) && (!self.options.indent || self.format == Format::Text)
    }

    /// Starts an element with the name and attributes of `element`, as a result or as the next child. `ordered` says
    /// whether the children to come are ordered, which an element without children cannot tell.
    pub fn open(
        &mut self,
        terms: &Terms,
        element: Value,
        ordered: bool,
        target: &mut impl io::Write,
    ) -> Result<(), WriteError> {
        let can_stream = self.can_stream();
        self.count(terms, element);
        self.depth += 1;
        self.step(target, |syntax, out| match (syntax, element.element()) {
            (Syntax::Incremental(syntax), Some(node)) if can_stream => syntax.open(terms, node, ordered, out),
            _ => Err(WriteError::unwritable("this result cannot be written piece by piece")),
        })
    }

    /// Ends the open element.
    pub fn close(&mut self, target: &mut impl io::Write) -> Result<(), WriteError> {
        self.depth = self.depth.checked_sub(1).ok_or_else(|| WriteError::unwritable("no element is open"))?;
        self.step(target, |syntax, out| match syntax {
            Syntax::Incremental(syntax) => syntax.close(out),
            Syntax::Json(_) | Syntax::Csv => Ok(()),
        })
    }

    fn count(&mut self, terms: &Terms, value: Value) {
        if self.depth == 0 {
            self.starts_as_document |= self.results == 0 && self.is_document(terms, value);
            self.results += 1;
        }
    }

    fn step(
        &mut self,
        target: &mut dyn io::Write,
        work: impl FnOnce(&mut Syntax, &mut Output<'_>) -> Written,
    ) -> Written {
        let mut out = Output { buffer: &mut self.buffer, target };
        let outcome = work(&mut self.syntax, &mut out).and_then(|()| {
            if self.depth == 0 {
                out.push("\n");
            }
            out.drain()
        });
        outcome.inspect_err(|_| *self = Self::new(self.format, self.options))
    }
}
