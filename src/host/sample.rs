//! Reading the start of a finished run's documents again, for programs that ask questions about them.

use std::collections::HashMap;
use std::io::Read;
use std::time::{Duration, Instant};

use xcerpt_runtime::{Batches, Format, Input, Node, ReadOptions, Terms, Value};
use xcerpt_vm::bytecode::{Location, Source, Verified};
use xcerpt_vm::{Host, HostError, ReadRequest, Settings, WriteRequest};

use super::documents::{Documents, Wanted};
use super::locate::Address;
use super::{Access, Job, Opened, StandardInput};

/// How many bytes of terms are read, of all documents together.
const SIZE: usize = 32 << 20;
/// How many bytes are read of a format that has no slices.
const UNSLICED_BYTES: u64 = 8 << 20;
/// How many documents are read.
const MOST_DOCUMENTS: usize = 2000;
/// What the programs may hold, with the documents.
const MEMORY: u64 = 256 << 20;
/// How long they may take together, apart from reading.
const TIME: Duration = Duration::from_secs(2);
/// How long [`Sample::move_to`] may read.
const SEARCH_TIME: Duration = Duration::from_secs(2);

/// The documents of a job, read once and as far as the bounds above allow. It writes nothing.
pub(crate) struct Sample<'j> {
    pub terms: Terms,
    shelf: Shelf<'j>,
    settings: Settings,
    time_left: Duration,
}

type Key = (String, Format, ReadOptions);

struct Shelf<'j> {
    documents: Documents<'j>,
    roots: HashMap<Key, Vec<Node>>,
    /// The first document that was too long, with the rest of it.
    rest: Option<(Key, Batches)>,
    has_standard_input: bool,
    bytes_left: usize,
    is_partial: bool,
    time_reading: Duration,
}

/// The host of one program.
struct Asking<'a, 'j> {
    shelf: &'a mut Shelf<'j>,
    take: &'a mut dyn FnMut(&Terms, Value),
}

impl<'j> Sample<'j> {
    /// `parameters` are the job's [`Job::parameter_values`].
    pub fn new(job: &'j Job<'j>, parameters: &'j [String]) -> Self {
        let mut terms = Terms::new(job.limits.inner());
        terms.limits.memory = terms.limits.memory.min(MEMORY);
        let folders = [&job.base, &job.program.folder].into_iter().chain(&job.allowed_paths);
        let shelf = Shelf {
            documents: Documents::new(job, parameters, Access::under(folders.cloned())),
            roots: HashMap::new(),
            rest: None,
            has_standard_input: job.standard_input.as_ref().is_some_and(StandardInput::is_touched),
            bytes_left: SIZE,
            is_partial: false,
            time_reading: Duration::ZERO,
        };
        let settings = Settings { parameters: parameters.to_vec(), ..Settings::default() };
        Self { terms, shelf, settings, time_left: job.limits.time.map_or(TIME, |limit| limit.min(TIME)) }
    }

    /// Whether there is more input than has been read.
    pub fn is_partial(&self) -> bool {
        self.shelf.is_partial
    }

    /// Whether an element or attribute that has been read has a label that passes `test`.
    pub fn has_label(&self, test: &dyn Fn(&str) -> bool) -> bool {
        self.shelf.roots.values().any(|roots| has_label(&self.terms, roots, test))
    }

    /// Reads on in a long document. If a part has a label that passes `test`, that part takes the place of the start.
    /// This works only once.
    pub fn move_to(&mut self, test: &dyn Fn(&str) -> bool) -> bool {
        let Some((key, mut slices)) = self.shelf.rest.take() else { return false };
        let (started, mark) = (Instant::now(), self.terms.mark());
        while started.elapsed() < SEARCH_TIME
            && let Ok(Some(roots)) = slices.next(&mut self.terms)
        {
            if has_label(&self.terms, &roots, test) {
                self.shelf.roots.insert(key, roots);
                return true;
            }
            self.terms.release(mark);
        }
        false
    }

