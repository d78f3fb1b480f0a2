//! Entities: what they stand for, how far they may expand, and attribute values that use them.

use std::sync::Arc;

use hashbrown::HashMap;

use super::chunks::Chunks;
use super::cursor::Cursor;
use super::expansion::{Cost, CostEstimates};
use super::head::Part;
use super::prolog;
use crate::formats::xml::chars;
use crate::formats::xml::reference::{Reference, ReferenceRules};
use crate::formats::xml::version::Version;
use crate::read::{External, Position, ReadError, ReadOptions, Resolver, Slip, malformed};
use crate::{Limit, LimitExceeded, Limits, Remedy};

/// Entities may always expand to this many times the size of the file.
const FREE_FACTOR: u64 = 100;

pub struct Entity {
    /// With a `%` in front for a parameter entity.
    pub name: String,
    pub value: EntityValue,
    /// It was declared in the external subset or in a parameter entity.
    pub is_external_markup: bool,
    pub is_open: bool,
}

pub enum EntityValue {
    Internal(Arc<str>),
    External { system: String, base: Arc<str>, loaded: Option<EntityText> },
    Unparsed { notation: String },
}

/// The text of an entity or DTD.
#[derive(Clone)]
pub struct EntityText {
    pub text: Arc<str>,
    /// Where it starts, after any text declaration.
    pub start: usize,
    /// The file that it is.
    pub location: Option<Arc<str>>,
}

/// What a reference to a general entity stands for.
pub enum Replacement {
    /// The entity with this number, which is now open.
    Entity(usize, EntityText),
    Characters(String),
    /// It is not declared.
    Unknown(ReadError),
}

/// Decides on a slip in an attribute's value: it is read past, or else its error is given back.
pub type OnSlip<'a> = &'a mut dyn FnMut(Slip, ReadError) -> Result<(), ReadError>;

#[derive(Default)]
pub struct Entities {
    pub all: Vec<Entity>,
    pub numbers: HashMap<String, usize>,
    pub is_standalone: bool,
    pub references: ReferenceRules,
    /// A file was not allowed to be read.
    pub is_refused: bool,
    /// Of the document's file, and so of the external ones.
    version: Version,
    /// The DTD has an external subset or refers to a parameter entity.
    pub has_external_markup: bool,
    /// The first part of the DTD that could not be read.
    pub missing: Option<String>,
    /// The size of the document, or as much of it as has been seen.
    pub document_size: u64,
    external_size: u64,
    expanded: Cost,
    estimates: CostEstimates,
    open: usize,
    limits: Limits,
    resolver: Option<Arc<Resolver>>,
    options: ReadOptions,
}

impl Entities {
    pub fn new(resolver: Option<Arc<Resolver>>, options: &ReadOptions, version: Version, limits: Limits) -> Self {
        Self {
            references: ReferenceRules { version, joins_surrogates: !options.strict },
            version,
            limits,
            resolver,
            options: ReadOptions { encoding: None, threads: 1, ..options.clone() },
            ..Self::default()
        }
    }

    /// Starts anew for another DOCTYPE. What has been expanded still counts towards the limit.
    pub fn forget_declarations(&mut self) {
        (self.all, self.numbers, self.estimates) = Default::default();
        (self.has_external_markup, self.missing, self.open) = (false, None, 0);
    }

    /// The first declaration of a name is the one that counts.
    pub fn declare(&mut self, entity: Entity) {
        self.numbers.entry_ref(&entity.name).or_insert(self.all.len());
        self.all.push(entity);
    }

