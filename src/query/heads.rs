//! The heads of goals that nobody wrote. In all of them, answers are told apart by the occurrences of `variables`,
//! of which those in `certain` are always bound.

use xcerpt_compiler::diagnostic::Span;
use xcerpt_compiler::rules::{Element, Expr, ExprKind, Grouping, Key, Name, Optional, Variable};
use xcerpt_runtime::{Terms, Value, XCERPT_NAMESPACE};

/// The label of the result that stands for an unbound variable.
const UNBOUND: &str = "unbound";

/// One result, if there is any answer.
pub(crate) fn exists(span: Span) -> Grouping {
    grouping(Vec::new(), vec![text("", span)], span)
}

/// For each answer, a result for each variable. See [`is_unbound`].
pub(crate) fn rows(variables: &[Variable], certain: &[Variable], span: Span) -> Grouping {
    let cell = |&variable: &Variable| {
        let value = Expr { kind: ExprKind::Variable(variable), span };
        if certain.contains(&variable) {
            return value;
        }
        let choice = Optional { required: vec![variable], content: vec![value], default: vec![unbound(span)] };
        Expr { kind: ExprKind::Optional(Box::new(choice)), span }
    };
    grouping(Vec::new(), vec![each(variables, certain, variables.iter().map(cell).collect(), span)], span)
}

/// The number of answers, if there is any.
pub(crate) fn count(variables: &[Variable], certain: &[Variable], span: Span) -> Grouping {
    let count = xcerpt_stdlib::lookup("count").expect("`count` is built in");
    let counted = each(variables, certain, vec![text("", span)], span);
    grouping(Vec::new(), vec![Expr { kind: ExprKind::Builtin(count, vec![counted]), span }], span)
}

/// Whether a result of [`rows`] stands for an unbound variable.
pub(crate) fn is_unbound(terms: &Terms, result: Value) -> bool {
    result.element().is_some_and(|element| {
        terms.label(element) == UNBOUND && terms.symbols.text(terms.name_parts(element).namespace) == XCERPT_NAMESPACE
    })
}

/// A string.
pub(crate) fn text(text: &str, span: Span) -> Expr {
    Expr { kind: ExprKind::Text(text.to_owned()), span }
}

fn each(variables: &[Variable], certain: &[Variable], content: Vec<Expr>, span: Span) -> Expr {
    let key = |&variable: &Variable| Key { variable, by_occurrence: true, required: certain.contains(&variable) };
    let grouping = Grouping { each: true, ..grouping(variables.iter().map(key).collect(), content, span) };
    Expr { kind: ExprKind::Grouping(Box::new(grouping)), span }
}

fn grouping(keys: Vec<Key>, content: Vec<Expr>, span: Span) -> Grouping {
    Grouping { keys, each: false, order: Vec::new(), from: None, to: None, content, span }
}

fn unbound(span: Span) -> Expr {
    let name =
        Name { namespace: Some(text(XCERPT_NAMESPACE, span)), prefix: String::new(), label: text(UNBOUND, span) };
    let element = Element { identifier: None, name, attributes: Vec::new(), ordered: true, children: Vec::new() };
    Expr { kind: ExprKind::Element(Box::new(element)), span }
}
