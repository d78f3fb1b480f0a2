//! Terms that are held in memory: what was read, or what a run gave.

mod collect;
mod term;

use std::{fmt, io};

pub use term::{Attribute, Term};
use xcerpt_runtime::{Format, Node, Terms, Writer};

use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::style::Style;

/// A list of terms: the root of an XML file, the values of a JSON Lines file, or the results of a run.
///
/// It never changes, and any number of runs may read it at once.
///
/// ```
/// # use xcerpt_engine as xcerpt;
/// use xcerpt::{Document, Format};
///
/// let document = Document::parse("<point x='1'><y>2</y></point>", Format::Xml)?;
/// assert_eq!(document.to_text(Format::Json)?, "{\"@x\":\"1\",\"y\":\"2\"}\n");
/// # Ok::<(), xcerpt::Error>(())
/// ```
#[derive(Clone)]
pub struct Document {
    pub(crate) arena: Terms,
    pub(crate) roots: Vec<Node>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// What it was read as, if it was read.
    pub(crate) format: Option<Format>,
}

impl Document {
    /// Its top-level terms.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = Term<'_>> {
        self.roots.iter().map(|&root| Term::new(&self.arena, self.arena.value_at(root)))
    }

    /// What reading it went past, such as invalid bytes in a page: one warning for each kind, with its first place.
    ///
    /// ```
    /// # use xcerpt_engine as xcerpt;
    /// let page = xcerpt::Document::parse(b"<p>caf\xE9", xcerpt::Format::Html)?;
    /// assert!(page.warnings()[0].message().contains("windows-1252"));
    /// # Ok::<(), xcerpt::Error>(())
    /// ```
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Writes each term and a line break.
    pub fn write(&self, style: impl Into<Style>, mut out: impl io::Write) -> Result<(), Error> {
        let Style { format, options } = style.into();
        let mut writer = Writer::new(format, options);
        self.roots.iter().try_for_each(|&root| {
            let written = writer.write(&self.arena, self.arena.value_at(root), &mut out);
            let error = |cause| Error::from_write(cause, &self.arena, "the document").written_as(format);
            written.map_err(|cause| error(cause).with_way_out(|_| self.format))
        })?;
        out.flush().map_err(|cause| Error::unwritable("the document", &cause))
    }

    /// What [`Self::write`] would write.
    pub fn to_text(&self, style: impl Into<Style>) -> Result<String, Error> {
        written_text(|bytes| self.write(style, bytes))
    }
}

#[doc(hidden)]
impl Document {
    pub fn into_parts(self) -> (Terms, Vec<Node>) {
        (self.arena, self.roots)
    }
}

/// What `write` puts out, which like the output of every writer is UTF-8.
pub(crate) fn written_text(write: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>) -> Result<String, Error> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    String::from_utf8(bytes).map_err(|cause| Error::unwritable("the text", &io::Error::other(cause)))
}

impl fmt::Debug for Document {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self.terms()).finish()
    }
}
