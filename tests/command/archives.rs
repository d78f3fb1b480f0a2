//! Zip archives: editing members in place, and the guard on locations.

use std::fs;
use std::io::{Read, Write};

use rawzip::path::EntryPath;
use rawzip::{CompressionMethod, ZipArchive, ZipArchiveWriter};
use xcerpt::Document;
use xcerpt_runtime::{Allowance, Packing};

use crate::packed::{pack, unpack};
use crate::support::Sandbox;

const EDIT: &str = "-e 'EDIT replace var V by \"longer\" FROM v = var V END'";
const OLD: &[u8] = b"<v k='1'>1</v>\n";
const NEW: &[u8] = b"<v k='1'>longer</v>\n";
const STORED: u16 = 0;
const DEFLATED: u16 = 8;

fn packing_of(method: u16) -> Option<Packing> {
    let methods = [(DEFLATED, Packing::Deflate), (12, Packing::Bzip2), (93, Packing::Zstd), (95, Packing::Xz)];
    methods.into_iter().find(|&(number, _)| number == method).map(|(_, packing)| packing)
}

/// An archive with a comment, whose members have comments too, and their sizes after their data.
fn zip(members: &[(&str, u16, &[u8])]) -> Vec<u8> {
    let mut archive = ZipArchiveWriter::new(Vec::new());
    for &(name, method, bytes) in members {
        let file = archive
            .new_file(EntryPath::verbatim(name.as_bytes()))
            .compression_method(CompressionMethod::new(method))
            .comment(format!("on {name}"));
        let (mut entry, config) = file.start().unwrap();
        entry.write_all(&packing_of(method).map_or(bytes.to_vec(), |packing| pack(packing, bytes))).unwrap();
        let mut summing = config.wrap(std::io::sink());
        summing.write_all(bytes).unwrap();
        entry.finish(summing.finish().unwrap().1).unwrap();
    }
    let mut bytes = archive.finish().unwrap();
    bytes.splice(bytes.len() - 2.., *b"\x04\0note");
    bytes
}

#[derive(Debug, PartialEq)]
struct Member {
    name: String,
    method: u16,
    comment: Vec<u8>,
    content: Vec<u8>,
    /// Its local header and packed data.
    raw: Vec<u8>,
}

/// The members of an archive that [`zip`] has made, with their checksums verified.
fn members(bytes: &[u8]) -> Vec<Member> {
    let archive = ZipArchive::from_slice(bytes).unwrap();
    assert_eq!(archive.comment().as_bytes(), b"note");
    let members = archive.entries().map(Result::unwrap).map(|record| {
        let (entry, method) = (archive.get_entry(record.wayfinder()).unwrap(), record.compression_method().as_u16());
        let (mut data, mut content): (Box<dyn Read + Send>, _) =
            (Box::new(std::io::Cursor::new(entry.data().to_vec())), Vec::new());
        if let Some(packing) = packing_of(method) {
            data = packing.unpack(data, Allowance::default());
        }
        entry.verifying_reader(data).read_to_end(&mut content).unwrap();
        let local = entry.local_header();
        if !local.flags().has_data_descriptor() {
            assert_eq!((local.crc32(), local.uncompressed_size_hint()), (record.crc32(), content.len() as u64));
        }
        let raw = bytes[record.local_header_offset() as usize..entry.compressed_data_range().1 as usize].to_vec();
        let name = String::from_utf8(record.file_path().as_bytes().to_vec()).unwrap();
        Member { name, method, comment: record.comment().as_bytes().to_vec(), content, raw }
    });
    let members = Vec::from_iter(members);
    assert_eq!(members.len() as u64, archive.entries_hint());
    members
}

