//! Whether a line earns its place in the model.
//!
//! Real lines are never quite pseudo-Voigt, so a second line always improves the fit of a tall one.
//! A line must therefore gain more than both the noise and the error of shape could give. That
//! error mostly rises and falls with the tall line, so what a line gains apart from that time
//! course has a far lower bar to clear.

use super::WIDTH;
use super::band::Refit;
use super::line::{Line, components};
use super::model::Model;
use super::shape::{BAND, CENTRE, Profile, add_scaled, central_power, dot};
use super::symmetric::product;
use crate::extract::ridges::numbers::quantile;

/// The least gain in cost that earns a line its place.
pub const MIN_GAIN: f64 = 50.0;
/// Lines closer than this can be told apart only if the error of shape is small.
pub const RESOLVED: f64 = 0.6 * WIDTH;
pub const SMALL_ERROR: f64 = 0.005;
/// Lines closer than this are one, unless their time courses differ.
pub const TWIN: f64 = 0.3 * WIDTH;
/// How many times worse than the best of the tall lines another may be.
pub const MARGIN: f64 = 4.0;
/// The share of the error of shape that is taken to change in time, even if noise hides that it does.
const MIN_CHANGE: f64 = 0.25;
/// Of the residual that is looked at, on either side of a line.
const REACH: usize = 2 * WIDTH as usize;

/// The residual that the best of the tall lines leave beyond noise, as a share of the line.
#[derive(Clone, Copy)]
pub struct ShapeError {
    pub whole: f64,
    /// The part that is not in proportion to the line's height.
    pub changing: f64,
}

impl ShapeError {
    pub fn of(model: &Model) -> Self {
        let typical = model.shape.profile(CENTRE as f64, 0.0);
        let (mut whole, mut changing) = (Vec::new(), Vec::new());
        for line in model.strongest(20) {
            // The unit of heights is the noise. A weak line says nothing of shape, unless it is the best.
            let is_tall = line.heights.iter().any(|&height| height >= 30.0);
            if line.is_moving() || line.energy() == 0.0 || !(is_tall || whole.is_empty()) {
                continue;
            }
            let square = |slow: &[Profile]| {
                let excess = (central_power(slow, REACH) - model.sample_variance).max(0.0);
                let sample_count = (slow.len() * (2 * REACH + 1)) as f64;
                excess * sample_count / (line.energy() * dot(&typical, &typical))
            };
            let slow = components(&model.timeline.cosines, &model.residual_along(&line.path));
            whole.push(square(&slow));
            changing.push(square(&apart_from(&course(model, &line.heights), &slow)));
        }
        // The maximum turns the NaN of no lines into zero.
        let best = |mut squares: Vec<f64>| quantile(&mut squares, 0.25).max(0.0).sqrt();
        Self {
            whole: best(whole),
            changing: best(changing),
        }
    }

    /// What a line along `path` gains, over what it must. It is `clearance` from the nearest other.
    pub fn merit(
        &self,
        model: &Model,
        path: &[f64],
        clearance: f64,
        without: &Refit,
        with: &Refit,
    ) -> f64 {
        let signals = Vec::from_iter(without.lines.iter().map(|line| signal_along(line, path)));
        let energy = |signal: &[f64]| product(signal, signal);
        let allowance = |error: f64| (MARGIN * error / model.height_error(0.0)).powi(2);
        let merit = |error: f64, before: &[Profile], after: &[Profile], allowed: f64| {
            let gain = (squares(before) - squares(after)) / model.line_variance;
            let misfit = central_power(after, REACH) / model.sample_variance;
            let is_credible = error <= SMALL_ERROR || clearance >= RESOLVED;
            f64::from(is_credible) * (gain + without.prior - with.prior)
                / (MIN_GAIN * misfit.max(1.0) + allowed)
        };
        let host = signals
            .iter()
            .max_by(|a, b| energy(a).total_cmp(&energy(b)));
        let host_energy = host.map_or(0.0, |host| energy(host));
        let allowed = allowance(self.whole) * host_energy;
        let overall =
            f64::from(clearance >= TWIN) * merit(self.whole, &without.slow, &with.slow, allowed);
        let Some(host) = host.map(|host| course(model, host)) else {
            return overall;
        };
        let unlike_host = |signal: &Vec<f64>| {
            let slow = slow_part(model, signal);
            energy(&slow) - product(&slow, &host).powi(2)
        };
        let others = signals.iter().map(unlike_host).fold(0.0, f64::max);
        let allowed = allowance(self.changing.max(MIN_CHANGE * self.whole)) * host_energy
            + allowance(self.whole) * others;
        let [before, after] = [without, with].map(|fit| apart_from(&host, &fit.slow));
        overall.max(merit(self.changing, &before, &after, allowed))
    }
}

/// The power beyond noise, around `line`, of the part of a `slow` residual that does not rise and fall with it.
pub fn changing_misfit(model: &Model, line: &Line, slow: &[Profile]) -> f64 {
    let changing = apart_from(&course(model, &line.heights), slow);
    (central_power(&changing, REACH) / model.sample_variance - 1.0).max(0.0)
}

/// By how much the cost is lower `with` a line.
pub fn gain(model: &Model, without: &Refit, with: &Refit) -> f64 {
    let cost = |fit: &Refit| squares(&fit.slow) / model.line_variance + fit.prior;
    cost(without) - cost(with)
}

fn squares(slow: &[Profile]) -> f64 {
    slow.iter().map(|row| dot(row, row)).sum()
}

/// By row, how much of `line` reaches `path`. Its whole height does as far as its flanks.
fn signal_along(line: &Line, path: &[f64]) -> Vec<f64> {
    let width = WIDTH * libm::exp(line.log_width());
    let signal = |(apart, height): (f64, &f64)| {
        let beyond_flank = (2.0 * apart / width - 1.0).max(0.0);
        height / (1.0 + beyond_flank.powi(2))
    };
    line.distances(path)
        .zip(&line.heights)
        .map(signal)
        .collect()
}

fn slow_part(model: &Model, heights: &[f64]) -> Vec<f64> {
    let cosines = model.timeline.cosines.iter();
    cosines.map(|cosine| product(cosine, heights)).collect()
}

/// The slow part of `heights`, at unit norm.
fn course(model: &Model, heights: &[f64]) -> Vec<f64> {
    let slow = slow_part(model, heights);
    let norm = product(&slow, &slow).sqrt().max(f64::MIN_POSITIVE);
    slow.iter().map(|value| value / norm).collect()
}

/// A slow residual without its part that follows `course`.
fn apart_from(course: &[f64], slow: &[Profile]) -> Vec<Profile> {
    let mut along = [0.0; BAND];
    for (&weight, row) in course.iter().zip(slow) {
        add_scaled(&mut along, weight, row);
    }
    let mut rest = slow.to_vec();
    for (&weight, row) in course.iter().zip(&mut rest) {
        add_scaled(row, -weight, &along);
    }
    rest
}
