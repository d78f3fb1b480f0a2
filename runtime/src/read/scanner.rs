//! A window of decoded text that slides over a document, for the readers of JSON, CSV, terms and HTML.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, WINDOWS_1252};

use super::encoding::{Charset, detect_plain};
use super::{Input, Position, ReadError, ReadOptions, Slip, Slips, read_some};
use crate::{Limit, LimitExceeded, Limits};

const CHUNK_SIZE: usize = 64 << 10;

/// Reads and decodes on demand. The window keeps all from the start of the current token, where errors are placed.
pub struct Scanner {
    pub slips: Slips,
    pub invalid_bytes: InvalidBytes,
    /// The limit on memory.
    memory: u64,
    bytes: Box<dyn Read + Send>,
    chunk: Vec<u8>,
    /// The last bytes before the chunk, in which an invalid sequence may have started.
    earlier: Vec<u8>,
    decoder: Decoder,
    remainder: Remainder,
    window: String,
    /// Where the window starts in the document.
    base: Position,
    /// How many bytes of text came before the window.
    pub passed: u64,
    token: usize,
    cursor: usize,
}

/// What becomes of bytes that are not valid in the encoding. Unless they are refused, they are a slip.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InvalidBytes {
    AreRefused,
    /// They are U+FFFD.
    AreReplaced,
    /// For UTF-8. Unless it has shown itself by then, all that follows them is windows-1252 too.
    AreWindows1252 {
        is_amid_utf8: bool,
    },
}

/// What follows the window.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Remainder {
    More,
    End,
    InvalidBytes,
}

impl Scanner {
    /// Opens a document that is in UTF-8 unless its first bytes or the options say otherwise.
    pub fn open(input: &Input, options: &ReadOptions, limits: Limits) -> Result<Self, ReadError> {
        let (mut bytes, mut head) = (input.bytes(), Vec::new());
        bytes.by_ref().take(4).read_to_end(&mut head)?;
        let (encoding, _) = detect_plain(&head, options)?;
        Ok(Self::new(io::Cursor::new(head).chain(bytes), encoding, options, limits))
    }

    /// Reads `bytes`, which may start with the byte order mark of `encoding`.
    pub fn new(
        bytes: impl Read + Send + 'static,
        encoding: &'static Encoding,
        options: &ReadOptions,
        limits: Limits,
    ) -> Self {
        Self {
            slips: Slips::default(),
            invalid_bytes: InvalidBytes::AreRefused,
            memory: limits.memory,
            earlier: Vec::new(),
            bytes: Box::new(bytes),
            chunk: vec![0; if options.chunk_size == 0 { CHUNK_SIZE } else { options.chunk_size }],
            decoder: encoding.new_decoder_with_bom_removal(),
            remainder: Remainder::More,
            window: String::new(),
            base: Position::START,
            passed: 0,
            token: 0,
            cursor: 0,
        }
    }

    /// Starts a token at the cursor.
    #[inline]
    pub fn begin(&mut self) {
        self.token = self.cursor;
    }

    /// The text from the start of the token to the cursor.
    #[inline]
    pub fn token(&self) -> &str {
        &self.window[self.token..self.cursor]
    }

    /// How far the cursor is into the token.
    #[inline]
    pub fn offset(&self) -> usize {
        self.cursor - self.token
    }

    /// Goes back to an earlier [`Self::offset`] of this token.
    pub fn rewind(&mut self, offset: usize) {
        self.cursor = self.token + offset;
    }

