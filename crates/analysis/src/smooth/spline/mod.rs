//! Penalised spline smoothing, with the penalty chosen by generalised cross-validation (GCV).
//!
//! A curve is the spline that minimises its squared residuals plus lambda times the integral of a
//! squared derivative. The derivative is two above the highest that the caller wants, so that the
//! wanted one is itself smooth. There is a knot at every time, up to [`MAX_KNOTS`].
//!
//! Ramsay and Silverman (2005), *Functional Data Analysis*, chapter 5.
//! Craven and Wahba (1979), Numerische Mathematik 31:377.

mod demmler_reinsch;
mod gaps;

use std::collections::BTreeMap;
use std::fmt;

use ndarray::ArrayView2;
use rayon::prelude::*;

use crate::numerics::bspline::{Basis, BasisMatrix};
use crate::numerics::linalg::Failure;
use demmler_reinsch::Factorisation;
pub use demmler_reinsch::Projection;

/// Longer curves get this many knots, at evenly spaced ranks of their times, because the
/// factorisation costs the cube of this number.
pub const MAX_KNOTS: usize = 400;

/// The length of the curves for which the published grid of lambdas was chosen.
const PUBLISHED_TIMES: f64 = 52.0;

#[derive(Clone, Debug)]
pub struct Settings {
    /// The highest derivative that will be taken from the fit.
    pub derivative: usize,
    /// The candidates, ascending; see [`lambda_grid`].
    pub log10_lambdas: Vec<f64>,
    pub axis: Axis,
    /// What a degree of freedom counts in GCV. Above 1, smoother fits win.
    pub gamma: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            derivative: 1,
            log10_lambdas: lambda_grid(-4.0, 4.0),
            axis: Axis::Step,
            gamma: 1.0,
        }
    }
}

impl Settings {
    pub fn penalised_derivative(&self) -> usize {
        self.derivative + 2
    }

    /// One more than the unpenalised polynomials can fit exactly.
    pub fn min_values(&self) -> usize {
        self.penalised_derivative() + 1
    }

    /// The basis of the fits at `times`; `None` unless these are two or more and increase.
    pub fn basis(&self, times: &[f64]) -> Option<Basis> {
        let order = self.penalised_derivative() + 2;
        let full = Basis::new(times, order)?;
        if times.len() <= MAX_KNOTS {
            return Some(full);
        }
        let rank = |knot: usize| knot * (times.len() - 1) / (MAX_KNOTS - 1);
        let breaks: Vec<f64> = (0..MAX_KNOTS).map(|knot| times[rank(knot)]).collect();
        Basis::new(&breaks, order)
    }
}

/// The unit of time that lambda refers to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    /// The mean step between the times, so that the fit does not depend on the unit of the clock.
    Step,
    /// This many units of the clock.
    Unit(f64),
}

/// Quarter decades from `lowest` up to `highest`.
pub fn lambda_grid(lowest: f64, highest: f64) -> Vec<f64> {
    let steps = ((highest - lowest) * 4.0 + 1e-9).max(0.0) as usize;
    (0..=steps).map(|step| lowest + step as f64 / 4.0).collect()
}

/// The end of the published grid, 4. For curves with fewer knots than times it is raised until it
/// smooths them as much as 4 smooths 52 times.
pub fn highest_log10_lambda(time_count: usize, derivative: usize) -> f64 {
    if time_count <= MAX_KNOTS {
        return 4.0;
    }
    let decades = 2.0 * (derivative + 2) as f64 * libm::log10(time_count as f64 / PUBLISHED_TIMES);
    4.0 + decades.ceil()
}

pub fn mean_step(times: &[f64]) -> f64 {
    match times {
        [first, .., last] => (last - first) / (times.len() - 1) as f64,
        _ => f64::NAN,
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Error {
    TooFewTimes { found: usize, needed: usize },
    TimesNotIncreasing,
    Numerical(Failure),
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooFewTimes { found, needed } => write!(
                formatter,
                "smoothing needs {needed} times or more, and there are {found}"
            ),
            Self::TimesNotIncreasing => formatter.write_str("the times do not strictly increase"),
            Self::Numerical(failure) => write!(formatter, "the spline cannot be fitted: {failure}"),
        }
    }
}

impl std::error::Error for Error {}

/// A smoothed curve.
#[derive(Clone, Debug)]
pub struct Fit {
    /// A constant kept apart from the coefficients, so that a flat curve has a rate of exactly 0.
    pub level: f64,
    pub coefficients: Vec<f64>,
    pub log10_lambda: f64,
    pub df: f64,
    pub gcv: f64,
    pub edge: Option<Edge>,
}

/// The end of the grid at which GCV was least, so that its true minimum may lie beyond.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Roughest,
    Smoothest,
}

impl Edge {
    pub fn of(index: usize, candidate_count: usize) -> Option<Self> {
        match index {
            _ if candidate_count == 1 => None,
            0 => Some(Self::Roughest),
            _ if index + 1 == candidate_count => Some(Self::Smoothest),
            _ => None,
        }
    }
}

/// The index of the least GCV. A tie goes to the smallest lambda, and rounding does not break one.
pub fn least_gcv(scores: &[f64]) -> usize {
    let least = scores.iter().copied().fold(f64::INFINITY, f64::min);
    let is_least = |&score: &f64| score.is_finite() && score <= least * (1.0 + 1e-10);
    let smoothest = scores.len().saturating_sub(1);
    scores.iter().position(is_least).unwrap_or(smoothest)
}

