//! The rates of the default fit and of the spline, against those of simulated time courses.

use ndarray::aview1;
use rand::RngExt;

use crate::numerics::moments::mean;
use crate::random::{Random, standard_normal, stream};
use crate::smooth::spline::{Settings, Smoother};
use crate::smooth::trend::fit;

/// The value and the rate at a time: of a sigmoid, a decay, a pulse, or a substrate that runs out.
fn time_course(kind: usize, random: &mut Random) -> Box<dyn Fn(f64) -> (f64, f64)> {
    let mut draw = |least: f64, most: f64| random.random_range(least..most);
    match kind {
        0 => {
            let (middle, width) = (draw(0.2, 0.7), draw(0.03, 0.12));
            Box::new(move |time| {
                let value = 1.0 / (1.0 + libm::exp((middle - time) / width));
                (value, value * (1.0 - value) / width)
            })
        }
        1 => {
            let constant = draw(2.0, 12.0);
            Box::new(move |time| {
                let value = libm::exp(-constant * time);
                (value, -constant * value)
            })
        }
        2 => {
            let (middle, width) = (draw(0.25, 0.6), draw(0.06, 0.15));
            Box::new(move |time| {
                let value = libm::exp(-((time - middle) / width).powi(2) / 2.0);
                (value, (middle - time) / (width * width) * value)
            })
        }
        _ => {
            let (end, growth) = (draw(0.3, 0.8), draw(0.1, 4.0));
            Box::new(move |time| {
                let (used, all) = (libm::expm1(growth * time / end), libm::expm1(growth));
                match time < end {
                    true => (1.0 - used / all, -growth / end * (used + 1.0) / all),
                    false => (0.0, 0.0),
                }
            })
        }
    }
}

/// The mean error over the largest true rate, the share of curves off by half of it at an end, and the coverage.
fn accuracy(estimate: impl Fn(&[f64], &[f64]) -> (Vec<f64>, Vec<f64>)) -> [f64; 3] {
    let (mut random, mut scores) = (stream(1, "rates"), Vec::new());
    for (count, is_late) in [10, 15, 25, 50]
        .into_iter()
        .flat_map(|n| [(n, false), (n, true)])
    {
        let mut times = Vec::from_iter((0..count).map(|at| at as f64 / (count - 1) as f64));
        times[count - 1] = if is_late { 1.5 } else { 1.0 };
        for case in 0..120 {
            let (course, noise) = (
                time_course(case % 4, &mut random),
                [0.002, 0.01, 0.04][case % 3],
            );
            let (mut values, truth): (Vec<f64>, Vec<f64>) =
                times.iter().map(|&t| course(t)).unzip();
            (values.iter_mut()).for_each(|value| *value += noise * standard_normal(&mut random));
            let (rates, margins) = estimate(&times, &values);
            let largest = truth.iter().fold(0.0, |most, rate| rate.abs().max(most));
            let errors = Vec::from_iter(rates.iter().zip(&truth).map(|(a, b)| (a - b).abs()));
            scores.push([
                mean(errors.iter().map(|error| error * error)).sqrt() / largest,
                f64::from(errors[0].max(errors[count - 1]) > largest / 2.0),
                mean(errors.iter().zip(&margins).map(|(e, m)| f64::from(e <= m))),
            ]);
        }
    }
    [0, 1, 2].map(|which| mean(scores.iter().map(|score| score[which])))
}

#[test]
fn rates_are_accurate_and_their_intervals_cover() {
    let [error, wild, coverage] = accuracy(|times, values| {
        let trend = fit(times, values).unwrap();
        (trend.rates, trend.margins)
    });
    let [spline_error, spline_wild, _] = accuracy(|times, values| {
        let smoother = Smoother::new(times, &Settings::default()).unwrap();
        let fits = smoother.fit_each(aview1(values).insert_axis(ndarray::Axis(0)));
        let fit = fits.unwrap().remove(0).unwrap();
        (smoother.sampler(times, 1).sample(&fit), Vec::new())
    });
    println!("error {error:.3}, wild ends {wild:.3}, coverage {coverage:.3}");
    println!("the spline: error {spline_error:.3}, wild ends {spline_wild:.3}");
    assert!(error <= 0.075 && wild <= 0.03 && coverage >= 0.85);
    assert!(spline_error > 0.1, "the cases are too easy to tell");
}
