//! Texts, attribute values, comments and instructions as XML spells them.

use crate::formats::xml::version::Version;
use crate::write::walk::CommentOrPi;
use crate::write::{Output, WriteError, WriteResult, excerpt, unwritable};
use crate::{Value, is_xml_name};

/// Pushes a comment or a processing instruction.
pub fn push_comment_or_pi(CommentOrPi { target, text, .. }: &CommentOrPi, out: &mut Output<'_>) -> WriteResult {
    check_characters(text, Version::V1_0)?;
    let refuse = |what: &str, text: &str| Err(unwritable!("XML cannot hold {what}: {}", excerpt(text)));
    match target {
        None if text.contains("--") || text.ends_with('-') => {
            return refuse("a comment that has `--` in it or `-` at its end", text);
        }
        None => out.push_all(["<!--", text, "-->"]),
        Some(target) if !is_xml_name(target) || target.eq_ignore_ascii_case("xml") => {
            return refuse("a processing instruction with this `target-name`", target);
        }
        Some(_) if text.contains("?>") => return refuse("a processing instruction that has `?>` in it", text),
        Some(target) => out.push_all(["<?", target, if text.is_empty() { "" } else { " " }, text, "?>"]),
    }
    Ok(())
}

/// The first byte of U+FFFE and U+FFFF, which XML cannot hold.
const NONCHARACTER_LEAD: u8 = 0xEF;

#[inline]
pub fn push_text(text: &str, version: Version, out: &mut Output<'_>) -> WriteResult {
    let is_special = |byte: u8| {
        let is_control = (byte < b' ') & (byte != b'\n') & (byte != b'\t');
        is_control | (byte == b'&') | (byte == b'<') | (byte == b'>') | (byte == NONCHARACTER_LEAD)
    };
    out.push_escaped(text, is_special, |character, out| escape(character, text, version, out))
}

/// Pushes what stands between the quotes of an attribute.
#[inline]
pub fn push_quoted(text: &str, quote: u8, version: Version, out: &mut Output<'_>) -> WriteResult {
    let is_special =
        |byte: u8| (byte < b' ') | (byte == b'&') | (byte == b'<') | (byte == quote) | (byte == NONCHARACTER_LEAD);
    out.push_escaped(text, is_special, |character, out| escape(character, text, version, out))
}

/// Pushes `="text"`.
pub fn push_value(text: &str, version: Version, out: &mut Output<'_>) -> WriteResult {
    out.push("=\"");
    push_quoted(text, b'"', version, out)?;
    out.push("\"");
    Ok(())
}

/// What only XML 1.1 has stays as it is, for [`super::fragment::with_references`].
fn escape(character: char, text: &str, version: Version, out: &mut Output<'_>) -> WriteResult {
    match character {
        '&' => out.push("&amp;"),
        '<' => out.push("&lt;"),
        '>' => out.push("&gt;"),
        '"' => out.push("&quot;"),
        '\'' => out.push("&apos;"),
        '\t' => out.push("&#9;"),
        '\n' => out.push("&#10;"),
        '\r' => out.push("&#13;"),
        _ => check_character(character, text, version).map(|()| out.push_char(character))?,
    }
    Ok(())
}

/// Refuses a text with a character that XML cannot hold.
pub fn check_characters(text: &str, version: Version) -> WriteResult {
    text.chars().try_for_each(|character| check_character(character, text, version))
}

fn check_character(character: char, text: &str, version: Version) -> WriteResult {
    if version.has(character) {
        return Ok(());
    }
    let code = u32::from(character);
    let message = format!("XML cannot hold the character U+{code:04X} in {}", excerpt(text));
    Err(WriteError::Unwritable { message, value: Value::Unbound, is_character: true })
}
