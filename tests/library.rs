//! The library's promises beyond the examples in its documentation.

use std::sync::Mutex;
use std::thread;

use xcerpt::{Compiler, Document, ErrorKind, Format, Plan, Program, Reader, Reply};

fn xml(text: &str) -> Document {
    Document::parse(text, Format::Xml).unwrap()
}

#[test]
fn one_program_and_one_document_serve_many_threads() {
    let program = Program::compile("PARAM N = 0 GOAL var T FROM d{{ position (var N) t[var T] }} END").unwrap();
    let document = xml("<d><t>a</t><t>b</t><t>c</t></d>");
    let run = program.run().input(&document);
    let texts = thread::scope(|scope| {
        let nth = |n| run.clone().parameter("N", n).to_text(Format::Text).unwrap();
        ["1", "2", "3"].map(|n| scope.spawn(move || nth(n))).map(|thread| thread.join().unwrap())
    });
    assert_eq!(texts, ["a\n", "b\n", "c\n"]);
}

#[test]
fn where_xml_cannot_hold_json_the_error_names_that_format() {
    let (json, program) = (Document::parse(r#"{"a b": 1}"#, Format::Json).unwrap(), "GOAL var J FROM var J END");
    for written in
        [json.to_text(Format::Xml), Program::compile(program).unwrap().run().input(&json).to_text(Format::Xml)]
    {
        assert!(written.unwrap_err().to_string().contains("write it as `Format::Json`"));
    }
    let own = Program::compile(r#"GOAL "a b"[] END"#).unwrap().run().to_text(Format::Xml).unwrap_err().to_string();
    assert!(own.contains("XML cannot hold") && !own.contains("Format::"), "{own}");
}

#[test]
fn results_as_terms_write_as_the_run_would() {
    let program = Program::compile(
        r#"DATA x @ a{b[^x], y @ c[], ^y} END
           GOAL "text", 1 + 1, var A, two[var A, var A] FROM var A -> a END
           GOAL around[each var C] FROM in input d{{ var C }} END"#,
    )
    .unwrap();
    let document = xml("<d xmlns='urn:d' xmlns:p='urn:p'><e p:k='v' type='p:t'>x<p:f/></e><e/></d>");
    let run = program.run().input(&document);
    let results = run.results().unwrap();
    assert_eq!(results.terms().len(), 5);
    for format in [Format::Xml, Format::Xcerpt] {
        assert_eq!(results.to_text(format).unwrap(), run.to_text(format).unwrap());
    }
}

#[test]
fn results_are_input_for_another_program() {
    let numbers = Program::compile("GOAL n[1], n[2], 4 END").unwrap().run().results().unwrap();
    let total = Program::compile("GOAL sum(all var N) FROM var N END").unwrap();
    assert_eq!(total.run().input(&numbers).to_text(Format::Text).unwrap(), "7\n");
}

#[test]
fn host_functions_survive_bytecode_and_must_be_supplied() {
    let source = r#"DATA v["<a/>"] v["<"] END
                    GOAL r[all parse(var V)] FROM v[var V] where (label(parse(var V)) = "a") END"#;
    let compiled = Compiler::new().declare_function("parse", 1).compile_text("main", source).unwrap();
    let loaded = Program::from_bytes(&compiled.to_bytes()).unwrap();
    for program in [Compiler::new().plan(Plan::Naive).recompile(&loaded).unwrap(), loaded] {
        assert_eq!(program.run().results().unwrap_err().kind(), ErrorKind::Usage);
        let run = program.run().function("parse", |arguments| {
            Document::parse(&*arguments[0].text(), Format::Xml).map(Reply::from).map_err(|error| error.to_string())
        });
        assert_eq!(run.to_text(Format::Xml).unwrap(), "<r><a/></r>\n");
    }
}

#[test]
fn errors_have_kinds_and_places() {
    let place = |error: xcerpt::Error| (error.kind(), error.place().map(|it| (it.file.clone(), it.line)));
    let compile = |text| Compiler::new().compile_text("app/p.xcerpt", text);

    let error = compile("GOAL var A END\nGOAL var B END").unwrap_err();
    assert_eq!(error.diagnostics().len(), 2);
    assert_eq!(place(error), (ErrorKind::Compile, Some(("app/p.xcerpt".to_owned(), 1))));

    let named = Reader::new().parse("n.xml", "<n>many</n>").unwrap();
    let error = compile("\nGOAL var N + 1 FROM n[var N] END").unwrap().run().input(&named).results().unwrap_err();
    assert!(error.to_string().contains("\"many\", from /n in n.xml"), "{error}");
    assert_eq!(place(error), (ErrorKind::Run, Some(("app/p.xcerpt".to_owned(), 2))));

    assert_eq!(place(Program::from_bytes(b"GOAL").unwrap_err()), (ErrorKind::Bytecode, None));
    assert_eq!(place(Document::open("absent.xml").unwrap_err()), (ErrorKind::Read, None));
    assert_eq!(place(xml("<a/>").write(Format::Xml, &mut [0; 2][..]).unwrap_err()), (ErrorKind::Write, None));
}

#[test]
fn advice_names_the_librarys_settings_and_no_flags() {
    let error = Program::compile("PARAM P GOAL var P END").unwrap().run().results().unwrap_err();
    assert!(error.to_string().ends_with("give it one with `Run::parameter`"), "{error}");
    let error = Document::parse("<a>".repeat(20_000), Format::Xml).unwrap_err();
    assert!(error.to_string().ends_with("`Limits::depth` raises this limit"), "{error}");
}

#[test]
fn a_listener_hears_each_runs_warnings() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.json");
    std::fs::write(&path, r#"["\ud800", "\udc00"]"#).unwrap();
    let (program, heard) = (Program::compile("GOAL var X FROM var X END").unwrap(), Mutex::new(Vec::new()));
    let run = program.run().input_file(&path).on_warning(|warning| heard.lock().unwrap().push(warning.to_string()));
    for _ in 0..2 {
        assert_eq!(run.to_text(Format::Text).unwrap(), "\u{FFFD}\u{FFFD}\n");
    }
    let expected = Document::open(&path).unwrap().warnings()[0].to_string();
    assert!(expected.contains("a.json:1:3: ") && expected.contains("2 places"), "{expected}");
    assert_eq!(*heard.lock().unwrap(), [expected.as_str(); 2]);
}

#[test]
fn a_result_keeps_the_line_breaks_of_its_page() {
    let page = Document::parse("<p>a<br>b", Format::Html).unwrap();
    let results =
        Program::compile("GOAL var P FROM desc var P -> p END").unwrap().run().input(&page).results().unwrap();
    assert_eq!(results.terms().next().unwrap().text(), "a\nb");
}
