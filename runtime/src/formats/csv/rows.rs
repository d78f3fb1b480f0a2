//! The rows of a file, one at a time: its bytes decoded, and split by its separator.

use std::io::{self, Read};

use encoding_rs::UTF_8;

use super::separator::{self, Vote, shown};
use super::split::{Flaw, Row, Split, Splitter};
use crate::read::encoding::evident;
use crate::read::{Input, InvalidBytes, Position, ReadError, ReadOptions, Scanner, Slip, Start, malformed};
use crate::{Remedy, Terms};

/// No line `sep=;` is longer, even padded.
const LONGEST_DECLARATION: usize = 1024;

/// The scanner's cursor stands at the row in hand. Its token stays at the start of the file while rows are read again.
pub(super) struct Rows {
    pub scanner: Scanner,
    splitter: Splitter,
    /// That of the row in hand.
    length: usize,
    has_ended: bool,
    pub origin: Origin,
    /// A pipe does not wait for all the rows that vote. Its leader is taken, and must then win.
    vote: Option<Vote>,
    /// Whether [`Self::rewind`] may still be called.
    pub may_rewind: bool,
    pub is_strict: bool,
}

/// Where the separator comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// An option or the file's first line.
    Named,
    Format,
    Vote,
}

impl Rows {
    /// The separator is the one that the options or the file name, else `usual`, else the one that the rows vote for.
    pub fn open(input: &Input, options: &ReadOptions, usual: Option<u8>, terms: &Terms) -> Result<Self, ReadError> {
        let named = separator::named(options)?;
        let mut scanner = decoded(input, options, terms)?;
        let declared = take_declaration(&mut scanner)?;
        let (origin, (separator, vote)) = match (named.or(declared), usual) {
            (Some(separator), _) => (Origin::Named, (separator, None)),
            (None, Some(separator)) => (Origin::Format, (separator, None)),
            (None, None) => (Origin::Vote, hold_vote(&mut scanner, input.size().is_none())?),
        };
        let (splitter, is_strict) = (Splitter::new(separator), options.strict);
        let mut rows =
            Self { scanner, splitter, length: 0, has_ended: false, origin, vote, may_rewind: true, is_strict };
        if declared.is_some() {
            // All that is left of its line is the line end.
            rows.next(terms)?;
        }
        Ok(rows)
    }

    pub fn separator(&self) -> u8 {
        self.splitter.separator
    }

    /// Moves to the next row, if that has arrived.
    #[inline]
    pub fn try_next(&mut self) -> Split {
        self.scanner.advance(std::mem::take(&mut self.length));
        if !self.may_rewind && self.vote.is_none() {
            self.scanner.begin();
        }
        let split = self.splitter.split(self.scanner.at_hand(), self.has_ended);
        if let Split::Row(length) = split {
            self.length = length;
        }
        split
    }

    /// Waits for more of the file.
    pub fn wait(&mut self, terms: &Terms) -> Result<(), ReadError> {
        terms.check_room(0, self.splitter.memory())?;
        self.has_ended = !self.scanner.read_more()?;
        let Some(vote) = &mut self.vote else { return Ok(()) };
        match vote.count(self.scanner.kept(), self.has_ended)? {
            None => {}
            Some(winner) if winner == self.separator() => self.vote = None,
            Some(winner) => {
                let (taken, winner) = (shown(self.separator()), shown(winner));
                let error = malformed!("the first rows were split at {taken}, but later ones speak for {winner}");
                return Err(error.with_remedy(Remedy::NameSeparator).at(Position::START));
            }
        }
        Ok(())
    }

    /// Moves to the next row, and tells whether there is one.
    pub fn next(&mut self, terms: &Terms) -> Result<bool, ReadError> {
        loop {
            match self.try_next() {
                Split::Row(_) => return Ok(true),
                Split::NeedsMore => self.wait(terms)?,
                Split::End => return Ok(false),
            }
        }
    }

