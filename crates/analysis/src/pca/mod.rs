//! Principal components with a point for each sample.

mod figures;

use std::sync::Arc;

use metaboloom_data::rows::{Named, Row, Rows};
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Problem, Result, Role, Sample, Series, port};
use metaboloom_plot::Figure;
use ndarray::{Array2, ArrayView1, Axis};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::findings::Finding;
use crate::numerics::linalg::{Svd, svd};
use crate::numerics::moments::{magnitude, mean, sd};
use crate::numerics::prepare::{below_detection, fill_gaps};
use crate::{Analysis, Demand, Finished, Revision};

/// The methods say this only if a value was missing.
const FILLING: &str = " Missing values were set to half the feature's least value, or to the median of the three nearest samples if most of those had the feature. Samples with under a tenth of the values were left out, blanks excepted.";

const REVISION: Revision = Revision("pca", 2);
const MIN_SAMPLES: usize = 3;

/// Principal component analysis of all samples, including QC samples and blanks. Use it for a first look at batches and outliers.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Pca {
    /// How many components to keep.
    #[schemars(range(min = 1))]
    pub components: usize,
    /// Scales each feature to standard deviation 1, so that the most abundant do not dominate.
    pub standardise: bool,
}

impl Default for Pca {
    fn default() -> Self {
        Self {
            components: 5,
            standardise: true,
        }
    }
}

/// What [`Pca`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The series. Take logarithms first.
    pub from: Series,
}

/// What [`Pca`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The scores of each sample.
    pub scores: Rows<Score>,
    /// Each feature's weight in each component.
    pub loadings: Rows<Loading>,
    /// How much each component explains.
    pub variance: Rows<Variance>,
}

/// One sample on the components.
#[derive(Debug, Clone, Row)]
pub struct Score {
    /// The sample.
    pub sample: String,
    /// The experiment.
    pub experiment: String,
    /// The condition.
    pub condition: String,
    /// The time.
    pub time: Option<f64>,
    /// The score on each component.
    pub pc: Vec<f64>,
    /// The Mahalanobis distance from the centre; large for outliers.
    pub distance: f64,
    /// The samples' other columns.
    pub attributes: Named<String>,
}

/// One feature in the components.
#[derive(Debug, Clone, Row)]
pub struct Loading {
    /// The feature.
    pub feature: String,
    /// The weights; the largest in each component is positive.
    pub pc: Vec<f64>,
}

/// One component.
#[derive(Debug, Clone, Row)]
pub struct Variance {
    /// The component.
    pub component: usize,
    /// The variance explained.
    pub eigenvalue: Option<f64>,
    /// The fraction of all variance.
    pub proportion: f64,
}

impl Analysis for Pca {
    const NAME: &'static str = "pca";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self) -> Demand {
        Demand::JOB.light_below(1 << 24)
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let series = without_empty_samples(inputs.from, warnings)?;
        let (features, centred, unit) = self.centred(&series, warnings)?;
        let Svd {
            left: mut loadings,
            values,
            right: mut directions,
        } = svd(centred.view()).map_err(Problem::internal)?;
        let kept = values
            .iter()
            .take(self.components)
            .take_while(|&&value| value > 1e-10 * values[0])
            .count();
        for component in 0..kept {
            let largest = loadings.column(component).fold(0.0_f64, |most, &weight| {
                if weight.abs() > most.abs() {
                    weight
                } else {
                    most
                }
            });
            for matrix in [&mut loadings, &mut directions] {
                matrix
                    .column_mut(component)
                    .mapv_inplace(|weight| weight * largest.signum());
            }
        }
        let (samples, freedom) = (series.samples(), (series.samples().len() - 1) as f64);
        let names = Arc::from_iter(samples.attributes().names().map(String::from));
        let score = |(sample, direction): (Sample, ArrayView1<f64>)| {
            let direction = direction.iter().take(kept);
            let squares: f64 = direction.clone().map(|part| part * part).sum();
            Score {
                sample: sample.name,
                experiment: sample.experiment,
                condition: sample.condition,
                time: sample.time,
                pc: Vec::from_iter(
                    direction
                        .zip(&values)
                        .map(|(part, value)| part * value * unit),
                ),
                distance: (squares * freedom).sqrt(),
                attributes: Named {
                    names: Arc::clone(&names),
                    cells: sample
                        .attributes
                        .into_iter()
                        .map(|(_, cell)| cell)
                        .collect(),
                },
            }
        };
        let loading = |(&feature, weights): (&usize, ArrayView1<f64>)| Loading {
            feature: series.features().names()[feature].clone(),
            pc: weights.iter().take(kept).copied().collect(),
        };
        let total: f64 = values.iter().map(|value| value * value).sum();
        let variance = |(component, value): (usize, &f64)| Variance {
            component,
            eigenvalue: Some(value * value / freedom * unit * unit).filter(|size| size.is_finite()),
            proportion: value * value / total,
        };
        Ok(Outputs {
            scores: samples
                .rows()
                .into_iter()
                .zip(directions.rows())
                .map(score)
                .collect(),
            loadings: features.iter().zip(loadings.rows()).map(loading).collect(),
            variance: (1..=kept).zip(&values).map(variance).collect(),
        })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        let shares = Vec::from_iter(
            task.output(Outputs::VARIANCE)?
                .iter()
                .map(|row| row.proportion),
        );
        Ok(Vec::from_iter(
            crate::figures::components::finding(
                &shares,
                "principal component",
                "the samples",
                Outputs::VARIANCE.name,
            )
            .map(|finding| finding.figure("scores")),
        ))
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        let is_whole = task
            .input(Inputs::FROM)?
            .without_guesses()
            .values()
            .iter()
            .all(|value| !value.is_nan());
        Ok(if is_whole {
            self.describe().replace(FILLING, "")
        } else {
            self.describe()
        })
    }

    fn describe(&self) -> String {
        let scaled = if self.standardise {
            " and scaled to unit variance"
        } else {
            ""
        };
        format!(
            "Principal components of the samples were taken after each feature was centred{scaled}.{FILLING}"
        )
    }
}

