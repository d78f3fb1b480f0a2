//! Which encoding a page is in: by its first bytes, the caller's word, what it declares, or whether it is UTF-8.

use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252, X_USER_DEFINED};
use memchr::{memchr, memmem};

use crate::formats::xml::encoding::declared_label;
use crate::read::encoding::evident;
use crate::read::{Position, ReadError, ReadOptions};

/// How far into a page its declaration is looked for.
const HEAD_LENGTH: usize = 64 << 10;

/// The encoding in which the page of all these `bytes` is read, and the length of its byte order mark.
pub fn detect(bytes: &[u8], options: &ReadOptions) -> Result<(&'static Encoding, usize), ReadError> {
    match stated(bytes, options)? {
        (Some(encoding), mark) => Ok((encoding, mark)),
        (None, _) if options.strict || simdutf8::basic::from_utf8(bytes).is_ok() => Ok((UTF_8, 0)),
        (None, _) => Ok((WINDOWS_1252, 0)),
    }
}

/// Where the page shows that it is not UTF-8, if nothing else made [`detect`] give its `encoding`.
pub fn guessed_at(bytes: &[u8], encoding: &'static Encoding, options: &ReadOptions) -> Option<Position> {
    if encoding == UTF_8 || !matches!(stated(bytes, options), Ok((None, _))) {
        return None;
    }
    Some(Position::START.after(bytes.utf8_chunks().next()?.valid()))
}

fn stated(bytes: &[u8], options: &ReadOptions) -> Result<(Option<&'static Encoding>, usize), ReadError> {
    let (evident, mark) = evident(bytes, options)?;
    Ok((evident.or_else(|| declared(&bytes[..bytes.len().min(HEAD_LENGTH)])), mark))
}

/// The WHATWG's "prescan a byte stream to determine its encoding".
fn declared(head: &[u8]) -> Option<&'static Encoding> {
    let as_xml = || {
        let declaration = String::from_utf8_lossy(&head[..memchr(b'>', head)?]);
        Encoding::for_label_no_replacement(declared_label(&declaration)?.as_bytes())
    };
    let encoding = Prescan { rest: head }.first_meta().or_else(as_xml)?;
    // A page whose declaration could be read as ASCII is not in UTF-16, whatever that says.
    Some(if encoding == X_USER_DEFINED { WINDOWS_1252 } else { encoding.output_encoding() })
}

/// Where the label of an encoding stands in the `content` of a `meta`, such as `text/html; charset=koi8-r`.
pub fn label_in_content(content: &[u8]) -> Option<Range<usize>> {
    let lower = content.to_ascii_lowercase();
    let after_sign = |start: usize| lower[start + "charset".len()..].trim_ascii_start().strip_prefix(b"=");
    let value = memmem::find_iter(&lower, "charset").find_map(after_sign)?.trim_ascii_start();
    let start = content.len() - value.len();
    match value {
        [quote @ (b'"' | b'\''), rest @ ..] => Some(start + 1..start + 1 + memchr(*quote, rest)?),
        _ => Some(start..start + value.iter().take_while(|&&byte| !byte.is_ascii_whitespace() && byte != b';').count()),
    }
}

/// Its methods give `None` when the bytes run out, which ends the prescan.
struct Prescan<'a> {
    rest: &'a [u8],
}

type Attribute<'a> = (&'a [u8], &'a [u8]);

impl<'a> Prescan<'a> {
    /// The encoding of the first `meta` that names a known one.
    fn first_meta(&mut self) -> Option<&'static Encoding> {
        loop {
            self.take_until(|byte| byte == b'<')?;
            match &self.rest[1..] {
                [b'!', b'-', b'-', ..] => self.rest = &self.rest[memmem::find(self.rest, b"-->")?..],
                [b'/', first, ..] | [first, ..] if first.is_ascii_alphabetic() => {
                    let is_meta = self.rest.get(..6).is_some_and(|start| {
                        start[..5].eq_ignore_ascii_case(b"<meta")
                            && (start[5].is_ascii_whitespace() || start[5] == b'/')
                    });
                    self.take_until(|byte| byte.is_ascii_whitespace() || byte == b'>' || (is_meta && byte == b'/'))?;
                    let attributes = self.attributes()?;
                    if is_meta && let Some(encoding) = named_by_meta(&attributes) {
                        return Some(encoding);
                    }
                }
                [b'!' | b'/' | b'?', ..] => drop(self.take_until(|byte| byte == b'>')?),
                rest => self.rest = rest,
            }
        }
    }

    /// The attributes up to the end of the tag.
    fn attributes(&mut self) -> Option<Vec<Attribute<'a>>> {
        let mut attributes = Vec::new();
        loop {
            self.take_until(|byte| !byte.is_ascii_whitespace() && byte != b'/')?;
            if self.rest[0] == b'>' {
                return Some(attributes);
            }
            // The first byte belongs to the name even if it is `=`.
            let start = self.rest;
            self.rest = &start[1..];
            let tail = self.take_until(|byte| byte.is_ascii_whitespace() || matches!(byte, b'=' | b'/' | b'>'))?;
            attributes.push((&start[..=tail.len()], self.value()?));
        }
    }

    fn value(&mut self) -> Option<&'a [u8]> {
        self.rest = self.rest.trim_ascii_start();
        let Some(rest) = self.rest.strip_prefix(b"=") else { return Some(&[]) };
        self.rest = rest.trim_ascii_start();
        let [quote @ (b'"' | b'\''), rest @ ..] = self.rest else {
            return self.take_until(|byte| byte.is_ascii_whitespace() || byte == b'>');
        };
        let end = memchr(*quote, rest)?;
        self.rest = &rest[end + 1..];
        Some(&rest[..end])
    }

    /// Moves to the first byte that `is_end`, and gives those before it.
    fn take_until(&mut self, is_end: impl Fn(u8) -> bool) -> Option<&'a [u8]> {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.iter().position(|&byte| is_end(byte))?);
        Some(taken)
    }
}

fn named_by_meta(attributes: &[Attribute<'_>]) -> Option<&'static Encoding> {
    let value = |name: &[u8]| attributes.iter().find(|it| it.0.eq_ignore_ascii_case(name)).map(|it| it.1);
    let in_content = || {
        let content = value(b"content").filter(|_| value(b"http-equiv").is_some_and(is_content_type))?;
        Some(&content[label_in_content(content)?])
    };
    Encoding::for_label_no_replacement(value(b"charset").or_else(in_content)?)
}

/// Whether a `meta` with this `http-equiv` may name an encoding in its `content`.
pub fn is_content_type(http_equiv: &[u8]) -> bool {
    http_equiv.eq_ignore_ascii_case(b"content-type")
}
