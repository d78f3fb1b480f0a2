//! The verifier: what it accepts, the machine runs without a panic.
//!
//! It checks that every operand names something that exists, that control stays within its procedure, and that both
//! stacks have one depth at each instruction and never underflow. It does not check the kinds of the values in slots,
//! which the machine tests as it goes, nor that a program ends.

use std::ops::Deref;

use cranelift_entity::{EntityRef, PrimaryMap};
use regex::Regex;
use xcerpt_runtime::compile_regex;
use xcerpt_stdlib::Body;

use super::*;

/// A program that has passed the verifier, ready to run any number of times, on any threads.
#[derive(Clone, Debug)]
pub struct Verified {
    program: Program,
    pub(crate) regexes: PrimaryMap<RegexId, Regex>,
}

impl Deref for Verified {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.program
    }
}

/// All that is wrong with a program.
#[derive(Debug, thiserror::Error)]
#[error("{}", summary(faults))]
pub struct VerifyError {
    /// Each fault, with the address of its instruction if it has one.
    pub faults: Vec<String>,
}

fn summary(faults: &[String]) -> String {
    const SHOWN: usize = 5;
    match faults.split_at_checked(SHOWN) {
        Some((shown, rest @ [_, ..])) => format!("{}, and {} more", shown.join(", "), rest.len()),
        _ => faults.join(", "),
    }
}

/// Checks a program and compiles its regular expressions. It reports every fault, not only the first.
pub fn verify(program: Program) -> Result<Verified, VerifyError> {
    let mut verifier = Verifier { program: &program, faults: Vec::new() };
    verifier.check_tables();
    for procedure in program.procedures.values() {
        verifier.check_procedure(procedure);
    }
    let mut faults = verifier.faults;
    let compiled = program.regexes.iter().filter_map(|(id, expression)| {
        compile_regex(expression).map_err(|_| faults.push(format!("{id} is no regular expression"))).ok()
    });
    let regexes = compiled.collect();
    if faults.is_empty() { Ok(Verified { program, regexes }) } else { Err(VerifyError { faults }) }
}

struct Verifier<'a> {
    program: &'a Program,
    faults: Vec<String>,
}

/// The depths of the operand stack and of the lists.
type Depths = (u32, u32);

