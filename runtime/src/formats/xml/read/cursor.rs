//! The reader's position: in a chunk of the document, or in the text of an entity.

use std::io::{self, BufRead, Read};
use std::sync::Arc;

use super::chunks::{Chunk, Chunks};
use crate::read::{Position, ReadError};

/// An entity whose text is being read.
pub struct Expansion {
    pub text: Arc<str>,
    pub at: usize,
    pub entity: usize,
    /// How many elements were open at the reference.
    pub depth: usize,
}

pub struct Cursor {
    chunks: Chunks,
    pub chunk: Box<Chunk>,
    /// The offset in the chunk.
    pub at: usize,
    /// No token on the chunk's tape before this one starts at or after `at`.
    pub token: usize,
    /// How many bytes came before the chunk.
    pub offset: u64,
    start: Position,
    /// Where the construct starts that is being read. Its line is worked out only for an error.
    mark: usize,
    mark_is_behind: bool,
    /// The chunk that holds the mark if that is behind, and where the chunk starts.
    marked: Option<(Box<Chunk>, Position)>,
    spare: Option<Box<Chunk>>,
    pub expansions: Vec<Expansion>,
}

impl Cursor {
    pub fn new(mut chunks: Chunks) -> Self {
        Self {
            chunk: chunks.next(None),
            chunks,
            at: 0,
            token: 0,
            offset: 0,
            start: Position::START,
            mark: 0,
            mark_is_behind: false,
            marked: None,
            spare: None,
            expansions: Vec::new(),
        }
    }

    /// What is left of the innermost entity, or else of the chunk.
    pub fn rest(&self) -> &str {
        match self.expansions.last() {
            Some(expansion) => &expansion.text[expansion.at..],
            None => &self.chunk.text()[self.at..],
        }
    }

    pub fn skip(&mut self, bytes: usize) {
        *self.expansions.last_mut().map_or(&mut self.at, |expansion| &mut expansion.at) += bytes;
    }

    /// Goes on to the next chunk if this one is used up. False at the end of the document, or of the innermost entity.
    pub fn fill(&mut self) -> Result<bool, ReadError> {
        while self.rest().is_empty() {
            if !self.expansions.is_empty() {
                return Ok(false);
            }
            let end = self.chunk.position_after(self.start);
            if self.chunk.is_last {
                return self.chunk.failure.take().map_or(Ok(false), |failure| Err(failure.at(end)));
            }
            let next = self.chunks.next(self.spare.take());
            let done = std::mem::replace(&mut self.chunk, next);
            self.offset += done.text().len() as u64;
            self.spare = match std::mem::replace(&mut self.mark_is_behind, true) {
                true => Some(done),
                false => self.marked.replace((done, self.start)).map(|(chunk, _)| chunk),
            };
            (self.start, self.at, self.token) = (end, 0, 0);
        }
        Ok(true)
    }

    /// Notes that a construct starts here. In an entity, the mark stays on the outermost reference.
    pub fn mark(&mut self) {
        if self.expansions.is_empty() {
            (self.mark, self.mark_is_behind) = (self.at, false);
        }
    }

    pub fn position(&self) -> Position {
        match &self.marked {
            Some((chunk, start)) if self.mark_is_behind => start.after(&chunk.text()[..self.mark]),
            _ => self.start.after(&self.chunk.text()[..self.mark]),
        }
    }

    /// Whether the mark is on the document's first character.
    pub fn is_at_start(&self) -> bool {
        self.position() == Position::START
    }
}

/// A cursor as quick-xml reads it. It ends with the innermost entity, at a failure, or after `room` bytes.
pub struct CursorBytes<'a> {
    pub cursor: &'a mut Cursor,
    pub room: u64,
    pub failure: Option<ReadError>,
}

impl BufRead for CursorBytes<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        // quick-xml stops inside characters, where `Cursor::rest` may not be asked.
        fn rest(cursor: &Cursor) -> &[u8] {
            match cursor.expansions.last() {
                Some(expansion) => &expansion.text.as_bytes()[expansion.at..],
                None => &cursor.chunk.text().as_bytes()[cursor.at..],
            }
        }
        if self.room == 0 {
            return Ok(&[]);
        }
        if rest(self.cursor).is_empty()
            && let Err(failure) = self.cursor.fill()
        {
            self.failure = Some(failure);
        }
        Ok(rest(self.cursor))
    }

    fn consume(&mut self, bytes: usize) {
        self.room = self.room.saturating_sub(bytes as u64);
        self.cursor.skip(bytes);
    }
}

impl Read for CursorBytes<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
