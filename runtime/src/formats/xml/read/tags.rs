//! Start and end tags on the general path: attributes, defaults, namespaces, and the names that mean something.

use std::ops::Range;

use quick_xml::events::attributes::{AttrError, Attributes};

use super::dtd::AttributeType;
use super::entities::collapse_spaces;
use super::qnames::Word;
use super::{Flaw, OpenElement, Reader, Stage};
use crate::formats::xml::chars::{is_name, is_space, quoted};
use crate::read::{ReadError, Sink};
use crate::{Declaration, Name, Remedy, Symbol};

/// The tag in hand. Its buffers serve for every tag.
#[derive(Default)]
pub struct Scratch {
    /// Counts the tags.
    serial: u64,
    attributes: Vec<Attribute>,
    pub values: String,
    declarations: Vec<(Symbol, Symbol)>,
    /// The namespace, label and offset of each attribute that has a prefix.
    prefixed: Vec<(Symbol, Symbol, usize)>,
}

struct Attribute {
    word: Word,
    /// Known once all declarations have been seen.
    name: Name,
    value: Range<usize>,
    is_identifier: bool,
    /// Where it starts in the tag.
    offset: usize,
}

impl Reader {
    /// `tag` runs from `<` to `>`.
    pub(super) fn start_tag(&mut self, tag: &str, sink: &mut Sink) -> Result<(), Flaw> {
        self.check_not_in_reference()?;
        if self.stage < Stage::Body {
            self.start_body(sink)?;
        } else if self.open.is_empty() && !self.options.fragments {
            return Err(Flaw::new("there is a second root element", 0).with_remedy(Remedy::ReadFragments));
        }
        let (tag, is_empty) = tag.strip_suffix("/>").map_or((&tag[..tag.len() - 1], false), |tag| (tag, true));
        let name_end = tag.bytes().position(is_space).unwrap_or(tag.len());
        let word = self.word(&tag[1..name_end], 1, sink)?;
        self.read_attributes(word, tag, name_end, sink)?;
        self.add_defaults(word, sink)?;
        if let Some(validator) = &mut self.validator {
            let attributes = self.tag.attributes.iter();
            let attributes =
                attributes.map(|it| (self.vocabulary.spelling(it.word), &self.tag.values[it.value.clone()]));
            validator.open(self.vocabulary.spelling(word), attributes, &self.dtd, &self.entities)?;
        }
        self.open.push(OpenElement { word, scope: self.vocabulary.scope() });
        self.resolve_attributes(sink)?;
        let name = self.vocabulary.element(word, sink.terms()).name;
        if name == Name::NONE {
            return Err(self.undeclared_prefix(word, 1));
        }
        self.store_element(name, sink)?;
        if is_empty {
            self.close_element(sink)?;
        }
        Ok(())
    }

    fn word(&mut self, text: &str, offset: usize, sink: &mut Sink) -> Result<Word, Flaw> {
        self.vocabulary.word(text, &self.dtd, sink.terms()).ok_or_else(|| {
            let rule = if is_name(text) { ": a colon may only stand between a prefix and a label" } else { "" };
            Flaw::new(format!("expected a name, but found {}{rule}", quoted(text)), offset)
        })
    }

    fn undeclared_prefix(&self, word: Word, offset: usize) -> Flaw {
        let prefix = self.vocabulary.spelling(word).split(':').next().unwrap_or_default();
        Flaw::new(
            format!("the prefix `{prefix}` is not declared; add `xmlns:{prefix}=\"…\"` here or further out"),
            offset,
        )
    }

