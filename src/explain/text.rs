//! The text of `xcerpt explain`.

use std::fmt::{self, Write};
use std::time::Duration;

use xcerpt_compiler::Compiled;
use xcerpt_compiler::outline::Line;
use xcerpt_vm::bytecode::{Location, Source, TableId, location_text};

use super::Figures;

/// The column at which figures start.
const FIGURES_AT: usize = 72;

/// The passes, sources, strata and plans of a program; with `figures`, also the rows and time of each step.
pub(crate) fn explain(compiled: &Compiled, figures: Option<&Figures<'_>>) -> String {
    let report = Report { compiled, figures };
    fmt::from_fn(|out| report.write(out)).to_string()
}

pub(super) fn show_time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds @ 0.01.. => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{:.2} ms", seconds * 1e3),
    }
}

/// A count, with commas between the thousands.
pub(super) fn show_count(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", show_count(count / 1000), count % 1000),
    }
}

struct Report<'a> {
    compiled: &'a Compiled,
    figures: Option<&'a Figures<'a>>,
}

impl Report<'_> {
    fn write(&self, out: &mut impl Write) -> fmt::Result {
        let Compiled { bytecode, applied, outline } = self.compiled;
        let passes: Vec<_> = applied.iter().map(|pass| pass.name()).collect();
        writeln!(out, "Passes that apply: {}", if passes.is_empty() { "none".to_owned() } else { passes.join(", ") })?;
        bytecode.sources.values().try_for_each(|source| self.write_source(source, out))?;
        if let Some(figures) = self.figures {
            writeln!(out, "\nReading took {}.", show_time(figures.reading_time()))?;
        }
        if !outline.strata.is_empty() {
            writeln!(out, "\nStrata, in the order of evaluation:")?;
        }
        for (number, (tables, is_recursive)) in (1..).zip(&outline.strata) {
            let tables: Vec<_> = tables.iter().map(|&table| self.table(table)).collect();
            writeln!(out, "  {number}. {}{}", tables.join("; "), if *is_recursive { "; recursive" } else { "" })?;
        }
        for (id, procedure) in bytecode.procedures.iter().filter(|&(id, _)| !outline.plans[id].is_empty()) {
            let place =
                bytecode.origin.sources.position(procedure.span).map(|(file, line, _)| format!(" at {file}:{line}"));
            let title = format!("Plan of {}{}:", procedure.name, place.unwrap_or_default());
            match self.figures {
                Some(_) => writeln!(out, "\n{title:<FIGURES_AT$} {:>13} {:>9}", "rows", "time")?,
                None => writeln!(out, "\n{title}")?,
            }
            self.write_steps(&outline.plans[id], 1, out)?;
            match outline.streaming.iter().find(|&&(goal, _)| goal == id) {
                Some((_, None)) => writeln!(out, "  It streams, unless its output is indented, JSON or CSV.")?,
                Some((_, Some(obstacle))) => writeln!(out, "  It does not stream: {obstacle}.")?,
                None => {}
            }
        }
        Ok(())
    }

    fn write_source(&self, source: &Source, out: &mut impl Write) -> fmt::Result {
        let name = match source.location {
            Location::Standard => "the input".to_owned(),
            Location::Files => "the files in the store".to_owned(),
            Location::Computed => "each document that a variable names".to_owned(),
            Location::Constant(_) => location_text(&self.compiled.bytecode, &source.location, ""),
        };
        let Some(projection) = &source.projection else { return writeln!(out, "\nKept of {name}: everything") };
        let paths = projection.to_string();
        writeln!(out, "\nKept of {name}:{}", if paths.is_empty() { " nothing" } else { "" })?;
        paths.lines().try_for_each(|path| writeln!(out, "  {path}"))?;
        if let Some(records) = &projection.records {
            writeln!(out, "  a few records at a time: {records}")?;
        }
        Ok(())
    }

    fn table(&self, id: TableId) -> String {
        let table = &self.compiled.bytecode.tables[id];
        match table.columns.len() {
            _ if !table.flat => format!("`{}`, as terms", table.name),
            1 => format!("`{}`, as rows of 1 column", table.name),
            columns => format!("`{}`, as rows of {columns} columns", table.name),
        }
    }

    fn write_steps(&self, steps: &[Line], depth: usize, out: &mut impl Write) -> fmt::Result {
        for step in steps {
            let line = format!("{}{}", "  ".repeat(depth), step.text(&self.compiled.bytecode.origin));
            match self.figures.filter(|figures| figures.has_run(step)) {
                Some(figures) => {
                    let rows = figures.rows(step).map(show_count).unwrap_or_default();
                    writeln!(out, "{line:<FIGURES_AT$} {rows:>13} {:>9}", show_time(figures.own_time(step)))?;
                }
                None => writeln!(out, "{line}")?,
            }
            self.write_steps(&step.children, depth + 1, out)?;
        }
        Ok(())
    }
}
