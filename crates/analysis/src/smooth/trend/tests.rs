use ndarray::Array2;
use rand::RngExt;

use super::*;
use crate::numerics::linalg::Cholesky;
use crate::random::{standard_normal, stream};

#[test]
fn the_filter_equals_the_dense_formulas() {
    let mut random = stream(2, "dense");
    for _ in 0..40 {
        let (length, ratio) = (
            random.random_range(0.05..4.0),
            libm::exp10(random.random_range(-6.0..1.0)),
        );
        let mut times = Vec::from_iter((0..30).map(|_| random.random::<f64>()));
        times.sort_by(f64::total_cmp);
        let mut values = Vec::from_iter(
            times
                .iter()
                .map(|t| libm::sin(5.0 * t) + 0.01 * standard_normal(&mut random)),
        );
        values[random.random_range(1..29)] = f64::NAN;
        let process = kalman::Process::new(&times, length);
        let posterior = process.posterior(&values, ratio);

        let seen = Vec::from_iter((0..30).filter(|&at| !values[at].is_nan()));
        let pace = 5.0_f64.sqrt() / length;
        let matern = |x: f64| (1.0 + x.abs() + x * x / 3.0) * libm::exp(-x.abs());
        let slope = |x: f64| -pace * x * (1.0 + x.abs()) * libm::exp(-x.abs()) / 3.0;
        let table = |of: &dyn Fn(f64) -> f64, columns: &[usize]| {
            let entry = |(i, j): (usize, usize)| of(pace * (times[columns[j]] - times[seen[i]]));
            Array2::from_shape_fn((29, columns.len()), entry)
        };
        let factor =
            Cholesky::new((table(&matern, &seen) + Array2::<f64>::eye(29) * ratio).view()).unwrap();
        let data =
            factor.solve_lower(Array2::from_shape_fn((29, 1), |(i, _)| values[seen[i]]).view());
        let (data, all) = (data.column(0), Vec::from_iter(0..30));
        let [levels, slopes] =
            [table(&matern, &all), table(&slope, &all)].map(|each| factor.solve_lower(each.view()));
        for (at, estimate) in posterior.estimates.iter().enumerate() {
            let column = slopes.column(at);
            let variance = data.dot(&data) / 26.0 * (pace * pace / 3.0 - column.dot(&column));
            assert!((estimate.value - levels.column(at).dot(&data)).abs() < 1e-7);
            assert!((estimate.rate - column.dot(&data)).abs() < 1e-5);
            assert!((estimate.rate_variance / variance - 1.0).abs() < 1e-4);
        }
        let inverse = factor.solve_lower(Array2::eye(29).view());
        let log_determinant: f64 = inverse.diag().iter().map(|d| -2.0 * libm::log(*d)).sum();
        let expected = -0.5 * (log_determinant + 28.0 * libm::log(data.dot(&data)));
        assert!((process.log_likelihoods(&values, [ratio])[0] - expected).abs() < 1e-5);
        assert!((posterior.df - 29.0 + ratio * inverse.mapv(|d| d * d).sum()).abs() < 1e-5);
    }
}

#[test]
fn a_fit_does_not_dip_before_a_rise_or_swing_across_a_gap() {
    let times = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 12.0, 17.0];
    let values = [0.1, 0.5, 4.0, 45.0, 88.0, 97.0, 99.0, 99.5, f64::NAN, 100.0];
    let trend = fit(&times, &values).unwrap();
    assert!(trend.values[0] >= 0.0 && trend.values.is_sorted());
    assert!(trend.rates.iter().all(|&rate| rate >= 0.0));
    assert!(trend.rates[9] < 1.0 && trend.rates[3] > 40.0);
}

#[test]
fn a_substrate_that_runs_out_has_a_steady_rate_until_then() {
    let times = Vec::from_iter((0..12).map(f64::from));
    let level = |time: &f64| (60.0 - 10.0 * time).max(0.0) + 0.1 * (time % 2.0);
    let trend = fit(&times, &Vec::from_iter(times.iter().map(level))).unwrap();
    assert!(
        trend.rates[..6]
            .iter()
            .all(|rate| (rate + 10.0).abs() < 1.0),
        "{trend:?}"
    );
    assert!(trend.rates[7..].iter().all(|rate| rate.abs() < 0.3));
}

