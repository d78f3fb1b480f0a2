//! Giving references their targets, once a top-level term is complete.

use cranelift_entity::EntityRef;
use hashbrown::HashMap;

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
        let has_references = std::mem::take(&mut self.has_references);
        let terms = &mut self.terms;
        if !self.conventions.allows_repeated_ids {
            let has_identifiers = terms.identifiers.last().is_some_and(|&(node, _)| node >= root);
            return if has_references || has_identifiers { Ok(terms.resolve_references(root)?) } else { Ok(()) };
        }
        if !self.link_rules.is_empty() {
            let links = links_by_rule(terms, root, &self.link_rules)?;
            terms.add_links(root, &links);
        } else if !has_references {
            return Ok(());
        }
        let targets = targets_in(terms, root);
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

fn links_by_rule(terms: &mut Terms, root: Node, rules: &[LinkRule]) -> Result<HashMap<Node, Links>, ReadError> {
    let targets = targets_in(terms, root);
    let mut links = HashMap::<Node, Links>::new();
    for element in (root.index()..terms.end(root).index()).map(Node::new) {
        if terms.kind(element) != Kind::Element {
            continue;
        }
        let name = terms.names.expanded(terms.name(element));
        for rule in rules.iter().filter(|rule| rule.element == name) {
            let wanted = rule.attribute.split_once(':').unwrap_or(("", &rule.attribute));
            let written = |node| (terms.symbols.text(terms.name_parts(node).prefix), terms.label(node));
            let Some(attribute) = terms.attributes(element).find(|&node| written(node) == wanted) else { continue };
            let value = terms.string(attribute).trim_ascii().to_owned();
            let identifiers: Vec<Symbol> = match rule.kind {
                LinkType::One => vec![terms.symbols.intern(&value)],
                LinkType::Several => value.split_ascii_whitespace().map(|one| terms.symbols.intern(one)).collect(),
                LinkType::Fragment => match value.strip_prefix('#').and_then(|one| terms.symbols.find(one)) {
                    Some(identifier) if targets.contains_key(&identifier) => vec![identifier],
                    _ => continue,
                },
            };
            if rule.replace && element == root {
                return Err(ReadError::malformed("the root element cannot be replaced by what it refers to"));
            }
            let links = links.entry(element).or_default();
            links.identifiers.extend(identifiers);
            links.replace |= rule.replace;
        }
    }
    Ok(links)
}
