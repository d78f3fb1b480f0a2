//! A secondary index on some columns of a table: for each key, a chain of rows in insertion order.

use cranelift_entity::EntityRef;
use hashbrown::HashMap;
use xcerpt_runtime::Symbol;

/// The end of a chain.
const END: u32 = u32::MAX;
/// An array by symbol is used if there are at most this many symbols for each row.
const MOST_SYMBOLS_A_ROW: usize = 8;

/// What a row has in the indexed columns.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum ChainKey {
    /// One text.
    Text(Symbol),
    /// Anything else, by its hash. Rows with different values may share its chain.
    Hash(u32),
}

pub(super) struct ColumnIndex {
    /// A bit for each column.
    pub columns: u32,
    /// The first and last row of each chain, by symbol number. Empty if there were too many symbols for an array.
    by_symbol: Vec<(u32, u32)>,
    /// The same for all other keys.
    by_key: HashMap<ChainKey, (u32, u32)>,
    /// For each row that is covered, the next on its chain.
    next: Vec<u32>,
}

impl ColumnIndex {
    pub fn new(columns: u32, rows: u32, symbols: usize) -> Self {
        let is_dense = columns.is_power_of_two() && symbols <= rows as usize * MOST_SYMBOLS_A_ROW;
        let by_symbol = vec![(END, END); if is_dense { symbols } else { 0 }];
        Self { columns, by_symbol, by_key: HashMap::new(), next: Vec::new() }
    }

    /// The rows below this are indexed.
    #[inline]
    pub fn covered(&self) -> u32 {
        self.next.len() as u32
    }

    #[inline]
    pub fn add_next_row(&mut self, key: ChainKey) {
        let row = self.covered();
        let (first, last) = match key {
            ChainKey::Text(symbol) if let Some(chain) = self.by_symbol.get_mut(symbol.index()) => chain,
            _ => self.by_key.entry(key).or_insert((END, END)),
        };
        *self.next.get_mut(std::mem::replace(last, row) as usize).unwrap_or(first) = row;
        self.next.push(END);
    }

    /// The first row with `key`, or a number past all rows.
    #[inline]
    pub fn first(&self, key: ChainKey) -> u32 {
        match key {
            ChainKey::Text(symbol) if let Some(chain) = self.by_symbol.get(symbol.index()) => chain.0,
            _ => self.by_key.get(&key).map_or(END, |chain| chain.0),
        }
    }

    /// The next row on the chain of `row`, or a number past all rows.
    #[inline]
    pub fn after(&self, row: u32) -> u32 {
        self.next[row as usize]
    }

    pub fn memory(&self) -> usize {
        size_of_val(self.by_symbol.as_slice()) + self.by_key.allocation_size() + size_of_val(self.next.as_slice())
    }
}
