//! Powers. Fractional ones are worked out in decimal, since a float's last digits would show in the 15 that are kept.

use std::f64::consts::LN_10;

use super::arithmetic::ROUNDED_DIGITS;
use super::{ArithmeticError, Number};

const HALF: Number = Number { mantissa: 5, exponent: -1 };
/// The digits of a fractional power that survive the errors of its series.
const TRUSTED_DIGITS: u32 = 22;

impl Number {
    /// `self` to the power of `exponent`. A negative whole exponent makes a quotient, and a fractional one gives 15
    /// significant digits.
    pub fn power(self, exponent: Self) -> Result<Self, ArithmeticError> {
        let (base, exponent) = (self.normalized().in_range()?, exponent.normalized());
        if exponent.exponent >= 0 {
            // A count too long for a mantissa ends in zeros, so an even one just as far out of reach stands for it.
            let count = exponent.mantissa_at(0).map_or(1 << 127, i128::unsigned_abs);
            let product = base.repeated_product(count)?;
            return if exponent.is_negative() { Self::ONE.divide(product) } else { Ok(product) };
        }
        if base.is_negative() {
            Err(ArithmeticError::NegativeRoot)
        } else if base.is_zero() {
            if exponent.is_negative() { Err(ArithmeticError::DivisionByZero) } else { Ok(Self::ZERO) }
        } else {
            let power = (base.logarithm()? * exponent).exponential()?;
            Ok(power.to_significant(TRUSTED_DIGITS).to_significant(ROUNDED_DIGITS))
        }
    }

    fn repeated_product(self, count: u128) -> Result<Self, ArithmeticError> {
        (0..u128::BITS - count.leading_zeros()).rev().try_fold(Self::ONE, |product, bit| {
            let square = product * product;
            if count >> bit & 1 == 1 { square * self } else { square }.in_range()
        })
    }

    /// The natural logarithm of a positive number: a float's, corrected by two terms of the series around it.
    fn logarithm(self) -> Result<Self, ArithmeticError> {
        let estimate = (self.mantissa as f64).ln() + self.exponent as f64 * LN_10;
        let estimate = Self { mantissa: (estimate * 1e14) as i128, exponent: -14 };
        let error = self * (-estimate).exponential()? - Self::ONE;
        Ok(estimate + error - error * error * HALF)
    }

    /// Halves the argument until Taylor's series is short, and squares the sum as often.
    fn exponential(mut self) -> Result<Self, ArithmeticError> {
        let mut halvings = 0;
        while !self.is_zero() && self.magnitude() > -2 {
            (self, halvings) = (self * HALF, halvings + 1);
        }
        let series =
            (1..=12).rev().fold(Self::ONE, |tail, term| Self::ONE + (tail * self).long_division(term.into()).0);
        (0..halvings).try_fold(series, |power, _| (power * power).in_range())
    }
}
