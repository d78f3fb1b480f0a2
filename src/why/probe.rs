//! Running a variant of a rule's body as the only goal of its program.

use xcerpt_compiler::compile_rules;
use xcerpt_compiler::diagnostic::{Sources, Span};
use xcerpt_compiler::passes::{Pass, Passes};
use xcerpt_compiler::rules::*;
use xcerpt_runtime::{Limits, Terms, Value};

use crate::host::Sample;
use crate::query::heads;
use crate::words::closest;
use crate::{Document, Term};

/// How many results of a probe are kept to look at.
const MOST_RESULTS: usize = 200_000;
/// How many bytes they may take, of those that are no part of the input.
const MOST_COPIED: u64 = 16 << 20;

pub(super) struct Prober<'p> {
    pub program: &'p Program,
    pub parameters: &'p [String],
    sources: &'p Sources,
    sample: Sample<'p>,
}

/// The first answers of a probe.
pub(super) struct Answers {
    /// How many there are in all.
    pub count: usize,
    cells: Vec<Cell>,
    copies: Document,
}

enum Cell {
    Unbound,
    /// A part of the input.
    Read(Value),
    /// What the machine would have forgotten.
    Copied(usize),
}

impl<'p> Prober<'p> {
    pub fn new(program: &'p Program, sources: &'p Sources, parameters: &'p [String], sample: Sample<'p>) -> Self {
        Self { program, parameters, sources, sample }
    }

    pub fn is_partial(&self) -> bool {
        self.sample.is_partial()
    }

    /// If the sample has nothing like `label`, looks for a part of the input that has, and tells whether it found one.
    pub fn look_further_for(&mut self, label: &str) -> bool {
        let is_like = |other: &str| other == label || closest(label, [other]).is_some();
        self.is_partial() && !self.sample.has_label(&is_like) && self.sample.move_to(&is_like)
    }

    pub fn source_text(&self, span: Span) -> &'p str {
        self.sources.text(span.file).get(span.range()).unwrap_or_default()
    }

    /// A variable that `rule` does not have, and that its probes do.
    pub fn spare_variable(rule: &Rule) -> Variable {
        rule.variables.next_key()
    }

    /// This and the other questions give none if they cannot be answered within the bounds.
    pub fn has_answers(&mut self, rule: &Rule, body: Formula) -> Option<bool> {
        let mut has_answers = false;
        self.run(rule, body, heads::exists(rule.span), &mut |_, _| has_answers = true).map(|()| has_answers)
    }

    /// The answers, told apart by the occurrences of `variables`, of which there must be some.
    pub fn answers(&mut self, rule: &Rule, body: Formula, variables: &[Variable]) -> Option<Answers> {
        let mut copies = Document::empty(Limits { memory: MOST_COPIED, ..self.sample.terms.limits });
        let (mut cells, mut results, lasting) = (Vec::new(), 0, self.sample.terms.mark());
        self.run(rule, body, heads::rows(variables, &[], rule.span), &mut |terms, result| {
            results += 1;
            if cells.len() + 1 != results || results > MOST_RESULTS {
                return;
            }
            if heads::is_unbound(terms, result) {
                cells.push(Cell::Unbound);
            } else if matches!(result, Value::Element(node, _) | Value::Text(node, _) if !lasting.precedes(node)) {
                cells.push(Cell::Read(result));
            } else if copies.push(terms, result).is_ok() {
                cells.push(Cell::Copied(copies.terms().len() - 1));
            }
        })?;
        Some(Answers { count: results / variables.len(), cells, copies })
    }

    /// The value of each variable in each answer, one after another.
    pub fn values<'a>(&'a self, answers: &'a Answers) -> impl Iterator<Item = Option<Term<'a>>> {
        let copies: Vec<_> = answers.copies.terms().collect();
        answers.cells.iter().map(move |cell| match *cell {
            Cell::Unbound => None,
            Cell::Read(value) => Some(Term::new(&self.sample.terms, value)),
            Cell::Copied(index) => Some(copies[index]),
        })
    }

    fn run(
        &mut self,
        rule: &Rule,
        mut body: Formula,
        head: Grouping,
        take: &mut dyn FnMut(&Terms, Value),
    ) -> Option<()> {
        let mut program = self.program.clone();
        let matches = program.rules.values().flat_map(|rule| IrNode::from(rule).matches());
        let mut last_match = matches.map(|found| found.id.as_u32()).max().unwrap_or(0);
        body.for_each_match_mut(&mut |found| {
            last_match += 1;
            found.id = MatchId::from_u32(last_match);
        });
        // Functions know their clauses by number, so the goals are emptied and not removed.
        for goal in program.rules.values_mut().filter(|rule| matches!(rule.kind, RuleKind::Goal(_) | RuleKind::Edit)) {
            (goal.kind, goal.body) = (RuleKind::Data, Formula::And(Vec::new()));
            goal.head = Grouping { content: Vec::new(), ..heads::exists(goal.span) };
        }
        let mut variables = rule.variables.clone();
        variables.push((String::new(), rule.span));
        let kind = RuleKind::Goal(Target { location: Location::Standard, variable: None, format: None });
        program.rules.push(Rule { kind, private: false, variables, body, head, span: rule.span });
        let passes = Passes::ALL.without(Pass::Project).without(Pass::Stream);
        self.sample.run(&compile_rules(program, self.sources, passes).ok()?.bytecode, take)
    }
}
