//! The actions of edits: each builds its content as a head does, and hands it over with its target.

use xcerpt_runtime::edit::Verb;
use xcerpt_vm::bytecode::Instruction::*;

use super::Emitter;
use super::head::Output;
use crate::rules::{Action, ActionKind};

impl<'r> Emitter<'r> {
    pub(super) fn action(&mut self, action: &'r Action) {
        let verb = match action.kind {
            ActionKind::Delete => Verb::Delete,
            ActionKind::Replace => Verb::Replace,
            ActionKind::Rename => Verb::Rename,
            ActionKind::InsertInto => Verb::Into,
            ActionKind::InsertBefore => Verb::Before,
            ActionKind::InsertAfter => Verb::After,
            ActionKind::Set => Verb::Set,
        };
        self.emit(Open {});
        action.content.iter().for_each(|content| self.grouping(content, Output::Results));
        self.emit_all([Load { slot: self.slot(action.target) }, Edit { verb }]);
    }
}
