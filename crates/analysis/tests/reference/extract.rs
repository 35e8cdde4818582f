//! Ridge tracking and line fitting on simulated spectra, scored against their truth.

use std::collections::BTreeMap;
use std::path::Path;

use ndarray::Array2;

use super::case;
use super::sheet::Sheet;
use crate::extract::ridges::{Settings, Stack, fit, track};
use crate::random::stream;
use crate::simulate;
use crate::simulate::models::mixture::{DETECTABLE, mixture};

/// A point within this many ppm of a true one hits it.
const TOLERANCE: f64 = 0.002;
/// The share of a true ridge that one feature must hit to recover it.
const COVER: f64 = 0.7;

/// By name and then by time in thousandths: ppm and height.
type Ridges = BTreeMap<String, BTreeMap<i64, (f64, f64)>>;

fn tick(time: f64) -> i64 {
    (time * 1000.0).round() as i64
}

fn read_ridges(path: &Path, name: &str, height: &str) -> Ridges {
    let sheet = Sheet::read(path);
    let [times, ppm, heights] = ["time", "ppm", height].map(|column| sheet.numbers(column));
    let mut ridges = Ridges::new();
    for (row, name) in sheet.texts(name).into_iter().enumerate() {
        let points = ridges.entry(name.into()).or_default();
        points.insert(tick(times[row]), (ppm[row], heights[row]));
    }
    ridges
}

#[derive(Debug)]
struct Score {
    recall: f64,
    precision: f64,
    identity_switches: usize,
    /// Between true and found heights, over the recovered ridges whose height varies.
    median_correlation: f64,
}

/// Pairs true ridges and features one to one, most hits first and then least squared error.
fn score(truth: &Ridges, found: &Ridges) -> Score {
    let mut pairs = Vec::new();
    for (ridge, points) in truth {
        for (feature, others) in found {
            let error = |(time, point): (_, &(f64, f64))| Some(others.get(time)?.0 - point.0);
            let errors = points.iter().filter_map(error);
            let hits: Vec<f64> = errors.filter(|e| e.abs() <= TOLERANCE + 1e-12).collect();
            let squares: f64 = hits.iter().map(|error| error * error).sum();
            pairs.extend((!hits.is_empty()).then_some((hits.len(), squares, ridge, feature)));
        }
    }
    pairs.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.total_cmp(&b.1)));

    let (mut paired, mut recovered, mut correlations) = (Vec::new(), 0.0, Vec::new());
    for (hits, _, ridge, feature) in pairs {
        if paired.iter().any(|&(r, f)| r == ridge || f == feature) {
            continue;
        }
        paired.push((ridge, feature));
        if hits as f64 >= COVER * truth[ridge].len() as f64 - 1e-9 {
            recovered += 1.0;
            let heights =
                |(time, point): (_, &(f64, f64))| Some((point.1, found[feature].get(time)?.1));
            correlations.extend(correlation(truth[ridge].iter().filter_map(heights).unzip()));
        }
    }
    correlations.sort_by(f64::total_cmp);
    let count = correlations.len();
    Score {
        recall: recovered / truth.len() as f64,
        precision: recovered / found.len() as f64,
        identity_switches: truth
            .keys()
            .map(|ridge| switches(truth, ridge, found))
            .sum(),
        median_correlation: (correlations[(count - 1) / 2] + correlations[count / 2]) / 2.0,
    }
}

/// How often the feature that follows `ridge` changes, leaving out the times when it is merged.
fn switches(truth: &Ridges, ridge: &str, found: &Ridges) -> usize {
    let (mut current, mut count) = (None, 0);
    for (time, (ppm, _)) in &truth[ridge] {
        let within = |ridges: &Ridges, reach: f64| -> Vec<(f64, usize)> {
            let points = ridges.values().enumerate();
            let apart = points.filter_map(|(at, each)| Some(((each.get(time)?.0 - ppm).abs(), at)));
            apart.filter(|each| each.0 <= reach + 1e-12).collect()
        };
        let hits = within(found, TOLERANCE);
        let is_merged = within(truth, 2.0 * TOLERANCE).len() > 1;
        if is_merged || hits.iter().any(|hit| Some(hit.1) == current) {
            continue;
        }
        if let Some(nearest) = hits.iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
            count += usize::from(current.replace(nearest.1).is_some());
        }
    }
    count
}

/// `None` if the truth varies by under 5 %.
fn correlation((truth, found): (Vec<f64>, Vec<f64>)) -> Option<f64> {
    let (truth, found) = (ndarray::Array1::from(truth), ndarray::Array1::from(found));
    let covariance = ((&truth - truth.mean()?) * (&found - found.mean()?)).mean()?;
    let varies = truth.std(0.0) >= 0.05 * truth.mean()?.abs();
    varies.then(|| covariance / truth.std(0.0) / found.std(0.0))
}

