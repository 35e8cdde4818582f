use ndarray::{Array1, Array2, aview1};
use rand::RngExt;

use super::*;
use crate::numerics::linalg::Cholesky;
use crate::random::stream;

fn fit(times: &[f64], values: &[f64], settings: &Settings) -> (Smoother, Fit) {
    let smoother = Smoother::new(times, settings).unwrap();
    let fits = smoother.fit_each(aview1(values).insert_axis(ndarray::Axis(0)));
    let fit = fits.unwrap().remove(0).unwrap();
    (smoother, fit)
}

fn largest_difference(left: &[f64], right: &[f64]) -> f64 {
    let differences = left.iter().zip(right).map(|(a, b)| (a - b).abs());
    differences.max_by(f64::total_cmp).unwrap()
}

fn noisy_wave(times: &[f64], period: f64) -> Vec<f64> {
    let mut random = stream(1, "wave");
    let value = |time: &f64| (time / period).sin() + random.random_range(-0.1..0.1);
    times.iter().map(value).collect()
}

#[test]
fn fits_solve_the_normal_equations_on_random_grids_with_gaps() {
    let mut random = stream(1, "normal equations");
    for case in 0..60 {
        let count = random.random_range(8..30);
        let jittered = |index| f64::from(index) + random.random_range(0.0..0.7);
        let times: Vec<f64> = (0..count).map(jittered).collect();
        let mut values = noisy_wave(&times, 3.0);
        for _ in 0..case % 4 {
            values[random.random_range(0..times.len())] = f64::NAN;
        }
        let settings = Settings {
            derivative: case % 3,
            log10_lambdas: vec![random.random_range(-2.0..2.0)],
            axis: Axis::Unit(1.0),
            gamma: 1.0,
        };
        let (smoother, fit) = fit(&times, &values, &settings);

        let observed = times.iter().zip(&values).filter(|(_, y)| y.is_finite());
        let (seen, values): (Vec<f64>, Vec<f64>) = observed.unzip();
        let design = smoother.basis().design(&seen, 0).to_dense();
        let penalty = smoother.basis().penalty(settings.penalised_derivative());
        let system = design.t().dot(&design) + penalty * 10f64.powf(fit.log10_lambda);
        let hat = design.dot(&Cholesky::new(system.view()).unwrap().solve(design.t()));
        let expected = hat.dot(&aview1(&values));
        let residuals = Array1::from(values) - &expected;
        let (count, df) = (seen.len() as f64, hat.diag().sum());
        let gcv = count * residuals.dot(&residuals) / (count - df).powi(2);

        let fitted = smoother.sampler(&seen, 0).sample(&fit);
        assert!(largest_difference(&fitted, &expected.to_vec()) < 1e-6);
        assert!((fit.df - df).abs() < 1e-6);
        assert!((fit.gcv / gcv - 1.0).abs() < 1e-4);
    }
}

#[test]
fn the_units_of_time_and_value_do_not_matter() {
    let hours: Vec<f64> = (0..40).map(|index| f64::from(index) / 4.0).collect();
    let values = noisy_wave(&hours, 2.0);
    let (smoother, plain) = fit(&hours, &values, &Settings::default());
    let rates = smoother.sampler(&hours, 1).sample(&plain);
    for scale in [1e-200, 1e200] {
        let seconds: Vec<f64> = hours.iter().map(|hour| 1.7e9 + hour * 3600.0).collect();
        let scaled: Vec<f64> = values.iter().map(|value| (value + 5.0) * scale).collect();
        let (smoother, other) = fit(&seconds, &scaled, &Settings::default());
        assert_eq!(other.log10_lambda, plain.log10_lambda);
        let per_second = smoother.sampler(&seconds, 1).sample(&other);
        let per_hour: Vec<f64> = per_second.iter().map(|r| r * 3600.0 / scale).collect();
        assert!(largest_difference(&per_hour, &rates) < 1e-6);
    }
}

#[test]
fn constants_and_parabolas_are_kept_and_not_reported_at_an_edge() {
    let times: Vec<f64> = (0..20).map(f64::from).collect();
    let (smoother, flat) = fit(&times, &[0.1; 20], &Settings::default());
    assert_eq!(smoother.sampler(&times, 0).sample(&flat), [0.1; 20]);
    assert_eq!(smoother.sampler(&times, 1).sample(&flat), [0.0; 20]);

    let parabola: Vec<f64> = times.iter().map(|t| 3.0 - t + 0.1 * t * t).collect();
    let (smoother, curved) = fit(&times, &parabola, &Settings::default());
    let fitted = smoother.sampler(&times, 0).sample(&curved);
    assert!(largest_difference(&fitted, &parabola) < 1e-10);
    for fit in [flat, curved] {
        assert_eq!((fit.log10_lambda, fit.edge), (4.0, None));
    }
}

