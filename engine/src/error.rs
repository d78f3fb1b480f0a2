//! The one error type of the library.

use std::sync::Arc;
use std::{fmt, io};

use xcerpt_runtime::{
    Format, Limit, LimitExceeded, ReadCause, ReadError, Remedy, Terms, WriteError, without_passwords,
};
use xcerpt_vm::diagnostic::{Diagnostic as Report, Severity, Sources};

use crate::advice::with_remedy;
use crate::diagnostic::{Diagnostic, Place};

/// Why a program could not be compiled, loaded or run, or a document not read or written.
///
/// It prints one line for each of its [diagnostics](Self::diagnostics).
///
/// ```
/// # use xcerpt_engine as xcerpt;
/// use xcerpt::{Document, ErrorKind, Format};
///
/// let error = Document::parse("<a>\n</b>", Format::Xml).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Read);
/// assert_eq!(error.place().map(|place| place.line), Some(2));
/// ```
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    /// Never empty.
    diagnostics: Vec<Diagnostic>,
    /// Whether the fault lies outside the program, so that marking the rule that was running would mislead.
    pub(crate) is_external: bool,
    is_closed_pipe: bool,
    /// Whether it is a limit that holds for each document by itself.
    is_limit_of_document: bool,
    unheld: Option<Box<Unheld>>,
}

/// What a format could not hold.
#[derive(Clone)]
struct Unheld {
    /// The name of the document that it came from, or empty if that is not known.
    source: String,
    is_character: bool,
    /// Whether that format was XML.
    by_xml: bool,
    /// Whether the goal names that format or a file, so that the caller has no say.
    is_chosen_by_goal: bool,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program has errors.
    Compile,
    /// The bytes are no bytecode that this release can run.
    Bytecode,
    /// The request makes no sense, as with a parameter that is missing or unknown.
    Usage,
    /// A file could not be had, may not be read, or breaks a rule of its format.
    Read,
    /// A result could not be written.
    Write,
    /// The data does not suit the program, as with a division by zero in a head.
    Run,
    /// One of the `Limits` was passed.
    Limit,
}

impl Error {
    /// What kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The place of the first diagnostic.
    pub fn place(&self) -> Option<&Place> {
        self.diagnostics[0].place()
    }

