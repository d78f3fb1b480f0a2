//! Linking: the code of one plan is relocated from the plan's own numbers to those of the program.
//!
//! Entries join the program's pools in the order of the plan's, so the same source always gives the same bytes.

use std::any::Any;

use cranelift_entity::{EntityRef, PrimaryMap};
use xcerpt_vm::bytecode::{Candidates, GroupingId, IndexId, LabelFilter, MaybeSlot, Slot};

use super::{Emitter, Unit};
use crate::plan::Plan;

impl Emitter<'_> {
    /// Emits the code of `plan` as the next piece of the procedure at hand. A function has one for each clause.
    pub(super) fn linked(&mut self, plan: &Plan<'_>, emit: impl FnOnce(&mut Self)) {
        let start = self.out.assembler.address();
        self.unit = Unit { frame: plan.frame.clone(), pools: plan.pools.clone(), ..Unit::default() };
        emit(self);
        self.out.applied = self.out.applied.union(plan.applied);
        let Unit { frame, pools: mut own, .. } = std::mem::take(&mut self.unit);
        let (pools, procedure) = (&mut self.out.pools, &mut self.out.procedure);

        let constants = pools.constants.merge(own.constants.entries);
        let regexes = pools.regexes.merge(own.regexes.entries);
        let sources = pools.sources.merge(own.sources.entries);
        let procedures = pools.procedures.merge(own.procedures.entries);
        for filter in own.filters.entries.values_mut() {
            if let LabelFilter::Regex(regex) = &mut filter.label {
                *regex = regexes[*regex];
            }
        }
        let filters = pools.filters.merge(own.filters.entries);
        for index in own.indexes.values_mut() {
            match &mut index.over {
                Candidates::Children(filter) => *filter = filters[*filter],
                Candidates::Roots(source) => *source = sources[*source],
                Candidates::Descendants | Candidates::Rows(_) => {}
            }
        }
        let indexes: PrimaryMap<IndexId, _> = own.indexes.values().map(|&index| pools.indexes.push(index)).collect();

        // The clauses of a function share their arguments, and no other slot.
        let arguments = usize::from(procedure.arguments);
        let mut slots: PrimaryMap<Slot, _> = procedure.slots.keys().take(arguments).collect();
        for (_, name) in frame.slots.into_iter().skip(arguments) {
            slots.push(procedure.slots.push(name));
        }
        let mut groupings: PrimaryMap<GroupingId, _> = PrimaryMap::new();
        for (_, mut grouping) in frame.groupings {
            grouping.parent = grouping.parent.map(|parent| groupings[parent]);
            grouping.keys.iter_mut().for_each(|key| (key.from, key.into) = (slots[key.from], slots[key.into]));
            groupings.push(procedure.groupings.push(grouping));
        }

        for operand in self.out.assembler.operands_from(start) {
            relocate(operand, &constants);
            relocate(operand, &regexes);
            relocate(operand, &sources);
            relocate(operand, &procedures);
            relocate(operand, &filters);
            relocate(operand, &indexes);
            relocate(operand, &slots);
            relocate(operand, &groupings);
            if let Some(slot) = operand.downcast_mut::<MaybeSlot>() {
                *slot = slot.map(|slot| slots[slot]).into();
            }
        }
    }
}

/// Gives `operand` its new number, if it is a `K`.
fn relocate<K: EntityRef + 'static>(operand: &mut dyn Any, numbers: &PrimaryMap<K, K>) {
    if let Some(id) = operand.downcast_mut::<K>() {
        *id = numbers[*id];
    }
}
