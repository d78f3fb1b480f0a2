//! Printing the results of a query.

use std::io::{self, BufWriter, Write};

use xcerpt_engine::Error;
use xcerpt_explore::query::Cell;
use xcerpt_runtime::{Format, Kind, Name, Node, Terms, Value, WriteOptions, Writer};

use super::table::Table;

const TARGET: &str = "standard output";

/// How answers are printed.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    /// Aligned under a header.
    Table { colour: bool },
    /// Separated by tabs, with no header.
    Lines,
    /// In a format: matches one by one, and rows as one document.
    Formatted(Format, WriteOptions),
}

/// Takes the results of a query one by one.
pub(crate) struct Rows<'a> {
    out: BufWriter<Box<dyn Write + 'a>>,
    columns: &'a [String],
    printer: Printer,
}

enum Printer {
    Table(Table),
    Lines,
    Matches(Box<Writer>),
    Document(Box<Answers>),
}

/// `answers[ answer[ Name["text"], … ], … ]`, as it grows.
struct Answers {
    format: Format,
    options: WriteOptions,
    terms: Terms,
    root: Node,
    row: Node,
    columns: Vec<Name>,
}

impl<'a> Rows<'a> {
    /// With no `columns`, each result is a match.
    pub fn new(out: Box<dyn Write + 'a>, columns: &'a [String], layout: Layout) -> Self {
        let printer = match layout {
            Layout::Table { colour } => Printer::Table(Table::new(columns, colour)),
            Layout::Lines => Printer::Lines,
            Layout::Formatted(format, options) if columns.is_empty() && format != Format::Csv => {
                Printer::Matches(Box::new(Writer::new(format, options)))
            }
            Layout::Formatted(format, options) => Printer::Document(Box::new(Answers::new(columns, format, options))),
        };
        Self { out: BufWriter::with_capacity(64 << 10, out), columns, printer }
    }

    pub fn push(&mut self, Cell { terms, value, column, ends_row }: Cell<'_>) -> Result<(), Error> {
        let text = || value.map(|value| terms.text_of(value));
        match (&mut self.printer, value) {
            (Printer::Table(table), _) => table.push(&text().unwrap_or_default(), &mut self.out).map_err(unwritable),
            (Printer::Lines, _) => {
                write_field(&text().unwrap_or_default(), ends_row, &mut self.out).map_err(unwritable)
            }
            (Printer::Matches(writer), _) => value.into_iter().try_for_each(|found| {
                writer.write(terms, found, &mut self.out).map_err(|error| Error::from_write(error, terms, TARGET))
            }),
            (Printer::Document(answers), Some(found)) if self.columns.is_empty() => answers.push_match(terms, found),
            (Printer::Document(answers), _) => answers.push(column, text().as_deref()),
        }
    }

    /// Ends the output, after `count` rows.
    pub fn finish(mut self, count: u64) -> Result<(), Error> {
        match self.printer {
            Printer::Table(mut table) => table.flush(&mut self.out).map_err(unwritable)?,
            Printer::Document(answers) if answers.format == Format::Csv && count == 0 => {
                if !self.columns.is_empty() {
                    writeln!(self.out, "{}", self.columns.join(",")).map_err(unwritable)?;
                }
            }
            Printer::Document(answers) => answers.write(&mut self.out)?,
            Printer::Lines | Printer::Matches(_) => {}
        }
        self.out.flush().map_err(unwritable)
    }
}

fn unwritable(cause: io::Error) -> Error {
    Error::unwritable(TARGET, &cause)
}

/// Escapes what would split the field or its line, as `jq` and PostgreSQL do.
fn write_field(text: &str, ends_row: bool, out: &mut impl Write) -> io::Result<()> {
    let mut rest = text.as_bytes();
    while let Some(at) = rest.iter().position(|byte| matches!(byte, b'\t' | b'\n' | b'\r' | b'\\')) {
        out.write_all(&rest[..at])?;
        out.write_all(match rest[at] {
            b'\t' => b"\\t",
            b'\n' => b"\\n",
            b'\r' => b"\\r",
            _ => b"\\\\",
        })?;
        rest = &rest[at + 1..];
    }
    out.write_all(rest)?;
    out.write_all(if ends_row { b"\n" } else { b"\t" })
}

impl Answers {
    fn new(columns: &[String], format: Format, options: WriteOptions) -> Self {
        let mut terms = Terms::default();
        let columns = columns.iter().map(|column| terms.intern_name("", "", column)).collect();
        let root = terms.next_node();
        let mut answers = Self { format, options, terms, root, row: root, columns };
        answers.open("answers", "array");
        answers
    }

    fn open(&mut self, label: &str, json_type: &str) -> Node {
        let name = self.terms.intern_name("", "", label);
        let element = self.terms.open_element(name);
        if self.format == Format::Json {
            self.terms.push_attribute(element, Name::TYPE, json_type);
        }
        element
    }

    fn push(&mut self, column: usize, cell: Option<&str>) -> Result<(), Error> {
        if column == 0 {
            self.row = self.open("answer", "object");
        }
        if cell.is_some() || matches!(self.format, Format::Csv | Format::Json) {
            self.push_cell(self.columns[column], cell)?;
        }
        if column + 1 == self.columns.len() {
            self.terms.close_element(self.row, true);
        }
        Ok(())
    }

    /// A match is a row of its attributes and child elements, and of its own text if it has no such children.
    fn push_match(&mut self, from: &Terms, found: Value) -> Result<(), Error> {
        let row = self.open("answer", "object");
        let mut cells = Vec::new();
        if let Some(element) = found.element() {
            cells.extend(from.attributes(element).filter(|&node| !from.names.same(from.name(node), Name::TYPE)));
            let attributes = cells.len();
            cells.extend(from.children(element).map(|it| it.node).filter(|&node| from.kind(node) == Kind::Element));
            cells.extend((cells.len() == attributes).then_some(element));
        }
        let cells = cells.into_iter().map(|node| (from.label(node), from.value_at(node)));
        for (label, value) in cells.chain(found.element().is_none().then_some(("text", found))) {
            let name = self.terms.intern_name("", "", label);
            self.push_cell(name, Some(&from.text_of(value)))?;
        }
        self.terms.close_element(row, true);
        Ok(())
    }

    fn push_cell(&mut self, name: Name, text: Option<&str>) -> Result<(), Error> {
        self.terms.check_room(2, text.map_or(0, str::len)).map_err(Error::from_limit)?;
        let cell = self.terms.open_element(name);
        match text {
            Some(text) => self.terms.push_text(text),
            None => self.terms.push_attribute(cell, Name::TYPE, "null"),
        };
        self.terms.close_element(cell, true);
        Ok(())
    }

    fn write(mut self, out: &mut impl Write) -> Result<(), Error> {
        self.terms.close_element(self.root, true);
        Writer::new(self.format, self.options)
            .write(&self.terms, self.terms.value_at(self.root), out)
            .map_err(|error| Error::from_write(error, &self.terms, TARGET))
    }
}
