//! Finds the features that are signals of one compound, and averages them.
//!
//! Two signals of one compound differ by a factor, a baseline and noise. So once both are
//! standardised, their difference does not persist from one time to the next, nor repeat in a
//! replicate. That asks for no threshold on the correlation and no estimate of the noise's size.

use std::collections::HashSet;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, s};
use rayon::prelude::*;

use crate::network::layout::Layout;

/// How far below 1 a correlation may be, per shared sample and at most. Few samples cannot show
/// that a difference is noise, and pure noise must not pass for one compound.
const SLACK_PER_SAMPLE: f64 = 5e-4;
const MAX_SLACK: f64 = 0.1;
/// Closer than this, two features differ by the rounding of a table.
const ROUNDING: f64 = 1e-9;
/// The standard errors by which a difference may persist, and the bounds of that share.
const PERSISTENCE_ERRORS: f64 = 5.0;
const PERSISTENCE_BOUNDS: [f64; 2] = [0.2, 0.6];
const MIN_SHARED: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    /// They differ by noise alone.
    Noise,
    /// Their Pearson correlation is at least this.
    Correlation(f64),
}

/// Groups of features, each with one course. Every pair in a group meets the rule.
pub struct Collapsed {
    /// Each group's members in order; the groups are in the order of their first members.
    pub groups: Vec<Vec<usize>>,
    /// A row per group, in the unit of its first member.
    pub values: Array2<f64>,
    /// For each feature, its unit over that of its group.
    pub factors: Vec<f64>,
}

/// `values` has a row per feature, with NaN where one is missing. Without a rule, each stays alone.
pub fn collapse(values: ArrayView2<f64>, layout: &Layout, rule: Option<Rule>) -> Collapsed {
    // Sums of squares then stay in range, whatever the unit.
    let sizes: Vec<f64> = (values.outer_iter())
        .map(|row| row.fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most)))
        .collect();
    let rows: Vec<Vec<f64>> = (values.outer_iter().zip(&sizes))
        .map(|(row, size)| row.iter().map(|value| value / size).collect())
        .collect();
    let pairs = rule.map_or(Vec::new(), |rule| {
        alike(&rows, &Neighbours::new(values, layout), rule)
    });
    let groups = complete_linkage(rows.len(), pairs);

    let mut merged = Array2::zeros((groups.len(), values.ncols()));
    let mut factors = vec![1.0; rows.len()];
    for (mut merged, members) in merged.outer_iter_mut().zip(&groups) {
        let (first, mut counts) = (members[0], vec![0.0; values.ncols()]);
        merged.assign(&values.row(first));
        if members.len() == 1 {
            continue;
        }
        merged.fill(0.0);
        for &member in members {
            let line = Line::between(&rows[first], &rows[member]);
            factors[member] = sizes[member] / sizes[first] / line.slope;
            for (at, value) in rows[member]
                .iter()
                .enumerate()
                .filter(|(_, value)| !value.is_nan())
            {
                merged[at] += line.intercept + line.slope * value;
                counts[at] += 1.0;
            }
        }
        merged
            .iter_mut()
            .zip(counts)
            .for_each(|(sum, count)| *sum = *sum / count * sizes[first]);
    }
    Collapsed {
        groups,
        values: merged,
        factors,
    }
}

/// The pairs that meet the rule, each after its correlation.
fn alike(rows: &[Vec<f64>], neighbours: &Neighbours, rule: Rule) -> Vec<(f64, [u32; 2])> {
    let pair = |first: usize, second: usize| {
        let line = Line::between(&rows[first], &rows[second]);
        let slack = 1.0 - line.correlation;
        let is_alike = match rule {
            Rule::Correlation(least) => line.correlation >= least - ROUNDING,
            Rule::Noise if slack <= ROUNDING => true,
            Rule::Noise if slack <= MAX_SLACK.min(SLACK_PER_SAMPLE * line.shared as f64) => {
                let difference = |(a, b): (&f64, &f64)| a - line.intercept - line.slope * b;
                neighbours.is_noise(&Vec::from_iter(
                    rows[first].iter().zip(&rows[second]).map(difference),
                ))
            }
            Rule::Noise => false,
        };
        (is_alike && line.shared >= MIN_SHARED)
            .then_some((line.correlation, [first as u32, second as u32]))
    };
    let from = |first| (first + 1..rows.len()).filter_map(move |second| pair(first, second));
    (0..rows.len())
        .into_par_iter()
        .flat_map_iter(from)
        .collect()
}

