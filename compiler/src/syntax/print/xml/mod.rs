//! Prints the pure XML syntax, as `schema/xcerpt.rnc` describes it.

mod exprs;
mod items;
mod patterns;

use std::fmt::Write;

use super::layout::{Comments, Doc, docs};
use super::{is_unprintable, quoted};
use crate::syntax::ast::{Declaration, DeclarationKind, Label, Located, Name, Program, Variable};
use crate::syntax::xml::{BUILT_IN_PREFIXES, NAMESPACE, is_space};

pub fn program(program: &Program) -> Doc {
    let comments = Comments { rest: program.comments, spell: comment };
    let mut printer = Printer { comments, in_condition: false, own: XmlState { prefixes: BUILT_IN_PREFIXES.to_vec() } };
    let items = Doc::Indent(vec![printer.items(program.items, u32::MAX, Printer::item)]);
    docs![format!("<program xmlns=\"{NAMESPACE}\">"), items, Doc::Lines(1), "</program>"]
}

fn comment(text: &str) -> Vec<String> {
    let text = text.replace(is_forbidden, "\u{FFFD}");
    // An XML comment cannot hold two hyphens.
    vec![if text.contains("--") {
        format!("<?comment {} ?>", text.replace("?>", "? >"))
    } else {
        format!("<!--{text} -->")
    }]
}

type Printer<'a> = super::Printer<'a, XmlState<'a>>;

struct XmlState<'a> {
    /// The prefixes in scope, as the text of `<ns>` is one of them or else a namespace.
    prefixes: Vec<&'a str>,
}

/// An element that is being put together.
struct Tag {
    name: &'static str,
    start: String,
    children: Vec<Doc>,
}

fn tag(name: &'static str) -> Tag {
    Tag { name, start: format!("<{name}"), children: Vec::new() }
}

impl Tag {
    fn attribute(mut self, name: &str, value: &str) -> Tag {
        let value = escaped(value).replace('"', "&quot;").replace('\n', "&#10;").replace('\t', "&#9;");
        let _ = write!(self.start, " {name}=\"{value}\"");
        self
    }

    fn attribute_if(self, name: &str, value: Option<&str>) -> Tag {
        match value {
            Some(value) => self.attribute(name, value),
            None => self,
        }
    }

    fn flag(self, name: &str, value: bool) -> Tag {
        self.attribute(name, if value { "true" } else { "false" })
    }

    fn child(self, child: impl Into<Doc>) -> Tag {
        self.children([child.into()])
    }

    fn children(mut self, children: impl IntoIterator<Item = Doc>) -> Tag {
        for child in children {
            if !self.children.is_empty() {
                self.children.push(Doc::Break(""));
            }
            self.children.push(child);
        }
        self
    }

    /// The element on one line, around `markup`.
    fn around(self, markup: &str) -> String {
        if markup.is_empty() { self.start + "/>" } else { format!("{}>{markup}</{}>", self.start, self.name) }
    }
}

impl From<Tag> for Doc {
    fn from(tag: Tag) -> Doc {
        if tag.children.is_empty() {
            return tag.around("").into();
        }
        Doc::enclosed(tag.start + ">", "", tag.children, format!("</{}>", tag.name))
    }
}

/// Whether XML 1.0 has no way to write `character`.
fn is_forbidden(character: char) -> bool {
    is_unprintable(character) && !is_space(character) && !('\u{7F}'..='\u{9F}').contains(&character)
}

fn escaped(text: &str) -> String {
    let mut markup = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => markup.push_str("&amp;"),
            '<' => markup.push_str("&lt;"),
            '>' => markup.push_str("&gt;"),
            '\n' | '\t' => markup.push(character),
            _ if is_unprintable(character) => drop(write!(markup, "&#{};", character as u32)),
            _ => markup.push(character),
        }
    }
    markup
}

/// `<text>`, which keeps a text apart from its neighbours and from layout.
fn text_element(text: &str) -> String {
    if text.contains(is_forbidden) {
        let literal = quoted(text);
        return tag("text").flag("escaped", true).around(&escaped(&literal[1..literal.len() - 1]));
    }
    tag("text").around(&escaped(text).replace('\n', "&#10;"))
}

/// A text that stands alone in its element, where it needs `<text>` only if it could be taken for layout.
fn lone_text(text: &str) -> String {
    let plain = !text.is_empty() && text.trim_matches(is_space) == text && !text.contains(is_unprintable);
    if plain { escaped(text) } else { text_element(text) }
}

fn variable(variable: &Variable) -> String {
    tag("variable").attribute("name", variable.name).around("")
}

/// The content of an element that holds `label`.
fn label(label: &Label) -> String {
    match label {
        Label::Name(word) | Label::Quoted(word) => lone_text(word.text),
        Label::Variable(name) => variable(name),
        Label::Regex(regex) => tag("regexp").attribute("value", regex.text).around(""),
        Label::Any(_) => tag("variable").flag("anonymous", true).around(""),
    }
}

impl<'a> Printer<'a> {
    /// The items with their comments, up to those that stand before `end`.
    fn list<T: Located>(&mut self, items: &[T], end: u32, mut print: impl FnMut(&mut Self, &T) -> Doc) -> Vec<Doc> {
        let mut parts: Vec<Doc> =
            items.iter().map(|item| docs![self.comments.before(item.span().start), print(self, item)]).collect();
        parts.extend(self.comments.closing(end));
        parts
    }

    /// What a modifier applies to. As in the term notation, no comment goes before a lone item.
    fn operand<T: Located>(&mut self, items: &[T], mut print: impl FnMut(&mut Self, &T) -> Doc) -> Vec<Doc> {
        if let [only] = items { vec![print(self, only)] } else { self.list(items, 0, print) }
    }

    fn name(&self, name: &Name) -> String {
        let namespace = name.prefix.map(|prefix| match prefix {
            Label::Name(word) if !self.own.prefixes.contains(&word.text) => {
                tag("ns").attribute("prefix", word.text).around("")
            }
            Label::Quoted(word) if self.own.prefixes.contains(&word.text) => tag("ns").around(&text_element(word.text)),
            _ => tag("ns").around(&label(&prefix)),
        });
        tag("label").around(&(namespace.unwrap_or_default() + &label(&name.label)))
    }

    /// `<declare>` around what `content` prints in the scope of the declarations.
    fn declare(&mut self, declarations: &[Declaration<'a>], content: impl FnOnce(&mut Self) -> Vec<Doc>) -> Doc {
        let outer = self.own.prefixes.len();
        let mut element = tag("declare");
        for declaration in declarations {
            let iri = |namespace: &str| tag("iri").around(&lone_text(namespace));
            element = element.child(match declaration.kind {
                DeclarationKind::Prefix { prefix, namespace } => {
                    self.own.prefixes.push(prefix.text);
                    tag("ns-prefix").around(&(tag("name").around(&lone_text(prefix.text)) + &iri(namespace.text)))
                }
                DeclarationKind::DefaultNamespace(namespace) => tag("ns-default").around(&iri(namespace.text)),
                DeclarationKind::Variable(name) => variable(&name),
            });
        }
        let element = element.children(content(self));
        self.own.prefixes.truncate(outer);
        element.into()
    }
}

/// The content of a `<declare>` among terms. If `ambiguous`, its start could be read as a further declaration.
fn declared_content(content: Vec<Doc>, ambiguous: bool) -> Vec<Doc> {
    if ambiguous { vec![tag("list").children(content).into()] } else { content }
}
