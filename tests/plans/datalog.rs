//! Random recursive programs, and their least fixed points by plain naive iteration.

use std::collections::BTreeSet;

use crate::random::Random;

const CONSTANTS: usize = 5;
const VARIABLES: usize = 4;
/// The first predicates have facts, and no rules.
const GIVEN: usize = 2;

type Tuple = Vec<usize>;
type Answer = [Option<usize>; VARIABLES];

#[derive(Clone, Copy)]
enum Argument {
    Variable(usize),
    Constant(usize),
}

struct Atom {
    predicate: usize,
    arguments: Vec<Argument>,
}

struct Predicate {
    arity: usize,
    /// It reads those of its own level and below, and negates only those below.
    level: usize,
    /// How its tuples are spelled as terms.
    spelling: usize,
    facts: BTreeSet<Tuple>,
}

#[derive(Default)]
struct Body {
    atoms: Vec<Atom>,
    negated: Option<Atom>,
    unequal: Option<[Argument; 2]>,
}

pub struct Case {
    predicates: Vec<Predicate>,
    rules: Vec<(Atom, Body)>,
    goals: Vec<Body>,
    /// Whether two rules with one head are written as one with an `or`.
    joins_rules: bool,
    /// Whether the goals spell their constants as numbers.
    asks_numbers: bool,
}

impl Case {
    pub fn new(random: &mut Random) -> Self {
        let mut case = Case {
            predicates: Vec::new(),
            rules: Vec::new(),
            goals: Vec::new(),
            joins_rules: random.one_in(4),
            asks_numbers: random.one_in(3),
        };
        let mut level = 0;
        for index in 0..GIVEN + 1 + random.below(3) {
            level += usize::from(index == GIVEN || index > GIVEN && random.one_in(2));
            let arity = random.pick(&[2, 2, 2, 1, 3]);
            let count = if index < GIVEN { 3 + random.below(10) } else { random.below(6).saturating_sub(4) };
            let facts = (0..count).map(|_| (0..arity).map(|_| random.below(CONSTANTS)).collect()).collect();
            case.predicates.push(Predicate { arity, level, spelling: random.below(5), facts });
        }
        for predicate in GIVEN..case.predicates.len() {
            let level = case.predicates[predicate].level;
            for rule in 0..2 + random.below(2) {
                let body = case.body(random, if rule == 0 { level - 1 } else { level }, level, 10);
                let bound = body.variables();
                let head = case.atom(predicate, || bound_argument(random, &bound));
                case.rules.push((head, body));
            }
        }
        if random.one_in(3) {
            case.rules.reverse();
        }
        case.goals = (0..1 + usize::from(random.one_in(4))).map(|_| case.body(random, level, level + 1, 3)).collect();
        case
    }

    fn atom(&self, predicate: usize, mut argument: impl FnMut() -> Argument) -> Atom {
        Atom { predicate, arguments: (0..self.predicates[predicate].arity).map(|_| argument()).collect() }
    }

    /// A body that reads up to level `reads` and negates below `own`. One argument in `rarity` is a constant.
    fn body(&self, random: &mut Random, reads: usize, own: usize, rarity: usize) -> Body {
        let up_to = |level| self.predicates.iter().filter(|predicate| predicate.level <= level).count();
        let mut body = Body::default();
        for _ in 0..random.pick(&[1, 2, 2, 1, 3]) {
            let predicate = random.below(up_to(reads)).max(random.below(up_to(reads)));
            // A variable seldom stands twice in one atom, since few tuples would match.
            let (mut variable, step) = (random.below(VARIABLES), random.pick(&[1, 3, 1, 3, 1, 3, 2, 0]));
            body.atoms.push(self.atom(predicate, || {
                variable = (variable + step) % VARIABLES;
                if random.one_in(rarity) {
                    Argument::Constant(random.below(CONSTANTS))
                } else {
                    Argument::Variable(variable)
                }
            }));
        }
        let bound = body.variables();
        body.negated =
            random.one_in(6).then(|| self.atom(random.below(up_to(own - 1)), || bound_argument(random, &bound)));
        body.unequal = random.one_in(6).then(|| [(); 2].map(|()| bound_argument(random, &bound)));
        body
    }

    /// The lines that the goals write, sorted.
    pub fn results(&self) -> Vec<String> {
        let mut tuples: Vec<_> = self.predicates.iter().map(|predicate| predicate.facts.clone()).collect();
        for level in 1..=self.predicates.len() {
            let rules = || self.rules.iter().filter(|(head, _)| self.predicates[head.predicate].level == level);
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for (head, body) in rules() {
                    for answer in body.answers(&tuples) {
                        changed |= tuples[head.predicate].insert(head.tuple(&answer));
                    }
                }
            }
        }
        let lines = self.goals.iter().enumerate().flat_map(|(number, goal)| {
            goal.answers(&tuples).into_iter().map(move |answer| {
                let values: Vec<_> =
                    answer.iter().flatten().map(|value| Argument::Constant(*value).to_string()).collect();
                format!("goal{number}[{}]", values.join(", "))
            })
        });
        lines.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The facts of the first predicate.
    pub fn document(&self) -> String {
        let row =
            |fact: &Tuple| format!("<t>{}</t>", fact.iter().map(|value| format!("<c>{value}</c>")).collect::<String>());
        format!("<r>{}</r>", self.predicates[0].facts.iter().map(row).collect::<String>())
    }

