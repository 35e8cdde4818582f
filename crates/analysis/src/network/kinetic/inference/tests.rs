use ndarray::Array3;
use rand::RngExt;

use super::*;
use crate::random::stream;

/// Feature 0 decays into feature 1, and the others are unrelated waves.
fn decay(conditions: &[usize], feature_count: usize) -> Courses {
    let mut random = stream(0, "decay");
    let times: Vec<f64> = (0..20).map(|step| 0.2 * f64::from(step)).collect();
    let mut values = Array3::zeros((feature_count, conditions.len(), times.len()));
    for (feature, mut courses) in values.outer_iter_mut().enumerate() {
        for (mut course, &condition) in courses.outer_iter_mut().zip(conditions) {
            let (start, [phase, speed]) = (1.0 + condition as f64, random.random::<[f64; 2]>());
            for (value, time) in course.iter_mut().zip(&times) {
                let left = start * (-0.7 * time).exp();
                let wave = 2.0 + (6.0 * phase + 2.0 * speed * time).sin();
                *value = [left, 5.0 - left, wave][feature.min(2)] + 1e-3 * random.random::<f64>();
            }
        }
    }
    Courses::new(times, conditions, values).unwrap()
}

fn scores(courses: &Courses, settings: &Settings) -> Vec<f64> {
    let method = Kinetic::new(courses, settings).unwrap();
    let terms: Vec<Term> = method.terms(1).iter().map(|kept| kept.term).collect();
    method.scores(1, &terms, &method.references(1))
}

#[test]
fn the_true_parent_ranks_first_with_every_score() {
    let courses = decay(&[0, 0, 1, 1, 2, 2], 9);
    for score in [
        Score::MeanAbsolute,
        Score::MaxAbsolute,
        Score::MeanRelative,
        Score::MaxRelative,
    ] {
        for preset in [Settings::paper(), Settings::package()] {
            let settings = Settings { score, ..preset };
            let arrows = Kinetic::new(&courses, &settings).unwrap().arrows(&[1]);
            assert!(
                arrows[0].selected && arrows[0].variable.feature == 0,
                "{settings:?}"
            );
        }
    }
}

#[test]
fn a_maximum_over_units_lies_between_their_mean_and_their_sum() {
    let courses = decay(&[0, 0, 1, 1, 2, 2], 6);
    let [means, maxima] = [Score::MeanAbsolute, Score::MaxAbsolute].map(|score| {
        scores(
            &courses,
            &Settings {
                score,
                ..Settings::package()
            },
        )
    });
    assert!(
        means
            .iter()
            .zip(maxima)
            .all(|(&mean, most)| mean < most && most < 6.0 * mean)
    );
}

#[test]
fn without_holding_out_the_conditions_make_no_difference() {
    let apart = decay(&[0, 0, 1, 1], 6);
    let values = (0..6)
        .flat_map(|feature| apart.feature(feature).to_vec())
        .collect();
    let values = Array3::from_shape_vec((6, 4, 20), values).unwrap();
    let pooled = Courses::new(apart.times().to_vec(), &[0; 4], values).unwrap();
    let settings = Settings {
        hold_out: false,
        ..Settings::package()
    };
    assert_eq!(
        scores(&apart, &settings),
        scores(&pooled, &Settings::package())
    );
    assert_ne!(
        scores(&apart, &settings),
        scores(&apart, &Settings::package())
    );
}

#[test]
fn arrows_are_the_same_on_any_number_of_threads() {
    let (courses, settings) = (decay(&[0, 0, 1, 1], 34), Settings::paper());
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            Kinetic::new(&courses, &settings)
                .unwrap()
                .arrows(&[0, 1, 2, 3, 4])
        })
    });
    assert_eq!(one, three);
}

#[test]
fn copies_constants_and_extreme_units_give_a_ranking() {
    let mut random = stream(0, "degenerate");
    for unit in [1.0, 1e-300, 1e300] {
        let pattern =
            Array3::from_shape_simple_fn((3, 2, 6), || f64::from(random.random_range(0..3)));
        let value = |(feature, experiment, time): (usize, usize, usize)| match feature % 5 {
            3 => 0.0,
            4 => unit,
            copied => unit * pattern[[copied, experiment, time]],
        };
        let times = vec![0.0, 1.0, 2.0, 4.0, 8.0, 500.0];
        let courses =
            Courses::new(times, &[0, 1], Array3::from_shape_fn((33, 2, 6), value)).unwrap();
        let settings = Settings {
            score: Score::MeanRelative,
            screening: Some(10),
            ..Settings::paper()
        };
        let arrows = Kinetic::new(&courses, &settings)
            .unwrap()
            .arrows(&[0, 3, 4]);
        assert!(!arrows.is_empty());
        assert!(
            arrows
                .iter()
                .all(|arrow| (0.0..=1.0).contains(&arrow.variable.p_value))
        );
    }
}
