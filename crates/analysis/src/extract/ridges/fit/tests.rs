use std::f64::consts::PI;

use ndarray::{Array2, s};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::*;
use crate::extract::ridges::{Quality, track};
use crate::random::stream;

/// In ppm: 10 columns.
const LINE_WIDTH: f64 = 0.01;

/// The position, width and height of a line, given how far the experiment has gone, from 0 to 1.
type Truth = fn(f64) -> (f64, f64, f64);

/// Lines that show the fit the typical width and shape.
const LONE: [Truth; 3] = [
    |_| (0.1, LINE_WIDTH, 500.0),
    |t| (0.2, LINE_WIDTH, 400.0 - 200.0 * t),
    |t| (0.3, LINE_WIDTH, 200.0 + 200.0 * t),
];

fn progress(row: usize, row_count: usize) -> f64 {
    row as f64 / (row_count - 1) as f64
}

/// Lorentzians that are `phase` radians out, on a curved baseline, from 0 to 1 ppm.
fn spectra(lines: &[Truth], row_count: usize, phase: f64, noise: f64) -> Array2<f64> {
    let mut random = stream(1, "spectra");
    Array2::from_shape_fn((row_count, 1000), |(row, column)| {
        let ppm = column as f64 / 1000.0;
        let signal = lines.iter().map(|line| {
            let (centre, width, height) = line(progress(row, row_count));
            let offset = 2.0 * (ppm - centre) / width;
            height * (phase.cos() + offset * phase.sin()) / (1.0 + offset * offset)
        });
        let baseline = 100.0 + 50.0 * (4.0 * ppm).sin();
        signal.sum::<f64>() + baseline + noise * random.sample::<f64, _>(StandardNormal)
    })
}

/// The tracked ridges and the fitted ones.
fn extract(intensities: &Array2<f64>, settings: &Settings) -> (Vec<Ridge>, Vec<Ridge>) {
    let axis = |count: usize| (0..count).map(|at| at as f64 / 1000.0).collect::<Vec<_>>();
    let stack = Stack {
        ppm: &axis(intensities.ncols()),
        times: &axis(intensities.nrows()),
        intensities: intensities.view(),
    };
    let tracking = track(stack, settings).unwrap();
    let fitted = fit(stack, &tracking, settings).map_or(Vec::new(), |fit| fit.ridges);
    (tracking.ridges, fitted)
}

/// Asserts a ridge for each line, with heights and areas within 3 % and 6 times the noise of 1.
fn assert_recovers(ridges: &[Ridge], lines: &[Truth]) {
    assert_eq!(ridges.len(), lines.len());
    for (ridge, line) in ridges.iter().zip(lines) {
        for (row, area) in ridge.areas.iter().enumerate() {
            let (ppm, width, height) = line(progress(row, ridge.ppm.len()));
            let slack = 0.03 * height + 6.0;
            assert!((ridge.ppm[row] - ppm).abs() < width / 4.0, "{ridge:?}");
            assert!((ridge.heights[row] - height).abs() < slack, "{ridge:?}");
            assert!(
                (area / (PI / 2.0 * width) - height).abs() < slack,
                "{ridge:?}"
            );
        }
    }
}

#[test]
fn a_line_that_the_tracker_misses_is_found_on_the_flank_of_another() {
    let pair: [Truth; 2] = [
        |t| (0.6, LINE_WIDTH, 600.0 - 400.0 * t),
        |t| (0.606, LINE_WIDTH, 30.0 + 50.0 * t),
    ];
    let lines = [&LONE[..], &pair].concat();
    let (tracked, fitted) = extract(&spectra(&lines, 30, 0.0, 1.0), &Settings::default());
    assert_eq!(tracked.len(), lines.len() - 1);
    assert_recovers(&fitted, &lines);
}

#[test]
fn heights_hold_through_a_crossing() {
    let pair: [Truth; 2] = [
        |t| (0.52 + 0.13 * t, LINE_WIDTH, 150.0),
        |t| (0.6, LINE_WIDTH, 300.0 - 100.0 * t),
    ];
    let lines = [&LONE[..], &pair].concat();
    let fitted = extract(&spectra(&lines, 30, 0.0, 1.0), &Settings::default()).1;
    assert_recovers(&fitted, &lines);
    assert_eq!(fitted[3].is_tracked[17..20], [true, false, true]);
}

