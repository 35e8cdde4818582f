//! FPCA against `pca.fd` of the R package fda 6.3.0, with and without its numerical integration.

use super::case;
use super::sheet::Sheet;
use super::smooth::{assert_close, read_curves};
use crate::fpca::decomposition::{Experiment, Quantity, Settings, fpca};
use crate::smooth::spline::Axis;

/// The ending of the files, and the tolerances of eigenvalues, proportions, harmonics and scores.
const EXPECTED: [(&str, [f64; 4]); 2] = [
    ("_exact.csv", [1e-6, 1e-7, 1e-6, 1e-6]),
    (".csv", [1e-4, 1e-5, 1e-3, 2e-2]),
];

fn check(name: &str, of: Quantity, harmonic_penalty: f64) {
    let Some(folder) = case(&format!("fpca/{name}")) else {
        return;
    };
    let (_, times, curves) = read_curves(&folder);
    let mut settings = Settings {
        of,
        harmonic_penalty,
        ..Settings::default()
    };
    settings.smoothing.axis = Axis::Unit(1.0);
    let experiment = Experiment {
        condition: "",
        times: &times,
        curves: curves.view(),
    };
    let result = fpca(&[experiment], &settings).unwrap();

    let gcv = Sheet::read(&folder.join("gcv.csv"));
    let selected = gcv.numbers("selected").iter().position(|&is| is == 1.0);
    let expected_lambda = gcv.numbers("log10_lambda")[selected.unwrap()];
    assert_eq!(result.log10_lambda, expected_lambda);
    assert_eq!(result.times, times);

    for (ending, tolerances) in EXPECTED {
        let [variance, harmonics, scores] = ["variance", "harmonics", "scores"]
            .map(|stem| Sheet::read(&folder.join(format!("{stem}{ending}"))));
        let mean = harmonics.numbers("mean");
        assert_close(&result.mean, &mean, tolerances[2], "mean");
        for component in 0..5 {
            let column = format!("pc{}", component + 1);
            let eigenvalue = variance.numbers("eigenvalue")[component];
            let actual = result.eigenvalues[component];
            assert_close(&[actual], &[eigenvalue], tolerances[0], &column);
            let proportion = variance.numbers("proportion")[component];
            assert!((result.proportions[component] - proportion).abs() <= tolerances[1]);

            let expected = harmonics.numbers(&column);
            let harmonic = result.harmonics.column(component);
            let sign = harmonic.dot(&ndarray::aview1(&expected)).signum();
            let harmonic = (&harmonic * sign).to_vec();
            assert_close(&harmonic, &expected, tolerances[2], &column);
            let actual = (&result.scores.column(component) * sign).to_vec();
            assert_close(&actual, &scores.numbers(&column), tolerances[3], &column);
        }
    }
}

#[test]
fn one_experiment() {
    check("one_experiment", Quantity::Values, 0.0);
}

#[test]
fn pooled_with_a_constant_curve() {
    check("pooled", Quantity::Values, 0.0);
}

#[test]
fn uneven_penalised() {
    check("uneven_penalised", Quantity::Values, 10.0);
}

#[test]
fn derivative() {
    check("derivative", Quantity::SplineRates, 0.0);
}

#[test]
fn real() {
    check("real", Quantity::Values, 0.0);
}
