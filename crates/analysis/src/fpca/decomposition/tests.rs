use rand::RngExt;

use super::*;
use crate::random::stream;

/// Twelve smooth curves, the same on whatever grid they are sampled.
fn sample(times: &[f64]) -> Array2<f64> {
    let mut random = stream(1, "shapes");
    let weights = Array2::from_shape_fn((12, 3), |_| random.random_range(-1.0..1.0));
    let shapes = Array2::from_shape_fn((3, times.len()), |(shape, index)| match shape {
        0 => times[index],
        1 => 2.0 * (times[index] / 3.0).sin(),
        _ => (times[index] / 1.5).cos(),
    });
    weights.dot(&shapes)
}

fn grid(start: f64, step: f64, count: u32) -> Vec<f64> {
    (0..count).map(|i| start + step * f64::from(i)).collect()
}

fn analyse(runs: &[(&[f64], &Array2<f64>)], settings: &Settings) -> Result<Fpca, Error> {
    let experiments = runs.iter().map(|&(times, curves)| Experiment {
        condition: "",
        times,
        curves: curves.view(),
    });
    fpca(&experiments.collect::<Vec<_>>(), settings)
}

fn copies_differ_by(result: &Fpca) -> f64 {
    let (first, second) = result.scores.view().split_at(Axis(0), 12);
    (&first - &second).fold(0.0, |largest, error| error.abs().max(largest))
}

fn with_ends(ends: Ends) -> Settings {
    Settings {
        ends,
        ..Settings::default()
    }
}

#[test]
fn a_curve_scores_the_same_on_any_grid_over_the_shared_span() {
    let (short, long) = (grid(0.0, 0.25, 41), grid(0.4, 0.37, 60));
    let settings = Settings {
        standardise: false,
        ..Settings::default()
    };
    let runs = [(&short[..], &sample(&short)), (&long[..], &sample(&long))];
    let result = analyse(&runs, &settings).unwrap();
    assert_eq!(result.times.first(), Some(&0.4));
    assert_eq!(result.times.last(), Some(&10.0));
    assert!(copies_differ_by(&result) < 1e-4);
}

#[test]
fn stretching_ignores_the_clock() {
    let (early, late) = (grid(0.0, 0.25, 41), grid(100.0, 3.0, 41));
    let curves = sample(&early);
    let runs = [(&early[..], &curves), (&late[..], &curves)];
    let apart = Error::NoSharedSpan {
        ends_first: (0, 10.0),
        starts_last: (1, 100.0),
    };
    assert_eq!(analyse(&runs, &Settings::default()).err(), Some(apart));
    let settings = Settings {
        align: Align::Stretch,
        ..Settings::default()
    };
    assert!(copies_differ_by(&analyse(&runs, &settings).unwrap()) < 1e-8);
}

#[test]
fn signs_follow_the_harmonics_and_scores_have_the_eigenvalues_as_variance() {
    let times = grid(0.0, 0.25, 41);
    let result = analyse(&[(&times, &sample(&times))], &Settings::default()).unwrap();
    let mirror = analyse(&[(&times, &-sample(&times))], &Settings::default()).unwrap();
    assert_eq!(result.eigenvalues.len(), 3, "there are three shapes");
    assert!(result.harmonics[[40, 0]] > result.harmonics[[0, 0]]);
    let sum = &result.scores + &mirror.scores;
    assert!(sum.iter().all(|score| score.abs() < 1e-8));
    for (scores, eigenvalue) in result.scores.columns().into_iter().zip(result.eigenvalues) {
        assert!((scores.var(0.0) / eigenvalue - 1.0).abs() < 1e-9);
    }
}

#[test]
fn curves_that_stop_early_are_held_trimmed_or_dropped() {
    let times = grid(0.0, 0.25, 41);
    let mut curves = sample(&times);
    curves.slice_mut(s![2, 31..]).fill(f64::NAN);
    curves.slice_mut(s![3, 28..34]).fill(f64::NAN);
    curves.slice_mut(s![5, 3..]).fill(f64::NAN);
    let run = |ends| analyse(&[(&times, &curves)], &with_ends(ends)).unwrap();
    let id = |curve| {
        let experiment = 0;
        vec![CurveId { experiment, curve }]
    };

    let held = run(Ends::Hold);
    assert_eq!((held.changes.held, held.changes.sparse), (id(2), id(5)));
    assert_eq!(held.curves.len(), 11);
    let trimmed = run(Ends::Trim);
    assert_eq!(trimmed.times.last(), Some(&7.5));
    assert_eq!(trimmed.curves.len(), 11);
    let dropped = run(Ends::Drop);
    assert_eq!((dropped.changes.dropped, dropped.curves.len()), (id(2), 10));
}

#[test]
fn noise_has_little_signal_and_can_be_left_out() {
    let times = grid(0.0, 0.25, 41);
    let (mut curves, mut random) = (sample(&times), stream(1, "noise"));
    curves.row_mut(4).mapv_inplace(|_| random.random());
    let all = analyse(&[(&times, &curves)], &Settings::default()).unwrap();
    assert!(all.signal[4] < 0.3 && all.signal[5] > 0.99);
    let settings = Settings {
        min_signal: 0.5,
        ..Settings::default()
    };
    let clean = analyse(&[(&times, &curves)], &settings).unwrap();
    assert_eq!(clean.changes.noisy, [all.curves[4]]);
    assert_eq!((clean.scores.nrows(), clean.eigenvalues.len()), (11, 3));
}

#[test]
fn curves_without_variation_are_refused() {
    let times = grid(0.0, 1.0, 10);
    let flat = Array2::from_elem((4, 10), 0.1);
    let lines = Array2::from_shape_fn((4, 10), |(curve, time)| 0.1 * (curve * time + time) as f64);
    for of in [Quantity::Values, Quantity::Rates, Quantity::SplineRates] {
        let settings = Settings {
            of,
            ..Settings::default()
        };
        for curves in [&flat, &lines] {
            let error = analyse(&[(&times, curves)], &settings).err();
            assert_eq!(error, Some(Error::NoVariation));
        }
    }
    let none = analyse(&[], &Settings::default()).err();
    assert_eq!(none, Some(Error::TooFewCurves { found: 0 }));
}
