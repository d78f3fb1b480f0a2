//! The interpreter: the machine's state, and the loop that runs it.

mod building;
mod choices;
mod claims;
mod dispatch;
mod edits;
mod filters;
mod groups;
mod indexes;
mod lookup;
mod loops;
mod matching;
mod outside;
mod procedures;
mod report;
mod rows;
mod store;
mod walk;

use std::time::{Duration, Instant};

use cranelift_entity::{EntityRef, PrimaryMap};
use xcerpt_runtime::{ExactNumber, Fault, Limit, LimitExceeded, Mark, Name, NameParts, Occurrence, Terms, Value};
use xcerpt_stdlib::{Accumulator, RegexCache};

use crate::bytecode::*;
use crate::diagnostic::Span;
use crate::{Host, HostError, Progress, RunError};

/// How much work passes between two looks at the clock and the memory, in instructions and nodes scanned.
const POLL_INTERVAL: i64 = 1 << 16;
/// A profile reads the clock once in this many instructions. A prime, so as not to beat in time with a loop.
const SAMPLE_INTERVAL: u64 = 61;

/// What a run is given, besides its host. The other limits are those of its [`Terms`].
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// A value for each of the program's parameters, in their order.
    pub parameters: Vec<String>,
    /// How long it may take.
    pub timeout: Option<Duration>,
    /// Whether to count and time each instruction, which makes the run slower.
    pub profile: bool,
}

/// What a run that succeeded did.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// The goals that had no answer.
    pub unanswered: Vec<Span>,
    /// The most bytes that it was seen to hold.
    pub peak_memory: u64,
    /// How long it waited for documents.
    pub reading: Duration,
    /// If one was asked for.
    pub profile: Option<Profile>,
}

/// Counts and times, by the address of each instruction.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// How often it ran.
    pub counts: Vec<u64>,
    /// The time spent in it: exact for those that read documents, and sampled for the others.
    pub times: Vec<Duration>,
}

/// Runs a program.
pub fn run(
    program: &Verified,
    terms: &mut Terms,
    host: &mut dyn Host,
    settings: &Settings,
) -> Result<Outcome, Box<RunError>> {
    let mut machine = Machine::new(program, terms, host, settings);
    let result = if settings.profile { machine.run::<true>() } else { machine.run::<false>() };
    match result {
        Ok(()) => {
            machine.outcome.peak_memory = machine.outcome.peak_memory.max(machine.memory());
            machine.outcome.profile = settings.profile.then_some(machine.profile);
            Ok(machine.outcome)
        }
        Err(stop) => Err(Box::new(machine.report(stop))),
    }
}

/// Why an instruction could not finish.
enum Stop {
    Fault(Box<Fault>),
    Host(HostError),
}

impl From<Box<Fault>> for Stop {
    fn from(fault: Box<Fault>) -> Self {
        Self::Fault(fault)
    }
}

impl From<LimitExceeded> for Stop {
    fn from(exceeded: LimitExceeded) -> Self {
        Self::Fault(exceeded.into())
    }
}

/// Whether an instruction held. If not, the machine backtracks.
type Step = Result<bool, Stop>;

/// A list that is open.
#[derive(Clone, Copy, Default)]
struct List {
    /// Where its items start.
    start: usize,
    /// The arena when it was opened.
    arena: Mark,
}

