//! Putting one file in another's place in a way that can be undone.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::is_unsupported;
use super::versions::{Stamp, look_at};

/// A new file that stands in its place. Dropping it removes the old one.
pub(super) struct Swap {
    place: PathBuf,
    new: Stamp,
    old: Option<TempPath>,
}

/// Lets `make` make a hidden file in the folder of `place`, which is removed when it is dropped.
pub(super) fn beside<T>(place: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".xcerpt-").make_in(place.parent().ok_or(io::ErrorKind::IsADirectory)?, make)
}

impl Swap {
    /// Moves `contents` to `place`. If that fails, `place` is as it was.
    pub fn new(contents: TempPath, place: &Path) -> io::Result<Self> {
        let new = Stamp::of(&fs::metadata(&contents)?);
        let old = match look_at(place)? {
            None => contents.persist(place).map(|()| None)?,
            Some(old) if !old.is_file() => return Err(io::Error::other("it is no longer a plain file")),
            Some(_) => match exchange(&contents, place) {
                Ok(()) => Some(contents),
                Err(cause) if is_unsupported(&cause) => Some(replace_in_steps(contents, place)?),
                Err(cause) => return Err(cause),
            },
        };
        Ok(Self { place: place.to_owned(), new, old })
    }

    /// Where the old file is now, if there was one.
    pub fn old(&self) -> Option<&Path> {
        self.old.as_deref()
    }

    /// Puts the old file back. If that fails it is kept, and the error says where.
    pub fn undo(self) -> io::Result<()> {
        let undone = look_at(&self.place).and_then(|now| match (now, &self.old) {
            (Some(now), _) if Stamp::of(&now) != self.new => Err(io::Error::other("another program has changed it")),
            (_, Some(old)) => fs::rename(old, &self.place),
            (Some(_), None) => fs::remove_file(&self.place),
            (None, None) => Ok(()),
        });
        match (undone, self.old) {
            (Err(cause), Some(old)) => Err(kept(old, &cause)),
            (undone, _) => undone,
        }
    }
}

/// Swaps two names at once, so that no version of the file at `place` can slip between a look at it and the rename.
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn exchange(contents: &Path, place: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};

    Ok(renameat_with(CWD, contents, CWD, place, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Gives the old file a second name, or where there are no hard links moves it there, and then renames the new one.
fn replace_in_steps(contents: TempPath, place: &Path) -> io::Result<TempPath> {
    if let Ok(old) = beside(place, |name| fs::hard_link(place, name)) {
        return Ok(contents.persist(place).map(|()| old.into_temp_path())?);
    }
    replace_without_links(contents, place)
}

fn replace_without_links(contents: TempPath, place: &Path) -> io::Result<TempPath> {
    let old = beside(place, |name| fs::File::create_new(name))?.into_temp_path();
    fs::rename(place, &old)?;
    match contents.persist(place) {
        Ok(()) => Ok(old),
        Err(failure) if fs::rename(&old, place).is_ok() => Err(failure.error),
        Err(failure) => Err(kept(old, &failure.error)),
    }
}

fn kept(mut old: TempPath, cause: &io::Error) -> io::Error {
    old.disable_cleanup(true);
    io::Error::other(format!("{}; its old contents are in {}", crate::error::plain(cause), old.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ways_for_other_file_systems_keep_the_old_file_and_leave_nothing_else() {
        for replace in [replace_in_steps, replace_without_links] {
            let folder = tempfile::tempdir().unwrap();
            let place = folder.path().join("a");
            let contents = || beside(&place, |name| fs::write(name, "new")).unwrap().into_temp_path();
            let state = || (fs::read_to_string(&place).unwrap(), fs::read_dir(&folder).unwrap().count());
            fs::write(&place, "old").unwrap();

            let vanished = contents();
            fs::remove_file(&vanished).unwrap();
            assert!(replace(vanished, &place).is_err());
            assert_eq!(state(), ("old".into(), 1));

            let old = replace(contents(), &place).unwrap();
            assert_eq!(fs::read_to_string(&old).unwrap(), "old");
            drop(old);
            assert_eq!(state(), ("new".into(), 1));
        }
    }
}
