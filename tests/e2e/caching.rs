//! What reruns, and what does not.

use std::fs;

use crate::workspace::{Workspace, small_series};

const WORKFLOW: &str = "
metaboloom: 1
seed: 7
inputs:
  data: series.csv
steps:
  fed: {uses: transform, from: data, do: [{select: {condition: [fed]}}]}
  curves: {uses: smooth, from: fed}
  modes: {uses: fpca, from: data, components: 2}
  net: {uses: network, from: data, method: correlation, quantile: 0.6}
  groups: {uses: cluster, from: net, method: leiden}
  support: {uses: bootstrap, from: groups, rounds: 20}
";
const NOTHING: [&str; 0] = [];

fn after_first_run() -> Workspace {
    let workspace = Workspace::with(WORKFLOW);
    workspace.write("series.csv", small_series());
    assert_eq!(workspace.run(&[]).tasks("cached"), NOTHING);
    workspace
}

#[test]
fn a_second_run_computes_nothing() {
    let workspace = after_first_run();
    let first = workspace.files("results");
    assert_eq!(workspace.run(&[]).tasks("ran"), NOTHING);
    assert_eq!(workspace.files("results/w").len() + 2, first.len());
}

#[test]
fn a_changed_parameter_reruns_what_its_bytes_affect_and_changing_back_is_free() {
    let workspace = after_first_run();
    let first = workspace.files("results/w");
    workspace.edit("w.yaml", "quantile: 0.6", "quantile: 0.8");
    assert_eq!(
        workspace.run(&[]).steps("ran"),
        ["groups", "net", "support"]
    );
    assert_ne!(workspace.files("results/w"), first);
    workspace.edit("w.yaml", "quantile: 0.8", "quantile: 6e-1");
    assert_eq!(workspace.run(&[]).tasks("ran"), NOTHING);
    assert_eq!(workspace.files("results/w"), first);
}

#[test]
fn a_rerun_that_gives_the_same_bytes_stops_there() {
    let workspace = after_first_run();
    workspace.edit(
        "w.yaml",
        "select: {condition: [fed]}",
        "drop: {condition: [starved]}",
    );
    assert_eq!(workspace.run(&[]).steps("ran"), ["fed"]);
}

#[test]
fn the_seed_reruns_only_steps_that_draw_random_numbers() {
    let workspace = after_first_run();
    assert_eq!(
        workspace.run(&["--set", "seed=8"]).steps("ran"),
        ["groups", "support"]
    );
}

#[test]
fn touching_moving_renaming_and_saving_again_rerun_no_step() {
    let workspace = after_first_run();
    workspace.write("series.csv", small_series());
    assert_eq!(workspace.run(&[]).tasks("ran"), NOTHING);

    fs::remove_file(workspace.path("series.csv")).unwrap();
    workspace.write("new place/moved.csv", small_series());
    workspace.edit("w.yaml", "series.csv", "new place/moved.csv");
    assert_eq!(workspace.run(&[]).tasks("ran"), NOTHING);

    workspace.edit("w.yaml", "groups", "communities");
    assert_eq!(workspace.run(&[]).tasks("ran"), NOTHING);
    assert!(
        workspace.exists("results/w/communities/clusters.csv")
            && !workspace.exists("results/w/groups")
    );

    for saved in [
        small_series().replace('\n', "\r\n"),
        format!("\u{feff}{}", small_series().replace(',', ";")),
    ] {
        workspace.write("new place/moved.csv", saved);
        assert_eq!(
            workspace.run(&[]).tasks("ran"),
            ["read new place/moved.csv"]
        );
    }
}

#[test]
fn raising_the_rounds_from_20_to_30_computes_ten() {
    let workspace = after_first_run();
    // No two draws of residuals are the same.
    workspace.edit("w.yaml", "rounds: 20", "rounds: 20, resample: residuals");
    workspace.run(&[]);
    let ran = workspace.run(&["--set", "support.rounds=30"]).tasks("ran");
    assert_eq!(
        ran.iter()
            .filter(|task| task.starts_with("support["))
            .count(),
        10
    );
    assert_eq!(ran.len(), 11, "the rounds and their summary: {ran:?}");
}

