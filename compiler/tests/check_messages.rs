//! A snapshot of each message of the checker. A case holds its files, each after a line `--- name`.

mod snapshot;

use xcerpt_compiler::check::{StoredFiles, check};
use xcerpt_compiler::diagnostic::Sources;

fn messages(input: &str) -> String {
    let input = format!("\n{input}");
    let files: Vec<_> = input.split("\n--- ").skip(1).filter_map(|file| file.split_once('\n')).collect();
    let mut sources = Sources::default();
    let main = sources.add(files[0].0, files[0].1);
    let (program, diagnostics) = check(&mut sources, main, &mut StoredFiles::new(files));
    assert_eq!(program.is_none(), diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
    diagnostics.iter().map(|diagnostic| diagnostic.render(&sources, false) + "\n").collect()
}

#[test]
fn messages_are_as_recorded() {
    snapshot::check("check_messages.cases", |_, files| messages(files));
}
