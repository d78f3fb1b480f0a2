//! The option `recover`, where markup is damaged: what is a bare `<`, and how the reader gets past each slip.
//!
//! Every slip goes through [`Cursor::slip`](super::cursor::Cursor::slip), so that the errors which name the option are
//! those that it gets past.

use hashbrown::HashMap;

use super::qnames::QName;
use super::validate::ContentKind;
use super::{MarkupError, Stage, XmlReader};
use crate::Remedy;
use crate::chars::WHITE_SPACE;
use crate::formats::xml::chars::{is_name, is_space, name_token, with_line_feeds};
use crate::read::{ReadCause, ReadError, ReadOptions, Sink, Slip};

/// What ends the lead of a tag: the part before its first value, which reads the same as markup and as text.
const LEAD_ENDS: [char; 5] = ['<', '>', '&', '"', '\''];
/// How far a tag is followed past a `<` in one of its values.
const MAX_LOOSE_TAG: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recovery {
    /// Slips are errors, and `recover` would not change that.
    Barred,
    /// Slips are errors that name `recover`.
    Offered,
    On,
}

impl Recovery {
    pub fn of(options: &ReadOptions) -> Self {
        match options.strict {
            true => Self::Barred,
            false if options.recover => Self::On,
            false => Self::Offered,
        }
    }

    /// Has `error` name the option, if that can be given and the document is at fault.
    #[cold]
    pub fn offer(self, error: ReadError) -> ReadError {
        match (self, error.cause(), error.remedy()) {
            (Self::Offered, _, Some(Remedy::NameEncoding)) => error.with_remedy(Remedy::NameEncodingOrRecover),
            (Self::Offered, ReadCause::Malformed(_), _) => error.with_remedy(Remedy::Recover),
            _ => error,
        }
    }
}

/// What the reader remembers of the slips so far.
#[derive(Default)]
pub struct RecoveryState {
    /// Something outside the roots has been dropped since the last one started. What follows is the same slip.
    pub is_dropping: bool,
    /// The early end has been counted.
    is_cut: bool,
    /// The open elements when an end tag last did not match, and how many of them had each name. With these, a stray
    /// end tag costs no search of the whole stack.
    counted: Vec<QName>,
    counts: HashMap<QName, usize>,
}

/// Whether the `<` of `markup` starts no tag. `markup` goes at least to the end of its lead; `next` follows it.
pub fn is_bare(markup: &str, next: Option<char>) -> bool {
    let inside = markup.get(1..).unwrap_or_default();
    let (lead, rest) = inside.split_at(inside.find(LEAD_ENDS).unwrap_or(inside.len()));
    let lead = lead.strip_prefix('/').unwrap_or(lead);
    let (name, after) = lead.split_at(name_token(lead).len());
    let is_spaced = is_name(name) && after.starts_with(WHITE_SPACE);
    let is_closed = is_spaced || is_name(name) && matches!(after, "" | "/");
    match rest.chars().next().or(next) {
        None => !(is_closed || lead.is_empty()),
        Some('>') => !is_closed,
        Some('<') => true,
        Some(_) => !(is_spaced && after.contains('=')),
    }
}

impl XmlReader {
    /// Counts a slip that lies `offset` bytes into `construct`, or fails with its error.
    pub(super) fn slip(&mut self, slip: Slip, error: MarkupError, construct: &str) -> Result<(), MarkupError> {
        let MarkupError(error, offset) = error;
        self.cursor.slip(slip, error, &construct[..offset]).map_err(|error| MarkupError(error, offset))
    }

    /// Reads the lead of a tag into `buffer`, and tells whether its `<` is bare.
    pub(super) fn read_lead(&mut self, buffer: &mut String) -> Result<bool, ReadError> {
        while self.cursor.fill()? && !self.cursor.rest().starts_with(LEAD_ENDS) {
            let rest = self.cursor.rest();
            let length = rest.find(LEAD_ENDS).unwrap_or(rest.len());
            buffer.push_str(&rest[..length]);
            self.cursor.skip(length);
            self.entities.check_size(buffer.len())?;
        }
        Ok(is_bare(buffer, self.next_after_markup()))
    }

    /// The next character. The end of an entity cuts no file short, and so counts as the start of other markup.
    pub(super) fn next_after_markup(&self) -> Option<char> {
        self.cursor.rest().chars().next().or((!self.cursor.expansions.is_empty()).then_some('<'))
    }

    /// Takes `text`, which starts with a bare `<`, as it stands.
    pub(super) fn bare_markup(&mut self, text: &str, sink: &mut Sink) -> Result<(), MarkupError> {
        let error = MarkupError::new("this `<` starts no tag; write `&lt;` for the character itself", 0);
        if self.open.is_empty() {
            return self.drop_outer(error);
        }
        self.slip(Slip::BareSign('<'), error, "")?;
        self.check_content(ContentKind::Text)?;
        Ok(sink.text(&if self.cursor.expansions.is_empty() { with_line_feeds(text) } else { text.into() })?)
    }

