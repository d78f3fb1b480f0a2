//! Walking over the parts of a rule.

use super::{
    Condition, ConditionKind, Expr, ExprKind, Formula, FunctionId, Grouping, Index, Item, Match, Name, Pattern,
    PatternKind, Rule, RuleKind, Variable,
};

/// Any part of a rule. Make one with `IrNode::from(&pattern)` and the like.
#[derive(Clone, Copy, Debug)]
pub enum IrNode<'r> {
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
    Expr(&'r Expr),
    /// A condition.
    Condition(&'r Condition),
}

macro_rules! parts {
    ($($kind:ident),*) => {$(
        impl<'r> From<&'r $kind> for IrNode<'r> {
            fn from(part: &'r $kind) -> Self {
                IrNode::$kind(part)
            }
        }

        impl $kind {
            /// Each variable that occurs in it at any depth, once, in the order of first occurrence.
            pub fn mentioned_variables(&self) -> Vec<Variable> {
                IrNode::from(self).variables()
            }
        }
    )*};
}
parts!(Rule, Formula, Item, Pattern, Grouping, Expr, Condition);

impl<'r> IrNode<'r> {
    /// Visits this part and those below it, in the order written. Where `visit` says false, it goes no deeper.
    ///
    /// It does not follow [`PatternKind::Cycle`] or calls.
    pub fn walk(self, visit: &mut dyn FnMut(IrNode<'r>) -> bool) {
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
            if let IrNode::Formula(Formula::Match(found)) = part {
                matches.push(found);
            }
            matches!(part, IrNode::Rule(_) | IrNode::Formula(_))
        });
        matches
    }

    /// The functions of the program or the host that are called at any depth, once for each call.
    pub fn calls(self) -> Vec<FunctionId> {
        let mut calls = Vec::new();
        self.walk(&mut |part| {
            if let IrNode::Expr(Expr { kind: ExprKind::Call(function, _), .. }) = part {
                calls.push(*function);
            }
            true
        });
        calls
    }

    /// The first part, this one included, that passes `test`.
    pub fn find(self, test: impl Fn(IrNode<'r>) -> bool) -> Option<IrNode<'r>> {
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
            IrNode::Formula(Formula::Match(Match { location: Some(variable), .. }))
            | IrNode::Pattern(Pattern { kind: PatternKind::Bind(variable, _), .. })
            | IrNode::Expr(Expr { kind: ExprKind::Variable(variable), .. })
            | IrNode::Condition(Condition { kind: ConditionKind::Bound(variable), .. }) => visit(*variable),
            IrNode::Expr(Expr { kind: ExprKind::Action(action), .. }) => visit(action.target),
            IrNode::Item(Item::Claim(Some(position), _)) => {
                if let Index::Variable(variable) = position.index {
                    visit(variable);
                }
            }
            IrNode::Grouping(grouping) => grouping.keys.iter().for_each(|key| visit(key.variable)),
            _ => {}
        }
    }

    /// Visits the parts directly below this one, in the order written.
    pub fn for_each_child(self, visit: &mut dyn FnMut(IrNode<'r>)) {
        match self {
            IrNode::Rule(rule) => {
                if let RuleKind::Clause(arguments) = &rule.kind {
                    each(arguments, visit);
                }
                visit((&rule.body).into());
                visit((&rule.head).into());
            }
            IrNode::Formula(formula) => formula_children(formula, visit),
            IrNode::Item(item) => item_children(item, visit),
            IrNode::Pattern(pattern) => pattern_children(pattern, visit),
            IrNode::Grouping(grouping) => {
                each(grouping.from.iter().chain(&grouping.to).chain(&grouping.content), visit);
                each(grouping.order.iter().map(|key| &key.value), visit);
            }
            IrNode::Expr(head) => head_children(head, visit),
            IrNode::Condition(condition) => match &condition.kind {
                ConditionKind::And(parts) | ConditionKind::Or(parts) => each(parts, visit),
                ConditionKind::Not(inner) => visit(IrNode::Condition(inner)),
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

fn each<'r>(parts: impl IntoIterator<Item = impl Into<IrNode<'r>>>, visit: &mut dyn FnMut(IrNode<'r>)) {
    parts.into_iter().for_each(|part| visit(part.into()));
}

fn formula_children<'r>(formula: &'r Formula, visit: &mut dyn FnMut(IrNode<'r>)) {
    match formula {
        Formula::Match(found) => visit((&found.pattern).into()),
        Formula::And(parts) | Formula::Or(parts) => each(parts, visit),
        Formula::Not(inner, _) | Formula::Optional(inner, _) => visit(IrNode::Formula(inner)),
        Formula::Let(pattern, value) => each([IrNode::from(pattern), value.into()], visit),
        Formula::Where(condition) => visit(condition.into()),
    }
}

fn item_children<'r>(item: &'r Item, visit: &mut dyn FnMut(IrNode<'r>)) {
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

fn pattern_children<'r>(pattern: &'r Pattern, visit: &mut dyn FnMut(IrNode<'r>)) {
    match &pattern.kind {
        PatternKind::Any
        | PatternKind::Text(_)
        | PatternKind::Number(_)
        | PatternKind::Parameter(_)
        | PatternKind::Cycle(_) => {}
        PatternKind::Regex(regex) => each(regex.captures.iter().map(|(_, capture)| capture), visit),
        PatternKind::Bind(_, inner) => visit(IrNode::Pattern(inner)),
        PatternKind::Element(element) => {
            each([&element.name.namespace, &element.name.label], visit);
            each(element.attributes.items.iter().chain(&element.children.items), visit);
            each(&element.text, visit);
        }
        PatternKind::Attribute(name, value) => each([&name.namespace, &name.label, &**value], visit),
        PatternKind::Descendant(via, inner) => each(via.iter().flat_map(|via| &via.steps).chain([&**inner]), visit),
        PatternKind::Identified(identifier, inner) => each([&**identifier, &**inner], visit),
        PatternKind::Where(inner, condition) => each([IrNode::Pattern(inner), IrNode::Condition(condition)], visit),
        PatternKind::All(patterns) => each(patterns, visit),
    }
}

fn head_children<'r>(head: &'r Expr, visit: &mut dyn FnMut(IrNode<'r>)) {
    let name = |name: &'r Name| name.namespace.iter().chain([&name.label]);
    match &head.kind {
        ExprKind::Text(_) | ExprKind::Variable(_) | ExprKind::Parameter(_) | ExprKind::Index => {}
        ExprKind::Element(element) => {
            each(element.identifier.iter().chain(name(&element.name)), visit);
            each(element.attributes.iter().chain(&element.children), visit);
        }
        ExprKind::Attribute(attribute, value) => each(name(attribute).chain([&**value]), visit),
        ExprKind::Reference(inner) | ExprKind::Negate(inner) => visit(IrNode::Expr(inner)),
        ExprKind::Chain(first, rest) => each([&**first].into_iter().chain(rest.iter().map(|(_, next)| next)), visit),
        ExprKind::Builtin(_, arguments) | ExprKind::Call(_, arguments) => each(arguments, visit),
        ExprKind::Test(condition) => visit(IrNode::Condition(condition)),
        ExprKind::Grouping(grouping) => visit(IrNode::Grouping(grouping)),
        ExprKind::Optional(optional) => each(optional.content.iter().chain(&optional.default), visit),
        ExprKind::If(condition, then, otherwise) => {
            visit(IrNode::Condition(condition));
            each(then.iter().chain(otherwise), visit);
        }
        ExprKind::Action(action) => each(&action.content, visit),
    }
}
