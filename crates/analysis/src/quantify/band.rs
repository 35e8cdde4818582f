//! A spectrum through a band-pass filter, and lines as that filter shows them.
//!
//! The filter is a narrow Gaussian less a wide one. It removes the baseline from the data and the long tails from the
//! lines, so that a multiplet touches only a few hundred points. Frequencies are in Hz.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use crate::numerics::order::robust_sd;
use crate::numerics::simd::{add_scaled, dispatch, dot};

/// Each multiplet has one of these, as a factor on the Lorentzian width of its spectrum.
pub const WIDTHS: [f64; 9] = [0.45, 0.6, 0.8, 1.0, 1.25, 1.6, 2.1, 2.8, 4.0];
pub const USUAL_WIDTH: usize = 3;

/// What shims and phase do to every line of a spectrum.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LineShape {
    /// The full width of its Lorentzian part.
    pub lorentzian: f64,
    /// The standard deviation of its Gaussian part.
    pub gaussian: f64,
    /// The mean length of a one-sided tail, which a poor shim gives. It is negative towards low frequencies.
    pub tail: f64,
    /// In radians.
    pub phase: f64,
}

impl LineShape {
    /// About the full width at half height.
    pub fn width(&self) -> f64 {
        let inhomogeneous = 2.355 * self.gaussian.hypot(0.6 * self.tail);
        0.535 * self.lorentzian + (0.217 * self.lorentzian.powi(2) + inhomogeneous.powi(2)).sqrt()
    }

    /// The width that a fit can use: couplings are not known to better than this, however sharp the lines are.
    pub fn usable_width(&self) -> f64 {
        self.width().max(1.3)
    }

    /// The size and the phase of the signal after some seconds, where the Lorentzian width is `factor` times this one.
    pub fn decay(&self, factor: f64, time: f64) -> (f64, f64) {
        let lag = TAU * self.tail * time;
        let size = libm::exp(
            -PI * factor * self.lorentzian * time - 2.0 * (PI * self.gaussian * time).powi(2),
        ) / (1.0 + lag * lag).sqrt();
        // The last term keeps the line's top about where it was without a tail.
        (size, self.phase + libm::atan(lag) - 0.7 * lag)
    }
}

/// Evenly spaced frequencies.
#[derive(Debug, Clone, Copy)]
pub struct Grid {
    pub start: f64,
    pub step: f64,
    pub length: usize,
}

impl Grid {
    pub fn hertz(&self, point: f64) -> f64 {
        self.start + self.step * point
    }

    pub fn point(&self, hertz: f64) -> f64 {
        (hertz - self.start) / self.step
    }
}

pub struct Band {
    pub grid: Grid,
    /// The standard deviations of the two Gaussians.
    narrow: f64,
    wide: f64,
    pub values: Vec<f64>,
    /// False where there are no data, or none to trust.
    pub is_live: Vec<bool>,
    /// The standard deviation of `values` where they hold no line.
    pub noise: f64,
}

/// Values at a run of points of a grid, which may pass its ends.
#[derive(Debug, Clone, Default)]
pub struct Trace {
    pub first: isize,
    pub values: Vec<f64>,
}

impl Trace {
    /// The points that lie on a grid of this length, once moved by `by`, with their values.
    pub fn within(&self, by: isize, length: usize) -> (Range<usize>, &[f64]) {
        let first = self.first + by;
        let [start, end] = [first, first + self.values.len() as isize]
            .map(|point| point.clamp(0, length as isize));
        let skipped = (start - first).clamp(0, self.values.len() as isize) as usize;
        (
            start as usize..end as usize,
            &self.values[skipped..][..(end - start) as usize],
        )
    }

    pub fn add_to(&self, sum: &mut [f64], factor: f64) {
        let (points, values) = self.within(0, sum.len());
        add_scaled(&mut sum[points], factor, values);
    }

