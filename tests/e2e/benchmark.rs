//! The rate network, the simulated benchmark and `evaluate`, from a workflow file to their tables.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::repository;
use crate::workspace::{Row, Workspace, number};

const STUDY: &str = "study: {uses: simulate, study: benchmark, compounds: 25, conditions: 6, replicates: 2, times: 12}";
const RATE: &str = "net: {uses: network, from: study, method: rate}";
const SCORES: &str =
    "scores: {uses: evaluate, from: net, truth: study.true_edges, compounds: study.true_clusters}";

fn workflow(steps: &[&str]) -> Workspace {
    Workspace::with(&format!(
        "metaboloom: 1\nsteps:\n  {}\n",
        steps.join("\n  ")
    ))
}

fn column(workspace: &Workspace, path: &str, key: &str, value: &str) -> BTreeMap<String, String> {
    let rows = workspace.table(&format!("results/w/{path}.csv"));
    rows.iter()
        .map(|row| (row[key].clone(), row[value].clone()))
        .collect()
}

/// Each metric's value, and that of chance.
fn metrics(workspace: &Workspace, step: &str) -> BTreeMap<String, [f64; 2]> {
    let rows = workspace.table(&format!("results/w/{step}/metrics.csv"));
    rows.iter()
        .map(|row| {
            (
                row["metric"].clone(),
                [number(row, "value"), number(row, "random")],
            )
        })
        .collect()
}

fn pair(row: &Row) -> BTreeSet<String> {
    [row["source"].clone(), row["target"].clone()].into()
}

#[test]
fn the_rate_network_beats_chance_and_its_tables_agree() {
    let from_arrows = SCORES
        .replace("scores:", "again:")
        .replace("from: net", "from: net.arrows");
    let workspace = workflow(&[STUDY, RATE, SCORES, &from_arrows]);
    assert!(
        !workspace
            .run(&["-j", "2"])
            .says(&["for the signals of"])
            .stderr
            .contains("hypotheses")
    );
    let found = metrics(&workspace, "scores");
    for (metric, least) in [
        ("average_precision", 0.6),
        ("precision", 0.7),
        ("direction_accuracy", 0.8),
    ] {
        let [value, chance] = found[metric];
        assert!(
            value > least && chance < least - 0.15,
            "{metric}: {value}, {chance}"
        );
        assert_eq!(metrics(&workspace, "again")[metric][0], value);
    }

    let arrows = workspace.table("results/w/net/arrows.csv");
    let selected: Vec<&Row> = arrows
        .iter()
        .filter(|row| row["selected"] == "true")
        .collect();
    assert!(
        selected
            .iter()
            .all(|row| number(row, "q_value") <= 0.2 && number(row, "rate_constant") > 0.0)
    );
    let edges: BTreeSet<_> = workspace
        .table("results/w/net/edges.csv")
        .iter()
        .map(pair)
        .collect();
    assert_eq!(edges, selected.into_iter().map(pair).collect());
    let compounds = column(&workspace, "study/true_clusters", "feature", "compound");
    let mut merged = column(&workspace, "net/nodes", "feature", "collapsed_into");
    merged.retain(|_, first| !first.is_empty());
    assert!(
        merged.len() > 10
            && merged
                .iter()
                .all(|(feature, first)| compounds[feature] == compounds[first])
    );
    workspace.call(&["verify", "w.yaml", "-j", "1"]).exits(0);
}

#[test]
fn every_method_warns_of_a_weak_design() {
    let workspace = workflow(&[
        &STUDY
            .replace("conditions: 6", "conditions: 2")
            .replace("25", "10"),
        RATE,
    ]);
    for (method, reason) in [
        ("rate", "few pairs can be sure"),
        ("kinetic", "rank score"),
        ("correlation", "fall together"),
    ] {
        workspace
            .run(&["--set", &format!("net.method={method}")])
            .says(&["with only 2 conditions, the edges are hypotheses", reason]);
    }
    workspace
        .run(&["--set", "study.conditions=6", "--set", "study.times=5"])
        .says(&["with only 5 times"]);
    let one_course = ["--set", "study.conditions=1", "--set", "study.replicates=1"];
    workspace
        .run(&[&one_course[..], &["--set", "net.fdr=0.001"]].concat())
        .says(&["the network has no edges", "`min_pairs`"]);
    workspace
        .run(
            &[
                &one_course[..],
                &["--set", "net.fdr=0.001", "--set", "net.min_pairs=3"],
            ]
            .concat(),
        )
        .says(&["`min_pairs` took"]);
    assert!(workspace.table("results/w/net/edges.csv").len() >= 3);
    workspace
        .run(&["--set", "study.conditions=1"])
        .says(&["each experiment was taken as a condition"]);
}

