//! Text out.

use crate::write::{Output, Serializer, WriteOptions, WriteResult};
use crate::{Node, Terms, Value};

pub fn writer(_: WriteOptions) -> Box<dyn Serializer> {
    Box::<TextWriter>::default()
}

#[derive(Default)]
struct TextWriter {
    /// For each open element, whether it is or lies in a comment or instruction below the result.
    open: Vec<bool>,
}

impl TextWriter {
    fn is_silent(&self, terms: &Terms, child: Option<Node>) -> bool {
        self.open.last().is_some_and(|&silent| silent || child.is_some_and(|child| terms.is_comment_or_pi(child)))
    }
}

impl Serializer for TextWriter {
    fn can_stream(&self) -> bool {
        true
    }

    fn write(&mut self, terms: &Terms, value: Value, out: &mut Output<'_>) -> WriteResult {
        if !self.is_silent(terms, value.element()) {
            out.push(&terms.text_of(value));
        }
        Ok(())
    }

    fn open(&mut self, terms: &Terms, element: Node, _: bool, _: &mut Output<'_>) -> WriteResult {
        self.open.push(self.is_silent(terms, Some(element)));
        Ok(())
    }

    fn close(&mut self, _: &mut Output<'_>) -> WriteResult {
        self.open.pop();
        Ok(())
    }
}
