//! Warnings about programs that run, but probably not as meant.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;

use super::suggest::closest;
use crate::analysis::Dependencies;
use crate::diagnostic::{Diagnostic, FileId, Span};
use crate::rules::{
    Condition, Expr, ExprKind, Formula, IrNode, Item, Pattern, PatternKind, Program, Rule, RuleId, RuleKind, Variable,
};

/// The search for similar names is quadratic, and is skipped in larger rules, which are generated anyway.
const MOST_VARIABLES: usize = 200;
/// One unused rule makes all that it reads unused too, so the warnings are capped.
const MOST_UNUSED_RULES: usize = 10;

/// Warns only about the rules of `main`. An import gets its warnings when it is checked by itself.
pub(super) fn warn(program: &Program, dependencies: &Dependencies, main: FileId, warnings: &mut Vec<Diagnostic>) {
    let needed = dependencies.needed(program);
    // A file without goals is a library, whose readers are elsewhere.
    let has_goals = needed.values().any(|needed| *needed);
    let mut unused = 0;
    for (id, rule) in program.rules.iter().filter(|(_, rule)| rule.span.file == main) {
        if has_goals && !needed[id] && matches!(rule.kind, RuleKind::Construct) && unused < MOST_UNUSED_RULES {
            unused += 1;
            warnings.push(
                Diagnostic::warning(rule.head_span(), "no goal uses the results of this rule")
                    .with_mark("this is never built")
                    .with_help("write `GOAL` instead of `CONSTRUCT` to see them, or match them in a goal's `FROM`"),
            );
        }
        if (1..=MOST_VARIABLES).contains(&rule.variables.len()) {
            lone_variables(rule, warnings);
            stray_conditions(rule, warnings);
        }
    }
    unmatched_patterns(program, dependencies, main, warnings);
}

/// A variable that occurs once, and is spelled nearly like another.
fn lone_variables(rule: &Rule, warnings: &mut Vec<Diagnostic>) {
    let mut occurrences: SecondaryMap<Variable, usize> = SecondaryMap::new();
    IrNode::from(rule).for_each_variable(&mut |variable| occurrences[variable] += 1);
    for (variable, (name, span)) in rule.variables.iter() {
        // `Price1` beside `Price2` is no typo, and two lone variables are reported at the later one.
        let stem = |name| str::trim_end_matches(name, |letter: char| letter.is_ascii_digit());
        let others = || {
            let others = rule.variables.iter().filter(|(other, _)| occurrences[*other] > 1 || *other < variable);
            others.map(|(_, other)| other).filter(|(other, _)| stem(other) != stem(name))
        };
        if occurrences[variable] == 1
            && !name.starts_with('_')
            && let Some(meant) = closest(name, others().map(|(other, _)| other.as_str()))
            && let Some((_, meant_span)) = others().find(|(other, _)| other == meant)
            && strsim::osa_distance(&name.to_lowercase(), &meant.to_lowercase()) <= 1
        {
            warnings.push(
                Diagnostic::warning(*span, format!("the variable `{name}` occurs only once"))
                    .with_mark("so it matches anything")
                    .with_label(*meant_span, "this one has nearly the same name")
                    .with_help(format!("did you mean `var {meant}`? If any term will do, write `_`")),
            );
        }
    }
}

/// A `where ( )` that ends a `not` or an `optional`, and has nothing to do with it.
fn stray_conditions(rule: &Rule, warnings: &mut Vec<Diagnostic>) {
    IrNode::from(rule).walk(&mut |node| {
        let (word, span, pattern) = match node {
            IrNode::Formula(Formula::Not(inner, span)) => ("not", span, pattern_of_formula(inner)),
            IrNode::Formula(Formula::Optional(inner, span)) => ("optional", span, pattern_of_formula(inner)),
            IrNode::Item(Item::Without(items, span)) => ("without", span, pattern_of_items(items)),
            IrNode::Item(Item::Optional(items, span)) => ("optional", span, pattern_of_items(items)),
            _ => return true,
        };
        if let Some(condition) = pattern.and_then(final_condition) {
            let used = condition.mentioned_variables();
            let mut is_related = used.is_empty();
            node.walk(&mut |node| {
                node.for_each_own_variable(&mut |variable| is_related |= used.contains(&variable));
                !matches!(node, IrNode::Condition(_))
            });
            if !is_related {
                let message = format!("this condition is inside the `{word}`, but uses none of its variables");
                warnings.push(
                    Diagnostic::warning(condition.span, message)
                        .with_label(Span { end: span.start + 1, ..*span }, format!("it belongs to this `{word}`"))
                        .with_help(format!("to test the whole answer, write `{word} (…) where (…)`")),
                );
            }
        }
        true
    });
}

