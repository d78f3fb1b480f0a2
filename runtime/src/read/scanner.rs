//! A window of decoded text that slides over a document, for the readers of JSON, terms and HTML.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding};

use super::encoding::{Charset, detect_plain};
use super::{Input, Position, ReadError, ReadOptions, read_some};

const CHUNK_SIZE: usize = 64 << 10;

/// Reads and decodes on demand. The window keeps all from the start of the current token, where errors are placed.
pub struct Scanner {
    bytes: Box<dyn Read + Send>,
    chunk: Vec<u8>,
    decoder: Decoder,
    remainder: Remainder,
    window: String,
    /// Where the window starts in the document.
    base: Position,
    token: usize,
    cursor: usize,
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
    pub fn open(input: &Input, options: &ReadOptions) -> Result<Self, ReadError> {
        let (mut bytes, mut head) = (input.bytes(), Vec::new());
        bytes.by_ref().take(4).read_to_end(&mut head)?;
        let (encoding, _) = detect_plain(&head, options)?;
        Ok(Self::new(io::Cursor::new(head).chain(bytes), encoding, options))
    }

    /// Reads `bytes`, which may start with the byte order mark of `encoding`.
    pub fn new(bytes: impl Read + Send + 'static, encoding: &'static Encoding, options: &ReadOptions) -> Self {
        Self {
            bytes: Box::new(bytes),
            chunk: vec![0; if options.chunk_size == 0 { CHUNK_SIZE } else { options.chunk_size }],
            decoder: encoding.new_decoder_with_bom_removal(),
            remainder: Remainder::More,
            window: String::new(),
            base: Position::START,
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

    /// Whether all that has been read past the cursor is white space.
    pub fn has_only_space_at_hand(&self) -> bool {
        self.window.as_bytes()[self.cursor..].iter().all(u8::is_ascii_whitespace)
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

    /// Reads `\uXXXX`, or two that are a surrogate pair. It gives `None`, and stays, if the digits are missing.
    pub fn unicode_escape(&mut self) -> Result<Option<char>, ReadError> {
        let unit = |text: &str, start: usize| {
            let digits = text.get(start..start + 6)?.strip_prefix("\\u").filter(|digits| !digits.starts_with('+'))?;
            u16::from_str_radix(digits, 16).ok()
        };
        let Some(first) = unit(self.ahead(6)?, 0) else { return Ok(None) };
        let second = if (0xD800..0xDC00).contains(&first) { unit(self.ahead(12)?, 6) } else { None };
        let Some(Ok(character)) = char::decode_utf16([first].into_iter().chain(second)).next() else {
            return Err(self.error_here(format!("`\\u{first:04x}` is half of a surrogate pair, and no character")));
        };
        self.advance(6 * character.len_utf16());
        Ok(Some(character))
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
        // A carriage return stays, so that a line feed after it does not count as a second line.
        let done = self.token - usize::from(self.window[..self.token].ends_with('\r'));
        self.base = self.base.after(&self.window[..done]);
        self.window.drain(..done);
        (self.token, self.cursor) = (self.token - done, self.cursor - done);
        let count = read_some(&mut self.bytes, &mut self.chunk)?;
        self.window.reserve(self.decoder.max_utf8_buffer_length_without_replacement(count).unwrap_or(count));
        let (result, _) =
            self.decoder.decode_to_string_without_replacement(&self.chunk[..count], &mut self.window, count == 0);
        self.remainder = match result {
            DecoderResult::InputEmpty if count > 0 => Remainder::More,
            DecoderResult::InputEmpty => Remainder::End,
            _ => Remainder::InvalidBytes,
        };
        Ok(true)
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
