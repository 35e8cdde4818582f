//! Our one way of writing a table: UTF-8, commas, LF, and floats that read back exactly.

use metaboloom_data::rows::{AnyTable, Value};
use metaboloom_data::{Attributes, text};

/// A tidy CSV table in the making, for an output of [`Kind::Table`](metaboloom_data::Kind::Table).
pub struct TableWriter(csv::Writer<Vec<u8>>);

const IN_MEMORY: &str = "writing to memory cannot fail";

impl TableWriter {
    /// Starts a table with these column names.
    pub fn new<S: AsRef<str>>(header: impl IntoIterator<Item = S>) -> Self {
        let writer = csv::WriterBuilder::new().flexible(true).from_writer(vec![]);
        let mut table = Self(writer);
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
    pub fn end_row_with(&mut self, attributes: &Attributes, row: usize) {
        for (_, cells) in attributes.columns() {
            self.cell(&cells[row]);
        }
        self.end_row();
    }

    /// Ends the row that is being written.
    pub fn end_row(&mut self) {
        self.0.write_record(None::<&[u8]>).expect(IN_MEMORY);
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0.into_inner().expect(IN_MEMORY)
    }
}

/// A value that fits in a cell. NaN and `None` leave it empty.
pub trait Cell {
    /// Adds itself to the row that is being written, as one cell.
    fn write(&self, table: &mut TableWriter);
}

impl Cell for str {
    fn write(&self, table: &mut TableWriter) {
        table.0.write_field(self).expect(IN_MEMORY);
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
            Self::Count(count) => count.write(table),
            Self::Flag(flag) => flag.write(table),
            Self::Missing => "".write(table),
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
