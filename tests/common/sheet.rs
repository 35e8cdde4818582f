//! Reference tables, read without the product's own reader.

use std::path::Path;

pub struct Sheet {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Sheet {
    pub fn read(path: &Path) -> Self {
        let is_tsv = path.extension().is_some_and(|ending| ending == "tsv");
        Self::read_separated(path, if is_tsv { b'\t' } else { b',' })
    }

    pub fn read_separated(path: &Path, separator: u8) -> Self {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .from_path(path)
            .unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let owned = |record: &csv::StringRecord| record.iter().map(String::from).collect();
        Self {
            header: owned(reader.headers().unwrap()),
            rows: reader.records().map(|row| owned(&row.unwrap())).collect(),
        }
    }

    pub fn texts(&self, column: &str) -> Vec<&str> {
        let index = self.header.iter().position(|name| name == column);
        let index = index.unwrap_or_else(|| panic!("no column {column}"));
        self.rows.iter().map(|row| row[index].as_str()).collect()
    }

    /// An empty cell is NaN.
    pub fn numbers(&self, column: &str) -> Vec<f64> {
        let number = |text: &str| match text {
            "" => f64::NAN,
            _ => text.parse().unwrap(),
        };
        self.texts(column).into_iter().map(number).collect()
    }
}
