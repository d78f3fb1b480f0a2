//! From what a source names to its documents, and from each of those to its bytes.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xcerpt_runtime::{Format, Node, ReadOptions, Terms};
use xcerpt_vm::ReadRequest;
use xcerpt_vm::bytecode::{Instruction, Location, Source};

use super::{
    Address, Config, DocumentKey, FormatChoice, LocalFile, OpenDocument, ReadSpec, Resource, glob, is_web, local_path,
};
use crate::access::Access;
use crate::advice::Advice;
use crate::error::{Error, ErrorKind};
use crate::program::Program;

/// One document of a source, which has not been opened yet.
pub struct ResolvedDocument<'a> {
    /// Where it is.
    pub address: Address<'a>,
    /// How to read it.
    pub spec: ReadSpec,
    /// What a cache knows it by.
    pub key: DocumentKey,
}

/// Finds and opens the documents of one run.
pub struct Loader<'a> {
    pub(super) config: &'a Config<'a>,
    program: Option<&'a Program>,
    pub(crate) access: Access,
    /// The folder of each file that has been resolved, by its name. A document may name the files beside it.
    folders: HashMap<String, PathBuf>,
    #[cfg(feature = "net")]
    web: super::net::Web,
}

impl<'a> Loader<'a> {
    /// Without a `program` there are only the [inputs](Self::inputs).
    pub fn new(config: &'a Config<'a>, program: Option<&'a Program>) -> Self {
        let folder = program.map(|program| program.folder.clone()).unwrap_or_default();
        Self {
            config,
            program,
            access: Access::under(config.base.iter().chain(&config.allowed_paths).cloned().chain([folder])),
            folders: HashMap::new(),
            #[cfg(feature = "net")]
            web: super::net::Web::new(config.limits),
        }
    }