struct Machine<'a> {
    program: &'a Verified,
    terms: &'a mut Terms,
    host: &'a mut dyn Host,

    /// The address of the next instruction.
    next: usize,
    frame: procedures::Frame<'a>,
    callers: Vec<procedures::Frame<'a>>,
    slots: Vec<Value>,
    stack: Vec<Value>,
    /// The items of all open lists.
    items: Vec<Value>,
    lists: Vec<List>,
    choices: Vec<choices::Choice>,
    /// The slots that `unify` has bound.
    trail: Vec<usize>,
    /// The values that loops are running over, where no range of the arena holds them.
    sequences: Vec<Value>,
    /// Backtracking releases the nodes made since the choice point, but none below this: something remembers them.
    pinned: Mark,
    /// The same for the end of a batch, which only documents and tables outlive.
    kept: Mark,
    fresh_places: u64,

    constants: PrimaryMap<ConstantId, Value>,
    names: PrimaryMap<NameId, Name>,
    filters: PrimaryMap<FilterId, filters::NameTest<'a>>,
    captures: PrimaryMap<RegexId, Option<regex::CaptureLocations>>,
    regexes: RegexCache,
    totals: Vec<Option<Accumulator>>,
    /// The groupings of all frames. Those past the last frame's are kept for their capacity.
    groupings: Vec<groups::Groups>,
    tables: PrimaryMap<TableId, rows::Table>,
    indexes: indexes::Indexes,
    walks: Vec<walk::Walk>,
    bookmark: Option<loops::Bookmark>,
    assumptions: matching::Assumptions,
    documents: outside::Documents,
    stream: Option<outside::Stream>,

    fuel: i64,
    deadline: Option<(Instant, Duration)>,
    written: u64,
    outcome: Outcome,
    profile: Profile,
}

impl<'a> Machine<'a> {
    fn new(program: &'a Verified, terms: &'a mut Terms, host: &'a mut dyn Host, settings: &Settings) -> Self {
        let main = &program.procedures[ProcedureId::new(0)];
        let profiled = if settings.profile { program.code.len() } else { 0 };
        Self {
            next: main.code.start as usize,
            frame: procedures::Frame::outermost(main),
            callers: Vec::new(),
            slots: vec![Value::Unbound; main.slots.len()],
            stack: Vec::new(),
            items: Vec::new(),
            lists: Vec::new(),
            choices: Vec::new(),
            trail: Vec::new(),
            sequences: Vec::new(),
            fresh_places: 0,
            constants: program.constants.values().map(|constant| link_constant(constant, terms, settings)).collect(),
            names: program.names.values().map(|name| link_name(name, terms)).collect(),
            filters: program.filters.values().map(|filter| filters::NameTest::new(filter, program)).collect(),
            captures: program.regexes.values().map(|_| None).collect(),
            regexes: RegexCache::default(),
            totals: Vec::new(),
            groupings: main.groupings.values().map(|_| groups::Groups::default()).collect(),
            tables: program.tables.iter().map(|(id, table)| rows::Table::new(id, table)).collect(),
            indexes: indexes::Indexes::new(program),
            walks: Vec::new(),
            bookmark: None,
            assumptions: matching::Assumptions::default(),
            documents: outside::Documents::default(),
            stream: None,
            fuel: POLL_INTERVAL,
            deadline: settings.timeout.map(|timeout| (Instant::now(), timeout)),
            written: 0,
            outcome: Outcome::default(),
            profile: Profile { counts: vec![0; profiled], times: vec![Duration::ZERO; profiled] },
            pinned: terms.mark(),
            kept: terms.mark(),
            program,
            terms,
            host,
        }
    }

    fn run<const PROFILED: bool>(&mut self) -> Result<(), Stop> {
        let code = self.program.code.as_slice();
        let (mut sampled, mut executed) = (Instant::now(), 0u64);
        // The verifier keeps control within the code, so only the return from the main procedure leaves it.
        while let Some(instruction) = code.get(self.next) {
            let address = self.next;
            self.next += 1;
            match self.execute(instruction) {
                Ok(true) => {}
                Ok(false) => {
                    self.spend(1)?;
                    self.backtrack();
                }
                Err(stop) => self.recover(stop)?,
            }
            if PROFILED {
                self.profile.counts[address] += 1;
                executed += 1;
                if executed % SAMPLE_INTERVAL == 0 || instruction.reads_documents() {
                    let now = Instant::now();
                    self.profile.times[address] += now - std::mem::replace(&mut sampled, now);
                }
            }
        }
        Ok(())
    }

