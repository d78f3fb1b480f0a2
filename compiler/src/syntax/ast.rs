//! The one syntax tree that every notation is read into and printed from.
//!
//! All nodes are `Copy` and live in an arena. No tree is deeper than [`MAX_DEPTH`](super::MAX_DEPTH), so passes may
//! recurse over it; runs of operators are flat lists and may be of any length.
//!
//! **The parser has already normalised:** alternative keywords (`variable`, `opt`, `~>`, `==`); parentheses and
//! `PROGRAM … END`; a first child `attributes {…}`; `in { resource {…}, f }` and `out { resource {…}, c }`;
//! `order by (lexical) […]`; prefix operators such as `<(a, b)` and `and(c, d)`; commas in a condition; the three
//! forms of `where`; escapes in strings; the names in capitals of the 2002 notation; and a name declared with `var`,
//! which arrives as a [`Variable`] wherever it is used, so that [`DeclarationKind::Variable`] needs no further work.
//!
//! **The parser has already refused:** a pattern's construct in a head and the reverse; a bare name in a condition
//! or as an attribute's value; a comparison outside a condition; `optional`, `without` or `except` after `position`,
//! `nth`, `desc` or `->`; attribute items among children and the reverse.
//!
//! **Left to the checker:** prefixes, `ns-default`, parameters, named patterns, the inside of regular expressions,
//! unknown functions and formats, what `DATA` may hold, and where a modifier or a grouping may stand.

pub use crate::diagnostic::Span;

/// The notations that a program may be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `GOAL r[var X] FROM a{{ var X }} END`.
    Term,
    /// `GOAL <r> var X </r> FROM <a {partial}> var X </a> END`.
    XmlStyle,
    /// `<program xmlns="http://xcerpt.org/ns/core/1.0">…</program>`.
    Xml,
    /// `rule { cons { … }, eval { … } }`. Every item is an [`ItemKind::Construct`], and those that no *other* rule
    /// depends on are goals. No other program can be converted to it.
    Paper2002,
}

/// One source file.
#[derive(Clone, Copy, Debug)]
pub struct Program<'a> {
    /// The notation it was written in.
    pub notation: Notation,
    /// Its items. After a syntax error, those that could be read.
    pub items: &'a [Item<'a>],
    /// Its comments, in order. The printers place them by their spans.
    pub comments: &'a [Comment<'a>],
}

/// `# text` or `/# text #/`.
#[derive(Clone, Copy, Debug)]
pub struct Comment<'a> {
    /// What stands between the delimiters.
    pub text: &'a str,
    /// Whether code stands before it on its line.
    pub trailing: bool,
    /// Whether an empty line follows it.
    pub spaced: bool,
    /// Its place, delimiters included.
    pub span: Span,
}

/// A name, the value of a string, a number as written, or the inside of a regular expression.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    /// The characters.
    pub text: &'a str,
    /// Its place, delimiters included.
    pub span: Span,
}

/// `var X`, or an `X` that is declared as a variable.
#[derive(Clone, Copy, Debug)]
pub struct Variable<'a> {
    /// The `X`.
    pub name: &'a str,
    /// Its place, with the word `var`.
    pub span: Span,
}

/// A string or a number.
#[derive(Clone, Copy, Debug)]
pub enum Literal<'a> {
    /// `"abc"`.
    Text(Word<'a>),
    /// `-12.50`, as written.
    Number(Word<'a>),
}

/// A top-level part of a program.
#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    /// What it is.
    pub kind: ItemKind<'a>,
    /// Whether `PRIVATE` stands before it.
    pub private: bool,
    /// From its first keyword to its `END`.
    pub span: Span,
}

