//! What only the HTML reader says: the role of each element, and which white space is never layout.

use super::Sink;
use crate::PageRole;
use crate::read::ReadError;

impl Sink {
    /// Says that the open element is a page's.
    pub fn page_role(&mut self, role: PageRole) {
        if let Some(element) = self.stored_element() {
            self.terms.set_page_role(element, Some(role));
        }
    }

    /// Says that the text at this place is no layout, even if the other blanks of its element are.
    pub fn lasting_blank(&mut self) {
        if self.wants_text() && !self.is_at_lasting_blank() {
            self.lasting_blanks.push((self.current.node, self.terms.next_node()));
        }
    }

    pub(super) fn is_at_lasting_blank(&self) -> bool {
        self.lasting_blanks.last() == Some(&(self.current.node, self.terms.next_node()))
    }

    /// As [`Self::close`], for an element that may have a [`Self::lasting_blank`].
    pub fn close_in_page(&mut self) -> Result<(), ReadError> {
        if let Some(element) = self.stored_element() {
            self.end_text();
            let first = self.lasting_blanks.partition_point(|&(parent, _)| parent < element);
            let lasting: Vec<_> = self.lasting_blanks.drain(first..).map(|(_, before)| before).collect();
            if !lasting.is_empty() {
                self.resolve_blanks_keeping(&lasting);
            }
        }
        self.close()
    }
}
