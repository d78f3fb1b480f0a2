//! Sketches that must run, and notes that must stay away.

use crate::support::{Sandbox, cases};

#[test]
fn the_sketch_of_each_document_in_the_cases_runs_with_answers_and_no_warning() {
    let mut sketched = 0;
    for case in
        cases::conformance().iter().filter(|case| case.name.starts_with("commands") || case.name.starts_with("edits"))
    {
        let sandbox = case.sandbox();
        for name in
            sandbox.names().iter().filter(|name| [".xml", ".json", ".html"].iter().any(|end| name.ends_with(end)))
        {
            let sketch = sandbox.run(&format!("sketch '{name}'"));
            if sketch.status == Some(0) {
                sandbox.write("sketch.xcerpt", &sketch.stdout);
                let run = sandbox.run(&format!(
                    "run sketch.xcerpt '{name}' --to {}",
                    if name.ends_with(".json") { "json" } else { "xml" }
                ));
                // What the reader says of the file is no fault of the sketch.
                assert_eq!((run.status, run.stderr), (Some(0), sketch.stderr), "{}:\n{}", case.name, sketch.stdout);
                assert!(!run.stdout.is_empty(), "{}", case.name);
                sketched += 1;
            }
        }
    }
    assert!(sketched > 50, "only {sketched} documents were sketched");
}

#[test]
fn there_is_no_note_with_answers_or_with_quiet() {
    let sandbox = Sandbox::with(&[("a.xml", "<a/>")]);
    for line in
        ["query a a.xml", "query b a.xml --quiet", "query a a.xml --limit 0", "run -q -e 'GOAL r FROM b END' a.xml"]
    {
        let done = sandbox.run(line);
        assert_eq!((done.status, done.stderr.as_str()), (Some(0), ""), "{line}");
    }
}

#[test]
fn a_note_is_about_the_input_as_it_was_before_the_run_replaced_it() {
    let sandbox = Sandbox::with(&[("a.xml", "<a><title/></a>")]);
    let done = sandbox.run("run -e 'GOAL r FROM a END GOAL r FROM a{{ titel }} END' a.xml -o a.xml");
    assert!(done.stderr.contains("no `titel` in 1 `a`; did you mean `title`?"), "{}", done.stderr);
    assert!(sandbox.read("a.xml").ends_with("<r/>\n"));
}
