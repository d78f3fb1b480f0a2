//! Packed files: writing them, streaming them, and those that swell without end.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};

use xcerpt::{ErrorKind, Limits, Reader};
use xcerpt_runtime::{Input, Packing};

use crate::COPY;
use crate::support::Sandbox;

const PACKINGS: [(Packing, &str); 4] =
    [(Packing::Gzip, "gz"), (Packing::Bzip2, "bz2"), (Packing::Xz, "xz"), (Packing::Zstd, "zst")];
const EDIT: &str = "-e 'EDIT replace var V by 2 FROM v = var V END'";

pub fn pack(packing: Packing, mut bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    packing.pack(&mut bytes, &mut packed).unwrap();
    packed
}

pub fn unpack(bytes: Vec<u8>) -> (Option<Packing>, String) {
    let (input, mut text) = (Input::from_bytes(bytes), String::new());
    input.bytes().read_to_string(&mut text).unwrap();
    (input.packing().unwrap(), text)
}

/// `start`, and then 4 GB of `filler`.
fn swelling(packing: Packing, start: &str, filler: &str) -> Vec<u8> {
    let member = pack(packing, filler.repeat((1 << 20) / filler.len()).as_bytes());
    [pack(packing, start.as_bytes()), member.repeat(4096)].concat()
}

