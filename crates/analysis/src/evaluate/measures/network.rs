//! A network of features against the true network of their compounds.

use std::collections::{BTreeMap, BTreeSet};

use metaboloom_data::Edge;
use rand::RngExt;
use rand::seq::index::sample;

use super::ranking::{Tier, average_precision, tiers};
use crate::cluster::partition::{Graph, greedy_modularity};
use crate::random::Random;

pub struct Truth {
    /// Of each feature.
    pub compounds: Vec<usize>,
    /// Between distinct compounds. A reversible reaction is here both ways.
    pub arrows: BTreeSet<[usize; 2]>,
}

/// The ends are features.
pub struct Estimate {
    pub edges: Vec<[usize; 2]>,
    /// Every candidate, selected or not. Higher is better.
    pub scores: Vec<([usize; 2], f64)>,
    pub is_directed: bool,
}

/// NaN where there is nothing to measure.
pub struct Agreement {
    /// As in Wu et al. (2022): a compound paired with itself is an error.
    pub precision: f64,
    /// As there: only compounds that have an edge count.
    pub recall: f64,
    /// The selected pairs of distinct compounds, and the share of them that is false.
    pub pairs: usize,
    pub false_share: f64,
    /// Of all true pairs of observed compounds.
    pub recall_of_observed: f64,
    pub average_precision: f64,
    /// Of the true one-way pairs that were selected, those whose better arrow points the right way.
    pub direction_accuracy: f64,
}

impl Truth {
    pub fn compare(&self, estimate: &Estimate) -> Agreement {
        let of_compounds = |ends: [usize; 2]| ends.map(|feature| self.compounds[feature]);
        let found: BTreeSet<[usize; 2]> = estimate
            .edges
            .iter()
            .map(|&ends| unordered(of_compounds(ends)))
            .collect();
        let links: BTreeSet<[usize; 2]> = self.arrows.iter().copied().map(unordered).collect();
        let among = |compounds: &BTreeSet<usize>| {
            links
                .iter()
                .filter(|ends| ends.iter().all(|end| compounds.contains(end)))
                .count()
        };
        let observed: BTreeSet<usize> = self.compounds.iter().copied().collect();
        let right = found.intersection(&links).count() as f64;
        let pairs = found
            .iter()
            .filter(|[first, second]| first != second)
            .count();

        let mut best = BTreeMap::new();
        for &(ends, score) in &estimate.scores {
            let ends = if estimate.is_directed {
                of_compounds(ends)
            } else {
                unordered(of_compounds(ends))
            };
            let best = best.entry(ends).or_insert(score);
            *best = score.max(*best);
        }
        let mut sums = BTreeMap::<[usize; 2], f64>::new();
        for (&ends, score) in best.iter().filter(|([first, second], _)| first != second) {
            *sums.entry(unordered(ends)).or_default() += score;
        }
        let mut ranking = tiers(
            sums.iter()
                .map(|(ends, &sum)| (sum, links.contains(ends)))
                .collect(),
        );
        // Pairs without a score come last, together.
        let missed = among(&observed) - ranking.iter().map(|tier| tier.right).sum::<usize>();
        let unlisted = observed.len() * observed.len().saturating_sub(1) / 2 - sums.len();
        ranking.push(Tier {
            right: missed,
            wrong: unlisted - missed,
        });

        let is_judged = |&&[from, to]: &&[usize; 2]| {
            estimate.is_directed
                && !self.arrows.contains(&[to, from])
                && found.contains(&unordered([from, to]))
        };
        let credit = |&[from, to]: &[usize; 2]| match best
            .get(&[from, to])
            .partial_cmp(&best.get(&[to, from]))
        {
            Some(std::cmp::Ordering::Greater) => 1.0,
            Some(std::cmp::Ordering::Less) => 0.0,
            _ => 0.5,
        };
        let credits: Vec<f64> = self.arrows.iter().filter(is_judged).map(credit).collect();
        Agreement {
            precision: right / found.len() as f64,
            recall: right / among(&found.iter().flatten().copied().collect()) as f64,
            pairs,
            false_share: (pairs as f64 - right) / pairs.max(1) as f64,
            recall_of_observed: right / among(&observed) as f64,
            average_precision: average_precision(&ranking),
            direction_accuracy: credits.iter().sum::<f64>() / credits.len() as f64,
        }
    }
}

impl Estimate {
    /// As many edges between random pairs of features, with random scores and directions.
    pub fn random(&self, feature_count: usize, random: &mut Random) -> Self {
        let pair_count = feature_count * feature_count.saturating_sub(1) / 2;
        let (mut edges, mut scores) = (Vec::new(), Vec::new());
        for at in sample(random, pair_count, self.edges.len().min(pair_count)) {
            let second = (8 * at + 1).isqrt().div_ceil(2);
            let first = at - second * (second - 1) / 2;
            let ends = if random.random() {
                [first, second]
            } else {
                [second, first]
            };
            edges.push(ends);
            scores.push((ends, random.random()));
        }
        Self {
            edges,
            scores,
            is_directed: self.is_directed,
        }
    }

    /// By unweighted greedy modularity, as in Wu et al. (2022). A feature without an edge has none.
    pub fn communities(&self, feature_count: usize) -> Vec<Option<usize>> {
        let edge = |&[source, target]: &[usize; 2]| Edge {
            source: source as u32,
            target: target as u32,
            weight: 1.0,
        };
        let graph = Graph::new(feature_count, self.edges.iter().map(edge));
        let labels = greedy_modularity(&graph, 1.0).into_iter().enumerate();
        labels
            .map(|(feature, label)| (graph.degree(feature) > 0.0).then_some(label))
            .collect()
    }
}

pub fn unordered([first, second]: [usize; 2]) -> [usize; 2] {
    [first.min(second), first.max(second)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_network_has_its_worked_values() {
        // Features 0 and 1 are one compound; compound 9 is not observed.
        let truth = Truth {
            compounds: vec![0, 0, 1, 2, 3],
            arrows: [[0, 1], [1, 2], [2, 3], [3, 9]].into(),
        };
        let scores = vec![
            ([0, 2], 0.25),
            ([1, 2], 0.5),
            ([2, 0], 0.375),
            ([0, 3], 0.75),
            ([3, 2], 0.625),
            ([0, 1], 1.0),
        ];
        let estimate = Estimate {
            edges: vec![[0, 1], [0, 2], [1, 2], [0, 3], [3, 2]],
            scores,
            is_directed: true,
        };
        let found = truth.compare(&estimate);
        assert_eq!((found.precision, found.recall, found.pairs), (0.5, 1.0, 3));
        assert_eq!(
            (found.false_share, found.recall_of_observed),
            (1.0 / 3.0, 2.0 / 3.0)
        );
        assert_eq!(found.average_precision, (1.0 + 2.0 / 3.0 + 0.5) / 3.0);
        assert_eq!(found.direction_accuracy, 0.5);
    }

    #[test]
    fn a_random_network_can_reach_every_pair_once() {
        let full = Estimate {
            edges: vec![[0, 0]; 30],
            scores: Vec::new(),
            is_directed: false,
        };
        let drawn = full.random(7, &mut crate::random::stream(0, ""));
        let pairs: BTreeSet<[usize; 2]> = drawn.edges.into_iter().map(unordered).collect();
        assert!(
            pairs.len() == 21
                && pairs
                    .iter()
                    .all(|&[first, second]| first < second && second < 7)
        );
    }
}
