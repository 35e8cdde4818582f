//! Fluxes as penalised splines, whose integrals are fitted to the concentrations of one experiment.
//!
//! Each flux's smoothness and each compound's noise are estimated by restricted maximum likelihood, with the
//! updates of Wood and Fasiolo (2017, Biometrics 73:1071).

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1, s};

use super::stoichiometry::Combination;
use crate::numerics::bspline::Basis;
use crate::numerics::linalg::{Cholesky, Failure, product};
use crate::numerics::significance::t_interval;

const MAX_KNOTS: usize = 24;
/// With many fluxes, each gets fewer knots.
const MAX_COEFFICIENTS: usize = 1000;
const ROUNDS: usize = 25;
/// The least noise, as a share of a compound's largest value. One sample's worth of it is always assumed.
const MIN_NOISE: f64 = 1e-3;
/// The integrals take at least so many steps.
const MIN_STEPS: usize = 400;

/// How much faster than at the end fluxes may change at the start, where a substrate was just added. Each is tried.
const HASTES: [f64; 2] = [1.0, 12.0];

/// Matrices have a column for each sample.
pub struct Fitted {
    /// A row for each combination: its flux, and the ends of its 95 % interval.
    pub fluxes: [Array2<f64>; 3],
    /// A row for each compound.
    pub concentrations: Array2<f64>,
}

/// The matrix and right side of the normal equations, the degrees of freedom that are left, and Akaike's criterion.
type Settled = (Array2<f64>, Array1<f64>, [f64; 2]);

/// One compound, less its mean, which stands for its unknown start.
struct Compound {
    design: Array2<f64>,
    values: Array1<f64>,
    gram: Array2<f64>,
    /// The mean of its rows of the design, and of its values.
    centre: (Array1<f64>, f64),
    least_noise: f64,
}

/// `values` has a row for each compound, with at least two values. Every flux is multiplied by `biomass` at its time.
pub fn fit(
    times: &[f64],
    values: ArrayView2<f64>,
    combinations: &[Combination],
    biomass: &dyn Fn(f64) -> f64,
) -> Result<Fitted, Failure> {
    let [even, hasty] = HASTES.map(|haste| {
        fit_on_clock(times, values, combinations, biomass, &|time| {
            if haste > 1.0 {
                libm::log1p((haste - 1.0) * time) / libm::log(haste)
            } else {
                time
            }
        })
    });
    let even = even?;
    Ok(hasty
        .ok()
        .filter(|hasty| hasty.1 < even.1)
        .unwrap_or(even)
        .0)
}

/// With splines that are smooth in `clock` of the share of time that has passed. Also gives Akaike's criterion.
fn fit_on_clock(
    times: &[f64],
    values: ArrayView2<f64>,
    combinations: &[Combination],
    biomass: &dyn Fn(f64) -> f64,
    clock: &dyn Fn(f64) -> f64,
) -> Result<(Fitted, f64), Failure> {
    let (origin, span) = (times[0], times[times.len() - 1] - times[0]);
    let times = Vec::from_iter(times.iter().map(|time| (time - origin) / span));
    let knots = times.len().min(
        (MAX_COEFFICIENTS / combinations.len())
            .saturating_sub(2)
            .clamp(4, MAX_KNOTS),
    );
    let ticks = Vec::from_iter(times.iter().map(|&time| clock(time)));
    let breaks = Vec::from_iter((0..knots).map(|at| ticks[at * (times.len() - 1) / (knots - 1)]));
    let basis = Basis::new(&breaks, 4).ok_or(Failure::NotFinite)?;
    let typical = times
        .iter()
        .map(|time| biomass(origin + span * time))
        .sum::<f64>()
        / times.len() as f64;
    let integrals = integrals(&basis, &times, clock, &|time| {
        biomass(origin + span * time) / typical
    });
    let size = values.fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
    let compounds = Vec::from_iter(
        values
            .outer_iter()
            .map(|row| Compound::new(&integrals, &(&row / size).to_vec())),
    );

    let problem = Problem {
        compounds,
        combinations,
        penalty: basis.penalty(2),
        width: basis.size(),
    };
    let (precision, right, [df, criterion]) = problem.settle()?;
    let covariance = Cholesky::new(precision.view())?.solve(Array2::eye(right.len()).view());
    let coefficients = bounded(&precision, &right, &|at| {
        !combinations[at / problem.width].is_reversible
    })?;

    let (design, scale) = (basis.design(&ticks, 0).to_dense(), size / span / typical);
    let mut fluxes = [(); 3].map(|()| Array2::zeros((combinations.len(), times.len())));
    for (at, combination) in combinations.iter().enumerate() {
        let own = problem.block(at);
        let flux = scale * design.dot(&coefficients.slice(s![own.clone()]));
        let half = t_interval(df)
            * scale
            * (design.dot(&covariance.slice(s![own.clone(), own])) * &design)
                .sum_axis(Axis(1))
                .sqrt();
        let least = if combination.is_reversible {
            f64::NEG_INFINITY
        } else {
            0.0
        };
        for (all, row) in fluxes
            .iter_mut()
            .zip([flux.clone(), &flux - &half, &flux + &half])
        {
            all.row_mut(at).assign(&row.clamp(least, f64::INFINITY));
        }
    }
    let mut concentrations = Array2::zeros(values.dim());
    for (at, (compound, mut row)) in problem
        .compounds
        .iter()
        .zip(concentrations.outer_iter_mut())
        .enumerate()
    {
        row.assign(
            &(size
                * ((&integrals - &compound.centre.0).dot(&problem.rate_of(at, &coefficients))
                    + compound.centre.1)),
        );
    }
    Ok((
        Fitted {
            fluxes,
            concentrations,
        },
        criterion,
    ))
}

