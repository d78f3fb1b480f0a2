//! The wording of what the tools say about documents and runs.

use std::time::Duration;

use xcerpt_compiler::check::similar;
use xcerpt_compiler::syntax::{is_keyword, is_name, quoted};

/// How many things a list names.
const MOST_LISTED: usize = 8;
/// How many characters of a text are shown.
const MOST_CHARACTERS: usize = 50;

/// "1 child", "4 `book`s".
pub fn counted(count: usize, noun: &str) -> String {
    match (count, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "child") => format!("{count} children"),
        _ => format!("{count} {noun}s"),
    }
}

/// A count, with commas between the thousands.
pub fn show_count(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", show_count(count / 1000), count % 1000),
    }
}

/// A time, in the unit that suits it.
pub fn show_time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds @ 0.01.. => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{:.2} ms", seconds * 1e3),
    }
}

/// A label as a pattern spells it.
pub(crate) fn spelled(label: &str) -> String {
    if is_name(label) && !is_keyword(label) && !matches!(label, "_" | "attributes") {
        label.to_owned()
    } else {
        excerpt_of(label, usize::MAX)
    }
}

/// The start of a text, as a string that is safe on a terminal.
pub fn excerpt(text: &str) -> String {
    excerpt_of(text, MOST_CHARACTERS)
}

fn excerpt_of(text: &str, most: usize) -> String {
    // Once it is cut, a password may no longer look like one.
    let text = &*xcerpt_runtime::without_passwords(text);
    let start = match text.char_indices().nth(most) {
        Some((end, _)) => quoted(&format!("{}…", &text[..end])),
        None => quoted(text),
    };
    let visible =
        |c: char| if c.is_control() || c == '\u{a0}' { c.escape_unicode().to_string() } else { c.to_string() };
    start.chars().map(visible).collect()
}

/// The first few that differ, in their order.
pub(crate) fn distinct<T: PartialEq>(things: impl IntoIterator<Item = T>, most: usize) -> Vec<T> {
    let mut distinct = Vec::new();
    for thing in things {
        if distinct.len() == most {
            break;
        }
        if !distinct.contains(&thing) {
            distinct.push(thing);
        }
    }
    distinct
}

/// "a, b and c".
pub(crate) fn listed(words: &[String]) -> String {
    match words.split_last() {
        Some(_) if words.len() > MOST_LISTED => format!("{} and more", words[..MOST_LISTED].join(", ")),
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}

/// "`a`, `b` and `c`", each once.
pub(crate) fn labels<'t>(labels: impl IntoIterator<Item = &'t str>) -> String {
    listed(&distinct(labels, MOST_LISTED + 1).into_iter().map(code).collect::<Vec<_>>())
}

/// A label in a sentence.
pub(crate) fn code(label: &str) -> String {
    format!("`{}`", if is_name(label) { label.to_owned() } else { excerpt(label) })
}

/// The candidate that `word` is most likely a misspelling of. Ties go to the first in the document.
pub(crate) fn closest<'c>(word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    similar(word, candidates).into_iter().min_by_key(|&(distance, _)| distance).map(|(_, candidate)| candidate)
}
