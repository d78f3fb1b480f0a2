//! The instructions that go through the host: reading documents, whole or in batches, and writing results.

use std::ops::Range;
use std::time::Instant;

use cranelift_entity::{EntityRef, SecondaryMap};
use hashbrown::HashMap;
use xcerpt_runtime::{Mark, Node, Symbol, Value};

use super::choices::Cursor;
use super::filters::NameTest;
use super::indexes::Indexes;
use super::{Machine, Step, Stop};
use crate::bytecode::*;
use crate::{Batch, ReadRequest, WriteRequest};

/// The top-level terms of the sources that have been read.
#[derive(Default)]
pub(super) struct Documents {
    roots: Vec<Node>,
    literal: SecondaryMap<SourceId, Option<Range<u32>>>,
    /// By the location and the document that named it.
    computed: HashMap<(SourceId, Symbol, Symbol), Range<u32>>,
}

impl Documents {
    #[inline]
    pub fn root(&self, index: u32) -> Option<Node> {
        self.roots.get(index as usize).copied()
    }

    #[inline]
    pub fn of(&self, source: SourceId) -> Range<u32> {
        self.literal[source].clone().unwrap_or_default()
    }

    fn add(&mut self, roots: Vec<Node>) -> Range<u32> {
        let start = self.roots.len() as u32;
        self.roots.extend(roots);
        start..self.roots.len() as u32
    }
}

/// A source that is being read in batches.
pub(super) struct Stream {
    source: SourceId,
    /// The arena before the first batch.
    arena: Mark,
    has_started: bool,
    /// How many groups were left after the last batch.
    groups: usize,
    groupings: SecondaryMap<GroupingId, Handled>,
}

/// How many of a grouping's groups have been handled.
#[derive(Clone, Copy, Default)]
struct Handled {
    in_all: i64,
    in_document: u32,
    to_skip: u32,
}

impl Stream {
    /// Tells whether it had started before.
    pub fn start(&mut self) -> bool {
        std::mem::replace(&mut self.has_started, true)
    }
}

/// A location as a host is told it.
struct Located {
    text: Option<String>,
    from_data: bool,
    named_in: String,
}

impl Located {
    fn read<'a>(&'a self, source: &'a Source) -> ReadRequest<'a> {
        ReadRequest { source, location: self.text.as_deref(), from_data: self.from_data, named_in: &self.named_in }
    }

    fn write(&self, target: &Target) -> WriteRequest<'_> {
        let (location, format) = (self.text.as_deref(), target.format);
        WriteRequest { location, from_data: self.from_data, named_in: &self.named_in, format }
    }
}

