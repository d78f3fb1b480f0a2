//! The general path: one construct at a time, delimited by quick-xml and checked in full.

use std::io::Read;

use quick_xml::errors::{Error, SyntaxError};
use quick_xml::parser::{ElementParser, Parser};

use super::cursor::{CursorBytes, Expansion};
use super::entities::Replacement;
use super::validate::ContentKind;
use super::{MarkupError, Stage, XmlReader, dtd, prolog};
use crate::Remedy;
use crate::chars::WHITE_SPACE;
use crate::formats::xml::chars::{self, Reference, is_space, quoted, with_line_feeds};
use crate::read::{ReadError, Sink, malformed};

impl XmlReader {
    /// Reads the next construct. `buffer` gets as much of its text as an error needs for its position.
    pub(super) fn read_construct(&mut self, buffer: &mut String, sink: &mut Sink) -> Result<(), MarkupError> {
        let has_more = self.cursor.fill()?;
        self.cursor.mark();
        let brackets = std::mem::take(&mut self.brackets);
        if !has_more {
            return Ok(if self.cursor.expansions.is_empty() { self.finish(sink) } else { self.end_entity() }?);
        }
        let seen = self.cursor.offset + self.cursor.at as u64;
        self.entities.document_size = self.entities.document_size.max(seen);
        match self.cursor.rest().as_bytes()[0] {
            b'<' => self.markup(buffer, sink),
            _ if self.open.is_empty() => self.outer_space(buffer),
            b'&' => Ok(self.reference(buffer, sink)?),
            _ => self.character_data(brackets, buffer, sink),
        }
    }

    fn outer_space(&mut self, buffer: &mut String) -> Result<(), MarkupError> {
        let rest = self.cursor.rest();
        let length = rest.bytes().take_while(|&byte| is_space(byte)).count();
        if length > 0 {
            self.cursor.skip(length);
            return Ok(());
        }
        buffer.push_str(&rest[..rest.ceil_char_boundary(1)]);
        Err(match self.stage {
            Stage::Start if matches!(&**buffer, "{" | "[") => {
                MarkupError::new("this is no XML", 0).with_remedy(Remedy::ReadAsJson)
            }
            Stage::Start => MarkupError::new("this is no XML: it starts with text, and not with `<`", 0)
                .with_remedy(Remedy::ReadAsOtherFormat),
            _ => MarkupError::new("there is text outside the root element", 0),
        })
    }

    fn character_data(&mut self, brackets: usize, buffer: &mut String, sink: &mut Sink) -> Result<(), MarkupError> {
        let rest = self.cursor.rest();
        let mut text = &rest[..memchr::memchr2(b'<', b'&', rest.as_bytes()).unwrap_or(rest.len())];
        let brackets_before = |end: usize| match text.as_bytes()[..end].iter().rev().take(2).position(|&c| c != b']') {
            Some(count) => count,
            None => (end + brackets).min(2),
        };
        self.brackets = brackets_before(text.len());
        let closer = memchr::memchr_iter(b'>', text.as_bytes()).find(|&at| brackets_before(at) == 2);
        text = &text[..closer.unwrap_or(text.len())];
        if self.in_reference && !text.bytes().all(is_space) {
            self.check_not_in_reference()?;
        }
        if let Some(validator) = &mut self.validator {
            let blank = text.bytes().take_while(|&byte| is_space(byte)).count();
            buffer.push_str(&text[..blank]);
            if blank > 0 {
                validator.content(ContentKind::Space, &self.dtd)?;
            }
            if blank < text.len() {
                validator.content(ContentKind::Text, &self.dtd).map_err(|error| MarkupError(error, blank))?;
            }
        }
        if let Some(closer) = closer {
            text.clone_into(buffer);
            return Err(MarkupError::new("a text holds `]]>`; write `]]&gt;`", closer));
        }
        if sink.wants_text() {
            // A carriage return in an entity's text came from a character reference.
            sink.text(&if self.cursor.expansions.is_empty() { with_line_feeds(text) } else { text.into() })?;
        }
        self.cursor.skip(text.len());
        Ok(())
    }

