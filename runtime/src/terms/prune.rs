//! Copies with parts left out, for `except`.

use cranelift_entity::EntityRef;
use hashbrown::{HashMap, HashSet};

use super::{Kind, Node, Terms};
use crate::LimitExceeded;

impl Terms {
    /// A copy of `element` without the children and attributes at the positions in `removed`.
    pub fn pruned(&mut self, element: Node, removed: &HashSet<Node>) -> Result<Node, LimitExceeded> {
        let subtree = element..self.end(element);
        let is_graph = self.has_links(element);
        // What lies outside is shared with the original, unless it is pruned too or may lead back in.
        let copies_outside = is_graph
            && (removed.iter().any(|position| !subtree.contains(position))
                || (subtree.start.index()..subtree.end.index()).any(|index| self.is_on_cycle(Node::new(index))));
        let root = self.next_node();
        let mut copies = HashMap::new();
        let mut references = Vec::new();
        self.copy_pruned_tree(element, removed, is_graph.then_some(&mut copies), &mut references)?;
        while let Some(reference) = references.pop() {
            let target = self.follow(reference);
            if !copies.contains_key(&target) && (copies_outside || subtree.contains(&target)) {
                self.copy_pruned_tree(target, removed, Some(&mut copies), &mut references)?;
            }
            self.slots[reference.index()].first = copies.get(&target).unwrap_or(&target).as_u32();
        }
        if is_graph {
            self.mark_links(root..self.next_node());
        }
        self.add_root(root, self.location(element));
        Ok(root)
    }

    /// Copies the nodes under `element`. The `references` in the copy still lead to originals.
    fn copy_pruned_tree(
        &mut self,
        element: Node,
        removed: &HashSet<Node>,
        mut copies: Option<&mut HashMap<Node, Node>>,
        references: &mut Vec<Node>,
    ) -> Result<(), LimitExceeded> {
        self.check_room(self.slot(element).size() as usize, 0)?;
        let mut open = Vec::new();
        let mut entering = Some(element);
        loop {
            if let Some(original) = entering.take() {
                let frame = self.open_copy(original, |attribute| !removed.contains(&attribute));
                if let Some(copies) = &mut copies {
                    copies.insert(original, frame.copy);
                }
                open.push(frame);
            }
            let Some(parent) = open.last_mut() else { return Ok(()) };
            let position = parent.next;
            if position == parent.end {
                self.close_element(parent.copy, parent.ordered);
                open.pop();
                continue;
            }
            parent.next = self.end(position);
            let is_copied = || copies.as_ref().is_some_and(|copies| copies.contains_key(&position));
            match self.kind(position) {
                _ if removed.contains(&position) => {}
                Kind::Element if !is_copied() => entering = Some(position),
                Kind::Element | Kind::Reference | Kind::LazyCopy => {
                    references.push(self.push_reference(self.follow(position)));
                }
                _ => drop(self.push_slot(self.slot(position))),
            }
        }
    }
}
