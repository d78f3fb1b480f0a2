//! Query and transform XML, HTML and JSON by example, with the Xcerpt language.
//!
//! A [`Program`] is compiled once, or loaded from bytecode. A [`Document`] is read once. Both are `Send + Sync`, and
//! a [`Run`] brings them together as often as needed.
//!
//! ```
//! use xcerpt::{Document, Format, Program};
//!
//! let program = Program::compile(
//!     "PARAM Least = 0
//!      GOAL dear[ all var Name ]
//!      FROM shop {{ item {{ var Name -> name, price = var Price }} }} where (var Price >= var Least) END",
//! )?;
//! let shop = Document::parse(
//!     "<shop><item><name>Tea</name><price>4</price></item><item><name>Pot</name><price>30</price></item></shop>",
//!     Format::Xml,
//! )?;
//!
//! let dear = program.run().input(&shop).parameter("Least", "10").to_text(Format::Xml)?;
//! assert_eq!(dear, "<dear><name>Pot</name></dear>\n");
//!
//! let results = program.run().input(&shop).results()?;
//! let names: Vec<_> = results.terms().flat_map(|dear| dear.children()).map(|name| name.text()).collect();
//! assert_eq!(names, ["Tea", "Pot"]);
//! # Ok::<(), xcerpt::Error>(())
//! ```
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `compiler` | `Compiler`, `Program::compile`, and the recompiling of bytecode from other releases |
//! | `net` | `http:` and `https:` sources, for runs that allow them |
//! | `cli` | both, and the `xcerpt` command |
//! | `view` (the default) | all these, and `xcerpt view` |
//!
//! With `default-features = false` the library only runs bytecode: see [`Program::from_bytes`].

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// The command uses parts of the host that the public interface does not.
#![cfg_attr(not(feature = "view"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "compiler")]
mod compiler;
mod diagnostic;
mod document;
mod edit;
mod error;
#[cfg(feature = "cli")]
mod explain;
mod format;
mod host;
mod limits;
mod program;
#[cfg(feature = "cli")]
mod query;
mod run;
#[cfg(feature = "cli")]
mod sketch;
#[cfg(feature = "cli")]
mod terminal;
#[cfg(feature = "view")]
mod view;
#[cfg(feature = "cli")]
mod why;
#[cfg(feature = "cli")]
mod words;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use commands::main as command_main;
#[cfg(feature = "compiler")]
pub use compiler::{Compiler, Pass, Plan};
pub use diagnostic::{Diagnostic, Place};
pub use document::{Attribute, Document, ReadOption, Reader, Term};
pub use error::{Error, ErrorKind};
pub use format::{Format, Style};
pub use limits::Limits;
pub use program::{Parameter, Program};
pub use run::{Reply, Run};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualPage;

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Program>();
    is_shareable::<Document>();
    is_shareable::<Error>();
};
