//! The reference spline: a penalised fit whose λ is chosen by cross-validation.
//!
//! For a set of fitted times, the smoothest spline through given values is linear in them. In the
//! eigenvectors of its penalty, smoothing shrinks each coordinate by 1 / (1 + λκ). One
//! decomposition per fold thus serves every curve and every λ, and stays exact as λ grows.

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1, s};

use crate::numerics::brent;
use crate::numerics::bspline::Basis;
use crate::numerics::linalg::{Failure, svd};

const LARGEST_SPAR: f64 = 5.0;
/// Beyond this the package's arithmetic collapses a fit to zero. Its search probes there, so the
/// cost of a zero fit is needed to arrive at the same minimum.
const COLLAPSE_SPAR: f64 = 2.25;

/// One unit's spline at the times of the grid.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    /// λ on the scale that the search uses, from 0 to 5.
    pub spar: f64,
    pub lambda: f64,
    pub values: Vec<f64>,
    pub derivatives: Vec<f64>,
    /// The sum of squared residuals over the unit's experiments.
    pub rss: f64,
}

/// The basis at the times of the grid, a row per time and a column per function.
pub struct Matrices {
    pub values: Array2<f64>,
    pub derivatives: Array2<f64>,
    /// A spline's penalty is the squared length of this times its coefficients.
    pub roughness: Array2<f64>,
    pub penalty: usize,
}

impl Matrices {
    pub fn new(times: &[f64], penalty: usize) -> Option<Self> {
        let basis = Basis::new(times, penalty + 2)?;
        Some(Self {
            values: basis.design(times, 0).to_dense(),
            derivatives: basis.design(times, 1).to_dense(),
            roughness: basis.penalty_factor(penalty).to_dense(),
            penalty,
        })
    }
}

pub struct Smoother {
    /// The λ at which the data and the penalty have equal traces.
    balance: f64,
    whole: Modes,
    values: Array2<f64>,
    derivatives: Array2<f64>,
    folds: Vec<Fold>,
}

struct Fold {
    modes: Modes,
    held_out: Vec<usize>,
    /// Each mode's values at the held-out times, a row per time.
    predictions: Array2<f64>,
}

/// The splines whose values at the fitted times are orthonormal and whose penalty is diagonal.
struct Modes {
    fitted: Vec<usize>,
    /// Their values at the fitted times, a row per mode.
    shapes: Array2<f64>,
    penalties: Array1<f64>,
    /// Their B-spline coefficients, a column per mode.
    coefficients: Array2<f64>,
}

impl Smoother {
    /// Every fold must leave at least as many times as the penalised derivative.
    pub fn new(matrices: &Matrices, fold_count: usize) -> Result<Self, Failure> {
        let times = 0..matrices.values.nrows();
        let fold = |fold: usize| {
            let (held_out, fitted): (Vec<_>, _) =
                times.clone().partition(|time| time % fold_count == fold);
            let modes = Modes::new(matrices, fitted)?;
            let predictions = matrices
                .values
                .select(Axis(0), &held_out)
                .dot(&modes.coefficients);
            Ok(Fold {
                modes,
                held_out,
                predictions,
            })
        };
        let whole = Modes::new(matrices, times.clone().collect())?;
        let trace = |factor: &Array2<f64>| factor.iter().map(|entry| entry * entry).sum::<f64>();
        Ok(Self {
            balance: trace(&matrices.values) / trace(&matrices.roughness),
            values: matrices.values.dot(&whole.coefficients),
            derivatives: matrices.derivatives.dot(&whole.coefficients),
            folds: (0..fold_count).map(fold).collect::<Result<_, _>>()?,
            whole,
        })
    }

