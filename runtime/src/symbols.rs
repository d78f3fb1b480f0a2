//! Interned strings: labels, namespaces, identifiers, a program's constants and the texts in derived rows.

use std::hash::BuildHasher;

use cranelift_entity::{EntityRef, entity_impl};
use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// An interned string. Two symbols of one [`Symbols`] are equal exactly if their strings are.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);
entity_impl!(Symbol, "symbol");

impl Symbol {
    /// The empty string.
    pub const EMPTY: Self = Self(0);
    /// `true`.
    pub const TRUE: Self = Self(1);
    /// `false`.
    pub const FALSE: Self = Self(2);
    /// The namespace of the prefix `xml`.
    pub const XML_NAMESPACE: Self = Self(3);
    /// The namespace of the prefix `xcerpt`.
    pub const XCERPT_NAMESPACE: Self = Self(4);
}

/// The strings behind [`Symbol`]s. They are never forgotten.
#[derive(Clone)]
pub struct Symbols {
    bytes: String,
    /// Where each string starts, and where the last ends.
    bounds: Vec<usize>,
    /// Each symbol with half of its hash, so that growing the table and most misses never touch the strings.
    table: HashTable<(Symbol, u32)>,
    hasher: RandomState,
}

impl Default for Symbols {
    fn default() -> Self {
        let mut symbols =
            Self { bytes: String::new(), bounds: vec![0], table: HashTable::new(), hasher: RandomState::default() };
        for text in ["", "true", "false", crate::XML_NAMESPACE, crate::XCERPT_NAMESPACE] {
            symbols.intern(text);
        }
        symbols
    }
}

impl Symbols {
    /// The symbol for `text`, new if need be.
    #[inline]
    pub fn intern(&mut self, text: &str) -> Symbol {
        let hash = self.hash_text(text) as u32;
        self.lookup(text, hash).unwrap_or_else(|| {
            let symbol = Symbol::new(self.count());
            self.bytes.push_str(text);
            self.bounds.push(self.bytes.len());
            self.table.insert_unique(spread(hash), (symbol, hash), |&(_, hash)| spread(hash));
            symbol
        })
    }

    /// The symbol for `text`, if there is one.
    #[inline]
    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.lookup(text, self.hash_text(text) as u32)
    }

    #[inline]
    fn lookup(&self, text: &str, hash: u32) -> Option<Symbol> {
        let entry = self.table.find(spread(hash), |&(symbol, other)| other == hash && self.text(symbol) == text);
        entry.map(|&(symbol, _)| symbol)
    }

    /// The string that `symbol` stands for.
    #[inline]
    pub fn text(&self, symbol: Symbol) -> &str {
        &self.bytes[self.bounds[symbol.index()]..self.bounds[symbol.index() + 1]]
    }

    /// A hash of `text`, interned or not.
    #[inline]
    pub fn hash_text(&self, text: &str) -> u64 {
        self.hasher.hash_one(text)
    }

    /// A hash of anything else, with the same secret.
    pub fn hash_other(&self, value: impl std::hash::Hash) -> u64 {
        self.hasher.hash_one(value)
    }

    /// How many symbols there are.
    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(crate) fn memory(&self) -> usize {
        self.bytes.len() + self.bounds.len() * size_of::<usize>() + self.table.allocation_size()
    }
}

/// The table takes its bucket from the low bits of a hash and its tag from the high ones.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
