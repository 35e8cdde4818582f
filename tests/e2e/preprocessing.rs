//! The `preprocess` step, on spectra whose lines are known.

use std::fmt::Write;

use metaboloom_analysis::random::stream;
use rand::RngExt;

use crate::workspace::{Workspace, number};

const STEP: f64 = 0.002;

/// Six spectra from -0.5 to 3.5 ppm: a standard of height 100 at 0 and a line of height 10 t at 2.
/// Spectrum t lies `offset(t)` too high, is `gain(t)` times too tall, and sits on `baseline(ppm)`.
fn spectra(offset: fn(f64) -> f64, gain: fn(f64) -> f64, baseline: fn(f64) -> f64) -> String {
    let mut random = stream(1, "noise");
    let mut table = String::from("ppm,1,2,3,4,5,6");
    for ppm in (-250..=1750).map(|point| f64::from(point) * STEP) {
        write!(table, "\n{ppm:.3}").unwrap();
        for time in (1..=6).map(f64::from) {
            let line = |centre: f64| 1.0 / (1.0 + ((ppm - centre - offset(time)) / 0.008).powi(2));
            let signal = gain(time) * (100.0 * line(0.0) + 10.0 * time * line(2.0));
            let noise = random.random_range(-0.1..0.1);
            write!(table, ",{:.3}", signal + baseline(ppm) + noise).unwrap();
        }
    }
    table
}

fn clean() -> String {
    spectra(|_| 0.0, |_| 1.0, |_| 0.0)
}

fn preparing(table: &str, parameters: &str) -> Workspace {
    let workspace = Workspace::with(&format!(
        "steps: {{ready: {{uses: preprocess, from: s.csv, {parameters}}}}}"
    ));
    workspace.write("s.csv", table);
    workspace
}

/// The doubles of a published array.
fn array(workspace: &Workspace, experiment: &str, name: &str) -> Vec<f64> {
    let bytes =
        std::fs::read(workspace.path(&format!("results/w/ready/spectra/{experiment}/{name}.npy")))
            .unwrap();
    let body = &bytes[10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]]))..];
    body.as_chunks()
        .0
        .iter()
        .map(|&cell| f64::from_le_bytes(cell))
        .collect()
}

/// Each spectrum's value at the point nearest to `ppm`.
fn heights(workspace: &Workspace, ppm: f64) -> Vec<f64> {
    let axis = array(workspace, "experiment_1", "ppm");
    let point = axis.partition_point(|&at| at < ppm - STEP / 2.0);
    let all = array(workspace, "experiment_1", "intensities");
    all.chunks(axis.len()).map(|row| row[point]).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() <= tolerance;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?}"
    );
}

const RISING: [f64; 6] = [10.0, 20.0, 30.0, 40.0, 50.0, 60.0];

#[test]
fn referencing_undoes_a_wandering_field() {
    let workspace = preparing(
        &spectra(|time| 0.03 + 0.0071 * time, |_| 1.0, |_| 0.0),
        "reference: {ppm: 0}",
    );
    workspace.run(&[]);
    let changes = workspace.table("results/w/ready/changes.csv");
    let shifts = Vec::from_iter(changes.iter().map(|row| number(row, "shift")));
    assert_near(
        &shifts,
        &RISING.map(|height| -0.03 - 0.00071 * height),
        1e-4,
    );
    assert_near(&heights(&workspace, 2.0), &RISING, 1.2);
}

#[test]
fn a_standard_and_a_baseline_restore_the_heights() {
    let table = spectra(
        |_| 0.0,
        |time| 1.0 + time / 4.0,
        |ppm| 20.0 + 8.0 * ppm.sin(),
    );
    let workspace = preparing(
        &table,
        "baseline: {width: 1}, normalise: {min: -0.1, max: 0.1, method: height}",
    );
    workspace.run(&[]);
    assert_near(
        &heights(&workspace, 2.0),
        &RISING.map(|height| height / 100.0),
        0.006,
    );
    assert_near(&heights(&workspace, 1.0), &[0.0; 6], 0.003);
}

