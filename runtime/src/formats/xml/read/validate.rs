//! The option `validate`: holding a document against its DTD as it is read.

use hashbrown::{HashMap, HashSet};

use super::dtd::{AttributeDeclaration, AttributeType, ContentModel, ContentType, Dtd, ElementType};
use super::entities::{Entities, EntityValue};
use crate::read::{ReadError, malformed};

/// What stands in an element, other than an element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ContentKind {
    Text,
    /// White space that is written as such.
    Space,
    /// A comment, an instruction or a reference to an entity.
    Markup,
}

#[derive(Default)]
pub struct Validator {
    /// The type of each open element, and where it stands in its model.
    open: Vec<(usize, usize)>,
    /// The sets of a model's states that have been met, by element type. Each is numbered, so that a step that was
    /// taken before is one look-up.
    dfa_states: Vec<Vec<usize>>,
    numbers: HashMap<(usize, Vec<usize>), usize>,
    starts: HashMap<usize, usize>,
    /// From a DFA state and the type of a child, to the next state.
    transitions: HashMap<(usize, usize), usize>,
    identifiers: HashSet<String>,
    /// The references whose targets had not been seen.
    forward: Vec<String>,
    is_standalone: bool,
}

fn invalid(cause: String) -> ReadError {
    malformed!("not valid: {cause}")
}

impl Validator {
    pub fn open<'a>(
        &mut self,
        name: &str,
        attributes: impl Iterator<Item = (&'a str, &'a str)> + Clone,
        dtd: &Dtd,
        entities: &Entities,
    ) -> Result<(), ReadError> {
        let Some(root) = &dtd.root_name else {
            return Err(ReadError::malformed("the option `validate` needs a DTD, and the document has no DOCTYPE"));
        };
        self.is_standalone = entities.is_standalone;
        if self.open.is_empty() && name != root {
            return Err(invalid(format!("the root is `{name}`, but the DOCTYPE says `{root}`")));
        }
        let number = dtd.element_numbers.get(name).copied().filter(|&number| dtd.elements[number].content.is_some());
        let number = number.ok_or_else(|| invalid(format!("the DTD does not declare the element `{name}`")))?;
        self.child(number, dtd)?;
        let element = &dtd.elements[number];
        for (attribute, value) in attributes.clone() {
            let Some(declared) = element.attribute(attribute) else {
                return Err(invalid(format!("the DTD does not give `{name}` an attribute `{attribute}`")));
            };
            self.attribute(declared, value, entities)?;
        }
        let is_given = |wanted: &str| attributes.clone().any(|(attribute, _)| attribute == wanted);
        if let Some(missing) = element.attributes.iter().find(|it| it.is_required && !is_given(&it.name)) {
            return Err(invalid(format!("`{name}` needs the attribute `{}`", missing.name)));
        }
        let state = match (self.starts.get(&number), model_of(element)) {
            (Some(&state), _) => state,
            (None, model) => self.state(number, model.map(ContentModel::start).unwrap_or_default()),
        };
        self.starts.insert(number, state);
        self.open.push((number, state));
        Ok(())
    }

    fn state(&mut self, element: usize, states: Vec<usize>) -> usize {
        *self.numbers.entry((element, states)).or_insert_with_key(|(_, states)| {
            self.dfa_states.push(states.clone());
            self.dfa_states.len() - 1
        })
    }

    fn child(&mut self, child: usize, dtd: &Dtd) -> Result<(), ReadError> {
        let Some((number, mut state)) = self.open.pop() else { return Ok(()) };
        let (parent, name) = (&dtd.elements[number], &dtd.elements[child].name);
        let refuse = |more: String| invalid(format!("`{name}` may not stand here in `{}`{more}", parent.name));
        match (&parent.content, self.transitions.get(&(state, child))) {
            (_, Some(&next)) => state = next,
            (Some(ContentType::Any), _) => {}
            (Some(ContentType::Mixed(names)), _) if names.contains(name) => {}
            (Some(ContentType::Elements(model)), None) => {
                let states = model.after(&self.dfa_states[state], name);
                if states.is_empty() {
                    return Err(refuse(self.expectation(model, state)));
                }
                let next = self.state(number, states);
                self.transitions.insert((state, child), next);
                state = next;
            }
            _ => return Err(refuse(String::new())),
        }
        self.open.push((number, state));
        Ok(())
    }

    fn expectation(&self, model: &ContentModel, state: usize) -> String {
        match model.expected(&self.dfa_states[state]).as_slice() {
            [] => "; expected its end".to_owned(),
            names => format!("; expected `{}`", names.join("` or `")),
        }
    }

    fn attribute(
        &mut self,
        declared: &AttributeDeclaration,
        value: &str,
        entities: &Entities,
    ) -> Result<(), ReadError> {
        let refuse =
            |wanted: &str| invalid(format!("the attribute `{}` is `{value}`, and not {wanted}", declared.name));
        if let Some(wanted) = declared.kind.violation(value) {
            return Err(refuse(&wanted));
        }
        if let Some(fixed) = declared.default.as_deref().filter(|&fixed| declared.is_fixed && fixed != value) {
            return Err(refuse(&format!("`{fixed}`")));
        }
        let is_unparsed = |name: &str| {
            entities.numbers.get(name).is_some_and(|&at| matches!(entities.all[at].value, EntityValue::Unparsed { .. }))
        };
        match declared.kind {
            AttributeType::Id if !self.identifiers.insert(value.to_owned()) => {
                return Err(invalid(format!("the ID `{value}` is given twice")));
            }
            AttributeType::Reference | AttributeType::References => {
                self.forward.extend(value.split(' ').filter(|&one| !self.identifiers.contains(one)).map(str::to_owned));
            }
            AttributeType::Entity | AttributeType::Entities if !value.split(' ').all(is_unparsed) => {
                return Err(refuse("the name of an unparsed entity"));
            }
            _ => {}
        }
        Ok(())
    }

    pub fn content(&self, content: ContentKind, dtd: &Dtd) -> Result<(), ReadError> {
        let Some(element) = self.open.last().map(|&(number, _)| &dtd.elements[number]) else { return Ok(()) };
        let name = &element.name;
        match (&element.content, content) {
            (Some(ContentType::Empty), _) => Err(invalid(format!("`{name}` must be empty"))),
            (Some(ContentType::Elements(_)), ContentKind::Text) => Err(invalid(format!("`{name}` may hold no text"))),
            (Some(ContentType::Elements(_)), ContentKind::Space)
                if self.is_standalone && element.is_external_markup =>
            {
                Err(invalid(format!(
                    "the document is standalone, but an external DTD makes the white space in `{name}` layout"
                )))
            }
            _ => Ok(()),
        }
    }

    pub fn close(&mut self, dtd: &Dtd) -> Result<(), ReadError> {
        let Some((number, state)) = self.open.pop() else { return Ok(()) };
        match model_of(&dtd.elements[number]) {
            Some(model) if !model.may_end(&self.dfa_states[state]) => Err(invalid(format!(
                "`{}` ends too early{}",
                dtd.elements[number].name,
                self.expectation(model, state)
            ))),
            _ => Ok(()),
        }
    }

    pub fn finish(&self) -> Result<(), ReadError> {
        match self.forward.iter().find(|&target| !self.identifiers.contains(target)) {
            Some(target) => Err(invalid(format!("an attribute refers to `{target}`, but no element has that ID"))),
            None => Ok(()),
        }
    }
}

fn model_of(element: &ElementType) -> Option<&ContentModel> {
    match &element.content {
        Some(ContentType::Elements(model)) => Some(model),
        _ => None,
    }
}
