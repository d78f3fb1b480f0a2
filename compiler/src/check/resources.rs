//! Sources and targets: locations, formats and options.

use xcerpt_runtime::{Format, ReadOptions};

use super::checker::Checker;
use super::names::Resolved;
use super::suggest::one_of;
use crate::rules::{Formula, Location, Source, Target};
use crate::syntax::ast::{self, Resource, Word};

pub(super) fn keep_comments(source: &mut Source) {
    source.options.push("keep-comments".to_owned());
    source.options.sort();
    source.options.dedup();
}

impl<'a> Checker<'a, '_> {
    /// The formula that `inside` gives, with each pattern that has no nearer `in` matched with `resource`.
    pub fn reading(
        &mut self,
        resource: &Resource<'a>,
        document: bool,
        inside: impl FnOnce(&mut Self) -> Formula,
    ) -> Formula {
        let (location, variable, span_of_in) = match resource.location {
            ast::Location::Input(span) => (Location::Standard, None, span),
            ast::Location::Path(path) => (Location::Literal(path.text.to_owned()), None, path.span),
            ast::Location::Variable(variable) => match self.resolve(variable) {
                Resolved::Variable(id) => (Location::Variable, Some(id), variable.span),
                Resolved::Parameter(id) => (Location::Parameter(id), None, variable.span),
            },
        };
        let file = if location == Location::Standard { self.main_file } else { resource.span.file };
        let format = resource.format.and_then(|name| self.format(name, true));
        let mut source = Source { location, file, format, options: self.options(resource), document };

        let outside = std::mem::take(&mut self.wants_comments);
        let mut formula = inside(self);
        if std::mem::replace(&mut self.wants_comments, outside) {
            keep_comments(&mut source);
        }
        let id = *self.source_ids.entry(source).or_insert_with_key(|source| self.program.sources.push(source.clone()));
        formula.for_each_match_mut(&mut |found| {
            if found.source.is_none() {
                (found.source, found.location) = (Some(id), variable);
                self.match_spans[found.id] = span_of_in;
            }
        });
        formula
    }

    pub fn target(&mut self, resource: Option<&Resource<'a>>) -> Target {
        let (location, variable) = match resource.map(|resource| resource.location) {
            None | Some(ast::Location::Path(Word { text: "stdout:", .. })) => (Location::Standard, None),
            Some(ast::Location::Path(path)) => (Location::Literal(path.text.to_owned()), None),
            Some(ast::Location::Variable(variable)) => match self.resolve_in_head(variable) {
                Resolved::Variable(id) => (Location::Variable, Some(id)),
                Resolved::Parameter(id) => (Location::Parameter(id), None),
            },
            Some(ast::Location::Input(span)) => {
                let help = "to change the input files, write an `EDIT` and run it with --in-place";
                self.error(span, "a goal cannot write to `input`", help);
                (Location::Standard, None)
            }
        };
        let format = resource.and_then(|resource| resource.format).and_then(|name| self.format(name, false));
        Target { location, variable, format }
    }

    fn format(&mut self, name: Word, reading: bool) -> Option<Format> {
        let fits = |format: &Format| !reading || format.is_readable();
        let message = match Format::named(name.text) {
            Some(format) if fits(&format) => return Some(format),
            Some(format) => format!("the format `{format}` can be written, but not read"),
            None => format!("there is no format `{}`", name.text),
        };
        let known: Vec<_> = Format::ALL.into_iter().filter(fits).map(Format::name).collect();
        let what = if reading { "formats that can be read" } else { "formats" };
        self.error(name.span, message, one_of(name.text, what, &known));
        None
    }

    fn options(&mut self, resource: &Resource) -> Vec<String> {
        let mut options = Vec::new();
        for option in resource.options {
            let Word { text: name, span } = option.name;
            if !ReadOptions::NAMES.contains(&name) {
                let help = one_of(name, "options", &ReadOptions::NAMES);
                self.error(span, format!("there is no option `{name}`"), help);
            } else if option.value.is_some() {
                let help = format!("write `with ({name})` to set it");
                self.error(span, format!("the option `{name}` takes no value"), help);
            }
            options.push(name.to_owned());
        }
        options.sort();
        options.dedup();
        options
    }
}
