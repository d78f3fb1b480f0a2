//! Standard input and output.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};

use crate::COPY;
use crate::support::{Done, Sandbox};

const RECORDS: &str = "-e 'GOAL each var R FROM in input log{{ var R -> r }} END'";

fn log(records: usize) -> String {
    format!("<log>{}</log>", "<r>some text</r>".repeat(records))
}

/// Runs a command whose standard output nobody reads.
fn unread(sandbox: &Sandbox, line: &str) -> Done {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    Done::of(sandbox.command(line).stdout(writer), b"")
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::with(&[("log.xml", &log(20_000))]);
    for line in [&format!("run {RECORDS} log.xml"), "run -e 'GOAL a[] END'", "man"] {
        let done = unread(&sandbox, line);
        assert_eq!((done.status, done.stderr.as_str()), (Some(0), ""), "{line}");
    }
}

#[test]
fn a_closed_pipe_loses_no_file() {
    let program = r#"GOAL each var R FROM log{{ var R }} END GOAL out "done.txt" "done" END"#;
    let sandbox = Sandbox::with(&[("main.xcerpt", program), ("log.xml", &log(20_000))]);
    unread(&sandbox, "run main.xcerpt log.xml").output();
    assert_eq!(sandbox.read("done.txt"), "done\n");
}

#[test]
fn results_come_while_the_pipe_is_still_open() {
    let sandbox = Sandbox::with(&[]);
    // Without streaming, the time limit ends the run with no result.
    let mut child = sandbox.command(&format!("run {RECORDS} --timeout 30")).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"<log><r>first</r><r>second</r>").unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().as_deref(), Some("<r>first</r>"));
    input.write_all(b"<r>last</r></log>").unwrap();
    drop(input);
    assert_eq!(lines.collect::<Vec<_>>(), ["<r>second</r>", "<r>last</r>"]);
    assert!(child.wait().unwrap().success());
}

#[test]
fn json_lines_are_answered_as_they_come() {
    let sandbox = Sandbox::with(&[]);
    let line = "run -e 'GOAL each var N FROM json{{ n = var N }} END' --from json --timeout 30";
    let mut child = sandbox.command(line).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"{\"n\": 1}\n").unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().as_deref(), Some("1"));
    for (line, answer) in
        [("{\"n\": 4,} // note\n", "4"), ("{\"n\": 5} /* a */ /* b\n", "5"), ("*/ {\"n\": \"\\ud800\"}\n", "\u{FFFD}")]
    {
        input.write_all(line.as_bytes()).unwrap();
        assert_eq!(lines.next().as_deref(), Some(answer));
    }
    input.write_all(b"{\"m\": 2}\n{\"n\": 3}").unwrap();
    drop(input);
    assert_eq!(lines.collect::<Vec<_>>(), ["3"]);
    assert!(child.wait().unwrap().success());
}