impl Machine<'_> {
    fn locate(&self, location: &Location, computed: Value) -> Located {
        let value = match *location {
            Location::Standard | Location::Files => None,
            Location::Constant(constant) => Some(self.constants[constant]),
            Location::Computed => Some(computed),
        };
        Located {
            text: value.map(|value| self.terms.text_of(value).into_owned()),
            from_data: *location == Location::Computed,
            named_in: self.terms.symbols.text(self.terms.source_of(computed)).to_owned(),
        }
    }

    fn load(&mut self, source: SourceId, computed: Value) -> Result<Range<u32>, Stop> {
        let source = &self.program.sources[source];
        let located = self.locate(&source.location, computed);
        let start = Instant::now();
        let roots = self.host.read(self.terms, located.read(source)).map_err(Stop::Host)?;
        self.outcome.reading += start.elapsed();
        self.keep();
        self.poll()?;
        Ok(self.documents.add(roots))
    }

    pub(super) fn read(&mut self, source: SourceId) -> Step {
        if self.documents.literal[source].is_none() {
            self.documents.literal[source] = Some(self.load(source, Value::Unbound)?);
        }
        Ok(true)
    }

    #[inline]
    pub(super) fn roots(&mut self, into: Slot, source: SourceId) -> bool {
        let roots = self.documents.of(source);
        self.start_loop(into, Cursor::Roots { next: roots.start, end: roots.end })
    }

    #[inline(always)]
    pub(super) fn has_no_root(&mut self, source: SourceId, filter: FilterId) -> bool {
        const FEW: usize = 4;
        let (roots, test) = (self.documents.of(source), &mut self.filters[filter]);
        if test.refused_roots != roots {
            let mut nodes = roots.clone().filter_map(|index| self.documents.root(index));
            if roots.len() > FEW || nodes.any(|root| test.accepts(self.terms, root)) {
                return false;
            }
            test.refused_roots = roots;
        }
        true
    }

    pub(super) fn roots_at(&mut self, into: Slot, source: SourceId, location: Slot) -> Step {
        let location = self.get(location);
        if !location.is_bound() {
            return Ok(false);
        }
        let key = (source, self.terms.intern_text(location), self.terms.source_of(location));
        let roots = match self.documents.computed.get(&key) {
            Some(roots) => roots.clone(),
            None => self.load(source, location)?,
        };
        self.documents.computed.insert(key, roots.clone());
        Ok(self.start_loop(into, Cursor::Roots { next: roots.start, end: roots.end }))
    }

    pub(super) fn write(&mut self, target: TargetId) -> Step {
        let (target, computed, list) = (&self.program.targets[target], self.pop(), self.close_list());
        let located = self.locate(&target.location, computed);
        for result in self.items.drain(list.start..) {
            self.host.write(self.terms, located.write(target), result).map_err(Stop::Host)?;
            self.written += 1;
        }
        self.release(list.arena);
        Ok(true)
    }

    pub(super) fn write_start(&mut self, target: TargetId) -> Step {
        let (target, Some(element)) = (&self.program.targets[target], self.pop().element()) else { return Ok(false) };
        let located = self.locate(&target.location, Value::Unbound);
        self.host.open_result(self.terms, located.write(target), element).map_err(Stop::Host)?;
        Ok(true)
    }

    pub(super) fn write_end(&mut self, target: TargetId) -> Step {
        let target = &self.program.targets[target];
        let located = self.locate(&target.location, Value::Unbound);
        self.host.close_result(self.terms, located.write(target)).map_err(Stop::Host)?;
        Ok(true)
    }

    pub(super) fn start_stream(&mut self, id: SourceId, target: Option<TargetId>) -> Result<bool, Stop> {
        let source = &self.program.sources[id];
        let from = self.locate(&source.location, Value::Unbound);
        let target = target.map(|target| &self.program.targets[target]);
        let to = target.map(|target| (self.locate(&target.location, Value::Unbound), target));
        let piecewise = to.as_ref().map(|(to, target)| to.write(target));
        let streams = self.host.start_stream(from.read(source), piecewise).map_err(Stop::Host)?;
        let arena = self.terms.mark();
        self.stream = streams.then(|| Stream {
            source: id,
            arena,
            has_started: false,
            groups: 0,
            groupings: SecondaryMap::new(),
        });
        self.keep();
        Ok(streams)
    }

    pub(super) fn next_batch(&mut self, keeps_groups: bool) -> Result<bool, Stop> {
        let Some(&Stream { source, arena, .. }) = self.stream.as_ref() else { return Ok(false) };
        self.poll()?;
        if !keeps_groups {
            self.ungroup();
        }
        let groups = self.settle_groups();
        if self.stream.as_mut().is_some_and(|stream| std::mem::replace(&mut stream.groups, groups) != groups) {
            self.keep();
        }
        self.forget_batch(source, arena);
        let start = Instant::now();
        let batch = self.host.next_batch(self.terms).map_err(Stop::Host)?;
        self.outcome.reading += start.elapsed();
        self.pin();
        for handled in self.stream.iter_mut().flat_map(|stream| stream.groupings.values_mut()) {
            match batch {
                Batch::First(_) => (handled.in_document, handled.to_skip) = (0, 0),
                Batch::Again(_) => handled.to_skip = handled.in_document,
                Batch::More(_) | Batch::End => {}
            }
        }
        let (Batch::First(roots) | Batch::More(roots) | Batch::Again(roots)) = batch else { return Ok(false) };
        self.documents.literal[source] = Some(self.documents.add(roots));
        Ok(true)
    }

    /// Drops all that may point into the last batch, and then the batch.
    fn forget_batch(&mut self, source: SourceId, arena: Mark) {
        if let Some(roots) = self.documents.literal[source].take()
            && roots.end as usize == self.documents.roots.len()
        {
            self.documents.roots.truncate(roots.start as usize);
        }
        self.choices.truncate(self.frame.choices);
        self.indexes = Indexes::new(self.program);
        self.filters.values_mut().for_each(NameTest::forget_nodes);
        (self.assumptions, self.bookmark) = Default::default();
        self.walks.clear();
        if self.items.is_empty() {
            self.pinned = self.kept.max(arena);
            self.release(arena);
        }
    }

    pub(super) fn new_groups(&mut self, grouping: GroupingId) {
        self.start_groups(grouping);
        let Some(stream) = &mut self.stream else { return };
        let (handled, groups) =
            (&mut stream.groupings[grouping], &mut self.groupings[self.frame.groupings + grouping.index()]);
        groups.skip(std::mem::take(&mut handled.to_skip));
        groups.number_after(handled.in_all);
        handled.in_all += i64::from(groups.remaining());
        handled.in_document = handled.in_document.saturating_add(groups.remaining());
    }
}
