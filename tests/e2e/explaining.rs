//! `plan`, `why`, `status`, `verify` and `--force`.

use crate::workspace::{Workspace, small_series};

fn workspace() -> Workspace {
    let workspace = Workspace::with(
        "steps:
  curves: {uses: smooth, from: s.csv}
  net: {uses: network, from: curves, method: correlation, quantile: 0.6}
  groups: {uses: cluster, from: net}",
    );
    workspace.write("s.csv", small_series());
    workspace
}

#[test]
fn a_plan_runs_nothing_and_waits_at_what_is_not_built() {
    let workspace = workspace();
    let plan = workspace.call(&["plan", "w.yaml", "--json"]).exits(0);
    assert_eq!(plan.tasks("would-run"), ["read s.csv"]);
    assert_eq!(plan.steps("waiting"), ["curves", "groups", "net"]);
    assert!(plan.json()["tasks"][0]["step"].is_null());
    assert!(!workspace.exists("cache") && !workspace.exists("results"));

    workspace.run(&[]);
    workspace.edit("w.yaml", "0.6", "0.8");
    let plan = workspace.call(&["plan", "w.yaml", "--json"]);
    assert_eq!(
        [
            plan.steps("cached"),
            plan.steps("would-run"),
            plan.steps("waiting")
        ],
        [["curves"], ["net"], ["groups"]]
    );
    workspace.call(&["plan", "w.yaml"]).prints(&[
        "would-run  net",
        "parameter quantile: 0.6 -> 0.8",
        "it waits for `net`",
    ]);
    assert_eq!(
        plan.json()["tasks"][2]["key"],
        workspace.run(&[]).json()["tasks"][2]["key"]
    );
}

#[test]
fn a_plan_can_be_drawn() {
    let workspace = workspace();
    workspace.edit("w.yaml", "groups", "'say \"x\"'");
    workspace
        .call(&["plan", "w.yaml", "--graph", "dot"])
        .exits(0)
        .prints(&[
            "digraph",
            "f0 -> s0",
            "s1 -> s2",
            r#"label="say \"x\"\ncluster"#,
        ]);
    workspace
        .call(&["plan", "w.yaml", "--graph", "mermaid"])
        .exits(0)
        .prints(&["flowchart", "s0 --> s1", "say #34;x#34;"]);
}

#[test]
fn why_gives_old_and_new_values_before_a_run_and_after_it() {
    let workspace = workspace();
    let why = |step| workspace.call(&["why", "w.yaml", step]).exits(0);
    workspace.run(&[]);
    why("net").prints(&["nothing differs from the last run", "had not run before"]);
    workspace.edit("w.yaml", "0.6", "0.8");
    why("net").prints(&["parameter quantile: 0.6 -> 0.8"]);
    why("groups").prints(&["it waits for `net`", "parameter quantile: 0.6 -> 0.8"]);
    workspace.run(&[]);
    workspace.run(&[]);
    why("net").prints(&["computed it because", "parameter quantile: 0.6 -> 0.8"]);
    why("groups").prints(&["input from (.csv), from net.edges: "]);

    workspace.edit("s.csv", "e0,fed,0,f0,0", "e0,fed,0,f0,1");
    why("curves").prints(&["read s.csv", "from s.csv: "]);
    workspace
        .call(&["why", "w.yaml", "nett"])
        .exits(2)
        .says(&["did you mean `net`?"]);
}

#[test]
fn after_a_rename_why_compares_with_the_closest_vanished_step() {
    let workspace = Workspace::with(
        "steps: {two: {uses: fpca, from: s.csv, components: 2}, other: {uses: fpca, from: s.csv, components: 4, of: rates}}",
    );
    workspace.write("s.csv", small_series()).run(&[]);
    workspace.write(
        "w.yaml",
        "steps: {modes: {uses: fpca, from: s.csv, components: 3}}",
    );
    workspace
        .call(&["why", "w.yaml", "modes"])
        .prints(&["differs from `two`", "parameter components: 2 -> 3"]);
}

#[test]
fn force_computes_again_and_goes_on_only_if_the_bytes_differ() {
    let workspace = workspace();
    workspace.run(&[]);
    assert_eq!(workspace.run(&["--force", "net"]).tasks("ran"), ["net"]);
    workspace
        .call(&["why", "w.yaml", "net"])
        .prints(&["it was forced"]);
    workspace.try_run(&["--force", "nothing"]).exits(2);
}

#[test]
fn verify_finds_the_step_that_is_not_reproducible() {
    let workspace = workspace();
    workspace
        .call(&["verify", "w.yaml"])
        .exits(1)
        .says(&["run the workflow first"]);
    workspace.run(&[]);
    workspace
        .call(&["verify", "w.yaml"])
        .exits(0)
        .prints(&["4 tasks gave the same bytes"]);

    let more = "
  luck: {uses: command, out: {o: pid.txt}, run: 'echo $$ > {{out.o}}'}
  copy: {uses: command, in: {x: luck}, out: {o: copy.txt}, run: 'cp {{in.x}} {{out.o}}'}";
    workspace
        .write("w.yaml", workspace.read("w.yaml") + more)
        .run(&[]);
    let before = (workspace.files("cache"), workspace.files("results"));
    let call = workspace.call(&["verify", "w.yaml"]).exits(1);
    call.prints(&[
        "`luck` differs in `o.txt`: it is not reproducible",
        "`copy` differs in `o.txt`: its inputs differed",
    ]);
    assert!(before == (workspace.files("cache"), workspace.files("results")));
    assert_eq!(
        workspace.run(&["--force", "luck"]).steps("ran"),
        ["copy", "luck"]
    );
    assert!(workspace.run(&[]).tasks("ran").is_empty());
}

#[test]
fn status_and_logs_follow_a_run_under_way() {
    let workspace = Workspace::new();
    let run = format!(
        "echo working; until test -e {}; do sleep 0.05; done",
        workspace.path("go").display()
    );
    workspace.write(
        "w.yaml",
        format!("steps: {{slow: {{uses: command, run: '{run}'}}}}"),
    );
    workspace
        .call(&["status", "w.yaml"])
        .exits(0)
        .prints(&["no run"]);
    let mut child = workspace.start(&[]);
    crate::workspace::wait_until("the log", || {
        workspace
            .call(&["logs", "w.yaml"])
            .stdout
            .contains("(running)\nworking")
    });
    workspace
        .call(&["status", "w.yaml"])
        .prints(&["w.yaml: running", "running  slow"]);
    workspace.write("go", "");
    assert!(child.wait().unwrap().success());
    assert_eq!(
        workspace.call(&["status", "w.yaml", "--json"]).json()["status"],
        "ok"
    );
}

#[test]
fn messages_are_plain_off_a_terminal_and_logs_come_with_vv() {
    let workspace = workspace();
    let call = workspace.call(&["run", "w.yaml", "-vv"]).exits(0).says(&[
        "ran  curves",
        "DEBUG",
        "Done after",
    ]);
    assert!(call.stdout.is_empty() && !call.stderr.contains(['\x1b', '\r']));
    assert!(!workspace.call(&["run", "w.yaml"]).stderr.contains("DEBUG"));
}
