//! `xcerpt view`: programs and documents as nested boxes, in the browser.
//!
//! The [`page`] holds the text that is being edited, and sends it with each call, so the [`server`] keeps no state but
//! the [`shelf`] of terms that are being browsed. Programs travel as a [`picture`], and terms as parts of a [`sheet`].
//! The page neither parses nor prints.

mod answers;
mod draft;
mod file;
mod page;
mod picture;
mod results;
mod server;
mod sheet;
mod shelf;
mod subject;
mod tracing;

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde_json::{Value, json};
pub(crate) use server::Server;

use crate::commands::flags::JobFlags;
use crate::explain::explain;
use crate::host::{Job, NamedFile};
use crate::{Compiler, Diagnostic, Error, ErrorKind, Program};
use draft::Draft;
use file::File;
use picture::Offsets;
use shelf::{Shelf, Shelved};

/// How long a run may take, unless `--timeout` says otherwise.
const TIME_LIMIT: Duration = Duration::from_secs(10);

/// The files of one `xcerpt view`, and the calls that its page can make.
pub(crate) struct Viewer {
    file: File,
    name: String,
    is_program: bool,
    /// The document, if it is opened by itself and can be edited.
    draft: Option<NamedFile>,
    /// The documents on the command line.
    inputs: Vec<PathBuf>,
    flags: JobFlags,
    /// Stands in for a program that does not read the inputs yet, so that they are shown all the same.
    reader: Program,
    shelf: Shelf,
}

impl Viewer {
    /// Refuses documents that cannot be read. A program may have errors, which the page shows.
    pub fn open(path: PathBuf, mut inputs: Vec<PathBuf>, flags: JobFlags) -> Result<Self, Error> {
        let is_program = subject::is_program(&path)?;
        inputs.splice(..0, (!is_program).then(|| path.clone()));
        inputs.iter().try_for_each(|input| subject::regular_length(input).map(drop))?;
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let reader = Program::compile("GOAL var X FROM var X END")?;
        let (file, shelf) = (File::new(path), Shelf::default());
        let mut viewer = Self { file, name, is_program, draft: None, inputs, flags, reader, shelf };
        if !is_program && viewer.inputs.len() == 1 {
            viewer.draft = viewer.job(&viewer.reader).named_files().pop().filter(draft::is_editable);
        }
        // A comment must not be lost when the element around it is moved.
        viewer.draft.iter_mut().for_each(|draft| draft.reading.options.keep_comments = true);
        if is_program {
            viewer.file.load()?;
        }
        viewer.documents(None).into_iter().try_for_each(|(_, shelved)| shelved.map(drop))?;
        Ok(viewer)
    }

    fn name(&self) -> &str {
        &self.name
    }

    /// The page with the program and the documents of the command line in it.
    pub fn export(&self) -> Result<String, Error> {
        let mut exported = json!({"name": self.name, "isProgram": self.is_program, "documents": []});
        if self.is_program {
            let text = self.file.load()?.0;
            if picture::of_text(&text).is_none() {
                self.compile(&text)?;
            }
            exported["analysis"] = self.analyse(&text);
        }
        let documents = self.documents(None).into_iter().map(|(_, shelved)| {
            let shelved = shelved?;
            let (pages, mut description) = (shelved.1.pages()?, shelf::describe(&shelved));
            description["pages"] = pages.into();
            Ok(description)
        });
        exported["documents"] = documents.collect::<Result<_, Error>>()?;
        page::render(&self.name, &exported)
    }

    /// Carries out one call. `page/server.js` describes each.
    fn answer(&self, call: &Value) -> Result<Value, Error> {
        let text = call["text"].as_str().unwrap_or_default();
        match call["call"].as_str().unwrap_or_default() {
            "open" => self.opening(),
            "analyse" => Ok(self.analyse(text)),
            "change" if let Some(file) = &self.draft => {
                let draft = Draft::read(file, text, self.flags.limits.limits())?;
                Ok(self.analyse(&draft.change(
                    &call["id"],
                    call["action"].as_str().unwrap_or_default(),
                    &call["piece"],
                )?))
            }
            "print" => Ok(self.analyse(&picture::to_text(&call["picture"]).map_err(Error::usage)?)),
            "documents" => Ok(self.describe_documents(text)),
            "fill" => {
                let sheet = self.shelf.get(&call["sheet"])?;
                let node = |key: &str| call.get(key).filter(|id| !id.is_null()).map(|id| sheet.node(id)).transpose();
                let [start, end] = [0, 1].map(|side| call["range"][side].as_u64().unwrap_or(0) as usize);
                Ok(sheet.fill(node("parent")?, start..end, node("holding")?))
            }
            "copy" => {
                let sheet = self.shelf.get(&call["sheet"])?;
                sheet.copy(sheet.node(&call["id"])?)
            }
            "run" => Ok(self.running(text, |job| results::run(job, call["indent"] == true, &self.shelf))),
            "answers" => Ok(self.running(text, |job| {
                let shown: Vec<_> = self.documents(Some(job.program)).into_iter().flat_map(|(_, it)| it).collect();
                answers::list(job, call["rule"].as_u64().map(|rule| rule as usize), &shown)
            })),
            "save" if self.has_text() => {
                Ok(json!({"version": self.file.save(text, call["version"].as_str().unwrap_or_default())?}))
            }
            other => Err(Error::usage(format!("there is no call `{other}` for this file"))),
        }
    }