/// The kinds of [`Item`]. A `body` is the formulas after `FROM`, which are an `and`; it is empty without `FROM`.
#[derive(Clone, Copy, Debug)]
pub enum ItemKind<'a> {
    /// `GOAL out … heads FROM body END`. A target has no options, and a plain `out "stdout:"` arrives as none.
    Goal { target: Option<Resource<'a>>, heads: &'a [Expr<'a>], body: &'a [Formula<'a>] },
    /// `CONSTRUCT heads FROM body END`.
    Construct { heads: &'a [Expr<'a>], body: &'a [Formula<'a>] },
    /// `DATA terms END`, read as heads, but with `-1` always a number.
    Data { terms: &'a [Expr<'a>] },
    /// `FUNCTION name(parameters) RETURN heads FROM body END`; `RETURN ()` has no heads.
    Function { name: Word<'a>, parameters: &'a [Pattern<'a>], heads: &'a [Expr<'a>], body: &'a [Formula<'a>] },
    /// `EDIT actions FROM body END`.
    Edit { actions: &'a [Action<'a>], body: &'a [Formula<'a>] },
    /// `DECLARE declarations items END`.
    Declare { declarations: &'a [Declaration<'a>], items: &'a [Item<'a>] },
    /// `IMPORT "path"`.
    Import { path: Word<'a> },
    /// `PARAM name = default`.
    Param { name: Word<'a>, default: Option<Literal<'a>> },
}

/// One declaration after `DECLARE` or `declare`.
#[derive(Clone, Copy, Debug)]
pub struct Declaration<'a> {
    /// What it declares.
    pub kind: DeclarationKind<'a>,
    /// Its place.
    pub span: Span,
}

/// The kinds of [`Declaration`].
#[derive(Clone, Copy, Debug)]
pub enum DeclarationKind<'a> {
    /// `ns-prefix p = "namespace"`.
    Prefix { prefix: Word<'a>, namespace: Word<'a> },
    /// `ns-default "namespace"`.
    DefaultNamespace(Word<'a>),
    /// `var X`.
    Variable(Variable<'a>),
}

/// A source or a target: `location as format with (options)`.
#[derive(Clone, Copy, Debug)]
pub struct Resource<'a> {
    /// Where it is.
    pub location: Location<'a>,
    /// The name after `as`.
    pub format: Option<Word<'a>>,
    /// The list after `with`.
    pub options: &'a [ReadOption<'a>],
    /// Its place.
    pub span: Span,
}

/// Where a source or a target is.
#[derive(Clone, Copy, Debug)]
pub enum Location<'a> {
    /// A path or an address, as written.
    Path(Word<'a>),
    /// `var Url`.
    Variable(Variable<'a>),
    /// `input`.
    Input(Span),
}

/// `name` or `name = value` after `with`.
#[derive(Clone, Copy, Debug)]
pub struct ReadOption<'a> {
    /// The option.
    pub name: Word<'a>,
    /// Its value.
    pub value: Option<Literal<'a>>,
}

/// One action of an `EDIT`.
#[derive(Clone, Copy, Debug)]
pub struct Action<'a> {
    /// What is done.
    pub kind: ActionKind<'a>,
    /// The variable whose occurrence it is done to.
    pub target: Variable<'a>,
    /// Its place.
    pub span: Span,
}

/// The kinds of [`Action`].
#[derive(Clone, Copy, Debug)]
pub enum ActionKind<'a> {
    /// `delete var T`.
    Delete,
    /// `replace var T by content`.
    Replace { content: &'a [Expr<'a>] },
    /// `rename var T to name`.
    Rename { name: Name<'a> },
    /// `insert content into var T`.
    Insert { content: &'a [Expr<'a>], place: InsertPlace },
    /// `set name = value on var T`.
    Set { name: Name<'a>, value: &'a Expr<'a> },
}

/// Where `insert` puts its content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InsertPlace {
    /// `into`.
    Into,
    /// `before`.
    Before,
    /// `after`.
    After,
}

