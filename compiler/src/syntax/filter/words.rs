//! Decides whether a word inside a rule is a keyword or a label.

use super::program::{ITEM_WORDS, SECTION_WORDS};
use super::{Filter, Input, Mode, Opener, Place, Result, Then};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Collation, Comparison, Direction, InsertPlace, KeyComparison, SortOrder};
use crate::syntax::errors;
use crate::syntax::lexer::{Lexeme, Raw};
use crate::syntax::token::Token;

const ACTION_WORDS: [&str; 5] = ["delete", "replace", "rename", "insert", "set"];

/// Whether `word` could be taken for a keyword where a pattern starts, if no brackets followed it.
pub fn is_keyword(word: &str) -> bool {
    const WORDS: &str = "all and as declare desc descendant each except first if in let not ns-default ns-prefix nth \
        opt optional or pos position some times var variable via where with without";
    WORDS.split(' ').chain(ITEM_WORDS).chain(SECTION_WORDS).any(|keyword| keyword == word)
}

/// What `word` says after a sort key.
pub fn sort_word(word: &str) -> Option<SortOrder> {
    let (direction, collation) = match word {
        "ascending" | "asc" => (Some(Direction::Ascending), None),
        "descending" | "desc" => (Some(Direction::Descending), None),
        "lexical" => (None, Some(Collation::Lexical)),
        "numeric" => (None, Some(Collation::Numeric)),
        _ => return None,
    };
    Some(SortOrder { direction, collation })
}

impl<'a> Filter<'a> {
    pub(super) fn word(&mut self, word: Lexeme<'a>) -> Result {
        if self.place != Place::BeforeLabel {
            if self.is_section_word(word) {
                return self.section_word(word);
            }
            self.check_section_spelling(word)?;
            if self.suffix(word)? || self.action_word(word)? {
                return Ok(());
            }
            self.begin_item();
            if self.modifier(word)? {
                return Ok(());
            }
        }
        self.label_word(word)
    }

    /// A word that is a name, `_`, or the start of a variable.
    pub(super) fn label_word(&mut self, word: Lexeme<'a>) -> Result {
        let next = self.peek();
        // In `<var x="1">` the word is the label.
        if word.is_var() && next.kind == Raw::Word && !(self.in_tag_name() && self.after(next).kind == Raw::Equals) {
            self.advance();
            self.emit(word, Token::Variable(next.text), Place::Label);
        } else if word.is_var() && self.place != Place::BeforeLabel && !self.makes_label(next) {
            return Err(Diagnostic::error(self.span(word), format!("a name is missing after `{}`", word.text))
                .with_help("a variable is written like `var Title`"));
        } else if word.text == "_" {
            self.emit(word, Token::Underscore, Place::Label);
        } else if self.input == Input::Rules2002 && self.is_variable_name(word) {
            self.emit(word, Token::Variable(word.text), Place::Label);
        } else {
            self.emit(
                word,
                Token::Name(word.text),
                if self.is_variable_name(word) { Place::Label } else { Place::Name },
            );
        }
        Ok(())
    }

    /// Whether `word` may be a variable without `var`.
    pub(super) fn is_variable_name(&self, word: Lexeme) -> bool {
        word.kind == Raw::Word
            && (self.declared.contains(word.text)
                || (self.input == Input::Rules2002 && crate::syntax::is_2002_variable(word.text)))
    }

    /// Takes the next lexeme if it is a word, string or number that a keyword needs, and that no brackets belong to.
    pub(super) fn plain_label(&mut self) -> Result {
        let next = self.peek();
        self.place = Place::BeforeLabel;
        match next.kind {
            Raw::Word if !self.is_section_word(next) => {
                self.advance();
                self.label_word(next)?;
            }
            Raw::String | Raw::Number | Raw::Minus => {
                self.advance();
                self.symbol(next)?;
            }
            _ => {}
        }
        self.place = Place::Start;
        Ok(())
    }

    /// Whether an item can start with `lexeme`, after a word that could itself be an item.
    pub(super) fn starts_item(&self, lexeme: Lexeme) -> bool {
        match lexeme.kind {
            Raw::Word => !self.is_section_word(lexeme) && (lexeme.text != "where" || self.is_where_label(lexeme)),
            Raw::Open('(') => !self.continues_label(lexeme),
            Raw::Slash => self.frame.mode.is_body() && !self.ends_tag(lexeme),
            Raw::Compare(Comparison::Less) => !self.starts_with(lexeme, "</"),
            Raw::String | Raw::Number | Raw::Caret | Raw::CommentOpen | Raw::InstructionOpen => true,
            _ => false,
        }
    }

    fn is_where_label(&self, word: Lexeme) -> bool {
        let next = self.after(word);
        let spaced_parenthesis = next.kind == Raw::Open('(') && next.start > word.end;
        !spaced_parenthesis && self.makes_label(next)
    }

