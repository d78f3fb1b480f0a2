//! Patterns for one term or attribute.

use xcerpt_runtime::XCERPT_NAMESPACE;

use super::heads::Site;
use super::names::Meaning;
use super::rule::{Checker, Role};
use crate::diagnostic::{Diagnostic, Span};
use crate::rules::{ElementPattern, List, NamePattern, Pattern, PatternKind, Via};
use crate::syntax::ast::{self, Content, Label, PatternKind as Syntax};

pub(super) fn any(span: Span) -> Pattern {
    Pattern { kind: PatternKind::Any, span }
}

fn text(text: &str, span: Span) -> Pattern {
    Pattern { kind: PatternKind::Text(text.to_owned()), span }
}

impl<'a> Checker<'a, '_> {
    /// A pattern that stands in no other, and so is the scope of the names of patterns.
    pub fn whole_pattern(&mut self, pattern: &'a ast::Pattern<'a>) -> Pattern {
        self.find_named_patterns(std::slice::from_ref(pattern));
        self.pattern(pattern)
    }

    pub fn pattern(&mut self, pattern: &'a ast::Pattern<'a>) -> Pattern {
        let lowered = self.nested(pattern.span, |checker| checker.pattern_kind(pattern));
        Pattern { kind: lowered.unwrap_or(PatternKind::Any), span: pattern.span }
    }

    fn pattern_kind(&mut self, pattern: &'a ast::Pattern<'a>) -> PatternKind {
        let span = pattern.span;
        match pattern.kind {
            Syntax::Any => PatternKind::Any,
            Syntax::Text(text) => PatternKind::Text(text.to_owned()),
            Syntax::Number(number) => PatternKind::Number(number.to_owned()),
            Syntax::Regex(expression) => self.regex(expression, span),
            Syntax::Variable(variable) => self.bind(variable, Role::Term, any(span)).kind,
            Syntax::Bind { variable, pattern } => {
                // Variables are numbered in the order written.
                self.meaning(variable);
                let inner = self.pattern(pattern);
                self.bind(variable, Role::Term, inner).kind
            }
            Syntax::Element(element) => self.element_pattern(element),
            Syntax::Attribute { name, value } => {
                let name = self.name_pattern(name, true);
                let value = value.map_or(any(span), |value| self.pattern(value));
                PatternKind::Attribute(Box::new(name), Box::new(value))
            }
            Syntax::Descendant { via, pattern } => {
                PatternKind::Descendant(via.map(|via| self.via(via)), Box::new(self.pattern(pattern)))
            }
            Syntax::Identified { identifier: Label::Name(name) | Label::Quoted(name), .. }
            | Syntax::Reference(Label::Name(name) | Label::Quoted(name)) => self.named_pattern(name),
            Syntax::Identified { identifier, pattern } => {
                let identifier = self.label_pattern(identifier, Role::Identifier);
                PatternKind::Identified(Box::new(identifier), Box::new(self.pattern(pattern)))
            }
            Syntax::Reference(identifier) => {
                PatternKind::Identified(Box::new(self.label_pattern(identifier, Role::Identifier)), Box::new(any(span)))
            }
            Syntax::Where { pattern, condition } => {
                self.refuse_in_cycle(condition.span, "a condition");
                PatternKind::Where(Box::new(self.pattern(pattern)), Box::new(self.condition(condition, Site::WHERE)))
            }
            Syntax::Declare { declarations, patterns: [pattern] } => {
                self.declaring(declarations, |checker| checker.pattern(pattern).kind)
            }
            Syntax::Declare { .. }
            | Syntax::Position { .. }
            | Syntax::Optional(_)
            | Syntax::Without(_)
            | Syntax::Except(_) => self.outside_list(pattern),
        }
    }

    /// Refuses what may stand only in a list. Its variables are still bound, so that no false errors follow.
    fn outside_list(&mut self, pattern: &'a ast::Pattern<'a>) -> PatternKind {
        let (what, help) = match pattern.kind {
            Syntax::Position { nth: false, .. } => ("`position`", "write it as in `a {{ position 1 b }}`"),
            Syntax::Position { nth: true, .. } => ("`nth`", "write it as in `a {{ nth 1 b }}`"),
            Syntax::Optional(_) => ("`optional` in a pattern", "write it as in `a {{ optional b }}`"),
            Syntax::Without(_) => ("`without`", "to ask that no term matches, write `not`"),
            Syntax::Except(_) => ("`except`", "write it as in `var A -> a {{ except b }}`"),
            _ => ("a list of patterns", "put one pattern here"),
        };
        let message = format!("{what} must stand directly in a list of children");
        self.report(Diagnostic::error(pattern.span, message).with_help(help));
        let items = std::slice::from_ref(pattern);
        let children = self.children(ast::Children { ordered: false, total: false, items, span: pattern.span });
        let name = NamePattern { namespace: any(pattern.span), label: any(pattern.span) };
        PatternKind::Element(Box::new(ElementPattern { name, attributes: List::default(), children, text: None }))
    }

    /// `var X -> inner`.
    pub fn bind(&mut self, variable: ast::Variable<'a>, role: Role, inner: Pattern) -> Pattern {
        let span = variable.span.to(inner.span);
        let kind = match self.meaning(variable) {
            Meaning::Variable(id) => {
                self.refuse_in_cycle(variable.span, "a variable");
                self.rule.binders.push((id, variable.span, role));
                PatternKind::Bind(id, Box::new(inner))
            }
            Meaning::Parameter(id) if matches!(inner.kind, PatternKind::Any) => PatternKind::Parameter(id),
            Meaning::Parameter(id) => {
                PatternKind::All(vec![Pattern { kind: PatternKind::Parameter(id), span: variable.span }, inner])
            }
        };
        Pattern { kind, span }
    }

    fn element_pattern(&mut self, element: &'a ast::ElementPattern<'a>) -> PatternKind {
        if let (None, Label::Name(word), Content::Children(list)) =
            (element.name.prefix, element.name.label, element.content)
            && list.total
            && !list.ordered
            && let Some(advice) = formula_advice(word.text)
        {
            let warning = Diagnostic::warning(word.span, format!("inside a pattern, `{}` is an element", word.text));
            self.report(
                warning.with_help(advice).with_help(format!("if the element is meant, write `\"{}\"`", word.text)),
            );
        }
        let name = self.name_pattern(&element.name, false);
        let attributes =
            element.attributes.map_or_else(List::default, |list| self.attributes(list.items, list.total, list.span));
        let (children, text) = match element.content {
            Content::Any => (List::default(), None),
            Content::Children(children) => (self.children(children), None),
            Content::Value(value) => (List::default(), Some(self.pattern(value))),
        };
        PatternKind::Element(Box::new(ElementPattern { name, attributes, children, text }))
    }

    fn name_pattern(&mut self, name: &ast::Name<'a>, attribute: bool) -> NamePattern {
        let span = name.span;
        let namespace = match (name.prefix, name.label) {
            (Some(Label::Name(prefix)), _) => text(self.namespace(prefix), prefix.span),
            (Some(prefix), _) => self.label_pattern(prefix, Role::Namespace),
            (None, Label::Name(_) | Label::Quoted(_)) if attribute => text("", span),
            (None, _) if attribute => any(span),
            (None, _) => self.declared.default_namespace().map_or(any(span), |namespace| text(namespace, span)),
        };
        let mut label = self.label_pattern(name.label, Role::Label);
        if let (PatternKind::Text(namespace), PatternKind::Text(label)) = (&namespace.kind, &mut label.kind)
            && namespace == XCERPT_NAMESPACE
            && !attribute
        {
            if label == "processing-instruction" {
                "pi".clone_into(label);
            }
            self.wants_comments |= label == "pi" || label == "comment";
        }
        NamePattern { namespace, label }
    }

    fn label_pattern(&mut self, label: Label<'a>, role: Role) -> Pattern {
        match label {
            Label::Name(word) | Label::Quoted(word) => text(word.text, word.span),
            Label::Variable(variable) => self.bind(variable, role, any(variable.span)),
            Label::Regex(word) => Pattern { kind: self.regex(word.text, word.span), span: word.span },
            Label::Any(span) => any(span),
        }
    }

    pub fn via(&mut self, via: &'a ast::Via<'a>) -> Box<Via> {
        let ast::Via { steps, min, max, span } = *via;
        if let Some(max) = max.filter(|&max| max < min) {
            self.report(
                Diagnostic::error(span, format!("no number of rounds is at least {min} and at most {max}"))
                    .with_help(format!("write `times {max}-{min}`")),
            );
        }
        let steps = steps.iter().map(|step| Pattern { kind: self.element_pattern(step), span: step.name.span });
        Box::new(Via { steps: steps.collect(), min, max })
    }
}

/// What to write inside a pattern in the place of a word that joins formulas.
fn formula_advice(word: &str) -> Option<&'static str> {
    match word {
        "or" => Some("alternatives are whole formulas, `or { f, g }`, or a label such as `/title|name/`"),
        "and" => Some("the items of a list must all match, so list them side by side"),
        "not" => Some("write `without p` for a child that must not be there"),
        _ => None,
    }
}
