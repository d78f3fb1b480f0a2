//! From a location, as a program or a command names it, to the addresses of its documents.

use std::path::{Path, PathBuf};

use xcerpt_runtime::Format;
use xcerpt_vm::bytecode::{Location, Source};

use super::access::real_path;
use super::{Access, Given, Job, glob};
use crate::{Document, Error, ErrorKind};

/// Where a document is.
#[derive(Clone)]
pub(crate) enum Address<'a> {
    File(PathBuf),
    Web(String),
    StandardInput,
    Memory(&'a Document),
}

/// What is equal for all addresses of one document.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Identity {
    File(PathBuf),
    Web(String),
    StandardInput,
    Memory(*const Document),
}

/// A document's address, and the name that `source(…)` gives it.
pub(super) struct Located<'a> {
    pub name: String,
    pub address: Address<'a>,
}

impl Address<'_> {
    /// What an argument of the command stands for.
    pub fn of_argument(argument: &Path) -> Self {
        match argument.to_str() {
            Some("-") => Self::StandardInput,
            Some(text) if is_web(text) => Self::web(text),
            Some(text) => Self::File(local_path(text).into()),
            None => Self::File(argument.to_owned()),
        }
    }

    fn web(address: &str) -> Self {
        Self::Web(address.split('#').next().unwrap_or_default().to_owned())
    }

    /// The format that its extension stands for.
    pub fn format(&self) -> Format {
        match self {
            Self::File(path) => Format::of_path(&path.to_string_lossy()),
            Self::Web(address) => Format::of_path(web_path(address)),
            Self::StandardInput | Self::Memory(_) => Format::Xml,
        }
    }

    pub(super) fn identity(&self) -> Identity {
        match self {
            Self::File(path) => Identity::File(real_path(path)),
            Self::Web(address) => Identity::Web(address.clone()),
            Self::StandardInput => Identity::StandardInput,
            Self::Memory(document) => Identity::Memory(*document),
        }
    }
}

impl<'a> Given<'a> {
    /// Where it is.
    pub fn address(&self) -> Address<'a> {
        self.located().address
    }

    /// What messages call it.
    pub fn shown(&self) -> String {
        match self.located() {
            Located { address: Address::StandardInput, .. } => "standard input".to_owned(),
            Located { address: Address::Memory(_), .. } => "the document".to_owned(),
            Located { name, .. } => name,
        }
    }

    fn located(&self) -> Located<'a> {
        let (path, address) = match self {
            Self::Argument(argument) => (argument.as_path(), Address::of_argument(argument)),
            Self::File(path) => (path.as_path(), Address::File(path.clone())),
            Self::Document(document) => (Path::new(""), Address::Memory(document)),
        };
        Located { name: path.to_string_lossy().into_owned(), address }
    }
}

