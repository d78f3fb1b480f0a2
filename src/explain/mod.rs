//! Showing and comparing plans: the text of `xcerpt explain`, and the measurements of `xcerpt bench`.

mod bench;
mod figures;
mod table;
mod text;

use bench::Comparison;
pub(crate) use bench::compare_plans;
pub(crate) use figures::Figures;
pub(crate) use table::{comparison_json, comparison_table};
pub(crate) use text::explain;
