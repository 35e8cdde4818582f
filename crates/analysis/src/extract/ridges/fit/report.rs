//! Turns the fitted model into ridges, and into what they leave for lines that only other experiments show.

use ndarray::Array2;

use super::coarse::Coarse;
use super::judge::{MARGIN, ShapeError};
use super::line::{Line, components};
use super::model::Model;
use super::shape::{CENTRE, central_power, dot, relative_width};
use super::{Fit, WIDTH, areas, humps, steady};
use crate::extract::ridges::numbers::{at_index, index_of, quantile};
use crate::extract::ridges::quality::{self, Quality};
use crate::extract::ridges::{PROMINENT, Ridge, Settings, Stack, Tracking};

/// A line counts as seen where its height is this many standard errors.
const SEEN: f64 = 3.0;
/// Lines this close in a row coincide there.
const COINCIDENT: f64 = 0.25 * WIDTH;
/// A line is distorted if the residual around it, beyond noise, is this share of it.
const DISTORTED: f64 = 0.25;

/// The height that one more line of the typical width would have, beside the ridges.
#[derive(Clone, Copy)]
pub struct Remainder<'a> {
    /// Evenly spaced, but for erased or missing ranges.
    pub ppm: &'a [f64],
    /// A row per time.
    pub heights: ndarray::ArrayView2<'a, f64>,
}

impl Remainder<'_> {
    /// The heights along `path` (ppm by time), NaN where it leaves the axis or enters a gap.
    pub fn along(&self, path: &[f64], line_width: f64) -> Vec<f64> {
        let height = |(row, &ppm): (usize, &f64)| {
            let column = index_of(self.ppm, ppm)?;
            let (left, right) = (column as usize, column.ceil() as usize);
            let ends = [left, right].map(|column| self.heights[[row, column]]);
            (self.ppm[right] - self.ppm[left] < line_width).then(|| at_index(&ends, column.fract()))
        };
        let heights = path.iter().enumerate().map(height);
        heights.map(|height| height.unwrap_or(f64::NAN)).collect()
    }
}

pub fn report(
    stack: Stack,
    mut model: Model,
    tracking: &Tracking,
    line_width: f64,
    settings: &Settings,
) -> Fit {
    let (mut ridges, mut unreported) = (Vec::new(), Vec::new());
    for (index, heights) in steady::heights(&model).iter().enumerate() {
        let line = &model.lines[index];
        let ridge = to_ridge(stack, &model, line, heights, line_width);
        let is_reported = match line.is_tracked {
            true => ridge.is_tracked.contains(&true),
            false => is_selected(&ridge, settings),
        };
        match is_reported {
            true => ridges.push(ridge),
            false => unreported.push(index),
        }
    }
    let lines = humps::Lines {
        width: line_width,
        gaussian_share: model.shape.gaussian_share,
        area_factor: model.shape.area_factor(),
        flaw: MARGIN * ShapeError::of(&model).whole,
    };
    let coarse = Coarse::new(stack, tracking, line_width);
    humps::keep_whole(stack, &coarse, settings, &lines, &mut ridges);
    areas::integrate(&coarse, &model, &mut ridges);
    quality::grade(&mut ridges, line_width / 2.0);
    // Lines that fall short have kept their signal from the others, and now go back to the residual.
    model.replace(&unreported, Vec::new());
    let (remainder_ppm, remainder) = remainder(stack, &model);
    Fit {
        ridges,
        gaussian_share: model.shape.gaussian_share,
        phase: model.shape.phase,
        remainder_ppm,
        remainder,
    }
}

/// Holds a line that the fit added to what the tracker asks of its own.
fn is_selected(ridge: &Ridge, settings: &Settings) -> bool {
    let is_cut_off = ridge.is_tracked[0] || ridge.is_tracked[ridge.is_tracked.len() - 1];
    let least_count = match is_cut_off && ridge.snr >= 3.0 * settings.min_snr {
        true => settings.min_points.div_ceil(2).max(2),
        false => settings.min_points,
    };
    ridge.snr >= settings.min_snr && ridge.tracked_ppm().count() >= least_count
}

