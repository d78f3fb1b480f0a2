//! Rows in aligned columns, for a terminal.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use unicode_width::UnicodeWidthStr;
use xcerpt_runtime::Number;

/// The columns are as wide as this many rows need. Later rows may widen them.
const ROWS_AT_A_TIME: usize = 1000;
/// Or as wide as those need that come within this time.
const LONGEST_WAIT: Duration = Duration::from_millis(500);
/// A wider cell pushes the rest of its own row aside, instead of widening every row.
const WIDEST: usize = 60;

pub(super) struct Table {
    /// Until it has been printed.
    header: Vec<String>,
    colour: bool,
    widths: Vec<usize>,
    /// Whether each column has held only numbers, which stand to the right.
    is_numeric: Vec<bool>,
    /// Those that wait to be printed, row after row.
    cells: Vec<String>,
    /// When the first of them came.
    waiting_since: Option<Instant>,
}

impl Table {
    pub fn new(columns: &[String], colour: bool) -> Self {
        let widths = columns.iter().map(|column| column.width()).collect();
        Self {
            header: columns.to_vec(),
            colour,
            widths,
            is_numeric: vec![true; columns.len()],
            cells: Vec::new(),
            waiting_since: None,
        }
    }

    pub fn push(&mut self, text: &str, out: &mut impl Write) -> io::Result<()> {
        let (column, cell) = (self.cells.len() % self.widths.len(), on_one_line(text));
        self.widths[column] = self.widths[column].max(cell.width().min(WIDEST));
        self.is_numeric[column] &= cell.is_empty() || Number::parse(&cell).is_some();
        self.cells.push(cell);
        self.waiting_since.get_or_insert_with(Instant::now);
        if self.cells.len() == ROWS_AT_A_TIME * self.widths.len() { self.flush(out) } else { Ok(()) }
    }

    pub fn flush_if_stale(&mut self, out: &mut impl Write) -> io::Result<()> {
        if self.waiting_since.is_some_and(|since| since.elapsed() > LONGEST_WAIT) { self.flush(out) } else { Ok(()) }
    }

    pub fn flush(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.waiting_since = None;
        if !self.header.is_empty() && !self.cells.is_empty() {
            let (bold, plain) = if self.colour { ("\x1b[1m", "\x1b[0m") } else { ("", "") };
            writeln!(out, "{bold}{}{plain}", self.line(&self.header))?;
            self.header.clear();
        }
        for row in std::mem::take(&mut self.cells).chunks(self.widths.len()) {
            writeln!(out, "{}", self.line(row))?;
        }
        Ok(())
    }

    fn line(&self, row: &[String]) -> String {
        let aligned = row.iter().enumerate().map(|(column, cell)| {
            let padding = " ".repeat(self.widths[column].saturating_sub(cell.width()));
            if self.is_numeric[column] { padding + cell } else { format!("{cell}{padding}") }
        });
        aligned.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    }
}

/// With one space for each run of white space, and nothing that a terminal would obey.
fn on_one_line(text: &str) -> String {
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ").replace(char::is_control, "\u{fffd}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_wait_for_others_only_for_a_while() {
        let (mut table, mut out) = (Table::new(&["N".into()], false), Vec::new());
        table.push("1", &mut out).unwrap();
        for (since, expected) in
            [(Instant::now() + 100 * LONGEST_WAIT, ""), (Instant::now() - 2 * LONGEST_WAIT, "N\n1\n")]
        {
            assert!(table.waiting_since.replace(since).is_some());
            table.flush_if_stale(&mut out).unwrap();
            assert_eq!(out, expected.as_bytes());
        }
    }

    #[test]
    fn texts_stand_left_and_numbers_right_by_their_width_on_screen() {
        let (mut table, mut out) = (Table::new(&["City".into(), "N".into(), "Note".into()], false), Vec::new());
        for cell in ["東京", "140", "a\n  b", "Bergamo", "1.2", "", "", "", "\x1b[2J"] {
            table.push(cell, &mut out).unwrap();
        }
        table.flush(&mut out).unwrap();
        let expected = "City       N  Note\n東京     140  a b\nBergamo  1.2\n              \u{fffd}[2J\n";
        assert_eq!(String::from_utf8(out).unwrap(), expected);
    }
}
