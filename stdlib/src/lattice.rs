//! `glb` and `lub`: the bounds of two terms in the order of covering.

use hashbrown::HashMap;
use xcerpt_runtime::{Children, Fault, Kind, NewElement, Node, Terms, Value};

use crate::{Context, Outcome};

pub fn glb(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    bound(context.terms, "glb", arguments, meet)
}

pub fn lub(context: &mut Context<'_>, arguments: &[Value]) -> Outcome {
    bound(context.terms, "lub", arguments, merge)
}

/// Leaves to `combine` only what it is defined for: two unequal elements of one name, without cycles.
fn bound(
    terms: &mut Terms,
    name: &str,
    arguments: &[Value],
    combine: fn(&mut Terms, Node, Node) -> Outcome,
) -> Outcome {
    let (left, right) = (arguments[0].as_term(), arguments[1].as_term());
    if terms.equal(left, right) {
        return Ok(left);
    }
    let Some((first, second)) = same_named(terms, left, right) else {
        return Err(Fault::with_value(format!("`{name}` needs equal terms, or elements of one name"), right));
    };
    match [(left, first), (right, second)].into_iter().find(|&(_, element)| has_cycle(terms, element)) {
        Some((value, _)) => Err(Fault::with_value(format!("`{name}` needs terms without cycles"), value)),
        None => combine(terms, first, second),
    }
}

/// The two values, if they are elements of one name.
fn same_named(terms: &Terms, left: Value, right: Value) -> Option<(Node, Node)> {
    left.element().zip(right.element()).filter(|&(left, right)| terms.names.same(terms.name(left), terms.name(right)))
}

fn has_cycle(terms: &Terms, element: Node) -> bool {
    let mut found = false;
    if terms.has_links(element) {
        terms.for_each_descendant(element, false, |child| found |= terms.is_on_cycle(child.node));
    }
    found
}

fn has_attribute(terms: &Terms, element: Node, like: Node) -> bool {
    terms.attribute(element, terms.name(like)).is_some_and(|own| terms.string(own) == terms.string(like))
}

fn child_values(terms: &Terms, element: Node) -> Vec<Value> {
    terms.children(element).map(|child| terms.value_at(child.position)).collect()
}

fn build(terms: &mut Terms, model: Node, attributes: &[Node], children: &[Value]) -> Outcome {
    let parts: Vec<_> = attributes.iter().map(|&node| terms.value_at(node)).chain(children.iter().copied()).collect();
    terms.check_room(1 + parts.len(), 0)?;
    let tag = NewElement { ordered: false, model: Some(model), ..NewElement::named(terms.name(model)) };
    Ok(terms.new_element(tag, &parts))
}

fn merge(terms: &mut Terms, left: Node, right: Node) -> Outcome {
    let clashes = |&attribute: &Node| {
        terms.attribute(left, terms.name(attribute)).is_some() && !has_attribute(terms, left, attribute)
    };
    if let Some(attribute) = terms.attributes(right).find(clashes) {
        let message = format!("`lub` has two values for the attribute `{}`", terms.label(attribute));
        return Err(Fault::with_value(message, terms.value_at(attribute)));
    }
    let (mut covering, mut children) = (Covering::default(), Vec::new());
    for child in [left, right].into_iter().flat_map(|element| child_values(terms, element)) {
        covering.add_uncovered(terms, &mut children, child);
    }
    let attributes: Vec<_> = terms.attributes(left).chain(terms.attributes(right)).collect();
    build(terms, left, &attributes, &children)
}

/// A pending `glb` of two elements, which pairs each child of one with each child of the other.
struct MeetFrame {
    elements: (Node, Node),
    left: Vec<Value>,
    right: Vec<Value>,
    /// How many pairs are done.
    done: usize,
    common: Vec<Value>,
}

impl MeetFrame {
    fn new(terms: &Terms, elements: (Node, Node)) -> Self {
        let (left, right) = (child_values(terms, elements.0), child_values(terms, elements.1));
        Self { elements, left, right, done: 0, common: Vec::new() }
    }

