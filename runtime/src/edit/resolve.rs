//! Actions that meet: which beats which, and which cannot stand together.

use std::cmp::Reverse;
use std::ops::Range;

use hashbrown::HashSet;

use super::target::{Aimed, Part};
use super::{Document, Done, EditError, Verb, path};
use crate::{Name, NameParts, Node, Remedy, Terms, Value};

/// Something new, and the index of the action that gave it.
#[derive(Clone, Copy)]
pub struct New<T = Value> {
    pub value: T,
    pub action: usize,
}

/// All that happens to one child or top-level term.
pub struct Change {
    pub node: Node,
    /// Where it lies, in the caller's measure.
    pub extent: Range<usize>,
    /// The first action that aims at it.
    pub action: usize,
    pub whole: Stretch,
    pub content: Stretch,
    pub into: Vec<New>,
    pub name: Option<New<Name>>,
    pub attributes: Vec<AttributeChange>,
}

/// What happens to a child, or to the content of an element.
#[derive(Default)]
pub struct Stretch {
    pub before: Vec<New>,
    /// What takes its place, if it goes.
    pub instead: Option<Vec<New>>,
    pub after: Vec<New>,
    pub is_deleted: bool,
}

/// What happens to one attribute.
pub struct AttributeChange {
    /// None if it is new.
    pub original: Option<Node>,
    /// The name that it ends up with, or none if it is deleted.
    pub name: Option<Name>,
    /// An attribute that holds its new value.
    pub value: Option<Node>,
    /// It is a target itself, and not only `set`.
    pub is_target: bool,
    pub action: usize,
}

impl Stretch {
    /// How many places it changes.
    pub fn places(&self) -> usize {
        usize::from(!self.before.is_empty()) + usize::from(self.instead.is_some()) + usize::from(!self.after.is_empty())
    }

    /// All the new terms, in order.
    pub fn terms(&self) -> impl Iterator<Item = &New> {
        self.before.iter().chain(self.instead.iter().flatten()).chain(&self.after)
    }
}

/// The changes, in document order, with none inside what goes.
///
/// Two actions have one target if `extent` gives the same for both, so they may come from different readings.
pub fn resolve(terms: &mut Terms, aimed: &[Aimed], extent: impl Fn(&Terms, Node) -> Range<usize>) -> Done<Vec<Change>> {
    let mut placed: Vec<_> = aimed.iter().map(|aimed| (extent(terms, aimed.node), aimed)).collect();
    placed.sort_by_key(|(extent, _)| (extent.start, Reverse(extent.end)));
    let (mut changes, mut gone_until, mut group) = (Vec::new(), 0, Vec::new());
    for meeting in placed.chunk_by(|left, right| left.0 == right.0) {
        let extent = meeting[0].0.clone();
        if extent.start >= gone_until {
            group.clear();
            group.extend(meeting.iter().map(|&(_, aimed)| aimed));
            let change = change(terms, &group, extent)?;
            if change.whole.instead.is_some() || change.content.instead.is_some() {
                gone_until = change.extent.end;
            }
            changes.push(change);
        }
    }
    Ok(changes)
}

/// The actions on one node, in program order.
type Group<'a> = [&'a Aimed];

fn given<'a>(group: &'a Group<'a>, part: Part, verbs: &'a [Verb]) -> impl Iterator<Item = New> + 'a {
    let chosen = group.iter().filter(move |aimed| aimed.part == part && verbs.contains(&aimed.verb));
    chosen.flat_map(|aimed| aimed.content.iter().map(|&value| New { value, action: aimed.action }))
}

