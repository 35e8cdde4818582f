use ndarray::{Array1, array};
use rand_distr::{Distribution, StandardNormal};

use super::curves::{Groups, weights};
use super::*;
use crate::random::stream;

const A: [f64; 10] = [5.1, 4.9, 6.2, 5.8, 7.4, 5.5, 6.1, 6.9, 5.0, 6.6];
const B: [f64; 10] = [4.1, 5.2, 4.4, 5.9, 3.8, 4.7, 4.95, 5.3, 4.0, 4.6];
const TIED: [f64; 5] = [4.1, 5.1, 4.9, 5.8, 4.1];

#[test]
fn the_tests_equal_scipys() {
    // From SciPy 1.17.1.
    let cases = [
        (
            student(&A, &B[..6]),
            2.9913709705227323,
            0.00971626269425037,
        ),
        (student(&A[..1], &B), 0.5887057004776372, 0.5705363890314707),
        (welch(&A, &B[..6]), 3.071114448892658, 0.01009407722818595),
        (paired(&B, &A), -3.5780552218908275, 0.005948814094898796),
        (mann_whitney(&A, &B), 88.0, 0.004586392080253494),
        (mann_whitney(&B[..8], &A), 12.0, 0.011655011655011656),
        (mann_whitney(&A, &TIED), 42.5, 0.03665893377776403),
        (
            welch(&A.map(|value| value + 500.0), &B),
            1479.0316331273486,
            1.0071170048929756e-44,
        ),
    ];
    for (outcome, statistic, p_value) in cases {
        assert!(
            (outcome.statistic / statistic - 1.0).abs() < 1e-11
                && (outcome.p_value / p_value - 1.0).abs() < 1e-9,
            "{outcome:?}: {statistic} {p_value}"
        );
    }
}

#[test]
fn too_few_or_equal_values_are_not_tested() {
    for test in [student, welch, paired, mann_whitney] {
        assert!(test(&[], &[]).p_value.is_nan() && test(&[0.1; 3], &[0.1; 3]).p_value.is_nan());
    }
    assert!(welch(&[1.0], &B).p_value.is_nan() && student(&[1.0], &[2.0]).p_value.is_nan());
}

#[test]
fn few_curves_are_relabelled_in_every_way() {
    let (grid, level) = (weights(&[0.0, 1.0, 4.0]), |level: f64| {
        array![level, level, level]
    });
    let apart = Groups {
        cases: [1.0, 1.1, 1.2].map(level).into(),
        controls: [3.0, 3.1, 3.2].map(level).into(),
        pairs: Vec::new(),
    };
    let outcome = apart.test(&grid, 1000, &mut stream(0, ""));
    assert!((outcome.statistic + 2.0).abs() < 1e-12 && outcome.p_value == 2.0 / 20.0);
    // The subjects differ far more than the treatments, which only pairing can see through.
    let pairs = Vec::from_iter(
        (0..5).map(|subject| [1.0, 0.0].map(|effect| level(f64::from(100 * subject) + effect))),
    );
    assert_eq!(
        Groups {
            pairs,
            ..Groups::default()
        }
        .test(&grid, 1000, &mut stream(0, ""))
        .p_value,
        2.0 / 32.0
    );
}

#[test]
fn random_walks_are_called_at_the_stated_rate() {
    let (mut random, grid) = (stream(1, "walks"), weights(&[0.0, 1.0, 2.0, 5.0, 9.0]));
    let mut called = 0;
    for _ in 0..600 {
        let mut walk = || {
            let mut steps =
                Array1::<f64>::from_shape_simple_fn(5, || StandardNormal.sample(&mut random));
            steps.accumulate_axis_inplace(ndarray::Axis(0), |before, step| *step += before);
            steps
        };
        let (cases, controls) = (
            (0..5).map(|_| walk()).collect(),
            (0..7).map(|_| walk()).collect(),
        );
        let groups = Groups {
            cases,
            controls,
            pairs: vec![[walk(), walk()]],
        };
        called += usize::from(groups.test(&grid, 399, &mut random).p_value <= 0.05);
    }
    assert!((15..=45).contains(&called), "{called} of 600");
}
