//! Lists of children and of attributes in patterns, with their modifiers.

use super::heads::Site;
use super::names::Meaning;
use super::rule::{Checker, Role};
use crate::diagnostic::{Diagnostic, Span};
use crate::rules::{Among, Index, Item, List, Pattern, PatternKind, Position};
use crate::syntax::ast::{self, ExprKind, PatternKind as Syntax};

/// The brackets around a list.
#[derive(Clone, Copy)]
struct Brackets {
    ordered: bool,
    total: bool,
    attributes: bool,
    span: Span,
}

impl Brackets {
    /// Whether a `desc` here claims nothing.
    fn searches(self) -> bool {
        !(self.ordered || self.total || self.attributes)
    }
}

impl<'a> Checker<'a, '_> {
    pub fn children(&mut self, children: ast::Children<'a>) -> List {
        let ast::Children { ordered, total, items, span } = children;
        List { ordered, total, items: self.items(items, Brackets { ordered, total, attributes: false, span }) }
    }

    pub fn attributes(&mut self, items: &'a [ast::Pattern<'a>], total: bool, span: Span) -> List {
        let brackets = Brackets { ordered: false, total, attributes: true, span };
        List { ordered: false, total, items: self.items(items, brackets) }
    }

    fn items(&mut self, patterns: &'a [ast::Pattern<'a>], brackets: Brackets) -> Vec<Item> {
        let mut items = Vec::with_capacity(patterns.len());
        patterns.iter().for_each(|pattern| self.list_item(pattern, brackets, &mut items));
        items
    }

    fn list_item(&mut self, pattern: &'a ast::Pattern<'a>, brackets: Brackets, items: &mut Vec<Item>) {
        let span = pattern.span;
        match pattern.kind {
            Syntax::Optional(inner) => items.push(Item::Optional(self.modified(inner, brackets, span), span)),
            Syntax::Except(inner) => items.push(Item::Except(self.modified(inner, brackets, span), span)),
            Syntax::Without(inner) => {
                if brackets.total {
                    self.report(without_in_total_list(span, brackets));
                }
                items.push(Item::Without(self.modified(inner, brackets, span), span));
            }
            Syntax::Descendant { via, pattern } if brackets.searches() => {
                items.push(Item::Search(via.map(|via| self.via(via)), self.pattern(pattern), span));
            }
            Syntax::Declare { declarations, patterns } => self.declaring(declarations, |checker| {
                items.extend(checker.nested(span, |checker| checker.items(patterns, brackets)).unwrap_or_default());
            }),
            Syntax::Where { pattern, condition } if !is_plain_claim(pattern, brackets) => {
                self.refuse_in_cycle(condition.span, "a condition");
                self.nested(span, |checker| checker.list_item(pattern, brackets, items));
                items.push(Item::Where(self.condition(condition, Site::WHERE)));
            }
            _ => {
                let (position, pattern) = self.claim(pattern);
                items.push(Item::Claim(position, pattern));
            }
        }
    }

    fn modified(&mut self, patterns: &'a [ast::Pattern<'a>], brackets: Brackets, span: Span) -> Vec<Item> {
        self.refuse_in_cycle(span, "a modifier other than `desc`");
        self.nested(span, |checker| checker.items(patterns, brackets)).unwrap_or_default()
    }

    /// `position n p`, or `var X -> position n p`, which means `position n var X -> p`.
    fn claim(&mut self, pattern: &'a ast::Pattern<'a>) -> (Option<Box<Position>>, Pattern) {
        match pattern.kind {
            Syntax::Position { nth, computed, index, pattern: inner } => {
                self.refuse_in_cycle(pattern.span, "a modifier other than `desc`");
                let index = self.index(index, computed);
                let inner = self.pattern(inner);
                let among = if nth { self.counted_with(&inner) } else { Among::Children };
                (Some(Box::new(Position { among, index })), inner)
            }
            Syntax::Bind { variable, pattern: inner } if has_position(inner) => {
                let (position, inner) = self.claim(inner);
                (position, self.bind(variable, Role::Term, inner))
            }
            _ => (None, self.pattern(pattern)),
        }
    }

    fn index(&mut self, index: &'a ast::Expr<'a>, computed: bool) -> Index {
        match index.kind {
            ExprKind::Number(number) if !computed => {
                let (whole, decimals) = number.split_once('.').unwrap_or((number, ""));
                if decimals.bytes().any(|digit| digit != b'0') {
                    self.report(
                        Diagnostic::error(index.span, format!("a position is a whole number, and `{number}` is not"))
                            .with_help("the first child is 1, and the last -1"),
                    );
                }
                // No element has as many children as a number that is too long to read.
                return Index::Literal(whole.parse().unwrap_or(i64::MAX));
            }
            ExprKind::Variable(variable) if !computed => {
                if let Meaning::Variable(id) = self.meaning(variable) {
                    self.rule.binders.push((id, variable.span, Role::Position));
                    return Index::Variable(id);
                }
            }
            _ => {}
        }
        Index::Computed(self.head(index, Site::POSITION))
    }

    /// The children that `nth` counts before `pattern`.
    fn counted_with<'p>(&'p self, mut pattern: &'p Pattern) -> Among {
        // A cyclic pattern may be nothing but a reference to itself.
        let mut cycles_left = self.program.cycles.len();
        loop {
            pattern = match &pattern.kind {
                PatternKind::Bind(_, inner) | PatternKind::Where(inner, _) | PatternKind::Identified(_, inner) => inner,
                PatternKind::Cycle(cycle) if cycles_left > 0 => {
                    cycles_left -= 1;
                    &self.program.cycles[*cycle]
                }
                PatternKind::Element(element) => {
                    let literal = |part: &Pattern| match &part.kind {
                        PatternKind::Text(text) => Some(text.clone()),
                        _ => None,
                    };
                    let namespace = literal(&element.name.namespace);
                    return literal(&element.name.label)
                        .map_or(Among::Elements, |label| Among::Named { namespace, label });
                }
                _ => return Among::Elements,
            };
        }
    }
}

fn has_position(pattern: &ast::Pattern) -> bool {
    match pattern.kind {
        Syntax::Position { .. } => true,
        Syntax::Bind { pattern, .. } => has_position(pattern),
        _ => false,
    }
}

/// Whether an item is a pattern that could as well stand outside a list.
fn is_plain_claim(pattern: &ast::Pattern, brackets: Brackets) -> bool {
    match pattern.kind {
        Syntax::Optional(_) | Syntax::Without(_) | Syntax::Except(_) | Syntax::Declare { .. } => false,
        Syntax::Descendant { .. } => !brackets.searches(),
        Syntax::Where { pattern, .. } => is_plain_claim(pattern, brackets),
        _ => !has_position(pattern),
    }
}

fn without_in_total_list(span: Span, brackets: Brackets) -> Diagnostic {
    let (what, total, partial) = match brackets {
        Brackets { attributes: true, .. } => ("attributes", "( )", "(( ))"),
        Brackets { ordered: true, .. } => ("children", "[ ]", "[[ ]]"),
        _ => ("children", "{ }", "{{ }}"),
    };
    Diagnostic::error(span, format!("`without` cannot stand in `{total}`"))
        .with_label(brackets.span, format!("this lists all {what}, so there are no others anyway"))
        .with_help(format!("write `{partial}` to allow other {what}, or leave the `without` out"))
}