    fn read_attributes(&mut self, element: Word, tag: &str, name_end: usize, sink: &mut Sink) -> Result<(), Flaw> {
        self.tag.serial += 1;
        self.tag.attributes.clear();
        self.tag.values.clear();
        let element_type = self.vocabulary.entries[element].element_type;
        for attribute in Attributes::new(tag, name_end).with_checks(false) {
            let attribute = attribute.map_err(attribute_flaw)?;
            let key = attribute.key.0;
            let offset = key.as_ptr().addr() - tag.as_ptr().addr();
            if !is_space(tag.as_bytes()[offset - 1]) {
                return Err(Flaw::new("white space must stand between two attributes", offset));
            }
            let word = self.word(key, offset, sink)?;
            if std::mem::replace(&mut self.vocabulary.entries[word].last_tag, self.tag.serial) == self.tag.serial {
                return Err(Flaw::new(format!("the attribute `{key}` is given twice"), offset));
            }
            let values = &mut self.tag.values;
            let start = values.len();
            self.entities.attribute_value(&attribute.value, false, values).map_err(|error| Flaw(error, offset))?;
            let declared = element_type.and_then(|index| self.dtd.elements[index].attribute(key));
            if let Some(declared) = declared.filter(|declared| declared.kind != AttributeType::Text)
                && collapse_spaces(values, start)
                && declared.is_from_outside
            {
                self.check_standalone(key)?;
            }
            let is_identifier = declared.is_some_and(|declared| declared.kind == AttributeType::Id);
            let value = start..self.tag.values.len();
            self.tag.attributes.push(Attribute { word, name: Name::NONE, value, is_identifier, offset });
        }
        Ok(())
    }

    fn add_defaults(&mut self, element: Word, sink: &mut Sink) -> Result<(), Flaw> {
        let Some(element_type) = self.vocabulary.entries[element].element_type else { return Ok(()) };
        let element_type = &self.dtd.elements[element_type];
        for declared in element_type.defaulted.iter().map(|&index| &element_type.attributes[index]) {
            let Some(word) = self.vocabulary.word(&declared.name, &self.dtd, sink.terms()) else {
                return Err(Flaw::new(format!("the DTD adds the attribute `{}`, which is no name", declared.name), 0));
            };
            if self.vocabulary.entries[word].last_tag != self.tag.serial {
                if declared.is_from_outside {
                    self.check_standalone(&declared.name)?;
                }
                let start = self.tag.values.len();
                let default = declared.default.as_deref().unwrap_or_default();
                self.entities.count_default(default)?;
                self.tag.values.push_str(default);
                let (value, is_identifier) = (start..self.tag.values.len(), declared.kind == AttributeType::Id);
                self.tag.attributes.push(Attribute { word, name: Name::NONE, value, is_identifier, offset: 0 });
            }
        }
        Ok(())
    }

    /// A declaration outside the document has changed `attribute`.
    fn check_standalone(&self, attribute: &str) -> Result<(), ReadError> {
        if self.validator.is_some() && self.entities.is_standalone {
            return Err(ReadError::malformed(format!(
                "the document says that it is standalone, but its attribute `{attribute}` depends on an external DTD"
            )));
        }
        Ok(())
    }

