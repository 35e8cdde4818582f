//! How well each feature and each sample was measured, by the measures of Broadhurst et al. (2018).

mod figures;
mod findings;

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{count, listed, number};
use metaboloom_data::{Layer, Problem, Result, Role, Series, port};
use metaboloom_plot::Figure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::findings::Finding;
use crate::numerics::moments::{mean, sd};
use crate::numerics::order::median_of;
use crate::transform::{self, Correct, Operation, Transform};
use crate::{Analysis, Citation, Demand, Finished, Revision};

const REVISION: Revision = Revision("qc", 2);

const BROADHURST_2018: Citation = Citation {
    label: "Broadhurst et al. 2018",
    reference: "Broadhurst D, Goodacre R, Reinke SN, Kuligowski J, Wilson ID, Lewis MR, Dunn WB (2018). Guidelines and considerations for the use of system suitability and quality control samples in mass spectrometry assays applied in untargeted clinical metabolomic studies. Metabolomics 14:72.",
};

/// Shows how well each feature and sample was measured, and whether drift correction would help. It changes no data.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Qc {
    /// The drift correction to try. Without an injection order, only differences between batches are corrected.
    pub correct: Correct,
    /// Flags samples that lie this many robust standard deviations further from their group than usual. Lower it to flag more.
    #[schemars(range(min = 1))]
    pub outliers: f64,
}

impl Default for Qc {
    fn default() -> Self {
        Self {
            correct: Correct::default(),
            outliers: 4.0,
        }
    }
}

/// What [`Qc`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The series as measured, with its QC samples and blanks.
    pub from: Series,
}

/// What [`Qc`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The quality of each feature.
    pub features: Rows<FeatureQuality>,
    /// The quality of each sample.
    pub samples: Rows<SampleQuality>,
}

/// How well one feature was measured. Shares and ratios are fractions, not percent.
#[derive(Debug, Clone, Row)]
pub struct FeatureQuality {
    /// The feature.
    pub feature: String,
    /// The relative standard deviation in QC samples; above 0.3 is poor.
    pub rsd: f64,
    /// The standard deviation in QC samples over that in study samples; above 0.5 is noisy.
    pub d_ratio: f64,
    /// The fraction of QC samples that have it, or of study samples if there are none.
    pub detection_rate: f64,
    /// The mean in study samples over that in blanks.
    pub blank_ratio: f64,
    /// The fraction of study samples that have it.
    pub study_detection_rate: f64,
    /// The values after correction, which are optimistic because the same QC samples were used.
    pub corrected_rsd: f64,
    /// The values after correction, which are optimistic because the same QC samples were used.
    pub corrected_d_ratio: f64,
}

/// How well one sample was measured.
#[derive(Debug, Clone, Row)]
pub struct SampleQuality {
    /// The sample.
    pub sample: String,
    /// Either `study`, `QC` or `blank`.
    pub role: String,
    /// The batch.
    pub batch: String,
    /// The injection order.
    pub order: f64,
    /// The fraction of features found.
    pub detection_rate: f64,
    /// The median of its values, each relative to the feature's median.
    pub intensity: f64,
    /// The same after correction.
    pub corrected_intensity: f64,
    /// The robust z-score of its distance from its group.
    pub distance: f64,
    /// Whether that exceeds `outliers`.
    pub outlier: bool,
}

