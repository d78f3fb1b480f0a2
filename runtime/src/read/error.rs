//! Why a document could not be read.

use std::{fmt, io};

use crate::{Fault, LimitExceeded, Remedy};

/// A failed read. It prints as `file:line:column: cause`.
#[derive(Debug)]
pub struct ReadError(Box<Details>);

#[derive(Debug)]
struct Details {
    location: String,
    position: Option<Position>,
    cause: ReadCause,
    remedy: Option<Remedy>,
}

/// A place in a text, counted from 1 and in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u64,
    pub column: u64,
}

#[derive(Debug, thiserror::Error)]
pub enum ReadCause {
    /// The document breaks a rule of its format. The message says which.
    #[error("{0}")]
    Malformed(String),
    /// The options name an encoding by this label, which is unknown.
    #[error("`{0}` is no known encoding")]
    UnknownEncoding(String),
    #[error("{0}")]
    Limit(LimitExceeded),
    /// The bytes could not be had.
    #[error("cannot be read: {0}")]
    Io(io::Error),
    /// A read in batches met a reference or an unordered ancestor: read the whole of the same input instead.
    #[error("has references or unordered elements, so it cannot be streamed")]
    NeedsWhole,
}

impl Position {
    /// Where a text starts.
    pub(crate) const START: Self = Self { line: 1, column: 1 };

    /// The position after `text`, which starts here.
    pub(crate) fn after(self, text: &str) -> Self {
        let bytes = text.as_bytes();
        let lone_returns = memchr::memchr_iter(b'\r', bytes).filter(|&at| bytes.get(at + 1) != Some(&b'\n')).count();
        let breaks = (memchr::memchr_iter(b'\n', bytes).count() + lone_returns) as u64;
        match memchr::memrchr2(b'\n', b'\r', bytes) {
            Some(last) => Self { line: self.line + breaks, column: 1 + text[last + 1..].chars().count() as u64 },
            None => Self { line: self.line, column: self.column + text.chars().count() as u64 },
        }
    }
}

impl ReadError {
    /// An error that has no position yet.
    #[cold]
    pub(crate) fn new(cause: ReadCause) -> Self {
        let remedy = match &cause {
            ReadCause::Malformed(_) | ReadCause::UnknownEncoding(_) => None,
            ReadCause::Limit(exceeded) => Some(Remedy::RaiseLimit(exceeded.limit)),
            ReadCause::Io(error) => Remedy::of_io(error),
            ReadCause::NeedsWhole => Some(Remedy::DisableStreaming),
        };
        Self(Box::new(Details { location: String::new(), position: None, cause, remedy }))
    }

    /// The document breaks a rule of its format.
    #[cold]
    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::new(ReadCause::Malformed(message.into()))
    }

    pub(crate) fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.0.remedy = Some(remedy);
        self
    }

    /// For a caller that knows that the remedy would not work.
    pub fn take_remedy(&mut self) -> Option<Remedy> {
        self.0.remedy.take()
    }

    /// The first position given wins, since it is the most exact.
    #[must_use]
    pub(crate) fn at(mut self, position: Position) -> Self {
        self.0.position.get_or_insert(position);
        self
    }

    /// Names the document, unless the error has one.
    #[must_use]
    pub fn in_document(mut self, location: &str) -> Self {
        if self.0.location.is_empty() {
            location.clone_into(&mut self.0.location);
        }
        self
    }

    /// Says that the error lies in the text of an entity.
    pub(crate) fn within(mut self, entity: &str) -> Self {
        if let (ReadCause::Malformed(message), None) = (&mut self.0.cause, self.0.position) {
            *message = format!("in the entity `{entity}`: {message}");
        }
        self
    }

    /// The document at fault.
    pub fn location(&self) -> &str {
        &self.0.location
    }

    pub fn position(&self) -> Option<Position> {
        self.0.position
    }

    pub fn cause(&self) -> &ReadCause {
        &self.0.cause
    }

    /// What the caller can change to get past it.
    pub fn remedy(&self) -> Option<Remedy> {
        self.0.remedy
    }

    /// Whether the cause is [`ReadCause::NeedsWhole`].
    pub fn needs_whole(&self) -> bool {
        matches!(self.0.cause, ReadCause::NeedsWhole)
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.location)?;
        if let Some(Position { line, column }) = self.0.position {
            write!(out, ":{line}:{column}")?;
        }
        write!(out, ": {}", self.0.cause)
    }
}

impl std::error::Error for ReadError {}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        Self::new(ReadCause::Io(error))
    }
}

impl From<LimitExceeded> for ReadError {
    fn from(exceeded: LimitExceeded) -> Self {
        Self::new(ReadCause::Limit(exceeded))
    }
}

impl From<Box<Fault>> for ReadError {
    fn from(fault: Box<Fault>) -> Self {
        match *fault {
            Fault::Data { message, .. } => Self::malformed(message),
            Fault::Limit(exceeded) => exceeded.into(),
        }
    }
}
