//! The host of a run that edits one file: it holds that file's bytes, and collects the actions.

use std::collections::HashMap;
use std::io::{self, Read};
use std::sync::Arc;

use xcerpt_runtime::edit::Action;
use xcerpt_runtime::{Format, Input, Limit, LimitExceeded, Node, ParsedDocument, ReadOptions, Terms, Value};
use xcerpt_vm::diagnostic::Span;
use xcerpt_vm::{Host, HostError, Outcome, Progress, ReadRequest, WriteRequest};

use super::documents::Wanted;
use super::locate::{Address, Identity};
use super::{Job, Opened, Output, Session, blame};
use crate::Error;

/// What a program wants done to one file.
#[derive(Default)]
pub(crate) struct Recorded {
    /// None if the document was supplied as terms.
    pub original: Option<Original>,
    /// Each way in which the program has read it.
    pub readings: Vec<ParsedDocument>,
    pub actions: Vec<Action>,
    /// Where the program gives each action.
    pub spans: Vec<Span>,
    pub outcome: Outcome,
}

/// A file's bytes. It is read only once, so the actions fit even if it changes meanwhile, or is a pipe.
pub(crate) struct Original {
    pub bytes: Bytes,
    /// Gives those bytes.
    pub opened: Opened,
    /// What the reader calls it.
    pub name: String,
}

/// Bytes that readers can share.
#[derive(Clone, Default)]
pub(crate) struct Bytes(Arc<Vec<u8>>);

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

struct Recorder<'j, 'o> {
    session: Session<'j, 'o>,
    edited: Identity,
    /// Whether an XML file will be patched, so that only what the program can see of it is needed.
    will_patch: bool,
    roots: HashMap<(Identity, Format, ReadOptions), Vec<Node>>,
    recorded: Recorded,
}

impl Job<'_> {
    /// Runs a program that edits on the job's first input.
    pub fn record(&self, terms: &mut Terms, will_patch: bool) -> Result<Recorded, Error> {
        let (settings, mut nowhere) = (self.settings(terms)?, io::sink());
        let session = self.session(&settings, Output::Stream { out: &mut nowhere, style: crate::Format::Xml.into() });
        let edited = self.inputs[0].address().identity();
        let mut host = Recorder { session, edited, will_patch, roots: HashMap::new(), recorded: Recorded::default() };
        let outcome = xcerpt_vm::run(&self.program.code, terms, &mut host, &settings);
        Ok(Recorded { outcome: outcome.map_err(|error| self.report(*error))?, ..host.recorded })
    }
}

impl<'j> Recorder<'j, '_> {
    fn documents(&mut self, terms: &mut Terms, request: ReadRequest<'_>) -> Result<Vec<Node>, Error> {
        let mut all = Vec::new();
        for wanted in self.session.documents.wanted(request)? {
            let key = (wanted.address.identity(), wanted.reading.format, wanted.reading.options.clone());
            if !self.roots.contains_key(&key) {
                let roots = match key.0 == self.edited {
                    true => self.read_edited(terms, wanted)?,
                    false => wanted.read(terms, &mut self.session.documents.opener)?,
                };
                self.roots.insert(key.clone(), roots);
            }
            all.extend(&self.roots[&key]);
        }
        Ok(all)
    }

    fn read_edited(&mut self, terms: &mut Terms, mut wanted: Wanted<'j>) -> Result<Vec<Node>, Error> {
        let format = wanted.reading.format;
        let (roots, options) = if matches!(wanted.address, Address::Memory(_)) {
            // Such a document has as many terms as it has.
            let options = ReadOptions { fragments: true, ..ReadOptions::default() };
            (wanted.read(terms, &mut self.session.documents.opener)?, options)
        } else {
            let original = match self.recorded.original.take() {
                Some(original) => original,
                None => self.load(&wanted)?,
            };
            let opened = &self.recorded.original.insert(original).opened;
            wanted.reading.projection.take_if(|_| !(self.will_patch && format == Format::Xml));
            (wanted.reading.read(terms, opened)?, wanted.reading.options_for(opened))
        };
        self.recorded.readings.push(ParsedDocument { roots: roots.clone(), format, options });
        Ok(roots)
    }

    fn load(&mut self, wanted: &Wanted<'j>) -> Result<Original, Error> {
        let (name, allowed) = (wanted.reading.name.clone(), self.session.job.limits.memory);
        let opened = self.session.documents.opener.open(&wanted.address, &name)?;
        let mut bytes = Vec::with_capacity(opened.input.size().unwrap_or(0).min(allowed) as usize + 1);
        let read = opened.input.bytes().take(allowed.saturating_add(1)).read_to_end(&mut bytes);
        if read.map_err(|cause| Error::unreadable(&opened.path, &cause))? as u64 > allowed {
            return Err(Error::from_limit(LimitExceeded { limit: Limit::Memory, allowed })
                .with_note(format!("an edit holds all the bytes of {}", opened.path)));
        }
        let bytes = Bytes(bytes.into());
        let input =
            opened.input.resolver().into_iter().cloned().fold(Input::from_bytes(bytes.clone()), Input::with_resolver);
        Ok(Original { bytes, opened: Opened { input, ..opened }, name })
    }
}

impl Host for Recorder<'_, '_> {
    fn read(&mut self, terms: &mut Terms, request: ReadRequest<'_>) -> Result<Vec<Node>, HostError> {
        self.documents(terms, request).map_err(|error| blame(error, request.location.is_some()))
    }

    fn write(&mut self, _: &Terms, _: WriteRequest<'_>, _: Value) -> Result<(), HostError> {
        Err("a program has edits or goals, not both".into())
    }

    fn edit(&mut self, action: Action, span: Span) -> Result<(), HostError> {
        self.recorded.actions.push(action);
        self.recorded.spans.push(span);
        Ok(())
    }

    fn call(&mut self, terms: &mut Terms, name: &str, arguments: &[Value]) -> Result<Vec<Value>, String> {
        self.session.call(terms, name, arguments)
    }

    fn progress(&mut self, progress: Progress) {
        self.session.progress(progress);
    }
}
