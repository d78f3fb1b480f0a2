//! Copying a run's results out of its arena, which forgets each one as soon as it has been handed over.

use std::collections::{HashMap, HashSet};

use xcerpt_runtime::{Declaration, Fault, Limits, Name, Node, Symbol, Terms, Value};

use super::Document;
use crate::error::{Error, ErrorKind};

#[doc(hidden)]
impl Document {
    pub fn empty(limits: Limits) -> Self {
        Self { arena: Terms::new(limits), roots: Vec::new(), format: None, warnings: Vec::new() }
    }

    /// Adds a copy of `value` as the last term.
    pub fn push(&mut self, from: &Terms, value: Value) -> Result<(), Error> {
        let root = match value.element() {
            Some(element) => {
                let mut copier =
                    Copier { from, to: &mut self.arena, cyclic: HashMap::new(), identifiers: HashSet::new() };
                copier.term(element).map_err(|fault| match *fault {
                    Fault::Limit(exceeded) => Error::from_limit(exceeded),
                    Fault::Data { message, .. } => Error::new(ErrorKind::Run, message),
                })?
            }
            None => {
                let text = from.text_of(value);
                self.arena.check_room(1, text.len()).map_err(Error::from_limit)?;
                self.arena.push_text(&text)
            }
        };
        self.arena.add_root(root, Symbol::EMPTY);
        self.roots.push(root);
        Ok(())
    }
}

/// Copies one term between arenas, which have symbols of their own. As in the writers, only elements on a cycle stay shared.
struct Copier<'a> {
    from: &'a Terms,
    to: &'a mut Terms,
    /// The identifier of the copy of each element on a cycle.
    cyclic: HashMap<Node, Symbol>,
    identifiers: HashSet<Symbol>,
}

impl Copier<'_> {
    fn term(&mut self, element: Node) -> Result<Node, Box<Fault>> {
        let (from, root) = (self.from, self.open(element));
        let mut open = vec![(element, root, from.children(element))];
        while let Some((original, copy, children)) = open.last_mut() {
            self.to.check_room(1, 0)?;
            let Some(child) = children.next() else {
                self.to.close_element(*copy, from.is_ordered(*original));
                open.pop();
                continue;
            };
            match from.value_at(child.position) {
                Value::Element(node, _) => match self.cyclic.get(&node) {
                    Some(&identifier) => _ = self.to.push_dangling(identifier),
                    None => open.push((node, self.open(node), from.children(node))),
                },
                text => _ = self.to.push_text(&from.text_of(text)),
            }
        }
        if !self.cyclic.is_empty() {
            self.to.resolve_references(root)?;
        }
        Ok(root)
    }

    fn open(&mut self, element: Node) -> Node {
        let name = self.name(element);
        let copy = self.to.open_element(name);
        self.to.set_page_role(copy, self.from.page_role(element));
        self.identify(element, copy);
        self.declare(element, copy);
        for attribute in self.from.attributes(element) {
            let name = self.name(attribute);
            let attribute_copy = self.to.push_attribute(copy, name, self.from.string(attribute));
            self.declare(attribute, attribute_copy);
        }
        copy
    }

    /// Keeps the identifier of `element` if it is free, and makes one up if a cycle needs it.
    fn identify(&mut self, element: Node, copy: Node) {
        let own = self.from.identifier(element).map(|identifier| self.symbol(identifier));
        let mut identifier = own.filter(|own| !self.identifiers.contains(own));
        if self.from.is_on_cycle(element) {
            let mut made_up = (self.cyclic.len() + 1..).map(|serial| self.to.symbols.intern(&format!("n{serial}")));
            identifier = identifier.or_else(|| made_up.find(|name| !self.identifiers.contains(name)));
            self.cyclic.extend(identifier.map(|identifier| (element, identifier)));
        }
        if let Some(identifier) = identifier {
            self.identifiers.insert(identifier);
            self.to.identify(copy, identifier);
        }
    }

    fn declare(&mut self, original: Node, node: Node) {
        for declaration in self.from.declarations(original) {
            let (prefix, namespace) = (self.symbol(declaration.prefix), self.symbol(declaration.namespace));
            self.to.declare(Declaration { node, prefix, namespace });
        }
    }

    fn name(&mut self, node: Node) -> Name {
        let mut parts = self.from.name_parts(node);
        for symbol in [&mut parts.namespace, &mut parts.prefix, &mut parts.label] {
            *symbol = self.symbol(*symbol);
        }
        self.to.names.intern(parts)
    }

    fn symbol(&mut self, symbol: Symbol) -> Symbol {
        self.to.symbols.intern(self.from.symbols.text(symbol))
    }
}
