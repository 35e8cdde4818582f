use ndarray::{Array1, Array2, Axis, s};
use rand::RngExt;
use rand_distr::{Cauchy, StudentT};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::chain::{Parameter, Sampler, parameters};
use super::draw::inverse_gamma;
use super::pathway::{Pairs, precision, shortest_paths};
use super::regression::Regression;
use super::*;
use crate::numerics::linalg::Cholesky;
use crate::random::{Random, standard_normal, stream};

const PRIORS: Priors = Priors {
    tau: 1.2,
    is_phi_uniform: false,
    effect_precision: 1.0,
};

fn normals(shape: (usize, usize), random: &mut Random) -> Array2<f64> {
    Array2::from_shape_simple_fn(shape, || standard_normal(random))
}

/// Noise in two groups of two subjects at three times, with two pathways of uneven distances.
fn noise(features: usize, omic: usize, random: &mut Random) -> Study {
    let path = (1..features).map(|at| ([at - 1, at], at as f64));
    let pathways = [Pairs::from_iter(path), Pairs::from([([0, 2], 1.0)])];
    Study {
        times: 3,
        controls: 2,
        values: normals((12, features), random),
        omic: normals((12, omic), random),
        dose: (0..12).map(|_| standard_normal(random)).collect(),
        pathways: pathways
            .iter()
            .map(|pairs| Pathway::new(pairs).unwrap())
            .collect(),
    }
}

#[test]
fn the_updated_state_equals_one_computed_afresh() {
    for (seed, features, omic) in [(0, 3, 0), (1, 7, 2), (2, 40, 20)] {
        let random = &mut stream(seed, "");
        let mut study = noise(features, omic, random);
        for value in study.values.iter_mut().chain(&mut study.omic).step_by(11) {
            *value = f64::NAN;
        }
        let mut sampler = Sampler::new(&study, PRIORS, random).unwrap();
        (0..15).for_each(|_| sampler.sweep(random).unwrap());
        let effects = Vec::from_iter(sampler.features.iter().map(|each| each.effects.clone()));
        let phi = sampler.precisions.each_ref().map(|each| &each.phi[..]);
        let fresh = log_likelihoods(&sampler.study, &effects, phi, sampler.sigma2).unwrap();
        for (kept, fresh) in sampler.log_likelihoods().into_iter().zip(fresh) {
            assert!((kept - fresh).abs() < 1e-9, "{kept} is not {fresh}");
        }
        for each in &sampler.precisions {
            let error = each.matrix.dot(&each.inverse) - Array2::<f64>::eye(features);
            assert!(error.iter().all(|error| error.abs() < 1e-10));
        }
    }
}

#[test]
fn the_collapsed_likelihood_equals_that_of_the_full_covariance() {
    let random = &mut stream(3, "");
    let (study, offsets) = (noise(3, 2, random), normals((12, 1), random));
    let mut regression = Regression::new(&study, PRIORS);
    regression.read_response(&study.values, 1, dense::cells(&offsets));
    let mut design = Array2::ones((12, 4));
    design
        .column_mut(1)
        .assign(&Array1::from(study.dose.clone()));
    design.slice_mut(s![.., 2..]).assign(&study.omic);
    let same_subject = Array2::from_shape_fn((12, 12), |(a, b)| f64::from(a / 3 == b / 3));
    let differences =
        [(0.0, 1.0), (-0.9, 0.01), (0.7, 30.0), (0.99, 0.5)].map(|(theta, variance)| {
            let lag = Array2::from_shape_fn((12, 12), |(a, b)| f64::from(a == b + 1 && a % 3 > 0));
            let filter = Array2::eye(12) - theta * lag;
            let prior = design.dot(&design.t()) + variance * &same_subject;
            let covariance = filter.dot(&prior).dot(&filter.t()) + 0.8 * Array2::<f64>::eye(12);
            let factor = Cholesky::new(covariance.view()).unwrap();
            let response = filter.dot(&study.values.select(Axis(1), &[1])) - &offsets;
            let squares = factor
                .solve_lower(response.view())
                .mapv(|each| each * each)
                .sum();
            let plain = -factor.lower().diag().mapv(f64::ln).sum() - squares / 2.0;
            regression.log_marginal(theta, variance, 0.8) - plain
        });
    assert!(
        differences
            .iter()
            .all(|each| (each - differences[0]).abs() < 1e-10),
        "{differences:?}"
    );
}

