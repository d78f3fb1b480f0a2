//! The ways through the `or`s of a body. With no answers, each of them has failed, and each for a cause of its own.

use xcerpt_compiler::rules::{Condition, ConditionKind, Formula, IrNode, Pattern, PatternKind, Rule};

use crate::query::{answer_variables, heads};

const MOST_WAYS: usize = 3;

/// A body with one branch in the place of each `or`.
pub(super) struct Way {
    /// None of them is an `and` or an `or`.
    pub parts: Vec<Formula>,
    /// Has one answer. It may seem to bind the variables of the other branches, so that conditions can name them.
    pub stand_in: Option<Formula>,
}

/// The first few ways through the body of `rule`.
pub(super) fn ways(rule: &Rule) -> Vec<Way> {
    let bound = answer_variables(IrNode::Formula(&rule.body), true);
    let span = rule.span;
    let way = |parts: Vec<Formula>| {
        let own: Vec<_> = parts.iter().flat_map(|part| answer_variables(part.into(), true)).collect();
        let bind = |&variable| {
            let any = Box::new(Pattern { kind: PatternKind::Any, span });
            Formula::Let(Pattern { kind: PatternKind::Bind(variable, any), span }, heads::text("", span))
        };
        let mut never: Vec<_> = bound.iter().filter(|variable| !own.contains(variable)).map(bind).collect();
        let stand_in = (!never.is_empty()).then(|| {
            never.push(Formula::Where(Condition { kind: ConditionKind::Holds(heads::text("false", span)), span }));
            Formula::Or(vec![Formula::And(Vec::new()), Formula::And(never)])
        });
        Way { parts, stand_in }
    };
    conjunctions(&rule.body).into_iter().map(way).collect()
}

fn conjunctions(formula: &Formula) -> Vec<Vec<Formula>> {
    match formula {
        Formula::Or(branches) => branches.iter().flat_map(conjunctions).take(MOST_WAYS).collect(),
        Formula::And(parts) => parts.iter().map(conjunctions).fold(vec![Vec::new()], |starts, ends| {
            let joined = starts.iter().flat_map(|start| ends.iter().map(move |end| [&start[..], end].concat()));
            joined.take(MOST_WAYS).collect()
        }),
        other => vec![vec![other.clone()]],
    }
}