impl Verifier<'_> {
    fn require(&mut self, holds: bool, fault: impl FnOnce() -> String) {
        if !holds {
            self.faults.push(fault());
        }
    }

    fn check_tables(&mut self) {
        let program = self.program;
        let main = program.procedures.values().next();
        self.require(main.is_some_and(|main| main.arguments == 0), || "there is no main procedure".into());
        self.require(!program.origin.sources.files.is_empty(), || "there is no source".into());
        self.require(program.spans.len() == program.code.len(), || "instructions and spans differ in number".into());
        let mut spans = program.spans.iter().chain(program.procedures.values().map(|procedure| &procedure.span));
        self.require(spans.all(|&span| program.origin.sources.slice(span).is_some()), || {
            "a span lies in no source".into()
        });
        self.require(program.tables.len() <= usize::from(u16::MAX), || "there are too many tables".into());
        for (id, constant) in &program.constants {
            let missing = matches!(constant, &Constant::Parameter(index) if index as usize >= program.parameters.len());
            self.require(!missing, || format!("{id} names no parameter"));
        }
        for (id, filter) in &program.filters {
            let missing = matches!(filter.label, LabelFilter::Regex(regex) if !program.regexes.is_valid(regex));
            self.require(!missing, || format!("{id} names no regular expression"));
        }
        let sources = program.sources.values();
        for location in sources.map(|source| &source.location).chain(program.targets.values().map(|to| &to.location)) {
            let missing = matches!(location, &Location::Constant(constant) if !program.constants.is_valid(constant));
            self.require(!missing, || "a location names no constant".into());
        }
        for (id, source) in &program.sources {
            self.require((source.file.0 as usize) < program.origin.sources.files.len(), || {
                format!("{id} names no file")
            });
        }
        for (id, table) in &program.tables {
            let fits = if table.flat { table.columns.len() <= Table::MAX_COLUMNS } else { table.columns == [false] };
            self.require(fits, || format!("{id} has a wrong number of columns"));
        }
        for (id, index) in &program.indexes {
            let exists = match index.over {
                Candidates::Children(filter) => program.filters.is_valid(filter),
                Candidates::Descendants => true,
                Candidates::Roots(source) => program.sources.is_valid(source),
                Candidates::Rows(table) => program.tables.is_valid(table),
            };
            self.require(exists, || format!("{id} is over nothing"));
        }
    }

    fn check_procedure(&mut self, procedure: &Procedure) {
        let name = &procedure.name;
        let range = procedure.code.start as usize..procedure.code.end as usize;
        let Some(code) = self.program.code.get(range.clone()).filter(|code| !code.is_empty()) else {
            return self.faults.push(format!("{name} has no code"));
        };
        let has_slots = usize::from(procedure.arguments) <= procedure.slots.len();
        self.require(has_slots, || format!("{name} has more arguments than slots"));
        for (id, grouping) in &procedure.groupings {
            let mut slots = grouping.keys.iter().flat_map(|key| [key.from, key.into]);
            let sound = grouping.parent.is_none_or(|parent| parent < id) && slots.all(|s| procedure.slots.is_valid(s));
            self.require(sound, || format!("{id} of {name} names what does not exist"));
        }
        let sound_so_far = self.faults.len();
        for (address, instruction) in range.zip(code) {
            let exist = instruction.operands().into_iter().all(|operand| self.exists(operand, procedure));
            self.require(exist, || format!("@{address} names what does not exist"));
            let is_finished = finishes_at_once(instruction, self.program.code.get(address + 1));
            self.require(is_finished, || format!("@{address} leaves an aggregate holding nodes"));
            self.require(!skips_limit_checks(instruction, address), || format!("@{address} must lead forwards"));
            self.require(!exist || self.operands_agree(instruction), || format!("the operands of @{address} disagree"));
        }
        if self.faults.len() == sound_so_far {
            self.check_depths(procedure.code.start as usize, code);
        }
    }

    fn exists(&self, operand: Operand, procedure: &Procedure) -> bool {
        let program = self.program;
        match operand {
            Operand::Slot(slot) | Operand::OptionalSlot(slot) => procedure.slots.is_valid(slot),
            Operand::Label(label) => procedure.code.contains(&label.as_u32()),
            Operand::GroupingId(id) => procedure.groupings.is_valid(id),
            Operand::ProcedureId(id) => program.procedures.is_valid(id),
            Operand::ConstantId(id) => program.constants.is_valid(id),
            Operand::RegexId(id) => program.regexes.is_valid(id),
            Operand::FilterId(id) => program.filters.is_valid(id),
            Operand::NameId(id) => program.names.is_valid(id),
            Operand::SourceId(id) => program.sources.is_valid(id),
            Operand::TargetId(id) => program.targets.is_valid(id),
            Operand::TableId(id) => program.tables.is_valid(id),
            Operand::IndexId(id) => program.indexes.is_valid(id),
            Operand::Absent | Operand::Number(_) | Operand::Switch(_) | Operand::Word(_) => true,
        }
    }

    fn operands_agree(&self, instruction: &Instruction) -> bool {
        let width = |table: TableId| self.program.tables[table].columns.len() as u32;
        match *instruction {
            Instruction::Call { procedure, arguments } => {
                arguments == u32::from(self.program.procedures[procedure].arguments)
            }
            Instruction::Builtin { function, arguments } => {
                matches!(function.body, Body::Single(_)) && function.arity.contains(&(arguments as usize))
            }
            Instruction::Sequence { function, arguments } => {
                matches!(function.body, Body::Sequence(_)) && function.arity.contains(&(arguments as usize))
            }
            Instruction::Accumulate { function, total } | Instruction::Finish { function, total } => {
                matches!(function.body, Body::Aggregate(_)) && (total as usize) < self.program.code.len()
            }
            Instruction::Walk { steps, .. } => steps > 0,
            Instruction::RowsWith { table, columns, .. } => u32::BITS - columns.leading_zeros() <= width(table),
            Instruction::Cell { table, column, .. } | Instruction::LookAhead { table, column, .. } => {
                column < width(table)
            }
            Instruction::StoreRow { table, columns } => columns == width(table),
            Instruction::Store { table } | Instruction::Absent { table, .. } => !self.program.tables[table].flat,
            _ => true,
        }
    }

    /// Abstract interpretation of both stacks' depths along every path, as in a JVM verifier.
    fn check_depths(&mut self, start: usize, code: &[Instruction]) {
        let mut known: Vec<Option<Depths>> = vec![None; code.len()];
        let mut pending = vec![(start, (0, 0))];
        while let Some((address, depths)) = pending.pop() {
            let Some(earlier) = known.get_mut(address - start) else {
                return self.faults.push(format!("control runs off the end after @{}", address - 1));
            };
            if let Some(earlier) = earlier.replace(depths) {
                self.require(earlier == depths, || format!("@{address} is reached with stacks of two depths"));
                continue;
            }
            let mut instruction = code[address - start];
            let effect = instruction.effect();
            let (Some(operands), Some(lists)) =
                (depths.0.checked_sub(effect.pops), depths.1.checked_add_signed(effect.lists))
            else {
                self.faults.push(format!("@{address} takes from an empty stack"));
                continue;
            };
            let after = (operands + effect.pushes, lists);
            let returns = matches!(instruction, Instruction::Return {});
            self.require(!returns || after == (0, 0), || format!("@{address} returns with values on a stack"));
            pending.extend(instruction.label_mut().map(|label| (label.index(), after)));
            if instruction.description().flow != ControlFlow::Stop {
                pending.push((address + 1, after));
            }
        }
    }
}

/// Only jumps, calls and failures look at the clock and the memory, so nothing else may close a loop.
fn skips_limit_checks(instruction: &Instruction, address: usize) -> bool {
    use Instruction::{Assume, Probe, ProbeRange};
    matches!(*instruction, Assume { assumed: to, .. } | Probe { found: to, .. } | ProbeRange { found: to, .. }
        if to.index() <= address)
}

/// An aggregate that holds nodes must be finished before anything can release them.
fn finishes_at_once(instruction: &Instruction, next: Option<&Instruction>) -> bool {
    match *instruction {
        Instruction::Accumulate { function, total } if !matches!(function.body, Body::Aggregate(kind) if kind.is_running()) =>
        {
            matches!(next, Some(&Instruction::Finish { total: finished, .. }) if finished == total)
        }
        _ => true,
    }
}
