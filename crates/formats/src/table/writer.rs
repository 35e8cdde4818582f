//! Our one way of writing a table: UTF-8, commas, LF, and floats that read back exactly.

use metaboloom_data::rows::{AnyTable, Value};
use metaboloom_data::{Attributes, Problem, Result, text};

/// A tidy CSV table in the making, for an output of [`Kind::Table`](metaboloom_data::Kind::Table).
pub struct TableWriter {
    writer: csv::Writer<Vec<u8>>,
    /// The first row that did not fit the header.
    misfit: Option<csv::Error>,
}

const IN_MEMORY: &str = "writing to memory cannot fail";

impl TableWriter {
    /// Starts a table with these column names.
    pub fn new<S: AsRef<str>>(header: impl IntoIterator<Item = S>) -> Self {
        let mut table = Self {
            writer: csv::Writer::from_writer(Vec::new()),
            misfit: None,
        };
        for name in header {
            table.cell(name.as_ref());
        }
        table.end_row();
        table
    }

    /// A whole table of typed rows.
    #[doc(hidden)]
    pub fn of(rows: &dyn AnyTable) -> Self {
        let mut table = Self::new(rows.header());
        for row in 0..rows.row_count() {
            rows.write_row(row, &mut |value| value.write(&mut table));
            table.end_row();
        }
        table
    }

    /// Writes these cells and ends the row.
    pub fn row(&mut self, cells: &[&dyn Cell]) {
        for cell in cells {
            cell.write(self);
        }
        self.end_row();
    }

    /// Adds a cell to the row that is being written.
    pub fn cell(&mut self, cell: impl Cell) -> &mut Self {
        cell.write(self);
        self
    }

    /// Writes one row of `attributes` and ends the row.
    #[doc(hidden)]
    pub fn end_row_with(&mut self, attributes: &Attributes, row: usize) {
        for (_, cells) in attributes.columns() {
            self.cell(&cells[row]);
        }
        self.end_row();
    }

    /// Ends the row that is being written.
    pub fn end_row(&mut self) {
        let ended = self.writer.write_record(None::<&[u8]>);
        self.misfit = self.misfit.take().or(ended.err());
    }

    /// Fails unless every row had a cell for each column.
    #[doc(hidden)]
    pub fn finish(self) -> Result<Vec<u8>> {
        match self.misfit {
            Some(misfit) => Err(Problem::new(
                format!("a row does not fit its table: {misfit}"),
                "give every row a cell for each column",
            )),
            None => self.writer.into_inner().map_err(Problem::internal),
        }
    }

    /// For a table of ours.
    #[doc(hidden)]
    pub fn into_bytes(self) -> Vec<u8> {
        self.finish().expect("our rows fit their headers")
    }
}

/// A value that fits in a cell. NaN and `None` leave it empty.
pub trait Cell {
    /// Adds itself to the row that is being written, as one cell.
    fn write(&self, table: &mut TableWriter);
}

impl Cell for str {
    fn write(&self, table: &mut TableWriter) {
        table.writer.write_field(self).expect(IN_MEMORY);
    }
}

impl Cell for f64 {
    fn write(&self, table: &mut TableWriter) {
        text::with_number(*self, |text| text.write(table));
    }
}

impl Cell for Value<'_> {
    fn write(&self, table: &mut TableWriter) {
        match self {
            Self::Text(text) => text.write(table),
            Self::Number(number) => number.write(table),
            other => other.to_string().write(table),
        }
    }
}

impl Cell for String {
    fn write(&self, table: &mut TableWriter) {
        self.as_str().write(table);
    }
}

impl<T: Cell> Cell for Option<T> {
    fn write(&self, table: &mut TableWriter) {
        match self {
            Some(cell) => cell.write(table),
            None => "".write(table),
        }
    }
}

impl<T: Cell + ?Sized> Cell for &T {
    fn write(&self, table: &mut TableWriter) {
        (**self).write(table);
    }
}

macro_rules! displayed_cells {
    ($($type:ty),*) => {$(
        impl Cell for $type {
            fn write(&self, table: &mut TableWriter) {
                self.to_string().write(table);
            }
        }
    )*};
}
displayed_cells!(bool, u32, u64, usize);
