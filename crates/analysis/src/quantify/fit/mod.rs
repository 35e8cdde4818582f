//! The fit of one spectrum at full resolution: which signatures it holds, and exactly where.
//!
//! Every point is weighted by the size of what lies unexplained around it. So a line that fits counts alike whatever
//! its height, a line under a taller stranger counts little either way, and a line that is missing counts heavily
//! against its compound. Gains are in units of about one line explained.

mod axis;
mod evidence;
mod follow;
mod refine;
mod search;
mod select;

use std::ops::{Range, RangeInclusive};

use super::band::{Band, LineShape, Trace, WIDTHS, blurred, correlated, excerpt};
use super::candidates::Candidate;
use super::solve::Normal;
use super::spectrum::Spectrum;
use crate::nmr::signature::{Multiplet, Signature};
use crate::numerics::simd::add_scaled;

const WATER_PPM: f64 = 4.77;
/// The share by which the area of a line under the water may be off.
const WATER_ERROR: f64 = 0.8;
/// In ppm.
const WATER_REACH: f64 = 0.65;
/// In line widths: finer detail is noise.
const NARROWEST: f64 = 0.4;
/// In line widths: anything broader is baseline.
const WIDEST: f64 = 2.2;
/// In line widths: how far what is unexplained lowers the weights.
const WEIGHT_REACH: f64 = 1.5;
/// The share of a fitted line that even a right pattern leaves.
const MISFIT: f64 = 0.1;
/// In units of the noise: nothing is gained by explaining less.
const NOISE_FLOOR: f64 = 2.0;
/// Of a 13C satellite, as a share of its line.
const SATELLITE_HEIGHT: f64 = 0.005;

/// What is known of a spectrum as a whole.
#[derive(Debug, Clone, Copy)]
pub struct Conditions {
    /// In MHz.
    pub field: f64,
    /// How far its axis lies above that of DSS, in Hz.
    pub offset: f64,
    pub ph: f64,
    /// How far groups lie from where they are expected, as a share of how far they typically do.
    pub scatter: f64,
    pub shape: LineShape,
}

impl Conditions {
    /// Before anything is fitted.
    pub fn guess(spectrum: &Spectrum, field: f64) -> Self {
        Self {
            field,
            offset: 0.0,
            ph: 7.2,
            scatter: 1.0,
            shape: spectrum.rough_shape(),
        }
    }

    /// The share by which an area at this frequency may be off. Suppressing the water lowers the lines around it too.
    pub fn area_error(&self, hertz: f64) -> f64 {
        let distance = (hertz - self.offset) / self.field - WATER_PPM;
        0.05 + WATER_ERROR * libm::exp(-(distance / WATER_REACH).powi(2))
    }
}

/// A compound in a spectrum.
#[derive(Clone)]
pub struct Placed {
    /// Its position in the library.
    pub compound: usize,
    pub signature: Signature,
    /// For each group, a position among [`WIDTHS`].
    pub widths: Vec<usize>,
    /// The area of one proton.
    pub amount: f64,
    /// What it explains of what all else leaves, less the cost of its places.
    pub gain: f64,
    /// What each multiplet explains.
    pub gains: Vec<f64>,
    /// The logarithm of its Bayes factor against its decoys.
    pub score: f64,
    /// The compounds that could stand in its place, each with its odds against this one.
    pub rivals: Vec<(usize, f64)>,
    /// What each multiplet adds to that.
    pub evidence: Vec<f64>,
    traces: Vec<Trace>,
}

impl Placed {
    /// Without what only its own fit can use.
    pub fn undrawn(self) -> Self {
        Self {
            traces: Vec::new(),
            ..self
        }
    }

    /// How far a multiplet lies from where it is expected, and how far it typically may.
    fn deviation(&self, multiplet: &Multiplet, expectation: &[(f64, f64)]) -> (f64, f64) {
        let mean = |of: &dyn Fn(usize) -> f64| {
            multiplet.groups.iter().map(|&group| of(group)).sum::<f64>()
                / multiplet.groups.len() as f64
        };
        (
            mean(&|group| self.signature.shifts[group] - expectation[group].0),
            mean(&|group| expectation[group].1),
        )
    }

