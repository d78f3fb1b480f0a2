//! The XML reader, through the crate's public interface.

mod documents;
mod examples;
mod properties;
mod recover;
mod tree;
mod trim;