    /// Runs `code`, a variant of the job's program, and shows each result to `take`. Gives none if it did not finish.
    pub fn run(&mut self, code: &Verified, take: &mut dyn FnMut(&Terms, Value)) -> Option<()> {
        if self.time_left.is_zero() {
            return None;
        }
        self.settings.timeout = Some(self.time_left);
        let (started, documents) = (Instant::now(), self.shelf.roots.len());
        let outcome =
            xcerpt_vm::run(code, &mut self.terms, &mut Asking { shelf: &mut self.shelf, take }, &self.settings);
        let elapsed = started.elapsed();
        self.time_left =
            self.time_left.saturating_sub(elapsed.saturating_sub(std::mem::take(&mut self.shelf.time_reading)));
        match outcome {
            Ok(_) => Some(()),
            // The machine's clock ran on while the documents were read, before any result.
            Err(_) if self.shelf.roots.len() > documents && self.settings.timeout <= Some(elapsed) => {
                self.run(code, take)
            }
            Err(_) => None,
        }
    }
}

fn has_label(terms: &Terms, roots: &[Node], test: &dyn Fn(&str) -> bool) -> bool {
    let names = terms.names.iter().filter(|(_, parts)| test(terms.symbols.text(parts.label)));
    let names: Vec<_> = names.map(|(name, _)| name).take(100).collect();
    let mut nodes = roots.iter().flat_map(|&root| root.as_u32()..terms.end(root).as_u32()).map(Node::from_u32);
    !names.is_empty() && nodes.any(|node| names.contains(&terms.name(node)))
}

impl Host for Asking<'_, '_> {
    fn read(&mut self, terms: &mut Terms, request: ReadRequest<'_>) -> Result<Vec<Node>, HostError> {
        let started = Instant::now();
        let roots = self.shelf.read(terms, request);
        self.shelf.time_reading += started.elapsed();
        roots.ok_or_else(|| "a document cannot be read again".into())
    }

    fn write(&mut self, terms: &Terms, _: WriteRequest<'_>, result: Value) -> Result<(), HostError> {
        (self.take)(terms, result);
        Ok(())
    }
}

impl Shelf<'_> {
    fn read(&mut self, terms: &mut Terms, request: ReadRequest<'_>) -> Option<Vec<Node>> {
        // Standard input is in the store if it was for the run, whatever this program would make of it.
        let location = match &request.source.location {
            Location::Standard | Location::Files if self.has_standard_input => Location::Standard,
            Location::Standard => Location::Files,
            other => other.clone(),
        };
        let source = Source { location, projection: None, ..request.source.clone() };
        let mut all = Vec::new();
        for wanted in self.documents.wanted(ReadRequest { source: &source, ..request }).ok()? {
            let key = (wanted.reading.name.clone(), wanted.reading.format, wanted.reading.options.clone());
            if !self.roots.contains_key(&key) {
                if self.roots.len() == MOST_DOCUMENTS {
                    self.is_partial = true;
                    continue;
                }
                let before = terms.memory();
                let roots = self.read_start(terms, &wanted, &key)?;
                self.bytes_left = self.bytes_left.saturating_sub(terms.memory().saturating_sub(before));
                self.roots.insert(key.clone(), roots);
            }
            all.extend(&self.roots[&key]);
        }
        Some(all)
    }

    fn read_start(&mut self, terms: &mut Terms, wanted: &Wanted<'_>, key: &Key) -> Option<Vec<Node>> {
        let Wanted { address, reading, .. } = wanted;
        match address {
            // Opening a named pipe again would wait for a writer that never comes.
            Address::File(path) if path.is_file() => {}
            Address::StandardInput if self.has_standard_input => {}
            _ => return None,
        }
        let Opened { mut input, .. } = self.documents.opener.open(address, &reading.name).ok()?;
        // Even after a huge document, each further one gets a little room.
        let mut size = self.bytes_left.max(SIZE / MOST_DOCUMENTS);
        if !matches!(reading.format, Format::Xml | Format::Json) {
            let (mut start, most) = (Vec::new(), UNSLICED_BYTES.min(size as u64));
            input.bytes().take(most).read_to_end(&mut start).ok()?;
            self.is_partial |= start.len() as u64 == most;
            input = Input::from_bytes(start);
        }
        loop {
            let mut slices = Batches::slices(&input, &reading.name, reading.format, &reading.options, size);
            match slices.next(terms) {
                Ok(roots) => {
                    if !slices.is_finished() {
                        self.is_partial = true;
                        self.rest.get_or_insert((key.clone(), slices));
                    }
                    return roots;
                }
                Err(error) if error.needs_whole() => {
                    return xcerpt_runtime::read(terms, &input, &reading.name, reading.format, &reading.options, None)
                        .ok();
                }
                // Only the start of a pipe has been kept.
                Err(_) if input.size().is_none() && size > SIZE / 256 => size /= 4,
                Err(_) => return None,
            }
        }
    }
}
