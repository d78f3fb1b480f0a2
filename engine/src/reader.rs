//! Reading a [`Document`] with options.

use std::path::Path;

use xcerpt_runtime::{Format, Input, ReadOptions, Terms};

use crate::access::Access;
use crate::document::Document;
use crate::error::Error;
use crate::input::{FormatChoice, OpenDocument, ReadSpec, Warnings};
use crate::limits::Limits;

/// Reads documents with a choice of format, options, encoding and limits.
///
/// ```
/// # use xcerpt_engine as xcerpt;
/// use xcerpt::{ReadOption, Reader};
///
/// let log = Reader::new().option(ReadOption::Fragments).parse("app.log", "<start/><stop/>")?;
/// assert_eq!(log.terms().len(), 2);
/// # Ok::<(), xcerpt::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reader {
    format: Option<Format>,
    options: ReadOptions,
    limits: Limits,
}

/// What a program asks for with `with (…)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadOption {
    /// Take several roots, each as a term.
    Fragments,
    /// Keep comments and processing instructions.
    KeepComments,
    /// Keep white space that is only layout.
    KeepSpace,
    /// Refuse the common slips that have one sensible reading.
    Strict,
    /// Trim texts, but leave one space where that would join the words of mixed content.
    Trim,
    /// Refuse a document that its DTD does not allow.
    Validate,
    /// In CSV, commas separate the cells.
    Comma,
    /// In CSV, semicolons separate the cells.
    Semicolon,
    /// In CSV, tabs separate the cells.
    Tab,
    /// In CSV, `|` separates the cells.
    Pipe,
    /// In CSV, the first line is a row, and the columns are `column-1`, `column-2`, ….
    NoHeader,
    /// Read on past the slips in XML whose meaning is plain, such as a bare `&` or a file that ends early.
    Recover,
    /// Make references of the attributes that the DTD declares `IDREF` or `IDREFS`, and of `xlink:href="#id"`.
    References,
}

impl Document {
    /// Reads a file in the format that its extension names, else as JSON if it starts with `{` or `[`, else as XML.
    /// [`Reader`] has the other choices.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Reader::new().open(path)
    }

    /// Reads bytes or text from memory.
    pub fn parse(content: impl Into<Vec<u8>>, format: Format) -> Result<Self, Error> {
        Reader::new().format(format).parse("document", content)
    }
}

impl Reader {
    /// A reader with no options and the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the format, which is otherwise that of the name's extension, else JSON or XML by the first character.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Switches an option on.
    #[must_use]
    pub fn option(mut self, option: ReadOption) -> Self {
        *match option {
            ReadOption::Fragments => &mut self.options.fragments,
            ReadOption::KeepComments => &mut self.options.keep_comments,
            ReadOption::KeepSpace => &mut self.options.keep_space,
            ReadOption::Recover => &mut self.options.recover,
            ReadOption::References => &mut self.options.references,
            ReadOption::Strict => &mut self.options.strict,
            ReadOption::Trim => &mut self.options.trim,
            ReadOption::Validate => &mut self.options.validate,
            ReadOption::Comma => &mut self.options.comma,
            ReadOption::Semicolon => &mut self.options.semicolon,
            ReadOption::Tab => &mut self.options.tab,
            ReadOption::Pipe => &mut self.options.pipe,
            ReadOption::NoHeader => &mut self.options.no_header,
        } = true;
        self
    }

    /// Names the encoding, such as `windows-1252`, whatever the document declares. A byte order mark beats it.
    #[must_use]
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.options.encoding = Some(label.into());
        self
    }

    /// Sets the limits on depth, entity expansion and memory, and on the time that unpacking takes.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Reads a file, or a member of a zip archive such as `report.docx/word/document.xml`. What is packed with gzip,
    /// bzip2, xz or zstd is unpacked. Its DTD may lie in its folder or the current one.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Document, Error> {
        self.read(&OpenDocument::file(path.as_ref(), self.spec(&path.as_ref().to_string_lossy()), &Access::default())?)
    }

    /// Reads bytes, packed or not, or text from memory, and no file. `name` is what errors and `source(…)` call the
    /// document.
    pub fn parse(&self, name: &str, content: impl Into<Vec<u8>>) -> Result<Document, Error> {
        let spec = self.spec(name);
        let input = Input::from_bytes(content.into()).named(name).within(spec.allowance());
        self.read(&OpenDocument { input, path: name.into(), spec }.recognised())
    }

    fn spec(&self, name: &str) -> ReadSpec {
        let named = self.format.or_else(|| Format::of_extension(name));
        let (format, choice) = (named.unwrap_or(Format::Xml), FormatChoice::new(named.is_none(), false));
        let (options, warnings) = (self.options.clone(), Warnings::default());
        ReadSpec { name: name.to_owned(), format, choice, options, projection: None, warnings, limits: self.limits }
    }

    fn read(&self, document: &OpenDocument) -> Result<Document, Error> {
        let mut arena = Terms::new(self.limits.into());
        let roots = document.read(&mut arena)?;
        Ok(Document { arena, roots, format: Some(document.spec.format), warnings: document.spec.warnings.take(&[]) })
    }
}
