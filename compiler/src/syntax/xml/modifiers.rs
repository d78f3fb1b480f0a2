//! Reads the modifiers of patterns, formulas and heads.

use super::document::Xml;
use super::{Context, Parts, Reader, Result, misplaced, missing};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{KeyComparison, SortOrder};
use crate::syntax::filter::sort_word;
use crate::syntax::tree::{Group, GroupKind, Kind, List, Modifier, Node, Range};

const KEY_COMPARISONS: [(&str, KeyComparison); 2] =
    [("identity", KeyComparison::Identity), ("value", KeyComparison::Value)];

impl<'a> Reader<'a, '_> {
    /// An element whose first parts say what it does, and whose others are what it applies to.
    pub(super) fn modified(&mut self, xml: &Xml<'a>) -> Result<Kind<'a>> {
        let mut parts = Parts::of(xml);
        let (modifier, operand) = match xml.name {
            "declare" => {
                let (declarations, content) = self.declare(xml, 1, |this, content| this.terms(content))?;
                let list = Node::new(Kind::List(content), xml.span);
                (Modifier::Declare(declarations), if let [only] = content { *only } else { list })
            }
            "not" if self.context != Context::Term => return Ok(Kind::Not(self.b.bump.alloc(self.rest(&mut parts)?))),
            "if" => return self.choose(parts),
            _ => (self.modifier(&mut parts)?, self.rest(&mut parts)?),
        };
        Ok(self.b.modified(modifier, operand, xml.span).kind)
    }

    fn modifier(&mut self, parts: &mut Parts<'a>) -> Result<Modifier<'a>> {
        let xml = parts.parent;
        let mut leading =
            |names: &[&str]| parts.leading(names).ok_or_else(|| missing(&xml, &format!("a `<{}>` first", names[0])));
        Ok(match xml.name {
            "restriction" => Modifier::Bind(self.atom(&leading(&["variable"])?)?),
            "let" => Modifier::Let(self.atom(&leading(&["variable"])?)?),
            "identified" => Modifier::Identify(self.label(Parts::of(&leading(&["identifier"])?))?),
            "position" | "nth" => {
                let index = leading(&["number", "computed"])?;
                let index = if index.name == "computed" { self.parenthesised(&index)? } else { *self.count(&index)? };
                Modifier::Position { nth: xml.name == "nth", index }
            }
            "descendant" => Modifier::Desc(parts.leading(&["via"]).map(|via| self.via(&via)).transpose()?),
            "in" => Modifier::In(self.source(parts, "value")?),
            "without" => Modifier::Without,
            "except" => Modifier::Except,
            "not" => Modifier::Not,
            _ => return Err(misplaced(&xml)),
        })
    }

    fn choose(&mut self, mut parts: Parts<'a>) -> Result<Kind<'a>> {
        let condition = self.condition(&parts.required("condition")?)?;
        let then = self.parenthesised(&parts.required("then")?)?;
        let otherwise = parts.optional("else").map(|otherwise| self.parenthesised(&otherwise)).transpose()?;
        let kind = self.b.modified(Modifier::If { condition, otherwise }, then, parts.parent.span).kind;
        parts.finish().map(|()| kind)
    }

    pub(super) fn optional(&mut self, xml: &Xml<'a>) -> Result<Kind<'a>> {
        let mut parts = Parts::of(xml);
        if self.context != Context::Term && self.flag(xml, "modifier")? != Some(true) {
            let outer = std::mem::replace(&mut self.context, Context::OptionalOperand);
            let operand = self.rest(&mut parts);
            self.context = outer;
            return Ok(operand?.kind);
        }
        let default = parts.optional("with-default").map(|default| self.parenthesised(&default)).transpose()?;
        let content = self.rest(&mut parts)?;
        Ok(self.b.modified(Modifier::Optional { default }, content, xml.span).kind)
    }

    /// The number or variable in `<number>`, `<min>` or `<max>`.
    fn count(&mut self, xml: &Xml<'a>) -> Result<&'a Node<'a>> {
        let count = match xml.content()[..] {
            [variable @ Xml { name: "variable", .. }] => self.atom(&variable)?.into(),
            _ => self.term(&Xml { name: "number", ..*xml })?,
        };
        Ok(self.b.alloc(count))
    }

    fn via(&mut self, xml: &Xml<'a>) -> Result<(List<'a>, Option<Range<'a>>)> {
        let rounds = |text| self.b.alloc(Node::new(Kind::Number(text), xml.start_tag));
        let min = rounds(xml.attribute("min").map_or("0", |min| min.text));
        let range = xml.attribute("max").map_or(Range::From(min), |max| Range::Between(min, rounds(max.text)));
        Ok((List::plain(self.terms(&xml.content())?, xml.span), Some(range)))
    }

    pub(super) fn grouping(&mut self, xml: &Xml<'a>) -> Result<Kind<'a>> {
        let mut parts = Parts::of(xml);
        let group = self.group(&mut parts)?;
        let content = self.rest(&mut parts)?;
        Ok(self.b.modified(Modifier::Group(group), content, xml.span).kind)
    }

    fn group(&mut self, parts: &mut Parts<'a>) -> Result<&'a Group<'a>> {
        let kind = match parts.parent.name {
            "all" => GroupKind::All,
            "each" => GroupKind::Each,
            "some" => GroupKind::Some(self.count(&parts.required("number")?)?),
            _ => GroupKind::First(self.interval(&parts.required("interval")?)?),
        };
        let order_by = parts.optional("order-by").map(|xml| self.order_by(&xml)).transpose()?;
        let group_by = parts.optional("group-by").map(|xml| {
            Ok::<_, Diagnostic>((
                self.parenthesised(&xml)?,
                self.choice(&xml, "equivalence-relation", &KEY_COMPARISONS)?,
            ))
        });
        Ok(self.b.alloc(Group { kind, group_by: group_by.transpose()?, order_by }))
    }

    fn interval(&mut self, xml: &Xml<'a>) -> Result<Option<Range<'a>>> {
        let mut parts = Parts::of(xml);
        let [min, max] = ["min", "max"].map(|end| parts.optional(end).map(|count| self.count(&count)).transpose());
        parts.finish()?;
        Ok(match (min?, max?) {
            (None, None) => None,
            (None, Some(max)) => Some(Range::Single(max)),
            (Some(min), None) => Some(Range::From(min)),
            (Some(min), Some(max)) => Some(Range::Between(min, max)),
        })
    }

    fn order_by(&mut self, xml: &Xml<'a>) -> Result<(Node<'a>, SortOrder)> {
        let mut keys = Vec::new();
        for key in xml.content() {
            keys.push(if key.name == "key" {
                let value = self.parenthesised(&key)?;
                Node::new(Kind::Sorted(self.b.alloc(value), sort_order(&key)?), key.span)
            } else {
                self.term(&key)?
            });
        }
        Ok((Node::new(Kind::List(self.b.slice(&keys)), xml.span), sort_order(xml)?))
    }
}

fn sort_order(xml: &Xml) -> Result<SortOrder> {
    let mut words = xml.attribute("order-relation").map_or("", |words| words.text).split_whitespace();
    words.try_fold(SortOrder::default(), |order, word| {
        sort_word(word).map(|new| new.or(order)).ok_or_else(|| {
            Diagnostic::error(xml.start_tag, format!("`{word}` is no order"))
                .with_help("write `ascending` or `descending`, and `lexical` or `numeric`")
        })
    })
}
