//! The tables of the store: rows of 32-bit cells, each an interned text or a node.
//!
//! A table of whole terms has one column. Rows are only ever added, so the old, new and unpublished rows of semi-naive
//! evaluation are three ranges.

use std::ops::Range;

use cranelift_entity::EntityRef;
use hashbrown::HashMap;
use xcerpt_runtime::{Fault, Kind, Limit, LimitExceeded, Node, Place, Symbol, Terms, Value, mix};

use crate::bytecode::{self, Age, TableId};

/// Set in a cell that holds a node.
const NODE: u32 = 1 << 31;
const END: u32 = u32::MAX;
const MOST_ROWS: u32 = 1 << 31;
/// How many rows wait before they are checked against the set together. Nearly every check misses the cache, and the
/// processor overlaps the misses of a batch.
const BATCH: usize = 256;

pub(super) struct Table {
    number: u16,
    width: usize,
    is_flat: bool,
    keeps_equal: bool,
    is_attribute: Vec<bool>,
    cells: Vec<u32>,
    rows: u32,
    old: u32,
    visible: u32,
    set: RowSet,
    /// The cells and hashes of the rows that wait.
    waiting: Vec<u32>,
    waiting_hashes: Vec<u32>,
    lookups: Vec<Lookup>,
}

/// An index on some columns, brought up to date when it is used.
struct Lookup {
    columns: u32,
    /// The first and the last row for each hash.
    chains: HashMap<u32, (u32, u32)>,
    /// For each row that is covered, the next on its chain.
    next: Vec<u32>,
}

/// The rows by their hashes, with open addressing. An entry is a hash above a row's number plus one, and lies where
/// the hash's top bits say, so growing is one pass from left to right that never looks at a row.
struct RowSet {
    entries: Vec<u64>,
    shift: u32,
    len: u32,
}

impl RowSet {
    #[inline]
    fn home(&self, hash: u32) -> usize {
        (hash >> self.shift) as usize
    }

    /// The first row with this hash that `is_equal` accepts, or else the free entry for it.
    #[inline]
    fn find(&self, hash: u32, mut is_equal: impl FnMut(u32) -> bool) -> Result<u32, usize> {
        let mut position = self.home(hash);
        loop {
            match self.entries[position] {
                0 => return Err(position),
                entry if (entry >> 32) as u32 == hash && is_equal(entry as u32 - 1) => return Ok(entry as u32 - 1),
                _ => position = (position + 1) & (self.entries.len() - 1),
            }
        }
    }

    /// Adds the next row at a position that `find` gave after `reserve`.
    #[inline]
    fn put(&mut self, position: usize, hash: u32) {
        self.len += 1;
        self.entries[position] = u64::from(hash) << 32 | u64::from(self.len);
    }

    fn reserve(&mut self, more: usize) {
        while (self.len as usize + more) * 10 > self.entries.len() * 7 && self.shift > 0 {
            let larger = vec![0; self.entries.len() * 2];
            self.shift -= 1;
            for entry in std::mem::replace(&mut self.entries, larger).into_iter().filter(|&entry| entry != 0) {
                if let Err(position) = self.find((entry >> 32) as u32, |_| false) {
                    self.entries[position] = entry;
                }
            }
        }
    }
}

#[inline]
fn value_of(terms: &Terms, cell: u32, place: Place) -> Value {
    if cell & NODE == 0 {
        return Value::Symbol(Symbol::from_u32(cell), place);
    }
    let node = Node::from_u32(cell & !NODE);
    if terms.kind(node) == Kind::Element { Value::Element(node, place) } else { Value::Text(node, place) }
}

/// A word that is the same for equal terms: a text's symbol, or an element's hash. None for a text that no row holds.
#[inline]
fn word_of(terms: &mut Terms, value: Value) -> Option<u64> {
    match value {
        Value::Symbol(symbol, _) => Some(symbol.as_u32().into()),
        Value::Element(..) => Some(terms.hash(value)),
        text => terms.symbols.find(&terms.text_of(text)).map(|symbol| symbol.as_u32().into()),
    }
}

#[inline]
fn hash_of(terms: &mut Terms, values: impl IntoIterator<Item = Value>) -> Option<u32> {
    values.into_iter().try_fold(0, |hash, value| Some(mix(hash, word_of(terms, value)?))).map(|hash| hash as u32)
}

