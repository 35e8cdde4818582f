//! The areas of the fitted lines, from the spectra as they are.
//!
//! The fit sees only the sharp part of a line. That fixes its place and tells it from its neighbours,
//! but says little of its area once the line is not quite of the fitted shape. So what the lines leave
//! of the unfiltered spectra is integrated around each, above the local baseline, and shared among
//! the lines that are there. For a line that stands alone, this is the plain integral with its tails.

use std::f64::consts::LN_2;
use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use super::coarse::Coarse;
use super::judge::ShapeError;
use super::model::Model;
use super::shape::{GAUSSIAN_AREA, Shape, add_scaled};
use super::steady::smooth;
use super::symmetric::product;
use crate::extract::ridges::noise::scatter;
use crate::extract::ridges::numbers::median;
use crate::extract::ridges::{Quality, Ridge};

/// In widths of the line: how far its tails are drawn, and the flanks that give its baseline.
const TAILS: f64 = 40.0;
const FLANKS: Range<f64> = 3.0..10.0;
/// The integral takes all of the spectrum up to the start of this range, and none beyond its end.
const TAPER: Range<f64> = 1.5..3.0;
/// Lines overlap within this many times the sum of their widths.
const OVERLAP: f64 = 1.25;
/// In typical widths: the longest flank. Further out, the baseline may have curved away.
const MAX_FLANK: f64 = 12.0;
/// The share by which a fitted area can be off is about this many times the error of shape, within this range.
const MISFIT_PER_SHAPE_ERROR: f64 = 10.0;
const MISFITS: Range<f64> = 0.02..0.3;

/// Corrects the `areas` and `heights` of `ridges`.
pub fn integrate(coarse: &Coarse, model: &Model, ridges: &mut [Ridge]) {
    let (leftover, clock) = (
        Leftover::new(coarse, &model.shape, ridges),
        &model.timeline.clock,
    );
    let usual =
        (MISFIT_PER_SHAPE_ERROR * ShapeError::of(model).whole).clamp(MISFITS.start, MISFITS.end);
    let misfit = |ridge: &Ridge| {
        if ridge.quality >= Quality::Broad {
            MISFITS.end
        } else {
            usual
        }
    };
    let integrals = ridges
        .par_iter()
        .map(|ridge| leftover.integral(ridge, misfit(ridge), clock));
    let integrals: Vec<Integral> = integrals.collect();
    let steadied = integrals
        .par_iter()
        .map(|own| own.steadied(&integrals, clock));
    let steadied: Vec<Vec<f64>> = steadied.collect();
    for ((ridge, areas), integral) in ridges.iter_mut().zip(steadied).zip(integrals) {
        let sign = ridge.sign();
        // Adding zero turns -0 into 0.
        let scaled = |size: f64| sign * (sign * size * coarse.unit).max(0.0) + 0.0;
        ridge.areas = areas.into_iter().map(scaled).collect();
        ridge.heights = Vec::from_iter(integral.lines.iter().map(|line| scaled(line.height)));
    }
}

/// A line through time, in the units of [`Coarse`].
struct Integral {
    lines: Vec<Placed>,
    /// The least and the greatest ppm at which it overlaps others.
    reach: (f64, f64),
    areas: Vec<f64>,
    noise: f64,
}

impl Integral {
    /// A spectrum fixes the sum of overlapped lines well and each one's part of it badly. So a line takes
    /// the jumps of the sum, and departs from it only as far as that shows above the noise.
    fn steadied(&self, all: &[Self], clock: &[f64]) -> Vec<f64> {
        let is_near = |other: &&Self| other.reach.0 < self.reach.1 && other.reach.1 > self.reach.0;
        let mut sums = vec![0.0; clock.len()];
        for other in all.iter().filter(is_near) {
            for (row, (own, line)) in self.lines.iter().zip(&other.lines).enumerate() {
                let apart = (line.ppm - own.ppm).abs() / (line.width + own.width);
                sums[row] += (2.0 * (OVERLAP - apart)).clamp(0.0, 1.0) * other.areas[row];
            }
        }
        let part = (product(&self.areas, &sums) / product(&sums, &sums)).clamp(0.0, 1.0);
        if part.is_nan() || sums == self.areas {
            return self.areas.clone();
        }
        let shares = Vec::from_iter(sums.iter().map(|sum| part * sum));
        with_jumps_of(&shares, &self.areas, self.noise, clock)
    }
}

/// `steady` plus the smoothed difference of `values` from it, whose noise is at most `noise`.
fn with_jumps_of(steady: &[f64], values: &[f64], noise: f64, clock: &[f64]) -> Vec<f64> {
    let differences = Vec::from_iter(values.iter().zip(steady).map(|(a, b)| a - b));
    let weights = vec![jitter(&differences).min(noise).powi(-2); clock.len()];
    let smoothed = smooth(clock, &differences, &weights);
    Vec::from_iter(steady.iter().zip(smoothed).map(|(a, b)| a + b))
}

