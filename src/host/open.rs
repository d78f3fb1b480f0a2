//! From an address to bytes, and from bytes to terms.

use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use xcerpt_runtime::{External, Format, Input, Node, Projection, ReadError, ReadOptions, Terms};

use super::locate::{Address, is_web, local_path, unescape};
use super::{Access, Job};
use crate::{Error, ErrorKind};

/// The process's standard input, untouched until it is asked for. Clones share it, and can each read its start.
#[derive(Clone, Default)]
pub(crate) struct StandardInput(Arc<OnceLock<Input>>);

impl StandardInput {
    pub fn input(&self) -> &Input {
        self.0.get_or_init(|| redirected_file().unwrap_or_else(|| Input::from_reader(io::stdin())))
    }

    /// Whether it has been asked for.
    pub fn is_touched(&self) -> bool {
        self.0.get().is_some()
    }

    /// Whether it is neither a terminal nor empty.
    pub fn has_data(&self) -> bool {
        !io::stdin().is_terminal() && !matches!(self.input().bytes().read(&mut [0]), Ok(0))
    }
}

/// After `< file`, the file itself, which unlike a pipe can be read twice and by several threads.
#[cfg(target_os = "linux")]
fn redirected_file() -> Option<Input> {
    use std::io::Seek;
    use std::os::fd::AsFd;

    let mut file = std::fs::File::from(io::stdin().as_fd().try_clone_to_owned().ok()?);
    let is_untouched = file.metadata().ok()?.is_file() && file.stream_position().ok()? == 0;
    is_untouched.then(|| Input::open("/dev/stdin").ok())?
}

#[cfg(not(target_os = "linux"))]
fn redirected_file() -> Option<Input> {
    None
}

/// A document's bytes.
#[derive(Clone)]
pub(crate) struct Opened {
    pub input: Input,
    /// What errors call it.
    pub path: String,
    /// The encoding that its server named.
    pub charset: Option<String>,
}

impl Opened {
    pub fn new(input: Input, path: &str) -> Self {
        Self { input, path: path.to_owned(), charset: None }
    }

    /// The file at `path`, which will be read under `name`.
    pub fn file(path: &Path, name: &str, access: &Access) -> Result<Self, Error> {
        let input = Input::open(path).map_err(|cause| Error::unreadable(path.display(), &cause))?;
        Ok(Self::new(with_dtds(input, name, path.to_owned(), access), &path.to_string_lossy()))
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

/// Opens the documents of one run.
pub(super) struct Opener<'j> {
    pub job: &'j Job<'j>,
    pub access: Access,
    #[cfg(feature = "net")]
    web: super::net::Web,
}

impl<'j> Opener<'j> {
    pub fn new(job: &'j Job<'j>, access: Access) -> Self {
        Self {
            job,
            access,
            #[cfg(feature = "net")]
            web: super::net::Web::new(job.limits),
        }
    }

    pub fn open(&mut self, address: &Address<'_>, name: &str) -> Result<Opened, Error> {
        let refuse = |cause: &str| Error::new(ErrorKind::Read, format!("cannot read {name}: {cause}"));
        match address {
            Address::File(path) => Opened::file(path, name, &self.access),
            Address::StandardInput => {
                let input = self.job.standard_input.as_ref().ok_or_else(|| refuse("there is no standard input"))?;
                Ok(Opened::new(with_dtds(input.input().clone(), name, "-".into(), &self.access), "standard input"))
            }
            #[cfg(feature = "net")]
            Address::Web(address) if self.job.allow_net => self.web.fetch(address),
            Address::Web(_) if cfg!(feature = "net") => Err(refuse("the network is off")
                .with_note("`--allow-net` allows it, and `--map ADDRESS=PATH` reads a saved copy instead")),
            Address::Web(_) => Err(refuse("this build has no network code")),
            Address::Memory(_) => Err(refuse("`xml-document` needs a file, but it was supplied as terms")),
        }
    }
}

/// How one document is read.
#[derive(Clone)]
pub(crate) struct Reading {
    /// What `source(…)` calls it.
    pub name: String,
    pub format: Format,
    pub options: ReadOptions,
    pub projection: Option<Arc<Projection>>,
}

impl Reading {
    pub fn read(&self, terms: &mut Terms, opened: &Opened) -> Result<Vec<Node>, Error> {
        let (options, projection) = (self.options_for(opened), self.projection.as_deref());
        xcerpt_runtime::read(terms, &opened.input, &self.name, self.format, &options, projection)
            .map_err(|error| self.failure(&error, opened))
    }

    /// `--encoding` beats what a server says.
    pub fn options_for(&self, opened: &Opened) -> ReadOptions {
        let encoding = self.options.encoding.clone().or_else(|| opened.charset.clone());
        ReadOptions { encoding, ..self.options.clone() }
    }

    pub fn failure(&self, error: &ReadError, opened: &Opened) -> Error {
        Error::from_read(error, &self.name, &opened.path)
    }
}
