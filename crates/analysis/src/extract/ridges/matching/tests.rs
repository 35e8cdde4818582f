use rand::RngExt;
use rand::seq::SliceRandom;

use super::*;
use crate::random::stream;

const TIMES: [f64; 5] = [0.0, 1.0, 2.0, 3.0, 4.0];

fn drifting(start: f64, end: f64) -> Ridge {
    Ridge {
        widths: vec![0.003; 5],
        areas: vec![1.0; 5],
        is_guess: vec![false; 5],
        ppm: TIMES.map(|time| start + (end - start) * time / 4.0).into(),
        heights: vec![1.0; 5],
        is_tracked: vec![true; 5],
        is_downward: false,
        snr: 10.0,
        quality: crate::extract::ridges::Quality::Good,
    }
}

fn steady(positions: &[f64]) -> Vec<Ridge> {
    positions.iter().map(|&ppm| drifting(ppm, ppm)).collect()
}

fn runs(lists: &[Vec<Ridge>]) -> Vec<Run<'_>> {
    let runs = lists.iter().map(|ridges| Run {
        times: &TIMES,
        ridges,
        line_width: 0.003,
    });
    runs.collect()
}

/// For each feature, the ridge that each of its runs gives.
fn ridges_by_feature(matching: &Matching) -> Vec<Vec<usize>> {
    let ridges = |feature: &Feature| feature.members.iter().map(|member| member.ridge).collect();
    matching.features.iter().map(ridges).collect()
}

#[test]
fn the_published_rule_pairs_mutual_nearest_neighbours() {
    let lists = [steady(&[1.0, 1.012, 2.0]), steady(&[1.008, 2.011])];
    let matching = match_as_published(&runs(&lists), PUBLISHED_TOLERANCE);
    let expected = [vec![0], vec![1, 0], vec![2], vec![1]];
    assert_eq!(ridges_by_feature(&matching), expected);
    assert!((matching.features[1].ppm - 1.010).abs() < 1e-12);
}

#[test]
fn a_referencing_error_of_one_multiplet_spacing_does_not_slip_a_line() {
    let positions = [1.0, 1.012, 1.024, 2.5, 3.1];
    let lists = [
        steady(&positions),
        steady(&positions.map(|ppm| ppm + 0.012)),
    ];
    let matching = match_optimally(&runs(&lists), 0.01);
    let expected: Vec<Vec<usize>> = (0..5).map(|ridge| vec![ridge; 2]).collect();
    assert_eq!(ridges_by_feature(&matching), expected);
    assert!((matching.offsets[1] - matching.offsets[0] - 0.012).abs() < 1e-9);
}

#[test]
fn a_line_that_drifts_further_in_one_run_is_not_taken_for_one_that_it_passes() {
    let lists = [
        vec![drifting(7.7, 8.0)],
        vec![drifting(7.7, 7.8), drifting(7.85, 7.85)],
        steady(&[7.85]),
    ];
    let runs = runs(&lists);
    let matching = match_optimally(&runs, 0.01);
    assert_eq!(ridges_by_feature(&matching), [[0, 0], [1, 0]]);
    let path = matching.path(&runs, &matching.features[0], 2);
    assert!((path[0] - 7.7).abs() < 1e-9 && (path[4] - 7.9).abs() < 1e-9);
}

#[test]
fn opposite_time_courses_match_only_when_close() {
    let feature_count = |distance: f64| {
        let (mut rising, mut falling) = (steady(&[2.0]), steady(&[2.0 + distance]));
        rising[0].heights = vec![0.0, 0.5, 1.0, 1.0, 1.0];
        falling[0].heights = vec![1.0, 0.5, 0.0, 0.0, 0.0];
        let lists = [rising, falling];
        match_optimally(&runs(&lists), 0.01).features.len()
    };
    assert_eq!((feature_count(0.003), feature_count(0.006)), (1, 2));
}

#[test]
fn every_ridge_is_kept_and_the_order_of_the_runs_does_not_matter() {
    let mut random = stream(1, "runs");
    for _ in 0..30 {
        let lines: Vec<f64> = (0..40).map(|_| random.random_range(1.0..2.0)).collect();
        let mut lists = vec![Vec::new(); 5];
        for list in &mut lists {
            let offset = random.random_range(-0.02..0.02);
            for line in &lines {
                let start = line + offset + random.random_range(-0.001..0.001);
                if random.random_bool(0.8) {
                    list.push(drifting(start, start + random.random_range(0.0..0.002)));
                }
            }
        }
        let outcome = |lists: &[Vec<Ridge>]| -> Vec<(f64, Vec<f64>)> {
            let runs = runs(lists);
            let summary = |feature: Feature| {
                let members = feature.members.iter();
                let mut starts: Vec<f64> = members.map(|&m| ridge_of(&runs, m).ppm[0]).collect();
                starts.sort_by(f64::total_cmp);
                ((feature.ppm * 1e9).round(), starts)
            };
            let features = match_optimally(&runs, 0.01).features;
            features.into_iter().map(summary).collect()
        };
        let before = outcome(&lists);
        let member_count: usize = before.iter().map(|feature| feature.1.len()).sum();
        assert_eq!(member_count, lists.concat().len());
        assert!(before.len() <= lines.len() + 2);
        lists.shuffle(&mut random);
        assert_eq!(outcome(&lists), before);
    }
}
