//! The formats of documents and results, and how results are laid out.

use xcerpt_runtime as runtime;

/// A way to spell terms as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// XML 1.0 with namespaces.
    Xml,
    /// Terms in the syntax of the language.
    Xcerpt,
    /// HTML, as browsers read it.
    Html,
    /// JSON, or JSON Lines.
    Json,
    /// Comma-separated values. Written only.
    Csv,
    /// The text of each term. Written only.
    Text,
}

impl Format {
    pub(crate) fn inner(self) -> runtime::Format {
        match self {
            Self::Xml => runtime::Format::Xml,
            Self::Xcerpt => runtime::Format::Xcerpt,
            Self::Html => runtime::Format::Html,
            Self::Json => runtime::Format::Json,
            Self::Csv => runtime::Format::Csv,
            Self::Text => runtime::Format::Text,
        }
    }
}

/// A [`Format`], and how results are laid out in it. A bare format converts to its compact style.
///
/// ```
/// use xcerpt::{Document, Format, Style};
///
/// let document = Document::parse("<a><b/></a>", Format::Xml)?;
/// assert_eq!(document.to_text(Style::new(Format::Xml).indent(true))?, "<a>\n  <b/>\n</a>\n");
/// # Ok::<(), xcerpt::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    pub(crate) format: runtime::Format,
    pub(crate) options: runtime::WriteOptions,
}

impl Style {
    /// Compact output in `format`.
    pub fn new(format: Format) -> Self {
        Self { format: format.inner(), options: runtime::WriteOptions::default() }
    }

    /// Gives children lines of their own, where that changes no text.
    #[must_use]
    pub fn indent(mut self, indent: bool) -> Self {
        self.options.indent = indent;
        self
    }

    /// Says whether a CSV cell that a spreadsheet would compute gets a `'` in front, as it does by default.
    #[must_use]
    pub fn formula_guard(mut self, guard: bool) -> Self {
        self.options.formula_guard = guard;
        self
    }
}

impl From<Format> for Style {
    fn from(format: Format) -> Self {
        Self::new(format)
    }
}
