//! Functional principal component analysis (FPCA) of the curves of one or more experiments.
//!
//! Every curve is one observation. Curves are standardised, smoothed on their own experiment's times
//! with one lambda for all, and expressed in one spline basis over the span that they share. The
//! harmonics are the functions along which they vary most about their mean. All integrals are exact.
//!
//! Ramsay and Silverman (2005), *Functional Data Analysis*, chapters 8 and 9.
//! Wu, Judge, Edison and Arnold (2022), PLOS ONE 17:e0268394.

mod prepare;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

pub use crate::fpca::Align;
use crate::numerics::bspline::Basis;
use crate::numerics::linalg::{self, Cholesky, Failure};
use crate::smooth::spline::{self as smooth, Edge, Smoother};
pub use crate::study::Ends;
use prepare::Window;

/// Below this share of the curves' mean square, variance is rounding.
const ROUNDING: f64 = 1e-20;

pub struct Experiment<'a> {
    pub condition: &'a str,
    pub times: &'a [f64],
    /// A row per curve and a column per time; NaN where a value is missing.
    pub curves: ArrayView2<'a, f64>,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub components: usize,
    pub of: Quantity,
    pub standardise: bool,
    /// Curves whose [`Fpca::signal`] is below this are left out.
    pub min_signal: f64,
    pub ends: Ends,
    pub align: Align,
    /// The lambda of the roughness penalty on the harmonics, on the axis of `smoothing`.
    pub harmonic_penalty: f64,
    pub smoothing: smooth::Settings,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            components: 5,
            of: Quantity::Values,
            standardise: true,
            min_signal: 0.0,
            ends: Ends::Hold,
            align: Align::Time,
            harmonic_penalty: 0.0,
            smoothing: smooth::Settings::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Values,
    /// Those of each curve's [trend](crate::smooth::trend).
    Rates,
    /// The first derivatives of splines, each with its own lambda.
    SplineRates,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CurveId {
    pub experiment: usize,
    pub curve: usize,
}

/// The curves that did not enter as they were given.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    /// Left out, for having too few values.
    pub sparse: Vec<CurveId>,
    /// Left out by [`Ends::Drop`].
    pub dropped: Vec<CurveId>,
    /// Left out by [`Settings::min_signal`].
    pub noisy: Vec<CurveId>,
    pub held: Vec<CurveId>,
    /// Standardised to zeros, and kept.
    pub constant: Vec<CurveId>,
}

#[derive(Clone, Debug)]
pub struct Fpca {
    /// The curves that entered, in the order of the rows of `scores`.
    pub curves: Vec<CurveId>,
    /// By curve and component. There are fewer components than asked for if the rest are zero.
    pub scores: Array2<f64>,
    /// By curve: the share of its variance that its own spline predicts, going by GCV. It is near 0
    /// for noise, which standardising gives as much weight as any other curve.
    pub signal: Vec<f64>,
    pub eigenvalues: Vec<f64>,
    pub proportions: Vec<f64>,
    /// The knots of the common basis, from the start of the span to its end.
    pub times: Vec<f64>,
    pub mean: Vec<f64>,
    /// By time and component.
    pub harmonics: Array2<f64>,
    pub log10_lambda: f64,
    pub edge: Option<Edge>,
    pub changes: Changes,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Error {
    Smoothing {
        experiment: usize,
        cause: smooth::Error,
    },
    /// One experiment, or with [`Ends::Trim`] one curve of it, ends before another starts.
    NoSharedSpan {
        ends_first: (usize, f64),
        starts_last: (usize, f64),
    },
    /// The shared span takes in too few of an experiment's times.
    ShortSpan {
        experiment: usize,
        span: (f64, f64),
        needed: usize,
    },
    TooFewCurves {
        found: usize,
    },
    NoVariation,
    Numerical(Failure),
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Numerical(failure)
    }
}

