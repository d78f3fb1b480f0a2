//! Named patterns. `x @ p` and `^x` are expanded inline, unless they form a cycle.

use std::collections::HashMap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::checker::Checker;
use super::names::Declarations;
use super::patterns::any;
use super::suggest::closest;
use crate::diagnostic::{Diagnostic, Span};
use crate::rules::{CycleId, PatternKind};
use crate::syntax::MAX_DEPTH;
use crate::syntax::ast::{self, Content, Label, PatternKind as Ast, Word};

/// The limit on the size of all expansions in a program. Each name can double it.
const MAX_EXPANDED_NODES: usize = 50_000;

struct Definition<'a> {
    name: Word<'a>,
    pattern: &'a ast::Pattern<'a>,
    declared: Declarations<'a>,
    cyclic: bool,
    cycle: Option<CycleId>,
}

/// The names in the current top-level pattern, and the state of their expansion.
#[derive(Default)]
pub(super) struct NamedPatterns<'a> {
    definitions: Vec<Definition<'a>>,
    by_name: HashMap<&'a str, usize>,
    /// The name of the cyclic pattern that is being lowered.
    in_cycle: Option<Span>,
    /// The outermost `^x` that is being expanded.
    reference: Option<Span>,
    depth: usize,
}

impl<'a> Checker<'a, '_> {
    /// Makes `patterns` the scope of names, and finds out which of them are cyclic.
    pub fn find_named_patterns(&mut self, patterns: &'a [ast::Pattern<'a>]) {
        self.named = NamedPatterns::default();
        let mut uses = Vec::new();
        patterns.iter().for_each(|pattern| self.find_names(pattern, None, &mut uses));
        if uses.is_empty() {
            return;
        }
        let NamedPatterns { definitions, by_name, .. } = &mut self.named;
        let edges =
            uses.iter().filter_map(|(user, name)| Some((NodeIndex::new(*user), NodeIndex::new(*by_name.get(name)?))));
        let graph = DiGraph::<(), ()>::from_edges(edges);
        for component in kosaraju_scc(&graph) {
            for &name in &component {
                definitions[name.index()].cyclic = component.len() > 1 || graph.contains_edge(name, name);
            }
        }
    }

    /// Records the definitions in `pattern`, and adds to `uses` an edge from each to every name inside it.
    fn find_names(&mut self, pattern: &'a ast::Pattern<'a>, inside: Option<usize>, uses: &mut Vec<(usize, &'a str)>) {
        match pattern.kind {
            Ast::Identified { identifier: Label::Name(name) | Label::Quoted(name), pattern } => {
                uses.extend(inside.map(|user| (user, name.text)));
                let index = self.named.definitions.len();
                let first = *self.named.by_name.entry(name.text).or_insert(index);
                if first != index {
                    self.report(
                        Diagnostic::error(name.span, format!("two patterns are named `{}`", name.text))
                            .with_label(self.named.definitions[first].name.span, "the first is here")
                            .with_help("rename one of them"),
                    );
                }
                let declared = self.declared.clone();
                self.named.definitions.push(Definition { name, pattern, declared, cyclic: false, cycle: None });
                self.find_names(pattern, Some(index), uses);
            }
            Ast::Reference(Label::Name(name) | Label::Quoted(name)) => {
                uses.extend(inside.map(|user| (user, name.text)));
            }
            Ast::Bind { pattern, .. }
            | Ast::Descendant { pattern, .. }
            | Ast::Position { pattern, .. }
            | Ast::Identified { pattern, .. }
            | Ast::Where { pattern, .. } => self.find_names(pattern, inside, uses),
            Ast::Element(&ast::ElementPattern { content: Content::Children(ast::Children { items, .. }), .. })
            | Ast::Optional(items)
            | Ast::Without(items)
            | Ast::Except(items) => items.iter().for_each(|item| self.find_names(item, inside, uses)),
            Ast::Declare { declarations, patterns } => self.declaring(declarations, |checker| {
                patterns.iter().for_each(|pattern| checker.find_names(pattern, inside, uses));
            }),
            _ => {}
        }
    }

    /// What `name @ p` or `^name` stands for.
    pub fn named_pattern(&mut self, name: Word<'a>) -> PatternKind {
        let Some(&index) = self.named.by_name.get(name.text) else {
            self.report(self.unknown_name(name));
            return PatternKind::Any;
        };
        let definition = &mut self.named.definitions[index];
        if let Some(cycle) = definition.cycle {
            return PatternKind::Cycle(cycle);
        }
        definition.cycle = definition.cyclic.then(|| self.program.cycles.push(any(name.span)));
        let (pattern, cycle, defined_at) = (definition.pattern, definition.cycle, definition.name.span);
        let declared = std::mem::replace(&mut self.declared, definition.declared.clone());
        let outside = (self.named.in_cycle, self.named.reference);
        self.named.in_cycle = cycle.map(|_| defined_at).or(outside.0);
        self.named.reference = outside.1.or(Some(name.span).filter(|&span| span != defined_at));
        let lowered = self.pattern(pattern);
        (self.named.in_cycle, self.named.reference) = outside;
        self.declared = declared;
        let Some(cycle) = cycle else { return lowered.kind };
        self.program.cycles[cycle] = lowered;
        PatternKind::Cycle(cycle)
    }

    fn unknown_name(&self, name: Word) -> Diagnostic {
        let help = match closest(name.text, self.named.by_name.keys().copied()) {
            Some(meant) => format!("did you mean `^{meant}`?"),
            None => format!(
                "write `{} @` before a part of this pattern; to match an element by its identifier, write `^var Id`",
                name.text
            ),
        };
        Diagnostic::error(name.span, format!("no part of this pattern is named `{}`", name.text)).with_help(help)
    }

    /// Lowers one level deeper, unless expansion has made the pattern too deep or too large.
    pub fn nested<T>(&mut self, span: Span, inside: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if let Some(reference) = self.named.reference {
            self.expanded_nodes += 1;
            let excess = if self.expanded_nodes > MAX_EXPANDED_NODES {
                Some(format!("have more than {MAX_EXPANDED_NODES} parts"))
            } else {
                (self.named.depth >= MAX_DEPTH).then(|| format!("are nested more than {MAX_DEPTH} deep"))
            };
            if let Some(excess) = excess {
                let message = format!("when their names are written out, the patterns {excess}");
                if self.diagnostics.last().is_none_or(|last| last.message != message) {
                    self.report(
                        Diagnostic::error(reference, message)
                            .with_label(span, "the limit is reached here")
                            .with_help("let a rule or a function match the part that is repeated"),
                    );
                }
                self.rule.incomplete = true;
                return None;
            }
        }
        self.named.depth += 1;
        let result = inside(self);
        self.named.depth -= 1;
        Some(result)
    }

    /// Reports `what` if it stands in a cyclic pattern.
    pub fn reject_in_cycle(&mut self, span: Span, what: &str) {
        if let Some(name) = self.named.in_cycle {
            self.rule.incomplete = true;
            self.report(
                Diagnostic::error(span, format!("a cyclic pattern cannot hold {what}"))
                    .with_label(name, "this pattern holds a reference to itself")
                    .with_help("match that part with a second pattern, outside the cycle"),
            );
        }
    }
}
