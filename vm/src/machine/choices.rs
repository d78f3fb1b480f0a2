//! Choice points: making them, dropping them, and going back to them on a failure or a fault.

use cranelift_entity::EntityRef;
use xcerpt_runtime::{Fault, Mark, Node, Value};

use super::{Machine, Stop};
use crate::bytecode::{FilterId, Label, Slot, TableId};

/// What is left to try at a choice point.
#[derive(Clone, Copy)]
pub(super) enum Cursor {
    /// Nothing.
    Spent,
    /// Other code.
    Alternative,
    /// Other code, after a fault too, with the depths to unwind to then.
    Guard { operands: u32, lists: u32, callers: u32 },
    /// The siblings in a range of nodes.
    Siblings { next: Node, end: Node, filter: FilterId },
    /// The same, counting them.
    Numbered { next: Node, end: Node, among: FilterId, passed: u32, number: Slot },
    /// Every text and element in a range of nodes.
    Descendants { next: Node, end: Node, filter: FilterId },
    /// A range of [`Machine::sequences`].
    Sequence { next: u32, end: u32 },
    /// A range of the top-level terms that have been read.
    Roots { next: u32, end: u32 },
    /// A range of rows.
    Rows { table: TableId, next: u32, end: u32 },
    /// The rows below `end` on a chain of one of a table's lookups.
    RowChain { table: TableId, lookup: u32, next: u32, end: u32 },
    /// The entries on a chain of a hash index; of rows, only those below `end`.
    EntryChain { index: u32, next: u32, end: u32 },
    /// A range of the entries of a sorted index.
    Entries { index: u32, next: u32, end: u32 },
}

/// A point to come back to, with all that has to be undone then.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    cursor: Cursor,
    /// The slot that gets each candidate.
    into: Slot,
    resume: u32,
    trail: u32,
    sequences: u32,
    items: u32,
    arena: Mark,
}

