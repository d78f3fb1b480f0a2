//! What the first bytes of a file settle for all of it: where the document starts, its encoding and its version.

use std::io::Read;

use encoding_rs::UTF_8;
use memchr::{memchr, memmem};

use super::chunks::CharacterRules;
use super::recovery::Recovery;
use crate::formats::xml::chars::is_space;
use crate::formats::xml::encoding::{self, MAX_HEAD};
use crate::formats::xml::version::Version;
use crate::read::encoding::Charset;
use crate::read::{Position, ReadError, ReadOptions, read_some};

#[derive(Clone, Copy)]
pub enum Part {
    Document,
    /// An external DTD or entity, of a document of this version.
    External(Version),
}

pub struct Head {
    /// What has been read, from the document's first byte.
    pub bytes: Vec<u8>,
    /// How many bytes come before those: a byte order mark, and a preamble that `recover` drops.
    pub skipped: usize,
    /// Where the document starts, if it has a preamble.
    pub after_preamble: Option<Position>,
    pub rules: CharacterRules,
}

impl Head {
    pub fn read(input: &mut dyn Read, options: &ReadOptions, part: Part) -> Result<Self, ReadError> {
        let mut bytes = encoding::read_head(input)?;
        let recovery = if matches!(part, Part::Document) { Recovery::of(options) } else { Recovery::Barred };
        let mark = if bytes.starts_with(b"\xEF\xBB\xBF") { 3 } else { 0 };
        let mut preamble = 0;
        if recovery != Recovery::Barred {
            preamble = read_preamble(input, &mut bytes, mark, options.fragments)?;
        }
        if preamble > 0 && recovery != Recovery::On {
            let message = match bytes[mark + preamble..].starts_with(b"<?") {
                true => "something stands before the XML declaration, which must stand at the very start",
                false => "text stands before the root element",
            };
            return Err(recovery.offer(ReadError::malformed(message).at(Position::START)));
        }
        let dropped: Vec<_> = bytes.drain(mark..mark + preamble).collect();
        let after_preamble = (preamble > 0).then(|| Position::START.after(&String::from_utf8_lossy(&dropped)));

        let (charset, mark) = encoding::detect(&bytes, options.encoding.as_deref(), options.strict)?;
        bytes.drain(..mark);
        let version = match (part, charset) {
            (Part::External(version), _) => version,
            (_, Charset::Other(wide)) if charset.is_utf16() => Version::declared_in(&wide.decode(&bytes).0),
            _ => Version::declared_in(&UTF_8.decode_without_bom_handling(&bytes).0),
        };
        let rules = CharacterRules { charset, version, is_strict: options.strict, recovery };
        Ok(Self { bytes, skipped: mark + preamble, after_preamble, rules })
    }
}

/// The length of what stands before the document, after `mark`. It reads no more into `head` than tells that.
fn read_preamble(input: &mut dyn Read, head: &mut Vec<u8>, mark: usize, is_log: bool) -> std::io::Result<usize> {
    let (mut search, mut buffer) = (Search { is_log, ..Search::default() }, [0; 4096]);
    loop {
        if let Some(length) = search.resume(&head[mark..head.len().min(MAX_HEAD)]) {
            return Ok(length);
        }
        match if head.len() < MAX_HEAD { read_some(input, &mut buffer)? } else { 0 } {
            0 => return Ok(search.root.unwrap_or(0)),
            count => head.extend_from_slice(&buffer[..count]),
        }
    }
}

/// A search for the end of a preamble, such as the notices that a server prints, which may have tags of HTML in them.
/// A well-formed document has none.
#[derive(Default)]
struct Search {
    /// Every element is a root of its own, and a declaration may follow anything well-formed.
    is_log: bool,
    at: usize,
    depth: usize,
    /// Outside all elements.
    has_text: bool,
    has_comment: bool,
    elements: usize,
    /// The first start tag, if text comes before it and it starts a line.
    root: Option<usize>,
}

impl Search {
    /// The length of the preamble, or none if it takes more than `head` to tell.
    fn resume(&mut self, head: &[u8]) -> Option<usize> {
        loop {
            let start = self.at + memchr(b'<', &head[self.at..])?;
            let (text, markup) = (&head[self.at..start], &head[start..]);
            if text.contains(&0) || markup.get(1)? == &0 {
                return Some(0);
            }
            self.has_text |= self.depth == 0 && !text.iter().all(|&byte| is_space(byte));
            let starts_line = head[..start].iter().rfind(|byte| !b" \t".contains(byte)).is_some_and(|&it| is_space(it));
            let end = |closer: &[u8]| Some(start + memmem::find(markup, closer)? + closer.len());
            self.at = match &markup[..memchr(b'>', markup)? + 1] {
                [b'<', b'?', b'x', b'm', b'l', next, ..] if is_space(*next) => {
                    let is_in_json = matches!(head.trim_ascii_start()[0], b'{' | b'[') && !starts_line;
                    let is_late = self.has_text || self.has_comment && self.elements == 0 && !self.is_log;
                    return Some(if is_late && self.depth == 0 && !is_in_json {
                        start
                    } else {
                        self.root.unwrap_or(0)
                    });
                }
                [b'<', b'?', ..] => end(b"?>").inspect(|_| self.has_comment = true)?,
                [b'<', b'!', b'-', b'-', ..] => {
                    self.has_comment = true;
                    start + 4 + memmem::find(&markup[4..], b"-->")? + 3
                }
                [b'<', b'!', rest @ ..] => {
                    let is_late = self.has_text && self.elements == 0 && rest.starts_with(b"DOCTYPE");
                    return Some(if is_late { start } else { self.root.unwrap_or(0) });
                }
                [b'<', b'/', ..] => {
                    self.depth = self.depth.saturating_sub(1);
                    start + 1
                }
                tag => {
                    if let Some(name) = element_name(tag) {
                        if self.elements == 0 && self.has_text && starts_line {
                            self.root = Some(start);
                        }
                        let is_document = self.depth > 0 && self.elements == 1 && !self.has_text;
                        if is_document || self.is_log {
                            return Some(self.root.unwrap_or(0));
                        }
                        self.elements += 1;
                        self.depth += usize::from(!tag.ends_with(b"/>") && name != b"br");
                    }
                    start + 1
                }
            };
        }
    }
}

/// The name in `tag`, unless that is no start tag, as an address in angle brackets is not.
fn element_name(tag: &[u8]) -> Option<&[u8]> {
    let is_in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_-.:".contains(byte);
    let (name, rest) = tag[1..].split_at(tag[1..].iter().take_while(is_in_name).count());
    (!name.first()?.is_ascii_digit() && (is_space(rest[0]) || matches!(rest, b">" | b"/>"))).then_some(name)
}
