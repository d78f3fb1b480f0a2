//! Keywords that stand for a value of an enum. The parsers, the printers and the viewer share each table.

use super::ast::{Collation, Direction, InsertPlace, KeyComparison, SortOrder};

/// Words, each with its meaning.
pub type Spellings<T> = &'static [(&'static str, T)];

/// After `insert …`.
pub const INSERT_PLACES: Spellings<InsertPlace> =
    &[("into", InsertPlace::Into), ("before", InsertPlace::Before), ("after", InsertPlace::After)];

/// After `group by […]`.
pub const KEY_COMPARISONS: Spellings<KeyComparison> =
    &[("identity", KeyComparison::Identity), ("value", KeyComparison::Value)];

/// After a sort key.
pub const COLLATIONS: Spellings<Collation> = &[("lexical", Collation::Lexical), ("numeric", Collation::Numeric)];

/// After a sort key.
pub const DIRECTIONS: Spellings<Direction> = &[
    ("ascending", Direction::Ascending),
    ("descending", Direction::Descending),
    ("asc", Direction::Ascending),
    ("desc", Direction::Descending),
];

/// What `word` means in `table`.
pub fn value_for<T: Copy>(table: Spellings<T>, word: &str) -> Option<T> {
    table.iter().find(|(entry, _)| *entry == word).map(|&(_, value)| value)
}

/// The canonical spelling, which is the first in the table. For no value it is empty.
pub fn word_for<T: PartialEq>(table: Spellings<T>, value: impl Into<Option<T>>) -> &'static str {
    let value = value.into();
    table.iter().find(|(_, entry)| Some(entry) == value.as_ref()).map_or("", |(word, _)| word)
}

/// What `word` means after a sort key.
pub(super) fn sort_word(word: &str) -> Option<SortOrder> {
    let order = SortOrder { direction: value_for(DIRECTIONS, word), collation: value_for(COLLATIONS, word) };
    (order != SortOrder::default()).then_some(order)
}

pub(super) fn sort_words(order: SortOrder) -> impl Iterator<Item = &'static str> {
    let collation = order.collation.map(|collation| word_for(COLLATIONS, collation));
    collation.into_iter().chain(order.direction.map(|direction| word_for(DIRECTIONS, direction)))
}
