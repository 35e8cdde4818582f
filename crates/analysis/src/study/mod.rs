//! Picking samples and features of a study, as several analyses do.

pub(crate) mod groups;
mod selector;
mod span;
pub(crate) mod units;

use std::borrow::Cow;

use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Features, Problem, Result, Role, Sample, Samples, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use selector::Picked;
pub use selector::{Selector, Side};
pub use span::Span;

/// The series without its blanks and quality controls, whose difference from the study would outweigh all within it.
pub(crate) fn study_samples<'a>(
    series: &'a Series,
    warnings: &mut Vec<Problem>,
) -> Result<Cow<'a, Series>> {
    let samples = series.samples();
    let kept = samples.with_role(Role::Study);
    if kept.len() == samples.len() {
        return Ok(Cow::Borrowed(series));
    }
    warnings.push(Problem::note(
        format!(
            "left out {} whose `role` is QC or blank",
            count(samples.len() - kept.len(), "sample")
        ),
        "empty their `role` to include them",
    ));
    let features: Vec<usize> = (0..series.features().len()).collect();
    series.select(&features, &kept).map(Cow::Owned)
}

/// A sample without a time for each experiment, with the columns that stay the same in it.
pub(crate) fn one_sample_each(samples: &Samples) -> Result<Samples> {
    let rows = samples.rows();
    let sample = |experiment: &metaboloom_data::Experiment| {
        let own = &rows[experiment.samples.clone()];
        let mut attributes = own[0].attributes.clone();
        for (column, (_, cell)) in attributes.iter_mut().enumerate() {
            let mut stated = own
                .iter()
                .map(|row| &row.attributes[column].1)
                .filter(|cell| !cell.is_empty());
            *cell = stated
                .next()
                .filter(|&first| stated.all(|other| other == first))
                .cloned()
                .unwrap_or_default();
        }
        Sample {
            name: experiment.name.clone(),
            time: None,
            attributes,
            ..own[0].clone()
        }
    };
    Samples::new(&Vec::from_iter(samples.experiments().iter().map(sample)))
}

/// "3 features (`a`, `b`, `c`)".
pub(crate) fn name_features(all: &Features, features: &[usize]) -> String {
    let names = features.iter().map(|&feature| &all.names()[feature]);
    format!("{} ({})", count(features.len(), "feature"), listed(names))
}

/// What becomes of curves that start late or stop early.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Ends {
    /// Repeats the nearest value, as in Wu et al. (2022).
    #[default]
    Hold,
    /// Analyses only the times that every curve covers.
    Trim,
    /// Leaves them out.
    Drop,
}

/// Names the experiment in the warnings and the error of `work`.
pub(crate) fn in_experiment<T>(
    name: &str,
    warnings: &mut Vec<Problem>,
    work: impl FnOnce(&mut Vec<Problem>) -> Result<T>,
) -> Result<T> {
    let (place, mut own) = (format!("experiment {}", quoted(name)), Vec::new());
    let outcome = work(&mut own);
    warnings.extend(own.into_iter().map(|warning| warning.at(&place)));
    outcome.map_err(|error| error.at(&place))
}
