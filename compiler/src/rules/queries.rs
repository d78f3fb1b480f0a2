//! Small questions about patterns and heads that several passes ask.

use xcerpt_stdlib::{Aggregate, Body};

use super::{Expr, ExprKind, Pattern, PatternKind, Rule, Variable};
use crate::diagnostic::Span;

impl Rule {
    /// The place of its heads.
    pub fn head_span(&self) -> Span {
        self.head.content.iter().map(|head| head.span).reduce(Span::to).unwrap_or(self.span)
    }
}

impl Pattern {
    /// The pattern without the variables and conditions around it.
    pub fn bare(&self) -> &Pattern {
        match &self.kind {
            PatternKind::Bind(_, inner) | PatternKind::Where(inner, _) => inner.bare(),
            _ => self,
        }
    }

    /// The text, if it is a string.
    pub fn literal(&self) -> Option<&str> {
        match &self.kind {
            PatternKind::Text(text) => Some(text),
            _ => None,
        }
    }
}

impl Expr {
    /// Whether it is this variable and nothing else.
    pub fn is(&self, variable: Variable) -> bool {
        matches!(self.kind, ExprKind::Variable(own) if own == variable)
    }

    /// Whether it is a call of `count`.
    pub fn is_count(&self) -> bool {
        matches!(&self.kind, ExprKind::Builtin(builtin, _) if matches!(builtin.body, Body::Aggregate(Aggregate::Count)))
    }

    /// For a call of `count`, the heads whose terms it counts, below any groupings, `optional`s and `if`s.
    pub fn counted(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Builtin(_, arguments) if self.is_count() => Expr::leaves(arguments),
            _ => Vec::new(),
        }
    }

    /// The heads that give the terms of a list, below any groupings, `optional`s and `if`s, in the order written.
    pub fn leaves(list: &[Expr]) -> Vec<&Expr> {
        let mut leaves = Vec::new();
        let mut pending: Vec<_> = list.iter().rev().collect();
        while let Some(head) = pending.pop() {
            match &head.kind {
                ExprKind::Grouping(grouping) => pending.extend(grouping.content.iter().rev()),
                ExprKind::Optional(choice) => pending.extend(choice.content.iter().chain(&choice.default).rev()),
                ExprKind::If(_, then, otherwise) => pending.extend(then.iter().chain(otherwise).rev()),
                _ => leaves.push(head),
            }
        }
        leaves
    }
}
