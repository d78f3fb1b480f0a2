//! The table of built-in functions and aggregates. `bound` and `index` are not here: they take no terms.

use std::ops::RangeInclusive;

use xcerpt_runtime::{Terms, Value};

use crate::{Aggregate, Outcome, RegexCache, lattice, numbers, regexes, structure, texts};

/// A built-in function or aggregate.
#[derive(Clone, Debug)]
pub struct Builtin {
    /// What programs call it.
    pub name: &'static str,
    /// Its parameters, as the manual names them.
    pub parameters: &'static str,
    /// How many arguments may be written. The end is `usize::MAX` if there is no limit.
    pub arity: RangeInclusive<usize>,
    /// What it gives.
    pub yields: Yields,
    /// The argument, counted from 0, that is a regular expression for [`crate::search_regex`].
    pub regex_argument: Option<usize>,
    /// A sentence for the manual.
    pub summary: &'static str,
    /// What it does.
    pub body: Body,
}

/// What a built-in gives, which also decides how a comparison treats it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Yields {
    /// One text, which makes a comparison numeric.
    Number,
    /// One text, which makes a comparison textual unless the other side makes it numeric.
    Text,
    /// The text `true` or `false`. It has no say in a comparison.
    Test,
    /// One term. It has no say in a comparison.
    Term,
    /// Any number of terms.
    Sequence,
}

