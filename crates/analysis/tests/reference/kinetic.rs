//! The kinetic network against the CausalKinetiX package 0.2.3.

use std::collections::BTreeSet;
use std::path::PathBuf;

use ndarray::Array3;

use super::case;
use super::sheet::Sheet;
use crate::network::kinetic::inference::{
    self as kinetic, Courses, Kinetic, Reference, Score, Settings, Term,
};

/// Above this the package's λ and fit are rounding noise.
const WELL_CONDITIONED_SPAR: f64 = 1.2;

#[test]
fn paper_settings() {
    check("paper-settings", &Settings::paper(), None);
}

#[test]
fn paper_size() {
    check("paper-size", &Settings::paper(), None);
}

#[test]
fn flat_features() {
    check("flat-features", &Settings::paper(), None);
}

#[test]
fn package_defaults() {
    check("defaults", &Settings::package(), Some(0.02));
}

#[test]
fn options() {
    let settings = Settings {
        model_terms: 2,
        smaller_models: true,
        products: true,
        squares: true,
        screening: Some(12),
        score: Score::MeanRelative,
        intercept: true,
        folds: 3,
        ..Settings::package()
    };
    check("options", &settings, Some(0.02));
}

#[test]
fn maillard() {
    let settings = Settings {
        model_terms: 2,
        average_replicates: true,
        ..Settings::package()
    };
    check("maillard", &settings, Some(0.11));
}

#[test]
fn the_undirected_network() {
    let Some(study) = Study::read("defaults") else {
        return;
    };
    let settings = Settings::package();
    let targets: Vec<usize> = (0..study.features.len()).collect();
    let arrows = Kinetic::new(&study.courses, &settings)
        .unwrap()
        .arrows(&targets);
    let name = |feature: u32| study.features[feature as usize].as_str();
    let edges = kinetic::edges(&arrows).into_iter();
    let edges: Vec<_> = edges
        .map(|edge| ((name(edge.source), name(edge.target)), edge.weight))
        .collect();
    let sheet = Sheet::read(&study.folder.join("network.csv"));
    let ends = sheet.texts("source").into_iter().zip(sheet.texts("target"));
    let mut expected: Vec<_> = ends.zip(sheet.numbers("association")).collect();
    expected.sort_by_key(|edge| edge.0);
    assert_eq!(edges, expected);
}

#[test]
fn a_given_list_of_models_scores_as_the_enumeration_does() {
    let Some(study) = Study::read("defaults") else {
        return;
    };
    let sheet = study.sheet("model_scores", "f01");
    let model = |text: &str| {
        text.split('+')
            .map(|name| Term::Single(study.position(name)))
            .collect()
    };
    let models = sheet.texts("terms").into_iter().rev().map(model).collect();
    let settings = Settings {
        models: Some(models),
        ..Settings::package()
    };
    let method = Kinetic::new(&study.courses, &settings).unwrap();
    let terms: Vec<Term> = method.terms(0).iter().map(|kept| kept.term).collect();
    let mut scores = method.scores(0, &terms, &method.references(0));
    scores.reverse();
    assert_relative(&scores, &sheet.numbers("score"), 1e-4, "given models");
}

/// `noisy_tolerance` is for the scores of targets that are not well-conditioned.
fn check(name: &str, settings: &Settings, noisy_tolerance: Option<f64>) {
    let Some(study) = Study::read(name) else {
        return;
    };
    let method = Kinetic::new(&study.courses, settings).unwrap();
    if settings.screening.is_some() {
        study
            .targets("screened_terms")
            .iter()
            .for_each(|target| check_screening(&study, &method, target));
    }
    let scored = study.targets("model_scores");
    for name in study.targets("lambda") {
        let target = study.position(&name);
        let references = method.references(target);
        let is_well_conditioned = check_splines(&study, &references, &name);
        if !scored.contains(&name) {
            continue;
        }
        let terms: Vec<Term> = method.terms(target).iter().map(|kept| kept.term).collect();
        let scores = method.scores(target, &terms, &references);
        let expected = study.sheet("model_scores", &name).numbers("score");
        if is_well_conditioned {
            assert_relative(&scores, &expected, 1e-4, &name);
            let given =
                method.references_with(target, &study.sheet("lambda", &name).numbers("lambda"));
            assert_relative(
                &method.scores(target, &terms, &given),
                &expected,
                1e-6,
                &name,
            );
        } else {
            assert_relative(&scores, &expected, noisy_tolerance.unwrap(), &name);
        }
        check_ranking(&study, &method, &name, &method.variables(&terms, &scores));
    }
}

fn check_screening(study: &Study, method: &Kinetic, target: &str) {
    let row = |kept: &kinetic::Screened| {
        let term = match kept.term {
            Term::Single(feature) => study.features[feature].clone(),
            Term::Product(a, b) => format!("{}*{}", study.features[a], study.features[b]),
        };
        (
            term,
            kept.entry_step
                .map_or(String::new(), |step| step.to_string()),
        )
    };
    let kept: Vec<_> = method
        .terms(study.position(target))
        .iter()
        .map(row)
        .collect();
    let sheet = study.sheet("screened_terms", target);
    let expected = sheet
        .texts("term")
        .into_iter()
        .zip(sheet.texts("entry_step"));
    let expected: Vec<_> = expected
        .map(|(term, step)| (term.to_owned(), step.to_owned()))
        .collect();
    assert_eq!(kept, expected, "{target}");
}

