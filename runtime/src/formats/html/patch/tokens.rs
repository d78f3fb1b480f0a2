//! Parsing a page again, and noting which token each node of its tree came from.
//!
//! html5ever tells no offsets, but it hands a token on as soon as it has read its last character. So it is fed in pieces
//! that end wherever a token may start or end. Being the reader's own tokenizer, it cannot give another tree.

use std::cell::RefCell;
use std::ops::Range;

use html5ever::tokenizer::{BufferQueue, Tag, TagKind, Token, TokenSink, TokenSinkResult, Tokenizer};
use html5ever::tree_builder::{Tracer, TreeBuilder};
use html5ever::{TokenizerResult, local_name};

use crate::edit::lines::line_break_at;
use crate::formats::html::dom::{Dom, DomNode, Handle, NodeData};
use crate::formats::html::read::{new_parser, tokenizer_options};

/// Where a node stands.
#[derive(Clone, Default)]
pub struct NodeSource {
    /// A start tag, a comment, or a stretch of text. None for an element that is only implied.
    pub token: Option<Range<usize>>,
    pub end_tag: Option<Range<usize>>,
}

/// The tree of `text`, and the source of each of its nodes.
pub fn parse(text: &str) -> (Vec<DomNode>, Vec<NodeSource>) {
    let tracker = Tracker { builder: new_parser().tokenizer.sink, state: RefCell::default() };
    let (tokenizer, queue) = (Tokenizer::new(tracker, tokenizer_options()), BufferQueue::default());
    let mut at = 0;
    while at < text.len() {
        let end = tokenizer.sink.state.borrow_mut().begin_piece(text, at);
        queue.push_back(text[at..end].into());
        while !matches!(tokenizer.feed(&queue), TokenizerResult::Done) {}
        tokenizer.sink.state.borrow_mut().end_piece(text, at);
        at = end;
    }
    tokenizer.end();
    let Tracker { builder, state, .. } = tokenizer.sink;
    (builder.sink.nodes.into_inner(), state.into_inner().sources)
}

struct Tracker {
    builder: TreeBuilder<Handle, Dom>,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    sources: Vec<NodeSource>,
    /// The end of what the tokenizer has been given.
    fed: usize,
    /// The first `<` that has not come out as text.
    markup: Option<usize>,
    /// The end of the last markup.
    run: usize,
    /// Where the stretch of text at hand starts. A run has up to three, which the tree may put in different places: a
    /// line break, further white space, and the rest.
    stretch: usize,
    /// The texts that came from the rest, whose end is not known yet.
    unfinished: Vec<usize>,
    is_in_rest: bool,
}

impl State {
    /// The end of the piece that starts at `at`.
    fn begin_piece(&mut self, text: &str, at: usize) -> usize {
        let rest = &text.as_bytes()[at..];
        if !self.is_in_rest {
            self.stretch = at;
            self.is_in_rest = !rest[0].is_ascii_whitespace();
        }
        let length = match line_break_at(text, at) {
            Some(line_break) if at == self.run => line_break.len(),
            _ if !self.is_in_rest => rest.len() - rest.trim_ascii_start().len(),
            _ => match memchr::memchr2(b'<', b'>', rest) {
                Some(length) if length == 0 || rest[length] == b'>' => length + 1,
                length => length.unwrap_or(rest.len()),
            },
        };
        self.fed = at + length;
        self.fed
    }

    fn end_piece(&mut self, text: &str, at: usize) {
        // `</>` is dropped without a token.
        self.markup.take_if(|start| text[*start..self.fed] == *"</>");
        if text.as_bytes()[at] == b'<' {
            self.markup.get_or_insert(at);
        }
    }

    /// Ends the run of text before some markup or the end of the page, and gives the ranges of both.
    fn end_run(&mut self) -> (Range<usize>, Range<usize>) {
        let markup = self.markup.take().unwrap_or(self.fed)..self.fed;
        for text in self.unfinished.drain(..) {
            self.sources[text].token = Some(self.stretch..markup.start.max(self.stretch));
        }
        self.is_in_rest = false;
        (std::mem::replace(&mut self.run, self.fed)..markup.start, markup)
    }
}

