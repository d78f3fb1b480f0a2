//! What holds for all terms and all bytes.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use xcerpt_runtime::Format::{Csv, Html, Json, Text, Xcerpt, Xml};
use xcerpt_runtime::{Axis, LabelTest, NewElement, Node, PathStep, Projection};

use super::*;

/// Strings in the syntax of terms, full of what some format has to escape.
fn strings() -> impl Strategy<Value = String> {
    let pieces = [
        "a",
        "1",
        " ",
        "\\n",
        "\\r",
        "\\t",
        "<",
        ">",
        "&",
        "&amp;",
        "]]>",
        "\\\"",
        "'",
        "\\\\",
        "é",
        "\u{A0}",
        "\u{FFFD}",
        "😀",
        "sixteen letters.",
    ];
    vec(select(pieces.to_vec()), 0..5).prop_map(|pieces| format!("\"{}\"", pieces.concat()))
}

/// Elements in the syntax of terms.
fn elements(labels: &'static [&'static str], attributes: &'static [&'static str]) -> impl Strategy<Value = String> {
    let element = move |child: BoxedStrategy<String>| {
        let attribute = (select(attributes), strings()).prop_map(|(name, value)| format!("{name}={value}"));
        (select(labels), vec(attribute, 0..3), vec(child, 0..4), select(&[("[", "]"), ("{", "}")][..])).prop_map(
            |(label, attributes, children, (open, close))| {
                format!("{label}({}){open}{}{close}", attributes.join(", "), children.join(", "))
            },
        )
    };
    element(strings().prop_recursive(4, 24, 4, element).boxed())
}

fn any_elements() -> impl Strategy<Value = String> {
    elements(
        &["a", "b", "é", "\"attributes\"", "\"_\"", "all", "\"urn:a\":a", "\"urn:b\":b"],
        &["x", "var", "xml:lang", "\"urn:a\":x", "\"urn:b\":y"],
    )
}

/// Bytes that get further into a reader than random ones do.
fn near_documents() -> impl Strategy<Value = Vec<u8>> {
    let pieces = "[ ] { } ( ) , : \" \\ \\u d800 \\u{ a é 1 - . e true ^ @ = # /# #/ \r \n \0 declare ns-default \
                  ns-prefix attributes < > </ <a> </a> <p> <table> <td> <svg> <select> <template> <!-- & <meta \
                  charset= \u{FEFF} // /* */ NaN <meta/charset=utf-8> <meta/charset=gbk>";
    let pieces: Vec<_> = pieces.split(' ').chain([" "]).map(|piece| piece.as_bytes().to_vec()).collect();
    vec(prop_oneof![20 => select(pieces), 1 => vec(any::<u8>(), 1..3)], 0..24).prop_map(|pieces| pieces.concat())
}

/// The content of a page's body, and what a browser shows of it, with a space where it starts a line.
fn flows() -> impl Strategy<Value = (String, String)> {
    let pieces = [("a", "a"), ("b ", "b "), ("&amp;", "&"), (" ", " "), ("\n", " "), ("<br>", " "), ("<!--c-->", "")];
    let piece = select(pieces.to_vec()).prop_map(|(source, shown)| (source.to_owned(), shown.to_owned()));
    piece.prop_recursive(4, 40, 5, |inner| {
        (select(&["span", "span", "q", "div"][..]), vec(inner, 0..5)).prop_map(|(name, children)| {
            let ((source, shown), edge): ((String, String), _) = (children.into_iter().unzip(), name == "div");
            (format!("<{name}>{source}</{name}>"), if edge { format!(" {shown} ") } else { shown })
        })
    })
}

