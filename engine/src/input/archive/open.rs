//! Opening a path that may lead into an archive, and saying what is there if it names no document.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

use xcerpt_runtime::{Allowance, Input};

use super::{Archive, Inside};
use crate::error::{self, Error};

/// How many members an error lists.
const MOST_LISTED: usize = 40;

/// The bytes of the file or member at `path`.
pub(crate) fn open(path: &Path, allowance: Allowance) -> Result<Input, Error> {
    let unreadable = |cause| Error::unreadable(path.display(), &cause);
    let opened = Input::open(path).map(|input| input.within(allowance));
    if opened.as_ref().is_ok_and(|input| !is_archive(input)) {
        return opened.map_err(unreadable);
    }
    let Some(Inside { file, name }) = Inside::of(path) else { return opened.map_err(unreadable) };
    let Some(archive) = Archive::open(file).map_err(unreadable)?.map(Arc::new) else {
        return opened.map_err(unreadable);
    };
    let Some(member) = archive.member(&name) else { return Err(no_member(path, file, &archive, &name)) };
    let input = archive.input(member).map_err(unreadable)?.named(&name).within(allowance);
    if is_archive(&input) { Err(unreadable(nested("it"))) } else { Ok(input) }
}

/// A pipe cannot be entered, and looking at it could block.
fn is_archive(input: &Input) -> bool {
    input.size().is_some() && input.head().is_ok_and(Archive::starts)
}

fn nested(what: &str) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, format!("{what} is an archive within an archive; extract that first"))
}

fn no_member(path: &Path, file: &Path, archive: &Arc<Archive>, name: &str) -> Error {
    let holds_archive =
        |name: &&str| archive.member(name).is_some_and(|it| archive.input(it).is_ok_and(|it| is_archive(&it)));
    if let Some(inner) = name.match_indices('/').map(|(at, _)| &name[..at]).find(holds_archive) {
        return Error::unreadable(path.display(), &nested(inner));
    }
    let (cause, folder) = match archive.below(name).next() {
        _ if name.is_empty() => ("it is a zip archive, which is read as a folder", name),
        Some(_) => ("it is a folder in a zip archive", name),
        None => ("the zip archive has no such member", ""),
    };
    let error = Error::new(error::ErrorKind::Read, format!("cannot read {}: {cause}", path.display()));
    let members = Vec::from_iter(archive.below(folder).filter(|name| !name.is_empty() && !name.ends_with('/')));
    if members.is_empty() {
        return error.with_note("it has no members");
    }
    let mut listing = String::from("name one of its members:");
    for member in members.iter().take(MOST_LISTED) {
        // A name is data, and must not steer the terminal.
        let shown = file.join(folder).join(member.replace(char::is_control, "\u{FFFD}"));
        listing += &format!("\n  {}", shown.display());
    }
    if members.len() > MOST_LISTED {
        listing += &format!("\n  and {} more, which `unzip -l` lists", members.len() - MOST_LISTED);
    }
    error.with_note(listing)
}
