//! Errors and warnings as plain data, the source files they point into, and the one place that renders them.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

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

/// Whether a diagnostic stops the compilation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The program is refused.
    Error,
    /// The program runs, but probably not as meant.
    Warning,
    /// Information about a program or a run.
    Note,
}

/// A marked place, with words to print beside the mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    /// The place.
    pub span: Span,
    /// The words; may be empty.
    pub message: String,
}

/// One message to the author of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// How bad it is.
    pub severity: Severity,
    /// The cause, in one line.
    pub message: String,
    /// The places. The first is the primary one, which the heading names.
    pub labels: Vec<Label>,
    /// What to do about it.
    pub help: Vec<String>,
}

impl Diagnostic {
    /// A diagnostic whose primary place is `span`.
    pub fn new(severity: Severity, span: Span, message: impl Into<String>) -> Diagnostic {
        let labels = vec![Label { span, message: String::new() }];
        Diagnostic { severity, message: message.into(), labels, help: Vec::new() }
    }

    /// An error at `span`.
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, span, message)
    }

    /// A warning at `span`.
    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, span, message)
    }

    /// Puts words beside the mark under the primary place.
    pub fn with_mark(mut self, message: impl Into<String>) -> Diagnostic {
        if let Some(primary) = self.labels.first_mut() {
            primary.message = message.into();
        }
        self
    }

    /// Marks a further place.
    pub fn with_label(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    /// Adds advice.
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help.push(help.into());
        self
    }

    /// Whether this refuses the program.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The primary place.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }

    /// The message as a terminal shows it, with `name:line:column` and the marked lines, and no final line break.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        let mut shown = Vec::new();
        for file in self.labels.iter().map(|label| label.span.file) {
            if !shown.contains(&file) && file.0 < sources.files.len() as u32 {
                shown.push(file);
                group = group.element(self.snippet(sources, file));
            }
        }
        group = group.elements(self.help.iter().map(|help| Level::HELP.message(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }

    fn snippet<'a>(&'a self, sources: &'a Sources, file: FileId) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
        let (text, skipped) = sources.visible_text(file);
        let offset = |offset: u32| text.floor_char_boundary((offset as usize).saturating_sub(skipped));
        let labels = self.labels.iter().enumerate().filter(|(_, label)| label.span.file == file);
        Snippet::source(text).path(sources.name(file)).annotations(labels.map(|(index, label)| {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let words = Some(label.message.as_str()).filter(|words| !words.is_empty());
            kind.span(offset(label.span.start)..offset(label.span.end)).label(words)
        }))
    }
}

/// The names and texts of a program's files.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<(String, String)>,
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

    /// The name and text of each file, in the order of their ids.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(name, text)| (name.as_str(), text.as_str()))
    }

    /// The line and the column, in characters, at which a span starts. Both count from 1.
    pub fn line_column(&self, span: Span) -> (usize, usize) {
        let (text, skipped) = self.visible_text(span.file);
        let before = &text[..text.floor_char_boundary((span.start as usize).saturating_sub(skipped))];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    /// The text without its byte order mark, and the length of the mark.
    fn visible_text(&self, file: FileId) -> (&str, usize) {
        let text = self.text(file);
        let visible = text.strip_prefix('\u{feff}').unwrap_or(text);
        (visible, text.len() - visible.len())
    }
}
