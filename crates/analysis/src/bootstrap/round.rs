//! One round: the network and its clusters again, from a series that is drawn anew.

use metaboloom_data::port::{Readable, Source};
use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::{Clusters, Kind, Network, Problem, Result, Series, port};
use serde::Deserialize;

use super::Bootstrap;
use super::resample::Resampler;
use crate::cluster::Cluster;
use crate::network::known::Map;
use crate::network::{self, NetworkMethod, Reactions};
use crate::random::stream;
use crate::study::study_samples;

/// Clusters, with the network that they divide and how both were made.
#[derive(Debug)]
pub struct Clustering {
    /// How they were made.
    pub recipe: Recipe,
    /// What [`Recipe::network`] gave.
    pub network: Network,
    /// What [`Recipe::cluster`] gave.
    pub clusters: Clusters,
}

/// What each round repeats.
#[derive(Debug)]
pub struct Recipe {
    /// What the network was inferred from.
    pub series: Series,
    /// The reactions that were known to it.
    pub known: Option<Reactions>,
    /// How it was inferred.
    pub network: NetworkMethod,
    /// How it was divided.
    pub cluster: Cluster,
    /// The seed of that division.
    pub seed: u64,
}

impl Readable for Clustering {
    const KIND: Kind = Kind::Clusters;

    fn read(source: &dyn Source) -> Result<Self> {
        Ok(Self {
            recipe: Recipe::read(source)?,
            network: port::read(&*source.origin()?.inputs, "from")?,
            clusters: source.clusters()?,
        })
    }
}

impl Readable for Recipe {
    const KIND: Kind = Kind::Clusters;

    fn read(source: &dyn Source) -> Result<Self> {
        let clustering = source.origin()?;
        let from = clustering.inputs.named("from");
        let linking = from
            .first()
            .ok_or_else(|| Problem::internal("a clustering has no network"))?
            .origin()?;
        let network::Inputs {
            from: series,
            known,
        } = port::Inputs::read(&*linking.inputs)?;
        Ok(Self {
            series,
            known,
            network: NetworkMethod::deserialize(linking.parameters).map_err(Problem::internal)?,
            cluster: Cluster::deserialize(clustering.parameters).map_err(Problem::internal)?,
            seed: clustering.seed,
        })
    }
}

/// What one round found. Features are given by position, which keeps the rounds of a large network small.
#[derive(Debug, Clone, port::Outputs)]
pub struct Round {
    /// Its network.
    pub edges: Rows<RoundEdge>,
    /// Its clusters.
    pub labels: Rows<RoundLabel>,
}

/// An edge of a round.
#[derive(Debug, Clone, Row)]
pub struct RoundEdge {
    /// One end.
    pub source: usize,
    /// The other.
    pub target: usize,
}

/// A feature that a round put in a cluster.
#[derive(Debug, Clone, Row)]
pub struct RoundLabel {
    /// The feature.
    pub feature: usize,
    /// A number that it shares with the other members.
    pub cluster: usize,
}

impl Round {
    pub(super) fn ends(&self) -> impl Iterator<Item = [u32; 2]> {
        self.edges
            .iter()
            .map(|edge| [edge.source as u32, edge.target as u32])
    }

    pub(super) fn labels(&self, feature_count: usize) -> Result<Vec<Option<usize>>> {
        let mut labels = vec![None; feature_count];
        for row in self.labels.iter() {
            let slot = labels.get_mut(row.feature);
            *slot.ok_or_else(|| Problem::internal("a round has an unknown feature"))? =
                Some(row.cluster);
        }
        Ok(labels)
    }
}

pub fn round_name(round: usize) -> String {
    format!("round-{}", round + 1)
}

impl Bootstrap {
    /// The round of one name.
    pub fn round(
        &self,
        recipe: &Recipe,
        name: &str,
        seed: u64,
        warnings: &mut Vec<Problem>,
    ) -> Result<Round> {
        // The original analyses and the join say what there is to say of this study.
        let said = &mut Vec::new();
        let series = recipe.network.evidence(recipe.series.clone())?;
        let series = study_samples(&series, said)?;
        let drawn = Resampler::new(&series, self.resample, self.block, said)?
            .draw(&mut stream(seed, name))?;
        let map = recipe
            .known
            .as_ref()
            .map(|known| Map::new(known, drawn.features()));
        let edges = recipe
            .network
            .link(&drawn, map.as_ref(), said)
            .map(|links| links.edges)
            .unwrap_or_else(|problem| {
                let cause = format!(
                    "this round has no network, and counts as supporting nothing: {}",
                    problem.cause
                );
                warnings.push(Problem::new(
                    cause,
                    "if many rounds say so, the study is too small to resample",
                ));
                Vec::new()
            });
        let network = Network::new(series.features().clone(), edges)?;
        let (labels, _) = recipe.cluster.divide(&network, recipe.seed, said)?;
        let edges = network.edges().iter().map(|edge| RoundEdge {
            source: edge.source as usize,
            target: edge.target as usize,
        });
        let labels = (0..).zip(labels).filter_map(|(feature, label)| {
            Some(RoundLabel {
                feature,
                cluster: label?,
            })
        });
        Ok(Round {
            edges: edges.collect(),
            labels: labels.collect(),
        })
    }
}