#[test]
fn a_weak_line_is_followed_through_a_tall_multiplet() {
    let crowd: [Truth; 5] = [
        |t| (0.5 + 0.3 * t - 0.12 * t * t, LINE_WIDTH, 25.0),
        |t| (0.565, LINE_WIDTH, 200.0 + 100.0 * t),
        |t| (0.585, LINE_WIDTH, 600.0 + 300.0 * t),
        |t| (0.605, LINE_WIDTH, 600.0 + 300.0 * t),
        |t| (0.625, LINE_WIDTH, 200.0 + 100.0 * t),
    ];
    let intensities = spectra(&[&LONE[..], &crowd].concat(), 40, 0.0, 1.0);
    let (tracked, fitted) = extract(&intensities, &Settings::default());
    let goes_through = |ridge: &Ridge| {
        let is_on_it =
            |row: usize| (ridge.ppm[row] - crowd[0](progress(row, 40)).0).abs() < LINE_WIDTH / 2.0;
        (0..40).all(is_on_it)
    };
    assert!(!tracked.iter().any(goes_through));
    assert_eq!(fitted.len(), 8);
    assert!(fitted.iter().any(goes_through));
}

#[test]
fn a_broad_hump_is_one_ridge_and_a_line_on_it_is_another() {
    let lines: [Truth; 5] = [
        |_| (0.05, LINE_WIDTH, 500.0),
        LONE[0],
        LONE[1],
        |t| (0.6, 7.0 * LINE_WIDTH, 800.0 - 400.0 * t),
        |t| (0.64, LINE_WIDTH, 20.0 + 40.0 * t),
    ];
    let fitted = extract(&spectra(&lines, 20, 0.0, 1.0), &Settings::default()).1;
    assert_eq!(fitted.len(), lines.len());
    assert_eq!(fitted[3].quality, Quality::Broad);
    for (row, area) in fitted[3].areas.iter().enumerate() {
        let (ppm, width, height) = lines[3](progress(row, 20));
        assert!((fitted[3].ppm[row] - ppm).abs() < width / 5.0);
        assert!((fitted[3].heights[row] / height - 1.0).abs() < 0.1);
        assert!((area / (PI / 2.0 * width * height) - 1.0).abs() < 0.25);
    }
    assert!((fitted[4].position() - 0.64).abs() < LINE_WIDTH / 4.0);
}

#[test]
fn a_line_far_sharper_than_the_rest_keeps_its_height() {
    let sharp: [Truth; 1] = [|_| (0.6012, 0.3 * LINE_WIDTH, 900.0)];
    let lines = [&LONE[..], &sharp].concat();
    let fitted = extract(&spectra(&lines, 12, 0.0, 1.0), &Settings::default()).1;
    assert_recovers(&fitted, &lines);
}

#[test]
fn areas_hold_as_the_shims_drift_and_a_wrong_phase_adds_no_line() {
    let lines: [Truth; 3] = [
        |t| (0.2, 0.008 * (1.0 + t / 2.0), 900.0 / (1.0 + t / 2.0)),
        |t| (0.5, 0.010 * (1.0 + t / 2.0), 600.0 / (1.0 + t / 2.0)),
        |t| (0.8, 0.014 * (1.0 + t / 2.0), 300.0 / (1.0 + t / 2.0)),
    ];
    let fitted = extract(&spectra(&lines, 30, 0.1, 1.0), &Settings::default()).1;
    assert_recovers(&fitted, &lines);
}

#[test]
fn a_line_that_only_narrows_is_one_ridge_of_constant_area() {
    let narrowing: [Truth; 3] = [
        |t| (0.45, 0.02 - 0.01 * t, 300.0 / (2.0 - t)),
        |t| (0.65, 0.01 - 0.005 * t, 3000.0 / (2.0 - t)),
        |t| (0.85, 0.01 + 0.002 * t, 2000.0 / (1.0 + 0.2 * t)),
    ];
    let lines = [&LONE[..], &narrowing].concat();
    let fitted = extract(&spectra(&lines, 30, 0.0, 1.0), &Settings::default()).1;
    assert_recovers(&fitted, &lines);
    assert!((fitted[3].widths[0] / fitted[3].widths[29] - 2.0).abs() < 0.1);
}

#[test]
fn a_line_that_drifts_unevenly_is_one_ridge() {
    let drifting: [Truth; 1] = [|t| {
        (
            0.6 + 0.024 * t.min(0.55),
            LINE_WIDTH,
            300.0 + 900.0 * (t - 0.5).abs(),
        )
    }];
    let lines = [&LONE[..], &drifting].concat();
    let fitted = extract(&spectra(&lines, 30, 0.0, 1.0), &Settings::default()).1;
    assert_recovers(&fitted, &lines);
}

