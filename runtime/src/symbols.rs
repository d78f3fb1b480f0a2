//! Interned strings: labels, namespaces, identifiers, a program's constants and the texts in derived rows.

use std::hash::BuildHasher;

use cranelift_entity::{EntityRef, entity_impl};
use foldhash::fast::RandomState;

use crate::IdSet;

/// An interned string. Two symbols of one [`Symbols`] are equal exactly if their strings are.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);
entity_impl!(Symbol, "symbol");

impl Symbol {
    pub const EMPTY: Self = Self(0);
    pub const TRUE: Self = Self(1);
    pub const FALSE: Self = Self(2);
    pub const XML_NAMESPACE: Self = Self(3);
    pub const XCERPT_NAMESPACE: Self = Self(4);
    pub(crate) const XCERPT_PREFIX: Self = Self(5);
    /// The labels of the predefined names, in their order.
    pub(crate) const XCERPT_LABELS: [Self; 3] = [Self(6), Self(7), Self(8)];
}

/// The strings behind [`Symbol`]s. They are never forgotten.
#[derive(Clone)]
pub struct Symbols {
    bytes: String,
    /// Where each string starts, and where the last ends.
    bounds: Vec<usize>,
    hashes: Vec<u32>,
    set: IdSet,
    hasher: RandomState,
}

impl Default for Symbols {
    fn default() -> Self {
        let mut symbols = Self {
            bytes: String::new(),
            bounds: vec![0],
            hashes: Vec::new(),
            set: IdSet::default(),
            hasher: RandomState::default(),
        };
        for text in
            ["", "true", "false", crate::XML_NAMESPACE, crate::XCERPT_NAMESPACE, "xcerpt", "comment", "pi", "type"]
        {
            symbols.intern(text);
        }
        symbols
    }
}

impl Symbols {
    /// The symbol for `text`, new if need be.
    #[inline]
    pub fn intern(&mut self, text: &str) -> Symbol {
        self.intern_hashed(text, self.hash_text(text) as u32)
    }

    #[inline]
    fn intern_hashed(&mut self, text: &str, hash: u32) -> Symbol {
        Symbol(self.set.find(hash, |known| self.text(Symbol(known)) == text).unwrap_or_else(|vacancy| {
            self.bytes.push_str(text);
            self.bounds.push(self.bytes.len());
            self.hashes.push(hash);
            self.set.fill(vacancy)
        }))
    }

    /// Interns many texts, much quicker than one by one if there are more symbols than the cache holds.
    pub fn intern_all<'t>(&mut self, texts: impl Iterator<Item = &'t str> + Clone, mut each: impl FnMut(Symbol)) {
        let hashes: Vec<_> = texts.clone().map(|text| self.hash_text(text) as u32).collect();
        let mut likely = Vec::with_capacity(hashes.len());
        self.set.prefetch(&hashes, &mut likely);
        let first_bytes = likely.iter().filter_map(|&known| self.bytes.as_bytes().get(self.bounds[known as usize]));
        std::hint::black_box(first_bytes.fold(0, |sum, byte| sum ^ byte));
        texts.zip(hashes).for_each(|(text, hash)| each(self.intern_hashed(text, hash)));
    }

    /// The symbol for `text`, if there is one.
    #[inline]
    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.set.find(self.hash_text(text) as u32, |known| self.text(Symbol(known)) == text).ok().map(Symbol)
    }

    #[inline]
    pub fn text(&self, symbol: Symbol) -> &str {
        &self.bytes[self.bounds[symbol.index()]..self.bounds[symbol.index() + 1]]
    }

    /// A hash of `text`, interned or not.
    #[inline]
    pub fn hash_text(&self, text: &str) -> u64 {
        self.hasher.hash_one(text) >> 32
    }

    /// The same as [`Self::hash_text`] of its text.
    #[inline]
    pub(crate) fn hash(&self, symbol: Symbol) -> u64 {
        self.hashes[symbol.index()].into()
    }

    /// A hash of anything else, with the same secret.
    pub fn hash_other(&self, value: impl std::hash::Hash) -> u64 {
        self.hasher.hash_one(value)
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(crate) fn memory(&self) -> usize {
        self.bytes.len()
            + self.bounds.len() * size_of::<usize>()
            + size_of_val(self.hashes.as_slice())
            + self.set.memory()
    }
}