/// The name of an element or attribute: `label` or `prefix:label`.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    /// A [`Label::Name`] is a declared prefix; a [`Label::Quoted`] or a variable is the namespace itself. In a
    /// pattern it may also be `_` or a regular expression, which the namespace must match.
    pub prefix: Option<Label<'a>>,
    /// The local part.
    pub label: Label<'a>,
    /// Its place.
    pub span: Span,
}

/// A label, a prefix or an identifier.
#[derive(Clone, Copy, Debug)]
pub enum Label<'a> {
    /// `title`.
    Name(Word<'a>),
    /// `"first name"`.
    Quoted(Word<'a>),
    /// `var L`.
    Variable(Variable<'a>),
    /// `/re/`, only in patterns. See [`PatternKind::Regex`].
    Regex(Word<'a>),
    /// `_`, only in patterns.
    Any(Span),
}

impl Label<'_> {
    /// Its place.
    pub fn span(&self) -> Span {
        match self {
            Label::Name(word) | Label::Quoted(word) | Label::Regex(word) => word.span,
            Label::Variable(variable) => variable.span,
            Label::Any(span) => *span,
        }
    }
}

/// A part of a rule's body.
#[derive(Clone, Copy, Debug)]
pub struct Formula<'a> {
    /// What it is.
    pub kind: FormulaKind<'a>,
    /// Its place.
    pub span: Span,
}

/// The kinds of [`Formula`]. Several formulas in one pair of brackets after `in`, `not`, `optional` or `declare` are
/// an [`And`](FormulaKind::And).
#[derive(Clone, Copy, Debug)]
pub enum FormulaKind<'a> {
    /// A pattern. A `where (c)` directly after it is part of the pattern.
    Pattern(&'a Pattern<'a>),
    /// `in source f`.
    In { source: &'a Resource<'a>, formula: &'a Formula<'a> },
    /// `in xml-document(location=… properties)[[ children ]]`. The properties are the other attribute patterns, such
    /// as `xml-version = var V`, and always a partial list. No brackets are as `{{ }}`.
    Document { source: &'a Resource<'a>, properties: &'a [Pattern<'a>], children: Option<Children<'a>> },
    /// `and { f, g }`.
    And(&'a [Formula<'a>]),
    /// `or { f, g }`.
    Or(&'a [Formula<'a>]),
    /// `not f`.
    Not(&'a Formula<'a>),
    /// `optional f`.
    Optional(&'a Formula<'a>),
    /// `let var X = e`.
    Let { variable: Variable<'a>, value: &'a Expr<'a> },
    /// `f where (c)`. The condition belongs to the scope that `f` stands in.
    Where { formula: &'a Formula<'a>, condition: &'a Expr<'a> },
    /// `declare declarations f`.
    Declare { declarations: &'a [Declaration<'a>], formula: &'a Formula<'a> },
}

/// A pattern for a term or, in a list of attributes, for an attribute.
#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a> {
    /// What it is.
    pub kind: PatternKind<'a>,
    /// Its place.
    pub span: Span,
}

