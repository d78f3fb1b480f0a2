//! The `demand` pass: the magic-sets transformation. Rules derive only the terms that their readers ask for.
//!
//! If every reader of a table knows some of its columns beforehand, the table gets a *demand table* with the values
//! that are asked for, and each of its rules a *guard* that looks its own values up there:
//!
//! ```text
//! path[X, Z] FROM edge[X, Y], path[Y, Z]      path[X, Z] FROM wanted[X], edge[X, Y], path[Y, Z]
//! GOAL … FROM path["a", Z]                    wanted[Y]  FROM wanted[X], edge[X, Y]
//!                                             wanted["a"]
//! ```
//!
//! No rule is copied, so each term keeps its one occurrence. [`guards`] finds where a rule can be guarded,
//! [`passing`] what each reader knows, and [`rewrite`] writes the new program.

mod guards;
mod numbers;
mod passing;
mod rewrite;

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use super::schema::{RowSchema, SchemaInference, readers};
use super::tables::lay_out;
use super::{Dependencies, Layout, TableId};
use crate::rules::{IrNode, Program, RuleId};
use guards::Guardable;

/// A program that gives the same results and derives less, with its layout, if the pass applies.
pub(super) fn demand(program: &Program, dependencies: &Dependencies, layout: &Layout) -> Option<(Program, Layout)> {
    let mut analysis = Analysis::new(program, layout);
    // What a lower rule is asked for may come to depend on its own results. Then constants must do.
    [true, false].into_iter().find_map(|sideways| {
        analysis.choose_columns(sideways);
        let (demanded, dependencies, guards) = rewrite::rewrite(&analysis, dependencies)?;
        if !dependencies.is_stratified(&demanded) {
            return None;
        }
        let mut new_layout = lay_out(&demanded, &dependencies);
        new_layout.wants_standard_input = layout.wants_standard_input;
        guards.into_iter().for_each(|guard| new_layout.internal[guard] = true);
        let recursive = new_layout.strata.iter().filter(|stratum| stratum.recursive);
        let mut rules =
            recursive.flat_map(|stratum| &stratum.tables).flat_map(|table| &new_layout.tables[*table].rules);
        // Only recursive results are free to change their order.
        let keeps_order = rules.all(|&rule| !program.rules.is_valid(rule) || analysis.is_recursive(rule));
        keeps_order.then_some((demanded, new_layout))
    })
}

struct Analysis<'r> {
    program: &'r Program,
    layout: &'r Layout,
    table_of: SecondaryMap<RuleId, Option<TableId>>,
    stratum_of: SecondaryMap<TableId, usize>,
    /// Whether a table is recursive or reads one that is, so that it is worth a second pass over something else.
    is_deep: SecondaryMap<TableId, bool>,
    schemas: Vec<Option<RowSchema<'r>>>,
    guardable: SecondaryMap<RuleId, Guardable<'r>>,
    /// The columns of each table that all its readers know.
    known: SecondaryMap<TableId, BTreeSet<usize>>,
    /// Whether a reader may learn from the patterns beside it what to ask of a lower stratum.
    sideways: bool,
}

impl<'r> Analysis<'r> {
    fn new(program: &'r Program, layout: &'r Layout) -> Self {
        let (readers, mut inference) = (readers(program, layout), SchemaInference::new(program));
        let schemas: Vec<_> = layout.tables.iter().map(|(id, table)| inference.schema(table, &readers[id])).collect();
        let mut guardable = SecondaryMap::new();
        for schema in schemas.iter().flatten() {
            for (head, &rule) in schema.rules.iter().enumerate() {
                guardable[rule] = Guardable::of(&program.rules[rule], schema, head);
            }
        }
        let (mut table_of, mut stratum_of) = (SecondaryMap::new(), SecondaryMap::new());
        let mut is_deep: SecondaryMap<TableId, bool> = SecondaryMap::new();
        for (number, stratum) in layout.strata.iter().enumerate() {
            for &table in &stratum.tables {
                let rules = &layout.tables[table].rules;
                rules.iter().for_each(|&rule| table_of[rule] = Some(table));
                let matches = rules.iter().flat_map(|&rule| IrNode::from(&program.rules[rule]).matches());
                let mut read = matches.flat_map(|found| &layout.views[found.id]);
                is_deep[table] = stratum.recursive || read.any(|&other| is_deep[other]);
                stratum_of[table] = number;
            }
        }
        let known = SecondaryMap::new();
        Analysis { program, layout, table_of, stratum_of, is_deep, schemas, guardable, known, sideways: false }
    }

    fn is_recursive(&self, rule: RuleId) -> bool {
        self.table_of[rule].is_some_and(|table| self.layout.strata[self.stratum_of[table]].recursive)
    }

    /// Starts from all columns that some rule could be guarded by, and strikes those that a reader does not know.
    fn choose_columns(&mut self, sideways: bool) {
        self.sideways = sideways;
        for (id, table) in self.layout.tables.iter() {
            self.known[id] =
                table.rules.iter().flat_map(|&rule| self.guardable[rule].columns.keys().copied()).collect();
        }
        // A rule knows less once its guard has lost a column, so higher strata are decided first.
        let height =
            |analysis: &Self, rule| analysis.table_of[rule].map_or(usize::MAX, |table| analysis.stratum_of[table]);
        let mut pending: BTreeSet<_> =
            self.layout.needed(self.program).map(|(rule, _)| (height(self, rule), rule)).collect();
        while let Some((_, rule)) = pending.pop_last() {
            for request in self.requests(rule) {
                let known = &mut self.known[request.table];
                let before = known.len();
                known.retain(|column| request.values.contains_key(column));
                if known.len() < before {
                    pending
                        .extend(self.layout.tables[request.table].rules.iter().map(|&rule| (height(self, rule), rule)));
                }
            }
        }
    }
}
