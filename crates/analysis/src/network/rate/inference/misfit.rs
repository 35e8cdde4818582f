//! How far a law misses in each course, smoothly and by noise. Both are unknowns of each course, so
//! that one wild course cannot decide.

use rand::RngExt;

use super::design::{Block, Regression};
use crate::random::{Random, standard_normal};

/// The prior of the typical size, and of each course's size about that.
const TYPICAL_MEAN: f64 = -1.0;
const TYPICAL_DEVIATION: f64 = 1.5;
const COURSE_DEVIATION: f64 = 0.4;
/// The prior of a course's noise about its first estimate, which rests on few values and knows
/// nothing of errors in the sources.
const NOISE_DEVIATION: f64 = 1.0;
/// Of the Metropolis steps of one draw.
const STRIDES: [f64; 4] = [1.0, 1.0, 0.5, 0.25];

pub struct Misfit<'a> {
    regression: &'a Regression<'a>,
    courses: Vec<Sizes>,
    /// The prior mean of the smooth sizes.
    typical: f64,
}

/// Logarithms: of the smooth misfit over the target's spread, and of the noise over its first estimate.
#[derive(Clone, Copy, Default)]
struct Sizes {
    smooth: f64,
    noise: f64,
}

impl<'a> Misfit<'a> {
    /// It starts large, so that laws are easily exchanged.
    pub fn new(regression: &'a Regression) -> Self {
        Self {
            regression,
            courses: vec![Sizes::default(); regression.blocks.len()],
            typical: 0.0,
        }
    }

    /// One over the variance of each row.
    pub fn weights(&self) -> Vec<f64> {
        let blocks = self.regression.blocks.iter().zip(&self.courses);
        blocks
            .flat_map(|(block, &sizes)| self.variances(block, sizes))
            .map(f64::recip)
            .collect()
    }

    /// Draws the sizes again for these squared residuals: all together, then each, then their mean.
    pub fn draw(&mut self, squares: &[f64], random: &mut Random) {
        let penalty =
            |value: f64, mean: f64, deviation: f64| ((value - mean) / deviation).powi(2) / 2.0;
        let accepts = |rise: f64, random: &mut Random| random.random::<f64>() < libm::exp(-rise);
        let mut costs = self.costs(squares, 0.0);
        for stride in STRIDES {
            let step = stride * standard_normal(random);
            let moved = self.costs(squares, step);
            let total = |costs: &[f64], typical| {
                costs.iter().sum::<f64>() + penalty(typical, TYPICAL_MEAN, TYPICAL_DEVIATION)
            };
            if accepts(
                total(&moved, self.typical + step) - total(&costs, self.typical),
                random,
            ) {
                self.courses
                    .iter_mut()
                    .for_each(|sizes| sizes.smooth += step);
                (self.typical, costs) = (self.typical + step, moved);
            }
            for (at, block) in self.regression.blocks.iter().enumerate() {
                let next = Sizes {
                    smooth: self.courses[at].smooth + COURSE_DEVIATION * standard_normal(random),
                    noise: self.courses[at].noise
                        + stride * NOISE_DEVIATION * standard_normal(random),
                };
                let moved = self.cost(block, next, squares);
                let total = |cost: f64, sizes: Sizes| {
                    cost + penalty(sizes.smooth, self.typical, COURSE_DEVIATION)
                        + penalty(sizes.noise, 0.0, NOISE_DEVIATION)
                };
                if accepts(
                    total(moved, next) - total(costs[at], self.courses[at]),
                    random,
                ) {
                    (self.courses[at], costs[at]) = (next, moved);
                }
            }
            let [course, prior] =
                [COURSE_DEVIATION, TYPICAL_DEVIATION].map(|deviation| deviation.powi(-2));
            let precision = course * self.courses.len() as f64 + prior;
            let sum: f64 = self.courses.iter().map(|sizes| sizes.smooth).sum();
            self.typical = (course * sum + prior * TYPICAL_MEAN) / precision
                + standard_normal(random) / precision.sqrt();
        }
    }

    fn variances(&self, block: &'a Block, sizes: Sizes) -> impl Iterator<Item = f64> {
        let spread = (block.spread.powi(2) + self.regression.spread.powi(2)) / 2.0;
        let (scale, noise) = (
            libm::exp(2.0 * sizes.smooth) * spread,
            libm::exp(2.0 * sizes.noise) * block.noise,
        );
        self.regression.misfits[block.rows.clone()]
            .iter()
            .map(move |misfit| scale * misfit + noise)
    }

    fn costs(&self, squares: &[f64], step: f64) -> Vec<f64> {
        let moved = |sizes: &Sizes| Sizes {
            smooth: sizes.smooth + step,
            ..*sizes
        };
        let blocks = self.regression.blocks.iter().zip(&self.courses);
        blocks
            .map(|(block, sizes)| self.cost(block, moved(sizes), squares))
            .collect()
    }

    /// The negative log likelihood of a course, up to a constant.
    fn cost(&self, block: &'a Block, sizes: Sizes, squares: &[f64]) -> f64 {
        let (mut sum, mut product) = (0.0, 1.0);
        for (variance, square) in self
            .variances(block, sizes)
            .zip(&squares[block.rows.clone()])
        {
            (sum, product) = (sum + square / variance, product * variance / block.noise);
        }
        (sum + libm::log(product)) / 2.0
    }
}
