//! References to characters and entities.

use super::chars::{is_name, is_reference_char, is_space, referenced_char};
use super::version::Version;
use crate::read::{ReadError, Slip, malformed};

/// Which character references are accepted.
#[derive(Clone, Copy, Default)]
pub struct ReferenceRules {
    pub version: Version,
    /// Two that are a surrogate pair are one character.
    pub joins_surrogates: bool,
}

/// What an `&` starts.
pub enum Reference<'a> {
    Character(char),
    /// With its name.
    Entity(&'a str),
    /// A number that is no character of the document's version of XML.
    Forbidden,
    /// The `&` stands alone.
    Bare,
}

impl ReferenceRules {
    /// The reference that `text` starts with, and its length.
    pub fn reference(self, text: &str) -> (Reference<'_>, usize) {
        let Some(name) = name_in(text) else { return (Reference::Bare, 1) };
        let length = name.len() + 2;
        if let Some(character) = referenced_char(name.as_bytes()) {
            return (Reference::Character(character), length);
        }
        let Some(code) = code_of(name) else {
            return if is_name(name) { (Reference::Entity(name), length) } else { (Reference::Bare, 1) };
        };
        let pair = name_in(&text[length..]).filter(|_| self.joins_surrogates).and_then(|second| {
            let units = [u16::try_from(code).ok()?, u16::try_from(code_of(second)?).ok()?];
            let character = char::decode_utf16(units).next()?.ok().filter(|character| character.len_utf16() == 2)?;
            Some((character, length + second.len() + 2))
        });
        let single = || Some((char::from_u32(code).filter(|&character| self.version.has(character))?, length));
        pair.or_else(single).map_or((Reference::Forbidden, length), |(it, length)| (Reference::Character(it), length))
    }

    /// What is wrong with a reference that is [`Reference::Bare`] or [`Reference::Forbidden`], and is `spelled` so.
    #[cold]
    pub fn fault(self, spelled: &str) -> (Slip, ReadError) {
        if spelled == "&" {
            let message = "this `&` starts no reference; write `&amp;` for the character itself";
            return (Slip::BareSign('&'), ReadError::malformed(message));
        }
        (Slip::ForbiddenCharacter, malformed!("`{spelled}` is no character that XML {} allows", self.version.number()))
    }
}

/// What stands between the `&` that `text` starts with and its `;`.
fn name_in(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('&')?;
    let (name, rest) = rest.split_at(rest.find(|character| !is_reference_char(character))?);
    rest.starts_with(';').then_some(name)
}

/// The number in a name such as `#x1B`.
fn code_of(name: &str) -> Option<u32> {
    let digits = name.strip_prefix('#')?;
    let (digits, radix) = digits.strip_prefix('x').map_or((digits, 10), |digits| (digits, 16));
    let is_number = !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix));
    is_number.then(|| u32::from_str_radix(digits, radix).unwrap_or(u32::MAX))
}

/// Whether `text` starts with a reference to the first half of a surrogate pair.
pub fn is_high_surrogate(text: &str) -> bool {
    text.starts_with("&#") && matches!(name_in(text).and_then(code_of), Some(0xD800..0xDC00))
}

/// Whether a reference to `character` keeps a text of white space from being layout. Some programs escape every
/// carriage return, those of their layout too.
pub fn is_meant_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\n')
}

/// Whether `raw`, whose references are sound, stands for white space and has a reference that [`is_meant_space`].
pub fn is_meant_blank(raw: &str) -> bool {
    let (mut rest, mut is_meant) = (raw.trim_ascii_start(), false);
    while let Some((name, after)) = rest.strip_prefix("&#").and_then(|_| rest[1..].split_once(';')) {
        match referenced_char(name.as_bytes()).filter(|&character| u8::try_from(character).is_ok_and(is_space)) {
            Some(character) => is_meant |= is_meant_space(character),
            None => return false,
        }
        rest = after.trim_ascii_start();
    }
    is_meant && rest.is_empty()
}
