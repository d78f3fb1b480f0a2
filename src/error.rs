//! The one error type of the library.

use std::{fmt, io};

use xcerpt_runtime::{LimitExceeded, ReadCause, ReadError, Terms, WriteError};

use crate::{Diagnostic, Place};

/// Why a program could not be compiled, loaded or run, or a document not read or written.
///
/// It prints one line for each of its [diagnostics](Self::diagnostics).
///
/// ```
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
    /// Whether the part of the program that was running has nothing to do with it.
    pub(crate) stands_alone: bool,
    /// Whether the reader of the results has gone away.
    pub(crate) is_closed_pipe: bool,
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
    /// One of the [`Limits`](crate::Limits) was passed.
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

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::of(kind, Diagnostic::new(message), [])
    }

    pub(crate) fn of(kind: ErrorKind, first: Diagnostic, others: impl IntoIterator<Item = Diagnostic>) -> Self {
        let diagnostics = [first].into_iter().chain(others).collect();
        Self { kind, diagnostics, stands_alone: false, is_closed_pipe: false }
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn unreadable(what: impl fmt::Display, cause: &io::Error) -> Self {
        Self::new(ErrorKind::Read, format!("cannot read {what}: {}", plain(cause)))
    }

    pub(crate) fn unwritable(what: impl fmt::Display, cause: &io::Error) -> Self {
        let error = Self::new(ErrorKind::Write, format!("cannot write {what}: {}", plain(cause)));
        Self { stands_alone: true, is_closed_pipe: cause.kind() == io::ErrorKind::BrokenPipe, ..error }
    }

    /// A failed read of the document at `path`, which the reader knew as `name`.
    pub(crate) fn from_read(error: &ReadError, name: &str, path: &str) -> Self {
        let file = if error.location() == name { path } else { error.location() };
        let kind = match error.cause() {
            ReadCause::Io(cause) => return Self::unreadable(file, cause),
            ReadCause::Limit(_) => ErrorKind::Limit,
            _ => ErrorKind::Read,
        };
        let place = error.position().map(|at| Place { file: file.to_owned(), line: at.line, column: at.column });
        let message = if place.is_some() { error.cause().to_string() } else { format!("{file}: {}", error.cause()) };
        Self { stands_alone: true, ..Self::of(kind, Diagnostic { place, ..Diagnostic::new(message) }, []) }
    }

    /// A failed write to `target`.
    pub(crate) fn from_write(error: WriteError, terms: &Terms, target: impl fmt::Display) -> Self {
        match error {
            WriteError::Io(cause) => Self::unwritable(target, &cause),
            WriteError::Limit(exceeded) => Self::from_limit(exceeded),
            WriteError::Unwritable { message, value } => {
                let error = Self::new(ErrorKind::Write, message);
                match (terms.path_of(value), terms.symbols.text(terms.source_of(value))) {
                    (None, _) | (_, "") => error,
                    (Some(path), "-") => error.with_note(format!("it comes from {path} in standard input")),
                    (Some(path), source) => error.with_note(format!("it comes from {path} in {source}")),
                }
            }
        }
    }

    pub(crate) fn from_limit(exceeded: LimitExceeded) -> Self {
        Self::new(ErrorKind::Limit, exceeded.to_string())
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.diagnostics[0].notes.push(note.into());
        self
    }
}

/// The cause without the "(os error 2)" that means nothing to a user.
fn plain(cause: &io::Error) -> String {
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