fn change(terms: &mut Terms, group: &Group<'_>, extent: Range<usize>) -> Done<Change> {
    let &Aimed { node, action, .. } = group[0];
    let (whole, content) = (stretch(terms, group, Part::Whole)?, Stretch::default());
    let mut change = Change { node, extent, action, whole, content, into: vec![], name: None, attributes: vec![] };
    if change.whole.instead.is_none() {
        change.content = stretch(terms, group, Part::Content)?;
        change.into = given(group, Part::Whole, &[Verb::Into]).collect();
        change.name = new_name(terms, node, given(group, Part::Whole, &[Verb::Rename]))?;
        change.attributes = attribute_changes(terms, group)?;
    }
    Ok(change)
}

fn stretch(terms: &Terms, group: &Group<'_>, part: Part) -> Done<Stretch> {
    let with = |verb| group.iter().filter(move |aimed| aimed.part == part && aimed.verb == verb);
    if with(Verb::Delete).next().is_some() {
        return Ok(Stretch { instead: Some(Vec::new()), is_deleted: true, ..Stretch::default() });
    }
    let mut replacements = with(Verb::Replace);
    let first = replacements.next();
    if let Some(first) = first {
        let is_equal = |other: &[Value]| {
            other.len() == first.content.len() && other.iter().zip(&first.content).all(|(&a, &b)| terms.equal(a, b))
        };
        if let Some(other) = replacements.find(|other| !is_equal(&other.content)) {
            let message = format!("`replace` gives {} two replacements that differ", path(terms, first.node));
            return Err(EditError::new(message, [other.action, first.action]));
        }
    }
    let after: &[Verb] = if part == Part::Content { &[Verb::After, Verb::Into] } else { &[Verb::After] };
    Ok(Stretch {
        before: given(group, part, &[Verb::Before]).collect(),
        instead: first.map(|first| given(&[first], part, &[Verb::Replace]).collect()),
        after: given(group, part, after).collect(),
        is_deleted: false,
    })
}

/// The one name that the attributes in `names` give to `node`.
fn new_name(terms: &mut Terms, node: Node, names: impl Iterator<Item = New>) -> Done<Option<New<Name>>> {
    let mut chosen: Option<New<Name>> = None;
    for New { value, action } in names {
        let Some(parts) = value.named().map(|holder| terms.name_parts(holder)) else { continue };
        let parts = if parts.floating { NameParts { label: parts.label, ..terms.name_parts(node) } } else { parts };
        let name = terms.names.intern(parts);
        let first = *chosen.get_or_insert(New { value: name, action });
        if !terms.names.same(first.value, name) {
            let (path, [one, other]) = (path(terms, node), [first.value, name].map(|name| label(terms, name)));
            let message = format!("`rename` gives {path} two names that differ, `{one}` and `{other}`");
            return Err(EditError::new(message, [action, first.action]));
        }
    }
    Ok(chosen)
}

fn label(terms: &Terms, name: Name) -> &str {
    terms.symbols.text(terms.names.parts(name).label)
}

fn attribute_changes(terms: &mut Terms, group: &Group<'_>) -> Done<Vec<AttributeChange>> {
    // What is done to each attribute, by its name in the original document.
    let mut steps = Vec::new();
    for aimed in group {
        match (aimed.part, aimed.verb) {
            (Part::Attribute(attribute), _) => steps.push((terms.name(attribute), *aimed, &aimed.content[..])),
            (_, Verb::Set) => steps.extend(
                aimed.content.chunks(1).filter_map(|value| Some((terms.name(value[0].named()?), *aimed, value))),
            ),
            _ => {}
        }
    }
    let (element, mut seen, mut changes) = (group[0].node, HashSet::new(), Vec::new());
    for &(name, first, _) in &steps {
        if !seen.insert(terms.names.expanded(name)) {
            continue;
        }
        let own: Vec<_> = steps.iter().filter(|step| terms.names.same(step.0, name)).collect();
        let has = |verb| own.iter().any(|step| step.1.verb == verb);
        let given = |verbs: &'static [Verb]| {
            let chosen = own.iter().filter(|step| verbs.contains(&step.1.verb));
            chosen.flat_map(|(_, aimed, values)| values.iter().map(|&value| New { value, action: aimed.action }))
        };
        let (original, is_target) = (terms.attribute(element, name), own.iter().any(|step| step.1.verb != Verb::Set));
        let name = original.map_or(name, |original| terms.name(original));
        let mut change = AttributeChange { original, name: None, value: None, is_target, action: first.action };
        if !has(Verb::Delete) {
            change.value = one_value(terms, element, given(&[Verb::Replace, Verb::Set]))?;
            change.name = Some(name);
            if let Some(original) = original.filter(|_| !has(Verb::Replace))
                && let Some(renamed) = new_name(terms, original, given(&[Verb::Rename]))?
            {
                (change.name, change.action) = (Some(renamed.value), renamed.action);
            }
        }
        changes.push(change);
    }
    check_names_differ(terms, element, &changes)?;
    Ok(changes)
}

