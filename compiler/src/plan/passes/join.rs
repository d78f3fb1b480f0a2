//! The `join` pass, and the sorting half of `range`: a loop that starts again and again gets an index.
//!
//! The index is keyed by what the ops after the loop compare with values from before it. Those ops stay as they are
//! and test every candidate, so an index can only make a plan quicker, never change its answers.

use std::rc::Rc;

use xcerpt_stdlib::{Collation, Comparison, SortOrder};
use xcerpt_vm::bytecode::{Age, Candidates, Equality, Index, IndexKind, Instruction, Reach, Slot};

use crate::passes::Pass;
use crate::plan::flow::{Flow, Slots, scan_slots};
use crate::plan::lower::Context;
use crate::plan::{Access, Block, Indexed, Keys, Op, OpKind, Operand, Scoped};
use crate::rules::{Condition, ConditionKind, Expr, ExprKind};

/// What surrounds a block.
#[derive(Default)]
struct Around {
    /// The slots of each loop that it runs in.
    loops: Vec<Slots>,
    /// For each bound slot, those that it was computed from, itself included.
    origins: std::collections::HashMap<Slot, Rc<Slots>>,
    /// The slots that hold top-level terms, which have one place however they are reached.
    roots: Slots,
    /// The slots that hold the rows of a table in turn, and the `cell` instructions that read those.
    scanned_rows: Slots,
    scanned_cells: Vec<Instruction>,
    is_repeated: bool,
    /// Whether any answer is as good as any other.
    is_unordered: bool,
}

pub fn choose_indexes<'r>(context: &mut Context<'r>, block: &mut Block<'r>, is_repeated: bool) {
    choose_in(context, block, &mut Around { is_repeated, ..Around::default() });
}

/// Leaves `around` as it was. A copy for each block would make a long body cubic.
fn choose_in<'r>(context: &mut Context<'r>, block: &mut Block<'r>, around: &mut Around) {
    let (outer_loops, was_unordered) = (around.loops.len(), around.is_unordered);
    let (mut new_roots, mut old_origins) = (Vec::new(), Vec::new());
    for position in 0..block.len() {
        let flow = block[position].flow();
        let origins = flow.reads.iter().filter_map(|slot| around.origins.get(slot)).flat_map(|origins| origins.iter());
        let origins: Rc<Slots> = Rc::new(origins.chain(&flow.writes).copied().collect());
        if let Some(scan) = block[position].plain_scan() {
            let (into, element) = scan_slots(&scan);
            let of_element = element.and_then(|element| around.origins.get(&element)).cloned().unwrap_or_default();
            let starts_again = around.is_repeated || around.loops.iter().any(|outer| outer.is_disjoint(&of_element));
            if starts_again && let Some(access) = access(context, &scan, &block[position + 1..], around) {
                block[position].kind = OpKind::Scan(scan, access);
            }
            let root = into.filter(|_| matches!(scan, Instruction::Roots { .. } | Instruction::RootsAt { .. }));
            new_roots.extend(root.filter(|&root| around.roots.insert(root)));
        }
        let op = &mut block[position];
        match op.kind {
            OpKind::Scan(Instruction::Rows { into, .. }, Access::Plain) => around.scanned_rows.extend([into]),
            OpKind::Step(cell @ Instruction::Cell { row, .. }) if around.scanned_rows.contains(&row) => {
                around.scanned_cells.push(cell)
            }
            _ => {}
        }
        // The branch of a tally runs once for each element that it starts from.
        if let OpKind::Tally(tally) = &mut op.kind {
            choose_in(context, &mut tally.branch, &mut Around::default());
            continue;
        }
        around.is_unordered = match op.kind {
            OpKind::Not(_) | OpKind::Exists(_) => true,
            OpKind::Or(_) | OpKind::When(..) => was_unordered,
            _ => false,
        };
        op.blocks_mut().into_iter().for_each(|inner| choose_in(context, inner, around));
        around.is_unordered = was_unordered;
        old_origins.extend(flow.writes.iter().map(|&slot| (slot, around.origins.insert(slot, Rc::clone(&origins)))));
        around.loops.extend(op.repeats().then_some(flow.writes));
    }
    around.loops.truncate(outer_loops);
    new_roots.iter().for_each(|root| _ = around.roots.remove(root));
    for (slot, old) in old_origins.into_iter().rev() {
        match old {
            Some(origins) => around.origins.insert(slot, origins),
            None => around.origins.remove(&slot),
        };
    }
}

