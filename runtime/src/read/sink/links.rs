//! Giving references their targets, once a top-level term is complete.

use cranelift_entity::EntityRef;
use hashbrown::{HashMap, HashSet};

use super::Sink;
use crate::read::{ReadCause, ReadError, malformed};
use crate::terms::Links;
use crate::{Kind, Node, Symbol, Terms};

/// Makes references of the values of an attribute, as `<?xcerpt-resolve-reference …?>` asks.
pub struct LinkRule {
    /// The namespace and label of the element.
    pub element: (Symbol, Symbol),
    /// The attribute as it is written, with any prefix.
    pub attribute: String,
    pub kind: LinkType,
    /// The targets take the element's place.
    pub replace: bool,
}

/// How a value names its targets.
#[derive(Clone, Copy)]
pub enum LinkType {
    /// It is one identifier.
    One,
    /// It is a list of them.
    Several,
    /// It is `#` and an identifier, or else no reference.
    Fragment,
}

/// The attributes that a DTD declares as references, by the prefix and label of their element, and their own.
pub type TypedLinks = HashMap<([Symbol; 2], [Symbol; 2]), LinkType>;

const XLINK_NAMESPACE: &str = "http://www.w3.org/1999/xlink";

/// The element with each identifier, or `None` where there are several.
type Targets = HashMap<Symbol, Option<Node>>;

impl Sink {
    /// Applies `rule` to the terms from here on.
    pub fn add_link_rule(&mut self, rule: LinkRule) -> Result<(), ReadError> {
        if self.is_partial {
            return Err(ReadError::new(ReadCause::NeedsWhole));
        }
        self.link_rules.push(rule);
        Ok(())
    }

    /// Makes references of these attributes and of `xlink:href`, in the terms from here on.
    pub fn link_by_types(&mut self, links: TypedLinks) -> Result<(), ReadError> {
        if self.is_partial {
            return Err(ReadError::new(ReadCause::NeedsWhole));
        }
        self.typed_links = Some(links);
        Ok(())
    }

    pub(super) fn makes_links(&self) -> bool {
        !self.link_rules.is_empty() || self.typed_links.is_some()
    }

    /// Gives the open element an identifier that no other in its term may have. Only a whole read tells of one that
    /// does.
    pub fn unique_identifier(&mut self, identifier: &str) -> Result<(), ReadError> {
        if self.is_partial && !self.given_identifiers.insert(self.terms.symbols.intern(identifier)) {
            return Err(ReadError::new(ReadCause::NeedsWhole));
        }
        self.identifier(identifier);
        Ok(())
    }

    pub(super) fn resolve_links(&mut self, root: Node) -> Result<(), ReadError> {
        if !self.given_identifiers.is_empty() {
            self.given_identifiers = Default::default();
        }
        let (has_references, makes_links) = (std::mem::take(&mut self.has_references), self.makes_links());
        let terms = &mut self.terms;
        if !self.conventions.allows_repeated_ids {
            let has_identifiers = terms.identifiers.last().is_some_and(|&(node, _)| node >= root);
            return if has_references || has_identifiers { Ok(terms.resolve_references(root)?) } else { Ok(()) };
        }
        let mut plain = HashSet::new();
        if makes_links {
            let (mut links, taken) = links_by_rule(terms, root, &self.link_rules)?;
            if let Some(types) = &self.typed_links {
                plain = add_typed_links(terms, root, types, &taken, &mut links);
            }
            terms.add_links(root, &links);
        } else if !has_references {
            return Ok(());
        }
        let mut targets = targets_in(terms, root);
        if !plain.is_empty() {
            targets.extend(plain_targets_in(terms, root).into_iter().filter(|(id, _)| plain.contains(id)));
        }
        terms.link_dangling(root, |terms, identifier| {
            let cause = match targets.get(&identifier) {
                Some(&Some(target)) => return Ok(target),
                Some(None) => "several elements have that ID",
                None => "no element has that `xml:id` or an ID of that value",
            };
            Err(malformed!("there is a reference to `{}`, but {cause}", terms.symbols.text(identifier)))
        })
    }
}

fn targets_in(terms: &Terms, root: Node) -> Targets {
    let mut targets = Targets::new();
    for &(element, identifier) in terms.identifiers.iter().rev().take_while(|&&(node, _)| node >= root) {
        targets.entry(identifier).and_modify(|target| *target = None).or_insert(Some(element));
    }
    targets
}

