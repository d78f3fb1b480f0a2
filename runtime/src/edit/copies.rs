//! The elements of the edited file that new content holds whole, and whose bytes it can therefore keep.

use super::Document;
use crate::{Kind, Node, Terms, Value};

/// The elements of `parse` that lie in `new`, outermost only and in document order.
pub fn originals_in(terms: &Terms, parse: &Document<'_>, new: impl Iterator<Item = Value>) -> Vec<Node> {
    let Some(nodes) = parse.nodes(terms) else { return Vec::new() };
    let (mut pending, mut originals): (Vec<_>, Vec<_>) = (new.filter_map(Value::element).collect(), Vec::new());
    while let Some(element) = pending.pop() {
        let original = terms.original_of(element);
        if terms.is_comment_or_pi(element) || terms.is_on_cycle(element) {
            continue;
        }
        if nodes.contains(&original) && !terms.has_links(original) {
            originals.push(original);
        } else {
            let children = terms.children(element).map(|child| child.node);
            pending.extend(children.filter(|&child| terms.kind(child) == Kind::Element));
        }
    }
    originals.sort_unstable();
    originals.dedup();
    originals
}