/// What a loop runs over, if an index can hold that.
pub(super) fn candidates(scan: &Instruction, is_root: impl Fn(Slot) -> bool) -> Option<Candidates> {
    match *scan {
        Instruction::Children { filter, .. } | Instruction::Between { filter, .. } => {
            Some(Candidates::Children(filter))
        }
        Instruction::Descendants { reach: Reach::Below, .. } => Some(Candidates::Descendants),
        Instruction::Descendants { reach: Reach::Inclusive, from, .. } if is_root(from) => {
            Some(Candidates::Descendants)
        }
        Instruction::Roots { source, .. } => Some(Candidates::Roots(source)),
        Instruction::Rows { table, age: Age::All | Age::Old, .. } => Some(Candidates::Rows(table)),
        _ => None,
    }
}

/// A comparison of something in the candidate with something from before the loop.
pub(super) struct Link<'r> {
    pub inner: Operand<'r>,
    pub comparison: Comparison,
    /// None for the equality of a repeated variable.
    pub collation: Option<Collation>,
    pub outer: Operand<'r>,
}

/// The ops after a loop that depend on its candidate alone, and their links to what is bound before it.
#[derive(Default)]
struct Reached<'r> {
    ops: Block<'r>,
    local: Slots,
    links: Vec<Link<'r>>,
}

impl<'r> Reached<'r> {
    fn follow(&mut self, ops: &[Op<'r>], rebound: &Slots) {
        for op in ops {
            let is_outer = |slot: Slot| !rebound.contains(&slot);
            let equal = |inner: Slot, outer| Link {
                inner: Operand::Slot(inner),
                comparison: Comparison::Equal,
                collation: None,
                outer,
            };
            match &op.kind {
                OpKind::Exists(inner) | OpKind::First(inner) => self.follow(inner, rebound),
                &OpKind::Step(Instruction::Equal { left, right }) if self.local.contains(&right) && is_outer(left) => {
                    self.links.push(equal(right, Operand::Slot(left)));
                }
                // If it has no value yet, the probe finds every candidate.
                &OpKind::Step(Instruction::Unify { into, from }) => {
                    self.links.extend(
                        (self.local.contains(&from) && is_outer(into)).then(|| equal(from, Operand::Slot(into))),
                    );
                }
                OpKind::Holds(condition) if let Some(link) = link(condition, &self.local, is_outer) => {
                    self.links.push(link)
                }
                OpKind::Optional(_)
                | OpKind::Or(_)
                | OpKind::When(..)
                | OpKind::Prune(..)
                | OpKind::File(_)
                | OpKind::Build(_) => {}
                OpKind::Step(Instruction::SkipBelow { .. }) => {}
                _ => self.take(op),
            }
        }
    }

    fn take(&mut self, op: &Op<'r>) {
        let mut op = op.clone();
        if let Some(Instruction::Between { into, parent, filter, .. }) = op.plain_scan() {
            op.kind = OpKind::Scan(Instruction::Children { into, parent, filter }, Access::Plain);
        }
        let flow = op.flow();
        if !flow.reads.is_empty() && flow.reads.is_subset(&self.local) && !op.calls_functions() && !op.reads_documents()
        {
            self.local.extend(flow.writes);
            self.ops.push(op);
        }
    }

    /// The ops that lead to `keys`, and the tests on the way.
    fn path_to<'a>(&self, candidate: Slot, keys: impl Iterator<Item = &'a Operand<'a>>) -> Block<'r> {
        let mut needed: Slots = keys.flat_map(Operand::reads).chain([candidate]).collect();
        for flow in self.ops.iter().rev().map(Op::flow) {
            if !flow.writes.is_disjoint(&needed) {
                needed.extend(flow.reads);
            }
        }
        let is_on_path = |Flow { reads, writes }| {
            if writes.is_empty() { reads.is_subset(&needed) } else { !writes.is_disjoint(&needed) }
        };
        self.ops.iter().filter(|op| is_on_path(op.flow())).cloned().collect()
    }
}

/// The condition as a link, if one side has only `local` variables and the other only outer ones.
pub(super) fn link<'r>(
    condition: &Scoped<&'r Condition>,
    local: &Slots,
    is_outer: impl Fn(Slot) -> bool,
) -> Option<Link<'r>> {
    let ConditionKind::Compare(comparison, collation, left, right) = &condition.part.kind else { return None };
    let side = |part: &'r Expr| {
        let variables = part.mentioned_variables();
        Scoped {
            part,
            slots: condition.slots.iter().copied().filter(|(variable, _)| variables.contains(variable)).collect(),
        }
    };
    let is_all = |side: &Scoped<&Expr>, test: &dyn Fn(Slot) -> bool| !side.slots.is_empty() && side.reads().all(test);
    let sides = [(side(left), *comparison, side(right)), (side(right), comparison.flipped(), side(left))];
    let (inner, comparison, outer) = sides
        .into_iter()
        .find(|(inner, _, outer)| is_all(inner, &|slot| local.contains(&slot)) && is_all(outer, &is_outer))?;
    let is_usable = comparison != Comparison::NotEqual && crate::rules::IrNode::from(condition.part).calls().is_empty();
    is_usable.then_some(Link {
        inner: Operand::Computed(inner),
        comparison,
        collation: Some(*collation),
        outer: Operand::Computed(outer),
    })
}