    /// Whether the page shows the text of the file, and may change it.
    fn has_text(&self) -> bool {
        self.is_program || self.draft.is_some()
    }

    fn opening(&self) -> Result<Value, Error> {
        let mut opening = json!({"name": self.name, "isProgram": self.is_program});
        let mut text = String::new();
        if self.has_text() {
            let version;
            (text, version) = self.file.load()?;
            (opening["version"], opening["analysis"]) = (version.into(), self.analyse(&text));
        }
        opening["documents"] = self.describe_documents(&text);
        Ok(opening)
    }

    fn compile(&self, text: &str) -> Result<crate::compiler::Detailed, Error> {
        Compiler::new().compile_at(&self.file.path, text)
    }

    /// All that the page shows of the file's text without running it.
    fn analyse(&self, text: &str) -> Value {
        let Some(file) = &self.draft else { return self.analyse_program(text) };
        match Draft::read(file, text, self.flags.limits.limits()) {
            Ok(draft) => {
                let (number, sheet) = self.shelf.put(draft.sheet);
                json!({"text": text, "picture": sheet.top(), "sheet": number, "problems": []})
            }
            Err(error) => json!({"text": text, "picture": null, "problems": problems(error.diagnostics(), text)}),
        }
    }

    fn analyse_program(&self, text: &str) -> Value {
        let (problems, plan) = match self.compile(text) {
            Ok((program, compiled)) => (problems(program.warnings(), text), Some(explain(&compiled, None))),
            Err(error) => (problems(error.diagnostics(), text), None),
        };
        json!({"text": text, "picture": picture::of_text(text), "problems": problems, "plan": plan})
    }

    /// What `run` makes of the program, or else the problems that stopped it.
    fn running(&self, text: &str, run: impl FnOnce(&Job<'_>) -> Result<Value, Error>) -> Value {
        let outcome = self.compile(text).and_then(|(program, _)| run(&self.job(&program)));
        outcome.unwrap_or_else(|error| json!({"problems": problems(error.diagnostics(), text)}))
    }

    fn job<'a>(&self, program: &'a Program) -> Job<'a> {
        let mut job = Job { standard_input: None, ..self.flags.job(program, &self.inputs) };
        job.limits.time.get_or_insert(TIME_LIMIT);
        job
    }

    /// The inputs, and the files that `program` names.
    fn documents(&self, program: Option<&Program>) -> Vec<(String, Result<Shelved, Error>)> {
        let job = self.job(&self.reader);
        let named = program.map(|program| self.job(program).named_files()).unwrap_or_default();
        let mut files = job.named_files();
        files.retain(|input| named.iter().all(|file| file.path != input.path));
        files.extend(named);
        self.shelf.stock(files, job.limits)
    }

    fn describe_documents(&self, text: &str) -> Value {
        let program = self.compile(text).ok().map(|(program, _)| program);
        let describe = |(name, shelved): (String, Result<Shelved, Error>)| match shelved {
            Ok(shelved) => shelf::describe(&shelved),
            Err(error) => json!({"name": name, "failure": error.to_string()}),
        };
        self.documents(program.as_ref()).into_iter().map(describe).collect()
    }
}

/// Diagnostics for the page. Those that point into `text` have their place there.
fn problems(diagnostics: &[Diagnostic], text: &str) -> Value {
    let offsets = Offsets::of(text);
    let describe = |diagnostic: &Diagnostic| {
        let span = diagnostic.marks.as_ref().and_then(|marks| marks.spans.first()).filter(|(span, _)| span.file.0 == 0);
        json!({
            "message": diagnostic.message(),
            "notes": diagnostic.notes(),
            "isWarning": diagnostic.is_warning,
            "place": diagnostic.place().map(ToString::to_string),
            "at": span.map(|(span, _)| offsets.range(span.start, span.end)),
        })
    };
    diagnostics.iter().map(describe).collect()
}

/// 128 bits from the system's source of randomness.
fn random_word() -> Result<String, Error> {
    let mut bytes = [0; 16];
    let filled = getrandom::fill(&mut bytes);
    filled.map_err(|cause| Error::new(ErrorKind::Run, format!("the system gives no random numbers: {cause}")))?;
    Ok(format!("{:032x}", u128::from_ne_bytes(bytes)))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
