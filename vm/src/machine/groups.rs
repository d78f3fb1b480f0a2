//! Groupings. Answers are never listed: each is filed, as it is found, under its keys in every grouping of the head,
//! and the head then loops over the groups.

use std::cmp::Ordering;

use cranelift_entity::{EntityRef, EntitySet};
use hashbrown::HashTable;
use xcerpt_runtime::{Fault, Occurrence, Symbol, Terms, Value, mix};
use xcerpt_stdlib::SortKey;

use super::{Machine, Step};
use crate::bytecode::{GroupingId, Key};

const NONE: u32 = u32::MAX;
/// Groupings larger than this give their memory back when they are cleared.
const LARGEST_KEPT: usize = 1 << 14;
/// Up to this many groups, comparing with each is quicker than hashing.
const MOST_SCANNED: u32 = 4;

/// The groups within one group of the parent grouping, chained in the order of their first answers.
#[derive(Clone, Copy)]
struct Family {
    first: u32,
    last: u32,
    count: u32,
}

impl Family {
    const EMPTY: Self = Self { first: NONE, last: NONE, count: 0 };
}

#[derive(Clone, Copy)]
struct Link {
    parent: u32,
    next: u32,
}

/// The first entries of a counted index, which stand for so many groups without being listed.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub index: u32,
    pub count: u32,
}

/// The groups of one grouping, in one call of its procedure.
#[derive(Default)]
pub(super) struct Groups {
    /// The keys of each group in turn.
    keys: Vec<Value>,
    links: Vec<Link>,
    /// By the parent's group.
    families: Vec<Family>,
    tallies: Vec<Tally>,
    /// The groups before `hashed`. The later ones are added only when a look-up needs them.
    table: HashTable<(u32, u32)>,
    hashed: u32,
    /// No group's first key lies later than this.
    latest: Occurrence,
    /// The first keys of the groups before `with_symbols`. A bit for each stays in the cache, where `table` would not.
    symbols: EntitySet<Symbol>,
    with_symbols: usize,
    /// The parent's group and the inputs at the last `changed`.
    inputs: Vec<Value>,
    current: u32,
    /// The state of the loop over one family.
    next: u32,
    remaining: u32,
    number: i64,
}

impl Groups {
    /// The group with `keys` in `parent`, and whether it is new.
    #[inline(always)]
    pub fn file(&mut self, terms: &mut Terms, ways: &[Key], parent: u32, keys: &[Value]) -> (u32, bool) {
        if self.families.len() <= parent as usize {
            self.families.resize(parent as usize + 1, Family::EMPTY);
        }
        let family = self.families[parent as usize];
        // Answers mostly come in document order, so a key that lies later than all before it needs no look-up.
        let place = ways.first().zip(keys.first()).and_then(|(way, key)| identifying_place(way, *key));
        if family.count > 0 && place.is_none_or(|place| place <= self.latest) {
            if self.has_keys(terms, ways, family.last, keys) {
                return (family.last, false);
            }
            if !self.has_new_symbol(keys)
                && let Some(group) = self.find(terms, ways, parent, keys)
            {
                return (group, false);
            }
        }
        self.latest = self.latest.max(place.unwrap_or(Occurrence::NONE));
        let group = self.links.len() as u32;
        keys.iter().for_each(|&key| self.keys.push(key));
        self.links.push(Link { parent, next: NONE });
        if let Some(last) = self.links.get_mut(family.last as usize) {
            last.next = group;
        }
        let first = if family.count == 0 { group } else { family.first };
        self.families[parent as usize] = Family { first, last: group, count: family.count + 1 };
        (group, true)
    }

    #[inline]
    fn keys_of(&self, group: u32, width: usize) -> &[Value] {
        &self.keys[group as usize * width..][..width]
    }

    #[inline]
    fn has_keys(&self, terms: &Terms, ways: &[Key], group: u32, keys: &[Value]) -> bool {
        self.keys_of(group, ways.len()).iter().zip(keys).zip(ways).all(|((&known, &key), way)| {
            known == key || (!way.by_occurrence || known.occurrence() == key.occurrence()) && terms.equal(known, key)
        })
    }

    /// Whether the first key is a symbol that no group has, in a large grouping whose first keys are all symbols.
    #[inline]
    fn has_new_symbol(&mut self, keys: &[Value]) -> bool {
        let (Some(&Value::Symbol(symbol, _)), true) = (keys.first(), self.links.len() > LARGEST_KEPT) else {
            return false;
        };
        while let Some(&key) = self.keys.get(self.with_symbols * keys.len()) {
            let Value::Symbol(known, _) = key else { return false };
            self.symbols.insert(known);
            self.with_symbols += 1;
        }
        !self.symbols.contains(symbol)
    }

