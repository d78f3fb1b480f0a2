//! Spelling the changes to a file of tags, in document order. What XML and HTML do differently is their [`Dialect`].

use std::ops::Range;

use hashbrown::HashSet;

use super::lines::{Line, Lines};
use super::resolve::{Change, RangeEdit};
use super::splices::Splices;
use super::{EditError, EditResult, Payload};
use crate::write::WriteResult;
use crate::write::fragment::Layout;
use crate::{Kind, Node, Terms, Value, is_white_space};

/// Where an element, comment, instruction or reference stands.
#[derive(Clone, Default)]
pub struct ElementSpan {
    pub whole: Range<usize>,
    /// Between its tags; none for `<a/>`.
    pub content: Option<Range<usize>>,
}

/// Where a text stands, or the content of an element.
#[derive(Clone)]
pub struct TextSpan {
    /// The stretches that hold it, between which stand comments and instructions. Never empty.
    pub pieces: Vec<Range<usize>>,
    /// White space that ends it as a term, but is the layout of what follows, and so stays.
    pub tail: String,
    pub parent: Node,
}

impl TextSpan {
    /// All that it covers.
    pub fn extent(&self) -> Range<usize> {
        self.pieces[0].start..self.pieces[self.pieces.len() - 1].end
    }
}

/// Where new content goes.
#[derive(Clone, Copy)]
pub enum Place {
    Inside(Node),
    Beside(Node),
}

/// What becomes of a text that gets only texts.
pub struct TextEdit {
    pub before: String,
    pub instead: Option<String>,
    pub after: String,
}

/// What a format knows of the targets' places, and how it spells what is new. Changed elements are opened and closed
/// in document order, so it can keep what is in force in them.
pub trait Dialect {
    /// The span of a target that is no text.
    fn element(&self, node: Node) -> ElementSpan;
    /// The span of a target, if it is a text.
    fn text(&self, node: Node) -> Option<TextSpan>;
    /// The span of the content of a target that has tags around it.
    fn content(&self, element: Node) -> TextSpan;
    /// Where the last child of a target stands that is no text.
    fn last_child(&self, element: Node) -> Option<Range<usize>>;
    /// Where the elements around a target start, innermost first.
    fn ancestors(&self, node: Node) -> impl Iterator<Item = usize>;
    /// Whether white space at `place` would be text, as in mixed content.
    fn is_in_text(&self, place: Place) -> bool;

    /// Changes the name and the attributes of a start tag.
    fn open(&mut self, change: &Change, out: &mut Splices<'_>) -> EditResult;
    /// Changes the end tag. An element that is written with no content gets `content`.
    fn close(&mut self, change: &Change, content: &str, out: &mut Splices<'_>) -> EditResult;
    fn spell(&self, value: Value, place: Place, layout: Layout<'_>) -> WriteResult<String>;
    /// The text at `old` after `edit`, if that needs more than to spell the new texts.
    fn respell(&self, parent: Node, old: Range<usize>, edit: &dyn Fn() -> TextEdit) -> Option<WriteResult<String>>;
}

/// The lines of a file of tags.
pub fn lines(text: &str) -> Lines<'_> {
    Lines::new(text, |rest| rest.starts_with('<'))
}

/// What is left of `range` without the `comments` in it; at least its empty end.
pub fn around(range: Range<usize>, comments: impl Iterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let (mut pieces, mut start) = (Vec::new(), range.start);
    for comment in comments {
        pieces.extend(Some(start..comment.start).filter(|piece| !piece.is_empty()));
        start = comment.end;
    }
    if start < range.end || pieces.is_empty() {
        pieces.push(start..range.end);
    }
    pieces
}

/// Leaves the white space out of `pieces` that the option `trim` has taken from the ends of their `text`.
pub fn leave_out_trimmed(document: &str, text: &str, pieces: &mut Vec<Range<usize>>) {
    let has_text = |piece: &Range<usize>| !is_white_space(&document[piece.clone()]);
    let (Some(first), Some(last)) = (pieces.iter().position(has_text), pieces.iter().rposition(has_text)) else {
        return;
    };
    if text.trim_ascii_end() == text {
        pieces.truncate(last + 1);
        pieces[last].end = pieces[last].start + document[pieces[last].clone()].trim_ascii_end().len();
    }
    if text.trim_ascii_start() == text {
        pieces.drain(..first);
        pieces[0].start = pieces[0].end - document[pieces[0].clone()].trim_ascii_start().len();
    }
}

/// The splices that make `changes`, which are in the order of their extents in the text. If `is_compact`, a new element
/// is not indented.
pub fn render<'a>(
    terms: &Terms,
    dialect: impl Dialect,
    lines: &Lines<'a>,
    changes: &[Change],
    is_compact: bool,
) -> EditResult<Splices<'a>> {
    let (out, open, deleted_lines) = (Splices::new(lines.text), Vec::new(), HashSet::new());
    let mut renderer = Renderer { terms, dialect, lines, is_compact, out, open, deleted_lines };
    for change in changes {
        renderer.close_until(change.extent.start)?;
        match renderer.dialect.text(change.node) {
            Some(span) => renderer.text(&change.whole, &span)?,
            None => renderer.element(change)?,
        }
    }
    renderer.close_until(usize::MAX)?;
    Ok(renderer.out)
}

