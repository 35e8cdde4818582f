//! The bootstrap's output tables.

use std::sync::Arc;

use metaboloom_data::rows::{FeatureRows, Row, Rows};
use metaboloom_data::text::{count, listed, number};
use metaboloom_data::{Clusters, Edge, EdgeValues, Graph, Names, Network, Problem, Result};
use rayon::prelude::*;

use crate::bootstrap::Resample;
use crate::bootstrap::rounds::Partitions;
use crate::network::with_degrees;

/// Their table and the consensus take about 1.5 GB.
const MAX_PAIRS: usize = 20_000_000;

/// Two features that shared a cluster.
#[derive(Debug, Clone, Row)]
pub struct Pair {
    /// The source.
    pub source: Arc<str>,
    /// The target.
    pub target: Arc<str>,
    /// The fraction of rounds in which both were in one cluster.
    pub co_cluster: f64,
}

/// How well one edge holds.
#[derive(Debug, Clone, Row)]
pub struct EdgeSupport {
    /// The source.
    pub source: Arc<str>,
    /// The target.
    pub target: Arc<str>,
    /// The fraction of rounds that found the edge.
    pub recurrence: f64,
    /// The fraction of rounds in which both were in one cluster.
    pub co_cluster: f64,
    /// Whether the edge passes `cutoff`.
    pub supported: bool,
    /// The weight.
    pub weight: f64,
}

/// A feature in its consensus cluster.
#[derive(Debug, Clone, Row)]
#[row(kind = Clusters)]
pub struct Member {
    /// The feature.
    pub feature: Arc<str>,
    /// The cluster.
    pub cluster: String,
    /// The mean `co_cluster` with the other members.
    pub support: f64,
}

/// How well one original cluster holds.
#[derive(Debug, Clone, Row)]
pub struct Stability {
    /// The cluster.
    pub cluster: String,
    /// The size.
    pub size: usize,
    /// The mean overlap with each round's closest cluster, from 0 to 1.
    pub jaccard: f64,
    /// The mean over its pairs.
    pub co_cluster: f64,
}

/// One edge, as one of its ends sees it.
#[derive(Debug, Clone, Row)]
pub struct Neighbour {
    /// The feature.
    pub feature: Arc<str>,
    /// The compound.
    pub compound: String,
    /// The neighbour.
    pub neighbour: Arc<str>,
    /// The neighbour compound.
    pub neighbour_compound: String,
    /// The fraction of rounds that found the edge.
    pub recurrence: f64,
    /// The fraction of rounds in which both were in one cluster.
    pub co_cluster: f64,
    /// Whether the edge passes `cutoff`.
    pub supported: bool,
}

/// What the rounds drew.
#[derive(Debug, Clone, Row)]
pub struct Scheme {
    /// What was resampled.
    pub resample: String,
    /// The rounds.
    pub rounds: usize,
    /// A text for your methods section.
    pub methods: String,
}

pub struct Support<'a> {
    pub network: &'a Network,
    /// Of its features.
    pub names: Vec<Arc<str>>,
    /// For each edge of the network.
    pub recurrences: Vec<f64>,
    pub partitions: Partitions,
    pub cutoff: f64,
    pub resample: Resample,
}

