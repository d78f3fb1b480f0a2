//! A program's source files, and ranges of bytes in them.

/// A file in a [`Sources`] table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// A range of bytes in one source file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The offset of the first byte.
    pub start: u32,
    /// The offset after the last byte.
    pub end: u32,
}

impl Span {
    /// The bytes `start..end` of `file`.
    pub fn new(file: FileId, start: usize, end: usize) -> Span {
        let clamp = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Span { file, start: clamp(start), end: clamp(end) }
    }

    /// The smallest span that holds both.
    pub fn to(self, other: Span) -> Span {
        Span { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// The span as an index into its file's text.
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The source files of a program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sources {
    /// The name and text of each, indexed by [`FileId`]. The main file is first.
    pub files: Vec<(String, String)>,
}

impl Sources {
    /// Adds a file, under the name that messages should call it.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        self.files.push((name.into(), text.into()));
        FileId(self.files.len() as u32 - 1)
    }

    /// The name of a file.
    pub fn name(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].0
    }

    /// The text of a file.
    pub fn text(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].1
    }

    /// The text under `span`, or none if it lies outside its file, as a span in damaged bytecode may.
    pub fn slice(&self, span: Span) -> Option<&str> {
        self.files.get(span.file.0 as usize)?.1.get(span.range())
    }

    /// `span` cut down to its first word. Marking a whole rule would only repeat what the line numbers say.
    pub fn first_word(&self, span: Span) -> Span {
        let word = self.slice(span).and_then(|text| text.split_whitespace().next()).unwrap_or_default();
        Span { end: span.start + word.len() as u32, ..span }
    }

    /// The file's name, and the line and column at which `span` starts. Both count from 1, and columns in characters.
    pub fn position(&self, span: Span) -> Option<(&str, usize, usize)> {
        let (name, text) = self.files.get(span.file.0 as usize)?;
        let before = text.get(..span.start as usize)?;
        let line = before.rsplit('\n').next().unwrap_or_default().trim_start_matches('\u{feff}');
        Some((name, before.matches('\n').count() + 1, line.chars().count() + 1))
    }
}
