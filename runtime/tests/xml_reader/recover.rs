//! The option `recover` reads damaged documents in one way, and sound ones as they are.

use std::io::Cursor;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use xcerpt_runtime::{
    Batches, Format, Input, Position, Projection, ReadError, ReadOptions, Remedy, SlipCount, Slips, Terms,
    read_with_slips,
};

use crate::documents::{DAMAGE, document, options};
use crate::tree::Tree;

const MORE_DAMAGE: &[&[u8]] = &[
    b"\r\r\x01\n",
    b"\r\xC2\x85",
    b"\xE2\x80\xA8",
    b"\xF0\x9F\x80",
    b"&#xD83C;",
    b"&#xD83C;&#xDF75;",
    b"&#32;",
    b"&#x1b;",
    b" </i>",
    b"</r>",
    b"<!",
    b"<a x='<'>",
    b"<x@y>",
    b"<!DOCTYPE r>",
    b"<?xml version='1.0'?>",
];

const STARTS: &[&str] = &[
    "",
    "",
    "",
    "<?xml version='1.1'?>",
    "<?xml version='1.0' encoding='Shift_JIS'?>",
    "<?xml version='1.0' encoding='US-ASCII'?>",
    "<br />\n<b>Notice</b>: late\n<?xml version='1.0'?>",
];

/// A document with a few places overwritten or added to, which may also be cut short.
fn damaged() -> impl Strategy<Value = Vec<u8>> {
    let changes = vec((any::<Index>(), 0..2usize, prop_oneof![select(DAMAGE), select(MORE_DAMAGE)]), 0..5);
    (select(STARTS), document(), changes, prop::option::weighted(0.2, any::<Index>())).prop_map(
        |(start, document, changes, cut)| {
            let mut bytes = [if document.starts_with('<') { start } else { "" }, &document].concat().into_bytes();
            for (place, length, damage) in changes {
                let start = place.index(bytes.len());
                bytes.splice(start..start + length, damage.iter().copied());
            }
            bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
            bytes
        },
    )
}

fn sorted(slips: &Slips) -> Vec<SlipCount> {
    let mut slips: Vec<_> = slips.iter().collect();
    slips.sort_by_key(|counted| counted.slip);
    slips
}

type Outcome = Result<(Vec<Tree>, Vec<SlipCount>), (String, Option<Remedy>)>;

fn read(input: &Input, options: &ReadOptions, projection: Option<&Projection>) -> Outcome {
    let mut terms = Terms::default();
    let (roots, slips) = read_with_slips(&mut terms, input, "d.xml", Format::Xml, options, projection)
        .map_err(|error| (error.to_string(), error.remedy()))?;
    Ok((roots.into_iter().map(|root| Tree::of(&terms, root)).collect(), sorted(&slips)))
}

fn slips_in_batches(input: &Input, options: &ReadOptions) -> Result<Vec<SlipCount>, ReadError> {
    let (mut batches, mut terms) = (Batches::slices(input, "d.xml", Format::Xml, options, 64), Terms::default());
    while batches.next(&mut terms)?.is_some() {}
    Ok(sorted(batches.slips()))
}

fn recovering(options: &ReadOptions) -> ReadOptions {
    ReadOptions { recover: true, ..options.clone() }
}

#[test]
fn stray_end_tags_are_counted_under_many_open_elements() {
    let document = format!("<r><b/>{}{}</r>", "<a>".repeat(100), "</b>".repeat(1000));
    let (_, slips) = read(&Input::from_bytes(document), &recovering(&ReadOptions::default()), None).unwrap();
    let found: Vec<_> = slips.iter().map(|counted| (counted.count, counted.first)).collect();
    assert_eq!(found, [(1, Position { line: 1, column: 4308 }), (1000, Position { line: 1, column: 308 })]);
}

