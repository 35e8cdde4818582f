//! The networks on the reference benchmark, which R simulated, and on the Maillard reaction.

use std::path::Path;

use crate::common::{repository, shared};
use crate::workspace::{Workspace, number};

/// The means of some metrics of the rate network, over cases that are each a series and more ports.
fn means<const N: usize>(cases: &[(&Path, String)], metrics: [&str; N]) -> [f64; N] {
    let mut sums = [0.0; N];
    for (folder, ports) in cases {
        let series = folder.join("series.csv");
        let workspace = Workspace::with(&format!(
            "steps:\n  net: {{uses: network, from: {series:?}, method: rate}}\n  scores: {{uses: evaluate, from: net, draws: 1, {ports}}}\n"
        ));
        workspace.run(&[]);
        let rows = workspace.table("results/w/scores/metrics.csv");
        for (sum, metric) in sums.iter_mut().zip(metrics) {
            *sum += number(
                rows.iter().find(|row| row["metric"] == metric).unwrap(),
                "value",
            );
        }
    }
    sums.map(|sum| sum / cases.len() as f64)
}

#[test]
fn the_rate_network_reaches_its_goals_on_the_reference_networks() {
    let Some(root) = shared("reference/benchmark") else {
        return;
    };
    for (conditions, goal) in [(2, 0.33), (10, 0.68)] {
        let folders =
            [1, 2, 3].map(|network| root.join(format!("net{network}-{conditions}-conditions")));
        let cases = folders.each_ref().map(|folder| {
            let [edges, clusters] =
                ["true_edges.csv", "true_clusters.csv"].map(|name| folder.join(name));
            (
                folder.as_path(),
                format!("truth: {edges:?}, compounds: {clusters:?}"),
            )
        });
        let [precision, false_share, pairs] = means(
            &cases,
            ["average_precision", "false_discovery_rate", "pairs"],
        );
        println!("{conditions} conditions: {precision:.3}, and {false_share:.3} of {pairs} false");
        assert!(precision >= goal, "{conditions} conditions: {precision}");
        assert!(
            conditions == 2 || (false_share <= 0.25 && pairs > 100.0),
            "{false_share} of {pairs}"
        );
    }
}

#[test]
fn the_rate_network_beats_chance_on_the_maillard_reaction() {
    let Some(folder) = shared("reference/kinetic/maillard") else {
        return;
    };
    let truth = format!(
        "truth: {:?}",
        repository("tests/cases/rate/maillard-edges.csv")
    );
    // 17 of the 55 pairs are true.
    let [precision, pairs, false_share] = means(
        &[(&folder, truth)],
        ["average_precision", "pairs", "false_discovery_rate"],
    );
    println!("{precision:.3}, and {false_share:.3} of {pairs} false");
    assert!(precision > 0.5, "{precision}");
}
