//! The formats that documents are read from and results are written in.

use std::fmt;

/// A way to spell terms as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
    /// Every format.
    pub const ALL: [Format; 6] = [Self::Xml, Self::Xcerpt, Self::Html, Self::Json, Self::Csv, Self::Text];

    /// The word that programs and flags use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Xml => "xml",
            Self::Xcerpt => "xcerpt",
            Self::Html => "html",
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Text => "text",
        }
    }

    /// The format called `name`.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| format.name() == name)
    }

    /// The format that the extension of `path` stands for, looking past a `.gz`.
    pub fn of_path(path: &str) -> Self {
        let path = path.to_ascii_lowercase();
        match path.strip_suffix(".gz").unwrap_or(&path).rsplit_once('.').map(|(_, extension)| extension) {
            Some("xcerpt") => Self::Xcerpt,
            Some("html" | "htm") => Self::Html,
            Some("json" | "jsonl" | "ndjson") => Self::Json,
            Some("csv") => Self::Csv,
            Some("txt") => Self::Text,
            _ => Self::Xml,
        }
    }

    /// Whether there is a reader for it.
    pub fn is_readable(self) -> bool {
        !matches!(self, Self::Csv | Self::Text)
    }

    /// Whether its reader can pause between batches. Other formats come as one batch.
    pub fn is_streamable(self) -> bool {
        matches!(self, Self::Xml | Self::Json)
    }

    /// Whether an edit can keep the bytes that it does not change.
    pub fn is_patchable(self) -> bool {
        self == Self::Xml
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
