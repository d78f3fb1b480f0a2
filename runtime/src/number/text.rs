//! Numbers from and to text.

use std::fmt;

use super::{DIGITS, Number, SmallDecimal, TEN_TO};
use crate::chars::WHITE_SPACE;

/// A written exponent counts up to here, which keeps sums of exponents far from overflow.
const MAX_EXPONENT: i64 = 10_i64.pow(17);

impl Number {
    /// The number that `text` spells, if it is like `-12`, `+0.5`, `.5`, `5.` or `1e3` once trimmed.
    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        // Most numbers are a few digits with perhaps a point, and most other texts show it in their first byte.
        let (mut mantissa, mut point) = (0_u64, None);
        for (index, byte) in text.bytes().enumerate() {
            match byte {
                b'0'..=b'9' if index < 19 => mantissa = mantissa * 10 + u64::from(byte - b'0'),
                b'.' if point.is_none() && index > 0 => point = Some(index + 1),
                b'f'.. => return None,
                _ => return Self::parse_any(text),
            }
        }
        let exponent = point.map_or(0, |point| point as i64 - text.len() as i64);
        (!text.is_empty()).then_some(Self { mantissa: mantissa.into(), exponent })
    }

    fn parse_any(text: &str) -> Option<Self> {
        let literal = Literal::of(text)?;
        let Literal { negative, mut exponent, .. } = literal;
        let mut mantissa = 0;
        for digit in literal.digits() {
            // One digit more than is kept decides the rounding.
            if mantissa < TEN_TO[DIGITS as usize] {
                mantissa = mantissa * 10 + i128::from(digit);
            } else {
                exponent += 1;
            }
        }
        Some(if mantissa == 0 { Self::ZERO } else { Self::new(if negative { -mantissa } else { mantissa }, exponent) })
    }
}

/// The parts of a written number.
pub(super) struct Literal<'a> {
    pub negative: bool,
    whole: &'a [u8],
    decimals: &'a [u8],
    /// The power of ten that the last digit counts.
    pub exponent: i64,
}

impl<'a> Literal<'a> {
    pub fn of(text: &'a str) -> Option<Self> {
        let (negative, rest) = split_sign(text.trim_matches(WHITE_SPACE).as_bytes());
        let (whole, rest) = split_digits(rest);
        let (decimals, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), split_digits);
        if whole.is_empty() && decimals.is_empty() {
            return None;
        }
        Some(Self { negative, whole, decimals, exponent: parse_exponent(rest)? - decimals.len() as i64 })
    }

    /// The value of each digit.
    pub fn digits(&self) -> impl Iterator<Item = u8> {
        self.whole.iter().chain(self.decimals).map(|digit| digit - b'0')
    }
}

fn parse_exponent(bytes: &[u8]) -> Option<i64> {
    let [b'e' | b'E', rest @ ..] = bytes else { return bytes.is_empty().then_some(0) };
    let (negative, rest) = split_sign(rest);
    let (digits @ [_, ..], []) = split_digits(rest) else { return None };
    let size = digits.iter().fold(0, |size, digit| (size * 10 + i64::from(digit - b'0')).min(MAX_EXPONENT));
    Some(if negative { -size } else { size })
}

fn split_sign(bytes: &[u8]) -> (bool, &[u8]) {
    match bytes {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, bytes),
    }
}

fn split_digits(bytes: &[u8]) -> (&[u8], &[u8]) {
    bytes.split_at(bytes.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// With no trailing zeros, and with no exponent unless the number is out of range.
impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.exponent == 0 {
            return write!(out, "{}", self.mantissa);
        }
        let Self { mantissa, exponent } = self.normalized();
        if !self.is_in_range() {
            return write!(out, "{mantissa}e{exponent}");
        }
        let places = exponent.unsigned_abs() as usize;
        if exponent >= 0 {
            return write!(out, "{mantissa}{:0<places$}", "");
        }
        let size = mantissa.abs();
        let (whole, decimals) = TEN_TO.get(places).map_or((0, size), |unit| (size / unit, size % unit));
        write!(out, "{}{whole}.{decimals:0places$}", if mantissa < 0 { "-" } else { "" })
    }
}

impl fmt::Display for SmallDecimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.scale == 0 { self.mantissa.fmt(out) } else { Number::from(*self).fmt(out) }
    }
}
