//! Editing a page so that every other byte stays.
//!
//! [`tokens`] parses it again with offsets, and [`locate`] finds the targets by that. The [`dialect`] spells the
//! changes, with [`tag`] for start tags. Last, [`verify`] checks that the new page is read as the edited term.

mod dialect;
mod locate;
mod tag;
mod tokens;
mod verify;

use std::cmp::Reverse;

use self::dialect::Html;
use self::locate::Page;
use super::encoding::detect;
use crate::edit::copies::originals_in;
use crate::edit::decoded::DecodedFile;
use crate::edit::markup::{lines, render};
use crate::edit::rebuild::{self, replace_comments};
use crate::edit::resolve::{Change, resolve_bound};
use crate::edit::target::bind_targets;
use crate::edit::{Action, Document, EditError, EditResult, Edited, Patch, Source, path};
use crate::formats::{Format, read};
use crate::read::encoding::Charset;
use crate::{Input, ReadOptions, Remedy, Terms};

pub fn patch(
    terms: &mut Terms,
    source: Source<'_>,
    parses: &[Document<'_>],
    actions: &[Action],
) -> EditResult<Edited<Patch>> {
    let bound = bind_targets(terms, parses, actions)?;
    let bound = replace_comments(terms, bound)?;
    let mut resolved = resolve_bound(terms, parses, &bound)?;
    let Some(parse) = parses.get(resolved.parse).filter(|_| !resolved.changes.is_empty()) else {
        return Ok(Edited::default());
    };
    let wanted = rebuild::edit(terms, parses, &resolved)?.result;
    let edited = patch_text(terms, source, parse, &mut resolved.changes)?;

    let mut bytes = Vec::with_capacity(source.bytes.len());
    edited.result.write(source.bytes, &mut bytes).map_err(crate::ReadError::from)?;
    let options = ReadOptions { keep_comments: false, trim: false, ..parse.options.clone() };
    let roots = read(terms, &Input::from_bytes(bytes), source.location, Format::Html, &options, None)?;
    let Some(difference) = verify::difference(terms, &wanted, &roots) else { return Ok(edited) };
    let message = format!("a browser would read the edited page as another: {difference}");
    let mut culprits = resolved.changes.iter().map(|change| change.action);
    Err(EditError::new(message, culprits.next().filter(|_| culprits.len() == 0)))
}

fn patch_text(
    terms: &Terms,
    source: Source<'_>,
    parse: &Document<'_>,
    changes: &mut [Change],
) -> EditResult<Edited<Patch>> {
    let (encoding, mark) = detect(source.bytes, parse.options)?;
    let text = DecodedFile::new(source.bytes, Charset::Other(encoding), mark);
    let (page, lines) = (Page::new(terms, text.as_str(), parse), lines(text.as_str()));
    for change in &mut *changes {
        if !page.stands_in_file(change.node) {
            let message = format!("{} has no tag in the file: a browser only implies it", path(terms, change.node));
            return Err(EditError::new(message, [change.action]).with_remedy(Remedy::RewritePage));
        }
        change.extent = page.text(change.node).map_or_else(|| page.element(change.node).whole, |text| text.extent());
    }
    // The parser moves what stands wrongly in a table before it.
    changes.sort_by_key(|change| (change.extent.start, Reverse(change.extent.end)));
    let originals = originals_in(terms, parse, changes.iter().flat_map(Change::terms).map(|new| new.value));
    let originals = originals.into_iter().filter(|&node| page.stands_in_file(node)).collect();
    let html = Html { terms, text: &text, lines: &lines, page: &page, originals: &originals, open: Vec::new() };
    let splices = render(terms, html, &lines, changes, source.is_compact)?;
    let count = splices.count;
    Ok(text.patch(splices.finish(), count))
}