    /// Reads on from a `<` in a value that `quote` closes. Tells whether the tag ends soundly, as it does not when
    /// the real slip is a missing quote.
    pub(super) fn read_loose_tag(&mut self, buffer: &mut String, quote: char) -> Result<bool, ReadError> {
        let (mut quote, mut is_after_value, longest) = (Some(quote), false, buffer.len() + MAX_LOOSE_TAG);
        while buffer.len() < longest && self.cursor.fill()? {
            let Some(next) = self.cursor.rest().chars().next() else { break };
            buffer.push(next);
            self.cursor.skip(next.len_utf8());
            match (quote, next, std::mem::take(&mut is_after_value)) {
                (Some(open), ..) if open == next => (quote, is_after_value) = (None, true),
                (Some(_), ..) | (None, '/' | ' ' | '\t' | '\n' | '\r', _) => {}
                (None, '>', _) => return Ok(true),
                (None, '<', _) | (None, _, true) => break,
                (None, '"' | '\'', _) => quote = Some(next),
                (None, ..) => {}
            }
        }
        Ok(false)
    }

    /// Goes past something that stands outside the roots and may not.
    pub(super) fn drop_outer(&mut self, error: MarkupError) -> Result<(), MarkupError> {
        if !std::mem::replace(&mut self.recovery.is_dropping, true) {
            self.slip(Slip::OutsideRoot, error, "")?;
        }
        Ok(())
    }

    /// Goes past `markup` that has no end, if it is the file that ends there.
    pub(super) fn unclosed(&mut self, markup: &str, error: MarkupError, sink: &mut Sink) -> Result<(), MarkupError> {
        let has_opener = |opener: &&str| markup.starts_with(opener) || opener.starts_with(markup);
        let is_known = !markup.starts_with("<!") || ["<!--", "<![CDATA["].iter().any(has_opener);
        if !is_known || self.next_after_markup().is_some() || self.stage < Stage::Body {
            return self.misplaced(error);
        }
        self.cut_short(error)?;
        if let Some(text) = markup.strip_prefix("<![CDATA[").filter(|_| !self.open.is_empty()) {
            self.check_content(ContentKind::Text)?;
            sink.text(text)?;
        }
        Ok(())
    }

    /// Goes past markup that cannot be read, if it follows a root or a DTD that was dropped.
    pub(super) fn misplaced(&mut self, error: MarkupError) -> Result<(), MarkupError> {
        let is_outside = self.open.is_empty() && (self.stage == Stage::Body || self.recovery.is_dropping);
        // Where each root counts, this may have been meant as one.
        let may_be_root = self.options.fragments && !self.recovery.is_dropping;
        if is_outside && !may_be_root { self.drop_outer(error) } else { Err(error) }
    }

    /// The file ends early.
    pub(super) fn cut_short(&mut self, error: MarkupError) -> Result<(), MarkupError> {
        if !std::mem::replace(&mut self.recovery.is_cut, true) {
            self.slip(Slip::EarlyEnd, error, "")?;
        }
        Ok(())
    }

    /// Takes the end tag for `name`, which does not match. It can close the open elements from `floor` on.
    pub(super) fn unmatched_end_tag(
        &mut self,
        name: &str,
        floor: usize,
        error: MarkupError,
        sink: &mut Sink,
    ) -> Result<(), MarkupError> {
        let qname = self.qnames.known(name).filter(|&qname| self.is_open(qname));
        let Some(index) = qname.and_then(|qname| self.open[floor..].iter().rposition(|open| open.qname == qname))
        else {
            self.slip(Slip::StrayEndTag, error, "")?;
            sink.reopen_text();
            return Ok(());
        };
        self.slip(Slip::MissingEndTag, error, "")?;
        while self.open.len() > floor + index {
            self.close_element(sink)?;
        }
        Ok(())
    }

    fn is_open(&mut self, qname: QName) -> bool {
        let RecoveryState { counted, counts, .. } = &mut self.recovery;
        let unchanged = self.open.iter().rposition(|open| open.is_counted).map_or(0, |last| last + 1);
        counted.drain(unchanged..).for_each(|closed| *counts.entry(closed).or_default() -= 1);
        for open in &mut self.open[unchanged..] {
            open.is_counted = true;
            counted.push(open.qname);
            *counts.entry(open.qname).or_default() += 1;
        }
        counts.get(&qname).is_some_and(|&count| count > 0)
    }
}

/// Where a DOCTYPE that does not parse ends in `text`, which may run on into the document if a quote is missing.
pub fn broken_doctype_end(text: &str) -> Option<usize> {
    let has_subset = text.find(['[', '>']).is_some_and(|first| text.as_bytes()[first] == b'[');
    let subset_end = text.match_indices(']').filter(|_| has_subset).find_map(|(at, _)| {
        let rest = text[at + 1..].trim_ascii_start().strip_prefix('>').filter(|_| !text[..at].ends_with(']'))?;
        let next = rest.trim_ascii_start();
        let is_declaration = next.starts_with("<!") && !next.starts_with("<!--");
        (next.is_empty() || next.starts_with('<') && !is_declaration).then_some(text.len() - rest.len())
    });
    subset_end.or_else(|| {
        let root = format!("<{}", name_token(text["<!DOCTYPE".len()..].trim_ascii_start()));
        let ends_name = |at: usize| text.as_bytes().get(at).is_some_and(|&it| is_space(it) || b"/>".contains(&it));
        text.match_indices(&root).map(|(at, _)| at).find(|&at| root.len() > 1 && ends_name(at + root.len()))
    })
}
