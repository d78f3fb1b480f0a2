//! The `.xcb` file and its promise.

use xcerpt_vm::bytecode::reseal;

use crate::support::{Done, Sandbox};

/// Written by the first release, and never to be written again: see tests/fixtures/README.md.
const FORMAT_1: &[u8] = include_bytes!("../fixtures/format-1.xcb");
const VERSION_AT: usize = 8;
const INSTRUCTION_SET_AT: usize = 20;

fn project() -> Sandbox {
    Sandbox::with(&[
        ("app/main.xcerpt", "IMPORT \"lib/a.xcerpt\"\nPARAM By = 2\nGOAL r[all var N / var By] FROM n[var N] END"),
        ("app/lib/a.xcerpt", r#"CONSTRUCT n[var N] FROM in "n.xml" v[var N] END"#),
        ("app/lib/n.xml", "<v>42</v>"),
    ])
}

fn compiled(sandbox: &Sandbox) -> Vec<u8> {
    sandbox.run("compile app/main.xcerpt").output();
    std::fs::read(sandbox.path("app/main.xcb")).unwrap()
}

fn run_bytes(sandbox: &Sandbox, bytes: &[u8], flags: &str) -> Done {
    sandbox.write("app/other.xcb", bytes);
    sandbox.run(&format!("run app/other.xcb {flags}"))
}

#[test]
fn it_needs_no_source_and_still_places_errors() {
    let sandbox = project();
    let bytes = compiled(&sandbox);
    for source in ["app/main.xcerpt", "app/lib/a.xcerpt"] {
        std::fs::remove_file(sandbox.path(source)).unwrap();
    }
    assert_eq!(run_bytes(&sandbox, &bytes, "").output(), "<r>21</r>\n");
    assert_eq!(run_bytes(&sandbox, &bytes, "--plan naive --param By=6").output(), "<r>7</r>\n");
    run_bytes(&sandbox, &bytes, "--param By=0").fails(1, &["main.xcerpt:3:", "GOAL r[all var N / var By]"]);
}

#[test]
fn the_bytes_do_not_depend_on_where_it_is_compiled() {
    let sandbox = project();
    let mut inside = sandbox.command("compile main.xcerpt -o again.xcb");
    Done::of(inside.current_dir(sandbox.path("app")), b"").output();
    assert_eq!(compiled(&sandbox), std::fs::read(sandbox.path("app/again.xcb")).unwrap());
}

#[test]
fn a_plan_flag_compiles_it_again() {
    let sandbox = project();
    let best = compiled(&sandbox);
    sandbox.run("compile app/main.xcerpt --plan naive -o naive.xcb").output();
    sandbox.run("compile app/main.xcb --plan naive -o again.xcb").output();
    let [naive, again] = ["naive.xcb", "again.xcb"].map(|name| std::fs::read(sandbox.path(name)).unwrap());
    assert_eq!(naive, again);
    assert_ne!(naive, best);
}

#[test]
fn cut_altered_foreign_and_newer_files_are_refused() {
    let sandbox = project();
    let bytes = compiled(&sandbox);
    for length in [3, 10, 24, bytes.len() - 1] {
        run_bytes(&sandbox, &bytes[..length], "").fails(1, &["other.xcb", "cut short"]);
    }
    for at in [5, 13, INSTRUCTION_SET_AT, 40, bytes.len() - 1] {
        let mut altered = bytes.clone();
        altered[at] ^= 1;
        run_bytes(&sandbox, &altered, "").fails(1, &["other.xcb", "damaged"]);
    }
    for foreign in [&b""[..], b"\x7fELF\x02\x01", b"GOAL r[] END"] {
        run_bytes(&sandbox, foreign, "").fails(1, &["other.xcb", "not an Xcerpt bytecode file"]);
    }
    let mut newer = bytes;
    newer[VERSION_AT] = 200;
    run_bytes(&sandbox, &newer, "").fails(1, &["version 200", "upgrade"]);
}

#[test]
fn the_first_format_still_runs() {
    let done = run_bytes(&Sandbox::with(&[]), FORMAT_1, "--param From=b");
    assert_eq!(done.output(), "<reached>C D</reached>\n");
}

#[test]
fn another_instruction_set_is_compiled_again_from_the_sources_inside() {
    let mut outdated = FORMAT_1.to_vec();
    outdated[INSTRUCTION_SET_AT] ^= 0xff;
    // Were the code looked at, it would be refused.
    outdated.truncate(outdated.len() - 20);
    reseal(&mut outdated);
    assert_eq!(run_bytes(&Sandbox::with(&[]), &outdated, "").output(), "<reached>B C D</reached>\n");
}