fn to_ridge(stack: Stack, model: &Model, line: &Line, heights: &[f64], line_width: f64) -> Ridge {
    let (rows, grid) = (0..stack.times.len(), model.grid);
    let position = |row: usize| line.path[row] + model.shifts[row];
    let log_width = |row: usize| line.log_widths[row] + model.broadenings[row];
    let ratio = |row: usize| heights[row] / model.height_error(log_width(row));
    let is_crossing = crossings(model, line);
    let is_hidden = |row: usize| is_crossing[row] || !grid.is_usable(position(row));
    let is_tracked = Vec::from_iter(
        rows.clone()
            .map(|row| !is_hidden(row) && ratio(row) >= SEEN),
    );
    let is_lost = lost_rows(line, &is_tracked, &Vec::from_iter(rows.clone().map(ratio)));

    let ppm = |row: usize| at_index(stack.ppm, grid.column_at(position(row)));
    // Adding zero turns -0 into 0.
    let height = |row: usize| line.sign * heights[row] * grid.unit + 0.0;
    let width = |row: usize| line_width * relative_width(log_width(row));
    let area = |row: usize| height(row) * width(row) * model.shape.area_factor();
    let mut ridge = Ridge {
        is_guess: Vec::from_iter(rows.clone().map(|row| is_hidden(row) || is_lost[row])),
        ppm: rows.clone().map(ppm).collect(),
        heights: rows.clone().map(height).collect(),
        widths: rows.clone().map(width).collect(),
        areas: rows.map(area).collect(),
        is_tracked,
        is_downward: line.sign < 0.0,
        snr: f64::NAN,
        quality: match is_distorted(model, line) {
            true => Quality::Distorted,
            false => Quality::Good,
        },
    };
    let ratios = ridge.prominent_rows().into_iter().map(ratio);
    ridge.snr = quantile(&mut Vec::from_iter(ratios), 0.75);
    ridge
}

/// By row, whether a drifting line is out of sight without having faded, so that it may be anywhere.
fn lost_rows(line: &Line, is_seen: &[bool], ratios: &[f64]) -> Vec<bool> {
    let tallest = ratios.iter().copied().fold(0.0, f64::max);
    let drifts = line.span.1 - line.span.0 > WIDTH;
    let is_clear = |row: usize| {
        ratios
            .get(row)
            .is_some_and(|&ratio| ratio > (PROMINENT * tallest).max(3.0 * SEEN))
    };
    let mut is_lost = Vec::new();
    for run in is_seen.chunk_by(|a, b| a == b) {
        let (start, end) = (is_lost.len(), is_lost.len() + run.len());
        let is_abrupt = (start > 0 && is_clear(start - 1)) || is_clear(end);
        is_lost.resize(end, drifts && !run[0] && is_abrupt);
    }
    is_lost
}

/// By row, whether `line` coincides with one that can be seen, and is apart from it before and after.
fn crossings(model: &Model, line: &Line) -> Vec<bool> {
    let mut is_crossing = vec![false; line.path.len()];
    let least = SEEN * model.height_error(0.0);
    for other in model.neighbours(&line.path) {
        let other = &model.lines[other];
        let distances: Vec<f64> = other.distances(&line.path).collect();
        let first = distances.iter().position(|&apart| apart > WIDTH / 2.0);
        let last = distances.iter().rposition(|&apart| apart > WIDTH / 2.0);
        for row in first.unwrap_or(0) + 1..last.unwrap_or(0) {
            let is_there = other.heights[row - 1..=row + 1].iter().any(|&h| h > least);
            is_crossing[row] |= distances[row] < COINCIDENT && is_there;
        }
    }
    is_crossing
}

fn is_distorted(model: &Model, line: &Line) -> bool {
    let reach = WIDTH as usize;
    let slow = components(&model.timeline.cosines, &model.residual_along(&line.path));
    let excess = central_power(&slow, reach) - 3.0 * model.sample_variance;
    let own = [model.shape.profile(CENTRE as f64, line.log_width())];
    excess * slow.len() as f64 > DISTORTED.powi(2) * line.energy() * central_power(&own, reach)
}

fn remainder(stack: Stack, model: &Model) -> (Vec<f64>, Array2<f64>) {
    let (grid, typical) = (model.grid, model.shape.profile(CENTRE as f64, 0.0));
    let scale = grid.unit / dot(&typical, &typical);
    let height = |(row, index): (usize, usize)| {
        scale
            * dot(
                &typical,
                &model.residual_at(row, grid.usable[index] - CENTRE),
            )
    };
    let ppm = |&sample: &usize| at_index(stack.ppm, grid.column_at(sample as f64));
    (
        grid.usable.iter().map(ppm).collect(),
        Array2::from_shape_fn((model.row_count(), grid.usable.len()), height),
    )
}