/// By row and block, in the units of [`Coarse`].
struct Leftover<'a> {
    coarse: &'a Coarse,
    shape: &'a Shape,
    /// The spectra less the lines.
    residuals: Array2<f64>,
    /// The sum of the lines' [claims](Placed::claim).
    claims: Array2<f64>,
}

/// A line in one spectrum.
struct Placed {
    ppm: f64,
    width: f64,
    height: f64,
}

/// What a line's fitted area lacks in one spectrum.
#[derive(Clone, Copy, Default)]
struct Shortfall {
    area: f64,
    /// What a baseline of 1 would have added to `area`.
    window: f64,
    /// What the tails of other lines would have.
    neighbours: f64,
}

impl Placed {
    /// `ppm` in widths from the centre.
    fn offset(&self, ppm: f64) -> f64 {
        (ppm - self.ppm) / self.width
    }

    /// Its right to what is left at `offset`. A line of no height keeps some, or noise could not raise it.
    fn claim(&self, offset: f64) -> f64 {
        self.height.abs().max(1.0) * lorentzian(offset)
    }
}

impl<'a> Leftover<'a> {
    fn new(coarse: &'a Coarse, shape: &'a Shape, ridges: &[Ridge]) -> Self {
        let mut leftover = Self {
            coarse,
            shape,
            residuals: coarse.means.clone(),
            claims: Array2::zeros(coarse.means.dim()),
        };
        let (sine, cosine) = libm::sincos(shape.phase);
        for row in 0..coarse.means.nrows() {
            for ridge in ridges {
                let line = leftover.placed(ridge, row);
                for block in leftover.blocks(&line, -TAILS..TAILS) {
                    let offset = line.offset(coarse.ppm[block]);
                    let dispersion = 2.0 * offset * lorentzian(offset);
                    let profile = cosine * leftover.absorption(&line, offset) - sine * dispersion;
                    // Tails that stopped short would leave a step in the baseline.
                    let fading = 1.0 - (offset / TAILS).powi(2);
                    leftover.residuals[[row, block]] -= line.height * fading * profile;
                    leftover.claims[[row, block]] += line.claim(offset);
                }
            }
        }
        leftover
    }

    fn placed(&self, ridge: &Ridge, row: usize) -> Placed {
        Placed {
            ppm: ridge.ppm[row],
            width: ridge.widths[row],
            height: ridge.heights[row] / self.coarse.unit,
        }
    }

