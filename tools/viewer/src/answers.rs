//! The answers of a rule, and the nodes of the shown documents that each one matched.

use std::collections::HashMap;

use serde_json::{Value as Json, json};
use xcerpt_compiler::rules::{IrNode, RuleKind};
use xcerpt_engine::Error;
use xcerpt_engine::job::Job;
use xcerpt_engine::output::{Capture, Emitted, Output};
use xcerpt_explore::variant::{CheckedProgram, bound};
use xcerpt_runtime::{Kind, Node, Terms, Value};

use crate::tracing::trace;
use crate::views::NumberedView;

const MOST_ANSWERS: usize = 200;
const LONGEST_VALUE: usize = 80;

/// Lists the rules of the main file that have a pattern, and the answers of the `chosen`th, or else of the first goal.
pub(super) fn list(job: &Job<'_>, chosen: Option<usize>, shown: &[NumberedView]) -> Result<Json, Error> {
    let checked = CheckedProgram::of(job.program)?;
    let CheckedProgram { rules: program, sources } = &checked;
    let rules = program.rules.iter().filter_map(|(id, rule)| {
        let word = match rule.kind {
            RuleKind::Goal(_) => "GOAL",
            RuleKind::Construct => "CONSTRUCT",
            RuleKind::Edit => "EDIT",
            RuleKind::Data | RuleKind::Clause(_) => return None,
        };
        let is_listed = rule.span.file.0 == 0 && !IrNode::from(rule).matches().is_empty();
        is_listed
            .then(|| (id, format!("{word} in line {}", sources.position(rule.span).map_or(0, |(_, line, _)| line))))
    });
    let (ids, titles): (Vec<_>, Vec<_>) = rules.unzip();
    let first_goal = ids.iter().position(|&id| !matches!(program.rules[id].kind, RuleKind::Construct));
    let chosen = chosen.filter(|&index| index < ids.len()).or(first_goal).unwrap_or(0);
    let Some(&rule) = ids.get(chosen) else {
        return Ok(json!({"rules": [], "chosen": 0, "names": [], "answers": [], "more": false}));
    };

    let (goal, columns) = trace(&program.rules[rule], MOST_ANSWERS + 1);
    let traced = job.program.with_code(checked.variant(goal)?);

    let (mut finder, mut cells) = (Finder { shown, ordinals: HashMap::new() }, Vec::new());
    let mut take = |Emitted { terms, value, .. }: Emitted<'_>| {
        let is_named = cells.len() % (columns.names.len() + columns.matched) < columns.names.len();
        let value = bound(terms, value);
        let summary = value.filter(|_| is_named).map(|value| summary(terms, value));
        cells.push((summary, value.and_then(|value| finder.find(terms, value))));
        Ok(())
    };
    Job { program: &traced, ..job.clone() }
        .execute(&mut Terms::default(), Output::Callback(&mut take, Capture::Everything))?;

    let answers = cells.chunks((columns.names.len() + columns.matched).max(1)).map(|cells| {
        let (named, matched) = cells.split_at(columns.names.len().min(cells.len()));
        let places = |cells: &[(_, Option<Json>)]| Json::from_iter(cells.iter().filter_map(|(_, place)| place.clone()));
        let values = Json::from_iter(named.iter().map(|(summary, _)| summary.clone()));
        json!({"values": values, "bound": places(named), "matched": places(matched)})
    });
    let (more, answers) = (answers.len() > MOST_ANSWERS, Json::from_iter(answers.take(MOST_ANSWERS)));
    Ok(json!({"rules": titles, "chosen": chosen, "names": columns.names, "answers": answers, "more": more}))
}

/// A value in a few words.
fn summary(terms: &Terms, value: Value) -> Json {
    let mut start: Vec<char> = match value.element() {
        Some(element) => {
            let nodes = (element.as_u32()..terms.end(element).as_u32()).map(Node::from_u32);
            let texts = nodes.filter(|&node| terms.kind(node) == Kind::Text).map(|node| terms.string(node));
            texts.flat_map(|text| text.chars().chain([' '])).take(LONGEST_VALUE).collect()
        }
        None => terms.text_of(value).chars().take(LONGEST_VALUE).collect(),
    };
    start.extend((start.len() == LONGEST_VALUE).then_some('…'));
    json!({"label": value.named().map(|node| terms.label(node)), "text": String::from_iter(start)})
}

/// Finds the nodes of a run's arena in the views that show the same files.
struct Finder<'a> {
    shown: &'a [NumberedView],
    /// How many top-level terms of its file stand before each root.
    ordinals: HashMap<Node, usize>,
}

impl Finder<'_> {
    fn find(&mut self, terms: &Terms, value: Value) -> Option<Json> {
        let node = value.occurrence().node().filter(|&node| node < terms.next_node())?;
        let root = terms.root_of(node)?;
        let (name, size) = (terms.symbols.text(terms.source_of(value)), terms.end(root).as_u32() - root.as_u32());
        let ordinal = self.ordinal(terms, root);
        let mut named =
            self.shown.iter().filter(|(_, view)| view.name == name || view.aliases.iter().any(|it| it == name));
        named.find_map(|(number, view)| {
            // A file that is read with two sets of options is there twice, in the arena and among the views.
            let twin = *view.roots.get(ordinal.checked_rem(view.roots.len())?)?;
            (view.size(twin) == size)
                .then(|| json!({"viewId": number, "id": twin.as_u32() + node.as_u32() - root.as_u32()}))
        })
    }

    fn ordinal(&mut self, terms: &Terms, root: Node) -> usize {
        let source = |root| terms.source_of(terms.value_at(root));
        let (mut current, mut steps) = (root, 0);
        while !self.ordinals.contains_key(&current)
            && let Some(previous) = current.as_u32().checked_sub(1).and_then(|node| terms.root_of(Node::from_u32(node)))
            && source(previous) == source(root)
        {
            (current, steps) = (previous, steps + 1);
        }
        let ordinal = steps + self.ordinals.get(&current).unwrap_or(&0);
        self.ordinals.insert(root, ordinal);
        ordinal
    }
}
