//! Where a document's bytes come from.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use flate2::read::MultiGzDecoder;

use crate::remedy::PipeRewound;

/// How much of a pipe is kept for reading it again: 16 MB, and room for what a thread has read ahead by then.
const KEPT_OF_PIPE: usize = (16 << 20) + (3 << 19);

/// The bytes of a document. Each read starts at their beginning; a pipe allows that while at most 16 MB are gone.
#[derive(Clone)]
pub struct Input {
    backing: Backing,
    gzip: bool,
    resolver: Option<Arc<Resolver>>,
}

/// Finds an external DTD or entity, given its system identifier and the location of the document that names it.
///
/// `Ok(None)` says that it is missing or remote, and `Err` that reading it is not allowed, and why.
pub type Resolver = dyn Fn(&str, &str) -> Result<Option<External>, String> + Send + Sync;

pub struct External {
    /// Its location, for messages and for the system identifiers in it.
    pub location: String,
    pub input: Input,
}

#[derive(Clone)]
enum Backing {
    File(Arc<File>, u64),
    Memory(Arc<dyn AsRef<[u8]> + Send + Sync>),
    Pipe(Arc<Mutex<Pipe>>),
}

struct Pipe {
    reader: Box<dyn Read + Send>,
    /// The start of what has been read.
    kept: Vec<u8>,
    consumed: u64,
}

impl Input {
    /// The file, named pipe or device at `path`, unpacked if its name ends in `.gz`.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        let gzip = path.as_ref().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        // Files that a kernel makes up as they are read claim to be empty.
        let input = if metadata.is_file() && metadata.len() > 0 && cfg!(any(unix, windows)) {
            Self::new(Backing::File(Arc::new(file), metadata.len()))
        } else {
            Self::from_reader(file)
        };
        Ok(input.gzip(gzip))
    }

    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        Self::new(Backing::Memory(Arc::new(bytes)))
    }

    /// A pipe.
    pub fn from_reader(reader: impl Read + Send + 'static) -> Self {
        Self::new(Backing::Pipe(Arc::new(Mutex::new(Pipe { reader: Box::new(reader), kept: Vec::new(), consumed: 0 }))))
    }

    fn new(backing: Backing) -> Self {
        Self { backing, gzip: false, resolver: None }
    }

    /// Says whether the bytes are packed with gzip.
    #[must_use]
    pub fn gzip(self, gzip: bool) -> Self {
        Self { gzip, ..self }
    }

    /// Says how external DTDs and entities are found. Without it they all count as missing.
    #[must_use]
    pub fn with_resolver(self, resolver: Arc<Resolver>) -> Self {
        Self { resolver: Some(resolver), ..self }
    }

    /// The unpacked bytes, from their beginning.
    pub fn bytes(&self) -> Box<dyn Read + Send> {
        let stream = BackingReader { backing: self.backing.clone(), offset: 0 };
        if self.gzip { Box::new(MultiGzDecoder::new(stream)) } else { Box::new(stream) }
    }

    /// How external DTDs and entities are found.
    pub fn resolver(&self) -> Option<&Arc<Resolver>> {
        self.resolver.as_ref()
    }

    pub(crate) fn is_packed(&self) -> bool {
        self.gzip
    }

    /// Reads from any place of a file that is not packed.
    pub(crate) fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.backing.read_at(buffer, offset)
    }

    /// How many bytes there are before unpacking, unless this is a pipe.
    pub fn size(&self) -> Option<u64> {
        match &self.backing {
            Backing::File(_, size) => Some(*size),
            Backing::Memory(bytes) => Some((**bytes).as_ref().len() as u64),
            Backing::Pipe(_) => None,
        }
    }
}

impl Backing {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        match self {
            #[cfg(unix)]
            Self::File(file, _) => std::os::unix::fs::FileExt::read_at(&**file, buffer, offset),
            #[cfg(windows)]
            Self::File(file, _) => std::os::windows::fs::FileExt::seek_read(&**file, buffer, offset),
            #[cfg(not(any(unix, windows)))]
            Self::File(..) => Err(io::ErrorKind::Unsupported.into()),
            Self::Memory(bytes) => (**bytes).as_ref().get(offset as usize..).unwrap_or_default().read(buffer),
            Self::Pipe(pipe) => pipe.lock().unwrap_or_else(PoisonError::into_inner).read_at(buffer, offset),
        }
    }
}

impl Pipe {
    fn read_at(&mut self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        if offset < self.kept.len() as u64 {
            return (&self.kept[offset as usize..]).read(buffer);
        }
        if offset != self.consumed {
            return Err(io::Error::other(PipeRewound));
        }
        let count = self.reader.read(buffer)?;
        self.consumed += count as u64;
        if self.consumed <= KEPT_OF_PIPE as u64 {
            self.kept.extend_from_slice(&buffer[..count]);
        }
        Ok(count)
    }
}

struct BackingReader {
    backing: Backing,
    offset: u64,
}

impl Read for BackingReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.backing.read_at(buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

/// One `read`, tried again if a signal interrupts it.
pub fn read_some(bytes: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match bytes.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