fn complete_linkage(count: usize, mut pairs: Vec<(f64, [u32; 2])>) -> Vec<Vec<usize>> {
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let known: HashSet<[u32; 2]> = pairs.iter().map(|pair| pair.1).collect();
    let is_alike = |a: usize, b: usize| known.contains(&[a.min(b) as u32, a.max(b) as u32]);
    let mut groups: Vec<Vec<usize>> = (0..count).map(|feature| vec![feature]).collect();
    let mut labels: Vec<usize> = (0..count).collect();
    for (_, ends) in pairs {
        let [first, second] = ends.map(|end| labels[end as usize]);
        let (low, high) = (first.min(second), first.max(second));
        if low != high
            && groups[low]
                .iter()
                .all(|&a| groups[high].iter().all(|&b| is_alike(a, b)))
        {
            let moved = std::mem::take(&mut groups[high]);
            moved.iter().for_each(|&feature| labels[feature] = low);
            groups[low].extend(moved);
        }
    }
    groups.retain(|members| !members.is_empty());
    groups
        .iter_mut()
        .for_each(|members| members.sort_unstable());
    groups
}

/// The line that gives a second feature the mean and spread of a first, over the samples they share.
struct Line {
    intercept: f64,
    slope: f64,
    /// NaN if either is constant.
    correlation: f64,
    shared: usize,
}

impl Line {
    fn between(first: &[f64], second: &[f64]) -> Self {
        let pairs = || {
            first
                .iter()
                .zip(second)
                .filter(|(a, b)| !(*a + *b).is_nan())
        };
        // Sums about one of the values lose no digits to a high baseline.
        let (&origin_a, &origin_b) = pairs().next().unwrap_or((&0.0, &0.0));
        let (mut shared, [mut a, mut b, mut aa, mut bb, mut ab]) = (0, [0.0; 5]);
        for (first, second) in pairs() {
            let (x, y) = (first - origin_a, second - origin_b);
            (a, b, aa, bb, ab) = (a + x, b + y, aa + x * x, bb + y * y, ab + x * y);
            shared += 1;
        }
        let count = shared as f64;
        let (aa, bb, ab) = (aa - a * a / count, bb - b * b / count, ab - a * b / count);
        let slope = (aa / bb).sqrt();
        Self {
            intercept: origin_a + a / count - slope * (origin_b + b / count),
            slope,
            correlation: ab / (aa * bb).sqrt(),
            shared,
        }
    }
}

/// Pairs of samples that have nearly the same true values and independent noise.
struct Neighbours {
    in_time: Vec<[usize; 2]>,
    in_replicates: Vec<[usize; 2]>,
}

impl Neighbours {
    fn new(values: ArrayView2<f64>, layout: &Layout) -> Self {
        let bits = |sample: usize| {
            values
                .slice(s![.., sample])
                .into_iter()
                .map(|value| value.to_bits())
        };
        // A bootstrap draws the same values twice, noise and all.
        let is_copy = |a: usize, b: usize| {
            bits(a).zip(bits(b)).filter(|(a, b)| a == b).count() * 4 > values.nrows()
        };
        let (mut in_time, mut in_replicates) = (Vec::new(), Vec::new());
        for replicates in &layout.conditions {
            let mut distinct: Vec<&Range<usize>> = Vec::new();
            for samples in replicates {
                let repeats = |other: &&Range<usize>| {
                    let pairs = samples.clone().zip((*other).clone());
                    pairs.filter(|&(a, b)| is_copy(a, b)).count() * 2 > samples.len()
                };
                if !distinct.iter().any(repeats) {
                    distinct.push(samples);
                }
            }
            for (at, &samples) in distinct.iter().enumerate() {
                in_time.extend(samples.clone().skip(1).map(|sample| [sample - 1, sample]));
                for &other in distinct[..at].iter().rev().take(2) {
                    let pairs = samples.clone().zip(other.clone());
                    in_replicates.extend(
                        pairs
                            .filter(|&(a, b)| layout.times[a] == layout.times[b])
                            .map(<[usize; 2]>::from),
                    );
                }
            }
        }
        Self {
            in_time,
            in_replicates,
        }
    }