pub(super) fn sort_order(collation: Collation) -> SortOrder {
    match collation {
        Collation::Numeric => SortOrder::Numeric,
        Collation::Textual => SortOrder::Lexical,
        Collation::Natural => SortOrder::Natural,
    }
}

fn access<'r>(context: &mut Context<'r>, scan: &Instruction, rest: &[Op<'r>], around: &Around) -> Option<Access<'r>> {
    let over = candidates(scan, |slot| around.roots.contains(&slot))?;
    let candidate = scan_slots(scan).0?;
    // A slot that is read before it is written was there before the loop, and only `unify` may fill it.
    let Flow { reads, writes } = Flow::of(rest);
    let rebound = writes.difference(&reads).copied().chain([candidate]).collect();
    let mut reached = Reached { local: [candidate].into(), ..Reached::default() };
    reached.follow(rest, &rebound);
    let is_stable = |link: &Link<'r>| link.collation.is_none() || link.outer.reads().is_disjoint(&writes);
    let links = std::mem::take(&mut reached.links).into_iter().filter(is_stable);
    let (equalities, inequalities): (Vec<_>, Vec<_>) = links.partition(|link| link.comparison == Comparison::Equal);
    let joins = context.passes.has(Pass::Join);
    if joins && let Some(columns) = columns(context, over, &reached, &equalities) {
        context.note(Pass::Join);
        let look_ahead = look_ahead(scan, &columns, around);
        return Some(Access::Columns(columns, look_ahead));
    }
    let (pass, kind, path, keys) = if joins && !equalities.is_empty() {
        let path = reached.path_to(candidate, equalities.iter().map(|link| &link.inner));
        let keys = equalities.into_iter().map(|link| (equality(link.collation), link.inner, link.outer)).collect();
        (Pass::Join, IndexKind::Hash, path, Keys::Equal(keys))
    } else if context.passes.has(Pass::Range) && !inequalities.is_empty() {
        let path = reached.path_to(candidate, [&inequalities[0].inner].into_iter());
        let kind = IndexKind::Sorted(sort_order(inequalities[0].collation?));
        (Pass::Range, kind, path, between(&inequalities, !around.is_unordered))
    } else if joins && is_selective(context, scan, &reached.ops) {
        let span = reached.ops.first().map(|op| op.span);
        (
            Pass::Join,
            IndexKind::Hash,
            span.map(|span| OpKind::Exists(reached.ops).at(span)).into_iter().collect(),
            Keys::Equal(Vec::new()),
        )
    } else {
        return None;
    };
    context.note(pass);
    Some(Access::Indexed(Box::new(Indexed { index: context.pools.indexes.push(Index { over, kind }), path, keys })))
}

/// If the one key of a look-up is a column of rows that are scanned in turn, the next keys are known in advance.
fn look_ahead(scan: &Instruction, columns: &[(u32, Operand<'_>)], around: &Around) -> Option<Instruction> {
    let (&Instruction::Rows { table: probed, .. }, &[(looked_up, Operand::Slot(key))]) = (scan, columns) else {
        return None;
    };
    around.scanned_cells.iter().find_map(|cell| match *cell {
        Instruction::Cell { into, row, table, column } if into == key => {
            Some(Instruction::LookAhead { row, table, column, probed, columns: 1 << looked_up })
        }
        _ => None,
    })
}

fn equality(collation: Option<Collation>) -> Equality {
    match collation {
        None => Equality::Terms,
        Some(Collation::Natural) => Equality::Natural,
        Some(Collation::Textual) => Equality::Texts,
        Some(Collation::Numeric) => Equality::Numbers,
    }
}

/// The first inequality, and one that bounds the same variable from the other side.
fn between<'r>(links: &[Link<'r>], ordered: bool) -> Keys<'r> {
    let variable = |link: &Link<'r>| match &link.inner {
        Operand::Computed(Scoped { part: Expr { kind: ExprKind::Variable(variable), .. }, .. }) => {
            Some((*variable, link.collation))
        }
        _ => None,
    };
    let first = &links[0];
    let same_key = links
        .iter()
        .filter(|&link| std::ptr::eq(link, first) || variable(link).is_some() && variable(link) == variable(first));
    let is_upper = |link: &&Link<'r>| matches!(link.comparison, Comparison::Less | Comparison::LessOrEqual);
    let lowest = same_key.clone().find(|link| !is_upper(link)).map(|link| link.outer.clone());
    let highest = same_key.clone().find(is_upper).map(|link| link.outer.clone());
    Keys::Between { key: first.inner.clone(), lowest, highest, ordered }
}

