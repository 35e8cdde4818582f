use ndarray::Array2;
use rand::RngExt;

use super::*;
use crate::random::stream;

/// Small integers, so that ties abound, with gaps in every third feature.
fn study(seed: u64, feature_count: usize) -> Array2<f64> {
    let mut random = stream(seed, "correlation");
    Array2::from_shape_fn((feature_count, 14), |(feature, _)| match feature {
        1 => 3.0,
        _ if feature % 3 == 0 && random.random_bool(0.3) => f64::NAN,
        _ => random.random_range(-4..5).into(),
    })
}

fn plain_rho(values: &Array2<f64>, pair: [usize; 2], least_shared: usize) -> f64 {
    let is_shared = |&sample: &usize| pair.iter().all(|&row| !values[[row, sample]].is_nan());
    let shared: Vec<usize> = (0..values.ncols()).filter(is_shared).collect();
    let [first, second] = pair.map(|row| {
        let values = values.row(row).select(ndarray::Axis(0), &shared);
        let sign = |a: f64, b: f64| f64::from(a > b) - f64::from(a < b);
        values.mapv(|value| values.iter().map(|&other| sign(value, other)).sum::<f64>())
    });
    let rho = first.dot(&second) / (first.dot(&first) * second.dot(&second)).sqrt();
    if shared.len() < least_shared {
        f64::NAN
    } else {
        rho
    }
}

fn pairs(count: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..count).flat_map(move |first| (first + 1..count).map(move |second| [first, second]))
}

#[test]
fn rho_and_quantiles_equal_their_definitions_with_ties_and_gaps() {
    for (seed, count) in [(0, 3), (1, 20), (2, 2 * BLOCK + 5)] {
        let values = study(seed, count);
        let correlations = Correlations::spearman(values.view(), Overlap::at_least(8), 0.0);
        let mut defined = Vec::new();
        for pair in pairs(count) {
            let (fast, plain) = (
                correlations.rho(pair[0], pair[1]),
                plain_rho(&values, pair, 8),
            );
            assert!(
                fast == plain || (fast.is_nan() && plain.is_nan()),
                "{pair:?}"
            );
            defined.extend((!plain.is_nan()).then_some(plain));
        }
        defined.sort_by(f64::total_cmp);
        for share in [0.0, 0.013, 0.5, 0.9, 1.0] {
            let place = (defined.len() as f64 * share - 0.5).clamp(0.0, defined.len() as f64 - 1.0);
            let (below, above) = (defined[place as usize], defined[place.ceil() as usize]);
            let expected = below + place.fract() * (above - below);
            let best = Correlations::spearman(values.view(), Overlap::at_least(8), share);
            let least = best.quantile(share).unwrap();
            assert!((least - expected).abs() < 1e-12);
            assert_eq!(best.count_from(least), correlations.count_from(least));
            assert!(count < BLOCK || share < 0.9 || best.pairs.len() < defined.len() / 5);
        }
    }
}

#[test]
fn an_edge_is_among_the_nearest_of_one_of_its_ends() {
    let correlations = Correlations::spearman(study(3, 30).view(), Overlap::at_least(5), 0.0);
    let is_among_nearest = |owner: usize, partner: usize| {
        let key = |other: usize| (-correlations.rho(owner, other), other);
        (0..30)
            .filter(|&other| other != owner && key(other) < key(partner))
            .count()
            < 2
    };
    let expected = pairs(30).filter(|&[first, second]| {
        correlations.rho(first, second) >= 0.4
            && (is_among_nearest(first, second) || is_among_nearest(second, first))
    });
    let edges = correlations.edges(Rule {
        least_rho: 0.4,
        nearest: NonZeroUsize::new(2),
    });
    assert!(edges.len() > 10);
    assert!(
        edges
            .iter()
            .map(|edge| [edge.source as usize, edge.target as usize])
            .eq(expected)
    );
}

#[test]
fn constant_features_have_no_quantile() {
    let correlations =
        Correlations::spearman(Array2::ones((3, 5)).view(), Overlap::at_least(3), 0.9);
    assert_eq!(correlations.quantile(0.9), None);
}

#[test]
fn a_feature_of_one_condition_is_compared_only_with_others_of_that_condition() {
    // They have the first 12, 7, 6 and 6 of the samples.
    let rising = |(feature, sample): (usize, usize)| match sample < [12, 7, 6, 6][feature] {
        true => sample as f64,
        false => f64::NAN,
    };
    let overlap = Overlap {
        least: 3,
        needs_majority: true,
    };
    let correlations =
        Correlations::spearman(Array2::from_shape_fn((4, 12), rising).view(), overlap, 0.0);
    let undefined = pairs(4).filter(|&[first, second]| correlations.rho(first, second).is_nan());
    assert_eq!(Vec::from_iter(undefined), [[0, 2], [0, 3]]);
}

#[test]
fn the_chance_of_a_perfect_rho_is_not_understated() {
    for size in 3..=12 {
        let exact = 1.0 / (1..=size).product::<usize>() as f64;
        let ratio = evidence::p_value(1.0, size) / exact;
        assert!((1.0..9.0).contains(&ratio), "{size}: {ratio}");
    }
    assert_eq!(
        [evidence::p_value(1.0, 2), evidence::p_value(-0.5, 50)],
        [1.0; 2]
    );
}

#[test]
fn the_commonest_value_of_the_shared_samples_counts_once() {
    let values = study(4, 21);
    let correlations = Correlations::spearman(values.view(), Overlap::at_least(3), 0.0);
    assert!(correlations.pairs.len() > 150);
    for pair in &correlations.pairs {
        let [a, b] = pair.ends.map(|row| values.row(row.into()));
        let informative = [(a, b), (b, a)].map(|(own, other)| {
            let shared = &own + &other * 0.0;
            Order::new(shared.view()).informative()
        });
        assert_eq!(pair.informative, informative[0].min(informative[1]));
    }
}

#[test]
fn long_features_with_gaps_and_few_ties_do_not_overflow() {
    for length in [300, 3000, 50_000] {
        let mut random = stream(5, "correlation");
        let values =
            Array2::from_shape_fn((2, length), |(_, sample)| match random.random_bool(0.02) {
                true => f64::NAN,
                false => (sample + random.random_range(0..length / 10)) as f64,
            });
        let is_shared = |&sample: &usize| !values.column(sample).sum().is_nan();
        let shared = values.select(
            ndarray::Axis(1),
            &Vec::from_iter((0..length).filter(is_shared)),
        );
        let [gappy, whole] = [values, shared].map(|values| {
            Correlations::spearman(values.view(), Overlap::at_least(3), 0.0).rho(0, 1)
        });
        assert!(whole > 0.9 && (gappy - whole).abs() < 1e-14, "{length}");
    }
}
