//! One feature's fit, by least squares or, with a random intercept, by restricted maximum likelihood (REML).
//!
//! The fit is in an orthonormal basis of the design, which all features with the same missing values share. With a
//! ratio θ of the intercepts' variance to the noise's, a group of n samples takes θ / (1 + nθ) times the square of
//! its sums from each sum of squares, so groups of one size are added up once.

use std::collections::BTreeMap;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::basis::Basis;
use crate::numerics::brent::minimise;
use crate::numerics::linalg::{Cholesky, product, symmetric_eigen};

/// The range of log θ. At its lower end θ counts as 0.
const LOG_RATIOS: [f64; 2] = [-12.0, 16.0];

/// The design, for the samples in which some features have values.
pub struct Model {
    pub basis: Basis,
    sizes: Vec<Size>,
}

/// The groups of one size.
struct Size {
    members: f64,
    groups: Vec<Vec<usize>>,
    /// A row for each group: the sums of the basis over it.
    sums: Array2<f64>,
    squares: Array2<f64>,
}

pub struct Fit {
    coordinates: Array1<f64>,
    /// Of the noise.
    pub variance: f64,
    /// Of that variance, without a random intercept.
    pub df: f64,
    /// `None` also if its variance is estimated as 0.
    mixed: Option<Mixed>,
}

struct Mixed {
    /// Of the coordinates, over the variance.
    covariance: Array2<f64>,
    /// Its derivative by log θ.
    slope: Array2<f64>,
    /// Of the deviance by the log variance and log θ: twice by the first, by both, and twice by the second.
    curvature: [f64; 3],
}

pub struct Estimate {
    pub value: f64,
    pub error: f64,
    pub df: f64,
}

impl Model {
    pub fn new(columns: ArrayView2<f64>, groups: Option<&[usize]>) -> Self {
        let basis = Basis::new(columns);
        let (mut members, mut by_size) = (
            BTreeMap::<usize, Vec<usize>>::new(),
            BTreeMap::<usize, Vec<Vec<usize>>>::new(),
        );
        groups
            .into_iter()
            .flatten()
            .enumerate()
            .for_each(|(sample, &group)| members.entry(group).or_default().push(sample));
        members
            .into_values()
            .for_each(|group| by_size.entry(group.len()).or_default().push(group));
        let size = |(members, groups): (usize, Vec<Vec<usize>>)| {
            let sums = Array2::from_shape_fn((groups.len(), basis.rank()), |(group, at)| {
                groups[group]
                    .iter()
                    .map(|&sample| basis.vectors[[at, sample]])
                    .sum()
            });
            Size {
                members: members as f64,
                groups,
                squares: product(sums.t(), sums.view()),
                sums,
            }
        };
        Self {
            sizes: by_size.into_iter().map(size).collect(),
            basis,
        }
    }

    /// `None` if the values leave nothing to show the noise.
    pub fn fit(&self, values: ArrayView1<f64>) -> Option<Fit> {
        let coordinates = self.basis.vectors.dot(&values);
        let mut residuals = values.to_owned();
        self.basis
            .vectors
            .outer_iter()
            .zip(&coordinates)
            .for_each(|(vector, share)| residuals.scaled_add(-share, &vector));
        let (squares, df) = (
            residuals.dot(&residuals),
            values.len() as f64 - self.basis.rank() as f64,
        );
        let plain = (df > 0.0 && squares > 1e-24 * values.dot(&values)).then(|| Fit {
            coordinates,
            variance: squares / df,
            df,
            mixed: None,
        })?;
        Some(if self.sizes.is_empty() {
            plain
        } else {
            self.mixed(&plain, &residuals).unwrap_or(plain)
        })
    }

