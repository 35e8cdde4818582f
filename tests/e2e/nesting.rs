//! Parameters, paired sweeps and sub-workflows.

use crate::workspace::{Workspace, small_series};

const ANALYSIS: &str = r#"
params: {modes: 1, note: none}
inputs: {data: null}
steps:
  modes: {uses: fpca, from: data, components: "{{params.modes}}"}
  sign: {uses: command, in: {name: name.txt, scores: modes.scores}, out: {o: o.txt}, run: "echo {{params.note}} | cat {{in.name}} - > {{out.o}}"}
"#;

fn two_studies() -> Workspace {
    let workspace = Workspace::with(
        r#"
params: {modes: 2}
steps:
  early: {uses: transform, from: data/s.csv, do: [{select: {time: {max: 8}}}, {log: {offset: 9}}]}
  a: {uses: workflow, path: lab/analysis.yaml, inputs: {data: data/s.csv}, params: {modes: "{{params.modes}}", note: "it's $HOME; ok"}}
  b: {uses: workflow, path: lab/analysis.yaml, inputs: {data: early}}
  all: {uses: collect, from: a.modes.variance}
"#,
    );
    workspace
        .write("data/s.csv", small_series())
        .write("lab/analysis.yaml", ANALYSIS)
        .write("lab/name.txt", "lab\n");
    workspace
}

#[test]
fn a_sub_workflow_is_cached_as_if_written_in_place_and_exported() {
    let workspace = two_studies();
    assert_eq!(workspace.run(&["a"]).steps("ran"), ["a.modes", "a.sign"]);
    assert_eq!(
        workspace.run(&[]).steps("ran"),
        ["all", "b.modes", "b.sign", "early"]
    );
    assert_eq!(
        ["a", "b"].map(|step| workspace
            .table(&format!("results/w/{step}/modes/variance.csv"))
            .len()),
        [2, 1]
    );
    assert_eq!(
        workspace.read("results/w/a/sign/o.txt"),
        "lab\nit's $HOME; ok\n"
    );
    assert!(workspace.read("results/w/report.html").contains("b.modes"));

    workspace.write(
        "plain.yaml",
        "steps: {m: {uses: fpca, from: data/s.csv, components: 2}}",
    );
    assert!(
        workspace
            .call(&["run", "plain.yaml", "--json"])
            .exits(0)
            .tasks("ran")
            .is_empty()
    );
    workspace
        .call(&["why", "w.yaml", "a.modes", "--set", "params.modes=3"])
        .exits(0)
        .prints(&["components"]);

    workspace
        .call(&["export", "w.yaml", "--to", "crate"])
        .exits(0);
    workspace
        .call(&[
            "run",
            "crate/workflow/w.yaml",
            "--cache",
            "other",
            "--out",
            "again",
        ])
        .exits(0);
    assert_eq!(workspace.files("again/a"), workspace.files("results/w/a"));
}

#[test]
fn parameters_come_from_a_file_or_the_command_line_and_reach_into_lists() {
    let workspace = two_studies();
    workspace.write("p.yaml", "modes: 3\n");
    let modes = |more: &[&str]| {
        workspace.run(more);
        workspace.table("results/w/all/table.csv").len()
    };
    assert_eq!(
        [
            modes(&["--params", "p.yaml"]),
            modes(&["--params", "p.yaml", "--set", "params.modes=4"]),
            modes(&["--set", "a.params.modes=1"])
        ],
        [3, 4, 1]
    );
    workspace.write("p.yaml", "# modes: 3\n");
    assert_eq!(modes(&["--params", "p.yaml"]), modes(&[]));
    workspace
        .write("p.yaml", "mode: 3\n")
        .try_run(&["--params", "p.yaml"])
        .exits(2)
        .says(&["--params p.yaml", "`modes`"]);
    workspace.run(&[
        "--set",
        "early.do.select.time.max=6",
        "--set",
        "early.do.3={select: {feature: [f0, f1]}}",
    ]);
    assert_eq!(
        workspace.table("results/w/early/series.csv").len(),
        4 * 7 * 2
    );
}

#[test]
fn errors_point_into_the_right_file() {
    for (file, old, new, phrases) in [
        (
            "lab/analysis.yaml",
            "components:",
            "componets:",
            ["lab/analysis.yaml:5", "`components`"],
        ),
        (
            "w.yaml",
            "{modes: 2}",
            "{modes: many}",
            ["w.yaml:2", "`many`"],
        ),
        (
            "w.yaml",
            "note:",
            "nite:",
            ["w.yaml:5", "did you mean `note`"],
        ),
        (
            "w.yaml",
            ", inputs: {data: early}",
            "",
            ["w.yaml:6", "needs the input `data`"],
        ),
        (
            "lab/analysis.yaml",
            "params.modes",
            "params.mode",
            ["lab/analysis.yaml:5", "no parameter `mode`"],
        ),
        (
            "lab/analysis.yaml",
            "echo {{params.note}}",
            "echo '{{params.note}}'",
            ["lab/analysis.yaml:6", "inside quotes"],
        ),
        (
            "lab/analysis.yaml",
            "steps:",
            "steps:\n  back: {uses: workflow, path: ../w.yaml}",
            ["lab/analysis.yaml:5", "cycle"],
        ),
    ] {
        let workspace = two_studies();
        workspace.edit(file, old, new);
        workspace.try_run(&[]).exits(2).says(&phrases);
    }
}

#[test]
fn a_sweep_takes_paired_values_and_names_folders_by_its_files() {
    let workspace = Workspace::with(
        r#"
steps:
  test:
    uses: compare
    each: {from: [one/s.csv, two/s.csv], pair: [{a: fed, b: starved}, {a: starved, b: fed}]}
    case: "{{each.pair.a}}"
    control: "{{each.pair.b}}"
  name: {uses: command, in: {t: test}, out: {o: o}, run: "echo {{each.pair.b}} > {{out.o}}"}
"#,
    );
    workspace
        .write("one/s.csv", small_series())
        .write("two/s.csv", small_series())
        .run(&[]);
    assert_eq!(
        workspace.read("results/w/name/from=two_s.csv/pair={a:fed,b:starved}/o"),
        "starved\n"
    );
    workspace.edit("w.yaml", "{a: starved, b: fed}", "{a: starved}");
    workspace.try_run(&[]).exits(2).says(&["has no `b`"]);
}

#[test]
fn a_parameter_that_sets_a_variable_is_not_recorded() {
    let workspace = Workspace::with(
        r#"{params: {token: first-secret}, steps: {a: {uses: command, env: {T: "{{params.token}}"}, run: "test $T"}}}"#,
    );
    workspace.run(&["--set", "params.token=second-secret"]);
    assert!(
        workspace.files_with("results", "-secret").is_empty()
            && workspace.files_with("cache", "-secret").is_empty()
    );
}
