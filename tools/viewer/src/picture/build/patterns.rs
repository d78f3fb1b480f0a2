//! Builds patterns.

use serde_json::Value;
use xcerpt_compiler::diagnostic::FileId;
use xcerpt_compiler::syntax::ast::{
    Attributes, Children, Content, ElementPattern, ExprKind, Pattern, PatternKind, Span, Via,
};

use super::{Builder, Built, kind, misplaced, number, only, text, variable};

/// The placeholder for a pattern.
pub(super) const ANY: Pattern = Pattern { kind: PatternKind::Any, span: Span { file: FileId(0), start: 0, end: 0 } };

impl<'a> Builder<'a> {
    pub(super) fn pattern(&mut self, node: &'a Value) -> Built<Pattern<'a>> {
        let (start, content) = (self.tick(), &node["content"]);
        let kind = match kind(node) {
            "text" => PatternKind::Text(text(node)),
            "number" => PatternKind::Number(number(node)?),
            "regex" => PatternKind::Regex(text(node)),
            "any" => PatternKind::Any,
            "variable" => match self.at_most_one(content, Self::pattern)? {
                Some(pattern) => PatternKind::Bind { variable: variable(node)?, pattern },
                None => PatternKind::Variable(variable(node)?),
            },
            "element" => PatternKind::Element(self.bump.alloc(self.element_pattern(node)?)),
            "attribute" => PatternKind::Attribute {
                name: self.bump.alloc(self.name(&node["name"])?),
                value: self.at_most_one(&node["value"], Self::pattern)?,
            },
            "desc" => PatternKind::Descendant {
                via: self.at_most_one(&node["via"], Self::via)?,
                pattern: self.one_pattern(content)?,
            },
            "position" => {
                let index = self.one_expr(&node["from"])?;
                let computed =
                    node["computed"] == true || !matches!(index.kind, ExprKind::Number(_) | ExprKind::Variable(_));
                PatternKind::Position {
                    nth: node["mode"] == "nth",
                    computed,
                    index,
                    pattern: self.one_pattern(content)?,
                }
            }
            "optional" => PatternKind::Optional(self.some_patterns(content)?),
            "without" => PatternKind::Without(self.some_patterns(content)?),
            "except" => PatternKind::Except(self.some_patterns(content)?),
            "identified" => PatternKind::Identified {
                identifier: self.name(&node["identifier"])?.label,
                pattern: self.one_pattern(content)?,
            },
            "reference" => PatternKind::Reference(self.name(&node["name"])?.label),
            "where" => PatternKind::Where {
                pattern: self.one_pattern(content)?,
                condition: self.condition(&node["condition"])?,
            },
            "declare" => {
                PatternKind::Declare { declarations: self.declarations(node)?, patterns: self.some_patterns(content)? }
            }
            _ => return misplaced(node, "in a pattern"),
        };
        Ok(Pattern { kind, span: self.since(start) })
    }

    fn some_patterns(&mut self, slot: &'a Value) -> Built<&'a [Pattern<'a>]> {
        let patterns = self.list(slot, Self::pattern)?;
        Ok(if patterns.is_empty() { &[ANY] } else { patterns })
    }

    fn one_pattern(&mut self, slot: &'a Value) -> Built<&'a Pattern<'a>> {
        Ok(only(self.some_patterns(slot)?)?.unwrap_or(&ANY))
    }

    fn element_pattern(&mut self, node: &'a Value) -> Built<ElementPattern<'a>> {
        if kind(node) != "element" {
            return misplaced(node, "as a step of `via`");
        }
        let (total, items) = (node["totalAttributes"] == true, self.list(&node["attributes"], Self::pattern)?);
        let is_listed = total || !items.is_empty() || (is_pattern(node) && node["attributes"].is_array());
        let attributes = is_listed.then_some(Attributes { total, items, span: Span::default() });
        let value = self.at_most_one(&node["value"], Self::pattern)?;
        let children = self.children(node)?.filter(|list| list.ordered || list.total || !list.items.is_empty());
        let content = match (value, children) {
            (Some(value), None) => Content::Value(value),
            (Some(_), Some(_)) => return Err("an element that is matched by its whole text has no children".into()),
            (None, children) => children.map_or(Content::Any, Content::Children),
        };
        Ok(ElementPattern { name: self.name(&node["name"])?, attributes, content })
    }

    pub(super) fn children(&mut self, node: &'a Value) -> Built<Option<Children<'a>>> {
        let start = self.tick();
        let (ordered, total) = (is_pattern(node) && node["ordered"] == true, node["total"] == true);
        let items = self.list(&node["children"], Self::pattern)?;
        let span = self.since(start);
        Ok((ordered || total || node["children"].is_array()).then_some(Children { ordered, total, items, span }))
    }

    fn via(&mut self, node: &'a Value) -> Built<Via<'a>> {
        let count = |word: &Value| {
            let word = word.as_str().filter(|word| !word.is_empty());
            word.map(|word| word.parse().map_err(|_| format!("`{word}` is not a whole number"))).transpose()
        };
        let steps = self.list(&node["content"], Self::element_pattern)?;
        if steps.iter().any(|step| !matches!(step.content, Content::Any)) {
            return Err("a step of `via` has only a name and attributes".into());
        }
        Ok(Via { steps, min: count(&node["least"])?.unwrap_or(0), max: count(&node["most"])?, span: Span::default() })
    }
}

/// An element from data or a head says nothing of totality. As an example to query by, it is partial and unordered.
fn is_pattern(node: &Value) -> bool {
    node["total"].is_boolean()
}
