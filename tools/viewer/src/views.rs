//! The views that a page may still ask about, each under a number.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use serde_json::{Value, json};
use xcerpt_engine::input::{DocumentCache, DocumentKey, LocalFile, archive};
use xcerpt_engine::{Error, Limits};
use xcerpt_runtime::Terms;

use crate::document_view::DocumentView;

/// How many results and versions of an edited document stay.
const MOST_RECENT: usize = 8;
/// How many files are shown, of all that a `*` may match.
const MOST_FILES: usize = 50;

pub(super) type NumberedView = (u64, Arc<DocumentView>);

#[derive(Default)]
pub(super) struct Views(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    latest: u64,
    files: DocumentCache<(Version, NumberedView)>,
    recent: VecDeque<NumberedView>,
}

/// What makes a cached view of a file stale, if it changes.
#[derive(PartialEq)]
struct Version {
    names: Vec<String>,
    length_and_time: Option<(u64, SystemTime)>,
}

impl Views {
    pub fn get(&self, number: &Value) -> Result<Arc<DocumentView>, Error> {
        let contents = self.lock();
        let mut all = contents.files.values().map(|(_, numbered)| numbered).chain(&contents.recent);
        let found = all.find(|(known, _)| number == known).map(|(_, view)| view.clone());
        found.ok_or_else(|| Error::usage("these terms are no longer held").with_note("run again, or reload the page"))
    }

    /// Keeps `view` until several newer ones have come.
    pub fn put(&self, view: DocumentView) -> NumberedView {
        let Contents { latest, recent, .. } = &mut *self.lock();
        recent.truncate(MOST_RECENT - 1);
        recent.push_front(number(latest, view));
        recent[0].clone()
    }

    /// Views of `files`, with their names. Those that have not changed are not read again, and all others go.
    pub fn show_files(&self, files: Vec<LocalFile>, limits: Limits) -> Vec<(String, Result<NumberedView, Error>)> {
        let mut distinct: Vec<(DocumentKey, Version, LocalFile)> = Vec::new();
        for file in files.into_iter().take(MOST_FILES) {
            let (key, name) = (file.key(), file.spec.name.clone());
            match distinct.iter_mut().find(|(known, ..)| *known == key) {
                Some((_, version, _)) => version.names.extend((!version.names.contains(&name)).then_some(name)),
                None => {
                    let length_and_time =
                        archive::metadata(&file.path).and_then(|it| Ok((it.len(), it.modified()?))).ok();
                    distinct.push((key, Version { names: vec![name], length_and_time }, file));
                }
            }
        }
        let Contents { latest, files: cache, .. } = &mut *self.lock();
        cache.retain(|key, (cached, _)| distinct.iter().any(|(known, version, _)| known == key && version == cached));
        let show = |(key, version, file): (_, Version, LocalFile)| {
            let cached = cache.get_or_read(key, || {
                let mut terms = Terms::new(limits.into());
                let roots = file.open()?.read(&mut terms)?;
                let mut view = DocumentView::new(file.spec.name.clone(), terms, roots);
                view.aliases = version.names[1..].to_vec();
                Ok((version, number(latest, view)))
            });
            (file.spec.name, cached.map(|(_, numbered)| numbered.clone()))
        };
        distinct.into_iter().map(show).collect()
    }

    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn number(latest: &mut u64, view: DocumentView) -> NumberedView {
    *latest += 1;
    (*latest, Arc::new(view))
}

/// What the page needs to start browsing a view.
pub(super) fn describe((number, view): &NumberedView) -> Value {
    json!({"viewId": number, "name": view.name, "top": view.top()})
}
