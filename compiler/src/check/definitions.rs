//! The functions and parameters of a program, and which of them each file sees.

use std::collections::{HashMap, HashSet};

use super::imports::{Environment, Modules};
use crate::diagnostic::{Diagnostic, Span};
use crate::rules::{Function, FunctionId, Parameter, ParameterId, Program};
use crate::syntax::ast::{ItemKind, Literal, Word};

type Signature<'a> = (&'a str, usize);

/// Each module that declares a parameter, with the span of the declaration.
type Declarers = Vec<(usize, Span)>;

/// A function as the other files see it.
struct Export {
    function: FunctionId,
    module: usize,
    span: Span,
}

pub(super) struct Definitions<'a> {
    /// For each module, its functions with all their clauses.
    own: Vec<HashMap<Signature<'a>, (FunctionId, Span)>>,
    exports: HashMap<Signature<'a>, Export>,
    pub host: Vec<(String, usize)>,
    parameters: HashMap<&'a str, (ParameterId, Declarers)>,
    /// For each module, the reflexive and transitive closure of its imports.
    reached: Vec<HashSet<usize>>,
    standard: Vec<bool>,
}

impl<'a> Definitions<'a> {
    /// Adds the functions, as yet without clauses, and the parameters to `program`.
    pub fn collect(
        modules: &Modules<'a>,
        environment: &dyn Environment,
        program: &mut Program,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let count = modules.modules.len();
        let mut definitions = Definitions {
            own: vec![HashMap::new(); count],
            exports: HashMap::new(),
            host: environment.host_functions(),
            parameters: HashMap::new(),
            reached: (0..count).map(|module| modules.reached_from(module)).collect(),
            standard: modules.modules.iter().map(|module| module.standard).collect(),
        };
        definitions.collect_functions(modules, program, diagnostics);
        definitions.collect_parameters(modules, program, diagnostics);
        definitions
    }

    fn collect_functions(&mut self, modules: &Modules<'a>, program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
        let clauses = || {
            modules.items.iter().filter_map(|entry| match entry.item.kind {
                ItemKind::Function { name, parameters, .. } => {
                    Some((entry.module, (name.text, parameters.len()), name.span, entry.item.private))
                }
                _ => None,
            })
        };
        let with_private: HashSet<_> =
            clauses().filter(|clause| clause.3).map(|(module, signature, ..)| (module, signature)).collect();
        for (module, signature @ (name, arity), span, private) in clauses() {
            let mut add = || program.functions.push(Function { name: name.to_owned(), arity, clauses: Vec::new() });
            let (own, _) = *self.own[module].entry(signature).or_insert_with(|| (add(), span));
            if private {
                continue;
            }
            let export = self.exports.entry(signature).or_insert_with(|| {
                // Other files see it without its private clauses.
                let function = if with_private.contains(&(module, signature)) { add() } else { own };
                Export { function, module, span }
            });
            if export.module != module {
                diagnostics.push(
                    Diagnostic::error(span, format!("the function `{name}` has clauses in two files"))
                        .with_label(export.span, "it is also defined here")
                        .with_help("move its clauses into one file, rename one of them, or make one `PRIVATE`"),
                );
            }
        }
    }

    fn collect_parameters(&mut self, modules: &Modules<'a>, program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
        let mut default_from = HashMap::new();
        for entry in &modules.items {
            let ItemKind::Param { name, default } = entry.item.kind else { continue };
            let (id, declared) = self.parameters.entry(name.text).or_insert_with(|| {
                let parameter = Parameter { name: name.text.to_owned(), default: None, numeric: false };
                (program.parameters.push(parameter), Vec::new())
            });
            if let Some((_, first)) = declared.iter().find(|(module, _)| *module == entry.module) {
                diagnostics.push(
                    Diagnostic::error(name.span, format!("the parameter `{}` is declared twice", name.text))
                        .with_label(*first, "first declared here")
                        .with_help("remove one of them"),
                );
            }
            declared.push((entry.module, name.span));
            let Some(literal @ (Literal::Text(value) | Literal::Number(value))) = default else { continue };
            // Of files that import each other, the one that was reached first is the importer.
            let wins = |other: &usize| {
                self.reached[entry.module].contains(other)
                    && (entry.module < *other || !self.reached[*other].contains(&entry.module))
            };
            if default_from.get(id).is_none_or(wins) {
                default_from.insert(*id, entry.module);
                program.parameters[*id].default = Some(value.text.to_owned());
                program.parameters[*id].numeric = matches!(literal, Literal::Number(_));
            }
        }
    }

    /// The functions that a clause in `module` belongs to.
    pub fn functions_of_clause(&self, module: usize, name: Word<'a>, arity: usize, private: bool) -> Vec<FunctionId> {
        let (own, _) = self.own[module][&(name.text, arity)];
        let export = self.exports.get(&(name.text, arity)).filter(|export| !private && export.module == module);
        [own].into_iter().chain(export.map(|export| export.function).filter(|&function| function != own)).collect()
    }

    /// The function of the program that a call in `module` means.
    pub fn function(&self, module: usize, name: &'a str, arity: usize) -> Option<FunctionId> {
        let own = self.own[module].get(&(name, arity)).map(|(function, _)| *function);
        // A standard module means the same whatever its importers define.
        let visible = |export: &&Export| !self.standard[module] || self.reached[module].contains(&export.module);
        own.or_else(|| self.exports.get(&(name, arity)).filter(visible).map(|export| export.function))
    }

    pub fn is_host_function(&self, module: usize, name: &str, arity: usize) -> bool {
        !self.standard[module] && self.host.iter().any(|host| host.0 == name && host.1 == arity)
    }

    /// The name and arity of every function that `module` may call, except the built-in ones.
    pub fn signatures(&self, module: usize) -> impl Iterator<Item = (&str, usize)> {
        let host = self.host.iter().map(|(name, arity)| (name.as_str(), *arity));
        self.own[module].keys().chain(self.exports.keys()).copied().chain(host)
    }

    /// Where some file defines this function.
    pub fn defined_at(&self, name: &'a str, arity: usize) -> Option<Span> {
        self.own.iter().find_map(|own| own.get(&(name, arity))).map(|(_, span)| *span)
    }

    /// The parameter that `var name` means in `module`.
    pub fn parameter(&self, module: usize, name: &str) -> Option<ParameterId> {
        let (id, declared) = self.parameters.get(name)?;
        declared.iter().any(|(declarer, _)| self.reached[module].contains(declarer)).then_some(*id)
    }

    pub fn parameter_names(&self, module: usize) -> impl Iterator<Item = &str> {
        self.parameters.keys().copied().filter(move |name| self.parameter(module, name).is_some())
    }
}
