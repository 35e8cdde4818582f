//! The peaks of each spectrum, as maxima of its smoothed negative second derivative.
//!
//! The derivative removes the baseline and turns shoulders into maxima. A second filter of twice
//! the width finds broad lines, and those that moved while the spectrum was acquired.

use ndarray::{Array2, ArrayView1, ArrayView2};
use rayon::prelude::*;

use super::link::within;
use super::noise::{Noise, scatter};
use super::numbers::quantile;
use super::{Stack, curvature};

/// In standard deviations of the filtered noise.
const THRESHOLD: f64 = 4.0;
/// In line widths: how far the filters' side lobes reach, and from how far the baseline is judged.
const LOBES: f64 = 2.5;
const SURROUNDINGS: f64 = 30.0;
/// A typical line is over four times as tall as its response. A side lobe has no height of its own.
const MIN_HEIGHT: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub row: usize,
    /// The time, in median steps between spectra.
    pub clock: f64,
    pub column: f64,
    /// The response of the fine filter, which follows the height while the width is constant.
    pub response: f64,
    /// The better signal-to-noise ratio of the two filters.
    pub snr: f64,
}

/// The upward peaks of each row and the downward ones, by ascending column. Upward ones are taken
/// to be the rule. With a limit of `curvature`, they are the maxima that pass RTExtract's test.
pub fn peaks(
    stack: Stack,
    clock: &[f64],
    width: f64,
    noise: &Noise,
    curvature: Option<f64>,
) -> [Vec<Vec<Peak>>; 2] {
    let fine = Filtered::new(stack.intensities, width / 4.0, noise);
    let broad = Filtered::new(stack.intensities, width / 2.0, noise);
    let is_usable = usable_columns(stack, &noise.live_columns, width);
    let maxima = |row: usize, sign: f64| {
        let mut columns = fine.maxima(row, sign);
        let mut broad_columns = broad.maxima(row, sign);
        broad_columns.retain(|&column| {
            let next = columns.partition_point(|&other| other <= column - width);
            columns
                .get(next)
                .is_none_or(|&other| other >= column + width)
        });
        columns.extend(broad_columns);
        columns.sort_by(f64::total_cmp);
        columns
    };
    let peaks_in = |(row, &clock): (usize, &f64)| {
        let peaks_at = |mut columns: Vec<f64>, sign: f64| -> Vec<Peak> {
            columns.retain(|column| is_usable[column.round() as usize]);
            let peak = |column: f64| {
                let at = [row, column.round() as usize];
                let (response, wider) = (sign * fine.responses[at], sign * broad.responses[at]);
                Peak {
                    row,
                    clock,
                    column,
                    response: response.max(2.0 * fine.noise),
                    snr: (response / fine.noise).max(wider / broad.noise),
                }
            };
            columns.into_iter().map(peak).collect()
        };
        if let Some(limit) = curvature {
            let mut upward = peaks_at(curvature::maxima(stack.intensities, row, limit), 1.0);
            upward.retain(|peak| peak.snr >= THRESHOLD);
            return (upward, Vec::new());
        }
        let [upward, downward] = [1.0, -1.0].map(|sign| peaks_at(maxima(row, sign), sign));
        without_lobes(stack.intensities.row(row), upward, downward, width)
    };
    let (upward, downward) = clock.iter().enumerate().map(peaks_in).unzip();
    [upward, downward]
}

/// The filters give every line a lobe of the other sign on each side. A downward peak is a line
/// only if it outdoes the upward ones beside it and reaches well below its surroundings.
fn without_lobes(
    spectrum: ArrayView1<f64>,
    mut upward: Vec<Peak>,
    mut downward: Vec<Peak>,
    width: f64,
) -> (Vec<Peak>, Vec<Peak>) {
    let is_outdone = |peak: &Peak, others: &[Peak]| {
        let near = &others[within(others, peak.column, LOBES * width)];
        near.iter().any(|other| other.response > peak.response)
    };
    let level_around = |peak: &Peak, share: f64| {
        let (centre, reach) = (
            peak.column.round() as usize,
            (SURROUNDINGS * width) as usize,
        );
        let columns = centre.saturating_sub(reach)..(centre + reach).min(spectrum.len());
        let around = columns.step_by((width / 2.0).ceil() as usize);
        let mut around: Vec<f64> = around.map(|column| spectrum[column]).collect();
        quantile(&mut around, share)
    };
    let value = |peak: &Peak| spectrum[peak.column.round() as usize];
    // In a crowded range even the lower quartile is signal, which that of the whole spectrum is not.
    let sampled = spectrum.iter().step_by(width.ceil() as usize).copied();
    let overall = quantile(&mut sampled.collect::<Vec<_>>(), 0.25);
    let is_below = |peak: &Peak, level: f64| level - value(peak) > MIN_HEIGHT * peak.response;
    downward.retain(|peak| {
        is_below(peak, overall)
            && !is_outdone(peak, &upward)
            && is_below(peak, level_around(peak, 0.25))
    });
    upward.retain(|peak| {
        !is_outdone(peak, &downward)
            || value(peak) - level_around(peak, 0.5) > MIN_HEIGHT * peak.response
    });
    (upward, downward)
}

