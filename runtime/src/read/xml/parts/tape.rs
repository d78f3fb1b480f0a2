//! The second pass over a part: it checks the plain markup in it, and notes it on a tape.
//!
//! The pass knows nothing of what comes before the part, and guesses that its first `<` starts markup. A wrong guess
//! does no harm. What follows a `<` in content depends on nothing before it, so a token is true whenever the reader
//! really arrives at its start; the others are never used. And whatever is unusual or wrong becomes [`Kind::Other`],
//! which the reader takes on the general path. So the tape changes no result and no error.

use memchr::memmem;
use wide::u8x16;

use super::lexicon::{Lexicon, window};
use crate::read::xml::chars::{is_space, referenced_char};

/// Repeated attributes are found by comparing all pairs.
const MOST_ATTRIBUTES: usize = 64;
const LONGEST_REFERENCE: usize = 12;

/// The tags come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A start tag. Its attributes follow it.
    Start,
    /// A tag that ends in `/>`. Its attributes follow it.
    Empty,
    End,
    /// It spans the value, without quotes.
    Attribute,
    Comment,
    CData,
    /// Something starts here that the tape does not vouch for. The tape ends with one.
    Other,
}

/// A piece of markup. Between it and the one before, unless that is [`Kind::Other`], lies sound character data.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    /// The text before it has references; or an attribute's value has references, tabs or line ends.
    pub is_escaped: bool,
    /// How many attributes follow it.
    pub attributes: u8,
    pub has_prefixed_attribute: bool,
    /// Its name in the lexicon.
    pub name: u16,
    pub start: u32,
    pub end: u32,
    /// Of a start tag: how many tokens further its end tag is, if all between them is well-formed and on the tape, or else 0.
    pub partner: u16,
}

#[derive(Default)]
pub struct Tape {
    pub tokens: Vec<Token>,
    pub lexicon: Lexicon,
    /// One bit for each prefix of the lexicon that is used.
    pub prefixes: u64,
    /// No element with a partner is deeper than this, counting itself.
    pub depth: usize,
    open: Vec<u32>,
}

impl Tape {
    /// Notes the markup in the first `length` of `bytes`, after which come zeros. `marks` are the offsets of each `<`,
    /// `&` and `]`.
    pub fn record(&mut self, bytes: &[u8], length: usize, marks: &[u32]) {
        self.tokens.clear();
        self.open.clear();
        (self.prefixes, self.depth) = (0, 1);
        let (mut done, mut is_escaped) = (0, false);
        for &mark in marks {
            let at = mark as usize;
            if at < done {
                continue;
            }
            let end = match bytes[at] {
                b'<' => match bytes[at + 1] {
                    b'/' => self.end_tag(bytes, at, is_escaped),
                    b'!' => self.section(&bytes[..length], at, is_escaped),
                    _ => self.start_tag(bytes, at, is_escaped),
                },
                b'&' if is_plain_reference(bytes, at) => {
                    is_escaped = true;
                    continue;
                }
                // Near the end of the part, `]]>` cannot be ruled out.
                b']' if at + 2 < length && bytes[at + 1..at + 3] != *b"]>" => continue,
                _ => None,
            };
            done = end.unwrap_or_else(|| self.other(at, is_escaped));
            is_escaped = false;
        }
        if done <= length {
            self.other(length, is_escaped);
        }
    }

    #[inline(always)]
    fn push(&mut self, kind: Kind, name: u16, start: usize, end: usize, is_escaped: bool) {
        self.tokens.push(Token {
            kind,
            is_escaped,
            attributes: 0,
            has_prefixed_attribute: false,
            name,
            start: start as u32,
            end: end as u32,
            partner: 0,
        });
    }

    #[cold]
    fn other(&mut self, at: usize, is_escaped: bool) -> usize {
        self.open.clear();
        self.push(Kind::Other, 0, at, at, is_escaped);
        at + 1
    }

    #[inline(always)]
    fn start_tag(&mut self, bytes: &[u8], at: usize, is_escaped: bool) -> Option<usize> {
        let (name, name_end) = self.lexicon.name_at(bytes, at + 1)?;
        self.prefixes |= 1 << self.lexicon.entries[usize::from(name)].prefix;
        let index = self.tokens.len();
        let mut end = name_end + 1;
        self.push(Kind::Start, name, at, end, is_escaped);
        if bytes[name_end] != b'>' {
            let Some((kind, tag_end)) = self.attributes(bytes, name_end) else {
                self.tokens.truncate(index);
                return None;
            };
            end = tag_end;
            let attributes = (self.tokens.len() - index - 1) as u8;
            let tag = &mut self.tokens[index];
            (tag.kind, tag.end, tag.attributes) = (kind, end as u32, attributes);
            if kind == Kind::Empty {
                return Some(end);
            }
        }
        self.open.push(index as u32);
        self.depth = self.depth.max(self.open.len() + 1);
        Some(end)
    }

