//! The amounts of placed compounds, at a resolution at which small errors of their patterns no longer matter.
//!
//! At full resolution every such error lowers an amount, since a pattern that fits badly is best drawn smaller.

use ndarray::Array2;

use super::band::{Band, Trace, USUAL_WIDTH, blurred};
use super::fit::{Fit, kernels};
use super::solve::Normal;
use super::spectrum::Spectrum;
use crate::numerics::linalg::Cholesky;

/// The tallest are taken.
const MAX_UNKNOWN_LINES: usize = 300;
/// In units of the noise.
const MIN_UNKNOWN_HEIGHT: f64 = 5.0;
/// In line widths: finer detail is left out.
const NARROWEST: f64 = 1.0;
/// In line widths: anything broader is baseline.
const WIDEST: f64 = 12.0;
/// In line widths: how far signal and misfit lower the weights.
const WEIGHT_REACH: f64 = 8.0;
/// In standard errors: how much less than its best area an unknown line gets.
const UNKNOWN_SHRINKAGE: f64 = 3.0;
/// The filter and the misfit make about so many neighbouring points err together.
const POINTS_PER_ERROR: f64 = 10.0;
/// Stands for the bounds, which keep columns that look alike from trading without limit.
const RIDGE: f64 = 0.02;

/// Areas are in the spectrum's intensity times Hz.
pub struct Amounts {
    /// For each placed compound, the area of one proton.
    pub values: Vec<f64>,
    /// Their standard errors, from the noise and the misfit.
    pub errors: Vec<f64>,
    /// The frequency and the area of each line that no compound explains.
    pub unknowns: Vec<(f64, f64)>,
    /// The share of the sharp signal that the compounds explain.
    pub explained: f64,
}

/// The frequencies of the residual's peaks that are neither noise nor the misfit of a taller line.
fn unknown_lines(fit: &Fit) -> Vec<f64> {
    let (residual, band) = (&fit.residual, &fit.band);
    let width = fit.conditions.shape.width() / band.grid.step;
    let fitted = blurred(
        &Vec::from_iter(
            band.values
                .iter()
                .zip(residual)
                .map(|(value, left)| (value - left).powi(2)),
        ),
        1.5 * width,
    );
    let is_peak = |&at: &usize| {
        let bar = MIN_UNKNOWN_HEIGHT * band.noise + fitted[at].sqrt();
        residual[at] > residual[at - 1].max(bar)
            && residual[at] >= residual[at + 1]
            && band.is_live[at]
    };
    let place = |at: usize| {
        let [before, here, after] = [at - 1, at, at + 1].map(|at| residual[at]);
        band.grid
            .hertz(at as f64 + 0.5 * (after - before) / (2.0 * here - before - after))
    };
    let mut peaks = Vec::from_iter((1..residual.len() - 1).filter(is_peak));
    peaks.sort_by(|&a, &b| residual[b].total_cmp(&residual[a]));
    peaks
        .into_iter()
        .take(MAX_UNKNOWN_LINES)
        .map(place)
        .collect()
}

pub fn amounts(fit: &Fit, spectrum: &Spectrum) -> Amounts {
    let (shape, count) = (fit.conditions.shape, fit.placed.len());
    let width = shape.usable_width();
    let band = Band::new(
        &spectrum.hertz,
        &spectrum.values,
        NARROWEST * width,
        WIDEST * width,
    );
    let (kernels, unknowns) = (kernels(&band, &shape), unknown_lines(fit));
    let mut traces = Vec::new();
    for (column, placed) in fit.placed.iter().enumerate() {
        traces.extend(
            placed
                .traces_in(&band, &kernels)
                .into_iter()
                .map(|trace| (column, trace)),
        );
    }
    let line =
        |&hertz: &f64| Trace::of([(hertz, 1.0)].into_iter(), band.grid, &kernels[USUAL_WIDTH]);
    traces.extend((count..).zip(unknowns.iter().map(line)));
    let traces = Vec::from_iter(traces.iter().map(|(column, trace)| (*column, trace)));
    let mut values = Vec::from_iter(
        fit.placed
            .iter()
            .map(|placed| placed.amount)
            .chain(unknowns.iter().map(|_| 0.0)),
    );

    // Each point counts by the noise, the misfit around it, and the error that any area there has.
    let spread = WEIGHT_REACH * width / band.grid.step;
    let power = |values: &[f64]| {
        blurred(
            &Vec::from_iter(values.iter().map(|value| value * value)),
            spread,
        )
    };
    let signal = power(&band.values);
    let mut misfit = Vec::from_iter(signal.iter().map(|power| 0.05 * power));
    let errors = Vec::from_iter((0..signal.len()).map(|at| {
        fit.conditions
            .area_error(band.grid.hertz(at as f64))
            .powi(2)
    }));
    let mut gram = Array2::zeros((0, 0));
    for _ in 0..4 {
        let variance = |at: usize| band.noise.powi(2) + errors[at] * signal[at] + misfit[at];
        let weights =
            Vec::from_iter((0..signal.len()).map(|at| f64::from(band.is_live[at]) / variance(at)));
        let mut normal = Normal::new(&traces, values.len(), &band.values, &weights);
        // An unknown line may be the misfit of a pattern, so it gets only what the compounds clearly leave.
        (count..values.len()).for_each(|column| {
            normal.right[column] -= UNKNOWN_SHRINKAGE * normal.gram[[column, column]].sqrt()
        });
        normal.solve_non_negative(&mut values);
        let mut residual = band.values.clone();
        traces
            .iter()
            .for_each(|(column, trace)| trace.add_to(&mut residual, -values[*column]));
        (misfit, gram) = (power(&residual), normal.gram);
    }
    let errors = Vec::from_iter(
        standard_errors(&gram, count)
            .iter()
            .map(|error| error * POINTS_PER_ERROR.sqrt()),
    );
    let areas = values.split_off(count);
    let size = |values: &[f64]| {
        values
            .iter()
            .map(|value| (value.abs() - 3.0 * fit.band.noise).max(0.0))
            .sum::<f64>()
    };
    let explained = (1.0 - size(&fit.residual) / size(&fit.band.values)).max(0.0);
    Amounts {
        values,
        errors,
        unknowns: unknowns
            .into_iter()
            .zip(areas)
            .filter(|line| line.1 > 0.0)
            .collect(),
        explained,
    }
}

/// Of the first `count` columns, with all others free. That of a column without data is infinite.
fn standard_errors(gram: &Array2<f64>, count: usize) -> Vec<f64> {
    let scales = Vec::from_iter(gram.diag().iter().map(|own| own.sqrt()));
    let scaled = |(row, column): (usize, usize)| {
        if row == column {
            1.0 + RIDGE
        } else {
            gram[[row, column]] / (scales[row] * scales[column]).max(f64::MIN_POSITIVE)
        }
    };
    let Ok(factor) = Cholesky::new(Array2::from_shape_fn(gram.dim(), scaled).view()) else {
        return vec![f64::INFINITY; count];
    };
    let inverse = factor.solve(
        Array2::from_shape_fn((scales.len(), count), |(row, column)| {
            f64::from(row == column)
        })
        .view(),
    );
    Vec::from_iter((0..count).map(|column| inverse[[column, column]].sqrt() / scales[column]))
}
