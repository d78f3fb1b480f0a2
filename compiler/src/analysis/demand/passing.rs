//! Sideways information passing: what each reader knows about the terms that it wants, from constants,
//! its rule's guard, and the patterns beside it.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::EntityRef;

use super::Analysis;
use super::guards::Known;
use crate::analysis::TableId;
use crate::rules::{Formula, Index, IrNode, Item, Match, Pattern, PatternKind, RuleId, Variable};

/// In a longer body, ordering the patterns would take too long, and they learn nothing from each other.
const MOST_PATTERNS: usize = 64;

/// What one reader asks of one table.
pub(super) struct Request<'r> {
    pub table: TableId,
    /// The columns that it knows.
    pub values: BTreeMap<usize, Known<'r>>,
    /// Whether its one value stands for every text that is that number.
    pub is_number: bool,
    /// The patterns that may bind their variables, beside the guard.
    pub providers: Vec<&'r Match>,
}

/// What is known at some point in a body.
#[derive(Clone)]
struct Knowledge<'r> {
    guarded: BTreeSet<Variable>,
    /// Those of the guard and the providers.
    bound: BTreeSet<Variable>,
    providers: Vec<&'r Match>,
}

impl<'r> Analysis<'r> {
    /// What a rule's guard looks up in each column of its demand table. Empty if it has no guard.
    pub fn guard(&self, rule: RuleId) -> Vec<Option<Known<'r>>> {
        let columns = self.table_of[rule].iter().flat_map(|&table| &self.known[table]);
        let guard: Vec<_> = columns.map(|column| self.guardable[rule].columns.get(column).copied()).collect();
        if guard.iter().any(Option::is_some) { guard } else { Vec::new() }
    }

    /// What the store patterns of a rule ask of the tables that may yet get a demand table.
    pub fn requests(&self, rule: RuleId) -> Vec<Request<'r>> {
        let guarded: BTreeSet<_> = self.guard(rule).into_iter().flatten().filter_map(Known::variable).collect();
        let knowledge = Knowledge { bound: guarded.clone(), guarded, providers: Vec::new() };
        let mut requests = Vec::new();
        self.pass(rule, &self.program.rules[rule].body, knowledge, &mut requests);
        requests
    }

    /// Puts the patterns of a conjunction in an order, in which each learns only from those before it.
    fn pass(&self, rule: RuleId, formula: &'r Formula, mut knowledge: Knowledge<'r>, requests: &mut Vec<Request<'r>>) {
        let parts = if let Formula::And(parts) = formula { parts } else { std::slice::from_ref(formula) };
        let as_match = |part: &'r Formula| if let Formula::Match(found) = part { Some(found) } else { None };
        let mut pending: Vec<_> = parts.iter().filter_map(as_match).collect();
        if pending.len() > MOST_PATTERNS {
            pending.drain(..).for_each(|found| self.ask(rule, found, &knowledge, requests));
        }
        while let Some(next) = (0..pending.len()).min_by_key(|&index| self.rank(pending[index], &knowledge)) {
            let found = pending.remove(next);
            self.ask(rule, found, &knowledge, requests);
            if can_provide(found) {
                knowledge.bound.extend(without_conditions(&found.pattern).mentioned_variables());
                knowledge.providers.push(found);
            }
        }
        for part in parts {
            let inner = match part {
                Formula::Or(branches) => branches.as_slice(),
                Formula::And(_) => std::slice::from_ref(part),
                Formula::Not(inner, _) | Formula::Optional(inner, _) => std::slice::from_ref(&**inner),
                Formula::Match(_) | Formula::Let(..) | Formula::Where(_) => &[],
            };
            inner.iter().for_each(|inner| self.pass(rule, inner, knowledge.clone(), requests));
        }
    }

    /// Patterns that are narrowed down come first, and among equals those that are cheap.
    fn rank(&self, found: &'r Match, knowledge: &Knowledge) -> (bool, bool) {
        let view = &self.layout.views[found.id];
        let is_joined = found.pattern.mentioned_variables().iter().any(|variable| knowledge.bound.contains(variable));
        let has_constant = view.iter().any(|&table| {
            !self.values(found, table, &BTreeSet::new()).is_empty() || self.wanted_number(found, table).is_some()
        });
        (!(is_joined || has_constant), view.iter().any(|&table| self.is_deep[table]))
    }

    fn ask(&self, rule: RuleId, found: &'r Match, knowledge: &Knowledge<'r>, requests: &mut Vec<Request<'r>>) {
        for &table in self.layout.views[found.id].iter().filter(|&&table| !self.known[table].is_empty()) {
            let is_own_stratum = self.table_of[rule].is_some_and(|own| self.stratum_of[own] == self.stratum_of[table]);
            let (bound, providers) =
                if is_own_stratum || !self.is_recursive(rule) && self.sideways && self.is_deep[table] {
                    (&knowledge.bound, knowledge.providers.clone())
                } else if self.is_recursive(rule) {
                    // Asking a lower table round by round would draw it into the recursion.
                    (&BTreeSet::new(), Vec::new())
                } else {
                    (&knowledge.guarded, Vec::new())
                };
            let mut values = self.values(found, table, bound);
            let number = values.is_empty().then(|| self.wanted_number(found, table)).flatten();
            values.extend(number);
            requests.push(Request { table, values, is_number: number.is_some(), providers });
        }
    }

    /// The columns of `table` that `found` knows, if these variables are bound.
    fn values(&self, found: &Match, table: TableId, bound: &BTreeSet<Variable>) -> BTreeMap<usize, Known<'r>> {
        self.columns(found, table).filter_map(|(column, pattern)| Some((column, self.value(pattern, bound)?))).collect()
    }

    /// The pattern that `found` has for each column of `table`.
    pub fn columns(&self, found: &Match, table: TableId) -> impl Iterator<Item = (usize, &'r Pattern)> {
        let residual = self.schemas[table.index()].as_ref().and_then(|schema| schema.matches.get(&found.id));
        residual.into_iter().flat_map(|residual| residual.columns.iter().copied())
    }

    /// A number is not known in this sense, since many texts are that number.
    fn value(&self, pattern: &'r Pattern, bound: &BTreeSet<Variable>) -> Option<Known<'r>> {
        match &pattern.kind {
            PatternKind::Text(text) => Some(Known::Text(text)),
            PatternKind::Parameter(id) if !self.program.parameters[*id].numeric => Some(Known::Parameter(*id)),
            PatternKind::Bind(variable, _) if bound.contains(variable) => Some(Known::Variable(*variable)),
            PatternKind::Bind(_, inner) | PatternKind::Where(inner, _) => self.value(inner, bound),
            _ => None,
        }
    }
}

/// A pattern without the conditions that follow it as a whole.
pub(super) fn without_conditions(pattern: &Pattern) -> &Pattern {
    match &pattern.kind {
        PatternKind::Where(inner, _) => without_conditions(inner),
        _ => pattern,
    }
}

/// Whether a pattern binds all its variables, and has no fewer matches when it is taken out of its rule.
pub(super) fn can_provide(found: &Match) -> bool {
    let leans_on_others = |node| match node {
        IrNode::Item(Item::Claim(position, _)) => {
            position.as_ref().is_some_and(|at| matches!(at.index, Index::Computed(_)))
        }
        IrNode::Item(Item::Search(via, ..))
        | IrNode::Pattern(Pattern { kind: PatternKind::Descendant(via, _), .. }) => via.is_some(),
        IrNode::Item(_) | IrNode::Condition(_) => true,
        _ => false,
    };
    found.location.is_none() && !IrNode::from(without_conditions(&found.pattern)).any(leans_on_others)
}
