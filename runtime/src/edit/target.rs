//! From the value that an action names to the part of the document that it is done to.

use super::{Action, Document, Done, EditError, Verb, path};
use crate::{Kind, Name, Node, Terms, Value};

/// An action whose target is known, and fits it.
pub struct Aimed {
    /// Its index among the actions.
    pub action: usize,
    pub verb: Verb,
    /// The index of the reading that holds the target.
    pub reading: usize,
    /// The child or top-level term that is the target, or has it.
    pub node: Node,
    pub part: Part,
    /// Attributes for a name or an attribute's value, and terms otherwise.
    pub content: Vec<Value>,
}

/// Which part of a node is the target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Whole,
    Content,
    Attribute(Node),
}

/// Aims each action, in order.
pub fn aim(terms: &mut Terms, readings: &[Document<'_>], actions: &[Action]) -> Done<Vec<Aimed>> {
    let extent = |Document { top_level, .. }: &Document<'_>| Some(*top_level.first()?..terms.end(*top_level.last()?));
    let extents: Vec<_> = readings.iter().map(extent).collect();
    let holder = |node: Node| extents.iter().position(|nodes| nodes.as_ref().is_some_and(|it| it.contains(&node)));
    let aimed = actions.iter().enumerate().map(|(index, Action { verb, target, content })| {
        let refuse = |cause: String| EditError::new(format!("`{}` {cause}", verb.name()), [index]);
        let Some((position, reading)) = target.occurrence().node().and_then(|node| Some((node, holder(node)?))) else {
            return Err(refuse(outside(terms, *target)));
        };
        let (node, part) = part_at(terms, position, *target, *verb).map_err(refuse)?;
        let content = match (verb, part, &content[..]) {
            (Verb::Rename | Verb::Set, ..) => content.clone(),
            (Verb::Replace, Part::Attribute(attribute), &[value]) => {
                vec![terms.new_attribute(terms.name(attribute), value)]
            }
            (Verb::Replace, Part::Attribute(_), several) => {
                let (path, count) = (path(terms, position), several.len());
                return Err(refuse(format!("needs exactly one term for the value of {path}, but gives {count}")));
            }
            _ => content.iter().map(|value| value.as_term()).collect(),
        };
        Ok(Aimed { action: index, verb: *verb, reading, node, part, content })
    });
    aimed.collect()
}

fn outside(terms: &Terms, target: Value) -> String {
    match terms.symbols.text(terms.source_of(target)) {
        "" => "has a target that lies outside this file: it is computed, or a part of a rule's result".to_owned(),
        source => {
            format!("has a target that lies outside this file, in {source}; only the files of the run are edited")
        }
    }
}

/// What `target`, which has the place of `position`, stands for.
fn part_at(terms: &Terms, position: Node, target: Value, verb: Verb) -> Result<(Node, Part), String> {
    let there = terms.value_at(position);
    // A label, an identifier or a part of a text has the place of the term that it was taken from.
    if matches!(target, Value::Label(..))
        || target.is_text() && target != there && terms.text_of(target) != terms.text_of(there)
    {
        return Err(format!("has a target that is only a name or a part of a text, from {}", path(terms, position)));
    }
    let goes_inside = matches!(verb, Verb::Rename | Verb::Set | Verb::Into);
    let (node, part, fits, what) = match terms.kind(position) {
        Kind::Attribute => {
            let fits = matches!(verb, Verb::Delete | Verb::Replace | Verb::Rename);
            (terms.owner(position), Part::Attribute(position), fits, "the attribute")
        }
        Kind::Text => (position, Part::Whole, !goes_inside, "a text in"),
        _ if target.is_text() => {
            (terms.follow(position), Part::Content, !matches!(verb, Verb::Rename | Verb::Set), "the content of")
        }
        _ if verb == Verb::Set && terms.names.same(terms.name(position), Name::COMMENT) => {
            (position, Part::Whole, false, "the comment")
        }
        // A reference is deleted or replaced where it stands, but it is the element that it leads to.
        _ => (if goes_inside { terms.follow(position) } else { position }, Part::Whole, true, "the element"),
    };
    if fits {
        return Ok((node, part));
    }
    let path = path(terms, position);
    Err(format!("does not fit its target, {what} {path}; to get an element, bind it with `var T -> name`"))
}
