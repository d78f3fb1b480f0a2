//! Handing the parts to the reader in order, while other threads prepare the next ones.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::Part;
use super::load::{Slices, Stream};
use crate::formats::xml::encoding;
use crate::read::encoding::Charset;
use crate::read::{Input, ReadError, ReadOptions};

/// A part and its tape stay in a core's own cache from the read to the last pass.
const PART_SIZE: usize = 1 << 17;
const LARGEST_PART: usize = 1 << 28;
/// A thread is started only for a document of more than this many parts.
const FEW_PARTS: u64 = 4;
/// One reader cannot keep up with more threads than this.
const MOST_THREADS: usize = 8;
const PARTS_AHEAD_PER_THREAD: usize = 4;

/// The parts of one document.
pub struct Parts {
    source: Source,
    shared: Arc<Shared>,
    /// How many threads were asked for, until they are started.
    threads: Option<usize>,
    handed_over: u64,
    marks: Vec<u32>,
}

enum Source {
    /// Every thread loads and scans parts, the reader's too when it would have to wait.
    Slices(Arc<Slices>),
    /// The reader loads each part when it needs it.
    Stream(Box<Stream>),
    /// Another thread has the stream.
    Elsewhere,
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    has_part: Condvar,
    has_room: Condvar,
}

#[derive(Default)]
struct Queue {
    /// The parts that have been started, from the one that the reader takes next. None while one is in the making.
    ahead: VecDeque<Option<Box<Part>>>,
    /// The index of the first of them.
    first: u64,
    /// How many may be ahead.
    room: usize,
    #[expect(clippy::vec_box, reason = "parts move between here, the queue and the reader")]
    spare: Vec<Box<Part>>,
    /// The last part has been seen, or the reader has gone.
    is_finished: bool,
    /// A thread panicked, so its part will never come.
    is_broken: bool,
    reader_waits: bool,
    helpers_waiting: usize,
}

impl Parts {
    pub fn open(input: &Input, options: &ReadOptions) -> Result<Self, ReadError> {
        let mut bytes = input.bytes();
        let mut head = encoding::read_head(&mut bytes)?;
        let (charset, mark) = encoding::detect(&head, options.encoding.as_deref(), options.strict)?;
        let chunk_size = if options.chunk_size == 0 { PART_SIZE } else { options.chunk_size.min(LARGEST_PART) };
        let size = input.size().filter(|_| !input.is_packed());
        let chunk_size = size.map_or(chunk_size, |size| size.clamp(1, chunk_size as u64) as usize);
        let source = if size.is_some() && charset == Charset::UTF_8 {
            Source::Slices(Arc::new(Slices { input: input.clone(), start: mark as u64, chunk_size }))
        } else {
            let bytes = Box::new(io::Cursor::new(head.split_off(mark)).chain(bytes));
            Source::Stream(Box::new(Stream::new(bytes, charset.as_read(options.strict), chunk_size)))
        };
        let shared = Arc::new(Shared { queue: Mutex::new(Queue { room: 1, ..Queue::default() }), ..Shared::default() });
        let mut parts = Self { source, shared, threads: Some(options.threads), handed_over: 0, marks: Vec::new() };
        if size.is_some_and(|size| size > FEW_PARTS * chunk_size as u64) {
            parts.start_threads();
        }
        Ok(parts)
    }

    /// The next part, in exchange for one that is `done` with. There is none after one that [`Part::is_last`].
    pub fn next(&mut self, done: Option<Box<Part>>) -> Box<Part> {
        if self.handed_over == FEW_PARTS {
            self.start_threads();
        }
        self.handed_over += 1;
        let mut part = if let Source::Stream(stream) = &mut self.source {
            let mut part = done.unwrap_or_default();
            stream.load(&mut part);
            part
        } else {
            self.take_from_queue(done)
        };
        if !part.is_scanned {
            part.scan(&mut self.marks);
        }
        part
    }

