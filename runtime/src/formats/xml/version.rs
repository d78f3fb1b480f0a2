//! Where XML 1.1 differs from 1.0: in its characters and its line ends.

use std::borrow::Cow;

use super::chars::is_char;
use super::encoding::declared;

/// The line ends that XML 1.1 adds. No name holds one, in either version.
pub const MORE_LINE_ENDS: [char; 2] = ['\u{85}', '\u{2028}'];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    #[default]
    V1_0,
    V1_1,
}

impl Version {
    /// As XML 1.0 asks, the versions that do not exist are read as that.
    pub fn numbered(number: Option<&str>) -> Self {
        if number == Some("1.1") { Self::V1_1 } else { Self::V1_0 }
    }

    /// Of the document that starts with `head`.
    pub fn declared_in(head: &str) -> Self {
        Self::numbered(declared(head, "version"))
    }

    pub fn number(self) -> &'static str {
        match self {
            Self::V1_0 => "1.0",
            Self::V1_1 => "1.1",
        }
    }

    /// Whether a text can hold `character`, if only as a reference.
    pub fn has(self, character: char) -> bool {
        is_char(character) || self == Self::V1_1 && matches!(character, '\u{1}'..' ')
    }

    /// Whether `character` must be written as a reference, for a reason that XML 1.0 does not have.
    pub fn needs_reference(self, character: char) -> bool {
        self == Self::V1_1
            && character != '\0'
            && (character < ' ' && !is_char(character) || matches!(character, '\u{7F}'..='\u{9F}' | '\u{2028}'))
    }

    /// `text` with a line feed for each line end.
    pub fn with_line_feeds(self, text: &str) -> Cow<'_, str> {
        if self == Self::V1_0 || !text.contains(MORE_LINE_ENDS) {
            return super::chars::with_line_feeds(text);
        }
        let text = text.replace("\r\n", "\n").replace("\r\u{85}", "\n");
        text.replace(['\r', '\u{85}', '\u{2028}'], "\n").into()
    }
}
