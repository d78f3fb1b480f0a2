//! The message for a cycle of dependencies that has no least fixed point.

use std::collections::{HashMap, VecDeque};

use petgraph::graph::{EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;

use super::dependencies::{Barrier, Dependencies, Graph};
use crate::diagnostic::{Diagnostic, Span};
use crate::rules::{ExprKind, FunctionId, IrNode, MatchId, PatternKind, Program, Rule, RuleId};

/// How many steps of a cycle are shown.
const MOST_STEPS: usize = 20;

/// The error for the cycle in which the reader with this index reads `read`.
pub(super) fn refusal(program: &Program, all: &Dependencies, graph: &Graph, index: usize, read: RuleId) -> Diagnostic {
    let reader = &all.store_patterns[index];
    let (through, span, why, help) = match reader.barrier.unwrap_or(Barrier::Function) {
        Barrier::Not(span) => ("`not`", Some(span), "can be judged", "negate what another rule has finished"),
        Barrier::Optional(span) => ("`optional`", Some(span), "can be judged", "move the `optional` to a later rule"),
        Barrier::Grouping(span) => ("a grouping", Some(span), "can be built", "group in a later rule"),
        Barrier::Function => ("the `FROM` of a function", None, "", "call the function in a later rule"),
    };
    let mut error = Diagnostic::error(reader.span, format!("a rule depends on its own results through {through}"));
    let way_back = shortest_way(graph, graph.node(read), graph.node(reader.rule));
    let whose = if way_back.is_empty() { "its own rule" } else { "rule 1" };
    error = error.with_mark(format!("this could match the results of {whose}"));
    error = show_way(error, program, all, graph, &way_back);
    if let Some(span) = span {
        error = error.with_label(span, format!("this {why} only when those are complete"));
    }
    let mut on_cycle =
        way_back.iter().filter_map(|edge| *edge.weight()).chain([index]).map(|index| &all.store_patterns[index]);
    if way_back.is_empty() || on_cycle.any(|reader| is_open(&program.rules[reader.rule], reader.id)) {
        error = error.with_help(
            "if the pattern is meant for the files on the command line, write `in input` before it; then it reads no \
             rule's results",
        );
    }
    error.with_help(format!("give the results a name that the pattern does not match, or {help}"))
}

/// Marks each rule on the way, and the pattern or call by which it needs the next.
fn show_way(
    mut error: Diagnostic,
    program: &Program,
    all: &Dependencies,
    graph: &Graph,
    way: &[EdgeReference<Option<usize>>],
) -> Diagnostic {
    let mut number = 0;
    for edge in way.iter().take(MOST_STEPS) {
        let Some(rule) = graph.rule(edge.source()).map(|rule| &program.rules[rule]) else { continue };
        number += 1;
        error = error.with_label(rule.head_span(), format!("rule {number} builds this"));
        error = match *edge.weight() {
            Some(reader) => {
                let words = format!("and this could match the results of rule {}", number + 1);
                error.with_label(all.store_patterns[reader].span, words)
            }
            None => {
                let words = format!("and this calls rule {}", number + 1);
                error.with_label(call_span(rule, graph.function(edge.target())), words)
            }
        };
    }
    match way.last().and_then(|edge| graph.rule(edge.target())) {
        Some(_) if way.len() > MOST_STEPS => {
            error.with_help(format!("the cycle has {} more steps", way.len() - MOST_STEPS))
        }
        Some(last) => error.with_label(
            program.rules[last].head_span(),
            format!("rule {} builds this, and closes the cycle", number + 1),
        ),
        None => error,
    }
}

fn shortest_way(graph: &Graph, from: NodeIndex, to: NodeIndex) -> Vec<EdgeReference<'_, Option<usize>>> {
    let mut reached_by = HashMap::new();
    let mut pending = VecDeque::from([from]);
    while let Some(node) = pending.pop_front().filter(|&node| node != to) {
        for edge in graph.edges.edges(node).filter(|edge| edge.target() != from) {
            reached_by.entry(edge.target()).or_insert_with(|| {
                pending.push_back(edge.target());
                edge
            });
        }
    }
    let mut way: Vec<_> =
        std::iter::successors(reached_by.get(&to), |edge| reached_by.get(&edge.source())).copied().collect();
    way.reverse();
    way
}

fn call_span(rule: &Rule, function: FunctionId) -> Span {
    let is_call = |kind: &ExprKind| matches!(kind, ExprKind::Call(called, _) if *called == function);
    IrNode::from(rule).find_expr(is_call).map_or(rule.span, |call| call.span)
}

/// Whether a store pattern leaves the root's label open, and so may read a rule by accident.
fn is_open(rule: &Rule, id: MatchId) -> bool {
    IrNode::from(rule).matches().iter().any(|found| {
        let is_named =
            matches!(&found.pattern.bare().kind, PatternKind::Element(root) if root.name.label.literal().is_some());
        found.id == id && !is_named
    })
}
