//! New members, spelled as the file spells its own.

use std::cell::OnceCell;
use std::ops::Range;

use hashbrown::HashMap;

use super::locate::{Container, Member, skip_blanks, tokens};
use crate::edit::decoded::DecodedFile;
use crate::edit::lines::{BLANKS, Lines, line_break_at};
use crate::edit::{EditError, EditResult, Payload};
use crate::formats::json::write::{Punctuation, fragment, quoted};
use crate::write::WriteResult;
use crate::write::fragment::{Fragment, Layout};
use crate::{Node, Terms, is_white_space};

pub struct Speller<'a> {
    pub terms: &'a Terms,
    pub text: &'a DecodedFile<'a>,
    pub lines: &'a Lines<'a>,
    pub containers: &'a [Container],
    /// Where the arrays and objects stand that new content has copies of.
    pub originals: HashMap<Node, Range<usize>>,
    pub is_compact: bool,
    /// The first colon of the file, with the blanks after it.
    pub first_colon: OnceCell<Option<Range<usize>>>,
}

/// How the members next to some place are laid out.
#[derive(Clone, Copy)]
pub struct Habit<'a> {
    /// The indentation of a member that has a line to itself.
    pub margin: Option<&'a str>,
    /// The step of its own members, if they get lines.
    pub step: Option<&'a str>,
    pub colon: &'a str,
    /// What follows a comma within a line.
    pub space: &'a str,
    pub is_keyed: bool,
}

impl<'a> Speller<'a> {
    /// The indentation of the member at `index`, if it starts a line and no other starts on its last.
    pub fn margin(&self, container: &Container, index: usize) -> Option<&'a str> {
        let member = &container.members[index];
        let is_followed = |next: &Member| skip_blanks(self.lines.text, member.end()) == next.key.start;
        self.lines.margin(member.key.start).filter(|_| !container.members.get(index + 1).is_some_and(is_followed))
    }

    /// How a neighbour of the member at `index` is laid out.
    pub fn habit(&self, container: &Container, index: usize) -> Habit<'a> {
        let (text, member) = (self.lines.text, &container.members[index]);
        let space_after = |member: &Member| {
            let (start, end) = member.comma.map(|comma| (comma + 1, self.lines.after_blanks(comma + 1)))?;
            (line_break_at(text, end).is_none() && end < container.inside.end).then(|| &text[start..end])
        };
        let space = container.members[index.saturating_sub(1)..=index].iter().rev().find_map(space_after);
        let own_colon = Some(&text[member.key.end..member.value.start]).filter(|it| it.trim_matches(BLANKS) == ":");
        // At the top, a value on one line is a line of JSON Lines.
        let has_lines = container.node.is_some() || text[member.value.clone()].contains(['\n', '\r']);
        let usual = self.usual_habit(container, member.key.start, self.margin(container, index), has_lines);
        Habit { colon: own_colon.unwrap_or(usual.colon), space: space.unwrap_or(usual.space), ..usual }
    }

    /// How a member at `at` is laid out that has no neighbour to follow.
    pub fn usual_habit<'m>(
        &self,
        container: &Container,
        at: usize,
        margin: Option<&'m str>,
        has_lines: bool,
    ) -> Habit<'m>
    where
        'a: 'm,
    {
        let text = self.lines.text;
        let first_colon = self.first_colon.get_or_init(|| {
            let colon = tokens(text, 0).find(|token| text[token.clone()] == *":")?;
            Some(colon.start..self.lines.after_blanks(colon.end))
        });
        let first_colon =
            first_colon.clone().map(|it| if line_break_at(text, it.end).is_some() { ": " } else { &text[it] });
        let step = margin.filter(|_| has_lines && !self.is_compact).map(|_| self.step(container, at));
        let colon = first_colon.unwrap_or(if step.is_some() { ": " } else { ":" });
        Habit { margin, step, colon, space: &colon[1..], is_keyed: container.is_object }
    }

    /// The step of indentation for what stands at `at` in `container`.
    pub fn step(&self, container: &Container, at: usize) -> &'a str {
        let around = std::iter::successors(Some(container), |inner| inner.outer.map(|outer| &self.containers[outer]));
        self.lines.step(at, around.filter(|it| it.node.is_some()).map(|it| it.inside.start))
    }

    /// Each of `new` with its key.
    pub fn members(&self, new: &[Payload], habit: Habit<'_>) -> EditResult<Vec<String>> {
        let member = |new: &Payload| {
            let key =
                new.value.element().filter(|_| habit.is_keyed).map(|it| self.key(self.terms.label(it), new.action));
            Ok(key.transpose()?.map(|key| key + habit.colon).unwrap_or_default() + &self.value(new, habit)?)
        };
        new.iter().map(member).collect()
    }

    pub fn key(&self, key: &str, action: usize) -> EditResult<String> {
        self.finish(quoted(key), action)
    }

    pub fn value(&self, &Payload { value, action }: &Payload, habit: Habit<'_>) -> EditResult<String> {
        let Some(element) = value.element() else { return self.key(&self.terms.text_of(value), action) };
        let (layout, comma) = (Layout { margin: habit.margin, step: habit.step }, [",", habit.space].concat());
        let punctuation = Punctuation { colon: habit.colon, comma: &comma };
        self.finish(fragment(self.terms, element, layout, punctuation, |node, margin| self.copy(node, margin)), action)
    }

    fn finish(&self, fragment: WriteResult<Fragment>, action: usize) -> EditResult<String> {
        let escape = |it: char| it.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect();
        let encode = |spelled: &str| Ok(self.text.escaped(spelled, escape));
        let text = fragment.and_then(|fragment| fragment.finish(self.lines.line_break, encode));
        text.map_err(|error| EditError::from_write(error, action))
    }

    /// The bytes of what `node` is a copy of, if they hold a comment, which its term has lost.
    fn copy(&self, node: Node, margin: Option<String>) -> Option<String> {
        let (text, whole) = (self.lines.text, self.originals.get(&self.terms.original_of(node))?.clone());
        let mut previous = whole.start;
        let gap = |token: Range<usize>| std::mem::replace(&mut previous, token.end)..token.start;
        let gaps: Vec<_> = tokens(&text[..whole.end], whole.start).map(gap).collect();
        if gaps.iter().all(|gap| is_white_space(&text[gap.clone()])) {
            return None;
        }
        let Some(margin) = margin else { return Some(text[whole].to_owned()) };
        let breaks =
            gaps.into_iter().flat_map(|gap| text[gap.clone()].match_indices('\n').map(move |it| gap.start + it.0));
        let starts = breaks.map(|at| at..self.lines.after_blanks(at + 1));
        Some(self.lines.shifted(whole, starts.filter(|it| line_break_at(text, it.end).is_none()).collect(), &margin))
    }
}
