//! Structural hashes: equal terms hash alike, however they are shared, ordered or spelled.

use cranelift_entity::EntityRef;

use super::{Kind, Node, Terms};
use crate::Value;

/// Hashing a smaller tree again costs less than remembering it.
const SMALLEST_KEPT: u32 = 24;

#[derive(Clone, Copy)]
pub(super) struct Digest {
    hash: u64,
    /// A cycle can be reached from it. Such a term equals no finite one, and is hashed only to a fixed depth.
    is_infinite: bool,
}

/// An element whose children are being hashed.
struct HashFrame {
    element: Node,
    next: Node,
    digest: Digest,
}

#[inline]
pub fn mix(state: u64, word: u64) -> u64 {
    let product = u128::from(state ^ 0x243f_6a88_85a3_08d3) * u128::from(word ^ 0x1319_8a2e_0370_7344);
    (product >> 64) as u64 ^ product as u64
}

impl Terms {
    /// A hash that agrees with [`Self::equal`].
    #[inline]
    pub fn hash(&mut self, value: Value) -> u64 {
        match value {
            Value::Element(element, _) => self.hash_element(element),
            Value::Attribute(attribute, _) => self.hash_attribute(attribute),
            Value::Row(_, occurrence) => mix(0, occurrence.bits()),
            Value::Unbound | Value::Reference(_) => 0,
            Value::Symbol(symbol, _) => self.symbols.hash(symbol),
            text => self.symbols.hash_text(&self.text_of(text)),
        }
    }

    fn hash_name(&self, node: Node) -> u64 {
        let (namespace, label) = self.names.expanded(self.name(node));
        u64::from(namespace.as_u32()) << 32 | u64::from(label.as_u32())
    }

    fn hash_attribute(&self, attribute: Node) -> u64 {
        mix(self.hash_name(attribute), self.symbols.hash_text(self.string(attribute)))
    }

    /// The hash of a node without its children.
    fn hash_shallow(&self, node: Node) -> u64 {
        match self.kind(node) {
            Kind::Element => {
                let attributes = self.attributes(node).map(|attribute| self.hash_attribute(attribute));
                mix(self.hash_name(node), attributes.fold(u64::from(self.is_ordered(node)), u64::wrapping_add))
            }
            Kind::Text => self.symbols.hash_text(self.string(node)),
            _ => 0,
        }
    }

    fn add_child(&self, element: Node, state: u64, child: u64) -> u64 {
        if self.is_ordered(element) { mix(state, child) } else { state.wrapping_add(mix(1, child)) }
    }

    fn hash_element(&mut self, root: Node) -> u64 {
        let digest = self.known_digest(root).unwrap_or_else(|| self.compute_digest(root));
        if digest.is_infinite { self.hash_to_depth(root, 2) } else { digest.hash }
    }

    fn hash_to_depth(&self, node: Node, depth: u8) -> u64 {
        let shallow = self.hash_shallow(node);
        if depth == 0 || self.kind(node) != Kind::Element {
            return shallow;
        }
        let children = self.children(node).map(|child| self.hash_to_depth(child.node, depth - 1));
        children.fold(shallow, |state, child| self.add_child(node, state, child))
    }

    fn is_worth_keeping(&self, element: Node) -> bool {
        self.has_links(element) || self.slot(element).size() >= SMALLEST_KEPT
    }

    fn known_digest(&self, node: Node) -> Option<Digest> {
        if self.kind(node) != Kind::Element {
            Some(Digest { hash: self.hash_shallow(node), is_infinite: false })
        } else if self.is_on_cycle(node) {
            Some(Digest { hash: 0, is_infinite: true })
        } else {
            self.is_worth_keeping(node).then(|| self.hashes.get(&node).copied()).flatten()
        }
    }

    /// Lets a copy keep the hash of its original, so that a term that grows by one level is not hashed from scratch.
    pub(super) fn share_hash(&mut self, original: Node, copy: Node) {
        if original.index() < self.hashed_end
            && self.is_worth_keeping(original)
            && let Some(&digest) = self.hashes.get(&original).filter(|digest| !digest.is_infinite)
        {
            self.hashes.insert(copy, digest);
            self.hashed_end = self.hashed_end.max(copy.index() + 1);
        }
    }

    fn start_hashing(&self, element: Node) -> HashFrame {
        let digest = Digest { hash: self.hash_shallow(element), is_infinite: false };
        HashFrame { element, next: self.content(element), digest }
    }

    fn compute_digest(&mut self, root: Node) -> Digest {
        let mut ancestors = Vec::new();
        let mut current = self.start_hashing(root);
        loop {
            let child = if current.next < self.end(current.element) {
                let child = self.follow(current.next);
                current.next = self.end(current.next);
                let Some(digest) = self.known_digest(child) else {
                    ancestors.push(std::mem::replace(&mut current, self.start_hashing(child)));
                    continue;
                };
                digest
            } else {
                if self.is_worth_keeping(current.element) {
                    self.hashes.insert(current.element, current.digest);
                    self.hashed_end = self.hashed_end.max(current.element.index() + 1);
                }
                let Some(parent) = ancestors.pop() else { return current.digest };
                std::mem::replace(&mut current, parent).digest
            };
            current.digest.hash = self.add_child(current.element, current.digest.hash, child.hash);
            current.digest.is_infinite |= child.is_infinite;
        }
    }
}