    /// Accounts for work. Every loop in the code passes through a failure, a jump back or a call, which all come here.
    #[inline]
    fn spend(&mut self, work: u32) -> Result<(), Stop> {
        self.fuel -= i64::from(work) * 8;
        if self.fuel < 0 { self.poll() } else { Ok(()) }
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Stop> {
        self.fuel = POLL_INTERVAL;
        if let Some((start, timeout)) = self.deadline
            && start.elapsed() > timeout
        {
            return Err(LimitExceeded { limit: Limit::Time, allowed: timeout.as_millis() as u64 }.into());
        }
        let (memory, allowed) = (self.memory(), self.terms.limits.memory);
        if memory > allowed {
            return Err(LimitExceeded { limit: Limit::Memory, allowed }.into());
        }
        self.terms.check_room(0, 0)?;
        self.outcome.peak_memory = self.outcome.peak_memory.max(memory);
        let derived = self.tables.values().map(|table| u64::from(table.len())).sum();
        let rule = self.callers.get(1).unwrap_or(&self.frame).procedure.span;
        self.host.progress(Progress { rule, derived, written: self.written, memory });
        Ok(())
    }

    fn memory(&self) -> u64 {
        // Deep recursion has very many frames, each with small groupings; the outermost and innermost are weighed.
        const WEIGHED: usize = 256;
        let (outer, inner) = self.groupings.split_at(self.groupings.len().min(WEIGHED));
        let groupings = outer.iter().chain(inner.iter().rev().take(WEIGHED)).map(groups::Groups::memory);
        let values = self.slots.len() + self.stack.len() + self.items.len() + self.sequences.len();
        let bytes = self.terms.memory()
            + values * size_of::<Value>()
            + size_of_val(self.choices.as_slice())
            + size_of_val(self.lists.as_slice())
            + size_of_val(self.trail.as_slice())
            + size_of_val(self.walks.as_slice())
            + size_of_val(self.outcome.unanswered.as_slice())
            + size_of_val(self.groupings.as_slice())
            + groupings.sum::<usize>()
            + self.tables.values().map(rows::Table::memory).sum::<usize>()
            + self.indexes.memory();
        bytes as u64
    }

    #[inline]
    fn get(&self, slot: Slot) -> Value {
        self.slots[self.frame.slots + slot.index()]
    }

    #[inline]
    fn set(&mut self, slot: Slot, value: Value) {
        self.slots[self.frame.slots + slot.index()] = value;
    }

    /// The top operand, but none of a caller's: going back to a choice point does not bring popped operands back.
    #[inline]
    fn pop(&mut self) -> Value {
        if self.stack.len() > self.frame.operands { self.stack.pop().unwrap_or_default() } else { Value::Unbound }
    }

    /// Where the top `count` operands start.
    #[inline]
    fn operands(&self, count: u32) -> usize {
        self.stack.len().saturating_sub(count as usize).max(self.frame.operands)
    }

    #[inline]
    fn open_list(&mut self) {
        self.lists.push(List { start: self.items.len(), arena: self.terms.mark() });
    }

    /// Closes the innermost list, leaving its items for the caller to take.
    #[inline]
    fn close_list(&mut self) -> List {
        let list = self.lists.pop().unwrap_or(List { start: self.items.len(), arena: self.terms.mark() });
        self.disown_items(list.start as u32);
        list
    }

    #[inline]
    fn fresh_place(&mut self) -> Occurrence {
        self.fresh_places += 1;
        Occurrence::fresh(self.fresh_places)
    }
}

fn link_constant(constant: &Constant, terms: &mut Terms, settings: &Settings) -> Value {
    let text = match constant {
        Constant::Text(text) => text,
        Constant::Number(text) => match ExactNumber::parse(text).and_then(|exact| exact.to_number()) {
            Some(number) => return terms.new_number(number),
            None => text,
        },
        &Constant::Parameter(index) => settings.parameters.get(index as usize).map_or("", String::as_str),
    };
    Value::Symbol(terms.symbols.intern(text), Occurrence::NONE)
}

fn link_name(name: &BuiltName, terms: &mut Terms) -> Name {
    let parts = [name.namespace.as_deref().unwrap_or_default(), &name.prefix, &name.label];
    let [namespace, prefix, label] = parts.map(|part| terms.symbols.intern(part));
    terms.names.intern(NameParts { namespace, prefix, label, floating: name.namespace.is_none() })
}
