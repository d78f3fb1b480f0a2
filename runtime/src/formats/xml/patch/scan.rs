//! The markup of a document that is known to be well-formed. Nothing is checked, and text is jumped over.

use std::ops::Range;
use std::rc::Rc;

use hashbrown::HashMap;
use memchr::{memchr, memchr2, memchr3, memmem};

use crate::formats::xml::version::MORE_LINE_ENDS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MarkupKind {
    Start,
    /// A tag that ends in `/>`.
    Empty,
    End,
    Comment,
    Instruction,
}

/// A tag, comment or instruction.
#[derive(Clone)]
pub struct SourceToken<'a> {
    pub markup: MarkupKind,
    /// How it is spelled.
    pub text: &'a str,
    /// Where it stands in the document, or else the reference that brought it in.
    pub range: Range<usize>,
    pub is_in_entity: bool,
    /// Whether it comes from an entity that has something before it, and one that has something after it.
    pub has_entity_text: (bool, bool),
}

impl<'a> SourceToken<'a> {
    /// The label that it has as a term.
    pub fn label(&self) -> &'a str {
        match self.markup {
            MarkupKind::Comment => "comment",
            MarkupKind::Instruction => "pi",
            _ => self.text[1..name_end(self.text, 1)].rsplit(':').next().unwrap_or_default(),
        }
    }

    pub fn is_comment_or_pi(&self) -> bool {
        matches!(self.markup, MarkupKind::Comment | MarkupKind::Instruction)
    }
}

/// A DOCTYPE, which holds until the next.
pub struct Doctype {
    pub start: usize,
    /// Those that are spelled alike have the same.
    pub number: usize,
    /// The texts of its entities. None if none has markup, so that references need no look.
    pub entities: Option<Rc<HashMap<String, String>>>,
}

/// Gives the tokens of a document in order, those in its entities included.
pub struct MarkupScanner<'a> {
    pub document: &'a str,
    /// Those that are still ahead, and the entities of the one in force.
    doctypes: &'a [Doctype],
    entities: Option<&'a HashMap<String, String>>,
    current: Level<'a>,
    /// The document and the entities that are interrupted, each with the reference that it stands at.
    outer: Vec<(&'a str, Range<usize>)>,
}

struct Level<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> MarkupScanner<'a> {
    pub fn new(document: &'a str, doctypes: &'a [Doctype]) -> Self {
        Self { document, doctypes, entities: None, current: Level { text: document, at: 0 }, outer: Vec::new() }
    }

    /// Goes past the content of the element that has just started, and gives its end tag.
    pub fn skip_element(&mut self) -> Option<SourceToken<'a>> {
        let mut depth = 0_usize;
        loop {
            let (markup, range) = self.advance()?;
            match markup {
                MarkupKind::Start => depth += 1,
                MarkupKind::End if depth == 0 => return Some(self.token(markup, range)),
                MarkupKind::End => depth -= 1,
                _ => {}
            }
        }
    }

    /// The next markup, and where it lies in the current level.
    #[inline(always)]
    fn advance(&mut self) -> Option<(MarkupKind, Range<usize>)> {
        loop {
            let Level { text, at } = self.current;
            let rest = &text.as_bytes()[at..];
            let found = if self.entities.is_some() { memchr2(b'<', b'&', rest) } else { memchr(b'<', rest) };
            let Some(start) = found.map(|distance| at + distance) else {
                let (text, reference) = self.outer.pop()?;
                self.current = Level { text, at: reference.end };
                continue;
            };
            if text.as_bytes()[start] == b'&' {
                self.enter_entity(start);
                continue;
            }
            let (markup, end) = construct(text, start);
            self.current.at = end;
            if let Some(markup) = markup {
                return Some((markup, start..end));
            }
            if let [next, later @ ..] = self.doctypes
                && next.start == start
                && self.outer.is_empty()
            {
                (self.entities, self.doctypes) = (next.entities.as_deref(), later);
            }
        }
    }

    fn enter_entity(&mut self, start: usize) {
        let text = self.current.text;
        self.current.at = after(text, start, ";");
        let name = text[start + 1..self.current.at].trim_end_matches(';');
        let is_predefined = matches!(name, "lt" | "gt" | "amp" | "quot" | "apos");
        if let Some(replacement) = self.entities.and_then(|all| all.get(name)).filter(|_| !is_predefined) {
            self.outer.push((text, start..self.current.at));
            self.current = Level { text: replacement, at: 0 };
        }
    }

    fn token(&self, markup: MarkupKind, range: Range<usize>) -> SourceToken<'a> {
        let text = &self.current.text[range.clone()];
        let Some(((_, reference), nested)) = self.outer.split_first() else {
            return SourceToken { markup, text, range, is_in_entity: false, has_entity_text: (false, false) };
        };
        let has_entity_text = (
            range.start > 0 || nested.iter().any(|(_, reference)| reference.start > 0),
            range.end < self.current.text.len() || nested.iter().any(|(text, reference)| reference.end < text.len()),
        );
        SourceToken { markup, text, range: reference.clone(), is_in_entity: true, has_entity_text }
    }
}

impl<'a> Iterator for MarkupScanner<'a> {
    type Item = SourceToken<'a>;

    fn next(&mut self) -> Option<SourceToken<'a>> {
        self.advance().map(|(markup, range)| self.token(markup, range))
    }
}

