//! The `network` step: links between features, by one of several methods.

mod correlation;
mod design;
pub(super) mod grid;
mod kinetic;
mod rate;
mod signals;

pub use metaboloom_analysis::study::name_features;
use metaboloom_analysis::study::study_samples;
use metaboloom_data::text::number;
use metaboloom_data::{Edge, Features, Kind, Network, Problem, Result, Series};
use metaboloom_formats::canonical::{Encode, MAIN};
use metaboloom_formats::graphml;
use metaboloom_formats::table::TableWriter;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Checks, Citation, Demand, Expansion, Memory, Output, Port, Revision, Step, StepKind, Task,
};
use crate::store::Part;
pub use signals::COLLAPSED_INTO;

const REVISION: Revision = Revision("network", 3);

/// Its copies in memory, its row of the table and its line of GraphML, as measured on 18 million edges.
const BYTES_PER_WRITTEN_EDGE: usize = 240;

/// The part of `edges` that holds the arrows, from which `evaluate` takes ranks and directions.
pub const ARROWS: &str = ".arrows.csv";

/// Links features that change together, or whose levels predict each other's rates.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "method", rename_all = "lowercase")]
pub enum NetworkStep {
    /// Spearman correlation over all samples. It finds the signals of one compound.
    Correlation(correlation::Correlation),
    /// Rate laws that hold across conditions (CausalKinetiX). Its edges are hypotheses.
    Kinetic(Box<kinetic::Kinetic>),
    /// Who is made from whom, by rate laws with the signs of chemistry, at a stated false-discovery rate.
    Rate(rate::Rate),
}

/// What a method finds among the features of a series.
pub struct Links {
    /// Those of the series, with what the method learnt of each.
    pub features: Features,
    pub edges: Vec<Edge>,
    pub arrows: Option<TableWriter>,
}

impl StepKind for NetworkStep {
    const NAME: &'static str = "network";
    const PORTS: &'static [Port] = &[Port::new(
        "from",
        Kind::Series,
        "The series whose features are linked.",
    )];
    const OUTPUTS: &'static [Output] = &[
        Output::new(
            "edges",
            Kind::Network,
            "The undirected edges. The `weight` is rho; for `kinetic`, 1 if there are arrows both ways and 0.5 if one; for `rate`, the scores of both arrows added.",
        ),
        Output::new(
            "nodes",
            Kind::Table,
            "Every feature with its `degree` (a loop counts twice), its number of other `neighbours`, and its summed weight, `strength`. Signals of one compound name the first of them in `collapsed_into`. `rate` adds `loss_constant`.",
        ),
        Output::new(
            "network",
            Kind::File,
            "The nodes and edges as GraphML, for Cytoscape, igraph or networkx.",
        ),
        Output::new(
            "arrows",
            Kind::Table,
            "Each candidate arrow, its `score` (higher is better), and whether it is `selected`. For `kinetic`, score and `p_value` are ranks and no error rate. For `rate`, the score is the chance that the arrow is real, beside its `rate_constant` and its pair's `q_value`.",
        ),
    ];
}

impl Step for NetworkStep {
    fn revisions(&self) -> Vec<Revision> {
        match self {
            Self::Correlation(_) => vec![REVISION, correlation::REVISION],
            Self::Kinetic(_) => vec![
                REVISION,
                kinetic::REVISION,
                grid::REVISION,
                signals::REVISION,
            ],
            Self::Rate(_) => vec![REVISION, rate::REVISION, signals::REVISION],
        }
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        // The work grows with the square of the number of features, or faster.
        let large = Demand::JOB.cpus(2).memory_per_input_byte(30);
        match self {
            Self::Correlation(_) => large.light_below(8 << 20),
            Self::Kinetic(_) | Self::Rate(_) => large.time(std::time::Duration::from_secs(3600)),
        }
    }

    fn memory(&self, expansion: &Expansion) -> Result<Memory> {
        let Self::Correlation(method) = self else {
            return Ok(Memory::default());
        };
        let features = expansion.input::<Features>("from")?.len();
        let pairs = features.saturating_mul(features) / 2;
        // The correlations are freed before the edges are written out.
        let bytes = |edges: usize| {
            let finding = pairs
                .saturating_mul(size_of::<f64>())
                .saturating_add(2 * edges * size_of::<Edge>());
            finding.max(edges * BYTES_PER_WRITTEN_EDGE) as u64
        };
        let [min, max] = method.edge_counts(features).map(bytes);
        Ok(Memory { min, max })
    }

    fn gives(&self, output: &str) -> bool {
        output != "arrows" || !matches!(self, Self::Correlation(_))
    }

    fn check(&self, checks: &mut Checks) {
        match self {
            Self::Correlation(_) => {}
            Self::Kinetic(method) => method.check(checks),
            Self::Rate(method) => method.check(checks),
        }
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let series = self.evidence(task.input("from")?)?;
        let mut warnings = Vec::new();
        let links = study_samples(&series, &mut warnings)
            .and_then(|study| self.link(&study, &mut warnings));
        warnings.into_iter().for_each(|warning| task.warn(warning));
        let Links {
            features,
            edges,
            arrows,
        } = links?;

        let nodes = with_degrees(&features, &edges);
        let annotated = Network::new(nodes, edges.clone())?;
        let network = Network::new(features, edges)?;
        let graphml = || vec![(".graphml".into(), graphml::write(&annotated, &[]))];
        let (edges, graphml) = rayon::join(
            || task.store(Kind::Network, network.encode()),
            || task.store(Kind::File, graphml()),
        );
        let mut edges = edges?;
        if let Some(arrows) = arrows {
            let arrows = task.store(Kind::Table, vec![(MAIN.into(), arrows.into_bytes())])?;
            edges.parts.push(Part {
                suffix: ARROWS.into(),
                ..arrows.parts[0]
            });
            task.output_artifact("arrows", arrows);
        }
        task.output_artifact("edges", edges);
        task.output_table("nodes", TableWriter::of(annotated.features()))?;
        task.output_artifact("network", graphml?);
        Ok(())
    }

    fn describe(&self) -> String {
        match self {
            Self::Correlation(method) => method.describe(),
            Self::Kinetic(method) => method.describe(),
            Self::Rate(method) => method.describe(),
        }
    }

    fn citations(&self) -> Vec<Citation> {
        match self {
            Self::Correlation(_) => vec![super::citations::WU_2022],
            Self::Kinetic(_) => vec![kinetic::PFISTER_2019, super::citations::WU_2022],
            Self::Rate(_) => vec![rate::BARBER_2015],
        }
    }
}

impl NetworkStep {
    /// The series without what its filled-in values would only seem to show.
    pub fn evidence(&self, series: Series) -> Result<Series> {
        let series = series.without_guesses();
        match self {
            Self::Correlation(_) => correlation::tie_below_limit(series),
            Self::Kinetic(_) | Self::Rate(_) => Ok(series),
        }
    }

    /// Links the features of a series that holds only [`study_samples`].
    pub fn link(&self, series: &Series, warnings: &mut Vec<Problem>) -> Result<Links> {
        let links = match self {
            Self::Correlation(method) => method.link(series, warnings),
            Self::Kinetic(method) => method.link(series, warnings),
            Self::Rate(method) => method.link(series, warnings),
        }?;
        warnings.extend(design::weakness(self, series));
        Ok(links)
    }
}

pub fn with_degrees(features: &Features, edges: &[Edge]) -> Features {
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
