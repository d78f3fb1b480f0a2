//! Hash and sorted indexes over the candidates of a loop, built adaptively, for joins.
//!
//! An index only narrows a loop down: the pattern and its conditions still run on every candidate that it gives. So
//! it may give too many, and the machine is free to decide, from the data, whether to build it at all.

use cranelift_entity::{EntityRef, PrimaryMap};
use hashbrown::HashMap;
use xcerpt_runtime::{Node, Value, mix};
use xcerpt_stdlib::SortKey;

use super::Machine;
use super::choices::Cursor;
use super::groups::{Groups, RangeCount};
use crate::bytecode::*;

/// Scanning an element with fewer nodes is quicker than finding its index.
const SMALLEST_CONTEXT: u32 = 96;
/// This many children are worth an index even if only one of them is a candidate.
const MANY_CHILDREN: usize = 32;
/// An index is built for a loop that starts this often in one context.
const VISITS_TO_BUILD: u32 = 3;
/// An index with more entries than this for each node that it covers is a cross product, and is given up.
const MOST_ENTRIES_A_NODE: usize = 4;
const END: u32 = u32::MAX;

/// An index as built for one context: the element whose children or descendants it covers, if any.
#[derive(Default)]
struct Instance {
    visits: u32,
    is_built: bool,
    is_useless: bool,
    /// How many rows it covers, if it is over a table.
    covered: u32,
    /// How many entries it may have before it is given up.
    budget: usize,
    /// The first and the last entry for each hash.
    chains: HashMap<u64, (u32, u32)>,
    /// Each candidate, and the next entry on its chain.
    entries: Vec<(Value, u32)>,
    /// Each key, with the position of its candidate among all, and the candidate.
    sorted: Vec<(SortKey<'static>, u32, Value)>,
}

/// The instances of one index.
#[derive(Default)]
struct Instances {
    by_context: HashMap<Option<Node>, u32>,
    /// The context and the instance that the latest `use-index` chose.
    current: Option<(Option<Node>, u32)>,
}

pub(super) struct Indexes {
    by_index: PrimaryMap<IndexId, Instances>,
    instances: Vec<Instance>,
    entries: usize,
    /// The keys of [`Equality::Natural`] are hashed without their line breaks.
    ignores_line_breaks: bool,
}

impl Indexes {
    pub fn new(program: &Program) -> Self {
        let by_index = program.indexes.values().map(|_| Instances::default()).collect();
        Self { by_index, instances: Vec::new(), entries: 0, ignores_line_breaks: false }
    }

    pub fn memory(&self) -> usize {
        size_of_val(self.instances.as_slice()) + self.entries * size_of::<(SortKey, u32, Value)>()
    }

    #[inline]
    pub fn chained_entry(&self, instance: u32, entry: u32) -> Option<(Value, u32)> {
        self.instances.get(instance as usize)?.entries.get(entry as usize).copied()
    }

    #[inline]
    pub fn sorted_entry(&self, instance: u32, entry: u32) -> Option<Value> {
        self.instances.get(instance as usize)?.sorted.get(entry as usize).map(|&(.., candidate)| candidate)
    }

    #[inline]
    fn current(&mut self, index: IndexId) -> Option<(u32, &mut Instance)> {
        let (_, number) = self.by_index[index].current?;
        Some((number, &mut self.instances[number as usize])).filter(|(_, instance)| !instance.is_useless)
    }

    /// From now on, with new instances in the place of those that hashed keys in the other way.
    fn ignore_line_breaks(&mut self, program: &Program) {
        if !std::mem::replace(&mut self.ignores_line_breaks, true) {
            let hashed =
                self.by_index.iter_mut().filter(|(id, _)| matches!(program.indexes[*id].kind, IndexKind::Hash));
            hashed.for_each(|(_, instances)| *instances = Instances::default());
        }
    }

    #[inline]
    pub fn is_built(&mut self, index: IndexId) -> bool {
        self.built(index).is_some()
    }

    #[inline]
    fn built(&mut self, index: IndexId) -> Option<(u32, &mut Instance)> {
        self.current(index).filter(|(_, instance)| instance.is_built)
    }
}

impl Machine<'_> {
    /// Selects the instance for `context`, and tells whether the code should now build or extend it.
    #[inline]
    pub(super) fn use_index(&mut self, index: IndexId, context: Option<Slot>) -> bool {
        let Index { over, kind } = self.program.indexes[index];
        let is_counted = matches!(kind, IndexKind::Counted { .. });
        let element = context.and_then(|context| self.get(context).element());
        let size = element.map_or(0, |element| self.terms.end(element).as_u32() - element.as_u32());
        let is_small = element.is_none_or(|element| size < SMALLEST_CONTEXT && !self.terms.has_links(element));
        // A counted index has no plain loop to fall back on, so it is always built.
        if context.is_some() && is_small && !is_counted {
            self.indexes.by_index[index].current = None;
            return false;
        }
        let number = self.select_instance(index, element);
        let instance = &mut self.indexes.instances[number as usize];
        instance.visits = instance.visits.saturating_add(1);
        let is_up_to_date = instance.is_built
            && !matches!(over, Candidates::Rows(table) if instance.covered < self.tables[table].range(RelationVersion::All).end);
        if is_up_to_date || instance.is_useless || instance.visits < VISITS_TO_BUILD && !is_counted {
            return false;
        }
        let is_useful = is_counted || self.has_candidates_to_skip(over, element);
        let budget = if is_counted { usize::MAX } else { self.covered_nodes(over, element) * MOST_ENTRIES_A_NODE };
        let instance = &mut self.indexes.instances[number as usize];
        (instance.is_useless, instance.budget) = (!is_useful, budget);
        is_useful
    }

