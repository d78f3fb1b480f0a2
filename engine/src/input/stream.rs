//! Reading a source in batches, each of which the machine releases before the next.

use std::vec;

use xcerpt_runtime::{Limits, Node, Projection, Terms};
use xcerpt_vm::{Batch, ReadRequest};

use super::{Address, BatchReader, Loader, OpenDocument, Prefetch, ResolvedDocument, Warnings};
use crate::error::Error;

/// In a run that keeps going, a file that is larger, or packed, is read twice instead of being held.
const LARGEST_HELD: u64 = 4 << 20;

/// The documents of a source, one after another. They bypass the cache, which would keep them.
pub(crate) struct SourceStream<'a> {
    pub is_named_by_program: bool,
    waiting: vec::IntoIter<ResolvedDocument<'a>>,
    prefetch: Prefetch,
    current: Option<BatchReader>,
    has_begun: bool,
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
        Some(Self { is_named_by_program, waiting: documents.into_iter(), prefetch, current: None, has_begun: false })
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
            let Some(document) = self.waiting.next() else {
                // The body must run even if every document has been skipped.
                let has_begun = std::mem::replace(&mut self.has_begun, true);
                return Ok(if has_begun { Batch::End } else { Batch::First(Vec::new()) });
            };
            let begun = self.begin(&document, terms, loader);
            let Some(whole) = loader.config.skipped.or_skip(&document.address, begun)? else { continue };
            self.has_begun = true;
            if let Some(roots) = whole {
                return Ok(Batch::First(roots));
            }
        }
    }

    /// Gives all of `document`, or makes it the current one.
    fn begin(
        &mut self,
        document: &ResolvedDocument<'_>,
        terms: &mut Terms,
        loader: &mut Loader<'_>,
    ) -> Result<Option<Vec<Node>>, Error> {
        if let Some(roots) = self.prefetch.next(terms) {
            return roots.map(Some);
        }
        let Some(projection) =
            document.spec.projection.as_ref().filter(|_| !matches!(document.address, Address::Memory(_)))
        else {
            return loader.read(terms, document).map(Some);
        };
        let open = loader.open(document)?;
        // Results cannot be taken back, so nothing may come from a document before all of it is known to be sound.
        if loader.config.skipped.keeps_going() {
            if open.input.size().is_none_or(|size| size <= LARGEST_HELD && !open.input.is_packed()) {
                return open.read(terms).map(Some);
            }
            rehearse(open.clone(), projection, terms.limits)?;
        }
        self.current = Some(open.records(projection));
        Ok(None)
    }
}

/// Reads `document` as a stream would, and keeps nothing.
fn rehearse(mut document: OpenDocument, projection: &Projection, limits: Limits) -> Result<(), Error> {
    document.spec.warnings = Warnings::default();
    let (mut batches, mut terms) = (document.records(projection), Terms::new(limits));
    let start = terms.mark();
    while !matches!(batches.next(&mut terms)?, Batch::End) {
        terms.release(start);
    }
    Ok(())
}
