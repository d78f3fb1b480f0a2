//! What the first bytes of a document tell about its format.

use std::io::{self, Read};

use encoding_rs::{Encoding, WINDOWS_1252};

use super::encoding::{evident, sniff};
use super::{Input, ReadError, ReadOptions, malformed, read_some};
use crate::chars::WHITE_SPACE;

/// How many bytes are looked at.
const LENGTH: usize = 4 << 10;
/// How far white space is followed in search of the first character.
const LONGEST: usize = 64 << 10;

const CONVERT: &str = "convert it to a format that can be read, such as XML, JSON or CSV";
const UNPACK: &str = "unpack it first";

/// Binary files: where their mark stands, the mark, their kind, and what to do. No mark is a likely start of a text.
const KINDS: &[(usize, &[u8], &str, &str)] = &[
    (0, b"bplist0", "an Apple property list", "convert it with `plutil -convert xml1`"),
    (0, b"\x03\0\x08\0", "Android's compiled XML", "decode it first, as `apktool` does"),
    (0, b"\xD0\xCF\x11\xE0", "an Office file such as `.xls` or `.doc`", "save it as CSV, HTML or XML"),
    (0, b"%PDF-", "a PDF document", CONVERT),
    (0, b"SQLite format 3\0", "an SQLite database", CONVERT),
    (0, b"PAR1\x15", "a Parquet table", CONVERT),
    (0, b"Obj\x01", "an Avro file", CONVERT),
    (0, b"\x89PNG", "a PNG image", CONVERT),
    (0, b"\xFF\xD8\xFF", "a JPEG image", CONVERT),
    (0, b"GIF87a", "a GIF image", CONVERT),
    (0, b"GIF89a", "a GIF image", CONVERT),
    (8, b"WEBPVP8", "a WebP image", CONVERT),
    (0, b"\x7FELF", "an executable", CONVERT),
    (0, b"\0asm", "a WebAssembly module", CONVERT),
    (0, b"PK\x03\x04", "a zip archive", UNPACK),
    (0, b"7z\xBC\xAF\x27\x1C", "a 7z archive", UNPACK),
    (0, b"Rar!\x1A\x07", "a RAR archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
];

/// The tags that a page, or a piece of one, is likely to start with.
const HTML_TAGS: [&str; 24] = [
    "html", "head", "body", "meta", "link", "title", "script", "style", "div", "span", "p", "br", "img", "table", "tr",
    "ul", "ol", "li", "h1", "h2", "h3", "form", "nav", "main",
];

/// The first bytes of a document, after unpacking.
#[derive(Clone, Default)]
pub struct Start(Vec<u8>);

impl Start {
    /// It asks a pipe for no more than the first character that is not white space.
    pub fn of(input: &Input) -> io::Result<Self> {
        Self::read(&mut input.bytes(), input.size().is_none())
    }

    pub(crate) fn read(source: &mut dyn Read, is_pipe: bool) -> io::Result<Self> {
        let (mut bytes, mut buffer) = (Vec::new(), [0; LENGTH]);
        // In UTF-16 a character has a second byte, and four bytes tell the encoding.
        let is_telling = |byte: &u8| byte.is_ascii_graphic() || (1..b'\t').contains(byte);
        let has_character = |bytes: &[u8]| bytes.len() >= 4 && bytes[..bytes.len() - 1].iter().any(is_telling);
        while bytes.len() < LONGEST && !(has_character(&bytes) && (is_pipe || bytes.len() >= LENGTH)) {
            match read_some(source, &mut buffer)? {
                0 => break,
                count => bytes.extend_from_slice(&buffer[..count]),
            }
        }
        Ok(Self(bytes))
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// Whether the first character, after any white space, is `{` or `[`.
    pub fn is_json(&self, options: &ReadOptions) -> bool {
        text(&self.0, options).starts_with(['{', '['])
    }

    /// Whether the first tag or the DOCTYPE is one of HTML's.
    pub fn is_html(&self, options: &ReadOptions) -> bool {
        let text = text(&self.0, options).to_ascii_lowercase();
        let mut rest = text.as_str();
        while let Some((_, end)) = [("<!--", "-->"), ("<?", ">")].into_iter().find(|it| rest.starts_with(it.0)) {
            rest = rest.split_once(end).map_or("", |(_, rest)| rest.trim_ascii_start());
        }
        let name = rest.strip_prefix("<!doctype").map(str::trim_ascii_start).or_else(|| rest.strip_prefix('<'));
        let name =
            name.and_then(|name| name.split(|next| matches!(next, '>' | '/') || WHITE_SPACE.contains(&next)).next());
        name.is_some_and(|name| HTML_TAGS.contains(&name))
    }

    pub fn has_byte_order_mark(&self) -> bool {
        Encoding::for_bom(&self.0).is_some()
    }

    /// Fails if the document is no text.
    pub fn refuse_binary(&self, options: &ReadOptions) -> Result<(), ReadError> {
        refuse_binary(&self.0, options)
    }
}

/// Fails if the document that starts with `bytes` is no text.
pub fn refuse_binary(bytes: &[u8], options: &ReadOptions) -> Result<(), ReadError> {
    let bytes = &bytes[..bytes.len().min(LENGTH)];
    match KINDS.iter().find(|(at, mark, ..)| bytes.get(*at..).is_some_and(|bytes| bytes.starts_with(mark))) {
        Some((.., kind, cure)) => Err(malformed!("this is a binary file ({kind}), and no text; {cure}")),
        None if has_many_controls(bytes, options) => Err(malformed!("this is a binary file, and no text; {CONVERT}")),
        None => Ok(()),
    }
}

/// One in ten random bytes is a control character. A damaged text has fewer, or at least starts as it should.
fn has_many_controls(bytes: &[u8], options: &ReadOptions) -> bool {
    // What is refused here, such as UTF-32, has a message of its own.
    if sniff(bytes, |first| first.is_ascii_graphic() || first.is_ascii_whitespace()).is_err() {
        return false;
    }
    let text = text(bytes, options);
    let controls: Vec<_> = text.bytes().filter(|byte| matches!(byte, 0..=8 | 14..=26 | 28..=31)).collect();
    // Exports pad or part their cells with one kind.
    let is_one_kind = controls.iter().all(|&control| control == controls[0]) && controls.len() < text.len();
    let starts_well = matches!(text.as_bytes(), [b'<' | b'{' | b'[', b'\t' | b'\n' | b'\r' | b' '..=b'~', ..]);
    controls.len() >= 4 && controls.len() * 32 >= text.chars().count() && !is_one_kind && !starts_well
}

/// The characters from the first that is not white space, at least as far as they are ASCII.
fn text(bytes: &[u8], options: &ReadOptions) -> String {
    let (encoding, mark) = evident(bytes, options).unwrap_or_default();
    encoding.unwrap_or(WINDOWS_1252).decode_without_bom_handling(&bytes[mark..]).0.trim_ascii_start().to_owned()
}
