//! The `pca` step: principal components with a point for each sample.

use metaboloom_analysis::numerics::linalg::{Svd, svd};
use metaboloom_analysis::numerics::moments::{magnitude, mean, sd};
use metaboloom_analysis::numerics::prepare::{below_detection, fill_gaps};
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Kind, Problem, Result, Role, Series};
use metaboloom_formats::table::TableWriter;
use ndarray::{Array2, Axis};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Demand, Output, Port, Revision, Step, StepKind, Task};

const REVISION: Revision = Revision("pca", 2);
const MIN_SAMPLES: usize = 3;

/// Principal component analysis of the samples, QC samples and blanks included, for a first look at batches and outliers.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Pca {
    /// How many components to keep.
    #[schemars(range(min = 1))]
    components: usize,
    /// Whether each feature is first divided by its standard deviation, so that the largest do not decide alone.
    #[serde(alias = "standardize")]
    standardise: bool,
}

impl Default for Pca {
    fn default() -> Self {
        Self {
            components: 5,
            standardise: true,
        }
    }
}

impl StepKind for Pca {
    const NAME: &'static str = "pca";
    const PORTS: &'static [Port] = &[Port::new("from", Kind::Series, "The series, best logged.")];
    const OUTPUTS: &'static [Output] = &[
        Output::new(
            "scores",
            Kind::Table,
            "Each sample with its columns, its score on each component, and its Mahalanobis `distance` from the centre in them.",
        ),
        Output::new(
            "loadings",
            Kind::Table,
            "Each feature's weight in each component. The largest of a component is positive.",
        ),
        Output::new(
            "variance",
            Kind::Table,
            "Each `component` with its `eigenvalue` and `proportion` of all variance.",
        ),
    ];
}

impl Step for Pca {
    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::JOB.light_below(1 << 24)
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let series = without_empty_samples(task.input("from")?, task)?;
        let (features, centred, unit) = self.centred(&series, task)?;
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
        let names = Vec::from_iter((1..=kept).map(|component| format!("pc{component}")));
        let names = || names.iter().map(String::as_str);
        let (samples, freedom) = (series.samples(), (series.samples().len() - 1) as f64);

        let header = ["sample", "experiment", "condition", "time"]
            .into_iter()
            .chain(names())
            .chain(["distance"]);
        let mut scores = TableWriter::new(header.chain(samples.attributes().names()));
        for (sample, (row, direction)) in samples.rows().iter().zip(directions.rows()).enumerate() {
            scores
                .cell(&row.name)
                .cell(&row.experiment)
                .cell(&row.condition)
                .cell(row.time);
            for component in 0..kept {
                scores.cell(direction[component] * values[component] * unit);
            }
            let squares: f64 = direction.iter().take(kept).map(|part| part * part).sum();
            scores
                .cell((squares * freedom).sqrt())
                .end_row_with(samples.attributes(), sample);
        }
        let mut weights = TableWriter::new(["feature"].into_iter().chain(names()));
        for (&feature, row) in features.iter().zip(loadings.rows()) {
            weights.cell(&series.features().names()[feature]);
            for weight in row.iter().take(kept) {
                weights.cell(weight);
            }
            weights.end_row();
        }
        let mut variance = TableWriter::new(["component", "eigenvalue", "proportion"]);
        let total: f64 = values.iter().map(|value| value * value).sum();
        for (component, value) in (1_usize..).zip(values.iter().take(kept)) {
            variance.row(&[
                &component,
                &Some(value * value / freedom * unit * unit)
                    .filter(|variance| variance.is_finite()),
                &(value * value / total),
            ]);
        }
        task.output_table("scores", scores)?;
        task.output_table("loadings", weights)?;
        task.output_table("variance", variance)
    }

    fn describe(&self) -> String {
        let scaled = if self.standardise {
            " and scaled to unit variance"
        } else {
            ""
        };
        format!(
            "Principal components of the samples were taken after each feature was centred{scaled}. Missing values were set to half the feature's least value, or to the median of the three nearest samples if most of those had the feature."
        )
    }
}

fn without_empty_samples(series: Series, task: &mut Task) -> Result<Series> {
    let is_empty = |&sample: &usize| {
        series
            .values()
            .column(sample)
            .iter()
            .all(|value| value.is_nan())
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
    task.warn(Problem::new(
        format!(
            "left out {} without any value: {names}",
            count(empty.len(), "sample")
        ),
        "nothing",
    ));
    series.select(&Vec::from_iter(0..series.features().len()), &kept)
}

impl Pca {
    /// The features that vary, a row for each of them, and the unit of those rows.
    fn centred(&self, series: &Series, task: &mut Task) -> Result<(Vec<usize>, Array2<f64>, f64)> {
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
            task.warn(Problem::new(
                format!(
                    "left out {} for being constant or empty: {names}",
                    count(flat.len(), "feature")
                ),
                "nothing",
            ));
        }
        let mut rows = series.values().select(Axis(0), &kept);
        if let missing @ 1.. = rows.iter().filter(|value| value.is_nan()).count() {
            task.warn(Problem::new(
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
