//! A commit asks its shield between any two steps. So a shield can interfere at each of those moments in turn.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fs;

use super::*;

/// The contents of each file below a folder. A folder's are `/`.
type Tree = BTreeMap<String, String>;

const BEFORE: [(&str, &str); 2] = [("a", "old a"), ("z", "old z")];
const AFTER: [(&str, &str); 4] = [("a", "new"), ("made", "/"), ("made/m", "new"), ("z", "new")];

fn tree(folder: &Path) -> Tree {
    let mut found = Tree::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            found.extend(tree(&entry.path()).into_iter().map(|(inner, text)| (format!("{name}/{inner}"), text)));
        }
        found.insert(name, fs::read_to_string(entry.path()).unwrap_or("/".into()));
    }
    found
}

fn tree_of(files: &[(&str, &str)]) -> Tree {
    files.iter().map(|&(name, text)| (name.into(), text.into())).collect()
}

struct Meddler<F>(F);

impl<F: Fn() -> bool> Shield for Meddler<F> {
    fn is_interrupted(&self) -> bool {
        self.0()
    }
}

/// For each moment, commits from [`BEFORE`] to [`AFTER`], lets `meddle` act then and say whether to interrupt, and
/// gives the outcome.
fn at_every_moment(meddle: impl Fn(&Path) -> bool) -> Vec<(Result<(), String>, Tree)> {
    let mut outcomes = Vec::new();
    loop {
        let (folder, mut read, asked) = (tempfile::tempdir().unwrap(), Versions::default(), Cell::new(0));
        for (name, text) in BEFORE {
            fs::write(folder.path().join(name), text).unwrap();
            read.note(&folder.path().join(name)).unwrap();
        }
        let mut transaction = Transaction::after(read);
        for name in ["a", "made/m", "z"] {
            transaction.add(&folder.path().join(name), |out| out.write_all(b"new"));
        }
        let shield = Meddler(|| asked.replace(asked.get() + 1) == outcomes.len() && meddle(folder.path()));
        let outcome = transaction.commit_under(|| Box::new(shield)).map(drop).map_err(|error| error.to_string());
        if asked.get() <= outcomes.len() {
            assert_eq!((outcome, tree(folder.path())), (Ok(()), tree_of(&AFTER)));
            assert!(outcomes.len() >= 9, "each of three files is written, checked and swapped");
            return outcomes;
        }
        outcomes.push((outcome, tree(folder.path())));
    }
}

#[track_caller]
fn always_fails(meddle: impl Fn(&Path) -> bool, words: &str, left: &[(&str, &str)]) {
    for (moment, (outcome, found)) in at_every_moment(meddle).into_iter().enumerate() {
        assert!(outcome.as_ref().is_err_and(|error| error.contains(words)), "moment {moment}: {outcome:?}");
        assert_eq!(found, tree_of(left), "moment {moment}");
    }
}

#[test]
fn an_interrupt_leaves_everything_as_it_was() {
    always_fails(|_| true, "interrupted", &BEFORE);
}

#[test]
fn a_change_of_the_same_size_and_time_is_kept() {
    let overwrite = |folder: &Path| {
        let mut file = File::options().write(true).open(folder.join("z")).unwrap();
        let modified = file.metadata().unwrap().modified().unwrap();
        file.write_all(b"OLD").and_then(|()| file.set_modified(modified)).is_err()
    };
    always_fails(overwrite, "z has changed since it was read", &[("a", "old a"), ("z", "OLD z")]);
}

#[test]
fn a_file_that_is_swapped_in_is_kept() {
    let swap = |folder: &Path| {
        fs::write(folder.join("other"), "other")
            .and_then(|()| fs::rename(folder.join("other"), folder.join("z")))
            .is_err()
    };
    always_fails(swap, "z has changed since it was read", &[("a", "old a"), ("z", "other")]);
}

#[test]
fn a_file_that_has_vanished_is_not_made_again() {
    always_fails(|folder| fs::remove_file(folder.join("z")).is_err(), "since it was read", &[("a", "old a")]);
}

#[test]
fn a_folder_in_a_files_place_is_left_there() {
    let block =
        |folder: &Path| fs::remove_file(folder.join("z")).and_then(|()| fs::create_dir(folder.join("z"))).is_err();
    always_fails(block, "z", &[("a", "old a"), ("z", "/")]);
}

#[test]
fn a_rename_that_fails_puts_the_earlier_files_back() {
    let remove_the_last_new_file = |folder: &Path| {
        let found = tree(folder);
        let waiting = found.iter().filter(|&(name, text)| name.starts_with(".xcerpt-") && text == "new");
        waiting.filter(|_| found.contains_key("made/m")).any(|(name, _)| fs::remove_file(folder.join(name)).is_err())
    };
    let (outcome, found) = at_every_moment(remove_the_last_new_file).pop().unwrap();
    assert!(outcome.is_err_and(|error| error.contains("cannot write") && error.contains("z: ")));
    assert_eq!(found, tree_of(&BEFORE));
}

#[test]
fn putting_back_overwrites_nobodys_change() {
    let change_and_interrupt = |folder: &Path| fs::write(folder.join("a"), "theirs").is_ok();
    let (outcome, mut found) = at_every_moment(change_and_interrupt).pop().unwrap();
    let (kept, text) = found.pop_first().unwrap();
    assert!(outcome.is_err_and(|error| error.contains("a was not put back") && error.contains(&kept)));
    assert_eq!((text.as_str(), found), ("old a", tree_of(&[("a", "theirs"), ("z", "old z")])));
}
