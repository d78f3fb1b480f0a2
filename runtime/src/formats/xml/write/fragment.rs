//! Pieces of XML that go into a document which is there already.

use std::fmt::Write;

use super::XmlSyntax;
use super::escape::{push_quoted, push_text};
use crate::formats::xml::version::Version;
use crate::write::fragment::{Fragment, Layout};
use crate::write::walk::Walker;
use crate::write::{WriteResult, unwritable};
use crate::{Node, Terms, Value};

/// What a prefix stands for at some place. The empty one is the default namespace.
pub type Namespaces<'a> = &'a dyn Fn(&str) -> String;

/// `value` as content of an XML element. A text is escaped, and no line break follows.
///
/// `in_scope` has the prefixes and namespaces declared around it, outermost first, with `""` for the default. An element
/// is not written if `copy` gives its bytes, for the indentation of its line if it gets one.
pub fn fragment(
    terms: &Terms,
    value: Value,
    in_scope: &[(&str, &str)],
    layout: Layout<'_>,
    version: Version,
    copy: impl Fn(Node, Option<String>, Namespaces<'_>) -> Option<String>,
) -> WriteResult<Fragment> {
    Fragment::of(layout, |out, copies| {
        let Some(root) = value.element() else { return push_text(&terms.text_of(value), version, out) };
        let mut xml = XmlSyntax { indent: layout.step.is_some(), version, ..XmlSyntax::default() };
        in_scope.iter().for_each(|(prefix, namespace)| xml.scope.assume(prefix, namespace));
        Walker::new(xml, false).walk(terms, root, out, |xml, node, out| {
            let has_line = xml.open.last().is_none_or(|parent| parent.indented);
            let margin = has_line.then(|| layout.margin_at(xml.open.len())).flatten();
            let namespaces = |prefix: &str| xml.scope.namespace_of(prefix).to_owned();
            let Some(bytes) = xml.comment.is_none().then(|| copy(node, margin, &namespaces)).flatten() else {
                return false;
            };
            xml.begin_child(out);
            copies.push(bytes, out);
            true
        })
    })
}

/// `text` as it stands between two `quote`s, with a reference for each character that the document `lacks`.
pub fn attribute_value(text: &str, quote: u8, version: Version, lacks: impl Fn(char) -> bool) -> WriteResult<String> {
    let escaped = Fragment::of(Layout::default(), |out, _| push_quoted(text, quote, version, out))?;
    escaped.finish("\n", |escaped| with_references(escaped, &lacks))
}

/// Replaces what the document `lacks` in the texts and attribute values of `markup`, which this module wrote. Where
/// XML allows no reference, that is an error.
pub fn with_references(markup: &str, lacks: impl Fn(char) -> bool) -> WriteResult<String> {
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
        if !lacks(character) {
            result.push(character);
        } else if closer.is_none() || in_quotes {
            // Writing to a string cannot fail.
            let _ = write!(result, "&#{};", u32::from(character));
        } else if Version::V1_1.needs_reference(character) {
            let code = u32::from(character);
            return Err(unwritable!(
                "the document can hold U+{code:04X} only as a reference, and a comment or instruction can hold none"
            ));
        } else {
            return Err(unwritable!(
                "the document's encoding lacks `{character}`, and a name, comment or instruction can hold no reference"
            ));
        }
    }
    Ok(result)
}
