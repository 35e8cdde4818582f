use ndarray::{Array2, Axis, s};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::*;
use crate::random::stream;

const WIDTH: f64 = 0.01;

/// The position and height of a Lorentzian line, given how far the experiment has gone, from 0 to 1.
type Line = fn(f64) -> (f64, f64);

struct Simulation {
    ppm: Vec<f64>,
    times: Vec<f64>,
    intensities: Array2<f64>,
}

impl Simulation {
    fn new(lines: &[Line], noise: f64, seed: u64) -> Self {
        Self::at((0..=40).map(f64::from).collect(), lines, noise, seed)
    }

    fn at(times: Vec<f64>, lines: &[Line], noise: f64, seed: u64) -> Self {
        let mut random = stream(seed, "spectra");
        let ppm: Vec<f64> = (0..2000).map(|column| f64::from(column) / 1000.0).collect();
        let intensities = Array2::from_shape_fn((times.len(), ppm.len()), |(row, column)| {
            let signal = lines.iter().map(|line| {
                let (centre, height) = line(times[row] / times[times.len() - 1]);
                height / (1.0 + (2.0 * (ppm[column] - centre) / WIDTH).powi(2))
            });
            signal.sum::<f64>() + noise * random.sample::<f64, _>(StandardNormal)
        });
        Self {
            ppm,
            times,
            intensities,
        }
    }

    fn stack(&self) -> Stack<'_> {
        Stack {
            ppm: &self.ppm,
            times: &self.times,
            intensities: self.intensities.view(),
        }
    }

    fn track(&self) -> Tracking {
        track(self.stack(), &Settings::default()).unwrap()
    }

    /// Asserts a ridge for each line, in this order, with heights no further off than `slack`.
    fn assert_recovers(&self, lines: &[Line], slack: f64) {
        let ridges = self.track().ridges;
        assert_eq!(ridges.len(), lines.len());
        for (ridge, line) in ridges.iter().zip(lines) {
            for (row, time) in self.times.iter().enumerate() {
                let (ppm, height) = line(time / self.times[self.times.len() - 1]);
                assert!((ridge.ppm[row] - ppm).abs() < WIDTH / 2.0, "{ridge:?}");
                assert!((ridge.heights[row] - height).abs() < slack, "{ridge:?}");
            }
        }
    }
}

#[test]
fn heights_stand_on_the_baseline_and_follow_lines_into_the_noise() {
    let lines: [Line; 3] = [
        |_| (0.5, 200.0),
        |t| (1.0, 150.0 * (1.0 - 2.0 * t).max(0.0)),
        |t| (1.5, 100.0 * (6.0 * (t - 0.5).abs() - 1.0).max(0.0)),
    ];
    for seed in 0..5 {
        let mut simulation = Simulation::new(&lines, 1.0, seed);
        for ((row, column), value) in simulation.intensities.indexed_iter_mut() {
            *value += 5000.0 + 10.0 * row as f64 + column as f64 / 1000.0;
        }
        simulation.assert_recovers(&lines, 5.0);
    }
}

#[test]
fn crossing_lines_keep_their_identities_and_heights() {
    let lines: [Line; 2] = [|t| (0.8 + 0.3 * t, 100.0), |_| (1.0, 300.0)];
    for seed in 0..5 {
        Simulation::new(&lines, 1.0, seed).assert_recovers(&lines, 60.0);
    }
}

#[test]
fn a_drift_is_followed_across_a_pause_in_acquisition() {
    let lines: [Line; 1] = [|t| (0.8 + 0.4 * t, 100.0)];
    let times = (0..20).chain(40..60).map(f64::from).collect();
    Simulation::at(times, &lines, 1.0, 0).assert_recovers(&lines, 4.0);
}

#[test]
fn noise_alone_has_no_ridges() {
    for seed in 0..10 {
        let tracking = Simulation::new(&[], 3.0, seed).track();
        assert!(tracking.ridges.is_empty() && !tracking.is_noise_shared);
        assert!((tracking.noise / 3.0 - 1.0).abs() < 0.03);
    }
}

#[test]
fn noise_that_is_absent_or_averaged_over_time_is_reported() {
    let lines: [Line; 2] = [|t| (0.5, 100.0 - 50.0 * t), |_| (1.0, 30.0)];
    let clean = Simulation::new(&lines, 0.0, 0);
    assert!(clean.track().is_noise_assumed);
    clean.assert_recovers(&lines, 0.5);

    let mut averaged = Simulation::new(&lines, 1.0, 0);
    let rows = |skipped: usize| averaged.intensities.slice(s![skipped..skipped + 39, ..]);
    averaged.intensities = (&rows(0) + &rows(1) + rows(2)) / 3.0;
    averaged.times.truncate(39);
    assert!(averaged.track().is_noise_shared);
}

#[test]
fn the_edges_of_an_erased_or_missing_solvent_range_are_not_ridges() {
    let mut simulation = Simulation::new(&[|_| (0.5, 100.0), |_| (1.21, 20000.0)], 1.0, 0);
    simulation
        .intensities
        .slice_mut(s![.., 1150..1300])
        .fill(0.0);
    for _ in ["erased", "missing"] {
        assert_eq!(simulation.track().ridges.len(), 1);
        let paths = [0.5, 1.2, 2.5].map(|ppm| vec![ppm; 41]);
        let heights = measure_elsewhere(simulation.stack(), &paths, WIDTH, true);
        assert!((heights[0][0] - 100.0).abs() < 4.0);
        assert!(heights[1][0].is_nan() && heights[2][0].is_nan());

        let mut kept: Vec<usize> = (0..simulation.ppm.len()).collect();
        kept.retain(|&column| simulation.intensities[[0, column]] != 0.0);
        simulation.ppm = kept.iter().map(|&column| simulation.ppm[column]).collect();
        simulation.intensities = simulation.intensities.select(Axis(1), &kept);
    }
}

#[test]
fn holding_repeats_the_last_tracked_height() {
    let simulation = Simulation::new(&[|t| (1.0, if t < 0.5 { 80.0 } else { 0.0 })], 1.0, 0);
    let settings = Settings {
        fill: Fill::Hold,
        ..Settings::default()
    };
    let ridge = &track(simulation.stack(), &settings).unwrap().ridges[0];
    assert!(ridge.is_tracked[19] && !ridge.is_tracked[20]);
    assert_eq!(ridge.heights[40], ridge.heights[19]);
}

#[test]
fn odd_matrices_give_a_result_or_an_error() {
    let mut random = stream(1, "odd matrices");
    for case in 0..300 {
        let shape = (random.random_range(1..12), random.random_range(1..60));
        let scale = [1.0, 1e-320, 1e308, 1e150][case % 4];
        let pattern: Vec<f64> = (0..shape.1)
            .map(|_| random.random_range(-1.0..1.0))
            .collect();
        let share_kept = [1.0, 0.9, 0.1][case % 3];
        let intensities = Array2::from_shape_fn(shape, |(_, column)| {
            f64::from(random.random_bool(share_kept)) * pattern[column].powi(9) * scale
        });
        let axis = |length| (0..length).map(|index| index as f64).collect::<Vec<_>>();
        let (times, ppm) = (axis(shape.0), axis(shape.1));
        let stack = Stack {
            ppm: &ppm,
            times: &times,
            intensities: intensities.view(),
        };
        if let Ok(tracking) = track(stack, &Settings::default()) {
            let mut numbers = tracking
                .ridges
                .iter()
                .flat_map(|r| r.ppm.iter().chain(&r.heights));
            assert!(numbers.all(|number| number.is_finite()), "case {case}");
        }
    }
}
