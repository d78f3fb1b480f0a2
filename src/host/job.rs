//! All that a run is given, and the carrying out of it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use xcerpt_runtime::{Format, ReadOptions, Remedy, Terms, WriteOptions};
use xcerpt_vm::{Outcome, Progress, RunCause, RunError, Settings};

use super::documents::Documents;
use super::files::Files;
use super::targets::Targets;
use super::{Access, Output, Session, StandardInput};
use crate::error::with_remedy;
use crate::{Diagnostic, Document, Error, ErrorKind, Limits, Program, Reply, Term};

/// A function of the host's.
pub(crate) type Function<'a> = Arc<dyn Fn(&[Term<'_>]) -> Result<Reply, String> + Send + Sync + 'a>;

/// A document that the caller hands to a run.
#[derive(Clone)]
pub(crate) enum Given<'a> {
    /// An argument of the command: a path, an address, or `-`.
    Argument(PathBuf),
    /// A path, whatever it looks like.
    File(PathBuf),
    /// One that has been read.
    Document(&'a Document),
}

/// A program with all that its run is given.
#[derive(Clone)]
pub(crate) struct Job<'a> {
    pub program: &'a Program,
    /// The files on the command line.
    pub inputs: Vec<Given<'a>>,
    /// What takes their place, and what `-` stands for.
    pub standard_input: Option<StandardInput>,
    /// The format of the inputs, unless the program names one.
    pub from: Option<Format>,
    /// Further options for the inputs.
    pub with: Vec<String>,
    /// What holds for every source: the encoding, external entities and threads.
    pub read: ReadOptions,
    /// What to read in the place of a location.
    pub map: HashMap<String, Given<'a>>,
    /// What the main file's sources are relative to.
    pub base: PathBuf,
    pub allowed_paths: Vec<PathBuf>,
    pub allow_net: bool,
    /// Names and values. Of two with one name the later wins.
    pub parameters: Vec<(String, String)>,
    pub functions: HashMap<String, Function<'a>>,
    pub limits: Limits,
    /// How files are written.
    pub write: WriteOptions,
    /// Whether to count and time each instruction.
    pub profile: bool,
    /// Hears how far the run has come.
    pub observer: Option<&'a (dyn Fn(Progress) + Sync)>,
}

/// A run that has succeeded. No file has been touched yet.
pub(crate) struct Finished {
    pub outcome: Outcome,
    /// How many results were written, to all targets.
    pub results: u64,
    /// What is to be written to files. Dropping it writes none.
    pub files: Files,
}

impl<'a> Job<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self {
            program,
            inputs: Vec::new(),
            standard_input: None,
            from: None,
            with: Vec::new(),
            read: ReadOptions::default(),
            map: HashMap::new(),
            base: program.folder.clone(),
            allowed_paths: Vec::new(),
            allow_net: false,
            parameters: Vec::new(),
            functions: HashMap::new(),
            limits: Limits::default(),
            write: WriteOptions::default(),
            profile: false,
            observer: None,
        }
    }

    /// Runs the program in `terms`, which the caller frees, or does not.
    pub fn execute(&self, terms: &mut Terms, output: Output<'_>) -> Result<Finished, Error> {
        if self.program.code.edits() {
            return crate::edit::run(self, output.into()).map(|edits| edits.finished);
        }
        let settings = self.settings(terms)?;
        let mut session = self.session(&settings, output);
        let outcome = xcerpt_vm::run(&self.program.code, terms, &mut session, &settings);
        let flushed = session.targets.flush();
        let outcome = outcome.map_err(|error| self.report(*error))?;
        flushed?;
        Ok(Finished { outcome, results: session.targets.results, files: session.targets.files })
    }

    /// Checks that the run has all it needs, and gives `terms` its limits.
    pub(super) fn settings(&self, terms: &mut Terms) -> Result<Settings, Error> {
        self.check_functions()?;
        terms.limits = self.limits.inner();
        Ok(Settings { parameters: self.parameter_values()?, timeout: self.limits.time, profile: self.profile })
    }

    pub(super) fn session<'j, 'o>(&'j self, settings: &'j Settings, output: Output<'o>) -> Session<'j, 'o> {
        let folders = [&self.base, &self.program.folder].into_iter().chain(&self.allowed_paths);
        let access = Access::under(folders.cloned());
        Session {
            job: self,
            documents: Documents::new(self, &settings.parameters, access.clone()),
            stream: None,
            targets: Targets::new(self, output, access),
        }
    }

    /// A value for each of the program's parameters, in their order.
    pub fn parameter_values(&self) -> Result<Vec<String>, Error> {
        let declared = &self.program.code.parameters;
        let is_declared = |name: &str| declared.iter().any(|parameter| parameter.name == name);
        if let Some((name, _)) = self.parameters.iter().find(|(name, _)| !is_declared(name)) {
            let names: Vec<_> = declared.iter().map(|parameter| format!("`{}`", parameter.name)).collect();
            let note = if names.is_empty() {
                format!("it has none; `PARAM {name}` would declare this one")
            } else {
                format!("it has {}", names.join(", "))
            };
            return Err(Error::usage(format!("the program has no parameter `{name}`")).with_note(note));
        }
        let values = declared.iter().map(|parameter| {
            let name = &parameter.name;
            let given = self.parameters.iter().rfind(|(given, _)| given == name).map(|(_, value)| value);
            given.or(parameter.default.as_ref()).cloned().ok_or_else(|| {
                Error::usage(format!("the parameter `{name}` has no default, and needs a value"))
                    .with_note(format!("give it one with `--param {name}=VALUE`"))
            })
        });
        values.collect()
    }

    fn check_functions(&self) -> Result<(), Error> {
        match self.program.code.origin.host_functions.iter().find(|(name, _)| !self.functions.contains_key(name)) {
            Some((name, _)) => Err(Error::usage(format!("the program needs the host's function `{name}`"))
                .with_note("run it through the library, and supply that with `Run::function`")),
            None => Ok(()),
        }
    }

    pub(super) fn report(&self, error: RunError) -> Error {
        let RunError { diagnostic: found, cause } = error;
        let plain = Diagnostic { notes: found.help, ..Diagnostic::new(found.message) };
        let (kind, diagnostic) = match cause {
            RunCause::Host(host) => match host.downcast::<Error>() {
                Ok(error) if error.stands_alone => return *error,
                Ok(error) => (error.kind(), error.diagnostics()[0].clone()),
                Err(_) => (ErrorKind::Run, plain),
            },
            RunCause::Limit(exceeded) => (
                ErrorKind::Limit,
                Diagnostic { message: with_remedy(&plain.message, Some(Remedy::RaiseLimit(exceeded.limit))), ..plain },
            ),
            RunCause::Data => (ErrorKind::Run, plain),
        };
        let spans = found.labels.into_iter().map(|label| (label.span, label.message)).collect();
        Error::of(kind, diagnostic.marked(self.program.marks(spans)), [])
    }
}
