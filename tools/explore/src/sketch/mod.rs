//! From documents to a program whose patterns are their shape.
//!
//! `inference` reads the documents a slice at a time into a `shape`, which is of bounded size. `records` finds the
//! kinds of record in it, and `goal` gives each a flat table. What repeats is a record of its own, so no goal has a
//! cross product.

mod goal;
mod inference;
mod layout;
mod naming;
mod records;
mod shape;

use xcerpt_engine::Error;
use xcerpt_engine::input::{Config, Loader};

use self::goal::Goal;
use self::inference::ShapeInference;
use self::records::Sketch;
use crate::words::counted;

/// With more kinds of record, the rarest are left out.
const MOST_GOALS: usize = 100;

/// The goals for the inputs of `config`, unless those hold no element. `source` is what stands before each pattern.
pub fn program(config: &Config<'_>, source: &str) -> Result<Option<String>, Error> {
    let (mut loader, mut inference) = (Loader::new(config, None), ShapeInference::new(config.limits.into()));
    for document in loader.inputs() {
        config.skipped.or_skip(&document.address, loader.open(&document).and_then(|open| inference.read(open)))?;
    }
    Ok((!inference.is_empty()).then(|| write(inference, source)))
}

fn write(mut inference: ShapeInference, source: &str) -> String {
    inference.shape.merge_maps(&inference.terms.names);
    let mut sketch = Sketch { terms: &inference.terms, kinds: &inference.shape.kinds, prefixes: Default::default() };
    let mut records = sketch.records();
    let mut by_count = records.clone();
    by_count.sort_by_key(|&id| std::cmp::Reverse(sketch.kinds[id].count));
    let rare = by_count.split_off(by_count.len().min(MOST_GOALS));
    records.retain(|id| by_count.contains(id));

    let goals: Vec<_> = records.into_iter().map(|record| Goal::write(&mut sketch, record, source)).collect();
    let mut program = sketch.prefixes.around(goals.join("\n"));
    if !rare.is_empty() {
        program += &format!("\n# Left out: {} of record.\n", counted(rare.len(), "rarer kind"));
    }
    if inference.is_partial {
        program += "\n# Left out: parts that are nested too deeply, or have too many names.\n";
    }
    program
}
