//! Terms that the page browses: a document, or the results of a run. They are drawn a part at a time.
//!
//! A node's `id` is its position in the arena, and its subtree reaches up to `end`. Children that have not been sent
//! are a `gap`, which the page fills when it is unfolded.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::OnceLock;

use serde_json::{Map, Value, json};
use xcerpt_engine::Error;
use xcerpt_runtime::{Kind, Node, Terms, XCERPT_NAMESPACE, XML_NAMESPACE};

/// How many children are sent at once.
const PAGE: usize = 100;
/// Up to so many nodes are sent unfolded. This also bounds the recursion here.
const SMALL: u32 = 300;
/// In a longer list, elements up to this size are.
const TINY: u32 = 3;
const LONGEST_TEXT: usize = 20_000;
const MOST_REFERRERS: usize = 100;
const LARGEST_COPY: u32 = 2_000;
const LARGEST_EXPORT: u32 = 1_000_000;

pub(super) struct DocumentView {
    /// What the program or the command calls it.
    pub name: String,
    /// Its other names, if it is a file that is named in several ways.
    pub aliases: Vec<String>,
    pub terms: Terms,
    pub roots: Vec<Node>,
    referrers: OnceLock<HashMap<Node, Vec<u32>>>,
}

impl DocumentView {
    pub fn new(name: String, terms: Terms, roots: Vec<Node>) -> Self {
        Self { name, aliases: Vec::new(), terms, roots, referrers: OnceLock::new() }
    }

    /// The node with the `id` that the page names.
    pub fn node(&self, id: &Value) -> Result<Node, Error> {
        let id = id.as_u64().and_then(|id| u32::try_from(id).ok()).filter(|&id| id < self.terms.next_node().as_u32());
        id.map(Node::from_u32).ok_or_else(|| Error::usage(format!("{} has no such node", self.name)))
    }

    /// The top-level terms, with the first children of a single one.
    pub fn top(&self) -> Value {
        let mut children = self.first_page(None);
        if let ([root], [drawn]) = (&self.roots[..], &mut children[..])
            && drawn["folded"] == true
        {
            (drawn["children"], drawn["folded"]) = (self.first_page(Some(*root)).into(), false.into());
        }
        json!({"kind": "top", "children": children})
    }

    fn first_page(&self, parent: Option<Node>) -> Vec<Value> {
        let (mut nodes, count) = (self.children(parent, 0..PAGE), self.positions(parent).count());
        nodes.extend((count > PAGE).then(|| gap(PAGE..count)));
        nodes
    }

    /// The start of the gap `range` among the children of `parent`, or at least the child there that holds `holding`.
    pub fn fill(&self, parent: Option<Node>, range: Range<usize>, holding: Option<Node>) -> Value {
        let index = holding.and_then(|node| self.positions(parent).position(|child| node < self.terms.end(child)));
        let range = match index {
            _ if self.is_small(parent) => range,
            Some(index) => index..index + 1,
            None => range.start..range.end.min(range.start.saturating_add(PAGE)),
        };
        json!({"start": range.start, "nodes": self.children(parent, range)})
    }

    /// All that [`Self::fill`] could be asked for: the children of the top, and of each element that is sent folded.
    pub fn pages(&self) -> Result<Map<String, Value>, Error> {
        if self.terms.next_node().as_u32() > LARGEST_EXPORT {
            return Err(Error::usage(format!(
                "{} has more than {LARGEST_EXPORT} nodes, too many for one page",
                self.name
            ))
            .with_note("export a part that `xcerpt query` has picked, or view it without exporting"));
        }
        let (mut pages, mut pending) = (Map::new(), vec![None]);
        while let Some(parent) = pending.pop() {
            let nodes = self.children(parent, 0..usize::MAX);
            let folded = self.positions(parent).zip(&nodes).filter(|(_, node)| node["folded"] == true);
            pending.extend(folded.map(|(child, _)| Some(child)));
            pages.insert(parent.map_or("top".into(), |parent| parent.as_u32().to_string()), nodes.into());
        }
        Ok(pages)
    }

    /// The whole of `node` for the clipboard. Identifiers stay behind, and a reference becomes its target's name.
    pub fn copy(&self, node: Node) -> Result<Value, Error> {
        let too_large = || {
            Error::usage(format!("this has more than {LARGEST_COPY} nodes or nests too deeply, and cannot be copied"))
                .with_note("copy a part of it, and wrap that in `descendant`")
        };
        if self.size(node) > LARGEST_COPY {
            return Err(too_large());
        }
        self.copy_below(node, 0).ok_or_else(too_large)
    }

