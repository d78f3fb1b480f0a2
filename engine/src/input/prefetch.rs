//! Reading many small files side by side, while their terms still arrive in order.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use xcerpt_runtime::{Node, Terms};

use super::{Loader, LocalFile, ResolvedDocument, Warnings, archive};
use crate::error::Error;
use crate::limits::Limits;
use crate::parallel::worker_count;

/// A larger file is split among the threads by its reader, which spares copying its arena.
const LARGEST_FILE: u64 = 4 << 20;
/// Starting threads for less than this takes longer than reading it.
const LEAST_WORK: u64 = 256 << 10;
/// What opening a file costs, in bytes read.
const WORK_OF_OPENING: u64 = 4 << 10;
/// How many files a thread may hold that nobody has asked for yet.
const LEAD: usize = 8;
/// A small file may unpack to any size. One that needs more memory than this is left to the caller, who may stream it.
const MOST_MEMORY: u64 = 64 << 20;

/// Threads that read documents into arenas of their own. Dropping it stops them.
#[derive(Default)]
pub(crate) struct Prefetch {
    /// For each document to come, the thread that reads it, if any does.
    turns: VecDeque<Option<usize>>,
    threads: Vec<Receiver<ReadAhead>>,
    /// The run's. They get a document's slips only when it is asked for, since the run may end before that.
    warnings: Warnings,
}

type ReadAhead = (Result<Terms, Error>, Warnings);

impl Prefetch {
    /// Starts on those of `documents` for which it pays.
    pub fn start(loader: &Loader<'_>, documents: &[&ResolvedDocument<'_>]) -> Self {
        if documents.len() < 2 {
            return Self::default();
        }
        let files: Vec<_> = documents.iter().map(|document| loader.local_file(document).and_then(if_small)).collect();
        let work: u64 = files.iter().flatten().map(|(_, size)| size + WORK_OF_OPENING).sum();
        let count = worker_count(loader.config.read.threads, files.iter().flatten().count());
        if count < 2 || work < LEAST_WORK {
            return Self::default();
        }

        let (mut shares, mut rota) = (Vec::from_iter((0..count).map(|_| Vec::new())), (0..count).cycle());
        let turns = files.into_iter().map(|file| {
            let (file, turn) = (file?.0, rota.next()?);
            shares[turn].push(file);
            Some(turn)
        });
        let turns = turns.collect();
        let mut limits = loader.config.limits;
        limits.memory = MOST_MEMORY.min(limits.memory / (count * (LEAD + 1)) as u64);
        let threads = shares.into_iter().map(|share| spawn(share, limits)).collect();
        Self { turns, threads, warnings: loader.config.warnings.clone() }
    }

    /// Whether a thread reads the next document.
    pub fn has_next(&self) -> bool {
        matches!(self.turns.front(), Some(Some(_)))
    }

    /// Adds the next document to `terms`, or gives `None` if the caller must read that one itself.
    pub fn next(&mut self, terms: &mut Terms) -> Option<Result<Vec<Node>, Error>> {
        let (read, warnings) = self.threads[self.turns.pop_front()??].recv().ok()?;
        // The thread's limits are tighter than the run's, so its failure settles nothing.
        let arena = read.ok()?;
        self.warnings.adopt(&warnings);
        Some(terms.append(&arena).map_err(Error::from_limit))
    }
}

/// `file` with its size, if it is a regular file that one thread should read.
fn if_small(file: LocalFile) -> Option<(LocalFile, u64)> {
    let metadata = archive::metadata(&file.path).ok()?;
    (metadata.is_file() && metadata.len() <= LARGEST_FILE).then_some((file, metadata.len()))
}

fn spawn(share: Vec<LocalFile>, limits: Limits) -> Receiver<ReadAhead> {
    let (sender, receiver) = sync_channel(LEAD);
    // If no thread can be had the sender is dropped, and the caller reads these files itself.
    _ = thread::Builder::new().spawn(move || {
        share.into_iter().try_for_each(|mut file| {
            (file.spec.options.threads, file.spec.warnings) = (1, Warnings::default());
            file.spec.limits = limits;
            let mut arena = Terms::new(limits.into());
            let read = file.open().and_then(|document| document.read(&mut arena));
            sender.send((read.map(|_| arena), file.spec.warnings)).ok()
        })
    });
    receiver
}
