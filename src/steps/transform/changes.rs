//! The record of what the operations changed.

use metaboloom_data::{Layer, Problem, Result, Series};
use metaboloom_formats::table::TableWriter;
use ndarray::Array2;

pub struct Changes {
    pub table: TableWriter,
    /// Of the current operation: what it lost or made up that the user could not foresee.
    pub warnings: Vec<Problem>,
    operation: (usize, &'static str),
}

impl Changes {
    pub fn new() -> Self {
        Self {
            table: TableWriter::new([
                "number",
                "operation",
                "feature",
                "sample",
                "change",
                "value",
            ]),
            warnings: Vec::new(),
            operation: (0, ""),
        }
    }

    pub fn begin(&mut self, number: usize, name: &'static str) {
        self.operation = (number, name);
    }

    pub fn summary(&mut self, change: &str) {
        self.row("", "", change, f64::NAN);
    }

    /// A summary that is also a warning.
    pub fn notice(&mut self, change: String, remedy: &str) {
        self.summary(&change);
        self.warnings.push(Problem::new(change, remedy));
    }

    pub fn feature(&mut self, feature: &str, change: &str, value: f64) {
        self.row(feature, "", change, value);
    }

    pub fn sample(&mut self, sample: &str, change: &str, value: f64) {
        self.row("", sample, change, value);
    }

    fn row(&mut self, feature: &str, sample: &str, change: &str, value: f64) {
        let (number, name) = self.operation;
        self.table
            .row(&[&number, &name, &feature, &sample, &change, &value]);
    }

    /// The series with other values. Which were imputed still holds; rates and spreads do not.
    pub fn revalue(&mut self, mut series: Series, values: Array2<f64>) -> Result<Series> {
        self.forget_layers(&series);
        series.set_values(values)?;
        Ok(series)
    }

    /// Warns of the layers that an operation does not carry over.
    pub fn forget_layers(&mut self, series: &Series) {
        if series.layer(Layer::Rate).is_some() {
            let cause = "the rates were left out, since they are those of the old values";
            self.warnings
                .push(Problem::new(cause, "`smooth` after this step"));
        }
    }
}