/// Returns whether every unit is well-conditioned.
fn check_splines(study: &Study, references: &[Reference], target: &str) -> bool {
    let spars = study.sheet("lambda", target).numbers("spar");
    assert_eq!(spars.len(), references.len());
    let smooth = study.sheet("smooth", target);
    let (values, derivatives) = (smooth.numbers("value"), smooth.numbers("derivative"));
    let time_count = study.courses.times().len();
    for (unit, reference) in references.iter().enumerate() {
        if spars[unit] >= WELL_CONDITIONED_SPAR {
            continue;
        }
        assert!(
            (reference.spar - spars[unit]).abs() < 2e-3,
            "{target}, unit {unit}"
        );
        for (ours, theirs, tolerance) in [
            (&reference.values, &values, 1e-5),
            (&reference.derivatives, &derivatives, 1e-3),
        ] {
            let theirs = &theirs[unit * time_count..][..time_count];
            let largest = theirs.iter().fold(0.0, |most, value| value.abs().max(most));
            let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * largest;
            assert!(
                ours.iter().zip(theirs).all(is_close),
                "{target}, unit {unit}"
            );
        }
    }
    spars.iter().all(|&spar| spar < WELL_CONDITIONED_SPAR)
}

fn check_ranking(study: &Study, method: &Kinetic, target: &str, variables: &[kinetic::Variable]) {
    let sheet = study.sheet("variables", target);
    let [models_with, best_with] = ["models_with", "best_with"].map(|name| sheet.numbers(name));
    for (row, feature) in sheet.texts("feature").into_iter().enumerate() {
        let ours = variables
            .iter()
            .find(|ours| study.features[ours.feature] == feature)
            .unwrap();
        let counts = (ours.models_with as f64, ours.best_with as f64);
        assert_eq!(
            counts,
            (models_with[row], best_with[row]),
            "{feature} for {target}"
        );
    }
    let p_values: Vec<f64> = variables.iter().map(|variable| variable.p_value).collect();
    assert_relative(&p_values, &sheet.numbers("p_value"), 1e-9, target);

    let arrows = method
        .arrows(&[study.position(target)])
        .into_iter()
        .filter(|arrow| arrow.selected);
    let sources: BTreeSet<&str> = arrows
        .map(|arrow| study.features[arrow.variable.feature].as_str())
        .collect();
    assert_eq!(
        sources,
        study
            .sheet("edges", target)
            .texts("feature")
            .into_iter()
            .collect()
    );
}

fn assert_relative(ours: &[f64], theirs: &[f64], tolerance: f64, what: &str) {
    assert_eq!(ours.len(), theirs.len(), "{what}");
    for (row, (ours, theirs)) in ours.iter().zip(theirs).enumerate() {
        let is_close = ours == theirs || (ours / theirs - 1.0).abs() <= tolerance;
        assert!(
            is_close,
            "{what}, row {row}: {ours} is not {theirs} within {tolerance}"
        );
    }
}

struct Study {
    folder: PathBuf,
    features: Vec<String>,
    courses: Courses,
}

impl Study {
    fn read(name: &str) -> Option<Self> {
        let folder = case(&format!("kinetic/{name}"))?;
        let sheet = Sheet::read(&folder.join("series.csv"));
        let [
            (features, feature_of),
            (experiments, experiment_of),
            (times, time_of),
            (_, condition_of),
        ] = ["feature", "experiment", "time", "condition"].map(|column| levels(&sheet, column));
        let mut values =
            Array3::from_elem((features.len(), experiments.len(), times.len()), f64::NAN);
        let mut conditions = vec![0; experiments.len()];
        for (row, value) in sheet.numbers("value").into_iter().enumerate() {
            values[[feature_of[row], experiment_of[row], time_of[row]]] = value;
            conditions[experiment_of[row]] = condition_of[row];
        }
        let times = times.iter().map(|time| time.parse().unwrap()).collect();
        let courses = Courses::new(times, &conditions, values).unwrap();
        Some(Self {
            folder,
            features,
            courses,
        })
    }

    fn position(&self, feature: &str) -> usize {
        self.features
            .iter()
            .position(|name| name == feature)
            .unwrap()
    }

    fn targets(&self, file: &str) -> Vec<String> {
        levels(
            &Sheet::read(&self.folder.join(format!("{file}.csv"))),
            "target",
        )
        .0
    }

    /// The rows of one target, which is the first column of every file.
    fn sheet(&self, file: &str, target: &str) -> Sheet {
        let mut sheet = Sheet::read(&self.folder.join(format!("{file}.csv")));
        sheet.rows.retain(|row| row[0] == target);
        sheet
    }
}

/// A column's distinct texts in order of appearance, and which of them each row has.
fn levels(sheet: &Sheet, column: &str) -> (Vec<String>, Vec<usize>) {
    let mut known = indexmap::IndexSet::new();
    let rows = sheet
        .texts(column)
        .into_iter()
        .map(|text| known.insert_full(text).0)
        .collect();
    (known.into_iter().map(String::from).collect(), rows)
}