#[test]
fn noise_is_not_followed() {
    let mut random = stream(3, "noise");
    let times = Vec::from_iter((0..23).map(f64::from));
    let freedom = |_| {
        let values = Vec::from_iter(times.iter().map(|_| 9.0 + standard_normal(&mut random)));
        fit(&times, &values).unwrap().df
    };
    assert!(mean((0..100).map(freedom)) < 3.0);
}

#[test]
fn units_do_not_matter_and_lines_are_exact() {
    let times = [0.0, 1.0, 2.0, 4.0, 5.0, 9.0];
    let values = [f64::NAN, 3.0, 2.0, 0.9, 0.7, 0.1];
    let usual = fit(&times, &values).unwrap();
    assert!(usual.values[0].is_nan() && usual.rates[1] < 0.0);
    for (time_unit, unit) in [(1e160, 5e307), (1e-9, 1e-200), (3600.0, -1.0)] {
        let scaled = fit(&times.map(|t| t * time_unit), &values.map(|y| y * unit)).unwrap();
        for at in 1..6 {
            assert!((scaled.rates[at] / unit * time_unit - usual.rates[at]).abs() < 1e-6);
        }
    }
    let mut line = fit(&times, &[f64::NAN, 3.0, 5.0, 9.0, 11.0, 19.0]).unwrap();
    line.extrapolate(&times);
    assert!((line.values[0] - 1.0).abs() < 1e-12);
    assert!(line.rates.iter().all(|rate| (rate - 2.0).abs() < 1e-12));
    assert_eq!(fit(&times, &[0.1; 6]).unwrap().rates, [0.0; 6]);
    assert!(fit(&times[..3], &values[1..4]).is_none());
}

/// The curves of replicates that differ in level and size, and their trends.
fn replicates(seed: u64, times: &[f64], course: &[f64], count: usize) -> Vec<[Vec<f64>; 3]> {
    let mut random = stream(seed, "replicates");
    let mut curve = |_| {
        let (level, size) = (
            random.random_range(80.0..100.0),
            random.random_range(0.7..1.3),
        );
        let truth = Vec::from_iter(course.iter().map(|value| level + size * value));
        let noisy = truth
            .iter()
            .map(|value| value + 8.0 * standard_normal(&mut random));
        (Vec::from_iter(noisy), truth)
    };
    let all = Vec::from_iter((0..count).map(&mut curve));
    let curves = Vec::from_iter(all.iter().map(|(values, _)| Curve {
        condition: "fed",
        times,
        values,
    }));
    let trends = fit_replicates(&curves).into_iter().flatten().zip(&all);
    let row = |(trend, (values, truth)): (Trend, &(Vec<f64>, Vec<f64>))| {
        [
            truth.clone(),
            fit(times, values).unwrap().values,
            trend.values,
        ]
    };
    trends.map(row).collect()
}

const TOLERANCE_TEST: [f64; 9] = [0.0, 15.0, 30.0, 45.0, 60.0, 90.0, 120.0, 180.0, 240.0];

#[test]
fn a_narrow_peak_that_replicates_share_is_kept() {
    let course = [0.0, 35.0, 52.0, 35.0, 20.0, 12.0, 5.0, -18.0, -12.0];
    let all = replicates(1, &TOLERANCE_TEST, &course, 15);
    let rise = |which: usize| mean(all.iter().map(|each| each[which][2] - each[which][0]));
    assert!(rise(1) < 0.7 * rise(0), "alone, {} of {}", rise(1), rise(0));
    assert!(
        (rise(2) / rise(0) - 1.0).abs() < 0.12,
        "{} of {}",
        rise(2),
        rise(0)
    );
}

#[test]
fn the_noise_of_replicates_is_still_smoothed_away() {
    let course = TOLERANCE_TEST.map(|time| time / 8.0);
    for count in [2, 3, 15] {
        let all = Vec::from_iter(
            (0..40).flat_map(|seed| replicates(seed, &TOLERANCE_TEST, &course, count)),
        );
        let error = |which: usize| {
            let pairs = all.iter().flat_map(|each| each[0].iter().zip(&each[which]));
            mean(pairs.map(|(truth, fitted)| (truth - fitted).powi(2))).sqrt()
        };
        assert!(
            error(2) < 1.05 * error(1),
            "{count}: {} and {}",
            error(2),
            error(1)
        );
    }
}
