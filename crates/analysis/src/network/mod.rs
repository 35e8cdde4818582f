//! Links between features, by one of several methods.

pub(crate) mod collapse;
pub mod correlation;
mod design;
pub(crate) mod figures;
mod findings;
pub(crate) mod grid;
pub mod kinetic;
pub(crate) mod known;
pub(crate) mod layout;
pub mod rate;
mod signals;

use std::sync::Arc;

use metaboloom_data::port::Sources;
use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::number;
use metaboloom_data::{Edge, EdgeValues, Features, Graph, Network, Problem, Result, Series, port};
use metaboloom_plot::Figure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::findings::Finding;
use crate::study::{name_features, study_samples};
use crate::{Analysis, Checks, Citation, Demand, Finished, Memory, Revision};
use known::Map;
pub use known::{Conversion, Reactions};
pub(crate) use signals::COLLAPSED_INTO;
pub use signals::Collapse;

const REVISION: Revision = Revision("network", 3);

/// Its copies in memory, its row of the table and its line of GraphML, as measured on 18 million edges.
const BYTES_PER_WRITTEN_EDGE: usize = 240;

/// Links features that change together, or whose levels predict each other's rates.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "method", rename_all = "lowercase")]
pub enum NetworkMethod {
    /// Links features by their Spearman correlation over all samples. Use it to find the peaks of one compound.
    Correlation(correlation::Correlation),
    /// Looks for rate laws that hold in all conditions (CausalKinetiX). Treat its edges as hypotheses.
    Kinetic(Box<kinetic::Kinetic>),
    /// Finds which compound is made from which, at a false-discovery rate that you choose.
    Rate(rate::Rate),
}

/// What a method finds among the features of a series.
pub(crate) struct Links {
    /// Those of the series, with what the method learnt of each.
    pub features: Features,
    pub edges: Vec<Edge>,
    pub edge_attributes: Vec<(&'static str, EdgeValues)>,
    pub arrows: Option<Rows<Arrow>>,
    pub paths: Option<Rows<rate::Route>>,
    pub pulses: Option<Rows<rate::Pulse>>,
}

/// What [`NetworkMethod`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The series whose features are linked.
    pub from: Series,
    /// For `rate`, reactions that you already know: a table `source,target`, or a metabolic model. They count only as far as the data agree.
    pub known: Option<Reactions>,
}

/// What [`NetworkMethod`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The links between features. `weight` is the correlation, or for `rate` the probability of a reaction. For `kinetic` it is 1 for arrows both ways and 0.5 for one. `rate` adds `q_value`, `evidence` (`equilibrium` or `conversion`) and `directed` (the source becomes the target). Known reactions add `known` and `data_weight`, the probability from the data alone.
    #[port(including("arrows"))]
    pub edges: Network,
    /// Each feature with its number of edges (`degree`, where a loop counts twice), its number of `neighbours` and its summed weight (`strength`). `collapsed_into` names the first of the peaks that were averaged. `rate` adds `loss_constant`.
    pub nodes: Features,
    /// The nodes and edges as GraphML, for Cytoscape, igraph or networkx.
    pub network: Graph,
    /// For `kinetic` and `rate`, each candidate arrow from a source to the target that it drives.
    pub arrows: Option<Rows<Arrow>>,
    /// For `rate` with `known`, the shortest known route behind each edge.
    pub paths: Option<Rows<rate::Route>>,
    /// For `rate`, which compounds to add as a pulse in your next experiment, the most informative first.
    pub next_experiments: Option<Rows<rate::Pulse>>,
}

/// The claim that one feature's level drives another's rate.
#[derive(Debug, Clone, Default, Row)]
pub struct Arrow {
    /// The source.
    pub source: Arc<str>,
    /// The target.
    pub target: Arc<str>,
    /// The probability of this direction for `rate`, or a rank score for `kinetic`; higher is better.
    pub score: f64,
    /// Whether it is in the network.
    pub selected: bool,
    /// For `rate`, the false-discovery rate at which the pair is selected.
    #[row(optional)]
    pub q_value: Option<f64>,
    /// For `rate`, the target's gain per unit of source.
    #[row(optional)]
    pub rate_constant: Option<f64>,
    /// Whether the known reactions join the two.
    #[row(optional)]
    pub known: Option<bool>,
    /// The score from the data alone.
    #[row(optional)]
    pub data_score: Option<f64>,
    /// For `kinetic`, a ranking and not an error rate.
    #[row(optional)]
    pub p_value: Option<f64>,
    /// For `kinetic`, how many laws include the source.
    #[row(optional)]
    pub models_with: Option<usize>,
    /// How many of the best laws include it.
    #[row(optional)]
    pub best_with: Option<usize>,
}

