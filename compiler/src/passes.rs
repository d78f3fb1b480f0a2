//! The passes that turn the naive plan into the best one. Each can be switched off alone.

use std::fmt;

xcerpt_runtime::named_enums! {
    /// One of the improvements that make the best plan.
    // The `xcerpt` crate re-exports this, so its variants and their names are promised.
    #[non_exhaustive]
    pub enum Pass {
        /// Keeps only the paths of a document that the patterns can see.
        Project = "project",
        /// Matches once what binds nothing that is used.
        Commit = "commit",
        /// Runs each condition as soon as its variables are bound.
        Push = "push",
        /// Finds equal values through hash indexes.
        Join = "join",
        /// Joins on `<` by sorting, and counts without listing.
        Range = "range",
        /// Keeps independent branches apart.
        Factor = "factor",
        /// Handles a record while reading, and then forgets it.
        Stream = "stream",
        /// Stores results of a fixed shape as rows.
        Flatten = "flatten",
        /// Derives only what a goal's constants ask for.
        Demand = "demand",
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