impl Support<'_> {
    /// `shares` has, by edge, the share of the rounds in which its ends were in one cluster.
    pub fn is_supported(&self, edge: usize, shares: &[f64]) -> bool {
        match self.resample {
            Resample::Experiments => self.recurrences[edge] >= self.cutoff,
            // The rule of Wu et al. (2022), which goes with their way of resampling.
            Resample::Features => shares[edge] >= self.cutoff,
            // Holding up under measurement noise alone is no support.
            Resample::Residuals => false,
        }
    }

    pub fn pairs(&self, warnings: &mut Vec<Problem>) -> Vec<Edge> {
        if self.partitions.pair_count() <= MAX_PAIRS {
            return self.partitions.pairs(0.0);
        }
        warnings.push(Problem::new(
            format!("over {MAX_PAIRS} pairs shared a cluster, so those below {} count as 0 in `pairs` and the consensus", number(self.cutoff)),
            "keep fewer features, or make the clusters smaller",
        ));
        self.partitions.pairs(self.cutoff)
    }

    /// The co-clustering of the ends of each edge.
    pub fn edge_shares(&self) -> Vec<f64> {
        let share = |edge: &Edge| {
            self.partitions
                .co_cluster(edge.source as usize, edge.target as usize)
        };
        self.network.edges().par_iter().map(share).collect()
    }

    pub fn pairs_table(&self, pairs: &[Edge]) -> Rows<Pair> {
        Rows::from_iter(pairs.iter().map(|pair| Pair {
            source: self.name(pair.source),
            target: self.name(pair.target),
            co_cluster: pair.weight,
        }))
    }

    pub fn edges_table(&self, shares: &[f64]) -> Rows<EdgeSupport> {
        let row = |(at, edge): (usize, &Edge)| EdgeSupport {
            source: self.name(edge.source),
            target: self.name(edge.target),
            recurrence: self.recurrences[at],
            co_cluster: shares[at],
            supported: self.is_supported(at, shares),
            weight: edge.weight,
        };
        self.network.edges().iter().enumerate().map(row).collect()
    }

    pub fn consensus(&self, pairs: &[Edge]) -> Result<Clusters> {
        let labels = self.partitions.consensus(pairs, self.cutoff);
        Clusters::numbered(self.network.features().clone(), &labels)
    }

    pub fn consensus_table(&self, clusters: &Clusters) -> FeatureRows<Member> {
        let mut rows = Rows::default();
        for (cluster, members) in clusters.clusters() {
            for (&member, support) in members.iter().zip(self.partitions.cohesion(members)) {
                rows.push(Member {
                    feature: self.names[member].clone(),
                    cluster: cluster.clone(),
                    support,
                });
            }
        }
        FeatureRows {
            rows,
            features: clusters.features().clone(),
        }
    }

    pub fn graph(
        &self,
        shares: Vec<f64>,
        compounds: Vec<String>,
        original: &Clusters,
        consensus: &Clusters,
    ) -> Result<Graph> {
        let edges = self.network.edges();
        let mut nodes = with_degrees(self.network.features(), edges);
        nodes.set("compound", compounds);
        for (attribute, clusters) in [("cluster", original), ("consensus", consensus)] {
            let name = |label: Option<usize>| {
                label.map_or(String::new(), |at| clusters.clusters()[at].0.clone())
            };
            nodes.set(attribute, clusters.labels().into_iter().map(name));
        }
        nodes.set("support", []);
        for (_, members) in consensus.clusters() {
            for (&member, support) in members.iter().zip(self.partitions.cohesion(members)) {
                nodes.set_cell("support", member, &number(support));
            }
        }
        let supported: Vec<bool> = (0..shares.len())
            .map(|edge| self.is_supported(edge, &shares))
            .collect();
        let edge_attributes = vec![
            ("recurrence", EdgeValues::Numbers(self.recurrences.clone())),
            ("co_cluster", EdgeValues::Numbers(shares)),
            ("supported", EdgeValues::Flags(supported)),
        ];
        Ok(Graph(
            Network::new(nodes, edges.to_vec())?.with_attributes(edge_attributes),
        ))
    }

    pub fn stability_table(&self, original: &Clusters) -> Rows<Stability> {
        let mut table = Rows::default();
        for (cluster, members) in original.clusters() {
            let co_cluster =
                self.partitions.cohesion(members).iter().sum::<f64>() / members.len() as f64;
            table.push(Stability {
                cluster: cluster.clone(),
                size: members.len(),
                jaccard: self.partitions.jaccard(members),
                co_cluster,
            });
        }
        table
    }

    pub fn neighbours_table(
        &self,
        shares: &[f64],
        compounds: &[String],
        named_only: bool,
    ) -> Rows<Neighbour> {
        let mut rows = Vec::new();
        for (at, edge) in self
            .network
            .edges()
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.source != edge.target)
        {
            rows.extend([
                (edge.source, edge.target, at),
                (edge.target, edge.source, at),
            ]);
        }
        rows.retain(|row| !named_only || !compounds[row.0 as usize].is_empty());
        rows.sort_unstable_by(|a, b| {
            let by = |values: &[f64]| values[b.2].total_cmp(&values[a.2]);
            a.0.cmp(&b.0)
                .then_with(|| by(shares).then(by(&self.recurrences)).then(a.1.cmp(&b.1)))
        });
        Rows::from_iter(rows.into_iter().map(|(feature, neighbour, at)| Neighbour {
            feature: self.name(feature),
            compound: compounds[feature as usize].clone(),
            neighbour: self.name(neighbour),
            neighbour_compound: compounds[neighbour as usize].clone(),
            recurrence: self.recurrences[at],
            co_cluster: shares[at],
            supported: self.is_supported(at, shares),
        }))
    }

    /// Each feature's compounds as one text: those of `names`, or else its `compound` attribute.
    pub fn compounds(&self, names: Option<&Names>, warnings: &mut Vec<Problem>) -> Vec<String> {
        let features = self.network.features();
        let (index, mut unknown) = (features.index(), indexmap::IndexSet::new());
        let mut candidates = vec![Vec::new(); features.len()];
        for (feature, compound) in names.iter().flat_map(|names| &names.pairs) {
            match index.get(feature.as_str()) {
                Some(&feature) => candidates[feature].push(compound.as_str()),
                None => drop(unknown.insert(feature)),
            }
        }
        if !unknown.is_empty() {
            let cause = format!(
                "`names` has {} that the network lacks: {}",
                count(unknown.len(), "feature"),
                listed(unknown)
            );
            warnings.push(Problem::new(
                cause,
                "check that both come from the same series",
            ));
        }
        let text = |(feature, candidates): (usize, Vec<&str>)| match candidates.is_empty() {
            true => features
                .attributes()
                .text("compound", feature)
                .unwrap_or_default()
                .into(),
            false => candidates.join("; "),
        };
        candidates.into_iter().enumerate().map(text).collect()
    }

    fn name(&self, feature: u32) -> Arc<str> {
        self.names[feature as usize].clone()
    }
}
