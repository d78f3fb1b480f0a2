//! Calls: which function a name means, and whether the arguments fit it.

use xcerpt_stdlib::{Aggregate, BUILTINS, Body, Builtin, Collation, Operator, Yields};

use super::heads::Site;
use super::regexes::bad_regex;
use super::rule::Checker;
use super::suggest::closest;
use crate::diagnostic::{Diagnostic, Span};
use crate::rules::{Condition, ConditionKind, Expr, ExprKind, Function, FunctionId};
use crate::syntax::ast::{self, Word};

/// The functions that take no terms, and so are not in the table of built-ins.
const SPECIAL: [(&str, usize); 2] = [("bound", 1), ("index", 0)];

/// What other languages call some built-ins.
const ELSEWHERE: [(&str, &str); 12] = [
    ("average", "avg"),
    ("ceiling", "ceil"),
    ("distinct-values", "distinct"),
    ("local-name", "label"),
    ("lower-case", "lower"),
    ("name", "label"),
    ("position", "index"),
    ("string", "text"),
    ("string-join", "join-with"),
    ("string-length", "length"),
    ("tokenize", "split"),
    ("upper-case", "upper"),
];

/// The way of comparing that a call of `builtin` asks for.
pub(super) fn collation_of_result(builtin: &Builtin) -> Option<Collation> {
    match builtin.yields {
        Yields::Number => Some(Collation::Numeric),
        Yields::Text => Some(Collation::Textual),
        Yields::Test | Yields::Term | Yields::Sequence => None,
    }
}

