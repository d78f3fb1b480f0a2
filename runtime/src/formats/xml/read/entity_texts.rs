//! What a document's general entities stand for, for those who go through its source themselves.

use hashbrown::HashMap;

use super::dtd;
use super::entities::{Entities, Replacement};
use crate::Limits;
use crate::edit::Source;
use crate::formats::xml::version::Version;
use crate::read::{ReadError, ReadOptions};

/// The text of each general entity that a reference could expand under `doctype`, whose line ends are line feeds.
/// The reader has accepted it in `source`.
pub fn entity_texts(
    doctype: &str,
    source: &Source<'_>,
    version: Version,
    options: &ReadOptions,
    limits: Limits,
) -> Result<HashMap<String, String>, ReadError> {
    let options = ReadOptions { validate: false, ..options.clone() };
    let mut entities = Entities::new(source.input.resolver().cloned(), &options, version, limits);
    // What is refused has been refused by now, so the rules can be the widest that any declaration allows.
    (entities.document_size, entities.references.version) = (source.bytes.len() as u64, Version::V1_1);
    let options = ReadOptions { strict: false, ..options };
    dtd::parse(doctype, &source.location.into(), &mut entities, &options).map_err(|error| error.0)?;
    let names: Vec<_> = entities.numbers.keys().cloned().collect();
    let texts = names.into_iter().filter_map(|name| {
        let Ok(Replacement::Entity(number, loaded)) = entities.general(&name, false, false) else { return None };
        entities.close(number);
        Some((name, loaded.text[loaded.start..].to_owned()))
    });
    Ok(texts.collect())
}
