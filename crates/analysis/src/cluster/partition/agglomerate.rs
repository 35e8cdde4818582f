//! Clustering by always merging the best linked pair: greedy modularity and average linkage.
//!
//! Each cluster offers only its best merger. A pair's gain changes only when one of the two does,
//! and that one then makes a new offer, so the best offer that is still valid is the best pair.
//! Of equal gains, the pair with the lowest first nodes wins.
//!
//! Clauset, Newman and Moore (2004), Phys. Rev. E 70:066111.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use petgraph::unionfind::UnionFind;

use super::graph::{Graph, Tally};

/// Merges while modularity rises.
pub fn greedy_modularity(graph: &Graph, resolution: f64) -> Vec<usize> {
    // With unit weights this is a whole number, so ties are exact.
    let gain = |weight, degrees: f64| graph.volume * weight - resolution * degrees;
    agglomerate(graph, graph.degrees.clone(), &gain)
}

/// Merges while the mean weight between two clusters, absent edges being zero, is `least` or more.
pub fn average_linkage(graph: &Graph, least: f64) -> Vec<usize> {
    let gain = |weight, pair_count: f64| weight / pair_count - least * (1.0 - 1e-9);
    agglomerate(graph, vec![1.0; graph.node_count()], &gain)
}

/// The gain of a merger, from the weight between two clusters and the product of their sizes.
type Gain<'a> = &'a dyn Fn(f64, f64) -> f64;

fn agglomerate(graph: &Graph, sizes: Vec<f64>, gain: Gain) -> Vec<usize> {
    let count = graph.node_count();
    let mut state = State {
        links: graph.links.clone(),
        sizes,
        changed_at: vec![0; count],
        merger_count: 0,
        clusters: UnionFind::new(count),
        heads: (0..count).collect(),
        tally: Tally::new(count),
    };
    let mut offers: BinaryHeap<Offer> = (0..count)
        .filter_map(|node| state.offer(node, gain))
        .collect();
    while let Some(offer) = offers.pop() {
        let is_unchanged = |cluster: usize| state.changed_at[cluster] <= offer.made_at;
        let cluster = match (is_unchanged(offer.owner), is_unchanged(offer.partner)) {
            (false, _) => continue,
            (true, false) => offer.owner,
            (true, true) => state.merge(offer.pair()),
        };
        offers.extend(state.offer(cluster, gain));
    }
    (0..count)
        .map(|node| state.heads[state.clusters.find_mut(node)])
        .collect()
}

struct State {
    /// These may name nodes that have since been merged, and one cluster several times.
    links: Vec<Vec<(u32, f64)>>,
    sizes: Vec<f64>,
    /// The number of the last merger that involved each cluster.
    changed_at: Vec<usize>,
    merger_count: usize,
    clusters: UnionFind<usize>,
    /// For the root of each cluster, the node that holds its links.
    heads: Vec<usize>,
    tally: Tally,
}

impl State {
    /// Tidies the cluster's links and finds its best merger, if any gains.
    fn offer(&mut self, owner: usize, gain: Gain) -> Option<Offer> {
        let links = &mut self.links[owner];
        for (other, weight) in links.drain(..) {
            let root = self.clusters.find_mut(other as usize);
            self.tally.add(self.heads[root], weight);
        }
        let others = self.tally.drain().filter(|&(other, _)| other != owner);
        links.extend(others.map(|(other, weight)| (other as u32, weight)));
        let offer = |&(partner, weight): &(u32, f64)| Offer {
            gain: gain(weight, self.sizes[owner] * self.sizes[partner as usize]),
            owner,
            partner: partner as usize,
            made_at: self.merger_count,
        };
        links
            .iter()
            .map(offer)
            .filter(|offer| offer.gain > 0.0)
            .max()
    }

    fn merge(&mut self, (kept, absorbed): (usize, usize)) -> usize {
        self.merger_count += 1;
        self.changed_at[kept] = self.merger_count;
        self.changed_at[absorbed] = self.merger_count;
        self.clusters.union(kept, absorbed);
        self.heads[self.clusters.find_mut(kept)] = kept;
        self.sizes[kept] += self.sizes[absorbed];
        let links = std::mem::take(&mut self.links[absorbed]);
        self.links[kept].extend(links);
        kept
    }
}

struct Offer {
    gain: f64,
    owner: usize,
    partner: usize,
    made_at: usize,
}

impl Offer {
    fn pair(&self) -> (usize, usize) {
        (self.owner.min(self.partner), self.owner.max(self.partner))
    }
}

impl Ord for Offer {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_pair = || Reverse(self.pair()).cmp(&Reverse(other.pair()));
        self.gain.total_cmp(&other.gain).then_with(by_pair)
    }
}

impl PartialOrd for Offer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Offer {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Offer {}