impl<'a> Checker<'a, '_> {
    pub fn power(&mut self, base: &'a ast::Expr<'a>, exponent: &'a ast::Expr<'a>, site: Site) -> ExprKind {
        ExprKind::Chain(Box::new(self.head(base, site)), vec![(Operator::Power, self.head(exponent, site))])
    }

    pub fn call(&mut self, name: Word<'a>, written: &'a [ast::Expr<'a>], span: Span, site: Site) -> ExprKind {
        let arity = arity(written);
        if let Some(function) = self.function(name.text, arity) {
            return ExprKind::Call(function, self.heads(written, site));
        }
        let builtin = xcerpt_stdlib::lookup(name.text).filter(|builtin| builtin.arity.contains(&arity));
        let summed = matches!(builtin, Some(Builtin { body: Body::Aggregate(Aggregate::Sum | Aggregate::Avg), .. }));
        let arguments = self.heads(written, Site { summed, ..site });
        match (builtin, name.text, arguments.as_slice()) {
            (Some(builtin), ..) => {
                if let Some(Expr { kind: ExprKind::Text(regex), span }) =
                    builtin.regex_argument.map(|at| &arguments[at])
                    && let Err(error) = xcerpt_stdlib::search_regex(regex)
                {
                    self.report(bad_regex(*span, &error));
                }
                ExprKind::Builtin(builtin, arguments)
            }
            (None, "index", []) => self.group_index(span, site),
            (None, "bound", [argument]) => self.bound(argument, span),
            (None, ..) => {
                if let Some(error) = self.unknown_function(name, arity) {
                    self.report(error);
                }
                // Its arguments stay in the rule, so that their faults are found too.
                ExprKind::Builtin(&BUILTINS[0], arguments)
            }
        }
    }

    fn function(&mut self, name: &'a str, arity: usize) -> Option<FunctionId> {
        let defined = self.definitions.function(self.module, name, arity);
        if defined.is_some() || !self.definitions.is_host_function(self.module, name, arity) {
            return defined;
        }
        let functions = &mut self.program.functions;
        let add = || functions.push(Function { name: name.to_owned(), arity, clauses: Vec::new() });
        Some(*self.host_functions.entry((name, arity)).or_insert_with(add))
    }

    fn group_index(&mut self, span: Span, site: Site) -> ExprKind {
        if let Some(place) = site.body {
            self.report(
                Diagnostic::error(span, format!("`index()` cannot stand in {place}"))
                    .with_mark("this numbers the groups of a head")
                    .with_help("for the number of a child, write `position var N` before its pattern"),
            );
        } else if site.sort_key {
            self.report(
                Diagnostic::error(span, "`index()` cannot stand directly in `order by`")
                    .with_mark("groups are numbered after they are sorted")
                    .with_help("to turn their order round, write `reverse(…)` around the grouping"),
            );
        }
        ExprKind::Index
    }

    fn bound(&mut self, argument: &Expr, span: Span) -> ExprKind {
        let kind = match argument.kind {
            ExprKind::Variable(variable) => ConditionKind::Bound(variable),
            ExprKind::Parameter(_) => ConditionKind::And(Vec::new()),
            _ => {
                self.report(
                    Diagnostic::error(argument.span, "`bound` takes a variable").with_help("write `bound(var X)`"),
                );
                ConditionKind::And(Vec::new())
            }
        };
        ExprKind::Test(Box::new(Condition { kind, span }))
    }

    fn unknown_function(&self, name: Word<'a>, arity: usize) -> Option<Diagnostic> {
        let Word { text: name, span } = name;
        // It may be defined in what could not be read.
        if self.incomplete {
            return None;
        }
        if let Some(definition) = self.definitions.defined_at(name, arity) {
            return Some(
                Diagnostic::error(span, format!("the function `{name}` is private to another file"))
                    .with_label(definition, "it is defined here")
                    .with_help("remove `PRIVATE` from its clauses"),
            );
        }
        let signatures = || self.definitions.signatures(self.module).chain(SPECIAL);
        let builtin = xcerpt_stdlib::lookup(name);
        let mut lengths: Vec<_> = signatures().filter(|other| other.0 == name).map(|other| other.1).collect();
        let unlimited = builtin.is_some_and(|builtin| *builtin.arity.end() == usize::MAX);
        lengths.extend(
            builtin.iter().flat_map(|builtin| builtin.arity.clone().take(if unlimited { 1 } else { usize::MAX })),
        );
        if !lengths.is_empty() {
            return Some(self.wrong_length(name, span, arity, lengths, unlimited));
        }
        let known = signatures().map(|other| other.0).chain(BUILTINS.iter().map(|builtin| builtin.name));
        let meant =
            ELSEWHERE.iter().find(|other| other.0 == name).map(|other| other.1).or_else(|| closest(name, known));
        let help = match meant {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("define it with `FUNCTION {name}(…) RETURN … END`; an element is written `{name}[…]`"),
        };
        Some(Diagnostic::error(span, format!("there is no function `{name}`")).with_help(help))
    }

    fn wrong_length(&self, name: &'a str, span: Span, given: usize, mut lengths: Vec<usize>, more: bool) -> Diagnostic {
        lengths.sort_unstable();
        lengths.dedup();
        let words: Vec<_> = lengths.iter().map(usize::to_string).chain(more.then(|| "more".to_owned())).collect();
        let noun = if words == ["1"] { "argument" } else { "arguments" };
        let message = format!("`{name}` takes {} {noun}, but is given {given}", words.join(" or "));
        let mut error = Diagnostic::error(span, message);
        if let Some(definition) = lengths.iter().find_map(|&length| self.definitions.defined_at(name, length)) {
            error = error.with_label(definition, "it is defined here");
        }
        match xcerpt_stdlib::lookup(name) {
            Some(builtin) => error.with_help(format!("it is called as `{name}({})`", builtin.parameters)),
            None => error,
        }
    }
}

/// The number of arguments, with those under a `declare` counted one by one.
fn arity(arguments: &[ast::Expr]) -> usize {
    let count = |argument: &ast::Expr| match argument.kind {
        ast::ExprKind::Declare { content, .. } => arity(content),
        _ => 1,
    };
    arguments.iter().map(count).sum()
}
