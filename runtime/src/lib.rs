//! Term graphs in arenas, with their names, equality and numbers, and a reader and a writer for each format.
//!
//! This crate does not know that programs exist.

pub mod edit;
mod fault;
mod format;
mod id_set;
mod limits;
mod name_syntax;
mod names;
mod number;
mod projection;
mod read;
mod remedy;
mod symbols;
mod terms;
mod value;
mod write;

pub use edit::{ParsedDocument, edit_source, edit_terms};
pub use fault::Fault;
pub use format::Format;
pub use id_set::{IdSet, Vacancy};
pub use limits::{Limit, LimitExceeded, Limits};
pub use name_syntax::is_xml_name;
pub use names::{Name, NameParts, Names, XCERPT_NAMESPACE, XML_NAMESPACE};
pub use number::{ArithmeticError, ExactNumber, Number, SmallDecimal};
pub use projection::{Axis, KeptAttributes, LabelTest, PathStep, Projection, Records};
pub use read::{Batches, External, Input, Position, ReadCause, ReadError, ReadOptions, Resolver, Sink, read};
pub use remedy::Remedy;
pub use symbols::{Symbol, Symbols};
pub use terms::{Child, Children, Declaration, Kind, Mark, NewElement, Node, Terms, mix};
pub use value::{Occurrence, Value};
pub use write::{WriteError, WriteOptions, Writer, XML_DECLARATION, xml_attribute_value, xml_fragment};

/// Whether `text` holds nothing but XML's four white space characters.
pub fn is_white_space(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'))
}
