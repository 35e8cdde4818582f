//! One chain of the collapsed Gibbs sampler.

use ndarray::{Array2, ArrayView1, s};

use super::checks::Predictive;
use super::dense::{cells, dot, row};
use super::missing::{Given, Missing};
use super::precision::{Precision, Scatter};
use super::regression::{Feature, Regression};
use super::{Priors, Study, draw, log_densities, missing_cells};
use crate::numerics::linalg::{Failure, product};
use crate::random::Random;

/// The sweeps between fresh inverses of the precisions.
const REFRESH: usize = 16;
/// The multiply-adds that one group's pathways may take in a sweep. Past it they take turns.
const PATHWAY_BUDGET: usize = 400_000_000;
/// About how many of a chain's draws the predictive check uses.
const PREDICTIONS: usize = 100;

#[derive(Debug, Clone, Copy)]
pub struct Length {
    pub warmup: usize,
    pub draws: usize,
    /// The sweeps for each draw.
    pub thin: usize,
}

/// An unknown that is reported, by the positions of its feature, pathway, group or sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Parameter {
    Intercept(usize),
    Alpha(usize),
    /// A feature, and one of the second omic.
    Beta(usize, usize),
    Theta(usize),
    SubjectVariance(usize),
    /// A pathway and a group.
    Phi(usize, usize),
    Sigma2,
    StepVariance,
    /// A sample and a feature.
    MissingValue([usize; 2]),
    MissingOmic([usize; 2]),
    /// The controls' `phi` less the cases'.
    PhiDifference(usize),
}

/// In the order of [`Chain::draws`].
pub fn parameters(study: &Study) -> Vec<Parameter> {
    use Parameter::*;
    let (features, omic) = (0..study.features(), 0..study.omic.ncols());
    let pathways = 0..study.pathways.len();
    let mut all = Vec::from_iter(features.clone().map(Intercept));
    all.extend(features.clone().map(Alpha));
    for feature in features.clone() {
        all.extend(omic.clone().map(|other| Beta(feature, other)));
    }
    all.extend(features.clone().map(Theta));
    all.extend(features.map(SubjectVariance));
    all.extend(pathways.clone().flat_map(|at| [Phi(at, 0), Phi(at, 1)]));
    all.push(Sigma2);
    all.extend((!omic.is_empty()).then_some(StepVariance));
    all.extend(missing_cells(&study.values).into_iter().map(MissingValue));
    all.extend(missing_cells(&study.omic).into_iter().map(MissingOmic));
    all.extend(pathways.map(PhiDifference));
    all
}

/// The draws of one chain.
#[derive(Debug)]
pub struct Chain {
    /// A row per parameter and a column per draw.
    pub draws: Array2<f64>,
    /// A row per sample and a column per draw.
    pub log_likelihoods: Array2<f64>,
    /// Their posterior means, shaped like the values.
    pub innovations: Array2<f64>,
    /// The predictive mean absolute deviation of the covariance of each two features.
    pub deviations: Array2<f64>,
}

pub fn run(
    study: &Study,
    priors: Priors,
    length: Length,
    random: &mut Random,
) -> Result<Chain, Failure> {
    let (parameters, mut predictive) = (parameters(study), Predictive::new(study));
    let mut sampler = Sampler::new(study, priors, random)?;
    let mut draws = Array2::zeros((parameters.len(), length.draws));
    let mut log_likelihoods = Array2::zeros((study.samples(), length.draws));
    let mut innovations = Array2::zeros(study.values.dim());
    (0..length.warmup).try_for_each(|_| sampler.sweep(random))?;
    for draw in 0..length.draws {
        (0..length.thin).try_for_each(|_| sampler.sweep(random))?;
        for (cell, &parameter) in draws.column_mut(draw).into_iter().zip(&parameters) {
            *cell = sampler.value(parameter);
        }
        (log_likelihoods.column_mut(draw)).assign(&ArrayView1::from(&sampler.log_likelihoods()));
        innovations += &sampler.innovations;
        if draw.is_multiple_of(length.draws.div_ceil(PREDICTIONS)) {
            let precisions = sampler.precisions.each_ref().map(|each| &each.matrix);
            predictive.add(&sampler.innovations, precisions, sampler.sigma2, random)?;
        }
    }
    Ok(Chain {
        draws,
        log_likelihoods,
        innovations: innovations / length.draws as f64,
        deviations: predictive.deviations(),
    })
}

pub(super) struct Sampler {
    /// With the missing values filled in.
    pub study: Study,
    pub features: Vec<Feature>,
    pub precisions: [Precision; 2],
    pub sigma2: f64,
    missing: Missing,
    innovations: Array2<f64>,
    regression: Regression,
    /// A pathway is drawn once in this many sweeps.
    turns: usize,
    sweeps: usize,
}

