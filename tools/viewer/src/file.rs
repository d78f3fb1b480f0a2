//! The one file that the page may change.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::sync::Mutex;
use std::{fs, io};

use xcerpt_engine::compiler::decode_program;
use xcerpt_engine::output::{Transaction, Versions};
use xcerpt_engine::{Diagnostic, Error, ErrorKind};

pub(super) struct File {
    pub path: PathBuf,
    /// Held from the look at what is on disk to its replacement.
    saving: Mutex<()>,
}

impl File {
    pub fn new(path: PathBuf) -> Self {
        Self { path, saving: Mutex::default() }
    }

    /// The text with plain line feeds, as a browser's editor holds it, and a word for this version of the file.
    /// A file that does not exist yet is empty.
    pub fn load(&self) -> Result<(String, String), Error> {
        let bytes = self.bytes()?;
        let version = version_of(bytes.as_deref());
        Ok((decode_program(&self.path, bytes.unwrap_or_default())?.replace("\r\n", "\n"), version))
    }

    /// Replaces the file if it is still at `version`, and keeps its kind of line ends. Gives the new version, and
    /// the warnings.
    pub fn save(&self, text: &str, version: &str) -> Result<(String, Vec<Diagnostic>), Error> {
        let (_saving, mut read) = (self.saving.lock(), Versions::default());
        read.note(&self.path)?;
        let present = self.bytes()?;
        if version_of(present.as_deref()) != version {
            let message = format!("{} has changed on disk, and was not overwritten", self.path.display());
            return Err(Error::new(ErrorKind::Write, message).with_note("copy your text, and reload the page"));
        }
        let has_returns = present.is_some_and(|bytes| bytes.windows(2).any(|pair| pair == b"\r\n"));
        let text = if has_returns { text.replace('\n', "\r\n") } else { text.to_owned() };
        let mut transaction = Transaction::after(read);
        transaction.add(&self.path, |out| out.write_all(text.as_bytes()));
        Ok((version_of(Some(text.as_bytes())), transaction.commit()?))
    }

    fn bytes(&self) -> Result<Option<Vec<u8>>, Error> {
        match fs::read(&self.path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            read => read.map(Some).map_err(|cause| Error::unreadable(self.path.display(), &cause)),
        }
    }
}

fn version_of(bytes: Option<&[u8]>) -> String {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}
