//! Which compound to pulse next: the one around which the network is most in doubt.

use metaboloom_data::rows::{Row, Rows};

use super::ranking::Ranked;

/// A compound that the next experiment could start with more of.
#[derive(Debug, Clone, Row)]
pub struct Pulse {
    /// The feature.
    pub feature: String,
    /// The rank.
    pub rank: usize,
    /// How uncertain its edges are, as the sum of p(1 - p).
    pub doubt: f64,
    /// The fraction of the network's total doubt.
    pub share: f64,
}

/// The pairs are of `groups` of features.
pub fn pulses(ranked: &[Ranked], groups: &[Vec<usize>], names: &[String]) -> Rows<Pulse> {
    let mut doubts = Vec::from_iter(groups.iter().map(|members| (members[0], 0.0)));
    for each in ranked {
        each.pair
            .ends
            .iter()
            .for_each(|&end| doubts[end].1 += each.probability * (1.0 - each.probability));
    }
    let total = doubts.iter().map(|each| each.1).sum::<f64>() / 2.0;
    doubts.sort_by(|a, b| b.1.total_cmp(&a.1));
    (1..)
        .zip(doubts)
        .map(|(rank, (feature, doubt))| Pulse {
            feature: names[feature].clone(),
            rank,
            doubt,
            share: doubt / total,
        })
        .collect()
}
