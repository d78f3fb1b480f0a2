//! From source text in any notation to the syntax tree, and back.

pub mod ast;

use bumpalo::Bump;

use crate::diagnostic::{Diagnostic, FileId, Span};
use ast::{Formula, Notation, Program};

/// How deep a program may nest.
pub const MAX_DEPTH: usize = 256;

/// Reads a program in whichever notation it is written. With errors, the tree holds the items that could be read.
///
/// The tree borrows only from the arena, which takes a copy of the text.
pub fn parse<'a>(_bump: &'a Bump, file: FileId, _text: &str) -> (Program<'a>, Vec<Diagnostic>) {
    let program = Program { notation: Notation::Term, items: &[], comments: &[] };
    (program, vec![Diagnostic::error(Span::new(file, 0, 0), "this build has no parser")])
}

/// Reads a pattern by itself, perhaps followed by a `where` of any form, as what could stand after `FROM`.
///
/// The result is a [`ast::FormulaKind::Pattern`] if the text is one pattern, with the `where` folded into it.
pub fn parse_pattern<'a>(_bump: &'a Bump, file: FileId, _text: &str) -> Result<Formula<'a>, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error(Span::new(file, 0, 0), "this build has no parser")])
}
