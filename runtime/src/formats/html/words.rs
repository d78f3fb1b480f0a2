//! What keeps the words of a page apart: blocks, `br`, and the white space that a browser shows.

use hashbrown::HashMap;

use super::dom::{DomNode, NodeData};
use super::elements::is_block;
use super::walk::{Step, walk};
use crate::chars::WHITE_SPACE;
use crate::is_white_space;

/// For each node, whether it parts words: as a block or `br` does, or as white space that is therefore never layout.
///
/// That is the white space between two inline elements, and any that alone stands between two words of a line.
pub fn parting_nodes(nodes: &[DomNode]) -> Vec<bool> {
    let (mut parts, mut blocks) = (vec![false; nodes.len()], HashMap::new());
    // The texts of white space since the last tag or word, and whether that was the end tag of an inline element.
    let (mut blanks, mut follows_inline) = (Vec::new(), false);
    let mut gap = Gap::Parted;
    for step in walk(nodes) {
        let (Step::Enter(index) | Step::Leave(index)) = step;
        match &nodes[index].data {
            NodeData::Element(name, _) => {
                let is_block = *blocks.entry(&name.local).or_insert_with(|| is_block(&name.local));
                let is_end = matches!(step, Step::Leave(_));
                let is_between_inline = follows_inline && !is_block && !is_end && !blanks.is_empty();
                blanks.drain(..).for_each(|blank| parts[blank] = is_between_inline);
                parts[index] = is_block || &*name.local == "br";
                if parts[index] || is_between_inline {
                    gap = Gap::Parted;
                }
                follows_inline = is_end && !is_block;
            }
            NodeData::Text(text) if is_white_space(text) => {
                blanks.push(index);
                if gap == Gap::Empty {
                    gap = Gap::Blank(index);
                }
            }
            NodeData::Text(text) => {
                // A text may come in pieces, so blanks directly before it are its own start.
                if let Gap::Blank(blank) = gap {
                    parts[blank] = blanks.is_empty() && !text.starts_with(WHITE_SPACE);
                }
                blanks.clear();
                (gap, follows_inline) = (if text.ends_with(WHITE_SPACE) { Gap::Parted } else { Gap::Empty }, false);
            }
            _ => {}
        }
    }
    parts
}

/// What has come since the last word.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gap {
    /// Only tags of inline elements.
    Empty,
    /// Also white space that may be layout, from this node on.
    Blank(usize),
    /// Something that parts it from the next word, or no word has come.
    Parted,
}