/// Writes `value`, opening its elements down to `levels` and releasing the arena as a streaming run does.
fn stream(terms: &mut Terms, value: Value, levels: usize, writer: &mut Writer, bytes: &mut Vec<u8>) {
    let Some(element) = value.element().filter(|_| levels > 0) else {
        return writer.write(terms, value, bytes).unwrap();
    };
    let (mark, ordered) = (terms.mark(), terms.is_ordered(element));
    let attributes: Vec<_> = terms.attributes(element).map(|attribute| terms.value_at(attribute)).collect();
    let tag = terms.new_element(NewElement::named(terms.name(element)), &attributes);
    writer.open(terms, tag, ordered, bytes).unwrap();
    terms.release(mark);
    for child in terms.children(element).collect::<Vec<_>>() {
        stream(terms, terms.value_at(child.position), levels - 1, writer, bytes);
    }
    writer.close(bytes).unwrap();
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn what_was_written_is_read_and_written_to_the_same_bytes(term in any_elements(), indent: bool) {
        let read = parse(&term, Xcerpt, &ReadOptions::default()).unwrap();
        let options = WriteOptions { indent, ..COMPACT };
        for format in [Xml, Json, Xcerpt] {
            let first = print(&read, format, options).unwrap();
            let again = parse(&first, format, &ReadOptions { keep_space: true, ..ReadOptions::default() }).unwrap();
            prop_assert_eq!(print(&again, format, options).unwrap(), first);
        }
    }

    #[test]
    fn a_page_is_read_and_written_to_the_same_bytes(body in elements(&["div", "span", "section"], &["id", "title"])) {
        // HTML has no way to write a carriage return.
        let first = convert(format!("html[head, body[{}]]", body.replace("\\r", "")), Xcerpt, Html);
        let again = parse(&first, Html, &ReadOptions { keep_space: true, ..ReadOptions::default() }).unwrap();
        prop_assert_eq!(print(&again, Html, COMPACT).unwrap(), first);
    }

    #[test]
    fn comments_and_trailing_commas_change_no_json_value(
        term in any_elements(),
        fillers in vec(select(&["", "/**/", "/* \" , ] * / */", "// é */ }\n", "//\r"][..]), 1..6),
        chunk_size in 0..5_usize,
    ) {
        let plain = print(&parse(&term, Xcerpt, &ReadOptions::default()).unwrap(), Json, INDENTED).unwrap();
        let closes = |line: &str| line.trim_start().starts_with([']', '}']);
        let lines = plain.lines().zip(fillers.iter().cycle());
        let lax: String = lines.map(|(line, it)| format!("{}{it}{line}{it}", if closes(line) { "," } else { "" })).collect();
        let read = parse(&lax, Json, &ReadOptions { chunk_size, ..ReadOptions::default() }).unwrap();
        prop_assert_eq!(print(&read, Json, INDENTED).unwrap(), plain);
    }

    #[test]
    fn a_pages_text_has_the_words_that_a_browser_shows(
        flows in vec(flows(), 1..4), keep_comments: bool, chunk_size in 0..4_usize,
    ) {
        let (source, shown): (String, String) = flows.into_iter().unzip();
        let options = ReadOptions { keep_comments, chunk_size, ..ReadOptions::default() };
        let read = parse(format!("<body>{source}"), Html, &options).unwrap();
        let words = |text: &str| text.split_whitespace().map(str::to_owned).collect::<Vec<_>>();
        prop_assert_eq!(words(&read.0.text_of(read.1[0])), words(&shown));
        let uncut = parse(format!("<body>{source}"), Html, &ReadOptions { chunk_size: 0, ..options }).unwrap();
        prop_assert_eq!(print(&read, Xcerpt, COMPACT), print(&uncut, Xcerpt, COMPACT));
    }

    #[test]
    fn a_projection_changes_no_text_of_a_page(flows in vec(flows(), 1..4), trim: bool, keep_comments: bool) {
        let page = Input::from_bytes(flows.into_iter().map(|(source, _)| source).collect::<String>());
        let quotes = PathStep { subtree: true, ..PathStep::new(Axis::Descendant, LabelTest::Exact("q".to_owned())) };
        let options = ReadOptions { trim, keep_comments, ..ReadOptions::default() };
        let found = |projection: Option<&Projection>| {
            let mut terms = Terms::default();
            read(&mut terms, &page, "d", Html, &options, projection).unwrap();
            let nodes = (0..terms.next_node().as_u32()).map(Node::from_u32);
            let quotes = nodes.filter(|&node| terms.label(node) == "q").map(|node| terms.value_at(node)).collect();
            let read = (terms, quotes);
            [Xcerpt, Text].map(|format| print(&read, format, COMPACT))
        };
        prop_assert_eq!(found(Some(&Projection { steps: vec![quotes], records: None })), found(None));
    }

    #[test]
    fn the_term_format_loses_nothing(term in any_elements()) {
        let both = format!("{term}, {}", convert(&term, Xcerpt, Xcerpt));
        let (terms, values) = parse(both, Xcerpt, &ReadOptions::default()).unwrap();
        prop_assert!(terms.equal(values[0], values[1]));
    }

    #[test]
    fn streaming_gives_the_same_bytes(
        term in elements(&["a", "\"attributes\"", "\"urn:a\":b", "script", "xcerpt:comment"], &["x", "\"urn:b\":y"]),
        levels in 1..4_usize,
    ) {
        let mut read = parse(&term, Xcerpt, &ReadOptions::default()).unwrap();
        for format in [Xml, Xcerpt, Html, Text] {
            let Ok(whole) = print(&read, format, COMPACT) else { continue };
            let mut bytes = Vec::new();
            stream(&mut read.0, read.1[0], levels, &mut Writer::new(format, COMPACT), &mut bytes);
            prop_assert_eq!(String::from_utf8(bytes).unwrap(), whole + "\n");
        }
    }

    #[test]
    fn any_bytes_give_one_outcome_however_they_are_cut(bytes in near_documents(), chunk_size in 1..5_usize) {
        for format in [Json, Xcerpt, Html, Csv] {
            let outcome = |chunk_size| {
                let options = ReadOptions { chunk_size, ..ReadOptions::default() };
                parse(&bytes, format, &options).and_then(|read| print(&read, Xcerpt, COMPACT))
            };
            prop_assert_eq!(outcome(chunk_size), outcome(0));
        }
    }
}
