//! The files that a run goes on without, if it is to keep going.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Address, Identity};
use crate::diagnostic::Diagnostic;
use crate::error::Error;

/// Gathers the errors of files that cannot be read. Clones share them. The default lets each end the run.
#[derive(Clone, Default)]
pub struct Skipped(Option<Arc<Mutex<Gathered>>>);

#[derive(Default)]
struct Gathered {
    documents: HashSet<Identity>,
    /// The words of every error so far, since a file may be asked for again.
    known: HashSet<String>,
    untaken: Vec<Diagnostic>,
}

impl Skipped {
    /// For a run that `keeps_going` past such files, or else ends at the first.
    pub fn new(keeps_going: bool) -> Self {
        Self(keeps_going.then(Arc::default))
    }

    /// Whether the run goes on past such files.
    pub fn keeps_going(&self) -> bool {
        self.0.is_some()
    }

    /// Whether there has been one.
    pub fn any(&self) -> bool {
        self.lock().is_some_and(|gathered| !gathered.known.is_empty())
    }

    /// Whether the document at `address` is one.
    pub fn has(&self, address: &Address<'_>) -> bool {
        self.lock().is_some_and(|gathered| gathered.documents.contains(&address.identity()))
    }

    /// The errors that have not been taken yet.
    pub fn take(&self) -> Vec<Diagnostic> {
        self.lock().map(|mut gathered| std::mem::take(&mut gathered.untaken)).unwrap_or_default()
    }

    /// What has been `read` from `address`, or none if that has failed and the run goes on without it.
    pub fn or_skip<T>(&self, address: &Address<'_>, read: Result<T, Error>) -> Result<Option<T>, Error> {
        read.map(Some).or_else(|error| {
            self.tolerate(error)?;
            self.lock().iter_mut().for_each(|gathered| _ = gathered.documents.insert(address.identity()));
            Ok(None)
        })
    }

    /// Keeps `error` if the run can go on after it, and else gives it back.
    pub(crate) fn tolerate(&self, error: Error) -> Result<(), Error> {
        let Some(mut gathered) = self.lock().filter(|_| error.concerns_one_file()) else { return Err(error) };
        if gathered.known.insert(error.to_string()) {
            gathered.untaken.extend_from_slice(error.diagnostics());
        }
        Ok(())
    }

    fn lock(&self) -> Option<MutexGuard<'_, Gathered>> {
        self.0.as_ref().map(|gathered| gathered.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
