//! The free columns of a features or samples table.

use indexmap::IndexMap;

/// Feature attributes that must be numbers.
pub const NUMERIC_ATTRIBUTES: [&str; 5] = ["ppm", "field", "mz", "rt", "mass"];

/// Named columns of text, all of one length. An empty cell is a missing value.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Attributes {
    row_count: usize,
    columns: IndexMap<String, Vec<String>>,
}

impl Attributes {
    /// Without a column.
    pub fn new(row_count: usize) -> Self {
        Self {
            row_count,
            columns: IndexMap::new(),
        }
    }

    /// Columns appear in the order in which the rows first name them.
    pub fn from_rows<'a>(rows: impl ExactSizeIterator<Item = &'a [(String, String)]>) -> Self {
        let mut attributes = Self::new(rows.len());
        for (row, cells) in rows.enumerate() {
            for (name, cell) in cells {
                attributes.set_cell(name, row, cell);
            }
        }
        attributes
    }

    /// Adds or replaces a column. Rows that `cells` does not reach are missing.
    pub fn set(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        let mut cells = cells.into_iter();
        for cell in self.column_mut(name) {
            *cell = cells.next().unwrap_or_default();
        }
    }

    /// Adds the column if it is new.
    pub fn set_cell(&mut self, name: &str, row: usize, cell: &str) {
        self.column_mut(name)[row] = cell.into();
    }

    fn column_mut(&mut self, name: &str) -> &mut [String] {
        let known = self.columns.get_index_of(name);
        let index = known.unwrap_or_else(|| {
            let cells = vec![String::new(); self.row_count];
            self.columns.insert_full(name.into(), cells).0
        });
        &mut self.columns[index]
    }

    /// Each name with its cells.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &[String])> + Clone {
        let columns = self.columns.iter();
        columns.map(|(name, cells)| (name.as_str(), cells.as_slice()))
    }

    /// The names of the columns.
    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.columns().map(|(name, _)| name)
    }

    /// A cell for each row.
    pub fn column(&self, name: &str) -> Option<&[String]> {
        self.columns.get(name).map(Vec::as_slice)
    }

    /// `None` if the column is absent or the cell empty.
    pub fn text(&self, name: &str, row: usize) -> Option<&str> {
        let cell = self.column(name)?.get(row)?;
        (!cell.is_empty()).then_some(cell)
    }

    /// `None` also if the cell is not a finite number.
    pub fn number(&self, name: &str, row: usize) -> Option<f64> {
        let value: f64 = self.text(name, row)?.parse().ok()?;
        value.is_finite().then_some(value)
    }

    /// The cells of one row, each with its column's name.
    pub fn row(&self, row: usize) -> Vec<(String, String)> {
        let cell = |(name, cells): (&str, &[String])| (name.into(), cells[row].clone());
        self.columns().map(cell).collect()
    }

    /// These rows.
    pub fn select(&self, rows: &[usize]) -> Self {
        let mut selected = Self::new(rows.len());
        for (name, cells) in self.columns() {
            selected.set(name, rows.iter().map(|&row| cells[row].clone()));
        }
        selected
    }
}
