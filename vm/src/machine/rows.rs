//! The tables of the store: rows of 32-bit cells, each an interned text or a node.
//!
//! A table of whole terms has one column. Rows are only ever added, so the old, new and unpublished rows of semi-naive
//! evaluation are three ranges.

use std::ops::Range;

use cranelift_entity::EntityRef;
use xcerpt_runtime::{Fault, IdSet, Kind, Limit, LimitExceeded, Node, Occurrence, Symbol, Terms, Vacancy, Value, mix};

use super::lookup::{Key, Lookup};
use crate::bytecode::{self, Age, TableId};

/// Set in a cell that holds a node.
const NODE: u32 = 1 << 31;
const MOST_ROWS: u32 = 1 << 31;
/// How many rows wait before they are checked against the set together. Nearly every check misses the cache, and the
/// processor overlaps the misses of a batch.
const BATCH: usize = 256;

/// For how many rows at once the look-ups are brought into the cache, for the same reason.
pub(super) const LOOK_AHEAD: usize = 64;
/// A table with fewer rows stays in the cache by itself.
const CACHED_ROWS: u32 = 1 << 16;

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
    set: IdSet,
    waiting: Waiting,
    lookups: Vec<Lookup>,
}

/// The rows that wait to be added together.
#[derive(Default)]
struct Waiting {
    rows: usize,
    cells: Vec<u32>,
    /// The texts that are still to be interned, each with the position of its cell and its place in `bytes`.
    texts: Vec<(usize, Range<usize>)>,
    bytes: String,
    hashes: Vec<u32>,
    likely: Vec<u32>,
}

