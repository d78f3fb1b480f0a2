//! Finding the header below any titles, and naming the columns.

use super::rows::{Origin, Rows};
use super::separator::FIRST_ROWS;
use super::split::Row;
use crate::read::{ReadError, Slip};
use crate::{Name, Remedy, Terms};

/// What one of the first rows looks like.
#[derive(Clone, Copy)]
struct Line {
    /// It has a separator.
    is_wide: bool,
    /// Only its first cell is filled.
    is_lone: bool,
    /// An empty row stands before it.
    follows_gap: bool,
}

/// The label of the column at `index`, where the header gives none.
pub(super) fn numbered(index: usize, terms: &mut Terms) -> Name {
    terms.intern_name("", "", &format!("column-{}", index + 1))
}

/// Reads up to the end of the header, and gives the columns' labels.
pub(super) fn read(rows: &mut Rows, terms: &mut Terms) -> Result<Vec<Name>, ReadError> {
    let Some(first) = next_filled(rows, terms)? else { return Ok(Vec::new()) };
    for _ in 0..count_titles(first, rows, terms)? {
        if rows.is_strict {
            return Err(rows.not_strict(rows.row().start(), "this line is a title above the header"));
        }
        rows.note(Slip::Title);
        next_filled(rows, terms)?;
    }
    let row = rows.row();
    let label = |index| {
        let name = match row.cell(index).trim_matches(|it: char| it.is_whitespace() || it == '\u{FEFF}') {
            "" => numbered(index, terms),
            label => terms.intern_name("", "", label),
        };
        Ok(terms.check_room(0, 0).map(|()| name)?)
    };
    let labels = (0..row.width()).map(label).collect();
    match row.width() {
        1 if rows.origin == Origin::Format && row.cell(0).contains([',', ';', '|']) => {
            rows.note(Slip::HeaderWithoutTab)
        }
        // That is how a spreadsheet saves a title, but also columns that have no names.
        2.. if row.filled_from(1).is_none() => rows.note(Slip::HeaderLikeTitle),
        _ => {}
    }
    labels
}

/// Moves to the next row that is not blank, and gives what it looks like.
fn next_filled(rows: &mut Rows, terms: &Terms) -> Result<Option<Line>, ReadError> {
    let mut follows_gap = false;
    while rows.next(terms)? {
        rows.check_quotes()?;
        let row = rows.row();
        if !row.is_blank() {
            return Ok(Some(Line { is_wide: row.width() > 1, is_lone: row.filled_from(1).is_none(), follows_gap }));
        }
        rows.pass_empty()?;
        follows_gap = true;
    }
    Ok(None)
}

/// How many lines, from the `first`, which is in hand, are titles above a wide header and row. A title has no separator,
/// or is padded with some and set apart by an empty row.
fn count_titles(first: Line, rows: &mut Rows, terms: &Terms) -> Result<usize, ReadError> {
    if !first.is_lone {
        return Ok(0);
    }
    let (mark, mut lines) = (rows.mark(), vec![first]);
    // The first line that is not lone may be the header, and the next is then a row.
    while lines.len() < FIRST_ROWS && lines.iter().rev().nth(1).is_none_or(|line| line.is_lone) {
        let Some(line) = next_filled(rows, terms)? else { break };
        let could_be_one_column =
            rows.origin == Origin::Vote && rows.separator() == b',' && !lines.iter().any(|it| it.is_wide);
        if could_be_one_column && is_decimal(rows.row()) {
            let error = rows.error(rows.row().place_of(1) - 1, "this comma could be a decimal comma or the separator");
            return Err(error.with_remedy(Remedy::ReadOneColumn));
        }
        lines.push(line);
    }
    rows.rewind(mark);
    next_filled(rows, terms)?;

    let starts_table = |&at: &usize| matches!(lines[at..], [header, row, ..] if header.is_wide && row.is_wide);
    let below_padded = lines.iter().position(|line| !line.is_lone).filter(|&at| lines[at].follows_gap);
    let below_bare = lines.iter().position(|line| line.is_wide);
    Ok(below_padded.into_iter().chain(below_bare).find(starts_table).unwrap_or(0))
}

/// Whether the row, split at commas, could be one number such as `-1.234,5` or `4,50 €`.
fn is_decimal(row: Row<'_>) -> bool {
    row.width() == 2
        && row.cell(0).ends_with(|last: char| last.is_ascii_digit())
        && row.cell(1).starts_with(|first: char| first.is_ascii_digit())
        && !row.cell(0).contains(char::is_alphabetic)
}
