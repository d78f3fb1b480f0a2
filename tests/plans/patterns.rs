//! Random patterns. Each is made from a term that it is meant to match, or few would match at all.

use crate::bodies::Body;
use crate::documents::{ATTRIBUTES, Element, LABELS, TEXTS, Term};

impl Body<'_> {
    pub fn pattern(&mut self, term: &Term) -> String {
        let pattern = match (term, self.random.below(16)) {
            (Term::Markup("<!--note-->"), 8..) => "xcerpt:comment".to_owned(),
            (Term::Markup(_), _) | (_, 0) => "_".to_owned(),
            (Term::Text(text), _) => self.value(text),
            (Term::Element(element), _) if element.label == "r" => self.element(element),
            (_, 1) => self.variable(term),
            (Term::Element(element), 2..=5) => {
                let variable = self.variable(term);
                format!("{variable} -> {}", self.element(element))
            }
            (_, 6) => self.descendant(term),
            (Term::Element(element), 7) if element.extra.contains("xml:id") => {
                format!("{} @ {}", self.variable(&Term::Text("i")), self.element(element))
            }
            (Term::Element(element), 7) if self.random.one_in(4) => {
                let (name, inner) = (self.fresh_name(), self.random.pick(&["", "desc "]));
                format!("{name} @ {}{{{{ {inner}^{name} }}}}", element.label)
            }
            (Term::Element(element), _) => self.element(element),
        };
        if self.random.one_in(12) { format!("{pattern} where ({})", self.condition()) } else { pattern }
    }

    pub fn descendant(&mut self, term: &Term) -> String {
        let part = term.some_part(self.random);
        let steps = ["_", "/a|b/", "a", "_((k))", "_, _"];
        let via = match self.random.below(8) {
            5 => format!("via ({}) ", self.random.pick(&steps)),
            6 => format!("via ({}) times {} ", self.random.pick(&steps), self.random.pick(&["0-1", "1", "0-2"])),
            7 => self.certain_variable().map_or_else(String::new, |variable| format!("via (_((k = {variable}))) ")),
            _ => String::new(),
        };
        format!("desc {via}({})", self.pattern(part))
    }

    fn value(&mut self, text: &'static str) -> String {
        match self.random.below(14) {
            0 => format!("\"{text}\""),
            9 => format!("\"{}\"", self.random.pick(&TEXTS)),
            10 if text.starts_with(char::is_numeric) => text.to_owned(),
            11 => "/[12x].*/".to_owned(),
            12 => format!("/({} -> .).*/", self.variable(&Term::Text(&text[..1]))),
            13 => "var Wanted".to_owned(),
            _ => self.variable(&Term::Text(text)),
        }
    }

    fn element(&mut self, element: &Element) -> String {
        let label = match self.random.below(24) {
            20 => "_".to_owned(),
            21 => format!("/{}|a/", element.label),
            22 => self.variable(&Term::Text(element.label)),
            23 if element.label != "r" => self.random.pick(&["a", "b", "\"\":a", "\"urn:n\":b"]).to_owned(),
            _ => element.label.to_owned(),
        };
        let attributes = self.attributes(element);
        let (open, close) = match (element.children.as_slice(), self.random.below(10)) {
            ([Term::Text(text)], 4 | 5) => return format!("{label}{attributes} = {}", self.value(text)),
            (_, 9) | ([Term::Text(_)], 1..4) => ("[", "]"),
            (_, 8) => ("{", "}"),
            (_, 6 | 7) => ("[[", "]]"),
            _ => ("{{", "}}"),
        };
        let total = open.len() == 1 && (element.children.len() < 4 || !element.label.starts_with('r'));
        let (open, close) = if open.len() == 1 && !total { ("{{", "}}") } else { (open, close) };
        let mut items = Vec::new();
        for index in 0..element.children.len() {
            if total || self.budget > 0 && self.random.below(element.children.len().max(2)) < 2 && items.len() < 3 {
                self.budget = self.budget.saturating_sub(1);
                items.push(self.item(element, index));
            }
        }
        if self.random.one_in(7) {
            let place = self.random.below(items.len() + 1);
            items.insert(place, self.stranger(element, total));
        }
        if open.starts_with('{') && self.random.one_in(3) {
            items.reverse();
        }
        format!("{label}{attributes}{open} {} {close}", items.join(", "))
    }

    fn item(&mut self, parent: &Element, index: usize) -> String {
        let child = &parent.children[index];
        if self.budget == 0 && matches!(child, Term::Element(_)) {
            return "_".to_owned();
        }
        let position = match self.random.below(28) {
            16..=19 => return format!("optional {}", self.optionally(|body| body.item(parent, index))),
            20 => return format!("except ({})", self.pruning(|body| body.pattern(child))),
            21 => return self.descendant(child),
            22 => format!("position {}", index + 1),
            23 => format!("{} -1", self.random.pick(&["position", "nth"])),
            24 => "nth 1".to_owned(),
            25 => format!(
                "{} {}",
                self.random.pick(&["position", "nth"]),
                self.variable(&Term::Text(TEXTS[index.min(2)]))
            ),
            26 => self.certain_variable().map_or_else(String::new, |variable| format!("position ({variable} + 1)")),
            _ => return self.pattern(child),
        };
        format!("{position} {}", self.pattern(child))
    }

    /// An item that need not match.
    fn stranger(&mut self, parent: &Element, total: bool) -> String {
        let mut part = Term::Element(parent.clone()).some_part(self.random).clone();
        if let Term::Element(element) = &mut part {
            element.label = self.random.pick(&LABELS);
            element.children.truncate(1);
        }
        match self.random.below(6) {
            0..=2 if !total => format!("without ({})", self.negated(|body| body.pattern(&part))),
            3 if !total => format!("without {}", self.negated(|body| body.descendant(&part))),
            4 => format!("except optional {}", self.pruning(|body| body.optionally(|body| body.descendant(&part)))),
            5 => format!(
                "optional ({})",
                self.optionally(|body| format!("{}, {}", body.pattern(&part), body.pattern(&part)))
            ),
            _ => format!("optional ({})", self.optionally(|body| body.pattern(&part))),
        }
    }

    fn attributes(&mut self, element: &Element) -> String {
        let total = self.random.one_in(10);
        let mut items = Vec::new();
        for &(name, value) in &element.attributes {
            items.extend(match self.random.below(12) {
                0..4 if !total => None,
                8 => Some(name.to_owned()),
                9 => Some(self.variable(&Term::Markup(name))),
                10 => Some(format!("optional {name} = {}", self.optionally(|body| body.value(value)))),
                11 => Some(format!("except {name}")),
                _ => Some(format!("{name} = {}", self.value(value))),
            });
        }
        if !total && self.random.one_in(20) {
            items.push(format!("without {}", self.random.pick(&ATTRIBUTES)));
        }
        match (total, items.join(", ")) {
            (true, items) => format!("({items})"),
            (false, items) if items.is_empty() => items,
            (false, items) => format!("(({items}))"),
        }
    }
}