/// The code of a built-in. Callers keep to its arity, and pass no [`Value::Unbound`].
#[derive(Clone, Copy, Debug)]
pub enum Body {
    /// Takes one term for each argument, and gives one.
    Single(fn(&mut Context<'_>, &[Value]) -> Outcome),
    /// Takes one term for each argument, and appends its results.
    Sequence(fn(&mut Context<'_>, &[Value], &mut Vec<Value>) -> Outcome<()>),
    /// Takes any number of terms, through an [`crate::Accumulator`].
    Aggregate(Aggregate),
}

/// What a built-in works with.
pub struct Context<'a> {
    /// The arena of its arguments and results.
    pub terms: &'a mut Terms,
    /// The regular expressions compiled so far.
    pub regexes: &'a mut RegexCache,
}

/// The built-in called `name`.
pub fn lookup(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.name == name)
}

impl Builtin {
    const fn new(
        name: &'static str,
        parameters: &'static str,
        arity: RangeInclusive<usize>,
        yields: Yields,
        body: Body,
    ) -> Self {
        Self { name, parameters, arity, yields, regex_argument: None, summary: "", body }
    }

    const fn summary(self, summary: &'static str) -> Self {
        Self { summary, ..self }
    }

    const fn regex_argument(self, index: usize) -> Self {
        Self { regex_argument: Some(index), ..self }
    }
}

const ANY: usize = usize::MAX;

/// Every built-in, in the order of the manual.
pub static BUILTINS: &[Builtin] = &[
    Builtin::new("add", "a, b", 2..=2, Yields::Number, Body::Single(numbers::add)).summary("The sum."),
    Builtin::new("sub", "a, b", 2..=2, Yields::Number, Body::Single(numbers::sub)).summary("The difference."),
    Builtin::new("mult", "a, b", 2..=2, Yields::Number, Body::Single(numbers::mult)).summary("The product."),
    Builtin::new("div", "a, b", 2..=2, Yields::Number, Body::Single(numbers::div)).summary("The quotient."),
    Builtin::new("mod", "a, b", 2..=2, Yields::Number, Body::Single(numbers::modulo))
        .summary("The remainder, with the sign of `a`."),
    Builtin::new("pow", "a, b", 2..=2, Yields::Number, Body::Single(numbers::pow)).summary("`a` to the power of `b`."),
    Builtin::new("abs", "x", 1..=1, Yields::Number, Body::Single(numbers::abs)).summary("`x` without its sign."),
    Builtin::new("floor", "x", 1..=1, Yields::Number, Body::Single(numbers::floor)).summary("`x` rounded down."),
    Builtin::new("ceil", "x", 1..=1, Yields::Number, Body::Single(numbers::ceil)).summary("`x` rounded up."),
    Builtin::new("round", "x, digits", 1..=2, Yields::Number, Body::Single(numbers::round))
        .summary("`x` rounded, halves away from zero."),
    Builtin::new("fixed", "x, digits", 2..=2, Yields::Text, Body::Single(numbers::fixed))
        .summary("`x` with exactly that many decimals."),
    Builtin::new("concat", "…", 0..=ANY, Yields::Text, Body::Aggregate(Aggregate::Concat))
        .summary("The texts, one after the other."),
    Builtin::new("text", "t", 1..=1, Yields::Text, Body::Single(texts::text)).summary("The text of a term."),
    Builtin::new("upper", "s", 1..=1, Yields::Text, Body::Single(texts::upper)).summary("`s` in capitals."),
    Builtin::new("lower", "s", 1..=1, Yields::Text, Body::Single(texts::lower)).summary("`s` in small letters."),
    Builtin::new("trim", "s", 1..=1, Yields::Text, Body::Single(texts::trim))
        .summary("`s` without white space at its ends."),
    Builtin::new("normalize-space", "s", 1..=1, Yields::Text, Body::Single(texts::normalize_space))
        .summary("`s` trimmed, with one space for each run of white space."),
    Builtin::new("substring", "s, from, length", 2..=3, Yields::Text, Body::Single(texts::substring))
        .summary("A part of `s`; characters count from 1."),
    Builtin::new("length", "s", 1..=1, Yields::Number, Body::Single(texts::length))
        .summary("The number of characters."),
    Builtin::new("replace", "s, regex, with", 3..=3, Yields::Text, Body::Single(regexes::replace))
        .summary("`s` with every match replaced; `$1` is the first group.")
        .regex_argument(1),
    Builtin::new("pad-left", "s, width, fill", 3..=3, Yields::Text, Body::Single(texts::pad_left))
        .summary("`s` filled at its start to at least the width."),
    Builtin::new("pad-right", "s, width, fill", 3..=3, Yields::Text, Body::Single(texts::pad_right))
        .summary("`s` filled at its end to at least the width."),
    Builtin::new("split", "s, separator", 2..=2, Yields::Sequence, Body::Sequence(texts::split))
        .summary("The parts between the separators, or the characters."),
    Builtin::new("children", "t", 1..=1, Yields::Sequence, Body::Sequence(structure::children))
        .summary("The children of an element."),
    Builtin::new("contains", "s, part", 2..=2, Yields::Test, Body::Single(texts::contains))
        .summary("Whether `part` occurs in `s`."),
    Builtin::new("starts-with", "s, start", 2..=2, Yields::Test, Body::Single(texts::starts_with))
        .summary("Whether `s` starts so."),
    Builtin::new("ends-with", "s, end", 2..=2, Yields::Test, Body::Single(texts::ends_with))
        .summary("Whether `s` ends so."),
    Builtin::new("matches", "s, regex", 2..=2, Yields::Test, Body::Single(regexes::matches))
        .summary("Whether the expression matches anywhere in `s`.")
        .regex_argument(1),
    Builtin::new("is-number", "t", 1..=1, Yields::Test, Body::Single(numbers::is_number))
        .summary("Whether the text of `t` is a number."),
    Builtin::new("is-text", "t", 1..=1, Yields::Test, Body::Single(structure::is_text))
        .summary("Whether `t` is a text."),
    Builtin::new("is-element", "t", 1..=1, Yields::Test, Body::Single(structure::is_element))
        .summary("Whether `t` is an element."),
    Builtin::new("same", "a, b", 2..=2, Yields::Test, Body::Single(structure::same))
        .summary("Whether they are one occurrence."),
    Builtin::new("before", "a, b", 2..=2, Yields::Test, Body::Single(structure::before))
        .summary("Whether `a` starts before `b` in one document."),
    Builtin::new("label", "t", 1..=1, Yields::Text, Body::Single(structure::label))
        .summary("The label of an element or attribute."),
    Builtin::new("namespace", "t", 1..=1, Yields::Text, Body::Single(structure::namespace))
        .summary("The namespace of an element or attribute."),
    Builtin::new("source", "t", 1..=1, Yields::Text, Body::Single(structure::source))
        .summary("The location of the document that `t` came from."),
    Builtin::new("glb", "s, t", 2..=2, Yields::Term, Body::Single(lattice::glb))
        .summary("What two terms have in common."),
    Builtin::new("lub", "s, t", 2..=2, Yields::Term, Body::Single(lattice::lub)).summary("Two terms merged."),
    Builtin::new("count", "…", 0..=ANY, Yields::Number, Body::Aggregate(Aggregate::Count))
        .summary("How many terms there are."),
    Builtin::new("sum", "…", 0..=ANY, Yields::Number, Body::Aggregate(Aggregate::Sum)).summary("The total."),
    Builtin::new("avg", "…", 0..=ANY, Yields::Number, Body::Aggregate(Aggregate::Avg))
        .summary("The mean, or `NaN` of nothing."),
    Builtin::new("min", "…", 0..=ANY, Yields::Term, Body::Aggregate(Aggregate::Min))
        .summary("The text of the first least term, or `+inf`."),
    Builtin::new("max", "…", 0..=ANY, Yields::Term, Body::Aggregate(Aggregate::Max))
        .summary("The text of the first greatest term, or `-inf`."),
    Builtin::new("join", "…", 0..=ANY, Yields::Text, Body::Aggregate(Aggregate::Join))
        .summary("The texts, one after the other."),
    Builtin::new("join-with", "separator, …", 1..=ANY, Yields::Text, Body::Aggregate(Aggregate::JoinWith))
        .summary("The texts, with the separator between them."),
    Builtin::new("first", "…", 0..=ANY, Yields::Term, Body::Aggregate(Aggregate::First)).summary("The first term."),
    Builtin::new("last", "…", 0..=ANY, Yields::Term, Body::Aggregate(Aggregate::Last)).summary("The last term."),
    Builtin::new("reverse", "…", 0..=ANY, Yields::Sequence, Body::Aggregate(Aggregate::Reverse))
        .summary("The terms from last to first."),
    Builtin::new("distinct", "…", 0..=ANY, Yields::Sequence, Body::Aggregate(Aggregate::Distinct))
        .summary("The terms without those equal to an earlier one."),
];