#[test]
fn an_edit_rewrites_its_members_and_copies_the_others() {
    let old = zip(&[
        ("mimetype", STORED, b"application/epub+zip"),
        ("z/8.xml", DEFLATED, OLD),
        ("kept.xml", DEFLATED, OLD),
        ("z/0.xml", STORED, OLD),
        ("z/12.xml", 12, OLD),
        ("z/93.xml", 93, OLD),
        ("z/95.xml", 95, OLD),
        ("../outside.xml", STORED, OLD),
    ]);
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.epub", &old);
    let named = "a.epub/z/0.xml ./a.epub/z/8.xml a.epub/z/../z/12.xml a.epub/z/93.xml a.epub/z/95.xml a.epub/z/8.xml";
    sandbox.run(&format!("run {EDIT} {named} --in-place")).fails(0, &["changed 5 places in 5 files"]);
    let (old, new) = (members(&old), members(&fs::read(sandbox.path("a.epub")).unwrap()));
    assert_eq!((new.len(), sandbox.names()), (old.len(), vec!["a.epub".to_owned()]));
    for (old, new) in old.into_iter().zip(new) {
        let is_edited = old.name.starts_with("z/");
        assert_eq!(if is_edited { Member { content: NEW.into(), raw: new.raw.clone(), ..old } } else { old }, new);
    }
}

