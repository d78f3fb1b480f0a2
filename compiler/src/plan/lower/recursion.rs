//! Join ordering for the delta rules of semi-naive evaluation.
//!
//! The order of a recursive rule's results is free, so the pattern that reads the delta comes first, and each further
//! one is, if possible, one that shares a variable with those before it. A round then costs what it derives.

use xcerpt_vm::bytecode::TableId;

use crate::rules::{Formula, IrNode, MatchId};

/// The conjuncts of `body` in the order to lower them. With a `delta`, each `or` around it is cut down to its branch.
pub fn conjuncts(body: &Formula, delta: Option<(MatchId, TableId)>) -> Vec<&Formula> {
    let Some((delta, _)) = delta else { return vec![body] };
    let mut rest = Vec::new();
    flatten(body, delta, &mut rest);
    let is_required = |formula: &Formula| matches!(formula, Formula::Match(_) | Formula::Or(_) | Formula::Let(..));
    let mut ordered = Vec::new();
    let mut bound = Vec::new();
    let mut next = rest.iter().position(|formula| contains_delta(formula, delta));
    while let Some(position) = next {
        let formula = rest.remove(position);
        bound.extend(formula.mentioned_variables());
        ordered.push(formula);
        let is_joined =
            |formula: &Formula| formula.mentioned_variables().iter().any(|variable| bound.contains(variable));
        let joined = rest.iter().position(|formula| is_required(formula) && is_joined(formula));
        next = joined.or_else(|| rest.iter().position(|formula| is_required(formula)));
    }
    ordered.extend(rest);
    ordered
}

fn contains_delta(formula: &Formula, delta: MatchId) -> bool {
    IrNode::from(formula).matches().iter().any(|found| found.id == delta)
}

fn flatten<'r>(formula: &'r Formula, delta: MatchId, conjuncts: &mut Vec<&'r Formula>) {
    match formula {
        Formula::And(nodes) => nodes.iter().for_each(|node| flatten(node, delta, conjuncts)),
        Formula::Or(branches) => match branches.iter().find(|branch| contains_delta(branch, delta)) {
            Some(branch) => flatten(branch, delta, conjuncts),
            None => conjuncts.push(formula),
        },
        _ => conjuncts.push(formula),
    }
}
