//! The JSON type of a text. It plays no part in equality, and matters only where the text becomes a JSON value.

use super::{Kind, Node, Occurrence, Terms, Value};
use crate::Name;

crate::named_enums! {
    /// What a text is as a JSON value. The names are those of `xcerpt:type`.
    pub enum TextType {
        String = "string",
        Number = "number",
        Boolean = "boolean",
        Null = "null",
    }
}

impl Terms {
    /// The `xcerpt:type` of `element`.
    pub fn declared_type(&self, element: Node) -> Option<&str> {
        self.attribute(element, Name::TYPE).map(|attribute| self.string(attribute))
    }

    /// Whether `node` is as the reader of JSON gives a top-level value that is no string.
    pub fn is_json_root(&self, node: Node) -> bool {
        self.kind(node) == Kind::Element && self.label(node) == "json" && self.declared_type(node).is_some()
    }

    /// The type and the text that an empty element `true`, `false` or `null` stands for as a value.
    pub(crate) fn literal(&self, term: Value) -> Option<(TextType, &'static str)> {
        match term.element().filter(|&element| self.end(element) == element.plus(1)).map(|it| self.label(it))? {
            "true" => Some((TextType::Boolean, "true")),
            "false" => Some((TextType::Boolean, "false")),
            "null" => Some((TextType::Null, "")),
            _ => None,
        }
    }

    /// The type that the text `value` was computed or read with.
    pub fn text_type(&self, value: Value) -> TextType {
        match value {
            Value::Number { .. } => TextType::Number,
            _ if value.occurrence().node().is_none() => value.occurrence().text_type(),
            _ => {
                let declared = self.typed_holder(value).and_then(|holder| self.declared_type(holder));
                declared.and_then(TextType::named).unwrap_or(TextType::String)
            }
        }
    }

    /// The element with an `xcerpt:type` whose whole text `value` is, as after `k = var V`.
    pub fn typed_holder(&self, value: Value) -> Option<Node> {
        let Value::Text(text, occurrence) = value else { return None };
        let position = occurrence.node().filter(|&node| node < self.next_node())?;
        let holder = match self.kind(position) {
            // A value's text is its first child, so it follows the attributes.
            Kind::Text => {
                let before = Node::from_u32(position.as_u32().checked_sub(1)?);
                let owner = (self.kind(before) == Kind::Attribute).then(|| self.owner(before))?;
                Some(owner).filter(|&owner| self.end(owner) == position.plus(1))?
            }
            _ => self.follow(position),
        };
        let is_typed = self.kind(holder) == Kind::Element && self.declared_type(holder).is_some();
        (is_typed && self.text_of(Value::Element(holder, Occurrence::NONE)) == self.string(text)).then_some(holder)
    }
}
