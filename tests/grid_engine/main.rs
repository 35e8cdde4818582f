//! Runs on the private Grid Engine of `sandbox.sh`:
//!
//! ```sh
//! tests/grid_engine/sandbox.sh cargo test --offline --test grid_engine
//! ```

#[path = "../e2e/workspace.rs"]
mod workspace;

use workspace::{Workspace, small_series, wait_until};

const ON_SGE: [&str; 4] = ["--on", "sge", "--profile", "site.yaml"];

fn workspace(workflow: &str) -> Workspace {
    assert!(
        std::env::var("GRID_ENGINE_SANDBOX").is_ok(),
        "run this under tests/grid_engine/sandbox.sh"
    );
    let workspace = Workspace::with(workflow);
    workspace.write("site.yaml", "queue: main\npoll: 300ms\n");
    workspace
}

#[test]
fn the_bootstrap_gives_the_same_bytes_as_on_this_machine() {
    let workspace = workspace(
        "steps:\n  net: {uses: network, from: s.csv, method: kinetic}\n  groups: {uses: cluster, from: net}\n  support: {uses: bootstrap, from: groups, rounds: 12}\n",
    );
    workspace
        .write("s.csv", small_series())
        .run(&ON_SGE)
        .says(&["submitted job", "`support`", "2 cores"]);
    workspace.run(&["--cache", "other", "--out", "local"]);
    assert!(
        workspace.files("results/w/support") == workspace.files("local/support")
            && workspace.exists("local/support/edges.csv")
    );
}

#[test]
fn a_job_that_is_killed_at_its_limit_gets_more_time() {
    let workspace = workspace(
        "steps: {slow: {uses: command, resources: {time: 3s}, out: {o: o}, run: 'sleep 8; touch {{out.o}}'}}",
    );
    workspace.run(&ON_SGE).says(&["ran out of time"]);
}

#[test]
fn a_detached_run_can_be_followed_and_cancelled() {
    let workspace = workspace("");
    workspace.write(
        "w.yaml",
        format!(
            "steps: {{wait: {{uses: command, run: 'touch {}; sleep 100'}}}}",
            workspace.path("started").display()
        ),
    );
    workspace.run(&[&ON_SGE[..], &["--detach"]].concat());
    workspace.wait_for("started");
    workspace.call(&["status", "w.yaml"]).prints(&["running"]);
    workspace
        .call(&["cancel", "w.yaml"])
        .exits(0)
        .says(&["Stopped"]);
    wait_until("the jobs to go", || {
        !std::process::Command::new("qstat")
            .arg("-xml")
            .output()
            .is_ok_and(|listed| String::from_utf8_lossy(&listed.stdout).contains("mbl-wait"))
    });
}
