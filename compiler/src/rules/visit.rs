//! Walking over the parts of a rule.

use super::{
    Condition, ConditionKind, Formula, FunctionId, Grouping, Head, HeadKind, Index, Item, Match, Name, Pattern,
    PatternKind, Rule, RuleKind, Variable,
};

/// Any part of a rule. Make one with `Part::from(&pattern)` and the like.
#[derive(Clone, Copy, Debug)]
pub enum Part<'r> {
    /// A whole rule: its arguments, its body and its head.
    Rule(&'r Rule),
    /// A formula.
    Formula(&'r Formula),
    /// An item of a list.
    Item(&'r Item),
    /// A pattern.
    Pattern(&'r Pattern),
    /// A grouping, written or not.
    Grouping(&'r Grouping),
    /// A head or an expression.
    Head(&'r Head),
    /// A condition.
    Condition(&'r Condition),
}

macro_rules! parts {
    ($($kind:ident),*) => {$(
        impl<'r> From<&'r $kind> for Part<'r> {
            fn from(part: &'r $kind) -> Self {
                Part::$kind(part)
            }
        }

        impl $kind {
            /// Each variable that occurs in it at any depth, once, in the order of first occurrence.
            pub fn mentioned_variables(&self) -> Vec<Variable> {
                Part::from(self).variables()
            }
        }
    )*};
}
parts!(Rule, Formula, Item, Pattern, Grouping, Head, Condition);

impl<'r> Part<'r> {
    /// Visits this part and those below it, in the order written. Where `visit` says false, it goes no deeper.
    ///
    /// It does not follow [`PatternKind::Cycle`] or calls.
    pub fn walk(self, visit: &mut dyn FnMut(Part<'r>) -> bool) {
        if visit(self) {
            self.for_each_child(&mut |child| child.walk(visit));
        }
    }

    /// Visits every occurrence of a variable at any depth. Each key of a grouping is one.
    pub fn for_each_variable(self, visit: &mut dyn FnMut(Variable)) {
        self.walk(&mut |part| {
            part.for_each_own_variable(visit);
            true
        });
    }

    /// Each variable that occurs at any depth, once, in the order of first occurrence.
    pub fn variables(self) -> Vec<Variable> {
        let mut seen = cranelift_entity::EntitySet::new();
        let mut variables = Vec::new();
        self.for_each_variable(&mut |variable| {
            if seen.insert(variable) {
                variables.push(variable);
            }
        });
        variables
    }

    /// The patterns for top-level terms at any depth, in the order written.
    pub fn matches(self) -> Vec<&'r Match> {
        let mut matches = Vec::new();
        self.walk(&mut |part| {
            if let Part::Formula(Formula::Match(found)) = part {
                matches.push(found);
            }
            matches!(part, Part::Rule(_) | Part::Formula(_))
        });
        matches
    }

    /// The functions of the program or the host that are called at any depth, once for each call.
    pub fn calls(self) -> Vec<FunctionId> {
        let mut calls = Vec::new();
        self.walk(&mut |part| {
            if let Part::Head(Head { kind: HeadKind::Call(function, _), .. }) = part {
                calls.push(*function);
            }
            true
        });
        calls
    }

    /// The first part, this one included, that passes `test`.
    pub fn find(self, test: impl Fn(Part<'r>) -> bool) -> Option<Part<'r>> {
        let mut found = None;
        self.walk(&mut |part| {
            if found.is_none() && test(part) {
                found = Some(part);
            }
            found.is_none()
        });
        found
    }

    /// Visits the variables that this part itself names, and not those of the parts below it.
    pub fn for_each_own_variable(self, visit: &mut dyn FnMut(Variable)) {
        match self {
            Part::Formula(Formula::Match(Match { location: Some(variable), .. }))
            | Part::Pattern(Pattern { kind: PatternKind::Bind(variable, _), .. })
            | Part::Head(Head { kind: HeadKind::Variable(variable), .. })
            | Part::Condition(Condition { kind: ConditionKind::Bound(variable), .. }) => visit(*variable),
            Part::Head(Head { kind: HeadKind::Action(action), .. }) => visit(action.target),
            Part::Item(Item::Claim(Some(position), _)) => {
                if let Index::Variable(variable) = position.index {
                    visit(variable);
                }
            }
            Part::Grouping(grouping) => grouping.keys.iter().for_each(|key| visit(key.variable)),
            _ => {}
        }
    }

    /// Visits the parts directly below this one, in the order written.
    pub fn for_each_child(self, visit: &mut dyn FnMut(Part<'r>)) {
        match self {
            Part::Rule(rule) => {
                if let RuleKind::Clause(arguments) = &rule.kind {
                    each(arguments, visit);
                }
                visit((&rule.body).into());
                visit((&rule.head).into());
            }
            Part::Formula(formula) => formula_children(formula, visit),
            Part::Item(item) => item_children(item, visit),
            Part::Pattern(pattern) => pattern_children(pattern, visit),
            Part::Grouping(grouping) => {
                each(grouping.from.iter().chain(&grouping.to).chain(&grouping.content), visit);
                each(grouping.order.iter().map(|key| &key.value), visit);
            }
            Part::Head(head) => head_children(head, visit),
            Part::Condition(condition) => match &condition.kind {
                ConditionKind::And(parts) | ConditionKind::Or(parts) => each(parts, visit),
                ConditionKind::Not(inner) => visit(Part::Condition(inner)),
                ConditionKind::Compare(_, _, left, right) => each([left, right], visit),
                ConditionKind::Holds(head) => visit(head.into()),
                ConditionKind::Bound(_) => {}
            },
        }
    }
}

impl Formula {
    /// Visits the patterns for top-level terms at any depth, in the order written.
    pub fn for_each_match_mut(&mut self, visit: &mut dyn FnMut(&mut Match)) {
        match self {
            Formula::Match(found) => visit(found),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter_mut().for_each(|part| part.for_each_match_mut(visit));
            }
            Formula::Not(inner, _) | Formula::Optional(inner, _) => inner.for_each_match_mut(visit),
            Formula::Let(..) | Formula::Where(_) => {}
        }
    }
}

fn each<'r>(parts: impl IntoIterator<Item = impl Into<Part<'r>>>, visit: &mut dyn FnMut(Part<'r>)) {
    parts.into_iter().for_each(|part| visit(part.into()));
}

fn formula_children<'r>(formula: &'r Formula, visit: &mut dyn FnMut(Part<'r>)) {
    match formula {
        Formula::Match(found) => visit((&found.pattern).into()),
        Formula::And(parts) | Formula::Or(parts) => each(parts, visit),
        Formula::Not(inner, _) | Formula::Optional(inner, _) => visit(Part::Formula(inner)),
        Formula::Let(pattern, value) => each([Part::from(pattern), value.into()], visit),
        Formula::Where(condition) => visit(condition.into()),
    }
}

fn item_children<'r>(item: &'r Item, visit: &mut dyn FnMut(Part<'r>)) {
    match item {
        Item::Claim(position, pattern) => {
            if let Some(Index::Computed(index)) = position.as_ref().map(|position| &position.index) {
                visit(index.into());
            }
            visit(pattern.into());
        }
        Item::Search(via, pattern, _) => each(via.iter().flat_map(|via| &via.steps).chain([pattern]), visit),
        Item::Optional(items, _) | Item::Without(items, _) | Item::Except(items, _) => each(items, visit),
        Item::Where(condition) => visit(condition.into()),
    }
}

fn pattern_children<'r>(pattern: &'r Pattern, visit: &mut dyn FnMut(Part<'r>)) {
    match &pattern.kind {
        PatternKind::Any
        | PatternKind::Text(_)
        | PatternKind::Number(_)
        | PatternKind::Parameter(_)
        | PatternKind::Cycle(_) => {}
        PatternKind::Regex(regex) => each(regex.captures.iter().map(|(_, capture)| capture), visit),
        PatternKind::Bind(_, inner) => visit(Part::Pattern(inner)),
        PatternKind::Element(element) => {
            each([&element.name.namespace, &element.name.label], visit);
            each(element.attributes.items.iter().chain(&element.children.items), visit);
            each(&element.text, visit);
        }
        PatternKind::Attribute(name, value) => each([&name.namespace, &name.label, &**value], visit),
        PatternKind::Descendant(via, inner) => each(via.iter().flat_map(|via| &via.steps).chain([&**inner]), visit),
        PatternKind::Identified(identifier, inner) => each([&**identifier, &**inner], visit),
        PatternKind::Where(inner, condition) => each([Part::Pattern(inner), Part::Condition(condition)], visit),
        PatternKind::All(patterns) => each(patterns, visit),
    }
}

fn head_children<'r>(head: &'r Head, visit: &mut dyn FnMut(Part<'r>)) {
    let name = |name: &'r Name| name.namespace.iter().chain([&name.label]);
    match &head.kind {
        HeadKind::Text(_) | HeadKind::Variable(_) | HeadKind::Parameter(_) | HeadKind::Index => {}
        HeadKind::Element(element) => {
            each(element.identifier.iter().chain(name(&element.name)), visit);
            each(element.attributes.iter().chain(&element.children), visit);
        }
        HeadKind::Attribute(attribute, value) => each(name(attribute).chain([&**value]), visit),
        HeadKind::Reference(inner) | HeadKind::Negate(inner) => visit(Part::Head(inner)),
        HeadKind::Chain(first, rest) => each([&**first].into_iter().chain(rest.iter().map(|(_, next)| next)), visit),
        HeadKind::Builtin(_, arguments) | HeadKind::Call(_, arguments) => each(arguments, visit),
        HeadKind::Test(condition) => visit(Part::Condition(condition)),
        HeadKind::Grouping(grouping) => visit(Part::Grouping(grouping)),
        HeadKind::Optional(optional) => each(optional.content.iter().chain(&optional.default), visit),
        HeadKind::If(condition, then, otherwise) => {
            visit(Part::Condition(condition));
            each(then.iter().chain(otherwise), visit);
        }
        HeadKind::Action(action) => each(&action.content, visit),
    }
}