impl Analysis for Qc {
    const NAME: &'static str = "qc";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION, transform::REVISION]
    }

    fn demand(&self) -> Demand {
        Demand::LIGHT
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let (series, samples) = (&inputs.from, inputs.from.samples());
        let [study, controls, blanks] =
            [Role::Study, Role::Qc, Role::Blank].map(|role| samples.with_role(role));
        let order = match self.correct.order(samples) {
            Err(problem) if self.correct.order.is_some() => return Err(problem),
            order => order.ok(),
        };
        let corrected = if controls.len() < 2 {
            warnings.push(Problem::note(
                "there are fewer than two QC samples, so the precision of the features is unknown",
                "mark any in a column `role` of the samples",
            ));
            None
        } else {
            self.corrected(series, order.is_some(), warnings)
        };

        let feature = |(feature, name): (usize, &String)| {
            let precision = |series: &Series| {
                let noise = sd(amounts(series, feature, &controls));
                [
                    noise / mean(amounts(series, feature, &controls)).abs(),
                    noise / sd(amounts(series, feature, &study)),
                ]
                .map(finite)
            };
            let found = |group: &[usize]| {
                mean(amounts(series, feature, group).map(|amount| f64::from(!amount.is_nan())))
            };
            let ([rsd, d_ratio], [corrected_rsd, corrected_d_ratio]) = (
                precision(series),
                corrected.as_ref().map_or([f64::NAN; 2], precision),
            );
            // What a blank lacks, it has none of.
            let in_blanks = mean(amounts(series, feature, &blanks).map(|amount| amount.max(0.0)));
            FeatureQuality {
                feature: name.clone(),
                rsd,
                d_ratio,
                detection_rate: found(if controls.is_empty() {
                    &study
                } else {
                    &controls
                }),
                blank_ratio: finite(mean(amounts(series, feature, &study)) / in_blanks),
                study_detection_rate: found(&study),
                corrected_rsd,
                corrected_d_ratio,
            }
        };
        let features = series
            .features()
            .names()
            .iter()
            .enumerate()
            .map(feature)
            .collect();

        let (before, after) = (
            intensities(series, &study),
            corrected.as_ref().map(|series| intensities(series, &study)),
        );
        let distances = transform::outlying(corrected.as_ref().unwrap_or(series))
            .unwrap_or_else(|_| vec![f64::NAN; samples.len()]);
        let sample = |(at, name): (usize, &String)| SampleQuality {
            sample: name.clone(),
            role: match samples.role(at) {
                Role::Study => "study",
                role => role.name(),
            }
            .into(),
            batch: samples
                .attributes()
                .text("batch", at)
                .unwrap_or_default()
                .into(),
            order: order.as_ref().map_or(f64::NAN, |order| order[at]),
            detection_rate: mean(
                (0..series.features().len())
                    .map(|feature| f64::from(!amount(series, feature, at).is_nan())),
            ),
            intensity: before[at],
            corrected_intensity: after.as_ref().map_or(f64::NAN, |after| after[at]),
            distance: finite(distances[at]),
            outlier: distances[at] > self.outliers,
        };
        let samples: Rows<SampleQuality> = samples.names().iter().enumerate().map(sample).collect();
        let outliers = Vec::from_iter(
            samples
                .iter()
                .filter(|row| row.outlier)
                .map(|row| &row.sample),
        );
        if !outliers.is_empty() {
            warnings.push(Problem::new(
                format!(
                    "found {}: {}",
                    count(outliers.len(), "outlying sample"),
                    listed(outliers)
                ),
                "look at them; if they failed, `drop` them in a `transform` step",
            ));
        }
        Ok(Outputs { features, samples })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task)
    }

    fn describe(&self) -> String {
        format!(
            "Each feature's relative standard deviation in QC samples, D-ratio, detection rate and ratio to the blanks were computed (Broadhurst et al. 2018). Samples whose distance from their group had a robust z-score above {} were flagged.",
            number(self.outliers)
        )
    }

    fn citations(&self) -> Vec<Citation> {
        vec![BROADHURST_2018]
    }
}

impl Qc {
    fn corrected(
        &self,
        series: &Series,
        has_order: bool,
        warnings: &mut Vec<Problem>,
    ) -> Option<Series> {
        let correct = Correct {
            drift: self.correct.drift && has_order,
            order: self.correct.order.clone(),
            ..self.correct
        };
        let found = Transform {
            operations: vec![Operation::Correct(correct)],
            wide: false,
        }
        .run(transform::Inputs::new(series.clone()), 0, &mut Vec::new());
        found
            .map_err(|problem| {
                warnings.push(Problem::new(
                    format!("no correction could be tried, since {}", problem.cause),
                    problem.remedy,
                ))
            })
            .ok()
            .map(|found| found.series)
    }
}

/// NaN unless it was found: a 0 or a filled-in value was not.
fn amount(series: &Series, feature: usize, sample: usize) -> f64 {
    let amount = series.unlog(series.row(feature)[sample]);
    if amount == 0.0 || series.is_flagged(Layer::Imputed, feature, sample) {
        f64::NAN
    } else {
        amount
    }
}

fn amounts(
    series: &Series,
    feature: usize,
    samples: &[usize],
) -> impl Iterator<Item = f64> + Clone {
    samples
        .iter()
        .map(move |&sample| amount(series, feature, sample))
}

fn intensities(series: &Series, study: &[usize]) -> Vec<f64> {
    let medians = Vec::from_iter(
        (0..series.features().len()).map(|feature| median_of(amounts(series, feature, study))),
    );
    (0..series.samples().len())
        .map(|sample| {
            median_of(
                medians
                    .iter()
                    .enumerate()
                    .map(|(feature, median)| finite(amount(series, feature, sample) / median)),
            )
        })
        .collect()
}

fn finite(value: f64) -> f64 {
    if value.is_finite() { value } else { f64::NAN }
}
