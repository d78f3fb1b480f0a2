//! Terms as plain trees that tests can compare, and the projection as its documentation states it.

use xcerpt_runtime::{
    Axis, Format, Input, KeptAttributes, Kind, LabelTest, Node, PathStep, Projection, ReadOptions, Terms, read,
};

#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    Text(String),
    /// A reference, by the identifier of its target.
    Link(String),
    Element(Element),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub label: String,
    /// Its namespace, prefix, declarations and identifier.
    pub details: String,
    pub ordered: bool,
    /// The label of each, and all else about it.
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Tree>,
}

impl Tree {
    pub fn of(terms: &Terms, node: Node) -> Self {
        let text = |symbol| terms.symbols.text(symbol);
        let details = |node| {
            let declared: Vec<_> =
                terms.declarations(node).iter().map(|it| (text(it.prefix), text(it.namespace))).collect();
            let parts = terms.name_parts(node);
            format!("{} {} {declared:?}", text(parts.namespace), text(parts.prefix))
        };
        let attribute = |node| (terms.label(node).to_owned(), format!("{} {:?}", details(node), terms.string(node)));
        match terms.kind(node) {
            Kind::Text => Self::Text(terms.string(node).to_owned()),
            Kind::Element => Self::Element(Element {
                label: terms.label(node).to_owned(),
                details: format!("{} {:?}", details(node), terms.identifier(node).map(text)),
                ordered: terms.is_ordered(node),
                attributes: terms.attributes(node).map(attribute).collect(),
                children: terms.children(node).map(|child| Self::of(terms, child.position)).collect(),
            }),
            _ => Self::Link(text(terms.identifier(terms.follow(node)).unwrap()).to_owned()),
        }
    }

    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || matches!(self, Self::Element(element) if element.children.iter().any(|child| child.any(test)))
    }

    /// What the `pending` steps keep of this tree. With `is_wanted`, its parent keeps all children.
    pub fn projected(&self, pending: &[&PathStep], is_wanted: bool) -> Option<Self> {
        let Self::Element(element) = self else { return is_wanted.then(|| self.clone()) };
        let reached: Vec<&PathStep> =
            pending.iter().copied().filter(|step| accepts(&step.label, &element.label)).collect();
        if reached.iter().any(|step| step.subtree) {
            return Some(self.clone());
        }
        let mut below: Vec<&PathStep> = pending.iter().copied().filter(|step| step.axis == Axis::Descendant).collect();
        below.extend(reached.iter().flat_map(|step| &step.steps));
        let is_visited = is_wanted || !reached.is_empty() || !below.is_empty();
        let keeps_children = is_visited && !element.ordered || reached.iter().any(|step| step.children);
        let children: Vec<_> =
            element.children.iter().filter_map(|child| child.projected(&below, keeps_children)).collect();
        let keeps = |label: &String| {
            reached.iter().any(|step| match &step.attributes {
                KeptAttributes::None => false,
                KeptAttributes::Named(labels) => labels.contains(label),
                KeptAttributes::All => true,
            })
        };
        let attributes = element.attributes.iter().filter(|(label, _)| keeps(label)).cloned().collect();
        (is_wanted || !reached.is_empty() || !children.is_empty())
            .then(|| Self::Element(Element { attributes, children, ..element.clone() }))
    }
}

pub fn accepts(test: &LabelTest, label: &str) -> bool {
    match test {
        LabelTest::Any => true,
        LabelTest::Exact(exact) => exact == label,
        LabelTest::Regex(choices) => choices.split('|').any(|choice| choice == label),
    }
}

/// The terms of a document, or the message that refuses it.
pub fn trees(input: &Input, options: &ReadOptions, projection: Option<&Projection>) -> Result<Vec<Tree>, String> {
    let mut terms = Terms::default();
    let roots = read(&mut terms, input, "d.xml", Format::Xml, options, projection)
        .map_err(|error| format!("{error} {:?}", error.remedy()))?;
    Ok(roots.into_iter().map(|root| Tree::of(&terms, root)).collect())
}
