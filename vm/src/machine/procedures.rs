//! Calls and returns, on the machine's own stack.

use xcerpt_runtime::{Fault, Limit, LimitExceeded, Mark, Occurrence, Value};

use super::{ExecResult, Machine, Stop};
use crate::bytecode::{ConstantId, Procedure, ProcedureId};

/// A running procedure, and where its part of each of the machine's stacks starts.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub procedure: &'a Procedure,
    /// The return address.
    pub resume: usize,
    pub slots: usize,
    pub groupings: usize,
    pub choices: usize,
    pub operands: usize,
    /// The nodes before this may be its callers'.
    pub arena: Mark,
    lists: usize,
    trail: usize,
    sequences: usize,
}

impl<'a> Frame<'a> {
    pub fn outermost(procedure: &'a Procedure) -> Self {
        Self {
            procedure,
            resume: usize::MAX,
            slots: 0,
            groupings: 0,
            choices: 0,
            operands: 0,
            arena: Mark::default(),
            lists: 0,
            trail: 0,
            sequences: 0,
        }
    }
}

impl Machine<'_> {
    pub(super) fn call(&mut self, procedure: ProcedureId, arguments: u32) -> ExecResult {
        // The main procedure's call of a rule does not count towards the limit.
        if self.callers.len() > self.terms.limits.calls as usize {
            return Err(LimitExceeded { limit: Limit::Calls, allowed: self.terms.limits.calls.into() }.into());
        }
        self.consume_fuel(1)?;
        let procedure = &self.program.procedures[procedure];
        let operands = self.operands(arguments);
        for position in operands..self.stack.len() {
            self.stack[position] = self.matchable(self.stack[position], false)?;
        }
        let slots = self.slots.len();
        self.slots.extend(self.stack.drain(operands..));
        self.slots.resize(slots + procedure.slots.len(), Value::Unbound);
        let frame = Frame {
            procedure,
            resume: self.pc,
            slots,
            groupings: self.frame.groupings + self.frame.procedure.groupings.len(),
            choices: self.choices.len(),
            operands,
            arena: self.terms.mark(),
            lists: self.lists.len(),
            trail: self.trail.len(),
            sequences: self.sequences.len(),
        };
        let groupings = frame.groupings + procedure.groupings.len();
        self.groupings.resize_with(groupings.max(self.groupings.len()), Default::default);
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        self.pc = procedure.code.start as usize;
        Ok(true)
    }

    /// Prepares `value` for matching: materialises it, and gives it an occurrence if it has none or if `fresh`.
    pub(super) fn matchable(&mut self, value: Value, fresh: bool) -> Result<Value, Stop> {
        Ok(match value.as_term() {
            Value::Element(element, _) if self.terms.is_lazy(value) => self.terms.materialise(element)?,
            term if fresh || term.occurrence().is_none() => {
                self.fresh_occurrences += 1;
                let occurrence = Occurrence::fresh(self.fresh_occurrences, self.terms.text_type(term));
                self.terms.with_occurrence(term, occurrence)
            }
            term => term,
        })
    }

    pub(super) fn leave(&mut self) {
        self.ungroup();
        let frame = self.frame;
        self.pc = frame.resume;
        let Some(caller) = self.callers.pop() else { return };
        self.frame = caller;
        self.slots.truncate(frame.slots);
        self.choices.truncate(frame.choices);
        self.stack.truncate(frame.operands);
        self.lists.truncate(frame.lists);
        self.trail.truncate(frame.trail);
        self.sequences.truncate(frame.sequences);
    }

    #[cold]
    pub(super) fn no_clause(&self) -> Stop {
        let arguments = &self.slots[self.frame.slots..][..usize::from(self.frame.procedure.arguments)];
        let name = &self.frame.procedure.name;
        Stop::Fault(match arguments {
            [] => Fault::new(format!("no clause of {name} has an answer")),
            &[argument] => Fault::with_value(format!("no clause of {name} matches its argument"), argument),
            _ => {
                let shown: Vec<_> = arguments.iter().map(|&argument| self.show(argument)).collect();
                Fault::new(format!("no clause of {name} matches the arguments {}", shown.join(", ")))
            }
        })
    }

    pub(super) fn call_host(&mut self, name: ConstantId, arguments: u32) -> ExecResult {
        let name = self.terms.text_of(self.constants[name]).into_owned();
        let arguments: Vec<_> = self.stack.drain(self.operands(arguments)..).map(Value::as_term).collect();
        let results = self.host.call(self.terms, &name, &arguments).map_err(Fault::new)?;
        self.items.extend(results);
        Ok(true)
    }
}
