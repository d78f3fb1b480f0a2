//! From source to a [`Program`].

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::{fs, io, panic, thread};

use xcerpt_compiler::Compiled;
use xcerpt_compiler::check::{Environment, StoredFiles};
pub use xcerpt_compiler::passes::{Pass, Passes};
pub use xcerpt_compiler::syntax::ast::Notation;
use xcerpt_vm::bytecode::Origin;
use xcerpt_vm::diagnostic::{Diagnostic as Report, Sources};

use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind};
use crate::program::{Program, with_paths};

/// Compiles programs, with a choice of plan, imports from memory, and functions of the host's.
///
/// ```
/// # use xcerpt_engine as xcerpt;
/// use xcerpt::{Compiler, Format, Pass};
///
/// let program = Compiler::new()
///     .without(Pass::Join)
///     .import("words.xcerpt", r#"DATA word["hello"] END"#)
///     .compile_text("main.xcerpt", r#"IMPORT "words.xcerpt" GOAL upper(var W) FROM word[var W] END"#)?;
/// assert_eq!(program.run().to_text(Format::Text)?, "HELLO\n");
/// # Ok::<(), xcerpt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Compiler {
    passes: Passes,
    imports: HashMap<String, String>,
    functions: Vec<(String, usize)>,
}

/// How a program is evaluated. All plans give the same results, but for the order of a recursive rule's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Plan {
    /// With every [`Pass`].
    #[default]
    Best,
    /// With none: the definition of the language read literally, as nested loops.
    Naive,
}

impl Program {
    /// Compiles a program with the best plan. [`Compiler`] has the other choices.
    pub fn compile(text: &str) -> Result<Self, Error> {
        Compiler::new().compile_text("program", text)
    }
}

impl Default for Compiler {
    fn default() -> Self {
        Self::new()
    }
}

impl Compiler {
    /// A compiler for the best plan, which reads imports from files.
    pub fn new() -> Self {
        Self { passes: Passes::ALL, imports: HashMap::new(), functions: Vec::new() }
    }

    /// Chooses the plan, which switches every pass on or off.
    #[must_use]
    pub fn plan(self, plan: Plan) -> Self {
        Self { passes: if plan == Plan::Best { Passes::ALL } else { Passes::NONE }, ..self }
    }

    /// Switches one pass off.
    #[must_use]
    pub fn without(self, pass: Pass) -> Self {
        Self { passes: self.passes.without(pass), ..self }
    }

    /// Supplies the text of an import. `name` is its path from the folder of the main file.
    #[must_use]
    pub fn import(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        self.imports.insert(name.into(), text.into());
        self
    }

    /// Lets programs call `name` with this many arguments. Each run supplies it with `Run::function`.
    #[must_use]
    pub fn declare_function(mut self, name: impl Into<String>, arguments: usize) -> Self {
        self.functions.push((name.into(), arguments));
        self
    }

    /// Compiles a file in any notation. Its imports and sources are relative to its folder.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let path = path.as_ref();
        let bytes = fs::read(path).map_err(|cause| Error::unreadable(path.display(), &cause))?;
        Ok(self.compile_with_plans(path, &decode_program(path, bytes)?)?.0)
    }

    /// Compiles `text` as if it were the file `name`, which need not exist.
    pub fn compile_text(&self, name: &str, text: &str) -> Result<Program, Error> {
        Ok(self.compile_with_plans(Path::new(name), text)?.0)
    }

    /// Compiles `program` again with this compiler's plan, from the sources that it carries.
    ///
    /// ```
    /// # use xcerpt_engine as xcerpt;
    /// use xcerpt::{Compiler, Format, Plan, Program};
    ///
    /// let best = Program::compile("DATA n[1] n[2] END GOAL sum(all var N) FROM n[var N] END")?;
    /// let naive = Compiler::new().plan(Plan::Naive).recompile(&best)?;
    /// assert_eq!(naive.run().to_text(Format::Text)?, "3\n");
    /// # Ok::<(), xcerpt::Error>(())
    /// ```
    pub fn recompile(&self, program: &Program) -> Result<Program, Error> {
        Ok(self.recompile_with_plans(program)?.0)
    }
}

#[doc(hidden)]
impl Compiler {
    pub fn with_passes(passes: Passes) -> Self {
        Self { passes, ..Self::new() }
    }

    /// A compiler with the passes that `origin` was compiled with. Those that this release lacks are ignored.
    pub fn as_for(origin: &Origin) -> Self {
        let without = origin.without.iter().filter_map(|name| Pass::named(name));
        Self::with_passes(without.fold(Passes::ALL, Passes::without))
    }

