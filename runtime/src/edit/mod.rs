//! Changing a document in places, and keeping the rest.
//!
//! `aim` finds what each [`Action`] is done to, and `resolve` settles those that meet. The changes that remain
//! give either a [`Patch`] for the bytes of an XML file (`edit_source`), or new terms (`edit_terms`).

mod aim;
mod diff;
mod patch;
mod resolve;
mod term;
mod xml;

pub use patch::Patch;
pub use term::edit_terms;
pub use xml::Source;
pub use xml::edit_source;

use crate::{Format, Node, ReadOptions, Remedy, Terms, Value};

/// What an [`Action`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    /// Removes the target.
    Delete,
    /// Puts the content in its place.
    Replace,
    /// Gives it the name of the content, which is attributes.
    Rename,
    /// Adds the content as its last children.
    Into,
    /// Puts the content before it.
    Before,
    /// Puts the content after it.
    After,
    /// Gives it the content, which is attributes.
    Set,
}

impl Verb {
    /// Every one.
    pub const ALL: &[Self] =
        &[Self::Delete, Self::Replace, Self::Rename, Self::Into, Self::Before, Self::After, Self::Set];

    /// What listings and messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Delete => "delete",
            Self::Replace => "replace",
            Self::Rename => "rename",
            Self::Into => "insert into",
            Self::Before => "insert before",
            Self::After => "insert after",
            Self::Set => "set",
        }
    }
}

/// One thing to do to one occurrence.
#[derive(Clone, Debug)]
pub struct Action {
    /// What is done.
    pub verb: Verb,
    /// The value whose place it is done to. A text with the place of an element stands for that element's content.
    pub target: Value,
    /// What it needs.
    pub content: Vec<Value>,
}

/// The document, as it was read in one way.
///
/// For `edit_source` it may be projected, if it keeps the attributes of each target's element, and all of what is
/// renamed, set on or inserted into.
#[derive(Clone, Debug)]
pub struct ParsedDocument {
    /// What the reader gave.
    pub roots: Vec<Node>,
    /// The format that it was read as.
    pub format: Format,
    /// The options that it was read with.
    pub options: ReadOptions,
}

impl ParsedDocument {
    /// The terms that stand at the top of the file, without an `xml-document` around them.
    fn top_level(&self, terms: &Terms) -> Vec<Node> {
        match self.roots[..] {
            [document] if self.options.document && self.format == Format::Xml => {
                terms.children(document).map(|child| child.position).collect()
            }
            _ => self.roots.clone(),
        }
    }
}

/// An edited document.
#[derive(Debug)]
pub struct Edited<T> {
    /// What it has become.
    pub result: T,
    /// In how many places it was changed.
    pub changes: usize,
}

/// Why the actions cannot be done.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct EditError {
    /// The cause.
    pub message: String,
    /// The indices of the actions at fault.
    pub actions: Vec<usize>,
    /// What would let the edit through.
    pub remedy: Option<Remedy>,
}

type Done<T = ()> = Result<T, EditError>;

impl EditError {
    #[cold]
    fn new(message: impl Into<String>, actions: impl IntoIterator<Item = usize>) -> Self {
        Self { message: message.into(), actions: actions.into_iter().collect(), remedy: None }
    }

    fn with_remedy(self, remedy: impl Into<Option<Remedy>>) -> Self {
        Self { remedy: remedy.into(), ..self }
    }
}

/// Where `node` is, for a message.
fn path(terms: &Terms, node: Node) -> String {
    terms.path_of(terms.value_at(node)).filter(|path| !path.is_empty()).unwrap_or_else(|| "/".to_owned())
}
