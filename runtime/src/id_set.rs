//! A hash set of numbered things that live elsewhere: strings, rows.

/// The numbers from 0 up, each under the hash of what it stands for, with open addressing.
///
/// A large set misses the cache on every look-up. Unlike a general table this one lets a caller
/// [`prefetch`](Self::prefetch) the entries for a whole batch first, so that the processor overlaps the misses.
/// An entry is a hash above a number plus one, and lies where the hash's top bits say, so growing is one pass from left
/// to right.
#[derive(Clone)]
pub struct IdSet {
    entries: Vec<u64>,
    shift: u32,
    len: u32,
}

/// Where [`IdSet::find`] would have found it.
#[derive(Clone, Copy, Debug)]
pub struct Vacancy {
    position: usize,
    hash: u32,
}

impl Default for IdSet {
    fn default() -> Self {
        Self { entries: vec![0; 4], shift: 30, len: 0 }
    }
}

impl IdSet {
    /// The number that the next entry gets.
    #[inline]
    pub fn next_id(&self) -> u32 {
        self.len
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        (hash >> self.shift) as usize
    }

    /// The first number under `hash` that `is_equal` accepts.
    #[inline]
    pub fn find(&self, hash: u32, mut is_equal: impl FnMut(u32) -> bool) -> Result<u32, Vacancy> {
        let mut position = self.home(hash);
        loop {
            match self.entries[position] {
                0 => return Err(Vacancy { position, hash }),
                entry if (entry >> 32) as u32 == hash && is_equal(entry as u32 - 1) => return Ok(entry as u32 - 1),
                _ => position = (position + 1) & (self.entries.len() - 1),
            }
        }
    }

    /// Adds the next number. Nothing may have been added since `vacancy` was found.
    #[inline]
    pub fn fill(&mut self, vacancy: Vacancy) -> u32 {
        self.len += 1;
        self.entries[vacancy.position] = u64::from(vacancy.hash) << 32 | u64::from(self.len);
        if self.len as usize * 10 > self.entries.len() * 7 && self.shift > 0 {
            self.grow();
        }
        self.len - 1
    }

    /// Uses up the next number without an entry, for a thing that is equal to an earlier one.
    pub fn skip(&mut self) {
        self.len += 1;
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![0; self.entries.len() * 2];
        self.shift -= 1;
        // Writing first maps each page once, where reading a fresh page and then writing it would fault twice.
        let smaller = std::mem::replace(&mut self.entries, larger);
        self.entries.iter_mut().step_by(512).for_each(|entry| *std::hint::black_box(entry) = 0);
        for entry in smaller.into_iter().filter(|&entry| entry != 0) {
            if let Err(vacancy) = self.find((entry >> 32) as u32, |_| false) {
                self.entries[vacancy.position] = entry;
            }
        }
    }

    /// Brings the entries for `hashes` into the cache, and adds to `likely` the numbers that they will probably find.
    #[inline]
    pub fn prefetch(&self, hashes: &[u32], likely: &mut Vec<u32>) {
        likely.clear();
        if self.entries.len() >= CACHED {
            // A probe often runs on into the next cache line. No branch here depends on an entry.
            let entry =
                |hash: u32, distance: usize| self.entries[(self.home(hash) + distance) & (self.entries.len() - 1)];
            std::hint::black_box(hashes.iter().fold(0, |sum, &hash| sum ^ entry(hash, 0) ^ entry(hash, 4)));
            likely.resize(hashes.len() + 1, 0);
            let mut count = 0;
            for &hash in hashes {
                let under_hash =
                    |distance| entry(hash, distance) as u32 * u32::from((entry(hash, distance) >> 32) as u32 == hash);
                let found = under_hash(0).max(under_hash(1)).max(under_hash(2));
                likely[count] = found.wrapping_sub(1);
                count += usize::from(found != 0);
            }
            likely.truncate(count);
        }
    }

    /// How many bytes it holds.
    pub fn memory(&self) -> usize {
        size_of_val(self.entries.as_slice())
    }
}

/// A set with fewer entries stays in the cache by itself.
const CACHED: usize = 1 << 15;
