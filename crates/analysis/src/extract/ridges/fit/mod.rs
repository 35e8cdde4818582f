//! Joint line fitting: the heights and areas of tracked lines without their neighbours' tails, and
//! the lines that hide under others.
//!
//! The spectra are modelled as a sum of pseudo-Voigt lines. What separates lines that no single
//! spectrum resolves is that a line keeps its width and moves smoothly, while its height is free in
//! every spectrum: nothing is assumed about kinetics. Spectra and lines pass through the same
//! band-pass filter, so no baseline is fitted and a line reaches only its near neighbours. The fit
//! can therefore go through the spectrum band by band, and costs what its lines do.
//!
//! The heights are eliminated by variable projection: Golub and Pereyra (1973), SIAM Journal on
//! Numerical Analysis 10:413.

mod areas;
mod band;
mod coarse;
mod common;
mod follow;
mod grid;
mod heights;
mod humps;
mod judge;
mod line;
mod model;
mod relink;
mod report;
mod search;
mod shape;
mod steady;
mod symmetric;
mod widths;

use ndarray::Array2;

use super::numbers::index_of;
use super::{Ridge, Settings, Stack, Tracking};
use grid::Grid;
use model::{Model, Seed};
pub use report::Remainder;

/// The typical line width in samples of the grid, in which all positions here are given.
const WIDTH: f64 = 4.0;
/// The most rounds of adding and dropping lines.
const ROUNDS: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub struct Fit {
    /// By ascending position.
    pub ridges: Vec<Ridge>,
    /// Of the pseudo-Voigt shape that all lines have.
    pub gaussian_share: f64,
    /// The error of phase in radians.
    pub phase: f64,
    /// The parts of a [`Remainder`].
    pub remainder_ppm: Vec<f64>,
    pub remainder: Array2<f64>,
}

/// Fits what [`super::track`] made of the same arguments. `None` if it found no ridge to start from.
pub fn fit(stack: Stack, tracking: &Tracking, settings: &Settings) -> Option<Fit> {
    let line_width = tracking
        .line_width
        .filter(|_| !tracking.ridges.is_empty())?;
    let grid = Grid::new(stack, line_width, tracking);
    let seed = |ridge: &Ridge| {
        let sample = |(&ppm, &is_tracked): (&f64, &bool)| {
            let column = index_of(stack.ppm, ppm).filter(|_| is_tracked)?;
            Some(grid.sample_at(column))
        };
        let points = ridge.ppm.iter().zip(&ridge.is_tracked);
        Seed {
            track: points.map(sample).collect(),
            sign: ridge.sign(),
        }
    };
    let seeds: Vec<Seed> = tracking.ridges.iter().map(seed).collect();
    let mut model = Model::new(&grid, stack.times, &seeds);
    refine(&mut model);
    Some(report::report(stack, model, tracking, line_width, settings))
}

fn refine(model: &mut Model) {
    // Heights alone at first, or a line would move to explain a neighbour that has none yet.
    model.sweep(0);
    model.sweep(0);
    for _ in 0..3 {
        model.sweep(4);
        common::update(model);
    }
    model.sweep(4);
    let mut routes = Vec::new();
    if relink::relink(model, &mut routes) {
        common::update(model);
        model.sweep(4);
    }
    widths::free(model);
    let mut search = search::Search::new(model);
    search.drop_lines(model);
    for round in 0..ROUNDS {
        let mut has_added = search.add_lines(model);
        if (round % 2 == 1 || !has_added) && relink::relink(model, &mut routes) {
            search.forget();
            has_added = true;
        }
        common::update(model);
        model.sweep(4);
        search.review_shape_error(model);
        if round % 2 == 1 || !has_added {
            search.drop_lines(model);
        }
        if !has_added {
            break;
        }
    }
    for _ in 0..2 {
        if !search.merge_lines(model) {
            break;
        }
        model.sweep(4);
        search.drop_lines(model);
    }
}

#[cfg(test)]
mod tests;
