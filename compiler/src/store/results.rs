//! The shapes of all that the store could hold, indexed so that a pattern meets only those that it might match.

use std::collections::BTreeMap;

use xcerpt_runtime::is_white_space;

use super::shape::{Sequence, Shape, Step};
use crate::rules::{Item, Pattern, PatternKind, Program, RuleId, RuleKind};

/// The label of a term, and the label or text of its first child, where they are known.
type Key<'r> = (Option<&'r str>, Option<&'r str>);

type ByName<'r, V> = BTreeMap<Option<&'r str>, V>;

pub(super) struct Results<'r> {
    by_key: ByName<'r, ByName<'r, Vec<(RuleId, Shape<'r>)>>>,
}

impl<'r> Results<'r> {
    /// The shapes of the rules and `DATA` items that `include` picks.
    pub fn of(program: &'r Program, include: impl Fn(RuleId) -> bool) -> Self {
        let mut results = Results { by_key: BTreeMap::new() };
        for (id, rule) in program.rules.iter().filter(|(id, _)| include(*id)) {
            if matches!(rule.kind, RuleKind::Construct | RuleKind::Data) {
                for slot in Sequence::of(&rule.head.content).slots {
                    let (label, first) = key_of_shape(&slot.shape);
                    results.by_key.entry(label).or_default().entry(first).or_default().push((id, slot.shape));
                }
            }
        }
        results
    }

    pub fn all(&self) -> impl Iterator<Item = &(RuleId, Shape<'r>)> {
        self.agreeing((None, None))
    }

    /// At least those that `pattern` could match.
    pub fn for_pattern(&self, pattern: &'r Pattern) -> impl Iterator<Item = &(RuleId, Shape<'r>)> {
        self.agreeing(key_of_pattern(pattern))
    }

    /// At least those that could equal `shape`.
    pub fn for_shape(&self, shape: &Shape<'r>) -> impl Iterator<Item = &(RuleId, Shape<'r>)> {
        self.agreeing(key_of_shape(shape))
    }

    fn agreeing(&self, (label, first): Key<'r>) -> impl Iterator<Item = &(RuleId, Shape<'r>)> {
        agreeing(&self.by_key, label).flat_map(move |by_first| agreeing(by_first, first)).flatten()
    }
}

fn agreeing<'m, 'r, V>(map: &'m ByName<'r, V>, key: Option<&'r str>) -> impl Iterator<Item = &'m V> {
    let (all, some) = match key {
        None => (Some(map.values()), [None, None]),
        Some(_) => (None, [map.get(&key), map.get(&None)]),
    };
    all.into_iter().flatten().chain(some.into_iter().flatten())
}

fn key_of_shape<'r>(shape: &Shape<'r>) -> Key<'r> {
    let Shape::Element(element) = shape else { return (None, None) };
    let first = match element.children.steps.first() {
        Some(&Step::Take(slot)) if element.ordered => match &element.children.slots[slot].shape {
            Shape::Text(text) if !is_white_space(text) => Some(*text),
            Shape::Element(child) => child.name.label,
            _ => None,
        },
        _ => None,
    };
    (element.name.label, first)
}

fn key_of_pattern(pattern: &Pattern) -> Key<'_> {
    let PatternKind::Element(element) = &pattern.bare().kind else { return (None, None) };
    let first = match element.children.items.first() {
        Some(Item::Claim(_, first)) if element.children.ordered && element.children.total => match &first.bare().kind {
            PatternKind::Element(child) => child.name.label.literal(),
            _ => first.bare().literal().filter(|text| !is_white_space(text)),
        },
        _ => None,
    };
    (element.name.label.literal(), first)
}
