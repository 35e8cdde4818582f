//! Automatic phasing of a series of spectra.
//!
//! The tails of a dispersive line fall as 1/d and those of an absorptive line as 1/d², whatever the shape of its
//! top. So the right phase is the one that leaves most of the spectrum on its baseline. The cost of a phase is the
//! sum of the logarithms of the distances from local medians, which one huge line such as water cannot dominate, and
//! which is the same for negative peaks. The series has one first-order phase. Its zero-order phases are the
//! cheapest path through the spectra when every change has a price, so a weak spectrum takes its neighbours' phase.

use rayon::prelude::*;
use rustfft::num_complex::Complex64;

use super::rotation;
use crate::numerics::order::{median, quantile};

const MAX_BINS: usize = 2048;
/// The ends of a spectrum are bent by the receiver's filter.
const EDGE_SHARE: usize = 20;
/// Medians are taken over these fractions of the spectrum: one for a flat baseline and one for a rolling one.
const BLOCK_COUNTS: [usize; 2] = [7, 29];
/// Distances within this many standard deviations of the noise cost little.
const NOISE_MARGIN: f64 = 3.0;
const SPECTRA_FOR_FIRST_ORDER: usize = 6;
/// A first-order phase of 180° must gain this share of what the zero order does, which settles it for lone peaks.
const FIRST_ORDER_PRICE: f64 = 0.1;
/// The price of a degree between neighbours, as a share of the cost that a typical spectrum's phase can save.
const STEP_PRICE: f64 = 0.01;
/// A larger step is a jump, as after retuning, and costs no more than this one.
const JUMP_DEGREES: usize = 30;
/// The cost repeats after half a turn.
const HALF_TURN: usize = 180;

/// A complex spectrum in a few bins, in units of its noise.
pub struct Outline {
    /// From -0.5 at the low-frequency end to 0.5.
    positions: Vec<f64>,
    bins: Vec<Complex64>,
}

impl Outline {
    pub fn of(spectrum: &[Complex64]) -> Self {
        let width = spectrum.len().div_ceil(MAX_BINS);
        let count = spectrum.len() / width;
        let inner = count / EDGE_SHARE..count - count / EDGE_SHARE;
        let centre = |bin: usize| (bin * width) as f64 + (width - 1) as f64 / 2.0;
        let sum = |bin: usize| spectrum[bin * width..][..width].iter().sum();
        let mut bins: Vec<Complex64> = inner.clone().map(sum).collect();
        let bend = |three: &[Complex64]| (three[0] + three[2] - 2.0 * three[1]).norm_sqr().sqrt();
        let mut bends: Vec<f64> = bins.windows(3).map(bend).collect();
        // The lower quartile of a Rayleigh variable is 0.7585 σ, and a second difference has six times the variance.
        let noise = quantile(&mut bends, 0.25) / 0.7585 / 6.0_f64.sqrt();
        let noise = noise.max(1e-9 * quantile(&mut bends, 1.0));
        if noise > 0.0 {
            bins.iter_mut().for_each(|bin| *bin /= noise);
        }
        let position = |bin| centre(bin) / spectrum.len() as f64 - 0.5;
        Self {
            positions: inner.map(position).collect(),
            bins,
        }
    }

    fn tilted(&self, first_order: f64) -> Vec<Complex64> {
        let turned = |(bin, position): (&Complex64, &f64)| {
            bin * rotation(first_order.to_radians() * position)
        };
        self.bins.iter().zip(&self.positions).map(turned).collect()
    }
}

/// The zero-order phase of each spectrum and the first-order phase of all, in degrees.
pub fn find(series: &[Outline], first_order: Option<f64>) -> (Vec<f64>, f64) {
    let first_order = first_order.unwrap_or_else(|| find_first_order(series));
    let tilted: Vec<_> = series.iter().map(|each| each.tilted(first_order)).collect();
    let curve = |bins: &Vec<Complex64>| {
        let costs = (0..HALF_TURN).map(|degree| cost(bins, degree as f64));
        costs.collect::<Vec<f64>>()
    };
    let path = cheapest_path(&tilted.par_iter().map(curve).collect::<Vec<_>>());

    let mut phases: Vec<f64> = Vec::new();
    for run in path.chunk_by(|&before, &after| step(before, after).abs() < JUMP_DEGREES as f64) {
        let start = phases.len();
        phases.push(run[0] as f64);
        for pair in run.windows(2) {
            phases.push(phases[phases.len() - 1] + step(pair[0], pair[1]));
        }
        // The sign is chosen for a whole run, so that the rows of an inversion recovery keep theirs.
        let each = tilted[start..].iter().zip(&phases[start..]);
        if each
            .map(|(bins, &phase)| uprightness(bins, phase))
            .sum::<f64>()
            < 0.0
        {
            phases[start..].iter_mut().for_each(|phase| *phase -= 180.0);
        }
    }
    (phases, first_order)
}

