//! The words of a DTD, with parameter entities expanded where they are allowed.

use std::sync::Arc;

use crate::formats::xml::chars::{self, is_space, quoted};
use crate::formats::xml::read::MarkupError;
use crate::formats::xml::read::entities::{Entities, EntityText, EntityValue};
use crate::formats::xml::reference::Reference;
use crate::read::{Position, ReadError, ReadOptions, malformed};

/// A text that is being read: the DOCTYPE, the external subset or a parameter entity.
struct InputText {
    text: Arc<str>,
    at: usize,
    /// The file that it is, unless it is the DOCTYPE or an internal entity.
    location: Option<Arc<str>>,
    entity: Option<usize>,
    /// It is a file, or was reached from one.
    is_external: bool,
    serial: usize,
}

pub struct DtdScanner<'a> {
    current: InputText,
    outer: Vec<InputText>,
    /// How many sources lay outside the one in which the declaration in hand started.
    floor: usize,
    serials: usize,
    document: &'a Arc<str>,
    pub entities: &'a mut Entities,
    pub options: &'a ReadOptions,
}

impl<'a> DtdScanner<'a> {
    pub fn new(doctype: &str, document: &'a Arc<str>, entities: &'a mut Entities, options: &'a ReadOptions) -> Self {
        let current =
            InputText { text: doctype.into(), at: 0, location: None, entity: None, is_external: false, serial: 0 };
        Self { current, outer: Vec::new(), floor: 0, serials: 0, document, entities, options }
    }

    pub fn rest(&self) -> &str {
        &self.current.text[self.current.at..]
    }

    pub fn skip(&mut self, bytes: usize) {
        self.current.at += bytes;
    }

    /// How many sources lie outside this one: 0 in the DOCTYPE itself.
    pub fn depth(&self) -> usize {
        self.outer.len()
    }

    /// A number that tells this source from all others.
    pub fn serial(&self) -> usize {
        self.current.serial
    }

    pub fn is_external(&self) -> bool {
        self.current.is_external
    }

    fn innermost_file(&self) -> Option<(&InputText, &Arc<str>)> {
        let mut sources = std::iter::once(&self.current).chain(self.outer.iter().rev());
        sources.find_map(|source| Some((source, source.location.as_ref()?)))
    }

    /// The location that system identifiers here are relative to.
    pub fn base(&self) -> Arc<str> {
        self.innermost_file().map_or(self.document, |(_, location)| location).clone()
    }

    /// Puts `error` where the scanner stands.
    pub fn locate(&self, mut error: ReadError) -> MarkupError {
        if let Some(entity) = self.current.entity.filter(|_| self.current.location.is_none()) {
            error = error.within(&self.entities.all[entity].name);
        }
        match self.innermost_file() {
            Some((file, location)) => {
                error.at(Position::START.after(&file.text[..file.at])).in_document(location).into()
            }
            None => MarkupError(error, self.offset()),
        }
    }

    /// How far the DOCTYPE itself has been read.
    pub fn offset(&self) -> usize {
        self.outer.first().unwrap_or(&self.current).at
    }

    pub fn expected(&self, what: &str) -> ReadError {
        malformed!("in the DTD, expected {what}, but found {}", quoted(self.rest()))
    }

    /// Fails if the document is being validated.
    pub fn invalid(&self, cause: impl FnOnce() -> String) -> Result<(), ReadError> {
        if self.options.validate { Err(malformed!("the DTD is not valid: {}", cause())) } else { Ok(()) }
    }

    /// Checks that a bracket which closes here was opened in this source, and not in the one with `serial`.
    pub fn check_nesting(&self, serial: usize) -> Result<(), ReadError> {
        if serial == self.serial() {
            return Ok(());
        }
        self.invalid(|| "a parameter entity holds one of two brackets that belong together".to_owned())
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let is_next = self.rest().starts_with(word);
        self.skip(if is_next { word.len() } else { 0 });
        is_next
    }

    pub fn expect(&mut self, word: &str) -> Result<(), ReadError> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    /// Takes the text up to `closer`, and that too.
    pub fn until(&mut self, closer: &str) -> Result<String, ReadError> {
        let Some((text, _)) = self.rest().split_once(closer) else {
            return Err(malformed!("in the DTD, what starts here is never closed by `{closer}`"));
        };
        let text = text.to_owned();
        self.skip(text.len() + closer.len());
        Ok(text)
    }

    fn take(&mut self, what: &str, is_good: impl Fn(&str) -> bool) -> Result<String, ReadError> {
        let token = chars::name_token(self.rest()).to_owned();
        if !is_good(&token) {
            return Err(self.expected(what));
        }
        self.skip(token.len());
        Ok(token)
    }

    pub fn name(&mut self) -> Result<String, ReadError> {
        self.take("a name", chars::is_name)
    }

    /// The name of an entity or notation.
    pub fn plain_name(&mut self) -> Result<String, ReadError> {
        self.take("a name with no colon", |name| chars::is_name(name) && !name.contains(':'))
    }

