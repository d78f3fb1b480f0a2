//! Handing the chunks to the reader in order, while other threads prepare the next ones.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::load::{RandomLoader, StreamLoader};
use super::{CharacterRules, Chunk};
use crate::formats::xml::read::head::{Head, Part};
use crate::read::encoding::Charset;
use crate::read::{Input, Position, ReadError, ReadOptions};

/// A chunk and its tape stay in a core's own cache from the read to the last pass.
const CHUNK_SIZE: usize = 1 << 17;
const MAX_CHUNK_SIZE: usize = 1 << 28;
/// A thread is started only for a document of more than this many chunks.
const FEW_CHUNKS: u64 = 4;
/// One reader cannot keep up with more threads than this.
const MAX_THREADS: usize = 8;
const CHUNKS_AHEAD_PER_THREAD: usize = 4;

/// The chunks of one document.
pub struct Chunks {
    pub rules: CharacterRules,
    /// Where the first chunk starts, if something before it is dropped.
    pub after_preamble: Option<Position>,
    loader: Loader,
    shared: Arc<Shared>,
    /// How many threads were asked for, until they are started.
    threads: Option<usize>,
    handed_over: u64,
    structurals: Vec<u32>,
}

enum Loader {
    /// Every thread loads and scans chunks, the reader's too when it would have to wait.
    Random(Arc<RandomLoader>),
    /// The reader loads each chunk when it needs it.
    Stream(Box<StreamLoader>),
    /// Another thread has the stream.
    OnHelper,
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    has_chunk: Condvar,
    has_room: Condvar,
}

#[derive(Default)]
struct Queue {
    /// The chunks that have been started, from the one that the reader takes next. None while one is in the making.
    ahead: VecDeque<Option<Box<Chunk>>>,
    /// The index of the first of them.
    first: u64,
    /// How many may be ahead.
    room: usize,
    #[expect(clippy::vec_box, reason = "chunks move between here, the queue and the reader")]
    spare: Vec<Box<Chunk>>,
    /// The last chunk has been seen, or the reader has gone.
    is_finished: bool,
    /// A thread panicked, so its chunk will never come.
    is_broken: bool,
    reader_waits: bool,
    helpers_waiting: usize,
}

impl Chunks {
    pub fn open(input: &Input, options: &ReadOptions, part: Part) -> Result<Self, ReadError> {
        // The helper that loads the chunks unpacks them too.
        let mut bytes = input.clone().within(crate::Allowance { has_thread: false, ..input.allowance() }).bytes();
        let Head { bytes: head, skipped, after_preamble, rules } = Head::read(&mut bytes, options, part)?;
        let chunk_size = if options.chunk_size == 0 { CHUNK_SIZE } else { options.chunk_size.min(MAX_CHUNK_SIZE) };
        let size = input.size().filter(|_| !input.is_packed());
        let chunk_size = size.map_or(chunk_size, |size| size.clamp(1, chunk_size as u64) as usize);
        let loader = if size.is_some() && rules.charset == Charset::UTF_8 {
            Loader::Random(Arc::new(RandomLoader { input: input.clone(), start: skipped as u64, chunk_size }))
        } else {
            let bytes = Box::new(io::Cursor::new(head).chain(bytes));
            Loader::Stream(Box::new(StreamLoader::new(bytes, rules, chunk_size)))
        };
        let shared = Arc::new(Shared { queue: Mutex::new(Queue { room: 1, ..Queue::default() }), ..Shared::default() });
        let mut chunks = Self {
            rules,
            after_preamble,
            loader,
            shared,
            threads: Some(options.threads),
            handed_over: 0,
            structurals: Vec::new(),
        };
        if size.is_some_and(|size| size > FEW_CHUNKS * chunk_size as u64) {
            chunks.start_threads();
        }
        Ok(chunks)
    }

    /// The next chunk, in exchange for one that is `done` with. There is none after one that [`Chunk::is_last`].
    pub fn next(&mut self, done: Option<Box<Chunk>>) -> Box<Chunk> {
        if self.handed_over == FEW_CHUNKS {
            self.start_threads();
        }
        self.handed_over += 1;
        let mut chunk = if let Loader::Stream(stream) = &mut self.loader {
            let mut chunk = done.unwrap_or_default();
            stream.load(&mut chunk);
            chunk
        } else {
            self.take_from_queue(done)
        };
        if !chunk.is_scanned {
            chunk.scan(self.rules, &mut self.structurals);
        }
        chunk
    }

