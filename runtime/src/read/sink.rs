//! The one interface that all readers feed.

use crate::{Declaration, Format, Limit, LimitExceeded, Name, Node, Projection, Symbol, Terms};

use super::{ReadError, ReadOptions};

/// Takes a document as events in document order, and stores what is wanted of it.
///
/// After [`Self::open`] come the element's properties and attributes, then its children, then [`Self::close`].
/// Errors have no position: the reader adds it with [`ReadError::at`].
pub struct Sink {
    terms: Terms,
    location: String,
    open: Vec<(Node, bool)>,
    roots: Vec<Node>,
    drops_layout: bool,
    keeps_comments: bool,
}

impl Sink {
    pub(super) fn new(location: &str, format: Format, options: &ReadOptions, _: Option<&Projection>) -> Self {
        Self {
            terms: Terms::default(),
            location: location.to_owned(),
            open: Vec::new(),
            roots: Vec::new(),
            drops_layout: matches!(format, Format::Xml | Format::Html) && !options.keep_space,
            keeps_comments: options.keep_comments,
        }
    }

    /// Lends `terms` to the sink while `feed` runs, and gives the top-level terms that were finished.
    pub(super) fn fill(
        &mut self,
        terms: &mut Terms,
        feed: impl FnOnce(&mut Self) -> Result<(), ReadError>,
    ) -> Result<Vec<Node>, ReadError> {
        let mark = terms.mark();
        std::mem::swap(terms, &mut self.terms);
        let result = feed(self);
        std::mem::swap(terms, &mut self.terms);
        result.inspect_err(|_| terms.release(mark)).map(|()| std::mem::take(&mut self.roots))
    }

    /// Interns a name. An empty `namespace` or `prefix` is none.
    pub fn name(&mut self, namespace: &str, prefix: &str, label: &str) -> Name {
        self.terms.intern_name(namespace, prefix, label)
    }

    /// Starts an element.
    pub fn open(&mut self, name: Name) -> Result<(), ReadError> {
        if self.open.len() >= self.terms.limits.depth as usize {
            return Err(LimitExceeded { limit: Limit::Depth, allowed: self.terms.limits.depth.into() }.into());
        }
        self.open.push((self.terms.open_element(name), true));
        Ok(())
    }

    /// Says that the children of the open element have no order.
    pub fn unordered(&mut self) -> Result<(), ReadError> {
        if let Some((_, ordered)) = self.open.last_mut() {
            *ordered = false;
        }
        Ok(())
    }

    /// Gives the open element an identifier.
    pub fn identifier(&mut self, identifier: &str) {
        if let Some(&(element, _)) = self.open.last() {
            let identifier = self.terms.symbols.intern(identifier);
            self.terms.identify(element, identifier);
        }
    }

    /// Records a namespace declaration of the open element, before its attributes.
    pub fn declare(&mut self, prefix: Symbol, namespace: Symbol) {
        if let Some(&(node, _)) = self.open.last() {
            self.terms.declare(Declaration { node, prefix, namespace });
        }
    }

    /// Says whether all white space is kept, in the open element and below it.
    pub fn preserve_space(&mut self, _preserve: bool) {}

    /// Adds an attribute to the open element. The reader sees to it that names differ.
    pub fn attribute(&mut self, name: Name, value: &str) {
        if let Some(&(element, _)) = self.open.last() {
            self.terms.push_attribute(element, name, value);
        }
    }

    /// Adds a text. In XML and HTML, texts that stand together are joined and the rules for white space apply; in the
    /// other formats each is a child, or a top-level term, as it is.
    pub fn text(&mut self, text: &str) -> Result<(), ReadError> {
        if !(self.drops_layout && crate::is_white_space(text)) {
            let node = self.terms.push_text(text);
            self.finish(node);
        }
        Ok(())
    }

    /// Adds a comment, if comments are kept and an element is open.
    pub fn comment(&mut self, text: &str) -> Result<(), ReadError> {
        if self.keeps_comments && !self.open.is_empty() {
            self.open(Name::COMMENT)?;
            self.terms.push_text(text);
            self.close()?;
        }
        Ok(())
    }

    /// Adds the child `^identifier`. Its target is looked for when the top-level term closes.
    pub fn reference(&mut self, identifier: &str) -> Result<(), ReadError> {
        let identifier = self.terms.symbols.intern(identifier);
        self.terms.push_dangling(identifier);
        Ok(())
    }

    /// Ends the open element.
    pub fn close(&mut self) -> Result<(), ReadError> {
        if let Some((element, ordered)) = self.open.pop() {
            self.terms.close_element(element, ordered);
            if self.open.is_empty() {
                self.terms.resolve_references(element)?;
            }
            self.finish(element);
        }
        Ok(())
    }

    fn finish(&mut self, node: Node) {
        if self.open.is_empty() {
            let location = self.terms.symbols.intern(&self.location);
            self.terms.add_root(node, location);
            self.roots.push(node);
        }
    }
}
