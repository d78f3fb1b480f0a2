//! The reader's position: in a chunk of the document, or in the text of an entity.

use std::io::{self, BufRead, Read};
use std::sync::Arc;

use super::chunks::{CharacterRules, Chunk, Chunks};
use super::recovery::Recovery;
use crate::read::{Position, ReadError, Slip, Slips};

/// An entity whose text is being read.
pub struct Expansion {
    pub text: Arc<str>,
    pub at: usize,
    pub entity: usize,
    /// How many elements were open at the reference.
    pub depth: usize,
}

/// A chunk that waits while text from before it is read again.
struct Interrupted {
    chunk: Box<Chunk>,
    start: Position,
    at: usize,
    token: usize,
    counted_repairs: usize,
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
    interrupted: Vec<Interrupted>,
    slips: Slips,
    /// Apart from the other slips, since a repair is passed before an earlier slip of the same construct is seen.
    repairs: Slips,
    /// How many of the chunk's repairs have been counted.
    counted_repairs: usize,
}

impl Cursor {
    pub fn new(mut chunks: Chunks) -> Self {
        let mut slips = Slips::default();
        if chunks.after_preamble.is_some() {
            slips.note(Slip::OutsideRoot, || Position::START);
        }
        Self {
            chunk: chunks.next(None),
            start: chunks.after_preamble.unwrap_or(Position::START),
            chunks,
            at: 0,
            token: 0,
            offset: 0,
            mark: 0,
            mark_is_behind: false,
            marked: None,
            spare: None,
            expansions: Vec::new(),
            interrupted: Vec::new(),
            slips,
            repairs: Slips::default(),
            counted_repairs: 0,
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
            if !self.next_chunk()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn next_chunk(&mut self) -> Result<bool, ReadError> {
        self.count_repairs();
        let end = self.chunk.position_after(self.start);
        if self.chunk.is_last {
            // A file that is wrong from its first byte is no damaged XML.
            let recovery = if end == Position::START { Recovery::Barred } else { self.rules().recovery };
            return self.chunk.failure.take().map_or(Ok(false), |failure| Err(recovery.offer(failure.at(end))));
        }
        let next = self.interrupted.pop().unwrap_or_else(|| {
            self.offset += self.chunk.text().len() as u64;
            Interrupted { chunk: self.chunks.next(self.spare.take()), start: end, at: 0, token: 0, counted_repairs: 0 }
        });
        let Interrupted { chunk: done, start, .. } = self.switch_to(next);
        self.spare = match std::mem::replace(&mut self.mark_is_behind, true) {
            true => Some(done),
            false => self.marked.replace((done, start)).map(|(chunk, _)| chunk),
        };
        Ok(true)
    }

    fn switch_to(&mut self, next: Interrupted) -> Interrupted {
        use std::mem::replace;
        Interrupted {
            chunk: replace(&mut self.chunk, next.chunk),
            start: replace(&mut self.start, next.start),
            at: replace(&mut self.at, next.at),
            token: replace(&mut self.token, next.token),
            counted_repairs: replace(&mut self.counted_repairs, next.counted_repairs),
        }
    }

    /// Goes back over `text`, which has just been read from the document, and began at `start`.
    pub fn unread(&mut self, text: &str, start: Position) {
        self.count_repairs();
        let again = Interrupted { chunk: Chunk::of_text(text), start, at: 0, token: 0, counted_repairs: 0 };
        let current = self.switch_to(again);
        self.interrupted.push(current);
        self.mark();
    }

    pub fn rules(&self) -> CharacterRules {
        self.chunks.rules
    }

    pub fn recovers(&self) -> bool {
        self.chunks.rules.recovery == Recovery::On
    }

    /// Under `recover`, counts a slip as [`Self::note`] does. Else it fails with `error`, which then names the option.
    #[cold]
    pub fn slip(&mut self, slip: Slip, error: ReadError, before: &str) -> Result<(), ReadError> {
        if !self.recovers() {
            return Err(self.rules().recovery.offer(error));
        }
        self.note(slip, before);
        Ok(())
    }

    /// Counts a slip that stands after the text `before`, which starts at the mark.
    pub fn note(&mut self, slip: Slip, before: &str) {
        let mut slips = std::mem::take(&mut self.slips);
        slips.note(slip, || self.position().after(if self.expansions.is_empty() { before } else { "" }));
        self.slips = slips;
    }

    /// The slips up to here.
    pub fn slips(&mut self) -> Slips {
        self.count_repairs();
        self.slips.merged(&self.repairs)
    }

    /// Counts only what the reader has passed, so that the size of the chunks changes no count and no first place.
    fn count_repairs(&mut self) {
        let is_passed = |at: usize| at < self.at || self.at == self.chunk.text().len();
        while let Some(&repair) =
            self.chunk.repairs.get(self.counted_repairs).filter(|it| is_passed(it.offset as usize))
        {
            let position = || self.chunk.position_at(self.start, repair.offset as usize, self.counted_repairs);
            self.repairs.note(self.chunks.rules.slip(repair), position);
            self.counted_repairs += 1;
        }
    }

    /// Notes that a construct starts here. In an entity, the mark stays on the outermost reference.
    pub fn mark(&mut self) {
        if self.expansions.is_empty() {
            (self.mark, self.mark_is_behind) = (self.at, false);
        }
    }

    pub fn position(&self) -> Position {
        let (chunk, start) = match &self.marked {
            Some((chunk, start)) if self.mark_is_behind => (chunk, *start),
            _ => (&self.chunk, self.start),
        };
        chunk.position_at(start, self.mark, chunk.repairs.partition_point(|it| it.offset as usize <= self.mark))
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
