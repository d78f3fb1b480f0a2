//! Inferring a [`Shape`] from documents, a slice at a time, so that memory does not grow with them.

use xcerpt_engine::Error;
use xcerpt_engine::input::OpenDocument;
use xcerpt_runtime::{self as runtime, Format, Limits, Name, Node, Terms};
use xcerpt_vm::Batch;

use super::shape::{Attribute, DOCUMENT, Edge, Kind, KindId, Shape, same};

/// How many bytes of terms are held at a time.
const SLICE: usize = 1 << 18;
/// With more names than this among the children of one kind, the names are data.
const MOST_NAMES: usize = 200;
/// Further attributes of one kind are left out.
const MOST_ATTRIBUTES: usize = 200;
/// What lies deeper than this, or is of no kind so far when there are this many, is left out.
const LONGEST_PATH: usize = 48;
const MOST_KINDS: usize = 50_000;
/// How many characters of a sample are kept.
const SAMPLE: usize = 40;

/// What has been seen of some documents.
pub(super) struct ShapeInference {
    /// Holds the names, and the slice at hand.
    pub terms: Terms,
    pub shape: Shape,
    /// Whether one of the bounds above left something out.
    pub is_partial: bool,
    format: Format,
    /// The document, and the elements that are open.
    open: Vec<OpenElement>,
    /// For each of them in turn, how many children it has had on each of its edges.
    children: Vec<u32>,
}

struct OpenElement {
    /// None for what is left out.
    kind: Option<KindId>,
    node: Node,
    has_text: bool,
    /// Where its entries in [`ShapeInference::children`] start.
    first_count: usize,
    /// The edge of its latest child. The next is likely to have that or the one after.
    last_edge: usize,
}

impl ShapeInference {
    pub fn new(limits: Limits) -> Self {
        let (open, children) = Default::default();
        Self { terms: Terms::new(limits), shape: Shape::new(), is_partial: false, format: Format::Xml, open, children }
    }

    pub fn is_empty(&self) -> bool {
        self.shape.kinds[DOCUMENT].edges.is_empty()
    }

    pub fn read(&mut self, document: OpenDocument) -> Result<(), Error> {
        self.format = document.spec.format;
        let (mut slices, start) = (document.slices(SLICE), self.terms.mark());
        // The shape without this document, in case the reader has to start it again.
        let mut before = None;
        self.start_document();
        loop {
            let roots = match slices.next(&mut self.terms)? {
                Batch::First(roots) | Batch::More(roots) => roots,
                Batch::Again(roots) => {
                    if let Some(shape) = before.take() {
                        self.shape = shape;
                    }
                    self.start_document();
                    roots
                }
                Batch::End => Vec::new(),
            };
            let is_last = slices.batches.is_finished();
            if !is_last {
                before.get_or_insert_with(|| self.shape.clone());
            }
            self.walk(&roots, slices.batches.open_elements());
            self.terms.release(start);
            if is_last {
                return Ok(());
            }
        }
    }

    fn start_document(&mut self) {
        let node = self.terms.next_node();
        self.open = vec![OpenElement { kind: Some(DOCUMENT), node, has_text: false, first_count: 0, last_edge: 0 }];
        self.children.clear();
    }

    /// The slice starts with the elements that are open, and its last `still_open` go on in the next.
    fn walk(&mut self, roots: &[Node], still_open: usize) {
        let mut resumed = 1..self.open.len();
        for &root in roots {
            let (mut node, end) = (root, self.terms.end(root));
            while node < end {
                if let Some(depth) = resumed.next() {
                    self.open[depth].node = node;
                    node = self.terms.content(node);
                    continue;
                }
                while self.open[1..].last().is_some_and(|open| self.terms.end(open.node) <= node) {
                    self.close();
                }
                node = match self.terms.kind(node) {
                    runtime::Kind::Element if self.terms.is_comment_or_pi(node) => self.terms.end(node),
                    runtime::Kind::Element => {
                        self.enter(node);
                        self.terms.content(node)
                    }
                    runtime::Kind::Text => {
                        self.text(node);
                        node.plus(1)
                    }
                    _ => node.plus(1),
                };
            }
        }
        while self.open.len() > 1 + still_open {
            self.close();
        }
    }

    fn enter(&mut self, node: Node) {
        let kind = self.edge_for(node).map(|edge| edge.kind);
        self.open.push(OpenElement { kind, node, has_text: false, first_count: self.children.len(), last_edge: 0 });
        self.is_partial |= kind.is_none();
        let (Some(kind), terms) = (kind, &self.terms) else { return };
        let kind = &mut self.shape.kinds[kind];
        kind.count += 1;
        // A table's rows are records, even if it has only one.
        kind.is_array |= self.format.is_table() && kind.parent == DOCUMENT;
        for attribute in terms.attributes(node) {
            let (name, value) = (terms.name(attribute), terms.string(attribute));
            if terms.names.same(name, Name::TYPE) {
                kind.is_array |= value == "array";
            } else if let Some(known) = kind.attributes.iter_mut().find(|known| terms.names.same(known.name, name)) {
                known.count += 1;
                if known.sample.is_empty() {
                    known.sample = sample(value);
                }
            } else if kind.attributes.len() < MOST_ATTRIBUTES {
                kind.attributes.push(Attribute { name, count: 1, sample: sample(value) });
            } else {
                self.is_partial = true;
            }
        }
    }