    /// The documents of a plain `in input`: the inputs, or else standard input.
    pub fn inputs(&self) -> Vec<ResolvedDocument<'a>> {
        let (location, file, options) = (Location::Standard, Default::default(), Vec::new());
        let source = Source { location, file, format: None, options, document: false, projection: None };
        self.for_source(&source, self.config.inputs_or_pipe())
    }

    /// The documents that the machine asks for, in order.
    pub fn resolve(&mut self, request: ReadRequest<'_>) -> Result<Vec<ResolvedDocument<'a>>, Error> {
        let resources = match request.location {
            None if request.source.location == Location::Standard => self.config.inputs_or_pipe(),
            None => self.config.inputs.clone(),
            Some(location) if request.from_data => vec![self.vetted_resource(request, location)?],
            Some(location) => self.named_resources(request.source, location)?,
        };
        for Resource { name, address } in &resources {
            if let Address::File(path) = address {
                self.folders.insert(name.clone(), path.parent().unwrap_or(Path::new("")).to_owned());
            }
        }
        Ok(self.for_source(request.source, resources))
    }

    /// What `source` will read, as far as that is known before the run. Its errors wait until it does read.
    pub fn resolve_early(&self, source: &Source) -> Vec<ResolvedDocument<'a>> {
        let named = |program, constant| self.named_resources(source, self.config.text_of(program, constant)?).ok();
        let resources = match source.location {
            // Asking the pipe whether it has data could block.
            Location::Standard if self.config.inputs.is_empty() => vec![Resource::standard_input()],
            Location::Standard | Location::Files => self.config.inputs.clone(),
            Location::Constant(constant) => self.program.and_then(|it| named(it, constant)).unwrap_or_default(),
            Location::Computed => Vec::new(),
        };
        self.for_source(source, resources)
    }

    /// Whether one of the `documents` of `source` may be asked for a second time, by it or by another source.
    pub(super) fn any_is_shared(&self, source: &Source, documents: &[ResolvedDocument<'_>]) -> bool {
        let Some(Program { code, .. }) = self.program else { return false };
        let keys: HashSet<_> = documents.iter().map(|document| &document.key).collect();
        let read_by_code = code.code.iter().filter_map(|instruction| match *instruction {
            Instruction::Read { source } | Instruction::RootsAt { source, .. } => Some(source),
            _ => None,
        });
        let sources = read_by_code.collect::<HashSet<_>>().into_iter().map(|id| &code.sources[id]);
        let shares = |other: &Source| match other.location {
            // Data could name any file, so it is enough that it would be read in the same way.
            Location::Computed => documents.iter().any(|ResolvedDocument { address, spec, .. }| {
                let (format, _, options) = self.format_and_options(other, address);
                !matches!(address, Address::StandardInput) && format == spec.format && options == spec.options
            }),
            _ => self.resolve_early(other).iter().any(|document| keys.contains(&document.key)),
        };
        keys.len() < documents.len() || sources.filter(|&other| !std::ptr::eq(other, source)).any(shares)
    }

    /// Adds `document` to `terms`, and gives its roots.
    pub(crate) fn read(&mut self, terms: &mut Terms, document: &ResolvedDocument<'_>) -> Result<Vec<Node>, Error> {
        match document.address {
            Address::Memory(held) if !document.spec.options.document => {
                terms.append(&held.arena).map_err(Error::from_limit)
            }
            _ => self.open(document)?.read(terms),
        }
    }

    /// The bytes of `document`, if the run may have them.
    pub fn open(&mut self, document: &ResolvedDocument<'_>) -> Result<OpenDocument, Error> {
        let spec = document.spec.clone();
        let refuse = |cause: &str| Error::new(ErrorKind::Read, format!("cannot read {}: {cause}", document.spec.name));
        match &document.address {
            Address::File(path) => OpenDocument::file(path, spec, &self.access),
            Address::StandardInput => match &self.config.standard_input {
                Some(standard) => Ok(OpenDocument::standard_input(standard.input().clone(), spec, &self.access)),
                None => Err(refuse("there is no standard input")),
            },
            #[cfg(feature = "net")]
            Address::Web(address) if self.config.allow_net => {
                self.web.open(address, spec).map(OpenDocument::recognised)
            }
            Address::Web(_) if cfg!(feature = "net") => {
                Err(refuse("the network is off").with_note(Advice::AllowNet.to_string()))
            }
            Address::Web(_) => Err(refuse("this build has no network code")),
            Address::Memory(_) => Err(refuse("`xml-document` needs a file, but it was supplied as terms")),
        }
    }

    /// `document`, if it is a file, in a form that can be opened later or on another thread.
    pub fn local_file(&self, document: &ResolvedDocument<'_>) -> Option<LocalFile> {
        let Address::File(path) = &document.address else { return None };
        Some(LocalFile { path: path.clone(), spec: document.spec.clone(), access: self.access.clone() })
    }

    /// The folder of the file that was resolved under `name`.
    pub(crate) fn folder_of(&self, name: &str) -> Option<&Path> {
        self.folders.get(name).map(PathBuf::as_path)
    }

    /// The documents at a location that the program or a parameter gives, where `*` is a wildcard.
    fn named_resources(&self, source: &Source, location: &str) -> Result<Vec<Resource<'a>>, Error> {
        let (folder, pattern) = (self.base_of(source), local_path(location));
        if !location.contains('*') || is_web(location) || self.mapped(location).is_some() {
            return Ok(vec![self.mapped(location).unwrap_or_else(|| Resource::location(&folder, location))]);
        }
        let shown = folder.join(&pattern);
        let paths = glob::expand(&folder, &pattern).map_err(|cause| Error::unreadable(shown.display(), &cause))?;
        if paths.is_empty() {
            return Err(Error::new(ErrorKind::Read, format!("no file matches {}", shown.display()))
                .with_note("a `*` stays within one name, and sources are relative to the program's file"));
        }
        let resources = paths.into_iter().map(|path| {
            let name = path.to_string_lossy().into_owned();
            self.mapped(&name).unwrap_or_else(|| Resource { name, address: Address::File(folder.join(path)) })
        });
        Ok(resources.collect())
    }

    /// The document at a location that comes from data, if it lies where data may point.
    fn vetted_resource(&self, request: ReadRequest<'_>, location: &str) -> Result<Resource<'a>, Error> {
        if let Some(mapped) = self.mapped(location) {
            return Ok(mapped);
        }
        if location.is_empty() {
            return Err(Error::new(ErrorKind::Read, "the location to read is an empty text"));
        }
        let resource = Resource::location(&self.base_of(request.source), location);
        if let Address::File(path) = &resource.address {
            let checked = self.access.check(path, self.folder_of(request.named_in));
            checked.map_err(|refusal| Error::new(ErrorKind::Read, refusal))?;
        }
        Ok(resource)
    }

    /// What replaces `location`. It keeps that name, so `source(…)` does not show the replacement.
    fn mapped(&self, location: &str) -> Option<Resource<'a>> {
        let mapped = self.config.map.get(location).or_else(|| self.config.map.get(&local_path(location)))?;
        Some(Resource { name: location.to_owned(), address: mapped.address.clone() })
    }

    /// What the location of `source` is relative to: the folder of the program file that names it.
    fn base_of(&self, source: &Source) -> PathBuf {
        let Some(Program { code, folder, .. }) = self.program else { return PathBuf::new() };
        let file = Path::new(code.origin.sources.name(source.file));
        self.config.base.as_ref().unwrap_or(folder).join(file.parent().unwrap_or(Path::new("")))
    }

    fn for_source(&self, source: &Source, resources: Vec<Resource<'a>>) -> Vec<ResolvedDocument<'a>> {
        let projection = source.projection.clone().map(Arc::new);
        let resolve = |Resource { name, address }| {
            let (format, choice, options) = self.format_and_options(source, &address);
            let warnings = self.config.warnings.clone();
            let spec = ReadSpec { name, format, choice, options, projection: projection.clone(), warnings };
            ResolvedDocument { key: DocumentKey::new(address.identity(), &spec), address, spec }
        };
        resources.into_iter().map(resolve).collect()
    }

    /// The program's word on the format beats the caller's, which beats the extension. Options add up.
    fn format_and_options(&self, source: &Source, address: &Address<'_>) -> (Format, FormatChoice, ReadOptions) {
        let mut options = ReadOptions { document: source.document, ..self.config.read.clone() };
        // Terms stay as they were read, so every source gets the same copy.
        if matches!(address, Address::Memory(_)) {
            return (Format::Xml, FormatChoice::default(), options);
        }
        let is_input = matches!(source.location, Location::Standard | Location::Files);
        let (from, with) = if is_input { (self.config.from, &self.config.with[..]) } else { (None, &[][..]) };
        for name in source.options.iter().chain(with) {
            // The compiler and the caller have checked the names.
            _ = options.set(name);
        }
        let named = source.format.or(from).or_else(|| address.format());
        let choice = FormatChoice::new(named.is_none(), !is_input || source.format.is_some());
        (named.unwrap_or(Format::Xml), choice, options)
    }
}