    /// The λ that cross-validation chooses for `curve`.
    pub fn choose_lambda(&self, curve: &[f64]) -> f64 {
        let project = |fold: &Fold| fold.modes.project(curve);
        let projections: Vec<Array1<f64>> = self.folds.iter().map(project).collect();
        let cost = |spar: f64| {
            let mut errors = 0.0;
            if spar > COLLAPSE_SPAR {
                errors = curve.iter().map(|value| value * value).sum();
            } else {
                for (fold, projection) in self.folds.iter().zip(&projections) {
                    let shrunk = fold.modes.shrink(projection, self.lambda(spar));
                    for (row, &time) in fold.predictions.outer_iter().zip(&fold.held_out) {
                        errors += (row.dot(&shrunk) - curve[time]).powi(2);
                    }
                }
            }
            errors / self.folds.len() as f64
        };
        self.lambda(brent::minimise(0.0, LARGEST_SPAR, cost))
    }

    /// Fits the mean curve of `replicates` experiments, whose squared deviations from it add up to
    /// `scatter`.
    pub fn fit(&self, mean: &[f64], replicates: usize, scatter: f64, lambda: f64) -> Reference {
        let shrunk = self.whole.shrink(&self.whole.project(mean), lambda);
        let values = self.values.dot(&shrunk);
        let residuals = &values - &aview1(mean);
        Reference {
            spar: (libm::log2(lambda / self.balance) / 8.0 + 1.0) / 3.0,
            lambda,
            values: values.to_vec(),
            derivatives: self.derivatives.dot(&shrunk).to_vec(),
            rss: replicates as f64 * residuals.dot(&residuals) + scatter,
        }
    }

    fn lambda(&self, spar: f64) -> f64 {
        self.balance * libm::pow(256.0, 3.0 * spar - 1.0)
    }
}

impl Modes {
    fn new(matrices: &Matrices, fitted: Vec<usize>) -> Result<Self, Failure> {
        let (inverse, free) = solutions(matrices.values.select(Axis(0), &fitted).view())?;
        // Spend the freedom that the fitted values leave on the least penalty.
        let free_roughness = svd(matrices.roughness.dot(&free).view())?;
        let removable = free_roughness
            .left
            .t()
            .dot(&matrices.roughness.dot(&inverse));
        let correction = (&free_roughness.right / &free_roughness.values).dot(&removable);
        let smoothest = inverse - free.dot(&correction);

        let modes = svd(matrices.roughness.dot(&smoothest).view())?;
        let mut penalties = modes.values.mapv(|value| value * value);
        // Polynomials have no penalty, and a large λ would make one of their rounding errors.
        penalties
            .slice_mut(s![fitted.len() - matrices.penalty..])
            .fill(0.0);
        Ok(Self {
            fitted,
            shapes: modes.right.t().as_standard_layout().into_owned(),
            penalties,
            coefficients: smoothest.dot(&modes.right),
        })
    }

    fn project(&self, curve: &[f64]) -> Array1<f64> {
        let values: Array1<f64> = self.fitted.iter().map(|&time| curve[time]).collect();
        self.shapes.dot(&values)
    }

    fn shrink(&self, projection: &Array1<f64>, lambda: f64) -> Array1<f64> {
        let pairs = projection.iter().zip(&self.penalties);
        pairs
            .map(|(value, penalty)| value / (1.0 + lambda * penalty))
            .collect()
    }
}

/// The pseudo-inverse of a wide matrix with independent rows, and a basis of its null space.
pub fn solutions(wide: ArrayView2<f64>) -> Result<(Array2<f64>, Array2<f64>), Failure> {
    let (rank, width) = wide.dim();
    // Rows of zeros make the thin decomposition a full one.
    let mut square = Array2::zeros((width, width));
    square.slice_mut(s![..rank, ..]).assign(&wide);
    let parts = svd(square.view())?;
    if parts.values[rank - 1] <= 1e-12 * parts.values[0] {
        return Err(Failure::NotPositiveDefinite);
    }
    let scaled = &parts.right.slice(s![.., ..rank]) / &parts.values.slice(s![..rank]);
    let inverse = scaled.dot(&parts.left.slice(s![..rank, ..rank]).t());
    Ok((inverse, parts.right.slice(s![.., rank..]).to_owned()))
}
