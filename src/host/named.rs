//! The files that a run would read, as far as that is known without running it.

use std::path::PathBuf;

use xcerpt_runtime::{Input, Node, Terms};
use xcerpt_vm::ReadRequest;
use xcerpt_vm::bytecode::{Constant, Location};

use super::documents::Documents;
use super::locate::Address;
use super::{Access, Job, Opened, Reading};
use crate::Error;

/// A file, and how to read all of it.
pub(crate) struct NamedFile {
    pub path: PathBuf,
    pub reading: Reading,
    access: Access,
}

impl NamedFile {
    pub fn read(&self, terms: &mut Terms) -> Result<Vec<Node>, Error> {
        self.reading.read(terms, &Opened::file(&self.path, &self.reading.name, &self.access)?)
    }

    /// The file as if it held `text`. It still finds its DTD.
    pub fn with_text(&self, text: &str) -> Result<Opened, Error> {
        let opened = Opened::file(&self.path, &self.reading.name, &self.access)?;
        let input =
            opened.input.resolver().into_iter().cloned().fold(Input::from_bytes(text.to_owned()), Input::with_resolver);
        Ok(Opened { input, ..opened })
    }
}

impl Job<'_> {
    /// The inputs and the files at literal locations, once for each source. Pipes and devices are left out.
    pub fn named_files(&self) -> Vec<NamedFile> {
        let code = &self.program.code;
        let access = Access::under([&self.base, &self.program.folder].into_iter().chain(&self.allowed_paths).cloned());
        let mut documents = Documents::new(self, &[], access.clone());
        let mut files = Vec::new();
        for source in code.sources.values() {
            let location = match source.location {
                Location::Computed => continue,
                Location::Standard | Location::Files => None,
                Location::Constant(constant) => match &code.constants[constant] {
                    Constant::Text(text) | Constant::Number(text) => Some(text.as_str()),
                    &Constant::Parameter(index) => {
                        let parameter = &code.parameters[index as usize];
                        let given = self.parameters.iter().rfind(|(name, _)| *name == parameter.name);
                        let Some(value) = given.map(|(_, value)| value).or(parameter.default.as_ref()) else {
                            continue;
                        };
                        Some(value.as_str())
                    }
                },
            };
            let request = ReadRequest { source, location, from_data: false, named_in: "" };
            for wanted in documents.wanted(request).unwrap_or_default() {
                if let Address::File(path) = wanted.address
                    && (path.is_file() || !path.exists())
                {
                    let reading = Reading { projection: None, ..wanted.reading };
                    files.push(NamedFile { path, reading, access: access.clone() });
                }
            }
        }
        files
    }
}
