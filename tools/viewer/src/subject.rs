//! Whether the file that is opened is a program or a document.

use std::fs;
use std::io::Read;
use std::path::Path;

use xcerpt_engine::input::archive;
use xcerpt_engine::{Document, Error, is_bytecode};
use xcerpt_runtime::{Format, XCERPT_NAMESPACE};

use crate::picture;

/// How much of an XML file is searched for the language's namespace.
const START: u64 = 4096;
/// No program is longer, and the parser is slow on documents that are.
const LONGEST_PROGRAM: u64 = 4 << 20;

pub(super) fn is_program(path: &Path) -> Result<bool, Error> {
    if archive::is_member(path) {
        return Ok(false);
    }
    let format = Format::of_path(&path.to_string_lossy());
    if format == Format::Xcerpt && !path.exists() {
        return Ok(true);
    }
    let length = regular_length(path)?;
    let mut start = Vec::new();
    let read = fs::File::open(path).and_then(|file| file.take(START).read_to_end(&mut start));
    read.map_err(|cause| Error::unreadable(path.display(), &cause))?;
    if is_bytecode(&start) {
        return Err(Error::usage(format!(
            "{} is bytecode; view the program that it was compiled from",
            path.display()
        )));
    }
    let parses = || fs::read_to_string(path).is_ok_and(|text| picture::of_text(&text).is_some());
    Ok(length <= LONGEST_PROGRAM
        && match format {
            // A program with a mistake in it is no file of terms either.
            Format::Xcerpt => parses() || Document::open(path).is_err(),
            _ if String::from_utf8_lossy(&start)
                .trim_start_matches(['\u{feff}', ' ', '\t', '\r', '\n'])
                .starts_with('<') =>
            {
                String::from_utf8_lossy(&start).contains(XCERPT_NAMESPACE) && parses()
            }
            Format::Xml | Format::Text => length > 0 && parses(),
            _ => false,
        })
}

/// The length of a file that can be read again and again, as a pipe cannot.
pub(super) fn regular_length(path: &Path) -> Result<u64, Error> {
    let metadata = archive::metadata(path).map_err(|cause| Error::unreadable(path.display(), &cause))?;
    if !metadata.is_file() {
        return Err(Error::usage(format!("{} is no regular file, and only those can be viewed", path.display())));
    }
    Ok(metadata.len())
}