#[test]
fn a_standard_that_only_broadens_keeps_its_size() {
    let mut table = String::from("ppm,1,2\n");
    for ppm in (-200..=200).map(|point| f64::from(point) / 2000.0) {
        let line = |width: f64| 5.0 + 1.0 / width / (1.0 + (2.0 * ppm / width).powi(2));
        table += &format!("{ppm},{},{}\n", line(0.002), line(0.004));
    }
    let workspace = preparing(&table, "normalise: {min: -0.1, max: 0.1}");
    workspace.run(&[]);
    for row in workspace.table("results/w/ready/changes.csv") {
        assert!((number(&row, "standard") / std::f64::consts::FRAC_PI_2 - 1.0).abs() < 0.04);
    }
}

#[test]
fn ranges_are_kept_and_excluded_and_extract_passes_over_them() {
    let workspace = preparing(
        &clean(),
        "times: {min: 2}, keep: {max: 3}, exclude: [{min: -0.3, max: 0.3}]",
    );
    workspace.edit(
        "w.yaml",
        "steps: {",
        "steps: {peaks: {uses: extract, from: ready}, ",
    );
    workspace.run(&[]);
    assert_eq!(array(&workspace, "experiment_1", "ppm").last(), Some(&3.0));
    assert_eq!(heights(&workspace, 0.0), [0.0; 5]);
    let features = workspace.table("results/w/peaks/features.csv");
    assert_near(
        &Vec::from_iter(features.iter().map(|row| number(row, "ppm"))),
        &[2.0],
        STEP,
    );
}

#[test]
fn spectra_are_collapsed_in_three_ways() {
    let cases: [(&str, &[f64], &[f64]); 3] = [
        ("mean", &[2.0, 5.0], &[20.0, 50.0]),
        ("sum", &[3.0, 6.0], &[60.0, 150.0]),
        (
            "moving",
            &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
            &[15.0, 20.0, 30.0, 40.0, 50.0, 55.0],
        ),
    ];
    for (by, times, expected) in cases {
        let workspace = preparing(&clean(), &format!("collapse: {{size: 3, method: {by}}}"));
        workspace.run(&[]);
        assert_eq!(array(&workspace, "experiment_1", "times"), times);
        assert_near(&heights(&workspace, 2.0), expected, 0.3);
    }
    preparing(&clean(), "collapse: {size: 4}")
        .run(&[])
        .says(&["left out the last 2 times"]);
}

#[test]
fn a_common_axis_spans_what_the_experiments_share() {
    let workspace = preparing("experiment,file\na,a.csv\nb,b.csv\n", "common_axis: true");
    workspace.write("a.csv", "ppm,0\n0,0\n1,2\n2,4\n3,6\n4,8\n");
    workspace.write("b.csv", "ppm,0\n2,1\n2.5,1\n3,1\n3.5,1\n4,1\n4.5,1\n");
    workspace.run(&[]);
    assert_eq!(array(&workspace, "a", "ppm"), [2.0, 2.5, 3.0, 3.5, 4.0]);
    assert_eq!(array(&workspace, "b", "intensities"), [1.0; 5]);
    assert_near(
        &array(&workspace, "a", "intensities")[..3],
        &[4.0, 5.0, 6.0],
        1e-12,
    );
}

#[test]
fn what_cannot_be_done_is_explained() {
    for (parameters, code, phrase) in [
        ("keep: {min: 3, max: 1}", 2, "`min` is above `max`"),
        ("reference: {ppm: 0, shift: 1}", 2, "both are given"),
        ("reference: {ppm: 1}", 1, "no peak stands clear"),
        ("keep: {min: 7}", 1, "it runs from -0.5 to 3.5"),
        ("normalise: {min: 0.9, max: 1.1}", 1, "no standard stands"),
        ("collapse: {size: 7}", 1, "lower `size`"),
    ] {
        preparing(&clean(), parameters)
            .try_run(&[])
            .exits(code)
            .says(&[phrase]);
    }
}
