//! Replacing files together, or not at all.
//!
//! Each is written beside its place and synced. If none of the old ones has changed since it was read, they then swap
//! places one by one. The old ones stay until the last swap has been synced, so that every step can be undone.

mod permissions;
mod shield;
mod staging;
mod swap;
#[cfg(test)]
mod tests;
mod versions;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use shield::{Shield, set_shield};
use staging::Staging;
use swap::Swap;
pub use versions::Versions;
use versions::{Version, look_at};
use xcerpt_vm::diagnostic::{Diagnostic as Report, Severity};

use crate::access::real_path;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, plain};
use crate::input::archive;
use crate::parallel::drop_side_by_side;

/// How many threads wait for the disk at once.
const WAITING_THREADS: usize = 16;

/// New contents for any number of files. Nothing is touched before [`Self::commit`].
///
/// A replaced file keeps its permissions, access list and extended attributes, and a symbolic link stays a link. A
/// device or a named pipe cannot be replaced, and is written directly.
#[derive(Default)]
pub struct Transaction<'a> {
    read: Versions,
    entries: Vec<(Target, Contents<'a>)>,
}

type Contents<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

struct Target {
    named: PathBuf,
    real: PathBuf,
    is_executable: bool,
    /// What it was like when it was read, if it was.
    version: Option<Version>,
}

impl<'a> Transaction<'a> {
    /// One that fails if a file that it replaces is no longer as it was `read`.
    pub fn after(read: Versions) -> Self {
        Self { read, entries: Vec::new() }
    }

    /// Replaces or makes one file that has not been read, and gives the warnings.
    pub fn write(path: &Path, bytes: &'a [u8]) -> Result<Vec<Diagnostic>, Error> {
        let mut transaction = Self::default();
        transaction.add(path, |out| out.write_all(bytes));
        transaction.commit()
    }

    /// Has the file at `path` hold what `write` will put out. Only the first call for a file counts.
    pub fn add(&mut self, path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()> + 'a) {
        self.push(path, false, Box::new(write));
    }

    /// As [`Self::add`], for a file that can be run.
    pub fn add_executable(&mut self, path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()> + 'a) {
        self.push(path, true, Box::new(write));
    }

    fn push(&mut self, path: &Path, is_executable: bool, contents: Contents<'a>) {
        let real = real_path(path);
        let target = Target { version: self.read.get(path, &real), named: path.to_owned(), real, is_executable };
        self.entries.push((target, contents));
    }

    /// Puts every file in its place, or none. The warnings say what a file could not keep.
    pub fn commit(self) -> Result<Vec<Diagnostic>, Error> {
        self.commit_under(shield::raise)
    }

    fn commit_under<'s>(self, raise: impl FnOnce() -> Box<dyn Shield + 's>) -> Result<Vec<Diagnostic>, Error> {
        for (Target { named, .. }, _) in &self.entries {
            must_name_file(named)?;
            archive::holder(named).map_or(Ok(()), |inside| Err(into_archive(named, inside.file)))?;
        }
        let (devices, files): (Vec<_>, Vec<_>) = self.entries.into_iter().partition(|(it, _)| it.is_device());
        // A second swap of one file would take the first for another program's change.
        let mut seen = HashSet::new();
        let (targets, contents): (Vec<_>, _) = files.into_iter().filter(|(it, _)| seen.insert(it.real.clone())).unzip();

        // A pipe may block for ever, so these come while an interrupt still ends the process.
        if !devices.is_empty() {
            targets.iter().try_for_each(Target::check_unchanged)?;
        }
        for (device, write) in devices {
            let file = File::options().append(true).open(&device.named);
            file.and_then(|file| fill(&file, write)).map_err(|cause| device.unwritable(&cause))?;
        }
        if targets.is_empty() {
            return Ok(Vec::new());
        }
        replace(&targets, contents, &*raise())
    }
}

/// Refuses a target that is spelled as a folder. Otherwise a file would be made in the place of that.
pub(super) fn must_name_file(path: &Path) -> Result<(), Error> {
    let mut names = path.as_os_str().as_encoded_bytes().rsplit(|&byte| std::path::is_separator(byte.into()));
    if !matches!(names.next(), Some(b"" | b"." | b"..")) {
        return Ok(());
    }
    let error = Error::unwritable(path.display(), &io::Error::other("it names a folder"));
    Err(error.with_note("end the target with the name of a file"))
}

