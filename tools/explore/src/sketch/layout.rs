//! Lines of code with their comments in one column.

use std::fmt::{self, Write};

use unicode_width::UnicodeWidthStr;

/// A longer line does not move the comments of the others.
const WIDEST_CODE: usize = 64;

#[derive(Default)]
pub(super) struct Lines {
    /// The code, indented, and the comment.
    lines: Vec<(String, String)>,
}

impl Lines {
    pub fn push(&mut self, depth: usize, code: &str, comment: &str) {
        self.lines.push(("  ".repeat(depth) + code, comment.to_owned()));
    }

    pub fn append(&mut self, other: Self) {
        self.lines.extend(other.lines);
    }
}

impl fmt::Display for Lines {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let commented = self.lines.iter().filter(|(_, comment)| !comment.is_empty());
        let column = commented.map(|(code, _)| code.width()).filter(|&width| width <= WIDEST_CODE).max().unwrap_or(0);
        for (code, comment) in &self.lines {
            out.write_str(code)?;
            if !comment.is_empty() {
                write!(out, "{}  # {comment}", " ".repeat(column.saturating_sub(code.width())))?;
            }
            out.write_char('\n')?;
        }
        Ok(())
    }
}