/// The elements by their attribute `id`, which need not be declared as an ID.
fn plain_targets_in(terms: &mut Terms, root: Node) -> Targets {
    let (mut targets, id) = (Targets::new(), (Symbol::EMPTY, terms.symbols.intern("id")));
    for element in elements_in(terms, root) {
        let attribute = terms.attributes(element).find(|&node| terms.names.expanded(terms.name(node)) == id);
        if let Some(value) = attribute.map(|node| terms.string(node).trim_ascii().to_owned()) {
            targets.entry(terms.symbols.intern(&value)).and_modify(|target| *target = None).or_insert(Some(element));
        }
    }
    targets
}

fn elements_in(terms: &Terms, root: Node) -> Vec<Node> {
    let nodes = (root.index()..terms.end(root).index()).map(Node::new);
    nodes.filter(|&node| terms.kind(node) == Kind::Element).collect()
}

impl LinkType {
    /// The identifiers that `attribute` names. A fragment counts only if it `has_target`.
    fn identifiers(self, terms: &mut Terms, attribute: Node, has_target: impl Fn(&Symbol) -> bool) -> Vec<Symbol> {
        let value = terms.string(attribute).trim_ascii().to_owned();
        match self {
            Self::One => vec![terms.symbols.intern(&value)],
            Self::Several => value.split_ascii_whitespace().map(|one| terms.symbols.intern(one)).collect(),
            Self::Fragment => {
                value.strip_prefix('#').and_then(|one| terms.symbols.find(one)).into_iter().filter(has_target).collect()
            }
        }
    }
}

/// Adds the links of the option `references`, but for the attributes that a rule has `taken`. Gives the identifiers
/// that only a plain `id` has.
fn add_typed_links(
    terms: &mut Terms,
    root: Node,
    types: &TypedLinks,
    taken: &HashSet<Node>,
    links: &mut HashMap<Node, Links>,
) -> HashSet<Symbol> {
    let (targets, plain_targets, mut plain) = (targets_in(terms, root), plain_targets_in(terms, root), HashSet::new());
    let href = (terms.symbols.intern(XLINK_NAMESPACE), terms.symbols.intern("href"));
    let spelled = |terms: &Terms, node| [terms.name_parts(node).prefix, terms.name_parts(node).label];
    for element in elements_in(terms, root) {
        for attribute in terms.attributes(element).filter(|node| !taken.contains(node)).collect::<Vec<_>>() {
            let kind = match types.get(&(spelled(terms, element), spelled(terms, attribute))) {
                Some(&kind) => kind,
                None if terms.names.expanded(terms.name(attribute)) == href => LinkType::Fragment,
                None => continue,
            };
            let found =
                kind.identifiers(terms, attribute, |id| targets.contains_key(id) || plain_targets.contains_key(id));
            if matches!(kind, LinkType::Fragment) {
                plain.extend(found.iter().filter(|&id| !targets.contains_key(id)));
            }
            links.entry(element).or_default().identifiers.extend(found);
        }
    }
    plain
}

/// The links of each element, and the attributes that the rules apply to.
fn links_by_rule(
    terms: &mut Terms,
    root: Node,
    rules: &[LinkRule],
) -> Result<(HashMap<Node, Links>, HashSet<Node>), ReadError> {
    let targets = targets_in(terms, root);
    let (mut links, mut taken) = (HashMap::<Node, Links>::new(), HashSet::new());
    for element in elements_in(terms, root) {
        let name = terms.names.expanded(terms.name(element));
        for rule in rules.iter().filter(|rule| rule.element == name) {
            let wanted = rule.attribute.split_once(':').unwrap_or(("", &rule.attribute));
            let written = |node| (terms.symbols.text(terms.name_parts(node).prefix), terms.label(node));
            let Some(attribute) = terms.attributes(element).find(|&node| written(node) == wanted) else { continue };
            let identifiers = rule.kind.identifiers(terms, attribute, |id| targets.contains_key(id));
            if identifiers.is_empty() && matches!(rule.kind, LinkType::Fragment) {
                continue;
            }
            taken.insert(attribute);
            if rule.replace && element == root {
                return Err(ReadError::malformed("the root element cannot be replaced by what it refers to"));
            }
            let links = links.entry(element).or_default();
            links.identifiers.extend(identifiers);
            links.replace |= rule.replace;
        }
    }
    Ok((links, taken))
}
