//! The names of elements and attributes, interned with their prefixes.

use cranelift_entity::{PrimaryMap, entity_impl};
use hashbrown::HashMap;

use crate::Symbol;

/// An interned [`NameParts`]. Names that differ only in spelling are different here, and equal to
/// [`Names::same`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);
entity_impl!(Name, "name");

impl Name {
    /// The empty name, which texts and links carry so that a scan can test any node's name.
    pub const NONE: Self = Self(0);
    /// `xcerpt:comment`.
    pub const COMMENT: Self = Self(1);
    /// `xcerpt:pi`.
    pub const PI: Self = Self(2);
    /// `xcerpt:type`.
    pub const TYPE: Self = Self(3);
}

/// A name, and how it was spelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NameParts {
    /// Empty for no namespace.
    pub namespace: Symbol,
    /// The local name.
    pub label: Symbol,
    /// Empty for no prefix.
    pub prefix: Symbol,
    /// A head gave it no namespace at all, so the XML writer lets it fall into the default one around it.
    pub floating: bool,
}

impl NameParts {
    pub fn new(namespace: Symbol, label: Symbol) -> Self {
        Self { namespace, label, prefix: Symbol::EMPTY, floating: false }
    }
}

#[derive(Clone)]
pub struct Names {
    parts: PrimaryMap<Name, NameParts>,
    by_parts: HashMap<NameParts, Name>,
}

impl Default for Names {
    fn default() -> Self {
        let mut names = Self { parts: PrimaryMap::new(), by_parts: HashMap::new() };
        names.parts.push(NameParts::new(Symbol::EMPTY, Symbol::EMPTY));
        for label in Symbol::XCERPT_LABELS {
            names
                .intern(NameParts { prefix: Symbol::XCERPT_PREFIX, ..NameParts::new(Symbol::XCERPT_NAMESPACE, label) });
        }
        names
    }
}

impl Names {
    /// The name with these parts, new if need be.
    pub fn intern(&mut self, parts: NameParts) -> Name {
        *self.by_parts.entry(parts).or_insert_with(|| self.parts.push(parts))
    }

    #[inline]
    pub fn parts(&self, name: Name) -> NameParts {
        self.parts[name]
    }

    /// Whether two names have one namespace and one label.
    #[inline]
    pub fn same(&self, left: Name, right: Name) -> bool {
        left == right || self.expanded(left) == self.expanded(right)
    }

    /// The namespace and the label: all that equality looks at.
    #[inline]
    pub fn expanded(&self, name: Name) -> (Symbol, Symbol) {
        let parts = self.parts[name];
        (parts.namespace, parts.label)
    }

    /// Every name, in the order of interning.
    pub fn iter(&self) -> impl Iterator<Item = (Name, NameParts)> + '_ {
        self.parts.iter().map(|(name, &parts)| (name, parts))
    }
}
