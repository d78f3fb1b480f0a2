//! Lowers the 2002 notation, whose rules the grammar reads as if they were elements.

use super::{Lowerer, Result};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{Formula, FormulaKind, Item, ItemKind, Label, Resource};
use crate::syntax::parse_tree::{Element, Kind, Node};

/// The word and the items of `word { … }`.
fn block<'a>(node: &Node<'a>) -> Option<(&'a str, &'a [Node<'a>])> {
    let Kind::Element(&Element { name, attributes: None, children: Some(list), .. }) = node.kind else { return None };
    let Label::Name(word) = name.label else { return None };
    (!list.brackets.partial).then_some((word.text, list.items))
}

fn malformed(span: Span, expected: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{expected} must stand here"))
        .with_help("a rule of the 2002 notation is `rule { cons { head }, eval { in { \"file\" }, pattern } }`")
}

impl<'a> Lowerer<'a> {
    /// Lowers the rules, and leaves out those with an error.
    pub fn rules_2002(&mut self, nodes: &[Node<'a>]) -> &'a [Item<'a>] {
        let mut items = Vec::new();
        for node in nodes {
            match self.rule_2002(node) {
                Ok(kind) => items.push(Item { kind, private: false, span: node.span }),
                Err(error) => self.errors.push(error),
            }
        }
        self.b.slice(&items)
    }

    fn rule_2002(&mut self, node: &Node<'a>) -> Result<ItemKind<'a>> {
        let Some(("rule", [cons, queries @ ..])) = block(node) else { return Err(malformed(node.span, "a rule")) };
        let Some(("cons", heads)) = block(cons) else { return Err(malformed(cons.span, "`cons { … }`")) };
        Ok(ItemKind::Construct {
            heads: self.rule_heads(heads, cons.span)?,
            body: self.each(queries, Self::query_2002)?,
        })
    }

    fn query_2002(&mut self, node: &Node<'a>) -> Result<Formula<'a>> {
        self.nested(node.span, |this| {
            let kind = match block(node) {
                Some(("and", queries)) => FormulaKind::And(this.each(queries, Self::query_2002)?),
                Some(("or", queries)) => FormulaKind::Or(this.each(queries, Self::query_2002)?),
                Some(("eval", items)) => {
                    match items.split_first().and_then(|(first, rest)| Some((first, block(first)?, rest))) {
                        Some((first, ("in", resource), patterns @ [_, ..])) => {
                            let (location, format) = this.resource_items(resource, first.span)?;
                            let source = this.b.alloc(Resource { location, format, options: &[], span: first.span });
                            let formula = this.conjunction(patterns, node.span)?;
                            FormulaKind::In { source, formula: this.b.alloc(formula) }
                        }
                        _ => return this.conjunction(items, node.span),
                    }
                }
                _ => return Err(malformed(node.span, "`eval`, `and` or `or`")),
            };
            Ok(Formula { kind, span: node.span })
        })
    }
}
