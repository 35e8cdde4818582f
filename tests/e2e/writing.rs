//! A write that fails is an error, wherever the system reports it.

use std::fs::{self, File};
use std::process::Command;

use crate::common::repository;
use crate::workspace::{Call, Workspace, paths_under, small_series};

const WORKFLOW: &str = "steps:
  a: {uses: command, in: {s: s.csv}, out: {o: a.csv}, run: 'echo copying; cp {{in.s}} {{out.o}}'}";

fn workspace() -> Workspace {
    let workspace = Workspace::with(WORKFLOW);
    workspace.write("s.csv", small_series());
    let mut compiler = Command::new("cc");
    compiler
        .args(["-shared", "-fPIC", "-o"])
        .arg(workspace.path("quota.so"));
    assert!(
        compiler
            .arg(repository("tests/e2e/quota.c"))
            .status()
            .unwrap()
            .success()
    );
    workspace
}

/// With a variable that `quota.c` reads.
fn call(workspace: &Workspace, arguments: &[&str], name: &str, value: &str) -> Call {
    let mut command = workspace.command(arguments);
    command
        .env("LD_PRELOAD", workspace.path("quota.so"))
        .env(name, value);
    command.output().unwrap().into()
}

#[test]
fn a_full_quota_that_shows_only_on_closing_publishes_nothing_partial() {
    let workspace = workspace();
    let places = [
        ".FORMAT.",
        "inputs/s.csv",
        "cache/tmp",
        "staging/0",
        "staging/report.html",
        "staging/run.json",
    ];
    for full in places {
        for folder in ["cache", "results"] {
            let _ = fs::remove_dir_all(workspace.path(folder));
        }
        let call = call(&workspace, &["run", "w.yaml"], "FULL", full).says(&["free some space"]);
        assert!(matches!(call.code, Some(1 | 2)), "{full}");
        assert!(
            !workspace.exists("results/w/a/a.csv")
                || workspace.read("results/w/a/a.csv") == small_series()
        );
        workspace.call(&["cache", "check"]).exits(0);
        assert!(!workspace.run(&[]).stderr.contains("set aside"), "{full}");
        assert_eq!(workspace.read("results/w/a/a.csv"), small_series());
    }
    call(
        &workspace,
        &["export", "w.yaml", "--to", "crate"],
        "FULL",
        "outputs/a",
    )
    .exits(2);
    assert!(paths_under(&workspace.path("crate")).is_empty());
}

#[test]
fn a_full_quota_stores_no_object_of_a_built_in_step() {
    let workspace = workspace();
    workspace.write("w.yaml", "steps: {curves: {uses: smooth, from: s.csv}}");
    call(&workspace, &["run", "w.yaml"], "FULL", "cache/tmp").says(&["free some space"]);
    assert!(paths_under(&workspace.path("cache/objects")).is_empty());
}

#[test]
fn the_few_files_that_cannot_be_made_again_are_synced() {
    let workspace = workspace();
    let log = workspace.path("synced").display().to_string();
    call(&workspace, &["run", "w.yaml"], "SYNCED", &log).exits(0);
    let synced = workspace.read("synced");
    for name in ["FORMAT", "manifest.json", "run.json"] {
        assert!(synced.contains(name), "{synced}");
    }
    assert!(!synced.contains("cache/tmp"), "{synced}");
}

#[test]
fn output_that_cannot_be_written_is_an_error() {
    let workspace = Workspace::with(WORKFLOW);
    workspace.write("s.csv", small_series());
    let calls = [
        "run w.yaml --json",
        "plan w.yaml --json",
        "plan w.yaml",
        "why w.yaml a",
        "status w.yaml",
        "status w.yaml --json",
        "logs w.yaml",
        "verify w.yaml",
        "inspect s.csv",
        "cache info",
        "cache check",
        "cache gc",
        "steps",
        "schema",
    ];
    for arguments in calls {
        let mut command = workspace.command(&Vec::from_iter(arguments.split(' ')));
        command.stdout(File::create("/dev/full").unwrap());
        let call = Call::from(command.output().unwrap());
        assert_eq!(call.code, Some(2), "{arguments}");
        call.says(&["cannot write the output"]);
    }
}