    /// Each multiplet, for unit amount.
    pub fn traces_in(&self, band: &Band, kernels: &[Vec<f64>]) -> Vec<Trace> {
        Vec::from_iter(
            (0..self.signature.multiplets.len())
                .map(|multiplet| self.trace(multiplet, band, kernels)),
        )
    }

    fn trace(&self, multiplet: usize, band: &Band, kernels: &[Vec<f64>]) -> Trace {
        let multiplet = &self.signature.multiplets[multiplet];
        Trace::of(
            multiplet.lines.iter().copied(),
            band.grid,
            &kernels[self.widths[multiplet.groups[0]]],
        )
    }
}

pub struct Fit<'a> {
    pub library: &'a [Candidate],
    /// Of each, before this spectrum is seen.
    pub odds: Vec<f64>,
    pub conditions: Conditions,
    pub band: Band,
    pub placed: Vec<Placed>,
    pub residual: Vec<f64>,
    kernels: Vec<Vec<f64>>,
    weights: Vec<f64>,
    /// The square of what is too small to explain: noise, and the 13C satellites of taller lines.
    floors: Vec<f64>,
    /// The width of a line, in points.
    width: f64,
}

pub fn kernels(band: &Band, shape: &LineShape) -> Vec<Vec<f64>> {
    WIDTHS.map(|factor| band.kernel(shape, factor)).into()
}

impl<'a> Fit<'a> {
    pub fn new(library: &'a [Candidate], spectrum: &Spectrum, conditions: Conditions) -> Self {
        let width = conditions.shape.usable_width();
        let band = Band::new(
            &spectrum.hertz,
            &spectrum.values,
            NARROWEST * width,
            WIDEST * width,
        );
        let mut fit = Self {
            library,
            odds: library.iter().map(|candidate| candidate.odds).collect(),
            conditions,
            placed: Vec::new(),
            residual: band.values.clone(),
            kernels: kernels(&band, &conditions.shape),
            weights: vec![0.0; band.grid.length],
            floors: floors(&band),
            width: width / band.grid.step,
            band,
        };
        fit.reweigh(0..fit.band.grid.length);
        fit
    }

    pub fn draw(&self, placed: &mut Placed) {
        placed.traces = placed.traces_in(&self.band, &self.kernels);
    }

    pub fn add(&mut self, mut placed: Placed) {
        self.draw(&mut placed);
        self.subtract(&placed, 1.0);
        self.placed.push(placed);
    }

    pub fn remove(&mut self, at: usize) -> Placed {
        let placed = self.placed.remove(at);
        self.subtract(&placed, -1.0);
        placed
    }

    fn subtract(&mut self, placed: &Placed, sign: f64) {
        for trace in &placed.traces {
            trace.add_to(&mut self.residual, -sign * placed.amount);
        }
        for trace in &placed.traces {
            self.reweigh(trace.within(0, self.residual.len()).0);
        }
    }

    /// After the residual has changed at these points.
    fn reweigh(&mut self, changed: Range<usize>) {
        let deviation = WEIGHT_REACH * self.width;
        let (reach, length) = ((3.5 * deviation).ceil() as usize, self.residual.len());
        let widened = |by: usize| changed.start.saturating_sub(by)..(changed.end + by).min(length);
        let (affected, read) = (widened(reach), widened(2 * reach));

        let power = |at: usize| {
            self.residual[at].powi(2)
                + (MISFIT * (self.band.values[at] - self.residual[at])).powi(2)
        };
        let powers = blurred(&Vec::from_iter(read.clone().map(power)), deviation);
        let unit = self.unit();
        for at in affected {
            self.weights[at] = if self.band.is_live[at] {
                unit / (self.floors[at] + powers[at - read.start])
            } else {
                0.0
            };
        }
    }

    /// What one point counts.
    fn unit(&self) -> f64 {
        1.0 / (8.0 * self.width)
    }

