//! The `bootstrap` step: repeats a network and its clustering on resampled data, a task per draw.

mod hubs;
mod resample;
mod tables;

use std::collections::HashMap;

use metaboloom_analysis::bootstrap::rounds::{Partitions, Recurrence};
use metaboloom_analysis::random::stream;
use metaboloom_analysis::study::study_samples;
use metaboloom_data::text::number;
use metaboloom_data::{Clusters, Edge, Kind, Names, Network, Problem, Result, Series};
use metaboloom_formats::table::{Table, TableWriter};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::citations::WU_2022;
use super::cluster::Cluster;
use super::network::{NetworkStep, grid};
use super::{
    Checks, Citation, Demand, Expansion, Input, Output, Port, Revision, Shard, Step, StepKind,
    Task, penalty,
};
use resample::{Resample, Resampler};
use tables::Support;

const REVISION: Revision = Revision("bootstrap", 3);

/// Says how far a network's edges and clusters hold when the series is resampled.
///
/// Each round resamples the series that enters the network, and repeats the network and cluster steps only.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Bootstrap {
    /// The number of rounds. Raising it computes only the new ones.
    #[schemars(range(min = 1, max = 100000))]
    rounds: usize,
    /// What is drawn. If not set, `experiments`, or `residuals` for a study without replicates.
    resample: Option<Resample>,
    /// An edge is `supported` if its ends fall in one cluster in at least this share of the rounds, but never by `residuals`. Consensus clusters are cut there too.
    #[schemars(range(min = 0, max = 1))]
    cutoff: f64,
    /// For `residuals`: the times in a block. If not set, the cube root of an experiment's number of times.
    #[schemars(range(min = 1))]
    block: Option<usize>,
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

impl StepKind for Bootstrap {
    const NAME: &'static str = "bootstrap";
    const PORTS: &'static [Port] = &[
        Port::new(
            "from",
            Kind::Clusters,
            "A `cluster` step on a `network` step.",
        )
        .with_recipe(&[Cluster::NAME, NetworkStep::NAME]),
        Port::new(
            "names",
            Kind::Names,
            "The compounds of features, for `neighbours`, `hubs` and `network`.",
        )
        .optional(),
    ];
    const OUTPUTS: &'static [Output] = &[
        Output::new(
            "pairs",
            Kind::Table,
            "Each pair of features that ever shared a cluster, and in what share of the rounds: `co_cluster`.",
        ),
        Output::new(
            "edges",
            Kind::Table,
            "Each edge of the original network: the share of rounds that found it (`recurrence`), `co_cluster`, and whether that makes it `supported`.",
        ),
        Output::new(
            "clusters",
            Kind::Clusters,
            "Consensus clusters, with each feature's mean co-clustering with the other members: `support`.",
        ),
        Output::new(
            "stability",
            Kind::Table,
            "For each original cluster: its mean `jaccard` index with the closest cluster of a round, and the mean `co_cluster` of its pairs.",
        ),
        Output::new(
            "neighbours",
            Kind::Table,
            "Each feature's neighbours in the original network, best supported first. With `names`, only those of named features.",
        ),
        Output::new(
            "hubs",
            Kind::Table,
            "Linked features by falling `degree`, with their `compound` if any: those without are the next to identify. The signals of one compound count once.",
        ),
        Output::new(
            "network",
            Kind::File,
            "The original network as GraphML, with names, clusters, consensus clusters and the support of nodes and edges.",
        ),
        Output::new(
            "scheme",
            Kind::Table,
            "What was drawn (`resample`), in how many `rounds`, and the `methods` sentence that says so.",
        ),
    ];
}

