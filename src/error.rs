//! The one error type of the library.

use std::{fmt, io};

use xcerpt_runtime::{Limit, LimitExceeded, ReadCause, ReadError, Remedy, Terms, WriteError};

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
        Self::new(ErrorKind::Read, format!("cannot read {what}: {}", with_remedy(plain(cause), Remedy::of_io(cause))))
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
        let cause = match error.cause() {
            ReadCause::UnknownEncoding(label) => format!("`--encoding` names `{label}`, which is no known encoding"),
            cause => with_remedy(cause, error.remedy()),
        };
        let message = if place.is_some() { cause } else { format!("{file}: {cause}") };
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
        Self::new(ErrorKind::Limit, with_remedy(exceeded, Some(Remedy::RaiseLimit(exceeded.limit))))
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.diagnostics[0].notes.push(note.into());
        self
    }
}

/// A cause from the runtime, followed by its remedy in the words of the command.
pub(crate) fn with_remedy(cause: impl fmt::Display, remedy: Option<Remedy>) -> String {
    let Some(remedy) = remedy else { return cause.to_string() };
    let advice = match remedy {
        Remedy::RaiseLimit(Limit::Depth) => "--max-depth raises this limit",
        Remedy::RaiseLimit(Limit::Calls) => "--max-calls raises this limit",
        Remedy::RaiseLimit(Limit::Expansion) => "--max-expansion raises this limit",
        Remedy::RaiseLimit(Limit::Memory) => "--max-memory raises this limit",
        Remedy::RaiseLimit(Limit::Time) => "--timeout raises this limit",
        Remedy::RaiseLimit(Limit::Size) => "split the input",
        Remedy::NameEncoding => "name the file's encoding with `--encoding`, such as `--encoding windows-1252`",
        Remedy::OverrideEncoding => "name the right one with `--encoding`",
        Remedy::ReadAsJson => "for JSON, give `--from json`",
        Remedy::ReadAsHtml => "if this is HTML, give `--from html`",
        Remedy::ReadAsOtherFormat => "`--from` names another format",
        Remedy::NameReadableFormat => "name another with `--from`",
        Remedy::AllowExternalEntities => "give `--external-entities` to read it",
        Remedy::ReadFragments => "to read each as a term of its own, give the option `fragments` (`--with fragments`)",
        Remedy::AllowSeveralRoots => "`--with fragments` allows that",
        Remedy::DisableStreaming => "run again with `--without stream`",
        Remedy::AvoidRereading => "save it to a file, or run with `--without project --without stream`",
    };
    format!("{cause}; {advice}")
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
