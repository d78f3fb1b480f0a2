//! Writing the goal for one kind of record. Every item ends in a comma, so that any line can be deleted.

use super::layout::Lines;
use super::naming::{Column, plural, spelled, writable};
use super::records::Sketch;
use super::shape::{DOCUMENT, Edge, KindId};
use crate::words::{self, code, counted, excerpt};

pub(super) struct Goal<'g, 's> {
    sketch: &'g mut Sketch<'s>,
    record: KindId,
    columns: Vec<Column>,
    pattern: Lines,
}

/// How often something is there.
#[derive(Clone, Copy)]
struct Presence {
    count: u64,
    /// How many elements could have it.
    of: u64,
    /// Whether it lies in something that is optional.
    is_inside_optional: bool,
}

impl Presence {
    const ALWAYS: Self = Self { count: 1, of: 1, is_inside_optional: false };

    fn is_uncertain(self) -> bool {
        self.is_inside_optional || self.count < self.of
    }

    fn part(self, count: u64, of: u64) -> Self {
        Self { count, of, is_inside_optional: self.is_uncertain() }
    }

    fn modifier(self) -> &'static str {
        if self.count < self.of { "optional " } else { "" }
    }

    fn comment(self, sample: Option<String>) -> String {
        let count = (self.count < self.of).then(|| format!("in {} of {}", self.count, self.of));
        count.into_iter().chain(sample).collect::<Vec<_>>().join(": ")
    }
}

impl<'g, 's> Goal<'g, 's> {
    pub fn write(sketch: &'g mut Sketch<'s>, record: KindId, source: &str) -> String {
        let (kind, noun) = (&sketch.kinds[record], writable(sketch.noun(record)));
        let mut goal = Self { sketch, record, columns: Vec::new(), pattern: Lines::default() };
        let path = goal.path_to(record);
        let (row, descent) = (spelled(&noun), if kind.nests() { "desc " } else { "" });
        if path.is_empty() {
            goal.element(record, &format!("{source}{descent}"), Presence::ALWAYS, 1);
        } else {
            goal.pattern.push(1, &format!("{source}{}", path.join(" ")), "");
            goal.element(record, descent, Presence::ALWAYS, 2);
            goal.pattern.push(1, &vec!["}}"; path.len()].join(" "), "");
        }

        let mut lines = Lines::default();
        lines.push(0, &format!("# {}", goal.title(record)), "");
        lines.push(0, "GOAL", "");
        let (start, end) = match kind.count {
            1 if path.is_empty() => (format!("each {row} ["), "]"),
            _ => (format!("{} [ each {row} [", spelled(&plural(&noun))), "] ]"),
        };
        lines.push(1, &start, "");
        for Column { variable, label, is_optional } in &goal.columns {
            lines.push(2, &format!("{}{label} [ var {variable} ],", if *is_optional { "optional " } else { "" }), "");
        }
        lines.push(1, end, "");
        lines.push(0, "FROM", "");
        lines.append(goal.pattern);
        lines.push(0, "END", "");
        lines.to_string()
    }

    /// "4 `book`s in `bib`".
    fn title(&self, record: KindId) -> String {
        let kind = &self.sketch.kinds[record];
        let shown = |name| code(self.sketch.label(name));
        let place = self.sketch.kinds[kind.parent].name.map(|parent| format!(" in {}", shown(parent)));
        let nesting = if kind.nests() { ", some inside others" } else { "" };
        let things = counted(kind.count as usize, &kind.name.map_or("child".to_owned(), shown));
        format!("{things}{}{nesting}", place.unwrap_or_default())
    }

    /// The starts of the patterns that lead to `record`. The nearest record on the way gives a column.
    fn path_to(&mut self, record: KindId) -> Vec<String> {
        let kinds = self.sketch.kinds;
        let ancestors = std::iter::successors(Some(kinds[record].parent), |&id| Some(kinds[id].parent));
        let path: Vec<_> = ancestors.take_while(|&id| id != DOCUMENT).collect();
        let is_many = |id: KindId| kinds[id].count > kinds[kinds[id].parent].count.max(1) && kinds[id].name.is_some();
        let is_many = |id: KindId| is_many(id) || kinds[id].nests();
        let keyed = path.iter().copied().find(|&id| is_many(id) && self.sketch.key_of(id).is_some());
        let mut steps = Vec::new();
        for &id in path.iter().rev() {
            let (descent, name) = (if kinds[id].nests() { "desc " } else { "" }, self.name(id, Presence::ALWAYS));
            let Some((key, is_attribute)) = self.sketch.key_of(id).filter(|_| keyed == Some(id)) else {
                steps.push(format!("{descent}{name} {{{{"));
                continue;
            };
            let column = format!("{} {}", self.sketch.noun(id), self.sketch.label(key));
            let variable = self.variable(&column, &column, Presence::ALWAYS);
            steps.push(if is_attribute {
                format!("{descent}{name}(({} = {variable})) {{{{", self.sketch.attribute_name(key))
            } else {
                format!("{descent}{name} {{{{ {} = {variable},", self.sketch.element_name(key, id))
            });
        }
        steps
    }

