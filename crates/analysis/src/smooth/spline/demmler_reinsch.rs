//! One factorisation for every curve and lambda that share their observed times.
//!
//! In the basis of Demmler and Reinsch (1975, Numerische Mathematik 24:375) both the residuals and
//! the penalty are sums of squares of separate components, so smoothing only shrinks each of them.
//!
//! The textbook form factorises `B'B`, which is singular with a knot at every time. We factorise
//! `B'B + a E'E` instead, and by rotating the rows of `B` and `E`, never forming it: on a grid that
//! runs from seconds to hours the entries of `E'E` span more digits than a float has.

use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::gaps::{LANES, Lanes, fill_gaps};
use super::{Edge, Fit, Smoother, least_gcv};
use crate::numerics::bspline::BasisMatrix;
use crate::numerics::linalg::{self, Failure};
use crate::numerics::simd::widened;

/// Relative to a curve's largest value, residuals below this are rounding.
const ROUNDING: f64 = 1e-12;
/// Where the penalty's entries span more than this, the times that a curve lacks may cost its fit several digits.
const MAX_UNEVENNESS: f64 = 1e10;

pub(super) struct Factorisation<'a> {
    smoother: &'a Smoother,
    /// A row per component: its orthonormal values at the observed times.
    components: Array2<f64>,
    /// A column per component: its spline coefficients.
    splines: Array2<f64>,
    /// By component, for each run of [`LANES`] lambdas: the share that smoothing removes.
    removed: Vec<Vec<Lanes>>,
    /// By lambda and component: the square of the share that smoothing removes.
    removed_squared: Array2<f64>,
    /// By lambda and component: the weight of the component's spline in a fit.
    gains: Array2<f64>,
    /// By lambda: the number of values less the degrees of freedom.
    residual_df: Array1<f64>,
}

impl<'a> Factorisation<'a> {
    pub(super) fn new(smoother: &'a Smoother, is_observed: &[bool]) -> Result<Self, Failure> {
        let times = smoother.times.iter().zip(is_observed);
        let times: Vec<f64> = times.filter_map(|(&t, &seen)| seen.then_some(t)).collect();
        let design = smoother.basis.design(&times, 0);
        let inverse = invert_band(&triangular_band(smoother, &design));
        let svd = linalg::svd(design.dot(inverse.view()).view())?;
        let splines = inverse.dot(&svd.right);

        let penalised = smoother.penalty_factor.dot(splines.view());
        let mut roughness = penalised.mapv(|entry| entry * entry).sum_axis(Axis(0));
        let mut by_roughness: Vec<usize> = (0..roughness.len()).collect();
        by_roughness.sort_by(|&a, &b| roughness[a].total_cmp(&roughness[b]));
        for &polynomial in &by_roughness[..smoother.settings.penalised_derivative()] {
            roughness[polynomial] = 0.0;
        }

        let shape = (smoother.lambdas.len(), roughness.len());
        let penalty = Array2::from_shape_fn(shape, |(l, c)| smoother.lambdas[l] * roughness[c]);
        let total = &penalty + &svd.values.mapv(|value| value * value);
        let removed = &penalty / &total;
        if !removed.iter().all(|share| share.is_finite()) {
            return Err(Failure::NotFinite);
        }
        let run = |first: usize| {
            let lambda = |lane: usize| (first + lane).min(shape.0 - 1);
            let lanes = |c: usize| std::array::from_fn(|lane| removed[[lambda(lane), c]]);
            (0..shape.1).map(lanes).collect()
        };
        Ok(Self {
            smoother,
            removed: (0..shape.0).step_by(LANES).map(run).collect(),
            components: svd.left.t().as_standard_layout().into_owned(),
            splines: splines.as_standard_layout().into_owned(),
            residual_df: removed.sum_axis(Axis(1)) + (times.len() - roughness.len()) as f64,
            removed_squared: removed.mapv(|share| share * share),
            gains: &svd.values / &total,
        })
    }

    /// `curve` must be finite exactly at the observed times.
    pub(super) fn project(&self, curve: ArrayView1<f64>) -> Projection<'_> {
        let observed: Array1<f64> = curve.iter().copied().filter(|y| y.is_finite()).collect();
        let level = observed[0];
        let scale = observed.fold(f64::MIN_POSITIVE, |largest, y| largest.max(y.abs()));
        let values = observed.mapv(|value| value / scale - level / scale);
        let loadings = self.components.dot(&values);
        let beyond_basis = if loadings.len() < values.len() {
            let residuals = &values - &self.components.t().dot(&loadings);
            residuals.dot(&residuals)
        } else {
            0.0
        };
        Projection {
            residual_squares: self.removed_squared.dot(&(&loadings * &loadings)) + beyond_basis,
            residual_df: self.residual_df.clone(),
            factorisation: self,
            level,
            scale,
            loadings,
            gaps: Vec::new(),
            fillings: Vec::new(),
        }
    }

    /// For a factorisation of all times, with a knot at each. `None` if the gaps are too loosely held for this short cut.
    pub(super) fn project_with_gaps(&self, curve: ArrayView1<f64>) -> Option<Projection<'_>> {
        let steps = self.smoother.times.windows(2).map(|pair| pair[1] - pair[0]);
        let [shortest, longest] = [f64::min, f64::max].map(|end| steps.clone().fold(f64::NAN, end));
        let order = self.smoother.settings.penalised_derivative() as i32;
        if (longest / shortest).powi(order) > MAX_UNEVENNESS {
            return None;
        }
        let first = *curve.iter().find(|y| y.is_finite())?;
        let mut projection =
            self.project(curve.mapv(|y| if y.is_finite() { y } else { first }).view());
        projection.gaps = Vec::from_iter((0..curve.len()).filter(|&at| !curve[at].is_finite()));
        let gaps = projection.gaps.iter().map(|&at| self.components.column(at));
        let columns = gaps.chain([projection.loadings.view()]);
        let columns = Vec::from_iter(columns.flatten().map(|&entry| [entry; LANES]));
        for (first, removed) in (0..).step_by(LANES).zip(&self.removed) {
            let filled = widened!(fill_gaps(removed, columns.clone()))?;
            for (lane, lambda) in (first..self.residual_df.len()).take(LANES).enumerate() {
                projection.residual_squares[lambda] = filled.residual_squares[lane];
                projection.residual_df[lambda] -= filled.lost_df[lane];
                (projection.fillings).extend(filled.values.iter().map(|value| value[lane]));
            }
        }
        Some(projection)
    }
}