#[test]
fn a_target_is_packed_as_it_is_named() {
    for (packing, extension) in PACKINGS {
        let (sandbox, capitals) = (Sandbox::with(&[]), extension.to_uppercase());
        sandbox
            .run(&format!(r#"run -e 'GOAL a[1] END GOAL out "b.html.{capitals}" br END' -o a.json.{extension}"#))
            .output();
        let written = |name| unpack(fs::read(sandbox.path(name)).unwrap());
        assert_eq!(written(format!("a.json.{extension}")), (Some(packing), "\"1\"\n".into()));
        assert_eq!(written(format!("b.html.{capitals}")), (Some(packing), "<br>\n".into()));
    }
}

#[test]
fn an_edit_in_place_keeps_the_packing_whatever_the_name() {
    for packing in PACKINGS.map(|(packing, _)| Some(packing)).into_iter().chain([None]) {
        let (sandbox, old) = (Sandbox::with(&[]), b"<v k='1'>1</v>");
        for name in ["a.xml", "b.xml.gz"] {
            sandbox.write(name, packing.map_or(old.to_vec(), |packing| pack(packing, old)));
            sandbox.run(&format!("run {EDIT} {name} --in-place")).output();
            assert_eq!(unpack(fs::read(sandbox.path(name)).unwrap()), (packing, "<v k='1'>2</v>".into()));
        }
    }
}

#[test]
fn a_file_without_bytes_is_a_cut_pack_if_it_is_named_as_one() {
    let sandbox = Sandbox::with(&[("a.jsonl.gz", "")]);
    sandbox.run(&format!("run {COPY} a.jsonl.gz")).fails(1, &["a.jsonl.gz", "cut short"]);
}

#[test]
fn results_come_while_a_packed_pipe_is_still_open() {
    for (packing, _) in PACKINGS {
        let sandbox = Sandbox::with(&[]);
        // Without streaming, the time limit ends the run with no result.
        let line = "run -e 'GOAL each var N FROM json{{ n = var N }} END' --from json --timeout 60";
        let mut child = sandbox.command(line).spawn().unwrap();
        let (mut input, mut lines) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
        // The later ones come through the thread.
        for number in 0..4 {
            let line = format!("{{\"text\": \"{}\", \"n\": {number}}}\n", "x".repeat(150_000));
            input.write_all(&pack(packing, line.as_bytes())).unwrap();
            assert_eq!(lines.next().unwrap().unwrap(), number.to_string(), "{packing:?}");
        }
        drop(input);
        assert!(lines.next().is_none() && child.wait().unwrap().success());
    }
}

#[test]
fn small_files_that_unpack_to_much_are_still_streamed() {
    let (sandbox, records) = (Sandbox::with(&[]), format!("<r>{}</r>", "x".repeat(1000)).repeat(1000));
    let names = Vec::from_iter((0..64).map(|number| format!("{number}.xml")));
    names.iter().for_each(|name| sandbox.write(name, "<log><r/></log>"));
    let members = ["<log>", &records, "</log>"].map(|text| pack(Packing::Gzip, text.as_bytes()));
    sandbox.write("7.xml", [members[0].clone(), members[1].repeat(12), members[2].clone()].concat());
    let program = "-e 'GOAL sum(all length(var R)) FROM log{{ var R -> r }} END'";
    let line = format!("run {program} {} --threads 2 --max-memory 8M", names.join(" "));
    for flag in ["", "--keep-going"] {
        assert_eq!(sandbox.run(&format!("{line} {flag}")).output(), "12000000\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn what_swells_without_end_meets_the_limit_on_memory_in_a_small_address_space() {
    use crate::support::{Done, XCERPT};

    let sandbox = Sandbox::with(&[]);
    let meets_limit = |name: &str, bytes, program: &str| {
        sandbox.write(name, bytes);
        let script = format!("ulimit -v 280000 && exec \"$0\" run {program} {name}");
        Done::of(sandbox.process("sh").args(["-c", &script, XCERPT]), b"").fails(1, &[name, "--max-memory"]);
    };
    for (name, start, filler) in [
        ("text.xml", "<a>", "x"),
        ("comment.xml", "<a><!--", "x"),
        ("attribute.xml", "<a b='", "x"),
        ("space.xml", "<a>", " "),
        ("string.json", "[\"", "x"),
        ("escapes.json", "[\"", "some words that fill a line\\n"),
        ("space.json", "[", " "),
        ("text.html", "<p>", "x"),
        ("cell.csv", "a,b\n1,\"", "x"),
        ("cells.csv", "a,b\n1", ","),
    ] {
        meets_limit(name, swelling(Packing::Gzip, start, filler), "-e 'GOAL var D FROM var D END'");
    }
    for (packing, extension) in PACKINGS {
        meets_limit(&format!("edited.xml.{extension}"), swelling(packing, "<v>", " "), EDIT);
    }
    // One frame with a window of 2 GB, whose blocks each repeat a byte.
    let window = [&b"\x28\xB5\x2F\xFD\x00\xA8"[..], &b"\x02\x00\x10 ".repeat(1 << 16)].concat();
    meets_limit("window.xml.zst", window, COPY);
}

#[test]
fn recover_takes_no_cut_pack_for_a_document_that_ends_early() {
    let sandbox = Sandbox::with(&[]);
    let text: String = (0..2000).map(|number| format!("<v>{number}</v>")).collect();
    for (packing, extension) in PACKINGS {
        let (name, mut bytes) = (format!("a.xml.{extension}"), Vec::new());
        packing.pack(&mut format!("<r>{text}</r>").as_bytes(), &mut bytes).unwrap();
        sandbox.write(&name, &bytes[..bytes.len() / 2]);
        sandbox.run(&format!("query v {name} --count --with recover")).fails(1, &[&name, "cut short"]);
    }
}

#[test]
fn the_library_unpacks_within_its_limits() {
    let mut limits = Limits::default();
    limits.memory = 20_000_000;
    let (reader, sandbox) = (Reader::new().limits(limits), Sandbox::with(&[]));
    for (packing, extension) in PACKINGS {
        let name = format!("a.json.{extension}");
        sandbox.write(&name, pack(packing, b"1 2"));
        assert_eq!(reader.open(sandbox.path(&name)).unwrap().terms().len(), 2);
        assert_eq!(reader.parse(&name, pack(packing, b"1 2 3")).unwrap().terms().len(), 3);
    }
    assert_eq!(reader.parse("a.json", swelling(Packing::Gzip, "\"", "x")).unwrap_err().kind(), ErrorKind::Limit);
    limits.memory = 1_000_000;
    assert_eq!(
        Reader::new().limits(limits).parse("a", pack(Packing::Xz, b"<a/>")).unwrap_err().kind(),
        ErrorKind::Limit
    );
}
