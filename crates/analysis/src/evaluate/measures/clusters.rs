//! Found clusters against true ones. Both are a label per feature, or none.

use std::collections::BTreeMap;

type Labels<'a> = &'a [Option<usize>];

/// For each true cluster, its share of the found cluster that holds most of it; then their mean.
///
/// This is the measure of Wu et al. (2022). It rewards small clusters: singletons score 1.
pub fn match_ratio(found: Labels, truth: Labels) -> f64 {
    let sizes = counts(found.iter().flatten());
    let mut best = BTreeMap::new();
    for ((own, other), shared) in counts(pairs(found, truth)) {
        let best = best.entry(own).or_insert((0, 1));
        if shared > best.0 {
            *best = (shared, sizes[&other]);
        }
    }
    let ratios = best
        .values()
        .map(|&(shared, size)| shared as f64 / size as f64);
    ratios.sum::<f64>() / best.len() as f64
}

/// Hubert and Arabie (1985), over the features of true clusters. One in no found cluster is alone.
pub fn adjusted_rand_index(found: Labels, truth: Labels) -> f64 {
    fn together<K>(counts: BTreeMap<K, usize>) -> f64 {
        counts
            .values()
            .map(|&size| (size * (size - 1) / 2) as f64)
            .sum()
    }
    let both = together(counts(pairs(found, truth)));
    let in_found = together(counts(pairs(found, truth).map(|pair| pair.1)));
    let in_truth = together(counts(truth.iter().flatten()));
    let count = truth.iter().flatten().count() as f64;
    let expected = in_found * in_truth / (count * (count - 1.0) / 2.0);
    (both - expected) / ((in_found + in_truth) / 2.0 - expected)
}

/// The true and the found label of each feature that has both.
fn pairs<'a>(found: Labels<'a>, truth: Labels<'a>) -> impl Iterator<Item = (usize, usize)> {
    truth
        .iter()
        .zip(found)
        .filter_map(|(own, other)| own.zip(*other))
}

fn counts<K: Ord>(keys: impl Iterator<Item = K>) -> BTreeMap<K, usize> {
    let mut counts = BTreeMap::new();
    keys.for_each(|key| *counts.entry(key).or_default() += 1);
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_measures_have_their_worked_values() {
        let (a, b, c) = (Some(0), Some(1), Some(2));
        let (truth, found) = ([a, a, b, b, None], [c, c, a, None, c]);
        assert!((adjusted_rand_index(&found, &truth) - 4.0 / 7.0).abs() < 1e-12);
        assert_eq!(match_ratio(&found, &truth), (2.0 / 3.0 + 1.0) / 2.0);
        assert_eq!(adjusted_rand_index(&truth, &truth), 1.0);
        assert_eq!(adjusted_rand_index(&[None; 5], &truth), 0.0);
    }
}