    /// Takes the tag's namespace declarations into force, and gives the other attributes their names.
    fn resolve_attributes(&mut self, sink: &mut Sink) -> Result<(), Flaw> {
        self.tag.declarations.clear();
        for attribute in &self.tag.attributes {
            if let Some(prefix) = self.vocabulary.entries[attribute.word].declares {
                let declared = self.vocabulary.declare(prefix, &self.tag.values[attribute.value.clone()], sink.terms());
                self.tag.declarations.push((prefix, declared.map_err(|message| Flaw::new(message, attribute.offset))?));
            }
        }
        if !self.tag.declarations.is_empty() {
            self.tag.attributes.retain(|attribute| self.vocabulary.entries[attribute.word].declares.is_none());
        }
        self.tag.prefixed.clear();
        for index in 0..self.tag.attributes.len() {
            let Attribute { word, offset, .. } = self.tag.attributes[index];
            let name = self.vocabulary.attribute(word, sink.terms()).name;
            if name == Name::NONE {
                return Err(self.undeclared_prefix(word, offset));
            }
            self.tag.attributes[index].name = name;
            let (namespace, label) = sink.terms().names.expanded(name);
            self.tag.prefixed.extend((namespace != Symbol::EMPTY).then_some((namespace, label, offset)));
        }
        self.tag.prefixed.sort_unstable();
        let twins = self.tag.prefixed.windows(2).filter(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1));
        match twins.map(|pair| pair[1]).min_by_key(|&(.., offset)| offset) {
            Some((_, label, offset)) => {
                let label = sink.terms().symbols.text(label);
                Err(Flaw::new(
                    format!("the attribute `{label}` is given twice, by two prefixes of one namespace"),
                    offset,
                ))
            }
            None => Ok(()),
        }
    }

    fn store_element(&mut self, name: Name, sink: &mut Sink) -> Result<(), Flaw> {
        let is = |sink: &mut Sink, name: Name, namespace: Symbol, label: &str| {
            let parts = sink.terms().names.parts(name);
            parts.namespace == namespace && sink.terms().symbols.text(parts.label) == label
        };
        let Scratch { attributes, values, declarations, .. } = &self.tag;
        if is(sink, name, Symbol::XCERPT_NAMESPACE, "ref") {
            let Some(target) = attributes.iter().find(|attribute| is(sink, attribute.name, Symbol::EMPTY, "idref"))
            else {
                return Err(Flaw::new("a reference needs the attribute `idref`, with the ID of its target", 0));
            };
            sink.reference(values[target.value.clone()].trim_ascii())?;
            self.in_reference = true;
            return Ok(sink.open_dropped()?);
        }
        sink.open(name)?;
        declarations.iter().for_each(|&(prefix, namespace)| sink.declare(prefix, namespace));
        for &Attribute { name, ref value, is_identifier, offset, .. } in attributes {
            let value = &values[value.clone()];
            if is(sink, name, Symbol::XCERPT_NAMESPACE, "ordered") {
                match value {
                    "true" => {}
                    "false" => sink.unordered()?,
                    _ => return Err(Flaw::new("`xcerpt:ordered` must be `true` or `false`", offset)),
                }
                continue;
            }
            if is_identifier || is(sink, name, Symbol::XML_NAMESPACE, "id") {
                sink.identifier(value.trim_ascii());
            } else if is(sink, name, Symbol::XML_NAMESPACE, "space") && matches!(value, "preserve" | "default") {
                sink.preserve_space(value == "preserve");
            }
            if let Some(node) = sink.attribute(name, value)
                && let Some((prefix, namespace)) = self.vocabulary.prefix_of_value(value, sink.terms())
            {
                sink.terms().declare(Declaration { node, prefix, namespace });
            }
        }
        Ok(())
    }

    /// Refuses content that would be lost.
    pub(super) fn check_not_in_reference(&self) -> Result<(), ReadError> {
        if self.in_reference {
            let message = "`xcerpt:ref` stands for its target, and can have no content; move this into the target";
            return Err(ReadError::malformed(message));
        }
        Ok(())
    }

    /// `inside` stands between `</` and `>`.
    pub(super) fn end_tag(&mut self, inside: &str, sink: &mut Sink) -> Result<(), Flaw> {
        let name = inside.trim_ascii_end();
        let floor = self.cursor.expansions.last().map_or(0, |expansion| expansion.depth);
        let found = || format!("`</{}>`", name.chars().take(80).collect::<String>());
        match self.open[floor..].last().map(|element| self.vocabulary.spelling(element.word)) {
            Some(expected) if expected == name => Ok(self.close_element(sink)?),
            Some(expected) => Err(Flaw::new(format!("expected `</{expected}>`, but found {}", found()), 0)),
            None => Err(Flaw::new(format!("{} closes no element", found()), 0)),
        }
    }

    fn close_element(&mut self, sink: &mut Sink) -> Result<(), ReadError> {
        if let Some(validator) = &mut self.validator {
            validator.close(&self.dtd)?;
        }
        self.in_reference = false;
        if let Some(element) = self.open.pop() {
            self.vocabulary.leave(element.scope);
        }
        sink.close()
    }
}

fn attribute_flaw(error: AttrError) -> Flaw {
    match error {
        AttrError::ExpectedEq(offset) | AttrError::ExpectedValue(offset) | AttrError::Duplicated(offset, _) => {
            Flaw::new("an attribute needs `=` and a value in quotes", offset).with_remedy(Remedy::ReadAsHtml)
        }
        AttrError::UnquotedValue(offset) | AttrError::ExpectedQuote(offset, _) => {
            Flaw::new("an attribute's value must stand in quotes", offset)
        }
    }
}
