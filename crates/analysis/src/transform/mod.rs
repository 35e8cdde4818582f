//! An ordered list of operations on a series, each of which says what it changed.

mod average;
mod calibrate;
mod changes;
mod combine;
pub(crate) mod compounds;
mod correct;
mod filter;
mod impute;
pub(crate) mod logged;
mod normalise;
mod pick;
mod resample;
mod scale;
mod summarise;

use std::sync::Arc;

use metaboloom_data::rows::{Named, Row, Rows};
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Names, Problem, Result, Sample, Series, port};
use metaboloom_plot::{Figure, thinned};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::NamedCondition;
use crate::figures::courses::Courses;
use crate::study::Selector;
use crate::{Analysis, Checks, Demand, Finished, Revision};
pub use average::Average;
pub use calibrate::Calibrate;
pub use changes::Change;
use changes::Changes;
pub use combine::{Combination, Combine};
pub use correct::Correct;
pub use filter::Filter;
pub(crate) use filter::outlying;
pub use impute::{Imputation, Impute};
pub use logged::apparent_log_base;
pub use normalise::Normalise;
pub use pick::{Drop, Select};
pub use resample::Resample;
pub use scale::{Log, Per, Scale, Scaling};
pub use summarise::{Summarise, Summary};

pub(crate) const REVISION: Revision = Revision("transform", 3);

/// Filters, normalises or otherwise prepares a series, by a list of operations applied in order.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Transform {
    /// The operations, such as `[{select: {condition: [aerobic]}}, {log: {base: 2}}]`.
    #[serde(rename = "do", default)]
    pub operations: Vec<Operation>,
    /// Also writes the result with a column for each feature, for spreadsheets.
    #[serde(default)]
    pub wide: bool,
}

/// One thing to do to a series.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Operation {
    /// Keeps only the samples and features that match a selector.
    Select(Select),
    /// Removes the samples or features that match a selector. If it names both, those values become missing.
    Drop(Drop),
    /// Removes features that are too often missing, weak, constant or unreliable, and outlying samples.
    Filter(Filter),
    /// Fills in missing values, and flags them `imputed`.
    Impute(Impute),
    /// Averages technical replicates.
    Average(Average),
    /// Removes differences in dilution or amount between samples.
    Normalise(Normalise),
    /// Removes instrument drift and batch effects, using the QC samples.
    Correct(Correct),
    /// Takes logarithms.
    Log(Log),
    /// Centres or scales each feature.
    Scale(Scale),
    /// Interpolates all experiments onto the same time points, by default those of a typical experiment.
    Resample(Resample),
    /// Joins the peaks of each compound into one feature.
    Combine(Combine),
    /// Puts the peaks of one kind of spectrum, such as HSQC, on the scale of another.
    Calibrate(Calibrate),
    /// Reduces each curve to one number, ready for `compare` or `pca`.
    Summarise(Summarise),
}

trait Apply {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series>;

    /// A sentence for a methods section.
    fn describe(&self) -> String;

    /// What is wrong whatever the data.
    fn flaws(&self) -> Vec<Problem> {
        Vec::new()
    }
}

impl Operation {
    fn named(&self) -> (&'static str, &dyn Apply) {
        match self {
            Self::Select(operation) => ("select", operation),
            Self::Drop(operation) => ("drop", operation),
            Self::Filter(operation) => ("filter", operation),
            Self::Impute(operation) => ("impute", operation),
            Self::Average(operation) => ("average", operation),
            Self::Normalise(operation) => ("normalise", operation),
            Self::Correct(operation) => ("correct", operation),
            Self::Log(operation) => ("log", operation),
            Self::Scale(operation) => ("scale", operation),
            Self::Resample(operation) => ("resample", operation),
            Self::Combine(operation) => ("combine", operation),
            Self::Calibrate(operation) => ("calibrate", operation),
            Self::Summarise(operation) => ("summarise", operation),
        }
    }
}

/// What [`Transform`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The series to prepare.
    pub from: Series,
    /// Compound names for `combine`. They become the features' `compound` column.
    pub names: Option<Names>,
}

/// What [`Transform`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The prepared series.
    pub series: Series,
    /// What each operation removed, filled in or scaled.
    pub changes: Rows<Change>,
    /// With `wide: true`, the series with a row for each sample.
    pub wide: Option<Rows<WideSample>>,
}

/// One sample, as a spreadsheet wants it.
#[derive(Debug, Clone, Row)]
pub struct WideSample {
    /// The sample.
    pub sample: String,
    /// The experiment.
    pub experiment: String,
    /// The condition.
    pub condition: String,
    /// The time.
    pub time: Option<f64>,
    /// One column for each feature.
    pub features: Named<f64>,
}

