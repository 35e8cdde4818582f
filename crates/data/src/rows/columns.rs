//! The types that a field of a row may have.

use std::fmt;
use std::sync::Arc;

use super::{RowReader, TextTable};
use crate::text::{quoted, with_number};
use crate::{Problem, Result};

/// What a column is called, and what it holds.
#[derive(Debug, Clone, Default)]
pub struct Column {
    /// Its heading, or the pattern of several.
    pub name: String,
    /// Its doc comment.
    pub about: &'static str,
    /// Whether only some tables have it.
    pub is_optional: bool,
}

/// A cell on its way to a writer.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub enum Value<'a> {
    Text(&'a str),
    /// NaN is missing.
    Number(f64),
    /// Finite, and written with the digits that it has.
    Single(f32),
    Count(u64),
    Flag(bool),
    Missing,
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Text(text) => out.write_str(text),
            Self::Number(number) => with_number(number, |text| out.write_str(text)),
            Self::Single(number) => out.write_str(zmij::Buffer::new().format(number)),
            Self::Count(count) => write!(out, "{count}"),
            Self::Flag(flag) => write!(out, "{flag}"),
            Self::Missing => Ok(()),
        }
    }
}

/// One or more columns. `name` is that of the field that holds them.
pub trait Columns: Sized {
    /// Adds the docs of its columns, given those of its field.
    fn document(field: Column, columns: &mut Vec<Column>) {
        columns.push(field);
    }

    /// Adds its headings.
    fn header(&self, name: &str, header: &mut Vec<String>);

    /// Gives a cell for each heading.
    fn write(&self, write: &mut dyn FnMut(Value));

    /// Reads its cells of one row.
    fn read(name: &str, row: &mut RowReader) -> Result<Self>;
}

/// A value that fills one cell.
pub trait Cell: Sized {
    /// As it is written.
    fn value(&self) -> Value<'_>;

    /// As it is read.
    fn parse(table: &dyn TextTable, row: usize, column: usize) -> Result<Self>;
}

impl<T: Cell> Columns for T {
    fn header(&self, name: &str, header: &mut Vec<String>) {
        header.push(name.into());
    }

    fn write(&self, write: &mut dyn FnMut(Value)) {
        write(self.value());
    }

    fn read(name: &str, row: &mut RowReader) -> Result<Self> {
        let column = row.require(name)?;
        row.cell(column)
    }
}

impl Columns for Vec<f64> {
    fn document(field: Column, columns: &mut Vec<Column>) {
        let name = format!("{0}1, {0}2, …", field.name);
        columns.push(Column { name, ..field });
    }

    fn header(&self, name: &str, header: &mut Vec<String>) {
        header.extend((1..=self.len()).map(|number| format!("{name}{number}")));
    }

    fn write(&self, write: &mut dyn FnMut(Value)) {
        self.iter().for_each(|&value| write(Value::Number(value)));
    }

    fn read(name: &str, row: &mut RowReader) -> Result<Self> {
        let mut values = Vec::new();
        while let Some(column) = row.find(format_args!("{name}{}", values.len() + 1)) {
            values.push(row.cell(column)?);
        }
        Ok(values)
    }
}

/// The last columns of a row, where the data decide their names.
#[derive(Debug, Clone)]
pub struct Named<T> {
    /// The headings, which all rows share.
    pub names: Arc<[String]>,
    /// A cell for each.
    pub cells: Vec<T>,
}

impl<T: Cell> Columns for Named<T> {
    fn document(field: Column, columns: &mut Vec<Column>) {
        columns.push(Column {
            name: "…".into(),
            is_optional: true,
            ..field
        });
    }

    fn header(&self, _: &str, header: &mut Vec<String>) {
        header.extend_from_slice(&self.names);
    }

    fn write(&self, write: &mut dyn FnMut(Value)) {
        self.cells.iter().for_each(|cell| write(cell.value()));
    }

    fn read(_: &str, row: &mut RowReader) -> Result<Self> {
        let (names, columns) = row.rest();
        let cells = columns
            .map(|column| row.cell(column))
            .collect::<Result<_>>()?;
        Ok(Self { names, cells })
    }
}

impl Cell for f64 {
    fn value(&self) -> Value<'_> {
        Value::Number(*self)
    }

    fn parse(table: &dyn TextTable, row: usize, column: usize) -> Result<Self> {
        table.number(row, column)
    }
}

impl Cell for bool {
    fn value(&self) -> Value<'_> {
        Value::Flag(*self)
    }

    fn parse(table: &dyn TextTable, row: usize, column: usize) -> Result<Self> {
        let cell = table.cell(row, column);
        let is_among = |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
        match (
            is_among(["true", "1", "yes"]),
            is_among(["false", "0", "no"]),
        ) {
            (false, false) => {
                let cause = format!("{} is neither true nor false", quoted(cell));
                Err(Problem::new(cause, "write `true` or `false`").at(table.place(row, column)))
            }
            (is_true, _) => Ok(is_true),
        }
    }
}

impl Cell for usize {
    fn value(&self) -> Value<'_> {
        Value::Count(*self as u64)
    }

    fn parse(table: &dyn TextTable, row: usize, column: usize) -> Result<Self> {
        let cell = table.cell(row, column);
        cell.parse().map_err(|_| {
            let cause = format!("{} is not a count", quoted(cell));
            Problem::new(cause, "write a whole number").at(table.place(row, column))
        })
    }
}

impl Cell for String {
    fn value(&self) -> Value<'_> {
        Value::Text(self)
    }

    fn parse(table: &dyn TextTable, row: usize, column: usize) -> Result<Self> {
        Ok(table.cell(row, column).into())
    }
}

/// For a name that millions of rows repeat.
impl Cell for Arc<str> {
    fn value(&self) -> Value<'_> {
        Value::Text(self)
    }

    fn parse(table: &dyn TextTable, row: usize, column: usize) -> Result<Self> {
        Ok(table.cell(row, column).into())
    }
}

impl<T: Cell> Cell for Option<T> {
    fn value(&self) -> Value<'_> {
        self.as_ref().map_or(Value::Missing, T::value)
    }

    fn parse(table: &dyn TextTable, row: usize, column: usize) -> Result<Self> {
        let is_filled = !table.cell(row, column).is_empty();
        is_filled.then(|| T::parse(table, row, column)).transpose()
    }
}