    /// The lines, each a frequency and an area, in the shape of `kernel`.
    pub fn of(lines: impl Iterator<Item = (f64, f64)> + Clone, grid: Grid, kernel: &[f64]) -> Self {
        let nearest = lines
            .clone()
            .map(|line| grid.point(line.0).round() as isize);
        let (first, last) = (
            nearest.clone().min().unwrap_or(0) - 1,
            nearest.max().unwrap_or(0) + 1,
        );
        let mut sticks = vec![0.0; (last - first + 1) as usize];
        for (hertz, area) in lines {
            // A quadratic spline blurs a line equally wherever it falls between points.
            let point = grid.point(hertz) - first as f64;
            let (at, off) = (point.round() as usize, point - point.round());
            sticks[at - 1] += area * (0.5 - off).powi(2) / 2.0;
            sticks[at] += area * (0.75 - off * off);
            sticks[at + 1] += area * (0.5 + off).powi(2) / 2.0;
        }
        Self {
            first: first - (kernel.len() / 2) as isize,
            values: convolved(&sticks, kernel),
        }
    }
}

/// In full: longer than `values` by the length of `kernel`, less one.
fn convolved(values: &[f64], kernel: &[f64]) -> Vec<f64> {
    let (short, long) = if values.len() < kernel.len() {
        (values, kernel)
    } else {
        (kernel, values)
    };
    let mut sum = vec![0.0; values.len() + kernel.len() - 1];
    for (at, &factor) in short.iter().enumerate().filter(|pair| *pair.1 != 0.0) {
        add_scaled(&mut sum[at..at + long.len()], factor, long);
    }
    sum
}

/// The product of `pattern` with `values` at each place where it fits in.
pub fn correlated(values: &[f64], pattern: &[f64]) -> Vec<f64> {
    const LANES: usize = 16;
    let count = values.len() + 1 - pattern.len();
    let mut sums = Vec::with_capacity(count);
    // A block of sums stays in registers while the pattern passes.
    dispatch(
        #[inline(always)]
        || {
            while sums.len() + LANES <= count {
                let mut block = [0.0; LANES];
                for (factor, run) in pattern
                    .iter()
                    .zip(values[sums.len()..].array_windows::<LANES>())
                {
                    for lane in 0..LANES {
                        block[lane] += factor * run[lane];
                    }
                }
                sums.extend(block);
            }
        },
    );
    sums.extend((sums.len()..count).map(|at| dot(&values[at..][..pattern.len()], pattern)));
    sums
}

/// A run of values, with zeros where it passes their ends.
pub fn excerpt(values: &[f64], first: isize, length: usize) -> Vec<f64> {
    let mut run = vec![0.0; length];
    let [start, end] =
        [first, first + length as isize].map(|point| point.clamp(0, values.len() as isize));
    if start < end {
        run[(start - first) as usize..(end - first) as usize]
            .copy_from_slice(&values[start as usize..end as usize]);
    }
    run
}

/// Averaged under a Gaussian of `deviation` points. Beyond the ends lie zeros.
pub fn blurred(values: &[f64], deviation: f64) -> Vec<f64> {
    let reach = (3.5 * deviation).ceil() as isize;
    let mut kernel = Vec::from_iter(
        (-reach..=reach).map(|at| libm::exp(-0.5 * (at as f64 / deviation).powi(2))),
    );
    let total: f64 = kernel.iter().sum();
    kernel.iter_mut().for_each(|weight| *weight /= total);
    correlated(
        &excerpt(values, -reach, values.len() + kernel.len() - 1),
        &kernel,
    )
}