    /// How many nodes and rows an index can reach. References lead out of the context, to any node.
    fn covered_nodes(&self, over: Candidates, context: Option<Node>) -> usize {
        let nodes = match context.filter(|&element| !self.terms.has_links(element)) {
            Some(element) => self.terms.end(element).as_u32() - element.as_u32(),
            None => self.terms.next_node().as_u32(),
        };
        nodes as usize + if let Candidates::Rows(table) = over { self.tables[table].len() as usize } else { 0 }
    }

    /// Makes the instance for `context` the current one of `index`, and creates it on the first visit.
    #[inline(always)]
    fn select_instance(&mut self, index: IndexId, context: Option<Node>) -> u32 {
        let (of_index, instances) = (&mut self.indexes.by_index[index], &mut self.indexes.instances);
        let number = match of_index.current {
            Some((known, number)) if known == context => number,
            _ => *of_index.by_context.entry(context).or_insert_with(|| {
                instances.push(Instance::default());
                // Pins the context, which is a key of the map: see `heap`.
                self.pinned = self.terms.mark();
                instances.len() as u32 - 1
            }),
        };
        of_index.current = Some((context, number));
        number
    }

    /// Whether a probe could be quicker than the plain loop.
    fn has_candidates_to_skip(&mut self, over: Candidates, context: Option<Node>) -> bool {
        match (over, context) {
            (Candidates::Children(filter), Some(element)) => {
                let children = self.terms.children(element);
                let mut candidates =
                    children.clone().filter(|child| self.filters[filter].accepts(self.terms, child.position));
                children.clone().nth(MANY_CHILDREN).is_some() || candidates.nth(1).is_some()
            }
            (Candidates::Roots(source), _) => self.documents.of(source).len() > 1,
            _ => true,
        }
    }

    pub(super) fn unindexed(&mut self, into: Slot, index: IndexId) -> bool {
        let (Candidates::Rows(table), Some((_, instance))) =
            (self.program.indexes[index].over, self.indexes.current(index))
        else {
            return false;
        };
        let end = self.tables[table].range(RelationVersion::All).end;
        let next = std::mem::replace(&mut instance.covered, end);
        self.start_loop(into, Cursor::Rows { table, next, end })
    }

    #[inline]
    pub(super) fn hash(&mut self, equality: Equality) {
        let (value, below) = (self.pop(), self.pop());
        let terms = &mut *self.terms;
        let hash = match equality {
            _ if !value.is_bound() => None,
            Equality::Terms => Some(terms.hash(value)),
            // An element equals a text by its text and another element as a term, so it needs one text in any order.
            Equality::Natural if value.element().is_some_and(|element| !terms.is_ordered_tree(element)) => None,
            // The text of a page's element may have line breaks that the text of an equal element lacks.
            Equality::Natural if terms.has_pages() => {
                self.indexes.ignore_line_breaks(self.program);
                Some(terms.symbols.hash_text(&terms.text_of(value).replace('\n', "")))
            }
            Equality::Natural | Equality::Texts => Some(terms.symbols.hash_text(&terms.text_of(value))),
            Equality::Numbers => Some(terms.symbols.hash_other(terms.number_of(value))),
        };
        self.stack.push(match (below, hash) {
            (Value::Number { mantissa, .. }, Some(hash)) => Value::integer(mix(mantissa as u64, hash) as i64),
            _ => Value::Unbound,
        });
    }

    /// Adds a candidate under the popped key, and tells whether the index is still worth building.
    #[inline]
    pub(super) fn enter(&mut self, index: IndexId, candidate: Slot) -> bool {
        let (key, candidate) = (self.pop(), self.get(candidate));
        self.indexes.entries += 1;
        let Some((_, instance)) = self.indexes.current(index) else { return false };
        match (self.program.indexes[index].kind, key) {
            (IndexKind::Hash, Value::Number { mantissa: hash, .. }) => {
                let entry = instance.entries.len() as u32;
                let (_, last) = instance.chains.entry(hash as u64).or_insert((entry, END));
                match instance.entries.get_mut(*last as usize) {
                    Some((previous, _)) if *previous == candidate => return true,
                    Some((_, next)) => *next = entry,
                    None => {}
                }
                *last = entry;
                instance.entries.push((candidate, END));
            }
            (IndexKind::Hash, _) => instance.is_useless = true,
            (IndexKind::Sorted(order) | IndexKind::Counted { order, .. }, _) => {
                let position = match instance.sorted.last() {
                    Some(&(_, position, previous)) => position + u32::from(previous != candidate),
                    None => 0,
                };
                let key = SortKey::new(self.terms, key, order).map(SortKey::into_owned);
                instance.sorted.extend(key.map(|key| (key, position, candidate)));
            }
        }
        instance.is_useless |= instance.entries.len() + instance.sorted.len() > instance.budget;
        // Pins the candidate, if no earlier pin holds it: see `heap`.
        if candidate.node().is_some_and(|node| self.pinned.precedes(node)) {
            self.pinned = self.terms.mark();
        }
        !instance.is_useless
    }

