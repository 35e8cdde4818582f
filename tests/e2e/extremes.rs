//! A result does not depend on the unit, however large or small the numbers are.

use crate::tables::{noise, wide};
use crate::workspace::{Workspace, number};

const WORKFLOW: &str = "steps:
  test: {uses: compare, from: s.csv, case: a, control: b, each: {test: [welch, student, paired, curve]}}
  look: {uses: pca, from: s.csv, each: {standardise: [true, false]}}
  scaled: {uses: transform, from: s.csv, do: [{filter: {min_cv: 0.01}}, {normalise: {method: total}}, {average: {by: [condition]}}, {scale: {}}]}
  net: {uses: network, from: s.csv, method: correlation, quantile: 0.5}
  groups: {uses: cluster, from: net}
  support: {uses: bootstrap, from: groups, rounds: 3, resample: residuals}
";

fn study(value_unit: f64, time_unit: f64) -> Workspace {
    let mut draw = noise("units");
    let row = |row: usize| {
        format!(
            "{},p{},{:e}",
            ["a", "b"][row / 32],
            row / 8 % 4,
            (row % 8) as f64 * time_unit
        )
    };
    let table = wide(
        "condition,subject,time",
        (0..64).map(row),
        6,
        |row, feature| {
            let trend = if feature % 2 == 0 {
                row % 8
            } else {
                7 - row % 8
            };
            (1.0 + 0.07 * trend as f64 + 0.02 * draw()) * value_unit
        },
    );
    let workspace = Workspace::with(WORKFLOW);
    workspace.write("s.csv", table);
    workspace
}

fn results(workspace: &Workspace) -> Vec<f64> {
    workspace.run(&[]);
    let tests =
        ["welch", "student", "paired", "curve"].map(|test| format!("test/test={test}/statistics"));
    let columns = tests
        .iter()
        .flat_map(|file| [(file.as_str(), "p_value"), (file, "log2_fold_change")]);
    let columns = columns.chain([
        ("look/standardise=true/scores", "distance"),
        ("look/standardise=false/variance", "proportion"),
        ("scaled/series", "value"),
        ("support/edges", "recurrence"),
    ]);
    let cells = |(file, column): (&str, &str)| {
        let rows = workspace.table(&format!("results/w/{file}.csv"));
        Vec::from_iter(rows.iter().map(|row| number(row, column)))
    };
    columns.flat_map(cells).collect()
}

#[test]
fn statistics_are_the_same_in_any_unit() {
    let plain = results(&study(1.0, 1.0));
    for (value_unit, time_unit) in [(1e308, 1.0), (1e160, 1.0), (1e-300, 1.0), (1.0, 1e160)] {
        let found = results(&study(value_unit, time_unit));
        assert_eq!(found.len(), plain.len());
        for (at, (found, plain)) in found.iter().zip(&plain).enumerate() {
            assert!(
                (found - plain).abs() < 1e-8,
                "{value_unit:e} {time_unit:e}, {at}: {found} for {plain}"
            );
        }
    }
}

#[test]
fn rate_laws_are_refused_where_their_squares_would_overflow() {
    for method in ["kinetic", "rate"] {
        let workspace = study(1e160, 1.0);
        workspace.write(
            "w.yaml",
            format!("steps: {{net: {{uses: network, from: s.csv, method: {method}}}}}"),
        );
        workspace
            .try_run(&[])
            .exits(1)
            .says(&["too large or too small", "another unit"]);
    }
}
