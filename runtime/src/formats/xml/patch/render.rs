//! Spelling the changes, in document order.

use std::ops::Range;

use hashbrown::HashSet;

use super::locate::{NodeSpan, SourceMap, TextSpan, around_comments};
use super::splices::{Line, Splices};
use super::tag::{Bindings, TagEditor};
use crate::edit::decoded::DecodedFile;
use crate::edit::patch::Splice;
use crate::edit::resolve::{Change, Payload, RangeEdit};
use crate::edit::{EditError, EditResult};
use crate::{Kind, Terms, xml_fragment};

/// The splices of the text, and in how many places they change it.
pub fn render(
    terms: &Terms,
    text: &DecodedFile<'_>,
    spans: &SourceMap,
    changes: &[Change],
) -> EditResult<(Vec<Splice>, usize)> {
    let out = Splices::new(text.as_str());
    let mut renderer = Renderer { terms, text, spans, out, open: Vec::new(), deleted_lines: HashSet::new() };
    for change in changes {
        renderer.close_until(change.extent.start)?;
        match spans.text(change.node) {
            Some(span) => renderer.text(&change.whole, span)?,
            None => renderer.element(change, spans.element(change.node))?,
        }
    }
    renderer.close_until(usize::MAX)?;
    let count = renderer.out.count;
    Ok((renderer.out.finish(), count))
}

struct Renderer<'a> {
    terms: &'a Terms,
    text: &'a DecodedFile<'a>,
    spans: &'a SourceMap,
    out: Splices<'a>,
    /// The changed elements around the place at hand.
    open: Vec<RenderFrame<'a>>,
    /// The starts of the lines that have gone with their elements.
    deleted_lines: HashSet<usize>,
}

struct RenderFrame<'a> {
    change: &'a Change,
    span: &'a NodeSpan,
    /// Its name, as its tags now spell it.
    name: String,
    declared: Bindings<'a>,
}

/// A new term as XML.
struct Markup {
    markup: String,
    is_element: bool,
}

fn joined(terms: &[Markup]) -> String {
    terms.iter().map(|term| &*term.markup).collect()
}

impl<'a> Renderer<'a> {
    fn text(&mut self, range_edit: &RangeEdit, span: &TextSpan) -> EditResult {
        let parent = self.spans.parent(span);
        let (first, last) = (&span.pieces[0], &span.pieces[span.pieces.len() - 1]);
        self.out.insert(first.start, &joined(&self.spell(&range_edit.before, parent, true)?));
        if let Some(instead) = &range_edit.instead {
            self.replace(&span.pieces, &joined(&self.spell(instead, parent, true)?));
        }
        self.out.insert(last.end, &joined(&self.spell(&range_edit.after, parent, true)?));
        Ok(())
    }

    /// Puts `new` in the place of the first piece that is more than layout, and removes the others.
    fn replace(&mut self, pieces: &[Range<usize>], new: &str) {
        let (count, text) = (self.out.count, self.text.as_str());
        let main = pieces.iter().position(|piece| !crate::is_white_space(&text[piece.clone()])).unwrap_or(0);
        for (index, piece) in pieces.iter().enumerate() {
            self.out.put(piece.clone(), if index == main { new } else { "" });
        }
        self.out.count = self.out.count.min(count + 1);
    }

    fn element(&mut self, change: &'a Change, span: &'a NodeSpan) -> EditResult {
        let line = self.out.line_of(&span.whole);
        if change.whole.is_deleted {
            self.deleted_lines.extend(line.as_ref().map(|line| line.start));
            self.out.put(line.map_or(span.whole.clone(), |line| line.start..line.next), "");
            return Ok(());
        }
        let mut before = String::new();
        for Markup { markup, is_element } in self.spell(&change.whole.before, span, false)? {
            before += &markup;
            before.extend(line.iter().filter(|_| is_element).flat_map(|line| [line.line_break, line.indentation]));
        }
        self.out.insert(span.whole.start, &before);
        if let Some(instead) = &change.whole.instead {
            self.out.put(span.whole.clone(), &joined(&self.spell(instead, span, false)?));
        } else if self.terms.kind(change.node) == Kind::Element && !self.terms.is_comment_or_pi(change.node) {
            return self.open(change, span);
        }
        self.after(&span.whole, &self.spell(&change.whole.after, span, false)?);
        Ok(())
    }

    /// Puts `new` after the element at `range`.
    fn after(&mut self, range: &Range<usize>, new: &[Markup]) {
        let Some(Line { start, indentation, end, next, line_break }) = self.out.line_of(range) else {
            return self.out.insert(range.end, &joined(new));
        };
        let lined = |term: &Markup| match term.is_element {
            true => [line_break, indentation, &term.markup].concat(),
            false => term.markup.clone(),
        };
        let text: String = new.iter().map(lined).collect();
        match new.first() {
            None => {}
            Some(_) if self.deleted_lines.contains(&start) => {
                self.out.insert(next, &[text.strip_prefix(line_break).unwrap_or(&text), line_break].concat());
            }
            Some(first) => self.out.insert(if first.is_element { end } else { range.end }, &text),
        }
    }