#[test]
fn a_line_that_drifts_while_it_is_in_the_noise_comes_back() {
    fn dip(t: f64) -> f64 {
        600.0 * ((t - 0.5).abs() - 0.15).max(0.0)
    }
    let dipping: [Truth; 2] = [
        |t| (0.45 + 0.04 * t, LINE_WIDTH, dip(t)),
        |t| (0.7 + 0.15 * t, LINE_WIDTH, dip(t)),
    ];
    let lines = [&LONE[..], &dipping].concat();
    let fitted = extract(&spectra(&lines, 40, 0.0, 1.0), &Settings::default()).1;
    assert_eq!(fitted.len(), 5);
    for ridge in &fitted[3..] {
        assert!(
            [0, 39]
                .iter()
                .all(|&row| (ridge.heights[row] - 210.0).abs() < 10.0)
        );
        assert!(!ridge.is_tracked[20] && !ridge.is_guess.contains(&true));
    }
}

#[test]
fn a_drifting_line_that_is_suddenly_gone_is_not_taken_for_zero() {
    let cut_off: [Truth; 1] = [|t| (0.5 + 0.2 * t, LINE_WIDTH, if t < 0.5 { 200.0 } else { 0.0 })];
    let fitted = extract(
        &spectra(&[&LONE[..], &cut_off].concat(), 30, 0.0, 1.0),
        &Settings::default(),
    )
    .1;
    assert_eq!(
        fitted[3].is_guess,
        Vec::from_iter((0..30).map(|row| row >= 15))
    );
}

#[test]
fn a_line_that_vanishes_is_placed_and_graded_while_it_is_there() {
    let vanishing: [Truth; 1] = [|t| match t < 0.15 {
        true => (0.6, LINE_WIDTH, 2000.0),
        false => (0.605, LINE_WIDTH, 15.0),
    }];
    let fitted = extract(
        &spectra(&[&LONE[..], &vanishing].concat(), 30, 0.0, 1.0),
        &Settings::default(),
    )
    .1;
    let tall = fitted
        .iter()
        .find(|ridge| ridge.heights[0] > 1000.0)
        .unwrap();
    assert!((tall.position() - 0.6).abs() < 0.0005 && tall.snr > 3.0 * fitted[0].snr);
}

#[test]
fn an_erased_range_adds_no_line_whatever_the_scale_and_the_noise() {
    for (scale, noise) in [(1.0, 1.0), (1e200, 1.0), (1e-200, 1.0), (1.0, 0.0)] {
        let mut intensities = spectra(&LONE, 12, 0.0, noise) * scale;
        intensities.slice_mut(s![.., 500..600]).fill(0.0);
        let mut fitted = extract(&intensities, &Settings::default()).1;
        for ridge in &mut fitted {
            let values = ridge.heights.iter_mut().chain(&mut ridge.areas);
            values.for_each(|value| *value /= scale);
        }
        assert_recovers(&fitted, &LONE);
    }
}

#[test]
fn spikes_in_the_smallest_series_give_finite_ridges() {
    let mut random = stream(1, "spikes");
    for case in 0..60 {
        let (row_count, column_count) = (3 + case % 4, random.random_range(16..120));
        let pattern: Vec<f64> = (0..column_count)
            .map(|_| [0.0, 1.0, 1.0, 1.0, -1e3, 1e3, 1e6][random.random_range(0..7)])
            .collect();
        let intensities = Array2::from_shape_fn((row_count, column_count), |(_, column)| {
            pattern[column] * random.random_range(1.0..1.1)
        });
        let settings = Settings {
            min_points: 2,
            line_width: [None, Some(0.0011), Some(0.0039)][case % 3],
            ..Settings::default()
        };
        for ridge in extract(&intensities, &settings).1 {
            assert!(ridge.position().is_finite() && ridge.snr.is_finite());
            let mut values = ridge.heights.iter().chain(&ridge.areas);
            assert!(values.all(|value| (0.0..f64::INFINITY).contains(&(ridge.sign() * value))));
        }
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let intensities = spectra(&LONE, 12, 0.0, 1.0);
    let [one, three] = [1, 3].map(|count| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
        let fit = || extract(&intensities, &Settings::default()).1;
        pool.unwrap().install(fit)
    });
    assert_eq!(one, three);
}

#[test]
fn sliding_dots_equal_single_ones_at_every_length() {
    use super::shape::{BAND, dot, sliding_dots};
    let wave = |at: usize| libm::sin((at * at) as f64);
    let filter = std::array::from_fn(wave);
    for length in BAND - 2..BAND + 20 {
        let spectrum: Vec<f64> = (100..100 + length).map(wave).collect();
        let plain = spectrum.array_windows().map(|band| dot(band, &filter));
        assert!(plain.eq(sliding_dots(&spectrum, &filter)), "{length}");
    }
}
