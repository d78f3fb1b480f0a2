//! The kinds of element that documents have, as a tree of paths with counts: a path summary, or DataGuide.

use std::collections::HashSet;

use xcerpt_runtime::{Format, Name, Names};

/// An index into [`Shape::kinds`].
pub(super) type KindId = usize;

/// The kind whose children are the top-level terms.
pub(super) const DOCUMENT: KindId = 0;

#[derive(Clone)]
pub(super) struct Shape {
    pub kinds: Vec<Kind>,
}

/// The elements at the end of one path, and those of their name inside them.
#[derive(Clone)]
pub(super) struct Kind {
    /// None if the labels are data, as the keys of a map are.
    pub name: Option<Name>,
    pub parent: KindId,
    pub format: Format,
    /// Whether it is a JSON array or a table of CSV.
    pub is_array: bool,
    /// Whether it occurs inside itself.
    pub is_recursive: bool,
    pub count: u64,
    /// How many have a text of their own that is not white space.
    pub with_text: u64,
    /// The start of the first such element's text.
    pub sample: Option<String>,
    pub attributes: Vec<Attribute>,
    pub edges: Vec<Edge>,
}

#[derive(Clone)]
pub(super) struct Attribute {
    pub name: Name,
    pub count: u64,
    pub sample: String,
}

/// The children of one name.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub name: Option<Name>,
    pub kind: KindId,
    /// Whether `kind` is this one's or that of an ancestor.
    pub leads_back: bool,
    /// How many parents have one at least.
    pub parents: u64,
    /// The most that one parent has.
    pub most: u32,
}

impl Kind {
    pub fn new(name: Option<Name>, parent: KindId, format: Format) -> Self {
        let (attributes, edges) = Default::default();
        let (is_array, is_recursive) = (false, false);
        Self { name, parent, format, is_array, is_recursive, count: 0, with_text: 0, sample: None, attributes, edges }
    }

    /// Whether its content is taken as one text. A stray text does not make mixed content, least of all in HTML.
    pub fn is_leaf(&self) -> bool {
        let one_in = if self.format == Format::Xml { 10 } else { 2 };
        self.with_text * one_in > self.count || self.children().next().is_none()
    }

    /// Whether it takes a `desc` to find all of them. In mixed content, the inner ones are part of the text.
    pub fn nests(&self) -> bool {
        self.is_recursive && (self.with_text == 0 || !self.is_leaf())
    }

    /// The edges that lead down.
    pub fn children(&self) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(|edge| !edge.leads_back)
    }
}

pub(super) fn same(names: &Names, left: Option<Name>, right: Option<Name>) -> bool {
    left == right || left.zip(right).is_some_and(|(left, right)| names.same(left, right))
}

impl Shape {
    pub fn new() -> Self {
        Self { kinds: vec![Kind::new(None, DOCUMENT, Format::Xml)] }
    }

    /// Makes one kind of all the children of each element whose children's labels are data.
    pub fn merge_maps(&mut self, names: &Names) {
        let mut pending = vec![DOCUMENT];
        while let Some(id) = pending.pop() {
            if self.is_map(id, names) {
                let (mut edges, back): (Vec<Edge>, _) = self.kinds[id].edges.iter().partition(|edge| !edge.leads_back);
                let first = edges.remove(0);
                edges.iter().for_each(|edge| self.merge(first.kind, edge.kind, names));
                (self.kinds[first.kind].name, self.kinds[first.kind].is_recursive) = (None, false);
                self.kinds[id].edges = back;
                self.kinds[id].edges.push(Edge { name: None, most: u32::MAX, ..first });
            }
            pending.extend(self.kinds[id].children().map(|edge| edge.kind));
        }
    }

    /// Whether `id` has too many names among its children, or several that are all built alike.
    fn is_map(&self, id: KindId, names: &Names) -> bool {
        const FEWEST_ALIKE: usize = 4;
        let kind = &self.kinds[id];
        if kind.edges.iter().any(|edge| edge.name.is_none()) {
            return true;
        }
        if id == DOCUMENT || kind.format == Format::Html || kind.children().count() < FEWEST_ALIKE {
            return false;
        }
        let fields = |edge: &Edge| {
            let mut kind = &self.kinds[edge.kind];
            let mut fields = HashSet::new();
            // A list is built as its members are.
            while !kind.is_leaf() && !kind.is_recursive {
                fields.extend(kind.children().filter_map(|edge| edge.name).map(|name| names.expanded(name)));
                let [only] = kind.children().collect::<Vec<_>>()[..] else { break };
                kind = &self.kinds[only.kind];
            }
            fields
        };
        let all: Vec<_> = kind.children().map(fields).collect();
        all.iter().all(|fields| {
            let shared = fields.intersection(&all[0]).count();
            shared >= 2 && shared * 2 >= fields.union(&all[0]).count()
        })
    }

    /// Recurses no deeper than a path is long, which the inference bounds.
    fn merge(&mut self, into: KindId, from: KindId, names: &Names) {
        let from = self.kinds[from].clone();
        let kind = &mut self.kinds[into];
        kind.count += from.count;
        kind.with_text += from.with_text;
        kind.is_recursive |= from.is_recursive;
        kind.sample = kind.sample.take().or(from.sample);
        for attribute in from.attributes {
            match kind.attributes.iter_mut().find(|own| names.same(own.name, attribute.name)) {
                Some(own) => own.count += attribute.count,
                None => kind.attributes.push(attribute),
            }
        }
        for edge in from.edges {
            let edges = &mut self.kinds[into].edges;
            match edges.iter_mut().find(|own| same(names, own.name, edge.name)) {
                Some(own) => {
                    (own.parents, own.most) = (own.parents + edge.parents, own.most.max(edge.most));
                    if !own.leads_back && !edge.leads_back {
                        let own = own.kind;
                        self.merge(own, edge.kind, names);
                    }
                }
                None => {
                    edges.push(edge);
                    if !edge.leads_back {
                        self.kinds[edge.kind].parent = into;
                    }
                }
            }
        }
    }
}
