//! The files on the command line as bytes, for a command that runs no program on them.

use xcerpt_vm::ReadRequest;
use xcerpt_vm::bytecode::{Location, Source};

use super::documents::Documents;
use super::{Access, Job, Opened, Reading};
use crate::Error;

impl Job<'_> {
    /// Opens each input in turn, or else standard input, and hands it to `visit` with the way to read it.
    pub fn for_each_input(&self, mut visit: impl FnMut(&Reading, &Opened) -> Result<(), Error>) -> Result<(), Error> {
        let location = Location::Standard;
        let source = Source {
            location,
            file: Default::default(),
            format: None,
            options: Vec::new(),
            document: false,
            projection: None,
        };
        let access = Access::under([&self.base].into_iter().chain(&self.allowed_paths).cloned());
        let mut documents = Documents::new(self, &[], access);
        for wanted in
            documents.wanted(ReadRequest { source: &source, location: None, from_data: false, named_in: "" })?
        {
            visit(&wanted.reading, &documents.opener.open(&wanted.address, &wanted.reading.name)?)?;
        }
        Ok(())
    }
}
