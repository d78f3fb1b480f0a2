//! The passes that turn the naive plan into the best one. Each can be switched off alone.

use std::fmt;

/// One of the improvements that make the best plan.
// The `xcerpt` crate re-exports this, so its variants and their names are promised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Pass {
    /// Keeps only the paths of a document that the patterns can see.
    Project,
    /// Matches once what binds nothing that is used.
    Commit,
    /// Runs each condition as soon as its variables are bound.
    Push,
    /// Finds equal values through hash indexes.
    Join,
    /// Joins on `<` by sorting, and counts without listing.
    Range,
    /// Keeps independent branches apart.
    Factor,
    /// Handles a record while reading, and then forgets it.
    Stream,
    /// Stores results of a fixed shape as rows.
    Flatten,
    /// Derives only what a goal's constants ask for.
    Demand,
}

#[doc(hidden)]
impl Pass {
    /// Every pass.
    pub const ALL: [Self; 9] = [
        Self::Project,
        Self::Commit,
        Self::Push,
        Self::Join,
        Self::Range,
        Self::Factor,
        Self::Stream,
        Self::Flatten,
        Self::Demand,
    ];

    /// The word that users, and bytecode files, know it by.
    pub fn name(self) -> &'static str {
        match self {
            Self::Project => "project",
            Self::Commit => "commit",
            Self::Push => "push",
            Self::Join => "join",
            Self::Range => "range",
            Self::Factor => "factor",
            Self::Stream => "stream",
            Self::Flatten => "flatten",
            Self::Demand => "demand",
        }
    }

    /// The pass called `name`.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|pass| pass.name() == name)
    }
}

impl fmt::Display for Pass {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

/// A set of passes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Passes(u16);

impl Passes {
    /// The naive plan.
    pub const NONE: Self = Self(0);
    /// The best plan.
    pub const ALL: Self = Self((1 << Pass::ALL.len()) - 1);

    /// Whether `pass` is among them.
    pub fn has(self, pass: Pass) -> bool {
        self.0 >> pass as u16 & 1 == 1
    }

    /// These and `pass`.
    pub fn with(self, pass: Pass) -> Self {
        Self(self.0 | 1 << pass as u16)
    }

    /// These and the `others`.
    pub(crate) fn union(self, others: Self) -> Self {
        Self(self.0 | others.0)
    }

    /// These but `pass`.
    pub fn without(self, pass: Pass) -> Self {
        Self(self.0 & !(1 << pass as u16))
    }

    /// Each of them.
    pub fn iter(self) -> impl Iterator<Item = Pass> {
        Pass::ALL.into_iter().filter(move |&pass| self.has(pass))
    }
}
