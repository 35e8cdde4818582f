//! The rate network on published kinetic models, on real series, and with known reactions.

use std::collections::BTreeSet;
use std::process::Command;

use crate::common::shared;
use crate::workspace::{Row, Workspace, number};

fn pair(row: &Row) -> BTreeSet<&str> {
    [&*row["source"], &row["target"]].into()
}

#[test]
fn published_kinetic_models_are_recovered_at_the_stated_error_rate() {
    let (Some(scorer), Some(models)) = (
        shared("tools/score_published.py"),
        shared("reference/published-kinetics"),
    ) else {
        return;
    };
    for (options, precision, recall) in [
        (&[][..], 0.56, 0.22),
        (&["--conditions", "3"], 0.45, 0.05),
        (&["--known"], 0.75, 0.22),
    ] {
        let mut command = Command::new("python3");
        let output = command
            .arg(&scorer)
            .arg(env!("CARGO_BIN_EXE_metaboloom"))
            .arg(&models)
            .arg("--json")
            .args(options)
            .output()
            .unwrap();
        let scores: serde_json::Value =
            serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
        println!("{options:?}: {scores}");
        let score = |name: &str| scores[name].as_f64().unwrap();
        assert!(
            score("average_precision") >= precision
                && score("recall") >= recall
                && score("false_share") <= 0.25
        );
    }
}

#[test]
fn one_real_run_shows_the_order_of_a_chain_but_not_the_sides_of_its_equilibrium() {
    let Some(series) = shared("data/glycolysis-cascade-nmr/series.csv") else {
        return;
    };
    let workspace = Workspace::with(&format!(
        "steps: {{net: {{uses: network, from: {series:?}, method: rate, fdr: 1}}}}"
    ));
    workspace.run(&[]);
    let edges = workspace.table("results/w/net/edges.csv");
    // G6P and F6P keep a ratio, so either could be the neighbour of glucose, or of FBP.
    assert_eq!(
        [pair(&edges[0]), pair(&edges[5])],
        [["G6P", "F6P"], ["GLC", "FBP"]].map(BTreeSet::from)
    );
    assert!(number(&edges[4], "weight") > 5.0 * number(&edges[5], "weight"));
    assert!(
        edges
            .iter()
            .filter(|edge| edge["directed"] == "true")
            .all(|edge| edge["target"] != "GLC" && edge["source"] != "FBP")
    );
}

#[test]
fn neurospora_is_matched_to_a_yeast_model_whose_routes_avoid_the_carriers() {
    let (Some(series), Some(model)) = (
        shared("data/neurospora-civm-compounds/series.csv"),
        shared("data/models/yeast-GEM.mat"),
    ) else {
        return;
    };
    let workspace = Workspace::with(&format!(
        "steps:
  net: {{uses: network, from: {series:?}, method: rate, known: {model:?}, min_pairs: 15}}
  scores: {{uses: evaluate, from: net, truth: {model:?}}}"
    ));
    workspace.run(&[]).says(&["`known` lacks", "`adenosin`"]);
    let [edges, paths] =
        ["edges", "paths"].map(|name| workspace.table(&format!("results/w/net/{name}.csv")));
    let known = edges.iter().filter(|edge| edge["known"] == "true").count();
    assert!(known > 0 && known < edges.len());
    for (edge, path) in edges.iter().zip(&paths) {
        assert!(pair(edge) == pair(path) && edge["known"] == path["known"]);
        assert!(
            !path["path"].contains("> coenzyme A >")
                && (edge["known"] == "false" || number(path, "steps") <= 3.0)
        );
    }
    let scores = workspace.table("results/w/scores/metrics.csv");
    let false_share = number(
        scores
            .iter()
            .find(|row| row["metric"] == "false_discovery_rate")
            .unwrap(),
        "value",
    );
    assert!((false_share - (1.0 - known as f64 / edges.len() as f64)).abs() < 1e-9);
    assert!(
        workspace
            .read("results/w/net/network.svg")
            .contains(">new<")
    );
}

#[test]
fn a_map_raises_what_it_joins_is_shown_apart_and_reaches_the_bootstrap() {
    let workspace = Workspace::with(
        "steps:
  study: {uses: simulate, study: metabolism, compounds: 20, conditions: 6, replicates: 2, times: 20}
  plain: {uses: network, from: study, method: rate}
  net: {uses: network, from: study, method: rate, known: study.true_edges}
  groups: {uses: cluster, from: net}
  support: {uses: bootstrap, from: groups, rounds: 4}",
    );
    workspace.run(&[]);
    let table = |path: &str| workspace.table(&format!("results/w/{path}.csv"));
    let [plain, edges, truth, support] = [
        "plain/edges",
        "net/edges",
        "study/true_edges",
        "support/edges",
    ]
    .map(table);
    assert!(
        edges.len() > plain.len()
            && !plain[0].contains_key("known")
            && table("plain/paths").is_empty()
    );
    for edge in &edges {
        assert_eq!(
            edge["known"] == "true",
            truth.iter().any(|row| pair(row) == pair(edge))
        );
        assert_eq!(
            edge["known"] == "true",
            number(edge, "weight") > number(edge, "data_weight")
        );
        assert!(
            plain
                .iter()
                .all(|row| pair(row) != pair(edge) || row["weight"] == edge["data_weight"])
        );
    }
    let gained = Vec::from_iter(
        support
            .iter()
            .filter(|edge| plain.iter().all(|row| pair(row) != pair(edge))),
    );
    assert!(
        gained
            .iter()
            .map(|edge| number(edge, "recurrence"))
            .sum::<f64>()
            > 0.5 * gained.len() as f64
    );

    let next = table("net/next_experiments");
    assert!(
        next.is_sorted_by(|a, b| number(a, "doubt") >= number(b, "doubt"))
            && (next.iter().map(|row| number(row, "share")).sum::<f64>() - 2.0).abs() < 1e-9
    );

    workspace.write("other.csv", "source,target\nx,y\n");
    workspace
        .try_run(&["--set", "net.known=other.csv"])
        .exits(1)
        .says(&["fewer than two of the features"]);
    workspace
        .try_run(&["--set", "net.method=correlation"])
        .exits(2)
        .says(&["only the rate network"]);
}

#[test]
fn named_compounds_stay_apart_however_alike_and_those_of_different_runs_get_no_arrow() {
    let mut table = String::from("experiment,condition,time,fructose,glucose,lactate,malate\n");
    for (run, time) in (0..4).flat_map(|run| (0..20).map(move |time| (run, f64::from(time)))) {
        let left = f64::from(1 + run) * (-0.15 * time).exp();
        let [lactate, malate] = [0, 1].map(|own| {
            if run % 2 == own {
                (f64::from(1 + run) - left).to_string()
            } else {
                String::new()
            }
        });
        table += &format!(
            "{run},{run},{time},{left},{},{lactate},{malate}\n",
            3.0 * left
        );
    }
    let workspace =
        Workspace::with("steps: {net: {uses: network, from: s.csv, method: rate, fdr: 1}}");
    workspace.write("s.csv", table).run(&[]);
    let edges = workspace.table("results/w/net/edges.csv");
    assert!(
        edges.len() == 5
            && edges
                .iter()
                .all(|edge| pair(edge) != ["lactate", "malate"].into())
    );
    assert_eq!(
        edges
            .iter()
            .find(|edge| pair(edge) == ["fructose", "glucose"].into())
            .unwrap()["evidence"],
        "equilibrium"
    );
}