#[inline]
fn value_of(terms: &Terms, cell: u32, place: Occurrence) -> Value {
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
            set: IdSet::default(),
            waiting: Waiting::default(),
            lookups: Vec::new(),
        }
    }

    pub fn len(&self) -> u32 {
        self.rows
    }

    pub fn memory(&self) -> usize {
        size_of_val(self.cells.as_slice()) + self.set.memory() + self.lookups.iter().map(Lookup::memory).sum::<usize>()
    }

    #[inline]
    pub fn range(&self, age: Age) -> Range<u32> {
        match age {
            Age::All => 0..self.visible,
            Age::Old => 0..self.old,
            Age::Delta => self.old..self.visible,
        }
    }

    pub fn has_new_rows(&self) -> bool {
        self.old < self.visible
    }

    pub fn publish(&mut self, terms: &mut Terms) {
        self.flush(terms);
        (self.old, self.visible) = (self.visible, self.rows);
    }

    #[inline]
    pub fn row(&self, row: u32) -> Value {
        Value::Row(row, Occurrence::in_row(self.number, row, 0))
    }

    #[inline(always)]
    pub fn cell(&self, terms: &Terms, row: u32, column: u32) -> Option<Value> {
        let cell = *self.cells.get(row as usize * self.width + column as usize)?;
        let is_whole_element = !self.is_flat && cell & NODE != 0;
        let place = if is_whole_element {
            Occurrence::of(Node::from_u32(cell & !NODE))
        } else {
            Occurrence::in_row(self.number, row, column as u8 + 1)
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
        let words = cells.map(|(_, &cell)| word_of(terms, value_of(terms, cell, Occurrence::NONE)).unwrap_or(0));
        words.fold(0, mix) as u32
    }

    /// Adds a row, unless the table is a set and has an equal one. Tells whether it now holds more nodes.
    #[inline]
    pub fn insert(&mut self, terms: &mut Terms, values: &mut [Value]) -> Result<bool, Box<Fault>> {
        if self.rows >= MOST_ROWS {
            return Err(LimitExceeded { limit: Limit::Size, allowed: MOST_ROWS.into() }.into());
        }
        if values.iter().zip(&self.is_attribute).any(|(&value, &is_attribute)| holds_node(terms, value, is_attribute)) {
            return self.insert_with_nodes(terms, values);
        }
        let Waiting { rows, cells, texts, bytes, .. } = &mut self.waiting;
        for &value in &*values {
            if let Value::Symbol(symbol, _) = value {
                cells.push(symbol.as_u32());
            } else {
                let start = bytes.len();
                bytes.push_str(&terms.text_of(value));
                texts.push((cells.len(), start..bytes.len()));
                cells.push(0);
            }
        }
        *rows += 1;
        if *rows == BATCH {
            self.flush(terms);
        }
        Ok(false)
    }

    fn flush(&mut self, terms: &mut Terms) {
        let Waiting { rows, cells, texts, bytes, hashes, likely } = &mut self.waiting;
        if *rows == 0 {
            return;
        }
        let mut positions = texts.iter().map(|&(position, _)| position);
        terms.symbols.intern_all(texts.iter().map(|(_, range)| &bytes[range.clone()]), |symbol| {
            positions.next().into_iter().for_each(|position| cells[position] = symbol.as_u32());
        });
        texts.clear();
        bytes.clear();
        let (rows, width) = (std::mem::take(rows), self.width);
        if self.keeps_equal {
            self.rows += rows as u32;
            return self.cells.append(cells);
        }
        let row = |row: usize| &cells[row * width..][..width];
        hashes.clear();
        hashes.extend((0..rows).map(|number| row(number).iter().fold(0, |hash, &cell| mix(hash, cell.into())) as u32));
        self.set.prefetch(hashes, likely);
        std::hint::black_box(
            likely.iter().filter_map(|&known| self.cells.get(known as usize * width)).fold(0, |sum, cell| sum ^ cell),
        );
        for (number, &hash) in hashes.iter().enumerate() {
            let is_equal = |(&known, &cell): (&u32, &u32)| {
                let value = |cell| value_of(terms, cell, Occurrence::NONE);
                known == cell || known & NODE != 0 && terms.equal(value(known), value(cell))
            };
            let found =
                self.set.find(hash, |known| self.cells[known as usize * width..].iter().zip(row(number)).all(is_equal));
            if let Err(vacancy) = found {
                self.rows = self.set.fill(vacancy) + 1;
                row(number).iter().for_each(|&cell| self.cells.push(cell));
            }
        }
        cells.clear();
    }

    fn insert_with_nodes(&mut self, terms: &mut Terms, values: &mut [Value]) -> Result<bool, Box<Fault>> {
        self.flush(terms);
        for (value, &is_attribute) in values.iter_mut().zip(&self.is_attribute) {
            if is_attribute || value.element().is_none() {
                let symbol = Value::Symbol(terms.intern_text(*value), Occurrence::NONE);
                *value = if holds_node(terms, *value, is_attribute) { value.as_term() } else { symbol };
            }
        }
        let vacancy = match (!self.keeps_equal).then(|| self.find(terms, values)).flatten() {
            Some(Ok(_)) => return Ok(false),
            found => found.and_then(Result::err),
        };
        for value in values.iter_mut() {
            if let Value::Element(element, _) = *value {
                *value = terms.materialise(element)?;
            }
        }
        self.cells.extend(values.iter().map(|value| match *value {
            Value::Symbol(symbol, _) => symbol.as_u32(),
            other => other.node().map_or(0, |node| node.as_u32() | NODE),
        }));
        self.rows += 1;
        if let Some(vacancy) = vacancy {
            self.set.fill(vacancy);
        }
        Ok(true)
    }

    /// The row that is equal to `values`, or the vacancy for it. None if one is a text that no row holds.
    fn find(&mut self, terms: &mut Terms, values: &[Value]) -> Option<Result<u32, Vacancy>> {
        // Only a table that keeps equal rows leaves any out of its set.
        for row in self.set.next_id()..self.rows {
            let hash = self.hash_row(terms, row, |_| true);
            match self.set.find(hash, |known| self.cells_of(known) == self.cells_of(row)) {
                Ok(_) => self.set.skip(),
                Err(vacancy) => drop(self.set.fill(vacancy)),
            }
        }
        let hash = hash_of(terms, values.iter().copied())?;
        let is_equal = |(&cell, &value): (&u32, &Value)| terms.equal(value_of(terms, cell, Occurrence::NONE), value);
        Some(self.set.find(hash, |row| self.cells_of(row).iter().zip(values).all(is_equal)))
    }

    /// Whether a published row is equal to `values`.
    pub fn contains(&mut self, terms: &mut Terms, values: &[Value]) -> bool {
        matches!(self.find(terms, values), Some(Ok(row)) if row < self.visible)
    }

    /// The lookup on `columns`, and the first row on its chain for `values`.
    #[inline]
    pub fn chain(&mut self, terms: &mut Terms, columns: u32, values: &[Value]) -> Option<(u32, u32)> {
        let number = self.lookups.iter().position(|lookup| lookup.columns == columns).unwrap_or_else(|| {
            self.lookups.push(Lookup::new(columns, self.visible, terms.symbols.count()));
            self.lookups.len() - 1
        });
        if self.lookups[number].covered() < self.visible {
            self.extend_lookup(terms, number);
        }
        let key = match *values {
            [Value::Symbol(symbol, _)] => Key::Text(symbol),
            [text] if text.element().is_none() => Key::Text(terms.symbols.find(&terms.text_of(text))?),
            _ => Key::Hash(hash_of(terms, values.iter().copied())?),
        };
        Some((number as u32, self.lookups[number].first(key)))
    }

    #[inline(never)]
    fn extend_lookup(&mut self, terms: &mut Terms, number: usize) {
        let columns = self.lookups[number].columns;
        let only_column = columns.is_power_of_two().then(|| columns.ilog2() as usize);
        for row in self.lookups[number].covered()..self.visible {
            let key = match only_column.map(|column| value_of(terms, self.cells_of(row)[column], Occurrence::NONE)) {
                Some(Value::Symbol(symbol, _)) => Key::Text(symbol),
                Some(text) if text.element().is_none() => Key::Text(terms.intern_text(text)),
                _ => Key::Hash(self.hash_row(terms, row, |column| column < 32 && columns >> column & 1 == 1)),
            };
            self.lookups[number].add_next_row(key);
        }
    }

    /// The texts in `column` of `row` and the rows after it.
    pub fn symbols_from(&self, row: u32, column: u32) -> impl Iterator<Item = Symbol> {
        let cells = self.cells.iter().skip(row as usize * self.width + column as usize).step_by(self.width);
        cells.take(LOOK_AHEAD).filter(|&cell| cell & NODE == 0).map(|&cell| Symbol::from_u32(cell))
    }

    /// Reads the first few rows on the chain of each key, a step at a time for all, so that the misses overlap.
    #[inline(never)]
    pub fn touch_chains(&self, columns: u32, keys: impl Iterator<Item = Symbol>) {
        const STEPS: usize = 4;
        let lookup = self.lookups.iter().find(|lookup| lookup.columns == columns);
        let Some(lookup) = lookup.filter(|lookup| lookup.covered() >= CACHED_ROWS) else { return };
        let mut rows = [u32::MAX; LOOK_AHEAD];
        rows.iter_mut().zip(keys).for_each(|(row, key)| *row = lookup.first(Key::Text(key)));
        let (mut count, mut sum) = (LOOK_AHEAD, 0);
        for _ in 0..STEPS {
            // No branch may depend on what is being loaded, or the loads would wait for each other.
            for position in 0..std::mem::take(&mut count) {
                rows[count] = rows[position];
                count += usize::from(rows[position] < lookup.covered());
            }
            for row in &mut rows[..count] {
                sum ^= self.cells[*row as usize * self.width];
                *row = lookup.after(*row);
            }
        }
        std::hint::black_box(sum);
    }

    #[inline]
    pub fn next_on_chain(&self, lookup: u32, row: u32) -> u32 {
        self.lookups[lookup as usize].after(row)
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