impl Table {
    pub fn new(id: TableId, table: &bytecode::Table) -> Self {
        Self {
            number: id.index() as u16,
            width: table.columns.len(),
            is_flat: table.flat,
            keeps_equal: table.keeps_equal,
            is_attribute: table.columns.clone(),
            cells: Vec::new(),
            rows: 0,
            old: 0,
            visible: 0,
            set: RowSet { entries: vec![0; 4], shift: 30, len: 0 },
            waiting: Vec::new(),
            waiting_hashes: Vec::new(),
            lookups: Vec::new(),
        }
    }

    pub fn len(&self) -> u32 {
        self.rows
    }

    pub fn memory(&self) -> usize {
        let lookups =
            self.lookups.iter().map(|lookup| lookup.chains.allocation_size() + size_of_val(lookup.next.as_slice()));
        size_of_val(self.cells.as_slice()) + size_of_val(self.set.entries.as_slice()) + lookups.sum::<usize>()
    }

    #[inline]
    pub fn range(&self, age: Age) -> Range<u32> {
        match age {
            Age::All => 0..self.visible,
            Age::Old => 0..self.old,
            Age::New => self.old..self.visible,
        }
    }

    pub fn has_new_rows(&self) -> bool {
        self.old < self.visible
    }

    pub fn publish(&mut self, terms: &Terms) {
        self.flush(terms);
        (self.old, self.visible) = (self.visible, self.rows);
    }

    #[inline]
    pub fn row(&self, row: u32) -> Value {
        Value::Row(row, Place::in_row(self.number, row, 0))
    }

    #[inline]
    pub fn cell(&self, terms: &Terms, row: u32, column: u32) -> Option<Value> {
        let cell = *self.cells.get(row as usize * self.width + column as usize)?;
        let is_whole_element = !self.is_flat && cell & NODE != 0;
        let place = if is_whole_element {
            Place::of(Node::from_u32(cell & !NODE))
        } else {
            Place::in_row(self.number, row, column as u8 + 1)
        };
        Some(value_of(terms, cell, place))
    }

    #[inline]
    fn cells_of(&self, row: u32) -> &[u32] {
        &self.cells[row as usize * self.width..][..self.width]
    }

    /// The hash of those columns of `row` that `takes` accepts.
    #[inline]
    fn hash_row(&self, terms: &mut Terms, row: u32, takes: impl Fn(usize) -> bool) -> u32 {
        let cells = self.cells_of(row).iter().enumerate().filter(|&(column, _)| takes(column));
        let words = cells.map(|(_, &cell)| word_of(terms, value_of(terms, cell, Place::NOWHERE)).unwrap_or(0));
        words.fold(0, mix) as u32
    }

    /// Adds a row, unless the table is a set and has an equal one. Tells whether it now holds more nodes.
    #[inline]
    pub fn insert(&mut self, terms: &mut Terms, values: &mut [Value]) -> Result<bool, Box<Fault>> {
        if self.rows >= MOST_ROWS {
            return Err(LimitExceeded { limit: Limit::Size, allowed: MOST_ROWS.into() }.into());
        }
        let (start, mut hash) = (self.waiting.len(), 0);
        for (value, &is_attribute) in values.iter().zip(&self.is_attribute) {
            let symbol = match *value {
                Value::Symbol(symbol, _) => symbol,
                value if holds_node(terms, value, is_attribute) => {
                    self.waiting.truncate(start);
                    return self.insert_with_nodes(terms, values);
                }
                text => terms.intern_text(text),
            };
            self.waiting.push(symbol.as_u32());
            hash = mix(hash, symbol.as_u32().into());
        }
        self.waiting_hashes.push(hash as u32);
        if self.waiting_hashes.len() == BATCH {
            self.flush(terms);
        }
        Ok(false)
    }

    fn flush(&mut self, terms: &Terms) {
        if self.keeps_equal {
            self.rows += self.waiting_hashes.drain(..).len() as u32;
            return self.cells.append(&mut self.waiting);
        }
        self.set.reserve(self.waiting_hashes.len());
        let set = &self.set;
        std::hint::black_box(self.waiting_hashes.iter().fold(0, |sum, &hash| sum ^ set.entries[set.home(hash)]));
        let likely_rows = self.waiting_hashes.iter().filter_map(|&hash| set.find(hash, |_| true).ok());
        std::hint::black_box(
            likely_rows.fold(0, |sum, row| sum ^ self.cells.get(row as usize * self.width).unwrap_or(&0)),
        );
        for (index, &hash) in self.waiting_hashes.iter().enumerate() {
            let cells = &self.waiting[index * self.width..][..self.width];
            let is_equal = |(&known, &cell): (&u32, &u32)| {
                let value = |cell| value_of(terms, cell, Place::NOWHERE);
                known == cell || known & NODE != 0 && terms.equal(value(known), value(cell))
            };
            if let Err(position) = self.set.find(hash, |row| self.cells_of(row).iter().zip(cells).all(is_equal)) {
                self.set.put(position, hash);
                self.cells.extend_from_slice(cells);
                self.rows += 1;
            }
        }
        self.waiting.clear();
        self.waiting_hashes.clear();
    }

