//! Files are replaced whole or not at all, and data names only the files that it may.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::COPY;
use crate::support::Sandbox;

#[test]
fn a_failed_run_leaves_no_trace() {
    let program = r#"GOAL out "old.xml" a[] END GOAL out "new/deep/b.xml" b[] END GOAL c[1 / 0] END"#;
    let sandbox = Sandbox::with(&[("main.xcerpt", program), ("old.xml", "<old/>")]);
    sandbox.run("run main.xcerpt -o out.xml").fails(1, &["zero"]);
    assert_eq!(sandbox.names(), ["main.xcerpt", "old.xml"]);
    assert_eq!(sandbox.read("old.xml"), "<old/>");
}

#[test]
fn one_target_that_cannot_be_written_keeps_the_others_from_changing() {
    let program = r#"GOAL out "old.xml" a[] END GOAL out "new/b.xml" b[] END GOAL out "folder" c[] END"#;
    let sandbox = Sandbox::with(&[("main.xcerpt", program), ("old.xml", "<old/>"), ("folder/inside", "")]);
    sandbox.run("run main.xcerpt").fails(1, &["cannot write folder"]);
    assert_eq!(sandbox.names(), ["folder", "main.xcerpt", "old.xml"]);
    assert_eq!(sandbox.read("old.xml"), "<old/>");
}

#[test]
fn a_killed_run_leaves_no_trace() {
    let program = r#"GOAL out "old.xml" each var R FROM in input log{{ var R }} END"#;
    let sandbox = Sandbox::with(&[("main.xcerpt", program), ("old.xml", "<old/>")]);
    let mut child = sandbox.command("run main.xcerpt").spawn().unwrap();
    // This returns only when the run has taken nearly all of it.
    let records = format!("<log>{}", format!("<r>{}</r>", "x".repeat(1000)).repeat(2000));
    child.stdin.as_mut().unwrap().write_all(records.as_bytes()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(sandbox.names(), ["main.xcerpt", "old.xml"]);
    assert_eq!(sandbox.read("old.xml"), "<old/>");
}

#[test]
fn a_replaced_file_keeps_its_permissions_and_its_links() {
    let sandbox = Sandbox::with(&[("real.txt", "old"), ("plain", "")]);
    let mode = |name| fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o7777;
    fs::set_permissions(sandbox.path("real.txt"), Permissions::from_mode(0o751)).unwrap();
    symlink("real.txt", sandbox.path("link.txt")).unwrap();
    sandbox.run(r#"run -e 'GOAL out "link.txt" "new" END GOAL out "fresh.txt" "" END'"#).output();
    assert_eq!((sandbox.read("real.txt").as_str(), mode("real.txt")), ("new\n", 0o751));
    assert!(sandbox.path("link.txt").is_symlink());
    assert_eq!(mode("fresh.txt"), mode("plain"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let sandbox = Sandbox::with(&[("main.xcerpt", r#"GOAL out "kept.xml" a[] END GOAL b[] END"#), ("kept.xml", "")]);
    sandbox.run("run main.xcerpt -o /dev/full").fails(1, &["/dev/full", "No space"]);
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let done = crate::support::Done::of(sandbox.command("run main.xcerpt").stdout(full), b"");
    done.fails(1, &["standard output", "No space"]);
    assert_eq!(sandbox.read("kept.xml"), "");
}

#[test]
fn large_results_for_several_files_come_out_whole() {
    let program = r#"GOAL out "a.txt" each var T FROM d{{ t[var T] }} END GOAL out "b.txt" "b" END
                     GOAL out "./a.txt" each var T FROM d{{ t[var T] }} END"#;
    let texts = ["x", "y", "z"].map(|letter| letter.repeat(3 << 20));
    let document = format!("<d><t>{}</t></d>", texts.join("</t><t>"));
    let sandbox = Sandbox::with(&[("main.xcerpt", program), ("d.xml", &document)]);
    sandbox.run("run main.xcerpt d.xml").output();
    assert!(sandbox.read("a.txt") == format!("{}\n", texts.join("\n")).repeat(2));
    assert_eq!(sandbox.read("b.txt"), "b\n");
}

#[test]
fn a_gz_target_is_packed_with_its_declaration() {
    let sandbox = Sandbox::with(&[]);
    sandbox.run("run -e 'GOAL a[1] END' -o a.xml.gz").output();
    let unpacked =
        std::io::read_to_string(flate2::read::GzDecoder::new(fs::File::open(sandbox.path("a.xml.gz")).unwrap()));
    assert_eq!(unpacked.unwrap(), "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<a>1</a>\n");
}

#[test]
fn data_reads_and_writes_only_under_the_allowed_folders() {
    let outside = Sandbox::with(&[("v.xml", "<v>outside</v>"), ("index.xml", "<f>v.xml</f>")]);
    let sandbox = Sandbox::with(&[
        ("read.xcerpt", "GOAL var T FROM f[var F], in var F v[var T] END"),
        ("write.xcerpt", "GOAL out var F w[] FROM f[var F] END"),
    ]);
    let (folder, file) = (outside.path("").display().to_string(), outside.path("v.xml").display().to_string());
    symlink(&folder, sandbox.path("link")).unwrap();
    symlink(outside.path("absent.xml"), sandbox.path("dangling.xml")).unwrap();
    let climbing = format!("absent/../../{}/v.xml", outside.path("").file_name().unwrap().display());
    for location in [&file, &format!("file://{file}"), &climbing, "link/v.xml", "dangling.xml"] {
        sandbox.write("f.xml", format!("<f>{location}</f>"));
        sandbox.run("run read.xcerpt f.xml").fails(1, &["--allow-path"]);
        sandbox.run("run write.xcerpt f.xml").fails(1, &["--allow-path"]);
    }
    assert_eq!(outside.names(), ["index.xml", "v.xml"]);

    sandbox.write("f.xml", format!("<f>{file}</f>"));
    assert_eq!(sandbox.run(&format!("run read.xcerpt f.xml --allow-path {folder}")).output(), "outside\n");
    outside.write("index.xml", format!("<f>{file}</f>"));
    assert_eq!(sandbox.run(&format!("run read.xcerpt {folder}index.xml")).output(), "outside\n");
}

#[test]
fn a_dtd_is_a_location_that_comes_from_data() {
    let outside = Sandbox::with(&[("d.dtd", r#"<!ENTITY e "outside">"#)]);
    let document = format!(r#"<!DOCTYPE d SYSTEM "{}"><d>&e;</d>"#, outside.path("d.dtd").display());
    let sandbox = Sandbox::with(&[("d.xml", &document)]);
    sandbox.run(&format!("run {COPY} d.xml")).fails(1, &["--allow-path"]);
    let allowed = sandbox.run(&format!("run {COPY} d.xml --allow-path {}", outside.path("").display()));
    assert_eq!(allowed.output(), "<d>outside</d>\n");
}
