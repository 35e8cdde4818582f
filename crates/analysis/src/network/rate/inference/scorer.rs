//! Joins the measures of a pair into its probability, with a small neural network that was fitted to simulations.
//!
//! In each round a pair sees the best and the mean of the other pairs at its two ends, and the paths of two steps
//! between them. So it loses to a better explanation, and gains from the other pairs of a reaction of several compounds.

use std::sync::LazyLock;

use ndarray::{Array2, ArrayView2};

use super::evidence::{Arrows, Evidence};
use crate::numerics::linalg::add_single_product;

const ROUNDS: usize = 4;
const WIDTH: usize = 32;
const HIDDEN_WIDTH: usize = 48;
/// The kinds of path of two steps.
pub const PATHS: usize = 8;

/// A stored weight is a 16-bit number of these.
pub const WEIGHT_UNIT: f32 = 1.0 / 4096.0;

/// Little-endian, in the order in which the layers ask for them. `training` writes them.
static WEIGHTS: LazyLock<Vec<f32>> = LazyLock::new(|| {
    include_bytes!("weights.bin")
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| WEIGHT_UNIT * f32::from(i16::from_le_bytes(bytes)))
        .collect()
});

/// The log odds that a reaction joins the ends of an arrow, that it then runs this way, and that it is at equilibrium.
pub fn log_odds(evidence: &Evidence) -> Array2<f32> {
    joined(&forward(&mut Plain(&WEIGHTS), evidence), &evidence.arrows)
}

/// Each arrow's outputs with those of its opposite. This is its own transpose, so it serves for gradients too.
pub fn joined(outputs: &Array2<f32>, arrows: &Arrows) -> Array2<f32> {
    Array2::from_shape_fn(outputs.dim(), |(arrow, column)| {
        outputs[[arrow, column]]
            + [1.0, -1.0, 1.0][column] * outputs[[arrows.opposites[arrow] as usize, column]]
    })
}

/// A matrix, and which of its rows each row of the result takes if not its own.
pub type Input<'a, 'e, M> = (&'a M, Option<&'e [u32]>);

/// The steps of the network, which training also follows backwards.
pub trait Operations<'e> {
    type Matrix;
    fn input(&mut self, matrix: &Array2<f32>) -> Self::Matrix;
    /// The sum of a constant and of each input times weights of its own. If `rectified`, it is at least 0.
    fn layer(
        &mut self,
        inputs: &[Input<'_, 'e, Self::Matrix>],
        width: usize,
        rectified: bool,
    ) -> Self::Matrix;
    fn sum(&mut self, first: &Self::Matrix, second: &Self::Matrix) -> Self::Matrix;
    /// For each group of rows, their largest values and then their means.
    fn pool(&mut self, matrix: &Self::Matrix, groups: &'e [u32], count: usize) -> Self::Matrix;
    /// For each arrow, the root of the summed products of the two steps of every path between its ends.
    fn paths(&mut self, steps: &Self::Matrix, arrows: &'e Arrows) -> Self::Matrix;
}

pub fn forward<'e, O: Operations<'e>>(ops: &mut O, evidence: &'e Evidence) -> O::Matrix {
    let Arrows {
        sources,
        targets,
        opposites,
        everyone,
        ..
    } = &evidence.arrows;
    let [from, to, back] = [sources, targets, opposites].map(|rows| Some(&rows[..]));
    let (measures, shapes) = (
        ops.input(&evidence.of_arrows),
        ops.input(&evidence.of_features),
    );
    let mut features = ops.layer(&[(&shapes, None)], WIDTH, true);
    let hidden = ops.layer(
        &[
            (&measures, None),
            (&measures, back),
            (&features, from),
            (&features, to),
        ],
        HIDDEN_WIDTH,
        true,
    );
    let mut arrows = ops.layer(&[(&hidden, None)], WIDTH, false);
    for _ in 0..ROUNDS {
        let [leaving, entering] =
            [sources, targets].map(|ends| ops.pool(&arrows, ends, everyone.len()));
        let study = ops.pool(&features, everyone, 1);
        features = ops.layer(
            &[
                (&features, None),
                (&leaving, None),
                (&entering, None),
                (&study, Some(everyone)),
            ],
            WIDTH,
            true,
        );
        let steps = ops.layer(&[(&arrows, None)], 2 * PATHS, true);
        let paths = ops.paths(&steps, &evidence.arrows);
        let hidden = ops.layer(
            &[
                (&arrows, None),
                (&arrows, back),
                (&paths, None),
                (&features, from),
                (&features, to),
            ],
            HIDDEN_WIDTH,
            true,
        );
        let change = ops.layer(&[(&hidden, None)], WIDTH, false);
        arrows = ops.sum(&arrows, &change);
    }
    ops.layer(&[(&arrows, None)], 3, false)
}

/// Holds the weights that are still to be used.
pub struct Plain<'a>(pub &'a [f32]);

