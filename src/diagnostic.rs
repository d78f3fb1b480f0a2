//! One error or warning, with its place.

use std::fmt;
use std::sync::Arc;

use xcerpt_vm::bytecode::Origin;
use xcerpt_vm::diagnostic::Span;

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
/// let error = xcerpt::Program::compile("GOAL r[var Stray] END").unwrap_err();
/// let diagnostic = &error.diagnostics()[0];
/// assert!(diagnostic.message().contains("Stray"));
/// assert_eq!(diagnostic.place().map(|place| place.line), Some(1));
/// ```
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) is_warning: bool,
    pub(crate) message: String,
    pub(crate) place: Option<Place>,
    pub(crate) notes: Vec<String>,
    pub(crate) marks: Option<Marks>,
}

/// Parts of a program's source, each with words to print beside it. The first is the one at fault.
#[derive(Clone, Debug)]
pub(crate) struct Marks {
    pub origin: Arc<Origin>,
    pub spans: Vec<(Span, String)>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { is_warning: false, message: message.into(), place: None, notes: Vec::new(), marks: None }
    }

    /// Places it at the first of the marks.
    pub(crate) fn marked(self, marks: Marks) -> Self {
        let position = marks.spans.first().and_then(|&(span, _)| marks.origin.sources.position(span));
        let place = position.map(|(file, line, column)| Place {
            file: file.to_owned(),
            line: line as u64,
            column: column as u64,
        });
        Self { place, marks: Some(marks), ..self }
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where the fault lies, if it lies in a program or a document.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// The value at fault and where it came from, or what to do.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The diagnostic as the command shows it, under the marked lines of the program, without colour.
    ///
    /// ```
    /// let error = xcerpt::Program::compile("GOAL r[var Stray] END").unwrap_err();
    /// assert!(error.diagnostics()[0].annotated().contains("1 | GOAL r[var Stray] END"));
    /// ```
    #[cfg(feature = "compiler")]
    pub fn annotated(&self) -> String {
        self.render(false)
    }

    #[cfg(feature = "compiler")]
    pub(crate) fn render(&self, colour: bool) -> String {
        use xcerpt_compiler::diagnostic::{self as inner, Label, Severity, Sources};

        let mut drawn = inner::Diagnostic {
            severity: if self.is_warning { Severity::Warning } else { Severity::Error },
            message: self.message.clone(),
            labels: Vec::new(),
            help: self.notes.clone(),
            code: None,
        };
        let mut sources = Sources::default();
        if let Some(Marks { origin, spans }) = &self.marks {
            for (name, text) in &origin.sources.files {
                sources.add(name, text);
            }
            // Bytecode that was made by hand may point anywhere.
            let shown = spans.iter().filter(|&&(span, _)| origin.sources.slice(span).is_some());
            drawn.labels.extend(shown.map(|&(span, ref message)| Label { span, message: message.clone() }));
        } else if let Some(place) = &self.place {
            drawn.message = format!("{place}: {}", self.message);
        }
        drawn.render(&sources, colour)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(out, "{place}: ")?;
        }
        out.write_str(&self.message)?;
        self.notes.iter().try_for_each(|note| write!(out, "; {note}"))
    }
}