#[test]
fn the_kinetic_network_can_collapse_signals_and_still_finds_targets_by_name() {
    let workspace = workflow(&[
        STUDY,
        "net: {uses: network, from: study, method: kinetic, products: false, collapse: true}",
    ]);
    workspace.run(&[]);
    let merged = column(&workspace, "net/nodes", "feature", "collapsed_into");
    let (signal, first) = merged
        .iter()
        .find(|(feature, first)| !first.is_empty() && feature != first)
        .unwrap();
    let degrees = column(&workspace, "net/nodes", "feature", "degree");
    assert_eq!(degrees[signal], degrees[first]);
    workspace.run(&["--set", &format!("net.targets=[{signal}]")]);
    let arrows = workspace.table("results/w/net/arrows.csv");
    assert!(arrows.iter().any(|row| &row["target"] == signal));
    assert!(arrows.iter().all(|row| &merged[&row["target"]] == first));
}

#[test]
fn the_bootstrap_of_a_rate_network_ranks_hubs_and_writes_graphml() {
    let workspace = workflow(&[
        STUDY,
        RATE,
        "groups: {uses: cluster, from: net}",
        "support: {uses: bootstrap, from: groups, rounds: 3, names: names.csv}",
    ]);
    workspace
        .write("names.csv", "feature,compound\nf001,glucose\n")
        .run(&[]);
    let edges = workspace.table("results/w/support/edges.csv");
    assert!(
        edges
            .iter()
            .map(|row| number(row, "recurrence"))
            .sum::<f64>()
            > 0.6 * edges.len() as f64
    );

    let compounds = column(&workspace, "study/true_clusters", "feature", "compound");
    let hubs = workspace.table("results/w/support/hubs.csv");
    assert!(hubs.is_sorted_by_key(|hub| -number(hub, "degree") as i64));
    for hub in &hubs {
        let linked = edges
            .iter()
            .map(pair)
            .filter(|ends| ends.contains(&hub["feature"]));
        let with_itself: BTreeSet<&String> = linked.flatten().map(|end| &compounds[&end]).collect();
        assert_eq!(number(hub, "degree") as usize, with_itself.len() - 1);
        assert_eq!(
            hub["compound"],
            if hub["feature"] == "f001" {
                "glucose"
            } else {
                ""
            }
        );
    }
    let graphml = workspace.read("results/w/support/network.graphml");
    for attribute in [
        "compound",
        "cluster",
        "consensus",
        "support",
        "recurrence",
        "co_cluster",
        "supported",
    ] {
        assert!(
            graphml.contains(&format!("attr.name=\"{attribute}\"")),
            "{attribute}"
        );
    }
}