impl TokenSink for Tracker {
    type Handle = Handle;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<Handle> {
        let (mut state, known) = (self.state.borrow_mut(), self.builder.sink.nodes.borrow().len());
        let is_text = matches!(token, Token::CharacterTokens(_) | Token::NullCharacterToken);
        let tag = match &token {
            Token::ParseError(_) => return self.builder.process_token(token, line),
            Token::TagToken(tag) => Some(Tag { attrs: Vec::new(), name: tag.name.clone(), ..*tag }),
            _ => None,
        };
        let open_before = tag.as_ref().filter(|tag| tag.kind == TagKind::EndTag).map(|tag| self.open_elements(tag));
        let result = self.builder.process_token(token, line);
        let nodes = self.builder.sink.nodes.borrow();
        state.sources.resize(nodes.len(), NodeSource::default());
        let new_texts = (known..nodes.len()).filter(|&index| matches!(nodes[index].data, NodeData::Text(_)));
        if is_text {
            state.markup = None;
            for text in new_texts {
                state.sources[text].token = Some(state.stretch..state.fed);
                if state.is_in_rest {
                    state.unfinished.push(text);
                }
            }
            return result;
        }
        let (run, markup) = state.end_run();
        // In a table, text waits for the next token.
        new_texts.for_each(|text| state.sources[text].token = Some(run.clone()));
        match (&tag, open_before, nodes[known..].last().map(|last| &last.data)) {
            (Some(tag), Some(before), _) => {
                if let Some(closed) = self.closed(tag, &before) {
                    state.sources[closed].end_tag.get_or_insert(markup);
                }
            }
            (Some(tag), _, Some(NodeData::Element(name, _))) if is_named(&name.local, tag) => {
                state.sources[nodes.len() - 1].token = Some(markup);
            }
            (None, _, Some(NodeData::Comment(_))) => state.sources[nodes.len() - 1].token = Some(markup),
            _ => {}
        }
        result
    }

    fn end(&self) {
        self.builder.end();
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.builder.adjusted_current_node_present_but_not_in_html_namespace()
    }
}

impl Tracker {
    /// The elements that the tree builder holds on to and that `tag` may close, outermost first, some of them twice.
    fn open_elements(&self, tag: &Tag) -> Vec<usize> {
        let found = Found { tag, indices: RefCell::default() };
        self.builder.trace_handles(&found);
        found.indices.into_inner()
    }

    /// The element that the end `tag` has closed, of those that were open `before` it.
    fn closed(&self, tag: &Tag, before: &[usize]) -> Option<usize> {
        let mut after = self.open_elements(tag);
        // These stay open for whatever follows them.
        if tag.name == local_name!("body") || tag.name == local_name!("html") {
            return after.first().copied();
        }
        let mut before = before.to_vec();
        before.sort_unstable();
        after.sort_unstable();
        before.into_iter().rfind(|&index| {
            while after.pop_if(|later| *later > index).is_some() {}
            after.pop_if(|same| *same == index).is_none()
        })
    }
}

struct Found<'a> {
    tag: &'a Tag,
    indices: RefCell<Vec<usize>>,
}

impl Tracer for Found<'_> {
    type Handle = Handle;

    fn trace_handle(&self, handle: &Handle) {
        if is_named(&handle.name.local, self.tag) {
            self.indices.borrow_mut().push(handle.index);
        }
    }
}

/// Whether `tag` may belong to an element called `name`.
fn is_named(name: &str, tag: &Tag) -> bool {
    let is_heading = |name: &str| matches!(name.as_bytes(), [b'h', b'1'..=b'6']);
    name.eq_ignore_ascii_case(&tag.name)
        || tag.kind == TagKind::EndTag && is_heading(name) && is_heading(&tag.name)
        || (name, &*tag.name) == ("img", "image")
}