/// A study drawn from the priors and the model, and the value of each parameter that made it.
fn from_the_prior(priors: Priors, random: &mut Random) -> (Study, Vec<f64>) {
    let mut study = noise(3, 2, random);
    let sigma2 = inverse_gamma(random, 3.0, 2.0);
    let step_variance = inverse_gamma(random, 1.0, 1.0).sqrt();
    for sample in (0..12).filter(|sample| sample % 3 > 0) {
        let next = &study.omic.row(sample - 1) + step_variance.sqrt() * &study.omic.row(sample);
        study.omic.row_mut(sample).assign(&next);
    }
    let phi = study.groups().map(|samples| {
        let phi = Vec::from_iter(study.pathways.iter().map(|each| {
            let share: f64 = match priors.is_phi_uniform {
                true => random.random(),
                false => random.sample(rand_distr::Beta::new(0.5, 0.5).unwrap()),
            };
            each.lower + share * (each.upper - each.lower)
        }));
        let factor = Cholesky::new(precision(3, &study.pathways, &phi).view()).unwrap();
        let mut rows = study.values.slice_mut(s![samples, ..]);
        let correlated = factor.solve_upper(rows.t()) * sigma2.sqrt();
        rows.assign(&correlated.t());
        phi
    });
    let mut features = Vec::new();
    for mut values in study.values.columns_mut() {
        let [intercept, alpha] = [(); 2].map(|()| standard_normal(random));
        let global: f64 = random.sample(Cauchy::new(0.0, 1.0).unwrap());
        let local = StudentT::new(priors.tau).unwrap();
        let beta = [(); 2].map(|()| global * random.sample(local) * standard_normal(random));
        let (theta, variance) = (
            random.random_range(-1.0..1.0),
            inverse_gamma(random, 1.0, 0.1),
        );
        for subject in 0..4 {
            let (effect, mut residual) = (variance.sqrt() * standard_normal(random), 0.0);
            for sample in 3 * subject..3 * subject + 3 {
                residual = theta * residual + values[sample];
                let explained =
                    beta[0] * study.omic[[sample, 0]] + beta[1] * study.omic[[sample, 1]];
                values[sample] =
                    intercept + effect + alpha * study.dose[sample] + explained + residual;
            }
        }
        features.push((intercept, alpha, beta, theta, variance));
    }
    let whole = study.clone();
    // At the first, a middle and the last time.
    for (sample, feature) in [(0, 0), (7, 1), (11, 2)] {
        study.values[[sample, feature]] = f64::NAN;
        study.omic[[(sample + 3) % 12, feature % 2]] = f64::NAN;
    }
    let truth = parameters(&study)
        .into_iter()
        .map(|parameter| match parameter {
            Parameter::Intercept(at) => features[at].0,
            Parameter::Alpha(at) => features[at].1,
            Parameter::Beta(at, other) => features[at].2[other],
            Parameter::Theta(at) => features[at].3,
            Parameter::SubjectVariance(at) => features[at].4,
            Parameter::Phi(at, group) => phi[group][at],
            Parameter::Sigma2 => sigma2,
            Parameter::StepVariance => step_variance,
            Parameter::MissingValue(cell) => whole.values[cell],
            Parameter::MissingOmic(cell) => whole.omic[cell],
            Parameter::PhiDifference(at) => phi[0][at] - phi[1][at],
        });
    let truth = truth.collect();
    (study, truth)
}

/// Simulation-based calibration (Talts et al. 2018): a true value's rank among its posterior draws is uniform.
#[test]
fn true_values_have_uniform_ranks() {
    const STUDIES: usize = 400;
    const DRAWS: usize = 7;
    let mut counts = indexmap::IndexMap::<Parameter, [f64; DRAWS + 1]>::new();
    for seed in 0..STUDIES {
        let random = &mut stream(seed as u64, "calibration");
        let priors = Priors {
            is_phi_uniform: seed % 2 == 1,
            ..PRIORS
        };
        let (study, truth) = from_the_prior(priors, random);
        let length = chain::Length {
            warmup: 60,
            draws: DRAWS,
            thin: 20,
        };
        let draws = chain::run(&study, priors, length, random).unwrap().draws;
        for ((parameter, draws), truth) in
            parameters(&study).into_iter().zip(draws.rows()).zip(truth)
        {
            let rank = draws.iter().filter(|&&draw| draw < truth).count();
            counts.entry(parameter).or_default()[rank] += 1.0;
        }
    }
    let expected = STUDIES as f64 / (DRAWS + 1) as f64;
    let p_values = counts.iter().map(|(parameter, counts)| {
        let statistic = counts
            .iter()
            .map(|count| (count - expected).powi(2) / expected);
        (
            ChiSquared::new(DRAWS as f64).unwrap().sf(statistic.sum()),
            parameter,
            counts,
        )
    });
    let worst = p_values.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    // A right sampler fails once in a hundred seeds.
    assert!(worst.0 > 0.01 / counts.len() as f64, "{worst:?}");
}

#[test]
fn paths_run_through_unmeasured_compounds_and_take_the_nearest_id() {
    let edges = [[0, 1], [1, 2], [2, 3], [4, 5]];
    let features = [
        vec![0, 1],
        vec![],
        vec![2],
        vec![2],
        vec![3],
        vec![],
        vec![4],
    ];
    let expected = Pairs::from([([0, 1], 0.0), ([0, 2], 2.0), ([1, 2], 2.0)]);
    assert_eq!(shortest_paths(&edges, &features), expected);
}

#[test]
fn the_shrunk_share_is_the_priors_mean_shrinkage() {
    let random = &mut stream(0, "");
    for tau in [0.5, 1.2, 9.0] {
        let scales = (0..40_000).map(|_| random.sample::<f64, _>(StudentT::new(tau).unwrap()));
        let shrinkage: f64 = scales.map(|scale| 1.0 / (1.0 + scale * scale / tau)).sum();
        assert!((shrinkage / 40_000.0 - shrunk_share(tau)).abs() < 0.006);
        assert!((tau_for(shrunk_share(tau)) - tau).abs() < 1e-12);
    }
}

#[test]
fn predictions_have_the_covariance_of_the_inverse_precision() {
    // All observed values are equal, so a deviation is the size of a predicted covariance.
    let study = Study {
        times: 2,
        controls: 1000,
        values: Array2::zeros((4000, 2)),
        omic: Array2::zeros((4000, 0)),
        dose: Vec::new(),
        pathways: Vec::new(),
    };
    let matrix = ndarray::array![[1.0, -0.6], [-0.6, 1.0]];
    let (mut predictive, random) = (checks::Predictive::new(&study), &mut stream(0, ""));
    (0..5).for_each(|_| {
        predictive
            .add(&study.values, [&matrix; 2], 2.0, random)
            .unwrap()
    });
    let errors = predictive.deviations() - matrix.mapv(|cell: f64| 2.0 * cell.abs() / 0.64);
    assert!(errors.iter().all(|error| error.abs() < 0.1), "{errors}");
}
