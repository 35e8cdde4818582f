//! `normalise`: one divisor for each sample, or for each curve. Logarithms are undone for it, and taken again.

use metaboloom_data::text::{count, listed};
use metaboloom_data::{Problem, Result, Role, Series};
use ndarray::{Array2, ArrayView2, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes, picked_features};
use crate::numerics::moments::magnitude;
use crate::numerics::order::median_of;
use crate::study::Selector;

/// Removes differences in dilution.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "method", rename_all = "lowercase", deny_unknown_fields)]
pub enum Normalise {
    /// Divides by the sum of the sample's values.
    Total {},
    /// Divides by their median.
    Median {},
    /// Probabilistic quotient normalisation. The reference is the median QC sample, or the median study sample if there are under three QC samples.
    Quotient {},
    /// Divides by an internal standard.
    Standard {
        /// Selects the standard, such as `{feature: [DSS]}`. Several features are summed.
        standard: Selector,
    },
    /// Divides each curve by its value at the experiment's first time.
    First {},
}

impl Apply for Normalise {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series> {
        let mut values = series.values().mapv(|value| series.unlog(value));
        match self.sizes(&series, values.view(), changes)? {
            Some(sizes) => self.divide_samples(&series, &mut values, &sizes, changes)?,
            None => divide_curves(&series, &mut values, changes)?,
        }
        values.mapv_inplace(|value| series.relog(value));
        changes.revalue(series, values)
    }

    fn describe(&self) -> String {
        match self {
            Self::Total {} => "Samples were normalised to the same total.".into(),
            Self::Median {} => "Samples were normalised to the same median.".into(),
            Self::Quotient {} => "Samples were normalised by their median quotient to a median reference (probabilistic quotient normalisation).".into(),
            Self::Standard { standard } => format!("Each sample was divided by its internal standard ({standard})."),
            Self::First {} => "Each curve was divided by its value at the first time.".into(),
        }
    }

    fn flaws(&self) -> Vec<Problem> {
        match self {
            Self::Standard { standard } => standard.flaws().collect(),
            _ => Vec::new(),
        }
    }
}

impl Normalise {
    /// Of each sample, unless curves are normalised.
    fn sizes(
        &self,
        series: &Series,
        values: ArrayView2<f64>,
        changes: &mut Changes,
    ) -> Result<Option<Vec<f64>>> {
        let columns = values.columns().into_iter();
        // A zero stands for "not detected" in many exports, and says nothing of dilution.
        let is_detected = |value: &f64| *value > 0.0 && value.is_finite();
        Ok(Some(match self {
            Self::First {} => return Ok(None),
            Self::Total {} => {
                let unit = magnitude(values.iter().copied());
                let known = |value: &f64| (!value.is_nan()).then(|| value / unit);
                columns
                    .map(|column| column.iter().filter_map(known).sum())
                    .collect()
            }
            Self::Median {} => columns
                .map(|column| median_of(column.iter().copied().filter(is_detected)))
                .collect(),
            Self::Quotient {} => {
                let controls = Some(series.samples().with_role(Role::Qc))
                    .filter(|controls| controls.len() >= 3);
                let typical = controls.unwrap_or_else(|| series.samples().with_role(Role::Study));
                let level = |row: ndarray::ArrayView1<f64>| {
                    median_of(
                        typical
                            .iter()
                            .map(|&sample| row[sample])
                            .filter(is_detected),
                    )
                };
                let reference: Vec<f64> = values.rows().into_iter().map(level).collect();
                columns
                    .map(|column| {
                        median_of(
                            column
                                .iter()
                                .zip(&reference)
                                .map(|(value, level)| value / level)
                                .filter(is_detected),
                        )
                    })
                    .collect()
            }
            Self::Standard { standard } => {
                let features = picked_features(standard, series, "standard", changes)?;
                columns
                    .map(|column| features.iter().map(|&feature| column[feature]).sum())
                    .collect()
            }
        }))
    }

    fn divide_samples(
        &self,
        series: &Series,
        values: &mut Array2<f64>,
        sizes: &[f64],
        changes: &mut Changes,
    ) -> Result<()> {
        let samples = series.samples();
        let is_standard = matches!(self, Self::Standard { .. });
        // Scaling a blank up to a sample's total would make it look contaminated.
        let scaled =
            (0..samples.len()).filter(|&sample| is_standard || samples.role(sample) != Role::Blank);
        let (usable, lost): (Vec<usize>, Vec<usize>) =
            scaled.partition(|&sample| sizes[sample] > 0.0);
        if usable.is_empty() {
            let remedy = "if the values are logarithms, say so with `log_base` under `inputs`";
            return Err(Problem::new(
                "no sample has a positive size to divide by",
                remedy,
            ));
        }
        let unit = if is_standard {
            1.0
        } else {
            median_of(usable.iter().map(|&sample| sizes[sample]))
        };
        changes.summary(&format!("normalised {}", count(usable.len(), "sample")));
        for &sample in &usable {
            let divisor = sizes[sample] / unit;
            values
                .column_mut(sample)
                .mapv_inplace(|value| value / divisor);
            changes.sample(&samples.names()[sample], "divided by", divisor);
        }
        lost.iter()
            .for_each(|&sample| values.column_mut(sample).fill(f64::NAN));
        if !lost.is_empty() {
            let names = listed(lost.iter().map(|&sample| &samples.names()[sample]));
            let change = format!(
                "made the values of {} missing, for want of a positive size to divide by: {names}",
                count(lost.len(), "sample")
            );
            changes.notice(change, "`drop` those samples, or `impute` first");
        }
        Ok(())
    }
}

fn divide_curves(series: &Series, values: &mut Array2<f64>, changes: &mut Changes) -> Result<()> {
    series.times()?;
    let (mut divided, mut lost) = (0, 0);
    for (feature, name) in series.features().names().iter().enumerate() {
        for experiment in series.experiments() {
            let mut curve = values.slice_mut(s![feature, experiment.samples.clone()]);
            let first = curve[0];
            if first > 0.0 {
                curve /= first;
                divided += 1;
            } else if curve.iter().any(|value| !value.is_nan()) {
                curve.fill(f64::NAN);
                changes.feature(
                    name,
                    &format!("made missing in {}, where it starts at", experiment.name),
                    first,
                );
                lost += 1;
            }
        }
    }
    let remedy = "`drop` a first time that is empty, or `impute` first";
    if divided == 0 {
        return Err(Problem::new(
            "no curve has a positive value at its first time",
            remedy,
        ));
    }
    changes.summary(&format!("normalised {}", count(divided, "curve")));
    if lost > 0 {
        changes.notice(
            format!(
                "made {} missing, whose first value is missing or not positive",
                count(lost, "curve")
            ),
            remedy,
        );
    }
    Ok(())
}
