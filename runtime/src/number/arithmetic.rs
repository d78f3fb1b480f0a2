//! Sums, products, quotients and rounding.

use std::ops::{Add, Mul, Neg, Sub};

use super::{DIGITS, Number, TEN_TO};

/// A quotient that ends within this many significant digits is exact.
const EXACT_DIGITS: u32 = 28;
/// What is not exact is rounded to this many significant digits.
pub(super) const ROUNDED_DIGITS: u32 = 15;

/// Why arithmetic on numbers had no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ArithmeticError {
    #[error("cannot divide by zero")]
    DivisionByZero,
    /// The base is negative and the exponent is no whole number.
    #[error("cannot take a fractional power of a negative number")]
    NegativeRoot,
    /// See [`Number::is_in_range`].
    #[error("cannot compute with numbers that take more than {} digits to write", Number::MAX_PLACES)]
    OutOfRange,
}

impl Neg for Number {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl Add for Number {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (coarse, fine) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        match coarse.mantissa_at(fine.exponent) {
            Some(mantissa) => Self::new(mantissa + fine.mantissa, fine.exponent),
            None => coarse.add_far_smaller(fine),
        }
    }
}

impl Sub for Number {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Number {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let exponent = self.exponent.saturating_add(other.exponent).clamp(i64::MIN / 4, i64::MAX / 4);
        match (i64::try_from(self.mantissa), i64::try_from(other.mantissa)) {
            (Ok(left), Ok(right)) => Self::new(i128::from(left) * i128::from(right), exponent),
            _ => long_product(self.mantissa, other.mantissa, exponent),
        }
    }
}

/// Multiplies in halves of 18 digits, and keeps the leading digits of the 72 that this can give.
fn long_product(left: i128, right: i128, exponent: i64) -> Number {
    let (half, full) = (TEN_TO[DIGITS as usize / 2], TEN_TO[DIGITS as usize]);
    let [(left_high, left_low), (right_high, right_low)] = [left, right].map(|factor| (factor / half, factor % half));
    let middle = left_high * right_low + left_low * right_high;
    let low = left_low * right_low + middle % half * half;
    let high = left_high * right_high + middle / half + low / full;
    Number::new(high, exponent + i64::from(DIGITS)) + Number::new(low % full, exponent)
}

impl Number {
    /// Adds a number some of whose digits lie below all that the sum can hold.
    #[cold]
    fn add_far_smaller(self, small: Self) -> Self {
        let shift = 38 - self.digits();
        let exponent = self.exponent - i64::from(shift);
        let (kept, _) = small.split_at(exponent);
        Self::new(self.mantissa * TEN_TO[shift as usize] + kept, exponent).normalized()
    }

    /// The mantissa at a greater `exponent`, cut towards zero, and whether at least half a unit was cut.
    fn split_at(self, exponent: i64) -> (i128, bool) {
        match usize::try_from(exponent - self.exponent).ok().and_then(|shift| TEN_TO.get(shift)) {
            Some(&unit) => (self.mantissa / unit, (self.mantissa % unit).abs() >= (unit + 1) / 2),
            None => (0, false),
        }
    }

    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), ..self }
    }

    /// Rounded to `places` decimal places, which may be negative. Halves go away from zero.
    pub fn round(self, places: i64) -> Self {
        let exponent = -places.clamp(i64::MIN / 2, i64::MAX / 2);
        if exponent <= self.exponent {
            return self;
        }
        match self.split_at(exponent) {
            (0, false) => Self::ZERO,
            (kept, up) => Self { mantissa: kept + i128::from(up) * self.mantissa.signum(), exponent },
        }
    }

    pub(super) fn to_significant(self, digits: u32) -> Self {
        self.round(i64::from(digits) - self.magnitude())
    }

    /// The greatest whole number that is not greater.
    pub fn floor(self) -> Self {
        let nearest = self.round(0);
        if nearest > self { nearest - Self::ONE } else { nearest }
    }

    /// The least whole number that is not less.
    pub fn ceil(self) -> Self {
        -(-self).floor()
    }

    /// The number itself, if it [is in range](Self::is_in_range).
    #[inline]
    pub fn in_range(self) -> Result<Self, ArithmeticError> {
        if self.is_in_range() { Ok(self) } else { Err(ArithmeticError::OutOfRange) }
    }

    /// The quotient: exact if it ends within 28 significant digits, else rounded to 15.
    pub fn divide(self, divisor: Self) -> Result<Self, ArithmeticError> {
        if divisor.is_zero() {
            return Err(ArithmeticError::DivisionByZero);
        }
        let (quotient, ends) = self.long_division(divisor);
        let exact = ends && quotient.digits() <= EXACT_DIGITS;
        Ok(if exact { quotient } else { quotient.to_significant(ROUNDED_DIGITS) })
    }

    /// The leading digits of the quotient by a `divisor` other than zero, and whether they are all.
    pub(super) fn long_division(self, divisor: Self) -> (Self, bool) {
        let mut quotient =
            Self { mantissa: self.mantissa / divisor.mantissa, exponent: self.exponent - divisor.exponent };
        let mut remainder = self.mantissa % divisor.mantissa;
        while remainder != 0 && quotient.digits() < DIGITS {
            let shift = (38 - divisor.digits()).min(DIGITS - quotient.digits());
            let (unit, dividend) = (TEN_TO[shift as usize], remainder * TEN_TO[shift as usize]);
            quotient.mantissa = quotient.mantissa * unit + dividend / divisor.mantissa;
            quotient.exponent -= i64::from(shift);
            remainder = dividend % divisor.mantissa;
        }
        (quotient.normalized(), remainder == 0)
    }

    /// What is left after dividing by `divisor`, with the sign of `self`.
    pub fn remainder(self, divisor: Self) -> Result<Self, ArithmeticError> {
        if divisor.is_zero() {
            return Err(ArithmeticError::DivisionByZero);
        }
        if self.abs() < divisor.abs() {
            return Ok(self);
        }
        let exponent = self.in_range()?.exponent.min(divisor.in_range()?.exponent);
        // The divisor is the smaller, so it takes no more digits than one of the two has.
        let modulus = divisor.mantissa_at(exponent).ok_or(ArithmeticError::OutOfRange)?;
        let mantissa = (exponent..self.exponent).fold(self.mantissa % modulus, |rest, _| rest * 10 % modulus);
        Ok(Self { mantissa, exponent })
    }
}