    pub(super) fn seal(&mut self, index: IndexId) {
        let Some((_, instance)) = self.indexes.current(index) else { return };
        instance.is_built = true;
        instance.sorted.sort_by(|(left, ..), (right, ..)| left.cmp(right));
        if let IndexKind::Counted { descending, by_occurrence, .. } = self.program.indexes[index].kind {
            if descending {
                instance.sorted.reverse();
            }
            // Every range is a prefix, so a value need only be counted at its first key.
            let (mut seen, spec) = (Groups::default(), [Key { from: Slot::new(0), into: Slot::new(0), by_occurrence }]);
            instance.sorted.retain(|&(.., value)| seen.insert(self.terms, &spec, 0, &[value]).1);
        }
    }

    /// Starts the loop at `found`. With no usable index it succeeds without jumping, into the plain loop.
    #[inline]
    pub(super) fn probe(&mut self, into: Slot, index: IndexId, version: RelationVersion, found: Label) -> bool {
        let (Value::Number { mantissa: hash, .. }, Some((number, instance))) = (self.pop(), self.indexes.built(index))
        else {
            return true;
        };
        let Some(&(next, _)) = instance.chains.get(&(hash as u64)) else { return false };
        let end = match self.program.indexes[index].over {
            Candidates::Rows(table) => self.tables[table].range(version).end,
            _ => END,
        };
        self.pc = found.index();
        self.start_loop(into, Cursor::EntryChain { index: number, next, end })
    }

    pub(super) fn probe_range(&mut self, into: Slot, index: IndexId, ordered: bool, found: Label) -> bool {
        let (highest, lowest) = (self.pop(), self.pop());
        let (IndexKind::Sorted(order), Some((number, instance))) =
            (self.program.indexes[index].kind, self.indexes.built(index))
        else {
            return true;
        };
        let sorted = &instance.sorted;
        let position = |limit: Value, open_end: usize, inclusive: bool| match SortKey::new(self.terms, limit, order) {
            Some(limit) => Some(sorted.partition_point(|(key, ..)| *key < limit || inclusive && *key == limit)),
            None => (!limit.is_bound()).then_some(open_end),
        };
        let (Some(start), Some(end)) = (position(lowest, 0, false), position(highest, sorted.len(), true)) else {
            return false;
        };
        // Putting much of the index back in order would cost more than the plain loop.
        if ordered && end.saturating_sub(start) > sorted.len() / 4 + 8 {
            return true;
        }
        self.pc = found.index();
        if !ordered {
            return self.start_loop(into, Cursor::Entries { index: number, next: start as u32, end: end as u32 });
        }
        let mut candidates: Vec<_> =
            sorted[start.min(end)..end].iter().map(|&(_, position, value)| (position, value)).collect();
        candidates.sort_unstable_by_key(|&(position, _)| position);
        candidates.dedup();
        let first = self.sequences.len();
        self.sequences.extend(candidates.into_iter().map(|(_, candidate)| candidate));
        self.loop_over_sequence(into, first)
    }

    pub(super) fn count_range(&mut self, grouping: GroupingId, index: IndexId, inclusive: bool) {
        let (limit, parent) = (self.pop(), self.parent_group(grouping));
        let (IndexKind::Counted { order, descending, .. }, Some((number, instance))) =
            (self.program.indexes[index].kind, self.indexes.built(index))
        else {
            return;
        };
        let count = count_before(instance, SortKey::new(self.terms, limit, order), descending, inclusive);
        let new = RangeCount { index: number, count };
        let groups = &mut self.groupings[self.frame.groupings + grouping.index()];
        // Prefixes of one instance are nested, so the longest is their union. Those of two need real groups.
        let earlier = match groups.range_count(parent) {
            Some(known) if known.count == 0 || known.index == new.index => {
                *known = RangeCount { count: known.count.max(new.count), ..new };
                return;
            }
            Some(known) => std::mem::take(known),
            None => RangeCount::default(),
        };
        let specs = &self.frame.procedure.groupings[grouping].keys;
        for RangeCount { index, count } in [earlier, new] {
            for value in (0..count).filter_map(|entry| self.indexes.sorted_entry(index, entry)) {
                groups.insert(self.terms, specs, parent, &vec![value; specs.len()]);
            }
        }
    }
}

fn count_before(instance: &Instance, limit: Option<SortKey<'_>>, descending: bool, inclusive: bool) -> u32 {
    let Some(limit) = limit else { return 0 };
    let comes_before = |key: &SortKey<'_>| if *key == limit { inclusive } else { (*key < limit) != descending };
    instance.sorted.partition_point(|(key, ..)| comes_before(key)) as u32
}