    fn open(&mut self, change: &'a Change, span: &'a NodeSpan) -> EditResult {
        let tag = TagEditor::new(self.terms, self.text, span.whole.start, self.scope(span, true));
        let (name, declared) = tag.change(change, &mut self.out)?;
        self.open.push(RenderFrame { change, span, name, declared });
        let Some(content) = span.content.clone() else { return Ok(()) };
        self.out.insert(content.start, &joined(&self.spell(&change.content.before, span, true)?));
        if let Some(instead) = &change.content.instead {
            self.replace(&around_comments(content, &span.children), &joined(&self.spell(instead, span, true)?));
        }
        Ok(())
    }

    /// Finishes the open elements that end before `offset`.
    fn close_until(&mut self, offset: usize) -> EditResult {
        while let Some(&RenderFrame { change, span, .. }) =
            self.open.last().filter(|open| open.span.whole.end <= offset)
        {
            let into = self.spell(&change.into, span, true)?;
            let rest = match span.content {
                Some(_) => self.spell(&change.content.after, span, true)?,
                None => self.spell(&change.content.terms().copied().collect::<Vec<_>>(), span, true)?,
            };
            let name = self.open.pop().map(|open| open.name).unwrap_or_default();
            self.end(change, span, &name, &joined(&rest), &into);
            self.after(&span.whole, &self.spell(&change.whole.after, span, false)?);
        }
        Ok(())
    }

    /// Adds the `rest` of the content and the last children to an element, and gives its end tag its `name`.
    fn end(&mut self, change: &Change, span: &NodeSpan, name: &str, rest: &str, into: &[Markup]) {
        let Some(content) = &span.content else {
            let content = [rest, &joined(into)].concat();
            if !content.is_empty() {
                self.out.put(span.whole.end - "/>".len()..span.whole.end, &format!(">{content}</{name}>"));
            }
            return;
        };
        match self.last_child(change, span) {
            Some(last) => self.after(last, into),
            None => self.out.insert(content.end, &[rest, &joined(into)].concat()),
        }
        let (start, count) = (content.end + "</".len(), self.out.count);
        self.out.put(start..super::scan::name_end(self.text.as_str(), start), name);
        self.out.count = count;
    }

    /// Where the last child of an element stands, if that is an element which `into` can follow.
    fn last_child<'s>(&self, change: &Change, span: &'s NodeSpan) -> Option<&'s Range<usize>> {
        if change.into.is_empty() || change.content.instead.is_some() || !change.content.after.is_empty() {
            return None;
        }
        let ends_in_text = self.terms.kind(self.terms.children(change.node).last()?.position) == Kind::Text;
        let last = span.children.iter().rfind(|child| child.is_kept)?;
        (!ends_in_text && !last.is_in_entity).then_some(&last.range)
    }

    /// The prefixes and namespaces in force `inside` an element or else around it, outermost first.
    fn scope(&self, span: &NodeSpan, inside: bool) -> Bindings<'a> {
        let symbols = &self.terms.symbols;
        let original = self.spans.declarations(span).filter(|&(depth, _)| inside || depth < span.depth);
        let mut scope: Vec<_> =
            original.map(|(depth, it)| (depth, symbols.text(it.prefix).into(), symbols.text(it.namespace))).collect();
        scope.reverse();
        for open in self.open.iter().filter(|open| !open.declared.is_empty()) {
            scope.extend(open.declared.iter().map(|(prefix, namespace)| (open.span.depth, prefix.clone(), *namespace)));
        }
        scope.sort_by_key(|&(depth, ..)| depth);
        scope.into_iter().map(|(_, prefix, namespace)| (prefix, namespace)).collect()
    }

    /// New terms as XML, for a place `inside` an element or else next to it.
    fn spell(&self, new: &[Payload], span: &NodeSpan, inside: bool) -> EditResult<Vec<Markup>> {
        let has_elements = new.iter().any(|new| new.value.element().is_some());
        let scope = if has_elements { self.scope(span, inside) } else { Vec::new() };
        let scope: Vec<_> = scope.iter().map(|(prefix, namespace)| (&**prefix, *namespace)).collect();
        let spelled = new.iter().map(|&Payload { value, action }| {
            let markup = xml_fragment(self.terms, value, &scope, |character| self.text.lacks(character));
            let markup = markup.map_err(|error| EditError::new(error.to_string(), [action]))?;
            Ok(Markup { markup: markup.replace('\n', self.out.line_break), is_element: value.element().is_some() })
        });
        spelled.collect()
    }
}