/// Of each basis function times the biomass, from the first time to each, by the midpoint rule.
fn integrals(
    basis: &Basis,
    times: &[f64],
    clock: &dyn Fn(f64) -> f64,
    biomass: &dyn Fn(f64) -> f64,
) -> Array2<f64> {
    let (steps, mut sums) = (
        MIN_STEPS.div_ceil(times.len()),
        Array2::zeros((times.len(), basis.size())),
    );
    for at in 1..times.len() {
        let step = (times[at] - times[at - 1]) / steps as f64;
        let middles =
            Vec::from_iter((0..steps).map(|part| times[at - 1] + step * (part as f64 + 0.5)));
        let weights = Array1::from_iter(middles.iter().map(|&time| step * biomass(time)));
        let next = &sums.row(at - 1)
            + &weights.dot(
                &basis
                    .design(&Vec::from_iter(middles.into_iter().map(clock)), 0)
                    .to_dense(),
            );
        sums.row_mut(at).assign(&next);
    }
    sums
}

impl Compound {
    fn new(integrals: &Array2<f64>, values: &[f64]) -> Self {
        let known = Vec::from_iter((0..values.len()).filter(|&at| !values[at].is_nan()));
        let (design, values) = (
            integrals.select(Axis(0), &known),
            aview1(values).select(Axis(0), &known),
        );
        let least_noise =
            (MIN_NOISE * values.fold(1e-4, |most, value| value.abs().max(most))).powi(2);
        let centre = (
            design.sum_axis(Axis(0)) / known.len() as f64,
            values.sum() / known.len() as f64,
        );
        let (design, values) = (design - &centre.0, values - centre.1);
        Self {
            gram: product(design.t(), design.view()),
            design,
            values,
            centre,
            least_noise,
        }
    }
}

struct Problem<'a> {
    compounds: Vec<Compound>,
    combinations: &'a [Combination],
    penalty: Array2<f64>,
    /// The number of coefficients of a flux.
    width: usize,
}

