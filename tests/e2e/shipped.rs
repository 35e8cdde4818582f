//! The shipped workflows: that they run, and that the path through ridges finds what was simulated.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::repository;
use crate::workspace::{Row, Workspace, number, paths_under};

fn ridges() -> Workspace {
    Workspace::with(&std::fs::read_to_string(repository("workflows/ridges.yaml")).unwrap())
}

/// The compounds that have a line where a feature is.
fn sources<'a>(feature: &Row, lines: &'a [Row]) -> BTreeSet<&'a str> {
    let ppm = number(feature, "ppm");
    let is_there = |line: &&Row| {
        (number(line, "min_ppm") - 0.003..number(line, "max_ppm") + 0.003).contains(&ppm)
    };
    lines
        .iter()
        .filter(is_there)
        .map(|line| line["compound"].as_str())
        .collect()
}

fn check_recovery(workspace: &Workspace) {
    let table = |path: &str| workspace.table(&format!("results/w/{path}.csv"));
    let (lines, names) = (table("study/lines"), table("names/names"));
    let simulated: BTreeSet<&str> = lines.iter().map(|line| line["compound"].as_str()).collect();
    let named: BTreeSet<&str> = names.iter().map(|row| row["compound"].as_str()).collect();
    let matches = table("names/matches");
    let guessed = matches.iter().filter(|row| row["verdict"] == "guess");
    let proposed = BTreeSet::from_iter(
        guessed
            .map(|row| row["compound"].as_str())
            .chain(named.clone()),
    );
    let is_right = |row: &&Row| sources(row, &lines).contains(row["compound"].as_str());
    let right = names.iter().filter(is_right).count();

    // A cluster is as pure as the share of its features that its commonest compound accounts for.
    let (features, clusters) = (table("peaks/features"), table("signals/clusters"));
    let mut counts = BTreeMap::<&str, BTreeMap<&str, usize>>::new();
    for member in &clusters {
        let feature = features
            .iter()
            .find(|row| row["feature"] == member["feature"]);
        for compound in sources(feature.unwrap(), &lines) {
            *counts
                .entry(&member["cluster"])
                .or_default()
                .entry(compound)
                .or_default() += 1;
        }
    }
    let pure: usize = counts
        .values()
        .filter_map(|counts| counts.values().max())
        .sum();
    let missed: Vec<_> = simulated.difference(&named).collect();
    let false_names: Vec<_> = named.difference(&simulated).collect();
    println!(
        "{} features, {pure} of {} in their cluster's main compound, {right} of {} names right; missed {missed:?}, false {false_names:?}; with guesses {proposed:?}",
        features.len(),
        clusters.len(),
        names.len()
    );
    assert!(false_names.is_empty() && proposed.intersection(&simulated).count() >= 14);
    assert!(100 * right >= 95 * names.len() && 100 * pure >= 70 * clusters.len());
    for main in ["glucose", "ethanol", "lactate", "alanine"] {
        assert!(proposed.contains(main), "{main}");
    }
    // Fermentation products rise without oxygen. The acids of the cycle are single lines, which are only guessed.
    let pathways = table("pathways/pathways");
    let clusters = pathways.chunk_by(|a, b| a["cluster"] == b["cluster"]);
    let firsts: Vec<&str> = clusters.map(|rows| rows[0]["pathway"].as_str()).collect();
    assert!(firsts.contains(&"fermentation"), "{firsts:?}");
}

#[test]
fn ridges_give_their_compounds_once_and_with_any_number_of_cores() {
    let (one, two) = (ridges(), ridges());
    two.run(&["-j", "2"]);
    check_recovery(&two);
    assert!(two.run(&[]).tasks("ran").is_empty());

    one.run(&["-j", "1"]);
    let (left, right) = (one.files("results/w"), two.files("results/w"));
    assert!(left.keys().eq(right.keys()));
    for (path, bytes) in &left {
        assert!(*bytes == right[path], "{path} differs");
    }
}

#[test]
fn other_seeds_are_recovered_too() {
    for seed in 2..=4 {
        let workspace = ridges();
        workspace.edit("w.yaml", "seed: 1 ", &format!("seed: {seed} "));
        workspace.run(&["signals", "pathways"]);
        check_recovery(&workspace);
    }
}

#[test]
fn every_other_workflow_runs_as_shipped() {
    let mut workflows = paths_under(&repository("workflows"));
    workflows.retain(|path| {
        path.extension()
            .is_some_and(|end| end == "yaml" || end == "toml")
    });
    workflows.retain(|path| {
        !path.ends_with("quickstart.yaml")
            && !path.ends_with("ridges.yaml")
            && !path.parent().unwrap().ends_with("profiles")
    });
    // The experiments take minutes as shipped, so their own tests run them with smaller sweeps.
    workflows.retain(|path| {
        !path.ends_with("benchmark.yaml") && !path.ends_with("icarh-assignments.yaml")
    });
    // These have tests of their own, with fewer permutations.
    workflows.retain(|path| !path.ends_with("untargeted.yaml") && !path.ends_with("momentum.yaml"));
    assert!(workflows.len() >= 2);
    for workflow in workflows {
        Workspace::new()
            .call(&["run", workflow.to_str().unwrap()])
            .exits(0);
    }
}

#[test]
fn a_shipped_workflow_takes_the_users_data() {
    let workspace = Workspace::new();
    workspace.write("mine.csv", crate::workspace::small_series());
    let workflow = repository("workflows/series.yaml");
    let call = [
        "run",
        workflow.to_str().unwrap(),
        "groups",
        "--set",
        "inputs.series=mine.csv",
    ];
    workspace.call(&call).exits(0);
    assert!(
        workspace
            .read("results/series/net/nodes.csv")
            .contains("f5")
    );
}
