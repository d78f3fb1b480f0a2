//! Files of cases with their expected text. With `UPDATE_SNAPSHOTS=1` the expectations are rewritten.
//!
//! A case is a line `=== name`, a program, a line `>>>`, and the expected text.

/// The name, program and expectation of each case.
pub fn cases(file: &str) -> impl Iterator<Item = (&str, &str, &str)> {
    file.strip_prefix("=== ").unwrap().split("\n=== ").map(|case| {
        let (name, rest) = case.split_once('\n').unwrap();
        let (program, expected) = rest.split_once("\n>>>").unwrap_or((rest, ""));
        (name, program.trim_end(), expected.trim())
    })
}

/// Holds `outcome(name, program)` against each case of `file`, a path below `tests`.
pub fn check(file: &str, outcome: impl Fn(&str, &str) -> String) {
    let path = format!("{}/tests/{file}", env!("CARGO_MANIFEST_DIR"));
    let update = std::env::var_os("UPDATE_SNAPSHOTS").is_some();
    let mut updated = Vec::new();
    for (name, program, expected) in cases(&std::fs::read_to_string(&path).unwrap()) {
        let actual = outcome(name, program);
        assert!(update || actual.trim() == expected, "{name}: expected\n{expected}\nbut found\n{actual}");
        updated.push(format!("=== {name}\n{program}\n>>>\n{}\n", actual.trim()));
    }
    if update {
        std::fs::write(path, updated.join("\n")).unwrap();
    }
}
