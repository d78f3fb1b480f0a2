//! The edited term: a copy of the document with the changes in it.

use std::iter::Peekable;
use std::ops::Range;
use std::slice;

use cranelift_entity::EntityRef;
use hashbrown::HashMap;

use super::resolve::{Change, Payload, check_top_level, resolve};
use super::target::{BoundAction, bind_targets};
use super::{Action, Document, EditError, EditResult, Edited};
use crate::terms::Slot;
use crate::{Kind, Name, Node, Remedy, Terms, Value};

/// The top-level terms of the one document that holds the targets, after `actions`.
pub fn edit(terms: &mut Terms, parses: &[Document<'_>], actions: &[Action]) -> EditResult<Edited<Vec<Value>>> {
    let bound = bind_targets(terms, parses, actions)?;
    let chosen = bound.first().map_or(0, |bound| bound.parse);
    if let Some(other) = bound.iter().find(|bound| bound.parse != chosen) {
        let message = "these actions see the file in two ways, so there is no one edited term; \
                       read it with the same format and options in each";
        return Err(EditError::new(message, [other.action, bound[0].action]));
    }
    let top_level = parses.get(chosen).map_or(&[][..], |parse| &parse.top_level);
    let original: Vec<_> = top_level.iter().map(|&node| terms.value_at(node)).collect();
    let (Some(&first), Some(&last), false) = (top_level.first(), top_level.last(), bound.is_empty()) else {
        return Ok(Edited { result: original, changes: 0 });
    };
    let changes = resolve_in_terms(terms, &bound)?;
    check_top_level(terms, &[&parses[chosen]], &changes)?;
    let result = rebuild(terms, first..terms.end(last), &changes)?;
    let is_same =
        result.len() == original.len() && result.iter().zip(original).all(|(&new, old)| terms.equal(new, old));
    let count = changes.iter().map(|change| {
        let inside = usize::from(!change.into.is_empty()) + usize::from(change.name.is_some());
        change.whole.count() + change.content.count() + change.attributes.len() + inside
    });
    Ok(Edited { result, changes: if is_same { 0 } else { count.sum() } })
}

pub fn resolve_in_terms(terms: &mut Terms, bound: &[BoundAction]) -> EditResult<Vec<Change>> {
    resolve(terms, bound, |terms, node| node.index()..terms.end(node).index())
}

/// Copies the terms that fill `nodes`, with `changes` made.
pub fn rebuild(terms: &mut Terms, nodes: Range<Node>, changes: &[Change]) -> EditResult<Vec<Value>> {
    let room = terms.check_room(nodes.end.index() - nodes.start.index(), 0);
    room.map_err(|exceeded| EditError::new(exceeded.to_string(), []).with_remedy(Remedy::RaiseLimit(exceeded.limit)))?;
    let start = terms.next_node();
    let changes = changes.iter().peekable();
    let mut copy = Rebuilder { terms, changes, open: Vec::new(), identified: HashMap::new(), references: Vec::new() };
    let mut next = nodes.start;
    loop {
        while let Some(element) = copy.open.pop_if(|element| element.end == next) {
            copy.close(element);
        }
        if next == nodes.end {
            break;
        }
        next = copy.enter(next);
    }
    let Rebuilder { terms, identified, references, .. } = copy;
    for reference in references {
        if let Some(target) = identified.get(&terms.follow(reference)) {
            terms.slots[reference.index()].first = target.as_u32();
        }
    }
    let end = terms.next_node();
    terms.mark_links(start..end);
    let within = |node: Node| Some(node).filter(|&node| node < end);
    let roots = std::iter::successors(within(start), |&root| within(terms.end(root)));
    Ok(roots.map(|root| terms.value_at(root)).collect())
}

struct Rebuilder<'a> {
    terms: &'a mut Terms,
    changes: Peekable<slice::Iter<'a, Change>>,
    open: Vec<RebuildFrame<'a>>,
    /// The copy of each element that a reference could lead to.
    identified: HashMap<Node, Node>,
    /// The copied references, which still lead to originals.
    references: Vec<Node>,
}

struct RebuildFrame<'a> {
    copy: Node,
    /// Where the original ends.
    end: Node,
    ordered: bool,
    change: Option<&'a Change>,
}

impl<'a> Rebuilder<'a> {
    /// Copies or opens `node`, and gives the next one to enter.
    fn enter(&mut self, node: Node) -> Node {
        let (change, end) = (self.changes.next_if(|change| change.node == node), self.terms.end(node));
        if let Some(change) = change.filter(|change| change.whole.instead.is_some()) {
            self.add(change.whole.terms());
            return end;
        }
        self.add(change.iter().flat_map(|change| &change.whole.before));
        if self.terms.kind(node) != Kind::Element {
            let copy = self.terms.push_slot(self.terms.slot(node));
            self.references.extend((self.terms.kind(node) == Kind::Reference).then_some(copy));
            self.add(change.iter().flat_map(|change| &change.whole.after));
            return end;
        }
        let copy = self.start_tag(node, change);
        self.open.push(RebuildFrame { copy, end, ordered: self.terms.is_ordered(node), change });
        let Some(Change { content, .. }) = change else { return self.terms.content(node) };
        self.add(content.before.iter().chain(content.instead.iter().flatten()));
        if content.instead.is_some() { end } else { self.terms.content(node) }
    }

    fn close(&mut self, RebuildFrame { copy, ordered, change, .. }: RebuildFrame<'a>) {
        self.add(change.iter().flat_map(|change| change.content.after.iter().chain(&change.into)));
        self.terms.close_element(copy, ordered);
        self.add(change.iter().flat_map(|change| &change.whole.after));
    }

    fn start_tag(&mut self, element: Node, change: Option<&Change>) -> Node {
        let name = change.and_then(|change| change.name).map_or(self.terms.name(element), |name| name.value);
        let copy = self.terms.open_element(name);
        if let Some(identifier) = self.terms.identifier(element) {
            self.terms.identify(copy, identifier);
            self.identified.insert(element, copy);
        }
        self.terms.copy_declarations(element, copy);
        let changes = change.map_or(&[][..], |change| &change.attributes);
        for attribute in self.terms.attributes(element) {
            match changes.iter().find(|change| change.original == Some(attribute)) {
                Some(change) => self.attribute(copy, change.name, change.value.or(change.original)),
                None => self.attribute(copy, Some(self.terms.name(attribute)), Some(attribute)),
            }
        }
        for change in changes.iter().filter(|change| change.original.is_none()) {
            self.attribute(copy, change.name, change.value);
        }
        copy
    }

    fn attribute(&mut self, element: Node, name: Option<Name>, value: Option<Node>) {
        if let (Some(name), Some(value)) = (name, value) {
            let copy = self.terms.push_slot(Slot { name, flags: 0, ..self.terms.slot(value) });
            self.terms.slots[element.index()].second += 1;
            self.terms.copy_declarations(value, copy);
        }
    }

    fn add<'n>(&mut self, new: impl Iterator<Item = &'n Payload>) {
        for &Payload { value, .. } in new {
            match value.element() {
                Some(element) => self.terms.push_reference(element),
                None => {
                    let text = self.terms.text_of(value).into_owned();
                    self.terms.push_text(&text)
                }
            };
        }
    }
}
