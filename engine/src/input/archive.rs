//! Zip archives as folders. A member is an ordinary path, one of whose folders is an archive's file.

mod directory;
mod member;
mod open;

use std::collections::BTreeSet;
use std::path::{Component, Path};
use std::{fs, io};

pub(crate) use directory::{Archive, Member};
pub(crate) use open::open;

/// A path that leads into a file.
pub(crate) struct Inside<'p> {
    pub file: &'p Path,
    /// The rest of the path, with `/` between its names. It is empty for the file itself.
    pub name: String,
}

impl<'p> Inside<'p> {
    /// None also if a `..` leads out of the file again: the guard on locations would judge another path than is read.
    pub fn of(path: &'p Path) -> Option<Self> {
        let (file, metadata) = path.ancestors().find_map(|file| Some((file, file.metadata().ok()?)))?;
        let mut names = Vec::new();
        for component in path.strip_prefix(file).ok().filter(|_| metadata.is_file())?.components() {
            match component {
                Component::ParentDir => _ = names.pop()?,
                Component::Normal(name) => names.push(name.to_string_lossy()),
                _ => {}
            }
        }
        Some(Self { file, name: names.join("/") })
    }
}

/// The archive that `path` leads into, and the name there, whether or not it has such a member.
pub(crate) fn holder(path: &Path) -> Option<Inside<'_>> {
    Inside::of(path).filter(|Inside { file, name }| !name.is_empty() && matches!(Archive::open(file), Ok(Some(_))))
}

/// What the system knows of the file at `path`, or of its archive if it is a member.
pub fn metadata(path: &Path) -> io::Result<fs::Metadata> {
    path.metadata().or_else(|cause| holder(path).map_or(Err(cause), |inside| inside.file.metadata()))
}

/// If `path` is a zip archive or a folder within one, its entries in name order, and whether each is a folder.
pub(crate) fn entries(path: &Path) -> io::Result<Option<Vec<(String, bool)>>> {
    let Some(Inside { file, name }) = Inside::of(path) else { return Ok(None) };
    let Some(archive) = Archive::open(file)? else { return Ok(None) };
    let mut below = archive.below(&name).peekable();
    if below.peek().is_none() && !name.is_empty() {
        return Ok(None);
    }
    let entries = below.filter(|rest| !rest.is_empty()).map(|rest| match rest.split_once('/') {
        Some((folder, _)) => (folder, true),
        None => (rest, false),
    });
    Ok(Some(BTreeSet::from_iter(entries).into_iter().map(|(name, is_folder)| (name.to_owned(), is_folder)).collect()))
}

/// Whether `path` is a file within a zip archive.
pub fn is_member(path: &Path) -> bool {
    Inside::of(path).is_some_and(|Inside { file, name }| {
        !name.is_empty() && matches!(Archive::open(file), Ok(Some(archive)) if archive.member(&name).is_some())
    })
}
