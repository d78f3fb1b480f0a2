//! From the value that an action names to the part of the document that it is done to.

use super::{Action, Document, EditError, EditResult, Verb, path};
use crate::{Kind, Name, Node, Terms, Value};

/// An action whose target is known, and fits it.
pub struct BoundAction {
    /// Its index among the actions.
    pub action: usize,
    pub verb: Verb,
    /// The index of the reading that holds the target.
    pub parse: usize,
    /// The child or top-level term that is the target, or has it.
    pub node: Node,
    pub aspect: Aspect,
    /// Attributes for a name or an attribute's value, and terms otherwise.
    pub content: Vec<Value>,
}

/// Which part of a node is the target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aspect {
    Whole,
    Content,
    Attribute(Node),
}

/// Finds the target of each action, in order.
pub fn bind_targets(terms: &mut Terms, parses: &[Document<'_>], actions: &[Action]) -> EditResult<Vec<BoundAction>> {
    let extents: Vec<_> = parses.iter().map(|parse| parse.nodes(terms)).collect();
    let holder = |node: Node| extents.iter().position(|nodes| nodes.as_ref().is_some_and(|it| it.contains(&node)));
    let bound = actions.iter().enumerate().map(|(index, Action { verb, target, content })| {
        let refuse = |cause: String| EditError::new(format!("`{}` {cause}", verb.name()), [index]);
        let Some((position, parse)) = target.occurrence().node().and_then(|node| Some((node, holder(node)?))) else {
            return Err(refuse(outside_message(terms, *target)));
        };
        let (node, aspect) = aspect_at(terms, position, *target, *verb).map_err(refuse)?;
        let content = match (verb, aspect, &content[..]) {
            (Verb::Rename, ..) => content.clone(),
            (Verb::Set, ..) => {
                let attributes = settings(content).map(|(name, value)| {
                    let literal = terms.literal(value).filter(|_| terms.is_lazy(value));
                    let value = literal.map_or(value, |(_, text)| terms.new_text(text));
                    terms.new_attribute(terms.name(name), value)
                });
                attributes.collect()
            }
            (Verb::Replace, Aspect::Attribute(attribute), &[value]) => {
                vec![terms.new_attribute(terms.name(attribute), value)]
            }
            (Verb::Replace, Aspect::Attribute(_), several) => {
                let (path, count) = (path(terms, position), several.len());
                return Err(refuse(format!("needs exactly one term for the value of {path}, but gives {count}")));
            }
            _ => content.iter().map(|value| value.as_term()).collect(),
        };
        Ok(BoundAction { action: index, verb: *verb, parse, node, aspect, content })
    });
    bound.collect()
}

/// What the content of a `set` gives: a node with each name, and its value.
pub fn settings(content: &[Value]) -> impl Iterator<Item = (Node, Value)> {
    content.as_chunks().0.iter().filter_map(|&[value, name]| Some((name.named()?, value)))
}

fn outside_message(terms: &Terms, target: Value) -> String {
    match terms.symbols.text(terms.source_of(target)) {
        "" => "has a target that lies outside this file: it is computed, or a part of a rule's result".to_owned(),
        source => {
            format!("has a target that lies outside this file, in {source}; only the files of the run are edited")
        }
    }
}

/// What `target`, which has the occurrence of `position`, stands for.
fn aspect_at(terms: &Terms, position: Node, target: Value, verb: Verb) -> Result<(Node, Aspect), String> {
    let there = terms.value_at(position);
    // A label, an identifier or a part of a text has the occurrence of the term that it was taken from.
    if matches!(target, Value::Label(..))
        || target.is_text() && target != there && terms.text_of(target) != terms.text_of(there)
    {
        return Err(format!("has a target that is only a name or a part of a text, from {}", path(terms, position)));
    }
    let goes_inside = matches!(verb, Verb::Rename | Verb::Set | Verb::Into);
    let (node, aspect, fits, what) = match terms.kind(position) {
        Kind::Attribute => {
            let fits = matches!(verb, Verb::Delete | Verb::Replace | Verb::Rename);
            (terms.owner(position), Aspect::Attribute(position), fits, "the attribute")
        }
        Kind::Text => (position, Aspect::Whole, !goes_inside, "a text in"),
        _ if target.is_text() => {
            (terms.follow(position), Aspect::Content, !matches!(verb, Verb::Rename | Verb::Set), "the content of")
        }
        _ if verb == Verb::Set && terms.names.same(terms.name(position), Name::COMMENT) => {
            (position, Aspect::Whole, false, "the comment")
        }
        // A reference is deleted or replaced where it stands, but it is the element that it leads to.
        _ => (if goes_inside { terms.follow(position) } else { position }, Aspect::Whole, true, "the element"),
    };
    if fits {
        return Ok((node, aspect));
    }
    let path = path(terms, position);
    Err(format!("does not fit its target, {what} {path}; to get an element, bind it with `var T -> name`"))
}
