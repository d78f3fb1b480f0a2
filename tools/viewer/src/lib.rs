//! Programs and documents as nested boxes, in the browser.
//!
//! The page holds the text that is being edited, and sends it with each call, so the [`Server`] keeps no state but the
//! views of terms that are being browsed. Programs travel as a `picture`, and terms as parts of a `document_view`. The
//! page neither parses nor prints.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod answers;
mod document_view;
mod draft;
mod file;
mod page;
mod picture;
mod results;
mod server;
mod subject;
mod tracing;
mod viewer;
mod views;

pub use server::Server;
pub use viewer::Viewer;