fn one_value(terms: &Terms, element: Node, values: impl Iterator<Item = New>) -> Done<Option<Node>> {
    let mut values = values.filter_map(|new| Some((new.value.named()?, new.action)));
    let Some((first, earlier)) = values.next() else { return Ok(None) };
    let Some((other, later)) = values.find(|&(other, _)| terms.string(other) != terms.string(first)) else {
        return Ok(Some(first));
    };
    let (path, label, one, other) =
        (path(terms, element), terms.label(first), terms.string(first), terms.string(other));
    let message = format!("`set` or `replace` gives {path}/@{label} two values, {one:?} and {other:?}");
    Err(EditError::new(message, [later, earlier]))
}

fn check_names_differ(terms: &Terms, element: Node, changes: &[AttributeChange]) -> Done {
    for (index, change) in changes.iter().enumerate() {
        let (Some(original), Some(name)) = (change.original, change.name) else { continue };
        if terms.names.same(terms.name(original), name) {
            continue;
        }
        let stays = |attribute| changes.iter().all(|other| other.original != Some(attribute));
        let takes = |other: &AttributeChange| other.name.is_some_and(|other| terms.names.same(other, name));
        if terms.attribute(element, name).is_some_and(stays)
            || changes.iter().enumerate().any(|(at, other)| at != index && takes(other))
        {
            let (path, label) = (path(terms, original), label(terms, name));
            let message = format!("`rename` would call {path} `{label}`, but its element has such an attribute");
            return Err(EditError::new(message, [change.action]));
        }
    }
    Ok(())
}

/// Checks that an XML document is left with one root, and no text beside it.
pub fn check_top_level(terms: &Terms, readings: &[&Document<'_>], changes: &[Change]) -> Done {
    if readings.iter().any(|reading| !reading.has_single_root) {
        return Ok(());
    }
    let top_level: HashSet<Node> = readings.iter().flat_map(|reading| &reading.top_level).copied().collect();
    let is_root = |value: Value| value.element().is_some_and(|element| !terms.is_comment_or_pi(element));
    let (mut roots, mut culprit) = (1, None);
    for change in changes.iter().filter(|change| top_level.contains(&change.node)) {
        if change.whole.instead.is_some() && is_root(terms.value_at(change.node)) {
            (roots, culprit) = (roots - 1, Some(change.action));
        }
        for &New { value, action } in change.whole.terms() {
            if is_root(value) {
                (roots, culprit) = (roots + 1, Some(action));
            } else if value.is_text() && !crate::is_white_space(&terms.text_of(value)) {
                return Err(EditError::new("this action would put a text outside the root element", [action]));
            }
        }
    }
    match roots {
        _ if readings.iter().all(|reading| reading.options.fragments) => Ok(()),
        1 => Ok(()),
        ..1 => Err(EditError::new("this action would leave the document without a root element", culprit)),
        _ => Err(EditError::new(format!("this action would leave the document with {roots} root elements"), culprit)
            .with_remedy(Remedy::AllowSeveralRoots)),
    }
}
