//! `export`. The checks here are those that the RO-Crate validator does not make.

use std::collections::BTreeMap;
use std::fs;

use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::workspace::{Workspace, small_series};

const WORKFLOW: &str = "# A comment that the crate keeps.
seed: 11
steps:
  curves: {uses: smooth, from: ../data/my series.csv}
  net: {uses: network, from: curves, method: correlation, each: {quantile: [0.55, 0.65]}}
  groups: {uses: cluster, from: net}
  count: {uses: command, in: {script: count.sh, c: curves}, out: {o: n.txt}, run: 'sh {{in.script}} {{in.c}} > {{out.o}}; echo counted'}
";

fn project() -> Workspace {
    let workspace = Workspace::new();
    workspace
        .write("project/w.yaml", WORKFLOW)
        .write("project/count.sh", "wc -l < $1")
        .write("data/my series.csv", small_series());
    workspace
}

fn entities(workspace: &Workspace) -> BTreeMap<String, Value> {
    let metadata: Value =
        serde_json::from_str(&workspace.read("crate/ro-crate-metadata.json")).unwrap();
    let graph = metadata["@graph"].as_array().unwrap().iter();
    graph
        .map(|entity| (entity["@id"].as_str().unwrap().into(), entity.clone()))
        .collect()
}

/// Moves the crate away, destroys the project, and runs what the crate calls its workflow.
fn assert_runs_alone(workspace: Workspace) {
    let main = entities(&workspace)["./"]["mainEntity"]["@id"]
        .as_str()
        .unwrap()
        .to_owned();
    let (mut expected, elsewhere) = (workspace.files("results/w"), Workspace::new());
    fs::rename(workspace.path("crate"), elsewhere.path("crate")).unwrap();
    drop(workspace);
    elsewhere
        .call(&["run", &format!("crate/{main}"), "--out", "again"])
        .exits(0);
    expected.retain(|name, _| !name.starts_with('.'));
    assert!(expected == elsewhere.files("crate/outputs"));
    assert!(
        expected
            == elsewhere
                .files("again")
                .into_iter()
                .filter(|(name, _)| !name.starts_with('.'))
                .collect()
    );
}

#[test]
fn a_crate_is_true_to_its_files_and_to_the_run_that_computed_each_task() {
    let workspace = project();
    workspace.call(&["run", "project/w.yaml"]).exits(0);
    let first: Value = serde_json::from_str(&workspace.read("results/w/run.json")).unwrap();
    workspace.call(&["run", "project/w.yaml"]).exits(0);
    workspace
        .call(&[
            "export",
            "project/w.yaml",
            "--to",
            "crate",
            "--license",
            "CC-BY-4.0",
        ])
        .exits(0);

    let entities = entities(&workspace);
    let of_type = |kind: &'static str| {
        entities
            .values()
            .filter(move |entity| entity["@type"] == kind)
    };
    let files = workspace.files("crate");
    for (path, bytes) in files
        .iter()
        .filter(|(path, _)| *path != "ro-crate-metadata.json")
    {
        let sha256: String = Sha256::digest(bytes)
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        assert_eq!(
            entities[&path.replace(' ', "%20")]["sha256"],
            sha256,
            "{path}"
        );
    }
    for link in entities
        .values()
        .flat_map(|entity| entity.as_object().unwrap().values())
        .flat_map(|value| value.as_array().cloned().unwrap_or(vec![value.clone()]))
    {
        assert!(
            link["@id"]
                .as_str()
                .is_none_or(|id| entities.contains_key(id) || id.starts_with("https://")),
            "{link}"
        );
    }
    for task in first["tasks"].as_array().unwrap() {
        let action = of_type("CreateAction")
            .find(|action| action["name"] == task["task"])
            .unwrap();
        assert_eq!(
            (&action["startTime"], &action["endTime"]),
            (&task["started"], &task["ended"])
        );
        assert_eq!(
            of_type("ControlAction")
                .filter(|control| control["object"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .any(|link| link["@id"] == action["@id"]))
                .count(),
            1
        );
    }
    assert_eq!(
        of_type("OrganizeAction").next().unwrap()["object"]
            .as_array()
            .unwrap()
            .len(),
        5
    );
    assert_eq!(
        entities["./"]["license"]["@id"],
        "https://spdx.org/licenses/CC-BY-4.0"
    );

    for software in of_type("SoftwareApplication").chain(of_type("ComputerLanguage")) {
        assert!(
            ["name", "url", "version"]
                .iter()
                .all(|key| software[key].is_string()),
            "{software}"
        );
    }
    let report = workspace.read("crate/outputs/report.html");
    let figures = report.split("<figure id=").skip(1);
    let figures = Vec::from_iter(figures.filter_map(|rest| rest.split('"').nth(3)));
    assert!(!figures.is_empty());
    for figure in figures {
        assert!(
            workspace.exists(&format!("crate/outputs/{figure}.svg")),
            "{figure}"
        );
    }

    let methods = workspace.read("crate/methods.md");
    for phrase in [
        "Spearman",
        "quantile = 0.55 and 0.65",
        "Leiden",
        "seed 11",
        "- Traag",
        "- Rasmussen",
    ] {
        assert!(methods.contains(phrase), "no {phrase} in {methods}");
    }
    assert_eq!(workspace.read("crate/workflow/project/w.yaml"), WORKFLOW);
    assert_runs_alone(workspace);
}

#[test]
fn absolute_paths_overrides_and_links_do_not_tie_a_crate_to_the_machine() {
    let workspace = project();
    workspace.edit(
        "project/w.yaml",
        "count.sh",
        workspace.path("project/count.sh").to_str().unwrap(),
    );
    std::os::unix::fs::symlink(workspace.path("data"), workspace.path("link")).unwrap();
    let sets = [
        "--set",
        "curves.from=link/my series.csv",
        "--set",
        "curves.derivative=0",
    ];
    workspace
        .call(&[&["run", "project/w.yaml"], &sets[..]].concat())
        .exits(0);
    workspace
        .call(&["export", "project/w.yaml", "--to", "crate"])
        .exits(0)
        .says(&["no licence was chosen"]);
    assert_runs_alone(workspace);
}

#[test]
fn a_crate_that_would_mislead_is_not_written() {
    let workspace = project();
    let export = |to| {
        workspace
            .call(&["export", "project/w.yaml", "--to", to])
            .exits(2)
    };
    export("crate").says(&["run the workflow first"]);
    workspace.call(&["run", "project/w.yaml"]).exits(0);
    export("data").says(&["not an empty folder"]);
    workspace.write("project/count.sh", "wc -c < $1");
    export("crate").says(&["count.sh: this input has changed since the last run"]);
    workspace.edit("project/w.yaml", "11", "12");
    export("crate").says(&["the workflow has changed"]);
    assert!(workspace.files("crate").is_empty());
}
