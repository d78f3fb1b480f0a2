//! The second pass over a chunk: it checks the plain markup in it, and notes it on a tape.
//!
//! The pass knows nothing of what comes before the chunk, and guesses that its first `<` starts markup. A wrong guess
//! does no harm. What follows a `<` in content depends on nothing before it, so a token is true whenever the reader
//! really arrives at its start; the others are never used. And whatever is unusual or wrong becomes
//! [`TokenKind::Other`], which the reader takes on the general path. So the tape changes no result and no error.

use memchr::memmem;
use wide::u8x16;

use super::name_table::{NameTable, head, window};
use crate::formats::xml::chars::{is_space, referenced_char};

/// Repeated attributes are found by comparing all pairs.
const MAX_ATTRIBUTES: usize = 64;
const MAX_REFERENCE: usize = 12;

/// The tags come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TokenKind {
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

/// A piece of markup. Between it and the one before, unless that is [`TokenKind::Other`], lies sound character data.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Token {
    pub kind: TokenKind,
    /// The text before it has references; or an attribute's value has references, tabs or line ends.
    pub is_escaped: bool,
    /// How many attributes follow it.
    pub attributes: u8,
    pub has_prefixed_attribute: bool,
    /// Its number in the name table.
    pub name: u16,
    /// Of a start tag: how many tokens further its end tag is, if all between them is well-formed and on the tape, or
    /// else 0.
    pub to_end_tag: u16,
    pub start: u32,
    pub end: u32,
}

impl Token {
    /// Whether it starts an element that lies wholly on the tape, and is well-formed.
    #[inline(always)]
    pub fn is_whole(&self) -> bool {
        self.kind == TokenKind::Empty || self.to_end_tag != 0
    }

    #[inline(always)]
    fn new(kind: TokenKind, name: u16, start: usize, end: usize) -> Self {
        let (start, end) = (start as u32, end as u32);
        Self { kind, is_escaped: false, attributes: 0, has_prefixed_attribute: false, name, start, end, to_end_tag: 0 }
    }
}

#[derive(Default)]
pub struct Tape {
    /// It only ever grows. The first `count` are the tokens.
    slots: Vec<Token>,
    count: usize,
    pub name_table: NameTable,
    /// One bit for each prefix of the name table that is used.
    pub prefixes: u64,
    open: OpenTags,
}

/// The index and name of each start tag that waits for its partner, from 1. The first entry matches no end tag.
struct OpenTags {
    tags: [(u32, u16); 256],
    depth: u8,
    deepest: u8,
}

impl Default for OpenTags {
    fn default() -> Self {
        Self { tags: [(0, 0); 256], depth: 0, deepest: 0 }
    }
}

impl Tape {
    #[inline]
    pub fn tokens(&self) -> &[Token] {
        &self.slots[..self.count]
    }

    /// No element with a partner is deeper than this, counting itself.
    pub fn depth(&self) -> usize {
        usize::from(self.open.deepest) + 1
    }

    /// Notes the markup in the first `length` of `bytes`, after which come zeros. `structurals` are the offsets of each
    /// `<`, `&` and `]`.
    pub fn record(&mut self, bytes: &[u8], length: usize, mut structurals: &[u32]) {
        (self.count, self.prefixes, self.open.depth, self.open.deepest) = (0, 1, 0, 0);
        let mut is_escaped = false;
        loop {
            let needed = self.count + structurals.len() + MAX_ATTRIBUTES + 1;
            if self.slots.len() < needed {
                self.slots.resize(needed + needed / 8, Token::new(TokenKind::Other, 0, 0, 0));
            }
            if !is_escaped {
                structurals = self.bare_tags(bytes, structurals);
            }
            let at = structurals.split_off_first().map_or(length, |&offset| offset as usize);
            let index = self.count;
            let end = match (bytes[at], bytes[at + 1]) {
                (b'<', b'/') => self.end_tag(bytes, at),
                (b'<', b'!') => section(&bytes[at..length]).map(|(kind, size)| self.push(kind, 0, at, at + size)),
                (b'<', _) => self.start_tag(bytes, at),
                (b'&', _) if is_plain_reference(bytes, at) => {
                    is_escaped = true;
                    continue;
                }
                // Nearer to the end of the chunk, `]]>` could not be ruled out.
                (b']', _) if at + 2 < length && bytes[at + 1..at + 3] != *b"]>" => continue,
                _ => None,
            };
            let end = end.unwrap_or_else(|| self.push(TokenKind::Other, 0, at, at + 1));
            self.slots[index].is_escaped = std::mem::take(&mut is_escaped);
            if end > length {
                return;
            }
            while structurals.first().is_some_and(|&offset| (offset as usize) < end) {
                structurals = &structurals[1..];
            }
        }
    }

