//! The gradient of the scorer, by following its steps backwards.

use ndarray::{Array2, ArrayView2, Axis};

use super::super::evidence::{Arrows, Evidence};
use super::super::scorer::{Input, Operations, PATHS, Plain, flat, flat_mut, forward, shares};
use crate::numerics::linalg::add_single_product;
use crate::random::{Random, standard_normal};

enum Step<'e> {
    Input,
    /// With the position of its first weight.
    Layer(Vec<(usize, Option<&'e [u32]>)>, usize, bool),
    Sum(usize, usize),
    Pool(usize, &'e [u32]),
    Paths(usize, &'e Arrows),
}

/// Every step of one pass, and its result.
pub struct Tape<'a, 'e> {
    weights: &'a [f32],
    plain: Plain<'a>,
    steps: Vec<Step<'e>>,
    values: Vec<Array2<f32>>,
}

impl<'a, 'e> Tape<'a, 'e> {
    pub fn new(weights: &'a [f32], evidence: &'e Evidence) -> Self {
        let mut tape = Self {
            weights,
            plain: Plain(weights),
            steps: Vec::new(),
            values: Vec::new(),
        };
        forward(&mut tape, evidence);
        tape
    }

    pub fn outputs(&self) -> &Array2<f32> {
        &self.values[self.values.len() - 1]
    }

    fn record(&mut self, step: Step<'e>, value: Array2<f32>) -> usize {
        self.steps.push(step);
        self.values.push(value);
        self.values.len() - 1
    }

    /// Adds to `sums` the slope by each weight, given the slopes by the outputs.
    pub fn add_gradient(&self, by_outputs: Array2<f32>, sums: &mut [f32]) {
        let mut slopes = Vec::from_iter(
            self.values
                .iter()
                .map(|value| Array2::<f32>::zeros(value.dim())),
        );
        slopes[self.values.len() - 1] = by_outputs;
        for (step, value) in self.steps.iter().zip(&self.values).rev() {
            let mut slope = slopes.pop().unwrap();
            let width = value.ncols();
            match step {
                Step::Input => {}
                Step::Sum(first, second) => [first, second]
                    .into_iter()
                    .for_each(|&at| slopes[at] += &slope),
                Step::Layer(inputs, first, rectified) => {
                    if *rectified {
                        slope.zip_mut_with(value, |slope, &value| {
                            *slope = if value > 0.0 { *slope } else { 0.0 }
                        });
                    }
                    sums[*first..]
                        .iter_mut()
                        .zip(slope.sum_axis(Axis(0)))
                        .for_each(|(sum, slope)| *sum += slope);
                    let mut first = first + width;
                    for &(at, rows) in inputs {
                        let input = &self.values[at];
                        let gathered = rows.map(|rows| {
                            let mut all = Array2::zeros((input.nrows(), width));
                            for (slope, &row) in flat(&slope).chunks_exact(width).zip(rows) {
                                flat_mut(&mut all)[row as usize * width..]
                                    .iter_mut()
                                    .zip(slope)
                                    .for_each(|(sum, slope)| *sum += slope);
                            }
                            all
                        });
                        let (slope, shape) =
                            (gathered.as_ref().unwrap_or(&slope), (input.ncols(), width));
                        add_single_product(
                            &mut sums[first..][..shape.0 * width],
                            input.t(),
                            slope.view(),
                        );
                        if !matches!(self.steps[at], Step::Input) {
                            let weights =
                                ArrayView2::from_shape(shape, &self.weights[first..]).unwrap();
                            add_single_product(
                                flat_mut(&mut slopes[at]),
                                slope.view(),
                                weights.t(),
                            );
                        }
                        first += shape.0 * width;
                    }
                }
                Step::Pool(at, groups) => {
                    let (shares, half) = (shares(groups, value.nrows()), width / 2);
                    let rows = flat_mut(&mut slopes[*at])
                        .chunks_exact_mut(half)
                        .zip(flat(&self.values[*at]).chunks_exact(half));
                    for ((sums, row), &group) in rows.zip(*groups) {
                        let [tops, slope] = [value, &slope]
                            .map(|all| &flat(all)[group as usize * width..][..width]);
                        for ((sum, (own, top)), (by_top, by_mean)) in sums
                            .iter_mut()
                            .zip(row.iter().zip(tops))
                            .zip(slope.iter().zip(&slope[half..]))
                        {
                            *sum += shares[group as usize] * by_mean
                                + if own == top { *by_top } else { 0.0 };
                        }
                    }
                }
                Step::Paths(at, arrows) => {
                    slope.zip_mut_with(value, |slope, value| *slope *= 0.5 / (1.0 + value));
                    let [halves, slope] =
                        [&self.values[*at], &slope].map(|all| flat(all).as_chunks::<PATHS>().0);
                    let sums = flat_mut(&mut slopes[*at]).as_chunks_mut::<PATHS>().0;
                    arrows.for_each_path(|first, second, direct| {
                        for [own, other] in
                            [[2 * first, 2 * second + 1], [2 * second + 1, 2 * first]]
                        {
                            sums[own] = std::array::from_fn(|kind| {
                                sums[own][kind] + slope[direct][kind] * halves[other][kind]
                            });
                        }
                    });
                }
            }
        }
    }
}

impl<'e> Operations<'e> for Tape<'_, 'e> {
    type Matrix = usize;

    fn input(&mut self, matrix: &Array2<f32>) -> usize {
        self.record(Step::Input, matrix.clone())
    }

    fn layer(&mut self, inputs: &[Input<'_, 'e, usize>], width: usize, rectified: bool) -> usize {
        let first = self.weights.len() - self.plain.0.len();
        let value = self.plain.layer(
            &Vec::from_iter(inputs.iter().map(|&(&at, rows)| (&self.values[at], rows))),
            width,
            rectified,
        );
        self.record(
            Step::Layer(
                inputs.iter().map(|&(&at, rows)| (at, rows)).collect(),
                first,
                rectified,
            ),
            value,
        )
    }

    fn sum(&mut self, &first: &usize, &second: &usize) -> usize {
        self.record(
            Step::Sum(first, second),
            &self.values[first] + &self.values[second],
        )
    }

    fn pool(&mut self, &at: &usize, groups: &'e [u32], count: usize) -> usize {
        let value = self.plain.pool(&self.values[at], groups, count);
        self.record(Step::Pool(at, groups), value)
    }

    fn paths(&mut self, &at: &usize, arrows: &'e Arrows) -> usize {
        let value = self.plain.paths(&self.values[at], arrows);
        self.record(Step::Paths(at, arrows), value)
    }
}

/// Weights to start from, which keep every layer's values near unit size.
pub fn first_weights(evidence: &Evidence, random: &mut Random) -> Vec<f32> {
    let zeros = vec![0.0; 1 << 20];
    let (tape, mut weights) = (Tape::new(&zeros, evidence), Vec::new());
    for (step, value) in tape.steps.iter().zip(&tape.values) {
        if let Step::Layer(inputs, _, rectified) = step {
            let count: usize = inputs
                .iter()
                .map(|input| tape.values[input.0].ncols())
                .sum();
            let deviation = if *rectified { 0.9 } else { 0.5 } / (count as f64).sqrt();
            weights.extend(vec![0.0; value.ncols()]);
            weights.extend(
                (0..count * value.ncols()).map(|_| (deviation * standard_normal(random)) as f32),
            );
        }
    }
    weights
}
