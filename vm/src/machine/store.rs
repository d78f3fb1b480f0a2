//! The instructions that read and fill the tables of the store.

use xcerpt_runtime::Value;

use super::choices::Cursor;
use super::table::LOOK_AHEAD;
use super::{ExecResult, Machine};
use crate::bytecode::{RelationVersion, Slot, TableId};

impl Machine<'_> {
    #[inline]
    pub(super) fn rows(&mut self, into: Slot, table: TableId, version: RelationVersion) -> bool {
        let rows = self.tables[table].range(version);
        self.start_loop(into, Cursor::Rows { table, next: rows.start, end: rows.end })
    }

    #[inline(always)]
    pub(super) fn rows_with(&mut self, into: Slot, table: TableId, version: RelationVersion, columns: u32) -> bool {
        let start = self.operands(columns.count_ones());
        let rows = self.tables[table].range(version);
        // The delta is small and read once, so an index would not pay. An unbound key matches anything.
        if version == RelationVersion::Delta || !self.stack[start..].iter().all(|key| key.is_bound()) {
            self.stack.truncate(start);
            return self.rows(into, table, version);
        }
        let chain = self.tables[table].chain(self.terms, columns, &self.stack[start..]);
        self.stack.truncate(start);
        chain.is_some_and(|(index, next)| self.start_loop(into, Cursor::RowChain { table, index, next, end: rows.end }))
    }

    #[inline(always)]
    pub(super) fn cell(&mut self, into: Slot, row: Slot, table: TableId, column: u32) -> bool {
        let Value::Row(row, _) = self.get(row) else { return false };
        // Each kind is written straight to its slot: building a value elsewhere and copying it stalls the processor.
        match self.tables[table].cell(self.terms, row, column) {
            Some(Value::Symbol(symbol, place)) => self.set(into, Value::Symbol(symbol, place)),
            Some(node) => self.set(into, node),
            None => return false,
        }
        true
    }

    #[inline(always)]
    pub(super) fn look_ahead(&self, row: Slot, table: TableId, column: u32, probed: TableId, columns: u32) {
        if let Value::Row(row, _) = self.get(row)
            && (row as usize).is_multiple_of(LOOK_AHEAD)
        {
            self.tables[probed].prefetch_chains(columns, self.tables[table].symbols_from(row, column));
        }
    }

    pub(super) fn assemble(&mut self, into: Slot, row: Slot) -> ExecResult {
        self.one(false)?;
        let term = self.pop();
        let term = self.terms.with_occurrence(term, self.get(row).occurrence());
        self.set(into, term);
        Ok(true)
    }

    pub(super) fn store(&mut self, table: TableId) -> ExecResult {
        let list = self.close_list();
        for position in list.start..self.items.len() {
            if self.tables[table].insert(self.terms, &mut [self.items[position]])? {
                self.pin_for_run();
            }
        }
        self.items.truncate(list.start);
        self.release(list.arena);
        Ok(true)
    }

    #[inline]
    pub(super) fn store_row(&mut self, table: TableId, columns: u32) -> ExecResult {
        let start = self.operands(columns);
        if self.stack.len() - start == columns as usize
            && self.tables[table].insert(self.terms, &mut self.stack[start..])?
        {
            self.pin_for_run();
        }
        self.stack.truncate(start);
        Ok(true)
    }
}
