//! The readers' warnings: each comes once, with its count and first place, however the documents are read.

use crate::support::{Done, Sandbox};

const SLIP: &str = "an escape that is half of a surrogate pair is read as U+FFFD";
const EACH: &str = "-e 'GOAL each var T FROM json{{ t = var T }} END'";
const RECORD: &str = "{\"t\": \"\\udc00\"}\n";

fn warnings(done: &Done) -> Vec<&str> {
    done.stderr.lines().filter_map(|line| line.strip_prefix("warning: ")).collect()
}

#[test]
fn every_command_that_reads_warns_once() {
    let sandbox = Sandbox::with(&[("a.jsonl", &format!("{{}}\n{}", RECORD.repeat(3000)))]);
    let expected = format!("a.jsonl:2:8: {SLIP} (the first of 3000 places)");
    let two_ways = "GOAL count(each var T) FROM in input json{{ var T }} END \
                    GOAL count(each var T) FROM in \"a.jsonl\" with (trim) json{{ var T }} END";
    for (line, has_quiet) in [
        (format!("run {EACH}"), true),
        (format!("run {EACH} --plan naive"), true),
        (format!("run -e '{two_ways}'"), true),
        ("run -e 'GOAL var T FROM json{{ absent = var T }} END'".into(), true),
        ("run -e 'EDIT delete var T FROM json{{ var T -> absent }} END'".into(), true),
        ("query t".into(), true),
        ("query absent".into(), true),
        ("sketch".into(), true),
        (format!("explain {EACH}"), false),
        (format!("bench {EACH} --runs 2"), false),
        #[cfg(feature = "view")]
        ("view --export page.html".into(), false),
    ] {
        let done = sandbox.run(&format!("{line} a.jsonl"));
        assert_eq!((done.status, warnings(&done)), (Some(0), vec![expected.as_str()]), "{line}");
        if has_quiet {
            assert_eq!(sandbox.run(&format!("{line} a.jsonl --quiet")).stderr, "", "{line}");
        }
    }
}

#[test]
fn a_pipe_is_warned_of_even_if_the_run_then_fails() {
    let sandbox = Sandbox::with(&[]);
    let done =
        Done::of(&mut sandbox.command(&format!("run {EACH} --from json")), (RECORD.repeat(3000) + "}").as_bytes());
    done.fails(1, &["error: standard input:3001:1:"]);
    assert!(matches!(warnings(&done)[..], [only] if only.starts_with(&format!("standard input:1:8: {SLIP}"))));
}

#[test]
fn many_files_share_one_warning_on_any_number_of_threads() {
    let (sandbox, names) = (Sandbox::with(&[]), Vec::from_iter((100..300).rev().map(|n| format!("{n}.json"))));
    for (index, name) in names.iter().enumerate() {
        sandbox.write(name, if index < 2 { "{\"t\": 1}".into() } else { RECORD.repeat(2) });
    }
    let (names, expected) = (names.join(" "), format!("297.json:1:8: {SLIP} (the first of 396 places in 198 files)"));
    for threads in [1, 5] {
        for program in [EACH, &format!("{EACH} --plan naive"), "-e 'EDIT delete var T FROM json{{ var T }} END'"] {
            assert_eq!(warnings(&sandbox.run(&format!("run {program} {names} --threads {threads}"))), [&expected]);
        }
        // What a thread has read ahead is no part of the run.
        assert_eq!(sandbox.run(&format!("query 't = var T' {names} --limit 1 --threads {threads}")).stderr, "");
    }
}

#[test]
fn each_kind_has_a_warning_of_its_own() {
    let sandbox = Sandbox::with(&[("c.json", RECORD)]);
    sandbox.write("a.html", b"<p>a\n\xE9 \xE8");
    sandbox.write("b.html", b"<meta charset=utf-8>\n<p>\xC3\xA9\xE9 \xE8");
    let done = sandbox.run("query p a.html b.html c.json");
    assert_eq!(
        warnings(&done),
        [
            "a.html:2:1: the page declares no encoding and is not UTF-8, so it is read as windows-1252",
            "b.html:2:5: bytes that are not valid UTF-8 are read as U+FFFD (the first of 2 places)",
            &format!("c.json:1:8: {SLIP}"),
        ]
    );
    assert!(done.stderr.contains("name that with `--encoding`"));
    assert_eq!(sandbox.run("query p a.html b.html --encoding windows-1252").stderr, "");
}