/// The kinds of [`Pattern`].
///
/// A list of attributes holds `Attribute`, `Variable`, `Bind` around an `Attribute`, and `Optional`, `Without`,
/// `Except`, `Where` and `Declare` around these. A *value* is `Text`, `Number`, `Regex`, `Any`, `Variable`, or `Bind`
/// around a value. `position 1 (p, q)` and `desc (p, q)` arrive as one modifier for each item.
#[derive(Clone, Copy, Debug)]
pub enum PatternKind<'a> {
    /// `"abc"`.
    Text(&'a str),
    /// `-12.50`, as written.
    Number(&'a str),
    /// `/re/`: what stands between the slashes, with `\/` turned into `/`. It still holds any `(var X -> re)`.
    Regex(&'a str),
    /// `_`.
    Any,
    /// `var X`.
    Variable(Variable<'a>),
    /// `var X -> p`.
    Bind { variable: Variable<'a>, pattern: &'a Pattern<'a> },
    /// `a(…)[…]`, `a` or `a = v`.
    Element(&'a ElementPattern<'a>),
    /// `name = value`, or a bare `name`, in a list of attributes.
    Attribute { name: &'a Name<'a>, value: Option<&'a Pattern<'a>> },
    /// `desc p` or `desc via (…) times n-m p`.
    Descendant { via: Option<&'a Via<'a>>, pattern: &'a Pattern<'a> },
    /// `position n p` or, with `nth` set, `nth n p`. A literal `n` is an [`ExprKind::Number`], perhaps negative, and
    /// `var N` is an [`ExprKind::Variable`]. With `computed` it stood in parentheses, and binds nothing.
    Position { nth: bool, computed: bool, index: &'a Expr<'a>, pattern: &'a Pattern<'a> },
    /// `optional p` or `optional (p, q)`.
    Optional(&'a [Pattern<'a>]),
    /// `without p` or `without (p, q)`.
    Without(&'a [Pattern<'a>]),
    /// `except p` or `except (p, q)`.
    Except(&'a [Pattern<'a>]),
    /// `x @ p`, `"x" @ p` or `var I @ p`.
    Identified { identifier: Label<'a>, pattern: &'a Pattern<'a> },
    /// `^x`, `^"x"` or `^var I`.
    Reference(Label<'a>),
    /// `p where (c)`. It is always inside any `Bind`, `Descendant`, `Position` or `Identified`. In
    /// `optional (p, q) where (c)` it is around the modifier, and so outside its scope.
    Where { pattern: &'a Pattern<'a>, condition: &'a Expr<'a> },
    /// `declare declarations (p, q)`: the patterns are items of the surrounding list.
    Declare { declarations: &'a [Declaration<'a>], patterns: &'a [Pattern<'a>] },
}

/// A pattern for an element.
#[derive(Clone, Copy, Debug)]
pub struct ElementPattern<'a> {
    /// Its name.
    pub name: Name<'a>,
    /// Its list of attributes; with none, it may have any.
    pub attributes: Option<Attributes<'a>>,
    /// What follows.
    pub content: Content<'a>,
}

/// `(…)` or `((…))` in a pattern.
#[derive(Clone, Copy, Debug)]
pub struct Attributes<'a> {
    /// Whether the brackets are single, so that the list names all attributes.
    pub total: bool,
    /// The items.
    pub items: &'a [Pattern<'a>],
    /// Its place, brackets included.
    pub span: Span,
}

/// What follows the name and attributes of an [`ElementPattern`].
#[derive(Clone, Copy, Debug)]
pub enum Content<'a> {
    /// Nothing, or an empty `{{ }}`.
    Any,
    /// A list of children.
    Children(Children<'a>),
    /// `= value`.
    Value(&'a Pattern<'a>),
}

/// `[…]`, `[[…]]`, `{…}` or `{{…}}` in a pattern.
#[derive(Clone, Copy, Debug)]
pub struct Children<'a> {
    /// Whether the brackets are square.
    pub ordered: bool,
    /// Whether the brackets are single.
    pub total: bool,
    /// The items.
    pub items: &'a [Pattern<'a>],
    /// Its place, brackets included.
    pub span: Span,
}

/// `via (steps) times min-max`. With no `times`, `min` is 0 and there is no `max`.
#[derive(Clone, Copy, Debug)]
pub struct Via<'a> {
    /// The steps, each with [`Content::Any`].
    pub steps: &'a [ElementPattern<'a>],
    /// The fewest rounds.
    pub min: u32,
    /// The most rounds.
    pub max: Option<u32>,
    /// Its place.
    pub span: Span,
}

/// A head, a term of `DATA`, an expression or a condition.
#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    /// What it is.
    pub kind: ExprKind<'a>,
    /// Its place.
    pub span: Span,
}

