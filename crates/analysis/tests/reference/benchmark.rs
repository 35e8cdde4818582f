//! Our simulator against the published level of the kinetic network, and the rate network on it.

use ndarray::{Array2, s};

use crate::evaluate::measures::network::{Agreement, Estimate, Truth};
use crate::network::kinetic::inference::{self as kinetic, Courses, Kinetic};
use crate::network::layout::Layout;
use crate::network::rate::inference as rate;
use crate::random::{standard_normal, stream};
use crate::simulate::Benchmark;
use crate::simulate::models::benchmark::{Simulated, simulate};

fn kinetic_network(study: Simulated, conditions: usize) -> Agreement {
    let (count, settings) = (study.compounds.len(), kinetic::Settings::paper());
    let values = study
        .values
        .into_shape_with_order((count, 3 * conditions, 26))
        .unwrap();
    let of_experiments: Vec<usize> = (0..3 * conditions)
        .map(|experiment| experiment / 3)
        .collect();
    let courses = Courses::new(study.times, &of_experiments, values).unwrap();
    let arrows = Kinetic::new(&courses, &settings)
        .unwrap()
        .arrows(&Vec::from_iter(0..count));
    let edges = kinetic::edges(&arrows)
        .into_iter()
        .map(|edge| [edge.source as usize, edge.target as usize]);
    let truth = Truth {
        compounds: study.compounds,
        arrows: study
            .reactions
            .links
            .iter()
            .map(|link| [link.from, link.to])
            .collect(),
    };
    truth.compare(&Estimate {
        edges: edges.collect(),
        scores: Vec::new(),
        is_directed: false,
    })
}

/// The paper's scripts give precision 0.063 at recall 0.24, with standard errors of at most 0.02 and 0.03.
#[test]
fn the_kinetic_network_has_its_published_precision_on_our_simulator() {
    let settings = Benchmark {
        conditions: 2,
        ..Benchmark::default()
    };
    let found = [1, 2, 3].map(|seed| kinetic_network(simulate(&settings, seed).unwrap(), 2));
    let mean = |metric: fn(&Agreement) -> f64| found.iter().map(metric).sum::<f64>() / 3.0;
    let (precision, recall) = (mean(|each| each.precision), mean(|each| each.recall));
    assert!(
        (precision - 0.063).abs() < 0.02 && (recall - 0.24).abs() < 0.06,
        "{precision} at {recall}"
    );
}

#[test]
fn the_rate_network_selects_nothing_in_noise_or_among_unrelated_features() {
    let (count, random) = (30, &mut stream(0, ""));
    let small = Benchmark {
        compounds: 20,
        replicates: 1,
        ..Benchmark::default()
    };
    let layout = Layout::regular(&Vec::from_iter((0..26).map(f64::from)), 10, 1);
    let white = Array2::from_shape_fn((count, 260), |_| 5.0 + standard_normal(random));
    let (mut walks, mut unrelated) = (white.clone(), white.clone());
    for feature in 0..count {
        for at in (0..260).filter(|at| at % 26 > 0) {
            walks[[feature, at]] = walks[[feature, at - 1]] + 0.2 * standard_normal(random);
        }
        let other = simulate(&small, feature as u64).unwrap().values;
        unrelated.row_mut(feature).assign(&other.slice(s![0, ..]));
    }
    for (name, values) in [
        ("white noise", white),
        ("random walks", walks),
        ("other networks", unrelated),
    ] {
        let pairs = rate::infer(values.view(), &layout).unwrap().pairs;
        let surest = pairs
            .iter()
            .map(|pair| pair.probability)
            .fold(0.0, f64::max);
        assert!(surest < 0.8, "{name}: {surest}");
    }
}