    pub fn program(&self) -> String {
        let all = Atom { predicate: 0, arguments: (0..self.predicates[0].arity).map(Argument::Variable).collect() };
        let cells: Vec<_> = all.arguments.iter().map(|variable| format!("c[{variable}]")).collect();
        let mut program =
            format!("CONSTRUCT {} FROM in input r{{{{ t[{}] }}}} END\n", self.term(&all, false), cells.join(", "));
        for (predicate, Predicate { facts, .. }) in self.predicates.iter().enumerate().skip(1) {
            let atom =
                |fact: &Tuple| Atom { predicate, arguments: fact.iter().copied().map(Argument::Constant).collect() };
            let terms: Vec<_> = facts.iter().map(|fact| self.term(&atom(fact), false)).collect();
            program.extend((!terms.is_empty()).then(|| format!("DATA {} END\n", terms.join(" "))));
        }
        let mut rules: Vec<(String, Vec<String>)> = Vec::new();
        for (head, body) in &self.rules {
            let (head, body) = (self.term(head, false), self.formulas(body));
            match rules.iter_mut().find(|(other, _)| self.joins_rules && *other == head) {
                Some((_, bodies)) => bodies.push(body),
                None => rules.push((head, vec![body])),
            }
        }
        for (head, bodies) in rules {
            let body = if let [body] = &bodies[..] {
                body.clone()
            } else {
                format!("or {{ and {{ {} }} }}", bodies.join(" }, and { "))
            };
            program += &format!("CONSTRUCT {head} FROM {body} END\n");
        }
        for (number, goal) in self.goals.iter().enumerate() {
            let variables: Vec<_> =
                goal.variables().into_iter().map(|variable| Argument::Variable(variable).to_string()).collect();
            let body = if self.asks_numbers { self.formulas(goal).replace('"', "") } else { self.formulas(goal) };
            program += &format!("GOAL goal{number}[{}] FROM {body} END\n", variables.join(", "));
        }
        program
    }

    fn formulas(&self, body: &Body) -> String {
        let negated = body.negated.iter().map(|atom| format!("not {}", self.term(atom, true)));
        let formulas: Vec<_> = body.atoms.iter().map(|atom| self.term(atom, true)).chain(negated).collect();
        formulas.join(", ")
            + &body.unequal.map_or_else(String::new, |[left, right]| format!(" where {{ {left} != {right} }}"))
    }

    fn term(&self, atom: &Atom, is_pattern: bool) -> String {
        let (label, spelling) = (format!("p{}", atom.predicate), self.predicates[atom.predicate].spelling);
        let columns = atom.arguments.iter().enumerate().map(|(column, argument)| match spelling {
            0 | 1 => argument.to_string(),
            2 => format!("c{column} = {argument}"),
            _ => format!("c{column}[{argument}]"),
        });
        let columns = columns.collect::<Vec<_>>().join(", ");
        match spelling {
            2 => format!("{label}({columns})[]"),
            3 if is_pattern => format!("{label}{{{{ {columns} }}}}"),
            4 => format!("{label}{{ {columns} }}"),
            _ => format!("{label}[{columns}]"),
        }
    }
}

fn bound_argument(random: &mut Random, bound: &[usize]) -> Argument {
    if bound.is_empty() || random.one_in(12) {
        Argument::Constant(random.below(CONSTANTS))
    } else {
        Argument::Variable(random.pick(bound))
    }
}

impl Argument {
    fn value(self, answer: &Answer) -> usize {
        match self {
            Argument::Variable(variable) => answer[variable].unwrap(),
            Argument::Constant(constant) => constant,
        }
    }
}

impl std::fmt::Display for Argument {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Argument::Variable(variable) => write!(out, "var X{variable}"),
            Argument::Constant(constant) => write!(out, "\"{constant}\""),
        }
    }
}

impl Atom {
    fn tuple(&self, answer: &Answer) -> Tuple {
        self.arguments.iter().map(|argument| argument.value(answer)).collect()
    }

    fn extend(&self, mut answer: Answer, tuple: &Tuple) -> Option<Answer> {
        let agrees = self.arguments.iter().zip(tuple).all(|(argument, &value)| match *argument {
            Argument::Variable(variable) => *answer[variable].get_or_insert(value) == value,
            Argument::Constant(constant) => constant == value,
        });
        agrees.then_some(answer)
    }
}

impl Body {
    fn variables(&self) -> Vec<usize> {
        let arguments = || self.atoms.iter().flat_map(|atom| &atom.arguments);
        let occurs =
            |variable: &usize| arguments().any(|other| matches!(other, Argument::Variable(other) if other == variable));
        (0..VARIABLES).filter(occurs).collect()
    }

    fn answers(&self, tuples: &[BTreeSet<Tuple>]) -> Vec<Answer> {
        let mut answers = vec![[None; VARIABLES]];
        for atom in &self.atoms {
            let extended =
                |answer: Answer| tuples[atom.predicate].iter().filter_map(move |tuple| atom.extend(answer, tuple));
            answers = answers.into_iter().flat_map(extended).collect();
        }
        answers.retain(|answer| self.negated.iter().all(|atom| !tuples[atom.predicate].contains(&atom.tuple(answer))));
        answers.retain(|answer| self.unequal.is_none_or(|[left, right]| left.value(answer) != right.value(answer)));
        answers
    }
}
