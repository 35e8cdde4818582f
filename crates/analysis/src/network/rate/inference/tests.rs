use ndarray::{Array2, s};
use rand::RngExt;

use super::*;
use crate::numerics::ode::{System, Tolerance, solve};
use crate::random::standard_normal;

/// Source, target and rate constant: a chain of eight compounds, with one branch.
const STEPS: [(usize, usize, f64); 8] = [
    (0, 1, 0.9),
    (1, 2, 0.4),
    (2, 3, 0.7),
    (3, 4, 0.3),
    (4, 5, 0.8),
    (5, 6, 0.5),
    (6, 7, 0.6),
    (2, 6, 0.3),
];

struct Chain;

impl System for Chain {
    fn rates(&self, state: &[f64], rates: &mut [f64]) {
        for (from, to, constant) in STEPS {
            rates[from] -= constant * state[from];
            rates[to] += constant * state[from];
        }
    }

    fn jacobian(&self, _: &[f64], jacobian: &mut [f64]) {
        for (from, to, constant) in STEPS {
            jacobian[from * 8 + from] -= constant;
            jacobian[to * 8 + from] += constant;
        }
    }
}

/// Seven conditions without replicates, each on uneven times of its own.
fn chain(time_count: usize) -> (Array2<f64>, Layout) {
    let random = &mut stream(0, "");
    let mut layout = Layout::regular(&vec![0.0; time_count], 7, 1);
    let mut values = Array2::zeros((8, 7 * time_count));
    for (condition, times) in layout.times.chunks_mut(time_count).enumerate() {
        for at in 1..time_count {
            times[at] = times[at - 1] + random.random_range(1.0..9.0) / time_count as f64;
        }
        let start: Vec<f64> = (0..8).map(|_| random.random()).collect();
        let states = solve(
            &Chain,
            &start,
            times,
            Tolerance {
                relative: 1e-7,
                absolute: 1e-9,
            },
        )
        .unwrap();
        for ((compound, at), value) in values
            .slice_mut(s![.., condition * time_count..(condition + 1) * time_count])
            .indexed_iter_mut()
        {
            *value = states[at][compound] + 0.002 * standard_normal(random);
        }
    }
    (values, layout)
}

#[track_caller]
fn assert_is_the_chain(rates: &Rates, tolerance: f64) {
    let mut pairs = rates.pairs.clone();
    pairs.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    let mut best: Vec<[usize; 2]> = pairs.iter().take(8).map(|pair| pair.ends).collect();
    let mut known = STEPS.map(|(from, to, _)| [from, to]);
    best.sort_unstable();
    known.sort_unstable();
    assert_eq!(best, known);
    assert!(pairs[..8].iter().map(|pair| pair.probability).sum::<f64>() >= 0.8 * 8.0);
    assert!(pairs[..8].iter().all(|pair| !pair.is_at_equilibrium));
    for (from, to, constant) in STEPS {
        let found = rates.constants[[to, from]];
        assert!(
            (found / constant - 1.0).abs() < tolerance,
            "{from} to {to}: {found}"
        );
    }
    assert!(
        (rates.losses[2] - 1.0).abs() < tolerance,
        "{}",
        rates.losses[2]
    );
}

#[test]
fn a_chain_is_found_with_its_rate_constants_on_sparse_and_on_dense_times() {
    for time_count in [12, 150] {
        let (values, layout) = chain(time_count);
        assert_is_the_chain(&infer(values.view(), &layout).unwrap(), 0.06);
    }
}

#[test]
fn gaps_short_curves_and_a_missing_curve_leave_the_chain() {
    let (mut values, layout) = chain(20);
    let random = &mut stream(1, "");
    values.mapv_inplace(|value| {
        if random.random_bool(0.1) {
            f64::NAN
        } else {
            value
        }
    });
    values.slice_mut(s![7, ..20]).fill(f64::NAN);
    values.slice_mut(s![3, 34..40]).fill(f64::NAN);
    assert_is_the_chain(&infer(values.view(), &layout).unwrap(), 0.15);
}

#[test]
fn units_change_the_constants_and_nothing_else() {
    let (mut values, mut layout) = chain(12);
    let before = infer(values.view(), &layout).unwrap();
    values
        .row_mut(1)
        .mapv_inplace(|value| value * 2f64.powi(600));
    layout.times.iter_mut().for_each(|time| *time *= 64.0);
    let after = infer(values.view(), &layout).unwrap();
    assert_eq!(before.pairs, after.pairs);
    assert_eq!(
        before.constants[[1, 0]] * 2f64.powi(594),
        after.constants[[1, 0]]
    );
}

#[test]
fn a_network_of_two_arrows_can_be_selected() {
    let (values, layout) = chain(12);
    let mut pairs = infer(values.slice(s![..3, ..]), &layout).unwrap().pairs;
    pairs.retain(|pair| pair.probability > 0.8);
    pairs.sort_by_key(|pair| pair.ends);
    assert_eq!(
        Vec::from_iter(pairs.iter().map(|pair| pair.ends)),
        [[0, 1], [1, 2]]
    );
}
