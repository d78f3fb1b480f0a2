//! Runs the cases in `formatted.txt` and `errors.txt`. With `UPDATE_SNAPSHOTS=1` it rewrites what they expect.
//!
//! A case is a line `=== name`, a program, a line `>>>`, and the expected text.

use super::*;

/// The name, program and expectation of each case.
pub fn cases(file: &str) -> impl Iterator<Item = (&str, &str, &str)> {
    file.strip_prefix("=== ").unwrap().split("\n=== ").map(|case| {
        let (name, rest) = case.split_once('\n').unwrap();
        let (program, expected) = rest.split_once("\n>>>").unwrap_or((rest, ""));
        (name, program.trim_end(), expected.trim())
    })
}

fn check(file: &str, outcome: impl Fn(&str) -> String) {
    let path = format!("{}/tests/syntax/{file}", env!("CARGO_MANIFEST_DIR"));
    let update = std::env::var_os("UPDATE_SNAPSHOTS").is_some();
    let mut updated = Vec::new();
    for (name, program, expected) in cases(&std::fs::read_to_string(&path).unwrap()) {
        let actual = outcome(program);
        assert!(update || actual.trim() == expected, "{name}: expected\n{expected}\nbut found\n{actual}");
        updated.push(format!("=== {name}\n{program}\n>>>\n{}\n", actual.trim()));
    }
    if update {
        std::fs::write(path, updated.join("\n")).unwrap();
    }
}

#[test]
fn programs_are_read_and_formatted_as_expected() {
    check("formatted.txt", |program| {
        assert_converts(program);
        convert(program, Notation::Term)
    });
}

#[test]
fn errors_read_as_expected() {
    check("errors.txt", |program| render(program, &format(program, None).expect_err(program)));
}