    fn reference(&mut self, buffer: &mut String, sink: &mut Sink) -> Result<(), ReadError> {
        buffer.push('&');
        self.cursor.skip(1);
        while self.cursor.fill()? {
            let rest = self.cursor.rest();
            let end = rest.find(|character| !chars::is_reference_char(character));
            let length = end.map_or(rest.len(), |end| end + usize::from(rest.as_bytes()[end] == b';'));
            buffer.push_str(&rest[..length]);
            self.cursor.skip(length);
            self.entities.check_size(buffer.len())?;
            if end.is_some() {
                break;
            }
        }
        let replacement = match chars::reference(buffer).map_err(ReadError::malformed)?.0 {
            Reference::Character(character) => {
                self.check_content(ContentKind::Text)?;
                return sink.text(character.encode_utf8(&mut [0; 4]));
            }
            Reference::Entity(name) => self.entities.general(name, false, false)?,
        };
        match replacement {
            Replacement::Characters(characters) => {
                self.check_content(ContentKind::Text)?;
                sink.text(&characters)
            }
            Replacement::Entity(entity, loaded) => {
                self.check_content(ContentKind::Markup)?;
                let depth = self.open.len();
                self.cursor.expansions.push(Expansion { text: loaded.text, at: loaded.start, entity, depth });
                Ok(())
            }
        }
    }

    fn end_entity(&mut self) -> Result<(), ReadError> {
        let Some(&Expansion { entity, depth, .. }) = self.cursor.expansions.last() else { return Ok(()) };
        if let Some(element) = self.open.get(depth) {
            return Err(malformed!("`<{}>` is never closed", self.qnames.spelling(element.qname)));
        }
        self.cursor.expansions.pop();
        self.entities.close(entity);
        Ok(())
    }

    fn check_content(&mut self, content: ContentKind) -> Result<(), ReadError> {
        if matches!(content, ContentKind::Text) {
            self.check_not_in_reference()?;
        }
        self.validator.as_mut().map_or(Ok(()), |validator| validator.content(content, &self.dtd))
    }

    fn markup(&mut self, buffer: &mut String, sink: &mut Sink) -> Result<(), MarkupError> {
        self.cursor.skip(1);
        self.cursor.fill()?;
        let is_tag = !self.cursor.rest().starts_with(['!', '?']);
        let unclosed = if is_tag { self.read_tag(buffer) } else { self.read_other_markup(buffer) }?;
        if self.cursor.expansions.is_empty() && memchr::memchr(b'\r', buffer.as_bytes()).is_some() {
            *buffer = with_line_feeds(buffer).into_owned();
        }
        let is_first = self.stage == Stage::Start;
        self.stage = self.stage.max(Stage::Prolog);
        let inside = |opener: &str, closer: &str| buffer.strip_prefix(opener)?.strip_suffix(closer);
        if buffer.starts_with("<!DOCTYPE") {
            // Its parser can tell better than quick-xml why one seems to have no end.
            self.doctype(buffer)
        } else if let Some(error) = unclosed {
            Err(error)
        } else if let Some(name) = inside("</", ">") {
            self.end_tag(name, sink)
        } else if is_tag {
            self.start_tag(buffer, sink)
        } else if let Some(text) = inside("<![CDATA[", "]]>") {
            if self.open.is_empty() {
                return Err(MarkupError::new("there is a CDATA section outside the root element", 0));
            }
            self.check_content(ContentKind::Text)?;
            Ok(sink.text(text)?)
        } else if let Some(text) = inside("<!--", "-->") {
            check_comment(text).map_err(|MarkupError(error, offset)| MarkupError(error, "<!--".len() + offset))?;
            Ok(self.comment_or_pi(None, text, sink)?)
        } else if let Some(text) = inside("<?", "?>") {
            Ok(self.instruction(text, is_first, sink)?)
        } else {
            Err(unknown_markup())
        }
    }

    /// Reads a tag whose `<` is gone. Gives a [`MarkupError`] if it has no end.
    fn read_tag(&mut self, buffer: &mut String) -> Result<Option<MarkupError>, ReadError> {
        buffer.push('<');
        if !self.cursor.rest().starts_with(|first| first == '/' || chars::is_name_start(first)) {
            return Ok(Some(MarkupError::new("this `<` starts no tag; write `&lt;` for the character itself", 0)));
        }
        let mut parser = ElementParser::Outside;
        while self.cursor.fill()? {
            let rest = self.cursor.rest();
            // No tag holds a `<`, so a missing quote does not swallow the rest of the file.
            let next_tag = memchr::memchr(b'<', rest.as_bytes());
            let piece = &rest[..next_tag.unwrap_or(rest.len())];
            let end = parser.feed(piece.as_bytes());
            let length = end.map_or(piece.len(), |end| end + 1);
            crate::limits::make_room(buffer, length, self.entities.longest())?;
            buffer.push_str(&piece[..length]);
            self.cursor.skip(length);
            self.entities.check_size(buffer.len())?;
            match (end, next_tag, parser) {
                (Some(_), ..) => return Ok(None),
                (None, None, _) => {}
                (None, Some(_), ElementParser::Outside) => break,
                (None, Some(_), _) => {
                    let message = "an attribute's value in this tag holds a `<`; write `&lt;`, or close its quotes";
                    return Ok(Some(MarkupError::new(message, 0)));
                }
            }
        }
        Ok(Some(MarkupError::new("this tag is never closed by `>`", 0)))
    }

