//! Which character parts the cells: by an option, by a first line `sep=;`, or by a vote of the first rows.

use super::split::{Flaw, Split, Splitter};
use crate::Remedy;
use crate::read::{Position, ReadError, ReadOptions, malformed};

/// The first is that of a file with one column.
const SEPARATORS: [u8; 4] = *b",;\t|";
/// How many rows vote, and within how many bytes. Under a wrong separator a quote may seem to stay open for good.
pub(super) const FIRST_ROWS: usize = 20;
const FIRST_BYTES: usize = 256 << 10;

/// The separator that the options name.
pub(super) fn named(options: &ReadOptions) -> Result<Option<u8>, ReadError> {
    let switches = [options.comma, options.semicolon, options.tab, options.pipe];
    let mut named = SEPARATORS.into_iter().zip(switches).filter(|&(_, is_on)| is_on).map(|(separator, _)| separator);
    match (named.next(), named.next()) {
        (Some(one), Some(other)) => {
            Err(malformed!("the options name both {} and {} as the separator; give one", shown(one), shown(other)))
        }
        (one, _) => Ok(one),
    }
}

/// The separator that a first `line` such as `sep=;` names. A spreadsheet may have quoted or padded it.
pub(super) fn declared(line: &str) -> Option<u8> {
    let (word, rest) = line.strip_prefix('"').unwrap_or(line).as_bytes().split_at_checked("sep=".len())?;
    let (&separator, padding) = rest.split_first()?;
    let is_padding = |&byte: &u8| byte == separator || byte == b' ' || (byte == b'"' && line.starts_with('"'));
    let can_separate = separator.is_ascii() && !separator.is_ascii_alphanumeric() && separator != b'"';
    (word.eq_ignore_ascii_case(b"sep=") && can_separate && padding.iter().all(is_padding)).then_some(separator)
}

pub(super) fn shown(separator: u8) -> String {
    if separator == b'\t' { "a tab".to_owned() } else { format!("`{}`", separator.escape_ascii()) }
}

/// Splits the first rows by each separator. The one under which the most of them share a width above 1 wins.
pub(super) struct Vote([Candidate; 4]);

struct Candidate {
    splitter: Splitter,
    /// Where its next row starts.
    offset: usize,
    /// Of each row that is not blank. One whose quotes make no sense under this separator counts as 1.
    widths: Vec<usize>,
    is_done: bool,
}

impl Vote {
    pub fn new() -> Self {
        let candidate =
            |separator| Candidate { splitter: Splitter::new(separator), offset: 0, widths: Vec::new(), is_done: false };
        Self(SEPARATORS.map(candidate))
    }

    /// Takes all of the file's `text` so far, and gives the separator once the vote is over.
    pub fn count(&mut self, text: &str, is_last: bool) -> Result<Option<u8>, ReadError> {
        let (text, is_last) = (&text[..text.floor_char_boundary(FIRST_BYTES)], is_last || text.len() >= FIRST_BYTES);
        self.0.iter_mut().for_each(|candidate| candidate.count(text, is_last));
        if !self.0.iter().all(|candidate| candidate.is_done) {
            return Ok(None);
        }
        match self.ranking() {
            [(0, _), ..] => Ok(Some(SEPARATORS[0])),
            [(votes, one), (as_many, other), ..] if votes == as_many => {
                let (one, other) = (shown(one), shown(other));
                let error = malformed!("the separator could be {one} or {other}");
                Err(error.with_remedy(Remedy::NameSeparator).at(Position::START))
            }
            [(_, winner), ..] => Ok(Some(winner)),
        }
    }

    /// The separator that is ahead, with a header and a row at least.
    pub fn leader(&self) -> Option<u8> {
        let [(votes, leader), (fewer, _), ..] = self.ranking();
        (votes > fewer.max(1)).then_some(leader)
    }

    fn ranking(&self) -> [(usize, u8); 4] {
        let mut ranking = self.0.each_ref().map(|candidate| (candidate.votes(), candidate.splitter.separator));
        ranking.sort_by_key(|&(votes, _)| std::cmp::Reverse(votes));
        ranking
    }
}

impl Candidate {
    fn count(&mut self, text: &str, is_last: bool) {
        while !self.is_done {
            let rest = &text[self.offset..];
            match self.splitter.split(rest, is_last) {
                Split::Row(length) => {
                    let row = self.splitter.row(rest);
                    let is_sound = row.flaw().is_none_or(|(flaw, _)| flaw != Flaw::ClosedInside);
                    self.widths.extend((!row.is_blank()).then(|| if is_sound { row.width() } else { 1 }));
                    (self.offset, self.is_done) = (self.offset + length, self.widths.len() == FIRST_ROWS);
                }
                Split::NeedsMore => break,
                Split::End => self.is_done = true,
            }
        }
    }

    fn votes(&self) -> usize {
        let wide = || self.widths.iter().filter(|&&width| width > 1);
        // One cell of a single column may hold anything.
        if wide().count() == 1 && self.widths[0] == 1 {
            return 0;
        }
        wide().map(|width| wide().filter(|&other| other == width).count()).max().unwrap_or(0)
    }
}
