//! The spectra as the fit sees them: four samples to a line width, and no baseline.
//!
//! Each is smoothed by a Gaussian of an eighth of a line width, and then twice has its own blur of
//! one line width subtracted. That removes any cubic baseline, and most of a Lorentzian's tails.

use std::ops::Range;

use rayon::prelude::*;

use super::WIDTH;
use super::shape::add_scaled;
use crate::extract::ridges::height::Gauge;
use crate::extract::ridges::{Stack, Tracking};
use crate::numerics::simd::widened;

/// Standard deviations, in samples.
const SMOOTHING: f64 = WIDTH / 8.0;
const BLUR: f64 = WIDTH;
/// Zeros at either end, so that a band fits around any line.
const MARGIN: usize = 64;

pub struct Grid {
    /// By row, in units of [`Self::unit`], which keeps sums of squares far from overflow.
    pub spectra: Vec<Vec<f64>>,
    pub unit: f64,
    /// 1 if most lines point upwards, or else -1.
    pub sign: f64,
    /// By row and sample, how far the unfiltered spectrum nearby reaches from its baseline that way.
    envelopes: Vec<Vec<f32>>,
    /// The ascending samples that are over a line width from an end, or an erased or missing range.
    pub usable: Vec<usize>,
    /// Below this, a variance measured on the grid is not believed.
    pub least_variance: f64,
    columns_per_sample: f64,
}

/// What the filter does to the angular `frequency`, in radians per sample.
pub fn transfer(frequency: f64) -> f64 {
    let gaussian = |deviation: f64| libm::exp(-(frequency * deviation).powi(2) / 2.0);
    gaussian(SMOOTHING) * (1.0 - gaussian(BLUR)).powi(2)
}

impl Grid {
    pub fn new(stack: Stack, line_width: f64, tracking: &Tracking) -> Self {
        let step = (line_width / stack.ppm_per_column()).max(1.0) / WIDTH;
        let unit = tracking.noise.max(f64::MIN_POSITIVE);
        let length = (stack.ppm.len() as f64 / step) as usize + 1 + 2 * MARGIN;
        let mut stretches = stretches(stack);
        stretches.retain(|columns| columns.len() as f64 > 2.0 * WIDTH * step);
        let samples_of = |columns: &Range<usize>| {
            let first = (columns.start as f64 / step).ceil() as usize;
            first..((columns.end - 1) as f64 / step) as usize + 1
        };
        let filter_row = |row: usize| {
            let spectrum = stack.intensities.row(row);
            let spectrum: Vec<f64> = spectrum.iter().map(|value| value / unit).collect();
            let mut filtered = vec![0.0; length];
            for columns in &stretches {
                let samples = samples_of(columns);
                let first = samples.start as f64 * step - columns.start as f64;
                let values = filter(&spectrum[columns.clone()], first, step, samples.len());
                filtered[MARGIN..][samples].copy_from_slice(&values);
            }
            filtered
        };
        let sign = if tracking.is_inverted { -1.0 } else { 1.0 };
        let negated = tracking.is_inverted.then(|| -&stack.intensities);
        let upright = negated
            .as_ref()
            .map_or(stack.intensities.view(), |each| each.view());
        let gauge = Gauge::new(upright, WIDTH * step, true);
        // The top of a sharp line falls between two columns.
        let headroom = 1.0 + 2.0 / (WIDTH * step).powi(2);
        let envelope = |row: usize| {
            let mut heights = vec![f32::INFINITY; length];
            for sample in stretches.iter().flat_map(samples_of) {
                let top = gauge.top(row, sample as f64 * step, step / 2.0);
                heights[MARGIN + sample] = (headroom * top / unit) as f32;
            }
            heights
        };
        let inner = |samples: Range<usize>| {
            MARGIN + samples.start + WIDTH as usize..MARGIN + samples.end - WIDTH as usize
        };
        let rows = (0..stack.times.len()).into_par_iter();
        let share = if tracking.is_noise_assumed { 1.0 } else { 1e-6 };
        Self {
            spectra: rows.clone().map(filter_row).collect(),
            sign,
            envelopes: rows.map(envelope).collect(),
            unit,
            usable: stretches.iter().map(samples_of).flat_map(inner).collect(),
            least_variance: share / step.max(1.0),
            columns_per_sample: step,
        }
    }

    /// The tallest that a line at `sample` can be and still lie under the spectrum, give or take noise.
    ///
    /// The filter is blind to a broad pedestal. Without this bound, a row of lines that are not quite
    /// of the fitted shape would grow far beyond the spectrum and stand on a pedestal below zero.
    pub fn ceiling(&self, row: usize, sample: f64) -> f64 {
        let near = self.envelopes[row].iter().skip(sample as usize).take(2);
        let top = near.copied().reduce(f32::max).unwrap_or(f32::INFINITY);
        1.05 * f64::from(top.max(0.0)) + 2.0
    }

    pub fn sample_count(&self) -> usize {
        self.spectra[0].len()
    }

