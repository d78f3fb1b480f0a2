//! Why there is no element or attribute of some name, and where there is one.

use std::collections::{HashSet, VecDeque};

use xcerpt_compiler::rules::Pattern;
use xcerpt_engine::Term;
use xcerpt_runtime::{XCERPT_NAMESPACE, XML_NAMESPACE};

use super::causes::{Candidates, Cause};
use super::conjuncts::Axis;
use crate::words::{closest, code, labels, spelled};

pub(super) const OWN_CHILD: &str = "each pattern in a list needs a child of its own, and an earlier one has taken this";

/// How many terms below the candidates are looked at. It also ends the walk on a cycle.
const MOST_TERMS: usize = 2_000_000;

/// The candidates and the terms below them, the nearest first.
pub(super) fn below<'a>(candidates: &Candidates<'a>) -> impl Iterator<Item = Term<'a>> + use<'a> {
    let (mut pending, mut room) = (VecDeque::from(candidates.terms.clone()), MOST_TERMS);
    let mut entered = HashSet::new();
    std::iter::from_fn(move || {
        let term = pending.pop_front()?;
        if term.cyclic_element().is_some_and(|element| !entered.insert(element)) {
            return Some(term);
        }
        let waiting = pending.len();
        pending.extend(term.children().take(room));
        room -= pending.len() - waiting;
        Some(term)
    })
}

/// `written` is the source of `label`.
pub(super) fn no_element(
    label: &Pattern,
    written: &str,
    candidates: &Candidates<'_>,
    axis: Axis<'_>,
    is_deep: bool,
) -> Cause {
    let is_top = matches!(axis, Axis::Top(_));
    let at_hand: Vec<_> = match (is_deep, is_top) {
        (true, true) => below(candidates).filter_map(Term::label).collect(),
        (true, false) => below(candidates).skip(candidates.terms.len()).filter_map(Term::label).collect(),
        (false, true) => candidates.terms.iter().filter_map(|term| term.label()).collect(),
        (false, false) => candidates.children().filter_map(Term::label).collect(),
    };
    let wanted = label.literal().map_or_else(|| format!("`{written}`"), code);
    let missing = match (is_deep, is_top) {
        (true, true) => format!("no {wanted} at any depth"),
        (true, false) => format!("no {wanted} below {}", candidates.described()),
        (false, true) if candidates.label().is_some() => format!("the root is {}", labels(at_hand.iter().copied())),
        (false, true) if at_hand.is_empty() => "the top-level terms are texts".to_owned(),
        (false, true) => format!("the roots are {}", labels(at_hand.iter().copied())),
        (false, false) => format!("no {wanted} in {}", candidates.described()),
    };
    if let Some(cause) =
        label.literal().and_then(|label| elsewhere(label, &missing, &at_hand, candidates, axis, is_deep))
    {
        return cause;
    }
    match (is_deep, is_top) {
        (false, true) => Cause::new(format!("{missing}, and there is no {wanted} at any depth")).help(SKETCH),
        _ if at_hand.is_empty() => Cause::new(missing).help("there are no elements in there, at most text"),
        (true, _) => Cause::new(missing).help(format!("there are {}", labels(at_hand))).help(SKETCH),
        (false, false) => Cause::new(missing).help(format!("the children there are {}", labels(at_hand))),
    }
}

const SKETCH: &str = "`xcerpt sketch FILE` shows the shape of a file";

