//! An XML 1.0 and 1.1 processor with namespaces.
//!
//! The document comes in [`chunks`], which any thread can tokenise onto a tape. One thread then goes through them in
//! order. It [`replay`]s the tape wherever it can, jumping over the elements that the projection leaves out, and takes
//! the general path, [`markup`], for all else: the prolog, entities, namespace declarations, what straddles two chunks,
//! and every error.

mod chunks;
mod cursor;
mod doctype;
mod dtd;
mod entities;
mod entity_texts;
mod expansion;
mod head;
mod markup;
mod prolog;
mod qnames;
mod recovery;
mod replay;
mod tags;
mod validate;

use std::sync::Arc;

use self::chunks::Chunks;
use self::cursor::Cursor;
use self::dtd::Dtd;
use self::entities::Entities;
pub use self::entity_texts::entity_texts;
use self::head::Part;
use self::prolog::XmlDeclaration;
use self::qnames::{QName, QNameCache};
use self::validate::Validator;
use crate::read::sink::Conventions;
use crate::read::{Input, ReadError, ReadOptions, Resumable, Sink, malformed};
use crate::{Remedy, Terms};

pub const CONVENTIONS: Conventions = Conventions { joins_texts: true, allows_repeated_ids: true };

/// Reads one document, in one go or batch by batch.
struct XmlReader {
    cursor: Cursor,
    location: Arc<str>,
    options: ReadOptions,
    /// Waiting for more input may take any time.
    is_pipe: bool,
    stage: Stage,
    declaration: XmlDeclaration,
    doctype: doctype::DoctypeState,
    dtd: Dtd,
    entities: Entities,
    validator: Option<Validator>,
    qnames: QNameCache,
    open: Vec<OpenElement>,
    /// The comments and instructions before the root, as target and text, while `xml-document` waits for its
    /// attributes.
    prolog_comments: Vec<(Option<String>, String)>,
    /// The open element is an `xcerpt:ref`, which has no place for content.
    in_reference: bool,
    /// How many `]` the character data so far ends in.
    brackets: usize,
    tag: tags::TagScratch,
    skips: replay::SkipState,
    recovery: recovery::RecoveryState,
    /// The construct in hand, as far as it has been read.
    buffer: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    /// Nothing but white space has been read.
    Start,
    Prolog,
    /// The root has started.
    Body,
    Finished,
}

struct OpenElement {
    qname: QName,
    /// The [`QNameCache::scope`] around it.
    scope: usize,
    /// It is among those that [`recovery`] has counted.
    is_counted: bool,
}

/// An error, and how many bytes into the construct in hand it lies.
pub struct MarkupError(ReadError, usize);

impl MarkupError {
    #[cold]
    fn new(message: impl Into<String>, offset: usize) -> Self {
        Self(ReadError::malformed(message), offset)
    }

    fn with_remedy(self, remedy: Remedy) -> Self {
        Self(self.0.with_remedy(remedy), self.1)
    }
}

impl From<ReadError> for MarkupError {
    fn from(error: ReadError) -> Self {
        Self(error, 0)
    }
}

pub fn open(
    input: &Input,
    at: &str,
    options: &ReadOptions,
    terms: &mut Terms,
) -> Result<Box<dyn Resumable>, ReadError> {
    Ok(Box::new(XmlReader::new(input, at, options, terms)?))
}

impl Resumable for XmlReader {
    fn resume(&mut self, sink: &mut Sink) -> Result<bool, ReadError> {
        let result = self.read_batch(sink);
        sink.slips = self.cursor.slips();
        result
    }
}

impl XmlReader {
    fn read_batch(&mut self, sink: &mut Sink) -> Result<bool, ReadError> {
        while self.stage != Stage::Finished {
            self.replay(sink)?;
            sink.note_offset(self.cursor.offset);
            if sink.is_full() || self.is_pipe && sink.is_between_records() && !self.has_whole_element() {
                return Ok(false);
            }
            let mut buffer = std::mem::take(&mut self.buffer);
            buffer.clear();
            self.read_construct(&mut buffer, sink).map_err(|error| self.locate(error, &buffer))?;
            self.buffer = buffer;
        }
        Ok(true)
    }

    fn new(input: &Input, location: &str, options: &ReadOptions, terms: &mut Terms) -> Result<Self, ReadError> {
        let cursor = Cursor::new(Chunks::open(input, options, Part::Document)?);
        let mut entities = Entities::new(input.resolver().cloned(), options, cursor.rules().version, terms.limits);
        entities.document_size = input.size().unwrap_or(0);
        Ok(Self {
            cursor,
            location: location.into(),
            options: options.clone(),
            is_pipe: input.size().is_none(),
            stage: Stage::Start,
            declaration: XmlDeclaration::default(),
            doctype: doctype::DoctypeState::default(),
            dtd: Dtd::default(),
            entities,
            validator: options.validate.then(Validator::default),
            qnames: QNameCache::new(options.strict, terms),
            open: Vec::new(),
            prolog_comments: Vec::new(),
            in_reference: false,
            brackets: 0,
            tag: tags::TagScratch::default(),
            skips: replay::SkipState::default(),
            recovery: recovery::RecoveryState::default(),
            buffer: String::new(),
        })
    }

    #[cold]
    fn locate(&self, MarkupError(error, offset): MarkupError, construct: &str) -> ReadError {
        let start = self.cursor.position();
        match self.cursor.expansions.last() {
            Some(expansion) => error.within(&self.entities.all[expansion.entity].name).at(start),
            None => error.at(start.after(construct.get(..offset).unwrap_or_default())),
        }
    }

    /// The root starts.
    fn start_body(&mut self, sink: &mut Sink) -> Result<(), ReadError> {
        self.stage = Stage::Body;
        self.link_by_types(sink)?;
        if !self.options.document {
            return Ok(());
        }
        let name = sink.name(crate::XCERPT_NAMESPACE, "xcerpt", "xml-document");
        sink.open(name)?;
        for (label, value) in [
            ("xml-version", &self.declaration.version),
            ("standalone", &self.declaration.standalone),
            ("system-id", &self.dtd.system_id),
            ("public-id", &self.dtd.public_id),
            ("root-name", &self.dtd.root_name),
        ] {
            if let Some(value) = value {
                let name = sink.name("", "", label);
                sink.attribute(name, value);
            }
        }
        self.prolog_comments.drain(..).try_for_each(|(target, text)| sink.comment_or_pi(target.as_deref(), &text))
    }

    /// The input ends.
    fn finish(&mut self, sink: &mut Sink) -> Result<(), ReadError> {
        if let Some(element) = self.open.last() {
            let name = self.qnames.spelling(element.qname);
            let error = malformed!("the document ends before `</{name}>`, as a file does that is cut short");
            self.cut_short(error.into()).map_err(|error| error.0)?;
            while !self.open.is_empty() {
                self.close_element(sink)?;
            }
        }
        if self.stage < Stage::Body {
            if !self.options.fragments {
                return Err(ReadError::malformed("the document has no root element"));
            }
            self.start_body(sink)?;
        }
        if let Some(validator) = &self.validator {
            validator.finish()?;
        }
        self.stage = Stage::Finished;
        if self.options.document { sink.close() } else { Ok(()) }
    }
}
