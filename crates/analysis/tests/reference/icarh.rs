//! The iCARH likelihood and the bounds on phi against the R package's Stan program. `e2e/icarh.rs` has the posteriors.

use std::collections::HashMap;
use std::path::Path;

use ndarray::Array2;

use super::case;
use super::sheet::Sheet;
use crate::icarh::model::pathway::{Pairs, link};
use crate::icarh::model::{Effects, Pathway, Study, log_likelihoods};

const CASES: [&str; 2] = ["icarh/small", "icarh/small-missing"];

fn assert_close(actual: f64, expected: f64) {
    assert!(
        (actual / expected - 1.0).abs() < 1e-9,
        "{actual} is not {expected}"
    );
}

/// `m03` is 2.
fn position(name: &str) -> usize {
    name[1..].parse::<usize>().unwrap() - 1
}

fn pathways(folder: &Path) -> Vec<Pathway> {
    let mut all = Vec::new();
    for row in Sheet::read(&folder.join("pathways.csv")).rows {
        let [pathway, a, b] = [0, 1, 2].map(|column| position(&row[column]));
        all.resize(all.len().max(pathway + 1), Pairs::new());
        link(&mut all[pathway], a, b, row[3].parse().unwrap());
    }
    all.iter()
        .map(|pairs| Pathway::new(pairs).unwrap())
        .collect()
}

#[test]
fn phi_has_the_packages_bounds() {
    for folder in CASES.map(|name| case(name).unwrap()) {
        let (sheet, pathways) = (
            Sheet::read(&folder.join("phi_bounds.csv")),
            pathways(&folder),
        );
        assert_eq!(pathways.len(), sheet.rows.len());
        for (at, pathway) in pathways.iter().enumerate() {
            assert_close(pathway.lower, sheet.numbers("lower")[at]);
            assert_close(pathway.upper, sheet.numbers("upper")[at]);
        }
    }
}

#[test]
fn each_samples_log_likelihood_is_stans() {
    for folder in CASES.map(|name| case(name).unwrap()) {
        let read = |name: &str| Sheet::read(&folder.join(format!("{name}.csv")));
        let (points, expected, doses) = (read("points"), read("log_lik"), read("treatment"));
        let times = doses.numbers("time").into_iter().fold(0.0, f64::max) as usize;
        let subjects = doses.rows.len() / times;
        for point in ["1", "2", "3"] {
            let rows = points.rows.iter().filter(|row| row[0] == point);
            let known: HashMap<_, f64> =
                rows.map(|row| (&row[1], row[2].parse().unwrap())).collect();
            let value = |name: String| known[&name];
            // The files run by subject, then time, then feature.
            let matrix = |file: &str, missing: &str| {
                let rows = read(file).rows;
                let cells = rows.iter().map(|row| match row[4].as_str() {
                    "" => value(format!("{missing}[{};{};{}]", row[0], row[2], row[3])),
                    cell => cell.parse().unwrap(),
                });
                let shape = (subjects * times, rows.len() / subjects / times);
                Array2::from_shape_vec(shape, cells.collect()).unwrap()
            };
            let study = Study {
                times,
                controls: subjects / 2,
                values: matrix("series", "x_missing"),
                omic: matrix("second_omic", "y_missing"),
                dose: doses.numbers("dose"),
                pathways: pathways(&folder),
            };
            let effects = Vec::from_iter((1..=study.features()).map(|m| {
                let fixed = ["intercept", "alpha"].map(|name| format!("{name}[m{m:02}]"));
                let beta = (1..=study.omic.ncols()).map(|k| format!("beta[m{m:02};y{k:02}]"));
                let own = (1..=subjects).map(|i| format!("subject_effect[m{m:02};s{i:02}]"));
                Effects {
                    coefficients: fixed.into_iter().chain(beta).map(value).collect(),
                    subjects: own.map(value).collect(),
                    theta: value(format!("theta[m{m:02}]")),
                }
            }));
            let [control, treated] = ["control", "case"].map(|group| {
                Vec::from_iter(
                    (1..=study.pathways.len()).map(|p| value(format!("phi[p{p:02};{group}]"))),
                )
            });
            let sigma2 = value("sigma2".into());
            let actual = log_likelihoods(&study, &effects, [&control, &treated], sigma2).unwrap();
            let expected = Vec::from_iter(expected.rows.iter().filter(|row| row[0] == point));
            assert_eq!(actual.len(), expected.len());
            for (actual, row) in actual.into_iter().zip(expected) {
                assert_close(actual, row[3].parse().unwrap());
            }
        }
    }
}