    fn insert_with_nodes(&mut self, terms: &mut Terms, values: &mut [Value]) -> Result<bool, Box<Fault>> {
        self.flush(terms);
        for (value, &is_attribute) in values.iter_mut().zip(&self.is_attribute) {
            if is_attribute || value.element().is_none() {
                let symbol = Value::Symbol(terms.intern_text(*value), Place::NOWHERE);
                *value = if holds_node(terms, *value, is_attribute) { value.as_term() } else { symbol };
            }
        }
        let vacancy = match (!self.keeps_equal).then(|| self.find(terms, values)).flatten() {
            Some((_, Ok(_))) => return Ok(false),
            Some((hash, Err(position))) => Some((position, hash)),
            None => None,
        };
        for value in values.iter_mut() {
            if let Value::Element(element, _) = *value {
                *value = terms.settle(element)?;
            }
        }
        self.cells.extend(values.iter().map(|value| match *value {
            Value::Symbol(symbol, _) => symbol.as_u32(),
            other => other.node().map_or(0, |node| node.as_u32() | NODE),
        }));
        self.rows += 1;
        if let Some((position, hash)) = vacancy {
            self.set.put(position, hash);
        }
        Ok(true)
    }

    /// The hash of `values`, and the row that is equal to them or the free entry for it.
    fn find(&mut self, terms: &mut Terms, values: &[Value]) -> Option<(u32, Result<u32, usize>)> {
        self.set.reserve((self.rows - self.set.len) as usize + 1);
        // Only a table that keeps equal rows leaves any out of its set.
        for row in self.set.len..self.rows {
            let hash = self.hash_row(terms, row, |_| true);
            if let Err(position) = self.set.find(hash, |known| self.cells_of(known) == self.cells_of(row)) {
                self.set.put(position, hash);
            } else {
                self.set.len += 1;
            }
        }
        let hash = hash_of(terms, values.iter().copied())?;
        let is_equal = |(&cell, &value): (&u32, &Value)| terms.equal(value_of(terms, cell, Place::NOWHERE), value);
        Some((hash, self.set.find(hash, |row| self.cells_of(row).iter().zip(values).all(is_equal))))
    }

    /// Whether a published row is equal to `values`.
    pub fn contains(&mut self, terms: &mut Terms, values: &[Value]) -> bool {
        matches!(self.find(terms, values), Some((_, Ok(row))) if row < self.visible)
    }

    /// The lookup on `columns`, and the first row on its chain for `values`.
    #[inline]
    pub fn chain(&mut self, terms: &mut Terms, columns: u32, values: &[Value]) -> Option<(u32, u32)> {
        let number = self.lookups.iter().position(|lookup| lookup.columns == columns).unwrap_or_else(|| {
            self.lookups.push(Lookup { columns, chains: HashMap::new(), next: Vec::new() });
            self.lookups.len() - 1
        });
        if self.lookups[number].next.len() < self.visible as usize {
            self.extend_lookup(terms, number);
        }
        let &(first, _) = self.lookups[number].chains.get(&hash_of(terms, values.iter().copied())?)?;
        Some((number as u32, first))
    }

    fn extend_lookup(&mut self, terms: &mut Terms, number: usize) {
        let columns = self.lookups[number].columns;
        for row in self.lookups[number].next.len() as u32..self.visible {
            let hash = self.hash_row(terms, row, |column| column < 32 && columns >> column & 1 == 1);
            let Lookup { chains, next, .. } = &mut self.lookups[number];
            let (_, last) = chains.entry(hash).or_insert((row, END));
            if let Some(link) = next.get_mut(std::mem::replace(last, row) as usize) {
                *link = row;
            }
            next.push(END);
        }
    }

    #[inline]
    pub fn next_on_chain(&self, lookup: u32, row: u32) -> u32 {
        self.lookups[lookup as usize].next[row as usize]
    }
}

/// Whether a cell must hold the node of `value`: an element, or an attribute's value that relies on a prefix.
#[inline]
fn holds_node(terms: &Terms, value: Value, is_attribute: bool) -> bool {
    match value {
        Value::Element(..) => !is_attribute,
        Value::Text(node, _) | Value::Attribute(node, _) => is_attribute && !terms.declarations(node).is_empty(),
        _ => false,
    }
}