impl Band {
    /// `hertz` rises, and a value that is not to be used is NaN.
    pub fn new(hertz: &[f64], spectrum: &[f64], narrow: f64, wide: f64) -> Self {
        let step = 0.8 * narrow;
        let grid = Grid {
            start: hertz[0],
            step,
            length: ((hertz[hertz.len() - 1] - hertz[0]) / step) as usize + 1,
        };
        let (mut sums, mut weights) = (vec![0.0; grid.length], vec![0.0; grid.length]);
        for (&hertz, &value) in hertz.iter().zip(spectrum).filter(|pair| !pair.1.is_nan()) {
            let point = grid.point(hertz);
            let near = (point - 5.0).ceil().max(0.0) as usize
                ..((point + 5.0) as usize + 1).min(grid.length);
            // Each weight of a Gaussian is the last one times a ratio, which itself falls by a constant factor.
            let (first, curvature) = (near.start as f64 - point, (step / narrow).powi(2));
            let (mut weight, mut ratio) = (
                libm::exp(-0.5 * curvature * first * first),
                libm::exp(-curvature * (first + 0.5)),
            );
            let fall = libm::exp(-curvature);
            for at in near {
                (sums[at], weights[at]) = (sums[at] + weight * value, weights[at] + weight);
                (weight, ratio) = (weight * ratio, ratio * fall);
            }
        }
        let usual = crate::numerics::order::median_of(
            weights.iter().copied().filter(|&weight| weight > 0.0),
        );
        let present = Vec::from_iter(
            weights
                .iter()
                .map(|&weight| f64::from(weight > 0.5 * usual)),
        );
        let smooth = Vec::from_iter((0..grid.length).map(|at| {
            if present[at] > 0.0 {
                sums[at] / weights[at]
            } else {
                0.0
            }
        }));
        let further = (wide * wide - narrow * narrow).sqrt() / step;
        let (levels, cover) = (blurred(&smooth, further), blurred(&present, further));
        let is_live = Vec::from_iter(
            cover
                .iter()
                .zip(&present)
                .map(|(&cover, &present)| cover * present > 0.97),
        );
        let values = Vec::from_iter((0..grid.length).map(|at| {
            if is_live[at] {
                smooth[at] - levels[at] / cover[at]
            } else {
                0.0
            }
        }));
        let noise = quiet_noise(&values, &is_live, (12.0 * wide / step) as usize);
        Self {
            grid,
            narrow,
            wide,
            values,
            is_live,
            noise,
        }
    }

    /// A line of unit area, whose Lorentzian width is `factor` times that of the shape.
    pub fn kernel(&self, shape: &LineShape, factor: f64) -> Vec<f64> {
        let (lorentzian, step) = (shape.lorentzian * factor, self.grid.step);
        let reach = ((3.5 * self.wide + 1.5 * lorentzian + 2.0 * shape.tail.abs()) / step) as usize;
        // The Fourier transform of the filtered signal, over a time that keeps its repeats out of reach.
        let interval = 1.0 / (8.0 * reach as f64 * step);
        let mut kernel = vec![0.0; 2 * reach + 1];
        let gaussian =
            |variance: f64, time: f64| libm::exp(-2.0 * PI * PI * variance * time * time);
        for time in (0..4 * reach).map(|at| (at as f64 + 0.5) * interval) {
            // `Trace::of` blurs by a quarter of a squared step.
            let spread = -step * step / 4.0;
            let filter = gaussian(self.narrow.powi(2) + spread, time)
                - gaussian(self.wide.powi(2) + spread, time);
            let (size, angle) = shape.decay(factor, time);
            let (size, turn) = (2.0 * interval * filter * size, TAU * step * time);
            let angle = angle + turn * reach as f64;
            let (mut now, mut before, twice_cosine) = (
                libm::cos(angle),
                libm::cos(angle + turn),
                2.0 * libm::cos(turn),
            );
            for value in &mut kernel {
                *value += size * now;
                (now, before) = (twice_cosine * now - before, now);
            }
        }
        kernel
    }
}

/// The scatter of the quieter stretches, since most of a crowded spectrum may be signal.
fn quiet_noise(values: &[f64], is_live: &[bool], stretch: usize) -> f64 {
    let stretches = values
        .chunks_exact(stretch)
        .zip(is_live.chunks_exact(stretch));
    let live = stretches.filter(|(_, is_live)| !is_live.contains(&false));
    let mut scatters = Vec::from_iter(live.map(|(values, _)| robust_sd(values)));
    let tallest = values.iter().fold(0.0, |top, value| value.abs().max(top));
    // A spectrum without noise still has the errors of its lines.
    (1.2 * crate::numerics::order::quantile(&mut scatters, 0.15))
        .max(1e-6 * tallest)
        .max(f64::MIN_POSITIVE)
}