fn find_first_order(series: &[Outline]) -> f64 {
    let chosen = series
        .iter()
        .step_by(series.len().div_ceil(SPECTRA_FOR_FIRST_ORDER).max(1));
    let chosen: Vec<&Outline> = chosen.collect();
    // The least cost over zero orders, and how far below the greatest that is.
    let profile = |first_order: f64| {
        let of_one = |outline: &&Outline| {
            let bins = outline.tilted(first_order);
            let (_, least) = minimise(|zero| cost(&bins, zero), 90.0, 10.0, 9);
            let across = [0.0, 45.0, 90.0, 135.0].map(|zero| cost(&bins, zero));
            (least, across.into_iter().fold(least, f64::max) - least)
        };
        let all: Vec<(f64, f64)> = chosen.par_iter().map(of_one).collect();
        (all.iter()).fold((0.0, 0.0), |sum, each| (sum.0 + each.0, sum.1 + each.1))
    };
    let price = FIRST_ORDER_PRICE * profile(0.0).1;
    let priced = |first: f64| profile(first).0 + price * (first / 180.0).powi(2);
    minimise(priced, 0.0, 20.0, 12).0.round()
}

/// Where `cost` is least, and its value: on a grid of `reach` steps to each side, and then in ever smaller steps.
fn minimise(cost: impl Fn(f64) -> f64, centre: f64, mut step: f64, reach: i32) -> (f64, f64) {
    let mut best = (centre, cost(centre));
    let consider = |best: &mut (f64, f64), at: f64| {
        let value = cost(at);
        if value < best.1 {
            *best = (at, value);
        }
    };
    for steps in (-reach..=reach).filter(|&steps| steps != 0) {
        consider(&mut best, centre + f64::from(steps) * step);
    }
    for _ in 0..5 {
        step /= 2.0;
        for at in [best.0 - step, best.0 + step] {
            consider(&mut best, at);
        }
    }
    best
}

/// Calls `visit` with the signed distance of each bin's real part from the median of its block, at each block size.
fn distances(bins: &[Complex64], zero_order: f64, mut visit: impl FnMut(f64)) {
    let turn = rotation(zero_order.to_radians());
    let real: Vec<f64> = bins.iter().map(|bin| (bin * turn).re).collect();
    let mut reordered = real.clone();
    for count in BLOCK_COUNTS.into_iter().rev() {
        reordered.copy_from_slice(&real);
        for block in reordered.chunks_mut(real.len().div_ceil(count)) {
            let level = median(block);
            block
                .iter()
                .for_each(|value| visit((value - level) / NOISE_MARGIN));
        }
    }
}

fn cost(bins: &[Complex64], zero_order: f64) -> f64 {
    // One logarithm of a product for many terms.
    let (mut sum, mut product) = (0.0, 1.0);
    distances(bins, zero_order, |distance| {
        product *= 1.0 + distance.abs();
        if product > 1e200 {
            (sum, product) = (sum + libm::log(product), 1.0);
        }
    });
    sum + libm::log(product)
}

/// Positive if most of the peaks point up.
fn uprightness(bins: &[Complex64], zero_order: f64) -> f64 {
    let mut sum = 0.0;
    distances(bins, zero_order, |distance| {
        sum += distance.signum() * libm::log1p(distance * distance);
    });
    sum
}

/// The shorter way from one phase to the next, up to half a turn.
fn step(before: usize, after: usize) -> f64 {
    ((after + HALF_TURN + HALF_TURN / 2 - before) % HALF_TURN) as f64 - (HALF_TURN / 2) as f64
}

/// One whole degree for each curve of costs, by dynamic programming.
fn cheapest_path(curves: &[Vec<f64>]) -> Vec<usize> {
    let least = |costs: &[f64]| (0..HALF_TURN).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    let depth = |costs: &Vec<f64>| {
        let mut costs = costs.clone();
        quantile(&mut costs, 1.0) - quantile(&mut costs, 0.0)
    };
    let price = STEP_PRICE * median(&mut curves.iter().map(depth).collect::<Vec<_>>());
    let (mut totals, mut origins) = (vec![0.0; HALF_TURN], Vec::new());
    for curve in curves {
        let arrive = |after: usize| {
            let from = |before: usize| {
                totals[before] + price * step(before, after).abs().min(JUMP_DEGREES as f64)
            };
            let costs: Vec<f64> = (0..HALF_TURN).map(from).collect();
            let before = least(&costs).unwrap_or(after);
            (costs[before] + curve[after], before)
        };
        let (next, origin): (Vec<f64>, Vec<usize>) = (0..HALF_TURN).map(arrive).unzip();
        totals = next;
        origins.push(origin);
    }
    let mut degree = least(&totals).unwrap_or(0);
    let back = |origin: &Vec<usize>| {
        let before = origin[degree];
        std::mem::replace(&mut degree, before)
    };
    let mut path: Vec<usize> = origins.iter().rev().map(back).collect();
    path.reverse();
    path
}
