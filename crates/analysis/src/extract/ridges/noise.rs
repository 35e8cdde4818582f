//! The noise of a series, from how its points scatter in time.
//!
//! Differences along ppm would be too small, because line broadening correlates neighbouring columns.

use ndarray::ArrayView2;

use super::numbers::median;

/// A median of this many differences is good to about half a percent.
const SAMPLE_SIZE: usize = 100_000;
/// Below this share of the tallest point, what scatter there is comes from arithmetic.
const NOISE_FREE: f64 = 1e-8;
/// The share of the tallest point that stands in for the noise of spectra that have none.
const ASSUMED: f64 = 1e-4;

pub struct Noise {
    pub deviation: f64,
    pub is_assumed: bool,
    pub is_shared: bool,
    /// The columns that are not zero throughout, as those of an erased solvent peak are.
    pub live_columns: Vec<usize>,
}

impl Noise {
    pub fn of(intensities: ArrayView2<f64>) -> Self {
        let mut largest = vec![0.0_f64; intensities.ncols()];
        for spectrum in intensities.outer_iter() {
            for (largest, value) in largest.iter_mut().zip(spectrum) {
                *largest = largest.max(value.abs());
            }
        }
        let tallest = largest.iter().copied().fold(0.0, f64::max);
        let live_columns: Vec<usize> = (0..largest.len()).filter(|&c| largest[c] > 0.0).collect();
        let measured = scatter(intensities, &live_columns, 1);
        let is_assumed = measured <= NOISE_FREE * tallest;
        Self {
            deviation: if is_assumed {
                ASSUMED * tallest
            } else {
                measured
            },
            is_assumed,
            is_shared: !is_assumed && is_shared(intensities, &live_columns),
            live_columns,
        }
    }
}

/// The standard deviation of independent noise that gives the median second difference seen
/// between rows `lag` apart. NaN if there are too few rows.
pub fn scatter(matrix: ArrayView2<f64>, columns: &[usize], lag: usize) -> f64 {
    let rows = lag..matrix.nrows().saturating_sub(lag);
    let stride = (rows.len() * columns.len() / SAMPLE_SIZE).max(1);
    let mut sizes = Vec::new();
    for row in rows {
        let [before, middle, after] = [row - lag, row, row + lag].map(|row| matrix.row(row));
        let sampled = columns.iter().skip(row % stride).step_by(stride);
        sizes.extend(sampled.map(|&c| (before[c] - 2.0 * middle[c] + after[c]).abs()));
    }
    1.4826 * median(&mut sizes) / 6.0_f64.sqrt()
}

/// Whether the finest ripple along ppm, which is noise and not lines or baseline, changes less
/// between neighbouring spectra than between distant ones.
fn is_shared(intensities: ArrayView2<f64>, columns: &[usize]) -> bool {
    let stride = (intensities.nrows() * columns.len() / SAMPLE_SIZE).max(1);
    let inner = columns
        .iter()
        .filter(|&&c| c > 0 && c + 1 < intensities.ncols());
    let sampled: Vec<usize> = inner.step_by(stride).copied().collect();
    let shape = (intensities.nrows(), sampled.len());
    let ripple = ndarray::Array2::from_shape_fn(shape, |(row, index)| {
        let at = |column: usize| intensities[[row, column]];
        at(sampled[index] - 1) - 2.0 * at(sampled[index]) + at(sampled[index] + 1)
    });
    let all: Vec<usize> = (0..sampled.len()).collect();
    scatter(ripple.view(), &all, 3) > 1.4 * scatter(ripple.view(), &all, 1)
}