#[test]
fn wildcards_match_archives_and_members_but_two_stars_enter_none() {
    let sandbox = Sandbox::with(&[("word/plain.xml", "<v>plain</v>")]);
    let hostile = ("../word/plain.xml", STORED, &b"<v>hostile</v>"[..]);
    sandbox.write("b.docx", zip(&[("word/1.xml", DEFLATED, b"<v>b1</v>"), ("word/deep/3.xml", STORED, b"<v>b3</v>")]));
    sandbox
        .write("a.docx", zip(&[("word/2.xml", STORED, b"<v>a2</v>"), ("word/1.xml", STORED, b"<v>a1</v>"), hostile]));
    let found = |pattern: &str| {
        let in_program =
            sandbox.run(&format!(r#"run -e 'GOAL each var V FROM in "{pattern}" v = var V END'"#)).output();
        assert_eq!(sandbox.run(&format!("query 'v = var V' '{pattern}'")).output(), in_program);
        in_program.replace('\n', " ")
    };
    assert_eq!(found("*.docx/word/*.xml"), "a1 a2 b1 ");
    assert_eq!(found("?.docx/word/1.xml"), "a1 b1 ");
    assert_eq!(found("**/*.xml"), "plain ");
    assert_eq!(found("a.docx/**/*.xml"), "a1 a2 ");
    assert_eq!(found("b.docx/word"), "b1 b3 ");
    sandbox.run(&format!("run {EDIT} '*.docx/word/*.xml' --in-place")).output();
    assert_eq!(found("*.docx/**/*.xml"), "longer longer longer b3 ");
}

#[test]
fn a_member_that_is_a_packed_file_stays_one() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.zip", zip(&[("a.xml", STORED, &pack(Packing::Bzip2, OLD))]));
    sandbox.run(&format!("run {EDIT} a.zip/a.xml --in-place")).output();
    let (packing, text) = unpack(members(&fs::read(sandbox.path("a.zip")).unwrap()).remove(0).content);
    assert_eq!((packing, text.as_bytes()), (Some(Packing::Bzip2), NEW));
}

#[test]
fn an_archive_with_more_members_than_the_old_format_counts() {
    let names = Vec::from_iter((0..66_000).map(|number| format!("{number}.xml")));
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.zip", zip(&Vec::from_iter(names.iter().map(|name| (name.as_str(), STORED, OLD)))));
    sandbox.run(&format!("run {EDIT} a.zip/7.xml --in-place")).output();
    let new = members(&fs::read(sandbox.path("a.zip")).unwrap());
    assert_eq!((new.len(), &new[7].content[..], &new[65_999].content[..]), (66_000, NEW, OLD));
}

#[test]
fn a_diff_shows_the_member_and_changes_nothing() {
    let (sandbox, old) = (Sandbox::with(&[]), zip(&[("w/a.xml", DEFLATED, OLD)]));
    sandbox.write("a.zip", &old);
    let diff = sandbox.run(&format!("run {EDIT} ./a.zip/w/a.xml --diff --in-place")).output();
    assert_eq!(diff, "--- a.zip/w/a.xml\n+++ a.zip/w/a.xml\n@@ -1,1 +1,1 @@\n-<v k='1'>1</v>\n+<v k='1'>longer</v>\n");
    assert_eq!(fs::read(sandbox.path("a.zip")).unwrap(), old);
}

#[test]
#[cfg(unix)]
fn another_programs_change_to_the_archive_ends_the_run_and_stays() {
    let changes = [Some(zip(&[("a.xml", STORED, OLD), ("b.xml", STORED, NEW)])), Some(b"no archive".into()), None];
    for change in changes {
        let sandbox = Sandbox::with(&[]);
        sandbox.write("a.zip", zip(&[("a.xml", STORED, OLD)]));
        let line = r#"run -e 'EDIT replace var V by 2 FROM v = var V, in "gate" open END' a.zip/a.xml --in-place"#;
        let done = crate::replacing::with_meddler(&sandbox, line, "<open/>", || match &change {
            Some(bytes) => sandbox.write("a.zip", bytes),
            None => fs::remove_file(sandbox.path("a.zip")).unwrap(),
        });
        done.fails(1, &[if change.is_some() { "a.zip has changed" } else { "a.zip has vanished" }]);
        assert_eq!(fs::read(sandbox.path("a.zip")).ok(), change);
        assert_eq!(sandbox.names().len(), 1 + usize::from(change.is_some()));
    }
}

#[test]
#[cfg(unix)]
fn data_names_a_member_only_where_it_may_name_the_archive() {
    let (sandbox, outside) = (Sandbox::with(&[]), Sandbox::with(&[]));
    let archive = zip(&[("a.xml", STORED, b"<v>secret</v>"), ("v.dtd", STORED, b"<!ENTITY e 'secret'>")]);
    sandbox.write("near.zip", &archive);
    outside.write("far.zip", &archive);
    std::os::unix::fs::symlink(outside.path("far.zip"), sandbox.path("link.zip")).unwrap();
    let follow = |location: &str, flags: &str| {
        sandbox.write("list.xml", format!("<file>{location}</file>"));
        sandbox.run(&format!("run -e 'GOAL var V FROM file = var F, in var F v = var V END' list.xml {flags}"))
    };
    assert_eq!(follow("near.zip/a.xml", "").output(), "secret\n");
    let (far, here) = (outside.path("far.zip").display().to_string(), sandbox.path("").display().to_string());
    assert_eq!(follow(&format!("{far}/a.xml"), &format!("--allow-path {far}")).output(), "secret\n");
    for location in
        [&format!("{far}/a.xml"), &far, "link.zip/a.xml", "link.zip/x/../a.xml", "near.zip/../link.zip/a.xml"]
    {
        follow(location, "").fails(1, &["is named by data", "--allow-path"]);
    }
    // The guard takes this for a file in the current folder, so it must neither be read from `far.zip` nor list that.
    let done = follow(&format!("{far}/{}{here}/a.xml", "../".repeat(40)), "");
    done.fails(1, &["cannot read"]);
    assert!(!done.stderr.contains("v.dtd"), "{}", done.stderr);

    sandbox.write("doc.xml", format!("<!DOCTYPE v SYSTEM '{far}/v.dtd'><v>&e;</v>"));
    sandbox.run("query v doc.xml").fails(1, &["is named by data"]);
}

#[test]
fn a_member_that_swells_meets_the_limit_on_memory() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.zip", zip(&[("a.json", DEFLATED, &[b"\"", &[b'x'; 3 << 20][..]].concat())]));
    sandbox.run("query v a.zip/a.json --max-memory 1M").fails(1, &["a.zip/a.json", "--max-memory"]);
}

#[test]
fn the_library_opens_members_and_sees_a_new_archive() {
    let sandbox = Sandbox::with(&[]);
    // So many that the directory is remembered.
    let names = Vec::from_iter((0..100).map(|number| format!("{number}.json")));
    for (content, count) in [(&b"1"[..], 1), (b"1 2", 2)] {
        sandbox.write("a.zip", zip(&Vec::from_iter(names.iter().map(|name| (name.as_str(), STORED, content)))));
        assert_eq!(Document::open(sandbox.path("a.zip/99.json")).unwrap().terms().len(), count);
    }
    let error = Document::open(sandbox.path("a.zip")).unwrap_err();
    assert!(error.to_string().contains("it is a zip archive"), "{error}");
}