pub fn fpca(experiments: &[Experiment], settings: &Settings) -> Result<Fpca, Error> {
    let prepared = prepare::prepare(experiments, settings)?;
    let windows = &prepared.windows;
    let mut smoothing = settings.smoothing.clone();
    if settings.of != Quantity::Values {
        smoothing.derivative = smoothing.derivative.saturating_sub(1);
    }
    // One lambda must mean the same on every grid.
    let unit = match smoothing.axis {
        smooth::Axis::Unit(length) => length,
        smooth::Axis::Step => {
            let steps = windows.iter().map(|each| smooth::mean_step(&each.times));
            steps.sum::<f64>() / windows.len() as f64
        }
    };
    smoothing.axis = smooth::Axis::Unit(unit);
    let basis = smoothing.basis(&common_times(windows, prepared.span));
    let basis = basis.ok_or(Failure::NotFinite)?;
    let gram = basis.gram();
    let smoothed = smooth_together(windows, &smoothing, &basis, &gram)?;

    let mean = smoothed.coefficients.sum_axis(Axis(1)) / smoothed.coefficients.ncols() as f64;
    let centred = &smoothed.coefficients - &mean.view().insert_axis(Axis(1));
    let derivative = smoothing.penalised_derivative();
    let penalty_weight = settings.harmonic_penalty * unit.powi(2 * derivative as i32);
    let metric = Cholesky::new((&gram + &(basis.penalty(derivative) * penalty_weight)).view())?;
    let whitened = metric.solve_lower(gram.dot(&centred).view());
    let covariance = whitened.dot(&whitened.t()) / centred.ncols() as f64;
    let eigen = linalg::symmetric_eigen(covariance.view())?;

    let total = covariance.diag().sum();
    if total <= ROUNDING * mean.dot(&gram.dot(&mean)) {
        return Err(Error::NoVariation);
    }
    let leading = eigen.values.iter().copied().take(settings.components);
    let eigenvalues: Vec<f64> = leading.take_while(|&value| value > 1e-12 * total).collect();
    let mut vectors = eigen.vectors.slice(s![.., ..eigenvalues.len()]).to_owned();
    let design = basis.design(basis.breaks(), 0);
    let mut harmonics = design.dot(metric.solve_upper(vectors.view()).view());
    let signs = stable_signs(harmonics.view());
    harmonics *= &signs;
    vectors *= &signs;
    Ok(Fpca {
        curves: windows.iter().flat_map(|each| each.ids.clone()).collect(),
        scores: whitened.t().dot(&vectors),
        signal: windows
            .iter()
            .flat_map(|each| each.signal.clone())
            .collect(),
        proportions: eigenvalues.iter().map(|value| value / total).collect(),
        eigenvalues,
        times: basis.breaks().to_vec(),
        mean: design.apply(&mean.to_vec()),
        harmonics,
        log10_lambda: smoothing.log10_lambdas[smoothed.choice],
        edge: Edge::of(smoothed.choice, smoothed.summed_gcv.len()),
        changes: prepared.changes,
    })
}

/// The span's ends, and between them evenly spaced ranks of all experiments' times, as many as the
/// densest has. A grid that all experiments share is returned as it is.
fn common_times(windows: &[Window], (start, end): (f64, f64)) -> Vec<f64> {
    let mut pooled = Vec::new();
    let mut count = 0;
    for window in windows {
        let before = pooled.len();
        pooled.extend(window.times.iter().filter(|&&t| start < t && t < end));
        count = count.max(pooled.len() - before);
    }
    pooled.sort_by(f64::total_cmp);
    let inner = (0..count).map(|rank| pooled[(2 * rank + 1) * pooled.len() / (2 * count)]);
    let mut times: Vec<f64> = [start].into_iter().chain(inner).chain([end]).collect();
    // Knots that differ only by the rounding of a clock would make the basis singular.
    times.dedup_by(|later, earlier| *later - *earlier < 1e-9 * (end - start));
    times
}

struct Smoothed {
    /// In the common basis, a column per curve.
    coefficients: Array2<f64>,
    summed_gcv: Vec<f64>,
    choice: usize,
}

/// Smooths every curve with the lambda of least summed GCV, and projects it onto `common`.
fn smooth_together(
    windows: &[Window],
    settings: &smooth::Settings,
    common: &Basis,
    gram: &Array2<f64>,
) -> Result<Smoothed, Error> {
    let candidates = 0..settings.log10_lambdas.len();
    let mut summed_gcv = Array1::zeros(candidates.len());
    let mut smoothers = Vec::new();
    for window in windows {
        let failed = |cause| window.failure(cause);
        let smoother = Smoother::new(&window.times, settings).map_err(failed)?;
        let scores = smoother.map(window.curves.view(), |curve| {
            Array1::from_iter(candidates.clone().map(|index| curve.gcv(index)))
        });
        for curve_scores in scores.map_err(failed)?.iter().flatten() {
            summed_gcv += curve_scores;
        }
        smoothers.push(smoother);
    }
    let summed_gcv = summed_gcv.to_vec();
    let choice = smooth::least_gcv(&summed_gcv);

    let gram = Cholesky::new(gram.view())?;
    let curve_count = windows.iter().map(|window| window.ids.len()).sum();
    let mut coefficients = Array2::zeros((common.size(), curve_count));
    let mut columns = coefficients.columns_mut().into_iter();
    for (window, smoother) in windows.iter().zip(smoothers) {
        let transfer = gram.solve(common.inner_products(smoother.basis()).view());
        let projected = smoother.map(window.curves.view(), |curve| {
            let fit = curve.fit(choice);
            transfer.dot(&Array1::from(fit.coefficients)) + fit.level
        });
        let projected = projected.map_err(|cause| window.failure(cause))?;
        // A window holds only curves with enough values, so none is skipped here.
        for (curve, mut column) in projected.iter().flatten().zip(&mut columns) {
            column.assign(curve);
        }
    }
    Ok(Smoothed {
        coefficients,
        summed_gcv,
        choice,
    })
}

/// Signs that make the first harmonic rise and each other's largest excursion positive.
///
/// The published rule, the sign of the eigenvector's sum, flips with slight changes of the data,
/// because that sum is nearly zero for standardised curves.
fn stable_signs(harmonics: ArrayView2<f64>) -> Array1<f64> {
    let sign = |component: usize| {
        let values = harmonics.column(component);
        let extreme = values.fold(0.0, |a: f64, &b| if b.abs() > a.abs() { b } else { a });
        let rise = values[values.len() - 1] - values[0];
        let has_trend = component == 0 && rise.abs() > 1e-6 * extreme.abs();
        if has_trend { rise } else { extreme }.signum()
    };
    (0..harmonics.ncols()).map(sign).collect()
}

#[cfg(test)]
mod tests;