#[test]
fn json_need_not_fit_in_memory() {
    let records: Vec<_> = (0..40_000).map(|n| format!(r#"{{"n": {n}, "text": "{}"}}"#, "x".repeat(60))).collect();
    let (lines, array) = (records.join("\n"), format!(r#"{{"rows": [{}]}}"#, records.join(",")));
    let sandbox = Sandbox::with(&[("lines.jsonl", &lines), ("array.json", &array)]);
    for (file, record) in [("lines.jsonl", "json"), ("array.json", "desc item")] {
        let program = format!("GOAL sum(each length(var T)) FROM {record}{{{{ text = var T }}}} END");
        let line = format!("run -e '{program}' {file} --max-memory 1M");
        assert_eq!(sandbox.run(&line).output(), "2400000\n");
        sandbox.run(&format!("{line} --without stream")).fails(1, &["--max-memory"]);
    }
}

#[test]
fn early_results_do_not_wait_for_a_long_run() {
    let program = "FUNCTION f(0) RETURN 1 END FUNCTION f(var N) RETURN f(var N - 1) * f(var N - 1) END
                   GOAL early[] END GOAL f(99) END";
    let sandbox = Sandbox::with(&[("main.xcerpt", program)]);
    let mut child = sandbox.command("run main.xcerpt --timeout 30").spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    child.kill().unwrap();
    assert_eq!(first.unwrap().unwrap(), "<early/>");
    assert_eq!(std::io::read_to_string(child.stderr.take().unwrap()).unwrap(), "");
    assert_ne!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn a_late_reference_repeats_no_result() {
    let records: String = (0..30_000).map(|n| format!("<r xml:id='r{n}'>{n}</r>")).collect();
    let document = format!("<log>{records}<r><xcerpt:ref idref='r0'/></r></log>");
    let sandbox = Sandbox::with(&[("log.xml", &document)]);
    let program = "-e 'GOAL all[each n[text(var R)]] FROM in input log{{ var R -> r }} END'";
    let expected = sandbox.run(&format!("run {program} log.xml --plan naive")).output();
    assert!(expected.ends_with("<n>29999</n><n>0</n></all>\n"));
    assert!(sandbox.run(&format!("run {program} log.xml")).output() == expected);
    assert!(Done::of(&mut sandbox.command(&format!("run {program}")), document.as_bytes()).output() == expected);
}

#[test]
fn a_late_reference_repeats_no_result_that_was_written_at_once() {
    let records: String = (0..12_000).map(|n| format!("<r xml:id='r{n}'>{n}</r>")).collect();
    let document = format!("<log>{records}<r><xcerpt:ref idref='r0'/></r></log>");
    let sandbox = Sandbox::with(&[("log.xml", &document), ("next.xml", "<log><r>next</r></log>")]);
    for head in ["each n[index(), text(var R)]", "all n[index(), text(var R)]"] {
        let line = format!("run -e 'GOAL {head} FROM in input log{{{{ var R -> r }}}} END' log.xml next.xml");
        let expected = sandbox.run(&format!("{line} --plan naive")).output();
        assert!(expected.ends_with("<n>120010</n>\n<n>12002next</n>\n") && sandbox.run(&line).output() == expected);
    }
}

#[test]
fn a_dash_is_standard_input_among_files() {
    let sandbox = Sandbox::with(&[("a.xml", "<a/>"), ("b.xml", "<b/>")]);
    let mut command = sandbox.command(&format!("run {COPY} a.xml -"));
    assert_eq!(Done::of(&mut command, b"<piped/>").output(), "<a/>\n<piped/>\n");
    Done::of(&mut command, b"<a>\n</b>").fails(1, &["standard input:2:"]);
    command.stdin(File::open(sandbox.path("b.xml")).unwrap());
    assert_eq!(Done::of(&mut command, b"").output(), "<a/>\n<b/>\n");
}

#[test]
fn exit_status_tells_whether_anything_was_written() {
    let sandbox = Sandbox::with(&[("full.xml", &log(1)), ("empty.xml", &log(0))]);
    let status = |rest: &str| sandbox.run(&format!("run {RECORDS} {rest}")).status;
    assert_eq!(["empty.xml", "empty.xml --exit-status", "full.xml --exit-status"].map(status), [0, 1, 0].map(Some));
}

#[test]
fn a_question_by_value_keeps_only_the_batches_that_answer_it() {
    let record = |n: usize| format!("<r id='{n}'><k>{}</k><t>{}</t></r>", n / 15_000, "x".repeat(100));
    let sandbox = Sandbox::with(&[("log.xml", &format!("<log>{}</log>", (0..40_000).map(record).collect::<String>()))]);
    for (program, expected) in [
        (r#"GOAL var K FROM log{{ r((id="39000")){{ k = var K, t = /x+/ }} }} END"#, "2\n"),
        (
            "GOAL o[all var K order by var K desc] FROM desc r{{ var K -> k, t = /x+/ }} END",
            "<o><k>2</k><k>1</k><k>0</k></o>\n",
        ),
    ] {
        let line = format!("run -e '{program}' log.xml --max-memory 2M");
        assert_eq!(sandbox.run(&line).output(), expected);
        assert_eq!(sandbox.run(&format!("{line} --without stream")).status, Some(1));
    }
}
