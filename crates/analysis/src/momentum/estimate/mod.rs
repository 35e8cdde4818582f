//! Metabolic momentum: how the location and the scale of a class's mass-weighted intensities differ between two groups.
//!
//! After Tuobang Li, "Infer metabolic directions and magnitudes from moment differences of mass-weighted intensity
//! distributions". Values are pooled over features and samples, but tests and intervals move whole subjects.
//!
//! Li takes medians of 100,000 random pairs, and we of all. The poster prints the denominator of the scale's
//! momentum as a difference, which would always give ±2, so we take the sum.

mod pairs;

use rayon::prelude::*;

use crate::numerics::order::quantile;
use crate::numerics::relabel::Relabelling;
use crate::random::stream;
pub use pairs::{location, scale};

/// Every value of a class, sorted once. A choice of samples is then a filter.
pub struct Pool {
    values: Vec<(f64, u32)>,
    sample_count: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Momentum {
    /// From -2 to 2; NaN where it is not defined.
    pub value: f64,
    pub p_value: f64,
    /// The 2.5th and 97.5th percentiles of the bootstrap.
    pub interval: [f64; 2],
}

/// The location and the scale of rising values.
pub fn estimates(sorted: &[f64]) -> [f64; 2] {
    rayon::join(|| location(sorted), || scale(sorted)).into()
}

impl Pool {
    /// From finite values and their samples.
    pub fn new(mut values: Vec<(f64, u32)>, sample_count: usize) -> Self {
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self {
            values,
            sample_count,
        }
    }

    fn multiplicities(&self, samples: &[usize]) -> Vec<u32> {
        let mut counts = vec![0; self.sample_count];
        samples.iter().for_each(|&sample| counts[sample] += 1);
        counts
    }

    /// In rising order. A sample that is listed twice counts twice.
    pub fn of(&self, samples: &[usize]) -> Vec<f64> {
        let (counts, mut sorted) = (
            self.multiplicities(samples),
            Vec::with_capacity(self.values.len()),
        );
        for &(value, sample) in &self.values {
            sorted.extend(std::iter::repeat_n(value, counts[sample as usize] as usize));
        }
        sorted
    }

    /// Of location and of scale, for the second group against the first.
    fn momenta(&self, groups: [Vec<usize>; 2]) -> [f64; 2] {
        let [reference, other] = groups.map(|samples| estimates(&self.of(&samples)));
        [0, 1].map(|measure| {
            let (from, to) = (reference[measure], other[measure]);
            if from + to > 0.0 {
                (to - from) / ((from + to) / 2.0)
            } else {
                f64::NAN
            }
        })
    }

    /// Of location and of scale. Draws in which a momentum is not defined do not count for it.
    pub fn contrast(&self, design: &Relabelling, rounds: usize, seed: u64) -> [Momentum; 2] {
        let counts = self.multiplicities(&design.observed().concat());
        let values = self
            .values
            .iter()
            .copied()
            .filter(|&(_, sample)| counts[sample as usize] > 0)
            .collect();
        let pool = Self {
            values,
            sample_count: self.sample_count,
        };
        let observed = pool.momenta(design.observed());
        let draw = |round: usize| {
            let mut random = stream(seed, &format!("round {round}"));
            let shuffled = pool.momenta(design.shuffled(&mut random));
            // One subject can only be drawn again as itself.
            [
                shuffled,
                if design.replicates() > 1 {
                    pool.momenta(design.resampled(&mut random))
                } else {
                    [f64::NAN; 2]
                },
            ]
        };
        let draws: Vec<_> = (0..rounds).into_par_iter().map(draw).collect();
        [0, 1].map(|measure| {
            let value = observed[measure];
            let defined = |kind: usize| {
                Vec::from_iter(
                    draws
                        .iter()
                        .map(|draw| draw[kind][measure])
                        .filter(|drawn| !drawn.is_nan() && !value.is_nan()),
                )
            };
            let (shuffled, mut resampled) = (defined(0), defined(1));
            let as_large = shuffled
                .iter()
                .filter(|drawn| drawn.abs() >= value.abs() * (1.0 - 1e-9))
                .count();
            Momentum {
                value,
                p_value: if shuffled.is_empty() {
                    f64::NAN
                } else {
                    (1 + as_large) as f64 / (1 + shuffled.len()) as f64
                },
                interval: [0.025, 0.975].map(|share| quantile(&mut resampled, share)),
            }
        })
    }
}