    /// All that went wrong: at least one diagnostic, and for a program each of its errors.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

#[doc(hidden)]
impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::in_program(kind, Report::unplaced(Severity::Error, message), Arc::default())
    }

    /// An error whose labels point into `sources`.
    pub fn in_program(kind: ErrorKind, report: Report, sources: Arc<Sources>) -> Self {
        Self {
            kind,
            diagnostics: vec![Diagnostic::new(report, sources)],
            is_external: false,
            is_closed_pipe: false,
            is_limit_of_document: false,
            unheld: None,
        }
    }

    /// The errors among what the compiler has reported.
    pub fn from_compiler(reports: Vec<Report>, sources: Sources) -> Self {
        let (fallback, sources) = (Self::new(ErrorKind::Compile, "the program does not compile"), Arc::new(sources));
        let errors = reports.into_iter().filter(Report::is_error);
        let diagnostics: Vec<_> = errors.map(|report| Diagnostic::new(report, sources.clone())).collect();
        if diagnostics.is_empty() { fallback } else { Self { diagnostics, ..fallback } }
    }

    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub fn unreadable(what: impl fmt::Display, cause: &io::Error) -> Self {
        let remedy = Remedy::of_io(cause);
        let kind = if matches!(remedy, Some(Remedy::RaiseLimit(_))) { ErrorKind::Limit } else { ErrorKind::Read };
        Self::new(kind, with_remedy(format!("cannot read {what}: {}", plain(cause)), remedy))
    }

    pub fn unwritable(what: impl fmt::Display, cause: &io::Error) -> Self {
        let error = Self::new(ErrorKind::Write, format!("cannot write {what}: {}", plain(cause)));
        Self { is_external: true, is_closed_pipe: cause.kind() == io::ErrorKind::BrokenPipe, ..error }
    }

    /// A failed read of the document at `path`, which the reader knew as `name`.
    pub(crate) fn from_read(error: &ReadError, name: &str, path: &str) -> Self {
        // The fault may lie in an external DTD or entity instead.
        let file = if error.location() == name { path } else { error.location() };
        let error_cause = error.cause();
        let kind = match error_cause {
            ReadCause::Io(cause) => return Self::unreadable(file, cause),
            ReadCause::Limit(_) => ErrorKind::Limit,
            _ => ErrorKind::Read,
        };
        let place = error.position().map(|at| Place { file: file.to_owned(), line: at.line, column: at.column });
        let cause = with_remedy(error.cause(), error.remedy());
        let mut error = Self::new(kind, if place.is_some() { cause } else { format!("{file}: {cause}") });
        error.diagnostics[0].place = place;
        error.is_limit_of_document =
            matches!(error_cause, ReadCause::Limit(LimitExceeded { limit: Limit::Depth | Limit::Expansion, .. }));
        Self { is_external: true, ..error }
    }

    /// A failed write to `target`.
    pub fn from_write(error: WriteError, terms: &Terms, target: impl fmt::Display) -> Self {
        match error {
            WriteError::Io(cause) => Self::unwritable(target, &cause),
            WriteError::Limit(exceeded) => Self::from_limit(exceeded),
            WriteError::Unwritable { message, value, is_character } => {
                let source = terms.symbols.text(terms.source_of(value));
                let unheld = Some(Box::new(Unheld {
                    source: source.to_owned(),
                    by_xml: false,
                    is_character,
                    is_chosen_by_goal: false,
                }));
                let error = Self { unheld, ..Self::new(ErrorKind::Write, message) };
                match (terms.path_of(value), source) {
                    (None, _) | (_, "") => error,
                    (Some(path), "-") => error.with_note(format!("it comes from {path} in standard input")),
                    (Some(path), source) => error.with_note(format!("it comes from {path} in {source}")),
                }
            }
        }
    }

    /// Says which format a write failed in.
    pub fn written_as(mut self, format: Format) -> Self {
        self.unheld.iter_mut().for_each(|unheld| unheld.by_xml = format == Format::Xml);
        self
    }

    /// Says whether the goal has chosen that format.
    pub(crate) fn chosen_by_goal(mut self, is_chosen: bool) -> Self {
        self.unheld.iter_mut().for_each(|unheld| unheld.is_chosen_by_goal = is_chosen);
        self
    }

    /// If XML could not hold what came from JSON, CSV or HTML, names a format that can; for a character from elsewhere,
    /// it says how to avoid it. `read_as` gives the format of a document by its name, and for an empty name the
    /// likeliest.
    pub(crate) fn with_way_out(mut self, read_as: impl FnOnce(&str) -> Option<Format>) -> Self {
        let Some(unheld) = self.unheld.take().filter(|unheld| unheld.by_xml) else { return self };
        let (format, remedy) = match read_as(&unheld.source) {
            Some(Format::Json | Format::Csv | Format::Tsv) => (Format::Json, Remedy::WriteAsJson),
            Some(format @ Format::Html) => (format, Remedy::WriteAsHtml),
            _ if unheld.is_character => (Format::Json, Remedy::AvoidCharacter),
            _ => return self,
        };
        let message = &mut self.diagnostics[0].report.message;
        *message = with_remedy(&message, remedy);
        if unheld.is_chosen_by_goal {
            self.with_note(format!("this goal chooses its own format, so give its `out` an `as {format}`"))
        } else {
            self
        }
    }

    pub fn from_limit(exceeded: LimitExceeded) -> Self {
        Self::new(ErrorKind::Limit, with_remedy(exceeded, Remedy::RaiseLimit(exceeded.limit)))
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.diagnostics[0].report.help.push(without_passwords(&note.into()).into_owned());
        self
    }

    /// Whether a file could not be read, for a cause that leaves the others readable.
    pub(crate) fn concerns_one_file(&self) -> bool {
        self.kind == ErrorKind::Read || self.is_limit_of_document
    }

    /// Whether the reader of the results has gone away, as `head` does when it has seen enough.
    pub fn is_closed_pipe(&self) -> bool {
        self.is_closed_pipe
    }
}

/// The cause without the "(os error 2)" that means nothing to a user.
pub(crate) fn plain(cause: &io::Error) -> String {
    let text = cause.to_string();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        out.write_str(&lines.join("\n"))
    }
}

/// What `unwrap` and a `main` that returns the error print, so it leaves out the program's whole source.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?} error: {self}", self.kind)
    }
}

impl std::error::Error for Error {}
