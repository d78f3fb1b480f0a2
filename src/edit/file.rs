//! Editing one file.

use xcerpt_runtime::edit::{EditError, Edited, Patch, Source};
use xcerpt_runtime::{Format, Terms, Value, WriteOptions, Writer, XML_DECLARATION, edit_source, edit_terms};
use xcerpt_vm::Outcome;

use crate::error::with_remedy;
use crate::host::{Bytes, Job, Recorded};
use crate::{Diagnostic, Error, ErrorKind};

/// What is wanted of an edited file.
#[derive(Clone, Copy)]
pub(super) enum Form {
    Terms,
    Bytes {
        /// None for the file's own.
        format: Option<Format>,
        /// Whether XML that is written as XML keeps its bytes.
        keeps_bytes: bool,
        /// How terms are written.
        options: WriteOptions,
        /// Whether they go to a file, which may need an XML declaration.
        is_file: bool,
    },
}

/// A file after its edits.
pub(super) struct EditedFile {
    /// What messages call it.
    pub name: String,
    pub made: Made,
    pub places: usize,
    pub has_targets: bool,
    pub outcome: Outcome,
}

pub(super) enum Made {
    Patch(Bytes, Patch),
    Terms(Box<Terms>, Vec<Value>),
}

/// Runs `job` on its one input. If that is `one_of_several`, errors say which.
pub(super) fn edit(job: &Job<'_>, form: Form, one_of_several: bool) -> Result<EditedFile, Error> {
    let name = job.inputs[0].shown();
    let will_patch = matches!(form, Form::Bytes { format: None | Some(Format::Xml), keeps_bytes: true, .. });
    let mut terms = Terms::default();
    let recorded = job.record(&mut terms, will_patch).map_err(|error| match error.kind() {
        ErrorKind::Run | ErrorKind::Limit if one_of_several => error.with_note(format!("this happened in {name}")),
        _ => error,
    })?;
    let Recorded { original, readings, actions, spans, outcome } = recorded;
    let refuse = |EditError { message, actions, remedy }| {
        let mut marks: Vec<_> = actions.into_iter().map(|action| (spans[action], String::new())).collect();
        marks.dedup();
        marks.iter_mut().skip(1).for_each(|(_, words)| "the other is from here".clone_into(words));
        let diagnostic = Diagnostic::new(format!("cannot edit {name}: {}", with_remedy(message, remedy)));
        Error::of(ErrorKind::Run, diagnostic.marked(job.program.marks(marks)), [])
    };

    let is_xml = readings.iter().all(|reading| reading.format == Format::Xml);
    let (made, places) = match original {
        Some(original) if will_patch && is_xml => {
            let (input, location) = (&original.opened.input, &original.name);
            let source = Source { bytes: original.bytes.as_ref(), input, location };
            let Edited { result, changes: places } =
                edit_source(&mut terms, Format::Xml, source, &readings, &actions).map_err(refuse)?;
            (Made::Patch(original.bytes, result), places)
        }
        Some(_) if will_patch && readings.iter().any(|reading| reading.format == Format::Xml) => {
            return Err(refuse(EditError {
                message: "it is read in two formats".to_owned(),
                actions: Vec::new(),
                remedy: None,
            }));
        }
        original => {
            let Edited { result, changes: places } = edit_terms(&mut terms, &readings, &actions).map_err(refuse)?;
            let Form::Bytes { format, options, is_file, .. } = form else {
                let made = Made::Terms(Box::new(terms), result);
                return Ok(EditedFile { name, made, places, has_targets: !actions.is_empty(), outcome });
            };
            let format = format.or(readings.first().map(|reading| reading.format)).unwrap_or(Format::Xml);
            let written = written(&terms, &result, Writer::new(format, options), is_file, &name)?;
            let original = original.map(|original| original.bytes).unwrap_or_default();
            let patch = Patch::whole(original.as_ref(), written);
            (Made::Patch(original, patch), places)
        }
    };
    Ok(EditedFile { name, made, places, has_targets: !actions.is_empty(), outcome })
}

fn written(terms: &Terms, roots: &[Value], mut writer: Writer, is_file: bool, name: &str) -> Result<Vec<u8>, Error> {
    let is_document = matches!(*roots, [root] if is_file && writer.is_document(terms, root));
    let mut bytes = Vec::from(if is_document { XML_DECLARATION } else { "" });
    for &root in roots {
        writer.write(terms, root, &mut bytes).map_err(|error| {
            Error::from_write(error, terms, name).with_note(format!("this happened in writing the edited {name}"))
        })?;
    }
    Ok(bytes)
}
