//! That values which were filled in do not pass for measurements.

use crate::workspace::{Workspace, number};

#[test]
fn guesses_add_nothing_to_a_test_or_a_network() {
    let mut table = String::from("sample,condition,a,b,c\n");
    for at in 0..16 {
        let condition = ["fed", "lean"][at % 2];
        let a = if at < 8 {
            (at * at % 7 + at % 2).to_string()
        } else {
            String::new()
        };
        table += &format!("s{at},{condition},{a},{},{}\n", at * at % 7, at % 5);
    }
    let steps = |name: &str, from: &str| {
        format!(
            "  {name}_test: {{uses: compare, from: {from}, case: {{condition: fed}}, control: {{condition: lean}}}}
  {name}_net: {{uses: network, from: {from}, method: correlation, preset: paper, quantile: 0.1}}\n"
        )
    };
    let workspace = Workspace::with(&format!(
        "steps:\n  filled: {{uses: transform, from: s.csv, do: [{{impute: {{method: median}}}}]}}\n{}{}",
        steps("raw", "s.csv"),
        steps("filled", "filled")
    ));
    workspace.write("s.csv", table);
    let results = |name: &str| {
        ["test/statistics", "net/edges"]
            .map(|path| workspace.read(&format!("results/w/{name}_{path}.csv")))
    };
    workspace.run(&[]);
    assert_eq!(results("filled"), results("raw"));
    // That an amount is too small to detect is a finding.
    workspace.edit("w.yaml", "method: median", "value: -9");
    workspace.run(&[]);
    assert!(
        results("filled")
            .iter()
            .zip(results("raw"))
            .all(|(filled, raw)| *filled != raw)
    );
}

#[test]
fn a_substrate_that_is_gone_stays_at_zero_through_every_transform() {
    let mut table =
        String::from("experiment,condition,time,feature,compound,value,imputed,below_limit\n");
    for (experiment, feature) in [("a", "x"), ("a", "y"), ("b", "x"), ("b", "y")] {
        for time in 0..10 {
            let (value, is_gone) = ((50 - 10 * time).max(0), time >= 5);
            table +=
                &format!("{experiment},fed,{time},{feature},glucose,{value},{is_gone},{is_gone}\n");
        }
    }
    let workspace = Workspace::with(
        "steps:
  one: {uses: transform, from: s.csv, do: [{combine: {}}, {average: {by: [condition]}}, {resample: {points: 7}}]}
  curves: {uses: smooth, from: one}",
    );
    workspace.write("s.csv", table).run(&[]);
    let last = workspace
        .table("results/w/curves/curves.csv")
        .pop()
        .unwrap();
    assert!(
        number(&last, "value") < 0.5 && last["imputed"] == "true" && last["below_limit"] == "true"
    );
    assert!(
        workspace
            .read("results/w/report.html")
            .contains("Rings are values")
    );
}
