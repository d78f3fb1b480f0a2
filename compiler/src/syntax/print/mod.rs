//! From the syntax tree to text, in one canonical layout for each notation.

mod layout;
mod text;
mod xml;

use std::fmt::Write;

use super::ast::{Collation, Direction, InsertPlace, Item, ItemKind, KeyComparison, Notation, Program, SortOrder};
use layout::Doc;

/// The text of a program in `notation`, with its comments.
///
/// The 2002 notation can hold only a program that was read from it, and the others hold its rules as `CONSTRUCT`s.
/// [`format`](crate::format) minds both.
pub fn print(program: &Program, notation: Notation) -> String {
    match notation {
        Notation::Xml => xml::program(program),
        _ => text::program(program, notation),
    }
    .render()
}

/// `text` as a string literal, with its quotes.
pub fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        // A backslash that starts no escape stands for itself, which keeps regular expressions readable.
        let is_inert = |next: &char| !"\"\\nrtu".contains(*next) && !is_unprintable(*next);
        match character {
            '\\' if characters.peek().is_some_and(is_inert) => literal.push(character),
            '"' | '\\' => literal.extend(['\\', character]),
            '\n' => literal.push_str("\\n"),
            '\r' => literal.push_str("\\r"),
            '\t' => literal.push_str("\\t"),
            _ if is_unprintable(character) => drop(write!(literal, "\\u{:04X}", character as u32)),
            _ => literal.push(character),
        }
    }
    literal + "\""
}

fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}')
}

/// The space before `item`: an empty line, but none within a run of one-line items.
fn item_gap(previous: Option<&Item>, item: &Item) -> Doc {
    match (previous.map(|previous| previous.kind), item.kind) {
        (None, _)
        | (Some(ItemKind::Import { .. }), ItemKind::Import { .. })
        | (Some(ItemKind::Param { .. }), ItemKind::Param { .. }) => Doc::Lines(1),
        _ => Doc::Lines(2),
    }
}

fn sort_words(order: SortOrder) -> Vec<&'static str> {
    let collation = order.collation.map(|collation| match collation {
        Collation::Lexical => "lexical",
        Collation::Numeric => "numeric",
    });
    let direction = order.direction.map(|direction| match direction {
        Direction::Ascending => "ascending",
        Direction::Descending => "descending",
    });
    collation.into_iter().chain(direction).collect()
}

fn key_comparison_word(comparison: KeyComparison) -> &'static str {
    match comparison {
        KeyComparison::Identity => "identity",
        KeyComparison::Value => "value",
    }
}

fn place_word(place: InsertPlace) -> &'static str {
    match place {
        InsertPlace::Into => "into",
        InsertPlace::Before => "before",
        InsertPlace::After => "after",
    }
}