/// A sample that is nearly all gaps would get a component to itself, made of the values that we filled in.
fn without_empty_samples(series: Series, warnings: &mut Vec<Problem>) -> Result<Series> {
    let values = series.values();
    let known = Vec::from_iter(
        (values.columns().into_iter())
            .map(|sample| sample.iter().filter(|value| !value.is_nan()).count()),
    );
    let most = known.iter().copied().max().unwrap_or(0);
    let is_empty = |&sample: &usize| {
        known[sample] == 0
            || (10 * known[sample] < most && series.samples().role(sample) != Role::Blank)
    };
    let (empty, kept): (Vec<usize>, Vec<usize>) = (0..series.samples().len()).partition(is_empty);
    if empty.is_empty() {
        return Ok(series);
    }
    let names = listed(
        empty
            .iter()
            .map(|&sample| &series.samples().names()[sample]),
    );
    warnings.push(Problem::note(
        format!(
            "left out {} with hardly any values: {names}",
            count(empty.len(), "sample")
        ),
        "",
    ));
    series.select(&Vec::from_iter(0..series.features().len()), &kept)
}

impl Pca {
    /// The features that vary, a row for each of them, and the unit of those rows.
    fn centred(
        &self,
        series: &Series,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Vec<usize>, Array2<f64>, f64)> {
        let varies = |&feature: &usize| {
            let [least, most] = [f64::min, f64::max]
                .map(|end| series.row(feature).iter().copied().fold(f64::NAN, end));
            least < most
        };
        let (kept, flat): (Vec<usize>, Vec<usize>) = (0..series.features().len()).partition(varies);
        if kept.is_empty() || series.samples().len() < MIN_SAMPLES {
            let cause = format!(
                "a PCA needs {MIN_SAMPLES} samples and a feature that varies, but there are {} and {}",
                series.samples().len(),
                kept.len()
            );
            return Err(Problem::new(cause, "check the data and any selection"));
        }
        if !flat.is_empty() {
            let names = listed(
                flat.iter()
                    .map(|&feature| &series.features().names()[feature]),
            );
            warnings.push(Problem::note(
                format!(
                    "left out {} for being constant or empty: {names}",
                    count(flat.len(), "feature")
                ),
                "",
            ));
        }
        let mut rows = series.values().select(Axis(0), &kept);
        if let missing @ 1.. = rows.iter().filter(|value| value.is_nan()).count() {
            warnings.push(Problem::note(
                format!(
                    "filled in {missing} of {}: as below detection, unless the most similar samples have the feature",
                    count(rows.len(), "value")
                ),
                "if they are missing for another reason, `impute` first, in a `transform` step",
            ));
            let low = |&feature: &usize| below_detection(series.row(feature), series.log_base);
            let is_blank = |sample| series.samples().role(sample) == Role::Blank;
            rows = fill_gaps(rows.view(), &Vec::from_iter(kept.iter().map(low)), is_blank);
        }
        let shared_unit = magnitude(rows.iter().copied());
        for mut row in rows.rows_mut() {
            row /= if self.standardise {
                magnitude(row.iter().copied())
            } else {
                shared_unit
            };
            row -= mean(row.iter().copied());
            if self.standardise {
                row /= sd(row.iter().copied());
            }
        }
        Ok((kept, rows, if self.standardise { 1.0 } else { shared_unit }))
    }
}