/// All columns but those beside an erased or missing range, whose edge the filters would take for a peak.
fn usable_columns(stack: Stack, live_columns: &[usize], width: f64) -> Vec<bool> {
    let column_count = stack.ppm.len();
    let mut is_usable = vec![true; column_count];
    let margin = width.ceil() as usize;
    let starts = [0].into_iter().chain(live_columns.iter().map(|c| c + 1));
    let ends = live_columns.iter().copied().chain([column_count]);
    let erased = starts.zip(ends).filter(|(start, end)| start < end);
    for (start, end) in erased.chain(stack.seams().into_iter().map(|seam| (seam, seam))) {
        is_usable[start.saturating_sub(margin)..(end + margin).min(column_count)].fill(false);
    }
    is_usable
}

struct Filtered {
    responses: Array2<f64>,
    noise: f64,
}

impl Filtered {
    fn new(intensities: ArrayView2<f64>, deviation: f64, noise: &Noise) -> Self {
        let kernel = half_kernel(deviation);
        let mut flat = vec![0.0; intensities.len()];
        flat.par_chunks_mut(intensities.ncols())
            .enumerate()
            .for_each(|(row, response)| {
                convolve(&intensities.row(row).to_vec(), &kernel, response);
            });
        let responses = Array2::from_shape_vec(intensities.dim(), flat)
            .expect("there is a response for each intensity");
        let squares: f64 = kernel.iter().map(|weight| weight * weight).sum();
        let white = noise.deviation * (2.0 * squares - kernel[0] * kernel[0]).sqrt();
        let noise = if noise.is_assumed {
            white
        } else {
            // The floor keeps ratios finite where all scatter is that of a flat offset.
            scatter(responses.view(), &noise.live_columns, 1).max(1e-3 * white)
        };
        Self { responses, noise }
    }

    /// The maxima of `sign` times the response above the threshold, each placed by the parabola through three points.
    fn maxima(&self, row: usize, sign: f64) -> Vec<f64> {
        let responses = Vec::from_iter(self.responses.row(row).iter().map(|each| sign * each));
        let apex = |(before, three): (usize, &[f64])| {
            let (left, top, right) = (three[0], three[1], three[2]);
            let is_peak = top >= THRESHOLD * self.noise && top > left && top >= right;
            let column = before as f64 + 1.0 + 0.5 * (left - right) / (left - 2.0 * top + right);
            (is_peak && column.is_finite()).then_some(column)
        };
        responses.windows(3).enumerate().filter_map(apex).collect()
    }
}

/// Minus the second derivative of a Gaussian, from its centre outwards.
fn half_kernel(deviation: f64) -> Vec<f64> {
    let offsets = 0..=(5.0 * deviation).ceil() as usize;
    let squares: Vec<f64> = offsets.map(|at| (at as f64 / deviation).powi(2)).collect();
    let bell = |square: f64| libm::exp(-square / 2.0);
    // Centred on the sampled variance instead of 1, the weights sum to zero, so that a tall
    // baseline does not leak through.
    let total = 2.0 * squares.iter().map(|&s| bell(s)).sum::<f64>() - 1.0;
    let variance = 2.0 * squares.iter().map(|&s| s * bell(s)).sum::<f64>() / total;
    let weight = |&square: &f64| (variance - square) * bell(square) / total;
    squares.iter().map(weight).collect()
}

/// Convolves with a symmetric kernel, mirroring the spectrum at its ends.
fn convolve(spectrum: &[f64], half_kernel: &[f64], response: &mut [f64]) {
    /// Short enough for a block and its input to stay in the fastest cache.
    const BLOCK: usize = 512;
    let (reach, length) = (half_kernel.len() - 1, spectrum.len());
    let mirrored = |outside: usize| spectrum[outside.min(length - 1)];
    let mut padded: Vec<f64> = (0..reach).rev().map(mirrored).collect();
    padded.extend(spectrum);
    padded.extend((0..reach).map(|outside| spectrum[length - 1 - outside.min(length - 1)]));

    for (index, block) in response.chunks_mut(BLOCK).enumerate() {
        let centre = reach + index * BLOCK;
        for (offset, &weight) in half_kernel.iter().enumerate() {
            let weight = if offset == 0 { weight / 2.0 } else { weight };
            let sides = padded[centre - offset..]
                .iter()
                .zip(&padded[centre + offset..]);
            for (sum, (left, right)) in block.iter_mut().zip(sides) {
                *sum += weight * (left + right);
            }
        }
    }
}
