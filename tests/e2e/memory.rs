//! Tasks keep within a budget of memory, and one that cannot fit fails alone.

use std::process::Command;

use crate::workspace::{Call, Workspace};

/// Runs `w.yaml` with at most this much address space.
fn run_within(workspace: &Workspace, megabytes: usize, more: &str) -> Call {
    let script = format!(
        "ulimit -v {}; exec \"$0\" run w.yaml --json --cache cache {more}",
        megabytes << 10
    );
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_metaboloom")])
        .current_dir(workspace.path(""));
    // Otherwise glibc reserves 64 MB of addresses for each thread.
    shell
        .env("MALLOC_ARENA_MAX", "1")
        .env("RAYON_NUM_THREADS", "2");
    shell.output().unwrap().into()
}

/// A wide table of twelve times.
fn with_features(count: usize, workflow: &str) -> Workspace {
    let header = String::from_iter((0..count).map(|feature| format!(",f{feature}")));
    let mut table = format!("time{header}\n");
    for time in 0..12 {
        let value = |feature| blake3::hash(format!("{time} {feature}").as_bytes()).as_bytes()[0];
        let values = String::from_iter((0..count).map(|feature| format!(",{}", value(feature))));
        table += &format!("{time}{values}\n");
    }
    let workspace = Workspace::with(workflow);
    workspace.write("s.csv", table);
    workspace
}

#[test]
fn commands_keep_within_the_budget_of_memory() {
    let workspace = Workspace::new();
    let load = workspace.path("load").display().to_string();
    // The first waits for the second, so two must fit together.
    let run = format!(
        "echo 1 >> {load}; until test $(wc -l < {load}) -ge 2; do sleep 0.05; done; sleep 0.2; echo -1 >> {load}"
    );
    let step = format!(
        "{{uses: command, each: {{i: [1, 2, 3, 4]}}, timeout: 60, resources: {{memory: 1GB}}, run: '{run}'}}"
    );
    workspace
        .write("w.yaml", format!("steps: {{a: {step}}}"))
        .run(&["-j", "4", "--memory", "2GB"]);
    let changes = workspace.read("load");
    let loads = changes.lines().scan(0, |load, change| {
        *load += change.parse::<i32>().unwrap();
        Some(*load)
    });
    assert_eq!(loads.max(), Some(2));
}

#[test]
fn networks_that_fit_one_at_a_time_all_finish_under_a_limit() {
    // Each takes about 250 MB for the better half of its correlations.
    let workflow = "steps: {net: {uses: network, from: s.csv, method: correlation, nearest: 5, each: {quantile: [0.51, 0.52, 0.53, 0.54]}}}";
    let workspace = with_features(8000, workflow);
    assert_eq!(
        run_within(&workspace, 600, "-j 4")
            .exits(0)
            .tasks("ran")
            .len(),
        5
    );
    assert!(workspace.exists("results/w/report.html"));
}

#[test]
fn a_task_that_cannot_fit_fails_alone_with_advice() {
    let workspace = with_features(
        20_000,
        "steps:
  asks: {uses: command, resources: {memory: 2GB}, run: 'true'}
  net: {uses: network, from: s.csv, method: correlation, preset: paper}
  small: {uses: transform, from: s.csv, do: []}",
    );
    let call = run_within(&workspace, 1024, "-j 2").exits(1).says(&[
        "asks for 2 GB of memory, and this run may use 1 GB",
        "needs about 4.47 GB",
        "keep fewer features",
        "`--memory`",
    ]);
    assert_eq!(
        [call.steps("failed"), call.steps("ran")],
        [&["asks", "net"][..], &["small"]]
    );
    assert!(workspace.exists("results/w/report.html"));
    run_within(&workspace, 1024, "asks --memory 2GB").exits(0);
    workspace
        .call(&["plan", "w.yaml", "--on", "slurm"])
        .prints(&["net: 1 task, 1 job of 2 cores, 5 GB"]);
}

#[test]
fn a_step_that_repeats_a_network_needs_the_memory_of_that_network() {
    let workspace = with_features(
        1500,
        "steps:
  net: {uses: network, from: s.csv, method: correlation, quantile: 0.99}
  groups: {uses: cluster, from: net}
  support: {uses: bootstrap, from: groups, rounds: 2}",
    );
    workspace.run(&["groups"]);
    workspace
        .try_run(&["--memory", "1MB"])
        .exits(1)
        .says(&["in `support[", "needs about"]);
}

#[test]
fn a_long_table_with_a_time_stamp_for_each_value_is_refused_at_once() {
    let row = |row| format!("e,{row},f{},1\n", row % 2000);
    let workspace = Workspace::with("steps: {a: {uses: transform, from: s.csv, do: []}}");
    workspace.write(
        "s.csv",
        format!(
            "experiment,time,feature,value\n{}",
            String::from_iter((0..60_000).map(row))
        ),
    );
    run_within(&workspace, 600, "-j 2").exits(2).says(&[
        "s.csv",
        "2000 features by 60000 samples",
        "round the times",
    ]);
}