    fn next_pair(&mut self) -> Option<(Value, Value)> {
        let left = *self.left.get(self.done.checked_div(self.right.len())?)?;
        let right = self.right[self.done % self.right.len()];
        self.done += 1;
        Some((left, right))
    }
}

fn meet(terms: &mut Terms, left: Node, right: Node) -> Outcome {
    let mut covering = Covering::default();
    // Shared elements come up again, and would otherwise take exponential time.
    let mut memo = HashMap::new();
    let (mut frame, mut stack) = (MeetFrame::new(terms, (left, right)), Vec::new());
    loop {
        let common = match frame.next_pair() {
            Some((left, right)) if terms.equal(left, right) => left,
            Some((left, right)) => {
                let Some(elements) = same_named(terms, left, right) else { continue };
                let Some(&known) = memo.get(&elements) else {
                    stack.push(std::mem::replace(&mut frame, MeetFrame::new(terms, elements)));
                    continue;
                };
                known
            }
            None => {
                let (left, right) = frame.elements;
                let shared: Vec<_> = terms.attributes(left).filter(|&own| has_attribute(terms, right, own)).collect();
                let element = build(terms, left, &shared, &frame.common)?;
                memo.insert(frame.elements, element);
                let Some(parent) = stack.pop() else { return Ok(element) };
                frame = parent;
                element
            }
        };
        covering.add_uncovered(terms, &mut frame.common, common);
    }
}

/// The covering (subsumption) test, with its memo table.
#[derive(Default)]
struct Covering {
    /// The verdicts on elements with links below them, which are the only ones that can come up again.
    known: HashMap<(Node, Node), bool>,
}

/// A pending test that one element covers another. Terms may be deep, so these form an explicit stack.
struct CoverFrame<'a> {
    pair: (Node, Node),
    /// The child that has no cover yet, and those after it.
    wanted: std::iter::Peekable<Children<'a>>,
    /// The children that have not been tried as its cover.
    untried: Children<'a>,
}

impl Covering {
    /// Adds `new` to `kept` unless one of them covers it, and drops those that it covers.
    fn add_uncovered(&mut self, terms: &Terms, kept: &mut Vec<Value>, new: Value) {
        let mut covers = |cover: Value, covered: Value| match (cover, covered) {
            (Value::Element(cover, _), Value::Element(covered, _)) => self.covers(terms, cover, covered),
            _ => terms.equal(cover, covered),
        };
        if !kept.iter().any(|&old| covers(old, new)) {
            kept.retain(|&old| !covers(new, old));
            kept.push(new);
        }
    }

    fn covers(&mut self, terms: &Terms, cover: Node, covered: Node) -> bool {
        let mut stack = Vec::new();
        let mut verdict = self.enter(terms, (cover, covered), &mut stack);
        while let Some(frame) = stack.last_mut() {
            if verdict {
                frame.wanted.next();
                frame.untried = terms.children(frame.pair.0);
            }
            let wanted = frame.wanted.peek().map(|child| child.node);
            if let Some((cover, covered)) = frame.untried.next().zip(wanted) {
                verdict = self.enter(terms, (cover.node, covered), &mut stack);
            } else {
                verdict = wanted.is_none();
                if terms.has_links(frame.pair.0) || terms.has_links(frame.pair.1) {
                    self.known.insert(frame.pair, verdict);
                }
                stack.pop();
            }
        }
        verdict
    }

    /// Whether one node is seen at once to cover another. If that depends on their children, it pushes a frame.
    fn enter<'a>(&self, terms: &'a Terms, pair: (Node, Node), stack: &mut Vec<CoverFrame<'a>>) -> bool {
        let (cover, covered) = pair;
        if terms.kind(cover) != Kind::Element || terms.kind(covered) != Kind::Element {
            return terms.equal(terms.value_at(cover), terms.value_at(covered));
        }
        if !terms.names.same(terms.name(cover), terms.name(covered))
            || !terms.attributes(covered).all(|attribute| has_attribute(terms, cover, attribute))
        {
            return false;
        }
        self.known.get(&pair).copied().unwrap_or_else(|| {
            stack.push(CoverFrame { pair, wanted: terms.children(covered).peekable(), untried: terms.children(cover) });
            false
        })
    }
}