impl Analysis for NetworkMethod {
    const NAME: &'static str = "network";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        match self {
            Self::Correlation(_) => vec![REVISION, correlation::REVISION],
            Self::Kinetic(_) => vec![
                REVISION,
                kinetic::REVISION,
                grid::REVISION,
                signals::REVISION,
            ],
            Self::Rate(_) => vec![
                REVISION,
                rate::REVISION,
                signals::REVISION,
                crate::builtin::aliases_revision(),
            ],
        }
    }

    fn demand(&self) -> Demand {
        // The work grows with the square of the number of features, or faster.
        let large = Demand::JOB.cpus(2).memory_per_input_byte(30);
        match self {
            Self::Correlation(_) => large.light_below(8 << 20),
            Self::Kinetic(_) | Self::Rate(_) => large.time(std::time::Duration::from_secs(3600)),
        }
    }

    fn memory(&self, inputs: &dyn Sources) -> Result<Memory> {
        let Self::Correlation(method) = self else {
            return Ok(Memory::default());
        };
        let features = port::read::<Features>(inputs, Inputs::FROM.name)?.len();
        let pairs = method.pair_count(features);
        // The correlations are freed before the edges are written out.
        let bytes = |edges: usize| {
            let finding = pairs
                .saturating_mul(correlation::spearman::BYTES_PER_PAIR)
                .saturating_add(2 * edges * size_of::<Edge>());
            finding.max(edges * BYTES_PER_WRITTEN_EDGE) as u64
        };
        let [min, max] = method.edge_counts(features).map(bytes);
        Ok(Memory { min, max })
    }

    fn gives(&self, output: &str) -> bool {
        match output {
            "arrows" => !matches!(self, Self::Correlation(_)),
            "paths" | "next_experiments" => matches!(self, Self::Rate(_)),
            _ => true,
        }
    }

    fn check(&self, checks: &mut Checks) {
        if checks.ports.contains(&Inputs::KNOWN.name) && !matches!(self, Self::Rate(_)) {
            checks.error(
                "known",
                Problem::new(
                    "only the rate network uses known reactions",
                    "set `method: rate`, or remove `known`",
                ),
            );
        }
        match self {
            Self::Correlation(_) => {}
            Self::Kinetic(method) => method.check(checks),
            Self::Rate(method) => method.check(checks),
        }
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let series = self.evidence(inputs.from)?;
        let map = inputs
            .known
            .map(|known| Map::new(&known, series.features()));
        if let Some(map) = &map {
            map.check(Inputs::KNOWN.name, series.features(), warnings)?;
        }
        let links = self.link(&*study_samples(&series, warnings)?, map.as_ref(), warnings)?;
        let nodes = with_degrees(&links.features, &links.edges);
        Ok(Outputs {
            network: Graph(
                Network::new(nodes.clone(), links.edges.clone())?
                    .with_attributes(links.edge_attributes.clone()),
            ),
            edges: Network::new(links.features, links.edges)?
                .with_attributes(links.edge_attributes),
            nodes,
            arrows: links.arrows,
            paths: links.paths,
            next_experiments: links.pulses,
        })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::of_network(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(self, task)
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        let known = if task.has(Inputs::KNOWN.name) {
            " Known reactions were a prior, whose reliability was estimated from the data."
        } else {
            ""
        };
        let nodes = task.output(Outputs::NODES)?;
        if let Self::Correlation(method) = self {
            return Ok(method.describe(Some(nodes.len())));
        }
        let groups = nodes
            .attributes()
            .column(signals::COLLAPSED_INTO)
            .unwrap_or_default();
        let is_averaged = groups
            .iter()
            .zip(nodes.names())
            .any(|(group, name)| !group.is_empty() && group != name);
        Ok(if is_averaged {
            self.describe()
        } else {
            self.describe().replace(rate::AVERAGING, "")
        } + known)
    }

    fn describe(&self) -> String {
        match self {
            Self::Correlation(method) => method.describe(None),
            Self::Kinetic(method) => method.describe(),
            Self::Rate(method) => method.describe(),
        }
    }

    fn citations(&self) -> Vec<Citation> {
        match self {
            Self::Correlation(_) => vec![crate::citations::WU_2022],
            Self::Kinetic(_) => vec![kinetic::PFISTER_2019, crate::citations::WU_2022],
            Self::Rate(_) => Vec::new(),
        }
    }
}

impl NetworkMethod {
    /// The series without what its filled-in values would only seem to show.
    pub(crate) fn evidence(&self, series: Series) -> Result<Series> {
        let series = series.without_guesses();
        match self {
            Self::Correlation(_) => correlation::tie_below_limit(series),
            Self::Kinetic(_) | Self::Rate(_) => Ok(series),
        }
    }

    /// Links the features of a series that holds only [`study_samples`].
    pub(crate) fn link(
        &self,
        series: &Series,
        map: Option<&Map>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Links> {
        let links = match self {
            Self::Correlation(method) => method.link(series, warnings),
            Self::Kinetic(method) => method.link(series, warnings),
            Self::Rate(method) => method.link(series, map, warnings),
        }?;
        warnings.extend(design::weakness(self, series));
        Ok(links)
    }
}

pub(crate) fn with_degrees(features: &Features, edges: &[Edge]) -> Features {
    let mut sums = vec![[0.0; 3]; features.len()];
    for edge in edges {
        for end in [edge.source, edge.target] {
            let [degree, neighbours, strength] = &mut sums[end as usize];
            *degree += 1.0;
            *neighbours += f64::from(edge.source != edge.target);
            *strength += edge.weight;
        }
    }
    let mut nodes = features.clone();
    for (column, name) in ["degree", "neighbours", "strength"].into_iter().enumerate() {
        nodes.set(name, sums.iter().map(|sums| number(sums[column])));
    }
    nodes
}
