//! The tables of a compiled program, filled as the planner and the emitter ask for entries.

use std::collections::HashMap;
use std::hash::Hash;

use cranelift_entity::{EntityRef, PrimaryMap};
use xcerpt_vm::bytecode::{self as code, Constant, ConstantId, Filter, FilterId, LabelFilter, ProcedureId, RegexId};

use crate::rules::{CycleId, FunctionId, ParameterId, SourceId};

/// A table that holds each entry once.
pub struct Pool<K: EntityRef, T> {
    pub entries: PrimaryMap<K, T>,
    ids: HashMap<T, K>,
}

impl<K: EntityRef, T> Default for Pool<K, T> {
    fn default() -> Self {
        Self { entries: PrimaryMap::new(), ids: HashMap::new() }
    }
}

impl<K: EntityRef, T: Clone + Eq + Hash> Pool<K, T> {
    pub fn id(&mut self, entry: T) -> K {
        *self.ids.entry(entry).or_insert_with_key(|entry| self.entries.push(entry.clone()))
    }
}

/// What a procedure is made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Main,
    Rule(crate::plan::Task),
    Function(FunctionId),
    Cycle(CycleId),
}

#[derive(Default)]
pub struct Pools {
    pub constants: Pool<ConstantId, Constant>,
    pub regexes: Pool<RegexId, String>,
    pub filters: Pool<FilterId, Filter>,
    pub names: Pool<code::NameId, code::BuiltName>,
    pub targets: Pool<code::TargetId, code::Target>,
    /// The sources that some pattern reads.
    pub sources: Pool<code::SourceId, SourceId>,
    /// The procedures that something calls. Each is compiled in its turn, and may add more.
    pub procedures: Pool<ProcedureId, Callee>,
    pub indexes: PrimaryMap<code::IndexId, code::Index>,
}

impl Pools {
    pub fn text(&mut self, text: &str) -> ConstantId {
        self.constants.id(Constant::Text(text.to_owned()))
    }

    pub fn number(&mut self, number: impl ToString) -> ConstantId {
        self.constants.id(Constant::Number(number.to_string()))
    }

    pub fn parameter(&mut self, parameter: ParameterId) -> ConstantId {
        self.constants.id(Constant::Parameter(parameter.as_u32()))
    }

    /// The filter that passes every term.
    pub fn everything(&mut self) -> FilterId {
        self.filters.id(Filter { namespace: None, label: LabelFilter::Everything })
    }

    pub fn is_everything(&self, filter: FilterId) -> bool {
        self.filters.entries[filter].label == LabelFilter::Everything
    }
}
