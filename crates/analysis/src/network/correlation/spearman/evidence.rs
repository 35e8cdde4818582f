//! Which correlations are more than chance would give, by the rule of Benjamini and Hochberg (1995).
//!
//! There can be hundreds of millions of pairs, so p-values are taken for the bins of a histogram.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Correlations, HISTOGRAM_BINS, Pair, bin};
use crate::compare::statistics::t_tails;

/// For each number of informative samples, the pairs in each bin of rho.
type Histograms = BTreeMap<usize, Vec<usize>>;

impl Correlations {
    /// Keeps the pairs from `least_rho` up that are significant at this false-discovery rate among all pairs.
    pub fn keep_significant(&mut self, least_rho: f64, fdr: f64) {
        let empty = || vec![0; HISTOGRAM_BINS + 1];
        let tally = |mut histograms: Histograms, pairs: &[Pair]| {
            for pair in pairs.iter().filter(|pair| pair.rho >= least_rho) {
                let size = pair.informative as usize;
                histograms.entry(size).or_insert_with(empty)[bin(pair.rho)] += 1;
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
        let histograms = (self.pairs.par_chunks(1 << 18))
            .fold(Histograms::new, tally)
            .reduce(Histograms::new, add);

        let lowest = lowest_significant_bins(&histograms, fdr / self.defined() as f64);
        let is_significant = |pair: &Pair| {
            let lowest = lowest.get(&(pair.informative as usize));
            pair.rho >= least_rho && lowest.is_some_and(|&lowest| bin(pair.rho) >= lowest)
        };
        self.pairs.retain(is_significant);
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
