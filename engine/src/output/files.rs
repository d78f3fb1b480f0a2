//! Holding what goes to files until the run has succeeded.
//!
//! Small results wait in memory, and large ones in one file without a name, so that a killed run leaves nothing behind.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use xcerpt_runtime::{Format, XML_DECLARATION};

use super::{Transaction, Versions};
use crate::access::real_path;
use crate::diagnostic::Diagnostic;
use crate::error::Error;

/// How many bytes may wait in memory, for all files together.
const MOST_BUFFERED: usize = 8 << 20;

/// One of the [`Files`].
#[derive(Clone, Copy)]
pub(super) struct PendingId(usize);

/// The files that a run writes.
#[derive(Default)]
pub struct Files {
    /// The inputs that may turn out to be among them.
    pub(crate) read: Versions,
    files: Vec<PendingFile>,
    by_real_path: HashMap<PathBuf, PendingId>,
    buffered: usize,
    spool: Option<File>,
}

/// A file that has results.
pub(super) struct PendingFile {
    pub path: PathBuf,
    pub format: Format,
    pub has_result: bool,
    pub needs_declaration: bool,
    /// Its bytes are these parts of the spool, and then the buffer.
    spooled: Vec<Range<u64>>,
    buffer: Vec<u8>,
}

/// Adds bytes to one file.
pub(super) struct Appender<'a>(&'a mut Files, PendingId);

impl Files {
    /// The file at `path`, which is new, and gets `format`, unless another path has led to it.
    pub(super) fn at(&mut self, path: &Path, format: Format) -> PendingId {
        *self.by_real_path.entry(real_path(path)).or_insert_with(|| {
            let (path, spooled, buffer) = (path.to_owned(), Vec::new(), Vec::new());
            self.files.push(PendingFile { path, format, has_result: false, needs_declaration: false, spooled, buffer });
            PendingId(self.files.len() - 1)
        })
    }

    pub(super) fn get(&mut self, id: PendingId) -> &mut PendingFile {
        &mut self.files[id.0]
    }

    pub(super) fn appender(&mut self, id: PendingId) -> Appender<'_> {
        Appender(self, id)
    }

    /// Adds what `write` puts out to the file at `path`, as it is.
    pub(crate) fn add(&mut self, path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let id = self.at(path, Format::Text);
        write(&mut self.appender(id))
    }

    /// Writes them all, or changes none. The warnings say what a replaced file could not keep.
    pub fn commit(mut self) -> Result<Vec<Diagnostic>, Error> {
        let mut transaction = Transaction::after(std::mem::take(&mut self.read));
        for file in &self.files {
            transaction.add(&file.path, |out| packed_as_named(&file.path, out, |out| self.copy(file, out)));
        }
        transaction.commit()
    }

    /// Writes the contents of them all to `out` instead.
    pub fn copy_contents(&self, out: &mut dyn Write) -> io::Result<()> {
        self.files.iter().try_for_each(|file| self.copy(file, out))
    }

    fn copy(&self, file: &PendingFile, out: &mut dyn Write) -> io::Result<()> {
        if file.needs_declaration {
            out.write_all(XML_DECLARATION.as_bytes())?;
        }
        if let Some(mut spool) = self.spool.as_ref() {
            for range in &file.spooled {
                spool.seek(SeekFrom::Start(range.start))?;
                io::copy(&mut io::BufReader::with_capacity(256 << 10, spool.take(range.end - range.start)), out)?;
            }
        }
        out.write_all(&file.buffer)
    }

    fn spill(&mut self, near: PendingId) -> io::Result<()> {
        let spool = match &mut self.spool {
            Some(spool) => spool,
            // The system's temporary folder may itself be in memory, so it comes second.
            none => {
                let path = real_path(&self.files[near.0].path);
                let folder =
                    path.ancestors().find(|folder| folder.is_dir()).filter(|&folder| folder != Path::new("/dev"));
                let beside = folder.and_then(|folder| tempfile::tempfile_in(folder).ok());
                none.insert(beside.map_or_else(tempfile::tempfile, Ok)?)
            }
        };
        let mut end = spool.stream_position()?;
        for file in self.files.iter_mut().filter(|file| !file.buffer.is_empty()) {
            let buffer = std::mem::take(&mut file.buffer);
            spool.write_all(&buffer)?;
            file.spooled.push(end..end + buffer.len() as u64);
            end += buffer.len() as u64;
        }
        self.buffered = 0;
        Ok(())
    }
}

/// Lets `write` put bytes out, packed with gzip if `path` ends in `.gz`.
fn packed_as_named(
    path: &Path,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
        return write(out);
    }
    let mut packer = GzEncoder::new(out, Compression::default());
    write(&mut packer)?;
    packer.try_finish()
}

impl Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (Self(files, id), bytes) = (self, &bytes[..bytes.len().min(MOST_BUFFERED)]);
        if files.buffered >= MOST_BUFFERED {
            files.spill(*id)?;
        }
        files.get(*id).buffer.extend_from_slice(bytes);
        files.buffered += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