    /// Reads a comment, CDATA section, instruction or DOCTYPE, as [`Self::read_tag`] reads a tag.
    fn read_other_markup(&mut self, buffer: &mut String) -> Result<Option<MarkupError>, ReadError> {
        let mut raw = std::mem::take(buffer).into_bytes();
        let mut bytes = CursorBytes { cursor: &mut self.cursor, room: self.entities.longest(), failure: None };
        let error = quick_xml::Reader::from_reader(b"<".chain(&mut bytes)).read_event_into(&mut raw).err();
        if let Some(failure) = bytes.failure {
            return Err(failure);
        }
        self.entities.check_size(raw.len())?;
        *buffer = String::from_utf8(raw).unwrap_or_default();
        Ok(error.map(|error| {
            let message = match error {
                Error::Syntax(SyntaxError::UnclosedComment) if buffer.starts_with("<!--") => {
                    "this comment is never closed by `-->`"
                }
                Error::Syntax(SyntaxError::UnclosedCData) if buffer.starts_with("<![CDATA[") => {
                    "this CDATA section is never closed by `]]>`"
                }
                Error::Syntax(SyntaxError::UnclosedPI | SyntaxError::UnclosedXmlDecl) => "`<?` is never closed by `?>`",
                _ => return unknown_markup(),
            };
            MarkupError::new(message, 0)
        }))
    }

    fn doctype(&mut self, text: &str) -> Result<(), MarkupError> {
        if self.stage > Stage::Prolog || self.dtd.root_name.is_some() {
            return Err(MarkupError::new("a DOCTYPE may stand only once, and before the root element", 0));
        }
        self.entities.document_size = self.entities.document_size.max(text.len() as u64);
        self.dtd = dtd::parse(text, &self.location, &mut self.entities, &self.options)?;
        Ok(())
    }

    fn instruction(&mut self, inside: &str, is_first: bool, sink: &mut Sink) -> Result<(), ReadError> {
        let (target, text) = inside.split_at(chars::name_token(inside).len());
        if target == "xml" && is_first {
            if self.options.strict && !self.cursor.is_at_start() {
                return Err(ReadError::malformed(
                    "white space stands before the XML declaration; `strict` refuses that",
                ));
            }
            self.declaration = prolog::declaration(text, false)?;
            self.entities.is_standalone = self.declaration.standalone.as_deref() == Some("yes");
            return Ok(());
        }
        // Logs that are whole documents, one after the other, repeat their declaration.
        if target == "xml" && self.options.fragments && self.open.is_empty() && !self.options.strict {
            return prolog::declaration(text, false).map(drop);
        }
        check_instruction(inside)?;
        if target == "xcerpt-resolve-reference" && self.stage < Stage::Body {
            let rule = prolog::link_rule(text, sink)?;
            sink.add_link_rule(rule)?;
        }
        self.comment_or_pi(Some(target), text.trim_ascii_start(), sink)
    }

    /// A comment, or an instruction for `target`.
    fn comment_or_pi(&mut self, target: Option<&str>, text: &str, sink: &mut Sink) -> Result<(), ReadError> {
        self.check_content(ContentKind::Markup)?;
        if self.stage < Stage::Body && self.options.document {
            self.prolog_comments.push((target.map(str::to_owned), text.to_owned()));
        }
        sink.comment_or_pi(target, text)
    }
}

fn unknown_markup() -> MarkupError {
    MarkupError::new("`<!` starts neither `<!--`, `<![CDATA[` nor `<!DOCTYPE`", 0).with_remedy(Remedy::ReadAsHtml)
}

/// Checks what stands between `<!--` and `-->`.
pub(super) fn check_comment(text: &str) -> Result<(), MarkupError> {
    match text.find("--").or_else(|| text.strip_suffix('-').map(str::len)) {
        Some(offset) => Err(MarkupError::new("a comment holds `--`; put a space between the hyphens", offset)),
        None => Ok(()),
    }
}

/// Checks what stands between `<?` and `?>`.
pub(super) fn check_instruction(inside: &str) -> Result<(), ReadError> {
    let target = inside.split(WHITE_SPACE).next().unwrap_or_default();
    if target.eq_ignore_ascii_case("xml") {
        return Err(ReadError::malformed(
            "the XML declaration must be spelled `<?xml`, and stand at the very start; \
             for several documents in one file, give the option `fragments`",
        ));
    }
    if !chars::is_name(target) || target.contains(':') {
        return Err(malformed!("expected a name with no colon after `<?`, but found {}", quoted(inside)));
    }
    Ok(())
}
