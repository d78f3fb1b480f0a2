//! A document as a sequence of chunks: each decoded, checked for forbidden characters and tokenised by itself, so that
//! several threads can do that at once.

mod characters;
mod load;
mod name_table;
mod pipeline;
mod structural;
mod tape;

use std::ops::Range;

pub use characters::{CharacterRules, Repair};
pub use pipeline::Chunks;
pub use tape::{Tape, Token, TokenKind};

use self::structural::{BLOCK, StructuralIndex, index_blocks};
use super::replay::NameMap;
use crate::read::{Position, ReadError};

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
    /// In the order of their offsets.
    pub repairs: Vec<Repair>,
    pub tape: Tape,
    /// What the reader knows of the names on the tape. It lasts as long as their name table.
    pub name_map: NameMap,
    /// No text follows.
    pub is_last: bool,
    /// Why no text follows, if the document does not end here.
    pub failure: Option<ReadError>,
}

impl Chunk {
    /// A chunk with no tape, for text that comes from other chunks.
    pub fn of_text(text: &str) -> Box<Self> {
        Box::new(Self { bytes: text.into(), text: 0..text.len(), is_scanned: true, ..Self::default() })
    }

    /// The text, which holds only characters that XML allows.
    #[inline]
    pub fn text(&self) -> &str {
        // SAFETY: `scan` and `of_text` set the range to bytes that are valid, and `buffer` empties it before they can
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

    /// The position of `offset`, which comes after the first `repairs`. A dropped character still takes a column.
    pub fn position_at(&self, start: Position, offset: usize, repairs: usize) -> Position {
        let before = &self.text()[..offset];
        let Position { line, column } = start.after(before);
        Position { line, column: column + self.dropped_since(last_line_start(before), repairs) }
    }

    fn dropped_since(&self, offset: usize, repairs: usize) -> u64 {
        let since = self.repairs[..repairs].iter().rev().take_while(|repair| repair.offset as usize >= offset);
        since.filter(|repair| repair.is_dropped).count() as u64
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

    /// Checks and tokenises what was loaded. The text ends before the first thing that the `rules` refuse.
    fn scan(&mut self, rules: CharacterRules, structurals: &mut Vec<u32>) {
        let Range { mut start, mut end } = self.loaded;
        self.repairs.clear();
        // No cut splits a line end, but rewriting the next chunk may bring a line feed to its start.
        self.bytes[start..end].iter_mut().rev().take_while(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        self.build_index(start..end, structurals);
        let bytes = &self.bytes[start..end];
        if !is_sound(bytes, &self.index) || rules.concern(bytes, self.index.is_ascii) {
            let (text, failure) = rules.rewrite(bytes, &mut self.repairs);
            self.buffer(text.len()).copy_from_slice(text.as_bytes());
            (start, end) = (0, text.len());
            if failure.is_some() {
                (self.is_last, self.failure) = (true, failure);
            }
            self.build_index(start..end, structurals);
        }
        (self.text, self.is_scanned) = (start..end, true);
        let line_start = last_line_start(self.text());
        let last_line = &self.text()[line_start..];
        let characters = if self.index.is_ascii { last_line.len() } else { last_line.chars().count() };
        self.last_line = characters as u64 + self.dropped_since(line_start, self.repairs.len());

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

fn last_line_start(text: &str) -> usize {
    memchr::memrchr2(b'\n', b'\r', text.as_bytes()).map_or(0, |at| at + 1)
}

/// Whether `bytes` are UTF-8, and hold only characters of XML 1.0.
fn is_sound(bytes: &[u8], index: &StructuralIndex) -> bool {
    let has_noncharacter = || memchr::memmem::find_iter(bytes, b"\xEF\xBF").any(|at| bytes[at + 2] >= 0xBE);
    !index.has_controls && (index.is_ascii || simdutf8::basic::from_utf8(bytes).is_ok() && !has_noncharacter())
}
