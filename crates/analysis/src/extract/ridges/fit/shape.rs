//! The pseudo-Voigt line of unit height as it comes out of the grid's filter.
//!
//! The filtered line has no closed form, but its Fourier transform has. It is tabulated once over
//! widths and fractions of a sample, and read by bilinear interpolation.

use std::f64::consts::{LN_2, PI};
use std::sync::LazyLock;

use super::WIDTH;
use super::grid::transfer;
use crate::extract::ridges::LORENTZIAN_AREA;
use crate::numerics::simd::widened;

/// The samples of a band: 8 line widths on either side of its centre.
pub const BAND: usize = 64;
pub const CENTRE: usize = BAND / 2;
pub type Profile = [f64; BAND];

/// The samples on either side beyond which a filtered line is taken as zero.
const REACH: usize = 30;
const TAPS: usize = 2 * REACH + 2;
const FRACTIONS: usize = 16;
/// The tabulated logarithms of a width over the typical one: from 0.15 to 5 times.
const MIN_LOG_WIDTH: f64 = -1.88;
const LOG_WIDTH_STEP: f64 = 0.04;
const WIDTH_COUNT: usize = 89;

/// Of a Gaussian line of unit height and unit full width at half height.
pub const GAUSSIAN_AREA: f64 = 1.064_467_019_431_226;

/// By width and by distance from the centre in fractions: the absorption and the dispersion of a
/// Lorentzian, and then those of a Gaussian.
static PARTS: LazyLock<Vec<Vec<[f64; 4]>>> = LazyLock::new(parts);

pub struct Shape {
    pub gaussian_share: f64,
    /// In radians.
    pub phase: f64,
    /// By width, then by fraction.
    table: Vec<[f64; TAPS]>,
}

impl Shape {
    pub fn new(gaussian_share: f64, phase: f64) -> Self {
        let (sine, cosine) = libm::sincos(phase);
        let taps = |parts: &[[f64; 4]], fraction: usize| {
            std::array::from_fn(|tap| {
                let offset = (tap * FRACTIONS) as isize - (REACH * FRACTIONS + fraction) as isize;
                parts.get(offset.unsigned_abs()).map_or(0.0, |part| {
                    let mix = |at: usize| part[at] + gaussian_share * (part[at + 2] - part[at]);
                    cosine * mix(0) - sine * offset.signum() as f64 * mix(1)
                })
            })
        };
        let by_fraction = |parts| (0..=FRACTIONS).map(move |fraction| taps(parts, fraction));
        let by_width = PARTS.iter().map(Vec::as_slice);
        Self {
            gaussian_share,
            phase,
            table: by_width.flat_map(by_fraction).collect(),
        }
    }

    /// The area before filtering and in pure absorption, over height times width.
    pub fn area_factor(&self) -> f64 {
        LORENTZIAN_AREA + self.gaussian_share * (GAUSSIAN_AREA - LORENTZIAN_AREA)
    }

    /// The line at `position`, which counts from the start of a band and may lie outside it.
    #[inline(always)]
    pub fn profile(&self, position: f64, log_width: f64) -> Profile {
        self.blend(position, log_width, |across, wider| {
            [[1.0 - across, across], [1.0 - wider, wider]]
        })
    }

    /// The derivatives of [`Self::profile`] by position and by log width.
    #[inline(always)]
    pub fn slopes(&self, position: f64, log_width: f64) -> [Profile; 2] {
        let (per_sample, per_log) = (FRACTIONS as f64, 1.0 / LOG_WIDTH_STEP);
        [
            self.blend(position, log_width, |_, wider| {
                [[-per_sample, per_sample], [1.0 - wider, wider]]
            }),
            self.blend(position, log_width, |across, _| {
                [[1.0 - across, across], [-per_log, per_log]]
            }),
        ]
    }

    /// Sums the four nearest entries, with the `weights` of the two fractions and the two widths.
    #[inline(always)]
    fn blend(
        &self,
        position: f64,
        log_width: f64,
        weights: impl Fn(f64, f64) -> [[f64; 2]; 2],
    ) -> Profile {
        let mut profile = [0.0; BAND];
        // Counted from where the last tap is just before the band, so that it is not negative.
        let shifted = position + (TAPS - REACH) as f64;
        if !(0.0..(BAND + TAPS) as f64).contains(&shifted) {
            return profile;
        }
        let (fine, width) = (shifted * FRACTIONS as f64, width_index(log_width));
        let (end, fraction) = (fine as usize / FRACTIONS, fine as usize % FRACTIONS);
        let [[left, right], [narrow, wide]] = weights(
            fine - (fine as usize) as f64,
            width - (width as usize) as f64,
        );
        let entry = width as usize * (FRACTIONS + 1) + fraction;
        let samples = &mut profile[end.saturating_sub(TAPS)..end.min(BAND)];
        let (first_tap, count) = (TAPS.saturating_sub(end), samples.len());
        let taps = |offset: usize| &self.table[entry + offset][first_tap..][..count];
        let (narrow_left, narrow_right) = (taps(0), taps(1));
        let (wide_left, wide_right) = (taps(FRACTIONS + 1), taps(FRACTIONS + 2));
        for (tap, sample) in samples.iter_mut().enumerate() {
            *sample = narrow * (left * narrow_left[tap] + right * narrow_right[tap])
                + wide * (left * wide_left[tap] + right * wide_right[tap]);
        }
        profile
    }
}

