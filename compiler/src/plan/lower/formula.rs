//! Lowering formulas, and the reading of sources and of the store.

use cranelift_entity::EntityRef;
use xcerpt_vm::bytecode::{self as code, Age, Instruction, Slot};

use super::{Bindings, Later, Lowering, Surroundings, Variables, Waiting};
use crate::analysis::{RowMatch, Rows, TableId};
use crate::diagnostic::Span;
use crate::plan::{OpKind, Scoped};
use crate::rules::*;

/// Somewhere that a store pattern finds terms.
#[derive(Clone, Copy)]
enum Shelf {
    Files,
    Table(TableId, Age),
}

impl<'r> Lowering<'_, 'r> {
    pub(super) fn formula(&mut self, formula: &'r Formula) {
        match formula {
            Formula::Match(found) => self.when_ready(Waiting::Match(found)),
            Formula::And(parts) => parts.iter().for_each(|part| self.formula(part)),
            Formula::Or(branches) => {
                let first_pattern = IrNode::from(formula).matches().first().map(|found| found.pattern.span);
                let span = first_pattern.or(self.rule.map(|rule| rule.span)).unwrap_or_default();
                self.or(branches, span, |lowering, branch| lowering.formula(branch));
            }
            Formula::Not(inner, span) => self.put_off(Later::Not(inner, *span)),
            Formula::Optional(inner, span) => self.put_off(Later::Optional(inner, *span)),
            Formula::Let(pattern, value) => self.when_ready(Waiting::Let(pattern, value)),
            Formula::Where(condition) => self.put_off(Later::Condition(condition)),
        }
        self.run_ready();
    }

    /// A loop over branches. Each sets a marker, under which the parts that it puts off run later.
    fn or<T>(&mut self, branches: impl IntoIterator<Item = T>, span: Span, mut lower: impl FnMut(&mut Self, T)) {
        let branches: Vec<_> = branches.into_iter().collect();
        if branches.len() == 1 {
            return branches.into_iter().for_each(|only| lower(self, only));
        }
        let before = self.bindings.clone();
        let waiting = std::mem::take(&mut self.scope.waiting);
        let (mut blocks, mut ends, mut still_waiting) = (Vec::new(), Vec::<Bindings>::new(), Vec::new());
        for branch in branches {
            self.bindings = before.clone();
            self.scope.waiting = waiting.clone();
            blocks.push(self.block(|lowering| {
                let marker = lowering.marker(span);
                lowering.surroundings.branches.push(marker);
                lowering.scope.waiting.iter_mut().for_each(|(.., around)| around.branches.push(marker));
                lower(lowering, branch);
                lowering.surroundings.branches.pop();
                lowering.certain_in.insert(marker, lowering.bindings.certain.clone());
            }));
            still_waiting.append(&mut self.scope.waiting);
            ends.push(self.bindings.clone());
        }
        // What no branch has run waits on as one part; what only some have, as a copy for each of the others.
        for part in waiting {
            let is_copy = |(serial, _, around): &(usize, Waiting<'r>, Surroundings)| {
                *serial == part.0 && around.branches.split_last().is_some_and(|(_, outer)| outer == part.2.branches)
            };
            if still_waiting.iter().filter(|other| is_copy(other)).count() == blocks.len() {
                still_waiting.retain(|other| !is_copy(other));
                self.scope.waiting.push(part);
            }
        }
        self.scope.waiting.append(&mut still_waiting);
        let in_every_branch = |variable: &Variable| ends.iter().all(|end| end.certain.contains(variable));
        let possible: Variables = ends.iter().flat_map(|end| &end.possible).chain(&before.possible).copied().collect();
        self.bindings = Bindings { certain: possible.iter().copied().filter(in_every_branch).collect(), possible };
        self.push(OpKind::Or(blocks), span);
    }

    pub(super) fn match_terms(&mut self, found: &'r Match) {
        match found.source {
            Some(source) => self.match_roots(found, source),
            None => self.or(self.shelves(found), found.pattern.span, |lowering, shelf| match shelf {
                Shelf::Files => lowering.match_roots(found, Program::STORE_FILES),
                Shelf::Table(table, age) => lowering.match_rows(found, table, age),
            }),
        }
    }

    /// Where a store pattern looks, in the order of the store. In a round of recursion one pattern reads only new
    /// rows, and those before it only old ones, so that no combination is tried twice.
    fn shelves(&self, found: &Match) -> Vec<Shelf> {
        let layout = self.context.layout;
        let age_of = |table: TableId| match self.task.delta {
            Some((delta, new)) if found.id < delta && layout.are_filled_together(table, new) => Age::Old,
            _ => Age::All,
        };
        match self.task.delta {
            Some((delta, table)) if delta == found.id => vec![Shelf::Table(table, Age::Delta)],
            _ => {
                let tables = layout.views[found.id].iter().map(|&table| Shelf::Table(table, age_of(table)));
                (!layout.internal[found.id]).then_some(Shelf::Files).into_iter().chain(tables).collect()
            }
        }
    }

    fn match_roots(&mut self, found: &'r Match, source: SourceId) {
        let (into, source) = (self.slot_for(&found.pattern), self.context.pools.sources.id(source));
        let scan = match found.location {
            Some(location) => Instruction::RootsAt { into, source, location: self.read(location) },
            None => Instruction::Roots { into, source },
        };
        self.scan(scan, found.pattern.span);
        self.pattern(&found.pattern, into);
    }

    fn match_rows(&mut self, found: &'r Match, id: TableId, age: Age) {
        let (layout, span) = (self.context.layout, found.pattern.span);
        let (row, table) = (self.frame.slot(""), code::TableId::new(id.index()));
        if let (Some(rows), Some(parts)) = (&layout.tables[id].rows, layout.row_matches.get(&(found.id, id))) {
            let rivals = parts.whole.filter(|&(_, is_only_a_key)| is_only_a_key).map(|_| self.rivals(found, id));
            self.scan(Instruction::Rows { into: row, table, age }, span);
            return self.match_columns(parts, rows, (table, row), rivals, span);
        }
        self.scan(Instruction::Rows { into: row, table, age }, span);
        let term = self.slot_for(&found.pattern);
        self.step(Instruction::Cell { into: term, row, table, column: 0 }, span);
        self.pattern(&found.pattern, term);
        for earlier in layout.tables[id].shadowed_by.iter().filter(|earlier| layout.views[found.id].contains(earlier)) {
            self.step(Instruction::Absent { slot: term, table: code::TableId::new(earlier.index()) }, span);
        }
    }

    /// A marker that is set if the pattern may also find a term like those of `table` among the files or the data.
    fn rivals(&mut self, found: &'r Match, table: TableId) -> Slot {
        let (span, layout) = (found.pattern.span, self.context.layout);
        let (term, filter) = (self.frame.slot(""), self.filter_of(&found.pattern));
        let mut places = Vec::new();
        for shelf in self.shelves(found) {
            places.push(self.block(|lowering| {
                match shelf {
                    Shelf::Files => {
                        let source = lowering.context.pools.sources.id(Program::STORE_FILES);
                        lowering.scan(Instruction::Roots { into: term, source }, span);
                    }
                    // Equal rows of this table are rivals too, and no other flat table can hold one.
                    Shelf::Table(other, _) if other == table && layout.tables[table].keeps_equal => return,
                    Shelf::Table(other, _) if layout.tables[other].rows.is_some() => {
                        return lowering.step(Instruction::Fail {}, span);
                    }
                    Shelf::Table(other, age) => {
                        let (row, table) = (lowering.frame.slot(""), code::TableId::new(other.index()));
                        lowering.scan(Instruction::Rows { into: row, table, age }, span);
                        lowering.step(Instruction::Cell { into: term, row, table, column: 0 }, span);
                    }
                }
                lowering.step(Instruction::Named { slot: term, filter }, span);
            }));
        }
        let mut marker = term;
        let found = self.block(|lowering| {
            lowering.push(OpKind::Exists(vec![OpKind::Or(places).at(span)]), span);
            marker = lowering.marker(span);
        });
        self.push(OpKind::Optional(found), span);
        marker
    }

    fn match_columns(
        &mut self,
        parts: &'r RowMatch,
        rows: &'r Rows,
        (table, row): (code::TableId, Slot),
        rivals: Option<Slot>,
        span: Span,
    ) {
        let cell = |into, column: usize| Instruction::Cell { into, row, table, column: column as u32 };
        if let Some((variable, _)) = parts.whole {
            let whole =
                if self.bindings.possible.contains(&variable) { self.frame.slot("") } else { self.slot_of(variable) };
            let assembly = self.block(|lowering| {
                let slots: Vec<_> = (0..rows.is_attribute.len())
                    .map(|column| (Variable::new(column), lowering.frame.slot("")))
                    .collect();
                slots.iter().for_each(|&(column, into)| lowering.step(cell(into, column.index()), span));
                lowering.push(OpKind::Assemble(whole, row, Scoped { part: &rows.shape, slots }), span);
            });
            // With no rivals, a row is told from every other term by its number alone.
            let as_row = vec![OpKind::Step(Instruction::Bind { into: whole, from: row }).at(span)];
            match rivals {
                Some(rivals) => self.push(OpKind::When(rivals, assembly, as_row), span),
                None => self.scope.ops.extend(assembly),
            }
            self.bind(variable, whole, span);
        }
        for (column, pattern) in &parts.columns {
            let into = self.slot_for(pattern);
            self.step(cell(into, *column), pattern.span);
            self.pattern(pattern, into);
            self.run_ready();
        }
        parts.conditions.iter().for_each(|condition| self.put_off(Later::Condition(condition)));
    }
}
