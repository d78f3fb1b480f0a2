//! Rewriting a chunk that has characters which cannot stay: the line ends of XML 1.1, and what `recover` repairs.

use crate::formats::xml::chars::is_char;
use crate::formats::xml::read::recovery::Recovery;
use crate::formats::xml::version::Version;
use crate::read::encoding::Charset;
use crate::read::{ReadError, Slip, malformed};

/// What holds for the characters of one file.
#[derive(Clone, Copy)]
pub struct CharacterRules {
    pub charset: Charset,
    pub version: Version,
    pub is_strict: bool,
    pub recovery: Recovery,
}

impl Default for CharacterRules {
    fn default() -> Self {
        Self { charset: Charset::UTF_8, version: Version::V1_0, is_strict: false, recovery: Recovery::Barred }
    }
}

/// A place in a chunk's text where `recover` has dropped a character, or put U+FFFD for invalid bytes.
#[derive(Clone, Copy)]
pub struct Repair {
    pub offset: u32,
    pub is_dropped: bool,
}

impl CharacterRules {
    pub fn slip(self, repair: Repair) -> Slip {
        if repair.is_dropped { Slip::ForbiddenCharacter } else { Slip::InvalidBytes(self.charset.name()) }
    }

    /// Whether the version has [`Self::rewrite`] look at `bytes`, even if XML 1.0 would take them as they are.
    pub(super) fn concern(self, bytes: &[u8], is_ascii: bool) -> bool {
        let has = |character: &str| memchr::memmem::find(bytes, character.as_bytes()).is_some();
        self.version == Version::V1_1 && (self.is_strict || !is_ascii && (has("\u{85}") || has("\u{2028}")))
    }

    /// The text of `bytes`, as far as it is allowed, and the error that ends it.
    #[cold]
    pub(super) fn rewrite(self, bytes: &[u8], repairs: &mut Vec<Repair>) -> (String, Option<ReadError>) {
        let (mut text, recovers) = (String::with_capacity(bytes.len()), self.recovery == Recovery::On);
        for piece in bytes.utf8_chunks() {
            for character in piece.valid().chars() {
                let is_restricted = self.is_strict && self.version.needs_reference(character);
                match character {
                    '\u{85}' if self.version == Version::V1_1 => text.push('\n'),
                    '\u{2028}' if self.version == Version::V1_1 => {
                        end_line(&mut text);
                        text.push('\n');
                    }
                    _ if is_char(character) && !is_restricted => text.push(character),
                    _ if recovers => {
                        end_line(&mut text);
                        repairs.push(Repair { offset: text.len() as u32, is_dropped: true });
                    }
                    _ => return (text, Some(self.forbidden(character))),
                }
            }
            if !piece.invalid().is_empty() {
                if !recovers {
                    return (text, Some(Charset::UTF_8.invalid_bytes()));
                }
                repairs.push(Repair { offset: text.len() as u32, is_dropped: false });
                text.push(char::REPLACEMENT_CHARACTER);
            }
        }
        (text, None)
    }

    fn forbidden(self, character: char) -> ReadError {
        let (code, version) = (u32::from(character), self.version.number());
        match self.version.needs_reference(character) {
            true => malformed!("XML 1.1 allows the character U+{code:04X} only as a reference; write `&#x{code:X};`"),
            false => malformed!("the character U+{code:04X} is not allowed in XML {version}; take it out of the file"),
        }
    }
}

/// Keeps the carriage returns at the end of `text` from forming a line end with a line feed that they did not touch.
fn end_line(text: &mut String) {
    let start = text.trim_end_matches('\r').len();
    text.replace_range(start.., &"\n".repeat(text.len() - start));
}