fn pattern_of_formula(formula: &Formula) -> Option<&Pattern> {
    match formula {
        Formula::Match(found) => Some(&found.pattern),
        _ => None,
    }
}

fn pattern_of_items(items: &[Item]) -> Option<&Pattern> {
    match items {
        [Item::Claim(_, pattern) | Item::Search(_, pattern, _)] => Some(pattern),
        _ => None,
    }
}

fn final_condition(pattern: &Pattern) -> Option<&Condition> {
    match &pattern.kind {
        PatternKind::Where(_, condition) => Some(condition),
        PatternKind::Bind(_, inner) | PatternKind::Descendant(_, inner) => final_condition(inner),
        _ => None,
    }
}

/// A store pattern that matches no rule and no `DATA`, but seems to be meant for one. Any other is for the files.
fn unmatched_patterns(program: &Program, dependencies: &Dependencies, main: FileId, warnings: &mut Vec<Diagnostic>) {
    let mut unmatched = dependencies
        .store_patterns
        .iter()
        .filter(|pattern| pattern.span.file == main && pattern.rules().next().is_none())
        .peekable();
    if unmatched.peek().is_none() {
        return;
    }
    let built = built_labels(program, main);
    for pattern in unmatched {
        let matches = IrNode::from(&program.rules[pattern.rule]).matches();
        let root = matches.iter().find(|found| found.id == pattern.id).map(|found| &found.pattern.bare().kind);
        let Some(PatternKind::Element(root)) = root else { continue };
        let Some(label) = root.name.label.literal() else { continue };
        let warning = Diagnostic::warning(pattern.span, "no rule's results and no `DATA` can match this pattern");
        let for_files = "if it is meant for the files on the command line, write `in input` before it";
        // A rule may well give its results the name of what it reads.
        let is_other = |label: &str| built[label].0 != pattern.rule;
        if built.contains_key(label) {
            if is_other(label) {
                let warning = warning.with_label(built[label].1, "this has the name, but other attributes or children");
                warnings.push(
                    warning
                        .with_help("`[ ]` and `{ }` list all children, and `[[ ]]` and `{{ }}` some")
                        .with_help(for_files),
                );
            }
        } else if let Some(meant) =
            closest(label, built.keys().copied()).filter(|meant| is_other(meant) && !is_plural(label, meant))
        {
            let warning = warning.with_label(built[meant].1, "this has nearly that name");
            warnings.push(warning.with_help(format!("did you mean `{meant}`?")).with_help(for_files));
        }
    }
}

/// Whether one word is the other with an `s`, as a list is often named after its items.
fn is_plural(one: &str, other: &str) -> bool {
    one.strip_suffix('s') == Some(other) || other.strip_suffix('s') == Some(one)
}

/// For each label of a top-level term that `main` can see in the store, the first rule that builds it, and where.
fn built_labels(program: &Program, main: FileId) -> BTreeMap<&str, (RuleId, Span)> {
    let mut built = BTreeMap::new();
    for (id, rule) in program.rules.iter().filter(|(_, rule)| !rule.private || rule.span.file == main) {
        let heads =
            if matches!(rule.kind, RuleKind::Construct | RuleKind::Data) { &rule.head.content[..] } else { &[] };
        for head in Expr::leaves(heads) {
            if let ExprKind::Element(element) = &head.kind
                && let ExprKind::Text(label, _) = &element.name.label.kind
            {
                built.entry(label.as_str()).or_insert((id, head.span));
            }
        }
    }
    built
}