    /// Starts to expand an entity, and gives its text. None if it is an external one that is missing or remote.
    pub fn open(&mut self, number: usize) -> Result<Option<EntityText>, ReadError> {
        let Entity { name, value, is_open, .. } = &self.all[number];
        if *is_open {
            return Err(malformed!("the entity `{name}` refers to itself"));
        }
        let loaded = match value {
            EntityValue::Internal(text) => EntityText { text: text.clone(), start: 0, location: None },
            EntityValue::External { loaded: Some(loaded), .. } => loaded.clone(),
            EntityValue::External { system, base, loaded: None } => {
                let (system, base) = (system.clone(), base.clone());
                let Some(loaded) = self.load(&system, &base)? else { return Ok(None) };
                self.all[number].value = EntityValue::External { system, base, loaded: Some(loaded.clone()) };
                loaded
            }
            EntityValue::Unparsed { .. } => {
                return Err(malformed!("the entity `{name}` is unparsed data, and has no text"));
            }
        };
        let own = Cost { bytes: loaded.text.len() as u64, effort: 0 };
        let mut estimated = Cost::default();
        if self.open > 0 {
            self.expanded.replace(&self.all[number].name, own);
        } else {
            // External entities add to what is allowed as they are read, so with them nothing can be foreseen.
            if !self.options.external_entities {
                estimated = self.expanded.plus(self.estimates.of(number, &self.all, &self.numbers));
            }
            self.expanded = self.expanded.plus(own);
        }
        self.check_cost(self.expanded)?;
        self.check_cost(estimated)?;
        self.all[number].is_open = true;
        self.open += 1;
        Ok(Some(loaded))
    }

    /// Counts an attribute's default each time that it is supplied, since it repeats whatever its entities grew to.
    pub fn count_default(&mut self, value: &str) -> Result<(), ReadError> {
        self.expanded = self.expanded.plus(Cost { bytes: value.len() as u64, effort: 0 });
        self.check_cost(self.expanded)
    }

    fn check_cost(&self, cost: Cost) -> Result<(), ReadError> {
        let allowed = self.limits.expansion.max(FREE_FACTOR * (self.document_size + self.external_size));
        if cost.exceeds(allowed) { Err(LimitExceeded { limit: Limit::Expansion, allowed }.into()) } else { Ok(()) }
    }

    pub fn close(&mut self, number: usize) {
        self.all[number].is_open = false;
        self.open -= 1;
    }

    /// Reads an external DTD or entity. None if it is missing or remote.
    pub fn load(&mut self, system: &str, base: &str) -> Result<Option<EntityText>, ReadError> {
        let found = self.resolver.as_ref().map_or(Ok(None), |resolve| resolve(system, base));
        self.is_refused |= found.is_err();
        let Some(External { location, input }) = found.map_err(ReadError::malformed)? else { return Ok(None) };
        let read = || {
            let (mut cursor, mut text) =
                (Cursor::new(Chunks::open(&input, &self.options, Part::External(self.version))?), String::new());
            while cursor.fill()? {
                text.push_str(&chars::with_line_feeds(cursor.rest()));
                cursor.skip(cursor.rest().len());
                self.check_size(text.len())?;
            }
            let start = prolog::text_declaration(&text).map_err(|error| error.at(Position::START))?;
            Ok((text, start))
        };
        let (text, start) = read().map_err(|error: ReadError| error.in_document(&location))?;
        self.external_size += text.len() as u64;
        Ok(Some(EntityText { text: text.into(), start, location: Some(location.into()) }))
    }

    /// Checks that a string of `bytes` may be held in one piece.
    pub fn check_size(&self, bytes: usize) -> Result<(), ReadError> {
        match bytes as u64 {
            bytes if bytes < self.longest() => Ok(()),
            _ if self.longest() == self.limits.memory => {
                Err(LimitExceeded { limit: Limit::Memory, allowed: self.limits.memory }.into())
            }
            _ => Err(ReadError::malformed("a single piece of markup is longer than 2 GB")),
        }
    }

    /// The length from which [`Self::check_size`] fails.
    pub fn longest(&self) -> u64 {
        self.limits.memory.min(1 << 31)
    }

