//! The zero and the unit of the intensities: a baseline, and a standard.

use metaboloom_data::text::{number, rounded};
use metaboloom_data::{Problem, Result};
use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Span;
use crate::preprocess::peaks::{apex, area, baseline, peak_area};

/// Subtracts a smooth baseline.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Baseline {
    /// Baseline rolls and humps at least this wide, in ppm, are removed. If not set, a tenth of the spectrum.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub width: Option<f64>,
}

impl Baseline {
    pub(crate) fn describe(&self) -> String {
        let width = self
            .width
            .map_or("a tenth of the spectrum".into(), |width| {
                format!("{} ppm", number(width))
            });
        format!(
            "A baseline was subtracted, fitted through the stretches without lines by a robust Whittaker smoother that follows rolls longer than {width}."
        )
    }

    pub(crate) fn subtract(&self, ppm: &[f64], intensities: &mut Array2<f64>) -> Result<()> {
        let share = self
            .width
            .map_or(0.1, |width| width / (ppm[ppm.len() - 1] - ppm[0]));
        // Excluded ranges must stay zero, since that is how later steps know them.
        let columns = intensities.columns().into_iter();
        let is_live: Vec<bool> = columns
            .map(|column| column.iter().any(|&value| value != 0.0))
            .collect();
        for mut spectrum in intensities.rows_mut() {
            let found = baseline(&spectrum.to_vec(), &is_live, share * ppm.len() as f64)
                .ok_or_else(|| {
                    let cause = "too little of the spectrum is free of lines to fit a baseline";
                    Problem::new(cause, "lower `width`, or `keep` a wider range")
                })?;
            for point in (0..ppm.len()).filter(|&point| is_live[point]) {
                spectrum[point] -= found[point];
            }
        }
        Ok(())
    }
}

/// Divides by the size of a standard.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Normalise {
    /// The limits of the standard's peak, in ppm.
    pub min: f64,
    /// The limits of the standard's peak, in ppm.
    pub max: f64,
    /// How the standard is measured.
    #[serde(default)]
    pub method: Standard,
}

/// What is measured of a standard.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Standard {
    /// The area above a straight baseline, which does not depend on shimming.
    #[default]
    PeakArea,
    /// The height, as in Wu et al. (2022). Use it with `measure: height` in `extract`.
    Height,
    /// The plain integral. Over the whole spectrum, this is total-area normalisation.
    Area,
}

impl Normalise {
    pub(crate) fn span(&self) -> Span {
        Span {
            min: Some(self.min),
            max: Some(self.max),
        }
    }

    pub(crate) fn describe(&self) -> String {
        let measure = match self.method {
            Standard::PeakArea => "the area of its peak",
            Standard::Height => "the height of its tallest peak",
            Standard::Area => "its integral",
        };
        format!(
            "Each spectrum was divided by {measure} {} ppm.",
            self.span()
        )
    }

    /// Gives the size of each spectrum's standard.
    pub(crate) fn divide(
        &self,
        ppm: &[f64],
        times: &[f64],
        intensities: &mut Array2<f64>,
    ) -> Result<Vec<f64>> {
        let points = self.span().require(ppm, 3, "normalise", "ppm")?;
        let mut sizes = Vec::new();
        for (mut spectrum, &time) in intensities.rows_mut().into_iter().zip(times) {
            let values: Vec<f64> = points.clone().map(|point| spectrum[point]).collect();
            let size = match self.method {
                Standard::PeakArea => peak_area(&ppm[points.clone()], &values),
                Standard::Height => apex(&ppm[points.clone()], &values).map(|(_, height)| height),
                Standard::Area => Some(area(&ppm[points.clone()], &values)),
            };
            let size = size.filter(|&size| size > 0.0).ok_or_else(|| {
                Problem::new(
                    format!("no standard stands above zero and the noise {} ppm", self.span()),
                    "correct the range, subtract a `baseline`, or leave such spectra out with `times`",
                )
                .at(format!("time {}", rounded(time)))
            })?;
            spectrum /= size;
            sizes.push(size);
        }
        Ok(sizes)
    }
}