    fn take_from_queue(&mut self, done: Option<Box<Part>>) -> Box<Part> {
        let mut queue = self.shared.lock();
        queue.spare.extend(done);
        loop {
            assert!(!queue.is_broken, "a thread that reads XML has panicked");
            if let Some(part) = queue.ahead.pop_front_if(|part| part.is_some()).flatten() {
                queue.first += 1;
                // Waking a thread costs as much as reading a part, so it is worth it only for several.
                if queue.helpers_waiting > 0 && queue.ahead.len() <= queue.room / 2 {
                    self.shared.has_room.notify_all();
                }
                return part;
            }
            if let Source::Slices(slices) = &self.source
                && let Some((index, mut part)) = queue.claim()
            {
                drop(queue);
                slices.load(index, &mut part);
                part.scan(&mut self.marks);
                queue = self.shared.deliver(index, part);
            } else {
                queue.reader_waits = true;
                queue = self.shared.has_part.wait(queue).unwrap_or_else(PoisonError::into_inner);
                queue.reader_waits = false;
            }
        }
    }

    /// Where no thread can be started, the reader does all the work.
    fn start_threads(&mut self) {
        let threads = match self.threads.take() {
            Some(0) => thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS),
            Some(threads) => threads.min(MOST_THREADS),
            None => 1,
        };
        if threads == 1 {
            return;
        }
        if let Source::Slices(slices) = &self.source {
            self.shared.lock().room = PARTS_AHEAD_PER_THREAD * threads;
            for _ in 1..threads {
                let (shared, slices) = (self.shared.clone(), slices.clone());
                let _ = thread::Builder::new().spawn(move || {
                    shared.help(|index, part, marks| {
                        slices.load(index, part);
                        part.scan(marks);
                    });
                });
            }
            return;
        }
        self.shared.lock().room = PARTS_AHEAD_PER_THREAD * 2;
        let (shared, (sender, receiver)) = (self.shared.clone(), std::sync::mpsc::channel::<Box<Stream>>());
        let helper = thread::Builder::new().spawn(move || {
            let Ok(mut stream) = receiver.recv() else { return };
            shared.help(|_, part, marks| {
                stream.load(part);
                // Only this thread can load, so it leaves the scan to a reader that has little else to do.
                if shared.lock().ahead.len() > 2 {
                    part.scan(marks);
                }
            });
        });
        if helper.is_ok()
            && let Source::Stream(stream) = std::mem::replace(&mut self.source, Source::Elsewhere)
        {
            let _ = sender.send(stream);
        }
    }
}

/// The threads are not waited for, since one may be blocked on a pipe. Each ends after the part it has in hand.
impl Drop for Parts {
    fn drop(&mut self) {
        let mut queue = self.shared.lock();
        queue.is_finished = true;
        if queue.helpers_waiting > 0 {
            self.shared.has_room.notify_all();
        }
    }
}

impl Queue {
    fn claim(&mut self) -> Option<(u64, Box<Part>)> {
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

    fn deliver(&self, index: u64, part: Box<Part>) -> MutexGuard<'_, Queue> {
        let mut queue = self.lock();
        queue.is_finished |= part.is_last;
        let place = (index - queue.first) as usize;
        queue.ahead[place] = Some(part);
        if queue.reader_waits && place == 0 {
            self.has_part.notify_one();
        }
        queue
    }

    fn help(&self, mut prepare: impl FnMut(u64, &mut Part, &mut Vec<u32>)) {
        let _alarm = Alarm(self);
        let mut marks = Vec::new();
        let mut queue = self.lock();
        while !queue.is_finished {
            if let Some((index, mut part)) = queue.claim() {
                drop(queue);
                prepare(index, &mut part, &mut marks);
                queue = self.deliver(index, part);
            } else {
                queue.helpers_waiting += 1;
                queue = self.has_room.wait(queue).unwrap_or_else(PoisonError::into_inner);
                queue.helpers_waiting -= 1;
            }
        }
    }
}

/// Keeps the reader from waiting for ever on a thread that has panicked.
struct Alarm<'a>(&'a Shared);

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.lock().is_broken = true;
            self.0.has_part.notify_one();
        }
    }
}
