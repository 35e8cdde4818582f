//! Repeats a network and its clustering on resampled data, a task per draw.

mod figures;
mod findings;
mod hubs;
mod resample;
mod round;
pub(crate) mod rounds;
mod tables;

use std::collections::HashMap;

use metaboloom_data::rows::{FeatureRows, Rows};
use metaboloom_data::text::number;
use metaboloom_data::{Graph, Names, Problem, Result, Series, port};
use metaboloom_plot::Figure;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bootstrap::rounds::{Partitions, Recurrence};
use crate::citations::WU_2022;
use crate::cluster::Cluster;
use crate::findings::Finding;
use crate::network::{NetworkMethod, grid};
use crate::random::stream;
use crate::smooth::penalty;
use crate::study::study_samples;
use crate::{Analysis, Checks, Citation, Demand, Finished, Revision};
pub use hubs::Hub;
pub use resample::Resample;
use resample::Resampler;
use round::round_name;
pub use round::{Clustering, Recipe, Round, RoundEdge, RoundLabel};
use tables::Support;
pub use tables::{EdgeSupport, Member, Neighbour, Pair, Scheme, Stability};

const REVISION: Revision = Revision("bootstrap", 5);

/// Shows how reliable a network's edges and clusters are.
///
/// Each round resamples the data and repeats the network and cluster steps.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Bootstrap {
    /// The number of rounds. If you raise it, only the new ones are computed.
    #[schemars(range(min = 1, max = 100000))]
    pub rounds: usize,
    /// What is resampled. If not set, `experiments`, or `residuals` for a study without replicates.
    pub resample: Option<Resample>,
    /// An edge is `supported` if it is found again in this fraction of rounds. With `resample: features`, its two features must cluster together as often instead. Consensus clusters use the same limit.
    #[schemars(range(min = 0, max = 1))]
    pub cutoff: f64,
    /// For `residuals`, how many consecutive time points are drawn together. If not set, the cube root of their number.
    #[schemars(range(min = 1))]
    pub block: Option<usize>,
}

impl Default for Bootstrap {
    fn default() -> Self {
        Self {
            rounds: 100,
            resample: None,
            cutoff: 0.4,
            block: None,
        }
    }
}

/// What [`Bootstrap`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// A `cluster` step that was run on a `network` step.
    #[port(with_recipe(&[Cluster::NAME, NetworkMethod::NAME]))]
    pub from: Clustering,
    /// Compound names to show in the outputs.
    pub names: Option<Names>,
}

/// What [`Bootstrap`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// Each pair of features that ever shared a cluster.
    pub pairs: Rows<Pair>,
    /// Each edge of the original network.
    pub edges: Rows<EdgeSupport>,
    /// The consensus clusters of all rounds.
    pub clusters: FeatureRows<Member>,
    /// How stable each original cluster is.
    pub stability: Rows<Stability>,
    /// Each feature's neighbours, best supported first. With `names`, only named features are listed.
    pub neighbours: Rows<Neighbour>,
    /// The features, most connected first. Identify the unnamed ones next.
    pub hubs: Rows<Hub>,
    /// The original network as GraphML, with names, clusters and support.
    pub network: Graph,
    /// How the resampling was done.
    pub scheme: Rows<Scheme>,
}

impl Analysis for Bootstrap {
    const NAME: &'static str = "bootstrap";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION, grid::REVISION, penalty::SPLINES]
    }

    fn demand(&self) -> Demand {
        Demand::LIGHT
    }

    fn is_random(&self) -> bool {
        true
    }

    fn check(&self, checks: &mut Checks) {
        if self.block.is_some()
            && self
                .resample
                .is_some_and(|kind| kind != Resample::Residuals)
        {
            let cause = "`block` has no effect unless residuals are resampled";
            checks.warn(
                "block",
                Problem::new(cause, "remove it, or set `resample: residuals`"),
            );
        }
    }

    fn run(&self, inputs: Inputs, seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let recipe = &inputs.from.recipe;
        let compute = |name: String| {
            let mut warnings = Vec::new();
            let round = self.round(recipe, &name, seed, &mut warnings)?;
            Ok(((name, round), warnings))
        };
        let computed = self
            .split(&recipe.series, seed)?
            .into_par_iter()
            .map(compute);
        let (rounds, said): (HashMap<_, _>, Vec<_>) =
            computed.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        warnings.extend(said.concat());
        self.join(&inputs, &|name| Ok(rounds[name].clone()), seed, warnings)
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::co_clustering(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(self, task)
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        Ok(task
            .output(Outputs::SCHEME)?
            .first()
            .map_or_else(|| self.describe(), |scheme| scheme.methods.clone()))
    }

    fn describe(&self) -> String {
        self.sentences(self.resample)
    }

    fn citations(&self) -> Vec<Citation> {
        vec![WU_2022]
    }
}