/// What starts with the `<` at `start`, and where it ends. CDATA, the DOCTYPE and the declaration are no
/// [`MarkupKind`].
#[inline(always)]
fn construct(text: &str, start: usize) -> (Option<MarkupKind>, usize) {
    let bytes = text.as_bytes();
    match bytes[start + 1..] {
        [b'/', ..] => (Some(MarkupKind::End), tag_end(bytes, start)),
        [b'!', b'-', ..] => (Some(MarkupKind::Comment), after(text, start + "<!--".len(), "-->")),
        [b'!', b'[', ..] => (None, after(text, start, "]]>")),
        [b'!', ..] => (None, declaration_end(text, start)),
        [b'?', b'x', b'm', b'l', 0..=b' ', ..] => (None, after(text, start, "?>")),
        [b'?', ..] => (Some(MarkupKind::Instruction), after(text, start + "<?".len(), "?>")),
        _ => {
            let end = tag_end(bytes, start);
            (Some(if bytes[..end].ends_with(b"/>") { MarkupKind::Empty } else { MarkupKind::Start }), end)
        }
    }
}

/// The end of the first `closer` from `from` on.
fn after(text: &str, from: usize, closer: &str) -> usize {
    let rest = text.as_bytes().get(from..).unwrap_or_default();
    memmem::find(rest, closer.as_bytes()).map_or(text.len(), |distance| from + distance + closer.len())
}

#[inline(always)]
fn tag_end(bytes: &[u8], mut at: usize) -> usize {
    while let Some(distance) = memchr3(b'>', b'"', b'\'', &bytes[at..]) {
        let found = bytes[at + distance];
        at += distance + 1;
        if found == b'>' {
            return at;
        }
        at += memchr(found, &bytes[at..]).map_or(0, |length| length + 1);
    }
    bytes.len()
}

/// The end of a DOCTYPE, whose internal subset may hold `>` in declarations, literals, comments and instructions.
fn declaration_end(text: &str, mut at: usize) -> usize {
    let mut depth = 0_usize;
    loop {
        at = match text.as_bytes()[at..] {
            [] => return at,
            [b'>', ..] if depth <= 1 => return at + 1,
            [b'<', b'!', b'-', b'-', ..] => after(text, at + "<!--".len(), "-->"),
            [b'<', b'?', ..] => after(text, at + "<?".len(), "?>"),
            [b'"', ..] => after(text, at + 1, "\""),
            [b'\'', ..] => after(text, at + 1, "'"),
            [byte, ..] => {
                depth = depth + usize::from(byte == b'<') - usize::from(byte == b'>');
                at + 1
            }
        };
    }
}

/// Where the DOCTYPEs stand. Unless the document `is_joined` of several, none follows a tag.
pub fn doctype_ranges(document: &str, is_joined: bool) -> Vec<Range<usize>> {
    const OPENER: &str = "<!DOCTYPE";
    let last = if is_joined { memmem::rfind(document.as_bytes(), OPENER.as_bytes()).unwrap_or(0) } else { usize::MAX };
    let (mut ranges, mut at) = (Vec::new(), 0);
    while let Some(start) = memchr(b'<', &document.as_bytes()[at..]).map(|it| at + it).filter(|&start| start <= last) {
        let markup;
        (markup, at) = construct(document, start);
        match markup {
            None if document[start..].starts_with(OPENER) => ranges.push(start..at),
            Some(MarkupKind::Start | MarkupKind::Empty) if !is_joined => break,
            _ => {}
        }
    }
    ranges
}

/// The end of the name that starts at `start` in a tag.
pub fn name_end(text: &str, start: usize) -> usize {
    let ends_name = |next| is_in_tag_space(next) || matches!(next, '/' | '>' | '=');
    text[start..].find(ends_name).map_or(text.len(), |length| start + length)
}

fn is_in_tag_space(character: char) -> bool {
    character <= ' ' || MORE_LINE_ENDS.contains(&character)
}

/// What the `xml:space` of a start tag says, if it has one.
pub fn preserves_space(tag: &str) -> Option<bool> {
    let space = tag
        .contains("xml:space")
        .then(|| attributes(tag, name_end(tag, 1)))?
        .find(|it| tag[it.name.clone()] == *"xml:space")?;
    Some(tag[space.value] == *"preserve")
}

/// An attribute or namespace declaration in a start tag.
pub struct AttributeSpan {
    /// Where the white space before it starts.
    pub start: usize,
    pub name: Range<usize>,
    /// Without its quotes.
    pub value: Range<usize>,
}

/// The attributes of the start tag whose name ends at `at`.
pub fn attributes(text: &str, mut at: usize) -> impl Iterator<Item = AttributeSpan> {
    std::iter::from_fn(move || {
        let (start, bytes) = (at, text.as_bytes());
        let name_start = text.len() - text[start..].trim_start_matches(is_in_tag_space).len();
        let name = Some(name_start..name_end(text, name_start)).filter(|name| !name.is_empty())?;
        let quote = name.end + memchr2(b'"', b'\'', &bytes[name.end..])?;
        let value = quote + 1..quote + 1 + memchr(bytes[quote], &bytes[quote + 1..])?;
        at = value.end + 1;
        Some(AttributeSpan { start, name, value })
    })
}
