//! A result against its known truth. Each kind of result has a file.

mod clusters;
mod figures;
mod inputs;
pub(crate) mod measures;
mod network;
mod pathways;

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::count;
use metaboloom_data::{Problem, Result, port};
use metaboloom_plot::Figure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::citations::WU_2022;
use crate::findings::{Finding, Phrase, Topic, brief};
use crate::random::stream;
use crate::{Analysis, Citation, Demand, Finished, Revision};
pub use inputs::{Call, Inputs, ScoredArrow, TrueCluster, TrueCompound, TruePathway};

const REVISION: Revision = Revision("evaluate", 3);

/// Scores a network, clusters or perturbed pathways against a known truth, and shows what chance would score.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Evaluate {
    /// How many random results are averaged for the column `random`.
    #[schemars(range(min = 1, max = 10000))]
    pub draws: usize,
}

impl Default for Evaluate {
    fn default() -> Self {
        Self { draws: 20 }
    }
}

/// Named figures, NaN where there is nothing to measure.
type Metrics = Vec<(&'static str, f64)>;

/// A result beside its truth.
trait Subject {
    fn metrics(&self) -> Metrics;
    /// The same metrics, of a result of the same size that was made by chance.
    fn random_metrics(&self, random: &mut crate::random::Random) -> Metrics;

    /// Each threshold, with the rates of false and of true positives down to it.
    fn roc(&self) -> Vec<(f64, [f64; 2])> {
        Vec::new()
    }
}

/// What [`Evaluate`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The scores.
    pub metrics: Rows<Metric>,
    /// For pathways, the ROC curve.
    pub roc: Rows<RocPoint>,
}

/// One measure.
#[derive(Debug, Clone, Row)]
pub struct Metric {
    /// The metric.
    pub metric: String,
    /// The value.
    pub value: f64,
    /// The mean score of random results of the same size.
    pub random: f64,
}

/// One point of the ROC curve.
#[derive(Debug, Clone, Row)]
pub struct RocPoint {
    /// The lowest score counted as perturbed.
    pub threshold: f64,
    /// The false-positive rate.
    pub false_positive_rate: f64,
    /// The true-positive rate.
    pub true_positive_rate: f64,
}

impl Analysis for Evaluate {
    const NAME: &'static str = "evaluate";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self) -> Demand {
        Demand::JOB.light_below(8 << 20).memory_per_input_byte(20)
    }

    fn is_random(&self) -> bool {
        true
    }

    fn run(&self, inputs: Inputs, seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let subject: Box<dyn Subject> = match &inputs {
            Inputs::Network {
                network,
                arrows,
                truth,
                compounds,
            } => {
                let (arrows, compounds) = (arrows.as_ref(), compounds.as_ref());
                Box::new(network::Judged::new(
                    network.as_ref(),
                    arrows,
                    truth,
                    compounds,
                    warnings,
                )?)
            }
            Inputs::Clusters { clusters, truth } => {
                Box::new(clusters::Judged::new(clusters, truth, warnings)?)
            }
            Inputs::Pathways { calls, truth } => {
                Box::new(pathways::Judged::new(calls, truth, warnings)?)
            }
        };
        let random = &mut stream(seed, "");
        let draws = Vec::from_iter((0..self.draws).map(|_| subject.random_metrics(random)));
        let metric = |(at, (name, value)): (usize, (&str, f64))| {
            let known = draws
                .iter()
                .map(|draw| draw[at].1)
                .filter(|value| !value.is_nan());
            Metric {
                metric: name.into(),
                value,
                random: known.clone().sum::<f64>() / known.count() as f64,
            }
        };
        let point = |(threshold, [wrong, right]): (f64, [f64; 2])| RocPoint {
            threshold,
            false_positive_rate: wrong,
            true_positive_rate: right,
        };
        Ok(Outputs {
            metrics: subject
                .metrics()
                .into_iter()
                .enumerate()
                .map(metric)
                .collect(),
            roc: subject.roc().into_iter().map(point).collect(),
        })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        let metrics = task.output(Outputs::METRICS)?;
        let compared = Vec::from_iter(
            metrics
                .iter()
                .filter(|row| (row.value + row.random).is_finite() && row.value.abs() <= 1.0),
        );
        let items = compared.iter().map(|row| {
            Phrase::plain(format!(
                "{} {}",
                row.metric.replace('_', " "),
                brief(row.value)
            ))
            .with(format!("chance {}", brief(row.random)))
        });
        let finding = Finding::new(
            Topic::Quality,
            format!("Against the truth, {} has ", task.name()),
        )
        .list(items, 3)
        .then(".");
        Ok(Vec::from_iter((!compared.is_empty()).then(|| {
            finding.figure("metrics").table(Outputs::METRICS.name)
        })))
    }

    fn describe(&self) -> String {
        format!(
            "The result was compared with the truth by the measures of Wu et al. (2022) and others, each beside its mean for {} of the same size.",
            count(self.draws, "random result")
        )
    }

    fn citations(&self) -> Vec<Citation> {
        vec![WU_2022]
    }
}
