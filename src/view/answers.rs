//! The answers of a rule, and the nodes of the shown documents that each one matched.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::{Value as Json, json};
use xcerpt_compiler::check::{StoredFiles, check};
use xcerpt_compiler::compile_rules;
use xcerpt_compiler::diagnostic::Sources;
use xcerpt_compiler::passes::{Pass, Passes};
use xcerpt_compiler::rules::{IrNode, RuleKind};
use xcerpt_runtime::{Kind, Node, Occurrence, Terms, Value};

use super::shelf::Shelved;
use super::tracing::trace;
use crate::compiler::refusal;
use crate::host::{Job, Output, Sent};
use crate::{Error, Program};

const MOST_ANSWERS: usize = 200;
const LONGEST_VALUE: usize = 80;

/// Lists the rules of the main file that have a pattern, and the answers of the `chosen`th, or else of the first goal.
pub(super) fn list(job: &Job<'_>, chosen: Option<usize>, shown: &[Shelved]) -> Result<Json, Error> {
    let files = job.program.code.origin.sources.files.iter().map(|(name, text)| (name.as_str(), text.as_str()));
    let mut sources = Sources::default();
    let main = files.clone().next().map(|(name, text)| sources.add(name, text)).unwrap_or_default();
    let (program, diagnostics) = check(&mut sources, main, &mut StoredFiles::new(files));
    let mut program = program.ok_or_else(|| refusal(diagnostics, &sources, None))?;

    let rules = program.rules.iter().filter_map(|(id, rule)| {
        let word = match rule.kind {
            RuleKind::Goal(_) => "GOAL",
            RuleKind::Construct => "CONSTRUCT",
            RuleKind::Edit => "EDIT",
            RuleKind::Data | RuleKind::Clause(_) => return None,
        };
        let is_listed = rule.span.file == main && !IrNode::from(rule).matches().is_empty();
        is_listed
            .then(|| (id, format!("{word} in line {}", sources.position(rule.span).map_or(0, |(_, line, _)| line))))
    });
    let (ids, titles): (Vec<_>, Vec<_>) = rules.unzip();
    let first_goal = ids.iter().position(|&id| !matches!(program.rules[id].kind, RuleKind::Construct));
    let chosen = chosen.filter(|&index| index < ids.len()).or(first_goal).unwrap_or(0);
    let Some(&rule) = ids.get(chosen) else {
        return Ok(json!({"rules": [], "chosen": 0, "names": [], "answers": [], "more": false}));
    };

    let columns = trace(&mut program, rule, MOST_ANSWERS + 1);
    // Places count nodes from the root, so each document must be in the arena whole.
    let passes = Passes::ALL.without(Pass::Project).without(Pass::Stream);
    let compiled = compile_rules(program, &sources, passes).map_err(|errors| refusal(errors, &sources, None))?;
    let traced = Program { code: Arc::new(compiled.bytecode), ..job.program.clone() };

    let (mut finder, mut cells) = (Finder { shown, ordinals: HashMap::new() }, Vec::new());
    let mut take = |Sent { terms, value, .. }: Sent<'_>| {
        let is_named = cells.len() % (columns.names.len() + columns.matched) < columns.names.len();
        cells.push((if is_named { summary(terms, value) } else { None }, finder.find(terms, value)));
        Ok(())
    };
    Job { program: &traced, ..job.clone() }.execute(&mut Terms::default(), Output::Every(&mut take))?;

    let answers = cells.chunks((columns.names.len() + columns.matched).max(1)).map(|cells| {
        let (named, matched) = cells.split_at(columns.names.len().min(cells.len()));
        let places = |cells: &[(_, Option<Json>)]| Json::from_iter(cells.iter().filter_map(|(_, place)| place.clone()));
        let values = Json::from_iter(named.iter().map(|(summary, _)| summary.clone()));
        json!({"values": values, "bound": places(named), "matched": places(matched)})
    });
    let (more, answers) = (answers.len() > MOST_ANSWERS, Json::from_iter(answers.take(MOST_ANSWERS)));
    Ok(json!({"rules": titles, "chosen": chosen, "names": columns.names, "answers": answers, "more": more}))
}

/// A value in a few words, or none if it stands for an unbound variable.
fn summary(terms: &Terms, value: Value) -> Option<Json> {
    let mut start: Vec<char> = match value.element() {
        Some(element) => {
            let nodes = (element.as_u32()..terms.end(element).as_u32()).map(Node::from_u32);
            let texts = nodes.filter(|&node| terms.kind(node) == Kind::Text).map(|node| terms.string(node));
            texts.flat_map(|text| text.chars().chain([' '])).take(LONGEST_VALUE).collect()
        }
        None => terms.text_of(value).chars().take(LONGEST_VALUE).collect(),
    };
    if start.is_empty() && value.occurrence() == Occurrence::NONE && value.is_text() {
        return None;
    }
    start.extend((start.len() == LONGEST_VALUE).then_some('…'));
    Some(json!({"label": value.named().map(|node| terms.label(node)), "text": String::from_iter(start)}))
}

/// Finds the nodes of a run's arena in the sheets that show the same files.
struct Finder<'a> {
    shown: &'a [Shelved],
    /// How many top-level terms of its file stand before each root.
    ordinals: HashMap<Node, usize>,
}

impl Finder<'_> {
    fn find(&mut self, terms: &Terms, value: Value) -> Option<Json> {
        let node = value.occurrence().node().filter(|&node| node < terms.next_node())?;
        let root = terms.root_of(node)?;
        let (name, size) = (terms.symbols.text(terms.source_of(value)), terms.end(root).as_u32() - root.as_u32());
        let ordinal = self.ordinal(terms, root);
        self.shown.iter().filter(|(_, sheet)| sheet.name == name).find_map(|(number, sheet)| {
            // A file that is read with two sets of options is there twice, in the arena and on the shelf.
            let twin = *sheet.roots.get(ordinal.checked_rem(sheet.roots.len())?)?;
            (sheet.size(twin) == size)
                .then(|| json!({"sheet": number, "id": twin.as_u32() + node.as_u32() - root.as_u32()}))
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
