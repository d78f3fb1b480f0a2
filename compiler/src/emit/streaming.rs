//! The code of a goal that streams. The ordinary code follows it, for a host that cannot.

use xcerpt_vm::bytecode::{self as code, Instruction::*};

use super::Emitter;
use super::head::Output;
use crate::outline::{Line, LineKind};
use crate::plan::{Block, StreamedHead, Streaming};
use crate::rules::{Expr, ExprKind, Grouping};

/// A grouping whose groups are written as they are found.
#[derive(Clone, Copy)]
pub(super) struct Eager<'r> {
    pub grouping: &'r Grouping,
    pub output: Output,
    /// Whether its groups are forgotten with each batch.
    pub in_batches: bool,
}

impl<'r> Emitter<'r> {
    /// Follows an insert into `grouping`, and goes on at `old` if that has found its group there.
    pub(super) fn write_if_new(&mut self, grouping: code::GroupingId, old: code::Label) {
        let Some(eager) = self.eager.filter(|eager| self.unit.frame.grouping(eager.grouping) == grouping) else {
            return;
        };
        self.emit(NewGroup { grouping, in_batches: eager.in_batches, old });
        self.outlined(Line::new("write each new group at once", LineKind::Building, None), |emitter| {
            emitter.in_group(grouping, |emitter| emitter.heads(&eager.grouping.content, eager.output));
        });
    }

    pub(super) fn stream(
        &mut self,
        streaming: &'r Streaming<'r>,
        block: &Block<'r>,
        head: &'r Grouping,
        output: Output,
    ) {
        let (Output::Written(target, _), source) = (output, streaming.source) else { return };
        self.out.records.insert(self.unit.pools.sources.entries[source], &streaming.records);
        let whole = self.label();
        match &streaming.head {
            StreamedHead::Kept => {
                self.emit(Stream { source, target: None.into(), whole });
                let (next, done, unanswered) = (self.label_here(), self.label(), self.label());
                self.emit(NextBatch { keeps_groups: true, done });
                self.exhaust(|emitter| emitter.body(block, None));
                self.emit(Jump { to: next });
                self.place(done);
                self.results(head, output, unanswered);
                self.place(unanswered);
                self.emit_all([Unanswered {}, Return {}]);
            }
            StreamedHead::Written(_) if let Some(eager) = self.eager => {
                self.emit(Stream { source, target: None.into(), whole });
                self.eager = Some(Eager { in_batches: true, ..eager });
                self.batches(block, head, |_| {}, |_| {}, |_| {});
                self.eager = Some(eager);
            }
            StreamedHead::Written(path) => {
                self.emit(Stream { source, target: (path.len() > 1).then_some(target).into(), whole });
                let (heads, position) = path[path.len() - 1];
                let start = |emitter: &mut Self| emitter.open_path(path, target);
                let handle = |emitter: &mut Self| emitter.new_groups(&heads[position], output);
                self.batches(block, head, start, handle, |emitter| emitter.close_path(path, target));
            }
            StreamedHead::Aggregated(aggregates) => {
                self.emit(Stream { source, target: None.into(), whole });
                let totals: Vec<_> = aggregates.iter().map(|&aggregate| (aggregate, self.new_total())).collect();
                let start = |emitter: &mut Self| {
                    emitter.feed(&totals, |emitter, before, _| emitter.heads(before, Output::Children))
                };
                let handle = |emitter: &mut Self| {
                    emitter.feed(&totals, |emitter, _, after| emitter.new_groups(&after[0], Output::Children))
                };
                let finish = |emitter: &mut Self| {
                    emitter.feed(&totals, |emitter, _, after| emitter.heads(&after[1..], Output::Children));
                    emitter.unit.running_totals =
                        totals.iter().map(|&(aggregate, total)| (std::ptr::from_ref(aggregate), total)).collect();
                    emitter.heads(&head.content, output);
                    emitter.unit.running_totals.clear();
                };
                self.batches(block, head, start, handle, finish);
            }
        }
        self.place(whole);
        self.emit(Read { source });
    }

    /// The loop over batches: `start` runs at the first answer, `handle` for each batch that has any, `finish` last.
    fn batches(
        &mut self,
        block: &Block<'r>,
        head: &'r Grouping,
        start: impl FnOnce(&mut Self),
        handle: impl FnOnce(&mut Self),
        finish: impl FnOnce(&mut Self),
    ) {
        let (next, started, done, answered) = (self.label_here(), self.label(), self.label(), self.label());
        self.emit(NextBatch { keeps_groups: false, done });
        self.exhaust(|emitter| emitter.body(block, None));
        let grouping = self.start_groups(head);
        self.emit_all([NextGroup { grouping, done: next }, JumpIfStarted { to: started }]);
        start(self);
        self.place(started);
        if self.eager.is_none() {
            self.outlined(Line::new("hand the batch's groups on", LineKind::Building, None), handle);
        }
        self.emit(Jump { to: next });
        self.place(done);
        self.emit_all([JumpIfStarted { to: answered }, Unanswered {}, Return {}]);
        self.place(answered);
        finish(self);
        self.emit(Return {});
    }

    fn new_groups(&mut self, head: &'r Expr, output: Output) {
        let ExprKind::Grouping(written) = &head.kind else { return };
        let grouping = self.unit.frame.grouping(written);
        self.emit(NewGroups { grouping });
        self.for_each_group(grouping, |emitter| emitter.heads(&written.content, output));
    }

    /// Feeds each aggregate what `terms` gives, from its arguments before the grouping and those from there on.
    fn feed(&mut self, totals: &[(&'r Expr, u32)], terms: impl Fn(&mut Self, &'r [Expr], &'r [Expr])) {
        for &(aggregate, total) in totals {
            let &ExprKind::Builtin(function, ref arguments) = &aggregate.kind else { continue };
            let Some(grouping) = arguments.iter().position(|argument| argument.grouping().is_some()) else {
                continue;
            };
            let (before, after) = arguments.split_at(grouping);
            self.at(aggregate.span, |emitter| {
                emitter.accumulate(function, total, |emitter| terms(emitter, before, after))
            });
        }
    }

    /// Writes all that comes before the grouping at the end of `path`.
    fn open_path(&mut self, path: &[(&'r [Expr], usize)], target: code::TargetId) {
        for &(heads, position) in path {
            self.heads(&heads[..position], Output::Written(target, None));
            if let ExprKind::Element(element) = &heads[position].kind {
                self.emit(Open {});
                self.element(element, &[]);
                self.emit_all([One { optional: false }, WriteStart { target }]);
            }
        }
    }

    fn close_path(&mut self, path: &[(&'r [Expr], usize)], target: code::TargetId) {
        for &(heads, position) in path.iter().rev() {
            self.emit_all(matches!(heads[position].kind, ExprKind::Element(_)).then_some(WriteEnd { target }));
            self.heads(&heads[position + 1..], Output::Written(target, None));
        }
    }
}
