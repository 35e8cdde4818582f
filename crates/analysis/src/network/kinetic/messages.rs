//! What is wrong with the settings or the design of a kinetic network, in the user's terms.

use metaboloom_data::text::{count, quoted, rounded, suggest};
use metaboloom_data::{Features, Problem, Series};

use crate::network::kinetic::inference::{Courses, Error, Regression, Settings};

pub fn unknown(features: &Features, name: &str, parameter: &str) -> Problem {
    let remedy = suggest(name, features.names().iter().map(String::as_str));
    Problem::new(
        format!(
            "`{parameter}` names {}, which is not a feature",
            quoted(name)
        ),
        remedy,
    )
}

pub fn note_design(
    series: &Series,
    courses: &Courses,
    settings: &Settings,
    warnings: &mut Vec<Problem>,
) {
    if courses.conditions().len() == 1 && settings.hold_out {
        warnings.push(Problem::new(
            "with one condition none can be held out, so laws were scored on the data that they were fitted to, and the edges show fit alone",
            "add experiments in other conditions, or name yours in a `condition` column",
        ));
    }
    if series.log_base.is_some() {
        let cause = "the values are logarithms, but rate laws are about amounts";
        warnings.push(Problem::new(
            cause,
            "give the network the series before `log`",
        ));
    }
    let has_constant = settings.intercept || settings.smaller_models;
    let has_unit_steps = courses
        .times()
        .windows(2)
        .all(|pair| (pair[1] - pair[0] - 1.0).abs() < 1e-6);
    if settings.regression == Regression::Integrated && has_constant && !has_unit_steps {
        warnings.push(Problem::new(
            "as in the package, a constant is fitted as a change per step but used as a rate, which is right only for time steps of 1",
            "set `regression: derivative`",
        ));
    }
}

pub fn explain(error: Error, feature_count: usize) -> Problem {
    let features = count(feature_count, "usable feature");
    let (cause, remedy) = match error {
        Error::Incomplete => return Problem::internal("the courses are incomplete"),
        Error::Setting { name, allowed } => {
            return Problem::new(
                format!("`{name}` must be {allowed}"),
                "change it, or remove it for the default",
            );
        }
        Error::TooFewTimes { found, needed } => (
            format!(
                "there are {}, and at least {needed} are needed",
                count(found, "time")
            ),
            "measure more times, or use `method: correlation`",
        ),
        Error::TooManyTimes { found, limit } => (
            format!("{found} times pass the limit of {limit}"),
            "keep fewer with `select` in a `transform` step",
        ),
        Error::UnevenTimes => (
            "the times are too unevenly spaced to fit splines".into(),
            "drop samples that nearly coincide, and check the unit of time",
        ),
        Error::TooFewTerms { found, needed } => (
            format!("a model has {needed} terms, but with {features} there are only {found}"),
            "add features, or lower `model_terms`",
        ),
        Error::TooManyTerms { found, limit } => (
            format!("{features} give {found} terms, which passes the limit of {limit}"),
            "keep fewer features, or set `products: false`",
        ),
        Error::TooManyKeptTerms { found, limit } => (
            format!("models would draw on {found} terms, which passes the limit of {limit}"),
            "set `screening: 30`",
        ),
        Error::TooManyModels { found, limit } => (
            format!(
                "each target would have {} models, which passes the limit of {limit}",
                rounded(found)
            ),
            "set `screening: 30` or fewer, or lower `model_terms`",
        ),
        Error::TooFewModels { found, best } => (
            format!(
                "{features} give {}, too few to single out the best {best}",
                count(found, "model")
            ),
            "add features, or lower `model_terms` or `best_models`",
        ),
    };
    Problem::new(cause, remedy)
}
