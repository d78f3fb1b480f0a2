//! Changing the members of one array or object, with their commas and lines.
//!
//! A member that goes takes its own comma. The last one that stays then loses its comma, unless the list had a trailing
//! one.

use std::ops::Range;

use hashbrown::HashMap;

use super::locate::{Container, Member, skip_blanks};
use super::spell::{Habit, Speller};
use crate::chars::WHITE_SPACE;
use crate::edit::lines::{BLANKS, line_break_at};
use crate::edit::resolve::Change;
use crate::edit::{EditResult, Payload};
use crate::formats::json::edit::value::is_same_value;
use crate::{Name, Node, is_white_space};

/// New text for some of the old, in no order. What is removed may overlap.
pub type Pieces = Vec<(Range<usize>, String)>;

/// What becomes of a member.
#[derive(Default)]
struct Fate {
    before: Vec<Payload>,
    instead: Option<Payload>,
    name: Option<Payload<Name>>,
    after: Vec<Payload>,
    /// Nothing takes its place, or stands before or after it.
    is_gone: bool,
}

impl Fate {
    /// `first` and `last` are what the list gains at its ends, if the member is there.
    fn of(change: Option<&Change>, first: &[Payload], last: &[Payload]) -> Self {
        let Some(Change { whole, name, .. }) = change else {
            return Self { before: first.to_vec(), after: last.to_vec(), ..Self::default() };
        };
        let mut before = [first, &whole.before].concat();
        let mut after = [whole.instead.as_deref().unwrap_or_default(), &whole.after, last].concat();
        let instead =
            whole.instead.as_ref().and_then(|_| if after.is_empty() { before.pop() } else { Some(after.remove(0)) });
        Self { before, instead, name: *name, after, is_gone: whole.instead.is_some() && instead.is_none() }
    }
}

/// Adds the pieces that do to `container` what `changes` do to it and to its members.
pub fn change(
    speller: &Speller<'_>,
    container: &Container,
    changes: &HashMap<Node, &Change>,
    pieces: &mut Pieces,
) -> EditResult {
    let own = container.node.and_then(|node| changes.get(&node));
    let first = own.map_or(&[][..], |own| &own.content.before);
    let last: Vec<_> = own.iter().flat_map(|own| own.content.after.iter().chain(&own.into)).copied().collect();
    let mut list = List { speller, text: speller.lines.text, container, pieces };
    let Some(final_index) = container.members.len().checked_sub(1) else { return list.fill(&[first, &last].concat()) };
    let fate = |index: usize| {
        let change = changes.get(&container.members[index].node).copied();
        Fate::of(change, if index == 0 { first } else { &[] }, if index == final_index { &last } else { &[] })
    };
    let survivors = (0..=final_index).rev().find(|&index| !fate(index).is_gone).map_or(0, |index| index + 1);
    let is_trailing = container.members[final_index].comma.is_some();
    let mut index = 0;
    while index <= final_index {
        let (start, own) = (index, fate(index));
        index += 1;
        if !own.is_gone {
            list.keep(start, &own, index < survivors || is_trailing)?;
            continue;
        }
        while index <= final_index && list.share_a_line(index - 1) && fate(index).is_gone {
            index += 1;
        }
        list.remove(start..index, start >= survivors);
    }
    Ok(())
}

struct List<'a> {
    speller: &'a Speller<'a>,
    text: &'a str,
    container: &'a Container,
    pieces: &'a mut Pieces,
}