    /// Those that hold data, within a `range` of offsets from `line`.
    fn blocks(&self, line: &Placed, range: Range<f64>) -> impl Iterator<Item = usize> + use<'a> {
        let coarse = self.coarse;
        let [first, end] = [range.start, range.end]
            .map(|offset| coarse.ppm.partition_point(|&ppm| line.offset(ppm) < offset));
        (first..end).filter(|&block| !coarse.is_cut[block])
    }

    /// The mean of a line of unit height over the block at `offset`.
    fn absorption(&self, line: &Placed, offset: f64) -> f64 {
        let (length, share) = (self.coarse.step / line.width, self.shape.gaussian_share);
        if offset.abs() > 2.0 + 2.0 * length {
            return (1.0 - share) * lorentzian(offset);
        }
        let integral = |to: f64| {
            (1.0 - share) * libm::atan(2.0 * to) / 2.0
                + share * GAUSSIAN_AREA / 2.0 * libm::erf(2.0 * LN_2.sqrt() * to)
        };
        (integral(offset + length / 2.0) - integral(offset - length / 2.0)) / length
    }

    fn integral(&self, ridge: &Ridge, misfit: f64, clock: &[f64]) -> Integral {
        let mut lines = Vec::from_iter((0..clock.len()).map(|row| self.placed(ridge, row)));
        let widen = |(least, most): (f64, f64), line: &Placed| {
            let reach = OVERLAP * line.width;
            (least.min(line.ppm - reach), most.max(line.ppm + reach))
        };
        let mut areas = Vec::from_iter(ridge.areas.iter().map(|area| area / self.coarse.unit));
        let noise = self.complete(&mut lines, &mut areas, misfit, clock);
        Integral {
            reach: lines.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen),
            noise: noise.unwrap_or_else(|| jitter(&areas)),
            lines,
            areas,
        }
    }

    /// Adds to the fitted heights and `areas` what they lack, and gives the noise of the latter. `None` without a baseline.
    fn complete(
        &self,
        lines: &mut [Placed],
        areas: &mut [f64],
        misfit: f64,
        clock: &[f64],
    ) -> Option<f64> {
        let (baseline, unevenness) = self.baseline(lines, clock)?;
        let shortfalls = |weight: fn(f64) -> f64| {
            let of_row = |row: usize| self.shortfall(&lines[row], row, baseline[row], weight);
            Vec::from_iter((0..lines.len()).map(of_row))
        };
        // An even window does not depend on the line's shape, and one of that shape has the least noise.
        let (even, matched) = (shortfalls(|_| 1.0), shortfalls(lorentzian));
        let sizes = |all: &[Shortfall]| Vec::from_iter(all.iter().map(|each| each.area));
        let lacking = with_jumps_of(&sizes(&matched), &sizes(&even), f64::INFINITY, clock);
        let noise = jitter(&lacking);

        // Beside taller lines or on an uneven baseline, the integral is further off than the fit.
        let fit_error = misfit.powi(2) * product(areas, areas) + noise * noise * areas.len() as f64;
        let error = |each: &Shortfall| {
            (misfit * each.neighbours).powi(2) + (unevenness * each.window).powi(2)
        };
        let trust = fit_error / (fit_error + even.iter().map(error).sum::<f64>());
        add_scaled(areas, trust, &lacking);
        let at_top = shortfalls(|offset| lorentzian(offset).powi(3));
        for (line, top) in lines.iter_mut().zip(at_top) {
            line.height += trust * top.area / (line.width * self.shape.area_factor());
        }
        Some(noise)
    }

    /// From the line's share of the residual above `baseline`, with a `weight` by offset.
    fn shortfall(
        &self,
        line: &Placed,
        row: usize,
        baseline: f64,
        weight: fn(f64) -> f64,
    ) -> Shortfall {
        let (mut sums, mut of_line) = (Shortfall::default(), 0.0);
        for block in self.blocks(line, -TAPER.end..TAPER.end) {
            let offset = line.offset(self.coarse.ppm[block]);
            let taper = ((TAPER.end - offset.abs()) / (TAPER.end - TAPER.start)).min(1.0);
            let (own, all) = (line.claim(offset), self.claims[[row, block]]);
            let share = weight(offset) * taper * own / all;
            sums.area += share * (self.residuals[[row, block]] - baseline);
            sums.window += share;
            sums.neighbours += share * (all - own);
            of_line += weight(offset) * taper * self.absorption(line, offset);
        }
        // From the window to the whole line, unless hardly any of it is on the axis.
        let whole = line.width * self.shape.area_factor();
        let scale = (whole / of_line).min(8.0 * self.coarse.step);
        Shortfall {
            area: scale * sums.area,
            window: scale * sums.window,
            neighbours: scale * sums.neighbours,
        }
    }

    /// By row, the level of the residual under a line; and how far the flanks stray from it beyond noise.
    /// `None` if a flank holds no data.
    fn baseline(&self, lines: &[Placed], clock: &[f64]) -> Option<(Vec<f64>, f64)> {
        let (mut levels, mut tilts, mut excesses) = (Vec::new(), Vec::new(), [0.0; 2]);
        for (row, line) in lines.iter().enumerate() {
            let end = FLANKS
                .end
                .min(FLANKS.start + MAX_FLANK * self.coarse.width * self.coarse.step / line.width);
            let flanks = [-end..-FLANKS.start, FLANKS.start..end];
            let flanks = flanks.map(|flank| Vec::from_iter(self.blocks(line, flank)));
            let at = |row: usize, blocks: &[usize]| {
                Vec::from_iter(blocks.iter().map(|&block| self.residuals[[row, block]]))
            };
            let [left, right] = flanks.each_ref().map(|blocks| median(&mut at(row, blocks)));
            if left.is_nan() || right.is_nan() {
                return None;
            }
            levels.push((left + right) / 2.0);
            tilts.push((left - right) / 2.0);
            // What two spectra in a row have in common is not noise.
            for (excess, blocks) in excesses.iter_mut().zip(&flanks) {
                let [now, other] =
                    [row, if row == 0 { 1 } else { row - 1 }].map(|row| at(row, blocks));
                *excess += covariance(&now, &other) / lines.len() as f64;
            }
        }
        // A neighbour on one side does harm only as far as it tips the baseline up and down.
        let tipping = covariance(&tilts[1..], &tilts[..tilts.len() - 1]);
        let excess = excesses[0].min(excesses[1]).max(0.0) + tipping;
        // The tilt has the noise of the level, without the jumps of the whole baseline, which must be followed.
        let weights = vec![jitter(&tilts).powi(-2); lines.len()];
        Some((smooth(clock, &levels, &weights), excess.max(0.0).sqrt()))
    }
}

fn lorentzian(offset: f64) -> f64 {
    1.0 / (1.0 + 4.0 * offset * offset)
}

fn covariance(left: &[f64], right: &[f64]) -> f64 {
    let count = left.len() as f64;
    (product(left, right) - left.iter().sum::<f64>() * right.iter().sum::<f64>() / count) / count
}

/// The noise of values that change slowly.
fn jitter(values: &[f64]) -> f64 {
    let column = ndarray::aview1(values).insert_axis(ndarray::Axis(1));
    scatter(column, &[0], 1).max(1e-12)
}
