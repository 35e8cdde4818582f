//! A study of two groups with perturbed pathways, after the simulation of Jendoubi and Ebbels (2020).

use ndarray::{Array1, Array2, s};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::normal;
use crate::numerics::linalg::{Cholesky, Failure};
use crate::numerics::moments::{mean, sd};
use crate::random::{Random, stream};
use crate::simulate::Icarh;

const COEFFICIENTS: [f64; 4] = [1.0, -1.0, 0.5, -0.5];
const OMIC_SHIFTS: [f64; 4] = [10.0, 1.0, -1.0, 2.0];
const DOSE_SHIFT: f64 = 4.0;

pub struct Pathway {
    pub members: Vec<usize>,
    /// What an analysis is told of the members.
    pub listed: Vec<usize>,
    pub is_perturbed: bool,
    /// In the controls and the cases, as a fit with the members 1 apart reports it.
    pub phi: [f64; 2],
}

/// The values have a row per feature, and a column per sample, subject by subject.
pub struct Simulated {
    pub values: Array2<f64>,
    pub omic: Array2<f64>,
    pub dose: Array1<f64>,
    /// Fewer than were asked for, if so many distinct ones were not found.
    pub pathways: Vec<Pathway>,
    pub alpha: Vec<f64>,
    pub beta: Array2<f64>,
    pub theta: Vec<f64>,
}

pub fn simulate(design: Icarh, seed: u64) -> Result<Simulated, Failure> {
    let (features, times, samples) = (
        design.features,
        design.times,
        design.subjects * design.times,
    );
    let border = design.subjects / 2 * times;
    // Streams of their own, so that the same study can be had with more wrong members or missing values.
    let (pathways, random) = (pathways(design, seed), &mut stream(seed, "values"));

    let mut dose = courses(design, 0.7, random);
    if design.binary_dose {
        dose.fill(0.0);
    }
    let shift = if design.binary_dose { 1.0 } else { DOSE_SHIFT };
    dose.slice_mut(s![border..])
        .mapv_inplace(|dose| dose + shift);
    let mut omic = Array2::zeros((design.omic_features, samples));
    for (at, mut row) in omic.rows_mut().into_iter().enumerate() {
        row.assign(&courses(design, random.random_range(-0.9..0.9), random));
        if at < design.omic_features.div_ceil(2) {
            let shift = OMIC_SHIFTS[random.random_range(0..4)];
            row.slice_mut(s![border..])
                .mapv_inplace(|value| value + shift);
        }
    }
    let mut coefficient = || COEFFICIENTS[random.random_range(0..4)];
    let alpha = Vec::from_iter((0..features).map(|_| coefficient()));
    let beta = Array2::from_shape_simple_fn((features, design.omic_features), coefficient);
    let theta = (0..features).map(|_| design.autoregression * random.random_range(-1.0..1.0));
    let theta = Vec::from_iter(theta);

    let mut values = Array2::from_shape_simple_fn((features, samples), || normal(random, 1.0));
    for (group, samples) in [0..border, border..samples].into_iter().enumerate() {
        let mut noise = values.slice_mut(s![.., samples]);
        let factor = Cholesky::new(precision(features, &pathways, group).view())?;
        let correlated = factor.solve_upper(noise.view());
        noise.assign(&correlated);
    }
    for (feature, mut row) in values.rows_mut().into_iter().enumerate() {
        for mut course in row.exact_chunks_mut(times) {
            (1..times).for_each(|time| course[time] += theta[feature] * course[time - 1]);
            course += normal(random, design.subject_sd);
        }
        row.scaled_add(alpha[feature], &dose);
        for (&beta, other) in beta.row(feature).into_iter().zip(omic.rows()) {
            row.scaled_add(beta, &other);
        }
    }
    let random = &mut stream(seed, "missing");
    for value in values.iter_mut().chain(&mut omic) {
        if random.random::<f64>() < design.missing {
            *value = f64::NAN;
        }
    }
    Ok(Simulated {
        values,
        omic,
        dose,
        pathways,
        alpha,
        beta,
        theta,
    })
}

/// An autoregression for each subject, with mean 0 and standard deviation 1.
fn courses(design: Icarh, correlation: f64, random: &mut Random) -> Array1<f64> {
    let mut all =
        Array1::from_shape_simple_fn(design.subjects * design.times, || normal(random, 1.0));
    for mut course in all.exact_chunks_mut(design.times) {
        course[0] /= (1.0 - correlation * correlation).sqrt();
        (1..design.times).for_each(|time| course[time] += correlation * course[time - 1]);
        let (centre, spread) = (mean(course.iter().copied()), sd(course.iter().copied()));
        course.mapv_inplace(|value| (value - centre) / spread);
    }
    all
}

fn pathways(design: Icarh, seed: u64) -> Vec<Pathway> {
    let (random, mistakes) = (&mut stream(seed, "pathways"), &mut stream(seed, "mistakes"));
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for _ in 0..100 * design.pathways {
        let members = (0..design.features).filter(|_| random.random_bool(design.membership));
        let members = Vec::from_iter(members);
        if members.len() > 1 && !sets.contains(&members) {
            sets.push(members);
        }
        if sets.len() == design.pathways {
            break;
        }
    }
    // A ROC curve needs some of both kinds.
    let least = (sets.len() / 2).min(2);
    let perturbed = loop {
        let flags = Vec::from_iter(sets.iter().map(|_| random.random_bool(0.5)));
        if (least..=sets.len() - least).contains(&flags.iter().filter(|&&flag| flag).count()) {
            break flags;
        }
    };
    let pathway = |(members, is_perturbed): (Vec<usize>, bool)| {
        let bounds = [1.0, 1.0 - members.len() as f64];
        let near = bounds.map(|bound| 2.0 * near_bound(bound, random));
        let shared = near[random.random_range(0..2)];
        Pathway {
            listed: with_mistakes(&members, design, mistakes),
            members,
            is_perturbed,
            phi: if is_perturbed { near } else { [shared; 2] },
        }
    };
    sets.into_iter().zip(perturbed).map(pathway).collect()
}

/// A normal draw about a point just inside the bound, between that and zero.
fn near_bound(bound: f64, random: &mut Random) -> f64 {
    loop {
        let size = bound.abs() - 0.005 + normal(random, 0.2);
        if size > 0.0 && size < bound.abs() {
            return size.copysign(bound);
        }
    }
}

/// Swaps members for outsiders. Their number is rounded at random, so that small pathways have their share too.
fn with_mistakes(members: &[usize], design: Icarh, random: &mut Random) -> Vec<usize> {
    let mut listed = members.to_vec();
    let mut outsiders = Vec::from_iter((0..design.features).filter(|at| !members.contains(at)));
    listed.shuffle(random);
    outsiders.shuffle(random);
    let count = (design.wrong * members.len() as f64 + random.random::<f64>()) as usize;
    for (member, outsider) in listed.iter_mut().zip(outsiders).take(count) {
        *member = outsider;
    }
    listed.sort_unstable();
    listed
}

fn precision(features: usize, pathways: &[Pathway], group: usize) -> Array2<f64> {
    let mut matrix = Array2::eye(features);
    for Pathway { members, phi, .. } in pathways {
        let weight = phi[group] / (2 * (members.len() - 1) * pathways.len()) as f64;
        for &a in members {
            (members.iter().filter(|&&b| b != a)).for_each(|&b| matrix[[a, b]] -= weight);
        }
    }
    matrix
}
