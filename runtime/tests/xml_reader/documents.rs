//! Random documents, sound and damaged, and random ways to read them.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use xcerpt_runtime::{Axis, KeptAttributes, LabelTest, PathStep, ReadOptions};

const NAMES: &[&str] = &["a", "a", "b", "b", "c", "p:a", "é", "a-name-of-16-byte", "a-name-of-16-bytes"];
const LABELS: &[&str] = &["r", "a", "b", "c", "é", "comment", "a-name-of-16-bytes"];

const ATTRIBUTES: &[&str] = &[
    "",
    "",
    "",
    " ",
    " x=\"1\"",
    " x='>' y = \"a&amp;b&#x41;\"",
    "\r\n y='one\r\ntwo\tthree, and more than sixteen bytes'",
    " p:x='p:int' x=\"ü\"",
    " xmlns='urn:d'",
    " xmlns:p='urn:other' xmlns:q='urn:q' q:y='q:1'",
    " xml:space='preserve'",
    " xml:space='default' xml:lang='en'",
    " xml:id='i'",
    " x='&word;'",
];

const CONTENT: &[&str] = &[
    "text",
    " ",
    "\n  ",
    "\r\n",
    "\r",
    "a]b]]",
    "1 > 0",
    "&lt;&#233;&#10;",
    "日本😀\u{FFFD}",
    "&#10;",
    "&#13;\n",
    "&word;",
    "&tags;",
    "&nbsp;",
    "<!-- <a><b>x</b> - -->",
    "<!-- </a> <![CDATA[ -->",
    "<![CDATA[<b x='1'>]]]>",
    "<![CDATA[ <!-- \r\n</b>]]>",
    "<?target <a/>?>",
    "<c xcerpt:ordered='false'><a/><b/></c>",
];

const PROLOGS: &[&str] = &[
    "<!DOCTYPE r [<!ENTITY word 'w'><!ENTITY tags '<b>&word;</b> '>]>",
    "\u{FEFF}<?xml version='1.0'?>\n<!-- <r> --><!DOCTYPE r [<!ENTITY word ''><!ENTITY tags '<a/>'>\n\
     <!ELEMENT r (a, (b | c)*)?><!ATTLIST b y NMTOKENS ' 1  2 ' x ID #IMPLIED>]>\n",
    "<!DOCTYPE r [<!ENTITY % d '<!ENTITY word \"w\">'>%d;<!ENTITY tags 't'><!ATTLIST c xmlns:p CDATA 'urn:c'>]>",
];

const EPILOGUES: &[&str] = &["", "", "", "<!-- end -->", "<r><a>1</a></r> <r x='1'/><b>2</b>\n<r><a><b/></a></r>"];

pub const DAMAGE: &[&[u8]] = &[
    b"",
    b"<",
    b">",
    b"&",
    b"\"",
    b"'",
    b"/",
    b"=",
    b":",
    b" ",
    b"]]>",
    b"--",
    b"<!--",
    b"<![CDATA[",
    b"<?",
    b"</a>",
    b"<a>",
    b"\0",
    b"\x1B",
    b"\xFF",
    b"\xC3",
    b"\x80",
    b"\xEF\xBF\xBE",
    b"&#0;",
    b"&no;",
    b"<u:a/>",
    b"<a u:x=''/>",
    b"<1/>",
    b"<a x='' x=''/>",
    b"<a x=''y=''/>",
    b"<a xmlns:q='urn:p'><b p:x='' q:x=''/></a>",
    b"<xcerpt:ref idref='root'/>",
    b"<a xcerpt:ordered='no'/>",
    b"%",
    b"(",
];

pub fn document() -> impl Strategy<Value = String> {
    let content = select(CONTENT).prop_map(str::to_owned).prop_recursive(5, 60, 5, |inner| {
        (select(NAMES), select(ATTRIBUTES), vec(inner, 0..5), any::<bool>()).prop_map(
            |(name, attributes, children, is_short)| match children.is_empty() && is_short {
                true => format!("<{name}{attributes}/>"),
                false => {
                    format!("<{name}{attributes}>{}</{name}{}>", children.concat(), if is_short { "" } else { " " })
                }
            },
        )
    });
    let root =
        vec(content, 0..8).prop_map(|children| format!("<r xmlns:p='urn:p' xml:id='root'>{}</r>\n", children.concat()));
    (select(PROLOGS), root, select(EPILOGUES)).prop_map(|(prolog, root, epilogue)| format!("{prolog}{root}{epilogue}"))
}

/// A document with up to two places overwritten or added to.
pub fn damaged_document() -> impl Strategy<Value = Vec<u8>> {
    (document(), vec((any::<Index>(), 0..2usize, select(DAMAGE)), 0..3)).prop_map(|(document, changes)| {
        let mut bytes = document.into_bytes();
        for (place, length, damage) in changes {
            let start = place.index(bytes.len());
            bytes.splice(start..start + length, damage.iter().copied());
        }
        bytes
    })
}

pub fn options() -> impl Strategy<Value = ReadOptions> {
    let chunk_size = prop_oneof![2..20usize, 20..200usize, Just(0)];
    (any::<[bool; 2]>(), 0..6, chunk_size, 1..4usize).prop_map(
        |([keep_comments, fragments], space, chunk_size, threads)| {
            let (keep_space, trim) = (space == 0, space == 1);
            ReadOptions { keep_comments, fragments, keep_space, trim, chunk_size, threads, ..ReadOptions::default() }
        },
    )
}

pub fn steps() -> impl Strategy<Value = Vec<PathStep>> {
    let step = || {
        let label = prop_oneof![
            5 => select(LABELS).prop_map(|label| LabelTest::Exact(label.to_owned())),
            1 => Just(LabelTest::Any),
            1 => Just(LabelTest::Regex("a|r".to_owned())),
        ];
        let attributes =
            select(vec![KeptAttributes::None, KeptAttributes::Named(vec!["x".to_owned()]), KeptAttributes::All]);
        (0..3, label, attributes, 0..8).prop_map(|(axis, label, attributes, keeps)| PathStep {
            attributes,
            children: keeps < 2,
            subtree: keeps == 2,
            ..PathStep::new(if axis == 0 { Axis::Descendant } else { Axis::Child }, label)
        })
    };
    let tree = step().prop_recursive(3, 8, 2, move |inner| {
        (step(), vec(inner, 0..3)).prop_map(|(step, steps)| PathStep { steps, ..step })
    });
    vec(tree, 0..3)
        .prop_map(|steps| vec![PathStep { steps, ..PathStep::new(Axis::Child, LabelTest::Exact("r".to_owned())) }])
}
