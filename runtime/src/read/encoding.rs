//! Recognising an encoding, and decoding it to UTF-8.

use encoding_rs::{DecoderResult, Encoding, REPLACEMENT, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Position, ReadCause, ReadError, ReadOptions, malformed};
use crate::Remedy;

/// An encoding. Latin-1 and ASCII are apart from windows-1252, since what is written must keep to their labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    Latin1,
    Ascii,
    Other(&'static Encoding),
}

impl Charset {
    pub const UTF_8: Self = Self::Other(UTF_8);

    pub fn labelled(label: &str) -> Option<Self> {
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

    pub fn name(self) -> &'static str {
        match self {
            Self::Latin1 => "ISO-8859-1",
            Self::Ascii => "US-ASCII",
            Self::Other(encoding) => encoding.name(),
        }
    }

    /// What a file with this label is read as. Latin-1 has unused controls where windows-1252 has quotes, dashes and
    /// `€`, so such bytes are taken for those, as browsers do.
    pub fn as_read(self, strict: bool) -> Self {
        if self == Self::Latin1 && !strict { Self::Other(WINDOWS_1252) } else { self }
    }

    pub fn is_utf16(self) -> bool {
        self == Self::Other(UTF_16LE) || self == Self::Other(UTF_16BE)
    }

    #[cold]
    pub fn invalid_bytes(self) -> ReadError {
        malformed!("these bytes are not valid {}", self.name()).with_remedy(Remedy::NameEncoding)
    }
}

/// The encoding that the first bytes give away, by a byte order mark or the zeros of UTF-16, and the mark's length.
///
/// `may_start` tells which characters a document can start with, so that their zeros show UTF-32.
pub fn sniff(head: &[u8], may_start: fn(u8) -> bool) -> Result<(Option<&'static Encoding>, usize), ReadError> {
    const UTF_32: &str = "the file is in UTF-32, which cannot be read; convert it to UTF-8";
    let refuse = |message| Err(ReadError::malformed(message).at(Position::START));
    match (Encoding::for_bom(head), head) {
        (_, [0, 0, 0xFE, 0xFF, ..] | [0xFF, 0xFE, 0, 0, ..]) => refuse(UTF_32),
        (_, [0, 0, 0, first, ..] | [first, 0, 0, 0, ..]) if may_start(*first) => refuse(UTF_32),
        (_, [0x1F, 0x8B, 8, ..]) => refuse("the bytes are packed twice; unpack them once first"),
        (Some((encoding, mark)), _) => Ok((Some(encoding), mark)),
        (None, [0, 1..=0x7F, ..]) => Ok((Some(UTF_16BE), 0)),
        (None, [1..=0x7F, 0, ..]) => Ok((Some(UTF_16LE), 0)),
        _ => Ok((None, 0)),
    }
}

/// The encoding that a byte order mark, the user or the zero bytes of UTF-16 give, in that order, and the mark's length.
pub fn evident(head: &[u8], options: &ReadOptions) -> Result<(Option<&'static Encoding>, usize), ReadError> {
    let (sniffed, mark) = sniff(head, |first| matches!(first, 1..=0x7F))?;
    let known = |label: &str| {
        let standard = if label.eq_ignore_ascii_case("latin-1") { "latin1" } else { label };
        Encoding::for_label_no_replacement(standard.as_bytes())
            .ok_or_else(|| ReadError::new(ReadCause::UnknownEncoding(label.to_owned())))
    };
    let forced = options.encoding.as_deref().map(known).transpose()?;
    // The label `utf-16` does not say which byte comes first.
    let forced = forced.filter(|&encoding| mark == 0 && (encoding != UTF_16LE || sniffed.is_none()));
    Ok((forced.or(sniffed), mark))
}

/// The encoding of a document that cannot declare one, such as JSON, and the length of its byte order mark. Four bytes
/// of `head` are enough.
pub fn detect_plain(head: &[u8], options: &ReadOptions) -> Result<(&'static Encoding, usize), ReadError> {
    evident(head, options).map(|(encoding, mark)| (encoding.unwrap_or(UTF_8), mark))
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

    /// As [`Self::decode`], but goes past invalid bytes. For each such sequence it writes 0xFF, which is no UTF-8.
    pub fn decode_marking(&mut self, mut bytes: &[u8], out: &mut [u8], is_last: bool) -> usize {
        let mut total = 0;
        loop {
            let (is_sound, read, written) = match &mut self.state {
                Some(state) => {
                    let (result, read, written) =
                        state.decode_to_utf8_without_replacement(bytes, &mut out[total..], is_last);
                    (!matches!(result, DecoderResult::Malformed(..)), read, written)
                }
                None => {
                    let (written, failure) = self.decode(bytes, &mut out[total..], is_last);
                    (failure.is_none(), written + 1, written)
                }
            };
            total += written;
            if is_sound {
                return total;
            }
            out[total] = 0xFF;
            (bytes, total) = (&bytes[read..], total + 1);
        }
    }
}