    /// Counts `element` as a child of the innermost open element.
    fn edge_for(&mut self, element: Node) -> Option<Edge> {
        let &OpenElement { kind: Some(parent), last_edge, first_count, .. } = self.open.last()? else { return None };
        let (edges, name) = (&self.shape.kinds[parent].edges, Some(self.terms.name(element)));
        let find = |name| {
            (last_edge..edges.len()).chain(0..last_edge).find(|&index| same(&self.terms.names, edges[index].name, name))
        };
        let name = name.filter(|_| edges.len() < MOST_NAMES || find(name).is_some());
        let index = match find(name) {
            Some(index) => index,
            None => self.add_edge(parent, name, element)?,
        };
        self.open.last_mut()?.last_edge = index;
        self.children.resize(self.children.len().max(first_count + index + 1), 0);
        let (edge, count) = (&mut self.shape.kinds[parent].edges[index], &mut self.children[first_count + index]);
        edge.parents += u64::from(*count == 0);
        *count = count.saturating_add(1);
        edge.most = edge.most.max(*count);
        Some(*edge)
    }

    fn add_edge(&mut self, parent: KindId, name: Option<Name>, element: Node) -> Option<usize> {
        let kinds = &self.shape.kinds;
        let path =
            || std::iter::successors(Some(parent), |&id| Some(kinds[id].parent)).take_while(|&id| id != DOCUMENT);
        let namesake = path()
            .find(|&id| name.is_some() && same(&self.terms.names, kinds[id].name, name))
            .filter(|&id| self.is_like(id, parent, element));
        if namesake.is_none() && (kinds.len() == MOST_KINDS || path().count() == LONGEST_PATH) {
            return None;
        }
        let kinds = &mut self.shape.kinds;
        let kind = namesake.unwrap_or(kinds.len());
        match namesake {
            Some(id) => kinds[id].is_recursive = true,
            None => kinds.push(Kind::new(name, parent, self.format)),
        }
        kinds[parent].edges.push(Edge { name, kind, leads_back: namesake.is_some(), parents: 0, most: 0 });
        Some(kinds[parent].edges.len() - 1)
    }

    /// Whether `element`, a child of a `parent`, is of the same kind as the ancestor that has its name.
    fn is_like(&self, ancestor: KindId, parent: KindId, element: Node) -> bool {
        let (terms, kinds) = (&self.terms, &self.shape.kinds);
        let has = |kind| terms.children(element).any(|child| terms.kind(child.node) == kind);
        match self.format {
            // One `div` tells nothing of another, and one array's `item` nothing of another's.
            Format::Html => false,
            // A column may be called `row`.
            format if format.is_table() => false,
            Format::Json => {
                let kind = terms.attribute(element, Name::TYPE).map(|kind| terms.string(kind));
                !kinds[parent].is_array && kind == Some(if kinds[ancestor].is_array { "array" } else { "object" })
            }
            _ => has(runtime::Kind::Element) || !has(runtime::Kind::Text),
        }
    }

    fn text(&mut self, text: Node) {
        if let Some(open) = self.open[1..].last_mut().filter(|open| !open.has_text)
            && let Some(kind) = open.kind
            && !self.terms.is_blank(text)
        {
            open.has_text = true;
            let kind = &mut self.shape.kinds[kind];
            kind.with_text += 1;
            kind.sample.get_or_insert_with(|| sample(&self.terms.text_of(self.terms.value_at(open.node))));
        }
    }

    fn close(&mut self) {
        if let Some(closed) = self.open.pop() {
            self.children.truncate(closed.first_count);
        }
    }
}

/// The start of `text`, on one line.
fn sample(text: &str) -> String {
    let mut characters = text.split_ascii_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let start: String = characters.by_ref().take(SAMPLE).collect();
    start + characters.next().map_or("", |_| "…")
}

#[cfg(test)]
mod tests {
    use xcerpt_engine::input::ReadSpec;
    use xcerpt_runtime::Input;

    use super::*;

    #[test]
    fn counts_are_exact_across_slices_and_little_is_held() {
        let record = "\n <r a='1'>\n  <x>one &amp; two</x>\n  <y><z/><z/></y>\n </r>\n <r><x>b<i/> </x></r>";
        let xml = format!("<d><list>{}\n</list><end/></d>", record.repeat(10_000));
        let json = format!("{{\"list\":[{}{{}}]}}", r#"{"x":"one","y":[1,2]},"#.repeat(10_000));
        let cases = [
            (Format::Xml, xml, vec![1, 1, 20_000, 20_000, 10_000, 20_000, 10_000, 1]),
            (Format::Json, json, vec![1, 1, 10_001, 10_000, 10_000, 20_000]),
        ];
        for (format, text, expected) in cases {
            let mut inference = ShapeInference::new(Limits { memory: 2 * SLICE as u64, ..Limits::default() });
            let (name, options, projection, warnings) = Default::default();
            let spec = ReadSpec { name, format, options, projection, warnings, choice: Default::default() };
            inference.read(OpenDocument { input: Input::from_bytes(text), path: String::new(), spec }).unwrap();
            let kinds = &inference.shape.kinds;
            assert_eq!(kinds[1..].iter().map(|kind| kind.count).collect::<Vec<_>>(), expected);
            assert_eq!((kinds[3].edges[1].parents, kinds[3].edges[1].most), (10_000, 1));
            assert_eq!(kinds[4].with_text, kinds[4].count);
        }
    }
}
