//! Saving a program as bytecode, and loading it.

use std::path::Path;
use std::{fmt, fs};

use xcerpt_vm::bytecode::{self, Loaded};

use crate::error::{Error, ErrorKind};
use crate::program::Program;

impl Program {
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

    /// Loads `bytes`, which were read from `path` if there is one.
    #[doc(hidden)]
    pub fn load(bytes: &[u8], path: Option<&Path>) -> Result<Self, Error> {
        let refuse = |cause: &dyn fmt::Display| match path {
            Some(path) => Error::new(ErrorKind::Bytecode, format!("{}: {cause}", path.display())),
            None => Error::new(ErrorKind::Bytecode, cause.to_string()),
        };
        let code = match bytecode::load(bytes).map_err(|cause| refuse(&cause))? {
            Loaded::Current(code) => *code,
            #[cfg(feature = "compiler")]
            Loaded::Outdated(origin) => {
                crate::compiler::Compiler::as_for(&origin).compile_origin(&origin, None)?.bytecode
            }
            #[cfg(not(feature = "compiler"))]
            Loaded::Outdated(_) => {
                return Err(refuse(
                    &"this bytecode is for another release's instruction set, and this build has no compiler; \
                      it must be recompiled with this release",
                ));
            }
        };
        Ok(Self {
            folder: path.and_then(Path::parent).map(Path::to_owned).unwrap_or_default(),
            ..Self::from_code(code)
        })
    }
}
