//! One error or warning, with its place.

use std::fmt;
use std::sync::Arc;

use xcerpt_runtime::without_passwords;
use xcerpt_vm::diagnostic::{Diagnostic as Report, Sources};

/// A line and a column in a program or a document.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The path or address of the file, or the name that it was given in memory.
    pub file: String,
    /// The line, from 1.
    pub line: u64,
    /// The column, from 1 and in characters.
    pub column: u64,
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// One error or warning. It prints as one line: `file:line:column: cause; note`.
///
/// ```
/// # use xcerpt_engine as xcerpt;
/// let error = xcerpt::Program::compile("GOAL r[var Stray] END").unwrap_err();
/// let diagnostic = &error.diagnostics()[0];
/// assert!(diagnostic.message().contains("Stray"));
/// assert_eq!(diagnostic.place().map(|place| place.line), Some(1));
/// ```
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) report: Report,
    /// The files that the report's labels point into, which only drawing it needs.
    #[cfg(feature = "compiler")]
    sources: Arc<Sources>,
    /// Where its first label starts, or else the place in a document.
    pub(crate) place: Option<Place>,
}

impl Diagnostic {
    /// The cause.
    pub fn message(&self) -> &str {
        &self.report.message
    }

    /// Where the fault lies, if it lies in a program or a document.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// The value at fault and where it came from, or what to do.
    pub fn notes(&self) -> &[String] {
        &self.report.help
    }

    /// The diagnostic as the command shows it, under the marked lines of the program, without colour.
    ///
    /// ```
    /// # use xcerpt_engine as xcerpt;
    /// let error = xcerpt::Program::compile("GOAL r[var Stray] END").unwrap_err();
    /// assert!(error.diagnostics()[0].annotated().contains("1 | GOAL r[var Stray] END"));
    /// ```
    #[cfg(feature = "compiler")]
    pub fn annotated(&self) -> String {
        self.render(false)
    }
}

#[doc(hidden)]
impl Diagnostic {
    /// `report`, with the files that its labels point into.
    pub fn new(mut report: Report, sources: Arc<Sources>) -> Self {
        let marks = report.labels.iter_mut().map(|label| &mut label.message);
        for words in marks.chain(&mut report.help).chain([&mut report.message]) {
            *words = without_passwords(words).into_owned();
        }
        let position = report.span().and_then(|span| sources.position(span));
        let place =
            position.map(|(file, line, column)| Place { file: file.into(), line: line as u64, column: column as u64 });
        Self {
            report,
            #[cfg(feature = "compiler")]
            sources,
            place,
        }
    }

    /// All of it as plain data.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// As [`Self::annotated`], perhaps in colour.
    #[cfg(feature = "compiler")]
    pub fn render(&self, colour: bool) -> String {
        let mut report = self.report.clone();
        // A document's lines are not at hand to draw, so its place goes before the message.
        if let (Some(place), []) = (&self.place, &report.labels[..]) {
            report.message = format!("{place}: {}", report.message);
        }
        report.labels.retain(|label| self.sources.slice(label.span).is_some());
        report.render(&self.sources, colour)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(out, "{place}: ")?;
        }
        out.write_str(self.message())?;
        self.notes().iter().try_for_each(|note| write!(out, "; {note}"))
    }
}
