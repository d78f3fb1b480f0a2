//! `xcerpt sketch`: from documents to a program whose patterns are their shape.
//!
//! [`survey`] reads the documents a slice at a time into a [`shape`], which is of bounded size. [`records`] finds the
//! kinds of record in it, and [`goal`] gives each a flat table. What repeats is a record of its own, so no goal has a
//! cross product.

mod goal;
mod layout;
mod naming;
mod records;
mod shape;
mod survey;

pub(crate) use survey::Survey;

use self::goal::Goal;
use self::records::Sketch;
use crate::words::counted;

/// With more kinds of record, the rarest are left out.
const MOST_GOALS: usize = 100;

/// The goals for what has been surveyed. `source` is what stands before each pattern.
pub(crate) fn program(mut survey: Survey, source: &str) -> String {
    survey.shape.merge_maps(&survey.terms.names);
    let mut sketch = Sketch { terms: &survey.terms, kinds: &survey.shape.kinds, prefixes: Default::default() };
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
    if survey.is_partial {
        program += "\n# Left out: parts that are nested too deeply, or have too many names.\n";
    }
    program
}
