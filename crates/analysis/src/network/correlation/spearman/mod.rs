//! The Spearman network: the pairs of features whose ranks agree best.
//!
//! Only the pairs that can still reach the quantile are kept, so the whole matrix is never in memory.
//!
//! Wu, Judge, Edison and Arnold (2022). The quantile is type 5 of Hyndman and Fan (1996),
//! The American Statistician 50:361.

mod evidence;
mod matrix;
mod ranks;

use std::num::NonZeroUsize;
use std::sync::Mutex;

use metaboloom_data::Edge;
use ndarray::{ArrayView2, s};
use rayon::prelude::*;

use matrix::{BLOCK, Block, Matrix};
use ranks::Order;

/// The best tenth of their pairs take about 1 GB.
pub const MAX_FEATURES: usize = 30_000;
/// Of a kept pair, with room for those that wait to be dropped.
pub const BYTES_PER_PAIR: usize = size_of::<Pair>() * 5 / 4;
const HISTOGRAM_BINS: usize = 1 << 12;

/// Spearman's rho of the best pairs.
pub struct Correlations {
    /// In no order. One large allocation is given back whole, where one for each feature would leave holes.
    pairs: Vec<Pair>,
    feature_count: usize,
    /// Of all pairs that have a rho, kept or not.
    histogram: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Pair {
    rho: f64,
    /// The earlier feature first. They are below [`MAX_FEATURES`].
    ends: [u16; 2],
    /// The samples that bear on it; see [`Order::informative`].
    informative: u32,
}

/// The samples that a pair must share to have a rho.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    pub least: usize,
    /// Also over half of those of each feature. Most curves agree within one condition, so a
    /// feature that only one has would otherwise be linked to them all.
    pub needs_majority: bool,
}

impl Overlap {
    pub fn at_least(least: usize) -> Self {
        Self {
            least,
            needs_majority: false,
        }
    }

    /// For two features with these numbers of values.
    fn required(self, first: usize, second: usize) -> usize {
        match self.needs_majority {
            true => self.least.max(first.max(second) / 2 + 1),
            false => self.least,
        }
    }
}

/// What a pair must meet to be an edge.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub least_rho: f64,
    /// It must also be among this many best of one of its ends. Ties go to the earlier feature.
    pub nearest: Option<NonZeroUsize>,
}

impl Correlations {
    /// The pairs from the quantile `share` up. `values` has a row per feature, with NaN where one is missing.
    ///
    /// A pair has no rho if it shares too few samples, or if either feature is constant over those.
    pub fn spearman(values: ArrayView2<f64>, overlap: Overlap, share: f64) -> Self {
        let count = values.nrows();
        let order = |feature| Order::new(values.row(feature));
        let orders: Vec<Order> = (0..count).into_par_iter().map(order).collect();
        let matrix = Matrix::new(values, &orders, overlap);
        // The quantile lies between two values.
        let wanted = ((1.0 - share) * (count * count / 2) as f64) as usize + 3;
        let kept = Mutex::new(Self {
            pairs: Vec::new(),
            feature_count: count,
            histogram: vec![0; HISTOGRAM_BINS + 1],
        });
        let blocks = (0..count.div_ceil(BLOCK)).into_par_iter().with_max_len(1);
        blocks.for_each(|index| {
            let block = matrix.block(index * BLOCK);
            let mut kept = kept.lock().expect("no thread panics");
            kept.take(index * BLOCK, &block, wanted);
        });
        kept.into_inner().expect("no thread panics")
    }

    /// Adds a block's pairs, and drops some that cannot be among the `wanted` best.
    fn take(&mut self, start: usize, block: &Block, wanted: usize) {
        for (row, rhos) in block.rhos.outer_iter().enumerate() {
            let defined = rhos.slice_move(s![row + 1..]).into_iter();
            (defined.filter(|rho| !rho.is_nan())).for_each(|&rho| self.histogram[bin(rho)] += 1);
        }
        let (mut lowest, mut needed) = (self.histogram.len(), 0);
        while lowest > 0 && needed < wanted {
            lowest -= 1;
            needed += self.histogram[lowest];
        }
        let is_needed = |pair: &Pair| bin(pair.rho) >= lowest && !pair.rho.is_nan();
        // Doubling could pass a limit on address space, which clusters often set.
        self.pairs.reserve_exact(block.rhos.len());
        for at in 0..block.rhos.nrows() {
            let later = s![at, at + 1..];
            let cells = (block.rhos.slice(later).into_iter()).zip(block.informative.slice(later));
            let pair = |((&rho, &informative), second)| Pair {
                rho,
                ends: [start + at, second].map(|end| end as u16),
                informative,
            };
            let pairs = cells.zip(start + at + 1..).map(pair);
            self.pairs.extend(pairs.filter(is_needed));
        }
        if self.pairs.len() * size_of::<Pair>() > needed * BYTES_PER_PAIR {
            self.pairs.retain(is_needed);
        }
    }

