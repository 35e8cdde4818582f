//! The Spearman network: the pairs of features whose ranks agree best.
//!
//! Doubled, centred ranks are integers, so their products are exact in any order of summation and
//! all of them are one matrix product. Features that are missing in different samples are ranked
//! again over the samples that they share.
//!
//! Wu, Judge, Edison and Arnold (2022). The quantile is type 5 of Hyndman and Fan (1996),
//! The American Statistician 50:361.

mod evidence;
mod ranks;

use std::collections::BTreeMap;

use metaboloom_data::Edge;
use ndarray::{Array2, ArrayView2, s};
use rayon::prelude::*;

use ranks::{Levels, Scratch};

/// The correlations take 8 bytes for each pair: 3.6 GB at this many features.
pub const MAX_FEATURES: usize = 30_000;
/// The rows of the correlation matrix that one product computes.
const BLOCK: usize = 128;
const HISTOGRAM_BINS: usize = 1 << 12;

/// Spearman's rho of every pair, or NaN where it is not defined.
pub struct Correlations {
    /// For each feature, its rho with every later one.
    rows: Vec<Vec<f64>>,
    levels: Vec<Levels>,
    /// Features that are missing in the same samples have the same number here.
    patterns: Vec<usize>,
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
    pub nearest: Option<usize>,
}

impl Correlations {
    /// `values` has a row per feature, with NaN where one is missing.
    ///
    /// A pair has no rho if it shares too few samples, or if either feature is constant over those.
    pub fn spearman(values: ArrayView2<f64>, overlap: Overlap) -> Self {
        let count = values.nrows();
        let levels_of = |feature| Levels::new(values.row(feature));
        let levels: Vec<Levels> = (0..count).into_par_iter().map(levels_of).collect();
        let present = |levels: &Levels| values.ncols() - levels.missing().len();
        let mut ranks = Array2::zeros(values.dim());
        let (mut known_patterns, mut patterns, mut squares) = (BTreeMap::new(), vec![], vec![]);
        for (mut row, levels) in ranks.outer_iter_mut().zip(&levels) {
            row.iter_mut()
                .zip(levels.centred_ranks())
                .for_each(|(slot, rank)| *slot = rank);
            let next = known_patterns.len();
            patterns.push(*known_patterns.entry(levels.missing()).or_insert(next));
            let is_enough = present(levels) >= overlap.least;
            squares.push(if is_enough { row.dot(&row) } else { f64::NAN });
        }

        let block = |block: usize| {
            let (start, end) = (block * BLOCK, count.min((block + 1) * BLOCK));
            let sums = ranks
                .slice(s![start..end, ..])
                .dot(&ranks.slice(s![start.., ..]).t());
            let mut scratch = Scratch::default();
            let row = |first: usize| {
                let sums = sums.slice(s![first - start, first + 1 - start..]);
                let pairs = sums.iter().zip(&squares[first + 1..]);
                let rho = |(&sum, &square)| ranks::rho(sum, squares[first], square);
                let mut row: Vec<f64> = pairs.map(rho).collect();
                for (second, rho) in (first + 1..).zip(&mut row) {
                    if patterns[first] != patterns[second] {
                        let (first, second) = (&levels[first], &levels[second]);
                        let least = overlap.required(present(first), present(second));
                        *rho = first.rho_with(second, least, &mut scratch);
                    }
                }
                row
            };
            (start..end).map(row).collect::<Vec<_>>()
        };
        let blocks = (0..count.div_ceil(BLOCK)).into_par_iter().with_max_len(1);
        Self {
            rows: blocks.flat_map_iter(block).collect(),
            levels,
            patterns,
        }
    }

    /// The rho of two different features.
    pub fn rho(&self, first: usize, second: usize) -> f64 {
        self.rows[first.min(second)][first.abs_diff(second) - 1]
    }

