//! Going through a parsed page in document order.

use super::dom::{DOCUMENT, DomNode, NodeData};

/// By the index of a node.
#[derive(Clone, Copy)]
pub enum Step {
    /// Any node starts.
    Enter(usize),
    /// An element ends.
    Leave(usize),
}

pub fn walk(nodes: &[DomNode]) -> impl Iterator<Item = Step> {
    let (mut parent, mut next) = (DOCUMENT, nodes[DOCUMENT].first_child);
    std::iter::from_fn(move || {
        let (left, entered) = (parent, next);
        if entered == DOCUMENT {
            (parent, next) = (nodes[left].parent?, nodes[left].next);
            return Some(Step::Leave(left));
        }
        match nodes[entered].data {
            NodeData::Element(..) => (parent, next) = (entered, nodes[entered].first_child),
            _ => next = nodes[entered].next,
        }
        Some(Step::Enter(entered))
    })
}
