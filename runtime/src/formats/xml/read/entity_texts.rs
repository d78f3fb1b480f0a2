//! What a document's general entities stand for, for those who go through its source themselves.

use hashbrown::HashMap;

use super::entities::Replacement;
use super::{CONVENTIONS, Stage, XmlReader};
use crate::read::sink::Extent;
use crate::read::{Input, ReadError, ReadOptions, Sink};
use crate::{Limits, Terms};

/// The text of each general entity that a reference in the content could expand. It reads no further than the root's
/// start tag.
pub fn entity_texts(
    input: &Input,
    location: &str,
    options: &ReadOptions,
    limits: Limits,
) -> Result<HashMap<String, String>, ReadError> {
    let (options, mut terms) = (ReadOptions { threads: 1, validate: false, ..options.clone() }, Terms::new(limits));
    let mut reader = XmlReader::new(input, location, &options, &mut terms)?;
    Sink::new(location, CONVENTIONS, &options, Extent::Whole(None)).fill(&mut terms, |sink| {
        while reader.stage < Stage::Body && reader.dtd.root_name.is_none() {
            reader.read_construct(&mut String::new(), sink).map_err(|error| error.0)?;
        }
        Ok(())
    })?;
    let names: Vec<_> = reader.entities.numbers.keys().cloned().collect();
    let texts = names.into_iter().filter_map(|name| {
        let Ok(Replacement::Entity(number, loaded)) = reader.entities.general(&name, false, false) else { return None };
        reader.entities.close(number);
        Some((name, loaded.text[loaded.start..].to_owned()))
    });
    Ok(texts.collect())
}
