//! Numbers with all their digits, for comparing: a text may spell more than a [`Number`] holds.

use std::cmp::Ordering;

use super::text::Literal;
use super::{DIGITS, Number};

/// A number of any length. Equality, order and hash go by value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ExactNumber {
    /// The first [`DIGITS`] significant digits, cut off and not rounded.
    head: Number,
    /// The digits after those, with no zeros at their end. It is empty, and allocates nothing, for most numbers.
    tail: Box<[u8]>,
}

impl ExactNumber {
    /// The number that `text` spells, as for [`Number::parse`].
    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() <= DIGITS as usize { Number::parse(text).map(Self::from) } else { Self::parse_long(text) }
    }

    fn parse_long(text: &str) -> Option<Self> {
        let literal = Literal::of(text)?;
        let mut digits = literal.digits().skip_while(|&digit| digit == 0);
        let size = digits.by_ref().take(DIGITS as usize).fold(0, |size, digit| size * 10 + i128::from(digit));
        let mut tail: Vec<u8> = digits.collect();
        let head = Number::new(if literal.negative { -size } else { size }, literal.exponent + tail.len() as i64);
        tail.truncate(tail.iter().rposition(|&digit| digit != 0).map_or(0, |last| last + 1));
        Some(Self { head, tail: tail.into() })
    }

    /// The same value as a [`Number`], if it has no more digits than that holds.
    pub fn to_number(&self) -> Option<Number> {
        self.tail.is_empty().then_some(self.head)
    }
}

impl From<Number> for ExactNumber {
    #[inline]
    fn from(head: Number) -> Self {
        Self { head, tail: Box::default() }
    }
}

impl Ord for ExactNumber {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.head
            .cmp(&other.head)
            .then_with(|| if self.head.is_negative() { other.tail.cmp(&self.tail) } else { self.tail.cmp(&other.tail) })
    }
}

impl PartialOrd for ExactNumber {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
