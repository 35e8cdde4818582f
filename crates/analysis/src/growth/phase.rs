//! The exponential phase of a culture, from its biomass: how it sets in, and after which sample it ends.
//!
//! Every choice gets its marginal likelihood, with the size of the noise unknown. Samples after the end may lie anywhere.

use std::f64::consts::PI;

use super::curve::{Course, Onset, Track, curvature, minimise};
use crate::numerics::simd::dot;

pub const MIN_POINTS: usize = 3;
/// The error that a value is expected to have, as a share, and the number of samples that this guess is worth.
pub const USUAL_ERROR: f64 = 0.03;
pub const GUESS_WORTH: f64 = 2.0;
/// An error grows with the biomass plus this share of the largest: in proportion, in part, or hardly at all.
/// Each has its prior. The last is the usual assumption, and stands unless the data speak against it.
const ERROR_FLOORS: [(f64, f64); 3] = [(0.01, 0.1), (0.2, 0.1), (5.0, 0.8)];
const ONSETS: [(Onset, f64); 3] = [
    (Onset::Immediate, 0.6),
    (Onset::Sharp, 0.3),
    (Onset::Gradual, 0.1),
];
/// That the samples go on beyond the phase.
const RUNS_ON: f64 = 0.3;
/// The range, as a share of the largest biomass, in which a later sample lies.
const LATER_RANGE: f64 = 0.6;
/// Of more samples, so many are tried as the end, and then those around the best.
const MAX_ENDS: usize = 24;
/// Less likely choices do not widen an interval.
const MIN_WEIGHT: f64 = 0.02;

#[derive(Debug, Clone)]
pub struct Phase {
    pub course: Course,
    /// Up to the end of the phase.
    pub biomass: Track,
    pub weight: f64,
}

impl Phase {
    /// Two samples must show growth.
    pub fn latest_lag(biomass: &Track) -> f64 {
        0.999 * biomass.times[biomass.times.len() - 2]
    }
}

/// The likely ones, best first, with weights that add up to 1.
pub fn phases(times: &[f64], values: &[f64]) -> Vec<Phase> {
    let (count, mut all) = (times.len(), Vec::new());
    let stride = count.div_ceil(MAX_ENDS);
    let until = |end: usize| {
        ERROR_FLOORS.into_iter().flat_map(move |floor| {
            ONSETS
                .into_iter()
                .filter_map(move |onset| phase(times, values, end, floor, onset))
        })
    };
    all.extend((MIN_POINTS..=count).rev().step_by(stride).flat_map(until));
    let order = |a: &Phase, b: &Phase| b.weight.total_cmp(&a.weight);
    if let Some(best) = all
        .iter()
        .min_by(|a, b| order(a, b))
        .map(|best| best.biomass.times.len())
    {
        let near = (best + 1).saturating_sub(stride).max(MIN_POINTS)..(best + stride).min(count);
        all.extend(near.filter(|&end| end != best).flat_map(until));
    }
    all.sort_by(order);
    let best = all.first().map_or(0.0, |best| best.weight);
    all.iter_mut()
        .for_each(|phase| phase.weight = libm::exp(phase.weight - best));
    all.retain(|phase| phase.weight > MIN_WEIGHT);
    let total: f64 = all.iter().map(|phase| phase.weight).sum();
    all.iter_mut().for_each(|phase| phase.weight /= total);
    all
}

/// Of the first `end` samples. Its weight is still a logarithm.
fn phase(
    times: &[f64],
    values: &[f64],
    end: usize,
    (floor, floor_prior): (f64, f64),
    (onset, prior): (Onset, f64),
) -> Option<Phase> {
    let errors = values
        .iter()
        .map(|value| USUAL_ERROR * (value.abs() + floor) / (1.0 + floor))
        .collect();
    let biomass = Track {
        times: times.into(),
        values: values.into(),
        errors,
        decay: None,
    }
    .until(times[end - 1]);
    let (residuals, latest) = (
        |course: Course| biomass.fit(course).residuals,
        Phase::latest_lag(&biomass),
    );
    let growth = libm::log(values[end - 1].max(1e-3) / values[0].max(1e-3)).max(0.05);
    let fitted = |share: &f64| {
        let start = Course {
            onset,
            rate: growth / (times[end - 1] - (share * latest).max(times[0])),
            lag: share * latest,
        };
        let course = minimise(start, latest, &residuals);
        (course, dot(&residuals(course), &residuals(course)))
    };
    let starts = if onset == Onset::Immediate {
        &[0.0][..]
    } else {
        &[0.2, 0.6]
    };
    let (course, squares) = starts
        .iter()
        .map(fitted)
        .min_by(|a, b| a.1.total_cmp(&b.1))?;
    let fit = biomass.fit(course);
    // Growth that speeds up has not ended, and a lag needs a sample in it.
    let is_slower = times
        .get(end)
        .is_none_or(|&next| values[end] < fit.coefficients[0] * biomass.terms(course, next)[0]);
    if !is_slower
        || fit.coefficients[0] <= 0.0
        || (onset != Onset::Immediate && course.lag <= times[0])
    {
        return None;
    }
    let free = (end - 1 - course.parameter_count()) as f64;
    let noise = libm::lgamma((free + GUESS_WORTH) / 2.0)
        - free / 2.0 * libm::log(PI)
        - (free + GUESS_WORTH) / 2.0 * libm::log(squares + GUESS_WORTH);
    let ([first, off, last], _) = curvature(course, &residuals);
    let first_error = fit
        .influences
        .iter()
        .map(|each| each[0] * each[0])
        .sum::<f64>()
        .sqrt()
        / fit.coefficients[0];
    let determinant = if onset == Onset::Immediate {
        first
    } else {
        (first * last - off * off) / 4.0
    };
    let scales: f64 = biomass.errors.iter().map(|&error| libm::log(error)).sum();
    let later = match times.len() - end {
        0 => libm::log(1.0 - RUNS_ON),
        count => libm::log(RUNS_ON / times.len() as f64) - count as f64 * libm::log(LATER_RANGE),
    };
    let weight = libm::log(prior * floor_prior) + noise - scales + libm::log(first_error.min(1.0))
        - libm::log(determinant) / 2.0
        + later;
    weight.is_finite().then_some(Phase {
        course,
        biomass,
        weight,
    })
}
