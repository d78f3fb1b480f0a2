//! CSV and TSV out.

use std::io;

use hashbrown::HashMap;

use super::cell::cell_text;
use crate::write::{
    Buffer, Output, Serializer, WriteError, WriteOptions, WriteResult, child_elements, data_attributes,
};
use crate::{Format, Node, Number, Symbol, Terms, Value, is_white_space};

pub fn writer(options: WriteOptions) -> Box<dyn Serializer> {
    Box::new(CsvWriter::new(Format::Csv, options))
}

pub fn tsv_writer(options: WriteOptions) -> Box<dyn Serializer> {
    Box::new(CsvWriter::new(Format::Tsv, options))
}

/// Writes one line of a table whose header is known beforehand, so that its rows need not wait for each other.
pub fn write_csv_row(
    cells: &[impl AsRef<str>],
    format: Format,
    options: WriteOptions,
    target: &mut dyn io::Write,
) -> WriteResult {
    let mut out = Output { buffer: &mut Buffer::default(), target };
    push_line(cells.iter(), CsvWriter::new(format, options), &mut out);
    out.push("\n");
    out.flush()
}

#[derive(Clone, Copy)]
struct CsvWriter {
    separator: &'static str,
    formula_guard: bool,
}

impl CsvWriter {
    fn new(format: Format, options: WriteOptions) -> Self {
        Self { separator: if format == Format::Tsv { "\t" } else { "," }, formula_guard: options.formula_guard }
    }
}

impl Serializer for CsvWriter {
    /// The header needs every row's labels, so the rows are gone through twice.
    fn write(&mut self, terms: &Terms, table: Value, out: &mut Output<'_>) -> WriteResult {
        let rows = || table.element().into_iter().flat_map(|table| child_elements(terms, table)).map(|(_, row)| row);
        let mut columns = Columns::default();
        rows().for_each(|row| columns.assign(terms, row, |_, _| {}));
        if columns.header.is_empty() {
            return is_white_space(&terms.text_of(table)).then_some(()).ok_or_else(|| {
                WriteError::unwritable(
                    "CSV needs a table of rows that hold cells, such as `table[all row[name[var N]]]`",
                )
            });
        }
        push_line(columns.header.iter().map(|&label| terms.symbols.text(label)), *self, out);
        let (mut cells, mut texts) = (vec![Value::Unbound; columns.header.len()], Vec::new());
        for row in rows() {
            cells.fill(Value::Unbound);
            columns.assign(terms, row, |column, cell| cells[column] = terms.value_at(cell));
            cells.iter().try_for_each(|&cell| cell_text(terms, cell).map(|text| texts.push(text)))?;
            out.push("\n");
            push_line(texts.drain(..), *self, out);
            out.flush_if_full()?;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Columns {
    header: Vec<Symbol>,
    by_label: HashMap<Symbol, SameLabel>,
    /// Counts the rows that were placed.
    row: u64,
}

/// The columns of one label.
#[derive(Default)]
struct SameLabel {
    columns: Vec<usize>,
    /// The last row that had this label, and how many of the columns it has filled.
    row: u64,
    filled: usize,
}

impl Columns {
    /// Finds the column of each cell of `row`, adding those that are missing.
    fn assign(&mut self, terms: &Terms, row: Node, mut put: impl FnMut(usize, Node)) {
        self.row += 1;
        let attributes = data_attributes(terms, row);
        for cell in attributes.chain(child_elements(terms, row).map(|(_, cell)| cell)) {
            let label = terms.name_parts(cell).label;
            let same = self.by_label.entry(label).or_default();
            if same.row != self.row {
                (same.row, same.filled) = (self.row, 0);
            }
            if same.filled == same.columns.len() {
                same.columns.push(self.header.len());
                self.header.push(label);
            }
            put(same.columns[same.filled], cell);
            same.filled += 1;
        }
    }
}

fn push_line(cells: impl ExactSizeIterator<Item = impl AsRef<str>>, style: CsvWriter, out: &mut Output<'_>) {
    let CsvWriter { separator, formula_guard } = style;
    let special = [char::from(separator.as_bytes()[0]), '"', '\n', '\r'];
    let is_alone = cells.len() == 1;
    for (index, cell) in cells.enumerate() {
        let cell = cell.as_ref();
        let is_formula = cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && Number::parse(cell).is_none();
        let (comma, guard) =
            (if index > 0 { separator } else { "" }, if formula_guard && is_formula { "'" } else { "" });
        // Readers skip an empty line, so a row of one empty cell needs its quotes.
        if cell.contains(special) || (is_alone && cell.is_empty()) {
            out.push_all([comma, "\"", guard, &cell.replace('"', "\"\""), "\""]);
        } else {
            out.push_all([comma, guard, cell]);
        }
    }
}
