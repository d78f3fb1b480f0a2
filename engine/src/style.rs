//! How results are laid out.

use xcerpt_runtime::{Format, WriteOptions};

/// A [`Format`], and how results are laid out in it. A bare format converts to its compact style.
///
/// ```
/// # use xcerpt_engine as xcerpt;
/// use xcerpt::{Document, Format, Style};
///
/// let document = Document::parse("<a><b/></a>", Format::Xml)?;
/// assert_eq!(document.to_text(Style::new(Format::Xml).indent(true))?, "<a>\n  <b/>\n</a>\n");
/// # Ok::<(), xcerpt::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    pub(crate) format: Format,
    pub(crate) options: WriteOptions,
}

impl Style {
    /// Compact output in `format`.
    pub fn new(format: Format) -> Self {
        Self { format, options: WriteOptions::default() }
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
