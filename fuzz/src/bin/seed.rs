//! Fills `corpus/` with the programs and documents of the conformance cases.

use std::path::Path;
use std::{fs, io};

// The coverage counters in every crate of this build call into libFuzzer.
use libfuzzer_sys as _;
use xcerpt_compiler::passes::Passes;
use xcerpt_fuzz::{SEPARATOR, compile};
use xcerpt_vm::bytecode::{Program, save};

fn main() -> io::Result<()> {
    let fuzz = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut count = 0;
    let mut add = |target: &str, parts: &[&[u8]]| {
        let folder = fuzz.join("corpus").join(target);
        count += 1;
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(format!("seed-{count}")), parts.concat())
    };
    for (number, case) in cases(&fuzz.join("../tests/conformance"))?.split("\n=== ").enumerate() {
        let files = files(case);
        let ending = |ends: &[&str]| files.iter().find(|(name, _)| ends.iter().any(|end| name.ends_with(end)));
        let document = ending(&[".xml", ".json", "stdin"]).map(|&(_, text)| text);
        let options = [0, number as u8];
        if let Some((_, xml)) = ending(&[".xml"]) {
            let external = ending(&[".dtd", ".ent"]).map_or("", |(_, text)| text);
            for target in ["xml", "recover"] {
                add(target, &[&options, xml.as_bytes(), SEPARATOR, external.as_bytes()])?;
            }
        }
        for (name, text) in &files {
            match name.rsplit_once('.').map(|(_, extension)| extension) {
                Some("json" | "jsonl") => add("json", &[&options, text.as_bytes()])?,
                Some("csv") => add("csv", &[&[0], &options, text.as_bytes()])?,
                Some("tsv") => add("csv", &[&[16], &options, text.as_bytes()])?,
                _ => {}
            }
        }
        let terms = files.iter().filter(|&&(name, text)| name.ends_with(".xcerpt") && !text.contains("END"));
        let data = case.split("DATA").skip(1).filter_map(|rest| rest.split("END").next());
        for text in terms.map(|&(_, text)| text).chain(data) {
            add("term", &[&options, text.as_bytes()])?;
        }
        let Some(&(_, text)) = ending(&["main.xcerpt"]) else { continue };
        match document {
            Some(document) => add("program", &[text.as_bytes(), SEPARATOR, document.as_bytes()])?,
            None => add("program", &[text.as_bytes()])?,
        }
        for code in [Passes::ALL, Passes::NONE].into_iter().filter_map(|passes| compile(text, passes)) {
            add("bytecode", &[&save(&stripped(Program::clone(&code), document))])?;
        }
    }
    Ok(())
}

/// All `.cases` files below `folder`, as one text.
fn cases(folder: &Path) -> io::Result<String> {
    let mut text = String::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            text += &cases(&path)?;
        } else if path.extension().is_some_and(|extension| extension == "cases") {
            text += &format!("\n=== \n{}", fs::read_to_string(path)?);
        }
    }
    Ok(text)
}

/// The name and text of each input file of a case.
fn files(case: &str) -> Vec<(&str, &str)> {
    let inputs = case.split("\n>>> ").next().unwrap_or_default();
    inputs.split("\n--- ").skip(1).filter_map(|section| section.split_once('\n')).collect()
}

/// `program` with its document in the place of its sources, which changes to bytes would be wasted on.
fn stripped(mut program: Program, document: Option<&str>) -> Program {
    program.origin.sources.files.fill(Default::default());
    program.origin.sources.files.extend(document.map(|text| ("data".to_owned(), text.to_owned())));
    program.origin.without.clear();
    program.spans.fill(Default::default());
    program.procedures.values_mut().for_each(|procedure| procedure.span = Default::default());
    program
}
