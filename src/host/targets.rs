//! Sending each result to its target, in that target's one format.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use xcerpt_runtime::{Format, Node, Terms, Value, WriteError, Writer};
use xcerpt_vm::bytecode::Location;

use super::files::{FileId, Files};
use super::locate::{is_web, local_path};
use super::{Access, Job};
use crate::{Document, Error, ErrorKind, Style};

const STANDARD_OUTPUT: &str = "standard output";
const LONGEST_WAIT: Duration = Duration::from_millis(100);

/// What takes the place of standard output.
pub(crate) enum Output<'o> {
    /// Bytes, in the format of `style` unless the goals name one.
    Stream { out: &'o mut dyn Write, style: Style },
    /// A file, in `format` unless the goals name one.
    File { path: &'o Path, format: Format },
    /// The terms themselves.
    Terms(&'o mut Document),
    /// A function that sees each result, of a goal that has no element around its grouping.
    Each(Take<'o>),
    /// A function that takes every result whole, also those for files, so that no file is touched.
    Every(TakeSent<'o>),
}

/// A result, and where its goal sends it.
pub(crate) struct Sent<'s> {
    pub terms: &'s Terms,
    pub value: Value,
    /// None for standard output.
    pub location: Option<&'s str>,
    pub format: Option<Format>,
}

type Take<'o> = &'o mut dyn FnMut(&Terms, Value) -> Result<(), Error>;
type TakeSent<'o> = &'o mut dyn FnMut(Sent<'_>) -> Result<(), Error>;

/// A target, as a goal names it.
pub(super) struct Request<'r> {
    pub location: Option<&'r str>,
    pub format: Option<Format>,
    /// For a location that comes from data, the folder of the file that held it, if a file did.
    pub named_in: Option<Option<PathBuf>>,
}

/// A result, or a part of one that is written while its source is still being read.
#[derive(Clone, Copy)]
pub(super) enum Piece {
    Whole(Value),
    Start(Node),
    End,
}

enum Standard<'o> {
    Stream {
        out: BufWriter<&'o mut dyn Write>,
        style: Style,
        writer: Option<Box<Writer>>,
    },
    File {
        path: &'o Path,
        format: Format,
    },
    Terms(&'o mut Document),
    Each(Take<'o>),
    Every(TakeSent<'o>),
    /// Nobody reads it any more, but there are files to finish.
    Closed,
}

/// The targets of one run.
pub(super) struct Targets<'j, 'o> {
    job: &'j Job<'j>,
    access: Access,
    standard: Standard<'o>,
    flushed: Instant,
    pub files: Files,
    /// The file that each spelling of a location stands for.
    known: HashMap<PathBuf, FileId>,
    /// Files share their writers, since there may be very many, and only one has an open element at a time.
    writers: HashMap<Format, Writer>,
    /// How many elements are open.
    depth: usize,
    pub results: u64,
}

impl<'j, 'o> Targets<'j, 'o> {
    pub fn new(job: &'j Job<'j>, output: Output<'o>, access: Access) -> Self {
        let standard = match output {
            Output::Stream { out, style } => {
                Standard::Stream { out: BufWriter::with_capacity(64 << 10, out), style, writer: None }
            }
            Output::File { path, format } => Standard::File { path, format },
            Output::Terms(document) => Standard::Terms(document),
            Output::Each(take) => Standard::Each(take),
            Output::Every(take) => Standard::Every(take),
        };
        let (known, writers) = Default::default();
        Self {
            job,
            access,
            standard,
            flushed: Instant::now(),
            files: Files::default(),
            known,
            writers,
            depth: 0,
            results: 0,
        }
    }

    /// Whether a result can be written there piece by piece.
    pub fn takes_pieces(&self, request: &Request<'_>) -> bool {
        let (format, options) = match (request.file(), &self.standard) {
            (_, Standard::Every(_)) => return false,
            (Some(location), _) => (Format::of_path(location), self.job.write),
            (None, Standard::Stream { style, .. }) => (style.format, style.options),
            (None, &Standard::File { format, .. }) => (format, self.job.write),
            (None, Standard::Terms(_) | Standard::Closed) => return false,
            (None, Standard::Each(_)) => return true,
        };
        Writer::new(request.format.unwrap_or(format), options).can_stream()
    }

    pub fn put(&mut self, terms: &Terms, request: Request<'_>, piece: Piece) -> Result<(), Error> {
        let is_result = self.depth == 0;
        self.results += u64::from(is_result);
        self.depth = match piece {
            Piece::Whole(_) => self.depth,
            Piece::Start(_) => self.depth + 1,
            Piece::End => self.depth.saturating_sub(1),
        };
        let (file, format) = match (request.file(), &mut self.standard) {
            (location, Standard::Every(take)) => {
                return piece
                    .value()
                    .map_or(Ok(()), |value| take(Sent { terms, value, location, format: request.format }));
            }
            (Some(location), _) => {
                let format = request.format.unwrap_or_else(|| Format::of_path(location));
                (self.file_at(location, &request, format)?, format)
            }
            (None, &mut Standard::File { path, format }) => {
                let format = request.format.unwrap_or(format);
                (self.file(path, format), format)
            }
            (None, Standard::Stream { out, style, writer }) => {
                let format = request.format.unwrap_or(style.format);
                let writer = writer.get_or_insert_with(|| Box::new(Writer::new(format, style.options)));
                one_format(STANDARD_OUTPUT, writer.format(), format)?;
                let written = piece.write(writer, terms, out);
                return written.or_else(|error| self.bear(Error::from_write(error, terms, STANDARD_OUTPUT)));
            }
            (None, Standard::Terms(document)) => return piece.value().map_or(Ok(()), |it| document.push(terms, it)),
            (None, Standard::Each(take)) => return piece.value().map_or(Ok(()), |it| take(terms, it)),
            (None, Standard::Closed) => return Ok(()),
        };
        self.put_in_file(terms, file, format, piece, is_result)
    }

    /// Hands on what is waiting for standard output.
    pub fn flush(&mut self) -> Result<(), Error> {
        let Standard::Stream { out, .. } = &mut self.standard else { return Ok(()) };
        out.flush().or_else(|cause| self.bear(Error::unwritable(STANDARD_OUTPUT, &cause)))
    }

    /// Keeps the early results of a long run from waiting for the late ones.
    pub fn flush_if_stale(&mut self) {
        if let Standard::Stream { out, .. } = &mut self.standard
            && self.flushed.elapsed() > LONGEST_WAIT
        {
            self.flushed = Instant::now();
            // What could not be written stays in the buffer, so the next write or flush meets the error again.
            _ = out.flush();
        }
    }

    /// A closed pipe ends the run, unless files would be lost by that.
    fn bear(&mut self, error: Error) -> Result<(), Error> {
        let writes_files = self.job.program.code.targets.values().any(|it| it.location != Location::Standard);
        if !(error.is_closed_pipe && writes_files) {
            return Err(error);
        }
        self.standard = Standard::Closed;
        Ok(())
    }

    fn file_at(&mut self, location: &str, request: &Request<'_>, format: Format) -> Result<FileId, Error> {
        let refuse = |message: String| Error::new(ErrorKind::Write, message);
        if is_web(location) {
            return Err(refuse(format!("cannot write to {location}: a target is a file or `stdout:`")));
        }
        let path = PathBuf::from(local_path(location));
        if path.as_os_str().is_empty() {
            return Err(refuse("the location to write to is an empty text".to_owned()));
        }
        if let Some(named_in) = request.named_in.as_ref().filter(|_| !self.known.contains_key(&path)) {
            self.access.check(&path, named_in.as_deref()).map_err(refuse)?;
        }
        Ok(self.file(&path, format))
    }

    fn file(&mut self, path: &Path, format: Format) -> FileId {
        if let Some(&file) = self.known.get(path) {
            return file;
        }
        let file = self.files.at(path, format);
        self.known.insert(path.to_owned(), file);
        file
    }

    fn put_in_file(
        &mut self,
        terms: &Terms,
        id: FileId,
        format: Format,
        piece: Piece,
        is_result: bool,
    ) -> Result<(), Error> {
        let options = self.job.write;
        let writer = self.writers.entry(format).or_insert_with(|| Writer::new(format, options));
        let file = self.files.get(id);
        one_format(file.path.display(), file.format, format)?;
        if is_result {
            file.needs_declaration =
                !file.has_result && piece.first_value(terms).is_some_and(|it| writer.is_document(terms, it));
            file.has_result = true;
        }
        let written = piece.write(writer, terms, &mut self.files.appender(id));
        written.map_err(|error| Error::from_write(error, terms, self.files.get(id).path.display()))
    }
}

impl<'r> Request<'r> {
    fn file(&self) -> Option<&'r str> {
        self.location.filter(|&location| location != "stdout:")
    }
}

impl Piece {
    fn value(self) -> Option<Value> {
        if let Self::Whole(value) = self { Some(value) } else { None }
    }

    /// The term that it is, or starts.
    fn first_value(self, terms: &Terms) -> Option<Value> {
        if let Self::Start(element) = self { Some(terms.value_at(element)) } else { self.value() }
    }

    fn write(self, writer: &mut Writer, terms: &Terms, out: &mut impl io::Write) -> Result<(), WriteError> {
        match self {
            Self::Whole(value) => writer.write(terms, value, out),
            Self::Start(element) => writer.open(terms, terms.value_at(element), terms.is_ordered(element), out),
            Self::End => writer.close(out),
        }
    }
}

fn one_format(target: impl std::fmt::Display, earlier: Format, now: Format) -> Result<(), Error> {
    if earlier == now {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Write, format!("{target} is written in two formats, `{earlier}` and `{now}`"))
        .with_note("name the same format after `as` in each goal that writes there"))
}
