//! Terms that are written into a document which is there already.

use std::io;

use super::{Buffer, Output, WriteResult};

/// How a new term is laid out.
#[derive(Clone, Copy, Default)]
pub struct Layout<'a> {
    /// The indentation of its line, if it has one to itself.
    pub margin: Option<&'a str>,
    /// How much further its children are indented, if they get lines.
    pub step: Option<&'a str>,
}

impl Layout<'_> {
    /// The indentation of what lies `depth` levels down, if that has a line.
    pub fn margin_at(self, depth: usize) -> Option<String> {
        let step = if depth == 0 { "" } else { self.step? };
        Some([self.margin?, &step.repeat(depth)].concat())
    }
}

/// What has been spelled, and the bytes of the document that go between it as they are.
#[derive(PartialEq)]
pub struct Fragment {
    spelled: String,
    copies: Copies,
}

/// Each with the offset in the spelled text at which it goes.
#[derive(Default, PartialEq)]
pub struct Copies(Vec<(usize, String)>);

impl Copies {
    pub fn push(&mut self, copy: String, out: &Output<'_>) {
        self.0.push((out.buffer.bytes.len(), copy));
    }
}

impl Fragment {
    pub fn of(
        layout: Layout<'_>,
        spell: impl FnOnce(&mut Output<'_>, &mut Copies) -> WriteResult,
    ) -> WriteResult<Self> {
        let (mut buffer, mut copies) = (Buffer::default(), Copies::default());
        buffer.indentation = layout.margin.zip(layout.step).map(|(margin, step)| (margin.into(), step.into()));
        let mut out = Output { buffer: &mut buffer, target: &mut io::sink() };
        out.hold();
        spell(&mut out, &mut copies)?;
        Ok(Self { spelled: String::from_utf8_lossy(&buffer.bytes).into_owned(), copies })
    }

    /// The whole text. What was spelled gets the document's `line_break`, and goes through `encode`.
    pub fn finish(self, line_break: &str, encode: impl Fn(&str) -> WriteResult<String>) -> WriteResult<String> {
        let (mut text, mut done) = (String::new(), 0);
        for (offset, copy) in self.copies.0.iter().chain([&(self.spelled.len(), String::new())]) {
            let spelled = encode(&self.spelled[std::mem::replace(&mut done, *offset)..*offset])?;
            text += &if line_break == "\n" { spelled } else { spelled.replace('\n', line_break) };
            text += copy;
        }
        Ok(text)
    }
}
