//! The study `benchmark`: signals of a random reaction network, and that network.

use metaboloom_analysis::numerics::ode::Stalled;
use metaboloom_analysis::simulate::models::benchmark::{self, Settings};
use metaboloom_analysis::simulate::models::kinetics::Departures;
use metaboloom_analysis::simulate::models::reactions::{Reactions, Role};
use metaboloom_data::text::{count, number, rounded};
use metaboloom_data::{Features, Problem, Result, Sample, Samples, Series};
use metaboloom_formats::table::TableWriter;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Study;
use crate::steps::citations::WU_2022;
use crate::steps::{Checks, Citation, Revision, Task};

const REVISION: Revision = Revision("simulate.benchmark", 2);

/// Their table takes about 1 GB.
const MAX_VALUES: usize = 20_000_000;

/// Signals of a random reaction network: the benchmark of Wu et al. (2022).
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Benchmark {
    /// The number of compounds, of which two fifths, a fifth and a fifth form clusters.
    #[schemars(range(min = 10, max = 500))]
    compounds: usize,
    /// The number of random starting states. One seed keeps its network and its first conditions.
    #[schemars(range(min = 1, max = 1000))]
    conditions: usize,
    /// The number of experiments in each condition. They differ by noise alone.
    #[schemars(range(min = 1, max = 100))]
    replicates: usize,
    /// The number of even times from 0 to 5.
    #[schemars(range(min = 3, max = 1000))]
    times: usize,
    /// The most signals of one compound. With 1, the signal is the concentration.
    #[schemars(range(min = 1, max = 100))]
    signals: usize,
    /// The share of the signals that is observed.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    observed: f64,
    /// The standard deviation of the noise, as a share of that of a signal over time.
    #[schemars(range(min = 0, max = 100))]
    noise: f64,
    /// One over the Michaelis constant of every reactant, whose levels start between 0 and 1. 0 is mass action.
    #[schemars(range(min = 0, max = 1000))]
    saturation: f64,
    /// The largest rate constant of each compound's outflow, and twice its largest inflow. 0 is a closed system.
    #[schemars(range(min = 0, max = 100))]
    exchange: f64,
    /// The typical growth rate of an unobserved biomass, which speeds every reaction and makes every compound. 0 is none.
    #[schemars(range(min = 0, max = 100))]
    growth: f64,
}

impl Default for Benchmark {
    fn default() -> Self {
        let Settings {
            compounds,
            conditions,
            replicates,
            times,
            signals,
            observed,
            noise,
            departures,
        } = Settings::default();
        let Departures {
            saturation,
            exchange,
            growth,
        } = departures;
        Self {
            compounds,
            conditions,
            replicates,
            times,
            signals,
            observed,
            noise,
            saturation,
            exchange,
            growth,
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
        let samples = [self.conditions, self.replicates, self.times].map(|each| each as f64);
        let values = features.max(2.0) * samples.iter().product::<f64>();
        if values > MAX_VALUES as f64 {
            let cause = format!(
                "the study would have about {} values, which passes the limit of {MAX_VALUES}",
                rounded(values)
            );
            checks.error(
                "conditions",
                Problem::new(
                    cause,
                    "lower `conditions`, `replicates`, `times` or `signals`",
                ),
            );
        }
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

    fn run(&self, task: &mut Task) -> Result<()> {
        let study =
            benchmark::simulate(&self.settings(), task.seed()).map_err(|Stalled(time)| {
                let cause = format!(
                    "the equations of this network could not be solved beyond time {}",
                    rounded(time)
                );
                Problem::new(cause, "choose another `seed`, or lower `saturation`")
            })?;
        let names: Vec<String> = (1..=study.compounds.len())
            .map(|at| format!("f{at:03}"))
            .collect();
        let mut truth = TableWriter::new(["feature", "compound", "cluster"]);
        for (name, &compound) in names.iter().zip(&study.compounds) {
            truth.row(&[name, &(compound + 1), &study.reactions.clusters[compound]]);
        }
        let mut samples = Vec::new();
        for experiment in 0..self.conditions * self.replicates {
            samples.extend(study.times.iter().map(|&time| Sample {
                experiment: format!("e{:02}", experiment + 1),
                condition: format!("c{}", experiment / self.replicates + 1),
                time: Some(time),
                ..Sample::default()
            }));
        }
        task.output(
            "series",
            &Series::new(Features::new(names)?, Samples::new(&samples)?, study.values)?,
        )?;
        task.output_table("true_edges", edges_table(&study.reactions))?;
        task.output_table("true_clusters", truth)
    }
}

impl Benchmark {
    fn settings(&self) -> Settings {
        let Self {
            compounds,
            conditions,
            replicates,
            times,
            signals,
            observed,
            noise,
            saturation,
            exchange,
            growth,
        } = *self;
        let departures = Departures {
            saturation,
            exchange,
            growth,
        };
        Settings {
            compounds,
            conditions,
            replicates,
            times,
            signals,
            observed,
            noise,
            departures,
        }
    }
}

fn edges_table(reactions: &Reactions) -> TableWriter {
    let mut table = TableWriter::new([
        "source",
        "target",
        "type",
        "reversible",
        "combined",
        "rate_constant",
    ]);
    for link in &reactions.links {
        let is_regulation = matches!(link.role, Role::Regulation { .. });
        table.row(&[
            &(link.from + 1),
            &(link.to + 1),
            &if is_regulation {
                "regulation"
            } else {
                "reaction"
            },
            &(link.role == Role::Reversible),
            &matches!(link.role, Role::Combined { .. }),
            &(!is_regulation).then_some(link.constant),
        ]);
    }
    table
}
