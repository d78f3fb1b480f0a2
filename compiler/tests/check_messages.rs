//! A snapshot of each message of the checker. Run with `UPDATE_SNAPSHOTS=1` to write the present ones.
//!
//! A case is `=== name`, then its files, each after `--- name`, then `>>>` and the messages.

use xcerpt_compiler::check::{StoredFiles, check};
use xcerpt_compiler::diagnostic::Sources;

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/check_messages.cases");

fn messages(input: &str) -> String {
    let files: Vec<_> = input.split("\n--- ").skip(1).filter_map(|file| file.split_once('\n')).collect();
    let mut sources = Sources::default();
    let main = sources.add(files[0].0, files[0].1);
    let (program, diagnostics) = check(&mut sources, main, &mut StoredFiles::new(files));
    assert_eq!(program.is_none(), diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
    diagnostics.iter().map(|diagnostic| diagnostic.render(&sources, false) + "\n").collect()
}

#[test]
fn messages_are_as_recorded() {
    let recorded = std::fs::read_to_string(CASES).unwrap();
    let update = std::env::var_os("UPDATE_SNAPSHOTS").is_some();
    let mut present = String::new();
    for case in format!("\n{recorded}").split("\n=== ").skip(1) {
        let (input, expected) = case.split_once("\n>>>\n").unwrap();
        let found = messages(input);
        assert!(update || found.trim() == expected.trim(), "=== {input}\n>>> now\n{found}>>> recorded\n{expected}");
        present += &format!("=== {input}\n>>>\n{found}\n");
    }
    if update {
        std::fs::write(CASES, present).unwrap();
    }
}