    #[inline]
    pub fn row(&self) -> Row<'_> {
        self.splitter.row(self.scanner.at_hand())
    }

    /// Where the row in hand starts, for [`Self::rewind`].
    pub fn mark(&self) -> usize {
        self.scanner.offset() + self.row().start()
    }

    /// Makes the row at `mark` the next.
    pub fn rewind(&mut self, mark: usize) {
        self.scanner.rewind(mark);
        (self.splitter, self.length) = (Splitter::new(self.separator()), 0);
    }

    /// Refuses the row in hand if its quotes leave its cells in doubt.
    #[inline]
    pub fn check_quotes(&self) -> Result<(), ReadError> {
        match self.row().flaw() {
            Some((Flaw::NeverClosed, place)) => Err(self.error(
                place,
                "this quote is never closed; close it, or if it is text, double it and put the cell in quotes",
            )),
            Some((Flaw::ClosedInside, place)) => Err(self.error(
                place,
                "this quote is not closed at the end of a cell; close it, and double each quote inside the cell",
            )),
            _ if !self.is_strict => Ok(()),
            Some((Flaw::Padded, place)) => Err(self.not_strict(place, "white space follows this cell's last quote")),
            _ => match self.row().quote_as_text() {
                Some(place) => Err(self.not_strict(place, "this quote is in a cell that is not quoted")),
                None => Ok(()),
            },
        }
    }

    /// Goes past the row in hand, which holds nothing.
    pub fn pass_empty(&self) -> Result<(), ReadError> {
        if self.is_strict { Err(self.not_strict(self.row().start(), "this row is empty")) } else { Ok(()) }
    }

    /// Counts a slip at the start of the row in hand.
    pub fn note(&mut self, slip: Slip) {
        let position = self.scanner.position_ahead(self.row().start());
        self.scanner.slips.note(slip, || position);
    }

    /// An error at a `place` in the row in hand.
    #[cold]
    pub fn error(&self, place: usize, message: impl Into<String>) -> ReadError {
        ReadError::malformed(message).at(self.scanner.position_ahead(place))
    }

    #[cold]
    pub fn not_strict(&self, place: usize, cause: &str) -> ReadError {
        self.error(place, format!("{cause}; that is accepted without the option `strict`"))
    }
}

fn decoded(input: &Input, options: &ReadOptions, terms: &Terms) -> Result<Scanner, ReadError> {
    let mut bytes = input.bytes();
    let start = Start::read(&mut bytes, input.size().is_none())?;
    start.refuse_binary(options)?;
    let (encoding, mark) = evident(start.bytes(), options)?;
    let bytes = io::Cursor::new(start.bytes().to_vec()).chain(bytes);
    let mut scanner = Scanner::new(bytes, encoding.unwrap_or(UTF_8), options, terms.limits);
    if !options.strict && (encoding.is_none() || (encoding == Some(UTF_8) && mark > 0)) {
        scanner.invalid_bytes = InvalidBytes::AreWindows1252 { is_amid_utf8: mark > 0 };
    }
    Ok(scanner)
}

/// Moves to the end of a first line such as `sep=;`, and gives its separator.
fn take_declaration(scanner: &mut Scanner) -> Result<Option<u8>, ReadError> {
    let is_line_end = |character| matches!(character, '\n' | '\r');
    let lacks_line = |text: &str| text.len() <= LONGEST_DECLARATION && !text.contains(is_line_end);
    while lacks_line(scanner.at_hand()) && scanner.read_more()? {}
    let line = scanner.at_hand().split(is_line_end).next().unwrap_or_default();
    let (separator, length) = (separator::declared(line).filter(|_| line.len() <= LONGEST_DECLARATION), line.len());
    scanner.advance(separator.map_or(0, |_| length));
    Ok(separator)
}

/// The separator that wins. A pipe gets the first that is ahead, with the vote that is still open.
fn hold_vote(scanner: &mut Scanner, is_pipe: bool) -> Result<(u8, Option<Vote>), ReadError> {
    let (mut vote, mut has_ended) = (Vote::new(), false);
    loop {
        match (vote.count(scanner.at_hand(), has_ended)?, vote.leader()) {
            (Some(winner), _) => return Ok((winner, None)),
            (None, Some(leader)) if is_pipe => return Ok((leader, Some(vote))),
            (None, _) => has_ended = !scanner.read_more()?,
        }
    }
}
