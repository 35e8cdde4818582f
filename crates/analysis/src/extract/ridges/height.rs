//! The height of a spectrum above its baseline, at any position.
//!
//! This is what a spectroscopist reads off the plot. It includes the tails of neighbouring lines.

use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::noise::scatter;
use super::numbers::{at_index, median, quantile};

/// The baseline is taken from this many line widths on either side, which is more than a multiplet.
const BASELINE_REACH: usize = 30;
/// In line widths.
const BASELINE_SPACING: usize = 5;

pub struct Gauge<'a> {
    intensities: ArrayView2<'a, f64>,
    /// In columns.
    pub width: f64,
    /// By row, the baseline at every [`BASELINE_SPACING`]-th block; empty to subtract none.
    baselines: Vec<Vec<f64>>,
    block_length: usize,
}

impl<'a> Gauge<'a> {
    pub fn new(intensities: ArrayView2<'a, f64>, width: f64, subtract_baseline: bool) -> Self {
        let block_length = (width.round() as usize).max(1);
        Self {
            intensities,
            width,
            baselines: match subtract_baseline {
                true => baselines(intensities, block_length),
                false => Vec::new(),
            },
            block_length,
        }
    }

    /// `column` must lie on the axis.
    pub fn height(&self, row: usize, column: f64) -> f64 {
        self.intensity(row, column) - self.baseline(row, column)
    }

    /// The height of the tallest point within `reach` of `column`.
    pub fn top(&self, row: usize, column: f64, reach: f64) -> f64 {
        let last = ((column + reach).ceil() as usize).min(self.intensities.ncols() - 1);
        let near = ((column - reach) as usize..=last).map(|at| self.intensities[[row, at]]);
        near.fold(f64::NEG_INFINITY, f64::max) - self.baseline(row, column)
    }

    fn baseline(&self, row: usize, column: f64) -> f64 {
        let block = (column + 0.5) / self.block_length as f64 - 0.5;
        let baseline = self.baselines.get(row);
        let baseline = baseline.map(|levels| at_index(levels, block / BASELINE_SPACING as f64));
        baseline.unwrap_or(0.0)
    }

    /// The parabola through the points within an eighth of a line width, at `column`. It averages
    /// noise, yet keeps the tops of lines that are half as wide as most.
    fn intensity(&self, row: usize, column: f64) -> f64 {
        let last = self.intensities.ncols() - 1;
        let reach = ((self.width / 8.0) as usize).clamp(1, last / 2);
        let centre = (column.round() as usize).clamp(reach, last - reach);
        // These three polynomials are orthogonal over the window, so each is fitted alone.
        let mean_square = (reach * (reach + 1)) as f64 / 3.0;
        let polynomials = |offset: f64| [1.0, offset, offset * offset - mean_square];
        let (mut products, mut norms) = ([0.0; 3], [0.0; 3]);
        for point in centre - reach..=centre + reach {
            let terms = polynomials(point as f64 - centre as f64);
            for (degree, term) in terms.into_iter().enumerate() {
                products[degree] += term * self.intensities[[row, point]];
                norms[degree] += term * term;
            }
        }
        let terms = polynomials(column - centre as f64);
        (0..3).map(|d| terms[d] * products[d] / norms[d]).sum()
    }
}

/// Averages each spectrum over blocks, and takes as its baseline the median of the nearby blocks
/// that lie within the noise of the lowest fifth. The quantile alone would sit below the noise's mean.
fn baselines(intensities: ArrayView2<f64>, block_length: usize) -> Vec<Vec<f64>> {
    let blocks = intensities.axis_chunks_iter(Axis(1), block_length);
    let mut means = Array2::zeros((intensities.nrows(), blocks.len()));
    let mut live_blocks = Vec::new();
    for (index, block) in blocks.enumerate() {
        let sums = block.sum_axis(Axis(1));
        if sums.iter().any(|&sum| sum != 0.0) {
            live_blocks.push(index);
        }
        let mut column = means.column_mut(index);
        column.assign(&(sums / block.ncols() as f64));
    }
    let noise = scatter(means.view(), &live_blocks, 1);

    let level = |row: usize, centre: usize| {
        let start = live_blocks.partition_point(|&block| block + BASELINE_REACH < centre);
        let end = live_blocks.partition_point(|&block| block <= centre + BASELINE_REACH);
        if start == end {
            return 0.0;
        }
        let nearby = live_blocks[start..end].iter();
        let mut nearby: Vec<f64> = nearby.map(|&block| means[[row, block]]).collect();
        let ceiling = quantile(&mut nearby, 0.2) + 2.5 * noise;
        nearby.retain(|&mean| mean <= ceiling);
        median(&mut nearby)
    };
    let centres = (0..means.ncols()).step_by(BASELINE_SPACING);
    let baseline = |row: usize| centres.clone().map(|centre| level(row, centre)).collect();
    (0..means.nrows()).into_par_iter().map(baseline).collect()
}
