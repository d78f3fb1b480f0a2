use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rust_decimal::Decimal;

use super::*;

fn number(text: &str) -> Number {
    Number::parse(text).unwrap()
}

#[test]
fn spellings() {
    for (text, plain) in
        [(" 7\n", "7"), ("+0.50", "0.5"), (".5", "0.5"), ("5.", "5"), ("-0", "0"), ("-12E-3", "-0.012")]
    {
        assert_eq!(number(text).to_string(), plain);
    }
    for text in ["", ".", "-", "1,5", "0x10", "NaN", "+inf", "1 2", "1e", "e1", "1.2.3", "1e1.5", "\u{a0}1"] {
        assert_eq!(Number::parse(text), None, "{text}");
    }
}

#[test]
fn digits_are_significant_at_any_magnitude() {
    assert_eq!(number("1.5e-40") * number("2e-40"), number("3e-80"));
    assert_eq!((number("1e40") + number("1e20")).to_string(), format!("1{0}1{0}0", "0".repeat(19)));
    assert_eq!(number("1e50").remainder(number("7")), Ok(number("2")));
    assert_eq!(number("1e-50").divide(number("3")), Ok(number("3.33333333333333e-51")));
    assert_eq!(number(&"9".repeat(50)), number("1e50"));
}

#[test]
fn extreme_exponents_compare_but_are_never_written_out() {
    let (huge, tiny) = (number("1e999999999999999999999"), number("1e-999999999"));
    assert!(-huge < -tiny && -tiny < Number::ZERO && Number::ZERO < tiny && tiny < Number::ONE && Number::ONE < huge);
    assert_eq!((huge * huge).in_range(), Err(ArithmeticError::OutOfRange));
    assert_eq!(huge.remainder(number("7")), Err(ArithmeticError::OutOfRange));
    assert_eq!(number("9").power(huge), Err(ArithmeticError::OutOfRange));
    assert_eq!((tiny.ceil(), tiny + Number::ONE), (Number::ONE, Number::ONE));
    assert_eq!(tiny.to_string(), "1e-999999999");
}

#[test]
fn powers() {
    for (base, exponent, power) in [
        ("2", "64", "18446744073709551616"),
        ("2", "-2", "0.25"),
        ("0", "0", "1"),
        ("-1", "1e60", "1"),
        ("-2", "3.0", "-8"),
        ("2", "0.5", "1.4142135623731"),
        ("9", "0.5", "3"),
        ("1e400", "-0.25", "1e-100"),
    ] {
        assert_eq!(number(base).power(number(exponent)), Ok(number(power)), "{base} ^ {exponent}");
    }
    assert_eq!(number("-4").power(number("0.5")), Err(ArithmeticError::NegativeRoot));
    assert_eq!(number("0").power(number("-1")), Err(ArithmeticError::DivisionByZero));
}

fn decimals() -> impl Strategy<Value = Decimal> {
    (-10_i64.pow(13)..10_i64.pow(13), 0..12_u32, 0..13_u32)
        .prop_map(|(digits, cut, scale)| Decimal::new(digits / 10_i64.pow(cut), scale))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn arithmetic_agrees_with_rust_decimal(left in decimals(), right in decimals()) {
        let ours = |decimal: Decimal| number(&decimal.to_string());
        let (a, b) = (ours(left), ours(right));
        prop_assert_eq!(a.to_string(), left.normalize().to_string());
        prop_assert_eq!(a.cmp(&b), left.cmp(&right));
        prop_assert_eq!([a + b, a - b, a * b], [left + right, left - right, left * right].map(ours));
        prop_assert_eq!([a.floor(), a.ceil()], [left.floor(), left.ceil()].map(ours));
        prop_assert_eq!(a.remainder(b).ok(), left.checked_rem(right).map(ours));
        prop_assert!(b.is_zero() || (a * b).divide(b) == Ok(a));
        prop_assert_eq!((a * a).power(number("0.5")), Ok(a.abs()));
    }
}
