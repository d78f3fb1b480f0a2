//! Resolves namespace prefixes, variables and parameters.

use xcerpt_runtime::{XCERPT_NAMESPACE, XML_NAMESPACE};

use super::checker::Checker;
use super::suggest::closest;
use crate::diagnostic::Diagnostic;
use crate::rules::{ParameterId, Variable};
use crate::syntax::ast::{self, Declaration, DeclarationKind, Word};

/// The declarations in scope, from the outermost.
#[derive(Clone, Default)]
pub(super) struct Declarations<'a>(pub Vec<&'a [Declaration<'a>]>);

impl<'a> Declarations<'a> {
    fn innermost_first(&self) -> impl Iterator<Item = DeclarationKind<'a>> {
        self.0.iter().flat_map(|declarations| *declarations).rev().map(|declaration| declaration.kind)
    }

    fn prefixes(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let declared = self.innermost_first().filter_map(|kind| match kind {
            DeclarationKind::Prefix { prefix, namespace } => Some((prefix.text, namespace.text)),
            _ => None,
        });
        declared.chain([("xml", XML_NAMESPACE), ("xcerpt", XCERPT_NAMESPACE)])
    }

    pub fn default_namespace(&self) -> Option<&'a str> {
        self.innermost_first().find_map(|kind| match kind {
            DeclarationKind::DefaultNamespace(namespace) => Some(namespace.text),
            _ => None,
        })
    }

    pub fn is_variable(&self, name: &str) -> bool {
        self.innermost_first().any(|kind| matches!(kind, DeclarationKind::Variable(variable) if variable.name == name))
    }
}

/// What `var X` stands for.
#[derive(Clone, Copy)]
pub(super) enum Resolved {
    Variable(Variable),
    Parameter(ParameterId),
}

impl<'a> Checker<'a, '_> {
    /// Brings declarations into scope.
    pub fn declare(&mut self, declarations: &'a [Declaration<'a>]) {
        for declaration in declarations {
            if let DeclarationKind::Prefix { prefix, namespace } = declaration.kind
                && prefix.text == "xml"
                && namespace.text != XML_NAMESPACE
            {
                self.error(prefix.span, "the prefix `xml` cannot stand for another namespace", "choose another prefix");
            }
        }
        self.declared.0.push(declarations);
    }

    pub fn declaring<T>(&mut self, declarations: &'a [Declaration<'a>], inside: impl FnOnce(&mut Self) -> T) -> T {
        self.declare(declarations);
        let result = inside(self);
        self.declared.0.pop();
        result
    }

    /// The namespace that a prefix stands for.
    pub fn namespace(&mut self, prefix: Word<'a>) -> &'a str {
        let Word { text, span } = prefix;
        if let Some((_, namespace)) = self.declared.prefixes().find(|(prefix, _)| *prefix == text) {
            return namespace;
        }
        let help = match closest(text, self.declared.prefixes().map(|(prefix, _)| prefix)) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!(
                "put `DECLARE ns-prefix {text} = \"…\"` and `END` around the item; a pattern with no prefix matches \
                 in any namespace"
            ),
        };
        let error = Diagnostic::error(span, format!("the prefix `{text}` is not declared")).with_help(help);
        self.report(Diagnostic { code: Some(super::UNDECLARED_PREFIX), ..error });
        ""
    }

    pub fn resolve(&mut self, variable: ast::Variable<'a>) -> Resolved {
        if let Some(parameter) = self.definitions.parameter(self.module, variable.name) {
            return Resolved::Parameter(parameter);
        }
        let variables = &mut self.rule.variables;
        let add = || variables.push((variable.name.to_owned(), variable.span));
        let id = *self.rule.by_name.entry(variable.name).or_insert_with(add);
        // Keeps the first span in the source: the head is written first, but lowered last.
        variables[id].1 = variables[id].1.min(variable.span);
        Resolved::Variable(id)
    }

    /// Also records the use, to check later that the body binds it.
    pub fn resolve_in_head(&mut self, variable: ast::Variable<'a>) -> Resolved {
        let resolved = self.resolve(variable);
        if let Resolved::Variable(id) = resolved {
            self.rule.head_uses.push((id, variable.span));
        }
        resolved
    }
}