struct Renderer<'r, 'a, D> {
    terms: &'r Terms,
    dialect: D,
    lines: &'r Lines<'a>,
    is_compact: bool,
    out: Splices<'a>,
    /// The changed elements around the place at hand.
    open: Vec<RenderFrame<'r>>,
    /// The starts of the lines that have gone with their elements.
    deleted_lines: HashSet<usize>,
}

struct RenderFrame<'r> {
    change: &'r Change,
    span: ElementSpan,
    /// What is added at the end of its content has been spelled with the rest of that.
    is_filled: bool,
}

/// A new term as markup.
struct Markup {
    markup: String,
    is_element: bool,
}

fn joined(terms: &[Markup], separator: &str) -> String {
    terms.iter().map(|term| &*term.markup).collect::<Vec<_>>().join(separator)
}

fn are_elements(new: &[Payload]) -> bool {
    new.iter().all(|new| new.value.element().is_some())
}

impl<'r, D: Dialect> Renderer<'r, '_, D> {
    fn text(&mut self, edit: &RangeEdit, span: &TextSpan) -> EditResult {
        if self.respell(edit, &[], span)? {
            return Ok(());
        }
        self.out.insert(span.extent().start, &self.inline(&edit.before, span.parent)?);
        if let Some(instead) = &edit.instead {
            self.replace(span, &self.inline(instead, span.parent)?);
        }
        self.out.insert(span.extent().end, &self.inline(&edit.after, span.parent)?);
        Ok(())
    }

    /// Lets the dialect do an `edit` that gives only texts, with `into` at its end, and tells whether it has.
    fn respell(&mut self, edit: &RangeEdit, into: &[Payload], span: &TextSpan) -> EditResult<bool> {
        let mut new = edit.terms().chain(into);
        let Some(first) = new.next().filter(|first| first.value.is_text() && new.all(|it| it.value.is_text())) else {
            return Ok(false);
        };
        let main = &span.pieces[self.main_piece(span)];
        if edit.instead.is_none() && span.pieces.len() > 1 {
            return Ok(false);
        }
        let text = |new: &[Payload]| new.iter().map(|new| self.terms.text_of(new.value)).collect::<String>();
        let texts = || TextEdit {
            before: text(&edit.before),
            instead: edit.instead.as_deref().map(text),
            after: text(&edit.after) + &text(into),
        };
        let Some(respelled) = self.dialect.respell(span.parent, main.clone(), &texts) else { return Ok(false) };
        self.replace(span, &respelled.map_err(|error| EditError::from_write(error, first.action))?);
        Ok(true)
    }

    /// The first piece that is more than layout.
    fn main_piece(&self, span: &TextSpan) -> usize {
        span.pieces.iter().position(|piece| !is_white_space(&self.lines.text[piece.clone()])).unwrap_or(0)
    }

    /// Puts `new` in the place of the main piece, and removes the others.
    fn replace(&mut self, span: &TextSpan, new: &str) {
        let (count, main, new) = (self.out.count, self.main_piece(span), new.strip_suffix(&span.tail).unwrap_or(new));
        for (index, piece) in span.pieces.iter().enumerate() {
            self.out.put(piece.clone(), if index == main { new } else { "" });
        }
        self.out.count = self.out.count.min(count + 1);
    }

    fn element(&mut self, change: &'r Change) -> EditResult {
        let (span, place) = (self.dialect.element(change.node), Place::Beside(change.node));
        let line = self.lines.line_of(&span.whole);
        if change.whole.is_deleted {
            self.deleted_lines.extend(line.as_ref().map(|line| line.start));
            self.out.put(line.map_or(span.whole, |line| line.start..line.next), "");
            return Ok(());
        }
        let margin = line.as_ref().map(|line| line.indentation);
        let new_line = || line.as_ref().map(|line| [line.line_break, line.indentation].concat()).unwrap_or_default();
        let mut before = String::new();
        for Markup { markup, is_element } in self.spell(&change.whole.before, place, span.whole.start, margin)? {
            before += &markup;
            before.extend(is_element.then(new_line));
        }
        self.out.insert(span.whole.start, &before);
        if let Some(instead) = &change.whole.instead {
            // Between texts, a line break would become a part of them.
            let separator = if are_elements(instead) { new_line() } else { String::new() };
            let markup = self.spell(instead, place, span.whole.start, margin)?;
            self.out.put(span.whole.clone(), &joined(&markup, &separator));
        } else if self.terms.kind(change.node) == Kind::Element && !self.terms.is_comment_or_pi(change.node) {
            return self.open(change, span);
        }
        self.after(&span.whole, &change.whole.after, place)
    }

    /// Puts `new` after the element at `range`.
    fn after(&mut self, range: &Range<usize>, new: &[Payload], place: Place) -> EditResult {
        if new.is_empty() {
            return Ok(());
        }
        let line = self.lines.line_of(range);
        let new = self.spell(new, place, range.start, line.as_ref().map(|line| line.indentation))?;
        let Some(Line { start, indentation, end, next, line_break }) = line else {
            self.out.insert(range.end, &joined(&new, ""));
            return Ok(());
        };
        let lined = |term: &Markup| match term.is_element {
            true => [line_break, indentation, &term.markup].concat(),
            false => term.markup.clone(),
        };
        let text: String = new.iter().map(lined).collect();
        if self.deleted_lines.contains(&start) {
            self.out.insert(next, &[text.strip_prefix(line_break).unwrap_or(&text), line_break].concat());
        } else {
            self.out.insert(if new[0].is_element { end } else { range.end }, &text);
        }
        Ok(())
    }

    fn open(&mut self, change: &'r Change, span: ElementSpan) -> EditResult {
        self.dialect.open(change, &mut self.out)?;
        let mut is_filled = false;
        if let Some(content) = span.content.as_ref().filter(|_| change.content.count() + change.into.len() > 0) {
            let text = self.dialect.content(change.node);
            is_filled = self.fill(change, &span, &text)?;
            if !is_filled {
                self.out.insert(content.start, &self.inline(&change.content.before, change.node)?);
                if let Some(instead) = &change.content.instead {
                    self.replace(&text, &self.inline(instead, change.node)?);
                }
            }
        }
        self.open.push(RenderFrame { change, span, is_filled });
        Ok(())
    }

    /// Does all that happens to the content of an element at once, where it is one text or none. Tells whether it has.
    fn fill(&mut self, change: &Change, span: &ElementSpan, text: &TextSpan) -> EditResult<bool> {
        let has_children = self.terms.children(change.node).next().is_some();
        if change.content.instead.is_some() || has_children {
            // A text that is a target itself is spelled when its turn comes.
            let is_alone = change.content.instead.is_some() || !change.has_changes_inside;
            return Ok(is_alone && self.respell(&change.content, &change.into, text)?);
        }
        let (new, place): (Vec<_>, _) =
            (change.content.terms().chain(&change.into).copied().collect(), Place::Inside(change.node));
        let end_tag = span.content.as_ref().map(|content| content.end..span.whole.end).filter(|tag| !tag.is_empty());
        let Some(line) = end_tag.and_then(|tag| self.lines.line_of(&tag)).filter(|_| are_elements(&new)) else {
            return self.respell(&change.content, &change.into, text);
        };
        let margin = [line.indentation, self.step(place, span.whole.start)].concat();
        let markup = self.spell(&new, place, span.whole.start, Some(&margin))?;
        let lines = markup.iter().flat_map(|term| [&margin, &term.markup, line.line_break]);
        self.out.insert(line.start, &lines.collect::<String>());
        Ok(true)
    }

    /// Finishes the open elements that end before `offset`.
    fn close_until(&mut self, offset: usize) -> EditResult {
        while let Some(RenderFrame { change, span, is_filled }) = self.open.pop_if(|it| it.span.whole.end <= offset) {
            let mut added = String::new();
            match &span.content {
                _ if is_filled => {}
                Some(_) if let Some(last) = self.last_child(change) => {
                    self.after(&last, &change.into, Place::Inside(change.node))?;
                }
                Some(content) => {
                    let new = change.content.after.iter().chain(&change.into);
                    self.out.insert(content.end, &self.inline(new, change.node)?);
                }
                None => added = self.inline(change.content.terms().chain(&change.into), change.node)?,
            }
            self.dialect.close(change, &added, &mut self.out)?;
            self.after(&span.whole, &change.whole.after, Place::Beside(change.node))?;
        }
        Ok(())
    }

    /// Where the last child of an element stands, if that is an element which `into` can follow.
    fn last_child(&self, change: &Change) -> Option<Range<usize>> {
        if change.into.is_empty() || change.content.instead.is_some() || !change.content.after.is_empty() {
            return None;
        }
        let last = self.terms.children(change.node).last()?;
        (self.terms.kind(last.position) != Kind::Text).then(|| self.dialect.last_child(change.node))?
    }

    /// The step of indentation for `place`, which is on the line of `at`.
    fn step(&self, place: Place, at: usize) -> &str {
        let (Place::Inside(node) | Place::Beside(node)) = place;
        let own = matches!(place, Place::Inside(_)).then(|| self.dialect.element(node).whole.start);
        self.lines.step(at, own.into_iter().chain(self.dialect.ancestors(node)))
    }

    /// New terms for a `place` near `at`. They get lines with this `margin`, if there is one.
    fn spell(&self, new: &[Payload], place: Place, at: usize, margin: Option<&str>) -> EditResult<Vec<Markup>> {
        let margin = margin.filter(|_| !new.is_empty() && are_elements(new) && !self.dialect.is_in_text(place));
        let step = margin.filter(|_| !self.is_compact).map(|_| self.step(place, at));
        let spelled = new.iter().map(|new| {
            let markup = self.spell_one(new, place, Layout { margin, step })?;
            Ok(Markup { markup, is_element: new.value.element().is_some() })
        });
        spelled.collect()
    }

    /// New terms inside `parent` that get no lines.
    fn inline<'n>(&self, new: impl IntoIterator<Item = &'n Payload>, parent: Node) -> EditResult<String> {
        new.into_iter().map(|new| self.spell_one(new, Place::Inside(parent), Layout::default())).collect()
    }

    fn spell_one(&self, &Payload { value, action }: &Payload, place: Place, layout: Layout<'_>) -> EditResult<String> {
        self.dialect.spell(value, place, layout).map_err(|error| EditError::from_write(error, action))
    }
}
