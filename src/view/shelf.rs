//! The sheets that a page may still ask about, each under a number.

use std::collections::VecDeque;
use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use serde_json::{Value, json};
use xcerpt_runtime::{Format, ReadOptions, Terms};

use super::lock;
use super::sheet::Sheet;
use crate::host::NamedFile;
use crate::{Error, Limits};

/// How many results and versions of an edited document stay.
const MOST_PASSING: usize = 8;
/// How many files are shown, of all that a `*` may match.
const MOST_FILES: usize = 50;

/// What makes two reads of a file give the same terms.
#[derive(PartialEq)]
struct Key {
    name: String,
    format: Format,
    options: ReadOptions,
    stamp: Option<(u64, SystemTime)>,
}

/// A sheet and its number.
pub(super) type Shelved = (u64, Arc<Sheet>);

#[derive(Default)]
pub(super) struct Shelf(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    latest: u64,
    files: Vec<(Key, Shelved)>,
    passing: VecDeque<Shelved>,
}

impl Shelf {
    pub fn get(&self, number: &Value) -> Result<Arc<Sheet>, Error> {
        let contents = lock(&self.0);
        let mut all = contents.files.iter().map(|(_, shelved)| shelved).chain(&contents.passing);
        let found = all.find(|(known, _)| number == known).map(|(_, sheet)| sheet.clone());
        found.ok_or_else(|| Error::usage("these terms are no longer held").with_note("run again, or reload the page"))
    }

    /// Keeps `sheet` for a while.
    pub fn put(&self, sheet: Sheet) -> Shelved {
        let mut contents = lock(&self.0);
        let shelved = contents.number(sheet);
        contents.passing.truncate(MOST_PASSING - 1);
        contents.passing.push_front(shelved.clone());
        shelved
    }

    /// Reads `files` whole. Those that have not changed are not read again, and all others go.
    pub fn stock(&self, files: Vec<NamedFile>, limits: Limits) -> Vec<(String, Result<Shelved, Error>)> {
        let mut contents = lock(&self.0);
        let mut earlier = std::mem::take(&mut contents.files);
        let mut stocked = Vec::new();
        for file in files.into_iter().take(MOST_FILES) {
            let key = Key::of(&file);
            if contents.files.iter().any(|(known, _)| *known == key) {
                continue;
            }
            let shelved = match earlier.iter().position(|(known, _)| *known == key) {
                Some(index) => Ok(earlier.swap_remove(index).1),
                None => read(&file, limits).map(|sheet| contents.number(sheet)),
            };
            stocked.push((key.name.clone(), shelved.clone()));
            contents.files.extend(shelved.ok().map(|shelved| (key, shelved)));
        }
        stocked
    }
}

impl Contents {
    fn number(&mut self, sheet: Sheet) -> Shelved {
        self.latest += 1;
        (self.latest, Arc::new(sheet))
    }
}

impl Key {
    fn of(NamedFile { path, reading, .. }: &NamedFile) -> Self {
        Self {
            name: reading.name.clone(),
            format: reading.format,
            options: reading.options.clone(),
            stamp: stamp(path),
        }
    }
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

fn read(file: &NamedFile, limits: Limits) -> Result<Sheet, Error> {
    let mut terms = Terms::new(limits.inner());
    let roots = file.read(&mut terms)?;
    Ok(Sheet::new(file.reading.name.clone(), terms, roots))
}

/// What the page needs to start browsing a sheet.
pub(super) fn describe((number, sheet): &Shelved) -> Value {
    json!({"sheet": number, "name": sheet.name, "top": sheet.top()})
}
