//! iCARH (Jendoubi and Ebbels 2020): a Bayesian model of short time courses in two groups.
//!
//! Each feature is a regression on a dose and on a second omic, with an effect for each subject.
//! Its residual is autoregressive in time, and the innovations of one sample are normal with the
//! precision `Q / sigma2`, where `Q = I - mean(phi W)` over the pathways and `phi` differs between
//! the groups. This is the model of the authors' R package, since the published text is not complete.
//!
//! `Q` has a unit diagonal, so given the other features' innovations a feature is a scalar
//! regression whose coefficients integrate out. The Gibbs sampler of [`chain`] rests on that.
//!
//! The priors are flat for the intercept and `alpha`, uniform from -1 to 1 for `theta`, a horseshoe for `beta`,
//! and inverse gamma (n/4, n/4 - 1) for `sigma2` with n samples. Unlike in the published text, the weights are
//! symmetric, and `phi` is multiplied by the number of pathways.

pub(crate) mod chain;
pub(crate) mod checks;
mod dense;
mod draw;
mod missing;
pub(crate) mod pathway;
mod precision;
mod regression;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;
use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use crate::numerics::linalg::product;
pub use pathway::Pathway;

/// A full grid of subjects and times. Rows are samples: subject by subject, the controls first.
#[derive(Debug, Clone)]
pub struct Study {
    pub times: usize,
    /// The number of subjects in the control group.
    pub controls: usize,
    /// A column per feature. A missing value is NaN.
    pub values: Array2<f64>,
    /// A column per feature of the second omic, likewise.
    pub omic: Array2<f64>,
    pub dose: Vec<f64>,
    pub pathways: Vec<Pathway>,
}

impl Study {
    pub fn samples(&self) -> usize {
        self.values.nrows()
    }

    pub fn subjects(&self) -> usize {
        self.samples() / self.times
    }

    pub fn features(&self) -> usize {
        self.values.ncols()
    }

    /// The samples of the controls and of the cases.
    pub fn groups(&self) -> [Range<usize>; 2] {
        let border = self.controls * self.times;
        [0..border, border..self.samples()]
    }

    pub fn group_of(&self, sample: usize) -> usize {
        usize::from(sample >= self.controls * self.times)
    }
}

/// The sample and the feature of each missing value, feature by feature.
pub fn missing_cells(values: &Array2<f64>) -> Vec<[usize; 2]> {
    let cells = values.t().into_iter().enumerate();
    let missing = cells.filter(|(_, value)| value.is_nan());
    missing
        .map(|(at, _)| [at % values.nrows(), at / values.nrows()])
        .collect()
}

#[derive(Debug, Clone, Copy)]
pub struct Priors {
    /// The degrees of freedom of the horseshoe's local scales.
    pub tau: f64,
    /// Whether `phi` is uniform between its bounds, and not Beta(1/2, 1/2).
    pub is_phi_uniform: bool,
    /// Of the intercepts and the treatment effects. The model's prior is flat, which is 0.
    pub effect_precision: f64,
}

/// The prior mean of the shrinkage `1 / (1 + lambda^2 / tau)` at a global scale of 1, which is Beta(tau/2, 1/2).
pub fn shrunk_share(tau: f64) -> f64 {
    tau / (tau + 1.0)
}

/// The inverse of [`shrunk_share`].
pub fn tau_for(shrunk_share: f64) -> f64 {
    shrunk_share / (1.0 - shrunk_share)
}

/// What the likelihood needs to know of one feature.
#[derive(Debug, Clone)]
pub struct Effects {
    /// The intercept, the treatment effect `alpha`, and a `beta` for each feature of the second omic.
    pub coefficients: Vec<f64>,
    pub subjects: Vec<f64>,
    pub theta: f64,
}

impl Effects {
    /// Sets the feature's column of `innovations`. No value of `study` may be missing.
    fn innovate(&self, study: &Study, feature: usize, innovations: &mut Array2<f64>) {
        let (fixed, beta) = self.coefficients.split_at(2);
        let (omic, width) = (dense::cells(&study.omic), beta.len());
        for (subject, effect) in self.subjects.iter().enumerate() {
            let mut previous = 0.0;
            for sample in subject * study.times..(subject + 1) * study.times {
                let explained = fixed[0]
                    + effect
                    + fixed[1] * study.dose[sample]
                    + dense::dot(beta, &omic[sample * width..][..width]);
                let residual = study.values[[sample, feature]] - explained;
                innovations[[sample, feature]] = residual - self.theta * previous;
                previous = residual;
            }
        }
    }
}

/// The log likelihood of each sample of a study without missing values. `phi` is by group, then pathway.
#[cfg(test)]
pub fn log_likelihoods(
    study: &Study,
    effects: &[Effects],
    phi: [&[f64]; 2],
    sigma2: f64,
) -> Result<Vec<f64>, crate::numerics::linalg::Failure> {
    let mut innovations = Array2::zeros(study.values.dim());
    for (feature, effects) in effects.iter().enumerate() {
        effects.innovate(study, feature, &mut innovations);
    }
    let mut all = Vec::new();
    for (samples, phi) in study.groups().into_iter().zip(phi) {
        let matrix = pathway::precision(study.features(), &study.pathways, phi);
        let log_determinant = dense::Factor::of(&matrix)?.log_determinant();
        let innovations = innovations.slice(ndarray::s![samples, ..]);
        all.extend(log_densities(innovations, &matrix, log_determinant, sigma2));
    }
    Ok(all)
}

fn log_densities(
    innovations: ArrayView2<f64>,
    precision: &Array2<f64>,
    log_determinant: f64,
    sigma2: f64,
) -> Vec<f64> {
    let constant = log_determinant - precision.nrows() as f64 * libm::log(TAU * sigma2);
    let weighted = product(innovations, precision.view());
    let rows = weighted.rows().into_iter().zip(innovations.rows());
    rows.map(|(weighted, row)| (constant - weighted.dot(&row) / sigma2) / 2.0)
        .collect()
}
