//! Materialising: giving a lazy term nodes of its own, so that its parts are new occurrences.

use cranelift_entity::EntityRef;
use hashbrown::HashMap;

use super::{Declaration, Kind, Node, Slot, Terms, flags};
use crate::{Fault, LimitExceeded, Name, Occurrence, Symbol, Value};

/// An element whose copy is open, and the children that are still to be copied.
pub(super) struct CopyFrame {
    pub copy: Node,
    pub next: Node,
    pub end: Node,
    pub ordered: bool,
}

impl Terms {
    /// Whether `value` is an element that a rule head built, which only points at its child elements.
    #[inline]
    pub fn is_lazy(&self, value: Value) -> bool {
        value.element().is_some_and(|element| self.slot(element).has(flags::LAZY))
    }

    /// A top-level term equal to `element`, in which every part is a new occurrence and every `^x` has found its
    /// target. Elements that already had an identifier or lay on a cycle stay themselves.
    pub fn materialise(&mut self, element: Node) -> Result<Value, Box<Fault>> {
        if self.stays_itself(element) {
            return Ok(Value::Element(element, Occurrence::of(element)));
        }
        let root = self.next_node();
        let mut open = Vec::new();
        let mut linked = self.copy_child(element, &mut open)?;
        while let Some(parent) = open.last_mut() {
            let position = parent.next;
            if position == parent.end {
                self.close_element(parent.copy, parent.ordered);
                open.pop();
            } else {
                parent.next = self.end(position);
                linked |= self.copy_child(position, &mut open)?;
            }
        }
        if linked || self.identifiers.last().is_some_and(|&(node, _)| node >= root) {
            self.resolve_references(root)?;
        }
        self.add_root(root, Symbol::EMPTY);
        Ok(Value::Element(root, Occurrence::of(root)))
    }

    fn stays_itself(&self, element: Node) -> bool {
        let slot = self.slot(element);
        slot.has(flags::IDENTIFIED | flags::ON_CYCLE) && !slot.has(flags::LAZY)
    }

    /// Copies what stands at `position`, or opens its copy. Tells whether that made a link.
    fn copy_child(&mut self, position: Node, open: &mut Vec<CopyFrame>) -> Result<bool, LimitExceeded> {
        let node = self.follow(position);
        let slot = self.slot(node);
        if slot.kind != Kind::Element {
            self.push_slot(slot);
            return Ok(slot.kind == Kind::Dangling);
        }
        if self.kind(position) == Kind::Reference || self.stays_itself(node) {
            self.push_reference(node);
            return Ok(true);
        }
        self.check_room(slot.size() as usize, 0)?;
        let copy = self.next_node();
        self.share_hash(node, copy);
        self.note_copy(copy, node);
        let room = (self.limits.depth as usize).saturating_sub(open.len());
        let subtree = node..self.end(node);
        if !slot.has(flags::LINKS) && slot.size() as usize <= room && self.identifiers_in(subtree.clone()).is_empty() {
            self.slots.extend_from_within(subtree.start.index()..subtree.end.index());
            self.slots[copy.index()].flags &= !flags::LAZY;
            for index in self.declared_in(subtree) {
                let original = self.declarations[index];
                let node = copy.plus(original.node.as_u32() - node.as_u32());
                self.declarations.push(Declaration { node, ..original });
            }
        } else if room == 0 {
            return Err(self.limits.too_deep());
        } else {
            open.push(self.open_copy(node, |_| true));
        }
        Ok(false)
    }

    pub(crate) fn push_reference(&mut self, target: Node) -> Node {
        self.push_slot(Slot::new(Kind::Reference, Name::NONE, target.as_u32(), 0))
    }

    /// Opens an element like `original`, with those of its attributes that `keep` accepts.
    pub(super) fn open_copy(&mut self, original: Node, keep: impl Fn(Node) -> bool) -> CopyFrame {
        let copy = self.open_element(self.name(original));
        self.set_page_role(copy, self.page_role(original));
        if let Some(identifier) = self.identifier(original) {
            self.identify(copy, identifier);
        }
        self.copy_declarations(original, copy);
        for attribute in self.attributes(original).filter(|&attribute| keep(attribute)) {
            self.push_shared(Kind::Attribute, self.name(attribute), attribute);
            self.slots[copy.index()].second += 1;
        }
        CopyFrame { copy, next: self.content(original), end: self.end(original), ordered: self.is_ordered(original) }
    }

    /// Gives each dangling reference in the top-level term `root` its target, and marks the cycles that this makes.
    /// A reference without a target, or an identifier given twice, is a fault.
    pub fn resolve_references(&mut self, root: Node) -> Result<(), Box<Fault>> {
        let mut targets = HashMap::new();
        for &(element, identifier) in self.identifiers_in(root..self.end(root)) {
            if targets.insert(identifier, element).is_some() {
                let identifier = self.symbols.text(identifier);
                return Err(Fault::new(format!("the identifier `{identifier}` is given twice in one term")));
            }
        }
        let mut reachable = None;
        self.link_dangling(root, |terms, identifier| {
            let target = targets.get(&identifier);
            let target =
                target.or_else(|| reachable.get_or_insert_with(|| terms.reachable_identifiers(root)).get(&identifier));
            let identifier = terms.symbols.text(identifier);
            target
                .copied()
                .ok_or_else(|| Fault::new(format!("the reference `^{identifier}` has no target in its term")))
        })
    }

    /// Points each dangling reference below `root` at the element that `target_of` finds, and marks the cycles.
    pub(crate) fn link_dangling<E>(
        &mut self,
        root: Node,
        mut target_of: impl FnMut(&Self, Symbol) -> Result<Node, E>,
    ) -> Result<(), E> {
        for index in root.index()..self.end(root).index() {
            if let Value::Reference(identifier) = self.value_at(Node::new(index)) {
                self.slots[index] = Slot::new(Kind::Reference, Name::NONE, target_of(self, identifier)?.as_u32(), 0);
            }
        }
        self.mark_links(root..self.end(root));
        Ok(())
    }

    /// The first element with each identifier that can be reached from `root`.
    fn reachable_identifiers(&self, root: Node) -> HashMap<Symbol, Node> {
        let mut found = HashMap::new();
        self.for_each_descendant(root, false, |child| {
            if let Some(identifier) = self.identifier(child.node) {
                found.entry(identifier).or_insert(child.node);
            }
        });
        found
    }
}
