//! "Did you mean": finding the word that a misspelt one stands for, and listing the choices.

use std::collections::HashSet;

/// The candidates that `word` may be a misspelling of, in their order, each after its edit distance.
///
/// Candidates may come from a document, so very long ones, and those after the first 20,000, are not measured.
pub fn similar<'c>(word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Vec<(usize, &'c str)> {
    let (length, lower, mut seen) = (word.chars().count(), word.to_lowercase(), HashSet::new());
    let allowed = (length / 3).min(3);
    candidates
        .into_iter()
        .filter(|candidate| *candidate != word && candidate.len() <= 4 * (length + allowed).min(100))
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed && seen.insert(*candidate))
        .take(20_000)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .collect()
}

/// The most [`similar`] candidate. Ties go by the alphabet, since names come out of hash tables in no order.
pub(super) fn closest<'c>(word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    similar(word, candidates).into_iter().min().map(|(_, candidate)| candidate)
}

/// "`a`, `b` and `c`".
pub(super) fn listed(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let words: Vec<_> = words.into_iter().map(|word| format!("`{}`", word.as_ref())).collect();
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}

/// The closest of `known`, or else all of them, which are called `what`.
pub(super) fn one_of(word: &str, what: &str, known: &[&str]) -> String {
    match closest(word, known.iter().copied()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("the {what} are {}", listed(known)),
    }
}
