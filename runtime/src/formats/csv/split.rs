//! Splitting text into rows and cells, as it arrives.

use std::borrow::Cow;
use std::ops::Range;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use memchr::{memchr, memchr2, memchr3};

/// Finds the cells of one row after another. It keeps places, and no text.
pub(super) struct Splitter {
    pub separator: u8,
    /// It finds where cells end, and takes any quotes at all, so [`Self::add_cell`] judges those.
    core: Reader,
    /// Takes the core's copy of each cell, which is not needed.
    scratch: [u8; 256],
    /// How much of the row has been read, and where its last cell starts.
    length: usize,
    cell_start: usize,
    /// Where the row starts: after the line feed of a Windows line end, if the last row ended in its first half.
    start: usize,
    follows_return: bool,
    is_whole: bool,
    cells: Vec<Cell>,
    flaw: Option<(Flaw, usize)>,
}

struct Cell {
    /// Without its quotes.
    text: Range<usize>,
    is_quoted: bool,
}

/// A quote that RFC 4180 does not allow, from the mildest to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Flaw {
    /// Spaces follow the one that ends a cell.
    Padded,
    /// Text follows what looked like a quoted cell, so both quotes are text.
    GoesOn,
    /// The same, but a separator or line break between them would make that a guess.
    ClosedInside,
    NeverClosed,
}

pub(super) enum Split {
    /// A row is whole, and takes this many bytes.
    Row(usize),
    NeedsMore,
    End,
}

/// A whole row. An empty line has no cells.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    splitter: &'a Splitter,
    text: &'a str,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        let (mut core, mut scratch) = (ReaderBuilder::new().delimiter(separator).build(), [0; 256]);
        // It would take a byte order mark from its first input, and so shift the places.
        core.read_field(b"\n", &mut scratch);
        let (length, cell_start, start, follows_return, cells, flaw) = Default::default();
        Self { separator, core, scratch, length, cell_start, start, follows_return, is_whole: true, cells, flaw }
    }

    /// Goes on with the row that `text` starts with. After [`Split::NeedsMore`] it must get more of the same text.
    pub fn split(&mut self, text: &str, is_last: bool) -> Split {
        let bytes = text.as_bytes();
        if self.is_whole && !bytes.is_empty() {
            self.start = usize::from(self.follows_return && bytes[0] == b'\n');
            (self.length, self.cell_start, self.is_whole, self.flaw) = (self.start, self.start, false, None);
            self.cells.clear();
        }
        if self.is_whole || bytes.len() == self.start {
            return if is_last { Split::End } else { Split::NeedsMore };
        }
        if matches!(bytes[self.start], b'\n' | b'\r') {
            self.length += 1;
            return self.end_row(bytes);
        }
        // To the core, no input is the end of the file.
        while self.length < bytes.len() || is_last {
            let (result, read, _) = self.core.read_field(&bytes[self.length..], &mut self.scratch);
            self.length += read;
            match result {
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
                ReadFieldResult::Field { record_end } => {
                    self.add_cell(bytes, self.cell_start..self.length - usize::from(read > 0));
                    self.cell_start = self.length;
                    if record_end {
                        return self.end_row(bytes);
                    }
                }
                ReadFieldResult::End => return Split::End,
            }
        }
        Split::NeedsMore
    }

    fn end_row(&mut self, bytes: &[u8]) -> Split {
        (self.is_whole, self.follows_return) = (true, bytes[self.length - 1] == b'\r');
        Split::Row(self.length)
    }

    #[inline]
    fn add_cell(&mut self, bytes: &[u8], whole: Range<usize>) {
        let [b'"', rest @ ..] = &bytes[whole.clone()] else {
            return self.cells.push(Cell { text: whole, is_quoted: false });
        };
        let (inside, flaw) = match closing_quote(rest).map(|at| (&rest[..at], &rest[at + 1..])) {
            Some((inside, [])) => (Some(inside), None),
            Some((inside, after)) if after.trim_ascii().is_empty() => (Some(inside), Some(Flaw::Padded)),
            Some((inside, _)) if memchr3(self.separator, b'\n', b'\r', inside).is_none() => (None, Some(Flaw::GoesOn)),
            Some(_) => (None, Some(Flaw::ClosedInside)),
            None => (None, Some(Flaw::NeverClosed)),
        };
        if flaw > self.flaw.map(|(worst, _)| worst) {
            self.flaw = flaw.map(|flaw| (flaw, whole.start));
        }
        let text = inside.map(|inside| whole.start + 1..whole.start + 1 + inside.len());
        self.cells.push(Cell { is_quoted: text.is_some(), text: text.unwrap_or(whole) });
    }

    /// The row that has just been found in `text`.
    pub fn row<'a>(&'a self, text: &'a str) -> Row<'a> {
        Row { splitter: self, text }
    }

    pub fn memory(&self) -> usize {
        self.cells.capacity() * size_of::<Cell>()
    }
}

/// The first quote that is not doubled.
fn closing_quote(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// Places are offsets into the text that was split.
impl<'a> Row<'a> {
    pub fn width(self) -> usize {
        self.splitter.cells.len()
    }

    pub fn start(self) -> usize {
        self.splitter.start
    }

    pub fn place_of(self, index: usize) -> usize {
        let cell = &self.splitter.cells[index];
        cell.text.start - usize::from(cell.is_quoted)
    }

    /// The first cell from `index` on that is not empty.
    pub fn filled_from(self, index: usize) -> Option<usize> {
        (index..self.width()).find(|&index| !self.splitter.cells[index].text.is_empty())
    }

    pub fn is_empty(self) -> bool {
        self.filled_from(0).is_none()
    }

    /// Whether it is empty, or a line of only white space.
    pub fn is_blank(self) -> bool {
        self.is_empty() || (self.width() == 1 && self.text[..self.splitter.length].trim_ascii_start().is_empty())
    }

    /// Its worst flaw, and the place of that cell.
    pub fn flaw(self) -> Option<(Flaw, usize)> {
        self.splitter.flaw
    }

    /// The first quote in a cell that is not quoted.
    pub fn quote_as_text(self) -> Option<usize> {
        let mut plain = self.splitter.cells.iter().filter(|cell| !cell.is_quoted);
        plain.find_map(|cell| Some(cell.text.start + self.text[cell.text.clone()].find('"')?))
    }

    #[inline]
    pub fn cell(self, index: usize) -> Cow<'a, str> {
        let cell = &self.splitter.cells[index];
        let text = &self.text[cell.text.clone()];
        if cell.is_quoted && memchr2(b'"', b'\r', text.as_bytes()).is_some() {
            Cow::Owned(text.replace("\"\"", "\"").replace("\r\n", "\n"))
        } else {
            Cow::Borrowed(text)
        }
    }
}
