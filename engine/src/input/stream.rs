//! Reading a source in batches, each of which the machine releases before the next.

use std::vec;

use xcerpt_runtime::Terms;
use xcerpt_vm::{Batch, ReadRequest};

use super::{Address, BatchReader, Loader, Prefetch, ResolvedDocument};
use crate::error::Error;

/// The documents of a source, one after another. They bypass the cache, which would keep them.
pub(crate) struct SourceStream<'a> {
    pub is_named_by_program: bool,
    waiting: vec::IntoIter<ResolvedDocument<'a>>,
    prefetch: Prefetch,
    current: Option<BatchReader>,
}

impl<'a> SourceStream<'a> {
    /// Declines if a document must be kept, because something else reads it too, or if there is none.
    pub fn start(loader: &Loader<'a>, request: ReadRequest<'_>, documents: Vec<ResolvedDocument<'a>>) -> Option<Self> {
        // Without a batch the body would never run, and an `optional` would lose its one answer.
        if documents.is_empty() || loader.any_is_shared(request.source, &documents) {
            return None;
        }
        let prefetch = Prefetch::start(loader, &Vec::from_iter(&documents));
        let is_named_by_program = request.location.is_some();
        Some(Self { is_named_by_program, waiting: documents.into_iter(), prefetch, current: None })
    }

    /// Whether the next batch may be long in coming, as from a pipe or from far on in a large file.
    pub fn may_keep_waiting(&self) -> bool {
        self.current.is_some() || !self.prefetch.has_next()
    }

    pub fn next(&mut self, terms: &mut Terms, loader: &mut Loader<'_>) -> Result<Batch, Error> {
        loop {
            match self.current.as_mut().map(|current| current.next(terms)) {
                None | Some(Ok(Batch::End)) => self.current = None,
                Some(batch) => return batch,
            }
            let Some(document) = self.waiting.next() else { return Ok(Batch::End) };
            if let Some(roots) = self.prefetch.next(terms) {
                return roots.map(Batch::First);
            }
            match &document.spec.projection {
                Some(projection) if !matches!(document.address, Address::Memory(_)) => {
                    self.current = Some(loader.open(&document)?.records(projection));
                }
                _ => return loader.read(terms, &document).map(Batch::First),
            }
        }
    }
}
