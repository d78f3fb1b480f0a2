//! Drawing a diagnostic under the source lines that it marks.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use xcerpt_runtime::overwrite_passwords;

use super::{Diagnostic, FileId, Severity, Sources};

impl Diagnostic {
    /// The message as a terminal shows it, with `name:line:column` and the marked lines, and no final line break.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let hide = |(name, text): &(String, String)| (name.clone(), overwrite_passwords(text).into_owned());
        let sources = &Sources { files: sources.files.iter().map(hide).collect() };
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
        // A byte order mark would count as a column.
        let whole = sources.text(file);
        let text = whole.strip_prefix('\u{feff}').unwrap_or(whole);
        let skipped = whole.len() - text.len();
        let offset = |offset: u32| text.floor_char_boundary((offset as usize).saturating_sub(skipped));
        let labels = self.labels.iter().enumerate().filter(|(_, label)| label.span.file == file);
        Snippet::source(text).path(sources.name(file)).annotations(labels.map(|(index, label)| {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let words = Some(label.message.as_str()).filter(|words| !words.is_empty());
            kind.span(offset(label.span.start)..offset(label.span.end)).label(words)
        }))
    }
}