/// Whether a list of the candidates that pass is likely to be shorter than the loop.
fn is_selective(context: &Context<'_>, scan: &Instruction, tests: &[Op<'_>]) -> bool {
    let can_fail = |op: &Op<'_>| {
        !matches!(
            op.kind,
            OpKind::Step(Instruction::Bind { .. } | Instruction::Cell { .. } | Instruction::PartOf { .. })
        )
    };
    match *scan {
        Instruction::Between { .. } => false,
        Instruction::Children { filter, .. } | Instruction::Descendants { filter, .. }
            if !context.pools.is_everything(filter) =>
        {
            true
        }
        _ => tests.iter().any(can_fail),
    }
}

/// The columns of a flat table that are compared whole with a variable or a constant.
fn columns<'r>(
    context: &Context<'r>,
    over: Candidates,
    reached: &Reached<'r>,
    links: &[Link<'r>],
) -> Option<Vec<(u32, Operand<'r>)>> {
    let Candidates::Rows(table) = over else { return None };
    context.layout.tables[crate::analysis::TableId::from_u32(table.as_u32())].rows.as_ref()?;
    let mut columns = Vec::new();
    for op in &reached.ops {
        let OpKind::Step(Instruction::Cell { into, column, .. }) = op.kind else { continue };
        let joined = links
            .iter()
            .find(|link| matches!(link.inner, Operand::Slot(slot) if slot == into))
            .map(|link| link.outer.clone());
        let constant = reached.ops.iter().find_map(|op| match op.kind {
            OpKind::Step(Instruction::IsText { slot, text }) if slot == into => Some(Operand::Constant(text)),
            _ => None,
        });
        columns.extend(joined.or(constant).filter(|_| column < u32::BITS).map(|operand| (column, operand)));
    }
    columns.sort_by_key(|&(column, _)| column);
    columns.dedup_by_key(|&mut (column, _)| column);
    let is_joined = columns.iter().any(|(_, operand)| matches!(operand, Operand::Slot(_)));
    (is_joined || links.is_empty() && !columns.is_empty()).then_some(columns)
}
