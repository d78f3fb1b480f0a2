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

use self::locate::SourceMap;
use super::encoding::{MAX_HEAD, detect};
use super::read::entity_texts;
use crate::edit::decoded::DecodedFile;
use crate::edit::rebuild::{rebuild, resolve_in_terms};
use crate::edit::resolve::{check_top_level, resolve};
use crate::edit::target::{Aspect, BoundAction, bind_targets};
use crate::edit::{Action, Document, EditError, EditResult, Edited, Patch, Source, Verb};
use crate::{Kind, Node, ReadError, ReadOptions, Symbol, Terms};

pub fn patch(
    terms: &mut Terms,
    source: Source<'_>,
    parses: &[Document<'_>],
    actions: &[Action],
) -> EditResult<Edited<Patch>> {
    let bound = bind_targets(terms, parses, actions)?;
    let Some(options) = bound.first().map(|bound| parses[bound.parse].options) else {
        return Ok(Edited { result: Patch::default(), changes: 0 });
    };
    let unreadable = |error: ReadError| EditError::new(error.to_string(), []).with_remedy(error.remedy());
    let text = decode(source.bytes, options).map_err(unreadable)?;
    let entities = match scan::has_doctype(text.as_str()) {
        true => entity_texts(source.input, source.location, options, terms.limits).map_err(unreadable)?,
        false => HashMap::new(),
    };

    let mut bound = replace_comments(terms, bound)?;
    bound.extend(namespace_fixups(terms, &bound));
    let mut spans = SourceMap::default();
    let mut used = Vec::new();
    for (index, parse) in parses.iter().enumerate() {
        let own: Vec<_> = bound.iter().filter(|bound| bound.parse == index).collect();
        if !own.is_empty() {
            spans.locate(terms, parse, &own, scan::MarkupScanner::new(text.as_str(), &entities))?;
            used.push(parse);
        }
    }
    let changes = resolve(terms, &bound, |_, node| spans.extent(node))?;
    check_top_level(terms, &used, &changes)?;
    let (splices, count) = render::render(terms, &text, &spans, &changes)?;
    let result = text.patch(splices);
    Ok(Edited { changes: if result.changes(source.bytes) { count } else { 0 }, result })
}

fn decode<'a>(bytes: &'a [u8], options: &ReadOptions) -> Result<DecodedFile<'a>, ReadError> {
    // The declaration ends at the first `>`, whose last byte may lie three further on in a wide encoding.
    let head = &bytes[..bytes.len().min(MAX_HEAD)];
    let head = &head[..memchr::memchr(b'>', head).map_or(head.len(), |end| head.len().min(end + 4))];
    let (charset, mark) = detect(head, options.encoding.as_deref(), false)?;
    Ok(DecodedFile::new(bytes, charset, mark))
}

/// Comments and instructions have no tags or children in the source, so an action inside one replaces it whole.
fn replace_comments(terms: &mut Terms, bound: Vec<BoundAction>) -> EditResult<Vec<BoundAction>> {
    let comment_around = |bound: &BoundAction| {
        let is_text = terms.kind(bound.node) == Kind::Text;
        let holder = if is_text { terms.owner(Node::from_u32(bound.node.as_u32() - 1)) } else { bound.node };
        let is_inside =
            is_text || bound.aspect != Aspect::Whole || matches!(bound.verb, Verb::Rename | Verb::Set | Verb::Into);
        (is_inside && terms.is_comment_or_pi(holder) && bound.node < terms.end(holder)).then_some(holder)
    };
    let (mut outside, mut inside) = (Vec::new(), std::collections::BTreeMap::<Node, Vec<BoundAction>>::new());
    for bound in bound {
        comment_around(&bound).map_or(&mut outside, |comment| inside.entry(comment).or_default()).push(bound);
    }
    for replaced in outside.iter().filter(|bound| matches!(bound.verb, Verb::Delete | Verb::Replace)) {
        inside.remove(&replaced.node);
    }
    for (node, bound) in inside {
        let changes = resolve_in_terms(terms, &bound)?;
        let content = rebuild(terms, node..terms.end(node), &changes)?;
        outside.push(BoundAction { verb: Verb::Replace, node, aspect: Aspect::Whole, content, ..bound[0] });
    }
    Ok(outside)
}

/// A rename may change the default namespace. The outermost elements below it that rely on the old one each get an
/// action that does nothing, so that their tags are looked at and given the declaration that they then need.
fn namespace_fixups(terms: &Terms, bound: &[BoundAction]) -> Vec<BoundAction> {
    let renames = bound.iter().filter(|bound| bound.verb == Verb::Rename && bound.aspect == Aspect::Whole);
    let may_set_default = |rename: &&BoundAction| {
        let mut names = rename.content.iter().filter_map(|name| Some(terms.name_parts(name.named()?)));
        names.any(|name| !name.floating && name.prefix == Symbol::EMPTY)
    };
    let renamed: HashMap<_, _> = renames.clone().map(|rename| (rename.node, may_set_default(&rename))).collect();
    let mut fixups = Vec::new();
    for rename in renames.filter(may_set_default) {
        let mut node = terms.content(rename.node);
        while node < terms.end(rename.node) {
            let has_own_default = terms.declarations(node).iter().any(|it| it.prefix == Symbol::EMPTY);
            let is_unprefixed = terms.kind(node) == Kind::Element && terms.name_parts(node).prefix == Symbol::EMPTY;
            node = match renamed.get(&node) {
                Some(true) => terms.end(node),
                _ if has_own_default => terms.end(node),
                None if is_unprefixed => {
                    fixups.push(BoundAction { verb: Verb::Set, node, content: Vec::new(), ..*rename });
                    terms.end(node)
                }
                _ => node.plus(1),
            };
        }
    }
    fixups
}
