//! False-discovery rates of pairs, as the larger of two estimates that fail in different ways.
//!
//! The posterior's own estimate knows that a relative of the true source can stand in for it, but
//! trusts the model. The count of decoys, as in Barber and Candès (2015, Ann. Stat. 43:2055), needs
//! no model, but sees only the errors that unrelated features would make.

use ndarray::ArrayView2;

/// Below this, a pair is not listed.
const MIN_SCORE: f64 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pair {
    /// The source and the target of the stronger arrow.
    pub ends: [usize; 2],
    /// Of both arrows, added.
    pub score: f64,
    /// The lowest estimated false-discovery rate of a selection that has this pair.
    pub q_value: f64,
}

pub fn pairs(scores: ArrayView2<f32>, decoys: ArrayView2<f32>) -> Vec<Pair> {
    let (mut pairs, decoys) = (ranked(scores), ranked(decoys));
    let mut doubt = 0.0;
    for (count, pair) in (1..).zip(&mut pairs) {
        let [source, target] = pair.ends;
        doubt += f64::from((1.0 - scores[[target, source]]) * (1.0 - scores[[source, target]]));
        let passing = decoys.partition_point(|decoy| decoy.score >= pair.score);
        // The next decoy counts in part. Counting it in full would bar any network of under five edges.
        let next = decoys.get(passing).map_or(MIN_SCORE, |decoy| decoy.score) / pair.score;
        pair.q_value = doubt.max(passing as f64 + next) / f64::from(count);
    }
    let mut lowest = 1.0;
    for pair in pairs.iter_mut().rev() {
        lowest = pair.q_value.min(lowest);
        pair.q_value = lowest;
    }
    pairs
}

fn ranked(scores: ArrayView2<f32>) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for first in 0..scores.nrows() {
        for second in first + 1..scores.nrows() {
            let (forth, back) = (scores[[second, first]], scores[[first, second]]);
            let ends = if forth >= back {
                [first, second]
            } else {
                [second, first]
            };
            let score = f64::from(forth) + f64::from(back);
            pairs.extend((score >= MIN_SCORE).then_some(Pair {
                ends,
                score,
                q_value: 1.0,
            }));
        }
    }
    pairs.sort_by(|a, b| b.score.total_cmp(&a.score));
    pairs
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn the_larger_of_doubt_and_decoys_counts() {
        let arrows = |scores: &[f32]| {
            Array2::from_shape_fn((6, 6), |(target, source)| {
                if source == 5 && target < 5 {
                    scores[target]
                } else {
                    0.0
                }
            })
        };
        let q_values = |decoys: &[f32]| {
            let found = pairs(
                arrows(&[1.0, 1.0, 0.75, 0.5, 0.25]).view(),
                arrows(decoys).view(),
            );
            Vec::from_iter(found.iter().map(|pair| pair.q_value))
        };
        assert_eq!(
            q_values(&[0.0; 5]),
            [0.005, 0.005, 0.25 / 3.0, 0.75 / 4.0, 0.3]
        );
        assert_eq!(
            q_values(&[0.5, 0.5, 0.0, 0.0, 0.0]),
            [2.0 / 9.0, 2.0 / 9.0, 2.0 / 9.0, 2.04 / 5.0, 2.04 / 5.0]
        );
    }
}
