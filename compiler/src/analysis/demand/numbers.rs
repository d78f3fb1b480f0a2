//! Asking for a number. Many texts are the number 1, so the texts to ask for must first be found in the data.

use super::Analysis;
use super::guards::Known;
use super::passing::{can_provide, without_conditions};
use crate::analysis::TableId;
use crate::rules::{Formula, Match, Pattern, PatternKind, RuleId, Variable};

/// A way for a value to enter a column of a recursive table.
pub(super) enum Origin<'r> {
    Text(RuleId, &'r str),
    /// This variable of this pattern, matched with anything but the table itself.
    Pattern(RuleId, &'r Match, Variable),
}

impl<'r> Analysis<'r> {
    /// The first column in which `found` wants a number, with that number, if all ways into it are known.
    pub fn wanted_number(&self, found: &Match, table: TableId) -> Option<(usize, Known<'r>)> {
        self.columns(found, table).find_map(|(column, pattern)| {
            let number = match &pattern.bare().kind {
                PatternKind::Number(digits) => Known::Text(digits),
                PatternKind::Parameter(id) if self.program.parameters[*id].numeric => Known::Parameter(*id),
                _ => return None,
            };
            self.origins(table, column).map(|_| (column, number))
        })
    }

    /// All ways into a column, if each rule fills it with a constant, from a lower table or from that same column.
    pub fn origins(&self, table: TableId, column: usize) -> Option<Vec<Origin<'r>>> {
        let stratum = &self.layout.strata[self.stratum_of[table]];
        if !stratum.recursive {
            return None;
        }
        let origin = |&rule: &RuleId| match *self.guardable[rule].columns.get(&column)? {
            Known::Text(text) => Some(Origin::Text(rule, text)),
            known => {
                let (variable, Formula::And(parts)) = (known.variable()?, &self.program.rules[rule].body) else {
                    return None;
                };
                let is_variable =
                    |pattern: &Pattern| matches!(pattern.kind, PatternKind::Bind(bound, _) if bound == variable);
                let is_origin = |found: &Match| {
                    let mut recursive =
                        self.layout.views[found.id].iter().filter(|other| stratum.tables.contains(other));
                    let keeps_column =
                        || self.columns(found, table).any(|(at, pattern)| at == column && is_variable(pattern));
                    can_provide(found)
                        && without_conditions(&found.pattern).mentioned_variables().contains(&variable)
                        && recursive.all(|&other| other == table && keeps_column())
                };
                parts.iter().find_map(|part| match part {
                    Formula::Match(found) if is_origin(found) => Some(Origin::Pattern(rule, found, variable)),
                    _ => None,
                })
            }
        };
        self.layout.tables[table].rules.iter().map(origin).collect()
    }
}
