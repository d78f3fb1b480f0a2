//! What a built-in is given besides its arguments, and the one way in which it makes a text.

use hashbrown::HashMap;
use regex::{Regex, RegexBuilder};
use xcerpt_runtime::{Fault, Terms, Value};

use crate::Outcome;

/// The state of a run that built-ins may use.
pub struct Context<'a> {
    /// The arena of its arguments and results.
    pub terms: &'a mut Terms,
    /// The regular expressions compiled so far.
    pub regexes: &'a mut RegexCache,
}

/// A new text, if there is room for it.
pub fn new_text(terms: &mut Terms, text: &str) -> Outcome {
    terms.check_room(1, text.len())?;
    Ok(terms.new_text(text))
}

/// Expressions can come from data, so only this many are kept.
const MOST_CACHED: usize = 256;

/// Compiles the expression of `matches` or `replace`, or says in one line what is wrong with it.
pub fn search_regex(pattern: &str) -> Result<Regex, String> {
    RegexBuilder::new(pattern).dot_matches_new_line(true).build().map_err(|error| {
        let report = error.to_string();
        report.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned()
    })
}

/// The expressions that a run has compiled.
#[derive(Clone, Debug, Default)]
pub struct RegexCache {
    compiled: HashMap<String, Result<Regex, String>>,
}

impl RegexCache {
    pub(crate) fn get(&mut self, terms: &Terms, function: &str, pattern: Value) -> Outcome<&Regex> {
        let text = terms.text_of(pattern);
        if self.compiled.len() >= MOST_CACHED && !self.compiled.contains_key(&*text) {
            self.compiled.clear();
        }
        let compiled = self.compiled.entry_ref(&*text).or_insert_with(|| search_regex(&text));
        compiled
            .as_ref()
            .map_err(|cause| Fault::with_value(format!("`{function}` needs a regular expression: {cause}"), pattern))
    }
}
