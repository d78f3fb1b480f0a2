//! Collecting the changed stretches of a text, and what its lines look like.

use std::ops::Range;

use memchr::memchr2;

use crate::edit::patch::Splice;

/// The changes to a text, which must come in the order of their places.
pub struct Splices<'a> {
    text: &'a str,
    splices: Vec<Splice>,
    /// How the text ends its first line.
    pub line_break: &'a str,
    /// How many calls of [`Self::put`] have changed something.
    pub count: usize,
}

/// The line that an element has to itself.
pub struct Line<'a> {
    pub start: usize,
    pub indentation: &'a str,
    /// Where its line break starts, and where the next line does.
    pub end: usize,
    pub next: usize,
    pub line_break: &'a str,
}

impl<'a> Splices<'a> {
    pub fn new(text: &'a str) -> Self {
        let first = memchr2(b'\n', b'\r', text.as_bytes()).and_then(|at| line_break_at(text, at));
        Self { text, splices: Vec::new(), line_break: first.unwrap_or("\n"), count: 0 }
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

    pub fn insert(&mut self, at: usize, new: &str) {
        self.put(at..at, new);
    }

    /// The line of the element at `range`, if it starts that line and ends it.
    pub fn line_of(&self, range: &Range<usize>) -> Option<Line<'a>> {
        let before = self.text[..range.start].trim_end_matches([' ', '\t']);
        let end = self.text.len() - self.text[range.end..].trim_start_matches([' ', '\t']).len();
        let own_break = line_break_at(self.text, end);
        let is_alone =
            (before.is_empty() || before.ends_with(['\n', '\r'])) && (own_break.is_some() || end == self.text.len());
        is_alone.then(|| Line {
            start: before.len(),
            indentation: &self.text[before.len()..range.start],
            end,
            next: end + own_break.map_or(0, str::len),
            line_break: own_break.unwrap_or(self.line_break),
        })
    }

    /// The splices, with no `]]>` formed where two texts have come to meet.
    pub fn finish(self) -> Vec<Splice> {
        let (text, mut splices) = (self.text.as_bytes(), Vec::<Splice>::with_capacity(self.splices.len()));
        let (mut tail, mut copied) = (Vec::new(), 0);
        let mut pending = self.splices.into_iter().peekable();
        while let Some(splice) = pending.next() {
            tail.extend(&text[splice.range.start.saturating_sub(2).max(copied)..splice.range.start]);
            tail.extend(&splice.bytes[splice.bytes.len().saturating_sub(2)..]);
            tail.drain(..tail.len().saturating_sub(2));
            copied = splice.range.end;
            splices.push(splice);
            let closer = match text[copied..pending.peek().map_or(text.len(), |next| next.range.start)] {
                [b'>', ..] if tail.ends_with(b"]]") => copied,
                [b']', b'>', ..] if tail.ends_with(b"]") => copied + 1,
                _ => continue,
            };
            splices.push(Splice { range: closer..closer + 1, bytes: b"&gt;".into() });
            (tail, copied) = (Vec::new(), closer + 1);
        }
        splices
    }
}

fn line_break_at(text: &str, at: usize) -> Option<&'static str> {
    ["\r\n", "\n", "\r"].into_iter().find(|&line_break| text[at..].starts_with(line_break))
}
