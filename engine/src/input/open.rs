//! From a document's bytes to its terms.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use xcerpt_runtime::{Batches, External, Format, Input, Node, Projection, ReadOptions, Terms, read_with_slips};
use xcerpt_vm::Batch;

use super::address::unescape;
use super::{Address, DocumentKey, FormatChoice, Warnings, is_web, local_path};
use crate::access::Access;
use crate::error::Error;

/// How one document is read.
#[derive(Clone)]
pub struct ReadSpec {
    /// What `source(…)` calls it.
    pub name: String,
    /// Its format.
    pub format: Format,
    /// How it came by that.
    pub choice: FormatChoice,
    /// The options of its reader.
    pub options: ReadOptions,
    /// The parts to keep, if not all.
    pub projection: Option<Arc<Projection>>,
    /// Where its slips go.
    pub warnings: Warnings,
}

/// A file that can be opened any number of times.
pub struct LocalFile {
    /// Where it is.
    pub path: PathBuf,
    /// How to read it.
    pub spec: ReadSpec,
    pub(super) access: Access,
}

impl LocalFile {
    /// The file as it is now.
    pub fn open(&self) -> Result<OpenDocument, Error> {
        OpenDocument::file(&self.path, self.spec.clone(), &self.access)
    }

    /// What a cache knows it by.
    pub fn key(&self) -> DocumentKey {
        DocumentKey::new(Address::File(self.path.clone()).identity(), &self.spec)
    }
}

/// A document's bytes, and how to read them.
#[derive(Clone)]
pub struct OpenDocument {
    /// The bytes.
    pub input: Input,
    /// What errors call it.
    pub path: String,
    /// How to read it.
    pub spec: ReadSpec,
}

impl OpenDocument {
    pub(crate) fn file(path: &Path, spec: ReadSpec, access: &Access) -> Result<Self, Error> {
        let input = Input::open(path).map_err(|cause| Error::unreadable(path.display(), &cause))?;
        let input = with_dtds(input, &spec.name, path.to_owned(), access);
        Ok(Self { input, path: path.to_string_lossy().into_owned(), spec }.recognised())
    }

    pub(super) fn standard_input(input: Input, spec: ReadSpec, access: &Access) -> Self {
        Self { input: with_dtds(input, &spec.name, "-".into(), access), path: "standard input".to_owned(), spec }
            .recognised()
    }

    /// The document as if it held `bytes`. It still finds its DTD.
    pub fn with_bytes(self, bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        let input = self.input.resolver().into_iter().cloned().fold(Input::from_bytes(bytes), Input::with_resolver);
        Self { input, ..self }.recognised()
    }

    /// Adds the document to `terms`, and gives its roots.
    pub fn read(&self, terms: &mut Terms) -> Result<Vec<Node>, Error> {
        let ReadSpec { name, format, options, projection, warnings, .. } = &self.spec;
        let read = read_with_slips(terms, &self.input, name, *format, options, projection.as_deref());
        let (roots, slips) = read.map_err(|it| self.error(it))?;
        warnings.note(&self.path, &slips);
        Ok(roots)
    }

    /// Reads in batches of the records that `projection` names.
    pub(super) fn records(self, projection: &Projection) -> BatchReader {
        let ReadSpec { name, format, options, .. } = &self.spec;
        BatchReader {
            batches: Batches::new(&self.input, name, *format, options, projection),
            document: self,
            has_begun: false,
        }
    }

    /// Reads everything, in batches of about `size` bytes of terms that may end inside any element.
    pub fn slices(self, size: usize) -> BatchReader {
        let ReadSpec { name, format, options, .. } = &self.spec;
        BatchReader {
            batches: Batches::slices(&self.input, name, *format, options, size),
            document: self,
            has_begun: false,
        }
    }
}

/// A document that is being read in batches.
pub struct BatchReader {
    /// The reader, which also tells where the latest batch ended.
    pub batches: Batches,
    pub(super) document: OpenDocument,
    has_begun: bool,
}

impl BatchReader {
    /// Adds the next batch to `terms`.
    pub fn next(&mut self, terms: &mut Terms) -> Result<Batch, Error> {
        let has_begun = std::mem::replace(&mut self.has_begun, true);
        let batch = self.batches.next(terms);
        self.document.spec.warnings.note(&self.document.path, self.batches.slips());
        match batch {
            Ok(None) => Ok(Batch::End),
            Ok(Some(roots)) => Ok(if has_begun { Batch::More(roots) } else { Batch::First(roots) }),
            Err(error) if error.needs_whole() => {
                self.document.spec.projection = None;
                self.document.read(terms).map(if has_begun { Batch::Again } else { Batch::First })
            }
            Err(error) => Err(self.document.error(error)),
        }
    }
}

/// Lets the document at `path`, which is read under `name`, find its external DTD and entities.
fn with_dtds(input: Input, name: &str, path: PathBuf, access: &Access) -> Input {
    let (name, access) = (name.to_owned(), access.clone());
    input.with_resolver(Arc::new(move |system_id: &str, named_by: &str| {
        if is_web(system_id) {
            return Ok(None);
        }
        let folder = if named_by == name { &path } else { Path::new(named_by) }.parent().unwrap_or(Path::new(""));
        let spellings = [folder.join(local_path(system_id)), folder.join(unescape(system_id))];
        let Some(found) = spellings.into_iter().find(|path| path.is_file()) else { return Ok(None) };
        access.check(&found, Some(folder)).or_else(|_| access.check(&found, path.parent()))?;
        let input = Input::open(&found).map_err(|cause| Error::unreadable(found.display(), &cause).to_string())?;
        Ok(Some(External { location: found.to_string_lossy().into_owned(), input }))
    }))
}