#[test]
fn untidy_series_are_explained_and_impossible_ones_refused() {
    let workspace = workflow(&["net: {uses: network, from: series.csv, method: rate}"]);
    let run = |series: &str| workspace.write("series.csv", series).try_run(&[]);
    run("experiment,condition,time,a,b,flat,rare\nx,p,0,9,1,2,\nx,p,1,5,,2,1\nx,p,2,3,4,2,\nx,p,4,2,9,2,2\ny,q,0,1,2,2,\n")
        .exits(0)
        .says(&["(`flat`): empty, or constant", "left out `q`, with fewer than 3 times", "(`b`, `rare`) are missing", "1 feature (`rare`) got no rate constants"]);
    run("time,a,b\n0,-1,1e300\n1e-300,0,-1e300\n1,-3,-1\n1e200,2,0\n")
        .stderr
        .lines()
        .for_each(|line| assert!(!line.contains("panic"), "{line}"));
    run("time,a,b\n0,1,2\n1,2,1\n")
        .exits(1)
        .says(&["no condition has the 3 times"]);
    run("time,a,b\n0,1,2\n1,2,2\n2,4,2\n")
        .exits(1)
        .says(&["has 1 such feature"]);
    run("time,f1,f2\n0,1,2\n1,2,4\n2,4,8\n3,5,10\n")
        .exits(1)
        .says(&["only the signals of one compound"]);
    run("experiment,a,b\nx,1,2\ny,2,1\n")
        .exits(1)
        .says(&["no times"]);
    workspace
        .try_run(&["--set", "net.collapse=7"])
        .exits(2)
        .says(&["from 0.5 to 1"]);
}

#[test]
fn evaluate_reads_users_files_and_names_what_does_not_fit() {
    let workspace = workflow(&["scores: {uses: evaluate, from: found.csv, truth: truth.csv}"]);
    let run = |found: &str, truth: &str| {
        workspace
            .write("found.csv", found)
            .write("truth.csv", truth)
            .try_run(&[])
    };
    let edges = "from,to,reversible\na,b,0\nb,c,1\n";
    run("source,target,weight\na,b,1\na,c,2\n", edges).exits(0);
    let found = metrics(&workspace, "scores");
    assert_eq!([found["precision"][0], found["recall"][0]], [0.5, 0.5]);
    assert_eq!(found["average_precision"][0], (0.5 + 2.0 / 3.0) / 2.0);
    assert!(found["direction_accuracy"][0].is_nan());
    run("source;target;score\nb;a;0,5\na;b;0,25\nc;b;0,1\n", edges).exits(0);
    assert_eq!(metrics(&workspace, "scores")["direction_accuracy"][0], 0.0);

    let clusters = "feature,cluster\na,x\nb,x\nc,y\nd,y\ne,y\n";
    run(clusters, "feature,cluster\na,1\nb,1\nc,2\nd,2\ne,0\n").exits(0);
    let [index, chance] = metrics(&workspace, "scores")["adjusted_rand_index"];
    assert!(index == 1.0 && chance < 0.4);
    run(clusters, edges)
        .exits(1)
        .says(&["`truth`: line 1", "no column `feature`"]);
    run(clusters, "feature,cluster\na,1\na,2\n")
        .exits(1)
        .says(&["listed twice", "line 3"]);
    run("source,target\nx,y\n", edges)
        .exits(1)
        .says(&["add `compounds:`"]);
    run("source,target\na,b\n", "from,to,reversible\na,b,often\n")
        .exits(1)
        .says(&["neither true nor false"]);
}

#[test]
fn the_benchmark_workflow_collects_one_table_and_its_means() {
    let workspace =
        Workspace::with(&std::fs::read_to_string(repository("workflows/benchmark.yaml")).unwrap());
    let sweep = "study.each={seed: [1, 2], conditions: [2, 5]}";
    workspace.run(&[
        "--set",
        sweep,
        "--set",
        "study.compounds=12",
        "--set",
        "study.times=8",
        "--set",
        "study.replicates=1",
    ]);
    let (table, means) = (
        workspace.table("results/w/table/table.csv"),
        workspace.table("results/w/means/means.csv"),
    );
    assert_eq!(table.len(), 2 * 2 * 3 * 9);
    assert_eq!(
        means
            .iter()
            .filter(|row| row["metric"] == "average_precision")
            .count(),
        2 * 3
    );
    for mean in &means {
        let rows = table.iter().filter(|row| {
            ["method", "conditions", "metric"]
                .iter()
                .all(|key| row[*key] == mean[*key])
        });
        let values: Vec<f64> = rows
            .map(|row| number(row, "value"))
            .filter(|value| !value.is_nan())
            .collect();
        assert!(
            (values.iter().sum::<f64>() / values.len() as f64 - number(mean, "mean")).abs() < 6e-4
        );
    }
}
