//! From the text of a table to its rows.

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use super::{Cell, Value};
use crate::text::quoted;
use crate::{Problem, Result};

/// A table as it was stored.
pub trait TextTable {
    /// The names of the columns.
    fn header(&self) -> &[String];

    /// The number of rows.
    fn row_count(&self) -> usize;

    /// The column of this name, or an error that lists the others.
    fn require(&self, name: &str) -> Result<usize>;

    /// One cell.
    fn cell(&self, row: usize, column: usize) -> &str;

    /// One cell as a finite number, or NaN if it is missing.
    fn number(&self, row: usize, column: usize) -> Result<f64>;

    /// A cell's place, for a message.
    fn place(&self, row: usize, column: usize) -> String {
        place(row, &self.header()[column])
    }
}

/// The place of a cell, for a message. The header is line 1.
pub fn place(row: usize, column: &str) -> String {
    format!("line {}, column {}", row + 2, quoted(column))
}

/// One row of a [`TextTable`] at a time.
pub struct RowReader<'a> {
    table: &'a dyn TextTable,
    row: usize,
    /// Every row asks for the same names in the same order, so only the first looks them up.
    found: Vec<Option<usize>>,
    asked: usize,
    rest: Option<Arc<[String]>>,
}

impl<'a> RowReader<'a> {
    pub(super) fn new(table: &'a dyn TextTable) -> Self {
        Self {
            table,
            row: 0,
            found: Vec::new(),
            asked: 0,
            rest: None,
        }
    }

    pub(super) fn start(&mut self, row: usize) -> &mut Self {
        (self.row, self.asked) = (row, 0);
        self
    }

    pub(super) fn find(&mut self, name: impl Display) -> Option<usize> {
        if self.asked == self.found.len() {
            self.found.push(self.table.require(&name.to_string()).ok());
        }
        self.asked += 1;
        self.found[self.asked - 1]
    }

    pub(super) fn require(&mut self, name: &str) -> Result<usize> {
        self.find(name).map_or_else(|| self.table.require(name), Ok)
    }

    pub(super) fn cell<T: Cell>(&self, column: usize) -> Result<T> {
        T::parse(self.table, self.row, column)
    }

    /// The columns after all that were asked for.
    pub(super) fn rest(&mut self) -> (Arc<[String]>, Range<usize>) {
        let first = self.found.iter().flatten().max().map_or(0, |last| last + 1);
        let header = self.table.header();
        let names = self.rest.get_or_insert_with(|| header[first..].into());
        (names.clone(), first..header.len())
    }

    /// Whether the table has this column.
    pub fn has(&mut self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// `name`, unless the table has only `alias`.
    pub fn either<'n>(&mut self, name: &'n str, alias: &'n str) -> &'n str {
        if !self.has(name) && self.has(alias) {
            alias
        } else {
            name
        }
    }

    /// A cell that must hold a value.
    pub fn filled<T: Cell>(&mut self, name: &str) -> Result<T> {
        let column = self.require(name)?;
        let cell: T = self.cell(column)?;
        let cause = match (self.table.cell(self.row, column), cell.value()) {
            ("", _) => "the cell is empty".into(),
            (text, Value::Number(number)) if number.is_nan() => {
                format!("{} is not a number", quoted(text))
            }
            _ => return Ok(cell),
        };
        Err(Problem::new(cause, "fill it in, or remove the row")
            .at(self.table.place(self.row, column)))
    }
}
