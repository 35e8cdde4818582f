//! `transform` and `merge`.

use crate::workspace::{Call, Workspace};

/// The values of step `out`, as `experiment time feature value`.
fn run(step: &str, files: &[(&str, &str)]) -> (Call, Vec<String>) {
    let workspace = Workspace::with(&format!("steps: {{out: {step}}}"));
    for (name, text) in files {
        workspace.write(name, text);
    }
    let call = workspace.try_run(&[]);
    let rows = if call.code == Some(0) {
        workspace.table("results/w/out/series.csv")
    } else {
        Vec::new()
    };
    let line = |row: &crate::workspace::Row| {
        ["experiment", "time", "feature", "value"]
            .map(|column| row[column].as_str())
            .join(" ")
    };
    (call, rows.iter().map(line).collect())
}

fn transform(operations: &str) -> (Call, Vec<String>) {
    let series = "experiment,condition,time,x,y\na,fed,0,1,2\na,fed,6,3,4\nb,starved,0,5,6\n";
    run(
        &format!("{{uses: transform, from: s.csv, do: {operations}}}"),
        &[("s.csv", series)],
    )
}

#[test]
fn select_and_drop_pick_samples_and_features() {
    assert_eq!(
        transform("[{select: {condition: [fed], time: {min: 6}}}]").1,
        ["a 6 x 3", "a 6 y 4"]
    );
    assert_eq!(
        transform("[{drop: {feature: x}}, {drop: {time: [6.0]}}]").1,
        ["a 0 y 2", "b 0 y 6"]
    );
    assert_eq!(
        transform("[{drop: {feature: x, experiment: b}}, {select: {time: 0}}]").1,
        ["a 0 x 1", "a 0 y 2", "b 0 x ", "b 0 y 6"]
    );
}

#[test]
fn a_selector_that_misses_says_what_there_is() {
    transform("[{select: {condition: [fed, starve]}}]")
        .0
        .exits(0)
        .says(&["no condition is `starve`", "did you mean `starved`?"]);
    transform("[{select: {condition: [Fed]}}]")
        .0
        .exits(1)
        .says(&[
            "s.csv: operation 1 of `do`: no sample is left",
            "did you mean `fed`?",
        ]);
    transform("[{select: {conditon: [fed]}}]")
        .0
        .exits(1)
        .says(&["did you mean `condition`?"]);
}

#[test]
fn merging_by_experiments_matches_features_and_converts_times() {
    let files = [
        ("a.csv", "experiment,time,x,y\na,1,1,2\n"),
        ("b.csv", "experiment,time,z,x\nb,30,3,4\n"),
    ];
    let (call, rows) = run(
        "{uses: merge, from: [{path: a.csv, time_unit: hours}, {path: b.csv, time_unit: minutes}]}",
        &files,
    );
    assert_eq!(
        rows,
        [
            "a 1 x 1",
            "a 1 y 2",
            "a 1 z ",
            "b 0.5 x 4",
            "b 0.5 y ",
            "b 0.5 z 3"
        ]
    );
    call.says(&["converted to hours", "lack 2 features (`y`, `z`)"]);
    run("{uses: merge, from: [a.csv, a.csv]}", &files)
        .0
        .exits(1)
        .says(&["the experiment `a`", "`prefixes"]);
    assert_eq!(
        run(
            "{uses: merge, from: [a.csv, a.csv], prefixes: [p, q]}",
            &files
        )
        .1[2],
        "qa 1 x 1"
    );
}

#[test]
fn merging_by_features_matches_samples() {
    let files = [
        ("a.csv", "experiment,time,x\na,0,1\na,2,2\n"),
        ("b.csv", "experiment,time,y\na,1,3\na,2,4\n"),
    ];
    let (call, rows) = run("{uses: merge, from: [a.csv, b.csv], by: features}", &files);
    assert_eq!(
        rows,
        [
            "a 0 x 1", "a 1 x ", "a 2 x 2", "a 0 y ", "a 1 y 3", "a 2 y 4"
        ]
    );
    call.says(&["lack 2 samples"]);
}

#[test]
fn what_is_known_of_each_value_survives_reading_transform_and_merge() {
    let workspace = Workspace::with(
        "steps:
  part: {uses: transform, from: {path: a.csv, time_unit: hours}, do: [{drop: {feature: water}}, {drop: {feature: x, time: 2}}]}
  both: {uses: merge, from: [part, {path: b.csv, time_unit: minutes}]}",
    );
    workspace.write(
        "a.csv",
        "experiment,time,feature,value,imputed\na,1,x,5,TRUE\na,0,x,4,FALSE\na,2,x,6,FALSE\na,0,water,9,TRUE\na,1,water,8,FALSE\n",
    );
    workspace.write(
        "b.csv",
        "experiment,time,feature,value,rate\nb,30,x,7,0.5\n",
    );
    workspace.run(&[]);
    assert_eq!(
        workspace.read("results/w/both/series.csv"),
        "experiment,condition,time,feature,value,imputed,rate\na,,0,x,4,false,\na,,1,x,5,true,\na,,2,x,,,\nb,,0.5,x,7,,30\n"
    );
}

#[test]
fn smoothed_curves_keep_their_rates_when_passed_on_or_read_back() {
    let workspace = Workspace::with(
        "steps: {curves: {uses: smooth, from: s.csv, derivative: 2}, same: {uses: transform, from: curves, do: []}}",
    );
    workspace
        .write("s.csv", crate::workspace::small_series())
        .run(&[]);
    let curves = workspace.read("results/w/curves/curves.csv");
    assert!(curves.starts_with(
        "experiment,condition,time,feature,value,rate,rate_lower,rate_upper,acceleration\n"
    ));
    assert_eq!(workspace.read("results/w/same/series.csv"), curves);
    let again = workspace.call(&["inspect", "results/w/curves/curves.csv", "--csv"]);
    assert_eq!((again.stdout, again.stderr.as_str()), (curves, ""));
}

#[test]
fn group_selects_the_condition_and_an_empty_list_is_refused() {
    let step = "{uses: transform, from: s.csv, do: [{select: {group: a}}]}";
    assert_eq!(
        run(step, &[("s.csv", "group,time,x\na,0,1\nb,0,2\n")]).1,
        ["a 0 x 1"]
    );
    transform("[{select: {feature: []}}]")
        .0
        .exits(2)
        .says(&["w.yaml", "the list for `feature` is empty"]);
}
