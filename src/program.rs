//! A compiled program, and its bytecode file.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs};

use xcerpt_vm::bytecode::{self, Loaded, Origin, Verified};
use xcerpt_vm::diagnostic::Span;

use crate::diagnostic::Marks;
use crate::{Diagnostic, Error, ErrorKind, Run};

/// A compiled program, ready to run any number of times on any threads. Clones share it.
///
/// ```
/// use xcerpt::{Format, Program};
///
/// let bytes = Program::compile("GOAL sum[1 + 2] END")?.to_bytes();
/// let program = Program::from_bytes(&bytes)?;
/// assert_eq!(program.run().to_text(Format::Xml)?, "<sum>3</sum>\n");
/// # Ok::<(), xcerpt::Error>(())
/// ```
#[derive(Clone)]
pub struct Program {
    /// Its files are named as from the main one's folder, so that the bytes do not depend on where it was compiled.
    pub(crate) code: Arc<Verified>,
    /// What its sources are relative to.
    pub(crate) folder: PathBuf,
    /// Whether its files lie in that folder, so that messages can give their paths.
    pub(crate) is_from_source: bool,
    pub(crate) warnings: Arc<[Diagnostic]>,
}

/// A `PARAM` of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its default. Without one, every run must give it a value.
    pub default: Option<&'a str>,
}

impl Program {
    /// Compiles a program with the best plan. [`Compiler`](crate::Compiler) has the other choices.
    #[cfg(feature = "compiler")]
    pub fn compile(text: &str) -> Result<Self, Error> {
        crate::Compiler::new().compile_text("program", text)
    }

    /// Loads and verifies bytecode. Its sources are relative to the current folder.
    ///
    /// Bytecode for another release's instruction set is compiled again from the sources that it carries. Without the
    /// `compiler` feature that is an error.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::load(bytes, None)
    }

    /// Loads a bytecode file, as [`Self::from_bytes`] does. Its sources are relative to its folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::load(&fs::read(path).map_err(|cause| Error::unreadable(path.display(), &cause))?, Some(path))
    }

    /// The contents of an `.xcb` file. The same source always gives the same bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        bytecode::save(&self.code)
    }

    /// Prepares a run.
    pub fn run(&self) -> Run<'_> {
        Run::new(self)
    }

    /// Its parameters, those of its imports included.
    ///
    /// ```
    /// let program = xcerpt::Program::compile("PARAM Top = 10 GOAL top[var Top] END")?;
    /// let parameters: Vec<_> = program.parameters().map(|it| (it.name, it.default)).collect();
    /// assert_eq!(parameters, [("Top", Some("10"))]);
    /// # Ok::<(), xcerpt::Error>(())
    /// ```
    pub fn parameters(&self) -> impl Iterator<Item = Parameter<'_>> {
        self.code.parameters.iter().map(|it| Parameter { name: &it.name, default: it.default.as_deref() })
    }

    /// What the compiler warned of. Bytecode keeps no warnings.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(crate) fn load(bytes: &[u8], path: Option<&Path>) -> Result<Self, Error> {
        let refuse = |cause: &dyn fmt::Display| match path {
            Some(path) => Error::new(ErrorKind::Bytecode, format!("{}: {cause}", path.display())),
            None => Error::new(ErrorKind::Bytecode, cause.to_string()),
        };
        let folder = path.and_then(Path::parent).map(Path::to_owned).unwrap_or_default();
        match bytecode::load(bytes).map_err(|cause| refuse(&cause))? {
            Loaded::Current(code) => Ok(Self { code: code.into(), folder, is_from_source: false, warnings: [].into() }),
            #[cfg(feature = "compiler")]
            Loaded::Outdated(origin) => {
                let program = crate::Compiler::as_for(&origin).compile_origin(&origin, None)?.0;
                Ok(Self { folder, warnings: [].into(), ..program })
            }
            #[cfg(not(feature = "compiler"))]
            Loaded::Outdated(_) => Err(refuse(
                &"this bytecode is for another release's instruction set, and this build has no compiler; \
                  it must be recompiled with this release",
            )),
        }
    }

    /// Its files, under the names that messages give them.
    pub(crate) fn shown_origin(&self) -> Arc<Origin> {
        shown_in(self.code.origin.clone(), self.is_from_source.then_some(&self.folder))
    }

    pub(crate) fn marks(&self, spans: Vec<(Span, String)>) -> Marks {
        Marks { origin: self.shown_origin(), spans }
    }
}

/// Turns the names of a program's files into paths, if they lie in a folder.
pub(crate) fn shown_in(mut origin: Origin, folder: Option<&Path>) -> Arc<Origin> {
    if let Some(folder) = folder {
        for (name, _) in origin.sources.files.iter_mut().filter(|(name, _)| !name.starts_with("std:")) {
            *name = folder.join(&name).to_string_lossy().into_owned();
        }
    }
    Arc::new(origin)
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files: Vec<_> = self.code.origin.sources.files.iter().map(|(name, _)| name).collect();
        out.debug_struct("Program").field("files", &files).finish_non_exhaustive()
    }
}
