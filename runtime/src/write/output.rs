//! The bytes on their way to a target, and escaping in bulk.

use std::{io, iter};

use super::WriteResult;

/// How many bytes are gathered before they are handed on.
const FLUSH_SIZE: usize = 64 << 10;

/// What has been spelled and not yet handed on.
#[derive(Default)]
pub struct Buffer {
    pub bytes: Vec<u8>,
    /// How many open elements still have to check or change their bytes.
    holds: usize,
    /// What starts each line, and what each level adds to that, if not nothing and two spaces.
    pub(super) indentation: Option<(String, String)>,
}

pub struct Output<'a> {
    pub buffer: &'a mut Buffer,
    pub target: &'a mut dyn io::Write,
}

impl Output<'_> {
    #[inline]
    pub fn push(&mut self, text: &str) {
        self.buffer.bytes.extend_from_slice(text.as_bytes());
    }

    #[inline]
    pub fn push_all<const COUNT: usize>(&mut self, texts: [&str; COUNT]) {
        for text in texts {
            self.push(text);
        }
    }

    /// Starts a line that is indented for `depth`.
    pub fn new_line(&mut self, depth: usize) {
        self.push("\n");
        let Buffer { bytes, indentation, .. } = &mut *self.buffer;
        match indentation {
            None => bytes.extend(iter::repeat_n(b' ', 2 * depth)),
            Some((margin, step)) => bytes.extend(margin.bytes().chain(iter::repeat_n(step.bytes(), depth).flatten())),
        }
    }

    /// Pushes `text`. Each character whose first byte is `is_special` is left to `escape`.
    #[inline]
    pub fn push_escaped(
        &mut self,
        mut text: &str,
        is_special: impl Fn(u8) -> bool,
        escape: impl Fn(char, &mut Self) -> WriteResult,
    ) -> WriteResult {
        loop {
            let (plain, rest) = text.split_at(plain_length(text.as_bytes(), &is_special));
            self.push(plain);
            let mut characters = rest.chars();
            let Some(character) = characters.next() else { return Ok(()) };
            escape(character, self)?;
            text = characters.as_str();
        }
    }

    /// Pushes `text` in double quotes, with the backslash escapes that JSON and terms have in common. Other control
    /// characters are left to `control`.
    #[inline]
    pub fn push_string(&mut self, text: &str, control: impl Fn(char, &mut Self)) -> WriteResult {
        self.push("\"");
        let is_special = |byte: u8| (byte < b' ') | (byte == b'"') | (byte == b'\\');
        self.push_escaped(text, is_special, |character, out| {
            match character {
                '"' => out.push("\\\""),
                '\\' => out.push("\\\\"),
                '\n' => out.push("\\n"),
                '\r' => out.push("\\r"),
                '\t' => out.push("\\t"),
                _ => control(character, out),
            }
            Ok(())
        })?;
        self.push("\"");
        Ok(())
    }

    pub fn push_char(&mut self, character: char) {
        self.push(character.encode_utf8(&mut [0; 4]));
    }

    /// Keeps all that follows in the buffer until [`Self::release`], and tells where it will start.
    pub fn hold(&mut self) -> usize {
        self.buffer.holds += 1;
        self.buffer.bytes.len()
    }

    /// Ends the hold that began at `start`, and gives the bytes pushed since.
    pub fn release(&mut self, start: usize) -> &mut [u8] {
        self.buffer.holds -= 1;
        &mut self.buffer.bytes[start..]
    }

    /// Hands the bytes on if there are many.
    #[inline]
    pub fn flush_if_full(&mut self) -> WriteResult {
        if self.buffer.bytes.len() < FLUSH_SIZE { Ok(()) } else { self.flush() }
    }

    /// Hands the bytes on, unless some are held.
    pub fn flush(&mut self) -> WriteResult {
        if self.buffer.holds == 0 {
            self.target.write_all(&self.buffer.bytes)?;
            self.buffer.bytes.clear();
        }
        Ok(())
    }
}

/// How many bytes stand before the first that is `is_special`.
#[inline]
fn plain_length(bytes: &[u8], is_special: impl Fn(u8) -> bool) -> usize {
    // With no branch inside a block, the compiler tests its bytes all at once.
    let is_plain = |block: &&[u8; 16]| block.iter().fold(0, |found, &byte| found | u8::from(is_special(byte))) == 0;
    let blocks = bytes.as_chunks::<16>().0;
    let plain_blocks = blocks.iter().take_while(is_plain).count();
    if plain_blocks == blocks.len() && bytes.last_chunk().is_some_and(|last| is_plain(&last)) {
        return bytes.len();
    }
    let start = 16 * plain_blocks;
    start + bytes[start..].iter().take_while(|&&byte| !is_special(byte)).count()
}

/// The start of `text` in quotes, for a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
