//! The `evaluate` step: a result against its known truth. Each kind of result has a file.

mod clusters;
mod network;
mod pathways;

use metaboloom_data::text::count;
use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::table::{Table, TableWriter};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::citations::WU_2022;
use super::{Citation, Demand, Output, Port, Revision, Step, StepKind, Task};

const REVISION: Revision = Revision("evaluate", 2);

/// Measures a network, clusters or pathway calls against the truth, beside what chance would reach.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Evaluate {
    /// The number of random results whose mean is given as `random`.
    #[schemars(range(min = 1, max = 10000))]
    draws: usize,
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
    fn random_metrics(&self, random: &mut metaboloom_analysis::random::Random) -> Metrics;

    /// Each threshold, with the rates of false and of true positives down to it.
    fn roc(&self) -> Vec<(f64, [f64; 2])> {
        Vec::new()
    }
}

impl StepKind for Evaluate {
    const NAME: &'static str = "evaluate";
    const PORTS: &'static [Port] = &[
        Port::new("from", Kind::Network, "A network; clusters; a table of arrows, `source,target,score` and optionally `selected`; or pathway calls, `pathway,score` and optionally `perturbed`.")
            .or(&[Kind::Clusters, Kind::Table]),
        Port::new(
            "truth",
            Kind::Table,
            "For a network, the true edges: `from,to` or `source,target`, and optionally `reversible`. For clusters, `feature,cluster`, where 0 is none. For pathway calls, `pathway,perturbed`.",
        ),
        Port::new(
            "compounds",
            Kind::Table,
            "For a network, `feature,compound` if the true edges are between compounds, and `cluster` to judge the network's communities too.",
        )
        .optional(),
    ];
    const OUTPUTS: &'static [Output] = &[
        Output::new(
            "metrics",
            Kind::Table,
            "Each `metric`, its `value`, and its mean for `random` results of the same size. A value is empty where there is nothing to measure.",
        ),
        Output::new(
            "roc",
            Kind::Table,
            "For pathway calls, the ROC curve: the `false_positive_rate` and `true_positive_rate` at each `threshold` of the score. Otherwise it has no rows.",
        ),
    ];
}

impl Step for Evaluate {
    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::JOB.light_below(8 << 20).memory_per_input_byte(20)
    }

    fn is_random(&self) -> bool {
        true
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let subject: Box<dyn Subject> = match task.port("from")?.artifact.kind {
            Kind::Clusters => Box::new(clusters::Judged::read(task)?),
            Kind::Table if pathways::are_calls(&task.input("from")?) => {
                Box::new(pathways::Judged::read(task)?)
            }
            _ => Box::new(network::Judged::read(task)?),
        };
        let random = &mut task.random();
        let draws: Vec<Metrics> = (0..self.draws)
            .map(|_| subject.random_metrics(random))
            .collect();
        let mut table = TableWriter::new(["metric", "value", "random"]);
        for (at, (name, value)) in subject.metrics().into_iter().enumerate() {
            let known = draws
                .iter()
                .map(|draw| draw[at].1)
                .filter(|value| !value.is_nan());
            // Adding 0 turns the -0 of an empty sum into 0.
            table.row(&[
                &name,
                &(value + 0.0),
                &(known.clone().sum::<f64>() / known.count() as f64 + 0.0),
            ]);
        }
        task.output_table("metrics", table)?;
        let mut table =
            TableWriter::new(["threshold", "false_positive_rate", "true_positive_rate"]);
        for (threshold, [wrong, right]) in subject.roc() {
            table.row(&[&threshold, &wrong, &right]);
        }
        task.output_table("roc", table)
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

/// Reads the table on a port, and names the port in any problem with it.
fn from_table<T>(task: &Task, port: &str, read: impl FnOnce(&Table) -> Result<T>) -> Result<T> {
    read(&task.input(port)?).map_err(|problem| Problem {
        cause: format!("in `{port}`, {}", problem.cause),
        ..problem
    })
}
