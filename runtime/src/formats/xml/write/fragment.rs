//! Pieces of XML that go into a document which is there already.

use std::fmt::Write;
use std::io;

use super::XmlSyntax;
use super::escape::{push_quoted, push_text};
use crate::write::walk::Walker;
use crate::write::{Buffer, Output, Serializer, WriteError, WriteResult, unwritable};
use crate::{Terms, Value};

/// `value` as compact content of an XML element. A text is escaped, and no line break follows.
///
/// `in_scope` has the prefixes and namespaces declared around it, outermost first, with `""` for the default. A
/// character that the document's encoding `lacks` becomes a reference, or an error where XML allows none.
pub fn xml_fragment(
    terms: &Terms,
    value: Value,
    in_scope: &[(&str, &str)],
    lacks: impl Fn(char) -> bool,
) -> Result<String, WriteError> {
    let markup = spelled(|out| {
        if value.element().is_none() {
            return push_text(&terms.text_of(value), out);
        }
        let mut xml = XmlSyntax::default();
        in_scope.iter().for_each(|(prefix, namespace)| xml.scope.assume(prefix, namespace));
        Walker::new(xml, false).write(terms, value, out)
    });
    markup.and_then(|markup| with_references(&markup, lacks)).map_err(|error| error.at(value))
}

/// `text` as it stands between two `quote`s, with a reference for each character that the encoding `lacks`.
pub fn xml_attribute_value(text: &str, quote: u8, lacks: impl Fn(char) -> bool) -> Result<String, WriteError> {
    with_references(&spelled(|out| push_quoted(text, quote, out))?, lacks)
}

fn spelled(spell: impl FnOnce(&mut Output<'_>) -> WriteResult) -> WriteResult<String> {
    let mut out = Output { buffer: &mut Buffer::default(), target: &mut io::sink() };
    let start = out.hold();
    spell(&mut out)?;
    Ok(String::from_utf8_lossy(out.release(start)).into_owned())
}

/// Replaces what the encoding `lacks` in the texts and attribute values of `markup`, which this module wrote.
fn with_references(markup: &str, lacks: impl Fn(char) -> bool) -> WriteResult<String> {
    let mut result = String::with_capacity(markup.len());
    // What ends the tag, comment or instruction at hand, and from where on it can.
    let (mut closer, mut in_quotes) = (None, false);
    for (offset, character) in markup.char_indices() {
        let rest = &markup[offset..];
        match (closer, character) {
            (None, '<') if rest.starts_with("<!--") => closer = Some(("-->", offset + 4)),
            (None, '<') => closer = Some((if rest.starts_with("<?") { "?>" } else { ">" }, offset + 2)),
            (Some((">", _)), '"') => in_quotes = !in_quotes,
            (Some((end, from)), _) if !in_quotes && offset >= from && rest.starts_with(end) => closer = None,
            _ => {}
        }
        if character.is_ascii() || !lacks(character) {
            result.push(character);
        } else if closer.is_none() || in_quotes {
            // Writing to a string cannot fail.
            let _ = write!(result, "&#{};", u32::from(character));
        } else {
            return Err(unwritable!(
                "the document's encoding lacks `{character}`, and a name, comment or instruction can hold no reference"
            ));
        }
    }
    Ok(result)
}