    pub fn name_token(&mut self) -> Result<String, ReadError> {
        self.take("a name token", chars::is_name_token)
    }

    pub fn is_at_literal(&self) -> bool {
        self.rest().starts_with(['"', '\''])
    }

    pub fn literal(&mut self) -> Result<String, ReadError> {
        match ["\"", "'"].into_iter().find(|quote| self.eat(quote)) {
            Some(quote) => self.until(quote),
            None => Err(self.expected("a value in quotes")),
        }
    }

    /// Skips plain white space, and tells whether there was any.
    pub fn plain_space(&mut self) -> bool {
        let length = self.rest().bytes().take_while(|&byte| is_space(byte)).count();
        self.skip(length);
        length > 0
    }

    /// Notes that a declaration starts here, which may not run past the end of this source.
    pub fn start_declaration(&mut self) {
        self.floor = self.depth();
    }

    /// Skips white space in a declaration, where the start and the end of a parameter entity count as that.
    pub fn space(&mut self) -> Result<bool, ReadError> {
        let mut is_found = false;
        loop {
            is_found |= self.plain_space();
            if self.rest().is_empty() && self.depth() > self.floor {
                self.leave();
            } else if self.rest().strip_prefix('%').is_some_and(|rest| rest.starts_with(chars::is_name_start)) {
                self.check_reference_in_declaration()?;
                self.enter_parameter()?;
            } else {
                return Ok(is_found);
            }
            is_found = true;
        }
    }

    pub fn required_space(&mut self) -> Result<(), ReadError> {
        if self.space()? { Ok(()) } else { Err(self.expected("white space")) }
    }

    fn check_reference_in_declaration(&self) -> Result<(), ReadError> {
        if self.is_external() {
            return Ok(());
        }
        Err(ReadError::malformed("in the internal subset, `%` may stand only between declarations; else write `&#37;`"))
    }

    /// Takes `%name;`, and goes on in that entity's text. One that cannot be had is skipped.
    pub fn enter_parameter(&mut self) -> Result<(), ReadError> {
        self.expect("%")?;
        let name = format!("%{}", self.name()?);
        self.expect(";")?;
        self.entities.has_external_markup = true;
        let Some(&number) = self.entities.numbers.get(&name) else {
            let cause = || format!("the parameter entity `{name}` is not declared");
            if self.entities.is_standalone && self.depth() == 0 {
                return Err(ReadError::malformed(cause()));
            }
            return self.invalid(cause);
        };
        match (self.entities.open(number)?, &self.entities.all[number].value) {
            (Some(loaded), _) => self.enter(loaded, Some(number)),
            (None, EntityValue::External { system, .. }) => self.note_missing(system.clone())?,
            (None, _) => {}
        }
        Ok(())
    }

    pub fn note_missing(&mut self, system: String) -> Result<(), ReadError> {
        if self.options.validate {
            return Err(malformed!("`validate` needs `{system}`, which is missing or not a local file"));
        }
        self.entities.missing.get_or_insert(system);
        Ok(())
    }

    pub fn enter(&mut self, EntityText { text, start, location }: EntityText, entity: Option<usize>) {
        self.serials += 1;
        let is_external = self.is_external() || location.is_some();
        let source = InputText { text, at: start, location, entity, is_external, serial: self.serials };
        self.outer.push(std::mem::replace(&mut self.current, source));
    }

    pub fn leave(&mut self) {
        if let Some(outer) = self.outer.pop()
            && let Some(entity) = std::mem::replace(&mut self.current, outer).entity
        {
            self.entities.close(entity);
        }
    }

    /// The replacement text of an entity whose value in quotes starts here.
    pub fn entity_value(&mut self) -> Result<String, ReadError> {
        let quote = if self.eat("'") { '\'' } else { self.expect("\"").map(|()| '"')? };
        let (depth, mut value) = (self.depth(), String::new());
        loop {
            let rest = self.rest();
            let plain = rest.find(|next| next == '%' || next == '&' || next == quote && self.depth() == depth);
            value.push_str(&rest[..plain.unwrap_or(rest.len())]);
            self.skip(plain.unwrap_or(rest.len()));
            self.entities.check_size(value.len())?;
            match self.rest().chars().next() {
                None if self.depth() > depth => self.leave(),
                None => return Err(self.expected(&format!("the `{quote}` that closes the entity's value"))),
                Some('%') => {
                    self.check_reference_in_declaration()?;
                    self.enter_parameter()?;
                }
                Some('&') => {
                    let rest = self.rest();
                    let (reference, length) = self.entities.references.reference(rest);
                    match reference {
                        Reference::Character(character) if rest.starts_with("&#") => value.push(character),
                        Reference::Bare | Reference::Forbidden => {
                            return Err(self.entities.references.fault(&rest[..length]).1);
                        }
                        _ => value.push_str(&rest[..length]),
                    }
                    self.skip(length);
                }
                Some(_) => {
                    self.skip(1);
                    return Ok(value);
                }
            }
        }
    }
}
