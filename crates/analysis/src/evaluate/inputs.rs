//! A result and its truth. What the truth is depends on the result.

use indexmap::IndexMap;
use metaboloom_data::port::{self, Port, Readable, Source, Sources};
use metaboloom_data::rows::{Row, Rows, place};
use metaboloom_data::text::quoted;
use metaboloom_data::{Clusters, Kind, Network, Problem, Result};

use crate::network::{self, Reactions};

/// What [`Evaluate`](super::Evaluate) takes.
#[derive(Debug)]
pub enum Inputs {
    /// A network, its arrows, or both.
    Network {
        /// Without it, the selected arrows are the edges.
        network: Option<Network>,
        /// Without them, edges are ranked by weight and have no direction.
        arrows: Option<Rows<ScoredArrow>>,
        /// The true edges.
        truth: Reactions,
        /// Needed if those are between compounds.
        compounds: Option<Rows<TrueCompound>>,
    },
    /// Clusters of features.
    Clusters {
        /// Those that were found.
        clusters: Clusters,
        /// The true ones.
        truth: Rows<TrueCluster>,
    },
    /// Calls of perturbed pathways.
    Pathways {
        /// Those that were made.
        calls: Rows<Call>,
        /// The true ones.
        truth: Rows<TruePathway>,
    },
}

/// A candidate arrow.
#[derive(Debug, Clone, Row)]
pub struct ScoredArrow {
    /// Where it starts.
    #[row(filled)]
    pub source: String,
    /// Where it ends.
    #[row(filled)]
    pub target: String,
    /// Higher is better.
    #[row(filled)]
    pub score: f64,
    /// Without this column, every arrow is selected.
    #[row(optional)]
    pub selected: Option<Option<bool>>,
}

/// The compound behind a feature.
#[derive(Debug, Clone, Row)]
pub struct TrueCompound {
    /// The feature.
    #[row(filled)]
    pub feature: String,
    /// Its compound.
    #[row(filled)]
    pub compound: String,
    /// Its cluster, to judge the network's communities too.
    #[row(optional)]
    pub cluster: Option<String>,
}

/// The cluster of a feature.
#[derive(Debug, Clone, Row)]
pub struct TrueCluster {
    /// The feature.
    #[row(filled)]
    pub feature: String,
    /// Empty, `0` and `NA` are none.
    pub cluster: String,
}

/// The verdict on a pathway.
#[derive(Debug, Clone, Row)]
pub struct Call {
    /// The pathway.
    #[row(filled)]
    pub pathway: String,
    /// Higher is surer.
    pub score: f64,
    /// Whether it is called.
    #[row(optional)]
    pub perturbed: Option<bool>,
}

/// The truth about a pathway.
#[derive(Debug, Clone, Row)]
pub struct TruePathway {
    /// The pathway.
    #[row(filled)]
    pub pathway: String,
    /// Whether it is perturbed.
    pub perturbed: bool,
}

/// What `from` holds.
enum Found {
    Network(Option<Network>, Option<Rows<ScoredArrow>>),
    Clusters(Clusters),
    Calls(Rows<Call>),
}

impl Readable for Found {
    const KIND: Kind = Kind::Network;
    const OTHER_KINDS: &'static [Kind] = &[Kind::Clusters, Kind::Table];

    fn read(source: &dyn Source) -> Result<Self> {
        Ok(match source.kind() {
            Kind::Clusters => Self::Clusters(source.clusters()?),
            Kind::Network => {
                let arrows = source.included(network::Outputs::ARROWS.name)?;
                Self::Network(
                    Some(source.network()?),
                    arrows.map(|table| Rows::read(&*table)).transpose()?,
                )
            }
            _ => {
                let table = source.table()?;
                match table.require("pathway").is_ok() && table.require("source").is_err() {
                    true => Self::Calls(Rows::read(&*table)?),
                    false => Self::Network(None, Some(Rows::read(&*table)?)),
                }
            }
        })
    }
}

impl port::Inputs for Inputs {
    const PORTS: &'static [Port] = &[
        Port::of::<Found>("from", "The result to score: a network, clusters, arrows (`source,target,score`, optionally `selected`) or pathways (`pathway,score`, optionally `perturbed`)."),
        Port::of::<Reactions>("truth", "For a network, a metabolic model or the true edges: `from,to` or `source,target`, and optionally `reversible`. For clusters, `feature,cluster`, where 0 is none. For pathways, `pathway,perturbed`."),
        Port::new("compounds", Kind::Table, "For a network, `feature,compound` if the true edges are between compounds, and `cluster` to judge the network's communities too.").optional(),
    ];

    fn read(sources: &dyn Sources) -> Result<Self> {
        Ok(match port::read(sources, "from")? {
            Found::Network(network, arrows) => Self::Network {
                network,
                arrows,
                truth: port::read(sources, "truth")?,
                compounds: port::read(sources, "compounds")?,
            },
            Found::Clusters(clusters) => Self::Clusters {
                clusters,
                truth: port::read(sources, "truth")?,
            },
            Found::Calls(calls) => Self::Pathways {
                calls,
                truth: port::read(sources, "truth")?,
            },
        })
    }
}

/// The rows of a port by a column that names each once.
pub fn by_name<'a, R>(
    rows: &'a [R],
    [port, column]: [&str; 2],
    name: fn(&R) -> &str,
) -> Result<IndexMap<&'a str, &'a R>> {
    let mut named = IndexMap::new();
    for (at, row) in rows.iter().enumerate() {
        if named.insert(name(row), row).is_some() {
            let problem = Problem::new(
                format!("{} is listed twice", quoted(name(row))),
                format!("give each {column} one row"),
            );
            return Err(problem.at(place(at, column)).in_file(quoted(port)));
        }
    }
    Ok(named)
}
