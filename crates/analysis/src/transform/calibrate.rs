//! `calibrate`: HSQC ridges on the 1H scale, through a compound that both kinds of spectrum show.

use metaboloom_data::text::{count, listed, number};
use metaboloom_data::{Problem, Result, Series};
use ndarray::s;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes, picked_features};
use crate::numerics::regrid::interpolate;
use crate::study::Selector;
use crate::transform::compounds::calibration;

/// Puts one kind of spectrum on the scale of another.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Calibrate {
    /// Selects the features to rescale, such as `{source: [hsqc]}`.
    pub features: Selector,
    /// Selects, among those, the peaks of a compound seen in both kinds of spectrum. They are summed.
    pub standard: Selector,
    /// Selects that compound's peaks in the other kind of spectrum. They are summed.
    pub reference: Selector,
    /// Only the times until that compound runs out are used. It has run out once either sum stays below this fraction of its maximum.
    #[serde(default = "usual_threshold")]
    #[schemars(range(min = 0), extend("exclusiveMaximum" = 1))]
    pub threshold: f64,
}

fn usual_threshold() -> f64 {
    0.1
}

impl Apply for Calibrate {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series> {
        if series.log_base.is_some() {
            return Err(Problem::new(
                "the values are logarithms",
                "`calibrate` before `log`",
            ));
        }
        let scaled = picked_features(&self.features, &series, "features", changes)?;
        let standard = picked_features(&self.standard, &series, "standard", changes)?;
        let reference = picked_features(&self.reference, &series, "reference", changes)?;
        let (mut values, mut lost) = (series.values().to_owned(), Vec::new());
        for experiment in series.experiments() {
            let samples = experiment.samples.clone();
            let sum = |lines: &[usize]| -> Vec<f64> {
                samples
                    .clone()
                    .map(|sample| lines.iter().map(|&line| series.row(line)[sample]).sum())
                    .collect()
            };
            // The two kinds of spectrum take turns in the spectrometer.
            let times = &series.times()?[samples.clone()];
            let factor = calibration(
                &interpolate(times, &sum(&reference), times),
                &sum(&standard),
                self.threshold,
            );
            match factor {
                Some(factor) => {
                    changes.sample(&experiment.name, "experiment multiplied by", factor)
                }
                None => lost.push(&experiment.name),
            }
            for &feature in &scaled {
                values
                    .slice_mut(s![feature, samples.clone()])
                    .mapv_inplace(|value| value * factor.unwrap_or(f64::NAN));
            }
        }
        let remedy = "pick the lines of a compound that both kinds of spectrum show from the start";
        if lost.len() == series.experiments().len() {
            return Err(Problem::new(
                "`standard` and `reference` are never both positive",
                remedy,
            ));
        }
        changes.summary(&format!("calibrated {}", count(scaled.len(), "feature")));
        if !lost.is_empty() {
            changes.notice(format!("made those features missing in {}, where `standard` and `reference` are never both positive", listed(lost)), remedy);
        }
        changes.revalue(series, values)
    }

    fn describe(&self) -> String {
        format!(
            "In each experiment, features with {} were multiplied by the mean ratio of the lines with {} to those with {}, taken until either last exceeded {} of its maximum.",
            self.features,
            self.reference,
            self.standard,
            number(self.threshold)
        )
    }

    fn flaws(&self) -> Vec<Problem> {
        [&self.features, &self.standard, &self.reference]
            .into_iter()
            .flat_map(Selector::flaws)
            .collect()
    }
}
