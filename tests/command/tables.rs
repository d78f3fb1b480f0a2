//! CSV on a slow pipe, in a sketch and in the library, and the places that list the options.

use std::io::{BufRead, BufReader, Write};

use xcerpt::{Format, ReadOption, Reader};

use crate::support::Sandbox;

#[test]
fn rows_are_answered_as_they_come() {
    let sandbox = Sandbox::with(&[]);
    // Without streaming, the time limit ends the run with no result.
    let mut child = sandbox.command("query 'n = var N' --from csv --timeout 30").spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    for (bytes, answer) in [("id;n\r\na;1,5\r", "1,5"), ("\nb;2\r\nc;\"x\r\n", "2"), ("y\"\r\n", "x\\ny")] {
        input.write_all(bytes.as_bytes()).unwrap();
        assert_eq!(lines.next().as_deref(), Some(answer));
    }
    input.write_all(b"d;3").unwrap();
    drop(input);
    assert_eq!(lines.collect::<Vec<_>>(), ["3"]);
    assert!(child.wait().unwrap().success());
}

#[test]
fn json_lines_are_recognised_without_waiting_for_more() {
    let sandbox = Sandbox::with(&[]);
    let mut child = sandbox.command("query 'n = var N' --timeout 30").spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"{\"n\": 1}\n").unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "1");
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_table_is_streamed_in_less_memory_than_it_takes() {
    let sandbox = Sandbox::with(&[("a.csv", &format!("id,n\n{}", "some name,2\n".repeat(100_000)))]);
    let sum = "run -e 'GOAL sum(all var N) FROM csv{{ row{{ n = var N }} }} END' a.csv --max-memory 1M";
    assert_eq!(sandbox.run(sum).output(), "200000\n");
    sandbox.run(&format!("{sum} --without stream")).fails(1, &["--max-memory"]);
}

#[test]
fn the_sketch_of_a_table_runs() {
    let sandbox = Sandbox::with(&[("a.csv", "name;unit price;\nTea;4,50;new\nPot\n")]);
    sandbox.write("main.xcerpt", sandbox.run("sketch a.csv --with semicolon").output());
    let table = sandbox.run("run main.xcerpt a.csv --to csv").output();
    assert_eq!(table, "name,unit-price,column-3\nTea,\"4,50\",new\nPot,,\n");
}

#[test]
fn the_library_has_the_options_of_tables() {
    use ReadOption::{Comma, NoHeader, Pipe, Semicolon, Tab};
    for (option, cells) in
        [(Comma, ["a", "b;c\td|e"]), (Semicolon, ["a,b", "c\td|e"]), (Tab, ["a,b;c", "d|e"]), (Pipe, ["a,b;c\td", "e"])]
    {
        let table = Reader::new().option(option).option(NoHeader).parse("a.csv", "a,b;c\td|e").unwrap();
        let expected = format!("csv[row[column-1[{:?}], column-2[{:?}]]]\n", cells[0], cells[1]);
        assert_eq!(table.to_text(Format::Xcerpt).unwrap(), expected);
    }
    assert_eq!(Reader::new().parse("a.har", "[1]").unwrap().to_text(Format::Json).unwrap(), "[1]\n");
}

#[test]
fn the_viewer_and_the_editors_know_every_option() {
    let refusal = Sandbox::with(&[]).run("query a --with unknown").stderr;
    let (_, options) = refusal.split_once("possible values: ").unwrap();
    for option in options.split_once(']').unwrap().0.split(',').map(str::trim) {
        assert!(include_str!("../../tools/viewer/page/forms.js").contains(&format!("\"{option}\",")), "{option}");
        let mut words = include_str!("../../editors/xcerpt.tmLanguage.json").split(['|', ':', ')']);
        assert!(words.any(|word| word == option), "{option}");
    }
}
