//! `select` and `drop`.

use metaboloom_data::text::count;
use metaboloom_data::{Problem, Result, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes};
use crate::study::{Picked, Selector};

/// Keeps what the selector picks.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Select(pub Selector);

/// Removes what the selector picks.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct Drop(pub Selector);

impl Apply for Select {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series> {
        keep(&series, &self.0, self.0.pick(&series)?, true, changes)
    }

    fn describe(&self) -> String {
        format!("Only data with {} were kept.", self.0)
    }

    fn flaws(&self) -> Vec<Problem> {
        self.0.flaws().collect()
    }
}

impl Apply for Drop {
    fn apply(&self, mut series: Series, changes: &mut Changes) -> Result<Series> {
        let picked = self.0.pick(&series)?;
        let (Some(features), Some(samples)) = (&picked.features, &picked.samples) else {
            return keep(&series, &self.0, picked, false, changes);
        };
        let mut erased = 0;
        for (feature, sample) in ndarray::indices(series.values().dim()) {
            if features[feature] && samples[sample] {
                series.erase(feature, sample);
                erased += 1;
            }
        }
        changes.summary(&format!("made {} missing", count(erased, "value")));
        changes.warnings.extend(picked.warnings);
        Ok(series)
    }

    fn describe(&self) -> String {
        format!("Data with {} were removed.", self.0)
    }

    fn flaws(&self) -> Vec<Problem> {
        self.0.flaws().collect()
    }
}

fn keep(
    series: &Series,
    selector: &Selector,
    picked: Picked,
    keeps_picked: bool,
    changes: &mut Changes,
) -> Result<Series> {
    let kept = |mask: &Option<Vec<bool>>, length: usize, noun: &str| {
        let is_kept = |&at: &usize| mask.as_ref().is_none_or(|mask| mask[at] == keeps_picked);
        let kept: Vec<usize> = (0..length).filter(is_kept).collect();
        if !kept.is_empty() {
            return Ok(kept);
        }
        let cause = format!("no {noun} is left");
        Err(match picked.warnings.first() {
            Some(slip) => Problem::new(format!("{cause}: {}", slip.cause), &slip.remedy),
            None => Problem::new(
                cause,
                format!("check the selector ({selector}) against the data"),
            ),
        })
    };
    let (feature_count, sample_count) = series.values().dim();
    let features = kept(&picked.features, feature_count, "feature")?;
    let samples = kept(&picked.samples, sample_count, "sample")?;
    changes.summary(&format!(
        "kept {} of {} and {} of {}",
        features.len(),
        count(feature_count, "feature"),
        samples.len(),
        count(sample_count, "sample")
    ));
    changes.warnings.extend(picked.warnings);
    series.select(&features, &samples)
}