fn extract_file(path: &Path, is_fitted: bool) -> Ridges {
    let mut sheet = Sheet::read(path);
    if !sheet.numbers("ppm").is_sorted() {
        sheet.rows.reverse();
    }
    let times: Vec<f64> = sheet.header[1..]
        .iter()
        .map(|t| t.parse().unwrap())
        .collect();
    let intensities = Array2::from_shape_fn((times.len(), sheet.rows.len()), |(time, row)| {
        sheet.rows[row][time + 1].parse().unwrap()
    });
    let stack = Stack {
        ppm: &sheet.numbers("ppm"),
        times: &times,
        intensities: intensities.view(),
    };
    extract(stack, is_fitted)
}

/// Every ridge from its first tracked point to its last, so that filled ends earn nothing.
fn extract(stack: Stack, is_fitted: bool) -> Ridges {
    let (mut found, times) = (Ridges::new(), stack.times);
    let mut tracking = track(stack, &Settings::default()).unwrap();
    if is_fitted {
        tracking.ridges = fit(stack, &tracking, &Settings::default()).unwrap().ridges;
    }
    for ridge in tracking.ridges {
        let first = ridge.is_tracked.iter().position(|&is| is).unwrap();
        let last = ridge.is_tracked.iter().rposition(|&is| is).unwrap();
        let point = |row: usize| (tick(times[row]), (ridge.ppm[row], ridge.heights[row]));
        found.insert(found.len().to_string(), (first..=last).map(point).collect());
    }
    found
}

fn check(name: &str, is_fitted: bool, recall: f64, precision: f64) {
    let Some(folder) = case(&format!("extract/{name}")) else {
        return;
    };
    let truth = read_ridges(&folder.join("truth.csv"), "ridge", "height");
    let ours = score(
        &truth,
        &extract_file(&folder.join("spectra.csv"), is_fitted),
    );
    println!("{name}, fit {is_fitted}: {ours:.4?}");
    assert!(ours.recall >= recall && ours.precision >= precision);
    assert!(ours.median_correlation >= 0.98);
    assert!(!is_fitted || ours.identity_switches <= 2);

    // The case comes with a simple tracker's result and its score, which tests this scorer.
    let simple = read_ridges(&folder.join("baseline_result.csv"), "feature", "value");
    let simple = score(&truth, &simple);
    let expected = std::fs::read(folder.join("baseline_score.json")).unwrap();
    let expected: serde_json::Value = serde_json::from_slice(&expected).unwrap();
    for (key, actual) in [
        ("recall", simple.recall),
        ("precision", simple.precision),
        ("identity_switches", simple.identity_switches as f64),
        ("median_intensity_correlation", simple.median_correlation),
    ] {
        assert!(
            (expected[key].as_f64().unwrap() - actual).abs() < 1e-9,
            "{key}"
        );
    }
}

#[test]
fn clear() {
    check("clear", false, 0.97, 0.97);
}

#[test]
fn crowded() {
    check("crowded", false, 0.68, 0.84);
}

#[test]
fn clear_fitted() {
    check("clear", true, 0.95, 0.95);
}

#[test]
fn crowded_fitted() {
    check("crowded", true, 0.95, 0.95);
}

/// The mean recall and precision on the study `ridges` of `simulate`.
fn dense(seeds: std::ops::Range<u64>) -> (f64, f64) {
    let (mut recall, mut precision) = (0.0, 0.0);
    for seed in seeds.clone() {
        let mixture = mixture(simulate::Ridges::default(), &mut stream(seed, "mixture"));
        let mut truth = Ridges::new();
        for (index, ridge) in mixture.ridges.iter().enumerate() {
            for (row, &time) in mixture.times.iter().enumerate() {
                if ridge.heights[row] >= DETECTABLE {
                    let points = truth.entry(index.to_string()).or_default();
                    points.insert(tick(time), (ridge.ppm[row], ridge.heights[row]));
                }
            }
        }
        let stack = Stack {
            ppm: &mixture.ppm,
            times: &mixture.times,
            intensities: mixture.intensities.view(),
        };
        let ours = score(&truth, &extract(stack, true));
        println!("dense, seed {seed}: {ours:.4?}");
        recall += ours.recall;
        precision += ours.precision;
    }
    let count = seeds.count() as f64;
    (recall / count, precision / count)
}

#[test]
fn dense_voigt_lines_out_of_phase() {
    let (recall, precision) = dense(1001..1002);
    assert!(recall >= 0.7 && precision >= 0.85, "{recall} {precision}");
}

#[test]
#[ignore = "takes minutes; it gives the figures of the manual"]
fn dense_at_full_size() {
    let (recall, precision) = dense(1001..1011);
    println!("dense: recall {recall:.3}, precision {precision:.3}");
    assert!(recall >= 0.8 && precision >= 0.9);
}
