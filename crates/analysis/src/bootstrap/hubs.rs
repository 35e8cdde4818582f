//! Features ranked by how many compounds they are linked to.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use metaboloom_data::Clusters;
use metaboloom_data::rows::{Row, Rows};

use super::tables::Support;
use crate::network::COLLAPSED_INTO;

/// A linked feature. The signals of one compound count once.
#[derive(Debug, Clone, Row)]
pub struct Hub {
    /// The rank.
    pub rank: usize,
    /// The feature.
    pub feature: String,
    /// The compound.
    pub compound: String,
    /// The number of neighbours.
    pub degree: usize,
    /// The number with a supported edge.
    pub supported_degree: usize,
    /// The mean over its edges.
    pub recurrence: f64,
    /// The named neighbours.
    pub named_neighbours: usize,
    /// The consensus cluster.
    pub cluster: Option<String>,
    /// The signals merged into it.
    pub signals: usize,
}

/// `shares` is the co-clustering of each edge, and `compounds` the name of each feature, or nothing.
pub fn table(
    support: &Support,
    shares: &[f64],
    compounds: &[String],
    consensus: &Clusters,
) -> Rows<Hub> {
    let (features, labels) = (support.network.features(), consensus.labels());
    let index = features.index();
    let first_signal = |feature: usize| {
        let first = features.attributes().text(COLLAPSED_INTO, feature);
        first
            .and_then(|name| index.get(name).copied())
            .unwrap_or(feature)
    };
    let firsts: Vec<usize> = (0..features.len()).map(first_signal).collect();
    let (mut signals, mut names) = (vec![0_usize; features.len()], vec![""; features.len()]);
    for (&first, compound) in firsts.iter().zip(compounds) {
        signals[first] += 1;
        if names[first].is_empty() {
            names[first] = compound;
        }
    }
    // Signals inherit their compound's edges, so the first edge of a pair stands for all.
    let mut neighbours = vec![BTreeMap::new(); features.len()];
    for (at, edge) in support.network.edges().iter().enumerate() {
        let [source, target] = [edge.source, edge.target].map(|end| firsts[end as usize]);
        if source != target {
            neighbours[source].entry(target).or_insert(at);
            neighbours[target].entry(source).or_insert(at);
        }
    }
    let supported = |hub: usize| {
        neighbours[hub]
            .values()
            .filter(|&&at| support.is_supported(at, shares))
            .count()
    };
    let mut hubs: Vec<usize> = (0..features.len())
        .filter(|&hub| !neighbours[hub].is_empty())
        .collect();
    hubs.sort_by_cached_key(|&hub| Reverse((neighbours[hub].len(), supported(hub))));

    let mut table = Rows::default();
    for (rank, hub) in (1_usize..).zip(hubs) {
        let degree = neighbours[hub].len();
        let recurrence: f64 = neighbours[hub]
            .values()
            .map(|&at| support.recurrences[at])
            .sum();
        table.push(Hub {
            rank,
            feature: features.names()[hub].clone(),
            compound: names[hub].into(),
            degree,
            supported_degree: supported(hub),
            recurrence: recurrence / degree as f64,
            named_neighbours: neighbours[hub]
                .keys()
                .filter(|&&other| !names[other].is_empty())
                .count(),
            cluster: labels[hub].map(|label| consensus.clusters()[label].0.clone()),
            signals: signals[hub],
        });
    }
    table
}