    /// Notes tags that hold nothing but a short, known name, and gives the marks from the first that is anything
    /// else. Most tags are such, and a loop that does no more keeps all it needs in registers.
    #[inline(never)]
    fn bare_tags<'a>(&mut self, bytes: &[u8], structurals: &'a [u32]) -> &'a [u32] {
        let (names, open, tokens) = (&*self.name_table.short, &mut self.open, self.slots.as_mut_slice());
        let (mut index, mut depth, mut prefixes) = (self.count, open.depth, self.prefixes);
        for &offset in structurals {
            let at = offset as usize;
            let (Some(tag), true) = (bytes.get(at..at + 18), index < tokens.len()) else { break };
            if tag[..2] == *b"</" {
                let (start, name) = open.tags[usize::from(depth)];
                let Some((_, length)) = bare_name(window(tag, 2)).filter(|&(head, _)| names.is(name, head)) else {
                    break;
                };
                tokens[index] = Token::new(TokenKind::End, name, at, at + length + 3);
                tokens[start as usize].to_end_tag = u16::try_from(index as u32 - start).unwrap_or(0);
                depth -= 1;
            } else {
                let Some((head, length)) = bare_name(window(tag, 1)).filter(|_| tag[0] == b'<') else { break };
                let Some(name) = names.find(head).filter(|_| depth < open.deepest) else { break };
                tokens[index] = Token::new(TokenKind::Start, name, at, at + length + 2);
                prefixes |= 1 << (names.prefix(name) % 64);
                depth += 1;
                open.tags[usize::from(depth)] = (index as u32, name);
            }
            index += 1;
        }
        (open.depth, self.prefixes) = (depth, prefixes);
        &structurals[index - std::mem::replace(&mut self.count, index)..]
    }

    #[inline]
    fn push(&mut self, kind: TokenKind, name: u16, start: usize, end: usize) -> usize {
        self.slots[self.count] = Token::new(kind, name, start, end);
        self.count += 1;
        if kind == TokenKind::Other {
            self.open.depth = 0;
        }
        end
    }

    /// Notes the end tag at `at`, and gives its end.
    fn end_tag(&mut self, bytes: &[u8], at: usize) -> Option<usize> {
        let (name, name_end) = self.name_table.name_at(bytes, at + 2)?;
        let last = Some(skip_space(bytes, name_end)).filter(|&last| bytes[last] == b'>')?;
        match self.open.tags[usize::from(self.open.depth)] {
            (start, expected) if expected == name => {
                self.slots[start as usize].to_end_tag = u16::try_from(self.count - start as usize).unwrap_or(0);
                self.open.depth -= 1;
            }
            _ => self.open.depth = 0,
        }
        Some(self.push(TokenKind::End, name, at, last + 1))
    }

    /// Notes the start tag at `start` with its attributes, and gives its end.
    #[inline(always)]
    fn start_tag(&mut self, bytes: &[u8], start: usize) -> Option<usize> {
        let (name, mut at) = self.name_table.name_at(bytes, start + 1)?;
        let (tag, attributes) =
            self.slots[self.count..].first_chunk_mut::<{ MAX_ATTRIBUTES + 1 }>()?.split_first_mut()?;
        // One bit for each prefix, and one for each name so far. Only names that share a bit have to be compared.
        let (mut prefixes, mut seen, mut count) = (0_u64, 0_u64, 0);
        let (kind, end) = loop {
            let next = skip_space(bytes, at);
            match bytes[next] {
                b'>' => break (TokenKind::Start, next + 1),
                b'/' if bytes[next + 1] == b'>' => break (TokenKind::Empty, next + 2),
                _ if next == at || count >= MAX_ATTRIBUTES => return None,
                _ => {}
            }
            let (name, name_end) = self.name_table.name_at(bytes, next)?;
            let prefix = self.name_table.short.prefix(name);
            if (prefix != 0 || seen >> (name % 64) & 1 == 1)
                && is_repeated(name, &attributes[..count], &self.name_table)
            {
                return None;
            }
            (prefixes, seen) = (prefixes | 1 << (prefix % 64), seen | 1 << (name % 64));
            let quote =
                if bytes[name_end..name_end + 2] == *b"=\"" { name_end + 1 } else { quote_after(bytes, name_end)? };
            let (end, is_escaped) = value_end(bytes, quote)?;
            attributes[count] = Token { is_escaped, ..Token::new(TokenKind::Attribute, name, quote + 1, end) };
            (count, at) = (count + 1, end + 1);
        };
        *tag = Token {
            attributes: count as u8,
            has_prefixed_attribute: prefixes > 1,
            ..Token::new(kind, name, start, end)
        };
        self.prefixes |= prefixes | 1 << (self.name_table.short.prefix(name) % 64);
        if kind == TokenKind::Start {
            // A full stack starts again, and the tags that were on it stay without partners.
            let depth = self.open.depth.wrapping_add(1).max(1);
            self.open.tags[usize::from(depth)] = (self.count as u32, name);
            (self.open.depth, self.open.deepest) = (depth, self.open.deepest.max(depth));
        }
        self.count += 1 + count;
        Some(end)
    }
}

