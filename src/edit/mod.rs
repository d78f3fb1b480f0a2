//! Running a program that edits: on each [`file`] by itself, several at a time, with the results delivered in order.

mod file;
mod parallel;

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};

use xcerpt_runtime::Format;
use xcerpt_vm::Outcome;

use self::file::{EditedFile, Form, Made};
use crate::host::{Address, Files, Finished, Given, Job, Output, Sent, real_path};
use crate::{Error, ErrorKind};

/// What becomes of the edited files.
pub(crate) struct Delivery<'o> {
    /// Takes each, or its diff, unless they are written back.
    pub output: Output<'o>,
    pub in_place: bool,
    /// Beats `in_place`.
    pub diff: bool,
    /// The format to write, if not each file's own.
    pub format: Option<Format>,
    /// Whether XML that is written as XML keeps its bytes.
    pub keeps_bytes: bool,
}

/// Edits that have succeeded. No file has been touched yet.
pub(crate) struct Edits {
    /// Its results are the places that were changed.
    pub finished: Finished,
    /// How many files there were, and how many of them were changed.
    pub files: usize,
    pub changed_files: usize,
    /// Whether any action had a target.
    pub has_targets: bool,
}

impl<'o> From<Output<'o>> for Delivery<'o> {
    fn from(output: Output<'o>) -> Self {
        let (format, keeps_bytes) = match &output {
            Output::Stream { style, .. } => (Some(style.format), !style.options.indent),
            &Output::File { format, .. } => (Some(format), true),
            Output::Terms(_) | Output::Each(_) | Output::Every(_) => (None, false),
        };
        Self { output, in_place: false, diff: false, format, keeps_bytes }
    }
}

/// Runs `job`, whose program edits.
pub(crate) fn run(job: &Job<'_>, mut delivery: Delivery<'_>) -> Result<Edits, Error> {
    let inputs = inputs(job, delivery.in_place)?;
    let Delivery { format, keeps_bytes, in_place, diff, .. } = delivery;
    let form = match &delivery.output {
        Output::Terms(_) | Output::Each(_) | Output::Every(_) => Form::Terms,
        Output::Stream { style, .. } if !in_place && !diff => {
            Form::Bytes { format, keeps_bytes, options: style.options, is_file: false }
        }
        _ => Form::Bytes { format, keeps_bytes, options: job.write, is_file: in_place || diff || inputs.len() == 1 },
    };
    let finished = Finished { outcome: Outcome::default(), results: 0, files: Files::default() };
    let mut edits = Edits { finished, files: 0, changed_files: 0, has_targets: false };
    let threads = parallel::threads(job.read.threads, inputs.len());
    let mut model = Job { inputs: Vec::new(), ..job.clone() };
    model.read.threads = if threads > 1 { 1 } else { job.read.threads };
    let edit = |input| file::edit(&Job { inputs: vec![Given::clone(input)], ..model.clone() }, form, inputs.len() > 1);
    parallel::in_order(&inputs, threads, edit, |input, edited| {
        let edited = edited?;
        edits.count(&edited);
        delivery.deliver(input, &edited, &mut edits.finished.files)
    })?;
    Ok(edits)
}

/// The files of the job, or else standard input. One that is named twice is written back once.
fn inputs<'a>(job: &Job<'a>, in_place: bool) -> Result<Vec<Given<'a>>, Error> {
    let is_file = |input: &Given<'_>| matches!(input.address(), Address::File(_));
    if in_place && (job.inputs.is_empty() || !job.inputs.iter().all(is_file)) {
        return Err(Error::usage(
            "`--in-place` needs files to write back to, and standard input or an address is none",
        )
        .with_note("name the files after the program, or leave `--in-place` out"));
    }
    match &job.standard_input {
        _ if in_place => {
            let mut seen = HashSet::new();
            let is_new =
                |input: &&Given<'_>| matches!(input.address(), Address::File(it) if seen.insert(real_path(&it)));
            Ok(job.inputs.iter().filter(is_new).cloned().collect())
        }
        _ if !job.inputs.is_empty() => Ok(job.inputs.clone()),
        Some(input) if input.has_data() => Ok(vec![Given::Argument("-".into())]),
        _ => Err(Error::new(ErrorKind::Read, "the program edits, but has been given no file")
            .with_note("name the files to edit after the program; those that it names with `in` are only looked at")),
    }
}

impl Delivery<'_> {
    fn deliver(&mut self, input: &Given<'_>, edited: &EditedFile, files: &mut Files) -> Result<(), Error> {
        let (original, patch) = match (&edited.made, &mut self.output) {
            (Made::Patch(original, patch), _) => (original.as_ref(), patch),
            (Made::Terms(terms, roots), Output::Terms(document)) => {
                return roots.iter().try_for_each(|&root| document.push(terms, root));
            }
            (Made::Terms(terms, roots), Output::Each(take)) => {
                return roots.iter().try_for_each(|&root| take(terms, root));
            }
            (Made::Terms(terms, roots), Output::Every(take)) => {
                return roots.iter().try_for_each(|&value| take(Sent { terms, value, location: None, format: None }));
            }
            (Made::Terms(..), _) => return Ok(()),
        };
        let diff = self.diff;
        let write = |out: &mut dyn Write| match diff {
            true if edited.places == 0 => Ok(()),
            true => patch.write_diff(original, &edited.name, out),
            false => patch.write(original, out),
        };
        let path = match (input.address(), &mut self.output) {
            (Address::File(path), _) if self.in_place && !diff => Some(path).filter(|_| edited.places > 0),
            (_, Output::File { path, .. }) => Some(path.to_owned()),
            (_, Output::Stream { out, .. }) => {
                return buffered(out, write).map_err(|cause| Error::unwritable("standard output", &cause));
            }
            (_, Output::Terms(_) | Output::Each(_) | Output::Every(_)) => None,
        };
        path.map_or(Ok(()), |path| files.add(&path, write).map_err(|cause| Error::unwritable(path.display(), &cause)))
    }
}

fn buffered(out: &mut dyn Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(64 << 10, out);
    write(&mut out)?;
    out.flush()
}

impl Edits {
    fn count(&mut self, file: &EditedFile) {
        let (all, own) = (&mut self.finished.outcome, &file.outcome);
        if self.files == 0 {
            all.clone_from(own);
        } else {
            all.unanswered.retain(|edit| own.unanswered.contains(edit));
            all.peak_memory = all.peak_memory.max(own.peak_memory);
            all.reading += own.reading;
            if let (Some(all), Some(own)) = (&mut all.profile, &own.profile) {
                all.counts.iter_mut().zip(&own.counts).for_each(|(all, own)| *all += own);
                all.times.iter_mut().zip(&own.times).for_each(|(all, own)| *all += *own);
            }
        }
        self.files += 1;
        self.changed_files += usize::from(file.places > 0);
        self.finished.results += file.places as u64;
        self.has_targets |= file.has_targets;
    }

    /// How many places in how many files were changed, or would be.
    pub fn summary(&self, is_done: bool) -> String {
        let counted = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let (places, files) = (counted(self.finished.results, "place"), counted(self.files as u64, "file"));
        let verb = if is_done { "changed" } else { "would change" };
        match self.changed_files {
            0 if self.has_targets => format!("{verb} 0 places in {files}: what the actions ask for is there already"),
            0 => format!("{verb} 0 places in {files}: nothing matched"),
            changed if changed == self.files => format!("{verb} {places} in {files}"),
            changed => format!("{verb} {places} in {}, of {}", counted(changed as u64, "file"), self.files),
        }
    }
}