fn replace(targets: &[Target], contents: Vec<Contents<'_>>, shield: &dyn Shield) -> Result<Vec<Diagnostic>, Error> {
    let (mut staging, mut warnings, mut swaps) = (Staging::default(), Vec::new(), Vec::new());
    for (target, write) in targets.iter().zip(contents) {
        // New contents may draw on the old file, so a change to that can make them fail.
        let losses = staging.write(target, |out| write(&mut Interruptible(out, shield)));
        let losses = losses.map_err(|error| target.check_unchanged().err().unwrap_or(error))?;
        warnings.extend(losses.into_iter().map(|loss| target.warning(&loss)));
    }
    staging.sync_files()?;
    let go_on = |target: &Target| go_on(shield).map_err(|cause| target.unwritable(&cause));
    targets.iter().try_for_each(|target| go_on(target).and_then(|()| target.check_unchanged()))?;

    let swapped = targets.iter().zip(staging.take_files()).try_for_each(|(target, contents)| {
        go_on(target)?;
        let swap = Swap::new(contents, &target.real).map_err(|cause| target.unwritable(&cause))?;
        // Nobody finds the old file by its name any more, so this look is the last that can matter.
        let checked = target.check_displaced(swap.old());
        swaps.push(swap);
        checked
    });
    if let Err(error) = swapped.and_then(|()| staging.sync_folders(targets)) {
        return Err(targets.iter().zip(swaps).rev().fold(error, |error, (target, swap)| match swap.undo() {
            Ok(()) => error,
            Err(cause) => error.with_note(format!("{} was not put back: {}", target.named.display(), plain(&cause))),
        }));
    }
    staging.keep_folders();
    drop_side_by_side(swaps, WAITING_THREADS);
    Ok(warnings)
}

impl Target {
    /// Whether it is something that cannot be replaced. What was a file when it was read has changed instead.
    fn is_device(&self) -> bool {
        ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| self.named.starts_with(name))
            || self.version.is_none() && self.named.metadata().is_ok_and(|it| !it.is_file())
    }

    fn check_unchanged(&self) -> Result<(), Error> {
        self.verdict(self.version.map_or(Ok(true), |version| version.is_at(&self.named)))
    }

    /// Checks the file that stood in its place until the swap.
    fn check_displaced(&self, old: Option<&Path>) -> Result<(), Error> {
        self.verdict(match (self.version, old) {
            (None, _) => Ok(true),
            (Some(version), Some(old)) => version.has_contents_of(old),
            (Some(version), None) => Ok(matches!(version, Version::Absent)),
        })
    }

    fn verdict(&self, is_unchanged: io::Result<bool>) -> Result<(), Error> {
        if is_unchanged.map_err(|cause| self.unwritable(&cause))? {
            return Ok(());
        }
        let what = if matches!(look_at(&self.named), Ok(None)) { "vanished" } else { "changed" };
        let message = format!("{} has {what} since it was read, so no file was written", self.named.display());
        Err(Error::new(ErrorKind::Write, message).with_note("try again when no other program is using it"))
    }

    fn unwritable(&self, cause: &io::Error) -> Error {
        Error::unwritable(self.named.display(), cause)
    }

    fn warning(&self, loss: &str) -> Diagnostic {
        Diagnostic::new(Report::unplaced(Severity::Warning, format!("{} {loss}", self.named.display())), Arc::default())
    }
}

/// The refusal to write `path`, which is `archive` or lies in it.
pub(super) fn into_archive(path: &Path, archive: &Path) -> Error {
    let archive = if archive == path { "it".into() } else { archive.to_string_lossy() };
    let message = format!("cannot write {}: {archive} is a zip archive", path.display());
    Error::new(ErrorKind::Write, message).with_note("only an edit with `--in-place` writes to one; name another file")
}

fn fill(file: &File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    write(&mut out)?;
    out.flush()
}

fn go_on(shield: &dyn Shield) -> io::Result<()> {
    // `write_all` would try again after `ErrorKind::Interrupted`.
    if shield.is_interrupted() { Err(io::Error::other("the run was interrupted")) } else { Ok(()) }
}

/// Keeps an interrupt from waiting for the whole of a large file.
struct Interruptible<'a>(&'a mut dyn Write, &'a dyn Shield);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        go_on(self.1).and_then(|()| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Whether a call failed because this system or file system lacks it.
fn is_unsupported(cause: &io::Error) -> bool {
    #[cfg(unix)]
    if rustix::io::Errno::from_io_error(cause) == Some(rustix::io::Errno::NOTSUP) {
        return true;
    }
    matches!(cause.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
}
