//! The functions that take a regular expression.

use xcerpt_runtime::Value;

use crate::context::new_text;
use crate::{Context, Outcome};

pub fn matches(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    let regex = context.regexes.get(context.terms, "matches", arguments[1])?;
    Ok(Value::boolean(regex.is_match(&context.terms.text_of(arguments[0]))))
}

pub fn replace(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    let terms = &*context.terms;
    let regex = context.regexes.get(terms, "replace", arguments[1])?;
    let (text, replacement) = (terms.text_of(arguments[0]), terms.text_of(arguments[2]));
    let (mut result, mut done) = (String::with_capacity(text.len()), 0);
    if replacement.contains('$') {
        let template = brace_group_numbers(&replacement);
        for captures in regex.captures_iter(&text) {
            let found = captures.get_match();
            result.push_str(&text[done..found.start()]);
            captures.expand(&template, &mut result);
            terms.check_room(1, result.len())?;
            done = found.end();
        }
    } else {
        for found in regex.find_iter(&text) {
            result.extend([&text[done..found.start()], &replacement]);
            terms.check_room(1, result.len())?;
            done = found.end();
        }
    }
    result.push_str(&text[done..]);
    new_text(context.terms, &result)
}

/// Writes `$1` as `${1}`. Otherwise `$1_$2` would ask for a group named `1_`, and silently get nothing.
fn brace_group_numbers(template: &str) -> String {
    let mut braced = String::new();
    let mut rest = template;
    while let Some((before, after)) = rest.split_once('$') {
        let (taken, after) = match after.bytes().take_while(u8::is_ascii_digit).count() {
            0 => after.split_at(usize::from(after.starts_with('$'))),
            digits => after.split_at(digits),
        };
        let (open, close) = if matches!(taken, "" | "$") { ("$", "") } else { ("${", "}") };
        braced.extend([before, open, taken, close]);
        rest = after;
    }
    braced + rest
}
