//! Reading each document once, however many sources name it.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xcerpt_runtime::{Format, Node, ReadOptions, Terms};
use xcerpt_vm::ReadRequest;
use xcerpt_vm::bytecode::{Constant, Instruction, Location, Source};

use super::ahead::ReadAhead;
use super::locate::{Address, Identity, Located};
use super::open::{Opener, Reading};
use super::{Access, Job};
use crate::Error;

/// What makes two reads one document.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key(Identity, Format, ReadOptions);

/// A document that a source asks for.
pub(super) struct Wanted<'j> {
    pub address: Address<'j>,
    pub reading: Reading,
    key: Key,
}

/// The documents of one run.
pub(super) struct Documents<'j> {
    job: &'j Job<'j>,
    parameters: &'j [String],
    pub opener: Opener<'j>,
    roots: HashMap<Key, Vec<Node>>,
    /// The folder of each file that has been read, by its name.
    folders: HashMap<String, PathBuf>,
}

impl<'j> Documents<'j> {
    pub fn new(job: &'j Job<'j>, parameters: &'j [String], access: Access) -> Self {
        let opener = Opener::new(job, access);
        Self { job, parameters, opener, roots: HashMap::new(), folders: HashMap::new() }
    }

    /// The folder of the file that was read under `name`.
    pub fn folder_of(&self, name: &str) -> Option<PathBuf> {
        self.folders.get(name).cloned()
    }

    pub fn read(&mut self, terms: &mut Terms, request: ReadRequest<'_>) -> Result<Vec<Node>, Error> {
        let wanted = self.wanted(request)?;
        let mut seen = HashSet::new();
        let unread = wanted.iter().filter(|it| !self.roots.contains_key(&it.key) && seen.insert(&it.key));
        let mut ahead = ReadAhead::start(unread, &self.opener);
        let mut all = Vec::new();
        for wanted in &wanted {
            if !self.roots.contains_key(&wanted.key) {
                let roots = match ahead.next(terms) {
                    Some(roots) => roots?,
                    None => wanted.read(terms, &mut self.opener)?,
                };
                self.roots.insert(wanted.key.clone(), roots);
            }
            all.extend(&self.roots[&wanted.key]);
        }
        Ok(all)
    }

    /// The documents of a request, in order.
    pub fn wanted(&mut self, request: ReadRequest<'_>) -> Result<Vec<Wanted<'j>>, Error> {
        let source = request.source;
        let located = match request.location {
            Some(location) if request.from_data => {
                let named_in = self.folders.get(request.named_in).map(PathBuf::as_path);
                vec![self.job.locate_from_data(source, location, named_in, &self.opener.access)?]
            }
            location => self.job.locate(source, location)?,
        };
        // The compiler gives all sources the same steps, so whichever reads a document first keeps enough for all.
        let projection = source.projection.clone().map(Arc::new);
        let wanted = located.into_iter().map(|Located { name, address }| {
            if let Address::File(path) = &address {
                self.folders.insert(name.clone(), path.parent().unwrap_or(Path::new("")).to_owned());
            }
            let key = self.key(source, &address, address.identity());
            let reading = Reading { name, format: key.1, options: key.2.clone(), projection: projection.clone() };
            Wanted { address, reading, key }
        });
        Ok(wanted.collect())
    }

    /// Whether one of the documents that `asking` wants may be asked for a second time, by it or another source.
    pub fn any_is_shared(&self, asking: &Source, wanted: &[Wanted<'_>]) -> bool {
        let keys: HashSet<_> = wanted.iter().map(|it| &it.key).collect();
        let code = &self.job.program.code;
        let read_by_code = code.code.iter().filter_map(|instruction| match *instruction {
            Instruction::Read { source } | Instruction::RootsAt { source, .. } => Some(source),
            _ => None,
        });
        let others = read_by_code.collect::<HashSet<_>>().into_iter().map(|id| &code.sources[id]);
        let shares = |other: &Source| match other.location {
            Location::Computed => wanted.iter().any(|it| {
                !matches!(it.address, Address::StandardInput)
                    && self.key(other, &it.address, it.key.0.clone()) == it.key
            }),
            _ => self.addresses(other).iter().any(|it| keys.contains(&self.key(other, it, it.identity()))),
        };
        keys.len() < wanted.len() || others.filter(|&other| !std::ptr::eq(other, asking)).any(shares)
    }

    fn key(&self, source: &Source, address: &Address<'_>, identity: Identity) -> Key {
        let mut options = ReadOptions { document: source.document, ..self.job.read.clone() };
        if matches!(address, Address::Memory(_)) {
            return Key(identity, Format::Xml, options);
        }
        let is_input = matches!(source.location, Location::Standard | Location::Files);
        let (from, with) = if is_input { (self.job.from, self.job.with.as_slice()) } else { (None, &[][..]) };
        for name in source.options.iter().chain(with) {
            // The compiler and the command have checked the names.
            _ = options.set(name);
        }
        Key(identity, source.format.or(from).unwrap_or_else(|| address.format()), options)
    }

    /// What a source will read, as far as that is known before. Its errors wait until it does.
    fn addresses(&self, source: &Source) -> Vec<Address<'j>> {
        let location = match source.location {
            Location::Computed => return Vec::new(),
            Location::Standard if self.job.inputs.is_empty() => return vec![Address::StandardInput],
            Location::Standard | Location::Files => None,
            Location::Constant(constant) => match &self.job.program.code.constants[constant] {
                Constant::Text(text) | Constant::Number(text) => Some(text.as_str()),
                &Constant::Parameter(index) => self.parameters.get(index as usize).map(String::as_str),
            },
        };
        self.job.locate(source, location).unwrap_or_default().into_iter().map(|located| located.address).collect()
    }
}

impl Wanted<'_> {
    pub fn read(&self, terms: &mut Terms, opener: &mut Opener<'_>) -> Result<Vec<Node>, Error> {
        match &self.address {
            Address::Memory(document) if !self.reading.options.document => {
                terms.append(&document.arena).map_err(Error::from_limit)
            }
            address => self.reading.read(terms, &opener.open(address, &self.reading.name)?),
        }
    }
}