impl Machine<'_> {
    #[inline]
    pub(super) fn push_choice(&mut self, cursor: Cursor, into: Slot, resume: usize) {
        self.choices.push(Choice {
            cursor,
            into,
            resume: resume as u32,
            trail: self.trail.len() as u32,
            sequences: self.sequences.len() as u32,
            items: self.items.len() as u32,
            arena: self.terms.mark(),
        });
    }

    #[inline]
    pub(super) fn push_alternative(&mut self, mark: Option<Slot>, cursor: Cursor, otherwise: Label) {
        if let Some(mark) = mark {
            self.set(mark, Value::integer(self.choices.len() as i64));
        }
        self.push_choice(cursor, Slot::new(0), otherwise.index());
    }

    #[inline]
    pub(super) fn push_guard(&mut self, mark: Slot, otherwise: Label) {
        let [operands, lists, callers] = [self.stack.len(), self.lists.len(), self.callers.len()].map(|len| len as u32);
        self.push_alternative(Some(mark), Cursor::Guard { operands, lists, callers }, otherwise);
    }

    /// Puts the first candidate of `cursor` in `into`, and leaves a choice point if there may be more.
    #[inline(always)]
    pub(super) fn start_loop(&mut self, into: Slot, mut cursor: Cursor) -> bool {
        let Some(value) = self.advance(&mut cursor) else { return false };
        self.set(into, value);
        if !matches!(cursor, Cursor::Spent) {
            self.push_choice(cursor, into, self.next);
        }
        true
    }

    /// The choice point in `mark`, but none of a caller's.
    #[inline]
    fn marked(&self, mark: Slot) -> usize {
        match self.get(mark) {
            Value::Number { mantissa, .. } => (mantissa as usize).max(self.frame.choices),
            _ => self.choices.len(),
        }
    }

    #[inline]
    pub(super) fn commit(&mut self, mark: Slot) {
        self.choices.truncate(self.marked(mark));
    }

    #[inline]
    pub(super) fn dismiss(&mut self, mark: Slot) {
        let position = self.marked(mark);
        if let Some(choice) = self.choices.get_mut(position) {
            choice.cursor = Cursor::Spent;
        }
    }

    pub(super) fn skip_below(&mut self, slot: Slot) {
        if let Some(element) = self.get(slot).element()
            && let Some([.., Choice { cursor: Cursor::Descendants { next, .. }, into, .. }]) =
                self.choices.get_mut(self.frame.choices..)
            && *into == slot
        {
            *next = self.terms.end(element).max(*next);
        }
    }

    /// Goes on with the next thing to try, or returns from the procedure if there is none.
    #[inline(always)]
    pub(super) fn backtrack(&mut self) {
        while self.choices.len() > self.frame.choices {
            let top = self.choices.len() - 1;
            let mut cursor = self.choices[top].cursor;
            let candidate = match cursor {
                Cursor::Alternative | Cursor::Guard { .. } => {
                    cursor = Cursor::Spent;
                    None
                }
                _ => match self.advance(&mut cursor) {
                    None => {
                        self.choices.pop();
                        continue;
                    }
                    candidate => candidate,
                },
            };
            let choice = &mut self.choices[top];
            choice.cursor = cursor;
            let Choice { into, resume, trail, sequences, items, arena, .. } = *choice;
            if matches!(cursor, Cursor::Spent) {
                self.choices.pop();
            }
            while self.trail.len() > trail as usize {
                let slot = self.trail.pop().and_then(|slot| self.slots.get_mut(slot));
                slot.map(std::mem::take);
            }
            self.sequences.truncate(sequences as usize);
            // Items that were added since may hold the new nodes.
            if self.terms.mark() > arena && self.items.len() == items as usize {
                self.release(arena);
            }
            if let Some(candidate) = candidate {
                self.set(into, candidate);
            }
            self.next = resume as usize;
            return;
        }
        self.leave();
    }

    /// Unwinds to the latest guard after a fault in the data, or gives the fault back.
    #[cold]
    pub(super) fn recover(&mut self, stop: Stop) -> Result<(), Stop> {
        let is_in_data = matches!(&stop, Stop::Fault(fault) if matches!(**fault, Fault::Data { .. }));
        let guard = self.choices.iter().enumerate().rev().find_map(|(position, choice)| match choice.cursor {
            Cursor::Guard { operands, lists, callers } if is_in_data => {
                Some((position, choice.items, operands, lists, callers))
            }
            _ => None,
        });
        let Some((position, items, operands, lists, callers)) = guard else { return Err(stop) };
        while self.callers.len() > callers as usize {
            self.leave();
        }
        self.choices.truncate(position + 1);
        self.stack.truncate(operands as usize);
        self.lists.truncate(lists as usize);
        self.items.truncate(items as usize);
        let end = self.items.len();
        self.lists.iter_mut().rev().take_while(|list| list.start > end).for_each(|list| list.start = end);
        self.backtrack();
        self.spend(1)
    }

    /// Tells the choice points that the items from `start` on are being taken, so that any there later are new.
    /// Compiled code leaves none in a list that it closes, but the verifier cannot know that.
    #[inline]
    pub(super) fn disown_items(&mut self, start: u32) {
        self.choices.iter_mut().rev().take_while(|choice| choice.items > start).for_each(|choice| choice.items = start);
    }

    /// Keeps all present nodes from being released by backtracking.
    #[inline]
    pub(super) fn pin(&mut self) {
        self.pinned = self.terms.mark();
    }

    /// Keeps all present nodes for the rest of the run.
    #[inline]
    pub(super) fn keep(&mut self) {
        self.pin();
        self.kept = self.pinned;
    }

    /// Releases the nodes made since `mark`, as far as they are not pinned.
    pub(super) fn release(&mut self, mark: Mark) {
        let mark = mark.max(self.pinned).max(self.frame.arena);
        if mark >= self.terms.mark() {
            return;
        }
        // A choice point or a list that is still there needs its nodes, and its mark must not end up inside a term.
        let mark = self.choices.last().map_or(mark, |choice| mark.max(choice.arena));
        let mark = self.lists.last().map_or(mark, |list| mark.max(list.arena));
        self.terms.release(mark);
        // Compiled code never looks at these again, but the verifier cannot know that.
        let operands = self.frame.operands.min(self.stack.len());
        for value in self.slots[self.frame.slots..].iter_mut().chain(&mut self.stack[operands..]) {
            if value.node().is_some_and(|node| mark.precedes(node)) {
                *value = Value::Unbound;
            }
        }
    }
}