impl List<'_> {
    fn insert(&mut self, at: usize, new: String) {
        self.pieces.push((at..at, new));
    }

    fn cut(&mut self, range: Range<usize>) {
        self.pieces.push((range, String::new()));
    }

    /// Gives a list with no members its first ones.
    fn fill(&mut self, new: &[Payload]) -> EditResult {
        if new.is_empty() {
            return Ok(());
        }
        let (speller, Range { start, end }) = (self.speller, self.container.inside.clone());
        let Some(indentation) = speller.lines.margin(end) else {
            let habit = speller.usual_habit(self.container, end, None, false);
            let padding = Some(&self.text[start..end]).filter(|it| is_white_space(it)).unwrap_or_default();
            self.insert(end, speller.members(new, habit)?.join(&self.separator(habit)) + padding);
            return Ok(());
        };
        let margin = [indentation, speller.step(self.container, end)].concat();
        let habit = speller.usual_habit(self.container, end, Some(&margin), true);
        let members = speller.members(new, habit)?.join(&self.separator(habit));
        self.insert(end - indentation.len(), [&margin, &members, speller.lines.line_break].concat());
        Ok(())
    }

    fn comma(&self) -> &'static str {
        if self.container.node.is_some() { "," } else { "" }
    }

    /// What stands between two members that are laid out by `habit`.
    fn separator(&self, habit: Habit<'_>) -> String {
        match habit.margin {
            Some(margin) => [self.comma(), self.speller.lines.line_break, margin].concat(),
            None if self.container.node.is_none() => " ".to_owned(),
            None => [",", habit.space].concat(),
        }
    }

    /// Sees to a member whose place stays. If it `needs_comma`, one follows it and what is added after it.
    fn keep(&mut self, index: usize, fate: &Fate, needs_comma: bool) -> EditResult {
        let (speller, member) = (self.speller, &self.container.members[index]);
        if let Some(comma) = member.comma.filter(|_| !needs_comma) {
            self.cut(self.with_space_before(member, comma)..comma + 1);
        }
        if let Some(Payload { value: name, action }) = fate.name {
            let key = speller.terms.symbols.text(speller.terms.names.parts(name).label);
            self.pieces.push((member.key.clone(), speller.key(key, action)?));
        }
        if fate.before.is_empty() && fate.instead.is_none() && fate.after.is_empty() {
            return Ok(());
        }
        let habit = speller.habit(self.container, index);
        let separator = self.separator(habit);
        let before = speller.members(&fate.before, habit)?;
        self.insert(member.key.start, before.iter().flat_map(|new| [new, &separator]).map(String::as_str).collect());
        fate.instead.iter().try_for_each(|new| self.replace(member, new, habit))?;
        if fate.after.is_empty() {
            return Ok(());
        }
        let after = speller.members(&fate.after, habit)?.join(&separator);
        let Some(line_end) = habit.margin.and_then(|_| self.line_end(member)) else {
            self.insert(member.value.end, separator + &after);
            return Ok(());
        };
        // The comment that ends the member's line stays on it.
        let (comma, has_comma) = (self.comma(), member.comma.is_some() && needs_comma);
        self.insert(member.value.end, if has_comma { "" } else { comma }.to_owned());
        self.insert(line_end, [&separator[comma.len()..], &after, if has_comma { comma } else { "" }].concat());
        Ok(())
    }

    /// Changes only the part of `member` that differs from `new`.
    fn replace(&mut self, member: &Member, new: &Payload, habit: Habit<'_>) -> EditResult {
        let (terms, element) = (self.speller.terms, new.value.element());
        if let Some(key) =
            element.map(|it| terms.label(it)).filter(|&it| habit.is_keyed && it != terms.label(member.node))
        {
            self.pieces.push((member.key.clone(), self.speller.key(key, new.action)?));
            if element.is_some_and(|element| is_same_value(terms, member.node, element)) {
                return Ok(());
            }
        }
        self.pieces.push((member.value.clone(), self.speller.value(new, habit)?));
        Ok(())
    }

    /// Where the last line of `member` ends, if only its comma and comments follow it there.
    fn line_end(&self, member: &Member) -> Option<usize> {
        let has_comma_there = member.comma.is_none_or(|comma| skip_blanks(self.text, member.value.end) == comma);
        let end = skip_blanks(self.text, member.end());
        (has_comma_there && (end == self.text.len() || line_break_at(self.text, end).is_some())).then_some(end)
    }

    /// Where the white space between `member` and its `comma` starts, unless a comment stands there too.
    fn with_space_before(&self, member: &Member, comma: usize) -> usize {
        if is_white_space(&self.text[member.value.end..comma]) { member.value.end } else { comma }
    }

    /// Whether only a comma and blanks part the member at `index` from the next.
    fn share_a_line(&self, index: usize) -> bool {
        let members = &self.container.members;
        self.text[members[index].value.end..members[index + 1].key.start].trim_matches([' ', '\t', ',']).is_empty()
    }

    /// Removes some members that share a line. No member stays after them if they `are_last`.
    fn remove(&mut self, indices: Range<usize>, are_last: bool) {
        let (lines, members) = (self.speller.lines, &self.container.members);
        let (start, last) = (members[indices.start].key.start, &members[indices.end - 1]);
        let mut end = last.end();
        if let Some(comma) = last.comma.filter(|&comma| self.with_space_before(last, comma) > last.value.end) {
            self.cut(comma..comma + 1);
            end = last.value.end;
        }
        if let Some(line) = lines.line_of(&(start..end)) {
            return self.cut(line.start..line.next);
        }
        let (blanks_end, starts_line) = (lines.after_blanks(end), lines.margin(start).is_some());
        let has_comment = skip_blanks(self.text, end) > blanks_end;
        let ends_line = line_break_at(self.text, blanks_end).is_some();
        let previous = indices.start.checked_sub(1).map_or(self.container.inside.start, |index| members[index].end());
        let range = match (are_last, is_white_space(&self.text[previous..start])) {
            _ if starts_line && has_comment => start..blanks_end,
            (true, true) => previous..end,
            _ if !starts_line && (are_last || ends_line && indices.start > 0) => {
                self.text[..start].trim_end_matches(BLANKS).len()..end
            }
            (false, _) if !has_comment => {
                start..self.text.len() - self.text[end..].trim_start_matches(WHITE_SPACE).len()
            }
            _ => start..blanks_end,
        };
        self.cut(range);
    }
}
