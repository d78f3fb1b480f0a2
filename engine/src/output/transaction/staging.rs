//! New files beside their places, and getting them onto the disk.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{Target, WAITING_THREADS, fill, is_unsupported, look_at, permissions, swap};
use crate::error::Error;
use crate::parallel::in_order;

/// Dropping it removes the files and the folders that it has made.
#[derive(Default)]
pub(super) struct Staging<'t> {
    files: Vec<TempPath>,
    places: HashSet<&'t Path>,
    unsynced: Vec<(&'t Target, PathBuf)>,
    made_folders: Vec<PathBuf>,
}

impl<'t> Staging<'t> {
    /// Writes the file for `target`, and says what that could not keep of the old one.
    pub fn write(
        &mut self,
        target: &'t Target,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Vec<String>, Error> {
        let Target { named, real, is_executable, .. } = target;
        let unwritable = |cause| target.unwritable(&cause);
        let old = look_at(named).map_err(unwritable)?;
        if old.is_some() && !permissions::is_writable(real) {
            return Err(unwritable(io::Error::other("Permission denied"))
                .with_note("a file that you may not write is not replaced; change its permissions first"));
        }
        self.make_folder(real.parent().unwrap_or(real)).map_err(unwritable)?;
        let made = swap::beside(real, |name| permissions::create(name, old.is_some(), *is_executable));
        let made = made.map_err(|cause| match cause.kind() {
            io::ErrorKind::PermissionDenied if old.is_some() => unwritable(cause)
                .with_note("its new contents are written beside it, so its folder must be writable too"),
            _ => unwritable(cause),
        });
        let (file, path) = made?.into_parts();
        self.places.insert(real);
        fill(&file, write).map_err(unwritable)?;
        let losses = old.map_or(Ok(Vec::new()), |old| permissions::inherit(&file, real, &old, *is_executable));
        let losses = losses.map_err(unwritable)?;
        // There may be more files than descriptors, so one that can be opened again is synced later, with the others.
        if permissions::is_writable(&path) {
            self.unsynced.push((target, path.to_path_buf()));
        } else {
            sync(&file).map_err(unwritable)?;
        }
        self.files.push(path);
        Ok(losses)
    }

    /// Without this, a crash soon after a rename could leave neither the old contents nor the new.
    pub fn sync_files(&self) -> Result<(), Error> {
        sync_together(&self.unsynced, |(target, path)| {
            File::options().write(true).open(path).and_then(|it| sync(&it)).map_err(|cause| target.unwritable(&cause))
        })
    }

    /// The files, in the order that they were written.
    pub fn take_files(&mut self) -> Vec<TempPath> {
        std::mem::take(&mut self.files)
    }

    /// Makes the new names last, those of new folders too.
    pub fn sync_folders(&self, targets: &[Target]) -> Result<(), Error> {
        let entries = targets.iter().map(|target| &target.real).chain(&self.made_folders);
        let folders = Vec::from_iter(entries.filter_map(|entry| entry.parent()).collect::<BTreeSet<_>>());
        sync_together(&folders, |folder| match File::open(folder) {
            // Windows opens no folder, and elsewhere one may be writable but not readable.
            Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => Ok(()),
            open => open.and_then(|it| sync(&it)).map_err(|cause| Error::unwritable(folder.display(), &cause)),
        })
    }

    pub fn keep_folders(mut self) {
        self.made_folders.clear();
    }

    fn make_folder(&mut self, folder: &Path) -> io::Result<()> {
        let missing: Vec<_> = folder.ancestors().take_while(|folder| !folder.exists()).collect();
        for folder in missing.into_iter().rev() {
            if self.places.contains(folder) {
                return Err(io::Error::other(format!("{} is to be both a file and a folder", folder.display())));
            }
            fs::create_dir(folder)?;
            self.made_folders.push(folder.to_owned());
        }
        Ok(())
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        self.files.clear();
        for folder in self.made_folders.iter().rev() {
            // One that has been filled meanwhile stays.
            _ = fs::remove_dir(folder);
        }
    }
}

/// Syncs that wait at the same time share one flush of the disk. Syncing the whole file system would be one call, but
/// would also wait for all that other programs have written.
fn sync_together<T: Sync>(items: &[T], sync: impl Fn(&T) -> Result<(), Error> + Sync) -> Result<(), Error> {
    in_order(items, items.len().min(WAITING_THREADS), sync, |_, synced| synced)
}

fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|cause| if is_unsupported(&cause) { Ok(()) } else { Err(cause) })
}