    /// Notes the attributes from `at` on, and gives the kind and the end of their tag.
    #[inline(always)]
    fn attributes(&mut self, bytes: &[u8], mut at: usize) -> Option<(Kind, usize)> {
        let first = self.tokens.len();
        loop {
            let next = skip_space(bytes, at);
            match bytes[next] {
                b'>' => return Some((Kind::Start, next + 1)),
                b'/' => return (bytes[next + 1] == b'>').then_some((Kind::Empty, next + 2)),
                _ if next == at || self.tokens.len() - first == MOST_ATTRIBUTES => return None,
                _ => {}
            }
            let (name, name_end) = self.lexicon.name_at(bytes, next)?;
            let entry = |name: u16| &self.lexicon.entries[usize::from(name)];
            if self.tokens[first..].iter().any(|earlier| entry(earlier.name).likeness == entry(name).likeness) {
                return None;
            }
            if entry(name).prefix != 0 {
                self.prefixes |= 1 << entry(name).prefix;
                self.tokens[first - 1].has_prefixed_attribute = true;
            }
            let quote =
                if bytes[name_end..name_end + 2] == *b"=\"" { name_end + 1 } else { quote_after(bytes, name_end)? };
            let (end, is_escaped) = value_end(bytes, quote)?;
            self.push(Kind::Attribute, name, quote + 1, end, is_escaped);
            at = end + 1;
        }
    }

    #[inline(always)]
    fn end_tag(&mut self, bytes: &[u8], at: usize, is_escaped: bool) -> Option<usize> {
        let (name, mut last) = self.lexicon.name_at(bytes, at + 2)?;
        if bytes[last] != b'>' {
            last = Some(skip_space(bytes, last)).filter(|&last| bytes[last] == b'>')?;
        }
        let index = self.tokens.len() as u32;
        match self.open.pop().map(|start| (&mut self.tokens[start as usize], index - start)) {
            Some((start, distance)) if start.name == name => start.partner = u16::try_from(distance).unwrap_or(0),
            _ => self.open.clear(),
        }
        self.push(Kind::End, name, at, last + 1, is_escaped);
        Some(last + 1)
    }

    /// A comment or a CDATA section. If it goes on past the part, the tape ends here.
    #[inline(never)]
    fn section(&mut self, bytes: &[u8], at: usize, is_escaped: bool) -> Option<usize> {
        let (kind, content, closer) = match &bytes[at..] {
            rest if rest.starts_with(b"<!--") => (Kind::Comment, at + 4, &b"--"[..]),
            rest if rest.starts_with(b"<![CDATA[") => (Kind::CData, at + 9, &b"]]>"[..]),
            _ => return None,
        };
        let Some(length) = memmem::find(&bytes[content..], closer) else {
            self.other(at, is_escaped);
            return Some(usize::MAX);
        };
        let end = content + length + 3;
        (bytes.get(end - 1) == Some(&b'>')).then(|| {
            self.push(kind, 0, at, end, is_escaped);
            end
        })
    }
}

#[inline(always)]
fn skip_space(bytes: &[u8], mut at: usize) -> usize {
    while is_space(bytes[at]) {
        at += 1;
    }
    at
}

/// Where the value opens, after an attribute's name.
fn quote_after(bytes: &[u8], name_end: usize) -> Option<usize> {
    let equals = Some(skip_space(bytes, name_end)).filter(|&at| bytes[at] == b'=')?;
    Some(skip_space(bytes, equals + 1)).filter(|&at| matches!(bytes[at], b'"' | b'\''))
}

/// Where the value closes that opens at `quote`, and whether it has to be normalised.
#[inline(always)]
fn value_end(bytes: &[u8], quote: usize) -> Option<(usize, bool)> {
    let (mut at, mut is_escaped) = (quote + 1, false);
    loop {
        let lanes = u8x16::from_array(window(bytes, at));
        let is = |byte| lanes.simd_eq(u8x16::splat(byte));
        let stops =
            (is(bytes[quote]) | is(b'<') | is(b'&') | lanes.min(u8x16::splat(0x1F)).simd_eq(lanes)).to_bitmask();
        if stops == 0 {
            at += 16;
            continue;
        }
        at += stops.trailing_zeros() as usize;
        match bytes[at] {
            byte if byte == bytes[quote] => return Some((at, is_escaped)),
            byte if is_space(byte) || byte == b'&' && is_plain_reference(bytes, at) => {
                (at, is_escaped) = (at + 1, true)
            }
            _ => return None,
        }
    }
}

/// Whether the `&` at `at` starts a reference that needs no DTD.
fn is_plain_reference(bytes: &[u8], at: usize) -> bool {
    let rest = &bytes[at + 1..at + 1 + LONGEST_REFERENCE];
    rest.iter().position(|&byte| byte == b';').is_some_and(|length| referenced_char(&rest[..length]).is_some())
}

const _: () = assert!(size_of::<Token>() == 16);
