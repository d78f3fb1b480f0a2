//! Reading a source in batches, each of which the machine forgets before the next.

use std::vec;

use xcerpt_runtime::{Batches, Format, Terms};
use xcerpt_vm::{Batch, ReadRequest};

use super::ahead::ReadAhead;
use super::documents::{Documents, Wanted};
use super::locate::Address;
use super::open::{Opened, Opener, Reading};
use crate::Error;

/// The documents of a source, one after another.
pub(super) struct Stream<'j> {
    pub is_named_by_program: bool,
    waiting: vec::IntoIter<Wanted<'j>>,
    ahead: ReadAhead,
    current: Option<Current>,
}

/// The document that is being read.
struct Current {
    batches: Batches,
    reading: Reading,
    opened: Opened,
    has_begun: bool,
}

impl<'j> Stream<'j> {
    /// Declines if a document must be kept, because something else reads it too.
    pub fn start(documents: &mut Documents<'j>, request: ReadRequest<'_>) -> Result<Option<Self>, Error> {
        let wanted = documents.wanted(request)?;
        if documents.any_is_shared(request.source, &wanted) {
            return Ok(None);
        }
        let ahead = ReadAhead::start(wanted.iter(), &documents.opener);
        let is_named_by_program = request.location.is_some();
        Ok(Some(Self { is_named_by_program, waiting: wanted.into_iter(), ahead, current: None }))
    }

    pub fn is_on_pipe(&self) -> bool {
        self.current.as_ref().is_some_and(|current| current.opened.input.size().is_none())
    }

    pub fn next(&mut self, terms: &mut Terms, opener: &mut Opener<'_>) -> Result<Batch, Error> {
        loop {
            if let Some(batch) = self.next_of_current(terms)? {
                return Ok(batch);
            }
            let Some(wanted) = self.waiting.next() else { return Ok(Batch::End) };
            if let Some(roots) = self.ahead.next(terms) {
                return roots.map(Batch::First);
            }
            let Reading { name, format, projection, .. } = &wanted.reading;
            let has_batches =
                matches!(format, Format::Xml | Format::Json) && !matches!(wanted.address, Address::Memory(_));
            let Some(projection) = projection.as_ref().filter(|_| has_batches) else {
                return wanted.read(terms, opener).map(Batch::First);
            };
            let opened = opener.open(&wanted.address, name)?;
            let batches = Batches::new(&opened.input, name, *format, &wanted.reading.options_for(&opened), projection);
            self.current = Some(Current { batches, reading: wanted.reading, opened, has_begun: false });
        }
    }

    fn next_of_current(&mut self, terms: &mut Terms) -> Result<Option<Batch>, Error> {
        let Some(mut current) = self.current.take() else { return Ok(None) };
        let has_begun = std::mem::replace(&mut current.has_begun, true);
        match current.batches.next(terms) {
            Ok(Some(roots)) => {
                self.current = Some(current);
                Ok(Some(if has_begun { Batch::More(roots) } else { Batch::First(roots) }))
            }
            Ok(None) => Ok(None),
            Err(error) if error.needs_whole() => {
                drop(current.batches);
                let roots = Reading { projection: None, ..current.reading }.read(terms, &current.opened)?;
                Ok(Some(if has_begun { Batch::Again(roots) } else { Batch::First(roots) }))
            }
            Err(error) => Err(current.reading.failure(&error, &current.opened)),
        }
    }
}