/// A curve split into components, from which its fit at any candidate lambda follows cheaply.
pub struct Projection<'a> {
    factorisation: &'a Factorisation<'a>,
    level: f64,
    /// The unit of the fields below, in which squares neither overflow nor vanish.
    scale: f64,
    loadings: Array1<f64>,
    residual_squares: Array1<f64>,
    residual_df: Array1<f64>,
    /// The times that the factorisation has and the curve lacks.
    gaps: Vec<usize>,
    /// By lambda and gap: the value that the loadings do not yet hold.
    fillings: Vec<f64>,
}

impl Projection<'_> {
    /// The fit of least GCV.
    pub fn best_fit(&self) -> Fit {
        let count = self.residual_squares.len();
        if self.residual_squares[count - 1] <= self.value_count() * ROUNDING * ROUNDING {
            // Every lambda fits a polynomial of low degree exactly, so GCV would compare rounding.
            return self.fit(count - 1);
        }
        let scores: Vec<f64> = (0..count).map(|index| self.scaled_gcv(index)).collect();
        let best = least_gcv(&scores);
        Fit {
            edge: Edge::of(best, count),
            ..self.fit(best)
        }
    }

    /// The fit at the candidate lambda of this index.
    pub fn fit(&self, index: usize) -> Fit {
        let factorisation = self.factorisation;
        let mut loadings = self.loadings.clone();
        for (&gap, &value) in self
            .gaps
            .iter()
            .zip(&self.fillings[index * self.gaps.len()..])
        {
            loadings.scaled_add(value, &factorisation.components.column(gap));
        }
        let weights = loadings * factorisation.gains.row(index);
        Fit {
            level: self.level,
            coefficients: (factorisation.splines.dot(&weights) * self.scale).to_vec(),
            log10_lambda: factorisation.smoother.settings.log10_lambdas[index],
            df: self.df(index),
            gcv: self.gcv(index),
            edge: None,
        }
    }

    pub fn df(&self, index: usize) -> f64 {
        self.value_count() - self.residual_df[index]
    }

    /// Infinite where gamma times the degrees of freedom reaches the number of values.
    pub fn gcv(&self, index: usize) -> f64 {
        self.scaled_gcv(index) * self.scale * self.scale
    }

    fn scaled_gcv(&self, index: usize) -> f64 {
        let surcharge = (self.factorisation.smoother.settings.gamma - 1.0) * self.df(index);
        let freedom = self.residual_df[index] - surcharge;
        if freedom <= 0.0 {
            return f64::INFINITY;
        }
        self.value_count() * self.residual_squares[index] / (freedom * freedom)
    }

    fn value_count(&self) -> f64 {
        (self.factorisation.components.ncols() - self.gaps.len()) as f64
    }
}

/// The upper triangular `U` with `U'U = B'B + a E'E`; each row holds its band from the diagonal on.
fn triangular_band(smoother: &Smoother, design: &BasisMatrix) -> Array2<f64> {
    let weight = smoother.central_lambda.sqrt();
    let data_rows = design.rows().map(|row| (row, 1.0));
    let penalty_rows = smoother.penalty_factor.rows().map(|row| (row, weight));
    let mut rows: Vec<_> = data_rows.chain(penalty_rows).collect();
    // In this order no rotation reaches beyond the band.
    rows.sort_by_key(|&((first, _), _)| first);

    let width = smoother.basis.order();
    let mut band = Array2::<f64>::zeros((smoother.basis.size(), width));
    let mut incoming = Vec::with_capacity(width);
    for ((first, entries), weight) in rows {
        incoming.clear();
        incoming.extend(entries.iter().map(|entry| entry * weight));
        for offset in 0..width {
            if incoming[offset] == 0.0 {
                continue;
            }
            let mut kept = band.row_mut(first + offset);
            let length = libm::hypot(kept[0], incoming[offset]);
            let (cosine, sine) = (kept[0] / length, incoming[offset] / length);
            for (old, new) in kept.iter_mut().zip(&mut incoming[offset..]) {
                (*old, *new) = (cosine * *old + sine * *new, cosine * *new - sine * *old);
            }
        }
    }
    band
}

fn invert_band(band: &Array2<f64>) -> Array2<f64> {
    let (size, width) = band.dim();
    let mut inverse = Array2::zeros((size, size));
    for row in (0..size).rev() {
        let mut solved = Array1::zeros(size);
        solved[row] = 1.0;
        for offset in 1..width.min(size - row) {
            solved.scaled_add(-band[[row, offset]], &inverse.row(row + offset));
        }
        inverse.row_mut(row).assign(&(solved / band[[row, 0]]));
    }
    inverse
}