    fn mixed(&self, plain: &Fit, residuals: &Array1<f64>) -> Option<Fit> {
        let (rank, df) = (self.basis.rank(), plain.df);
        let totals = Vec::from_iter(self.sizes.iter().map(|size| {
            let totals = Array1::from_iter(
                size.groups
                    .iter()
                    .map(|group| group.iter().map(|&sample| residuals[sample]).sum::<f64>()),
            );
            (
                size.sums.t().dot(&totals).insert_axis(Axis(1)),
                totals.dot(&totals),
            )
        }));
        let solve = |log_ratio: f64| {
            let ratio = libm::exp(log_ratio);
            let (mut normal, mut right, mut squares, mut log_determinant) = (
                Array2::eye(rank),
                Array2::zeros((rank, 1)),
                plain.variance * df,
                0.0,
            );
            for (size, (products, total)) in self.sizes.iter().zip(&totals) {
                let weight = ratio / (1.0 + size.members * ratio);
                normal.scaled_add(-weight, &size.squares);
                right.scaled_add(-weight, products);
                squares -= weight * total;
                log_determinant += size.groups.len() as f64 * libm::log1p(size.members * ratio);
            }
            let factor = Cholesky::new(normal.view()).ok()?;
            squares -= factor.solve_lower(right.view()).pow2().sum();
            log_determinant += 2.0
                * factor
                    .lower()
                    .diag()
                    .iter()
                    .map(|&pivot| libm::log(pivot))
                    .sum::<f64>();
            (squares > 0.0).then_some(([squares, log_determinant], factor, right))
        };
        let deviance = |log_ratio: f64| {
            solve(log_ratio).map_or(f64::MAX, |([squares, rest], ..)| {
                df * libm::log(squares) + rest
            })
        };
        // The deviance is flat towards θ = 0, so a coarse look comes first.
        let starts = (0..=7)
            .map(|step| LOG_RATIOS[0] + f64::from(step) / 7.0 * (LOG_RATIOS[1] - LOG_RATIOS[0]));
        let (start, _) = starts
            .map(|at| (at, deviance(at)))
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        let best = minimise(
            (start - 4.0).max(LOG_RATIOS[0]),
            (start + 4.0).min(LOG_RATIOS[1]),
            deviance,
        );
        if deviance(best) > df * libm::log(plain.variance * df) - 1e-7 {
            return None;
        }

        const STEP: f64 = 0.01;
        let (below, (here, factor, right), above) =
            (solve(best - STEP)?.0, solve(best)?, solve(best + STEP)?.0);
        let (variance, ratio) = (here[0] / df, libm::exp(best));
        let bend = |part: usize| (above[part] - 2.0 * here[part] + below[part]) / (STEP * STEP);
        let covariance = factor.solve(Array2::eye(rank).view());
        let mut change = Array2::zeros((rank, rank));
        self.sizes.iter().for_each(|size| {
            change.scaled_add(ratio / (1.0 + size.members * ratio).powi(2), &size.squares)
        });
        Some(Fit {
            coordinates: &plain.coordinates + &covariance.dot(&right.column(0)),
            variance,
            df,
            mixed: Some(Mixed {
                slope: product(
                    product(covariance.view(), change.view()).view(),
                    covariance.view(),
                ),
                covariance,
                curvature: [
                    df,
                    (below[0] - above[0]) / (2.0 * STEP * variance),
                    bend(0) / variance + bend(1),
                ],
            }),
        })
    }
}

impl Fit {
    /// Of one combination of the coordinates, with the degrees of freedom of Satterthwaite (1946).
    pub fn estimate(&self, row: ArrayView1<f64>) -> Estimate {
        let value = row.dot(&self.coordinates);
        let Some(Mixed {
            covariance,
            slope,
            curvature: [first, both, second],
        }) = &self.mixed
        else {
            return Estimate {
                value,
                error: (self.variance * row.dot(&row)).sqrt(),
                df: self.df,
            };
        };
        let spread = row.dot(&covariance.dot(&row));
        let change = row.dot(&slope.dot(&row)) / spread;
        let df = (first * second - both * both)
            / (second - 2.0 * both * change + first * change * change);
        Estimate {
            value,
            error: (self.variance * spread).sqrt(),
            df: if df > 0.0 { df } else { self.df },
        }
    }

    /// The F statistic of several combinations and its second degrees of freedom (Fai and Cornelius 1996).
    ///
    /// `orthonormal` spans the same as `rows`.
    pub fn test(&self, rows: ArrayView2<f64>, orthonormal: ArrayView2<f64>) -> Option<(f64, f64)> {
        let count = Some(orthonormal.nrows() as f64).filter(|&count| count > 0.0)?;
        let Some(mixed) = &self.mixed else {
            return Some((
                orthonormal.dot(&self.coordinates).pow2().sum() / count / self.variance,
                self.df,
            ));
        };
        let eigen = symmetric_eigen(
            product(product(rows, mixed.covariance.view()).view(), rows.t()).view(),
        )
        .ok()?;
        let independent = product(eigen.vectors.t(), rows);
        let parts = Vec::from_iter(
            independent
                .outer_iter()
                .take(orthonormal.nrows())
                .map(|row| self.estimate(row)),
        );
        let expected: f64 = parts.iter().map(|part| part.df / (part.df - 2.0)).sum();
        let least = parts.iter().map(|part| part.df).fold(f64::MAX, f64::min);
        let df = if least > 2.0 {
            2.0 * expected / (expected - count)
        } else if parts.len() == 1 {
            least
        } else {
            2.0
        };
        Some((
            parts
                .iter()
                .map(|part| (part.value / part.error).powi(2))
                .sum::<f64>()
                / count,
            df,
        ))
    }
}