#[test]
fn a_forbidden_reference_comes_before_a_forbidden_character_right_after_it() {
    // A slip in a value has the place of its attribute.
    for document in ["<a>&#xD83C;\0</a>", "<a b='&#1;\0'/>"] {
        for chunk_size in 1..20 {
            let options = ReadOptions { chunk_size, recover: true, ..ReadOptions::default() };
            let (_, slips) = read(&Input::from_bytes(document), &options, None).unwrap();
            let found: Vec<_> = slips.iter().map(|counted| (counted.count, counted.first)).collect();
            assert_eq!(found, [(2, Position { line: 1, column: 4 })], "{document:?} in parts of {chunk_size}");
        }
    }
}

#[test]
fn text_between_roots_counts_once_in_each_gap() {
    for chunk_size in [1, 4, 64] {
        let options = ReadOptions { chunk_size, fragments: true, recover: true, ..ReadOptions::default() };
        let (roots, slips) = read(&Input::from_bytes("<a/>x<a/>y<a/>z"), &options, None).unwrap();
        let counts: Vec<_> = slips.iter().map(|counted| counted.count).collect();
        assert_eq!((roots.len(), counts), (3, vec![3]), "in parts of {chunk_size}");
    }
}

#[test]
fn text_in_a_reference_is_blamed_at_its_first_word() {
    let document = "<d><a xml:id='x'/><xcerpt:ref idref='x'>  text</xcerpt:ref></d>";
    for chunk_size in [1, 64] {
        let options = ReadOptions { chunk_size, ..ReadOptions::default() };
        let (message, _) = read(&Input::from_bytes(document), &options, None).unwrap_err();
        assert!(message.starts_with("d.xml:1:43: `xcerpt:ref` stands for its target"), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn only_a_document_that_is_refused_is_changed(bytes in damaged(), options in options()) {
        let input = Input::from_bytes(bytes.clone());
        let (plain, recovered) = (read(&input, &options, None), read(&input, &recovering(&options), None));
        let shown = format!("{}\n{:?}\n{:?}", bytes.escape_ascii(), plain.as_ref().err(), recovered.as_ref().err());
        match (&plain, &recovered) {
            (Ok((_, slips)), _) => prop_assert!(slips.is_empty() && plain == recovered, "{shown}"),
            (Err((message, remedy)), Ok((_, slips))) => {
                // These errors name `fragments` or another format, which is the likelier cure.
                let is_other_kind = *remedy == Some(Remedy::ReadFragments)
                    || message.contains("`fragments`")
                    || message.starts_with("d.xml:1:1:");
                let names_it = matches!(remedy, Some(Remedy::Recover | Remedy::NameEncodingOrRecover));
                prop_assert!(!slips.is_empty() && (names_it || is_other_kind), "{shown}");
            }
            (Err(_), Err((_, remedy))) => {
                prop_assert!(!matches!(remedy, Some(Remedy::Recover | Remedy::NameEncodingOrRecover)), "{shown}");
            }
        }
        let strict = ReadOptions { strict: true, ..options };
        prop_assert_eq!(read(&input, &recovering(&strict), None), read(&input, &strict, None), "{}", shown);
    }

    #[test]
    fn no_way_of_reading_changes_a_term_a_count_or_a_place(
        bytes in damaged(), options in options(), recover in prop::bool::weighted(0.8), is_pipe: bool,
    ) {
        let options = ReadOptions { recover, ..options };
        let input = || if is_pipe { Input::from_reader(Cursor::new(bytes.clone())) } else { Input::from_bytes(bytes.clone()) };
        let general = ReadOptions { chunk_size: 1, threads: 1, ..options.clone() };
        let expected = read(&Input::from_bytes(bytes.clone()), &general, None);
        prop_assert_eq!(&read(&input(), &options, None), &expected, "{}", bytes.escape_ascii());

        let expected = expected.map(|(_, slips)| slips);
        let projected = read(&input(), &options, Some(&Projection::default())).map(|(_, slips)| slips);
        prop_assert_eq!(&projected, &expected, "{}", bytes.escape_ascii());
        let batched = slips_in_batches(&input(), &options);
        if !batched.as_ref().is_err_and(ReadError::needs_whole) {
            let batched = batched.map_err(|error| (error.to_string(), error.remedy()));
            prop_assert_eq!(batched, expected, "{}", bytes.escape_ascii());
        }
    }
}