    /// The rho of two different features, if it was kept.
    #[cfg(test)]
    pub fn rho(&self, first: usize, second: usize) -> f64 {
        let ends = [first.min(second), first.max(second)].map(|end| end as u16);
        let pair = self.pairs.iter().find(|pair| pair.ends == ends);
        pair.map_or(f64::NAN, |pair| pair.rho)
    }

    /// The number of pairs that have a rho.
    pub fn defined(&self) -> usize {
        self.histogram.iter().sum()
    }

    /// The number of kept pairs whose rho is at least `least`.
    pub fn count_from(&self, least: f64) -> usize {
        self.pairs.iter().filter(|pair| pair.rho >= least).count()
    }

    /// The type 5 quantile of the signed values, or `None` if no pair has one. `share` is at least that which was kept.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let mut up_to = self.histogram.clone();
        (1..up_to.len()).for_each(|bin| up_to[bin] += up_to[bin - 1]);
        let last = up_to[HISTOGRAM_BINS].checked_sub(1)? as f64;

        let place = ((last + 1.0) * share - 0.5).clamp(0.0, last);
        // Rounding must not lift a threshold that is one of the values above that value.
        let is_whole = (place - place.round()).abs() <= 8.0 * f64::EPSILON * (last + 1.0);
        let place = if is_whole { place.round() } else { place };
        let places = [place.floor() as usize, place.ceil() as usize];

        // Only the bins that hold those two places need sorting.
        let [lowest, highest] = places.map(|place| up_to.partition_point(|&count| count <= place));
        let is_near = |rho: &f64| (lowest..=highest).contains(&bin(*rho));
        let mut near = Vec::from_iter(self.pairs.iter().map(|pair| pair.rho).filter(is_near));
        near.sort_unstable_by(f64::total_cmp);
        let skipped = lowest.checked_sub(1).map_or(0, |bin| up_to[bin]);
        let [below, above] = places.map(|place| near[place - skipped]);
        Some((below + place.fract() * (above - below)).min(above))
    }

    /// The pairs that meet the rule, in order, weighted by rho.
    pub fn edges(&self, rule: Rule) -> Vec<Edge> {
        let last = rule.nearest.map(|count| self.last_of_nearest(count.get()));
        let is_near = |edge: &Edge| {
            last.as_ref().is_none_or(|last| {
                let holds = |owner: u32, other| (-edge.weight, other) <= last[owner as usize];
                holds(edge.source, edge.target) || holds(edge.target, edge.source)
            })
        };
        let edges = self.pairs().filter(|edge| edge.weight >= rule.least_rho);
        let mut edges = Vec::from_iter(edges.filter(is_near));
        edges.par_sort_by_key(|edge| (edge.source, edge.target));
        edges
    }

    fn pairs(&self) -> impl Iterator<Item = Edge> {
        self.pairs.iter().map(|pair| Edge {
            source: pair.ends[0].into(),
            target: pair.ends[1].into(),
            weight: pair.rho,
        })
    }

    /// For each feature, the negated rho and the position of the last of its `count` best partners.
    fn last_of_nearest(&self, count: usize) -> Vec<(f64, u32)> {
        type Partner = (f64, u32);
        let trim = |best: &mut Vec<Partner>, last: &mut Partner| {
            if best.len() >= count {
                let order = |a: &Partner, b: &Partner| a.partial_cmp(b).expect("a rho is a number");
                *last = *best.select_nth_unstable_by(count - 1, order).1;
                best.truncate(count);
            }
        };
        let mut all = vec![(Vec::new(), (f64::INFINITY, 0)); self.feature_count];
        for edge in self.pairs() {
            for (owner, other) in [(edge.source, edge.target), (edge.target, edge.source)] {
                let (best, last) = &mut all[owner as usize];
                if (-edge.weight, other) < *last {
                    best.push((-edge.weight, other));
                    if best.len() / 2 >= count {
                        trim(best, last);
                    }
                }
            }
        }
        all.iter_mut().for_each(|(best, last)| trim(best, last));
        all.into_iter().map(|(_, last)| last).collect()
    }
}

/// Its place in a histogram. A rho of 1 has a bin of its own.
fn bin(rho: f64) -> usize {
    ((rho + 1.0) * (HISTOGRAM_BINS / 2) as f64) as u32 as usize
}

#[cfg(test)]
mod tests;