/// The width, over the typical one, with which a line of `log_width` is drawn.
pub fn relative_width(log_width: f64) -> f64 {
    libm::exp(MIN_LOG_WIDTH + LOG_WIDTH_STEP * width_index(log_width))
}

#[inline(always)]
fn width_index(log_width: f64) -> f64 {
    ((log_width - MIN_LOG_WIDTH) / LOG_WIDTH_STEP).clamp(0.0, WIDTH_COUNT as f64 - 1.001)
}

fn parts() -> Vec<Vec<[f64; 4]>> {
    /// The sum repeats the line at this distance in fractions, where it has long died away.
    const PERIOD: usize = 128 * FRACTIONS;
    /// The filter passes nothing beyond this many.
    const HARMONICS: usize = 200;
    let angle = |turn: usize| 2.0 * PI * turn as f64 / PERIOD as f64;
    let waves: Vec<(f64, f64)> = (0..PERIOD).map(|turn| libm::sincos(angle(turn))).collect();
    let frequency_step = angle(FRACTIONS);
    let of_width = |index: usize| {
        let width = WIDTH * libm::exp(MIN_LOG_WIDTH + LOG_WIDTH_STEP * index as f64);
        let mut parts = vec![[0.0; 4]; REACH * FRACTIONS + 1];
        for harmonic in 1..=HARMONICS {
            let frequency = frequency_step * harmonic as f64;
            let weight = width * transfer(frequency) * frequency_step / PI;
            let decay = frequency * width / 2.0;
            let lorentzian = weight * LORENTZIAN_AREA * libm::exp(-decay);
            let gaussian = weight * GAUSSIAN_AREA * libm::exp(-decay * decay / (4.0 * LN_2));
            for (distance, part) in parts.iter_mut().enumerate() {
                let (sine, cosine) = waves[harmonic * distance % PERIOD];
                part[0] += lorentzian * cosine;
                part[1] += lorentzian * sine;
                part[2] += gaussian * cosine;
                part[3] += gaussian * sine;
            }
        }
        parts
    };
    (0..WIDTH_COUNT).map(of_width).collect()
}

#[inline(always)]
pub fn dot(left: &Profile, right: &Profile) -> f64 {
    // Four sums in a fixed order, which the compiler can keep in vector registers.
    let mut sums = [0.0; 4];
    for (left, right) in left.as_chunks::<4>().0.iter().zip(right.as_chunks::<4>().0) {
        sums[0] += left[0] * right[0];
        sums[1] += left[1] * right[1];
        sums[2] += left[2] * right[2];
        sums[3] += left[3] * right[3];
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

/// The [`dot`] of `filter` with every band of `spectrum`, to the last bit.
pub fn sliding_dots(spectrum: &[f64], filter: &Profile) -> Vec<f64> {
    /// Neighbouring bands share the loads of the filter, and fill the vector registers.
    const RUN: usize = 8;
    let count = spectrum.len().saturating_sub(BAND - 1);
    let mut dots = Vec::with_capacity(count);
    widened!(for run in spectrum.windows(BAND + RUN - 1).step_by(RUN) {
        let mut sums = [[0.0; RUN]; 4];
        for (block, weights) in filter.as_chunks::<4>().0.iter().enumerate() {
            for (lane, sums) in sums.iter_mut().enumerate() {
                add_scaled(sums, weights[lane], &run[4 * block + lane..][..RUN]);
            }
        }
        let [a, b, c, d] = sums;
        dots.extend((0..RUN).map(|at| (a[at] + b[at]) + (c[at] + d[at])));
    });
    let last = spectrum.array_windows().skip(dots.len());
    dots.extend(last.map(|band| dot(band, filter)));
    dots
}

#[inline(always)]
pub fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// The mean square of the samples within `reach` of the centres of `profiles`.
pub fn central_power(profiles: &[Profile], reach: usize) -> f64 {
    let samples = profiles
        .iter()
        .flat_map(|profile| &profile[CENTRE - reach..=CENTRE + reach]);
    samples.map(|value| value * value).sum::<f64>() / (profiles.len() * (2 * reach + 1)) as f64
}
