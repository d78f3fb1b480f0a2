//! The names on a tape. Each is checked once, and known by a small number from then on.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use wide::u8x16;

use crate::read::xml::chars;

/// How many names a lexicon takes. Tags with further ones are left to the general path.
const CAPACITY: usize = 1024;
const SLOTS: usize = 4 * CAPACITY;
const LONGEST_NAME: usize = 200;
const LONGEST_PROBE: usize = 16;

/// Sixteen bytes from `at`. Parts are padded, so that these exist for any place in them.
#[inline(always)]
pub fn window(bytes: &[u8], at: usize) -> [u8; 16] {
    *bytes[at..at + 16].first_chunk().unwrap_or(&[0; 16])
}

pub struct Entry {
    /// The first sixteen bytes, filled up with zeros.
    head: u128,
    pub text: Box<str>,
    /// Equal for two attributes that are one, or would be if their prefixes stood for one namespace.
    pub likeness: u32,
    /// Its place in [`Lexicon::prefixes`], from 1, or 0 for no prefix.
    pub prefix: u8,
}

pub struct Lexicon {
    /// An open-addressing table of entries, counted from 1.
    slots: Box<[u16; SLOTS]>,
    pub entries: Vec<Entry>,
    /// Fewer than 64, so that a set of them is one word.
    pub prefixes: Vec<Box<str>>,
}

impl Default for Lexicon {
    fn default() -> Self {
        Self { slots: Box::new([0; SLOTS]), entries: Vec::new(), prefixes: Vec::new() }
    }
}

impl Lexicon {
    pub fn is_crowded(&self) -> bool {
        self.entries.len() == CAPACITY
    }

    /// The number of the name that starts at `at`, and where it ends. None for what is no name, for `xmlns`, and when
    /// there is no room.
    #[inline(always)]
    pub fn name_at(&mut self, bytes: &[u8], at: usize) -> Option<(u16, usize)> {
        let first = window(bytes, at);
        let length = name_length(first);
        if length < 16 {
            let head = u128::from_le_bytes(first) & MASKS[length];
            let number = self.slots[slot_of(head, 0)].wrapping_sub(1);
            if self.entries.get(usize::from(number)).is_some_and(|entry| entry.head == head) {
                return Some((number, at + length));
            }
        }
        self.search(bytes, at)
    }

    #[inline(never)]
    fn search(&mut self, bytes: &[u8], at: usize) -> Option<(u16, usize)> {
        let mut length = name_length(window(bytes, at));
        let head = u128::from_le_bytes(window(bytes, at)) & MASKS[length];
        let mut more = length;
        while more == 16 && length < LONGEST_NAME {
            more = name_length(window(bytes, at + length));
            length += more;
        }
        if more == 16 {
            return None;
        }
        let name = &bytes[at..at + length];
        let tail = name.last_chunk().filter(|_| length >= 16).map_or(0, |&tail| u64::from_le_bytes(tail));
        for slot in (slot_of(head, tail)..).take(LONGEST_PROBE).map(|slot| slot % SLOTS) {
            let Some(number) = self.slots[slot].checked_sub(1) else {
                self.add(head, name)?;
                self.slots[slot] = self.entries.len() as u16;
                return Some((self.slots[slot] - 1, at + length));
            };
            if self.entries[usize::from(number)].text.as_bytes() == name {
                return Some((number, at + length));
            }
        }
        None
    }

    #[cold]
    fn add(&mut self, head: u128, name: &[u8]) -> Option<()> {
        let text = str::from_utf8(name).ok()?;
        let (prefix, label) = chars::split_name(text)?;
        if self.is_crowded() || text == "xmlns" || prefix == "xmlns" {
            return None;
        }
        let known = self.prefixes.iter().position(|known| **known == *prefix);
        let number = match known {
            _ if prefix.is_empty() => 0,
            Some(index) => index + 1,
            None if self.prefixes.len() == 63 => return None,
            None => {
                self.prefixes.push(prefix.into());
                self.prefixes.len()
            }
        };
        let likeness = FixedState::default().hash_one((prefix.is_empty(), label)) as u32;
        self.entries.push(Entry { head, text: text.into(), likeness, prefix: number as u8 });
        Some(())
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
