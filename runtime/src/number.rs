//! Exact decimal numbers.

use std::fmt;

/// A computed number that fits in a [`crate::Value`]: `mantissa` divided by ten to the power of `scale`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SmallDecimal {
    /// The digits.
    pub mantissa: i64,
    /// How many of them are decimals.
    pub scale: u8,
}

impl fmt::Display for SmallDecimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = format!("{:0width$}", self.mantissa.unsigned_abs(), width = usize::from(self.scale) + 1);
        let (whole, decimals) = digits.split_at(digits.len() - usize::from(self.scale));
        let decimals = decimals.trim_end_matches('0');
        let (sign, point) = (if self.mantissa < 0 { "-" } else { "" }, if decimals.is_empty() { "" } else { "." });
        write!(out, "{sign}{whole}{point}{decimals}")
    }
}
