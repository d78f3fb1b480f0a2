//! Terms as graphs: finding their cycles, and walking them so that cycles end.

use std::ops::Range;

use cranelift_entity::EntityRef;
use hashbrown::HashSet;

use super::{Child, Kind, Node, Terms, flags};

impl Terms {
    /// Calls `visit` for everything below `element` in document order, following references, and once for each
    /// element. With `visited`, `element` itself counts as seen already.
    pub fn for_each_descendant(&self, element: Node, visited: bool, mut visit: impl FnMut(Child)) {
        let mut seen: HashSet<Node> = visited.then_some(element).into_iter().collect();
        // Until it has been visited, `element` may be reached from below; its children are under way by then.
        let mut open = vec![self.children(element)];
        while let Some(children) = open.last_mut() {
            match children.next() {
                None => drop(open.pop()),
                Some(child) if self.kind(child.node) != Kind::Element => visit(child),
                Some(child) if seen.insert(child.node) => {
                    visit(child);
                    if child.node != element {
                        open.push(self.children(child.node));
                    }
                }
                Some(_) => {}
            }
        }
    }

    /// Sets the flags for links and cycles in `nodes`: whole terms whose references are resolved, and into which
    /// nothing outside them leads.
    pub(crate) fn mark_links(&mut self, nodes: Range<Node>) {
        let mut next_link = usize::MAX;
        for index in (nodes.start.index()..nodes.end.index()).rev() {
            let slot = &mut self.slots[index];
            match slot.kind {
                Kind::Reference | Kind::LazyCopy | Kind::Dangling => next_link = index,
                Kind::Element if next_link < index + slot.size() as usize => slot.flags |= flags::LINKS,
                _ => {}
            }
        }
        if next_link != usize::MAX {
            for element in self.elements_on_cycles(nodes) {
                self.slots[element.index()].flags |= flags::ON_CYCLE;
            }
        }
    }

    /// The path-based search for strong components (Gabow), over the elements that have links below them.
    fn elements_on_cycles(&self, nodes: Range<Node>) -> Vec<Node> {
        const UNSEEN: u32 = u32::MAX;
        const DONE: u32 = u32::MAX - 1;
        let first = nodes.start.index();
        let takes_part = |node: Node| nodes.contains(&node) && self.has_links(node);
        // For an element whose component is still open, its position in `unassigned`.
        let mut state = vec![UNSEEN; nodes.end.index() - first];
        let (mut unassigned, mut boundaries, mut open, mut cyclic) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for start in (first..nodes.end.index()).map(Node::new).filter(|&node| takes_part(node)) {
            let mut entering = (state[start.index() - first] == UNSEEN).then_some(start);
            loop {
                if let Some(element) = entering.take() {
                    state[element.index() - first] = unassigned.len() as u32;
                    boundaries.push(unassigned.len() as u32);
                    unassigned.push(element);
                    open.push((element, self.children(element)));
                }
                let Some((element, children)) = open.last_mut() else { break };
                if let Some(child) = children.find(|child| takes_part(child.node)) {
                    match state[child.node.index() - first] {
                        UNSEEN => entering = Some(child.node),
                        DONE => {}
                        _ if child.node == *element => cyclic.push(child.node),
                        position => while boundaries.pop_if(|boundary| *boundary > position).is_some() {},
                    }
                    continue;
                }
                let position = state[element.index() - first];
                open.pop();
                if boundaries.pop_if(|boundary| *boundary == position).is_some() {
                    let component = unassigned.drain(position as usize..);
                    let is_cycle = component.len() > 1;
                    for member in component {
                        state[member.index() - first] = DONE;
                        cyclic.extend(is_cycle.then_some(member));
                    }
                }
            }
        }
        cyclic
    }
}
