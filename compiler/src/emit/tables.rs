//! The tables of the compiled program that describe the world around its code: sources, targets and the store.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use xcerpt_runtime::{Axis, LabelTest, PathStep, Projection};
use xcerpt_vm::bytecode as code;

use super::procedures::first_label;
use super::{Emitted, Emitter};
use crate::analysis::Table;
use crate::passes::Pass;
use crate::rules::{Location, Program, Target};

impl Emitter<'_> {
    fn location(&mut self, location: &Location) -> code::Location {
        match *location {
            Location::Standard => code::Location::Standard,
            Location::Literal(ref text) => code::Location::Constant(self.context.pools.text(text)),
            Location::Parameter(parameter) => code::Location::Constant(self.context.pools.parameter(parameter)),
            Location::Variable => code::Location::Computed,
        }
    }

    pub(super) fn target(&mut self, target: &Target) -> code::TargetId {
        let location = self.location(&target.location);
        self.context.pools.targets.id(code::Target { location, format: target.format })
    }

    fn sources(&mut self) -> PrimaryMap<code::SourceId, code::Source> {
        let (program, layout) = (self.context.program, self.context.layout);
        let mut projections = match self.context.passes.has(Pass::Project) {
            true => crate::analysis::project(program, layout),
            false => SecondaryMap::new(),
        };
        let mut sources = PrimaryMap::new();
        for (id, &used) in &self.context.pools.sources.entries.clone() {
            let (source, mut projection) = (&program.sources[used], projections[used].take());
            if projection.as_ref().is_some_and(|projection| !projection.steps.is_empty()) {
                self.context.note(Pass::Project);
            }
            if let Some(records) = self.records.remove(&id) {
                let everything = || vec![PathStep { subtree: true, ..PathStep::new(Axis::Child, LabelTest::Any) }];
                projection = Some(Projection {
                    steps: projection.map_or_else(everything, |kept| kept.steps),
                    records: Some(records),
                });
            }
            let is_only_files = used == Program::STORE_FILES && !layout.wants_standard_input;
            sources.push(code::Source {
                location: if is_only_files { code::Location::Files } else { self.location(&source.location) },
                file: source.file,
                format: source.format,
                options: source.options.clone(),
                document: source.document,
                projection,
            });
        }
        sources
    }

    pub(super) fn finish(mut self, procedures: PrimaryMap<code::ProcedureId, code::Procedure>) -> Emitted {
        let (sources, program) = (self.sources(), self.context.program);
        let table = |table: &Table| code::Table {
            name: table
                .rules
                .iter()
                .find_map(|&rule| first_label(&program.rules[rule]))
                .unwrap_or("terms")
                .escape_debug()
                .to_string(),
            columns: table.rows.as_ref().map_or(vec![false], |rows| rows.is_attribute.clone()),
            flat: table.rows.is_some(),
            keeps_equal: table.keeps_equal,
        };
        let parameters = program.parameters.values();
        let ((code, spans), pools) = (self.assembler.finish(), self.context.pools);
        let bytecode = code::Program {
            origin: code::Origin::default(),
            code,
            spans,
            procedures,
            parameters: parameters
                .map(|known| code::Parameter { name: known.name.clone(), default: known.default.clone() })
                .collect(),
            constants: pools.constants.entries,
            regexes: pools.regexes.entries,
            filters: pools.filters.entries,
            names: pools.names.entries,
            sources,
            targets: pools.targets.entries,
            tables: self.context.layout.tables.values().map(table).collect(),
            indexes: pools.indexes,
        };
        Emitted { bytecode, applied: self.context.applied, outline: self.outline }
    }
}
