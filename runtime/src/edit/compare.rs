//! Comparing terms as a file would hold them: in document order, with the texts that stand together joined.

use std::borrow::Cow;

use super::Payload;
use crate::{Node, Symbol, Terms, Value};

pub enum Event<'a> {
    Start(Node),
    /// Never empty, and never next to another.
    Text(Cow<'a, str>),
    End,
}

/// The events of some terms. They never end if a term has a cycle.
pub struct Events<'a, I> {
    terms: &'a Terms,
    values: I,
    open: Vec<crate::Children<'a>>,
    skips_comments: bool,
    /// What ended the last text.
    waiting: Option<Event<'a>>,
}

pub fn events<I: IntoIterator<Item = Value>>(
    terms: &Terms,
    values: I,
    skips_comments: bool,
) -> Events<'_, I::IntoIter> {
    Events { terms, values: values.into_iter(), open: Vec::new(), skips_comments, waiting: None }
}

impl<'a, I: Iterator<Item = Value>> Events<'a, I> {
    fn next_piece(&mut self) -> Option<Event<'a>> {
        loop {
            let value = match self.open.last_mut().map(Iterator::next) {
                Some(Some(child)) => self.terms.value_at(child.position),
                Some(None) => return self.open.pop().map(|_| Event::End),
                None => self.values.next()?,
            };
            match value.element() {
                Some(element) if self.skips_comments && self.terms.is_comment_or_pi(element) => {}
                Some(element) => {
                    self.open.push(self.terms.children(element));
                    return Some(Event::Start(element));
                }
                None => return Some(Event::Text(self.terms.text_of(value))),
            }
        }
    }
}

impl<'a, I: Iterator<Item = Value>> Iterator for Events<'a, I> {
    type Item = Event<'a>;

    fn next(&mut self) -> Option<Event<'a>> {
        let mut joined = Cow::Borrowed("");
        loop {
            match self.waiting.take().or_else(|| self.next_piece()) {
                Some(Event::Text(text)) if joined.is_empty() => joined = text,
                Some(Event::Text(text)) => joined.to_mut().push_str(&text),
                other if joined.is_empty() => return other,
                other => {
                    self.waiting = other;
                    return Some(Event::Text(joined));
                }
            }
        }
    }
}

/// Whether `new` says what the child or top-level term at `position` says.
pub fn is_same_term(terms: &Terms, position: Node, new: &[Payload]) -> bool {
    are_same(terms, [terms.value_at(position)], new)
}

/// Whether `new` says what the content of `element` says. To texts, that is its text, whatever markup it holds.
pub fn is_same_content(terms: &Terms, element: Node, new: &[Payload]) -> bool {
    if !new.is_empty() && new.iter().all(|new| new.value.is_text()) {
        let old = terms.text_of(terms.value_at(element));
        let rest = new.iter().try_fold(&*old, |rest, new| rest.strip_prefix(&*terms.text_of(new.value)));
        return rest == Some("");
    }
    are_same(terms, terms.children(element).map(|child| terms.value_at(child.position)), new)
}

fn are_same(terms: &Terms, old: impl IntoIterator<Item = Value>, new: &[Payload]) -> bool {
    let (mut old, mut new) = (events(terms, old, false), events(terms, new.iter().map(|new| new.value), false));
    // Until `old` declares a default namespace, a floating name in its place falls into the same one.
    let mut inherits = true;
    loop {
        match (old.next(), new.next()) {
            (None, None) => return true,
            (Some(Event::End), Some(Event::End)) => {}
            (Some(Event::Text(old)), Some(Event::Text(new))) if old == new => {}
            (Some(Event::Start(old)), Some(Event::Start(new))) if !terms.is_on_cycle(old) => {
                inherits &= terms.declarations(old).iter().all(|it| it.prefix != Symbol::EMPTY);
                if !is_same_tag(terms, old, new, inherits) {
                    return false;
                }
            }
            _ => return false,
        }
    }
}

fn is_same_tag(terms: &Terms, old: Node, new: Node, inherits: bool) -> bool {
    let (was, is) = (terms.name_parts(old), terms.name_parts(new));
    let falls_in = is.floating && inherits && was.prefix == Symbol::EMPTY;
    let is_kept = |attribute| {
        terms.attribute(new, terms.name(attribute)).is_some_and(|it| terms.string(it) == terms.string(attribute))
    };
    was.label == is.label
        && (falls_in || was.namespace == is.namespace)
        && terms.is_ordered(old) == terms.is_ordered(new)
        && terms.attributes(old).len() == terms.attributes(new).len()
        && terms.attributes(old).all(is_kept)
}
