//! The study `benchmark`: signals of a random reaction network, and that network.

use metaboloom_data::rows::Row;
use metaboloom_data::text::{count, number, rounded};
use metaboloom_data::{Features, Problem, Result, Sample, Samples, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Outputs, Study};
use crate::citations::WU_2022;
use crate::numerics::ode::Stalled;
use crate::simulate::models::benchmark::{self};
use crate::simulate::models::reactions::{Link, Role};
use crate::{Checks, Citation, Revision};

const REVISION: Revision = Revision("simulate.benchmark", 2);

/// Their table takes about 1 GB.
const MAX_VALUES: usize = 20_000_000;

/// Signals of a random reaction network: the benchmark of Wu et al. (2022).
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Benchmark {
    /// The number of compounds. Four fifths of them form three clusters.
    #[schemars(range(min = 10, max = 500))]
    pub compounds: usize,
    /// The number of conditions, each with random starting levels. With one seed, adding more keeps the network and the earlier conditions.
    #[schemars(range(min = 1, max = 1000))]
    pub conditions: usize,
    /// The number of experiments in each condition. They differ only by noise.
    #[schemars(range(min = 1, max = 100))]
    pub replicates: usize,
    /// The number of time points, from 0 to 5.
    #[schemars(range(min = 3, max = 1000))]
    pub times: usize,
    /// The most signals that one compound gives. With 1, the signal is the concentration.
    #[schemars(range(min = 1, max = 100))]
    pub signals: usize,
    /// The fraction of signals that are measured.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub observed: f64,
    /// The standard deviation of the noise, relative to a signal's own over time.
    #[schemars(range(min = 0, max = 100))]
    pub noise: f64,
    /// Raise this for more saturated enzymes. It is one over the Michaelis constant, with levels starting between 0 and 1. Set 0 for mass action.
    #[schemars(range(min = 0, max = 1000))]
    pub saturation: f64,
    /// Lets compounds flow in and out. It is the largest outflow rate constant, and twice the largest inflow. 0 is a closed system.
    #[schemars(range(min = 0, max = 100))]
    pub exchange: f64,
    /// The typical growth rate of an unmeasured biomass, which speeds up every reaction and makes every compound.
    #[schemars(range(min = 0, max = 100))]
    pub growth: f64,
}

impl Default for Benchmark {
    fn default() -> Self {
        Self {
            compounds: 100,
            conditions: 10,
            replicates: 3,
            times: 26,
            signals: 5,
            observed: 0.5,
            noise: 0.02,
            saturation: 0.0,
            exchange: 0.0,
            growth: 0.0,
        }
    }
}

impl Study for Benchmark {
    fn outputs(&self) -> &'static [&'static str] {
        &["series", "true_edges", "true_clusters"]
    }

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn citations(&self) -> Vec<Citation> {
        vec![WU_2022]
    }

    fn check(&self, checks: &mut Checks) {
        let features = self.observed * (self.compounds * (self.signals + 1)) as f64 / 2.0;
        check_size(
            features,
            [self.conditions, self.replicates, self.times],
            checks,
        );
    }

    fn describe(&self) -> String {
        let departures = [
            (self.saturation, "saturation at a Michaelis constant of 1/"),
            (self.exchange, "inflow and outflow at rate constants up to "),
            (self.growth, "a shared biomass growing at a rate of about "),
        ];
        let departures = departures.iter().filter(|(size, _)| *size > 0.0);
        let departures: String = departures
            .map(|(size, text)| format!(", with {text}{}", number(*size)))
            .collect();
        format!(
            "A random network of {} compounds in three clusters was simulated by regulated mass action (Wu et al. 2022){departures}. Each of {} had {} at {}. A compound had up to {}, of which a share of {} was observed, with noise of {} times a signal's standard deviation.",
            self.compounds,
            count(self.conditions, "condition"),
            count(self.replicates, "replicate"),
            count(self.times, "time"),
            count(self.signals, "signal"),
            number(self.observed),
            number(self.noise)
        )
    }

    fn simulate(&self, seed: u64, _warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let study = benchmark::simulate(self, seed).map_err(stalled)?;
        let names: Vec<String> = (1..=study.compounds.len())
            .map(|at| format!("f{at:03}"))
            .collect();
        let truth = names
            .iter()
            .zip(&study.compounds)
            .map(|(name, &compound)| TrueCluster {
                feature: name.clone(),
                compound: compound + 1,
                cluster: study.reactions.clusters[compound],
            });
        let true_clusters = Some(truth.collect());
        Ok(Outputs {
            series: Some(Series::new(
                Features::new(names)?,
                regular_samples(self.conditions, self.replicates, &study.times)?,
                study.values,
            )?),
            true_edges: Some(study.reactions.links.iter().map(true_edge).collect()),
            true_clusters,
            ..Outputs::default()
        })
    }
}

pub(super) fn check_size(features: f64, samples: [usize; 3], checks: &mut Checks) {
    let values = features.max(2.0) * samples.iter().map(|&each| each as f64).product::<f64>();
    if values > MAX_VALUES as f64 {
        let cause = format!(
            "the study would have about {} values, which passes the limit of {MAX_VALUES}",
            rounded(values)
        );
        checks.error(
            "conditions",
            Problem::new(
                cause,
                "lower `conditions`, `replicates`, `times` or the number of features",
            ),
        );
    }
}

pub(super) fn stalled(Stalled(time): Stalled) -> Problem {
    let cause = format!(
        "the equations of this network could not be solved beyond time {}",
        rounded(time)
    );
    Problem::new(cause, "choose another `seed`, or lower `saturation`")
}

/// Through the times, then the replicates, then the conditions.
pub(super) fn regular_samples(
    conditions: usize,
    replicates: usize,
    times: &[f64],
) -> Result<Samples> {
    let mut samples = Vec::new();
    for experiment in 0..conditions * replicates {
        samples.extend(times.iter().map(|&time| Sample {
            experiment: format!("e{:02}", experiment + 1),
            condition: format!("c{}", experiment / replicates + 1),
            time: Some(time),
            ..Sample::default()
        }));
    }
    Samples::new(&samples)
}

/// What a signal is of.
#[derive(Debug, Clone, Row)]
pub struct TrueCluster {
    /// The feature.
    pub feature: String,
    /// The compound.
    pub compound: usize,
    /// The cluster, or 0 for none.
    pub cluster: usize,
}

/// An edge between compounds.
#[derive(Debug, Clone, Row)]
pub struct TrueEdge {
    /// The source.
    pub source: usize,
    /// The target.
    pub target: usize,
    /// Either `reaction`, `regulation`, or `equilibrium` for a reaction that stays near equilibrium.
    pub r#type: String,
    /// Whether it also runs backwards.
    pub reversible: bool,
    /// Whether the reaction involves several compounds.
    pub combined: bool,
    /// The rate constant.
    pub rate_constant: Option<f64>,
}

fn true_edge(link: &Link) -> TrueEdge {
    let is_regulation = matches!(link.role, Role::Regulation { .. });
    TrueEdge {
        source: link.from + 1,
        target: link.to + 1,
        r#type: if is_regulation {
            "regulation"
        } else {
            "reaction"
        }
        .into(),
        reversible: link.role == Role::Reversible,
        combined: matches!(link.role, Role::Combined { .. }),
        rate_constant: (!is_regulation).then_some(link.constant),
    }
}
