//! Finding out a document's encoding, and turning it into UTF-8.

use std::io::{self, Read};

use encoding_rs::{DecoderResult, Encoding, REPLACEMENT, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Remedy;
use crate::read::{Position, ReadCause, ReadError};

/// How far an XML declaration is followed in search of its end.
const LONGEST_HEAD: usize = 1 << 16;

/// An encoding. Latin-1 and ASCII are apart from windows-1252, since what is written must keep to their labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    /// ISO 8859-1.
    Latin1,
    /// US-ASCII.
    Ascii,
    /// Any other.
    Other(&'static Encoding),
}

impl Charset {
    /// UTF-8.
    pub const UTF_8: Self = Self::Other(UTF_8);

    fn labelled(label: &str) -> Option<Self> {
        let label = label.to_ascii_lowercase();
        match Encoding::for_label(label.as_bytes()) {
            Some(encoding) if encoding == REPLACEMENT => None,
            Some(encoding) if encoding != WINDOWS_1252 || label.contains("1252") => Some(Self::Other(encoding)),
            Some(_) if label.contains("ascii") || label.starts_with("ansi") => Some(Self::Ascii),
            Some(_) => Some(Self::Latin1),
            None if label == "latin-1" => Some(Self::Latin1),
            None => matches!(&*label, "utf16" | "iso-10646-ucs-2").then_some(Self::Other(UTF_16LE)),
        }
    }

    /// Its usual name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Latin1 => "ISO-8859-1",
            Self::Ascii => "US-ASCII",
            Self::Other(encoding) => encoding.name(),
        }
    }

    /// What a file with this label is read as. Latin-1 has unused controls where windows-1252 has quotes, dashes and
    /// `€`, so such bytes are taken for those, as browsers do.
    pub(super) fn as_read(self, strict: bool) -> Self {
        if self == Self::Latin1 && !strict { Self::Other(WINDOWS_1252) } else { self }
    }

    fn is_utf16(self) -> bool {
        self == Self::Other(UTF_16LE) || self == Self::Other(UTF_16BE)
    }

    pub(super) fn invalid_bytes(self) -> ReadError {
        ReadError::malformed(format!("these bytes are not valid {}", self.name())).with_remedy(Remedy::NameEncoding)
    }
}

/// Reads as much as tells the encoding. It asks a pipe for no more than that.
pub fn read_head(bytes: &mut dyn Read) -> io::Result<Vec<u8>> {
    let (mut head, mut buffer) = (Vec::new(), [0; 512]);
    while head.len() < 4 || !head.contains(&b'>') && head.len() < LONGEST_HEAD {
        match read_some(bytes, &mut buffer)? {
            0 => break,
            count => head.extend_from_slice(&buffer[..count]),
        }
    }
    Ok(head)
}

pub fn read_some(bytes: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match bytes.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// The encoding of the document that starts with `head`, and the length of its byte order mark.
pub fn detect(head: &[u8], forced: Option<&str>, strict: bool) -> Result<(Charset, usize), ReadError> {
    let refuse = |message: String| ReadError::malformed(message).at(Position::START);
    let (evident, mark) = match (Encoding::for_bom(head), head) {
        (_, [0, 0, 0xFE, 0xFF, ..] | [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0, b'<', ..] | [b'<', 0, 0, 0, ..]) => {
            return Err(refuse("the file is in UTF-32, which cannot be read; convert it to UTF-8".to_owned()));
        }
        (_, [0x1F, 0x8B, 8, ..]) => {
            return Err(refuse("the bytes are packed with gzip; unpack them, or end the name in `.gz`".to_owned()));
        }
        (Some((encoding, mark)), _) => (Some(encoding), mark),
        (None, [0, 1..=0x7F, ..]) => (Some(UTF_16BE), 0),
        (None, [1..=0x7F, 0, ..]) => (Some(UTF_16LE), 0),
        _ => (None, 0),
    };
    if let Some(label) = forced {
        let charset =
            Charset::labelled(label).ok_or_else(|| ReadError::new(ReadCause::UnknownEncoding(label.to_owned())))?;
        let settled = evident.filter(|_| mark > 0 || charset.is_utf16());
        return Ok((settled.map_or(charset, Charset::Other), mark));
    }
    let text = evident.unwrap_or(UTF_8).decode_without_bom_handling(&head[mark..]).0;
    let Some(label) = declared_label(&text) else { return Ok((Charset::Other(evident.unwrap_or(UTF_8)), mark)) };
    let declared = Charset::labelled(label);
    let actual = match (evident, declared) {
        (Some(encoding), _) => Charset::Other(encoding),
        (None, Some(declared)) if !declared.is_utf16() => declared,
        (None, Some(_)) => Charset::UTF_8,
        (None, None) if label.eq_ignore_ascii_case("utf-32") => Charset::UTF_8,
        (None, None) => {
            return Err(refuse(format!("the encoding `{label}` is not known")).with_remedy(Remedy::OverrideEncoding));
        }
    };
    if strict && !declared.is_some_and(|declared| declared == actual || declared.is_utf16() && actual.is_utf16()) {
        return Err(refuse(format!("the file declares the encoding `{label}`, but is in {}", actual.name())));
    }
    Ok((actual, mark))
}

/// The declaration is checked later, with the rest of the markup.
fn declared_label(head: &str) -> Option<&str> {
    let declaration = head.trim_ascii_start().strip_prefix("<?xml")?.split('>').next()?;
    let (_, rest) = declaration.strip_prefix([' ', '\t', '\n', '\r'])?.split_once("encoding")?;
    let value = rest.trim_ascii_start().strip_prefix('=')?.trim_ascii_start();
    value.strip_prefix(['"', '\''])?.split(['"', '\'']).next()
}

/// Turns bytes into UTF-8, piece by piece.
pub struct Decoder {
    charset: Charset,
    state: Option<encoding_rs::Decoder>,
}

impl Decoder {
    pub fn new(charset: Charset) -> Self {
        let state = match charset {
            Charset::Other(encoding) => Some(encoding.new_decoder_without_bom_handling()),
            Charset::Latin1 | Charset::Ascii => None,
        };
        Self { charset, state }
    }

    /// How much room [`Self::decode`] needs for `count` bytes.
    pub fn room_for(count: usize) -> usize {
        3 * count + 32
    }

    /// Gives the number of bytes written, and an error if invalid bytes follow them.
    pub fn decode(&mut self, bytes: &[u8], out: &mut [u8], is_last: bool) -> (usize, Option<ReadError>) {
        let (written, is_sound) = match &mut self.state {
            Some(state) => {
                let (result, _, written) = state.decode_to_utf8_without_replacement(bytes, out, is_last);
                (written, result == DecoderResult::InputEmpty)
            }
            None => {
                let sound =
                    if self.charset == Charset::Ascii { Encoding::ascii_valid_up_to(bytes) } else { bytes.len() };
                (encoding_rs::mem::convert_latin1_to_utf8(&bytes[..sound], out), sound == bytes.len())
            }
        };
        (written, (!is_sound).then(|| self.charset.invalid_bytes()))
    }
}