    pub fn sample_at(&self, column: f64) -> f64 {
        MARGIN as f64 + column / self.columns_per_sample
    }

    pub fn column_at(&self, sample: f64) -> f64 {
        (sample - MARGIN as f64) * self.columns_per_sample
    }

    pub fn is_usable(&self, sample: f64) -> bool {
        let nearest = sample.round() as usize;
        self.usable.binary_search(&nearest).is_ok()
    }
}

/// The runs of columns between erased or missing ranges, whose edges would ring if filtered across.
fn stretches(stack: Stack) -> Vec<Range<usize>> {
    let seams = stack.seams();
    let mut stretches: Vec<Range<usize>> = Vec::new();
    for (column, values) in stack.intensities.columns().into_iter().enumerate() {
        if values.iter().all(|&value| value == 0.0) {
            continue;
        }
        match stretches.last_mut() {
            Some(last) if last.end == column && seams.binary_search(&column).is_err() => {
                last.end += 1;
            }
            _ => stretches.push(column..column + 1),
        }
    }
    stretches
}

/// The filtered `spectrum` at `count` samples, `step` columns apart from the column `first`.
fn filter(spectrum: &[f64], first: f64, step: f64, count: usize) -> Vec<f64> {
    // Smoothing is done on a finer grid, which resolves both the spectrum and the Gaussian.
    let fineness = (step.ceil() as usize).max(2);
    let (smoothing, blur) = (gaussian(SMOOTHING * fineness as f64), gaussian(BLUR));
    let (padding, fine_step) = (blur.len() - 1, step / fineness as f64);
    let fine_count = (count + 2 * padding - 1) * fineness + smoothing.len();
    let lead = (padding * fineness + smoothing.len() / 2) as f64 * fine_step;
    let extension = lead as usize + 4;
    let spline = spline_coefficients(extended(spectrum, extension));
    let start = first + extension as f64 - lead;
    let at = |index: usize| spline_at(&spline, start + index as f64 * fine_step);
    let fine: Vec<f64> = (0..fine_count).map(at).collect();

    let smoothed = weighted_sums(&fine, &smoothing).into_iter();
    let mut samples: Vec<f64> = smoothed.step_by(fineness).collect();
    for _ in 0..2 {
        let pairs = samples[blur.len() / 2..]
            .iter()
            .zip(weighted_sums(&samples, &blur));
        samples = pairs.map(|(sample, blurred)| sample - blurred).collect();
    }
    samples
}

/// Of every window of `values`. Taking the weights in turn keeps each sum from waiting on itself.
fn weighted_sums(values: &[f64], weights: &[f64]) -> Vec<f64> {
    /// The sums that stay in the nearest cache.
    const BLOCK: usize = 512;
    let mut sums = vec![-0.0; values.len() + 1 - weights.len()];
    widened!(for (block, sums) in sums.chunks_mut(BLOCK).enumerate() {
        for (tap, &weight) in weights.iter().enumerate() {
            add_scaled(sums, weight, &values[block * BLOCK + tap..]);
        }
    });
    sums
}

fn gaussian(deviation: f64) -> Vec<f64> {
    let reach = (6.0 * deviation).ceil();
    let bell = |index: usize| libm::exp(-((index as f64 - reach) / deviation).powi(2) / 2.0);
    let weights: Vec<f64> = (0..=2 * reach as usize).map(bell).collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// Continues the spectrum by turning it about its end points, so that a sloping baseline has no kink.
fn extended(spectrum: &[f64], extension: usize) -> Vec<f64> {
    let last = spectrum.len() - 1;
    let before = |outside: usize| 2.0 * spectrum[0] - spectrum[outside.min(last)];
    let after = |outside: usize| 2.0 * spectrum[last] - spectrum[last.saturating_sub(outside)];
    let mut values: Vec<f64> = (1..=extension).rev().map(before).collect();
    values.extend(spectrum);
    values.extend((1..=extension).map(after));
    values
}

/// Of the interpolating cubic B-spline, by a recursive filter that runs once in each direction.
fn spline_coefficients(mut values: Vec<f64>) -> Vec<f64> {
    let pole = 3.0_f64.sqrt() - 2.0;
    for _ in 0..2 {
        let mut previous = values[0];
        for value in &mut values {
            previous = (1.0 - pole) * *value + pole * previous;
            *value = previous;
        }
        values.reverse();
    }
    values
}

fn spline_at(coefficients: &[f64], column: f64) -> f64 {
    let index = (column as usize).clamp(1, coefficients.len() - 3);
    let after = column - index as f64;
    let outer = |share: f64| share * share * share / 6.0;
    let inner = |share: f64| 2.0 / 3.0 - share * share * (1.0 - share / 2.0);
    coefficients[index - 1] * outer(1.0 - after)
        + coefficients[index] * inner(after)
        + coefficients[index + 1] * inner(1.0 - after)
        + coefficients[index + 2] * outer(after)
}
