//! `impute`: filling in missing values.

use metaboloom_data::text::{count, listed, number};
use metaboloom_data::{Layer, Problem, Result, Series};
use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes};
use crate::numerics::order::median_of;
use crate::numerics::prepare::from_neighbours;
use crate::numerics::regrid::interpolate;

/// Fills in missing values.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Impute {
    /// What to fill in. By default `half_minimum`, unless you give `value`.
    pub method: Option<Imputation>,
    /// A fixed number to fill in.
    pub value: Option<f64>,
    /// For `neighbours`, how many samples to average.
    #[schemars(range(min = 1))]
    pub neighbours: usize,
}

/// What stands in for a missing value.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Imputation {
    /// Half the feature's lowest positive value. Use this for values below detection.
    HalfMinimum,
    /// The feature's lowest value.
    Minimum,
    /// The feature's median.
    Median,
    /// A straight line between the neighbouring times. The ends of a curve stay missing.
    Interpolate,
    /// The mean of the most similar samples that have the feature.
    Neighbours,
}

impl Default for Impute {
    fn default() -> Self {
        Self {
            method: None,
            value: None,
            neighbours: 5,
        }
    }
}

impl Apply for Impute {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series> {
        let guesses = self.guesses(&series)?;
        let mut values = series.values().to_owned();
        let [mut flags, mut below_limit] = [Layer::Imputed, Layer::BelowLimit].map(|layer| {
            (series.layer(layer))
                .map_or_else(|| Array2::zeros(values.dim()), |flags| flags.to_owned())
        });
        let is_low = matches!(
            self.method,
            None | Some(Imputation::HalfMinimum | Imputation::Minimum)
        );
        let (mut filled, mut unfilled) = (0, Vec::new());
        for (feature, name) in series.features().names().iter().enumerate() {
            let before = filled;
            for sample in (0..values.ncols()).filter(|&sample| series.row(feature)[sample].is_nan())
            {
                let cell = [feature, sample];
                values[cell] = guesses[cell];
                flags[cell] = if guesses[cell].is_nan() {
                    f64::NAN
                } else {
                    1.0
                };
                below_limit[cell] = flags[cell] * f64::from(is_low);
                filled += usize::from(!guesses[cell].is_nan());
            }
            if filled > before {
                changes.feature(name, "values filled in", (filled - before) as f64);
            }
            unfilled.extend(
                values
                    .row(feature)
                    .iter()
                    .any(|value| value.is_nan())
                    .then_some(name),
            );
        }
        match filled {
            0 => changes.summary("filled in nothing"),
            _ => changes.note(
                format!("filled in {filled} of {}", count(values.len(), "value")),
                match is_low {
                    true => {
                        "tests take them for very small amounts, so `filter` by `max_missing` first"
                    }
                    false => "fits, tests and networks take them as still missing",
                },
            ),
        }
        if !unfilled.is_empty() {
            let change = format!(
                "values stay missing in {}, for want of others to go by: {}",
                count(unfilled.len(), "feature"),
                listed(unfilled)
            );
            changes.notice(
                change,
                "`filter` by `max_missing`, or `impute` again in another way",
            );
        }
        let mut series = changes.revalue(series, values)?;
        series.set_layer(Layer::Imputed, flags)?;
        series.set_layer(Layer::BelowLimit, below_limit)?;
        Ok(series)
    }

    fn describe(&self) -> String {
        let by = match (self.value, self.method.unwrap_or(Imputation::HalfMinimum)) {
            (Some(value), _) => number(value),
            (_, Imputation::HalfMinimum) => "half the feature's least positive value".into(),
            (_, Imputation::Minimum) => "the feature's least value".into(),
            (_, Imputation::Median) => "the feature's median".into(),
            (_, Imputation::Interpolate) => "linear interpolation in time".into(),
            (_, Imputation::Neighbours) => {
                format!("the mean of the {} nearest samples", self.neighbours)
            }
        };
        format!("Missing values were replaced by {by}.")
    }

    fn flaws(&self) -> Vec<Problem> {
        let both = self.method.and(self.value);
        Vec::from_iter(
            both.map(|_| Problem::new("`impute` has both a `method` and a `value`", "remove one")),
        )
    }
}

impl Impute {
    /// What each cell would be if it were missing.
    fn guesses(&self, series: &Series) -> Result<Array2<f64>> {
        let shape = series.values().dim();
        let per_feature = |guess: &dyn Fn(&[f64]) -> f64| {
            let guesses: Vec<f64> = (0..shape.0)
                .map(|feature| guess(series.row(feature)))
                .collect();
            Array2::from_shape_fn(shape, |(feature, _)| guesses[feature])
        };
        Ok(
            match (self.value, self.method.unwrap_or(Imputation::HalfMinimum)) {
                (Some(value), _) => Array2::from_elem(shape, value),
                (_, Imputation::HalfMinimum) => per_feature(&|row| {
                    let positive = row
                        .iter()
                        .map(|&value| series.unlog(value))
                        .filter(|&value| value > 0.0);
                    series.relog(positive.fold(f64::NAN, f64::min) / 2.0)
                }),
                (_, Imputation::Minimum) => {
                    per_feature(&|row| row.iter().copied().fold(f64::NAN, f64::min))
                }
                (_, Imputation::Median) => per_feature(&|row| median_of(row.iter().copied())),
                (_, Imputation::Neighbours) => from_neighbours(series.values(), self.neighbours),
                (_, Imputation::Interpolate) => {
                    let (times, mut cells) = (series.times()?, Vec::new());
                    for feature in 0..shape.0 {
                        for experiment in series.experiments() {
                            let times = &times[experiment.samples.clone()];
                            cells.extend(interpolate(
                                times,
                                series.curve(feature, experiment),
                                times,
                            ));
                        }
                    }
                    Array2::from_shape_vec(shape, cells).map_err(Problem::internal)?
                }
            },
        )
    }
}
