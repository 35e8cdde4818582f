//! A permutation test of the distance between two mean curves, in which whole curves change sides.
//!
//! Few relabellings are all tried. Of many, random ones are drawn until enough of them are as extreme as the data
//! (Besag and Clifford 1991), so that only small p-values cost the full number.
//!
//! A curve is NaN where it was not measured, and each time compares the curves that it has.

use ndarray::Array1;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::Outcome;
use crate::numerics::moments::{magnitude, mean};
use crate::random::Random;

/// Gives a p-value a relative error of 7 % or less.
const ENOUGH_EXTREMES: usize = 200;

/// A curve for each subject in each group that it is in, all on one grid.
#[derive(Default)]
pub struct Groups {
    pub cases: Vec<Array1<f64>>,
    pub controls: Vec<Array1<f64>>,
    /// The case and the control of a subject that is in both, which can only swap with each other.
    pub pairs: Vec<[Array1<f64>; 2]>,
}

/// The share of the span that each time stands for, by the trapezoid rule.
pub fn weights(grid: &[f64]) -> Array1<f64> {
    let last = grid.len() - 1;
    let half_span = |from: usize, to: usize| grid[to] / 2.0 - grid[from] / 2.0;
    let share =
        |at: usize| half_span(at.saturating_sub(1), last.min(at + 1)) / half_span(0, last) / 2.0;
    (0..=last).map(share).collect()
}

impl Groups {
    /// How many ways there are to label the curves.
    pub fn labellings(&self) -> f64 {
        let ways = (1..=self.cases.len()).fold(1.0, |ways, i| {
            ways * (self.controls.len() + i) as f64 / i as f64
        });
        ways.round() * libm::exp2(self.pairs.len() as f64)
    }

    /// The curves of the case (0) or of the control (1).
    fn side(&self, side: usize) -> impl Iterator<Item = &Array1<f64>> + Clone {
        let paired = self.pairs.iter().map(move |pair| &pair[side]);
        [&self.cases, &self.controls][side].iter().chain(paired)
    }

    /// How many curves each side has at one time.
    pub fn sizes_at(&self, time: usize) -> [usize; 2] {
        [0, 1].map(|side| {
            self.side(side)
                .filter(|curve| !curve[time].is_nan())
                .count()
        })
    }

    /// Each side's mean curve, averaged over the times that both have.
    pub fn means(&self, weights: &Array1<f64>) -> [f64; 2] {
        let times = (0..weights.len()).filter(|&time| !self.sizes_at(time).contains(&0));
        let span: f64 = times.clone().map(|time| weights[time]).sum();
        [0, 1].map(|side| {
            let level = |time: usize| mean(self.side(side).map(|curve| curve[time]));
            times
                .clone()
                .map(|time| weights[time] * level(time))
                .sum::<f64>()
                / span
        })
    }

    /// The statistic is the root mean square difference, with the sign of the mean difference.
    pub fn test(&self, weights: &Array1<f64>, permutations: usize, random: &mut Random) -> Outcome {
        let unit = magnitude(self.side(0).chain(self.side(1)).flatten().copied());
        // A curve's values, and then a 1 for each that it has, so that one sum gives both totals and counts.
        let counted = |curve: &Array1<f64>| -> Array1<f64> {
            let values = curve
                .iter()
                .map(|&value| if value.is_nan() { 0.0 } else { value / unit });
            values
                .chain(curve.iter().map(|value| f64::from(!value.is_nan())))
                .collect()
        };
        let lone = Vec::from_iter(self.cases.iter().chain(&self.controls).map(counted));
        let pairs = Vec::from_iter(self.pairs.iter().map(|pair| pair.each_ref().map(counted)));
        let sum_of = |curves: &mut dyn Iterator<Item = &Array1<f64>>| {
            curves.fold(Array1::<f64>::zeros(2 * weights.len()), |sum, curve| {
                sum + curve
            })
        };
        let total = sum_of(&mut lone.iter().chain(pairs.iter().flatten()));
        let distance = |cases: &[usize], swaps: &[bool]| {
            let paired = pairs
                .iter()
                .zip(swaps)
                .map(|(pair, &is_swapped)| &pair[usize::from(is_swapped)]);
            let sum = sum_of(&mut cases.iter().map(|&at| &lone[at]).chain(paired));
            let (mut span, mut gaps, mut squares) = (0.0, 0.0, 0.0);
            for (time, weight) in weights.iter().enumerate() {
                let size = sum[weights.len() + time];
                let others = total[weights.len() + time] - size;
                if size > 0.0 && others > 0.0 {
                    let gap = sum[time] / size - (total[time] - sum[time]) / others;
                    span += weight;
                    gaps += weight * gap;
                    squares += weight * gap * gap;
                }
            }
            f64::sqrt(squares / span).copysign(gaps)
        };

        let (mut order, mut swaps) = (Vec::from_iter(0..lone.len()), vec![false; self.pairs.len()]);
        let seen = distance(&order[..self.cases.len()], &swaps);
        if seen.is_nan() {
            return Outcome::UNTESTED;
        }
        let statistic = seen * unit;
        // A labelling that mirrors the data's must count, whatever the rounding. So must one that leaves nothing to compare.
        let is_extreme = |cases: &[usize], swaps: &[bool]| {
            let drawn = distance(cases, swaps);
            drawn.is_nan() || drawn.abs() >= seen.abs() - 1e-12
        };

        if self.labellings() <= permutations as f64 {
            let (mut chosen, mut extremes) = (order[..self.cases.len()].to_vec(), 0_usize);
            loop {
                for bits in 0..1_usize << swaps.len() {
                    swaps
                        .iter_mut()
                        .enumerate()
                        .for_each(|(pair, swap)| *swap = bits >> pair & 1 == 1);
                    extremes += usize::from(is_extreme(&chosen, &swaps));
                }
                if !advance(&mut chosen, lone.len()) {
                    return Outcome {
                        statistic,
                        p_value: extremes as f64 / self.labellings(),
                    };
                }
            }
        }
        let mut extremes = 0;
        for drawn in 1..=permutations {
            order.shuffle(random);
            swaps.iter_mut().for_each(|swap| *swap = random.random());
            extremes += usize::from(is_extreme(&order[..self.cases.len()], &swaps));
            if extremes == ENOUGH_EXTREMES {
                return Outcome {
                    statistic,
                    p_value: extremes as f64 / drawn as f64,
                };
            }
        }
        Outcome {
            statistic,
            p_value: (extremes + 1) as f64 / (permutations + 1) as f64,
        }
    }
}

/// To the next rising choice among `count` positions, if there is one.
fn advance(chosen: &mut [usize], count: usize) -> bool {
    let size = chosen.len();
    let Some(at) = (0..size).rfind(|&at| chosen[at] < count - size + at) else {
        return false;
    };
    let start = chosen[at] + 1;
    chosen[at..]
        .iter_mut()
        .zip(start..)
        .for_each(|(position, next)| *position = next);
    true
}
