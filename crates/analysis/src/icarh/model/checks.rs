//! How well the model suits the data: WAIC, predicted covariances, normality, and the pathways' members.
//!
//! The predictive draws of the authors' package take the precision for a covariance, so its MAD differs from ours.

use ndarray::{Array2, ArrayView2, Axis, Zip, s};
use statrs::distribution::{ContinuousCDF, Normal};

use super::dense::{Factor, cells_mut};
use super::{Study, pathway};
use crate::numerics::linalg::{Cholesky, Failure, product};
use crate::numerics::moments::{mean, sd, variance};
use crate::random::{Random, standard_normal};

/// Watanabe's criterion on the scale of a deviance: lower is better.
#[derive(Debug, Clone, Copy)]
pub struct Waic {
    pub waic: f64,
    /// Over the samples.
    pub standard_error: f64,
    pub lppd: f64,
    pub penalty: f64,
}

/// From a row of log likelihoods for each sample.
pub fn waic(log_likelihoods: ArrayView2<f64>) -> Waic {
    let (mut lppd, mut penalty, mut terms) = (0.0, 0.0, Vec::new());
    for draws in log_likelihoods.rows() {
        let most = draws.fold(f64::NEG_INFINITY, |most, &draw| most.max(draw));
        let fit = most + libm::log(mean(draws.iter().map(|draw| libm::exp(draw - most))));
        let spread = variance(draws.iter().copied());
        (lppd, penalty) = (lppd + fit, penalty + spread);
        terms.push(-2.0 * (fit - spread));
    }
    Waic {
        waic: -2.0 * (lppd - penalty),
        standard_error: (terms.len() as f64).sqrt() * sd(terms.into_iter()),
        lppd,
        penalty,
    }
}

/// Compares the covariances over subjects with those of values predicted one step ahead.
pub(super) struct Predictive<'a> {
    study: &'a Study,
    /// The samples without a missing value, at each time that has two.
    complete: Vec<Vec<usize>>,
    sums: Array2<f64>,
    count: usize,
}

impl<'a> Predictive<'a> {
    pub fn new(study: &'a Study) -> Self {
        let is_complete = |&sample: &usize| !study.values.row(sample).sum().is_nan();
        let at_time = |time| (time..study.samples()).step_by(study.times);
        let complete =
            (0..study.times).map(|time| Vec::from_iter(at_time(time).filter(is_complete)));
        Self {
            study,
            complete: complete.filter(|samples| samples.len() > 1).collect(),
            sums: Array2::zeros((study.features(), study.features())),
            count: 0,
        }
    }

    pub fn add(
        &mut self,
        innovations: &Array2<f64>,
        [control, case]: [&Array2<f64>; 2],
        sigma2: f64,
        random: &mut Random,
    ) -> Result<(), Failure> {
        let factors = [Factor::of(control)?, Factor::of(case)?];
        for samples in &self.complete {
            let observed = self.study.values.select(Axis(0), samples);
            let mut noise = Array2::from_shape_simple_fn(observed.dim(), || {
                sigma2.sqrt() * standard_normal(random)
            });
            let rows = cells_mut(&mut noise).chunks_mut(observed.ncols());
            for (row, &sample) in rows.zip(samples) {
                factors[self.study.group_of(sample)].solve_upper(row);
            }
            let predicted = noise + &observed - innovations.select(Axis(0), samples);
            Zip::from(&mut self.sums)
                .and(&covariances(predicted.view()))
                .and(&covariances(observed.view()))
                .for_each(|sum, predicted, observed| *sum += (predicted - observed).abs());
            self.count += 1;
        }
        Ok(())
    }

    /// The mean over draws and times; NaN if no time has two complete samples.
    pub fn deviations(self) -> Array2<f64> {
        self.sums / self.count as f64
    }
}

fn covariances(rows: ArrayView2<f64>) -> Array2<f64> {
    let count = rows.nrows() as f64;
    let centred = &rows - rows.sum_axis(Axis(0)) / count;
    product(centred.t(), centred.view()) / (count - 1.0)
}

