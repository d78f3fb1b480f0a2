//! Which elements of a result are referred to, and by what identifiers.

use hashbrown::{HashMap, HashSet};

use crate::{Kind, Node, Symbol, Terms, is_xml_name};

/// Where a format puts identifiers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IdStyle {
    /// In a place of their own.
    Apart,
    /// In `xml:id`, which other elements of the result may have too.
    InAttribute,
}

/// The cycles of the result that is being written.
#[derive(Default)]
pub struct Cycles {
    /// The elements of the term at hand that will be met again, with their identifiers once they are written. It is
    /// worked out at the first cycle, so that other results pay nothing.
    referred: Option<HashMap<Node, Option<String>>>,
    taken: HashSet<String>,
    /// The last number tried for an identifier such as `n1`.
    serial: u64,
}

impl Cycles {
    /// The identifier of `element`, which lies on a cycle below `root`, if it needs one, and whether it is new.
    pub fn meet(&mut self, terms: &Terms, root: Node, element: Node, style: IdStyle) -> (Option<&str>, bool) {
        let referred = self.referred.get_or_insert_with(|| find_referred(terms, root, style, &mut self.taken));
        let Some(identifier) = referred.get_mut(&element) else { return (None, true) };
        let is_new = identifier.is_none();
        let identifier = identifier.get_or_insert_with(|| {
            let attribute = xml_id(terms, element).filter(|_| style == IdStyle::InAttribute);
            let own = attribute.or_else(|| Some(terms.symbols.text(terms.identifier(element)?)));
            let mut candidate = own.unwrap_or_default().to_owned();
            while !is_xml_name(&candidate) || !self.taken.insert(candidate.clone()) {
                self.serial += 1;
                candidate = format!("n{}", self.serial);
            }
            candidate
        });
        (Some(identifier), is_new)
    }

    /// Forgets the nodes of the term that was written.
    #[inline]
    pub fn end_term(&mut self) {
        self.referred = None;
    }

    /// Frees the identifiers.
    #[inline]
    pub fn end_result(&mut self) {
        self.taken.clear();
        self.serial = 0;
    }
}

/// Finds the elements on cycles that the walk from `root` meets more than once.
fn find_referred(
    terms: &Terms,
    root: Node,
    style: IdStyle,
    taken: &mut HashSet<String>,
) -> HashMap<Node, Option<String>> {
    let mut meetings: HashMap<Node, u32> = HashMap::new();
    let mut pending = vec![root];
    while let Some(element) = pending.pop() {
        let count = meetings.entry(element).or_default();
        *count = count.saturating_add(1);
        // Other elements are written each time, but a third time shows nothing that the second has not.
        if *count <= if terms.is_on_cycle(element) { 1 } else { 2 } {
            let children = terms.children(element).map(|child| child.node);
            pending.extend(children.filter(|&child| terms.kind(child) == Kind::Element));
        }
    }
    let mut referred = HashMap::new();
    for (element, count) in meetings {
        if count > 1 && terms.is_on_cycle(element) {
            referred.insert(element, None);
        } else if style == IdStyle::InAttribute {
            taken.extend(xml_id(terms, element).map(str::to_owned));
        }
    }
    referred
}

fn xml_id(terms: &Terms, element: Node) -> Option<&str> {
    terms.attributes(element).find(|&attribute| is_xml_attribute(terms, attribute, "id")).map(|id| terms.string(id))
}

/// Whether `attribute` is `xml:label`.
pub fn is_xml_attribute(terms: &Terms, attribute: Node, label: &str) -> bool {
    terms.name_parts(attribute).namespace == Symbol::XML_NAMESPACE && terms.label(attribute) == label
}
