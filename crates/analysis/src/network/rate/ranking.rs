//! The pairs in order, by the data and any map together, with their false-discovery rates.

use std::collections::BTreeMap;

use super::inference::Pair;
use super::prior::{Listing, Pairs, Prior};
use crate::network::known::Map;

/// That of a pair which no measure spoke for, and which was therefore not scored.
const UNSCORED: f64 = 0.001;

pub struct Ranked {
    /// What the data alone say.
    pub pair: Pair,
    pub probability: f64,
    /// Whether the map joins them.
    pub is_known: bool,
    /// The share of false pairs that is expected among it and all before it.
    pub q_value: f64,
}

/// The pairs are of `groups` of features. With a map, also gives the chance that it says anything about these data.
pub fn rank(
    pairs: &[Pair],
    map: Option<&Map>,
    groups: &[Vec<usize>],
) -> (Vec<Ranked>, Option<f64>) {
    let mut ranked = Vec::from_iter(pairs.iter().map(|&pair| Ranked {
        pair,
        probability: pair.probability,
        is_known: false,
        q_value: 1.0,
    }));
    let trust = map.map(|map| weigh(&mut ranked, map, groups));
    ranked.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    let mut false_pairs = 0.0;
    for (count, each) in (1..).zip(&mut ranked) {
        false_pairs += 1.0 - each.probability;
        each.q_value = false_pairs / f64::from(count);
    }
    (ranked, trust)
}

fn weigh(ranked: &mut [Ranked], map: &Map, groups: &[Vec<usize>]) -> f64 {
    let mut group_of = vec![None; map.matches.len()];
    for (group, members) in groups.iter().enumerate() {
        members
            .iter()
            .for_each(|&member| group_of[member] = Some(group));
    }
    let sorted = |[a, b]: [usize; 2]| [a.min(b), a.max(b)];
    let mut joined = BTreeMap::<[usize; 2], usize>::new();
    for ([first, second], steps) in map.joined() {
        if let Some((first, second)) = group_of[first]
            .zip(group_of[second])
            .filter(|(a, b)| a != b)
        {
            joined
                .entry(sorted([first, second]))
                .and_modify(|known| *known = steps.min(*known))
                .or_insert(steps);
        }
    }
    let is_listed = Vec::from_iter(groups.iter().map(|members| {
        members
            .iter()
            .any(|&member| !map.matches[member].is_empty())
    }));
    let one = |listing, probability| Pairs {
        listing,
        probability,
        count: 1.0,
    };
    let mut all = Vec::from_iter(ranked.iter().map(|Ranked { pair, .. }| {
        match joined.remove(&sorted(pair.ends)) {
            Some(steps) => one(Listing::Joined(steps), pair.probability),
            None if pair.ends.iter().all(|&end| is_listed[end]) => {
                one(Listing::Apart, pair.probability)
            }
            None => one(Listing::Silent, pair.probability),
        }
    }));
    all.extend(
        joined
            .into_values()
            .map(|steps| one(Listing::Joined(steps), UNSCORED)),
    );
    let listed = is_listed.iter().filter(|&&is_listed| is_listed).count();
    let others = listed * listed.saturating_sub(1) / 2
        - all
            .iter()
            .filter(|pairs| pairs.listing != Listing::Silent)
            .count();
    all.push(Pairs {
        count: others as f64,
        ..one(Listing::Apart, UNSCORED)
    });

    let prior = Prior::new(&all);
    for (each, pairs) in ranked.iter_mut().zip(all) {
        each.probability = prior.probability(pairs.listing, pairs.probability);
        each.is_known = matches!(pairs.listing, Listing::Joined(_));
    }
    prior.trust()
}