    /// Fits all amounts together.
    pub fn solve(&mut self) {
        let powers = blurred(
            &Vec::from_iter(self.band.values.iter().map(|value| value * value)),
            4.0 * self.width,
        );
        let unexplained = blurred(
            &Vec::from_iter(self.residual.iter().map(|value| value * value)),
            4.0 * self.width,
        );
        let weight = |at: usize| {
            // At full resolution, the errors of a pattern add to those of its area.
            let error = 0.09 + self.conditions.area_error(self.band.grid.hertz(at as f64));
            f64::from(self.band.is_live[at])
                / (self.band.noise.powi(2) + error * error * powers[at] + unexplained[at])
        };
        let weights = Vec::from_iter((0..powers.len()).map(weight));
        let traces =
            self.placed.iter().enumerate().flat_map(|(column, placed)| {
                placed.traces.iter().map(move |trace| (column, trace))
            });
        let mut amounts = Vec::from_iter(self.placed.iter().map(|placed| placed.amount));
        Normal::new(
            &Vec::from_iter(traces),
            amounts.len(),
            &self.band.values,
            &weights,
        )
        .solve_non_negative(&mut amounts);
        self.placed
            .iter_mut()
            .zip(amounts)
            .for_each(|(placed, amount)| placed.amount = amount);
        self.redraw();
    }

    /// After the line shape or the amounts have changed.
    fn redraw(&mut self) {
        self.kernels = kernels(&self.band, &self.conditions.shape);
        self.residual.clone_from(&self.band.values);
        for placed in &mut self.placed {
            placed.traces = placed.traces_in(&self.band, &self.kernels);
            placed
                .traces
                .iter()
                .for_each(|trace| trace.add_to(&mut self.residual, -placed.amount));
        }
        self.reweigh(0..self.residual.len());
    }

    /// Of a trace where it lies.
    fn overlap(&self, trace: &Trace) -> Overlap {
        self.overlaps(trace, 0..=0, &[], 0.0)[0]
    }

    /// Of a trace after each of some moves, with the residual less an amount of some `others`.
    fn overlaps(
        &self,
        trace: &Trace,
        moves: RangeInclusive<isize>,
        others: &[&Trace],
        amount: f64,
    ) -> Vec<Overlap> {
        let (first, length) = (trace.first + moves.start(), trace.values.len());
        let count = moves.count();
        let weights = excerpt(&self.weights, first, count + length);
        let mut weighted = excerpt(&self.residual, first, count + length);
        for other in others {
            let (points, values) = other.within(-first, weighted.len());
            add_scaled(&mut weighted[points], -amount, values);
        }
        weighted
            .iter_mut()
            .zip(&weights)
            .for_each(|(value, weight)| *value *= weight);
        let squares = Vec::from_iter(trace.values.iter().map(|value| value * value));
        let sums = correlated(&weighted, &trace.values)
            .into_iter()
            .zip(correlated(&weights, &squares));
        sums.take(count)
            .map(|(shared, own)| Overlap { shared, own })
            .collect()
    }
}

/// The two sums that give what a trace gains at any amount.
#[derive(Clone, Copy)]
struct Overlap {
    shared: f64,
    own: f64,
}

impl Overlap {
    fn gain(self, amount: f64) -> f64 {
        amount * (2.0 * self.shared - amount * self.own)
    }

    /// The amount that gains most.
    fn amount(self) -> f64 {
        if self.shared > 0.0 {
            self.shared / self.own
        } else {
            0.0
        }
    }

    fn best_gain(self) -> f64 {
        self.gain(self.amount())
    }
}

fn floors(band: &Band) -> Vec<f64> {
    const BLOCK: f64 = 10.0;
    const SATELLITE_REACH: f64 = 95.0;
    let (block, reach) = (
        (BLOCK / band.grid.step).ceil() as usize,
        (SATELLITE_REACH / BLOCK) as usize,
    );
    let tops = Vec::from_iter(
        band.values
            .chunks(block)
            .map(|values| values.iter().copied().fold(0.0, f64::max)),
    );
    let floor = |at: usize| {
        let tallest = tops[at.saturating_sub(reach)..(at + reach + 1).min(tops.len())]
            .iter()
            .copied()
            .fold(0.0, f64::max);
        (NOISE_FLOOR * band.noise).powi(2) + (SATELLITE_HEIGHT * tallest).powi(2)
    };
    Vec::from_iter((0..tops.len()).flat_map(|at| std::iter::repeat_n(floor(at), block)))
}
