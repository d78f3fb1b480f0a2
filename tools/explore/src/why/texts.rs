//! Why no text is the one that is wanted, and which come close.

use std::borrow::Cow;
use std::collections::HashSet;

use regex::Regex;
use xcerpt_compiler::rules::{Pattern, PatternKind};
use xcerpt_engine::Term;
use xcerpt_runtime::Number;
use xcerpt_runtime::compile_regex;

use super::causes::{Candidates, Cause};
use super::conjuncts::Axis;
use super::names::{OWN_CHILD, below};
use super::probe::Prober;
use crate::words::{closest, code, distinct, excerpt, listed};

const SPACES: &str = "the text has spaces around it";
const TRIM: &str = "`--with trim` trims every text of the input, and `trim(…)` one in a condition";

/// A pattern for a text.
pub(super) enum TextTest {
    Text(String),
    Number(String),
    /// As it matches, as it would if it searched, and as it was written.
    Regex(Regex, Option<Regex>, String),
}

impl TextTest {
    pub fn of(pattern: &Pattern, prober: &Prober<'_>) -> Option<Self> {
        Some(match &pattern.kind {
            PatternKind::Text(text) => Self::Text(text.clone()),
            PatternKind::Number(number) => Self::Number(number.clone()),
            PatternKind::Parameter(id) => {
                let value = prober.parameters.get(id.as_u32() as usize)?.clone();
                if prober.checked.rules.parameters[*id].numeric { Self::Number(value) } else { Self::Text(value) }
            }
            PatternKind::Regex(regex) => {
                let written = prober.source_text(pattern.span);
                let inner = written.strip_prefix('/').and_then(|rest| rest.strip_suffix('/'));
                let searching = inner.and_then(|inner| compile_regex(inner).ok());
                Self::Regex(compile_regex(&regex.expression).ok()?, searching, written.to_owned())
            }
            _ => return None,
        })
    }

    fn matches(&self, text: &str) -> bool {
        match self {
            Self::Text(wanted) => wanted == text,
            Self::Number(wanted) => same_number(wanted, text),
            Self::Regex(regex, ..) => regex.is_match(text),
        }
    }

    fn is_part_of(&self, text: &str) -> bool {
        match self {
            Self::Text(wanted) => !wanted.is_empty() && text.contains(wanted),
            Self::Number(_) => false,
            Self::Regex(_, searching, _) => searching.as_ref().is_some_and(|regex| regex.is_match(text)),
        }
    }
}

fn same_number(left: &str, right: &str) -> bool {
    Number::parse(left).is_some_and(|left| Number::parse(right).is_some_and(|right| left == right))
}

pub(super) fn no_text(wanted: &TextTest, candidates: &Candidates<'_>, axis: Axis<'_>, is_deep: bool) -> Cause {
    let is_child = matches!(axis, Axis::Child(_));
    let terms: Vec<_> = match (is_deep, is_child) {
        (true, _) => below(candidates).collect(),
        (false, true) => candidates.children().collect(),
        (false, false) => candidates.terms.clone(),
    };
    let texts: Vec<_> = terms.into_iter().filter(|term| term.label().is_none()).map(Term::text).collect();
    let find = |test: &dyn Fn(&str) -> bool| texts.iter().find(|text| test(text));
    let missing = match wanted {
        TextTest::Text(text) => format!("no text here is {}", excerpt(text)),
        TextTest::Number(number) => format!("no text here is the number {number}"),
        TextTest::Regex(.., written) => format!("no text here matches `{written}`"),
    };
    if find(&|text| wanted.matches(text)).is_some() && is_child {
        return Cause::new("no further text is left for this").help(OWN_CHILD);
    }
    if let Some(text) = find(&|text| text.trim() != text && wanted.matches(text.trim())) {
        return Cause::new(format!("{SPACES}: {}", excerpt(text))).help(TRIM);
    }
    if let Some(text) = find(&|text| wanted.matches(&text.split_whitespace().collect::<Vec<_>>().join(" "))) {
        return Cause::new(format!("the text has other white space in it: {}", excerpt(text)))
            .help("bind it to a variable, and compare `normalize-space(var Text)` in a condition");
    }
    if is_child && let Some(whole) = candidates.terms.iter().find(|term| wanted.matches(&term.text())) {
        let label = whole.label().unwrap_or_default();
        return Cause::new(format!(
            "this is the whole text of a {}, but no child of it; use `{label} = …`",
            code(label)
        ));
    }
    if let TextTest::Text(wanted) = wanted {
        if let Some(text) = find(&|text| same_number(wanted, text)) {
            return Cause::new(format!("{missing}, but one is {}", excerpt(text)))
                .help("leave the quotes out to match a number however it is spelled");
        }
        // Another number is another value, and no slip.
        let is_word = !wanted.contains(|letter: char| letter.is_ascii_digit());
        let near = closest(wanted, texts.iter().map(Cow::as_ref));
        if let Some(meant) = near.filter(|meant| is_word || meant.eq_ignore_ascii_case(wanted)) {
            return Cause::new(format!("{missing}; did you mean {}?", excerpt(meant)));
        }
    }
    if let Some(text) = find(&|text| wanted.is_part_of(text)) {
        let part = match wanted {
            TextTest::Regex(.., written) => written[1..written.len() - 1].to_owned(),
            TextTest::Text(part) | TextTest::Number(part) => regex::escape(part).replace('/', "\\/"),
        };
        let part = if part.contains('|') { format!("({part})") } else { part };
        return Cause::new(format!("a pattern matches a whole text, and this is only a part of {}", excerpt(text)))
            .help(format!("to look for a part, write `/.*{part}.*/`"));
    }
    match examples(texts.iter().map(|text| excerpt(text))) {
        Some(examples) => Cause::new(missing).help(format!("the data has {examples}")),
        None if is_child => Cause::new(format!("there is no text directly in {}", candidates.described())),
        None => Cause::new(missing).help("`desc` before a text looks for it at any depth"),
    }
}

/// "a and b", "a, b, c and more".
fn examples(values: impl Iterator<Item = String>) -> Option<String> {
    let mut values = distinct(values, 4);
    if let Some(fourth) = values.get_mut(3) {
        "more".clone_into(fourth);
    }
    (!values.is_empty()).then(|| listed(&values))
}

/// Why none of `here` equals what the variable `name` was bound to `earlier`.
pub(super) fn unequal(name: &str, earlier: &[Term<'_>], here: &[Term<'_>]) -> Cause {
    let shown = |term: &Term<'_>| match term.label() {
        Some(label) => format!("an element {} with {}", code(label), excerpt(&term.text())),
        None => excerpt(&term.text()),
    };
    let mut cause = Cause::new(format!("nothing here equals the earlier `var {name}`"));
    cause.help.extend(examples(earlier.iter().map(shown)).map(|examples| format!("there the data has {examples}")));
    cause.help.extend(examples(here.iter().map(shown)).map(|examples| format!("here it has {examples}")));
    let shares = |form: fn(Term<'_>) -> (Option<String>, String)| {
        let earlier: HashSet<_> = earlier.iter().copied().map(form).collect();
        here.iter().any(|&term| earlier.contains(&form(term)))
    };
    if shares(|term| (term.label().map(str::to_owned), term.text().into_owned())) {
        cause.help("some of these are alike, but not within one candidate")
    } else if shares(|term| (None, term.text().into_owned())) {
        cause.help(format!("their texts agree, but whole elements are compared; write `a = var {name}` in both places"))
    } else if shares(|term| (None, term.text().trim().to_owned())) {
        cause.help(format!("{SPACES} on one side; {TRIM}"))
    } else {
        cause
    }
}