impl<'a> Job<'a> {
    /// The documents of a source whose location the program or the command gives.
    pub(super) fn locate(&self, source: &Source, location: Option<&str>) -> Result<Vec<Located<'a>>, Error> {
        let Some(location) = location else {
            let takes_pipe = self.inputs.is_empty() && source.location == Location::Standard;
            if takes_pipe && self.standard_input.as_ref().is_some_and(super::StandardInput::has_data) {
                return Ok(vec![Located { name: "-".to_owned(), address: Address::StandardInput }]);
            }
            return Ok(self.inputs.iter().map(Given::located).collect());
        };
        let (folder, pattern) = (self.folder_of(source), local_path(location));
        if !location.contains('*') || is_web(location) || self.mapped(location).is_some() {
            return Ok(vec![self.mapped(location).unwrap_or_else(|| unmapped(&folder, location))]);
        }
        let shown = folder.join(&pattern);
        let paths = glob::expand(&folder, &pattern).map_err(|cause| Error::unreadable(shown.display(), &cause))?;
        if paths.is_empty() {
            return Err(Error::new(ErrorKind::Read, format!("no file matches {}", shown.display()))
                .with_note("a `*` stays within one name, and sources are relative to the program's file"));
        }
        let located = paths.into_iter().map(|path| {
            let name = path.to_string_lossy().into_owned();
            self.mapped(&name).unwrap_or_else(|| Located { name, address: Address::File(folder.join(path)) })
        });
        Ok(located.collect())
    }

    /// The document at a location that comes from data, which a document in the folder `named_in` held.
    pub(super) fn locate_from_data(
        &self,
        source: &Source,
        location: &str,
        named_in: Option<&Path>,
        access: &Access,
    ) -> Result<Located<'a>, Error> {
        if let Some(mapped) = self.mapped(location) {
            return Ok(mapped);
        }
        if location.is_empty() {
            return Err(Error::new(ErrorKind::Read, "the location to read is an empty text"));
        }
        let located = unmapped(&self.folder_of(source), location);
        if let Address::File(path) = &located.address {
            access.check(path, named_in).map_err(|refusal| Error::new(ErrorKind::Read, refusal))?;
        }
        Ok(located)
    }

    fn mapped(&self, location: &str) -> Option<Located<'a>> {
        let given = self.map.get(location).or_else(|| self.map.get(&local_path(location)))?;
        Some(Located { name: location.to_owned(), ..given.located() })
    }

    /// The folder of the program file that names `source`.
    fn folder_of(&self, source: &Source) -> PathBuf {
        let file = self.program.code.origin.sources.files.get(source.file.0 as usize);
        self.base.join(file.and_then(|(name, _)| Path::new(name).parent()).unwrap_or(Path::new("")))
    }
}

fn unmapped<'a>(folder: &Path, location: &str) -> Located<'a> {
    let address =
        if is_web(location) { Address::web(location) } else { Address::File(folder.join(local_path(location))) };
    Located { name: location.to_owned(), address }
}

fn after_scheme<'t>(location: &'t str, scheme: &str) -> Option<&'t str> {
    location
        .split_at_checked(scheme.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(scheme))
        .map(|(_, rest)| rest)
}

pub(crate) fn is_web(location: &str) -> bool {
    after_scheme(location, "http:").or_else(|| after_scheme(location, "https:")).is_some()
}

/// The path in a web address, without the host and the query.
pub(super) fn web_path(address: &str) -> &str {
    let address = address.split(['?', '#']).next().unwrap_or_default();
    address.splitn(4, '/').nth(3).unwrap_or_default()
}

/// The path that a location stands for: itself, unless it is a `file:` address.
pub(super) fn local_path(location: &str) -> String {
    let Some(rest) = after_scheme(location, "file:") else { return location.to_owned() };
    let without_host = rest.strip_prefix("//localhost").or_else(|| rest.strip_prefix("//"));
    let path = without_host.filter(|path| path.starts_with('/')).unwrap_or(rest);
    let has_drive = cfg!(windows) && path.starts_with('/') && path.as_bytes().get(2) == Some(&b':');
    unescape(&path[usize::from(has_drive)..])
}

/// Undoes the `%20` of addresses. A `%` that starts no escape stays.
pub(super) fn unescape(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        let digits = part.get(..2).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(part.bytes().skip(2))),
            None => bytes.extend([b'%'].into_iter().chain(part.bytes())),
        }
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_addresses_become_paths() {
        assert_eq!(local_path("file:a%20b.xml"), "a b.xml");
        assert_eq!(local_path("FILE:///srv/100%.xml"), "/srv/100%.xml");
        assert_eq!(local_path("file://localhost/srv/a.xml"), "/srv/a.xml");
        assert_eq!(local_path("a%20b.xml"), "a%20b.xml");
    }

    #[test]
    fn only_the_path_of_a_web_address_has_an_extension() {
        assert_eq!(Address::web("http://localhost/a.json?b.html#c.txt").format(), Format::Json);
        assert_eq!(Address::web("http://host.html").format(), Format::Xml);
    }
}