    fn is_noise(&self, differences: &[f64]) -> bool {
        [&self.in_time, &self.in_replicates]
            .into_iter()
            .all(|pairs| {
                let (mut count, mut products, mut squares) = (0.0, 0.0, 0.0);
                for [a, b] in pairs
                    .iter()
                    .map(|pair| pair.map(|sample| differences[sample]))
                {
                    if !(a + b).is_nan() {
                        (count, products, squares) = (
                            count + 1.0,
                            products + a * b,
                            squares + (a * a + b * b) / 2.0,
                        );
                    }
                }
                let [least, most] = PERSISTENCE_BOUNDS;
                products <= squares * (PERSISTENCE_ERRORS / f64::sqrt(count)).clamp(least, most)
            })
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Axis;

    use super::*;
    use crate::random::{standard_normal, stream};
    use crate::simulate::Benchmark;
    use crate::simulate::models::benchmark::simulate;

    #[test]
    fn groups_are_the_compounds_at_any_noise_and_with_repeated_experiments() {
        for (noise, replicates) in [(0.0, 1), (0.02, 1), (0.02, 3), (0.2, 3)] {
            let study = simulate(
                &Benchmark {
                    compounds: 30,
                    conditions: 5,
                    replicates,
                    noise,
                    ..Benchmark::default()
                },
                2,
            )
            .unwrap();
            let twice: Vec<usize> = (0..study.values.ncols() * 2)
                .map(|at| at / 52 * 26 + at % 26)
                .collect();
            for (values, copies) in [
                (study.values.clone(), 1),
                (study.values.select(Axis(1), &twice), 2),
            ] {
                let layout = Layout::regular(&study.times, 5, replicates * copies);
                let groups = collapse(values.view(), &layout, Some(Rule::Noise)).groups;
                let compounds: HashSet<&usize> = study.compounds.iter().collect();
                assert_eq!(
                    groups.len(),
                    compounds.len(),
                    "noise {noise}, {replicates} by {copies}"
                );
                assert!(groups.iter().all(|group| {
                    group
                        .iter()
                        .all(|&at| study.compounds[at] == study.compounds[group[0]])
                }));
            }
        }
    }

    #[test]
    fn a_small_smooth_difference_or_pure_noise_keeps_features_apart() {
        let (random, times) = (&mut stream(0, ""), Vec::from_iter((0..100).map(f64::from)));
        let mut values = Array2::from_shape_fn((5, 100), |(feature, at)| {
            let time = at as f64;
            [time, 3.0 * time + 50.0, time + (time / 9.0).sin(), 1.0, 1.0][feature]
                + 0.1 * standard_normal(random)
        });
        values[[0, 40]] = f64::NAN;
        let layout = Layout::regular(&times, 1, 1);
        let found = collapse(values.view(), &layout, Some(Rule::Noise));
        assert_eq!(found.groups, [vec![0, 1], vec![2], vec![3], vec![4]]);
        assert!(
            (found.factors[1] - 3.0).abs() < 0.01 && (found.values[[0, 40]] - 40.0).abs() < 0.1
        );
        assert_eq!(
            collapse(values.view(), &layout, Some(Rule::Correlation(0.998))).groups[0],
            [0, 1, 2]
        );
    }
}
