//! What the rounds agree on: edges that recur, and features that fall in one cluster.
//!
//! Monti et al. (2003), Machine Learning 52:91, for consensus clusters; Hennig (2007), Comput.
//! Stat. Data Anal. 52:258, for the stability of a cluster.

use std::collections::HashMap;

use metaboloom_data::Edge;
use rayon::prelude::*;

use crate::cluster::partition::{Graph, average_linkage};

/// Counts how often each edge of a network is found again.
pub struct Recurrence {
    places: HashMap<[u32; 2], usize>,
    pub counts: Vec<usize>,
}

impl Recurrence {
    pub fn new(edges: &[Edge]) -> Self {
        let ends = edges
            .iter()
            .map(|edge| unordered([edge.source, edge.target]));
        Self {
            places: ends.zip(0..).collect(),
            counts: vec![0; edges.len()],
        }
    }

    pub fn add(&mut self, ends: [u32; 2]) {
        if let Some(&place) = self.places.get(&unordered(ends)) {
            self.counts[place] += 1;
        }
    }
}

fn unordered([first, second]: [u32; 2]) -> [u32; 2] {
    [first.min(second), first.max(second)]
}

/// The clusters of every round. A feature without a label is in none.
pub struct Partitions {
    feature_count: usize,
    rounds: Vec<Round>,
}

struct Round {
    labels: Vec<Option<usize>>,
    members: Vec<Vec<usize>>,
}

impl Partitions {
    /// Each round has a label for each feature, below `feature_count`.
    pub fn new(feature_count: usize, rounds: Vec<Vec<Option<usize>>>) -> Self {
        let round = |labels: Vec<Option<usize>>| {
            let mut members =
                vec![Vec::new(); labels.iter().flatten().max().map_or(0, |last| last + 1)];
            for (feature, label) in labels.iter().enumerate() {
                label.inspect(|&label| members[label].push(feature));
            }
            Round { labels, members }
        };
        Self {
            feature_count,
            rounds: rounds.into_iter().map(round).collect(),
        }
    }

    /// The share of all rounds in which two features are in one cluster.
    pub fn co_cluster(&self, first: usize, second: usize) -> f64 {
        let is_together = |round: &&Round| {
            round.labels[first].is_some() && round.labels[first] == round.labels[second]
        };
        self.share(self.rounds.iter().filter(is_together).count())
    }

    /// The number of pairs that are ever in one cluster.
    pub fn pair_count(&self) -> usize {
        (0..self.feature_count)
            .into_par_iter()
            .map(|first| self.pairs_from(first).count())
            .sum()
    }

    /// In order, the pairs that are ever in one cluster, and in a share of `least` or more.
    pub fn pairs(&self, least: f64) -> Vec<Edge> {
        let often = |first| {
            self.pairs_from(first)
                .filter(move |pair| pair.weight >= least)
        };
        (0..self.feature_count)
            .into_par_iter()
            .flat_map_iter(often)
            .collect()
    }

    fn pairs_from(&self, first: usize) -> impl Iterator<Item = Edge> {
        let mut counts = vec![0; self.feature_count];
        for round in &self.rounds {
            let mates = round.labels[first].map_or(&[][..], |label| &round.members[label]);
            mates
                .iter()
                .rev()
                .take_while(|&&mate| mate > first)
                .for_each(|&mate| counts[mate] += 1);
        }
        let seen = counts.into_iter().zip(0..).filter(|&(count, _)| count > 0);
        seen.map(move |(count, target)| Edge {
            source: first as u32,
            target,
            weight: self.share(count),
        })
    }

    /// Groups that are merged while their features co-cluster in a share of `cutoff` on average.
    /// A feature that joins no other has no label.
    pub fn consensus(&self, pairs: &[Edge], cutoff: f64) -> Vec<Option<usize>> {
        let labels = average_linkage(
            &Graph::new(self.feature_count, pairs.iter().copied()),
            cutoff,
        );
        let mut sizes = vec![0; self.feature_count];
        labels.iter().for_each(|&label| sizes[label] += 1);
        labels
            .iter()
            .map(|&label| (sizes[label] > 1).then_some(label))
            .collect()
    }

    /// For each of `members`, its mean co-clustering with the others. NaN if there are none.
    pub fn cohesion(&self, members: &[usize]) -> Vec<f64> {
        let mut mates = vec![0; members.len()];
        for round in &self.rounds {
            let overlaps = round.overlaps(members);
            for (mates, &member) in mates.iter_mut().zip(members) {
                *mates += round.labels[member].map_or(0, |label| overlaps[label] - 1);
            }
        }
        mates
            .into_iter()
            .map(|count| self.share(count) / (members.len() - 1) as f64)
            .collect()
    }

    /// The Jaccard index of `members` with the most similar cluster, as a mean over the rounds.
    pub fn jaccard(&self, members: &[usize]) -> f64 {
        let best = |round: &Round| {
            let clusters = round.overlaps(members).into_iter().zip(&round.members);
            let index = |(shared, cluster): (usize, &Vec<usize>)| {
                shared as f64 / (members.len() + cluster.len() - shared) as f64
            };
            clusters.map(index).fold(0.0, f64::max)
        };
        self.rounds.iter().map(best).sum::<f64>() / self.rounds.len() as f64
    }

    fn share(&self, count: usize) -> f64 {
        count as f64 / self.rounds.len() as f64
    }
}

impl Round {
    /// How many of `features` each cluster holds.
    fn overlaps(&self, features: &[usize]) -> Vec<usize> {
        let mut overlaps = vec![0; self.members.len()];
        features
            .iter()
            .filter_map(|&feature| self.labels[feature])
            .for_each(|label| overlaps[label] += 1);
        overlaps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_are_of_all_rounds_and_an_absent_feature_is_in_no_cluster() {
        let (a, b) = (Some(0), Some(1));
        let rounds = vec![
            vec![a, a, a, None, None],
            vec![b, b, a, a, None],
            vec![a, a, None, None, None],
            vec![None; 5],
        ];
        let partitions = Partitions::new(5, rounds);
        let pairs = partitions.pairs(0.0);
        let listed: Vec<_> = pairs
            .iter()
            .map(|pair| (pair.source, pair.target, pair.weight))
            .collect();
        assert_eq!(
            listed,
            [(0, 1, 0.75), (0, 2, 0.25), (1, 2, 0.25), (2, 3, 0.25)]
        );
        assert_eq!(
            (partitions.pair_count(), partitions.pairs(0.75).len()),
            (4, 1)
        );
        assert_eq!(
            (partitions.co_cluster(1, 0), partitions.co_cluster(3, 4)),
            (0.75, 0.0)
        );
        assert_eq!(partitions.consensus(&pairs, 0.4), [a, a, None, None, None]);
        assert_eq!(partitions.cohesion(&[0, 1, 2]), [0.5, 0.5, 0.25]);
        assert_eq!(partitions.jaccard(&[0, 1]), (2.0 / 3.0 + 1.0 + 1.0) / 4.0);
    }
}