    /// Moves past bytes that have been looked at.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.cursor += count;
    }

    /// The text at the cursor: at least `count` bytes, unless the document ends.
    #[inline]
    pub fn ahead(&mut self, count: usize) -> Result<&str, ReadError> {
        while self.window.len() - self.cursor < count && self.refill()? {}
        Ok(&self.window[self.cursor..])
    }

    /// All that has been read past the cursor. It never waits for input.
    pub fn at_hand(&self) -> &str {
        &self.window[self.cursor..]
    }

    /// All that has been read from the start of the token.
    pub fn kept(&self) -> &str {
        &self.window[self.token..]
    }

    /// Waits until more is at hand, and tells whether there is more.
    pub fn read_more(&mut self) -> Result<bool, ReadError> {
        let had = self.at_hand().len();
        Ok(self.ahead(had + 1)?.len() > had)
    }

    /// The byte at the cursor.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>, ReadError> {
        match self.window.as_bytes().get(self.cursor) {
            Some(&byte) => Ok(Some(byte)),
            None => Ok(self.ahead(1)?.bytes().next()),
        }
    }

    /// Moves past `byte` if it is at the cursor.
    #[inline]
    pub fn eat(&mut self, byte: u8) -> Result<bool, ReadError> {
        let found = self.peek()? == Some(byte);
        self.cursor += usize::from(found);
        Ok(found)
    }

    /// Moves past the bytes that are `wanted`, and gives the next. All bytes outside ASCII must get one verdict.
    #[inline]
    pub fn skip(&mut self, wanted: impl Fn(u8) -> bool) -> Result<Option<u8>, ReadError> {
        loop {
            let rest = &self.window.as_bytes()[self.cursor..];
            if let Some(count) = rest.iter().position(|&byte| !wanted(byte)) {
                self.cursor += count;
                return Ok(Some(rest[count]));
            }
            self.cursor = self.window.len();
            if !self.refill()? {
                return Ok(None);
            }
        }
    }

    /// Reads `\uXXXX`, or two that are a surrogate pair. It gives `None`, and stays, if the digits are missing. Half
    /// of a pair is an error, or if `is_lenient` U+FFFD and a slip.
    pub fn unicode_escape(&mut self, is_lenient: bool) -> Result<Option<char>, ReadError> {
        let Some(first) = self.code_unit(0)? else { return Ok(None) };
        let second = if (0xD800..0xDC00).contains(&first) { self.code_unit(6)? } else { None };
        let character = match char::decode_utf16([first].into_iter().chain(second)).next() {
            Some(Ok(character)) => character,
            _ if is_lenient => {
                self.slips.note(Slip::LoneSurrogate, || self.base.after(&self.window[..self.cursor]));
                char::REPLACEMENT_CHARACTER
            }
            _ => return Err(self.error_here(format!("`\\u{first:04x}` is half of a surrogate pair, and no character"))),
        };
        self.advance(6 * character.len_utf16());
        Ok(Some(character))
    }

    /// The `\uXXXX` at `start` bytes from the cursor. On a pipe it waits for no byte that a line may end without.
    fn code_unit(&mut self, start: usize) -> Result<Option<u16>, ReadError> {
        for (offset, byte) in (start..).zip(b"\\u") {
            if self.ahead(offset + 1)?.as_bytes().get(offset) != Some(byte) {
                return Ok(None);
            }
        }
        let digits = self.ahead(start + 6)?.get(start + 2..start + 6).filter(|digits| !digits.starts_with('+'));
        Ok(digits.and_then(|digits| u16::from_str_radix(digits, 16).ok()))
    }

    /// Decodes another chunk, and tells whether there may be more text now.
    #[cold]
    fn refill(&mut self) -> Result<bool, ReadError> {
        match self.remainder {
            Remainder::More => {}
            Remainder::End => return Ok(false),
            Remainder::InvalidBytes => {
                return Err(Charset::Other(self.decoder.encoding()).invalid_bytes().at(self.base.after(&self.window)));
            }
        }
        // A token is held twice: here, and as the text that it stands for.
        if 2 * self.kept().len() as u64 > self.memory {
            return Err(self.locate(LimitExceeded { limit: Limit::Memory, allowed: self.memory }.into()));
        }
        // A carriage return stays, so that a line feed after it does not count as a second line.
        let done = self.token - usize::from(self.window[..self.token].ends_with('\r'));
        self.base = self.base.after(&self.window[..done]);
        if let InvalidBytes::AreWindows1252 { is_amid_utf8 } = &mut self.invalid_bytes {
            *is_amid_utf8 |= !self.window[..done].is_ascii();
        }
        self.window.drain(..done);
        self.passed += done as u64;
        (self.token, self.cursor) = (self.token - done, self.cursor - done);
        let count = read_some(&mut self.bytes, &mut self.chunk)?;
        let mut used = 0;
        self.remainder = loop {
            let rest = &self.chunk[used..count];
            self.window.reserve(self.decoder.max_utf8_buffer_length_without_replacement(rest.len()).unwrap_or(count));
            let (result, read) = self.decoder.decode_to_string_without_replacement(rest, &mut self.window, count == 0);
            used += read;
            match result {
                DecoderResult::InputEmpty if count > 0 => break Remainder::More,
                DecoderResult::InputEmpty => break Remainder::End,
                DecoderResult::Malformed(length, _) if self.mend(length.into(), used) => {}
                _ => break Remainder::InvalidBytes,
            }
        };
        self.earlier.extend_from_slice(&self.chunk[count.saturating_sub(3)..count]);
        self.earlier.drain(..self.earlier.len().saturating_sub(3));
        Ok(true)
    }

    /// Adds what stands for the `length` invalid bytes that `end` there in the chunk, and tells whether anything does.
    fn mend(&mut self, length: usize, end: usize) -> bool {
        let position = || self.base.after(&self.window);
        match self.invalid_bytes {
            InvalidBytes::AreRefused => return false,
            InvalidBytes::AreReplaced => {
                self.slips.note(Slip::InvalidBytes(self.decoder.encoding().name()), position);
                self.window.push(char::REPLACEMENT_CHARACTER);
            }
            InvalidBytes::AreWindows1252 { is_amid_utf8 } => {
                self.slips.note(Slip::NotUtf8, position);
                if !is_amid_utf8 && self.window.is_ascii() {
                    self.decoder = WINDOWS_1252.new_decoder_without_bom_handling();
                }
                let bytes = [&self.earlier, &self.chunk[end.saturating_sub(length)..end]].concat();
                let invalid = &bytes[bytes.len().saturating_sub(length)..];
                self.window.push_str(&WINDOWS_1252.decode_without_bom_handling(invalid).0);
                self.invalid_bytes = InvalidBytes::AreWindows1252 { is_amid_utf8: true };
            }
        }
        true
    }

    /// The position of what is at hand, `offset` bytes past the cursor.
    #[cold]
    pub fn position_ahead(&self, offset: usize) -> Position {
        self.base.after(&self.window[..self.cursor + offset])
    }

    /// Places `error` at the start of the token.
    #[cold]
    pub fn locate(&self, error: ReadError) -> ReadError {
        error.at(self.base.after(&self.window[..self.token]))
    }

    #[cold]
    pub fn error_here(&self, message: impl Into<String>) -> ReadError {
        ReadError::malformed(message).at(self.base.after(&self.window[..self.cursor]))
    }

    /// The error that something else than what is `wanted` stands at the cursor.
    #[cold]
    pub fn unexpected(&mut self, wanted: &str) -> ReadError {
        let found = match self.ahead(40).map(|_| ()).err().filter(|_| self.cursor == self.window.len()) {
            Some(error) => return error,
            None => &self.window[self.cursor..],
        };
        let word: String = found.chars().take_while(char::is_ascii_alphanumeric).take(30).collect();
        let found = match found.chars().next() {
            None => "the end of the file".to_owned(),
            Some(first) if first.is_control() || first.is_whitespace() => format!("U+{:04X}", u32::from(first)),
            Some(first) if word.is_empty() => format!("`{first}`"),
            Some(_) => format!("`{word}`"),
        };
        self.error_here(format!("expected {wanted}, but found {found}"))
    }
}
