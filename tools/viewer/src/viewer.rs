//! The files that are being viewed, and the calls that the page can make.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};
use xcerpt_compiler::Compiled;
use xcerpt_compiler::diagnostic::Severity;
use xcerpt_engine::input::{Config, Loader, LocalFile, Resource};
use xcerpt_engine::job::Job;
use xcerpt_engine::{Compiler, Diagnostic, Error, Program};
use xcerpt_explore::explain::explain;

use crate::draft::{self, Draft};
use crate::file::File;
use crate::picture::{self, Offsets};
use crate::views::{self, NumberedView, Views};
use crate::{answers, page, results, subject};

/// How long a run may take, unless the caller sets a limit.
const TIME_LIMIT: Duration = Duration::from_secs(10);

/// One program or document, with the documents beside it.
pub struct Viewer {
    file: File,
    name: String,
    is_program: bool,
    /// The document, if it is opened by itself and can be edited.
    draft: Option<LocalFile>,
    config: Config<'static>,
    views: Views,
}

impl Viewer {
    /// Opens the program or document at `path`. `data` takes the place of the inputs of `config`.
    ///
    /// Refuses documents that cannot be read. A program may have errors, which the page shows.
    pub fn open(path: PathBuf, data: &[PathBuf], mut config: Config<'static>) -> Result<Self, Error> {
        let is_program = subject::is_program(&path)?;
        let inputs: Vec<&Path> = (!is_program).then_some(&path).into_iter().chain(data).map(AsRef::as_ref).collect();
        inputs.iter().try_for_each(|input| subject::regular_length(input).map(drop))?;
        (config.inputs, config.standard_input) = (inputs.into_iter().map(Resource::argument).collect(), None);
        config.limits.time.get_or_insert(TIME_LIMIT);
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut viewer = Self { file: File::new(path), name, is_program, draft: None, config, views: Views::default() };
        if !is_program && data.is_empty() {
            viewer.draft = viewer.files(None).pop().filter(draft::is_editable);
        }
        // A comment must not be lost when the element around it is moved.
        viewer.draft.iter_mut().for_each(|draft| draft.spec.options.keep_comments = true);
        if is_program {
            viewer.file.load()?;
        }
        viewer.documents(None).into_iter().try_for_each(|(_, numbered)| numbered.map(drop))?;
        Ok(viewer)
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The page with the program and the inputs in it.
    pub fn export(&self) -> Result<String, Error> {
        let mut exported = json!({"name": self.name, "isProgram": self.is_program, "documents": []});
        if self.is_program {
            let text = self.file.load()?.0;
            if picture::of_text(&text).is_none() {
                self.compile(&text)?;
            }
            exported["analysis"] = self.analyse(&text);
        }
        let documents = self.documents(None).into_iter().map(|(_, numbered)| {
            let numbered = numbered?;
            let (pages, mut description) = (numbered.1.pages()?, views::describe(&numbered));
            description["pages"] = pages.into();
            Ok(description)
        });
        exported["documents"] = documents.collect::<Result<_, Error>>()?;
        page::render(&self.name, &exported)
    }

    /// Carries out one call. `page/server.js` describes each.
    pub(crate) fn answer(&self, call: &Value) -> Result<Value, Error> {
        let text = call["text"].as_str().unwrap_or_default();
        match call["call"].as_str().unwrap_or_default() {
            "open" => self.opening(),
            "analyse" => Ok(self.analyse(text)),
            "change" if let Some(file) = &self.draft => {
                let draft = Draft::read(file, text, self.config.limits)?;
                Ok(self.analyse(&draft.change(
                    &call["id"],
                    call["action"].as_str().unwrap_or_default(),
                    &call["piece"],
                )?))
            }
            "print" => Ok(self.analyse(&picture::to_text(&call["picture"]).map_err(Error::usage)?)),
            "documents" => Ok(self.describe_documents(text)),
            "fill" => {
                let view = self.views.get(&call["viewId"])?;
                let node = |key: &str| call.get(key).filter(|id| !id.is_null()).map(|id| view.node(id)).transpose();
                let [start, end] = [0, 1].map(|side| call["range"][side].as_u64().unwrap_or(0) as usize);
                Ok(view.fill(node("parent")?, start..end, node("holding")?))
            }
            "copy" => {
                let view = self.views.get(&call["viewId"])?;
                view.copy(view.node(&call["id"])?)
            }
            "run" => Ok(self.running(text, |job| results::run(job, call["indent"] == true, &self.views))),
            "answers" => Ok(self.running(text, |job| {
                let shown: Vec<_> = self.documents(Some(job.program)).into_iter().flat_map(|(_, it)| it).collect();
                answers::list(job, call["rule"].as_u64().map(|rule| rule as usize), &shown)
            })),
            "save" if self.has_text() => {
                let (version, warnings) = self.file.save(text, call["version"].as_str().unwrap_or_default())?;
                Ok(json!({"version": version, "warnings": Vec::from_iter(warnings.iter().map(|it| it.message()))}))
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

    fn compile(&self, text: &str) -> Result<(Program, Compiled), Error> {
        Compiler::new().compile_with_plans(&self.file.path, text)
    }

    /// All that the page shows of the file's text without running it.
    fn analyse(&self, text: &str) -> Value {
        let Some(file) = &self.draft else { return self.analyse_program(text) };
        match Draft::read(file, text, self.config.limits) {
            Ok(draft) => {
                let (number, view) = self.views.put(draft.view);
                json!({"text": text, "picture": view.top(), "viewId": number, "problems": []})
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
        let outcome = self.compile(text).and_then(|(program, _)| run(&Job::new(&program, self.config.clone())));
        outcome.unwrap_or_else(|error| json!({"problems": problems(error.diagnostics(), text)}))
    }

    /// The files that `program` will read, as far as that is known without running it; with no program, the inputs.
    fn files(&self, program: Option<&Program>) -> Vec<LocalFile> {
        let loader = Loader::new(&self.config, program);
        let documents = match program {
            Some(program) => program.code().sources.values().flat_map(|source| loader.resolve_early(source)).collect(),
            None => loader.inputs(),
        };
        // A pipe or a device cannot be read twice. A missing file stays, so that its error is shown.
        let files =
            documents.iter().filter_map(|it| loader.local_file(it)).filter(|it| it.path.is_file() || !it.path.exists());
        let mut files = Vec::from_iter(files);
        files.iter_mut().for_each(|file| file.spec.projection = None);
        files
    }

    /// The files that `program` reads, after the inputs that it does not read yet, which are shown all the same.
    fn documents(&self, program: Option<&Program>) -> Vec<(String, Result<NumberedView, Error>)> {
        let (mut files, named) = (self.files(None), program.map_or_else(Vec::new, |program| self.files(Some(program))));
        files.retain(|input| named.iter().all(|file| file.path != input.path));
        files.extend(named);
        self.views.show_files(files, self.config.limits)
    }

    fn describe_documents(&self, text: &str) -> Value {
        let program = self.compile(text).ok().map(|(program, _)| program);
        let describe = |(name, numbered): (String, Result<NumberedView, Error>)| match numbered {
            Ok(numbered) => views::describe(&numbered),
            Err(error) => json!({"name": name, "failure": error.to_string()}),
        };
        self.documents(program.as_ref()).into_iter().map(describe).collect()
    }
}

/// Diagnostics for the page. Those that point into `text` have their place there.
fn problems(diagnostics: &[Diagnostic], text: &str) -> Value {
    let offsets = Offsets::of(text);
    let describe = |diagnostic: &Diagnostic| {
        let span = diagnostic.report().span().filter(|span| span.file.0 == 0);
        json!({
            "message": diagnostic.message(),
            "notes": diagnostic.notes(),
            "isWarning": diagnostic.report().severity == Severity::Warning,
            "place": diagnostic.place().map(ToString::to_string),
            "at": span.map(|span| offsets.range(span.start, span.end)),
        })
    };
    diagnostics.iter().map(describe).collect()
}
