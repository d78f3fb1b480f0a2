//! The quick path: going along a part's tape, and jumping over what the projection leaves out.

use super::chars::referenced_char;
use super::parts::{Kind, Part, Token};
use super::tags::store_attribute;
use super::{OpenElement, Reader};
use crate::Symbol;
use crate::read::{ReadError, Sink};

/// What has been worked out about jumping in the current part.
#[derive(Default)]
pub struct Jumps {
    /// The offset of the part and the epoch of the vocabulary that `are_sound` holds for.
    known_for: Option<(u64, u64)>,
    /// Every prefix in the part is declared, and none leads to names that mean something to the reader.
    are_sound: bool,
    /// No token between the last one asked about and this one is sought.
    next_sought: usize,
}

impl Reader {
    /// Takes as much from the tape as it can. It stops at the start of a token, or does nothing.
    pub(super) fn replay(&mut self, sink: &mut Sink) -> Result<(), ReadError> {
        if self.open.is_empty() || self.validator.is_some() || !self.cursor.expansions.is_empty() {
            return Ok(());
        }
        if self.next_token().is_none_or(|token| token.kind == Kind::Other || token.start as usize != self.cursor.at) {
            return Ok(());
        }
        self.brackets = 0;
        self.adopt_names(sink);
        self.follow_tape(sink).map_err(|error| {
            self.cursor.mark();
            error.at(self.cursor.position())
        })
    }

    fn next_token(&mut self) -> Option<Token> {
        let cursor = &mut self.cursor;
        let is_behind = |token: &&Token| (token.start as usize) < cursor.at || token.kind == Kind::Attribute;
        cursor.token += cursor.part.tape.tokens()[cursor.token..].iter().take_while(is_behind).count();
        cursor.part.tape.tokens().get(cursor.token).copied()
    }

    /// Whether the next element can be read without waiting for input.
    pub(super) fn has_whole_element(&mut self) -> bool {
        self.next_token().is_some_and(|token| token.kind == Kind::Empty || token.partner != 0)
    }

    /// Gives words to the names that are new in the part's lexicon.
    fn adopt_names(&mut self, sink: &mut Sink) {
        let Part { tape, words, sought, .. } = &mut *self.cursor.part;
        for entry in &tape.lexicon.entries[words.len()..] {
            words.push(self.vocabulary.word(&entry.text, &self.dtd, sink.terms()).expect("a lexicon holds only names"));
            // Comments have the first name, which is a stand-in.
            let label = entry.text.rsplit(':').next().unwrap_or_default();
            sought.push(if sought.is_empty() { self.options.keep_comments } else { sink.is_sought(label) });
        }
    }

    /// Whether an element that has its partner on the tape is sure to be free of errors and references.
    fn may_jump(&mut self, sink: &mut Sink) -> bool {
        let now = (self.cursor.offset, self.vocabulary.epoch);
        if self.jumps.known_for != Some(now) {
            if self.jumps.known_for.is_none_or(|(offset, _)| offset != now.0) {
                self.jumps.next_sought = 0;
            }
            let (tape, symbols) = (&self.cursor.part.tape, &sink.terms().symbols);
            let prefixes = std::iter::once("").chain(tape.lexicon.prefixes.iter().map(|prefix| &**prefix));
            let mut used = prefixes.enumerate().filter(|(number, _)| tape.prefixes >> number & 1 == 1);
            self.jumps.known_for = Some(now);
            self.jumps.are_sound = !self.dtd.adds_namespaces
                && used.all(|(_, prefix)| {
                    let namespace = symbols.find(prefix).and_then(|prefix| self.vocabulary.namespace(prefix));
                    namespace.is_some_and(|namespace| namespace != Symbol::XCERPT_NAMESPACE)
                });
        }
        self.jumps.are_sound
    }

