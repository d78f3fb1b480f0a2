//! A document as a sequence of chunks: each decoded, checked for forbidden characters and tokenised by itself, so that
//! several threads can do that at once.

mod load;
mod name_table;
mod pipeline;
mod structural;
mod tape;

use std::ops::Range;

pub use pipeline::Chunks;
pub use tape::{Tape, Token, TokenKind};

use self::structural::{BLOCK, StructuralIndex, index_blocks};
use super::replay::NameMap;
use crate::chars::is_space;
use crate::read::encoding::Charset;
use crate::read::{Position, ReadError, malformed};

/// The bytes after a chunk's text, which let the passes over it read whole blocks and windows.
const PADDING: usize = 2 * BLOCK;

/// A stretch of a document. Its buffers are used again for a later one.
#[derive(Default)]
pub struct Chunk {
    bytes: Vec<u8>,
    /// Where the bytes lie that were loaded.
    loaded: Range<usize>,
    /// Where the text lies: valid UTF-8, or empty before [`Self::scan`].
    text: Range<usize>,
    is_scanned: bool,
    index: StructuralIndex,
    /// How many characters follow the last line end.
    last_line: u64,
    pub tape: Tape,
    /// What the reader knows of the names on the tape. It lasts as long as their name table.
    pub name_map: NameMap,
    /// No text follows.
    pub is_last: bool,
    /// Why no text follows, if the document does not end here.
    pub failure: Option<ReadError>,
}

impl Chunk {
    /// The text, which holds only characters that XML allows.
    #[inline]
    pub fn text(&self) -> &str {
        // SAFETY: `scan` sets the range to bytes that it has validated, and `buffer` empties it before they can
        // change. Validating again for each token would double the time that kept texts take.
        unsafe { str::from_utf8_unchecked(&self.bytes[self.text.clone()]) }
    }

    pub fn has_returns(&self) -> bool {
        self.index.has_returns
    }

    /// The position after the text, if that starts at `start`.
    pub fn position_after(&self, start: Position) -> Position {
        let column = if self.index.line_ends == 0 { start.column } else { 1 };
        Position { line: start.line + self.index.line_ends, column: column + self.last_line }
    }

    fn buffer(&mut self, size: usize) -> &mut [u8] {
        (self.text, self.is_scanned) = (0..0, false);
        if self.bytes.len() < size + PADDING {
            self.bytes = vec![0; size + 8 + PADDING];
        }
        &mut self.bytes[..size]
    }

    fn loaded(&mut self, range: Range<usize>, is_last: bool, failure: Option<ReadError>) {
        (self.loaded, self.is_last, self.failure) = (range, is_last || failure.is_some(), failure);
    }

    /// Checks and tokenises what was loaded. The text ends before the first thing that is no XML character.
    fn scan(&mut self, structurals: &mut Vec<u32>) {
        let Range { start, mut end } = self.loaded;
        self.build_index(start..end, structurals);
        if let Some((length, error)) = first_invalid(&self.bytes[start..end], &self.index) {
            end = start + length;
            (self.is_last, self.failure) = (true, Some(error));
            self.build_index(start..end, structurals);
        }
        (self.text, self.is_scanned) = (start..end, true);
        let text = self.text();
        let last_line = &text[memchr::memrchr2(b'\n', b'\r', text.as_bytes()).map_or(0, |at| at + 1)..];
        self.last_line = if self.index.is_ascii { last_line.len() } else { last_line.chars().count() } as u64;

        if self.tape.name_table.is_full() {
            self.tape.name_table = Default::default();
            self.name_map = NameMap::default();
        }
        self.bytes[end..end + PADDING].fill(0);
        self.tape.record(&self.bytes[start..end + PADDING], end - start, &structurals[..self.index.structurals]);
    }

    fn build_index(&mut self, range: Range<usize>, structurals: &mut Vec<u32>) {
        self.bytes[range.end..range.end + BLOCK].fill(b' ');
        self.index = index_blocks(self.bytes[range.start..range.end + BLOCK - 1].as_chunks().0, structurals);
    }
}

/// Where the first invalid byte or forbidden character is, and the error for it.
fn first_invalid(bytes: &[u8], index: &StructuralIndex) -> Option<(usize, ReadError)> {
    let mut valid = bytes;
    let mut forbidden = None;
    if !index.is_ascii {
        if let Err(error) = simdutf8::compat::from_utf8(bytes) {
            valid = &bytes[..error.valid_up_to()];
        }
        let mut last_of_plane = memchr::memmem::find_iter(valid, b"\xEF\xBF");
        forbidden = last_of_plane.find(|&at| valid[at + 2] >= 0xBE).map(|at| (at, 0xFF40 + u32::from(valid[at + 2])));
    }
    if index.has_controls {
        let before = &valid[..forbidden.map_or(valid.len(), |(at, _)| at)];
        let control = before.iter().position(|&byte| byte < b' ' && !is_space(byte));
        forbidden = control.map(|at| (at, u32::from(valid[at]))).or(forbidden);
    }
    match forbidden {
        Some((at, code)) => {
            Some((at, malformed!("the character U+{code:04X} is not allowed in XML 1.0; take it out of the file")))
        }
        None => (valid.len() < bytes.len()).then(|| (valid.len(), Charset::UTF_8.invalid_bytes())),
    }
}