    /// Compiles `text` as the file at `path`, and also gives the plans, which bytecode does not keep.
    pub fn compile_with_plans(&self, path: &Path, text: &str) -> Result<(Program, Compiled), Error> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        let imports = &mut Imports { compiler: self, folder };
        let (compiled, warnings) = self.compile_main(&name, text, imports, Some(folder))?;
        let sources = Arc::new(with_paths(compiled.bytecode.origin.sources.clone(), Some(folder)));
        let warnings = warnings.into_iter().map(|warning| Diagnostic::new(warning, sources.clone())).collect();
        let code = compiled.bytecode.clone().into();
        Ok((Program { code, folder: folder.to_owned(), is_from_source: true, warnings }, compiled))
    }

    /// As [`Self::recompile`], with the plans.
    pub fn recompile_with_plans(&self, program: &Program) -> Result<(Program, Compiled), Error> {
        let compiled = self.compile_origin(&program.code.origin, program.source_folder())?;
        Ok((program.with_code(compiled.bytecode.clone()), compiled))
    }

    /// Compiles the sources that bytecode carries. Errors name them by their paths in `folder`.
    pub(crate) fn compile_origin(&self, origin: &Origin, folder: Option<&Path>) -> Result<Compiled, Error> {
        // The loader refuses bytecode that carries no source.
        let (name, text) = &origin.sources.files[0];
        Ok(self.compile_main(name, text, &mut StoredFiles::of(origin), folder)?.0)
    }

    /// Gives the program and its warnings.
    fn compile_main(
        &self,
        name: &str,
        text: &str,
        imports: &mut (dyn Environment + Send),
        folder: Option<&Path>,
    ) -> Result<(Compiled, Vec<Report>), Error> {
        let mut sources = Sources::default();
        let main = sources.add(name, text);
        match with_enough_stack(|| xcerpt_compiler::compile(&mut sources, main, imports, self.passes)) {
            (Some(compiled), warnings) => Ok((compiled, warnings)),
            (None, errors) => Err(Error::from_compiler(errors, with_paths(sources, folder))),
        }
    }
}

/// The deepest programs take under 1 MB of stack in an optimised compiler, but in a debug build more than a thread has.
fn with_enough_stack<T: Send>(mut work: impl FnMut() -> T + Send) -> T {
    const STACK: usize = 32 << 20;
    let on_own_thread = cfg!(debug_assertions).then(|| {
        thread::scope(|scope| {
            Some(thread::Builder::new().stack_size(STACK).spawn_scoped(scope, &mut work).ok()?.join())
        })
    });
    on_own_thread.flatten().map_or_else(work, |ended| ended.unwrap_or_else(|cause| panic::resume_unwind(cause)))
}

/// The program file at `path` in the canonical layout, in the notation `to` or else in its own.
pub fn format_program(path: &Path, text: &str, to: Option<Notation>) -> Result<String, Error> {
    let sources = || Sources { files: vec![(path.to_string_lossy().into_owned(), text.to_owned())] };
    xcerpt_compiler::format(text, to).map_err(|errors| Error::from_compiler(errors, sources()))
}

/// The text of the program file at `path`.
pub fn decode_program(path: &Path, bytes: Vec<u8>) -> Result<String, Error> {
    decode(bytes).map_err(|cause| Error::new(ErrorKind::Compile, format!("{}: {cause}", path.display())))
}

/// Programs are UTF-8, or UTF-16 with a byte order mark, as some Windows editors save them.
fn decode(bytes: Vec<u8>) -> Result<String, String> {
    match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, mark)) if encoding != encoding_rs::UTF_8 => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .map(String::from)
            .ok_or_else(|| "this is not valid UTF-16; save the program as UTF-8".to_owned()),
        _ => String::from_utf8(bytes).map_err(|error| {
            let before = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            format!("line {} is not valid UTF-8; save the program as UTF-8", before.split(|&b| b == b'\n').count())
        }),
    }
}

/// The imports of a program in a folder. Those that the compiler was given hide the files.
struct Imports<'a> {
    compiler: &'a Compiler,
    folder: &'a Path,
}

impl Imports<'_> {
    fn supplied(&self, name: &str) -> Option<(&String, &String)> {
        self.compiler.imports.iter().find(|(supplied, _)| normalise(supplied.as_ref()) == normalise(name.as_ref()))
    }
}

impl Environment for Imports<'_> {
    fn identify(&mut self, name: &str) -> io::Result<String> {
        match self.supplied(name) {
            Some((name, _)) => Ok(name.clone()),
            None => Ok(self.folder.join(name).canonicalize()?.to_string_lossy().into_owned()),
        }
    }

    fn read(&mut self, name: &str) -> io::Result<String> {
        match self.supplied(name) {
            Some((_, text)) => Ok(text.clone()),
            None => decode(fs::read(self.folder.join(name))?).map_err(io::Error::other),
        }
    }

    fn host_functions(&self) -> Vec<(String, usize)> {
        self.compiler.functions.clone()
    }
}

/// The path without `.`, and without each `..` that follows a name. It asks no file system.
fn normalise(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => _ = normal.pop(),
            other => normal.push(other),
        }
    }
    normal
}