/// The head and length of what stands before the first `>` in `window`.
#[inline(always)]
fn bare_name(window: [u8; 16]) -> Option<(u128, usize)> {
    let closers = u8x16::from_array(window).simd_eq(u8x16::splat(b'>')).to_bitmask() as u16;
    let length = closers.trailing_zeros() as usize;
    (closers != 0).then(|| (head(window, length), length))
}

fn is_repeated(name: u16, earlier: &[Token], name_table: &NameTable) -> bool {
    let label_hash = |name: u16| name_table.entries[usize::from(name)].label_hash;
    earlier.iter().any(|attribute| label_hash(attribute.name) == label_hash(name))
}

/// The kind and length of the comment or CDATA section that `bytes` start with. One that goes on past them is
/// [`TokenKind::Other`] and longer than them, so that the tape stops there.
#[inline(never)]
fn section(bytes: &[u8]) -> Option<(TokenKind, usize)> {
    let (kind, opener, closer) = match bytes {
        _ if bytes.starts_with(b"<!--") => (TokenKind::Comment, "<!--", "--"),
        _ if bytes.starts_with(b"<![CDATA[") => (TokenKind::CData, "<![CDATA[", "]]>"),
        _ => return None,
    };
    match memmem::find(&bytes[opener.len()..], closer.as_bytes()).map(|inside| opener.len() + inside + 3) {
        Some(length) => (bytes.get(length - 1) == Some(&b'>')).then_some((kind, length)),
        None => Some((TokenKind::Other, bytes.len() + 1)),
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
    let rest = &bytes[at + 1..at + 1 + MAX_REFERENCE];
    rest.iter().position(|&byte| byte == b';').is_some_and(|length| referenced_char(&rest[..length]).is_some())
}

const _: () = assert!(size_of::<Token>() == 16);
