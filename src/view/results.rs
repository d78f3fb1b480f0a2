//! A run for the page: every result as a term and as text, and none in a file.

use std::collections::HashMap;
use std::time::Instant;

use serde_json::{Value, json};
use xcerpt_runtime::{Format, Node, Terms, WriteOptions, Writer};

use super::sheet::Sheet;
use super::shelf::{Shelf, describe};
use crate::host::{Job, Output, Sent};
use crate::{Document, Error, edit};

/// How much text the page gets, over all targets.
const LONGEST_TEXT: usize = 1 << 20;

/// What one target would have been given.
struct Written {
    /// None for standard output.
    location: Option<String>,
    writer: Writer,
    bytes: Vec<u8>,
}

#[derive(Default)]
struct Texts {
    targets: Vec<Written>,
    index: HashMap<Option<String>, usize>,
    length: usize,
}

pub(super) fn run(job: &Job<'_>, indent: bool, shelf: &Shelf) -> Result<Value, Error> {
    let (mut results, mut roots, mut texts) =
        (Document::empty(job.limits.inner()), Vec::<Node>::new(), Texts::default());
    let edits = job.program.code.edits();
    let started = Instant::now();
    let mut take = |sent: Sent<'_>| {
        roots.push(results.arena.next_node());
        results.push(sent.terms, sent.value)?;
        if edits { Ok(()) } else { texts.add(&sent, indent) }
    };
    job.execute(&mut Terms::default(), Output::Every(&mut take))?;
    let (count, milliseconds) = (roots.len(), started.elapsed().as_millis() as u64);
    if edits {
        texts.add_diff(job)?;
    }
    let boxes = describe(&shelf.put(Sheet::new("results".into(), results.arena, roots)));
    let written =
        texts.targets.iter().map(|it| json!({"location": it.location, "text": String::from_utf8_lossy(&it.bytes)}));
    let (written, clipped) = (Value::from_iter(written), texts.length > LONGEST_TEXT);
    Ok(json!({"count": count, "milliseconds": milliseconds, "boxes": boxes, "written": written, "clipped": clipped}))
}

impl Texts {
    /// What an edit changes, as `--diff` shows it.
    fn add_diff(&mut self, job: &Job<'_>) -> Result<(), Error> {
        let mut bytes = Vec::new();
        let output = Output::Stream { out: &mut bytes, style: crate::Format::Xml.into() };
        edit::run(job, edit::Delivery { output, in_place: false, diff: true, format: None, keeps_bytes: true })?;
        self.length = bytes.len();
        bytes.truncate(LONGEST_TEXT);
        self.targets.push(Written {
            location: None,
            writer: Writer::new(Format::Text, WriteOptions::default()),
            bytes,
        });
        Ok(())
    }

    fn add(&mut self, &Sent { terms, location, format, value }: &Sent<'_>, indent: bool) -> Result<(), Error> {
        if self.length > LONGEST_TEXT {
            return Ok(());
        }
        let index = *self.index.entry(location.map(str::to_owned)).or_insert_with(|| {
            let format = format.or(location.map(Format::of_path)).unwrap_or(Format::Xml);
            let writer = Writer::new(format, WriteOptions { indent, ..WriteOptions::default() });
            self.targets.push(Written { location: location.map(str::to_owned), writer, bytes: Vec::new() });
            self.targets.len() - 1
        });
        let Written { writer, bytes, .. } = &mut self.targets[index];
        let before = bytes.len();
        let written = writer.write(terms, value, bytes);
        written.map_err(|error| Error::from_write(error, terms, location.unwrap_or("standard output")))?;
        let added = bytes.len() - before;
        bytes.truncate(before + added.min(LONGEST_TEXT - self.length));
        self.length += added;
        Ok(())
    }
}
