use rand::RngExt;
use rand_distr::StandardNormal;

use super::*;
use crate::random::{self, Random};

const POINTS: usize = 4096;
const SWEEP: f64 = 4000.0;

/// Lines as (share of the sweep from the carrier, amplitude), 2 Hz wide, with a phase in degrees.
fn record(lines: &[(f64, f64)], [zero, first]: [f64; 2], random: &mut Random) -> Fid {
    let point = |index: usize| {
        let line = |&(position, amplitude): &(f64, f64)| {
            let phase = TAU * position * index as f64 + (zero + first * position).to_radians();
            Complex64::from_polar(amplitude * (-PI * 2.0 * index as f64 / SWEEP).exp(), phase)
        };
        let signal: Complex64 = lines.iter().map(line).sum();
        [signal.re, signal.im].map(|part| part + 0.02 * random.sample::<f64, _>(StandardNormal))
    };
    Fid {
        points: (0..POINTS).map(point).collect(),
        sweep: SWEEP,
        group_delay: 0.0,
    }
}

fn automatic() -> Settings {
    Settings {
        line_broadening: 0.0,
        size: 2 * POINTS,
        zero_order: None,
        first_order: None,
    }
}

fn error(found: f64, truth: f64) -> f64 {
    ((found - truth + 180.0).rem_euclid(360.0) - 180.0).abs()
}

fn some_lines(random: &mut Random) -> Vec<(f64, f64)> {
    let line = |_| {
        (
            random.random_range(-0.4..0.4),
            random.random_range(0.2..3.0),
        )
    };
    (0..25).map(line).collect()
}

#[test]
fn the_transform_equals_the_plain_sum() {
    let mut fid = record(&[(0.1, 1.0)], [0.0; 2], &mut random::stream(1, "sum"));
    fid.points.truncate(100);
    fid.group_delay = 7.25;
    let settings = Settings {
        line_broadening: 5.0,
        size: 256,
        zero_order: Some(30.0),
        first_order: Some(-50.0),
    };
    let found = transform(std::slice::from_ref(&fid), &settings);
    for (point, value) in found.rows[0].iter().enumerate() {
        let position = point as f64 / 256.0 - 0.5;
        let term = |(index, parts): (usize, &[f64; 2])| {
            let time = index as f64 - 7.25;
            let phase = TAU * position * time + (30.0 - 50.0 * position).to_radians();
            let window = (-PI * 5.0 * time.max(0.0) / SWEEP).exp();
            window * (parts[0] * phase.cos() + parts[1] * phase.sin())
        };
        let plain: f64 = fid.points.iter().enumerate().map(term).sum();
        assert!((value - plain).abs() < 1e-9, "{value} against {plain}");
    }
}

#[test]
fn phases_are_recovered_with_negative_lines_among_the_others() {
    for seed in 0..4 {
        let mut random = random::stream(seed, "phase");
        let mut lines = some_lines(&mut random);
        lines[..3].iter_mut().for_each(|line| line.1 *= -1.0);
        let truth = [180.0, 120.0].map(|most| random.random_range(-most..most));
        let found = transform(&[record(&lines, truth, &mut random)], &automatic());
        let errors = [
            error(found.zero_orders[0], truth[0]),
            error(found.first_order, truth[1]),
        ];
        assert!(
            errors[0] < 2.5 && errors[1] < 8.0,
            "{errors:?} of {truth:?}"
        );
    }
}

#[test]
fn an_empty_spectrum_takes_its_neighbours_phase_and_a_jump_is_followed() {
    let mut random = random::stream(2, "series");
    let lines = some_lines(&mut random);
    let truth = [40.0, 40.0, 40.0, 40.0, 40.0, -80.0, -80.0];
    let one = |(index, &zero): (usize, &f64)| {
        record(
            if index == 2 { &[] } else { &lines },
            [zero, 0.0],
            &mut random,
        )
    };
    let fids: Vec<Fid> = truth.iter().enumerate().map(one).collect();
    let found = transform(&fids, &automatic()).zero_orders;
    let is_close = |(&found, truth): (&f64, f64)| error(found, truth) < 2.5;
    assert!(found.iter().zip(truth).all(is_close), "{found:?}");
}