    fn copy_below(&self, node: Node, depth: usize) -> Option<Value> {
        let terms = &self.terms;
        let all = |nodes: &mut dyn Iterator<Item = Node>| -> Option<Value> {
            nodes.map(|node| self.copy_below(node, depth + 1)).collect()
        };
        (depth < xcerpt_compiler::syntax::MAX_DEPTH).then_some(())?;
        Some(match terms.kind(node) {
            Kind::Text => json!({"kind": "text", "text": terms.string(node)}),
            Kind::Attribute => {
                json!({"kind": "attribute", "name": self.name(node), "value": [{"kind": "text", "text": terms.string(node)}]})
            }
            Kind::Element => json!({
                "kind": "element",
                "name": self.name(node),
                "ordered": terms.is_ordered(node),
                "attributes": all(&mut terms.attributes(node))?,
                "children": all(&mut self.positions(Some(node)))?,
            }),
            _ => json!({"kind": "element", "name": self.name(terms.follow(node)), "isReference": true}),
        })
    }

    pub fn size(&self, node: Node) -> u32 {
        self.terms.end(node).as_u32() - node.as_u32()
    }

    /// The children of `parent`, or the top-level terms.
    pub fn positions(&self, parent: Option<Node>) -> Box<dyn Iterator<Item = Node> + '_> {
        match parent {
            None => Box::new(self.roots.iter().copied()),
            Some(parent) if self.terms.kind(parent) != Kind::Element => Box::new(std::iter::empty()),
            Some(parent) => Box::new(self.terms.children(parent).map(|child| child.position)),
        }
    }

    fn is_small(&self, parent: Option<Node>) -> bool {
        parent.map_or(self.terms.next_node().as_u32(), |parent| self.size(parent)) <= SMALL
    }

    fn children(&self, parent: Option<Node>, range: Range<usize>) -> Vec<Value> {
        let is_small = self.is_small(parent);
        let wanted = self.positions(parent).skip(range.start).take(range.len());
        wanted.map(|child| self.draw(child, is_small || self.size(child) <= TINY)).collect()
    }

    fn draw(&self, node: Node, unfolded: bool) -> Value {
        let terms = &self.terms;
        let mut drawn = match terms.kind(node) {
            Kind::Element => self.element(node, unfolded),
            Kind::Text => self.text(node),
            Kind::Attribute => json!({"kind": "attribute", "name": self.name(node), "value": [self.text(node)]}),
            _ => {
                let target = terms.follow(node);
                let name = self.identifier(target).unwrap_or_else(|| self.name(target));
                json!({"kind": "reference", "name": name, "target": target.as_u32()})
            }
        };
        (drawn["id"], drawn["end"]) = (node.as_u32().into(), terms.end(node).as_u32().into());
        drawn
    }

    fn element(&self, node: Node, unfolded: bool) -> Value {
        let count = self.positions(Some(node)).count();
        let folded = !unfolded && count > 0;
        let children = if folded { vec![gap(0..count)] } else { self.children(Some(node), 0..count) };
        json!({
            "kind": "element",
            "name": self.name(node),
            "identifier": self.identifier(node),
            "referrers": self.referrers().get(&node),
            "ordered": self.terms.is_ordered(node),
            "attributes": Value::from_iter(self.terms.attributes(node).map(|attribute| self.draw(attribute, true))),
            "folded": folded,
            "children": children,
        })
    }

    fn text(&self, node: Node) -> Value {
        let text = self.terms.string(node);
        match text.char_indices().nth(LONGEST_TEXT) {
            Some((end, _)) => json!({"kind": "text", "text": &text[..end], "clipped": true}),
            None => json!({"kind": "text", "text": text}),
        }
    }

    fn name(&self, node: Node) -> Value {
        let prefix = match self.terms.symbols.text(self.terms.name_parts(node).namespace) {
            "" => Value::Null,
            XML_NAMESPACE => json!({"kind": "name", "text": "xml"}),
            XCERPT_NAMESPACE => json!({"kind": "name", "text": "xcerpt"}),
            namespace => json!({"kind": "quoted", "text": namespace}),
        };
        let spelled = self.terms.symbols.text(self.terms.name_parts(node).prefix);
        json!({"prefix": prefix, "spelledPrefix": spelled, "label": {"kind": "name", "text": self.terms.label(node)}})
    }

    fn identifier(&self, element: Node) -> Option<Value> {
        let identifier = self.terms.symbols.text(self.terms.identifier(element)?);
        Some(json!({"label": {"kind": "name", "text": identifier}}))
    }

    /// The first references to each element that has any.
    fn referrers(&self) -> &HashMap<Node, Vec<u32>> {
        self.referrers.get_or_init(|| {
            let (terms, mut referrers) = (&self.terms, HashMap::<_, Vec<_>>::new());
            let linked = self.roots.iter().filter(|&&root| terms.has_links(root));
            for node in linked.flat_map(|&root| root.as_u32()..terms.end(root).as_u32()).map(Node::from_u32) {
                if terms.kind(node) == Kind::Reference {
                    let known = referrers.entry(terms.follow(node)).or_default();
                    known.extend((known.len() < MOST_REFERRERS).then_some(node.as_u32()));
                }
            }
            referrers
        })
    }
}

fn gap(range: Range<usize>) -> Value {
    json!({"kind": "gap", "range": [range.start, range.end]})
}
