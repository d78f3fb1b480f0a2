//! From source to a [`Program`].

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io, panic, thread};

use xcerpt_compiler::Compiled;
use xcerpt_compiler::check::{Environment, StoredFiles};
use xcerpt_compiler::diagnostic::{self as inner, Sources};
use xcerpt_compiler::passes::{self, Passes};
use xcerpt_vm::bytecode::Origin;

use crate::diagnostic::Marks;
use crate::program::shown_in;
use crate::{Diagnostic, Error, ErrorKind, Program};

/// Compiles programs, with a choice of plan, imports from memory, and functions of the host's.
///
/// ```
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
    pub(crate) passes: Passes,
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

/// One of the improvements that make the best plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pass {
    /// Keeps only the paths of a document that the patterns can see.
    Project,
    /// Matches once what binds nothing that is used.
    Commit,
    /// Runs each condition as soon as its variables are bound.
    Push,
    /// Finds equal values through hash indexes.
    Join,
    /// Joins on `<` by sorting, and counts without listing.
    Range,
    /// Keeps independent branches apart.
    Factor,
    /// Handles a record while reading, and then forgets it.
    Stream,
    /// Stores results of a fixed shape as rows.
    Flatten,
    /// Derives only what a goal's constants ask for.
    Demand,
}

/// A program, and what else the compiler has to say about it.
pub(crate) type Detailed = (Program, Compiled);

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
        let pass = match pass {
            Pass::Project => passes::Pass::Project,
            Pass::Commit => passes::Pass::Commit,
            Pass::Push => passes::Pass::Push,
            Pass::Join => passes::Pass::Join,
            Pass::Range => passes::Pass::Range,
            Pass::Factor => passes::Pass::Factor,
            Pass::Stream => passes::Pass::Stream,
            Pass::Flatten => passes::Pass::Flatten,
            Pass::Demand => passes::Pass::Demand,
        };
        Self { passes: self.passes.without(pass), ..self }
    }

    /// Supplies the text of an import. `name` is its path from the folder of the main file.
    #[must_use]
    pub fn import(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        self.imports.insert(name.into(), text.into());
        self
    }

    /// Lets programs call `name` with this many arguments. Each run supplies it with [`Run::function`](crate::Run::function).
    #[must_use]
    pub fn declare_function(mut self, name: impl Into<String>, arguments: usize) -> Self {
        self.functions.push((name.into(), arguments));
        self
    }

    /// Compiles a file in any notation. Its imports and sources are relative to its folder.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let path = path.as_ref();
        let bytes = fs::read(path).map_err(|cause| Error::unreadable(path.display(), &cause))?;
        Ok(self.compile_at(path, &decode_program(path, bytes)?)?.0)
    }

    /// Compiles `text` as if it were the file `name`, which need not exist.
    pub fn compile_text(&self, name: &str, text: &str) -> Result<Program, Error> {
        Ok(self.compile_at(Path::new(name), text)?.0)
    }

    /// Compiles `program` again with this compiler's plan, from the sources that it carries.
    ///
    /// ```
    /// use xcerpt::{Compiler, Format, Plan, Program};
    ///
    /// let best = Program::compile("DATA n[1] n[2] END GOAL sum(all var N) FROM n[var N] END")?;
    /// let naive = Compiler::new().plan(Plan::Naive).recompile(&best)?;
    /// assert_eq!(naive.run().to_text(Format::Text)?, "3\n");
    /// # Ok::<(), xcerpt::Error>(())
    /// ```
    pub fn recompile(&self, program: &Program) -> Result<Program, Error> {
        Ok(self.recompile_in_detail(program)?.0)
    }

    pub(crate) fn recompile_in_detail(&self, program: &Program) -> Result<Detailed, Error> {
        let (again, details) =
            self.compile_origin(&program.code.origin, program.is_from_source.then_some(&program.folder))?;
        Ok((Program { code: again.code, ..program.clone() }, details))
    }

    pub(crate) fn with_passes(passes: Passes) -> Self {
        Self { passes, ..Self::new() }
    }

    /// A compiler with the passes that `origin` was compiled with. Those that this release lacks are ignored.
    pub(crate) fn as_for(origin: &Origin) -> Self {
        let without = origin.without.iter().filter_map(|name| passes::Pass::named(name));
        Self::with_passes(without.fold(Passes::ALL, Passes::without))
    }

    pub(crate) fn compile_at(&self, path: &Path, text: &str) -> Result<Detailed, Error> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        self.compile_in(&name, text, &mut Folder { compiler: self, path: folder }, Some(folder))
    }

    pub(crate) fn compile_origin(&self, origin: &Origin, folder: Option<&Path>) -> Result<Detailed, Error> {
        let files = origin.sources.files.iter().map(|(name, text)| (name.as_str(), text.as_str()));
        let (name, text) = files.clone().next().ok_or_else(|| {
            Error::new(ErrorKind::Bytecode, "this bytecode carries no source; compile the program again")
        })?;
        let mut stored = StoredFiles::new(files);
        stored.host_functions = origin.host_functions.iter().map(|(name, n)| (name.clone(), *n as usize)).collect();
        self.compile_in(name, text, &mut stored, folder)
    }

    fn compile_in(
        &self,
        name: &str,
        text: &str,
        environment: &mut (dyn Environment + Send),
        folder: Option<&Path>,
    ) -> Result<Detailed, Error> {
        let mut sources = Sources::default();
        let main = sources.add(name, text);
        let (compiled, diagnostics) =
            with_enough_stack(|| xcerpt_compiler::compile(&mut sources, main, environment, self.passes));
        let Some(compiled) = compiled else { return Err(refusal(diagnostics, &sources, folder)) };
        let program = Program {
            code: Arc::new(compiled.bytecode.clone()),
            folder: folder.map(PathBuf::from).unwrap_or_default(),
            is_from_source: folder.is_some(),
            warnings: convert(diagnostics, &sources, folder).into(),
        };
        Ok((program, compiled))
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

/// The errors among `diagnostics`, as one. The names in `sources` are relative to `folder`.
pub(crate) fn refusal(mut diagnostics: Vec<inner::Diagnostic>, sources: &Sources, folder: Option<&Path>) -> Error {
    diagnostics.retain(inner::Diagnostic::is_error);
    let mut errors = convert(diagnostics, sources, folder).into_iter();
    let first = errors.next().unwrap_or_else(|| Diagnostic::new("the program does not compile"));
    Error::of(ErrorKind::Compile, first, errors)
}

fn convert(diagnostics: Vec<inner::Diagnostic>, sources: &Sources, folder: Option<&Path>) -> Vec<Diagnostic> {
    if diagnostics.is_empty() {
        return Vec::new();
    }
    let origin = shown_in(Origin { sources: sources.clone(), ..Origin::default() }, folder);
    let convert = |diagnostic: inner::Diagnostic| {
        let is_warning = !diagnostic.is_error();
        let spans = diagnostic.labels.into_iter().map(|inner::Label { span, message }| (span, message));
        let marks = Marks { origin: origin.clone(), spans: spans.collect() };
        Diagnostic { is_warning, notes: diagnostic.help, ..Diagnostic::new(diagnostic.message) }.marked(marks)
    };
    diagnostics.into_iter().map(convert).collect()
}

/// The text of the program file at `path`.
pub(crate) fn decode_program(path: &Path, bytes: Vec<u8>) -> Result<String, Error> {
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

/// The imports of a program in a folder.
struct Folder<'a> {
    compiler: &'a Compiler,
    path: &'a Path,
}

impl Folder<'_> {
    fn supplied(&self, name: &str) -> Option<(&String, &String)> {
        let tidy = |name: &str| crate::host::tidy(Path::new(name));
        self.compiler.imports.iter().find(|(supplied, _)| tidy(supplied) == tidy(name))
    }
}

impl Environment for Folder<'_> {
    fn identify(&mut self, name: &str) -> io::Result<String> {
        match self.supplied(name) {
            Some((name, _)) => Ok(name.clone()),
            None => Ok(self.path.join(name).canonicalize()?.to_string_lossy().into_owned()),
        }
    }

    fn read(&mut self, name: &str) -> io::Result<String> {
        match self.supplied(name) {
            Some((_, text)) => Ok(text.clone()),
            None => decode(fs::read(self.path.join(name))?).map_err(io::Error::other),
        }
    }

    fn host_functions(&self) -> Vec<(String, usize)> {
        self.compiler.functions.clone()
    }
}
