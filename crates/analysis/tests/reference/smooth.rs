//! Smoothing against `smooth.basis` of the R package fda 6.3.0.

use std::path::Path;

use ndarray::Array2;

use super::case;
use super::sheet::Sheet;
use crate::smooth::spline::{Axis, Settings, Smoother};

/// The names, times and values (a row per curve) of a case's `input.csv`.
pub fn read_curves(folder: &Path) -> (Vec<String>, Vec<f64>, Array2<f64>) {
    let input = Sheet::read(&folder.join("input.csv"));
    let (names, times) = (input.header[1..].to_vec(), input.numbers("time"));
    let values = names.iter().flat_map(|name| input.numbers(name)).collect();
    let curves = Array2::from_shape_vec((names.len(), times.len()), values).unwrap();
    (names, times, curves)
}

/// Asserts agreement within `tolerance` times the largest expected magnitude.
pub fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_eq!(actual.len(), expected.len(), "{what}");
    let scale = expected.iter().fold(0.0, |a: f64, b| a.max(b.abs()));
    for (actual, expected) in actual.iter().zip(expected) {
        let is_close = (actual - expected).abs() <= tolerance * scale;
        assert!(is_close, "{what}: {actual} is not {expected}");
    }
}

fn numbers_of(sheet: &Sheet, feature: &str, column: &str) -> Vec<f64> {
    let rows = sheet
        .texts("feature")
        .into_iter()
        .zip(sheet.numbers(column));
    rows.filter(|row| row.0 == feature)
        .map(|row| row.1)
        .collect()
}

fn settings(derivative: usize) -> Settings {
    Settings {
        derivative,
        axis: Axis::Unit(1.0),
        ..Settings::default()
    }
}

fn check(name: &str, derivative: usize) {
    let Some(folder) = case(&format!("smooth/{name}")) else {
        return;
    };
    let (names, times, curves) = read_curves(&folder);
    let [gcv, selected, fitted] =
        ["gcv.csv", "selected.csv", "fit.csv"].map(|file| Sheet::read(&folder.join(file)));
    let smoother = Smoother::new(&times, &settings(derivative)).unwrap();
    let results = smoother.map(curves.view(), |curve| {
        let path: Vec<_> = (0..33).map(|at| (curve.df(at), curve.gcv(at))).collect();
        (path, curve.best_fit())
    });
    for (feature, result) in names.iter().zip(results.unwrap()) {
        let (path, fit) = result.unwrap();
        let expected_df = numbers_of(&gcv, feature, "df");
        let expected_gcv = numbers_of(&gcv, feature, "gcv");
        for (at, (df, gcv)) in path.into_iter().enumerate() {
            assert!((df - expected_df[at]).abs() <= 1e-5, "df of {feature}");
            assert_close(&[gcv], &[expected_gcv[at]], 5e-5, feature);
        }
        let expected_lambda = numbers_of(&selected, feature, "log10_lambda");
        assert_eq!(expected_lambda, [fit.log10_lambda], "{feature}");
        assert_eq!(fit.edge.is_some(), fit.log10_lambda.abs() == 4.0);

        let at = numbers_of(&fitted, feature, "time");
        let columns = [("value", 1e-6), ("d1", 1e-5), ("d2", 1e-4)];
        for (order, (column, tolerance)) in columns.into_iter().enumerate() {
            let actual = smoother.sampler(&at, order).sample(&fit);
            let expected = numbers_of(&fitted, feature, column);
            assert_close(
                &actual,
                &expected,
                tolerance,
                &format!("{feature} {column}"),
            );
        }
    }
}

#[test]
fn even_index() {
    check("even_index", 1);
}

#[test]
fn even_hours() {
    check("even_hours", 1);
}

#[test]
fn cubic() {
    check("cubic", 0);
}

#[test]
fn uneven() {
    check("uneven", 1);
}

#[test]
fn short() {
    check("short", 1);
}

#[test]
fn missing() {
    check("missing", 1);
}

#[test]
fn real() {
    check("real", 1);
}

#[test]
fn basis_penalty_and_gram_matrices() {
    let folder = case("smooth/short").unwrap();
    let (_, times, _) = read_curves(&folder);
    let basis = settings(1).basis(&times).unwrap();
    for (file, matrix) in [
        ("basis.csv", basis.design(&times, 0).to_dense()),
        ("penalty.csv", basis.penalty(3)),
        ("gram.csv", basis.gram()),
        ("gram.csv", basis.inner_products(&basis)),
    ] {
        let cells = Sheet::read(&folder.join(file)).rows.concat();
        let expected: Vec<f64> = cells.iter().map(|cell| cell.parse().unwrap()).collect();
        assert_close(matrix.as_slice().unwrap(), &expected, 1e-10, file);
    }
}