    fn find(&mut self, terms: &mut Terms, ways: &[Key], parent: u32, keys: &[Value]) -> Option<u32> {
        let family = self.families[parent as usize];
        if family.count <= MOST_SCANNED {
            return self.chain(family.first).find(|&group| self.has_keys(terms, ways, group, keys));
        }
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        for group in self.hashed..self.links.len() as u32 {
            let hash = hash_keys(terms, ways, self.links[group as usize].parent, self.keys_of(group, ways.len()));
            self.table.insert_unique(spread(hash), (group, hash), |&(_, hash)| spread(hash));
        }
        self.hashed = self.links.len() as u32;
        let hash = hash_keys(terms, ways, parent, keys);
        let found = self.table.find(spread(hash), |&(group, other)| {
            other == hash && self.links[group as usize].parent == parent && self.has_keys(terms, ways, group, keys)
        });
        found.map(|&(group, _)| group)
    }

    fn chain(&self, first: u32) -> impl Iterator<Item = u32> + '_ {
        let existing = |group: u32| ((group as usize) < self.links.len()).then_some(group);
        std::iter::successors(existing(first), move |&group| existing(self.links[group as usize].next))
    }

    /// What has been counted, and not listed, in `parent`; none once it has listed groups.
    pub fn tally(&mut self, parent: u32) -> Option<&mut Tally> {
        self.tallies.resize(self.tallies.len().max(parent as usize + 1), Tally::default());
        let is_listed = self.families.get(parent as usize).is_some_and(|family| family.count > 0);
        (!is_listed).then(|| &mut self.tallies[parent as usize])
    }

    pub fn remaining(&self) -> u32 {
        self.remaining
    }

    pub fn number(&self) -> i64 {
        self.number
    }

    /// Moves the loop past `count` groups.
    pub fn skip(&mut self, count: u32) {
        let count = count.min(self.remaining);
        self.next = { self.chain(self.next).nth(count as usize) }.unwrap_or(NONE);
        self.remaining -= count;
        self.number += i64::from(count);
    }

    /// Makes the numbers of the loop's groups follow `number`.
    pub fn number_after(&mut self, number: i64) {
        self.number = number;
    }

    fn clear(&mut self) {
        if self.links.len().max(self.families.len()) > LARGEST_KEPT {
            *self = Self::default();
            return;
        }
        self.keys.clear();
        self.links.clear();
        self.families.clear();
        self.tallies.clear();
        self.inputs.clear();
        if self.hashed > 0 {
            self.table.clear();
        }
        (self.hashed, self.latest, self.current, self.next, self.remaining) = (0, Occurrence::NONE, 0, NONE, 0);
    }

    pub fn memory(&self) -> usize {
        size_of_val(self.keys.as_slice())
            + size_of_val(self.links.as_slice())
            + size_of_val(self.families.as_slice())
            + self.table.allocation_size()
    }
}

/// The place of `key`, if another place means another group.
#[inline]
fn identifying_place(way: &Key, key: Value) -> Option<Occurrence> {
    (way.by_occurrence || matches!(key, Value::Row(..))).then(|| key.occurrence())
}

fn hash_keys(terms: &mut Terms, ways: &[Key], parent: u32, keys: &[Value]) -> u32 {
    let hash = ways.iter().zip(keys).fold(u64::from(parent), |hash, (way, &key)| {
        mix(hash, identifying_place(way, key).map_or_else(|| terms.hash(key), Occurrence::bits))
    });
    hash as u32
}

