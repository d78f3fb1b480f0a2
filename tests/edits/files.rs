//! `--in-place` and `--diff` on the file system, pipes, and the library's ways to edit.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::time::{Duration, SystemTime};

use xcerpt::{Document, ErrorKind, Format, Program};

use crate::support::{Done, Sandbox};

const INCREASE: &str = "EDIT replace var V by var V + 1 FROM d{{ v = var V }} END";

fn with_program(files: &[(&str, &str)]) -> Sandbox {
    Sandbox::with(&[files, &[("main.xcerpt", INCREASE)]].concat())
}

#[test]
fn a_file_that_would_not_change_is_not_touched() {
    let sandbox = Sandbox::with(&[("same.xml", "<v>2</v>"), ("unmatched.xml", "<w/>"), ("changed.xml", "<v>1</v>")]);
    let long_ago = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    for name in sandbox.names() {
        File::options().write(true).open(sandbox.path(name)).unwrap().set_modified(long_ago).unwrap();
    }
    let done = sandbox
        .run("run -e 'EDIT replace var V by 2 FROM v = var V END' same.xml unmatched.xml changed.xml --in-place");
    assert_eq!(done.stderr, "changed 1 place in 1 file, of 3\n");
    let is_untouched = |name| fs::metadata(sandbox.path(name)).unwrap().modified().unwrap() == long_ago;
    assert_eq!(["same.xml", "unmatched.xml", "changed.xml"].map(is_untouched), [true, true, false]);
}

#[cfg(unix)]
#[test]
fn permissions_stay_and_a_link_stays_a_link() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let sandbox = with_program(&[("real.xml", "<d><v>1</v></d>")]);
    fs::set_permissions(sandbox.path("real.xml"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.xml", sandbox.path("link.xml")).unwrap();
    let done = sandbox.run("run main.xcerpt link.xml real.xml --in-place");
    assert_eq!(
        (done.stderr.as_str(), sandbox.read("real.xml").as_str()),
        ("changed 1 place in 1 file\n", "<d><v>2</v></d>")
    );
    assert_eq!(fs::metadata(sandbox.path("real.xml")).unwrap().permissions().mode() & 0o777, 0o640);
    assert!(sandbox.path("link.xml").is_symlink());
}

#[test]
fn many_files_come_in_order_and_are_replaced_only_if_all_succeed() {
    let sandbox = with_program(&[("bad.xml", "<d><v>many</v></d>")]);
    let text = |number| format!("<d><v>{number}</v></d>\n");
    (0..60).for_each(|number| sandbox.write(&format!("{number}.xml"), text(number)));
    let names: String = (0..60).map(|number| format!(" {number}.xml")).collect();
    let run = |rest: &str| sandbox.run(&format!("run main.xcerpt --threads 4{names} {rest}"));
    let all = || (0..60).map(|number| sandbox.read(&format!("{number}.xml"))).collect::<String>();
    let (before, after) = (all(), (1..=60).map(text).collect::<String>());

    assert_eq!(run("").output(), after);
    run("bad.xml --in-place").fails(1, &["bad.xml"]);
    run("missing.xml --in-place").fails(1, &["missing.xml"]);
    assert_eq!((all(), sandbox.names().len()), (before, 62));
    assert_eq!(run("--in-place --quiet").stderr, "");
    assert_eq!(all(), after);
}

#[test]
fn a_diff_changes_nothing() {
    let text = "<d>\n<v>1</v>\n1\n2\n3\n4\n5\n6\n7\n<v>5</v></d>";
    let sandbox = with_program(&[("a.xml", text), ("b.xml", "<d/>")]);
    let done = sandbox.run("run main.xcerpt a.xml b.xml --diff --in-place");
    assert_eq!(done.stderr, "would change 2 places in 1 file, of 2\n");
    let last = "\n\\ No newline at end of file\n";
    let expected = format!(
        "--- a.xml\n+++ a.xml\n@@ -1,5 +1,5 @@\n <d>\n-<v>1</v>\n+<v>2</v>\n 1\n 2\n 3\n\
         @@ -7,4 +7,4 @@\n 5\n 6\n 7\n-<v>5</v></d>{last}+<v>6</v></d>{last}"
    );
    assert_eq!((done.output(), sandbox.read("a.xml").as_str()), (expected, text));
}

#[test]
fn a_packed_file_stays_packed() {
    let sandbox = with_program(&[]);
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(b"<d k='1'><v>1</v></d>").unwrap();
    sandbox.write("a.xml.gz", packer.finish().unwrap());
    sandbox.run("run main.xcerpt a.xml.gz --in-place").output();
    let mut text = String::new();
    flate2::read::GzDecoder::new(File::open(sandbox.path("a.xml.gz")).unwrap()).read_to_string(&mut text).unwrap();
    assert_eq!(text, "<d k='1'><v>2</v></d>");
}

#[test]
fn the_bytes_of_a_pipe_count_as_memory() {
    let (sandbox, text) = (with_program(&[]), format!("<d><v>1</v>{}</d>", "<x/>".repeat(100_000)));
    let run = |limit| Done::of(&mut sandbox.command(&format!("run main.xcerpt --max-memory {limit}")), text.as_bytes());
    assert_eq!(run("10M").output(), text.replace('1', "2"));
    run("200K").fails(1, &["--max-memory"]);
}

#[test]
fn the_library_gives_bytes_for_a_file_and_terms_for_a_document() {
    let (program, sandbox) =
        (Program::compile(INCREASE).unwrap(), with_program(&[("a.xml", "<d k='1'> <v>1</v></d>")]));
    let (file, document) =
        (program.run().input_file(sandbox.path("a.xml")), Document::open(sandbox.path("a.xml")).unwrap());
    assert_eq!(file.to_text(Format::Xml).unwrap(), "<d k='1'> <v>2</v></d>");
    assert_eq!(file.to_text(Format::Text).unwrap(), "2\n");
    assert_eq!(program.run().input(&document).to_text(Format::Xml).unwrap(), "<d k=\"1\"><v>2</v></d>\n");
    assert_eq!(sandbox.read("a.xml"), "<d k='1'> <v>1</v></d>");
    assert_eq!(program.run().results().unwrap_err().kind(), ErrorKind::Read);
}
