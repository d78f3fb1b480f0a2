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

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use xcerpt_cli::main as command_main;
pub use xcerpt_engine::{
    Attribute, Diagnostic, Document, Error, ErrorKind, Format, Limits, Parameter, Place, Program, ReadOption, Reader,
    Reply, Run, Style, Term,
};
#[cfg(feature = "compiler")]
pub use xcerpt_engine::{Compiler, Pass, Plan};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualPage;
