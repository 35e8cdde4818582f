//! Kills, interruptions and rivals lose and corrupt nothing.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rand::RngExt;
use rustix::process::{Pid, Signal, kill_process};

use crate::workspace::{Call, Workspace, is_alive, paths_under, small_series, wait_until};

const WORKFLOW: &str = "steps:
  curves: {uses: smooth, from: s.csv}
  net: {uses: network, from: curves, method: correlation, quantile: 0.6}
  groups: {uses: cluster, from: net}
  support: {uses: bootstrap, from: groups, rounds: 12}
  fan: {uses: command, each: {i: {range: [1, 12]}}, in: {c: curves}, out: {o: part.txt}, run: 'head -n {{each.i}} {{in.c}} > {{out.o}}; echo end >> {{out.o}}'}
  all: {uses: command, gather: true, in: {p: fan}, out: {o: all.txt}, run: 'cat {{in.p}} > {{out.o}}'}
";

fn workspace() -> Workspace {
    let workspace = Workspace::with(WORKFLOW);
    workspace.write("s.csv", small_series());
    workspace
}

fn finish(child: Child) -> Call {
    child.wait_with_output().unwrap().into()
}

#[test]
fn after_a_kill_at_any_moment_a_plain_run_gives_the_same_bytes_and_repeats_nothing() {
    let undisturbed = workspace();
    let start = Instant::now();
    let task_count = undisturbed.run(&[]).tasks("ran").len();
    let (duration, expected) = (start.elapsed(), undisturbed.files("results/w"));
    let mut random = metaboloom_analysis::random::stream(1, "kills");
    let mut partial_count = 0;
    for round in 0..40 {
        let workspace = workspace();
        for _ in 0..=round % 3 {
            let mut child = workspace.start(&[]);
            std::thread::sleep(duration.mul_f64(random.random::<f64>().powi(2) * 1.1));
            child.kill().unwrap();
            child.wait().unwrap();
        }
        let finished = paths_under(&workspace.path("cache/tasks")).len();
        partial_count += usize::from((1..task_count).contains(&finished));
        let call = workspace.run(&[]);
        assert_eq!(
            call.tasks("ran").len(),
            task_count - finished,
            "round {round}"
        );
        assert!(
            workspace.files("results/w") == expected,
            "round {round}: {}",
            call.stderr
        );
        workspace.call(&["cache", "check"]).exits(0);
    }
    assert!(partial_count > 0, "no kill fell inside a run");
}

#[test]
fn a_command_that_outlives_the_engine_spoils_nothing() {
    let workspace = Workspace::new();
    let at = |name| workspace.path(name).display().to_string();
    let (first, go, done) = (at("first"), at("go"), at("done"));
    let run = format!(
        "echo good > {{{{out.o}}}}; if mkdir {first}; then until test -e {go}; do sleep 0.05; done; echo late >> {{{{out.o}}}} || true; touch {done}; fi"
    );
    workspace.write(
        "w.yaml",
        format!("steps: {{a: {{uses: command, out: {{o: o}}, run: '{run}'}}}}"),
    );
    let mut child = workspace.start(&[]);
    workspace.wait_for("first");
    child.kill().unwrap();
    child.wait().unwrap();
    workspace.call(&["status", "w.yaml"]).prints(&["killed"]);
    assert_eq!(workspace.run(&[]).tasks("ran"), ["a"]);
    workspace.write("go", "").wait_for("done");
    assert_eq!(workspace.read("results/w/a/o"), "good\n");
    workspace.call(&["cache", "check"]).exits(0);
    workspace.call(&["cache", "gc", "--grace", "0"]).exits(0);
    assert!(paths_under(&workspace.path("cache/tmp")).is_empty());
}

#[test]
fn ctrl_c_stops_the_children_keeps_finished_work_and_exits_130() {
    for (signal, trap) in [(Signal::INT, "exit 0"), (Signal::TERM, "")] {
        let workspace = Workspace::new();
        let (pid, go) = (
            workspace.path("pid").display().to_string(),
            workspace.path("go").display().to_string(),
        );
        let slow = format!(
            "trap \"{trap}\" TERM; echo half > {{{{out.o}}}}; test -e {go} || {{ sleep 600 & echo $! > {pid}.new; mv {pid}.new {pid}; wait; }}"
        );
        let quick = "quick: {uses: command, out: {o: o}, run: 'echo kept > {{out.o}}'}";
        workspace.write("w.yaml", format!("steps: {{{quick}, slow: {{uses: command, in: {{q: quick}}, out: {{o: o}}, run: '{slow}'}}}}"));
        let child = workspace.start(&[]);
        workspace.wait_for("pid");
        kill_process(Pid::from_child(&child), signal).unwrap();
        let call = finish(child).exits(130);
        assert_eq!(
            (call.json()["status"].as_str(), call.steps("skipped")),
            (Some("interrupted"), vec!["slow".into()])
        );
        assert!(!is_alive(&workspace.read("pid")));
        assert!(workspace.exists("results/w/quick/o") && !workspace.exists("results/w/slow"));
        assert_eq!(workspace.write("go", "").run(&[]).tasks("ran"), ["slow"]);
    }
}