    /// Reads a keyword that goes on with the item before it.
    fn suffix(&mut self, word: Lexeme<'a>) -> Result<bool> {
        let next = self.peek();
        let second = match word.text {
            "group" | "order" => "by",
            "with" => "default",
            _ => "",
        };
        // Two such words are never labels, so one that follows a comma is reported as what it is.
        let bare_attributes = self.frame.opener == Opener::StartTag && self.frame.mode.is_body();
        let two_words = next.is_word(second) && !bare_attributes;
        if two_words {
            self.advance();
        } else if !self.after_operand() {
            let spaced_where = word.text == "where" && next.kind == Raw::Open('(') && next.start > word.end;
            return if spaced_where { self.condition(word) } else { Ok(false) };
        }
        let grouping = self.frame.grouping || self.frame.sort_keys;
        let called = next.kind == Raw::Open('(') && next.start == word.end;
        let token = match (word.text, two_words) {
            ("where", _) => return self.condition(word),
            ("group", true) => return self.group_by(word),
            ("order", true) => return self.order_by(word),
            ("group-by", _) if grouping => return self.group_by(word),
            ("order-by", _) if grouping => return self.order_by(word),
            ("with", true) => Token::WithDefault,
            ("and", _) if self.frame.mode == Mode::Condition => Token::And,
            ("or", _) if self.frame.mode == Mode::Condition => Token::Or,
            ("with-default", _) if !self.makes_label(next) => Token::WithDefault,
            ("else", _) if !self.makes_label(next) => Token::Else,
            (text, _) if grouping && !called && !self.continues_label(next) => {
                let token = match (text, sort_word(text)) {
                    (_, Some(order)) => Token::SortWord(order),
                    ("identity", _) => Token::KeyComparison(KeyComparison::Identity),
                    ("value", _) => Token::KeyComparison(KeyComparison::Value),
                    _ => return Ok(false),
                };
                self.emit(word, token, Place::Operand);
                return Ok(true);
            }
            _ => return Ok(false),
        };
        self.emit(word, token, Place::Start);
        Ok(true)
    }

    /// Reads a `where` in any of its three forms.
    fn condition(&mut self, word: Lexeme<'a>) -> Result<bool> {
        let next = self.peek();
        let whole = self.frame.base == Mode::Formula && self.is_single_brace(next);
        if !whole && self.is_where_label(word) {
            return Ok(false);
        }
        let token = if next.kind == Raw::Open('(') { Token::Where } else { Token::WhereWhole };
        self.emit(word, token, Place::Start);
        if !self.open_list("({", Mode::Condition, Then::Anything)? {
            if !matches!(self.frame.opener, Opener::Rule | Opener::File) {
                return Err(errors::bare_where(self.span(word)));
            }
            self.output.tokens.push((word.end, Token::Open, word.end));
            self.push(Opener::BareWhere, self.span(word), Mode::Condition)?;
        }
        Ok(true)
    }

    fn group_by(&mut self, word: Lexeme) -> Result<bool> {
        self.emit(word, Token::GroupBy, Place::Start);
        if !self.open_list("({[", Mode::Head, Then::Anything)? {
            self.optional_operand();
        }
        Ok(true)
    }

    fn order_by(&mut self, word: Lexeme) -> Result<bool> {
        // The older `order by (lexical) […]` has its words first.
        let mut order = SortOrder::default();
        let mut ahead = self.after(self.peek());
        while let Some(words) = sort_word(ahead.text) {
            (order, ahead) = (words.or(order), self.after(ahead));
            if ahead.kind == Raw::Comma {
                ahead = self.after(ahead);
            }
        }
        if self.peek().kind == Raw::Open('(') && ahead.kind == Raw::Close(')') && order != SortOrder::default() {
            while self.advance().start < ahead.start {}
        } else {
            order = SortOrder::default();
        }
        self.emit(word, Token::OrderBy(order), Place::Start);
        if self.open_list("({[", Mode::Head, Then::Anything)? {
            self.frame.sort_keys = true;
        } else {
            self.optional_operand();
        }
        Ok(true)
    }

    fn optional_operand(&mut self) {
        let next = self.peek();
        if (next.is_word("optional") || next.is_word("opt")) && self.starts_variable(self.after(next)) {
            self.take(Token::OptionalOperand);
        }
    }

    /// Reads a keyword of an action. An action holds one head, so after an operand no word is a label.
    fn action_word(&mut self, word: Lexeme<'a>) -> Result<bool> {
        let at_start = self.frame.mode == Mode::Actions;
        if self.frame.base != Mode::Actions || !(at_start || self.after_operand()) {
            return Ok(false);
        }
        let (token, place) = match word.text {
            "delete" => (Token::Delete, Place::Start),
            "replace" => (Token::Replace, Place::Start),
            "rename" => (Token::Rename, Place::Start),
            "insert" => (Token::Insert, Place::Start),
            "set" => (Token::Set, Place::BeforeLabel),
            _ if at_start => return Err(errors::no_action(self.span(word), word.text, &ACTION_WORDS)),
            "by" => (Token::By, Place::Start),
            "to" => (Token::To, Place::BeforeLabel),
            "on" => (Token::On, Place::Start),
            "into" => (Token::Place(InsertPlace::Into), Place::Start),
            "before" => (Token::Place(InsertPlace::Before), Place::Start),
            "after" => (Token::Place(InsertPlace::After), Place::Start),
            _ => return Ok(false),
        };
        self.next_item();
        self.frame.mode = Mode::Head;
        self.emit(word, token, place);
        Ok(true)
    }
}
