//! One run of a program: what it is given, and where its results go.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use xcerpt_runtime::Terms;

use crate::document::written_text;
use crate::host::{Given, Job, Output};
use crate::{Document, Error, Format, Limits, Program, Style, Term};

/// A run that is being prepared. [`Self::results`], [`Self::write`] and [`Self::to_text`] carry it out, as often as
/// they are called.
///
/// They deliver what the goals write to standard output. As with the command, a program also reads the files that it
/// names, and its `out "file"` targets are written once the whole run has succeeded. It never reads standard input.
#[derive(Clone)]
#[must_use = "nothing runs until `results`, `write` or `to_text` is called"]
pub struct Run<'a> {
    job: Job<'a>,
}

/// What a function of the host's gives. Strings, booleans and documents convert to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Reply {
    /// One text. `true` holds in a condition.
    Text(String),
    /// The terms of a document, however many.
    Terms(Box<Document>),
}

impl<'a> Run<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        Self { job: Job::new(program) }
    }

    /// Adds a document to the store and to `in input`, as a file on the command line is.
    ///
    /// It stays as it was read, whatever format and options the program names. Each run copies its arrays, which is
    /// far quicker than reading it.
    pub fn input(mut self, document: &'a Document) -> Self {
        self.job.inputs.push(Given::Document(document));
        self
    }

    /// Adds a file likewise. The run reads it, and keeps only what the program can see, so it may be larger than memory.
    pub fn input_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.job.inputs.push(Given::File(path.into()));
        self
    }

    /// Supplies `document` wherever the program names `location`.
    ///
    /// ```
    /// use xcerpt::{Document, Format, Program};
    ///
    /// let program = Program::compile(r#"GOAL var Rate FROM in "rates.json" json {{ usd = var Rate }} END"#)?;
    /// let rates = Document::parse(r#"{"usd": 1.08}"#, Format::Json)?;
    /// assert_eq!(program.run().source("rates.json", &rates).to_text(Format::Text)?, "1.08\n");
    /// # Ok::<(), xcerpt::Error>(())
    /// ```
    pub fn source(mut self, location: impl Into<String>, document: &'a Document) -> Self {
        self.job.map.insert(location.into(), Given::Document(document));
        self
    }

    /// Gives a `PARAM` its value. One that the program does not have makes the run fail.
    pub fn parameter(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.job.parameters.push((name.into(), value.into()));
        self
    }

    /// Supplies a function that was declared to the compiler.
    ///
    /// Its result must depend on its arguments alone, since the plan decides when and how often it is called. An error
    /// counts as bad data: it makes a condition false, and ends the run in a head.
    ///
    /// ```
    /// use xcerpt::{Compiler, Format};
    ///
    /// let program = Compiler::new().declare_function("mirror", 1).compile_text("main", r#"GOAL mirror("abc") END"#)?;
    /// let run = program.run().function("mirror", |arguments| {
    ///     Ok(arguments[0].text().chars().rev().collect::<String>().into())
    /// });
    /// assert_eq!(run.to_text(Format::Text)?, "cba\n");
    /// # Ok::<(), xcerpt::Error>(())
    /// ```
    pub fn function(
        mut self,
        name: impl Into<String>,
        function: impl Fn(&[Term<'_>]) -> Result<Reply, String> + Send + Sync + 'a,
    ) -> Self {
        self.job.functions.insert(name.into(), Arc::new(function));
        self
    }

    /// Sets the limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.job.limits = limits;
        self
    }

    /// Makes the program's sources relative to `folder`.
    pub fn base(mut self, folder: impl Into<PathBuf>) -> Self {
        self.job.base = folder.into();
        self
    }

    /// Lets locations that come from data lie under `folder`, besides the program's folder, the current one and that of
    /// the document that names them.
    pub fn allow_path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.job.allowed_paths.push(folder.into());
        self
    }

    /// Lets the program read `http:` and `https:` addresses.
    #[cfg(feature = "net")]
    pub fn allow_net(mut self) -> Self {
        self.job.allow_net = true;
        self
    }

    /// Sets how many threads may read. The default, 0, is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.job.read.threads = threads;
        self
    }

    /// Runs the program, and gives its results as terms, which another run can take as input.
    pub fn results(&self) -> Result<Document, Error> {
        let mut results = Document::empty(self.job.limits.inner());
        self.carry_out(Output::Terms(&mut results), Format::Xml.into())?;
        Ok(results)
    }

    /// Runs the program, and writes each result and a line break as it comes. A goal that names a format keeps it.
    pub fn write(&self, style: impl Into<Style>, mut out: impl io::Write) -> Result<(), Error> {
        let style = style.into();
        self.carry_out(Output::Stream { out: &mut out, style }, style)
    }

    /// Runs the program, and gives what [`Self::write`] would write.
    pub fn to_text(&self, style: impl Into<Style>) -> Result<String, Error> {
        written_text(|bytes| self.write(style, bytes))
    }

    fn carry_out(&self, output: Output<'_>, style: Style) -> Result<(), Error> {
        let job = Job { write: style.options, ..self.job.clone() };
        job.execute(&mut Terms::new(job.limits.inner()), output)?.files.commit()
    }
}

impl From<String> for Reply {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Reply {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<bool> for Reply {
    fn from(holds: bool) -> Self {
        Self::Text(holds.to_string())
    }
}

impl From<Document> for Reply {
    fn from(document: Document) -> Self {
        Self::Terms(Box::new(document))
    }
}
