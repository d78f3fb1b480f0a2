//! Terms out, in the syntax of the language.

use cranelift_entity::SecondaryMap;

use crate::write::cycles::IdStyle;
use crate::write::walk::{ElementStart, Syntax, Walker};
use crate::write::{Output, Serializer, WriteOptions, WriteResult};
use crate::{Kind, Name, Node, Symbol, Terms, is_xml_name};

#[derive(Default)]
struct TermSyntax {
    indent: bool,
    /// For each name that has been met, whether its label needs no quotes.
    is_bare: SecondaryMap<Name, Option<bool>>,
    open: Vec<TermFrame>,
}

struct TermFrame {
    children: usize,
    /// Where the `[` of an unordered element is held. It turns into `{` with the second child.
    undecided: Option<usize>,
    closer: &'static str,
    indented: bool,
}

pub fn writer(WriteOptions { indent, .. }: WriteOptions) -> Box<dyn Serializer> {
    Box::new(Walker::new(TermSyntax { indent, ..TermSyntax::default() }, indent))
}

impl TermSyntax {
    /// Separates a child from the one before, and tells whether it is a first child.
    fn begin_child(&mut self, out: &mut Output<'_>) -> bool {
        let depth = self.open.len();
        let Some(parent) = self.open.last_mut() else { return false };
        parent.children += 1;
        if parent.children > 1 {
            out.push(if parent.indented { "," } else { ", " });
            if let Some(bracket) = parent.undecided.take() {
                out.release(bracket)[0] = b'{';
                parent.closer = "}";
            }
        }
        if parent.indented {
            out.new_line(depth);
        }
        parent.children == 1
    }

    fn push_name(&mut self, terms: &Terms, node: Node, is_first_child: bool, out: &mut Output<'_>) -> WriteResult {
        let (namespace, label) = (terms.name_parts(node).namespace, terms.label(node));
        match namespace {
            Symbol::EMPTY if is_first_child && label == "attributes" => return push_string(label, out),
            Symbol::EMPTY => {}
            Symbol::XML_NAMESPACE => out.push("xml:"),
            Symbol::XCERPT_NAMESPACE => out.push("xcerpt:"),
            _ => push_string(terms.symbols.text(namespace), out).map(|()| out.push(":"))?,
        }
        let is_bare = *self.is_bare[terms.name(node)].get_or_insert_with(|| is_bare(label));
        push_word(label, is_bare, out)
    }
}

impl Syntax for TermSyntax {
    const ID_STYLE: IdStyle = IdStyle::Apart;

    fn start(&mut self, terms: &Terms, start: ElementStart<'_>, out: &mut Output<'_>) -> WriteResult {
        let is_first_child = self.begin_child(out);
        if let Some(identifier) = start.identifier {
            push_word(identifier, is_bare(identifier), out)?;
            out.push(" @ ");
        }
        self.push_name(terms, start.element, is_first_child, out)?;
        let mut separator = "(";
        for attribute in terms.attributes(start.element) {
            out.push(std::mem::replace(&mut separator, ", "));
            self.push_name(terms, attribute, false, out)?;
            out.push("=");
            push_string(terms.string(attribute), out)?;
        }
        out.push(if separator == "(" { "" } else { ")" });
        let has_braces = !terms.is_ordered(start.element);
        let undecided = (!start.ordered && !has_braces).then(|| out.hold());
        let (opener, closer) = if has_braces { ("{", "}") } else { ("[", "]") };
        out.push(opener);
        let indented = self.indent && terms.children(start.element).any(|child| terms.kind(child.node) != Kind::Text);
        self.open.push(TermFrame { children: 0, undecided, closer, indented });
        Ok(())
    }

    fn text(&mut self, text: &str, out: &mut Output<'_>) -> WriteResult {
        self.begin_child(out);
        push_string(text, out)
    }

    fn reference(&mut self, identifier: &str, out: &mut Output<'_>) -> WriteResult {
        self.begin_child(out);
        out.push("^");
        push_word(identifier, is_bare(identifier), out)
    }

    fn end(&mut self, out: &mut Output<'_>) -> WriteResult {
        if let Some(element) = self.open.pop() {
            if let Some(bracket) = element.undecided {
                out.release(bracket);
            }
            if element.indented {
                out.new_line(self.open.len());
            }
            out.push(element.closer);
        }
        Ok(())
    }
}

/// `_` is an XML name, but in a program it is the wildcard.
fn is_bare(word: &str) -> bool {
    word != "_" && is_xml_name(word)
}

fn push_word(word: &str, is_bare: bool, out: &mut Output<'_>) -> WriteResult {
    if !is_bare {
        return push_string(word, out);
    }
    out.push(word);
    Ok(())
}

fn push_string(text: &str, out: &mut Output<'_>) -> WriteResult {
    out.push_string(text, |control, out| out.push_char(control))
}
