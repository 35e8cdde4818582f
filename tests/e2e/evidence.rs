//! Edges and pathways need more than chance would give.

use crate::common::shared;
use crate::tables::{groups, noise, wide};
use crate::workspace::{Row, Workspace, number};

fn edges(table: &str, more: &[&str]) -> Vec<Row> {
    let workspace =
        Workspace::with("steps: {net: {uses: network, from: s.csv, method: correlation}}");
    workspace.write("s.csv", table).run(more);
    workspace.table("results/w/net/edges.csv")
}

#[test]
fn noise_has_no_edges_but_as_published() {
    let mut draw = noise("white");
    for size in [5, 12, 60] {
        let table = wide("sample,condition", groups(&["a"], size), 100, |_, _| draw());
        assert!(edges(&table, &[]).len() <= 1, "{size}");
        assert!(edges(&table, &["--set", "net.preset=paper"]).len() >= 495);
    }
}

#[test]
fn shared_zeros_are_no_evidence_and_true_pairs_are_kept() {
    let mut draw = noise("sparse");
    let levels = Vec::from_iter((0..40).map(|_| draw()));
    let table = wide(
        "sample,condition",
        groups(&["a"], 40),
        30,
        |sample, feature| match feature {
            ..3 => levels[sample] + 0.2 * draw(),
            // Both have one sample that is not 0. The next two differ too, but only where the other is missing.
            3 | 4 => f64::from(sample == 7),
            5 | 6 if sample < 16 && sample % 2 == feature % 2 => f64::NAN,
            5 | 6 if sample < 16 => draw(),
            5 | 6 => f64::from(sample == 20),
            _ => draw(),
        },
    );
    let pairs = Vec::from_iter(
        edges(&table, &[])
            .iter()
            .map(|row| format!("{} {}", row["source"], row["target"])),
    );
    assert_eq!(pairs, ["f0 f1", "f0 f2", "f1 f2"]);
}

#[test]
fn a_pathway_hit_by_one_feature_is_as_likely_as_fisher_says() {
    let Some(data) = shared("data") else { return };
    let [table, sheet, model] = [
        "formats-tables/mzmine/FeatureMatrix.csv",
        "formats-tables/mzmine/MetaData.txt",
        "models/human_mfn.json",
    ]
    .map(|path| data.join(path));
    let workspace = Workspace::with(&format!(
        "inputs:
  data: {{path: {table:?}, samples: {sheet:?}, columns: {{condition: Sample}}}}
steps:
  logged: {{uses: transform, from: data, do: [{{log: {{}}}}]}}
  test: {{uses: compare, from: logged, case: A45M, control: M}}
  found: {{uses: enrichment, from: test, method: mummichog, mode: positive, model: {model:?}, modules: false}}"
    ));
    workspace.run(&[]);
    let mut rows = workspace.table("results/w/found/pathways.csv");
    rows.retain(|row| row["overlap"] == "1");
    assert!(rows.iter().any(|row| row["size"] == "1"));
    for row in rows {
        let ratio = number(&row, "p_value") / number(&row, "fisher_p");
        assert!((0.5..2.0).contains(&ratio), "{row:?}");
    }
}