/// Smooths curves that share a grid of times.
pub struct Smoother {
    times: Vec<f64>,
    settings: Settings,
    basis: Basis,
    penalty_factor: BasisMatrix,
    /// The candidates for time in the units of the clock.
    lambdas: Vec<f64>,
    /// The lambda around which the factorisation is most accurate.
    central_lambda: f64,
}

impl Smoother {
    /// `settings` must hold a lambda.
    pub fn new(times: &[f64], settings: &Settings) -> Result<Self, Error> {
        let (found, needed) = (times.len(), settings.min_values());
        if found < needed {
            return Err(Error::TooFewTimes { found, needed });
        }
        let basis = settings.basis(times).ok_or(Error::TimesNotIncreasing)?;
        let power = 2 * settings.penalised_derivative() as i32 - 1;
        let per_step = mean_step(times).powi(power);
        let per_unit = match settings.axis {
            Axis::Step => per_step,
            Axis::Unit(length) => length.powi(power),
        };
        let to_clock = |&log10_lambda: &f64| libm::exp10(log10_lambda) * per_unit;
        let lambdas: Vec<f64> = settings.log10_lambdas.iter().map(to_clock).collect();
        if !per_step.is_normal() || !lambdas.iter().all(|lambda| lambda.is_normal()) {
            return Err(Error::Numerical(Failure::NotFinite));
        }
        Ok(Self {
            times: times.to_vec(),
            settings: settings.clone(),
            penalty_factor: basis.penalty_factor(settings.penalised_derivative()),
            basis,
            central_lambda: lambdas[lambdas.len() / 2].clamp(1e-2 * per_step, 1e8 * per_step),
            lambdas,
        })
    }

    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// Fits each row of `curves` with its own lambda. See [`Self::map`].
    pub fn fit_each(&self, curves: ArrayView2<f64>) -> Result<Vec<Option<Fit>>, Error> {
        self.map(curves, |curve| curve.best_fit())
    }

    /// Applies `work` to each row of `curves`, which has a column per time and NaN where a value is
    /// missing. A row with fewer than [`Settings::min_values`] gives `None`.
    pub fn map<T: Send>(
        &self,
        curves: ArrayView2<f64>,
        work: impl Fn(&Projection) -> T + Sync,
    ) -> Result<Vec<Option<T>>, Error> {
        let mut rows_by_pattern: BTreeMap<Vec<bool>, Vec<usize>> = BTreeMap::new();
        for (row, curve) in curves.outer_iter().enumerate() {
            let pattern: Vec<bool> = curve.iter().map(|value| value.is_finite()).collect();
            if pattern.iter().filter(|&&seen| seen).count() >= self.settings.min_values() {
                rows_by_pattern.entry(pattern).or_default().push(row);
            }
        }
        let length = self.times.len();
        // Filling costs the square of the gaps for each curve, and a factorisation that of the times, once.
        let has_few_gaps = |(pattern, rows): (&Vec<bool>, &Vec<usize>)| {
            let gaps = pattern.iter().filter(|&&seen| !seen).count();
            gaps > 0 && length <= MAX_KNOTS && 4 * rows.len() * gaps * gaps <= length * length
        };
        let complete = (rows_by_pattern
            .iter()
            .filter(|&each| has_few_gaps(each))
            .count()
            > 1)
        .then(|| Factorisation::new(self, &vec![true; length]))
        .and_then(Result::ok);
        let outcomes: Vec<_> = rows_by_pattern
            .par_iter()
            .map(|(pattern, rows)| {
                if let Some(complete) = complete.as_ref().filter(|_| has_few_gaps((pattern, rows)))
                {
                    let run = |&row: &usize| {
                        Some((row, work(&complete.project_with_gaps(curves.row(row))?)))
                    };
                    if let Some(results) = rows.iter().map(run).collect() {
                        return Ok(results);
                    }
                }
                let factorisation = Factorisation::new(self, pattern)?;
                let run = |&row: &usize| (row, work(&factorisation.project(curves.row(row))));
                Ok(rows
                    .par_iter()
                    .with_min_len(64)
                    .map(run)
                    .collect::<Vec<_>>())
            })
            .collect();
        let mut results: Vec<Option<T>> = (0..curves.nrows()).map(|_| None).collect();
        for outcome in outcomes {
            for (row, result) in outcome.map_err(Error::Numerical)? {
                results[row] = Some(result);
            }
        }
        Ok(results)
    }

    /// Prepares to evaluate this smoother's fits, or a derivative per unit of the clock.
    pub fn sampler(&self, times: &[f64], derivative: usize) -> Sampler {
        Sampler {
            design: self.basis.design(times, derivative),
            derivative,
        }
    }
}

pub struct Sampler {
    design: BasisMatrix,
    derivative: usize,
}

impl Sampler {
    pub fn sample(&self, fit: &Fit) -> Vec<f64> {
        let mut values = self.design.apply(&fit.coefficients);
        if self.derivative == 0 {
            values.iter_mut().for_each(|value| *value += fit.level);
        }
        values
    }
}

/// The indices from a curve's first value to its last, outside which a fit only extrapolates.
pub fn observed_span<'a>(curve: impl IntoIterator<Item = &'a f64>) -> std::ops::Range<usize> {
    let indexed = curve.into_iter().enumerate();
    let mut observed = indexed.filter_map(|(index, value)| value.is_finite().then_some(index));
    match observed.next() {
        Some(first) => first..observed.last().unwrap_or(first) + 1,
        None => 0..0,
    }
}

#[cfg(test)]
mod tests;
