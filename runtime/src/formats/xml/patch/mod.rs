//! Editing an XML file so that every other byte stays.
//!
//! The reader records no offsets, so that queries pay nothing. Instead [`locate`] makes one light pass over the
//! source, which is known to be well-formed, with [`scan`]. [`render`] and [`tag`] then spell the changes as
//! [`splices`] of that text, and [`encoding`] takes those back to the file's own bytes.

mod locate;
mod render;
mod scan;
mod splices;
mod tag;

use hashbrown::HashMap;

use self::locate::Sites;
use super::encoding::{LONGEST_HEAD, detect};
use super::read::entity_texts;
use crate::edit::decoded::Text;
use crate::edit::rebuild::{rebuild, resolve_in_terms};
use crate::edit::resolve::{check_top_level, resolve};
use crate::edit::target::{Aimed, Part, aim};
use crate::edit::{Action, Document, Done, EditError, Edited, Patch, Source, Verb};
use crate::{Kind, Node, ReadError, ReadOptions, Symbol, Terms};

pub fn patch(
    terms: &mut Terms,
    source: Source<'_>,
    readings: &[Document<'_>],
    actions: &[Action],
) -> Done<Edited<Patch>> {
    let aimed = aim(terms, readings, actions)?;
    let Some(options) = aimed.first().map(|aimed| readings[aimed.reading].options) else {
        return Ok(Edited { result: Patch::default(), changes: 0 });
    };
    let unreadable = |error: ReadError| EditError::new(error.to_string(), []).with_remedy(error.remedy());
    let text = decode(source.bytes, options).map_err(unreadable)?;
    let entities = match scan::has_doctype(text.as_str()) {
        true => entity_texts(source.input, source.location, options, terms.limits).map_err(unreadable)?,
        false => HashMap::new(),
    };

    let mut aimed = rewrite_asides(terms, aimed)?;
    aimed.extend(endangered_by_renames(terms, &aimed));
    let mut sites = Sites::default();
    let mut used = Vec::new();
    for (index, reading) in readings.iter().enumerate() {
        let own: Vec<_> = aimed.iter().filter(|aimed| aimed.reading == index).collect();
        if !own.is_empty() {
            sites.locate(terms, reading, &own, scan::Scanner::new(text.as_str(), &entities))?;
            used.push(reading);
        }
    }
    let changes = resolve(terms, &aimed, |_, node| sites.extent(node))?;
    check_top_level(terms, &used, &changes)?;
    let (splices, places) = render::render(terms, &text, &sites, &changes)?;
    let result = text.patch(splices);
    Ok(Edited { changes: if result.changes(source.bytes) { places } else { 0 }, result })
}

fn decode<'a>(bytes: &'a [u8], options: &ReadOptions) -> Result<Text<'a>, ReadError> {
    // The declaration ends at the first `>`, whose last byte may lie three further on in a wide encoding.
    let head = &bytes[..bytes.len().min(LONGEST_HEAD)];
    let head = &head[..memchr::memchr(b'>', head).map_or(head.len(), |end| head.len().min(end + 4))];
    let (charset, mark) = detect(head, options.encoding.as_deref(), false)?;
    Ok(Text::new(bytes, charset, mark))
}

/// Comments and instructions have no tags or children in the source, so an action inside one replaces it whole.
fn rewrite_asides(terms: &mut Terms, aimed: Vec<Aimed>) -> Done<Vec<Aimed>> {
    let aside_around = |aimed: &Aimed| {
        let is_text = terms.kind(aimed.node) == Kind::Text;
        let holder = if is_text { terms.owner(Node::from_u32(aimed.node.as_u32() - 1)) } else { aimed.node };
        let is_inside =
            is_text || aimed.part != Part::Whole || matches!(aimed.verb, Verb::Rename | Verb::Set | Verb::Into);
        (is_inside && terms.is_comment_or_pi(holder) && aimed.node < terms.end(holder)).then_some(holder)
    };
    let (mut outside, mut inside) = (Vec::new(), std::collections::BTreeMap::<Node, Vec<Aimed>>::new());
    for aimed in aimed {
        aside_around(&aimed).map_or(&mut outside, |aside| inside.entry(aside).or_default()).push(aimed);
    }
    for replaced in outside.iter().filter(|aimed| matches!(aimed.verb, Verb::Delete | Verb::Replace)) {
        inside.remove(&replaced.node);
    }
    for (node, aimed) in inside {
        let changes = resolve_in_terms(terms, &aimed)?;
        let content = rebuild(terms, node..terms.end(node), &changes)?;
        outside.push(Aimed { verb: Verb::Replace, node, part: Part::Whole, content, ..aimed[0] });
    }
    Ok(outside)
}

/// A rename may change the default namespace. The outermost elements below it that rely on the old one each get an
/// action that does nothing, so that their tags are looked at and given the declaration that they then need.
fn endangered_by_renames(terms: &Terms, aimed: &[Aimed]) -> Vec<Aimed> {
    let renames = aimed.iter().filter(|aimed| aimed.verb == Verb::Rename && aimed.part == Part::Whole);
    let may_set_default = |rename: &&Aimed| {
        let mut names = rename.content.iter().filter_map(|name| Some(terms.name_parts(name.named()?)));
        names.any(|name| !name.floating && name.prefix == Symbol::EMPTY)
    };
    let renamed: HashMap<_, _> = renames.clone().map(|rename| (rename.node, may_set_default(&rename))).collect();
    let mut endangered = Vec::new();
    for rename in renames.filter(may_set_default) {
        let mut node = terms.content(rename.node);
        while node < terms.end(rename.node) {
            let has_own_default = terms.declarations(node).iter().any(|it| it.prefix == Symbol::EMPTY);
            let is_unprefixed = terms.kind(node) == Kind::Element && terms.name_parts(node).prefix == Symbol::EMPTY;
            node = match renamed.get(&node) {
                Some(true) => terms.end(node),
                _ if has_own_default => terms.end(node),
                None if is_unprefixed => {
                    endangered.push(Aimed { verb: Verb::Set, node, content: Vec::new(), ..*rename });
                    terms.end(node)
                }
                _ => node.plus(1),
            };
        }
    }
    endangered
}
