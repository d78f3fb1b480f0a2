//! A body in disjunctive normal form. With no answers, each disjunct has failed, and each for a cause of its own.

use xcerpt_compiler::goal::answer_variables;
use xcerpt_compiler::rules::{Condition, ConditionKind, Expr, Formula, IrNode, Pattern, PatternKind, Rule};

/// There may be exponentially many, and a few notes are all that anybody reads.
const MOST_DISJUNCTS: usize = 3;

/// A body with one branch in the place of each `or`.
pub(super) struct Disjunct {
    /// None of them is an `and` or an `or`.
    pub parts: Vec<Formula>,
    /// Has one answer. It may seem to bind the variables of the other branches, so that conditions can name them.
    pub placeholder: Option<Formula>,
}

/// The first few disjuncts of the body of `rule`.
pub(super) fn disjuncts(rule: &Rule) -> Vec<Disjunct> {
    let bound = answer_variables(IrNode::Formula(&rule.body), true);
    let span = rule.span;
    let disjunct = |parts: Vec<Formula>| {
        let own: Vec<_> = parts.iter().flat_map(|part| answer_variables(part.into(), true)).collect();
        let bind = |&variable| {
            let any = Box::new(Pattern { kind: PatternKind::Any, span });
            Formula::Let(Pattern { kind: PatternKind::Bind(variable, any), span }, Expr::text("", span))
        };
        let mut never: Vec<_> = bound.iter().filter(|variable| !own.contains(variable)).map(bind).collect();
        let placeholder = (!never.is_empty()).then(|| {
            never.push(Formula::Where(Condition { kind: ConditionKind::Holds(Expr::text("false", span)), span }));
            Formula::Or(vec![Formula::And(Vec::new()), Formula::And(never)])
        });
        Disjunct { parts, placeholder }
    };
    conjunctions(&rule.body).into_iter().map(disjunct).collect()
}

fn conjunctions(formula: &Formula) -> Vec<Vec<Formula>> {
    match formula {
        Formula::Or(branches) => branches.iter().flat_map(conjunctions).take(MOST_DISJUNCTS).collect(),
        Formula::And(parts) => parts.iter().map(conjunctions).fold(vec![Vec::new()], |starts, ends| {
            let joined = starts.iter().flat_map(|start| ends.iter().map(move |end| [&start[..], end].concat()));
            joined.take(MOST_DISJUNCTS).collect()
        }),
        other => vec![vec![other.clone()]],
    }
}
