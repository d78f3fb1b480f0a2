//! Names for variables, columns, tables and namespaces.

use xcerpt_compiler::syntax::{is_name, quoted};
use xcerpt_runtime::{Name, Terms, XCERPT_NAMESPACE, XML_NAMESPACE};

use crate::words;

/// A label as a sketch spells it. Brackets or a `=` follow each, so these common keywords need no quotes.
pub(super) fn spelled(label: &str) -> String {
    let is_plain = matches!(label, "all" | "desc" | "first" | "pos" | "position" | "times" | "var" | "variable");
    if is_plain { label.to_owned() } else { words::spelled(label) }
}

/// A variable of a goal, and its element in the head.
pub(super) struct Column {
    pub variable: String,
    pub label: String,
    pub is_optional: bool,
}

impl Column {
    /// Named after `label`, or after its `owner` too if that name is taken.
    pub fn new(owner: &str, label: &str, is_optional: bool, others: &[Column]) -> Self {
        let short = capitalised(label);
        let long = if owner == label { short.clone() } else { capitalised(&format!("{owner} {label}")) };
        let numbered = (2..).map(|number| format!("{long}{number}"));
        let mut names = [short.clone(), long.clone()].into_iter().chain(numbered);
        let variable = names.find(|name| others.iter().all(|other| other.variable != *name)).unwrap_or_default();
        let label = if variable == short && is_name(label) { label.to_owned() } else { hyphenated(&variable) };
        Self { variable, label: spelled(&label), is_optional }
    }
}

/// `OpenAuction` for `open_auction`.
fn capitalised(label: &str) -> String {
    let words = label.split(|letter: char| !letter.is_alphanumeric());
    let letters = words.flat_map(|word| word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)));
    let name: String = letters.take(60).collect();
    [name.clone(), format!("Value{name}")].into_iter().find(|name| is_name(name)).unwrap_or_else(|| "Value".to_owned())
}

/// `open-auction` for `OpenAuction`.
fn hyphenated(variable: &str) -> String {
    let (mut label, mut after_small) = (String::new(), false);
    for letter in variable.chars() {
        label.extend((after_small && letter.is_uppercase()).then_some('-'));
        label.extend(letter.to_lowercase());
        after_small = letter.is_lowercase();
    }
    label
}

/// A label like `label` that XML can hold.
pub(super) fn writable(label: &str) -> String {
    if is_name(label) { label.to_owned() } else { hyphenated(&capitalised(label)) }
}

pub(super) fn plural(noun: &str) -> String {
    match noun.strip_suffix('y') {
        Some(stem) if stem.len() > 2 && !stem.ends_with(['a', 'e', 'o', 'u']) => format!("{stem}ies"),
        _ if noun.len() < 3 || noun.ends_with(['s', 'x', 'h']) => format!("{noun}-list"),
        _ => format!("{noun}s"),
    }
}

/// What to call a member of the array `label`.
pub(super) fn member_of(label: &str) -> &str {
    let is_plain =
        |stem: &&str| stem.len() > 1 && !stem.ends_with(['s', 'u']) && !stem.ends_with("se") && !stem.ends_with("ie");
    label.strip_suffix('s').filter(is_plain).unwrap_or("item")
}

/// The prefixes that the patterns need.
#[derive(Default)]
pub(super) struct Prefixes {
    /// Each with its namespace.
    declared: Vec<(String, String)>,
}

impl Prefixes {
    /// `name` with a prefix for its namespace, even if that is none.
    pub fn qualified(&mut self, terms: &Terms, name: Name) -> String {
        let parts = terms.names.parts(name);
        let [namespace, own, label] = [parts.namespace, parts.prefix, parts.label].map(|part| terms.symbols.text(part));
        let prefix = match namespace {
            "" => "\"\"",
            XML_NAMESPACE => "xml",
            XCERPT_NAMESPACE => "xcerpt",
            _ => self.prefix_for(namespace, own),
        };
        format!("{prefix}:{}", words::spelled(label))
    }

    fn prefix_for(&mut self, namespace: &str, own: &str) -> &str {
        let index = self.declared.iter().position(|(_, known)| known == namespace).unwrap_or_else(|| {
            let is_free = |prefix: &String| {
                words::spelled(prefix) == *prefix
                    && prefix != "xcerpt"
                    && self.declared.iter().all(|(taken, _)| taken != prefix)
            };
            let mut prefixes = [own.to_owned()].into_iter().chain((1..).map(|number| format!("ns{number}")));
            let prefix = prefixes.find(is_free).unwrap_or_default();
            self.declared.push((prefix, namespace.to_owned()));
            self.declared.len() - 1
        });
        &self.declared[index].0
    }

    /// `goals` inside a `DECLARE`, if they need one.
    pub fn around(&self, goals: String) -> String {
        if self.declared.is_empty() {
            return goals;
        }
        let declare =
            |(prefix, namespace): &(String, String)| format!("  ns-prefix {prefix} = {}\n", quoted(namespace));
        format!("DECLARE\n{}\n{goals}\nEND\n", self.declared.iter().map(declare).collect::<String>())
    }
}
