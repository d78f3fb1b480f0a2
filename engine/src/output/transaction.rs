//! Replacing files together: each is written beside its place, and all are renamed at the end.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::TempPath;

use crate::access::real_path;
use crate::error::Error;

/// New contents for any number of files. Dropping it instead of committing it leaves everything as it was.
///
/// A replaced file keeps its permissions, and a symbolic link stays a link. A device or a named pipe cannot be
/// replaced, and is written at once.
#[derive(Default)]
pub struct Transaction {
    staged: Vec<Staged>,
    made_folders: Vec<PathBuf>,
}

struct Staged {
    contents: TempPath,
    real: PathBuf,
    named: PathBuf,
}

impl Transaction {
    /// Replaces or makes one file.
    pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
        let mut transaction = Self::default();
        transaction.stage(path, |out| out.write_all(bytes))?;
        transaction.commit()
    }

    /// Prepares the file at `path`, with what `write` puts out.
    pub fn stage(&mut self, path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        self.prepare(path, false, write).map_err(|cause| Error::unwritable(path.display(), &cause))
    }

    /// As [`Self::stage`], for a file that can be run.
    pub fn stage_executable(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        self.prepare(path, true, write).map_err(|cause| Error::unwritable(path.display(), &cause))
    }

    /// Puts every file in its place.
    pub fn commit(mut self) -> Result<(), Error> {
        for Staged { contents, real, named } in std::mem::take(&mut self.staged) {
            contents.persist(real).map_err(|failure| Error::unwritable(named.display(), &failure.error))?;
        }
        self.made_folders.clear();
        Ok(())
    }

    fn prepare(
        &mut self,
        path: &Path,
        is_executable: bool,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let old = match fs::metadata(path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            old => old.ok(),
        };
        let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name));
        if is_descriptor || old.as_ref().is_some_and(|old| !old.is_file()) {
            return fill(&File::options().append(true).open(path)?, write);
        }

        let real = real_path(path);
        let folder = real.parent().ok_or(io::ErrorKind::IsADirectory)?;
        self.make_folder(folder)?;
        let create = |name: &Path| create(name, old.is_some(), is_executable);
        let (file, contents) = tempfile::Builder::new().prefix(".xcerpt-").make_in(folder, create)?.into_parts();
        fill(&file, write)?;
        if let Some(old) = &old {
            inherit(&file, old, is_executable)?;
            // Otherwise a crash soon after the rename could leave neither the old contents nor the new.
            file.sync_data()?;
        }
        self.staged.push(Staged { contents, real, named: path.to_owned() });
        Ok(())
    }

    fn make_folder(&mut self, folder: &Path) -> io::Result<()> {
        let missing: Vec<_> = folder.ancestors().take_while(|folder| !folder.exists()).collect();
        for folder in missing.into_iter().rev() {
            if self.staged.iter().any(|staged| staged.real == folder) {
                return Err(io::Error::other(format!("{} is to be both a file and a folder", folder.display())));
            }
            fs::create_dir(folder)?;
            self.made_folders.push(folder.to_owned());
        }
        Ok(())
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        self.staged.clear();
        for folder in self.made_folders.iter().rev() {
            // One that has been filled meanwhile stays.
            _ = fs::remove_dir(folder);
        }
    }
}

/// Lets `write` put bytes out, packed with gzip if `path` ends in `.gz`.
pub(super) fn packed_as_named(
    path: &Path,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
        return write(out);
    }
    let mut packer = GzEncoder::new(out, Compression::default());
    write(&mut packer)?;
    packer.try_finish()
}

fn fill(file: &File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    write(&mut out)?;
    out.flush()
}

/// What replaces a file stays private until it has that file's permissions.
#[cfg(unix)]
fn create(path: &Path, replaces: bool, is_executable: bool) -> io::Result<File> {
    let mode = match (replaces, is_executable) {
        (true, _) => 0o600,
        (false, true) => 0o777,
        (false, false) => 0o666,
    };
    std::os::unix::fs::OpenOptionsExt::mode(File::options().write(true).create_new(true), mode).open(path)
}

#[cfg(not(unix))]
fn create(path: &Path, _replaces: bool, _is_executable: bool) -> io::Result<File> {
    File::create_new(path)
}

#[cfg(unix)]
fn inherit(file: &File, old: &Metadata, is_executable: bool) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    // Only the superuser may give a file away, and only a member may give it to a group.
    _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
    let execute_where_readable = if is_executable { (old.mode() & 0o444) >> 2 } else { 0 };
    file.set_permissions(fs::Permissions::from_mode(old.mode() | execute_where_readable))
}

#[cfg(not(unix))]
fn inherit(file: &File, old: &Metadata, _is_executable: bool) -> io::Result<()> {
    file.set_permissions(old.permissions())
}