    fn name(&mut self, id: KindId, presence: Presence) -> String {
        let kind = &self.sketch.kinds[id];
        match kind.name {
            Some(name) => self.sketch.element_name(name, kind.parent),
            None => self.variable(self.sketch.noun(kind.parent), "key", presence),
        }
    }

    fn variable(&mut self, owner: &str, label: &str, presence: Presence) -> String {
        let column = Column::new(owner, label, presence.is_uncertain(), &self.columns);
        let variable = format!("var {}", column.variable);
        self.columns.push(column);
        variable
    }

    /// Recurses no deeper than a path is long, which the inference bounds.
    fn element(&mut self, id: KindId, modifier: &str, presence: Presence, depth: usize) {
        let kind = &self.sketch.kinds[id];
        let (name, comma) = (self.name(id, presence), if depth > 1 { "," } else { "" });
        // How often the element is there goes on its first line.
        let (mut line, mut untold) = (format!("{modifier}{name}"), presence);
        if !kind.attributes.is_empty() {
            self.pattern.push(depth, &format!("{line}(("), &presence.comment(None));
            self.attributes(id, presence, depth + 1);
            (line, untold) = ("))".to_owned(), Presence::ALWAYS);
        }
        if !kind.is_leaf() {
            self.pattern.push(depth, &format!("{line} {{{{"), &untold.comment(None));
            self.children(id, presence, depth + 1);
            self.pattern.push(depth, &format!("}}}}{comma}"), "");
        } else if kind.sample.is_none() && !kind.attributes.is_empty() {
            let needs_brackets = !name.split(':').all(|part| words::spelled(part) == part);
            self.pattern.push(depth, &format!("{line}{}{comma}", if needs_brackets { " {{ }}" } else { "" }), "");
        } else {
            let label = if kind.name.is_some() { self.sketch.noun(id) } else { "value" };
            let variable = self.variable(self.sketch.noun(kind.parent), label, presence);
            let sample = match &kind.sample {
                Some(sample) if kind.edges.is_empty() => excerpt(sample),
                Some(sample) => format!("{}, with markup", excerpt(sample)),
                None => "empty".to_owned(),
            };
            self.pattern.push(depth, &format!("{line} = {variable}{comma}"), &untold.comment(Some(sample)));
        }
    }

    fn attributes(&mut self, id: KindId, around: Presence, depth: usize) {
        let kind = &self.sketch.kinds[id];
        for attribute in &kind.attributes {
            let (presence, name) =
                (around.part(attribute.count, kind.count), self.sketch.attribute_name(attribute.name));
            let (owner, label) = (self.sketch.noun(id), self.sketch.label(attribute.name));
            // The `person` of a `seller` is more a seller than a person.
            let label = if id == self.record { label.to_owned() } else { format!("{owner} {label}") };
            let variable = self.variable(if id == self.record { owner } else { &label }, &label, presence);
            let comment = presence.comment(Some(excerpt(&attribute.sample)));
            self.pattern.push(depth, &format!("{}{name} = {variable},", presence.modifier()), &comment);
        }
    }

    fn cells(&mut self, edge: &Edge, around: Presence, rows: u64, depth: usize) {
        let (kind, label) = (&self.sketch.kinds[edge.kind], self.sketch.noun(edge.kind));
        let presence = around.part(kind.count, rows * u64::from(edge.most));
        let mut sample = kind.sample.as_deref().map(excerpt);
        for number in 1..=edge.most {
            let variable = self.variable(label, &format!("{label}{number}"), presence);
            let cell = format!("{}nth {number} {label} = {variable},", presence.modifier());
            self.pattern.push(depth, &cell, &sample.take().unwrap_or_default());
        }
    }

    fn children(&mut self, id: KindId, around: Presence, depth: usize) {
        let kind = &self.sketch.kinds[id];
        for edge in &kind.edges {
            let presence = around.part(edge.parents, kind.count);
            let fate = match (edge.leads_back, self.sketch.is_record(edge), self.sketch.has_fields(edge.kind)) {
                _ if self.sketch.is_cell(edge) => {
                    self.cells(edge, around, kind.count, depth);
                    continue;
                }
                (false, false, true) => {
                    self.element(edge.kind, presence.modifier(), presence, depth);
                    continue;
                }
                (true, ..) => "nests, and `desc` finds each",
                (false, true, true) => "has a goal of its own",
                (false, _, false) => "holds records that have a goal of their own",
            };
            let name = edge.name.map_or("each child".to_owned(), |name| code(self.sketch.label(name)));
            self.pattern.push(depth, &format!("# {name} {fate}"), "");
        }
    }
}
