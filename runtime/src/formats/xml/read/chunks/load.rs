//! Cutting a document into chunks of UTF-8. No cut falls inside a character or a line end.

use std::io::Read;

use super::{CharacterRules, Chunk};
use crate::formats::xml::read::recovery::Recovery;
use crate::read::encoding::{Charset, Decoder};
use crate::read::{Input, read_some};

/// How far a cut may move forward to the end of a character.
const SLACK: usize = 4;

/// A file in UTF-8, whose chunks can be read in any order and side by side.
pub struct RandomLoader {
    pub input: Input,
    /// The length of the byte order mark.
    pub start: u64,
    pub chunk_size: usize,
}

impl RandomLoader {
    pub fn load(&self, index: u64, chunk: &mut Chunk) {
        let offset = self.start + index * self.chunk_size as u64;
        // The byte before a cut tells whether it would split a line end.
        let before = usize::from(index > 0);
        let buffer = chunk.buffer(before + self.chunk_size + SLACK);
        let mut count = 0;
        let failure = loop {
            match self.input.read_at(&mut buffer[count..], offset - before as u64 + count as u64) {
                Ok(more) if more > 0 && count + more < buffer.len() => count += more,
                Ok(more) => break (count += more, None).1,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => break Some(error.into()),
            }
        };
        let bytes = &buffer[..count];
        let start = if index > 0 { next_cut(bytes, before) } else { 0 };
        let end = next_cut(bytes, before + self.chunk_size);
        let is_last = end == count;
        chunk.loaded(start..end, is_last, failure);
    }
}

fn next_cut(bytes: &[u8], at: usize) -> usize {
    match bytes.get(at - 1..) {
        Some([b'\r', b'\n', ..]) => at + 1,
        // With U+0085, it is one line end in XML 1.1.
        Some([b'\r', 0xC2, 0x85, ..]) => at + 2,
        Some([_, rest @ ..]) => at + rest.iter().take(SLACK - 1).take_while(|&&byte| is_continuation(byte)).count(),
        _ => bytes.len(),
    }
}

fn is_continuation(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}

/// Bytes that come in order: from a pipe, unpacked, or in another encoding.
pub struct StreamLoader {
    bytes: Box<dyn Read + Send>,
    /// None for UTF-8.
    decoder: Option<Decoder>,
    undecoded: Vec<u8>,
    /// Invalid bytes are left to the scan, which repairs them.
    recovers: bool,
    /// The end of the last chunk, which has to wait for what follows it.
    held: Vec<u8>,
    chunk_size: usize,
}

impl StreamLoader {
    pub fn new(bytes: Box<dyn Read + Send>, rules: CharacterRules, chunk_size: usize) -> Self {
        let (charset, recovers) = (rules.charset.as_read(rules.is_strict), rules.recovery == Recovery::On);
        let decoder = (charset != Charset::UTF_8).then(|| Decoder::new(charset));
        let undecoded = vec![0; if decoder.is_some() { chunk_size } else { 0 }];
        Self { bytes, decoder, undecoded, recovers, held: Vec::new(), chunk_size }
    }

    /// Makes a chunk of what one read gives, so that a slow pipe holds nothing up.
    pub fn load(&mut self, chunk: &mut Chunk) {
        let held = self.held.len();
        let room = if self.decoder.is_some() { Decoder::room_for(self.chunk_size) } else { self.chunk_size };
        let buffer = chunk.buffer(held + room);
        buffer[..held].copy_from_slice(&self.held);
        let target = if self.decoder.is_some() { &mut self.undecoded } else { &mut buffer[held..] };
        let count = match read_some(&mut self.bytes, target) {
            Ok(count) => count,
            Err(error) => return chunk.loaded(0..0, true, Some(error.into())),
        };
        let (written, failure) = match &mut self.decoder {
            Some(decoder) if self.recovers => {
                (decoder.decode_marking(&self.undecoded[..count], &mut buffer[held..], count == 0), None)
            }
            Some(decoder) => decoder.decode(&self.undecoded[..count], &mut buffer[held..], count == 0),
            None => (count, None),
        };
        let bytes = &buffer[..held + written];
        let is_last = count == 0 || failure.is_some();
        let end = bytes.len() - if is_last { 0 } else { unfinished(bytes) };
        self.held.clear();
        self.held.extend_from_slice(&bytes[end..]);
        chunk.loaded(0..end, is_last, failure);
    }
}

/// How many of the last bytes are a character or a line end that may go on.
fn unfinished(bytes: &[u8]) -> usize {
    match bytes {
        [.., b'\r', 0xC2] => 2,
        [.., b'\r' | 0xC0..=0xFF] => 1,
        [.., 0xE0..=0xFF, 0x80..0xC0] => 2,
        [.., 0xF0..=0xFF, 0x80..0xC0, 0x80..0xC0] => 3,
        _ => 0,
    }
}
