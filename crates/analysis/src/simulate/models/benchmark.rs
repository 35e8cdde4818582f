//! The benchmark of Wu et al. (2022): noisy, redundant signals of part of a random reaction network.
//!
//! The network, the signals and each condition have random streams of their own, so that a study
//! with more conditions or more noise is still a study of the same network.

use ndarray::Array2;
use rand::RngExt;
use rayon::prelude::*;

use super::kinetics::{Departures, Kinetics};
use super::normal;
use super::reactions::{Reactions, some};
use crate::numerics::ode::{self, Stalled, Tolerance};
use crate::random::stream;
use crate::simulate::Benchmark;

const DURATION: f64 = 5.0;
const MIN_NOISE: f64 = 1e-7;
const TOLERANCE: Tolerance = Tolerance {
    relative: 1e-6,
    absolute: 1e-8,
};

pub struct Simulated {
    pub reactions: Reactions,
    /// The compound of each observed signal.
    pub compounds: Vec<usize>,
    pub times: Vec<f64>,
    /// A row per signal. The columns run through the times, then replicates, then conditions.
    pub values: Array2<f64>,
}

pub fn simulate(settings: &Benchmark, seed: u64) -> Result<Simulated, Stalled> {
    let random = &mut stream(seed, "network");
    let reactions = Reactions::draw(settings.compounds, random);
    let departures = Departures {
        saturation: settings.saturation,
        exchange: settings.exchange,
        growth: settings.growth,
    };
    let kinetics = Kinetics::new(&reactions, departures, random);
    let signals = draw_signals(settings, seed);
    let time = |at: usize| DURATION * at as f64 / (settings.times - 1) as f64;
    let times: Vec<f64> = (0..settings.times).map(time).collect();

    let solve = |condition: usize| {
        let (laws, start) = kinetics.condition(&mut stream(seed, &format!("start {condition}")));
        ode::solve(&laws, &start, &times, TOLERANCE)
    };
    let solutions: Vec<_> = (0..settings.conditions)
        .into_par_iter()
        .map(solve)
        .collect();

    let width = settings.replicates * settings.times;
    let mut values = Array2::zeros((signals.len(), settings.conditions * width));
    for (condition, states) in solutions.into_iter().enumerate() {
        let (states, random) = (states?, &mut stream(seed, &format!("noise {condition}")));
        for (mut row, &(compound, factor)) in values.outer_iter_mut().zip(&signals) {
            let course =
                ndarray::Array1::from_iter(states.iter().map(|state| factor * state[compound]));
            let deviation = settings.noise * course.std(1.0) + MIN_NOISE;
            for at in 0..width {
                row[condition * width + at] =
                    course[at % settings.times] + normal(random, deviation);
            }
        }
    }
    let compounds = signals.iter().map(|signal| signal.0).collect();
    Ok(Simulated {
        reactions,
        compounds,
        times,
        values,
    })
}

/// The compound and the factor of each observed signal, in random order.
fn draw_signals(settings: &Benchmark, seed: u64) -> Vec<(usize, f64)> {
    let (random, mut signals) = (&mut stream(seed, "signals"), Vec::new());
    for compound in 0..settings.compounds {
        for _ in 0..random.random_range(1..=settings.signals) {
            let factor = random.random_range(0.3..3.0);
            signals.push((compound, if settings.signals == 1 { 1.0 } else { factor }));
        }
    }
    let kept = (settings.observed * signals.len() as f64 + 1e-9) as usize;
    some(signals, kept.max(2), random)
}

#[cfg(test)]
mod tests {
    use ndarray::{Axis, s};

    use super::*;

    #[test]
    fn a_closed_network_keeps_its_mass_and_an_open_one_does_not() {
        let drift = |departures: Departures| {
            let whole = Benchmark {
                compounds: 30,
                conditions: 1,
                signals: 1,
                observed: 1.0,
                noise: 0.0,
                saturation: departures.saturation,
                exchange: departures.exchange,
                growth: departures.growth,
                ..Benchmark::default()
            };
            let totals = simulate(&whole, 3).unwrap().values.sum_axis(Axis(0));
            (totals[25] - totals[0]).abs()
        };
        let closed = Departures::default();
        assert!(drift(closed) < 1e-5);
        assert!(
            drift(Departures {
                saturation: 10.0,
                ..closed
            }) < 1e-5
        );
        assert!(
            drift(Departures {
                exchange: 1.0,
                ..closed
            }) > 0.1
        );
        assert!(
            drift(Departures {
                growth: 1.0,
                ..closed
            }) > 1.0
        );
    }

    #[test]
    fn more_conditions_extend_the_same_study_and_noise_has_its_stated_size() {
        let study = |conditions| {
            simulate(
                &Benchmark {
                    conditions,
                    ..Benchmark::default()
                },
                1,
            )
            .unwrap()
            .values
        };
        let (one, two) = (study(1), study(2));
        assert_eq!(one, two.slice(s![.., ..78]));
        let shares = one.outer_iter().filter_map(|row| {
            let (first, second) = (row.slice(s![..26]), row.slice(s![26..52]));
            (first.std(1.0) > 1e-4).then(|| (&first - &second).var(1.0) / 2.0 / first.var(1.0))
        });
        let noise = ndarray::Array1::from_iter(shares).mean().unwrap().sqrt();
        assert!((noise - 0.02).abs() < 0.001, "{noise}");
    }
}