/// Looks for what may have been meant by `label`, the likeliest first. `at_hand` are the labels where it was sought.
fn elsewhere(
    label: &str,
    missing: &str,
    at_hand: &[&str],
    candidates: &Candidates<'_>,
    axis: Axis<'_>,
    is_deep: bool,
) -> Option<Cause> {
    let is_top = matches!(axis, Axis::Top(_));
    if at_hand.contains(&label) {
        return Some(Cause::new(format!("no further {} in {}", code(label), candidates.described())).help(OWN_CHILD));
    }
    let attribute_of = |owner: Term<'_>, label: &str| {
        let attribute = owner.attributes().find(|it| it.label == label && it.namespace != XCERPT_NAMESPACE)?;
        let (owner, name) = (spelled(owner.label()?), attribute_name(attribute.namespace, label));
        Some(format!("write it as `{owner}(({name} = var Value))`"))
    };
    let owners: Vec<_> = if is_deep { below(candidates).collect() } else { candidates.terms.clone() };
    if let Some(help) = owners.iter().find_map(|&owner| attribute_of(owner, label)) {
        return Some(Cause::new(format!("{} is an attribute here", code(label))).help(help));
    }
    let deeper = || below(candidates).skip(candidates.terms.len());
    if let Some(parent) = below(candidates).find(|term| term.children().any(|child| child.label() == Some(label))) {
        let (name, parent) = (spelled(label), code(parent.label()?));
        let message =
            if is_top { format!("{missing}; use `desc`") } else { format!("{missing}, but further down; use `desc`") };
        return Some(
            Cause::new(message)
                .help(format!("{} is a child of {parent}; `desc {name}` finds it at any depth", code(label))),
        );
    }
    let longer = || at_hand.iter().copied().find(|other| label.len() > 3 && other.contains(label));
    if let Some(meant) = closest(label, at_hand.iter().copied()).or_else(longer) {
        let instead = if is_top && !is_deep { format!(", not {}", code(label)) } else { String::new() };
        return Some(Cause::new(format!("{missing}{instead}; did you mean {}?", code(meant))));
    }
    if let Some(meant) = closest(label, owners.iter().flat_map(|owner| owner.attributes()).map(|it| it.label))
        && let Some(help) = owners.iter().find_map(|&owner| attribute_of(owner, meant))
    {
        return Some(Cause::new(format!("{missing}; did you mean the attribute {}?", code(meant))).help(help));
    }
    let meant = closest(label, deeper().filter_map(Term::label))?;
    Some(Cause::new(format!("{missing}; did you mean `desc {}`?", spelled(meant))))
}

/// `written` is the source of `label`.
pub(super) fn no_attribute(label: &Pattern, written: &str, candidates: &Candidates<'_>) -> Cause {
    let all = || candidates.terms.iter().flat_map(|term| term.attributes());
    let present = || all().filter(|it| it.namespace != XCERPT_NAMESPACE).map(|it| it.label);
    let wanted = label.literal().map_or_else(|| format!("`{written}`"), code);
    let missing = format!("no attribute {wanted} on {}", candidates.described());
    if let Some(label) = label.literal() {
        if let Some(found) = all().find(|it| it.label == label && it.namespace != XCERPT_NAMESPACE) {
            let name = attribute_name(found.namespace, label);
            return Cause::new(format!("{missing}; did you mean `{name}`?"))
                .help("the namespace of an attribute counts, and each can be matched only once in a list");
        }
        if let Some(owner) = candidates.terms.iter().find(|term| term.children().any(|it| it.label() == Some(label))) {
            let (owner, name) = (spelled(owner.label().unwrap_or_default()), spelled(label));
            return Cause::new(format!("{wanted} is a child here, not an attribute"))
                .help(format!("write it as `{owner}{{{{ {name} = var Value }}}}`"));
        }
        if let Some(meant) = closest(label, present()) {
            return Cause::new(format!("{missing}; did you mean {}?", code(meant)));
        }
    }
    match present().next() {
        Some(_) => Cause::new(missing).help(format!("the attributes there are {}", labels(present()))),
        None => Cause::new(missing).help("there are no attributes there"),
    }
}

/// As a pattern can spell it with no declaration.
fn attribute_name(namespace: &str, label: &str) -> String {
    match namespace {
        "" => spelled(label),
        XML_NAMESPACE => format!("xml:{label}"),
        _ => format!("{namespace:?}:{label}"),
    }
}
