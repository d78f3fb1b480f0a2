//! Emission: plans become matching instructions, and heads become builder instructions.

mod assembler;
mod body;
mod edits;
mod expression;
mod head;
mod outlining;
mod procedures;
mod streaming;
mod tables;

use std::collections::HashMap;

use cranelift_entity::{EntityRef, PrimaryMap};
use xcerpt_vm::bytecode::{self as code, GroupingId, Slot};

use crate::analysis::Layout;
use crate::outline::{Line, Outline};
use crate::passes::Passes;
use crate::plan::Frame;
use crate::plan::lower::Context;
use crate::pools::{Callee, Pools};
use crate::rules::{Program, Variable};
use assembler::Assembler;

/// A program as the emitter leaves it, but for its origin.
pub struct Emitted {
    pub bytecode: code::Program,
    /// The passes that changed something.
    pub applied: Passes,
    pub outline: Outline,
}

/// Plans and emits all that the goals of a program need.
pub fn emit(program: &Program, layout: &Layout, passes: Passes) -> Emitted {
    let mut emitter = Emitter {
        context: Context { program, layout, passes, applied: Passes::NONE, pools: Pools::default() },
        assembler: Assembler::default(),
        frame: Frame::default(),
        variables: Vec::new(),
        grouping: None,
        totals: 0,
        running_totals: HashMap::new(),
        records: HashMap::new(),
        outline: Outline::default(),
        steps: Vec::new(),
    };
    emitter.context.pools.procedures.id(Callee::Main);
    // The main procedure reads every source that the others use, so its place is kept and it comes last.
    let calls = emitter.schedule();
    let mut procedures = PrimaryMap::from(vec![code::Procedure::default()]);
    while let Some(&callee) = emitter.context.pools.procedures.entries.get(procedures.next_key()) {
        let id = procedures.push(emitter.procedure(callee));
        emitter.outline.plans[id] = std::mem::take(&mut emitter.steps);
    }
    procedures[code::ProcedureId::new(0)] = emitter.main(&calls);
    emitter.finish(procedures)
}

struct Emitter<'r> {
    context: Context<'r>,
    assembler: Assembler,
    /// The procedure that is being emitted.
    frame: Frame,
    /// Where the expression or head at hand finds its variables; of two entries for one, the later counts.
    variables: Vec<(Variable, Slot)>,
    /// The grouping whose content is being emitted.
    grouping: Option<GroupingId>,
    /// How many aggregates have been numbered.
    totals: u32,
    /// The aggregates that a stream has fed already, by their address, with their numbers.
    running_totals: HashMap<*const crate::rules::Expr, u32>,
    /// For each source that streams, the path to its records.
    records: HashMap<code::SourceId, xcerpt_runtime::Records>,
    outline: Outline,
    /// The outline of the block that is being emitted.
    steps: Vec<Line>,
}

fn code_table(table: crate::analysis::TableId) -> code::TableId {
    code::TableId::new(table.index())
}