impl Bootstrap {
    /// The names of the rounds that draw different series. A study that cannot be resampled fails here.
    pub fn split(&self, series: &Series, seed: u64) -> Result<Vec<String>> {
        let series = series.clone().without_guesses();
        let mut rounds = self.computing_rounds(&*study_samples(&series, &mut Vec::new())?, seed)?;
        rounds.sort_unstable();
        rounds.dedup();
        Ok(rounds.into_iter().map(round_name).collect())
    }

    /// The result, from the [round](Self::round) of each name that [`Self::split`] gave.
    pub fn join(
        &self,
        inputs: &Inputs,
        round: &dyn Fn(&str) -> Result<Round>,
        seed: u64,
        warnings: &mut Vec<Problem>,
    ) -> Result<Outputs> {
        let Clustering {
            recipe,
            network,
            clusters,
        } = &inputs.from;
        let series = recipe.series.clone().without_guesses();
        let series = study_samples(&series, &mut Vec::new())?;
        Resampler::new(&series, self.resample, self.block, warnings)?.note(self.rounds, warnings);
        let resample = Resample::choose(self.resample, &series)?;

        let feature_count = network.features().len();
        let (mut recurrence, mut partitions) = (Recurrence::new(network.edges()), Vec::new());
        for computing in self.computing_rounds(&series, seed)? {
            let round = round(&round_name(computing))?;
            round.ends().for_each(|ends| recurrence.add(ends));
            partitions.push(round.labels(feature_count)?);
        }
        let share = |&count| count as f64 / self.rounds as f64;
        let support = Support {
            network,
            names: network.features().shared_names(),
            recurrences: recurrence.counts.iter().map(share).collect(),
            partitions: Partitions::new(feature_count, partitions),
            cutoff: self.cutoff,
            resample,
        };

        let (pairs, shares) = (support.pairs(warnings), support.edge_shares());
        let consensus = support.consensus(&pairs)?;
        let compounds = support.compounds(inputs.names.as_ref(), warnings);
        Ok(Outputs {
            pairs: support.pairs_table(&pairs),
            edges: support.edges_table(&shares),
            clusters: support.consensus_table(&consensus),
            stability: support.stability_table(clusters),
            neighbours: support.neighbours_table(&shares, &compounds, inputs.names.is_some()),
            hubs: hubs::table(&support, &shares, &compounds, &consensus),
            network: support.graph(shares, compounds, clusters, &consensus)?,
            scheme: Rows::from_iter([Scheme {
                resample: format!("{resample:?}").to_lowercase(),
                rounds: self.rounds,
                methods: self.sentences(Some(resample)),
            }]),
        })
    }

    /// For each round, counted from 0, the one that serves it: the first with the same draw.
    fn computing_rounds(&self, series: &Series, seed: u64) -> Result<Vec<usize>> {
        let streams = (0..self.rounds).map(|round| stream(seed, &round_name(round)));
        Ok(Resample::choose(self.resample, series)?.first_alike(series, streams))
    }

    /// Without a `resample`, the data decide it, so the sentences give the rule.
    fn sentences(&self, resample: Option<Resample>) -> String {
        let drawn = match resample {
            None => {
                "whole experiments within conditions if any experiment had a replicate, and otherwise blocks of smoothing residuals; the step's table `scheme` records which"
            }
            Some(Resample::Experiments) => "whole experiments within conditions",
            Some(Resample::Features) => "each feature's time courses separately, within conditions",
            Some(Resample::Residuals) => "blocks of smoothing residuals",
        };
        let (event, credit) = match resample {
            Some(Resample::Features) => ("its ends fell in one cluster", " (Wu et al. 2022)"),
            _ => ("it was found again", ""),
        };
        let rule = format!(
            "counted as supported if {event} in a share of at least {} of the rounds{credit}",
            number(self.cutoff)
        );
        let verdict = match resample {
            None => format!("With replicates, an edge {rule}"),
            Some(Resample::Residuals) => {
                "That varies the measurement noise alone, so no edge counted as supported".into()
            }
            Some(_) => format!("An edge {rule}"),
        };
        format!(
            "The network and its clusters were rebuilt in {} bootstrap rounds, resampling {drawn}. {verdict}.",
            self.rounds
        )
    }
}
