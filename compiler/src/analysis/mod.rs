//! Dependency analysis and stratification, which give the layout of the store: which table holds each rule's results,
//! which tables each pattern reads, and the order in which the tables are filled.
//!
//! The three passes that need the whole program are here too: `demand`, `flatten` and `project`.

mod cycles;
mod demand;
mod dependencies;
mod fitting;
mod flatten;
mod lists;
mod overlap;
mod project;
mod results;
mod schema;
mod shape;
mod tables;
mod unify;

use std::collections::HashMap;

use cranelift_entity::{PrimaryMap, SecondaryMap};
pub use xcerpt_vm::bytecode::TableId;

pub(crate) use dependencies::Dependencies;
pub use project::project;

use crate::diagnostic::Diagnostic;
use crate::passes::{Pass, Passes};
use crate::rules::{Expr, MatchId, Pattern, Program, Rule, RuleId, Variable};

/// The rules and `DATA` items that a store pattern could match something of, in program order.
pub fn rules_read_by(program: &Program, pattern: MatchId) -> Vec<RuleId> {
    let readers = Dependencies::of(program).store_patterns;
    readers.iter().filter(|reader| reader.id == pattern).flat_map(|reader| reader.rules()).collect()
}

/// Lays out the store of a program as it is written. It fails on a cycle that has no least fixed point.
pub fn stratify(program: &Program) -> Result<Layout, Vec<Diagnostic>> {
    Ok(tables::lay_out(program, &Dependencies::of(program).stratified(program)?))
}

/// Lays out the store, with the `flatten` and `demand` passes where they are allowed. It also gives those that applied.
pub fn analyse(mut program: Program, passes: Passes) -> Result<(Program, Layout, Passes), Vec<Diagnostic>> {
    let dependencies = Dependencies::of(&program).stratified(&program)?;
    let mut layout = tables::lay_out(&program, &dependencies);
    let mut applied = Passes::NONE;
    if passes.has(Pass::Demand)
        && let Some(demanded) = demand::demand(&program, &dependencies, &layout)
    {
        (program, layout) = demanded;
        applied = applied.with(Pass::Demand);
    }
    if passes.has(Pass::Flatten) && flatten::flatten(&program, &mut layout) {
        applied = applied.with(Pass::Flatten);
    }
    Ok((program, layout, applied))
}

/// How a program's store is kept. It holds only what some goal or edit depends on.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The tables.
    pub tables: PrimaryMap<TableId, Table>,
    /// For each store pattern, the tables that it could match something in, in the order of the store. It reads the
    /// files on the command line before them.
    pub views: SecondaryMap<MatchId, Vec<TableId>>,
    /// The tables, grouped so that each group reads only itself and those before it.
    pub strata: Vec<Stratum>,
    /// Whether some store pattern could match no `DATA` term and no other rule's results, so that standard input
    /// stands in for missing files.
    pub wants_standard_input: bool,
    /// How a store pattern reads each table of its view that is stored as rows.
    pub row_matches: HashMap<(MatchId, TableId), RowMatch>,
    /// Store patterns that the compiler added, which do not read the files on the command line.
    pub internal: SecondaryMap<MatchId, bool>,
    /// The goals and edits, and the rules, `DATA` items and clauses that they depend on.
    pub needed_rules: SecondaryMap<RuleId, bool>,
}

impl Layout {
    /// The rules of [`Self::needed_rules`], in program order.
    pub(crate) fn needed<'r>(&self, program: &'r Program) -> impl Iterator<Item = (RuleId, &'r Rule)> {
        program.rules.iter().filter(|&(id, _)| self.needed_rules[id])
    }

    /// The rules that fill `tables`, each with its table.
    pub(crate) fn rules_of(&self, tables: &[TableId]) -> impl Iterator<Item = (TableId, RuleId)> {
        tables.iter().flat_map(|&table| self.tables[table].rules.iter().map(move |&rule| (table, rule)))
    }

    /// Whether both tables are in one stratum.
    pub fn are_filled_together(&self, left: TableId, right: TableId) -> bool {
        self.strata.iter().any(|stratum| stratum.tables.contains(&left) && stratum.tables.contains(&right))
    }
}

/// The results of some rules, or the terms of some `DATA` items.
///
/// Rules share a table only if the same patterns read them, and no other rule that one of those patterns reads stands
/// between them in the program (which does not matter among recursive rules). So sharing adds no dependency and
/// changes no order.
#[derive(Clone, Debug)]
pub struct Table {
    /// In program order.
    pub rules: Vec<RuleId>,
    /// Whether equal terms are all kept: for `DATA`, and for a rule whose only head is an `each`.
    pub keeps_equal: bool,
    /// The earlier tables of rules (not of `DATA`) that may hold a term equal to one here. A pattern that reads both
    /// skips it here. Empty if `keeps_equal`.
    pub shadowed_by: Vec<TableId>,
    /// Set by the `flatten` pass, and only for a table that neither shadows nor is shadowed.
    pub rows: Option<Rows>,
}

/// Tables that are filled together.
#[derive(Clone, Debug)]
pub struct Stratum {
    /// The tables.
    pub tables: Vec<TableId>,
    /// Whether their rules read them.
    pub recursive: bool,
}

/// A table whose terms all have one shape, stored as rows of the parts that vary.
#[derive(Clone, Debug)]
pub struct Rows {
    /// The shape, as a head of constant names in which variable `n` stands for column `n`.
    pub shape: Expr,
    /// For each column, whether it is an attribute's value, and so holds the text of what is put there. There are
    /// fewer than 255.
    pub is_attribute: Vec<bool>,
    /// For each rule, a copy of its unwritten `all` in which each element of that shape is cut down to its columns:
    /// a [`crate::rules::ExprKind::Element`] whose children give exactly one term each, one for each column.
    pub heads: HashMap<RuleId, crate::rules::Grouping>,
}

/// A store pattern, matched with a table's shape at compile time. It fits that shape in exactly one way.
#[derive(Clone, Debug)]
pub struct RowMatch {
    /// The patterns that are left, each with its column, in the order in which they would have been matched.
    pub columns: Vec<(usize, Pattern)>,
    /// The conditions that stood on the parts that are gone.
    pub conditions: Vec<crate::rules::Condition>,
    /// The variable that is bound to the whole term, and whether it is only ever a key: counted or in `group by`,
    /// and in no other pattern or expression. Such a term need not be built.
    pub whole: Option<(Variable, bool)>,
}