#[test]
fn comments_order_toml_resources_and_cores_change_no_key() {
    let workspace = after_first_run();
    let keys = |call: crate::workspace::Call| {
        let tasks = call.exits(0).json()["tasks"].as_array().unwrap().clone();
        Vec::from_iter(
            tasks
                .iter()
                .map(|task| (task["task"].clone(), task["key"].clone())),
        )
    };
    let first = keys(workspace.run(&["-j", "1"]));
    let toml = r#"
# The same, backwards.
seed = 7
[steps]
support = {rounds = 20, from = "groups", uses = "bootstrap", resources = {cpus = 4, memory = "8GB", time = "2h"}}
groups = {from = "net.edges", uses = "cluster"}
net = {quantile = 0.60, method = "correlation", from = "series.csv", uses = "network"}
modes = {uses = "fpca", from = "data", components = 2, standardize = true}
curves = {uses = "smooth", from = "fed", derivative = 1, extrapolate = false}
fed = {uses = "transform", from = "data", do = [{select = {condition = "fed"}}]}
[inputs]
data = {path = "series.csv"}
"#;
    workspace.write("w.toml", toml);
    assert_eq!(
        keys(workspace.call(&["run", "w.toml", "--json", "-j", "2"])),
        first
    );
}

#[test]
fn two_steps_with_one_key_compute_once() {
    let workspace =
        Workspace::with("steps: {a: {uses: smooth, from: s.csv}, b: {uses: smooth, from: s.csv}}");
    let call = workspace.write("s.csv", small_series()).run(&[]);
    assert_eq!(
        (call.steps("ran"), call.steps("cached")),
        (vec!["a".into()], vec!["b".into()])
    );
}

#[test]
fn running_one_step_keeps_what_is_current_and_removes_what_is_stale() {
    let workspace = after_first_run();
    workspace.edit("w.yaml", "quantile: 0.6", "quantile: 0.8");
    let call = workspace.run(&["net"]);
    assert_eq!(
        (call.steps("ran"), call.steps("cached")),
        (vec!["net".into()], vec![])
    );
    assert!(workspace.exists("results/w/modes/scores.csv"));
    assert!(!workspace.exists("results/w/groups"));
}

#[test]
fn the_record_keeps_the_true_origin_of_a_cached_task() {
    let workspace = after_first_run();
    let groups = || {
        let record: serde_json::Value =
            serde_json::from_str(&workspace.read("results/w/run.json")).unwrap();
        record["tasks"]
            .as_array()
            .unwrap()
            .iter()
            .find(|task| task["task"] == "groups")
            .unwrap()
            .clone()
    };
    let first = groups();
    workspace.run(&[]);
    let mut second = groups();
    assert_eq!(second["state"].take(), "cached");
    second["state"] = "ran".into();
    assert_eq!(first, second);
    assert_eq!(
        (&first["parameters"]["method"], &first["seed"]),
        (&"leiden".into(), &7.into())
    );
    assert_eq!(first["version"], env!("CARGO_PKG_VERSION"));
    assert!(first["host"].is_string() && first["cpu_features"][0] == std::env::consts::ARCH);
    assert!(first["started"].as_str().unwrap() <= first["ended"].as_str().unwrap());
    let hash_of = |path| blake3::hash(workspace.read(path).as_bytes()).to_string();
    assert_eq!(
        first["inputs"][0]["parts"][0]["blake3"],
        hash_of("results/w/net/edges.csv")
    );
    assert_eq!(
        first["outputs"][0]["parts"][0]["blake3"],
        hash_of("results/w/groups/clusters.csv")
    );
}
