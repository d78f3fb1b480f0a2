//! Content models, as automata over the names of children.

use super::scanner::DtdScanner;
use crate::read::ReadError;

/// Thompson's automaton for a model such as `(head, (p | list)*)`.
pub struct ContentModel {
    states: Vec<NfaState>,
    whole: Fragment,
}

#[derive(Default)]
struct NfaState {
    /// The child that leads on to the state after this one.
    name: Option<String>,
    /// The states that are reached without a child.
    epsilon: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Fragment {
    entry: usize,
    exit: usize,
}

/// A pair of parentheses that is still open.
struct Group {
    fragments: Vec<Fragment>,
    separator: Option<&'static str>,
    serial: usize,
}

impl ContentModel {
    /// Reads on after the first `(`, which stood in the source with `serial`.
    pub(super) fn parse(scanner: &mut DtdScanner<'_>, serial: usize) -> Result<Self, ReadError> {
        let mut model = Self { states: Vec::new(), whole: Fragment { entry: 0, exit: 0 } };
        let (mut group, mut outer) = (Group { fragments: Vec::new(), separator: None, serial }, Vec::new());
        loop {
            scanner.space()?;
            if scanner.eat("(") {
                let inner = Group { fragments: Vec::new(), separator: None, serial: scanner.serial() };
                outer.push(std::mem::replace(&mut group, inner));
                continue;
            }
            let mut fragment = model.new_fragment();
            model.states[fragment.entry].name = Some(scanner.name()?);
            fragment = model.repeated(fragment, scanner);
            loop {
                group.fragments.push(fragment);
                scanner.space()?;
                if !scanner.eat(")") {
                    break;
                }
                scanner.check_nesting(group.serial)?;
                fragment = model.joined(&group);
                fragment = model.repeated(fragment, scanner);
                match outer.pop() {
                    Some(parent) => group = parent,
                    None => return Ok(Self { whole: fragment, ..model }),
                }
            }
            let fits = |separator: &&str| group.separator.is_none_or(|used| used == *separator);
            let separator = [",", "|"].into_iter().filter(fits).find(|separator| scanner.eat(separator));
            group.separator = Some(separator.ok_or_else(|| scanner.expected("`)`, or the group's one separator"))?);
        }
    }

    fn new_fragment(&mut self) -> Fragment {
        self.states.extend([NfaState::default(), NfaState::default()]);
        Fragment { entry: self.states.len() - 2, exit: self.states.len() - 1 }
    }

    fn link(&mut self, from: usize, to: usize) {
        self.states[from].epsilon.push(to);
    }

    fn joined(&mut self, group: &Group) -> Fragment {
        let whole = self.new_fragment();
        let mut before = whole.entry;
        for fragment in &group.fragments {
            self.link(before, fragment.entry);
            if group.separator == Some("|") { self.link(fragment.exit, whole.exit) } else { before = fragment.exit }
        }
        if group.separator != Some("|") {
            self.link(before, whole.exit);
        }
        whole
    }

    fn repeated(&mut self, fragment: Fragment, scanner: &mut DtdScanner<'_>) -> Fragment {
        let Some(sign) = ["?", "*", "+"].into_iter().find(|sign| scanner.eat(sign)) else { return fragment };
        let whole = self.new_fragment();
        self.link(whole.entry, fragment.entry);
        self.link(fragment.exit, whole.exit);
        if sign != "+" {
            self.link(whole.entry, whole.exit);
        }
        if sign != "?" {
            self.link(fragment.exit, fragment.entry);
        }
        whole
    }

    /// The states before any child.
    pub fn start(&self) -> Vec<usize> {
        self.closure(vec![self.whole.entry])
    }

    /// The states after a child called `name`; none if it is not allowed.
    pub fn after(&self, states: &[usize], name: &str) -> Vec<usize> {
        let moving = states.iter().filter(|&&state| self.states[state].name.as_deref() == Some(name));
        self.closure(moving.map(|state| state + 1).collect())
    }

    pub fn may_end(&self, states: &[usize]) -> bool {
        states.contains(&self.whole.exit)
    }

    /// The names that may come next.
    pub fn expected(&self, states: &[usize]) -> Vec<&str> {
        let mut names: Vec<_> = states.iter().filter_map(|&state| self.states[state].name.as_deref()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    fn closure(&self, mut pending: Vec<usize>) -> Vec<usize> {
        let mut is_reached = vec![false; self.states.len()];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut is_reached[state], true) {
                pending.extend(&self.states[state].epsilon);
            }
        }
        let matters =
            |&state: &usize| is_reached[state] && (self.states[state].name.is_some() || state == self.whole.exit);
        (0..self.states.len()).filter(matters).collect()
    }
}
