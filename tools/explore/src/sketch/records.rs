//! Which kinds of element are records, and what they are called.

use xcerpt_runtime::{Format, Name, Symbol, Terms};

use super::naming::{Prefixes, member_of, spelled};
use super::shape::{DOCUMENT, Edge, Kind, KindId};

/// The labels of what is most likely to tell one record from another.
const KEY_LABELS: [&str; 4] = ["id", "key", "name", "title"];

/// In a wider table, each cell is a record.
const MOST_CELLS: u32 = 30;

/// A finished shape, with its names.
pub(super) struct Sketch<'s> {
    pub terms: &'s Terms,
    pub kinds: &'s [Kind],
    pub prefixes: Prefixes,
}

impl<'s> Sketch<'s> {
    /// In document order. One that only holds other records is left out.
    pub fn records(&self) -> Vec<KindId> {
        let mut records = Vec::new();
        let mut pending: Vec<_> = self.kinds[DOCUMENT].edges.iter().rev().map(|edge| (edge.kind, true)).collect();
        while let Some((id, is_record)) = pending.pop() {
            records.extend((is_record && self.has_fields(id)).then_some(id));
            let children: Vec<_> = self.children(id).map(|edge| (edge.kind, self.is_record(edge))).collect();
            pending.extend(children.into_iter().rev());
        }
        records
    }

    fn children(&self, id: KindId) -> impl Iterator<Item = &'s Edge> + use<'s> {
        let kind = &self.kinds[id];
        kind.children().take(if kind.is_leaf() { 0 } else { usize::MAX })
    }

    pub fn is_record(&self, edge: &Edge) -> bool {
        let kind = &self.kinds[edge.kind];
        (edge.most > 1 && !self.is_cell(edge)) || self.kinds[kind.parent].is_array || kind.nests()
    }

    /// Whether these are the cells of a row in HTML, which are columns and not records.
    pub fn is_cell(&self, edge: &Edge) -> bool {
        let kind = &self.kinds[edge.kind];
        kind.format == Format::Html
            && (2..=MOST_CELLS).contains(&edge.most)
            && kind.is_leaf()
            && edge.name.is_some_and(|name| matches!(self.label(name), "td" | "th"))
    }

    /// Whether it has a leaf that is in no record below it.
    pub fn has_fields(&self, id: KindId) -> bool {
        let kind = &self.kinds[id];
        kind.is_leaf()
            || !kind.attributes.is_empty()
            || self.children(id).any(|edge| !self.is_record(edge) && self.has_fields(edge.kind))
    }

    pub fn label(&self, name: Name) -> &'s str {
        self.terms.symbols.text(self.terms.names.parts(name).label)
    }

    /// What to call an element of this kind.
    pub fn noun(&self, id: KindId) -> &'s str {
        let (kind, parent) = (&self.kinds[id], &self.kinds[self.kinds[id].parent]);
        match (kind.name, parent.name) {
            (Some(name), Some(array)) if parent.is_array && self.label(name) == "item" => member_of(self.label(array)),
            (Some(name), _) => self.label(name),
            (None, _) => "entry",
        }
    }

    /// A name with no prefix matches in any namespace, so it gets one only beside a namesake.
    pub fn element_name(&mut self, name: Name, parent: KindId) -> String {
        let siblings = self.kinds[parent].edges.iter().filter_map(|edge| edge.name);
        if siblings.filter(|&sibling| self.label(sibling) == self.label(name)).count() > 1 {
            self.prefixes.qualified(self.terms, name)
        } else {
            spelled(self.label(name))
        }
    }

    pub fn attribute_name(&mut self, name: Name) -> String {
        if self.terms.names.parts(name).namespace == Symbol::EMPTY {
            spelled(self.label(name))
        } else {
            self.prefixes.qualified(self.terms, name)
        }
    }

    /// An attribute (`true`) or a leaf that each element of this kind has once, and that may identify it.
    pub fn key_of(&self, id: KindId) -> Option<(Name, bool)> {
        let kind = &self.kinds[id];
        let attributes = kind.attributes.iter().filter(|it| it.count == kind.count).map(|it| (it.name, true));
        let is_key = |edge: &&Edge| {
            let child = &self.kinds[edge.kind];
            edge.parents == kind.count
                && edge.most == 1
                && !self.is_record(edge)
                && child.is_leaf()
                && child.with_text > 0
        };
        let leaves = self.children(id).filter(is_key).filter_map(|edge| Some((edge.name?, false)));
        let rank = |name| KEY_LABELS.iter().position(|key| key.eq_ignore_ascii_case(self.label(name)));
        attributes.chain(leaves).min_by_key(|&(name, _)| rank(name).unwrap_or(KEY_LABELS.len()))
    }
}