    fn follow_tape(&mut self, sink: &mut Sink) -> Result<(), ReadError> {
        let may_jump = self.may_jump(sink);
        let Self { cursor, vocabulary, open, jumps, tag, is_pipe, .. } = self;
        let part = &*cursor.part;
        let (text, tokens, words) = (part.text(), part.tape.tokens(), part.words.as_slice());
        // An end tag or attribute with a sought name only costs a closer look, and a test of the kind would cost more.
        let is_sought = |token: &Token| part.sought[usize::from(token.name)];
        let (scope, depth) = (vocabulary.scope(), part.tape.depth());
        let (mut index, mut done) = (cursor.token, cursor.at);
        loop {
            let token = tokens[index];
            let start = token.start as usize;
            if start > done && sink.wants_text() {
                let mut data = &text[done..start];
                if token.is_escaped || part.has_returns() {
                    data = unescaped(data, false, &mut tag.values);
                }
                cursor.at = done;
                if token.kind <= Kind::End { sink.last_text(data) } else { sink.text(data) }?;
            }
            (cursor.at, cursor.token) = (start, index);
            match token.kind {
                Kind::Start | Kind::Empty => {
                    let word = words[usize::from(token.name)];
                    let element = vocabulary.element(word, sink.terms());
                    let is_empty = token.kind == Kind::Empty;
                    let is_whole = is_empty || token.partner != 0;
                    if !element.is_plain || !is_whole && *is_pipe {
                        return Ok(());
                    }
                    let selection = sink.select(element.name);
                    let last = index + usize::from(token.partner);
                    let mut skips_content =
                        may_jump && is_whole && !selection.visits_children() && sink.levels_left() >= depth;
                    if skips_content && selection.searches() && !is_empty {
                        if jumps.next_sought <= index {
                            let ahead = tokens[index + 1..].iter().take_while(|token| !is_sought(token));
                            jumps.next_sought = index + 1 + ahead.count();
                        }
                        skips_content = jumps.next_sought >= last;
                    }
                    let attributes = &tokens[index + 1..][..usize::from(token.attributes)];
                    index += 1 + attributes.len();
                    if skips_content && !selection.keeps_element() {
                        (index, done) = (index.max(last + 1), tokens[last].end as usize);
                        continue;
                    }

                    let mut meaning = |attribute: &Token, sink: &mut Sink| {
                        vocabulary.attribute(words[usize::from(attribute.name)], sink.terms())
                    };
                    if token.has_prefixed_attribute && !attributes.iter().all(|it| meaning(it, sink).is_plain)
                        || vocabulary.entries[word].is_shaped_by_dtd
                    {
                        return Ok(());
                    }
                    sink.open_selected(element.name, selection)?;
                    for attribute in if selection.keeps_attributes() { attributes } else { &[] } {
                        let name = vocabulary.attribute(words[usize::from(attribute.name)], sink.terms()).name;
                        let mut value = &text[attribute.start as usize..attribute.end as usize];
                        if attribute.is_escaped {
                            value = unescaped(value, true, &mut tag.values);
                        }
                        store_attribute(name, value, vocabulary, sink);
                    }
                    if !(is_empty || skips_content) {
                        open.push(OpenElement { word, scope });
                        done = token.end as usize;
                        continue;
                    }
                    (index, done) = (index.max(last + 1), tokens[last].end as usize);
                }
                Kind::End => {
                    // The end of the root, or of a declaration's scope, changes what has been assumed here.
                    let word = words[usize::from(token.name)];
                    if open.len() == 1 || open.pop_if(|top| top.word == word && top.scope == scope).is_none() {
                        return Ok(());
                    }
                    (index, done) = (index + 1, token.end as usize);
                }
                Kind::Comment if !sink.wants_comments() => {
                    (index, done) = (index + 1, token.end as usize);
                    continue;
                }
                Kind::CData if !(part.has_returns() && sink.wants_text()) => {
                    (index, done) = (index + 1, token.end as usize);
                    sink.text(&text[start + "<![CDATA[".len()..done - "]]>".len()])?;
                    continue;
                }
                _ => return Ok(()),
            }
            sink.close()?;
            if sink.is_full() {
                (cursor.at, cursor.token) = (done, index);
                return Ok(());
            }
        }
    }
}

/// Text, or an attribute's value, whose references the tape has vouched for, with those and its line ends replaced.
fn unescaped<'a>(mut raw: &str, is_value: bool, out: &'a mut String) -> &'a str {
    out.clear();
    loop {
        let bytes = raw.as_bytes();
        let special = match is_value {
            true => bytes.iter().position(|&byte| byte == b'&' || byte < b' '),
            false => memchr::memchr2(b'&', b'\r', bytes),
        };
        let Some(at) = special else {
            out.push_str(raw);
            return out;
        };
        out.push_str(&raw[..at]);
        let length = if bytes[at] == b'&' {
            let name = bytes[at + 1..].split(|&byte| byte == b';').next().unwrap_or_default();
            out.extend(referenced_char(name));
            name.len() + 2
        } else {
            out.push(if is_value { ' ' } else { '\n' });
            1 + usize::from(bytes[at..].starts_with(b"\r\n"))
        };
        raw = &raw[at + length..];
    }
}