/// The kinds of [`Expr`].
///
/// A list of attributes holds `Attribute` and `Variable`, and `Grouping`, `Optional`, `If` and `Declare` around these.
#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    /// `"abc"`.
    Text(&'a str),
    /// `12.50`, as written. A `-` directly before a number is part of it, where it cannot be a difference.
    Number(&'a str),
    /// `var X`.
    Variable(Variable<'a>),
    /// `optional var X` in a condition: a comparison that names it is true if it is unbound.
    OptionalVariable(Variable<'a>),
    /// `x @ a(…)[…]`.
    Element(&'a Element<'a>),
    /// `name = value` in a list of attributes.
    Attribute { name: &'a Name<'a>, value: &'a Expr<'a> },
    /// `^x`, `^"x"` or `^var I`.
    Reference(Label<'a>),
    /// `f(arguments)`. `img(src="x")`, whose list holds an attribute, is an element instead.
    Call { function: Word<'a>, arguments: &'a [Expr<'a>] },
    /// `first op e op e …`, to be applied from left to right. All operators of one chain bind equally tightly.
    Chain { first: &'a Expr<'a>, rest: &'a [(Operator, Expr<'a>)] },
    /// `-e`.
    Negate(&'a Expr<'a>),
    /// `base ^ exponent`, only in conditions.
    Power { base: &'a Expr<'a>, exponent: &'a Expr<'a> },
    /// `left < right`, only in conditions.
    Compare { comparison: Comparison, left: &'a Expr<'a>, right: &'a Expr<'a> },
    /// `c and d and …`, only in conditions.
    And(&'a [Expr<'a>]),
    /// `c or d or …`, only in conditions.
    Or(&'a [Expr<'a>]),
    /// `not c`, only in conditions.
    Not(&'a Expr<'a>),
    /// `all`, `each`, `some` or `first`.
    Grouping(&'a Grouping<'a>),
    /// `optional content with default default`.
    Optional { content: &'a [Expr<'a>], default: Option<&'a [Expr<'a>]> },
    /// `if (condition) then then else otherwise`.
    If { condition: &'a Expr<'a>, then: &'a [Expr<'a>], otherwise: Option<&'a [Expr<'a>]> },
    /// `declare declarations (c, d)`: the content is items of the surrounding list.
    Declare { declarations: &'a [Declaration<'a>], content: &'a [Expr<'a>] },
}

/// An operator in an [`ExprKind::Chain`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `++`.
    Concat,
    /// `+`.
    Add,
    /// `-`.
    Subtract,
    /// `*`.
    Multiply,
    /// `/`.
    Divide,
}

/// The operator of an [`ExprKind::Compare`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `=`.
    Equal,
    /// `!=`.
    NotEqual,
    /// `<`.
    Less,
    /// `<=`.
    LessOrEqual,
    /// `>`.
    Greater,
    /// `>=`.
    GreaterOrEqual,
}

/// An element in a head or in data.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// The `x` of `x @ a[…]`.
    pub identifier: Option<Label<'a>>,
    /// Its name.
    pub name: Name<'a>,
    /// Its attribute items.
    pub attributes: &'a [Expr<'a>],
    /// Whether the brackets are square or left out.
    pub ordered: bool,
    /// Its children.
    pub children: &'a [Expr<'a>],
    /// Whether it is a name alone, such as `br`, which may be a variable without its `var`.
    pub bare: bool,
}

/// `all content group by … order by …` and its like.
#[derive(Clone, Copy, Debug)]
pub struct Grouping<'a> {
    /// Which groups it gives.
    pub kind: GroupingKind<'a>,
    /// What it repeats.
    pub content: &'a [Expr<'a>],
    /// The further keys.
    pub group_by: Option<GroupBy<'a>>,
    /// The order of the groups.
    pub order_by: Option<OrderBy<'a>>,
}

