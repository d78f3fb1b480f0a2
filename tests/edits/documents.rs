//! Random XML files, with every kind of layout, quoting, comment, CDATA section, entity and encoding.

use encoding_rs::{SHIFT_JIS, WINDOWS_1251};

use crate::random::Random;

const DOCTYPE: &str = r#"<!DOCTYPE r [<!-- '> --><!ENTITY who "A&#110;n"><!ENTITY sig "<a k='e'>&who;</a>"><?p ]>?>]>"#;
const NAMES: [&str; 5] = ["a", "b", "c", "p:a", "comment"];
const VALUES: [&str; 6] = ["1", "2", "a>b", "/>", "&lt;&#233;", "Ж"];
const TEXTS: [&str; 9] = ["1", "x y", "]]", " >", "&amp;", "&#x20AC;", "<![CDATA[<a>]]]>", "Ж", "/"];
const ASIDES: [&str; 3] = ["<!-- <a> -->", "<!---->", "<?p <b k='1'/>?>"];

/// A document, as text and as the bytes of its file.
pub struct Sample {
    pub text: String,
    pub bytes: Vec<u8>,
}

struct Writer<'r> {
    random: &'r mut Random,
    text: String,
    has_entities: bool,
    /// Empty for a document on one line.
    line_break: &'static str,
}

pub fn document(random: &mut Random, has_lines: bool) -> Sample {
    let encoding = random.pick(&["UTF-8", "UTF-8", "UTF-16", "windows-1251", "Shift_JIS", "US-ASCII"]);
    let line_break = if has_lines { random.pick(&["\n", "\r\n"]) } else { "" };
    let has_entities = random.one_in(3);
    let mut text = format!("<?xml version='1.0' encoding=\"{encoding}\"?>{line_break}");
    text += if has_entities { DOCTYPE } else { random.pick(&["", ASIDES[0]]) };
    text += &format!("{line_break}<r xmlns:p='urn:p'{}>", random.pick(&["", " xmlns='urn:d'"]));
    let mut writer = Writer { random, text, has_entities, line_break };
    writer.children(1);
    let text = writer.text + "</r >" + line_break;
    let bytes = match encoding {
        "UTF-16" => "\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect(),
        "windows-1251" => WINDOWS_1251.encode(&text).0.into_owned(),
        "Shift_JIS" => SHIFT_JIS.encode(&text).0.into_owned(),
        "US-ASCII" => text.replace('Ж', "&#1046;").into_bytes(),
        _ => text.clone().into_bytes(),
    };
    Sample { text, bytes }
}

impl Writer<'_> {
    fn children(&mut self, depth: usize) {
        let (is_mixed, is_laid_out) = (self.random.one_in(3), !self.random.one_in(4));
        for _ in 0..self.random.below(if depth < 4 { 5 } else { 1 }) + usize::from(depth == 1) * 2 {
            self.new_line(is_laid_out, depth);
            match self.random.below(10) {
                9 => self.text += self.random.pick(&ASIDES),
                8 if self.has_entities => self.text += self.random.pick(&["&who;", "&who;", "&sig;"]),
                0..5 if is_mixed => self.text += self.random.pick(&TEXTS),
                _ => self.element(depth),
            }
        }
        self.new_line(is_laid_out, depth - 1);
    }

    fn new_line(&mut self, is_laid_out: bool, depth: usize) {
        if is_laid_out && !self.line_break.is_empty() {
            self.text += &[self.random.pick(&["", "", "", " "]), self.line_break, &"\t".repeat(depth)].concat();
        }
    }

    fn element(&mut self, depth: usize) {
        let name = self.random.pick(&NAMES);
        self.text += &format!("<{name}");
        for attribute in ["k", "p:k", "n"] {
            if self.random.one_in(3) {
                let (space, equals) = (self.random.pick(&["", " ", self.line_break]), self.random.pick(&["=", " = "]));
                let (quote, value) = (self.random.pick(&['"', '\'']), self.random.pick(&VALUES));
                self.text += &format!(" {space}{attribute}{equals}{quote}{value}{quote}");
            }
        }
        self.text += self.random.pick(&["", "", "", " ", " xmlns='urn:e'", " xmlns:p=\"urn:q\""]);
        if self.random.one_in(4) {
            return self.text += "/>";
        }
        self.text += ">";
        self.children(depth + 1);
        self.text += &format!("</{name}>");
    }
}
