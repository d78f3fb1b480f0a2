//! Decimal numbers: exact up to 36 significant digits at any magnitude, and rounded past them.
//!
//! The language counts significant digits, so the point floats: `1e-20 * 1e-20` is as exact as `0.1 * 0.1`.

mod arithmetic;
mod exact;
mod power;
#[cfg(test)]
mod tests;
mod text;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

pub use arithmetic::ArithmeticError;
pub use exact::ExactNumber;

/// How many significant digits a number holds. Two more still fit in its mantissa, for alignment and carries.
const DIGITS: u32 = 36;

/// The powers of ten that a mantissa can hold.
const TEN_TO: [i128; 39] = {
    let mut powers = [1; 39];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10;
        index += 1;
    }
    powers
};

/// A computed number that fits in a `Value`: `mantissa` divided by ten to the power of `scale`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SmallDecimal {
    pub mantissa: i64,
    /// How many of them are decimals.
    pub scale: u8,
}

/// A decimal number. Equality, order and hash go by value, so `1.50` is `1.5`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Number {
    /// At most [`DIGITS`] digits.
    mantissa: i128,
    /// The power of ten that the mantissa is multiplied by.
    exponent: i64,
}

impl Number {
    pub const ZERO: Self = Self { mantissa: 0, exponent: 0 };
    pub const ONE: Self = Self { mantissa: 1, exponent: 0 };
    /// How far from the point the first digit of a computed number may stand, since it is written with no exponent.
    pub const MAX_PLACES: i64 = 10_000;

    /// The nearest number to `mantissa` times ten to the power of `exponent`.
    #[inline]
    fn new(mantissa: i128, exponent: i64) -> Self {
        let number = Self { mantissa, exponent };
        if mantissa.unsigned_abs() < TEN_TO[DIGITS as usize] as u128 { number } else { number.shortened() }
    }

    #[cold]
    fn shortened(self) -> Self {
        self.to_significant(DIGITS).normalized()
    }

    /// How many digits the mantissa has.
    fn digits(self) -> u32 {
        self.mantissa.unsigned_abs().checked_ilog10().map_or(0, |log| log + 1)
    }

    /// How many digits stand before the point; for a small number, minus the zeros after it.
    fn magnitude(self) -> i64 {
        i64::from(self.digits()) + self.exponent
    }

    /// The same value with no zeros at the end of its mantissa.
    fn normalized(mut self) -> Self {
        if self.is_zero() {
            return Self::ZERO;
        }
        for zeros in [16, 4, 1] {
            // A power of ten divides only what the same power of two does, and that test is cheap.
            while self.mantissa.trailing_zeros() >= zeros && self.mantissa % TEN_TO[zeros as usize] == 0 {
                self.mantissa /= TEN_TO[zeros as usize];
                self.exponent += i64::from(zeros);
            }
        }
        self
    }

    /// The mantissa that this value has with an `exponent` no greater than its own, if that fits.
    #[inline]
    fn mantissa_at(self, exponent: i64) -> Option<i128> {
        match self.exponent - exponent {
            0 => Some(self.mantissa),
            shift @ 1..=18 if i64::try_from(self.mantissa).is_ok() => Some(self.mantissa * TEN_TO[shift as usize]),
            _ if self.is_zero() => Some(0),
            shift => (i64::from(self.digits()) + shift <= 38).then(|| self.mantissa * TEN_TO[shift as usize]),
        }
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.mantissa == 0
    }

    #[inline]
    pub(crate) fn is_negative(self) -> bool {
        self.mantissa < 0
    }

    /// Whether it can be spelled within [`Self::MAX_PLACES`] of the point.
    #[inline]
    pub fn is_in_range(self) -> bool {
        self.exponent.abs() < Self::MAX_PLACES / 2 || self.is_zero() || self.magnitude().abs() <= Self::MAX_PLACES
    }

    /// Its value if that is a whole number, clamped to what an `i64` holds.
    pub fn to_integer(self) -> Option<i64> {
        let number = if self.exponent < 0 { self.normalized() } else { self };
        let nearest = if self.is_negative() { i64::MIN } else { i64::MAX };
        (number.exponent >= 0).then(|| number.mantissa_at(0).and_then(|whole| whole.try_into().ok()).unwrap_or(nearest))
    }

    /// The same value as a [`SmallDecimal`], if it fits.
    #[inline]
    pub(crate) fn to_small(self) -> Option<SmallDecimal> {
        self.as_small().or_else(|| self.normalized().as_small())
    }

    #[inline]
    fn as_small(self) -> Option<SmallDecimal> {
        let exponent = self.exponent.min(0);
        let mantissa = self.mantissa_at(exponent)?.try_into().ok()?;
        Some(SmallDecimal { mantissa, scale: (-exponent).try_into().ok()? })
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(whole: i64) -> Self {
        Self { mantissa: whole.into(), exponent: 0 }
    }
}

impl From<SmallDecimal> for Number {
    #[inline]
    fn from(SmallDecimal { mantissa, scale }: SmallDecimal) -> Self {
        Self { mantissa: mantissa.into(), exponent: -i64::from(scale) }
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let exponent = self.exponent.min(other.exponent);
        // A mantissa that is too long to be aligned outweighs the other.
        match (self.mantissa_at(exponent), other.mantissa_at(exponent)) {
            (Some(left), Some(right)) => left.cmp(&right),
            (None, _) => self.mantissa.cmp(&0),
            (_, None) => 0.cmp(&other.mantissa),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { mantissa, exponent } = self.normalized();
        (mantissa, exponent).hash(state);
    }
}
