//! The filter between the lexer and the grammar, which gives each lexeme the one meaning that its context allows.
//!
//! No word of the language is reserved, commas are optional, and `/`, `-`, `^`, `=`, `<` and `(` each have several
//! meanings. The filter settles all that from a stack of what is open, whether an operand has just ended, and a look
//! at what follows. As it pairs the brackets, it also reports those that do not pair.

mod brackets;
mod lookahead;
mod modifiers;
mod program;
mod symbols;
mod tags;
mod words;

use std::collections::HashSet;
use std::ops::Range;

use super::ast::Comment;
use super::builder::Builder;
use super::lexer::{self, Lexeme, Raw};
use super::token::{Spanned, Token};
use super::{MAX_DEPTH, MAX_ERRORS};
use crate::diagnostic::{Diagnostic, Span};

pub use words::{is_keyword, sort_word};

type Result<T = ()> = std::result::Result<T, Diagnostic>;

/// What a text is to be read as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Program,
    Formulas,
    Rules2002,
}

/// The tokens of a text, without those of the items in which an error was found.
#[derive(Default)]
pub struct Filtered<'a> {
    pub tokens: Vec<Spanned<'a>>,
    /// The bytes that each rule takes, so that one with an error can be left out.
    pub rules: Vec<Range<usize>>,
    pub comments: Vec<Comment<'a>>,
    pub errors: Vec<Diagnostic>,
    pub has_tags: bool,
}

/// Turns the builder's source into tokens.
pub fn filter<'a>(builder: Builder<'a>, input: Input) -> Filtered<'a> {
    let start = if builder.source.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
    let mode = match input {
        Input::Program => Mode::Program,
        Input::Formulas => Mode::Formula,
        Input::Rules2002 => Mode::Pattern,
    };
    let mut filter = Filter {
        builder,
        input,
        offset: start,
        last_start: start,
        place: Place::Start,
        frame: Frame::new(Opener::File, builder.span(start, start), mode),
        outer: Vec::new(),
        declared: HashSet::new(),
        output: Filtered::default(),
    };
    if input != Input::Program {
        filter.output.tokens.push((start, Token::TermsFollow, start));
    }
    filter.run();
    filter.output
}

struct Filter<'a> {
    builder: Builder<'a>,
    input: Input,
    /// Where the next lexeme is looked for.
    offset: usize,
    /// Where the last one started.
    last_start: usize,
    place: Place,
    /// The innermost thing that is open.
    frame: Frame,
    outer: Vec<Frame>,
    /// The names declared with `var` so far. Their scopes are applied when the tree is lowered.
    declared: HashSet<&'a str>,
    output: Filtered<'a>,
}

/// What has just been read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// Something that an item must or may follow.
    Start,
    /// Something that a label must follow, so that no word is a keyword.
    BeforeLabel,
    /// A name, which is a whole item unless brackets follow.
    Name,
    /// Another kind of label.
    Label,
    /// The end of an item.
    Operand,
}

/// What kind of thing is being read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Program,
    Actions,
    Formula,
    Pattern,
    Data,
    Head,
    Condition,
}

impl Mode {
    fn is_body(self) -> bool {
        matches!(self, Mode::Formula | Mode::Pattern)
    }
}

/// Something that is open.
#[derive(Clone, Copy)]
struct Frame {
    opener: Opener,
    span: Span,
    /// The mode in which each of its items starts.
    base: Mode,
    /// The mode now: a formula turns into a pattern after `desc`, and into a head after `let var X =`.
    mode: Mode,
    /// Whether the item at hand has a grouping, so that `order by` and its words may follow.
    grouping: bool,
    /// Whether its items are sort keys.
    sort_keys: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Opener {
    File,
    /// `PROGRAM` or `DECLARE`.
    Block,
    /// Any other item that ends with `END`.
    Rule,
    Bracket {
        close: char,
        double: bool,
        then: Then,
    },
    /// A `where` without brackets.
    BareWhere,
    StartTag,
    /// The part between two tags.
    Content,
    EndTag,
    /// `<!--` or `<?`.
    Annotation,
}

/// What comes after a closing bracket.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Then {
    /// Whatever may follow an item.
    Anything,
    /// The item that a modifier applies to.
    Item,
    /// The `then` of an `if`.
    Consequence,
    /// The `times` of a `via`, or an item.
    Times,
    /// The `as` and `with` of a source, or an item.
    SourceOptions,
}

impl Frame {
    fn new(opener: Opener, span: Span, mode: Mode) -> Frame {
        Frame { opener, span, base: mode, mode, grouping: false, sort_keys: false }
    }
}

impl<'a> Filter<'a> {
    fn run(&mut self) {
        loop {
            let lexeme = self.advance();
            let outcome = match lexeme.kind {
                Raw::EndOfFile => self.end_of_file(lexeme),
                Raw::Word if self.frame.base == Mode::Program => self.program_word(lexeme),
                Raw::Word => self.word(lexeme),
                Raw::Open(bracket) => self.opening_bracket(lexeme, bracket),
                Raw::Close(bracket) => self.closing_bracket(lexeme, bracket),
                _ => self.symbol(lexeme),
            };
            if let Err(error) = outcome {
                self.output.errors.push(error);
                self.recover();
                let still_too_deep = self.outer.len() > MAX_DEPTH;
                if self.input != Input::Program || still_too_deep || self.output.errors.len() == MAX_ERRORS {
                    return;
                }
            } else if lexeme.kind == Raw::EndOfFile {
                return;
            }
        }
    }

    /// Takes the next lexeme, and keeps the comments before it.
    fn advance(&mut self) -> Lexeme<'a> {
        loop {
            let lexeme = lexer::lexeme_at(self.builder.source, self.offset);
            (self.last_start, self.offset) = (lexeme.start, lexeme.end);
            let text = match lexeme.kind {
                Raw::LineComment => &lexeme.text[1..],
                Raw::BlockComment => &lexeme.text[2..lexeme.text.len() - 2],
                _ => return lexeme,
            };
            let text = self.builder.bump.alloc_str(&lexer::with_line_feeds(text));
            self.output.comments.push(Comment::new(self.builder.source, text, self.span(lexeme)));
        }
    }

    fn peek(&self) -> Lexeme<'a> {
        lexer::code_at(self.builder.source, self.offset)
    }

    fn after(&self, lexeme: Lexeme) -> Lexeme<'a> {
        lexer::code_at(self.builder.source, lexeme.end)
    }

    fn span(&self, lexeme: Lexeme) -> Span {
        self.builder.span(lexeme.start, lexeme.end)
    }

    /// Adds a token that runs from `first` to the last lexeme taken.
    fn emit(&mut self, first: Lexeme, token: Token<'a>, place: Place) {
        self.output.tokens.push((first.start, token, self.offset));
        self.place = place;
    }

    /// Takes the next lexeme as `token`.
    fn take(&mut self, token: Token<'a>) {
        let lexeme = self.advance();
        self.emit(lexeme, token, Place::Start);
    }

    fn after_operand(&self) -> bool {
        matches!(self.place, Place::Name | Place::Label | Place::Operand)
    }

    /// Notes that an item, or the rest of one, starts here. After an operand it is the next item of the list.
    fn begin_item(&mut self) {
        if self.after_operand() {
            self.next_item();
        }
    }

    fn next_item(&mut self) {
        self.frame.mode = self.frame.base;
        self.frame.grouping = false;
        self.place = Place::Start;
    }

    fn pop(&mut self) {
        if let Some(outer) = self.outer.pop() {
            self.frame = outer;
        }
    }
}
