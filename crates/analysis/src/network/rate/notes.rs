//! What the rate network leaves out of a series, or cannot take.

use metaboloom_data::text::listed;
use metaboloom_data::{Problem, Series};

use super::inference::{Error, MIN_TIME_POINTS, Rates};
use crate::network::kinetic::input::FLAT_SHARE;
use crate::study::name_features;

/// Leaves out what is constant or empty in every time course: it has no rate, and any other
/// constant would do as well as a source.
pub fn changing_features(series: &Series, warnings: &mut Vec<Problem>) -> Vec<usize> {
    let is_course = series
        .experiments()
        .iter()
        .any(|each| each.samples.len() > 1);
    let changes = |&feature: &usize| {
        let row = series.row(feature);
        let limit = FLAT_SHARE * row.iter().fold(0.0, |most, value| value.abs().max(most));
        let varies = |curve: &[f64]| {
            let lowest = curve
                .iter()
                .fold(f64::INFINITY, |least, value| value.min(least));
            curve.iter().any(|value| value - lowest > limit)
        };
        match is_course {
            true => series
                .experiments()
                .iter()
                .any(|each| varies(series.curve(feature, each))),
            false => varies(row),
        }
    };
    let (kept, flat): (Vec<usize>, Vec<usize>) = (0..series.features().len()).partition(changes);
    if !flat.is_empty() {
        warnings.push(Problem::note(
            format!(
                "left out {}: empty, or constant in time in every experiment",
                name_features(series.features(), &flat)
            ),
            "check the data, or remove them with `drop` in a `transform` step",
        ));
    }
    kept
}

pub fn note_data(series: &Series, conditions: &[&str], rates: &Rates, warnings: &mut Vec<Problem>) {
    if !rates.short.is_empty() {
        let names = listed(rates.short.iter().map(|&condition| conditions[condition]));
        warnings.push(Problem::new(
            format!("left out {names}, with fewer than {MIN_TIME_POINTS} times"),
            "measure more times there, or remove them with `drop` in a `transform` step",
        ));
    }
    let having = |test: &dyn Fn(usize) -> bool| {
        Vec::from_iter((0..series.features().len()).filter(|&feature| test(feature)))
    };
    let gappy = having(&|feature| series.row(feature).iter().any(|value| value.is_nan()));
    if !gappy.is_empty() {
        warnings.push(Problem::note(
            format!(
                "values of {} are missing: each one's own law was fitted to those that it has, and as a source it was interpolated",
                name_features(series.features(), &gappy)
            ),
            "if a missing value means a low one, impute it first with `transform`",
        ));
    }
    let lawless = having(&|feature| rates.losses[feature].is_nan());
    if !lawless.is_empty() {
        warnings.push(Problem::note(
            format!(
                "{} got no rate constants: no change over {MIN_TIME_POINTS} times of any condition",
                name_features(series.features(), &lawless)
            ),
            "check the data, or remove them with `drop` in a `transform` step",
        ));
    }
    let negative = having(&|feature| {
        let row = series.row(feature).iter();
        3 * row.clone().filter(|&&value| value < 0.0).count()
            > row.filter(|value| !value.is_nan()).count()
    });
    if series.log_base.is_some() || 2 * negative.len() > series.features().len() {
        let state = if series.log_base.is_some() {
            "logarithms"
        } else {
            "often negative"
        };
        warnings.push(Problem::new(
            format!("the values are {state}, but rate laws are about amounts"),
            "give the network the series before `log` or `scale`",
        ));
    }
}

pub fn too_few(found: &str) -> Problem {
    Problem::new(
        format!("a rate network needs 2 compounds that change in time, but the series has {found}"),
        "check the data, any selection, and `collapse`",
    )
}

pub fn explain(error: Error) -> Problem {
    match error {
        Error::TooFewTimes => Problem::new(
            format!("no condition has the {MIN_TIME_POINTS} times that a rate law needs"),
            "measure more times, or use `method: correlation`",
        ),
        Error::Numeric(failure) => Problem::new(
            format!("the rate laws could not be fitted: {failure}"),
            "check for extreme times and values, and for samples that nearly coincide",
        ),
    }
}
