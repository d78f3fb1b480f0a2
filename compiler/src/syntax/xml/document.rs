//! Parses a program's XML into a small DOM with spans.

use quick_xml::XmlVersion;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::name::ResolveResult;
use quick_xml::reader::NsReader;

use super::{NAMESPACE, Result, is_space};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{Comment, Word};
use crate::syntax::builder::Builder;
use crate::syntax::lexer::with_line_feeds;

/// An element of the core namespace, or a text.
#[derive(Clone, Copy)]
pub struct Xml<'a> {
    /// The local name, which is empty for a text.
    pub name: &'a str,
    pub text: &'a str,
    /// The attributes without a namespace.
    pub attributes: &'a [(&'a str, &'a str)],
    pub children: &'a [Xml<'a>],
    pub start_tag: Span,
    pub span: Span,
}

impl<'a> Xml<'a> {
    pub fn attribute(&self, name: &str) -> Option<Word<'a>> {
        self.attributes.iter().find(|(key, _)| *key == name).map(|&(_, text)| Word { text, span: self.start_tag })
    }

    /// Its children, without blank texts.
    pub fn content(&self) -> Vec<Xml<'a>> {
        self.children.iter().copied().filter(|child| !child.is_blank()).collect()
    }

    fn is_blank(&self) -> bool {
        self.name.is_empty() && self.text.chars().all(is_space)
    }

    /// Its texts, joined, unless it holds an element.
    pub fn only_text(&self) -> Option<String> {
        self.children.iter().map(|child| child.name.is_empty().then_some(child.text)).collect()
    }
}

/// The root element. Comments are added to `comments`.
pub fn read<'a>(builder: Builder<'a>, comments: &mut Vec<Comment<'a>>) -> Result<Xml<'a>> {
    let text = builder.source.trim_start_matches('\u{feff}');
    let skipped = builder.source.len() - text.len();
    let mut reader = NsReader::from_str(text);
    let mut tree = TreeBuilder { builder, open: Vec::new(), siblings: Vec::new(), text: None };
    loop {
        let start = skipped + reader.buffer_position() as usize;
        let event = reader.read_resolved_event().map(|(namespace, event)| {
            (matches!(namespace, ResolveResult::Bound(namespace) if namespace.0 == NAMESPACE), event)
        });
        let span = builder.span(start, skipped + reader.buffer_position() as usize);
        let (in_core, event) = event.map_err(|error| malformed(span, error))?;
        let inside = |open, close| builder.text(span).strip_prefix(open).and_then(|rest| rest.strip_suffix(close));
        match event {
            Event::Start(tag) => tree.start(&tag, in_core, span)?,
            Event::Empty(tag) => {
                tree.start(&tag, in_core, span)?;
                tree.end(span);
            }
            Event::End(_) => tree.end(span),
            Event::Text(text) => tree.add_text(&text.xml10_content(), span),
            Event::CData(text) => tree.add_text(&text.xml10_content(), span),
            Event::GeneralRef(reference) => tree.add_text(&referent(&reference, span)?, span),
            Event::Comment(_) | Event::PI(_) => {
                tree.end_text();
                if let Some(text) = inside("<!--", "-->").or(inside("<?comment ", "?>")) {
                    comments.push(Comment::new(builder.source, builder.bump.alloc_str(&with_line_feeds(text)), span));
                }
            }
            Event::Decl(_) | Event::DocType(_) => {}
            Event::Eof => return tree.finish(span),
        }
    }
}

fn malformed(span: Span, cause: impl std::fmt::Display) -> Diagnostic {
    let cause = cause.to_string();
    let cause = cause.trim_start_matches("ill-formed document: ");
    Diagnostic::error(span, format!("the program is not well-formed XML: {cause}"))
}

fn referent(reference: &BytesRef, span: Span) -> Result<String> {
    if let Some(character) = reference.resolve_char_ref().map_err(|error| malformed(span, error))? {
        return Ok(character.into());
    }
    let entity = quick_xml::escape::resolve_xml_entity(&reference.xml10_content());
    entity.map(String::from).ok_or_else(|| malformed(span, "only the five predefined entities are known"))
}

/// The elements read so far. It has no recursion, so any depth is safe.
struct TreeBuilder<'a> {
    builder: Builder<'a>,
    /// The open elements, each with the siblings before it.
    open: Vec<(Xml<'a>, Vec<Xml<'a>>)>,
    siblings: Vec<Xml<'a>>,
    text: Option<(String, Span)>,
}

impl<'a> TreeBuilder<'a> {
    fn start(&mut self, tag: &BytesStart, in_core: bool, span: Span) -> Result<()> {
        self.end_text();
        let bump = self.builder.bump;
        let name = &*bump.alloc_str(tag.local_name().as_ref());
        if !in_core || name.is_empty() {
            return Err(Diagnostic::error(span, format!("`<{name}>` is not in the namespace of Xcerpt programs"))
                .with_help(format!("a program in XML starts with `<program xmlns=\"{NAMESPACE}\">`"))
                .with_help("if this file is data, name the program first and this file after it"));
        }
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| malformed(span, error))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| malformed(span, error))?;
            if attribute.key.prefix().is_none() && attribute.key.0 != "xmlns" {
                attributes.push((&*bump.alloc_str(attribute.key.0), &*bump.alloc_str(&value)));
            }
        }
        let element =
            Xml { name, text: "", attributes: self.builder.slice(&attributes), children: &[], start_tag: span, span };
        self.open.push((element, std::mem::take(&mut self.siblings)));
        Ok(())
    }

    fn end(&mut self, span: Span) {
        self.end_text();
        if let Some((element, siblings)) = self.open.pop() {
            let children = self.builder.slice(&std::mem::replace(&mut self.siblings, siblings));
            self.siblings.push(Xml { children, span: element.span.to(span), ..element });
        }
    }

    fn add_text(&mut self, text: &str, span: Span) {
        let (run, run_span) = self.text.get_or_insert((String::new(), span));
        run.push_str(text);
        *run_span = run_span.to(span);
    }

    fn end_text(&mut self) {
        if let Some((text, span)) = self.text.take() {
            let text = self.builder.bump.alloc_str(&text);
            self.siblings.push(Xml { name: "", text, attributes: &[], children: &[], start_tag: span, span });
        }
    }

    fn finish(mut self, end: Span) -> Result<Xml<'a>> {
        self.end_text();
        if let Some((element, _)) = self.open.pop() {
            return Err(Diagnostic::error(element.start_tag, format!("this `<{}>` is never closed", element.name)));
        }
        self.siblings.retain(|node| !node.is_blank());
        match self.siblings[..] {
            [root] => Ok(root),
            [] => Err(malformed(end, "it has no root element")),
            [_, second, ..] => Err(malformed(second.start_tag, "this stands outside the root element")),
        }
    }
}
