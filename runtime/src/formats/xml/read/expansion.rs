//! How far a general entity will expand, worked out without expanding it.

use hashbrown::HashMap;

use super::entities::{Entity, EntityValue};
use crate::formats::xml::reference::{Reference, ReferenceRules};

/// A reference in an entity takes time even if it expands to nothing, so it counts as this many bytes in a second sum.
const REFERENCE_EFFORT: u64 = 3;

/// The two sums that the limit on expansion bounds.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub bytes: u64,
    pub effort: u64,
}

impl Cost {
    /// Replaces a reference to `name`, whose spelling was counted with the text around it, by `inner`.
    pub fn replace(&mut self, name: &str, inner: Self) {
        let spelling = name.trim_start_matches('%').len() as u64 + 2;
        self.bytes = self.bytes.saturating_add(inner.bytes).saturating_sub(spelling);
        self.effort = self.effort.saturating_add(inner.effort).saturating_add(REFERENCE_EFFORT + spelling / 16);
    }

    pub fn plus(self, other: Self) -> Self {
        Self { bytes: self.bytes.saturating_add(other.bytes), effort: self.effort.saturating_add(other.effort) }
    }

    pub fn exceeds(self, allowed: u64) -> bool {
        self.bytes.max(self.effort) > allowed
    }
}

/// The least that each entity grows to, by its number. What cannot be told from internal texts counts as nothing.
#[derive(Default)]
pub struct CostEstimates(Vec<Option<Cost>>);

impl CostEstimates {
    /// The least growth from a reference to the entity `number`. Each entity's text is looked at once.
    pub fn of(&mut self, number: usize, all: &[Entity], numbers: &HashMap<String, usize>) -> Cost {
        self.0.resize(all.len(), None);
        if let Some(known) = self.0[number] {
            return known;
        }
        let mut pending = vec![(number, false)];
        while let Some((next, is_expanded)) = pending.pop() {
            let text = match &all[next].value {
                EntityValue::Internal(text) if !all[next].name.starts_with('%') => &**text,
                _ => "",
            };
            let inner = references(text).map(|name| (name, numbers.get(name).copied()));
            if is_expanded {
                let mut cost = Cost { bytes: text.len() as u64, effort: 0 };
                inner.for_each(|(name, entity)| match entity {
                    Some(entity) => cost.replace(name, self.0[entity].unwrap_or_default()),
                    None => cost.bytes = cost.bytes.saturating_sub(name.len() as u64 + 2),
                });
                self.0[next] = Some(cost);
            } else if self.0[next].is_none() {
                // Until its parts are known it counts as nothing, so that a cycle ends.
                self.0[next] = Some(Cost::default());
                pending.push((next, true));
                pending.extend(inner.filter_map(|(_, entity)| Some((entity?, false))));
            }
        }
        self.0[number].unwrap_or_default()
    }
}

/// The entities that `text` refers to, outside its comments, instructions and CDATA sections.
fn references(mut text: &str) -> impl Iterator<Item = &str> {
    const LITERAL: [(&str, &str); 3] = [("<!--", "-->"), ("<?", "?>"), ("<![CDATA[", "]]>")];
    std::iter::from_fn(move || {
        loop {
            let rest = &text[memchr::memchr2(b'&', b'<', text.as_bytes())?..];
            text = match LITERAL.iter().find_map(|(opener, closer)| Some((rest.strip_prefix(opener)?, closer))) {
                Some((inside, closer)) => inside.split_once(closer)?.1,
                None => &rest[1..],
            };
            if rest.starts_with('&')
                && let (Reference::Entity(name), _) = ReferenceRules::default().reference(rest)
            {
                return Some(name);
            }
        }
    })
}