    fn take_from_queue(&mut self, done: Option<Box<Chunk>>) -> Box<Chunk> {
        let mut queue = self.shared.lock();
        queue.spare.extend(done);
        loop {
            assert!(!queue.is_broken, "a thread that reads XML has panicked");
            if let Some(chunk) = queue.ahead.pop_front_if(|chunk| chunk.is_some()).flatten() {
                queue.first += 1;
                // Waking a thread costs as much as reading a chunk, so it is worth it only for several.
                if queue.helpers_waiting > 0 && queue.ahead.len() <= queue.room / 2 {
                    self.shared.has_room.notify_all();
                }
                return chunk;
            }
            if let Loader::Random(loader) = &self.loader
                && let Some((index, mut chunk)) = queue.claim()
            {
                drop(queue);
                loader.load(index, &mut chunk);
                chunk.scan(self.rules, &mut self.structurals);
                queue = self.shared.deliver(index, chunk);
            } else {
                queue.reader_waits = true;
                queue = self.shared.has_chunk.wait(queue).unwrap_or_else(PoisonError::into_inner);
                queue.reader_waits = false;
            }
        }
    }

    /// Where no thread can be started, the reader does all the work.
    fn start_threads(&mut self) {
        let threads = match self.threads.take() {
            Some(0) => thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS),
            Some(threads) => threads.min(MAX_THREADS),
            None => 1,
        };
        if threads == 1 {
            return;
        }
        let rules = self.rules;
        if let Loader::Random(loader) = &self.loader {
            self.shared.lock().room = CHUNKS_AHEAD_PER_THREAD * threads;
            for _ in 1..threads {
                let (shared, loader) = (self.shared.clone(), loader.clone());
                let _ = thread::Builder::new().spawn(move || {
                    shared.help(|index, chunk, structurals| {
                        loader.load(index, chunk);
                        chunk.scan(rules, structurals);
                    });
                });
            }
            return;
        }
        self.shared.lock().room = CHUNKS_AHEAD_PER_THREAD * 2;
        let (shared, (sender, receiver)) = (self.shared.clone(), std::sync::mpsc::channel::<Box<StreamLoader>>());
        let helper = thread::Builder::new().spawn(move || {
            let Ok(mut stream) = receiver.recv() else { return };
            shared.help(|_, chunk, structurals| {
                stream.load(chunk);
                // Only this thread can load, so it leaves the scan to a reader that has little else to do.
                if shared.lock().ahead.len() > 2 {
                    chunk.scan(rules, structurals);
                }
            });
        });
        if helper.is_ok()
            && let Loader::Stream(stream) = std::mem::replace(&mut self.loader, Loader::OnHelper)
        {
            let _ = sender.send(stream);
        }
    }
}

/// The threads are not waited for, since one may be blocked on a pipe. Each ends after the chunk it has in hand.
impl Drop for Chunks {
    fn drop(&mut self) {
        let mut queue = self.shared.lock();
        queue.is_finished = true;
        if queue.helpers_waiting > 0 {
            self.shared.has_room.notify_all();
        }
    }
}

impl Queue {
    fn claim(&mut self) -> Option<(u64, Box<Chunk>)> {
        (!self.is_finished && self.ahead.len() < self.room).then(|| {
            self.ahead.push_back(None);
            (self.first + self.ahead.len() as u64 - 1, self.spare.pop().unwrap_or_default())
        })
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn deliver(&self, index: u64, chunk: Box<Chunk>) -> MutexGuard<'_, Queue> {
        let mut queue = self.lock();
        queue.is_finished |= chunk.is_last;
        let slot = (index - queue.first) as usize;
        queue.ahead[slot] = Some(chunk);
        if queue.reader_waits && slot == 0 {
            self.has_chunk.notify_one();
        }
        queue
    }

    fn help(&self, mut prepare: impl FnMut(u64, &mut Chunk, &mut Vec<u32>)) {
        let _guard = PanicGuard(self);
        let mut structurals = Vec::new();
        let mut queue = self.lock();
        while !queue.is_finished {
            if let Some((index, mut chunk)) = queue.claim() {
                drop(queue);
                prepare(index, &mut chunk, &mut structurals);
                queue = self.deliver(index, chunk);
            } else {
                queue.helpers_waiting += 1;
                queue = self.has_room.wait(queue).unwrap_or_else(PoisonError::into_inner);
                queue.helpers_waiting -= 1;
            }
        }
    }
}

/// Keeps the reader from waiting for ever on a thread that has panicked.
struct PanicGuard<'a>(&'a Shared);

impl Drop for PanicGuard<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.lock().is_broken = true;
            self.0.has_chunk.notify_one();
        }
    }
}
