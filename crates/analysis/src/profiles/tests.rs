use metaboloom_data::{Features, Sample, Samples};
use rand::seq::SliceRandom;

use super::*;
use crate::random::{standard_normal, stream};

const SHAPES: [[f64; 6]; 5] = [
    [0.0, 0.4, 0.8, 1.2, 1.6, 2.0],
    [2.0, 1.6, 1.2, 0.8, 0.4, 0.0],
    [0.0, 1.2, 2.0, 2.0, 1.2, 0.0],
    [2.0, 0.0, 0.4, 1.2, 1.8, 2.0],
    [0.0; 6],
];

/// Twenty features of each shape in eight subjects, whose levels differ far more than any course changes.
fn clusters(seed: u64, is_shuffled: bool) -> Vec<Option<usize>> {
    let random = &mut stream(seed, "profiles");
    let sample = |at: usize| Sample {
        experiment: format!("s{}", at / 6),
        time: Some((at % 6) as f64),
        ..Sample::default()
    };
    let mut orders = [[0, 1, 2, 3, 4, 5]; 8];
    orders
        .iter_mut()
        .filter(|_| is_shuffled)
        .for_each(|order| order.shuffle(random));
    let mut values = Vec::new();
    for feature in 0..100 {
        for order in orders {
            let level = 5.0 * standard_normal(random);
            values
                .extend(order.map(|time| {
                    level + SHAPES[feature / 20][time] + 0.5 * standard_normal(random)
                }));
        }
    }
    values
        .iter_mut()
        .step_by(31)
        .for_each(|value| *value = f64::NAN);
    let series = Series::from_values(
        Features::new((0..100).map(|at| format!("f{at}")).collect()).unwrap(),
        Samples::new(&Vec::from_iter((0..48).map(sample))).unwrap(),
        values,
    );
    Profiles::default()
        .run(Inputs::new(series.unwrap()), 0, &mut Vec::new())
        .unwrap()
        .clusters
        .labels()
}

#[test]
fn planted_shapes_are_found_and_flat_features_left_out() {
    for seed in 0..10 {
        let labels = clusters(seed, false);
        assert_eq!(labels.iter().max(), Some(&Some(3)), "{seed}");
        for shape in labels[..80].chunks(20) {
            assert!(
                shape[0].is_some() && shape.iter().all(|label| *label == shape[0]),
                "{seed}"
            );
        }
        assert!(labels[80..].iter().flatten().count() <= 4, "{seed}");
    }
}

#[test]
fn shuffled_times_give_no_profiles() {
    // The test is at 5 %, so two in forty may give some by chance.
    assert!(
        (0..40)
            .filter(|&seed| clusters(seed, true).iter().any(Option::is_some))
            .count()
            <= 4
    );
}