    /// The number of pairs whose rho is at least `least`.
    pub fn count_from(&self, least: f64) -> usize {
        let count = |row: &Vec<f64>| row.iter().filter(|&&rho| rho >= least).count();
        self.rows.par_iter().map(count).sum()
    }

    /// The type 5 quantile of the signed values, or `None` if no pair has one.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let tally = |rows: &[Vec<f64>]| {
            let mut counts = vec![0; HISTOGRAM_BINS + 1];
            for row in rows {
                row.iter()
                    .filter(|rho| !rho.is_nan())
                    .for_each(|&rho| counts[bin(rho)] += 1);
            }
            counts
        };
        let add = |a: Vec<usize>, b: Vec<usize>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let mut up_to = self.rows.par_chunks(BLOCK).map(tally).reduce_with(add)?;
        (1..up_to.len()).for_each(|bin| up_to[bin] += up_to[bin - 1]);
        let last = up_to[HISTOGRAM_BINS].checked_sub(1)? as f64;

        let place = ((last + 1.0) * share - 0.5).clamp(0.0, last);
        // Rounding must not lift a threshold that is one of the values above that value.
        let is_whole = (place - place.round()).abs() <= 8.0 * f64::EPSILON * (last + 1.0);
        let place = if is_whole { place.round() } else { place };
        let places = [place.floor() as usize, place.ceil() as usize];

        // Only the bins that hold those two places need sorting.
        let [lowest, highest] = places.map(|place| up_to.partition_point(|&count| count <= place));
        let is_near = |rho: &f64| (lowest..=highest).contains(&bin(*rho)) && !rho.is_nan();
        let near = self
            .rows
            .par_iter()
            .flat_map_iter(|row| row.iter().copied().filter(is_near));
        let mut near: Vec<f64> = near.collect();
        near.sort_unstable_by(f64::total_cmp);
        let skipped = lowest.checked_sub(1).map_or(0, |bin| up_to[bin]);
        let [below, above] = places.map(|place| near[place - skipped]);
        Some((below + place.fract() * (above - below)).min(above))
    }

    /// The pairs that meet the rule, in order, weighted by rho.
    pub fn edges(&self, rule: Rule) -> Vec<Edge> {
        let features = || (0..self.rows.len()).into_par_iter();
        let nearest: Option<Vec<Vec<usize>>> = rule.nearest.map(|count| {
            features()
                .map(|feature| self.nearest(feature, count, rule.least_rho))
                .collect()
        });
        let is_near = |first: usize, second: usize| {
            nearest.as_ref().is_none_or(|nearest| {
                let holds = |owner: usize, other| nearest[owner].binary_search(&other).is_ok();
                holds(first, second) || holds(second, first)
            })
        };
        let edges_from = |first: usize| {
            let pairs = (first + 1..).zip(&self.rows[first]);
            let kept = pairs
                .filter(move |&(second, &rho)| rho >= rule.least_rho && is_near(first, second));
            kept.map(move |(second, &weight)| Edge {
                source: first as u32,
                target: second as u32,
                weight,
            })
        };
        features().flat_map_iter(edges_from).collect()
    }

    /// A feature's best partners, by rising position.
    fn nearest(&self, feature: usize, count: usize, least_rho: f64) -> Vec<usize> {
        let others = (0..self.rows.len()).filter(|&other| other != feature);
        let others = others.map(|other| (self.rho(feature, other), other));
        let mut others: Vec<_> = others.filter(|&(rho, _)| rho >= least_rho).collect();
        if count < others.len() {
            others.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        }
        let mut nearest: Vec<usize> = others.iter().take(count).map(|&(_, other)| other).collect();
        nearest.sort_unstable();
        nearest
    }
}

/// Its place in a histogram. A rho of 1 has a bin of its own.
fn bin(rho: f64) -> usize {
    ((rho + 1.0) * (HISTOGRAM_BINS / 2) as f64) as u32 as usize
}

#[cfg(test)]
mod tests;
