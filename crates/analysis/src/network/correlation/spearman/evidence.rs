//! Which correlations are more than chance would give, by the rule of Benjamini and Hochberg (1995).
//!
//! There can be hundreds of millions of pairs, so p-values are taken for the bins of a histogram.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{BLOCK, Correlations, HISTOGRAM_BINS, bin};
use crate::compare::statistics::t_tails;

/// For each number of informative samples, the pairs in each bin of rho.
type Histograms = BTreeMap<usize, Vec<usize>>;

impl Correlations {
    /// Forgets the rho of each pair from `least_rho` up that is not significant at this false-discovery rate among all pairs.
    pub fn keep_significant(&mut self, least_rho: f64, fdr: f64) {
        let (levels, patterns) = (&self.levels, &self.patterns);
        let own = Vec::from_iter(levels.iter().map(|levels| levels.informative(&[])));
        let informative = |first: usize, second: usize| {
            if patterns[first] == patterns[second] {
                return own[first].min(own[second]);
            }
            let (first, second) = (&levels[first], &levels[second]);
            first
                .informative(second.missing())
                .min(second.informative(first.missing()))
        };
        let empty = || vec![0; HISTOGRAM_BINS + 1];
        let tally = |mut histograms: Histograms, (first, row): (usize, &Vec<f64>)| {
            for (second, &rho) in (first + 1..).zip(row).filter(|(_, rho)| **rho >= least_rho) {
                histograms
                    .entry(informative(first, second))
                    .or_insert_with(empty)[bin(rho)] += 1;
            }
            histograms
        };
        let add = |mut sums: Histograms, more: Histograms| {
            for (size, counts) in more {
                let sums = sums.entry(size).or_insert_with(empty).iter_mut();
                sums.zip(counts).for_each(|(sum, count)| *sum += count);
            }
            sums
        };
        let rows = self.rows.par_iter().enumerate().with_min_len(BLOCK);
        let histograms = rows
            .fold(Histograms::new, tally)
            .reduce(Histograms::new, add);

        let lowest = lowest_significant_bins(&histograms, fdr / self.count_from(-1.0) as f64);
        self.rows
            .par_iter_mut()
            .enumerate()
            .for_each(|(first, row)| {
                for (second, rho) in (first + 1..).zip(row).filter(|(_, rho)| **rho >= least_rho) {
                    if lowest
                        .get(&informative(first, second))
                        .is_none_or(|&lowest| bin(*rho) < lowest)
                    {
                        *rho = f64::NAN;
                    }
                }
            });
    }
}

/// By the number of informative samples. The k-th smallest p-value is significant if it is at most k times `step`.
fn lowest_significant_bins(histograms: &Histograms, step: f64) -> BTreeMap<usize, usize> {
    let mut cells = Vec::new();
    for (&size, counts) in histograms {
        for (bin, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
            let rho = bin as f64 / (HISTOGRAM_BINS / 2) as f64 - 1.0;
            cells.push((p_value(rho, size), count, size, bin));
        }
    }
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut rank, mut significant) = (0, 0);
    for (at, &(p_value, count, ..)) in cells.iter().enumerate() {
        rank += count;
        if p_value <= step * rank as f64 {
            significant = at + 1;
        }
    }
    let mut lowest = BTreeMap::new();
    for &(.., size, bin) in &cells[..significant] {
        let least = lowest.entry(size).or_insert(bin);
        *least = bin.min(*least);
    }
    lowest
}

/// The chance that unrelated features reach `rho` in this many samples.
///
/// The usual t approximation gives 0 for a rho of 1. With 3 / n^2 taken off rho it lies within 0.6 to 9 times the
/// exact value for 3 to 15 samples.
pub(super) fn p_value(rho: f64, size: usize) -> f64 {
    let (rho, freedom) = (rho - 3.0 / (size as f64).powi(2), size as f64 - 2.0);
    let tails = t_tails(rho * (freedom / (1.0 - rho * rho)).sqrt(), freedom);
    tails.filter(|_| rho > 0.0).map_or(1.0, |tails| tails / 2.0)
}
