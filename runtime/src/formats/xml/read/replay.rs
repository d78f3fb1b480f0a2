//! The quick path: going along a part's tape, and jumping over what the projection leaves out.

use super::chunks::{Kind, Part, Token};
use super::qnames::{Vocabulary, Word};
use super::{OpenElement, Reader, Stage};
use crate::formats::xml::chars::referenced_char;
use crate::read::sink::Selection;
use crate::read::{ReadError, Sink};
use crate::{Declaration, Name, Symbol};

/// What the reader knows of the names in one part's lexicon, by their numbers there.
#[derive(Default)]
pub struct Glossary {
    entries: Vec<Gloss>,
    /// Whether a descendant step looks for each.
    sought: Vec<bool>,
}

struct Gloss {
    word: Word,
    element: Verdict,
    attribute: Verdict,
}

/// What became of a name where it was last met. It holds again under the same namespaces and the same parent.
#[derive(Clone, Copy)]
struct Verdict {
    epoch: u64,
    parent: Selection,
    /// [`Name::NONE`] if it needs the general path.
    name: Name,
    /// For an attribute, everything or nothing.
    selection: Selection,
    is_shaped_by_dtd: bool,
}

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
    /// Takes as much from the tape as it can. It stops between two constructs.
    pub(super) fn replay(&mut self, sink: &mut Sink) -> Result<(), ReadError> {
        if self.validator.is_some() || self.in_reference || !self.cursor.expansions.is_empty() {
            return Ok(());
        }
        let Some(token) = self.next_token().filter(|token| token.start as usize == self.cursor.at) else {
            return Ok(());
        };
        let is_further_root = token.kind <= Kind::Empty && self.options.fragments && self.stage == Stage::Body;
        if token.kind == Kind::Other || self.open.is_empty() && !is_further_root {
            return Ok(());
        }
        self.brackets = 0;
        self.adopt_names(sink);
        let may_jump = self.may_jump(sink);
        let mut glossary = std::mem::take(&mut self.cursor.part.glossary);
        let part = &*self.cursor.part;
        let mut replay = Replay {
            text: part.text(),
            tokens: part.tape.tokens(),
            has_returns: part.has_returns(),
            jump_depth: if may_jump { part.tape.depth() } else { usize::MAX },
            is_pipe: self.is_pipe,
            glosses: &mut glossary.entries,
            sought: &glossary.sought,
            next_sought: self.jumps.next_sought,
            epoch: self.vocabulary.epoch,
            vocabulary: &mut self.vocabulary,
            open: &mut self.open,
            scratch: &mut self.tag.values,
            index: self.cursor.token,
            at: self.cursor.at,
        };
        let result = replay.run(sink);
        (self.cursor.token, self.cursor.at, self.jumps.next_sought) = (replay.index, replay.at, replay.next_sought);
        self.cursor.part.glossary = glossary;
        result.map_err(|error| {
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

    /// Enters the names that are new in the part's lexicon into its glossary.
    fn adopt_names(&mut self, sink: &mut Sink) {
        let Part { tape, glossary: Glossary { entries, sought }, .. } = &mut *self.cursor.part;
        let nothing = Selection::NOTHING;
        let unknown =
            Verdict { epoch: 0, parent: nothing, name: Name::NONE, selection: nothing, is_shaped_by_dtd: false };
        for entry in &tape.lexicon.entries[entries.len()..] {
            let word = self.vocabulary.word(&entry.text, &self.dtd, sink.terms()).expect("a lexicon holds only names");
            entries.push(Gloss { word, element: unknown, attribute: unknown });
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
}

/// One run along the tape. No namespace declaration starts or ends during it, and it stops where a root does.
struct Replay<'a> {
    text: &'a str,
    tokens: &'a [Token],
    has_returns: bool,
    /// How many levels the depth limit must leave for a jump.
    jump_depth: usize,
    is_pipe: bool,
    glosses: &'a mut [Gloss],
    sought: &'a [bool],
    next_sought: usize,
    epoch: u64,
    vocabulary: &'a mut Vocabulary,
    open: &'a mut Vec<OpenElement>,
    scratch: &'a mut String,
    /// The next token, and how far the text has been read.
    index: usize,
    at: usize,
}

impl Replay<'_> {
    #[inline(never)]
    fn run(&mut self, sink: &mut Sink) -> Result<(), ReadError> {
        loop {
            let token = &self.tokens[self.index];
            if sink.wants_text() && token.start as usize > self.at {
                let text = self.text_before(token, self.at);
                if token.kind <= Kind::End { sink.last_text(text) } else { sink.text(text) }?;
            }
            self.at = token.start as usize;
            let goes_on = match token.kind {
                Kind::Start | Kind::Empty => self.element(token, sink)?,
                Kind::End => self.end_tag(token, sink)?,
                Kind::Comment if !sink.wants_comments() => self.pass(self.index),
                Kind::CData if !(self.has_returns && sink.wants_text()) => {
                    sink.text(&self.text[self.at + "<![CDATA[".len()..token.end as usize - "]]>".len()])?;
                    self.pass(self.index)
                }
                _ => false,
            };
            if !goes_on {
                return Ok(());
            }
        }
    }

    /// Goes on after the token at `index` and its attributes.
    #[inline(always)]
    fn pass(&mut self, index: usize) -> bool {
        let token = &self.tokens[index];
        (self.index, self.at) = (index + 1 + usize::from(token.attributes), token.end as usize);
        true
    }

    #[inline(always)]
    fn text_before(&mut self, token: &Token, start: usize) -> &str {
        let raw = &self.text[start..token.start as usize];
        if !token.is_escaped && !self.has_returns {
            return raw;
        }
        // In a file with Windows line ends, most texts have one at their start or none.
        let rest = if raw.starts_with("\r\n") { &raw[1..] } else { raw };
        if token.is_escaped || rest.as_bytes().contains(&b'\r') { unescaped(raw, false, self.scratch) } else { rest }
    }

    /// Takes a start tag, or a whole element. Tells whether the run goes on.
    #[inline(always)]
    fn element(&mut self, tag: &Token, sink: &mut Sink) -> Result<bool, ReadError> {
        let Verdict { name, selection, is_shaped_by_dtd, .. } = self.verdict(tag, false, sink.selection(), sink);
        let is_whole = tag.kind == Kind::Empty || tag.partner != 0;
        // On a pipe, the reader may want to hand over a batch before it starts on what has not all come.
        if name == Name::NONE || !is_whole && self.is_pipe {
            return Ok(false);
        }
        let (content, last) = (self.index + 1 + usize::from(tag.attributes), self.index + usize::from(tag.partner));
        let skips_content = is_whole
            && !selection.visits_children()
            && sink.levels_left() >= self.jump_depth
            && !(selection.searches() && self.holds_sought(content, last));
        if skips_content && !selection.keeps_element() {
            return Ok(self.pass(last) && !self.open.is_empty());
        }
        let attributes = &self.tokens[self.index + 1..content];
        let is_unusual = |attribute| self.verdict(attribute, true, selection, sink).name == Name::NONE;
        if is_shaped_by_dtd || tag.has_prefixed_attribute && attributes.iter().any(is_unusual) {
            return Ok(false);
        }

        let is_leaf =
            is_whole && (skips_content || last <= content) && selection.keeps_element() && !self.open.is_empty();
        let element = if is_leaf {
            sink.open_leaf(name)?
        } else {
            sink.open_selected(name, selection)?;
            sink.open_element()
        };
        for attribute in if selection.keeps_attributes() { attributes } else { &[] } {
            let verdict = self.verdict(attribute, true, selection, sink);
            if verdict.selection.keeps_element() {
                let raw = &self.text[attribute.start as usize..attribute.end as usize];
                let value = if attribute.is_escaped { unescaped(raw, true, self.scratch) } else { raw };
                let node = sink.push_attribute(element, verdict.name, value);
                if let Some((prefix, namespace)) = self.vocabulary.prefix_of_value(value, sink.terms()) {
                    sink.terms().declare(Declaration { node, prefix, namespace });
                }
            }
        }
        if is_leaf {
            let has_text = last == content && selection.keeps_children();
            sink.close_leaf(
                element,
                if has_text { self.text_before(&self.tokens[last], tag.end as usize) } else { "" },
            )?;
        } else if tag.kind == Kind::Empty {
            sink.close()?;
        } else {
            self.open
                .push(OpenElement { word: self.glosses[usize::from(tag.name)].word, scope: self.vocabulary.scope() });
            return Ok(self.pass(self.index));
        }
        Ok(self.pass(last) && !self.open.is_empty() && !sink.is_full())
    }

    #[inline(always)]
    fn end_tag(&mut self, tag: &Token, sink: &mut Sink) -> Result<bool, ReadError> {
        let (word, scope) = (self.glosses[usize::from(tag.name)].word, self.vocabulary.scope());
        if self.open.pop_if(|top| top.word == word && top.scope == scope).is_none() {
            return Ok(false);
        }
        sink.close()?;
        Ok(self.pass(self.index) && !self.open.is_empty() && !sink.is_full())
    }

    /// Whether a token from `first` to before `end` has a sought name. An end tag or attribute that has one only costs
    /// a closer look, and a test of the kind would cost more.
    #[inline(always)]
    fn holds_sought(&mut self, first: usize, end: usize) -> bool {
        if self.next_sought < first {
            let ahead = self.tokens[first..].iter().take_while(|token| !self.sought[usize::from(token.name)]);
            self.next_sought = first + ahead.count();
        }
        self.next_sought < end
    }

    #[inline(always)]
    fn verdict(&mut self, token: &Token, is_attribute: bool, parent: Selection, sink: &mut Sink) -> Verdict {
        let gloss = &mut self.glosses[usize::from(token.name)];
        let verdict = if is_attribute { &mut gloss.attribute } else { &mut gloss.element };
        if verdict.parent != parent || verdict.epoch != self.epoch {
            *verdict = judge(gloss.word, is_attribute, parent, self.vocabulary, sink);
        }
        *verdict
    }
}

#[inline(never)]
fn judge(word: Word, is_attribute: bool, parent: Selection, vocabulary: &mut Vocabulary, sink: &mut Sink) -> Verdict {
    let meaning =
        if is_attribute { vocabulary.attribute(word, sink.terms()) } else { vocabulary.element(word, sink.terms()) };
    let selection = match is_attribute {
        true if sink.keeps_attribute(parent, meaning.name) => Selection::EVERYTHING,
        true => Selection::NOTHING,
        false => sink.select(meaning.name),
    };
    let name = if meaning.is_plain { meaning.name } else { Name::NONE };
    Verdict {
        epoch: vocabulary.epoch,
        parent,
        name,
        selection,
        is_shaped_by_dtd: vocabulary.entries[word].is_shaped_by_dtd,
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
