//! From the scores of models to a ranking of features.
//!
//! The tail probability treats the best models as a random draw. They share their terms, so it is
//! a rank score and no error rate.

use super::Term;
use super::models::Models;

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub feature: usize,
    /// The number of models with the feature in any term.
    pub models_with: usize,
    /// That number among the best models.
    pub best_with: usize,
    /// Infinite for a feature that is in no model.
    pub p_value: f64,
}

/// For each feature, how many of all models and of the `best_count` best ones hold it.
pub fn count(
    models: &Models,
    terms: &[Term],
    scores: &[f64],
    best_count: usize,
    feature_count: usize,
) -> Vec<(usize, usize)> {
    let compare = |&a: &usize, &b: &usize| scores[a].total_cmp(&scores[b]).then(a.cmp(&b));
    let mut order: Vec<usize> = (0..scores.len()).collect();
    let last_best = *order.select_nth_unstable_by(best_count - 1, compare).1;

    let factors: Vec<[usize; 2]> = terms.iter().map(|term| term.features()).collect();
    let mut counts = vec![(0, 0); feature_count];
    let mut last_counted_in = vec![usize::MAX; feature_count];
    models.for_each(|model, columns| {
        let is_best = compare(&model, &last_best).is_le();
        for &feature in columns
            .iter()
            .filter_map(|&column| factors.get(column))
            .flatten()
        {
            let is_new = std::mem::replace(&mut last_counted_in[feature], model) != model;
            counts[feature].0 += usize::from(is_new);
            counts[feature].1 += usize::from(is_new && is_best);
        }
    });
    counts
}

/// The features by rising p-value, and then by number.
pub fn rank(
    counts: &[(usize, usize)],
    model_count: usize,
    best_count: usize,
    inclusive_tail: bool,
) -> Vec<Variable> {
    let variable = |(feature, &(models_with, best_with)): (usize, &(usize, usize))| {
        let least = best_with + usize::from(!inclusive_tail);
        let p_value = match models_with {
            0 => f64::INFINITY,
            _ => upper_tail(model_count, models_with, best_count, least),
        };
        Variable {
            feature,
            models_with,
            best_with,
            p_value,
        }
    };
    let mut variables: Vec<Variable> = counts.iter().enumerate().map(variable).collect();
    variables.sort_by(|a, b| a.p_value.total_cmp(&b.p_value));
    variables
}

/// The chance that `draws` of `total` items hold `least` or more of the `marked` ones.
///
/// Weights run outwards from the mode by the ratios of neighbouring probabilities, and the tail is
/// summed directly, so it stays accurate far below the rounding error of 1.
fn upper_tail(total: usize, marked: usize, draws: usize, least: usize) -> f64 {
    let (lowest, highest) = ((draws + marked).saturating_sub(total), draws.min(marked));
    let mode = ((draws + 1) * (marked + 1) / (total + 2)).clamp(lowest, highest);
    let ratio_to_next = |count: usize| {
        let rising = (marked - count) as f64 * (draws - count) as f64;
        rising / ((count + 1) as f64 * (total + count + 1 - marked - draws) as f64)
    };
    let (mut tail, mut rest) = (0.0, 0.0);
    let mut add = |count: usize, weight: f64| match count >= least {
        true => tail += weight,
        false => rest += weight,
    };
    add(mode, 1.0);
    let mut weight = 1.0;
    for count in mode..highest {
        weight *= ratio_to_next(count);
        add(count + 1, weight);
    }
    weight = 1.0;
    for count in (lowest..mode).rev() {
        weight /= ratio_to_next(count);
        add(count, weight);
    }
    tail / (tail + rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_equal_counts_of_subsets() {
        let total = 9;
        for (marked, draws) in (1..=total).flat_map(|m| (1..total).map(move |d| (m, d))) {
            let subsets = (0u32..1 << total).filter(|subset| subset.count_ones() as usize == draws);
            let hits: Vec<u32> = subsets
                .map(|subset| (subset % (1 << marked)).count_ones())
                .collect();
            for least in 0..=draws + 1 {
                let reached = hits
                    .iter()
                    .filter(|&&count| count as usize >= least)
                    .count();
                let expected = reached as f64 / hits.len() as f64;
                assert!((upper_tail(total, marked, draws, least) - expected).abs() < 1e-14);
            }
        }
    }
}
