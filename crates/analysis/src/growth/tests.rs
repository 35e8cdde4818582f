use rand::RngExt;

use super::culture::{Culture, Failure, Measured};
use crate::numerics::order::median_of;
use crate::random::{Random, standard_normal, stream};

/// A batch culture on glucose that makes acetate, by small steps of Monod's law, and its three rates.
fn batch(
    random: &mut Random,
    is_gradual: bool,
    is_proportional: bool,
) -> (Vec<f64>, [Vec<f64>; 3], [f64; 3]) {
    let rates = [
        random.random_range(0.3..0.8),
        -random.random_range(6.0..11.0),
        random.random_range(2.0..5.0),
    ];
    let (lag, count, noise) = (
        random.random_range(0.5..3.0),
        random.random_range(14..30),
        random.random_range(0.01..0.04),
    );
    let duration = random.random_range(1.2..1.6)
        * (lag + libm::log(1.0 + rates[0] * 20.0 / -rates[1] / 0.04) / rates[0]);
    let (mut state, mut times, mut curves) =
        ([0.04, 20.0, 0.0], Vec::new(), [(); 3].map(|()| Vec::new()));
    for sample in 0..2 * count {
        let time = duration * f64::from(sample) / f64::from(2 * count);
        times.push(time);
        // Biomass and compounds take turns.
        for (at, curve) in curves.iter_mut().enumerate() {
            let error = noise
                * if is_proportional {
                    state[at]
                } else {
                    [0.3, 10.0, 4.0][at]
                };
            curve.push(if (sample % 2 == 0) == (at == 0) {
                state[at] + error * standard_normal(random)
            } else {
                f64::NAN
            });
        }
        let step = duration / f64::from(2 * count) / 400.0;
        for time in (0..400).map(|at| time + step * f64::from(at)) {
            let awake = if is_gradual {
                1.0 / (1.0 + libm::expm1(rates[0] * lag) * libm::exp(-rates[0] * time))
            } else {
                f64::from(time >= lag)
            };
            let active = awake * state[0] * state[1].max(0.0) / (state[1].abs() + 0.05);
            state = std::array::from_fn(|at| state[at] + step * rates[at] * active);
        }
    }
    (times, curves, rates)
}

fn fit(times: &[f64], [biomass, glucose, acetate]: &[Vec<f64>; 3]) -> Result<Culture, Failure> {
    Culture::fit(
        times,
        biomass,
        &[glucose, acetate].map(|values| Measured { values, decay: 0.0 }),
    )
}

#[test]
fn cultures_with_a_lag_and_a_stationary_phase_give_their_rates_and_honest_intervals() {
    for (is_gradual, is_proportional) in [(false, true), (true, true), (false, false)] {
        let random = &mut stream(1, "batches");
        let outcomes = Vec::from_iter((0..200).map(|_| {
            let (times, curves, rates) = batch(random, is_gradual, is_proportional);
            let culture = fit(&times, &curves).unwrap();
            let found = [
                &culture.growth_rate,
                &culture.compounds[0][0],
                &culture.compounds[1][0],
                &culture.compounds[0][1],
            ]
            .map(|each| each.bounds());
            let truth = [rates[0], rates[1], rates[2], -rates[0] / rates[1]];
            std::array::from_fn::<_, 4, _>(|at| {
                (
                    (found[at][0] / truth[at] - 1.0).abs(),
                    (found[at][1]..=found[at][2]).contains(&truth[at]),
                )
            })
        }));
        let errors = [0, 1, 2, 3].map(|at| median_of(outcomes.iter().map(|each| each[at].0)));
        let covered =
            [0, 1, 2, 3].map(|at| outcomes.iter().filter(|each| each[at].1).count() as f64 / 200.0);
        println!(
            "gradual {is_gradual}, proportional {is_proportional}: errors {errors:.3?}, covered {covered:.3?}"
        );
        assert!(
            errors.iter().all(|&error| error < 0.04) && covered.iter().all(|&share| share >= 0.9)
        );
    }
}

#[test]
fn exact_data_give_exact_rates_with_a_lag_and_a_decay() {
    let times = Vec::from_iter((0..12).map(f64::from));
    let (rate, lag, uptake, decay) = (0.4, 2.5, -3.0, 0.02);
    let biomass = Vec::from_iter(
        times
            .iter()
            .map(|time| 0.05 * libm::exp(rate * (time - lag).max(0.0))),
    );
    let left = |time: f64| {
        let since = (time - lag).max(0.0);
        30.0 * libm::exp(-decay * time)
            + uptake * 0.05 * (libm::exp(rate * since) - libm::exp(-decay * since)) / (rate + decay)
    };
    let culture = Culture::fit(
        &times,
        &biomass,
        &[Measured {
            values: &Vec::from_iter(times.iter().map(|&time| left(time))),
            decay,
        }],
    )
    .unwrap();
    for (found, known) in [
        (culture.growth_rate.value, rate),
        (culture.lag, lag),
        (culture.compounds[0][0].value, uptake),
        (culture.end, 11.0),
    ] {
        assert!((found / known - 1.0).abs() < 1e-3, "{found} {known}");
    }
}

#[test]
fn what_does_not_grow_has_no_rate() {
    let (times, random) = (
        Vec::from_iter((0..10).map(f64::from)),
        &mut stream(1, "flat"),
    );
    let failure = |values: &[f64]| Culture::fit(&times[..values.len()], values, &[]).err();
    for slope in [0.0, -0.05].repeat(50) {
        assert_eq!(
            failure(&Vec::from_iter(times.iter().map(|time| 1.0
                + slope * time
                + 0.04 * standard_normal(random)))),
            Some(Failure::NoGrowth)
        );
    }
    assert_eq!(
        [
            failure(&[0.0; 5]),
            failure(&[-1.0, -2.0, -4.0]),
            failure(&[1.0, f64::NAN, 4.0])
        ],
        [
            Some(Failure::NoGrowth),
            Some(Failure::NoGrowth),
            Some(Failure::TooFewPoints)
        ]
    );
}