impl<'a> Plain<'a> {
    fn take(&mut self, shape: (usize, usize)) -> ArrayView2<'a, f32> {
        let own = self
            .0
            .split_off(..shape.0 * shape.1)
            .expect("the weights fit the layers");
        ArrayView2::from_shape(shape, own).expect("so many were taken")
    }
}

impl<'e> Operations<'e> for Plain<'_> {
    type Matrix = Array2<f32>;

    fn input(&mut self, matrix: &Array2<f32>) -> Array2<f32> {
        matrix.clone()
    }

    fn layer(
        &mut self,
        inputs: &[Input<'_, 'e, Array2<f32>>],
        width: usize,
        rectified: bool,
    ) -> Array2<f32> {
        let mut sums = Array2::zeros((inputs[0].0.nrows(), width));
        sums += &self.take((1, width));
        for (input, rows) in inputs {
            let weights = self.take((input.ncols(), width));
            match rows {
                None => add_single_product(flat_mut(&mut sums), input.view(), weights),
                Some(rows) => {
                    let mut terms = vec![0.0; input.nrows() * width];
                    add_single_product(&mut terms, input.view(), weights);
                    for (sum, &row) in flat_mut(&mut sums).chunks_exact_mut(width).zip(*rows) {
                        sum.iter_mut()
                            .zip(&terms[row as usize * width..])
                            .for_each(|(sum, term)| *sum += term);
                    }
                }
            }
        }
        if rectified {
            sums.mapv_inplace(|sum| sum.max(0.0));
        }
        sums
    }

    fn sum(&mut self, first: &Array2<f32>, second: &Array2<f32>) -> Array2<f32> {
        first + second
    }

    fn pool(&mut self, matrix: &Array2<f32>, groups: &[u32], count: usize) -> Array2<f32> {
        let (width, shares) = (matrix.ncols(), shares(groups, count));
        let mut pooled = Array2::zeros((count, 2 * width));
        for (row, &group) in flat(matrix).chunks_exact(width).zip(groups) {
            let (tops, means) =
                flat_mut(&mut pooled)[group as usize * 2 * width..].split_at_mut(width);
            for ((top, mean), value) in tops.iter_mut().zip(means).zip(row) {
                (*top, *mean) = (value.max(*top), *mean + shares[group as usize] * value);
            }
        }
        pooled
    }

    fn paths(&mut self, steps: &Array2<f32>, arrows: &Arrows) -> Array2<f32> {
        let mut sums = Array2::zeros((steps.nrows(), PATHS));
        let (halves, cells) = (
            flat(steps).as_chunks::<PATHS>().0,
            flat_mut(&mut sums).as_chunks_mut::<PATHS>().0,
        );
        arrows.for_each_path(|first, second, direct| {
            (0..PATHS).for_each(|kind| {
                cells[direct][kind] += halves[2 * first][kind] * halves[2 * second + 1][kind]
            })
        });
        sums.mapv(|sum| (1.0 + sum).sqrt() - 1.0)
    }
}

/// One over the size of each group.
pub fn shares(groups: &[u32], count: usize) -> Vec<f32> {
    let mut sizes = vec![0.0_f32; count];
    groups
        .iter()
        .for_each(|&group| sizes[group as usize] += 1.0);
    sizes.into_iter().map(f32::recip).collect()
}

pub fn flat(matrix: &Array2<f32>) -> &[f32] {
    matrix.as_slice().expect("the matrix is in standard layout")
}

pub fn flat_mut(matrix: &mut Array2<f32>) -> &mut [f32] {
    matrix
        .as_slice_mut()
        .expect("the matrix is in standard layout")
}
