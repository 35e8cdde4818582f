//! Values below detection and failed injections, in tests, the PCA and drift correction.

use crate::common::shared;
use crate::tables::{groups, noise, wide};
use crate::workspace::{Row, Workspace, number};

const LOGGED: &str = "steps:\n  logged: {uses: transform, from: s.csv, do: [{log: {}}]}\n  ";
const STATISTICS: &str = "results/w/test/statistics.csv";

#[test]
fn a_feature_that_one_group_lacks_is_a_hit_and_counts_in_its_pathway() {
    let workspace = Workspace::with(&format!(
        "{LOGGED}test: {{uses: compare, from: logged, case: a, control: b}}\n  sets: {{uses: enrichment, from: test, method: sets, sets: sets.csv}}"
    ));
    let mut draw = noise("absent");
    // The control lacks the first four, but for one trace of the fourth.
    let table = wide(
        "sample,condition",
        groups(&["a", "b"], 4),
        30,
        |row, feature| match (row, feature) {
            (4, 3) => 300.0,
            (4.., ..4) => 0.0,
            _ => 1000.0 * (0.1 * draw()).exp(),
        },
    );
    let members = (0..30)
        .map(|feature| format!("{},f{feature}\n", if feature < 4 { "made" } else { "rest" }));
    workspace.write("s.csv", table).write(
        "sets.csv",
        "set,member\n".to_owned() + &String::from_iter(members),
    );
    workspace
        .run(&[])
        .says(&["took 4 features to lie below detection"]);
    for row in &workspace.table(STATISTICS)[..4] {
        assert!(
            number(row, "q_value") < 0.05 && number(row, "log2_fold_change") >= 1.0,
            "{row:?}"
        );
        assert!(number(row, "imputed_at") < 9.0);
    }
    let best = &workspace.table("results/w/sets/pathways.csv")[0];
    assert_eq!([&best["pathway"], &best["overlap"]], ["made", "4"]);

    workspace.run(&["test", "--set", "test.absent=unknown"]);
    assert_eq!(workspace.table(STATISTICS)[0]["p_value"], "");
}

#[test]
fn a_curve_that_one_group_lacks_or_loses_is_a_hit() {
    let workspace = Workspace::with(&format!(
        "{LOGGED}test: {{uses: compare, from: logged, case: a, control: b, test: curve}}"
    ));
    let mut draw = noise("curves");
    let rows = (0..60).map(|row| format!("e{},{},{}", row / 6, ["a", "b"][row / 30], row % 6));
    let table = wide("experiment,condition,time", rows, 3, |row, feature| match (
        row / 30,
        row % 6,
        feature,
    ) {
        (1, _, 0) | (1, 3.., 1) => 0.0,
        _ => 1000.0 * (0.1 * draw()).exp(),
    });
    workspace.write("s.csv", table).run(&[]);
    for row in &workspace.table(STATISTICS)[..2] {
        assert_eq!(number(row, "p_value"), 2.0 / 252.0, "{row:?}");
    }
}

#[test]
fn values_that_go_missing_by_accident_give_no_discoveries() {
    let workspace = Workspace::with(&format!(
        "{LOGGED}test: {{uses: compare, from: logged, case: a, control: b}}"
    ));
    let mut draw = noise("accidents");
    // Close replicates would make each accident look certain.
    let table = wide(
        "sample,condition",
        groups(&["a", "b"], 3),
        2000,
        |_, _| match draw() > 0.5 {
            true => f64::NAN,
            false => 1000.0 + 10.0 * draw(),
        },
    );
    workspace.write("s.csv", table).run(&[]);
    let rows = workspace.table(STATISTICS);
    let below = |column: &str, level: f64| {
        rows.iter()
            .filter(|row| number(row, column) < level)
            .count()
    };
    assert!(below("imputed_at", f64::INFINITY) > 200);
    assert!(below("p_value", 0.05) <= 100 && below("p_value", 0.01) <= 20);
    assert_eq!(below("q_value", 0.05), 0);
}

fn from_centre(row: &Row) -> f64 {
    number(row, "pc1").hypot(number(row, "pc2"))
}

