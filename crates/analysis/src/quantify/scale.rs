//! From areas to concentrations.

use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Features, Layer, Problem, Result, Samples, Series, TimeUnit};
use ndarray::{Array1, Array2, ArrayView1, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Quantify;
use crate::numerics::regrid::interpolate;

/// The standard errors in half of a 95 % interval.
const Z: f64 = 1.96;
/// A standard must be this many times its error.
const MIN_STANDARD: f64 = 3.0;

/// A compound of known concentration.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Standard {
    /// Its name in the library, or that of its window.
    pub compound: String,
    /// Its concentration, in `unit`.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub concentration: f64,
    /// Set this if the concentration is known at only one time, as for a substrate at the start. Otherwise every spectrum is scaled to the standard.
    #[serde(default)]
    pub time: Option<f64>,
}

/// A row for each feature, and a column for each sample.
#[derive(Clone)]
pub struct Areas {
    pub values: Array2<f64>,
    /// Standard errors, or NaN where they are not known.
    pub errors: Array2<f64>,
}

/// What the areas of each sample are multiplied by.
pub struct Scale {
    pub samples: Samples,
    time_unit: Option<TimeUnit>,
    factors: Array1<f64>,
    /// As shares of the factors.
    errors: Array1<f64>,
    unit: String,
}

impl Scale {
    /// `standard` has the areas of the step's standard and their errors, if it has one.
    pub fn new(
        step: &Quantify,
        samples: Samples,
        time_unit: Option<TimeUnit>,
        standard: [ArrayView1<f64>; 2],
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let mut scale = Self {
            factors: Array1::ones(samples.len()),
            errors: Array1::zeros(samples.len()),
            samples,
            time_unit,
            unit: String::new(),
        };
        let Some(Standard {
            compound,
            concentration,
            time,
        }) = &step.standard
        else {
            return Ok(scale);
        };
        let [mut areas, mut errors] = standard.map(|row| row.to_owned());
        if let Some((time, times)) = time.zip(scale.samples.times()) {
            for experiment in scale.samples.experiments() {
                let (own, times) = (
                    s![experiment.samples.clone()],
                    &times[experiment.samples.clone()],
                );
                for row in [&mut areas, &mut errors] {
                    let level = interpolate(
                        times,
                        &row.slice(own).to_vec(),
                        &[time.clamp(times[0], times[times.len() - 1])],
                    )[0];
                    row.slice_mut(own).fill(level);
                }
            }
        }
        let is_lost =
            |&at: &usize| areas[at].is_nan() || areas[at] <= (MIN_STANDARD * errors[at]).max(0.0);
        let lost = Vec::from_iter((0..areas.len()).filter(is_lost));
        let remedy =
            "check its name; if it is used up or made, give the `time` at which you know its level";
        if lost.len() == areas.len() {
            return Err(Problem::new(
                format!(
                    "the standard {} was not found in the spectra",
                    quoted(compound)
                ),
                remedy,
            ));
        } else if !lost.is_empty() {
            let names = listed(lost.iter().map(|&at| &scale.samples.names()[at]));
            let cause = format!(
                "the standard {} is too weak in {}, whose values are missing: {names}",
                quoted(compound),
                count(lost.len(), "sample")
            );
            warnings.push(Problem::new(cause, remedy));
        }
        lost.into_iter().for_each(|at| areas[at] = f64::NAN);
        (scale.factors, scale.errors, scale.unit) =
            (*concentration / &areas, errors / areas, step.unit.clone());
        Ok(scale)
    }

    /// With intervals, where the errors are known.
    pub fn series(&self, mut features: Features, areas: &Areas) -> Result<Series> {
        if !self.unit.is_empty() {
            features.set("unit", vec![self.unit.clone(); features.len()]);
        }
        let values = &areas.values * &self.factors;
        let errors =
            ((&areas.errors * &self.factors).pow2() + (&values * &self.errors).pow2()).sqrt();
        self.unscaled(features, &Areas { values, errors }, f64::INFINITY)
    }

    /// Of values that lie from 0 to `most`.
    pub fn unscaled(
        &self,
        features: Features,
        Areas { values, errors }: &Areas,
        most: f64,
    ) -> Result<Series> {
        let mut series = Series::new(features, self.samples.clone(), values.clone())?;
        series.time_unit = self.time_unit;
        if errors.iter().any(|error| error.is_finite()) {
            series.set_layer(Layer::Lower, (values - Z * errors).clamp(0.0, most))?;
            series.set_layer(Layer::Upper, (values + Z * errors).clamp(0.0, most))?;
        }
        Ok(series)
    }
}
