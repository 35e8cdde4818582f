//! Tables whose rows are structs. One definition gives the header, the column docs and what a figure reads.

mod columns;
mod reader;

use std::ops::{Deref, DerefMut};

pub use metaboloom_derive::Row;

use crate::{Features, Kind, Result};
pub use columns::{Cell, Column, Columns, Named, Value};
pub use reader::{RowReader, TextTable, place};

/// A row of a table. Derive it: each field is a column, and its doc comment says what the column holds.
///
/// | A field that is | Gives |
/// |---|---|
/// | A [`Cell`]: text, a number, a count, a flag, or an `Option` of one | One column, empty for NaN and `None` |
/// | `pc: Vec<f64>` | `pc1`, `pc2` and so on |
/// | [`Named`], last in the row | Columns whose names depend on the data |
/// | Another row | That row's columns |
///
/// | Attribute | Meaning |
/// |---|---|
/// | `#[row(optional)]` on an `Option` | `None` if the table has no such column |
/// | `#[row(filled)]` | Reading refuses an empty cell |
/// | `#[row(alias = "other")]` | Reading also takes this heading |
/// | `#[row(kind = Names)]` on the struct | The table is data of that [`Kind`], with further columns |
pub trait Row: Columns + Send + Sync {
    /// What a table of these rows means to the next step.
    const KIND: Kind;

    /// The name and the meaning of each column.
    fn columns() -> Vec<Column> {
        let mut columns = Vec::new();
        Self::document(Column::default(), &mut columns);
        columns
    }
}

/// A table. It is used like the `Vec` of its rows, which all have the same columns.
#[derive(Debug, Clone)]
pub struct Rows<R> {
    rows: Vec<R>,
    /// Otherwise the first row gives it.
    header: Option<Vec<String>>,
}

impl<R: Row> Rows<R> {
    /// An empty table with the columns of `model`, for rows that have optional ones.
    pub fn like(model: &R) -> Self {
        Self {
            rows: Vec::new(),
            header: Some(header_of(model)),
        }
    }

    /// Finds the columns by name, and ignores any others.
    pub fn read(table: &dyn TextTable) -> Result<Self> {
        let mut reader = RowReader::new(table);
        let row = |row| R::read("", reader.start(row));
        (0..table.row_count()).map(row).collect()
    }
}

fn header_of(row: &impl Row) -> Vec<String> {
    let mut header = Vec::new();
    row.header("", &mut header);
    header
}

impl<R> Default for Rows<R> {
    fn default() -> Self {
        Self::from_iter([])
    }
}

impl<R> FromIterator<R> for Rows<R> {
    fn from_iter<I: IntoIterator<Item = R>>(rows: I) -> Self {
        Self {
            rows: Vec::from_iter(rows),
            header: None,
        }
    }
}

impl<R> Deref for Rows<R> {
    type Target = Vec<R>;

    fn deref(&self) -> &Vec<R> {
        &self.rows
    }
}

impl<R> DerefMut for Rows<R> {
    fn deref_mut(&mut self) -> &mut Vec<R> {
        &mut self.rows
    }
}

/// A table about features, which carries them to the next step.
#[derive(Debug, Clone)]
pub struct FeatureRows<R> {
    /// The table.
    pub rows: Rows<R>,
    /// Every measured feature, whether or not it has a row.
    pub features: Features,
}

/// A table without the type of its rows, as a writer sees it.
pub trait AnyTable: Sync {
    /// The names of the columns.
    fn header(&self) -> Vec<String>;

    /// The number of rows.
    fn row_count(&self) -> usize;

    /// Gives each cell of one row to `write`.
    fn write_row(&self, row: usize, write: &mut dyn FnMut(Value));
}

impl<R: Row> AnyTable for Rows<R> {
    fn header(&self) -> Vec<String> {
        let given = self.header.clone().or_else(|| self.first().map(header_of));
        given.unwrap_or_else(|| {
            let columns = R::columns()
                .into_iter()
                .filter(|column| !column.is_optional);
            columns.map(|column| column.name).collect()
        })
    }

    fn row_count(&self) -> usize {
        self.len()
    }

    fn write_row(&self, row: usize, write: &mut dyn FnMut(Value)) {
        self[row].write(write);
    }
}

/// `feature` and a column for each attribute.
impl AnyTable for Features {
    fn header(&self) -> Vec<String> {
        let names = ["feature"].into_iter().chain(self.attributes().names());
        names.map(String::from).collect()
    }

    fn row_count(&self) -> usize {
        self.len()
    }

    fn write_row(&self, row: usize, write: &mut dyn FnMut(Value)) {
        write(Value::Text(&self.names()[row]));
        for (_, cells) in self.attributes().columns() {
            write(Value::Text(&cells[row]));
        }
    }
}
