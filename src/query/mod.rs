//! `xcerpt query`: a pattern by itself becomes a goal, whose results become rows.
//!
//! The goal is put together after the checker, so every span points into the pattern as it was typed, and it is
//! planned like any other.

pub(crate) mod heads;
mod rows;
mod table;

use xcerpt_compiler::check::check_query;
use xcerpt_compiler::compile_rules;
use xcerpt_compiler::diagnostic::Sources;
use xcerpt_compiler::passes::Passes;
use xcerpt_compiler::rules::{self, Formula, IrNode, Item, Pattern, PatternKind, Rule, Variable};

pub(crate) use rows::{Layout, Rows};

use crate::compiler::refusal;
use crate::{Error, Program};

/// What messages call the pattern.
const NAME: &str = "pattern";

/// A compiled pattern.
pub(crate) struct Query {
    /// For each answer it gives a result for each column, or else the match; or it gives the number of answers.
    pub program: Program,
    /// What that was compiled from.
    pub rules: rules::Program,
    /// The variables that an answer may bind, in the order that they first appear.
    pub columns: Vec<String>,
}

impl Query {
    pub fn compile(pattern: &str, counts: bool, passes: Passes) -> Result<Self, Error> {
        let mut sources = Sources::default();
        let file = sources.add(NAME, pattern);
        let refuse = |errors| refusal(errors, &sources, None);
        let mut rules = check_query(&sources, file).map_err(|errors| with_advice(refuse(errors), pattern))?;
        let mut columns = Vec::new();
        for goal in rules.rules.values_mut() {
            let mut variables = answer_variables(IrNode::Formula(&goal.body), true);
            variables.sort_by_key(|&variable| goal.variables[variable].1.start);
            columns = variables.iter().map(|&variable| goal.variables[variable].0.clone()).collect();
            if variables.is_empty() {
                variables.push(bind_match(goal)?);
            }
            goal.body.for_each_match_mut(&mut |found| {
                if !found.source.is_some_and(|source| rules.sources[source].document) {
                    search_for(&mut found.pattern);
                }
            });
            let certain = answer_variables(IrNode::Formula(&goal.body), false);
            let head = if counts { heads::count } else { heads::rows };
            goal.head = head(&variables, &certain, goal.span);
        }
        let code = compile_rules(rules.clone(), &sources, passes).map_err(refuse)?.bytecode.into();
        let program = Program { code, folder: "".into(), is_from_source: false, warnings: [].into() };
        Ok(Self { program, rules, columns })
    }
}

/// Those who know XPath try a path first, and names as the document spells them.
fn with_advice(error: Error, pattern: &str) -> Error {
    if error.diagnostics()[0].message().starts_with("the prefix ") {
        return error
            .with_note("here, leave the prefix out, or start the pattern with `declare ns-prefix NAME = \"…\"`");
    }
    let steps: Vec<_> = pattern.trim().split('/').filter(|step| !step.is_empty()).collect();
    let is_name = |step: &&str| xcerpt_compiler::syntax::is_name(step);
    if !pattern.contains('/') || std::path::Path::new(pattern).is_file() || !steps.iter().all(is_name) {
        return error;
    }
    let nested = steps.into_iter().rev().map(str::to_owned).reduce(|inner, outer| format!("{outer}{{{{ {inner} }}}}"));
    match nested {
        Some(nested) => error.with_note(format!("a pattern is an example of the data, not a path: try `{nested}`")),
        None => error,
    }
}

/// The variables that `part` binds in every answer, and with `or_some` those that it binds only in some.
pub(crate) fn answer_variables(part: IrNode<'_>, or_some: bool) -> Vec<Variable> {
    let mut variables = Vec::new();
    part.walk(&mut |part| match part {
        IrNode::Formula(Formula::Not(..)) | IrNode::Item(Item::Without(..) | Item::Except(..)) => false,
        IrNode::Expr(_) | IrNode::Grouping(_) | IrNode::Condition(_) => false,
        IrNode::Formula(Formula::Or(_) | Formula::Optional(..)) | IrNode::Item(Item::Optional(..)) => or_some,
        _ => {
            part.for_each_own_variable(&mut |variable| {
                if !variables.contains(&variable) {
                    variables.push(variable);
                }
            });
            true
        }
    });
    variables
}

/// Binds a new variable to what the goal's pattern matches: the first of an `and`, and each of an `or`.
fn bind_match(goal: &mut Rule) -> Result<Variable, Error> {
    fn bind(formula: &mut Formula, variable: Variable) -> bool {
        match formula {
            Formula::Match(found) => {
                wrap(below_descent(&mut found.pattern), |inner| PatternKind::Bind(variable, inner));
                true
            }
            Formula::And(parts) => parts.iter_mut().any(|part| bind(part, variable)),
            Formula::Or(parts) => parts.iter_mut().all(|part| bind(part, variable)),
            Formula::Not(..) | Formula::Optional(..) | Formula::Let(..) | Formula::Where(_) => false,
        }
    }
    let variable = goal.variables.push(("Match".to_owned(), goal.span));
    bind(&mut goal.body, variable).then_some(variable).ok_or_else(|| {
        Error::usage("there is nothing to print: the pattern has no variables, and need not match anything")
            .with_note("to find the `a`s that have no `b`, write `a{{ without b }}`")
    })
}

fn below_descent(pattern: &mut Pattern) -> &mut Pattern {
    if !matches!(pattern.kind, PatternKind::Descendant(..)) {
        return pattern;
    }
    let PatternKind::Descendant(_, inner) = &mut pattern.kind else { unreachable!("it was one just now") };
    below_descent(inner)
}

/// Makes `pattern` match at any depth, unless it does.
fn search_for(pattern: &mut Pattern) {
    if !matches!(pattern.kind, PatternKind::Descendant(None, _)) {
        wrap(pattern, |inner| PatternKind::Descendant(None, inner));
    }
}

fn wrap(pattern: &mut Pattern, around: impl FnOnce(Box<Pattern>) -> PatternKind) {
    let kind = std::mem::replace(&mut pattern.kind, PatternKind::Any);
    pattern.kind = around(Box::new(Pattern { kind, span: pattern.span }));
}