impl Machine<'_> {
    #[inline]
    pub(super) fn groups(&self, grouping: GroupingId) -> &Groups {
        &self.groupings[self.frame.groupings + grouping.index()]
    }

    #[inline]
    pub(super) fn groups_mut(&mut self, grouping: GroupingId) -> &mut Groups {
        &mut self.groupings[self.frame.groupings + grouping.index()]
    }

    /// The current group of the grouping around this one.
    #[inline]
    pub(super) fn parent_group(&self, grouping: GroupingId) -> u32 {
        self.frame.procedure.groupings[grouping].parent.map_or(0, |parent| self.groups(parent).current)
    }

    #[inline]
    pub(super) fn group(&mut self, grouping: GroupingId) {
        let (ways, parent) = (&self.frame.procedure.groupings[grouping].keys, self.parent_group(grouping));
        let groups = &mut self.groupings[self.frame.groupings + grouping.index()];
        if ways.is_empty()
            && let Some(family) = groups.families.get(parent as usize).filter(|family| family.count > 0)
        {
            groups.current = family.last;
            return;
        }
        let start = self.stack.len();
        let slots = &self.slots[self.frame.slots..];
        let keys = if let [only] = ways[..] {
            std::slice::from_ref(&slots[only.from.index()])
        } else {
            self.stack.extend(ways.iter().map(|way| slots[way.from.index()]));
            &self.stack[start..]
        };
        let (group, is_new) = groups.file(self.terms, ways, parent, keys);
        groups.current = group;
        self.stack.truncate(start);
        if is_new {
            self.pin();
        }
    }

    pub(super) fn changed(&mut self, grouping: GroupingId, inputs: u32) -> bool {
        let start = self.operands(inputs);
        self.stack.push(Value::integer(self.parent_group(grouping).into()));
        let known = &mut self.groupings[self.frame.groupings + grouping.index()].inputs;
        let changed = known[..] != self.stack[start..];
        known.clear();
        known.extend(self.stack.drain(start..));
        if changed {
            self.pin();
        }
        changed
    }

    /// Forgets all that the groupings of the procedure know beside their groups, and counts those.
    pub(super) fn settle_groups(&mut self) -> usize {
        let groupings = &mut self.groupings[self.frame.groupings..][..self.frame.procedure.groupings.len()];
        groupings.iter_mut().for_each(|groups| groups.inputs.clear());
        groupings.iter().map(|groups| groups.links.len()).sum()
    }

    #[inline]
    pub(super) fn ungroup(&mut self) {
        self.groupings[self.frame.groupings..][..self.frame.procedure.groupings.len()]
            .iter_mut()
            .for_each(Groups::clear);
    }

    #[inline]
    pub(super) fn start_groups(&mut self, grouping: GroupingId) {
        let parent = self.parent_group(grouping) as usize;
        let groups = self.groups_mut(grouping);
        let family = groups.families.get(parent).copied().unwrap_or(Family::EMPTY);
        let tallied = groups.tallies.get(parent).map_or(0, |tally| tally.count);
        (groups.next, groups.remaining, groups.number) = (family.first, family.count + tallied, 0);
    }

    pub(super) fn pick(&mut self, grouping: GroupingId) -> Step {
        let [last, first] = [self.pop(), self.pop()].map(|limit| {
            let whole = || self.terms.number_of(limit).and_then(|number| number.to_integer());
            let fault = || Fault::with_value("a grouping's range needs a whole number", limit);
            let clipped = |whole: i64| whole.clamp(0, u32::MAX.into()) as u32;
            limit.is_bound().then(|| whole().map(clipped).ok_or_else(fault)).transpose()
        });
        let (first, last) = (first?.unwrap_or(1), last?.unwrap_or(u32::MAX));
        let groups = self.groups_mut(grouping);
        groups.remaining = groups.remaining.min(last);
        groups.skip(first.saturating_sub(1));
        Ok(true)
    }

    #[inline]
    pub(super) fn next_group(&mut self, grouping: GroupingId) -> bool {
        let ways = &self.frame.procedure.groupings[grouping].keys;
        let groups = &mut self.groupings[self.frame.groupings + grouping.index()];
        let Some(link) = groups.links.get(groups.next as usize).filter(|_| groups.remaining > 0) else { return false };
        (groups.current, groups.next) = (groups.next, link.next);
        groups.remaining -= 1;
        groups.number += 1;
        for (way, &key) in ways.iter().zip(groups.keys_of(groups.current, ways.len())) {
            self.slots[self.frame.slots + way.into.index()] = key;
        }
        true
    }

    pub(super) fn sort(&mut self, grouping: GroupingId) {
        let (start, parent) = (self.close_list().start, self.parent_group(grouping) as usize);
        let order = &self.frame.procedure.groupings[grouping].order;
        let groups = &mut self.groupings[self.frame.groupings + grouping.index()];
        let values = self.items.drain(start..).zip(order.iter().cycle());
        let keys: Vec<_> = values.map(|(value, &(order, _))| SortKey::new(self.terms, value, order)).collect();
        let Some(&family) = groups.families.get(parent) else { return };
        let mut sorted: Vec<_> = groups.chain(family.first).zip(keys.chunks(order.len().max(1))).collect();
        if sorted.len() != family.count as usize {
            return;
        }
        sorted.sort_by(|(_, left), (_, right)| {
            let mut orderings = left.iter().zip(*right).zip(order).map(|(pair, &(_, descending))| match pair {
                (Some(left), Some(right)) if descending => right.cmp(left),
                (Some(left), Some(right)) => left.cmp(right),
                (left, right) => left.is_none().cmp(&right.is_none()),
            });
            orderings.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
        });
        let mut first = NONE;
        for &(group, _) in sorted.iter().rev() {
            groups.links[group as usize].next = std::mem::replace(&mut first, group);
        }
        groups.families[parent] = Family { first, last: sorted.last().map_or(NONE, |&(group, _)| group), ..family };
    }
}
