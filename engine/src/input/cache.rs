//! Reading each document once, however many sources name it.

use std::collections::hash_map::{Entry, HashMap};

use xcerpt_runtime::{Format, Node, ReadOptions};

use super::{Identity, ReadSpec, ResolvedDocument};

/// What makes two reads one document. The projection is no part of it: the compiler gives every source the same
/// paths, so whichever reads a document first keeps enough for all.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct DocumentKey(pub(crate) Identity, Option<Format>, ReadOptions);

impl DocumentKey {
    pub(super) fn new(identity: Identity, spec: &ReadSpec) -> Self {
        Self(identity, Some(spec.format), spec.options.clone())
    }

    /// The key of a page whose format only its server can tell.
    pub(super) fn without_format(self) -> Self {
        Self(self.0, None, self.2)
    }

    pub(crate) fn has_format(&self) -> bool {
        self.1.is_some()
    }
}

/// What has been read of each document. For a run that is its roots, and they must be the same nodes every time, since
/// `same` and `each` compare nodes.
pub struct DocumentCache<T = Vec<Node>>(HashMap<DocumentKey, T>);

impl<T> Default for DocumentCache<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T> DocumentCache<T> {
    /// The entry for `key`, which `read` gives if there is none. A failure is not remembered.
    pub fn get_or_read<E>(&mut self, key: DocumentKey, read: impl FnOnce() -> Result<T, E>) -> Result<&mut T, E> {
        Ok(match self.0.entry(key) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(read()?),
        })
    }

    /// The entry for `key`, if it has been read.
    pub fn get_mut(&mut self, key: &DocumentKey) -> Option<&mut T> {
        self.0.get_mut(key)
    }

    /// Every entry, in no order.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.0.values()
    }

    /// Forgets the entries that fail `keep`.
    pub fn retain(&mut self, keep: impl Fn(&DocumentKey, &T) -> bool) {
        self.0.retain(|key, entry| keep(key, entry));
    }
}

impl DocumentCache {
    /// The roots of all `documents` in order. `read` is asked for those that are new.
    pub fn roots<'d, E>(
        &mut self,
        documents: &[ResolvedDocument<'d>],
        mut read: impl FnMut(&ResolvedDocument<'d>) -> Result<Vec<Node>, E>,
    ) -> Result<Vec<Node>, E> {
        let mut roots = Vec::new();
        for document in documents {
            roots.extend_from_slice(self.get_or_read(document.key.clone(), || read(document))?);
        }
        Ok(roots)
    }
}