#[test]
fn a_grid_from_seconds_to_a_day_is_fitted() {
    let times = [0.0, 2.0, 10.0, 30.0, 120.0, 900.0, 3600.0, 14400.0, 86400.0];
    let line = times.map(|time| 1.0 + time / 86400.0);
    let mut values = line;
    values[1] += 0.01;
    values[2] -= 0.01;
    let (smoother, fit) = fit(&times, &values, &Settings::default());
    let fitted = smoother.sampler(&times, 0).sample(&fit);
    assert!(largest_difference(&fitted, &line) < 1e-3);
}

#[test]
fn long_curves_get_fewer_knots_and_a_longer_grid() {
    let times: Vec<f64> = (0..2000).map(f64::from).collect();
    let settings = Settings {
        log10_lambdas: lambda_grid(-4.0, highest_log10_lambda(times.len(), 1)),
        ..Settings::default()
    };
    let (smoother, fit) = fit(&times, &noisy_wave(&times, 200.0), &settings);
    assert_eq!(smoother.basis().breaks().len(), MAX_KNOTS);
    assert_eq!(fit.edge, None);
    let truth: Vec<f64> = times.iter().map(|time| (time / 200.0).sin()).collect();
    assert!(largest_difference(&smoother.sampler(&times, 0).sample(&fit), &truth) < 0.03);
}

#[test]
fn a_higher_gamma_never_gives_a_rougher_fit() {
    let times: Vec<f64> = (0..12).map(f64::from).collect();
    let values = noisy_wave(&times, 1.0);
    let df = |gamma| {
        let settings = Settings {
            gamma,
            ..Settings::default()
        };
        fit(&times, &values, &settings).1.df
    };
    assert!(df(1.0) >= df(1.4) && df(1.4) > df(5.0));
}

#[test]
fn too_few_or_repeated_times_are_refused() {
    let new = |times: &[f64]| Smoother::new(times, &Settings::default());
    let (found, needed) = (3, 4);
    let too_few = Error::TooFewTimes { found, needed };
    assert_eq!(new(&[0.0, 1.0, 2.0]).err(), Some(too_few));
    let repeated = new(&[0.0, 1.0, 1.0, 2.0]).err();
    assert_eq!(repeated, Some(Error::TimesNotIncreasing));

    let mut curves = Array2::ones((2, 4));
    curves[[0, 2]] = f64::NAN;
    let fits = new(&[0.0, 1.0, 2.0, 3.0]).unwrap().fit_each(curves.view());
    assert!(matches!(fits.unwrap()[..], [None, Some(_)]));
}

#[test]
fn filling_gaps_gives_the_fit_of_the_observed_times() {
    let (mut random, mut filled) = (stream(1, "gaps"), 0);
    for case in 0..150 {
        let count = random.random_range(12..60);
        // Every third grid runs from short steps to long ones.
        let time =
            |index| (f64::from(index) + random.random_range(0.0..0.7)).powi(1 + case % 3 / 2 * 2);
        let times: Vec<f64> = (0..count).map(time).collect();
        let mut values = Array1::from(noisy_wave(&times, times[times.len() - 1] / 9.0));
        let start = [0, random.random_range(0..times.len() - 4)][case as usize % 2];
        (start..start + random.random_range(1..5)).for_each(|at| values[at] = f64::NAN);
        values[random.random_range(0..times.len())] = f64::NAN;
        let settings = Settings {
            derivative: random.random_range(0..3),
            ..Settings::default()
        };
        let smoother = Smoother::new(&times, &settings).unwrap();
        let [complete, own] = [
            vec![true; times.len()],
            values.mapv(f64::is_finite).to_vec(),
        ]
        .map(|pattern| Factorisation::new(&smoother, &pattern).unwrap());
        let Some(fast) = complete.project_with_gaps(values.view()) else {
            continue;
        };
        filled += 1;
        let (plain, sampler) = (own.project(values.view()), smoother.sampler(&times, 0));
        for index in 0..settings.log10_lambdas.len() {
            let [fast, plain] = [&fast, &plain].map(|curve| curve.fit(index));
            let (ours, theirs) = (sampler.sample(&fast), sampler.sample(&plain));
            let size = theirs
                .iter()
                .fold(1.0_f64, |most, value| most.max(value.abs()));
            assert!(
                largest_difference(&ours, &theirs) < 1e-6 * size,
                "{case}, {index}"
            );
            assert!((fast.df - plain.df).abs() < 1e-6, "{case}, {index}");
            assert!((fast.gcv / plain.gcv - 1.0).abs() < 1e-6, "{case}, {index}");
        }
    }
    assert!(filled > 100, "{filled}");
}