impl Analysis for Transform {
    const NAME: &'static str = "transform";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        let mut revisions = vec![REVISION];
        if self.summary().is_some_and(Summary::is_rate) {
            revisions.extend(crate::smooth::Smooth::default().revisions());
        }
        revisions
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        const MAX_PANELS: usize = 24;
        let Some(summary) = self.summary() else {
            return Ok(Vec::new());
        };
        let series = task.output(Outputs::SERIES)?;
        let shown = Vec::from_iter(0..series.features().len().min(MAX_PANELS));
        let caption = format!(
            "The {} of each experiment.{}",
            summary.title(),
            thinned(shown.len(), series.features().len(), "features")
        );
        let canvas = Courses {
            series: &series,
            points: None,
        }
        .grid(task, &shown, &crate::figures::value_title(&series));
        Ok(vec![Figure::new(
            "summaries",
            "Summaries of the curves",
            caption,
            canvas,
        )])
    }

    fn demand(&self) -> Demand {
        Demand::JOB.light_below(1 << 28)
    }

    fn gives(&self, output: &str) -> bool {
        output != "wide" || self.wide
    }

    fn check(&self, checks: &mut Checks) {
        let flaws = self
            .operations
            .iter()
            .flat_map(|operation| operation.named().1.flaws());
        flaws.for_each(|flaw| checks.error("do", flaw));
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let mut series = inputs.from;
        if let Some(names) = &inputs.names {
            name_compounds(&mut series, names, warnings);
        }
        let mut changes = Changes::default();
        for (number, operation) in (1..).zip(&self.operations) {
            let (name, operation) = operation.named();
            let place = format!("operation {number} of `do`");
            changes.begin(number, name);
            let outcome = operation.apply(series, &mut changes);
            series = outcome.map_err(|error| error.at(&place))?;
            changes
                .warnings
                .drain(..)
                .for_each(|warning| warnings.push(warning.at(&place)));
        }
        Ok(Outputs {
            wide: self.wide.then(|| wide_table(&series)),
            series,
            changes: changes.table,
        })
    }

    fn conditions(&self) -> Vec<NamedCondition> {
        let named = |operation: &Operation| match operation {
            Operation::Select(select) => select.0.conditions(true),
            Operation::Drop(drop) => drop.0.conditions(false),
            _ => Vec::new(),
        };
        self.operations.iter().flat_map(named).collect()
    }

    fn describe(&self) -> String {
        let sentences = self
            .operations
            .iter()
            .map(|operation| operation.named().1.describe());
        sentences.collect::<Vec<_>>().join(" ")
    }
}

impl Transform {
    fn summary(&self) -> Option<Summary> {
        self.operations
            .iter()
            .find_map(|operation| match operation {
                Operation::Summarise(summarise) => Some(summarise.of),
                _ => None,
            })
    }
}

/// A feature with several candidates gets none, since its signal cannot be shared out.
fn name_compounds(series: &mut Series, names: &Names, warnings: &mut Vec<Problem>) {
    let index = series.features().index();
    let mut candidates = vec![Vec::new(); index.len()];
    for (feature, compound) in &names.pairs {
        if let Some(known) = index.get(feature.as_str()).map(|&at| &mut candidates[at])
            && !known.contains(&compound)
        {
            known.push(compound);
        }
    }
    let disputed = series.features().names().iter().zip(&candidates);
    let disputed: Vec<&String> = disputed
        .filter(|(_, known)| known.len() > 1)
        .map(|(name, _)| name)
        .collect();
    if !disputed.is_empty() {
        warnings.push(Problem::new(
            format!(
                "no `compound` was set for {} with several names: {}",
                count(disputed.len(), "feature"),
                listed(disputed)
            ),
            "keep one name for each in `names`",
        ));
    }
    for (feature, known) in candidates.iter().enumerate() {
        if let [compound] = known.as_slice() {
            series.describe_feature("compound", feature, compound);
        }
    }
}

/// The features that a selector picks; it may not speak of samples.
fn picked_features(
    selector: &Selector,
    series: &Series,
    key: &str,
    changes: &mut Changes,
) -> Result<Vec<usize>> {
    let picked = selector.pick(series)?;
    let (Some(mask), None) = (picked.features, picked.samples) else {
        let cause = format!("`{key}` picks samples, and should pick features");
        return Err(Problem::new(
            cause,
            "name `feature` or an attribute, such as `{ppm: {min: 2.3, max: 2.4}}`",
        ));
    };
    let features: Vec<usize> = (0..mask.len()).filter(|&feature| mask[feature]).collect();
    if features.is_empty() {
        let remedy = picked
            .warnings
            .first()
            .map_or("check it against the features", |slip| &slip.remedy);
        return Err(Problem::new(
            format!("`{key}` ({selector}) picks no feature"),
            remedy,
        ));
    }
    changes.warnings.extend(picked.warnings);
    Ok(features)
}

fn wide_table(series: &Series) -> Rows<WideSample> {
    let names = Arc::from(series.features().names());
    let row = |(at, sample): (usize, Sample)| WideSample {
        sample: sample.name,
        experiment: sample.experiment,
        condition: sample.condition,
        time: sample.time,
        features: Named {
            names: Arc::clone(&names),
            cells: series.values().column(at).to_vec(),
        },
    };
    series
        .samples()
        .rows()
        .into_iter()
        .enumerate()
        .map(row)
        .collect()
}