/// A group's whitened innovations in rising order, each after the standard normal quantile that it should equal.
///
/// `phi` is the posterior mean of `phi / sigma2` over `weight`, which is that of `1 / sigma2`.
/// The innovations of missing values are left out: their means are shrunk towards zero.
pub fn normal_quantiles(
    study: &Study,
    innovations: &Array2<f64>,
    group: usize,
    phi: &[f64],
    weight: f64,
) -> Result<Vec<(f64, f64)>, Failure> {
    let precision = pathway::precision(study.features(), &study.pathways, phi) * weight;
    let rows = s![study.groups()[group].clone(), ..];
    let whitened = product(
        innovations.slice(rows),
        Cholesky::new(precision.view())?.lower(),
    );
    let cells = whitened.into_iter().zip(study.values.slice(rows));
    let mut observed = Vec::from_iter(cells.filter(|cell| !cell.1.is_nan()).map(|cell| cell.0));
    observed.sort_unstable_by(f64::total_cmp);
    let count = observed.len() as f64;
    let expected =
        (0..).map(|rank| Normal::standard().inverse_cdf((f64::from(rank) + 0.5) / count));
    Ok(observed
        .into_iter()
        .zip(expected)
        .map(|(y, x)| (x, y))
        .collect())
}

/// The correlations of the features' innovations in each group, and which features share a pathway.
pub struct Correlations {
    pub groups: [Array2<f64>; 2],
    pub is_within: Array2<bool>,
}

/// A member's mean correlation with the others of its pathway, and with the features outside it.
pub struct Membership {
    pub within: f64,
    pub between: f64,
}

impl Membership {
    /// Unknown if the pathway holds every feature, or only two.
    pub fn looks_misassigned(&self) -> Option<bool> {
        (!(self.within - self.between).is_nan()).then_some(self.within <= self.between)
    }
}

impl Correlations {
    pub fn new(study: &Study, innovations: &Array2<f64>) -> Self {
        let groups = study.groups().map(|samples| {
            let covariances = covariances(innovations.slice(s![samples, ..]));
            let spreads = covariances.diag().mapv(f64::sqrt);
            covariances / &spreads / spreads.view().insert_axis(Axis(1))
        });
        let mut is_within = Array2::from_elem(groups[0].dim(), false);
        for pathway in &study.pathways {
            for &a in &pathway.members {
                (pathway.members.iter()).for_each(|&b| is_within[[a, b]] = true);
            }
        }
        Self { groups, is_within }
    }

    /// The absolute correlation, as a mean over the groups, in which its sign may differ.
    pub fn strength(&self, a: usize, b: usize) -> f64 {
        (self.groups[0][[a, b]].abs() + self.groups[1][[a, b]].abs()) / 2.0
    }

    /// For each of a pathway's members. The model gives all of its pairs one sign in a group, so a member's
    /// correlations are weighted by those among the other members there, which averages most noise away.
    pub fn memberships(&self, members: &[usize]) -> Vec<Membership> {
        let others = (members.len() - 1) as f64;
        let outsiders = (self.is_within.nrows() - members.len()) as f64;
        let inside = |group: usize, a: usize| {
            let row = self.groups[group].row(a);
            members.iter().map(|&b| row[b]).sum::<f64>() - row[a]
        };
        let totals = [0, 1].map(|group| members.iter().map(|&a| inside(group, a)).sum::<f64>());
        let membership = |&a: &usize| {
            let own = [0, 1].map(|group| inside(group, a));
            let outside = [0, 1].map(|group| self.groups[group].row(a).sum() - 1.0 - own[group]);
            let rest = [0, 1].map(|group| totals[group] - 2.0 * own[group]);
            let along = |sums: [f64; 2], count: f64| match members.len() > 2 && count > 0.0 {
                true => {
                    (rest[0] * sums[0] + rest[1] * sums[1])
                        / (rest[0].abs() + rest[1].abs())
                        / count
                }
                false => f64::NAN,
            };
            Membership {
                within: along(own, others),
                between: along(outside, outsiders),
            }
        };
        members.iter().map(membership).collect()
    }
}