#[test]
fn a_blank_lies_apart_and_a_sample_with_a_few_gaps_stays_in_its_group() {
    let workspace = Workspace::with(&format!("{LOGGED}look: {{uses: pca, from: logged}}"));
    let mut draw = noise("blank");
    let mut rows = groups(&["a", "b"], 5);
    // Its name does not give it away, and what it holds is at the usual level.
    rows.push("water,c".into());
    let table = wide("sample,condition", rows, 50, |row, feature| {
        match (row, feature % 5) {
            (10, 1..) | (0, 1) => 0.0,
            (10, _) => 1400.0,
            _ => [1000.0, 2000.0][(row / 5 + feature) % 2] * (0.05 * draw()).exp(),
        }
    });
    workspace.write("s.csv", table).run(&[]);
    let scores = workspace.table("results/w/look/scores.csv");
    assert!(
        scores[..10]
            .iter()
            .all(|row| 1.5 * from_centre(row) < from_centre(&scores[10]))
    );
    let apart = |a: usize, b: usize| {
        let [x, y] = ["pc1", "pc2"].map(|axis| number(&scores[a], axis) - number(&scores[b], axis));
        x.hypot(y)
    };
    assert!(apart(0, 1) < 0.05 * apart(1, 5));
}

/// Each feature's coefficient of variation in the samples of one role.
fn variation(rows: &[Row], role: &str, feature: &str) -> f64 {
    let own = rows.iter().filter(|row| row["role"] == role);
    let values = ndarray::Array1::from_iter(own.map(|row| number(row, feature)));
    values.std(1.0) / values.mean().unwrap()
}

/// The wide table before and after, which must have no feature whose QC samples got worse.
fn corrected(workspace: &Workspace, file: &str) -> [Vec<Row>; 2] {
    workspace.write("w.yaml", format!(
        "steps:\n  before: {{uses: transform, from: {file}, wide: true}}\n  after: {{uses: transform, from: {file}, wide: true, do: [{{correct: {{}}}}]}}"
    ));
    workspace.run(&[]);
    let [before, after] = ["before", "after"].map(|step| {
        let [mut rows, samples] = ["wide", "series.samples"]
            .map(|name| workspace.table(&format!("results/w/{step}/{name}.csv")));
        rows.iter_mut()
            .zip(samples)
            .for_each(|(row, sample)| row.extend(sample));
        rows
    });
    for row in workspace.table("results/w/after/series.features.csv") {
        let [old, new] = [&before, &after].map(|rows| variation(rows, "QC", &row["feature"]));
        assert!(new <= old + 1e-9, "{}: {old} to {new}", row["feature"]);
    }
    [before, after]
}

#[test]
fn drift_correction_passes_over_a_failed_injection_and_never_makes_the_qcs_worse() {
    let (workspace, mut draw) = (Workspace::new(), noise("drift"));
    let rows = (0..61).map(|order| {
        format!(
            "s{order},{},{order}",
            if order % 4 == 0 { "QC" } else { "sample" }
        )
    });
    // The first three drift, and their first QC is sound, 0 or faint. The others jump between two levels.
    let table = wide(
        "sample,role,order",
        rows,
        60,
        |order, feature| match feature {
            ..3 => {
                1e4 * (-0.012 * order as f64 + 0.03 * draw()).exp()
                    * if order == 0 {
                        [1.0, 0.0, 0.01][feature]
                    } else {
                        1.0
                    }
            }
            _ => {
                (if draw() < order as f64 / 30.0 - 1.0 {
                    280.0
                } else {
                    55.0
                }) + 3.0 * draw()
            }
        },
    );
    let [_, after] = corrected(workspace.write("s.csv", table), "s.csv");
    for feature in ["f0", "f1", "f2"] {
        assert!(variation(&after, "sample", feature) < 0.05, "{feature}");
    }
}

#[test]
fn a_real_feature_whose_qcs_jump_is_left_as_it_is() {
    let Some(path) = shared("data/formats-tables/xlsx/sample_data_whole.xlsx") else {
        return;
    };
    let [before, after] = corrected(&Workspace::new(), &format!("{path:?}"));
    for (old, new) in before.iter().zip(&after) {
        assert!((number(new, "12") - number(old, "12")).abs() < 1e-6);
    }
}