    /// Looks up `&name;`. `in_external_markup` tells that the reference stands in the external part of the DTD.
    pub fn general(
        &mut self,
        name: &str,
        in_attribute: bool,
        in_external_markup: bool,
    ) -> Result<Replacement, ReadError> {
        let Some(&number) = self.numbers.get(name) else {
            return Ok(self.undeclared(name).map_or_else(Replacement::Unknown, Replacement::Characters));
        };
        let entity = &self.all[number];
        let refusal = match &entity.value {
            _ if self.is_standalone && entity.is_external_markup && !in_external_markup => {
                format!("the document says that it is standalone, but the entity `{name}` is declared outside it")
            }
            EntityValue::External { .. } if in_attribute => {
                format!("the external entity `{name}` cannot stand in an attribute's value")
            }
            EntityValue::External { system, .. } if !self.options.external_entities => {
                let error = malformed!("the entity `{name}` is the file `{system}`");
                return Err(error.with_remedy(Remedy::AllowExternalEntities));
            }
            _ => match self.open(number)? {
                Some(loaded) => return Ok(Replacement::Entity(number, loaded)),
                None => format!("the file of the entity `{name}` is missing, or is not a local one"),
            },
        };
        Err(ReadError::malformed(refusal))
    }

    fn undeclared(&self, name: &str) -> Result<String, ReadError> {
        let in_html = html5ever::data::NAMED_ENTITIES.get(&*format!("{name};"));
        if let Some(&(first, second)) = in_html.filter(|_| !self.options.strict) {
            return Ok([first, second].into_iter().filter(|&code| code != 0).filter_map(char::from_u32).collect());
        }
        Err(ReadError::malformed(match &self.missing {
            Some(file) => {
                format!("the entity `{name}` is not declared; its DTD `{file}` is missing or not a local file")
            }
            None if in_html.is_some() => format!("the entity `{name}` is HTML's, and `strict` wants it declared"),
            None => format!("the entity `{name}` is not declared; declare it, or write `&amp;` for a plain `&`"),
        }))
    }

    /// Adds the value of an attribute that is written as `raw` to `out`. Its line ends must be line feeds already.
    pub fn attribute_value(
        &mut self,
        raw: &str,
        in_external_markup: bool,
        out: &mut String,
        on_slip: OnSlip<'_>,
    ) -> Result<(), ReadError> {
        let mut open: Vec<(usize, EntityText)> = Vec::new();
        let mut raw_at = 0;
        loop {
            let (text, at) = match open.last_mut() {
                Some((_, loaded)) => (&*loaded.text, &mut loaded.start),
                None => (raw, &mut raw_at),
            };
            let rest = &text[*at..];
            let plain = rest.bytes().position(|byte| byte < b' ' || byte == b'&' || byte == b'<').unwrap_or(rest.len());
            out.push_str(&rest[..plain]);
            *at += plain;
            match rest.as_bytes().get(plain) {
                None => match open.pop() {
                    Some((number, _)) => self.close(number),
                    None => return Ok(()),
                },
                Some(b'<') => {
                    on_slip(
                        Slip::BareSign('<'),
                        ReadError::malformed("an attribute's value holds a `<`; write `&lt;`"),
                    )?;
                    out.push('<');
                    *at += 1;
                }
                Some(b'&') => {
                    let (reference, length) = self.references.reference(&rest[plain..]);
                    let spelled = &rest[plain..plain + length];
                    *at += length;
                    match reference {
                        Reference::Character(character) => out.push(character),
                        Reference::Entity(name) => match self.general(name, true, in_external_markup)? {
                            Replacement::Entity(number, loaded) => open.push((number, loaded)),
                            Replacement::Characters(characters) => out.push_str(&characters),
                            Replacement::Unknown(error) => {
                                on_slip(Slip::UnknownEntity, error)?;
                                out.push_str(spelled);
                            }
                        },
                        Reference::Bare | Reference::Forbidden => {
                            let (slip, error) = self.references.fault(spelled);
                            on_slip(slip, error)?;
                            out.extend(matches!(reference, Reference::Bare).then_some('&'));
                        }
                    }
                    self.check_size(out.len())?;
                }
                Some(_) => {
                    out.push(' ');
                    *at += 1;
                }
            }
        }
    }
}

/// Drops the spaces around the value that starts at `start` of `values`, and makes one of each run of them.
pub fn collapse_spaces(values: &mut String, start: usize) -> bool {
    let value = &values[start..];
    let is_loose = value.starts_with(' ') || value.ends_with(' ') || value.contains("  ");
    if is_loose {
        let collapsed = value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ");
        values.replace_range(start.., &collapsed);
    }
    is_loose
}