impl Step for Bootstrap {
    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION, grid::REVISION, penalty::SPLINES]
    }

    fn demand(&self, is_shard: bool) -> Demand {
        if is_shard { Demand::JOB } else { Demand::LIGHT }
    }

    fn is_random(&self) -> bool {
        true
    }

    fn gather_only(&self) -> &'static [&'static str] {
        &["rounds", "cutoff"]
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

    fn shards(&self, expansion: &Expansion) -> Result<Vec<Shard>> {
        let from = expansion.port("from")?;
        // A study that cannot be resampled fails once here, and not in every round.
        let series = Series::without_guesses(expansion.read(series_input(from)?)?);
        let series = study_samples(&series, &mut Vec::new())?;
        let mut rounds = self.computing_rounds(&series, expansion.seed())?;
        rounds.sort_unstable();
        rounds.dedup();
        let shard = |round| Shard {
            name: round_name(round),
            inputs: vec![from.clone()],
        };
        Ok(rounds.into_iter().map(shard).collect())
    }

    fn run_shard(&self, task: &mut Task) -> Result<()> {
        let from = task.port("from")?;
        let (clustering, linking) = (from.recipe()?, network_input(from)?.recipe()?);
        let (cluster, network): (Cluster, NetworkStep) = (clustering.step()?, linking.step()?);
        // The original steps and the gathering task have said what there is to say of this study.
        let said = &mut Vec::new();
        let series = network.evidence(task.read(series_input(from)?)?)?;
        let series = study_samples(&series, said)?;
        let drawn =
            Resampler::new(&series, self.resample, self.block, said)?.draw(&mut task.random())?;

        let edges = network
            .link(&drawn, said)
            .map(|links| links.edges)
            .unwrap_or_else(|problem| {
                let cause = format!(
                    "this round has no network, and counts as supporting nothing: {}",
                    problem.cause
                );
                task.warn(Problem::new(
                    cause,
                    "if many rounds say so, the study is too small to resample",
                ));
                Vec::new()
            });
        let network = Network::new(series.features().clone(), edges)?;
        let (labels, _) = cluster.divide(&network, clustering.seed.unwrap_or_default(), said)?;

        // Features are given by position, which keeps the rounds of a large network small.
        let mut table = TableWriter::new(["source", "target"]);
        network
            .edges()
            .iter()
            .for_each(|edge| table.row(&[&edge.source, &edge.target]));
        task.output_table("edges", table)?;
        let mut table = TableWriter::new(["feature", "cluster"]);
        for (feature, label) in labels
            .iter()
            .enumerate()
            .filter(|(_, label)| label.is_some())
        {
            table.row(&[&feature, label]);
        }
        task.output_table("labels", table)
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let from = task.port("from")?;
        let (clusters, network): (Clusters, Network) =
            (task.read(from)?, task.read(network_input(from)?)?);
        let names: Option<Names> = task.optional_input("names")?;
        let series = Series::without_guesses(task.read(series_input(from)?)?);
        let mut warnings = Vec::new();
        let series = study_samples(&series, &mut Vec::new())?;
        Resampler::new(&series, self.resample, self.block, &mut warnings)?
            .note(self.rounds, &mut warnings);

        let resample = Resample::choose(self.resample, &series)?;
        task.output_table("scheme", self.scheme(resample))?;

        let feature_count = network.features().len();
        let rounds = self.computing_rounds(&series, task.seed())?;
        let support = Support {
            network: &network,
            recurrences: recurrences(task, &rounds, network.edges())?,
            partitions: partitions(task, &rounds, feature_count)?,
            cutoff: self.cutoff,
            has_replicates: resample != Resample::Residuals,
        };
        let pairs = support.pairs(&mut warnings);
        task.output_table("pairs", support.pairs_table(&pairs))?;
        let shares = support.edge_shares();
        task.output_table("edges", support.edges_table(&shares))?;
        let consensus = support.consensus(&pairs)?;
        task.output_files(
            "clusters",
            Kind::Clusters,
            support.consensus_files(&consensus),
        )?;
        task.output_table("stability", support.stability_table(&clusters))?;
        let compounds = support.compounds(names.as_ref(), &mut warnings);
        task.output_table(
            "neighbours",
            support.neighbours_table(&shares, &compounds, names.is_some()),
        )?;
        task.output_table(
            "hubs",
            hubs::table(&support, &shares, &compounds, &consensus),
        )?;
        let graphml = support.graphml(&shares, compounds, &clusters, &consensus)?;
        task.output_file("network", ".graphml", graphml)?;
        warnings.into_iter().for_each(|warning| task.warn(warning));
        Ok(())
    }

    fn describe(&self) -> String {
        self.sentences(self.resample)
    }

    fn citations(&self) -> Vec<Citation> {
        vec![WU_2022]
    }
}

impl Bootstrap {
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
        let rule = format!(
            "counted as supported if its ends fell in one cluster in a share of at least {} of the rounds (Wu et al. 2022)",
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

    fn scheme(&self, resample: Resample) -> TableWriter {
        let name = serde_json::json!(resample);
        let mut table = TableWriter::new(["resample", "rounds", "methods"]);
        table.row(&[
            &name.as_str(),
            &self.rounds,
            &self.sentences(Some(resample)),
        ]);
        table
    }

    /// For each round, counted from 0, the one whose task serves it: the first with the same draw.
    fn computing_rounds(&self, series: &Series, seed: u64) -> Result<Vec<usize>> {
        let streams = (0..self.rounds).map(|round| stream(seed, &round_name(round)));
        Ok(Resample::choose(self.resample, series)?.first_alike(series, streams))
    }
}

fn round_name(round: usize) -> String {
    format!("round-{}", round + 1)
}

/// One output of each of `rounds`.
fn round_outputs<'a>(task: &Task<'a>, rounds: &[usize], output: &str) -> Result<Vec<&'a Input>> {
    let shards: HashMap<&str, &Input> = task.shards(output).into_iter().collect();
    let output = |&round: &usize| {
        let found = shards.get(round_name(round).as_str()).copied();
        found.ok_or_else(|| Problem::internal("a round was not computed"))
    };
    rounds.iter().map(output).collect()
}

/// For each of `edges`, the share of the rounds that have it.
fn recurrences(task: &Task, rounds: &[usize], edges: &[Edge]) -> Result<Vec<f64>> {
    let mut recurrence = Recurrence::new(edges);
    for round in round_outputs(task, rounds, "edges")? {
        read_pairs(task, round)?
            .into_iter()
            .for_each(|ends| recurrence.add(ends));
    }
    Ok(recurrence
        .counts
        .iter()
        .map(|&count| count as f64 / rounds.len() as f64)
        .collect())
}

fn partitions(task: &Task, rounds: &[usize], feature_count: usize) -> Result<Partitions> {
    let mut partitions = Vec::new();
    for round in round_outputs(task, rounds, "labels")? {
        let mut labels = vec![None; feature_count];
        for [feature, label] in read_pairs(task, round)? {
            let slot = labels.get_mut(feature as usize);
            *slot.ok_or_else(|| Problem::internal("a round has an unknown feature"))? =
                Some(label as usize);
        }
        partitions.push(labels);
    }
    Ok(Partitions::new(feature_count, partitions))
}

fn read_pairs(task: &Task, input: &Input) -> Result<Vec<[u32; 2]>> {
    let table: Table = task.read(input)?;
    let cell = |row, column| table.cell(row, column).parse().map_err(Problem::internal);
    table
        .rows()
        .map(|row| Ok([cell(row, 0)?, cell(row, 1)?]))
        .collect()
}

fn network_input(clusters: &Input) -> Result<&Input> {
    clusters.recipe()?.port("from")
}

fn series_input(clusters: &Input) -> Result<&Input> {
    network_input(clusters)?.recipe()?.port("from")
}
