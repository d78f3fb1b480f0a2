//! Collecting the changed stretches of a text.

use std::ops::Range;

use super::patch::Splice;

/// The changes to a text, which must come in the order of their places.
pub struct Splices<'a> {
    text: &'a str,
    splices: Vec<Splice>,
    /// How many calls of [`Self::put`] have changed something.
    pub count: usize,
}

impl<'a> Splices<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, splices: Vec::new(), count: 0 }
    }

    /// Puts `new` in the place of `range`, as far as that has not gone already.
    pub fn put(&mut self, range: Range<usize>, new: &str) {
        let start = range.start.max(self.splices.last().map_or(0, |last| last.range.end));
        let range = start..range.end.max(start);
        if self.text[range.clone()] == *new {
            return;
        }
        self.count += 1;
        match self.splices.last_mut() {
            Some(last) if last.range.end == start => {
                last.range.end = range.end;
                last.bytes.extend(new.bytes());
            }
            _ => self.splices.push(Splice { range, bytes: new.into() }),
        }
    }

    /// As [`Self::put`], for what only follows from a change that has been counted.
    pub fn put_uncounted(&mut self, range: Range<usize>, new: &str) {
        let count = self.count;
        self.put(range, new);
        self.count = count;
    }

    pub fn insert(&mut self, at: usize, new: &str) {
        self.put(at..at, new);
    }

    pub fn finish(self) -> Vec<Splice> {
        self.splices
    }
}