/// The kinds of [`Grouping`]. Each count is an [`ExprKind::Number`] or an [`ExprKind::Variable`].
#[derive(Clone, Copy, Debug)]
pub enum GroupingKind<'a> {
    /// `all`.
    All,
    /// `each`.
    Each,
    /// `some n`.
    Some(&'a Expr<'a>),
    /// `first from-to`. `first n` has no `from`, `first n-` has no `to`, and `first +` has neither.
    First { from: Option<&'a Expr<'a>>, to: Option<&'a Expr<'a>> },
}

/// `group by { keys } identity`.
#[derive(Clone, Copy, Debug)]
pub struct GroupBy<'a> {
    /// The variables.
    pub keys: &'a [GroupKey<'a>],
    /// How they are compared, if it is said.
    pub compare: Option<KeyComparison>,
    /// Its place.
    pub span: Span,
}

/// `var X` or `optional var X` after `group by`.
#[derive(Clone, Copy, Debug)]
pub struct GroupKey<'a> {
    /// The variable.
    pub variable: Variable<'a>,
    /// Whether `optional` stands before it.
    pub optional: bool,
}

/// The word after `group by { … }`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyComparison {
    /// `identity`: by occurrence.
    Identity,
    /// `value`.
    Value,
}

/// `order by [ keys ] descending`.
#[derive(Clone, Copy, Debug)]
pub struct OrderBy<'a> {
    /// The expressions.
    pub keys: &'a [SortKey<'a>],
    /// The words after the list, which hold for each key that does not say otherwise.
    pub order: SortOrder,
    /// Its place.
    pub span: Span,
}

/// One expression after `order by`.
#[derive(Clone, Copy, Debug)]
pub struct SortKey<'a> {
    /// What is compared.
    pub value: Expr<'a>,
    /// The words after it.
    pub order: SortOrder,
}

/// The words after a sort key or a list of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SortOrder {
    /// `ascending` or `descending`.
    pub direction: Option<Direction>,
    /// `lexical` or `numeric`.
    pub collation: Option<Collation>,
}

impl SortOrder {
    /// These words, and those of `fallback` where these say nothing.
    pub fn or(self, fallback: SortOrder) -> SortOrder {
        SortOrder { direction: self.direction.or(fallback.direction), collation: self.collation.or(fallback.collation) }
    }
}

/// Which way a sort goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// `ascending`.
    Ascending,
    /// `descending`.
    Descending,
}

/// How a sort compares, other than in the natural order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collation {
    /// `lexical`.
    Lexical,
    /// `numeric`.
    Numeric,
}

impl<'a> Comment<'a> {
    /// The comment that has `text` between its delimiters and stands at `span` in `source`.
    pub(super) fn new(source: &str, text: &'a str, span: Span) -> Comment<'a> {
        let blank = |c: &char| matches!(c, ' ' | '\t' | '\r' | '\u{feff}');
        let trailing = source[..span.start as usize].chars().rev().find(|c| !blank(c)).is_some_and(|c| c != '\n');
        let spaced = source[span.end as usize..].chars().filter(|c| !blank(c)).take(2).eq(['\n', '\n']);
        Comment { text, trailing, spaced, span }
    }
}

impl<'a> From<Label<'a>> for Name<'a> {
    fn from(label: Label<'a>) -> Name<'a> {
        Name { prefix: None, label, span: label.span() }
    }
}

impl Operator {
    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Concat => "++",
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
        }
    }
}

impl Comparison {
    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Comparison::Equal => "=",
            Comparison::NotEqual => "!=",
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
            Comparison::Greater => ">",
            Comparison::GreaterOrEqual => ">=",
        }
    }
}

/// A node that knows its place.
pub trait Located {
    /// The place.
    fn span(&self) -> Span;
}

macro_rules! located {
    ($($node:ident: $($field:ident).+),*) => {
        $(impl Located for $node<'_> {
            fn span(&self) -> Span {
                self.$($field).+
            }
        })*
    };
}

located!(Item: span, Action: span, Formula: span, Pattern: span, Expr: span, SortKey: value.span);