impl Problem<'_> {
    fn block(&self, combination: usize) -> std::ops::Range<usize> {
        combination * self.width..(combination + 1) * self.width
    }

    /// The combinations that change a compound, each by how much.
    fn changing(
        &self,
        compound: usize,
    ) -> impl Iterator<Item = (std::ops::Range<usize>, f64)> + Clone {
        self.combinations
            .iter()
            .enumerate()
            .map(move |(at, each)| (self.block(at), each.changes[compound]))
            .filter(|each| each.1 != 0.0)
    }

    /// The coefficients of a compound's own rate of change.
    fn rate_of(&self, compound: usize, coefficients: &Array1<f64>) -> Array1<f64> {
        self.changing(compound)
            .fold(Array1::zeros(self.width), |sum, (own, change)| {
                sum + change * &coefficients.slice(s![own])
            })
    }

    /// The normal equations at the estimated noise and smoothness.
    fn settle(&self) -> Result<Settled, Failure> {
        let count = self.combinations.len() * self.width;
        let mut noises = Vec::from_iter(
            self.compounds
                .iter()
                .map(|compound| 100.0 * compound.least_noise),
        );
        // Between a curve that goes through every point and a straight flux, short of what would be singular.
        let unit = 1.0 / self.penalty.diag().sum();
        let (mut lambdas, mut round) = (vec![10.0 * unit; self.combinations.len()], 0);
        loop {
            let (mut precision, mut right) = (
                Array2::<f64>::eye(count) * 1e-6,
                Array1::<f64>::zeros(count),
            );
            for (at, (compound, noise)) in self.compounds.iter().zip(&noises).enumerate() {
                for (rows, change) in self.changing(at) {
                    right
                        .slice_mut(s![rows.clone()])
                        .scaled_add(change / noise, &compound.values.dot(&compound.design));
                    self.changing(at).for_each(|(columns, other)| {
                        precision
                            .slice_mut(s![rows.clone(), columns])
                            .scaled_add(change * other / noise, &compound.gram)
                    });
                }
            }
            lambdas.iter().enumerate().for_each(|(at, &lambda)| {
                precision
                    .slice_mut(s![self.block(at), self.block(at)])
                    .scaled_add(lambda, &self.penalty)
            });
            let covariance = Cholesky::new(precision.view())?.solve(Array2::eye(count).view());
            let coefficients = covariance.dot(&right);
            let (mut df, mut criterion, mut change) = (0.0, 0.0, 0.0_f64);
            let mut update = |old: &mut f64, new: f64| {
                change = change.max(libm::log(new / std::mem::replace(old, new)).abs())
            };
            for (at, (compound, noise)) in self.compounds.iter().zip(&mut noises).enumerate() {
                let pairs = self
                    .changing(at)
                    .flat_map(|first| self.changing(at).map(move |second| (first.clone(), second)));
                let used: f64 = pairs
                    .map(|(a, b)| {
                        a.1 * b.1 * (&covariance.slice(s![a.0, b.0]) * &compound.gram).sum()
                            / *noise
                    })
                    .sum();
                let residuals =
                    &compound.values - &compound.design.dot(&self.rate_of(at, &coefficients));
                let left = (compound.values.len() as f64 - 1.0 - used).max(0.0);
                update(
                    noise,
                    (residuals.dot(&residuals) + compound.least_noise) / (left + 1.0),
                );
                df += left;
                criterion += compound.values.len() as f64 * libm::log(*noise) + used;
            }
            for (at, lambda) in lambdas.iter_mut().enumerate() {
                let own = coefficients.slice(s![self.block(at)]);
                let used = (self.width - 2) as f64
                    - *lambda
                        * (&covariance.slice(s![self.block(at), self.block(at)]) * &self.penalty)
                            .sum();
                update(
                    lambda,
                    (used.max(1e-3) / own.dot(&self.penalty.dot(&own)).max(1e-300))
                        .clamp(1e-3 * unit, 1e11 * unit),
                );
            }
            round += 1;
            if round == ROUNDS || change < 0.02 {
                return Ok((
                    precision,
                    right,
                    [(df / self.compounds.len() as f64).max(2.0), criterion],
                ));
            }
        }
    }
}

/// Solves the normal equations with some coefficients at 0 or more, by exchanging which are held there.
fn bounded(
    precision: &Array2<f64>,
    right: &Array1<f64>,
    is_bounded: &dyn Fn(usize) -> bool,
) -> Result<Array1<f64>, Failure> {
    let (mut is_held, mut solution) = (vec![false; right.len()], Array1::zeros(right.len()));
    for round in 0.. {
        let free = Vec::from_iter((0..right.len()).filter(|&at| !is_held[at]));
        let part = Cholesky::new(
            precision
                .select(Axis(0), &free)
                .select(Axis(1), &free)
                .view(),
        )?
        .solve(right.select(Axis(0), &free).insert_axis(Axis(1)).view());
        solution.fill(0.0);
        free.iter()
            .zip(part)
            .for_each(|(&at, value)| solution[at] = value);
        let pull = right - &precision.dot(&solution);
        // Exchanges can go round in circles, so in the end none is set free again.
        let is_wrong = |&at: &usize| {
            if is_held[at] {
                pull[at] > 0.0 && round < 20
            } else {
                solution[at] < 0.0 && is_bounded(at)
            }
        };
        let wrong = Vec::from_iter((0..right.len()).filter(is_wrong));
        if wrong.is_empty() {
            break;
        }
        wrong.into_iter().for_each(|at| is_held[at] ^= true);
    }
    Ok(solution)
}