impl Sampler {
    pub fn new(study: &Study, priors: Priors, random: &mut Random) -> Result<Self, Failure> {
        let mut study = study.clone();
        let missing = Missing::fill(&mut study);
        let costs = (study.pathways.iter()).map(|each| Precision::cost(each, study.features()));
        let mut precision = || Precision::new(&study, priors.is_phi_uniform, random);
        Ok(Self {
            features: vec![Feature::new(&study); study.features()],
            precisions: [precision()?, precision()?],
            sigma2: 1.0,
            missing,
            innovations: Array2::zeros(study.values.dim()),
            regression: Regression::new(&study, priors),
            turns: costs.sum::<usize>().div_ceil(PATHWAY_BUDGET).max(1),
            sweeps: 0,
            study,
        })
    }

    pub fn sweep(&mut self, random: &mut Random) -> Result<(), Failure> {
        self.sweeps += 1;
        self.draw_features(random)?;
        self.draw_missing(random);
        let squares = self.draw_pathways(random)?;
        let (samples, values) = (self.study.samples() as f64, self.innovations.len() as f64);
        let (shape, scale) = (samples / 4.0, samples / 4.0 - 1.0);
        self.sigma2 = draw::inverse_gamma(random, shape + values / 2.0, scale + squares / 2.0);
        match self.sigma2.is_finite() {
            true => Ok(()),
            false => Err(Failure::NotFinite),
        }
    }

    fn draw_features(&mut self, random: &mut Random) -> Result<(), Failure> {
        let (study, mut offsets) = (&self.study, Vec::new());
        for (at, feature) in self.features.iter_mut().enumerate() {
            offsets.clear();
            for (samples, precision) in study.groups().into_iter().zip(&self.precisions) {
                let weights = row(&precision.matrix, at);
                let rows = samples.map(|sample| row(&self.innovations, sample));
                offsets.extend(rows.map(|row| row[at] - dot(weights, row)));
            }
            self.regression.read_response(&study.values, at, &offsets);
            self.regression.draw(feature, self.sigma2, random)?;
            feature.effects.innovate(study, at, &mut self.innovations);
        }
        Ok(())
    }

    fn draw_missing(&mut self, random: &mut Random) {
        let given = Given {
            features: &self.features,
            precisions: &self.precisions,
            sigma2: self.sigma2,
        };
        let (study, innovations) = (&mut self.study, &mut self.innovations);
        self.missing.draw_values(study, innovations, &given, random);
        if !study.omic.is_empty() {
            self.missing.draw_omic(study, innovations, &given, random);
        }
        if !self.missing.omic.is_empty() {
            self.regression.read_predictors(study);
        }
    }

    /// Gives the innovations' sum of squares, weighted by the new precisions.
    fn draw_pathways(&mut self, random: &mut Random) -> Result<f64, Failure> {
        let (study, mut squares) = (&self.study, 0.0);
        for (samples, precision) in study.groups().into_iter().zip(&mut self.precisions) {
            if self.sweeps.is_multiple_of(REFRESH) {
                precision.refresh(study)?;
            }
            let innovations = self.innovations.slice(s![samples, ..]);
            let scatter = Scatter {
                products: &product(innovations.t(), innovations),
                samples: innovations.nrows(),
                sigma2: self.sigma2,
            };
            for at in (self.sweeps % self.turns..study.pathways.len()).step_by(self.turns) {
                precision.draw(&study.pathways, at, &scatter, random)?;
            }
            squares += dot(cells(&precision.matrix), cells(scatter.products));
        }
        Ok(squares)
    }

    pub fn log_likelihoods(&self) -> Vec<f64> {
        let groups = self.study.groups().into_iter().zip(&self.precisions);
        let densities = groups.flat_map(|(samples, precision)| {
            let innovations = self.innovations.slice(s![samples, ..]);
            let (matrix, log_determinant) = (&precision.matrix, precision.log_determinant);
            log_densities(innovations, matrix, log_determinant, self.sigma2)
        });
        densities.collect()
    }

    pub fn value(&self, parameter: Parameter) -> f64 {
        let coefficients = |feature: usize| &self.features[feature].effects.coefficients;
        let phi = |pathway: usize, group: usize| self.precisions[group].phi[pathway];
        match parameter {
            Parameter::Intercept(feature) => coefficients(feature)[0],
            Parameter::Alpha(feature) => coefficients(feature)[1],
            Parameter::Beta(feature, other) => coefficients(feature)[2 + other],
            Parameter::Theta(feature) => self.features[feature].effects.theta,
            Parameter::SubjectVariance(feature) => self.features[feature].subject_variance,
            Parameter::Phi(pathway, group) => phi(pathway, group),
            Parameter::Sigma2 => self.sigma2,
            Parameter::StepVariance => self.missing.step_variance,
            Parameter::MissingValue(cell) => self.study.values[cell],
            Parameter::MissingOmic(cell) => self.study.omic[cell],
            Parameter::PhiDifference(pathway) => phi(pathway, 0) - phi(pathway, 1),
        }
    }
}
