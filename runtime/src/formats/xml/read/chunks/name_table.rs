//! The names on a tape. Each is checked once, and known by a small number from then on.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use wide::u8x16;

use crate::formats::xml::chars;

/// How many names a table takes. Tags with further ones are left to the general path.
const CAPACITY: usize = 1024;
const SLOTS: usize = 4 * CAPACITY;
const MAX_NAME: usize = 200;
const MAX_PROBES: usize = 16;

/// Sixteen bytes from `at`. Chunks are padded, so that these exist for any offset in them.
#[inline(always)]
pub fn window(bytes: &[u8], at: usize) -> [u8; 16] {
    *bytes[at..at + 16].first_chunk().unwrap_or(&[0; 16])
}

/// The first `length` bytes of `window`, filled up with zeros. For a name shorter than the window, that is its key.
#[inline(always)]
pub fn head(window: [u8; 16], length: usize) -> u128 {
    u128::from_le_bytes(window) & MASKS[length]
}

pub struct NameEntry {
    pub text: Box<str>,
    /// Equal for two attributes that are one, or would be if their prefixes stood for one namespace.
    pub label_hash: u32,
}

/// What the look-up of a short name needs, in arrays whose sizes make bounds checks needless.
pub struct ShortNames {
    /// An open-addressing table of the names' numbers. Number 0 is no name.
    slots: [u16; SLOTS],
    heads: [u128; CAPACITY],
    /// The index of each name's prefix in [`NameTable::prefixes`], from 1, or 0 for no prefix.
    prefixes: [u8; CAPACITY],
}

impl ShortNames {
    /// The number of the short name with this head, if it is in its first slot.
    #[inline(always)]
    pub fn find(&self, head: u128) -> Option<u16> {
        Some(self.slots[slot_of(head, 0)]).filter(|&number| self.is(number, head))
    }

    #[inline(always)]
    pub fn is(&self, number: u16, head: u128) -> bool {
        self.heads[usize::from(number) % CAPACITY] == head
    }

    #[inline(always)]
    pub fn prefix(&self, number: u16) -> u8 {
        self.prefixes[usize::from(number) % CAPACITY]
    }
}

pub struct NameTable {
    pub short: Box<ShortNames>,
    /// The name with each number. The first is a stand-in.
    pub entries: Vec<NameEntry>,
    /// Fewer than 64, so that a set of them is one word.
    pub prefixes: Vec<Box<str>>,
}

impl Default for NameTable {
    fn default() -> Self {
        let mut short = Box::new(ShortNames { slots: [0; SLOTS], heads: [0; CAPACITY], prefixes: [0; CAPACITY] });
        // No UTF-8 has these bytes.
        short.heads[0] = u128::MAX;
        Self { short, entries: vec![NameEntry { text: "_".into(), label_hash: 0 }], prefixes: Vec::new() }
    }
}

impl NameTable {
    pub fn is_full(&self) -> bool {
        self.entries.len() == CAPACITY
    }

    /// The number of the name that starts at `at`, and where it ends. None for what is no name, for `xmlns`, and when
    /// there is no room.
    #[inline(always)]
    pub fn name_at(&mut self, bytes: &[u8], at: usize) -> Option<(u16, usize)> {
        let first = window(bytes, at);
        let length = name_length(first);
        match self.short.find(head(first, length)) {
            Some(number) if length < 16 => Some((number, at + length)),
            _ => self.search(bytes, at),
        }
    }

    #[inline(never)]
    fn search(&mut self, bytes: &[u8], at: usize) -> Option<(u16, usize)> {
        let mut length = name_length(window(bytes, at));
        let head = head(window(bytes, at), length);
        let mut more = length;
        while more == 16 && length < MAX_NAME {
            more = name_length(window(bytes, at + length));
            length += more;
        }
        if more == 16 {
            return None;
        }
        let name = &bytes[at..at + length];
        let tail = name.last_chunk().filter(|_| length >= 16).map_or(0, |&tail| u64::from_le_bytes(tail));
        for slot in (slot_of(head, tail)..).take(MAX_PROBES).map(|slot| slot % SLOTS) {
            if self.short.slots[slot] == 0 {
                self.short.slots[slot] = self.add(head, name)?;
            }
            let number = self.short.slots[slot];
            if self.entries[usize::from(number)].text.as_bytes() == name {
                return Some((number, at + length));
            }
        }
        None
    }

    #[cold]
    fn add(&mut self, head: u128, name: &[u8]) -> Option<u16> {
        let text = str::from_utf8(name).ok()?;
        let (prefix, label) = chars::split_name(text)?;
        if self.is_full() || text == "xmlns" || prefix == "xmlns" {
            return None;
        }
        let known = self.prefixes.iter().position(|known| **known == *prefix);
        let prefix_number = match known {
            _ if prefix.is_empty() => 0,
            Some(index) => index + 1,
            None if self.prefixes.len() == 63 => return None,
            None => {
                self.prefixes.push(prefix.into());
                self.prefixes.len()
            }
        };
        let label_hash = FixedState::default().hash_one((prefix.is_empty(), label)) as u32;
        let number = self.entries.len();
        (self.short.heads[number], self.short.prefixes[number]) = (head, prefix_number as u8);
        self.entries.push(NameEntry { text: text.into(), label_hash });
        Some(number as u16)
    }
}

/// For each length, the bits of that many bytes.
const MASKS: [u128; 17] = {
    let mut masks = [u128::MAX; 17];
    let mut length = 0;
    while length < 16 {
        masks[length] = (1 << (8 * length)) - 1;
        length += 1;
    }
    masks
};

/// How many bytes come before white space, `/`, `=` or `>`.
#[inline(always)]
fn name_length(window: [u8; 16]) -> usize {
    let bytes = u8x16::from_array(window);
    let is = |byte| bytes.simd_eq(u8x16::splat(byte));
    let ends = bytes.min(u8x16::splat(b' ')).simd_eq(bytes) | is(b'/') | is(b'=') | is(b'>');
    (ends.to_bitmask() | 1 << 16).trailing_zeros() as usize
}

#[inline(always)]
fn slot_of(head: u128, tail: u64) -> usize {
    let mixed = head as u64 ^ ((head >> 64) as u64).rotate_left(29) ^ tail.rotate_left(13);
    (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOTS.ilog2())) as usize
}
