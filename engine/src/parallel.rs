//! Doing work side by side, and taking its results in order.

use std::sync::mpsc::sync_channel;
use std::thread;

/// How many results a thread may hold that have not been taken yet.
const LEAD: usize = 2;

/// How many threads are worth having for `items`, if `wanted` are; 0 is one for each core.
pub(crate) fn worker_count(wanted: usize, items: usize) -> usize {
    match wanted {
        _ if items < 2 => 1,
        0 => thread::available_parallelism().map_or(1, usize::from).min(items),
        _ => wanted.min(items),
    }
}

/// Gives `take` each item with what `work` makes of it, until that fails.
pub(crate) fn in_order<'a, T: Sync, R: Send, E>(
    items: &'a [T],
    threads: usize,
    work: impl Fn(&'a T) -> R + Sync,
    mut take: impl FnMut(&T, R) -> Result<(), E>,
) -> Result<(), E> {
    if threads < 2 {
        return items.iter().try_for_each(|item| take(item, work(item)));
    }
    thread::scope(|scope| {
        let start = |first: usize| {
            let ((sender, receiver), work) = (sync_channel(LEAD), &work);
            let mut share = items[first..].iter().step_by(threads);
            _ = thread::Builder::new().spawn_scoped(scope, move || share.try_for_each(|it| sender.send(work(it)).ok()));
            receiver
        };
        let receivers: Vec<_> = (0..threads).map(start).collect();
        // If no thread could be had, its share is done here.
        let mut turns = items.iter().zip(receivers.iter().cycle());
        turns.try_for_each(|(item, receiver)| take(item, receiver.recv().unwrap_or_else(|_| work(item))))
    })
}

/// Drops `items` on up to `threads` threads, for items that wait for the disk when they go, as temporary files do.
pub(crate) fn drop_side_by_side<T: Send>(mut items: Vec<T>, threads: usize) {
    let share = items.len().div_ceil(threads);
    thread::scope(|scope| {
        while items.len() > share {
            let part = items.split_off(items.len() - share);
            // If no thread can be had, its part is dropped here.
            _ = thread::Builder::new().spawn_scoped(scope, move || drop(part));
        }
        drop(items);
    });
}
