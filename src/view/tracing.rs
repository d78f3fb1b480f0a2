//! Derives from a program one whose only goal lists the answers of a rule, with all that each matched.

use xcerpt_compiler::diagnostic::Span;
use xcerpt_compiler::rules::{
    Expr, ExprKind, Formula, Grouping, IrNode, Item, Key, Location, MatchId, Optional, Pattern, PatternKind, Program,
    Rule, RuleId, RuleKind, Target, Variable,
};

/// What the derived goal gives for each answer: a result for each of the names, then `matched` more. Each is the
/// bound value with its place, or an empty text from nowhere.
pub(super) struct Columns {
    pub names: Vec<String>,
    pub matched: usize,
}

/// Replaces the goals and edits of `program` by one that lists the first `most` answers of `rule`.
pub(super) fn trace(program: &mut Program, rule: RuleId, most: usize) -> Columns {
    let matches = program.rules.values().flat_map(|rule| IrNode::from(rule).matches());
    let next_match = matches.map(|found| found.id.as_u32() + 1).max().unwrap_or(0);
    let mut tracer = Tracer { rule: program.rules[rule].clone(), next_match, own: Vec::new(), added: Vec::new() };
    let mut body = tracer.rule.body.clone();
    tracer.formula(&mut body, true);
    let Tracer { rule, own, added, .. } = tracer;

    let mut head = listing(&own, most, rule.span);
    if !added.is_empty() {
        head.content.push(Expr { kind: ExprKind::Grouping(Box::new(listing(&added, 1, rule.span))), span: rule.span });
    }
    let names = own.iter().map(|&variable| rule.variables[variable].0.clone()).collect();
    drop_outputs(program);
    let kind = RuleKind::Goal(Target { location: Location::Standard, variable: None, format: None });
    program.rules.push(Rule { kind, body, head, ..rule });
    Columns { names, matched: added.len() }
}

fn drop_outputs(program: &mut Program) {
    let is_kept = |rule: &Rule| !matches!(rule.kind, RuleKind::Goal(_) | RuleKind::Edit);
    let kept: Vec<_> = program.rules.keys().filter(|&id| is_kept(&program.rules[id])).collect();
    program.rules = kept.iter().map(|&id| program.rules[id].clone()).collect();
    for clause in program.functions.values_mut().flat_map(|function| &mut function.clauses) {
        *clause = RuleId::from_u32(kept.partition_point(|id| id < clause) as u32);
    }
}

/// As `first most (optional var A with default "", …)`, but by occurrence.
fn listing(variables: &[Variable], most: usize, span: Span) -> Grouping {
    let head = |kind| Expr { kind, span };
    let value = |&variable: &Variable| {
        let (content, default) = (vec![head(ExprKind::Variable(variable))], vec![head(ExprKind::Text(String::new()))]);
        head(ExprKind::Optional(Box::new(Optional { required: vec![variable], content, default })))
    };
    Grouping {
        keys: variables.iter().map(|&variable| Key { variable, by_occurrence: true, required: false }).collect(),
        each: true,
        order: Vec::new(),
        from: None,
        to: Some(head(ExprKind::Text(most.to_string()))),
        content: variables.iter().map(value).collect(),
        span,
    }
}

/// Binds a new variable around each pattern that an answer matches.
struct Tracer {
    rule: Rule,
    /// The rule may stay in the program beside its copy, whose matches need numbers of their own.
    next_match: u32,
    /// The variables that the rule binds, without those that are local to a negation.
    own: Vec<Variable>,
    added: Vec<Variable>,
}

impl Tracer {
    fn formula(&mut self, formula: &mut Formula, is_positive: bool) {
        match formula {
            Formula::Match(found) => {
                found.id = MatchId::from_u32(self.next_match);
                self.next_match += 1;
                if is_positive {
                    self.term(&mut found.pattern);
                }
            }
            Formula::And(parts) | Formula::Or(parts) => parts.iter_mut().for_each(|it| self.formula(it, is_positive)),
            Formula::Not(inner, _) => self.formula(inner, false),
            Formula::Optional(inner, _) => self.formula(inner, is_positive),
            Formula::Let(pattern, _) if is_positive => self.note(pattern),
            Formula::Let(..) | Formula::Where(_) => {}
        }
    }

    fn term(&mut self, pattern: &mut Pattern) {
        match &mut pattern.kind {
            PatternKind::Bind(variable, inner) => {
                self.note_variable(*variable);
                return self.term(inner);
            }
            PatternKind::Identified(identifier, inner) => {
                self.note(identifier);
                return self.term(inner);
            }
            PatternKind::Descendant(_, inner) | PatternKind::Where(inner, _) => return self.term(inner),
            PatternKind::All(parts) => return parts.iter_mut().for_each(|part| self.term(part)),
            PatternKind::Any => return,
            PatternKind::Element(element) => {
                [&element.name.namespace, &element.name.label].into_iter().for_each(|part| self.note(part));
                self.items(&mut element.attributes.items);
                self.items(&mut element.children.items);
                element.text.iter().for_each(|text| self.note(text));
            }
            _ => self.note(pattern),
        }
        let variable = self.rule.variables.push((format!("matched {}", self.added.len()), pattern.span));
        self.added.push(variable);
        let inner = Pattern { kind: std::mem::replace(&mut pattern.kind, PatternKind::Any), span: pattern.span };
        pattern.kind = PatternKind::Bind(variable, Box::new(inner));
    }

    fn items(&mut self, items: &mut [Item]) {
        for item in items {
            match item {
                Item::Claim(position, pattern) => {
                    if let Some(xcerpt_compiler::rules::Index::Variable(variable)) =
                        position.as_ref().map(|it| &it.index)
                    {
                        self.note_variable(*variable);
                    }
                    self.term(pattern);
                }
                Item::Search(_, pattern, _) => self.term(pattern),
                Item::Optional(items, _) => self.items(items),
                Item::Without(..) | Item::Except(..) | Item::Where(_) => {}
            }
        }
    }

    fn note(&mut self, pattern: &Pattern) {
        pattern.mentioned_variables().into_iter().for_each(|variable| self.note_variable(variable));
    }

    fn note_variable(&mut self, variable: Variable) {
        if !self.own.contains(&variable) {
            self.own.push(variable);
        }
    }
}
