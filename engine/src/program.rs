//! A compiled program. Compiling, loading and running one are methods too, in the modules of those jobs.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xcerpt_vm::bytecode::Verified;
use xcerpt_vm::diagnostic::{Sources, Span};

use crate::diagnostic::Diagnostic;

/// A compiled program, ready to run any number of times on any threads. Clones share it.
///
/// ```
/// # use xcerpt_engine as xcerpt;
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
    /// Its parameters, those of its imports included.
    ///
    /// ```
    /// # use xcerpt_engine as xcerpt;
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
}

#[doc(hidden)]
impl Program {
    /// A program whose sources are relative to the current folder.
    pub fn from_code(code: Verified) -> Self {
        Self { code: code.into(), folder: PathBuf::new(), is_from_source: false, warnings: [].into() }
    }

    /// The same program compiled in another way.
    pub fn with_code(&self, code: Verified) -> Self {
        Self { code: code.into(), ..self.clone() }
    }

    pub fn code(&self) -> &Verified {
        &self.code
    }

    /// Whether it has `EDIT`s, and so no goals.
    pub fn edits(&self) -> bool {
        self.code.edits()
    }

    /// The folder that its source files lie in, unless it was loaded from bytecode.
    pub fn source_folder(&self) -> Option<&Path> {
        self.is_from_source.then_some(&self.folder)
    }

    /// The name and text of its main file.
    pub fn main_file(&self) -> &(String, String) {
        &self.code.origin.sources.files[0]
    }

    /// Its files, under the names that messages give them.
    pub fn shown_sources(&self) -> Arc<Sources> {
        Arc::new(with_paths(self.code.origin.sources.clone(), self.source_folder()))
    }

    /// The `file:line` at which `span` starts.
    pub fn line_of(&self, span: Span) -> Option<String> {
        self.code.origin.sources.position(span).map(|(file, line, _)| format!("{file}:{line}"))
    }
}

/// Turns the names of a program's files into paths, if they lie in a folder.
pub(crate) fn with_paths(mut sources: Sources, folder: Option<&Path>) -> Sources {
    if let Some(folder) = folder {
        for (name, _) in sources.files.iter_mut().filter(|(name, _)| !name.starts_with("std:")) {
            *name = folder.join(&name).to_string_lossy().into_owned();
        }
    }
    sources
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files: Vec<_> = self.code.origin.sources.files.iter().map(|(name, _)| name).collect();
        out.debug_struct("Program").field("files", &files).finish_non_exhaustive()
    }
}
