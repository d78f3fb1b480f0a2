//! The DOCTYPEs of the file. Under `fragments` there may be several, each of which holds until the next.

use std::rc::Rc;

use hashbrown::HashMap;

use super::file::XmlFile;
use super::scan::{Doctype, doctype_ranges};
use crate::edit::Source;
use crate::formats::xml::read::entity_texts;
use crate::{Limits, ReadError, ReadOptions};

pub fn doctypes(
    file: &XmlFile<'_>,
    source: &Source<'_>,
    options: &ReadOptions,
    limits: Limits,
) -> Result<Vec<Doctype>, ReadError> {
    let (mut doctypes, mut known) = (Vec::new(), HashMap::new());
    for range in doctype_ranges(file.as_str(), options.fragments) {
        let text = &file.as_str()[range.clone()];
        if !known.contains_key(text) {
            let all = entity_texts(&file.as_read(range.clone()), source, file.version, options, limits)?;
            known.insert(text, (known.len(), all.values().any(|text| text.contains('<')).then(|| Rc::new(all))));
        }
        let (number, entities) = known[text].clone();
        doctypes.push(Doctype { start: range.start, number, entities });
    }
    Ok(doctypes)
}

/// Whether references and defaults mean the same at two offsets in the file.
pub fn agree(doctypes: &[Doctype], one: usize, other: usize) -> bool {
    let in_force = |at| doctypes[..doctypes.partition_point(|it| it.start < at)].last().map(|it| it.number);
    in_force(one) == in_force(other)
}
