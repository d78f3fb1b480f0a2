//! Reading many small files side by side, while their terms still arrive in order.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, sync_channel};
use std::{fs, thread};

use xcerpt_runtime::{Limits, Node, Terms};

use super::Access;
use super::documents::Wanted;
use super::locate::Address;
use super::open::{Opened, Opener, Reading};
use crate::Error;

/// A larger file is split among the threads by its reader, which spares copying its arena.
const LARGEST_FILE: u64 = 4 << 20;
/// Starting threads for less than this takes longer than reading it.
const LEAST_WORK: u64 = 256 << 10;
/// What opening a file costs, in bytes read.
const WORK_OF_OPENING: u64 = 4 << 10;
/// How many files a thread may hold that nobody has asked for yet.
const LEAD: usize = 8;

/// Threads that read documents into arenas of their own. Dropping it stops them.
#[derive(Default)]
pub(super) struct ReadAhead {
    /// For each document to come, the thread that reads it, if any does.
    turns: VecDeque<Option<usize>>,
    threads: Vec<Receiver<Result<Terms, Error>>>,
}

impl ReadAhead {
    /// Starts on those of `documents` for which it pays.
    pub fn start<'w>(documents: impl Iterator<Item = &'w Wanted<'w>>, opener: &Opener<'_>) -> Self {
        let documents: Vec<_> = documents.collect();
        if documents.len() < 2 {
            return Self::default();
        }
        let files: Vec<_> = documents.iter().map(|wanted| small_file(&wanted.address)).collect();
        let work: u64 = files.iter().flatten().map(|(_, size)| size + WORK_OF_OPENING).sum();
        let count = match opener.job.read.threads {
            0 => thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        };
        let count = count.min(files.iter().flatten().count());
        if count < 2 || work < LEAST_WORK {
            return Self::default();
        }

        let (mut shares, mut rota) = (vec![Vec::new(); count], (0..count).cycle());
        let turns = files.into_iter().zip(documents).map(|(file, wanted)| {
            let (path, turn) = (file?.0, rota.next()?);
            shares[turn].push((path, wanted.reading.clone()));
            Some(turn)
        });
        let turns = turns.collect();
        let limits = opener.job.limits.inner();
        Self { turns, threads: shares.into_iter().map(|share| spawn(share, opener.access.clone(), limits)).collect() }
    }

    /// Adds the next document to `terms`, or gives `None` if the caller must read that one itself.
    pub fn next(&mut self, terms: &mut Terms) -> Option<Result<Vec<Node>, Error>> {
        let read = self.threads[self.turns.pop_front()??].recv().ok()?;
        Some(read.and_then(|arena| terms.append(&arena).map_err(Error::from_limit)))
    }
}

fn small_file(address: &Address<'_>) -> Option<(PathBuf, u64)> {
    let Address::File(path) = address else { return None };
    let metadata = fs::metadata(path).ok()?;
    (metadata.is_file() && metadata.len() <= LARGEST_FILE).then(|| (path.clone(), metadata.len()))
}

fn spawn(share: Vec<(PathBuf, Reading)>, access: Access, limits: Limits) -> Receiver<Result<Terms, Error>> {
    let (sender, receiver) = sync_channel(LEAD);
    // If no thread can be had the sender is dropped, and the caller reads these files itself.
    _ = thread::Builder::new().spawn(move || {
        share.into_iter().try_for_each(|(path, mut reading)| {
            reading.options.threads = 1;
            let mut arena = Terms::new(limits);
            let read = Opened::file(&path, &reading.name, &access).and_then(|opened| reading.read(&mut arena, &opened));
            sender.send(read.map(|_| arena)).ok()
        })
    });
    receiver
}