#[test]
fn runs_at_once_on_one_cache_agree() {
    let alone = workspace();
    alone.run(&[]);
    for _ in 0..3 {
        let workspace = workspace();
        workspace.write("other.yaml", WORKFLOW.replace("rounds: 12", "rounds: 20"));
        let other = workspace.command(&["run", "other.yaml"]).spawn().unwrap();
        let children = [
            workspace.start(&[]),
            workspace.start(&["--out", "results/twin"]),
            other,
        ];
        children
            .into_iter()
            .for_each(|child| drop(finish(child).exits(0)));
        assert!(
            workspace.files("results/w") == alone.files("results/w")
                && workspace.files("results/twin") == alone.files("results/w")
        );
        assert!(workspace.files("results/other/all") == alone.files("results/w/all"));
        workspace.call(&["cache", "check"]).exits(0);
    }
}

#[test]
fn of_two_runs_that_compute_one_key_both_adopt_the_first_result() {
    let workspace = Workspace::new();
    let folder = workspace.path("met").display().to_string();
    let run = format!(
        "mkdir -p {folder}/$$; until test $(ls {folder} | wc -l) -ge 2; do sleep 0.05; done; echo $$ > {{{{out.o}}}}"
    );
    workspace.write(
        "w.yaml",
        format!("steps: {{a: {{uses: command, out: {{o: o}}, run: '{run}'}}}}"),
    );
    for child in [
        workspace.start(&["--out", "one"]),
        workspace.start(&["--out", "two"]),
    ] {
        finish(child).exits(0);
    }
    assert_eq!(workspace.read("one/a/o"), workspace.read("two/a/o"));
}

#[test]
fn a_second_live_run_into_one_results_folder_is_refused_and_gc_does_not_disturb_the_first() {
    let workspace = workspace();
    let (waits, go) = (
        workspace.path("waits").display().to_string(),
        workspace.path("go").display().to_string(),
    );
    let gate = format!(
        "  gate: {{uses: command, in: {{a: all, s: support}}, out: {{o: o}}, run: 'touch {waits} {{{{out.o}}}}; until test -e {go}; do sleep 0.05; done'}}\n"
    );
    let last =
        "  last: {uses: command, in: {g: gate, a: all}, out: {o: o}, run: 'cp {{in.a}} {{out.o}}'}";
    workspace.write("w.yaml", format!("{WORKFLOW}{gate}{last}"));
    let first = workspace.start(&[]);
    workspace.wait_for("waits");
    workspace
        .try_run(&[])
        .exits(2)
        .says(&["another run (process", "`--out`"]);
    wait_until("the journal", || {
        workspace
            .call(&["status", "w.yaml"])
            .stdout
            .contains("running  gate")
    });
    workspace
        .call(&["cache", "gc", "--grace", "0", "--include-latest"])
        .exits(0)
        .prints(&["removed 0 files"]);
    std::thread::sleep(Duration::from_millis(50));
    workspace.write("go", "");
    assert!(!finish(first).exits(0).stderr.contains("damaged"));
    assert_eq!(
        workspace.read("results/w/last/o"),
        workspace.read("results/w/all/all.txt")
    );
}

#[test]
fn a_run_under_nohup_survives_a_hang_up() {
    let workspace = Workspace::new();
    let (waits, go) = (
        workspace.path("waits").display().to_string(),
        workspace.path("go").display().to_string(),
    );
    workspace.write("w.yaml", format!("steps: {{a: {{uses: command, run: 'touch {waits}; until test -e {go}; do sleep 0.05; done'}}}}"));
    let mut nohup = Command::new("nohup");
    nohup
        .args([
            env!("CARGO_BIN_EXE_metaboloom"),
            "run",
            "w.yaml",
            "--cache",
            "cache",
        ])
        .current_dir(workspace.path(""));
    let child = nohup
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    workspace.wait_for("waits");
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    std::thread::sleep(Duration::from_millis(300));
    workspace.write("go", "");
    finish(child).exits(0);
}
