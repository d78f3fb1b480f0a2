//! Programs and documents without end are stopped, by an error that names the limit's flag and the rule.

use crate::COPY;
use crate::support::{Done, Sandbox};

const COUNTER: &str =
    "DATA n[0] END\nCONSTRUCT n[var N + 1] FROM n[var N] END\nGOAL count(all var N) FROM n[var N] END";

fn run(program: &str, flags: &str) -> Done {
    Sandbox::with(&[("main.xcerpt", program)]).run(&format!("run main.xcerpt {flags}"))
}

#[test]
fn terms_that_grow_for_ever() {
    let program = "DATA n[z] END\nCONSTRUCT n[s[var X]] FROM n[var X] END\nGOAL count(all var X) FROM n[var X] END";
    run(program, "--max-depth 200").fails(1, &["200", "--max-depth", "main.xcerpt:2:"]);
}

#[test]
fn a_result_that_is_only_written_has_a_depth_too() {
    let program = "FUNCTION f(1) RETURN z END FUNCTION f(var N) RETURN s[f(var N - 1)] END\nGOAL f(30) END";
    for format in ["xml", "json"] {
        run(program, &format!("--to {format} --max-depth 30")).output();
        run(program, &format!("--to {format} --max-depth 29")).fails(1, &["29", "--max-depth", "main.xcerpt:2:"]);
    }
}

#[test]
fn a_text_too_long_for_memory_names_that_limit() {
    run("GOAL pad-left(1, 1000000000000, 0) END", "--max-memory 1G").fails(1, &["--max-memory"]);
}

#[test]
fn a_function_that_calls_itself_for_ever() {
    let program = "FUNCTION f(var N) RETURN f(var N + 1) END\nGOAL f(0) END";
    run(program, "").fails(1, &["100000", "--max-calls", "main.xcerpt:1:", "`f`"]);
    run(program, "--max-calls 7").fails(1, &["than 7 deep"]);
}

#[test]
fn a_counter_runs_out_of_memory_or_time() {
    run(COUNTER, "--max-memory 1M").fails(1, &["1000000", "--max-memory", "main.xcerpt:2"]);
    run(COUNTER, "--timeout 0.3").fails(1, &["0.3 seconds", "--timeout", "main.xcerpt:2"]);
}

#[test]
fn the_time_limit_also_ends_a_read_that_blocks() {
    let sandbox = Sandbox::with(&[]);
    let mut child = sandbox.command(&format!("run {COPY} --timeout 0.1")).spawn().unwrap();
    let _silent = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("--timeout"));
}

#[test]
fn deep_documents_and_swelling_entities() {
    let entities: String =
        (1..12).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))).collect();
    let swelling = format!("<!DOCTYPE d [<!ENTITY e0 '{}'>{entities}]><d>&e11;</d>", "x".repeat(1000));
    let sandbox = Sandbox::with(&[("swelling.xml", &swelling), ("deep.xml", &"<a>".repeat(100_000))]);
    sandbox.run(&format!("run {COPY} swelling.xml")).fails(1, &["swelling.xml", "--max-expansion"]);
    sandbox.run(&format!("run {COPY} deep.xml")).fails(1, &["deep.xml", "10000", "--max-depth"]);
}

#[test]
fn a_raised_depth_needs_no_deeper_stack() {
    let document = format!("{}x{}", "<a>".repeat(100_000), "</a>".repeat(100_000));
    let sandbox = Sandbox::with(&[("deep.xml", &document)]);
    assert!(sandbox.run(&format!("run {COPY} deep.xml --max-depth 200000")).output().trim_end() == document);
}
