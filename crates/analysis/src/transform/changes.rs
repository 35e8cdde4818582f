//! The record of what the operations changed.

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::{Layer, Problem, Result, Series};
use ndarray::Array2;

/// Something that an operation did.
#[derive(Debug, Clone, Row)]
pub struct Change {
    /// The position in `do`, from 1.
    pub number: usize,
    /// The operation.
    pub operation: String,
    /// The feature.
    pub feature: String,
    /// The sample.
    pub sample: String,
    /// What was done.
    pub change: String,
    /// The number involved, such as a factor.
    pub value: f64,
}

#[derive(Default)]
pub struct Changes {
    pub table: Rows<Change>,
    /// Of the current operation: what it lost or made up that the user could not foresee.
    pub warnings: Vec<Problem>,
    operation: (usize, &'static str),
}

impl Changes {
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

    /// A summary of what the operation is there to do, which is also a note.
    pub fn note(&mut self, change: String, remedy: &str) {
        self.summary(&change);
        self.warnings.push(Problem::note(change, remedy));
    }

    pub fn feature(&mut self, feature: &str, change: &str, value: f64) {
        self.row(feature, "", change, value);
    }

    pub fn sample(&mut self, sample: &str, change: &str, value: f64) {
        self.row("", sample, change, value);
    }

    fn row(&mut self, feature: &str, sample: &str, change: &str, value: f64) {
        let (number, name) = self.operation;
        self.table.push(Change {
            number,
            operation: name.into(),
            feature: feature.into(),
            sample: sample.into(),
            change: change.into(),
            value,
        });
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
                .push(Problem::note(cause, "`smooth` after this step"));
        }
    }
}
