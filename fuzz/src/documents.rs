//! Reading a document in several ways that must agree.

use std::io::Cursor;
use std::sync::Arc;

use xcerpt_runtime::*;

use crate::host::Nowhere;
use crate::{LIMITS, split};

/// Two bytes that choose the options, the size of parts and the projection, and then a document. What follows a
/// [`crate::SEPARATOR`] is the text of every external DTD and entity.
pub fn check(bytes: &[u8], format: Format) {
    check_with(bytes, format, ReadOptions::default());
}

/// As [`check`], after a byte that chooses the format and the options of tables.
pub fn check_table(bytes: &[u8]) {
    let &[choice, ref rest @ ..] = bytes else { return };
    let mut options = ReadOptions { no_header: choice & 8 != 0, ..ReadOptions::default() };
    if let Some(name) = ["comma", "semicolon", "tab", "pipe"].get(usize::from(!choice & 7)) {
        assert!(options.set(name));
    }
    check_with(rest, if choice & 16 == 0 { Format::Csv } else { Format::Tsv }, options);
}

/// The options that the first byte switches on. Its other two bits choose `document` and external entities.
const SWITCHES: [&str; 6] = ["fragments", "keep-comments", "keep-space", "strict", "trim", "validate"];

fn check_with(bytes: &[u8], format: Format, options: ReadOptions) {
    let &[switches, shape, ref rest @ ..] = bytes else { return };
    let (document, external) = split(rest);
    let input = |is_pipe: bool| {
        let (document, external) = (document.to_vec(), external.map(<[u8]>::to_vec));
        let input = if is_pipe { Input::from_reader(Cursor::new(document)) } else { Input::from_bytes(document) };
        input.with_resolver(Arc::new(move |_, _| {
            Ok(external.clone().map(|bytes| External { location: "external".into(), input: Input::from_bytes(bytes) }))
        }))
    };
    let is_on = |bit: usize| switches >> bit & 1 == 1;
    let mut whole = ReadOptions { document: is_on(6), external_entities: is_on(7), threads: 1, ..options };
    for (_, name) in SWITCHES.iter().enumerate().filter(|&(bit, _)| is_on(bit)) {
        assert!(whole.set(name));
    }
    let tiny = ReadOptions { chunk_size: usize::from(shape >> 2) + 1, ..whole.clone() };
    let projection = projection(shape & 3);

    let expected = read_as_terms(&input(false), format, &whole, None);
    assert_eq!(read_as_terms(&input(false), format, &tiny, None), expected, "the size of parts matters");
    let projected = read_as_terms(&input(false), format, &whole, Some(&projection));
    assert_eq!(projected.is_ok(), expected.is_ok(), "a projection matters: {projected:?}, not {expected:?}");

    let mut batches = Batches::new(&input(true), "data", format, &tiny, &projection);
    let mut terms = Terms::new(LIMITS);
    let empty = terms.mark();
    while let Ok(Some(roots)) = batches.next(&mut terms) {
        write_in_every_format(&terms, &roots);
        terms.release(empty);
    }
}

/// The document in the term notation, or the message that refuses it.
fn read_as_terms(
    input: &Input,
    format: Format,
    options: &ReadOptions,
    projection: Option<&Projection>,
) -> Result<String, String> {
    let mut terms = Terms::new(Limits { memory: 1 << 26, ..LIMITS });
    let roots = read(&mut terms, input, "data", format, options, projection).map_err(|error| error.to_string())?;
    let (mut writer, mut text) = (Writer::new(Format::Xcerpt, WriteOptions::default()), Vec::new());
    for root in roots {
        writer.write(&terms, terms.value_at(root), &mut text).expect("the term notation holds any term");
    }
    Ok(String::from_utf8(text).expect("what is written is UTF-8"))
}

fn write_in_every_format(terms: &Terms, roots: &[Node]) {
    for format in Format::ALL {
        let mut writer = Writer::new(format, WriteOptions { indent: roots.len() > 1, ..WriteOptions::default() });
        for &root in roots {
            // A format may refuse a term.
            let _ = writer.write(terms, terms.value_at(root), &mut Nowhere::default());
        }
    }
}

fn projection(choice: u8) -> Projection {
    let any = |steps| PathStep { steps, ..PathStep::new(Axis::Child, LabelTest::Any) };
    let named = PathStep::new(Axis::Descendant, LabelTest::Exact("a".into()));
    let records = |levels, step: &PathStep| {
        Some(Records { path: vec![LabelTest::Any; levels], axis: step.axis, label: step.label.clone() })
    };
    let whole = |step| vec![PathStep { subtree: true, ..step }];
    let (records, steps) = match choice {
        0 => (records(1, &any(Vec::new())), vec![any(whole(any(Vec::new())))]),
        1 => (None, vec![PathStep { children: true, attributes: KeptAttributes::All, ..named }]),
        2 => (records(1, &named), vec![any(whole(named))]),
        _ => (None, Vec::new()),
    };
    Projection { steps, records }
}
