//! Where documents are: paths, `file:` and web addresses, standard input and memory.

use std::path::{Path, PathBuf};

use xcerpt_runtime::Format;

use crate::access::real_path;
use crate::document::Document;

/// Where a document is.
#[derive(Clone)]
pub enum Address<'a> {
    /// A path, from the current folder.
    File(PathBuf),
    /// An `http:` or `https:` address, without its `#` part.
    Web(String),
    /// The standard input of the run's `Config`.
    StandardInput,
    /// Terms that have been read already.
    Memory(&'a Document),
}

/// What is equal for all addresses of one document.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Identity {
    File(PathBuf),
    Web(String),
    StandardInput,
    /// The address of the document.
    Memory(usize),
}

/// A document's address, and the name that `source(…)` gives it.
#[derive(Clone)]
pub struct Resource<'a> {
    /// Its location as it was spelled.
    pub name: String,
    /// Where that is.
    pub address: Address<'a>,
}

impl Address<'_> {
    fn web(address: &str) -> Self {
        Self::Web(address.split('#').next().unwrap_or_default().to_owned())
    }

    /// The format that its extension stands for, if that is known.
    pub(super) fn format(&self) -> Option<Format> {
        match self {
            Self::File(path) => Format::of_extension(&path.to_string_lossy()),
            Self::Web(address) => Format::of_extension(web_path(address)),
            Self::StandardInput | Self::Memory(_) => None,
        }
    }

    pub(crate) fn identity(&self) -> Identity {
        match self {
            Self::File(path) => Identity::File(real_path(path)),
            Self::Web(address) => Identity::Web(address.clone()),
            Self::StandardInput => Identity::StandardInput,
            Self::Memory(document) => Identity::Memory(std::ptr::from_ref(*document).addr()),
        }
    }
}

impl<'a> Resource<'a> {
    /// What a user has typed: a path, an address, or `-` for standard input.
    pub fn argument(argument: &Path) -> Self {
        match argument.to_str() {
            Some("-") => Self::standard_input(),
            Some(location) => Self::location(Path::new(""), location),
            None => Self::file(argument.to_owned()),
        }
    }

    pub(super) fn standard_input() -> Self {
        Self { name: "-".to_owned(), address: Address::StandardInput }
    }

    /// A path or an address that a program in `folder` names.
    pub(super) fn location(folder: &Path, location: &str) -> Self {
        let address =
            if is_web(location) { Address::web(location) } else { Address::File(folder.join(local_path(location))) };
        Self { name: location.to_owned(), address }
    }

    /// A path, even if it looks like an address.
    pub(crate) fn file(path: PathBuf) -> Self {
        Self { name: path.to_string_lossy().into_owned(), address: Address::File(path) }
    }

    pub(crate) fn memory(document: &'a Document) -> Self {
        Self { name: String::new(), address: Address::Memory(document) }
    }

    /// What messages call it.
    pub(crate) fn shown(&self) -> &str {
        match self.address {
            Address::StandardInput => "standard input",
            Address::Memory(_) => "the document",
            Address::File(_) | Address::Web(_) => &self.name,
        }
    }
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
pub(crate) fn local_path(location: &str) -> String {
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
        assert_eq!(Address::web("http://localhost/a.json?b.html#c.txt").format(), Some(Format::Json));
        assert_eq!(Address::web("http://host.html").format(), None);
    }
}
