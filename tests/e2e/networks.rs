//! `network`, `cluster` and `bootstrap`, from a workflow file to their tables.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use crate::common::{repository, shared};
use crate::workspace::{Row, Workspace, number, small_series};

const KINETIC: &str = "net: {uses: network, from: series.csv, method: kinetic}";
const CORRELATION: &str =
    "net: {uses: network, from: series.csv, method: correlation, quantile: 0.6}";
const GROUPS: &str = "groups: {uses: cluster, from: net}";

fn study(steps: &[&str], series: &str) -> Workspace {
    let workspace = Workspace::with(&format!(
        "metaboloom: 1\nsteps:\n  {}\n",
        steps.join("\n  ")
    ));
    workspace.write("series.csv", series);
    workspace
}

/// A step with more parameters.
fn with(step: &str, parameters: &str) -> String {
    format!("{}, {parameters}}}", step.trim_end_matches('}'))
}

/// The rows of [`small_series`] whose experiment, time and feature pass a test.
fn series_where(keep: impl Fn(&str, u32, &str) -> bool) -> String {
    let is_kept = |line: &&str| {
        let cells: Vec<&str> = line.split(',').collect();
        cells[2]
            .parse()
            .map_or(true, |time| keep(cells[0], time, cells[3]))
    };
    small_series()
        .split_inclusive('\n')
        .filter(is_kept)
        .collect()
}

fn ends(row: &Row) -> [&str; 2] {
    let mut ends = [row["source"].as_str(), row["target"].as_str()];
    ends.sort_unstable();
    ends
}

fn clusters_of(workspace: &Workspace, step: &str) -> BTreeMap<String, String> {
    let rows = workspace.table(&format!("results/w/{step}/clusters.csv"));
    rows.iter()
        .map(|row| (row["feature"].clone(), row["cluster"].clone()))
        .collect()
}

#[test]
fn the_package_preset_gives_the_packages_network() {
    let case = repository("tests/cases/kinetic/defaults");
    let read = |name| std::fs::read_to_string(case.join(name)).unwrap();
    let workspace = study(&[&with(KINETIC, "preset: package")], &read("series.csv"));
    workspace
        .write("expected.csv", read("network.csv"))
        .run(&[]);
    let weights = |path, column| -> BTreeMap<String, f64> {
        workspace
            .table(path)
            .iter()
            .map(|row| (ends(row).join(" "), number(row, column)))
            .collect()
    };
    assert_eq!(
        weights("results/w/net/edges.csv", "weight"),
        weights("expected.csv", "association")
    );

    let arrows = workspace.table("results/w/net/arrows.csv");
    assert_eq!(arrows.len(), 8 * 8);
    for arrow in &arrows {
        assert_eq!(
            arrow["selected"] == "true",
            number(arrow, "score") > -0.05f64.log10()
        );
    }
    let degrees: f64 = workspace
        .table("results/w/net/nodes.csv")
        .iter()
        .map(|row| number(row, "degree"))
        .sum();
    let graphml = workspace.read("results/w/net/network.graphml");
    assert_eq!(degrees, 2.0 * graphml.matches("<edge ").count() as f64);
    assert_eq!(graphml.matches("<node ").count(), 8);
}

#[test]
fn targets_and_given_models_refer_to_features_by_name() {
    let step = with(
        KINETIC,
        "targets: [f2], models: [[f1], [f0*f1], [f1, f3], [f4], []], best_models: 1",
    );
    let workspace = study(&[&step], &small_series());
    workspace.run(&[]);
    let arrows = workspace.table("results/w/net/arrows.csv");
    assert!(arrows.iter().all(|arrow| arrow["target"] == "f2"));
    let counts: BTreeMap<&str, f64> = arrows
        .iter()
        .map(|row| (row["source"].as_str(), number(row, "models_with")))
        .collect();
    assert_eq!(
        counts,
        [("f0", 1.0), ("f1", 3.0), ("f3", 1.0), ("f4", 1.0)].into()
    );
}

#[test]
fn the_kinetic_network_says_what_it_did_to_untidy_curves() {
    let mut series = series_where(|experiment, time, feature| match (experiment, feature) {
        ("e0", "f0") => time < 9,
        ("e1", "f1") => time != 4,
        ("e2", "f2") => false,
        _ => (experiment, time) != ("e3", 11),
    });
    for (experiment, condition) in [
        ("e0", "fed"),
        ("e1", "fed"),
        ("e2", "starved"),
        ("e3", "starved"),
    ] {
        for time in 0..11 {
            writeln!(
                series,
                "{experiment},{condition},{time},level,5\n{experiment},{condition},{time},empty,"
            )
            .unwrap();
        }
    }
    let workspace = study(&[KINETIC], &series);
    let linked = || -> BTreeSet<String> {
        workspace
            .table("results/w/net/arrows.csv")
            .iter()
            .map(|row| row["target"].clone())
            .collect()
    };
    workspace.run(&[]).says(&[
        "one grid of 11 times from 0 to 10",
        "1 missing value inside the curves of 1 feature (`f1`)",
        "(`f0`) start late or end early, so the nearest value was repeated for 2 points",
        "(`f2`): no curve in some experiment",
        "(`level`): flat",
        "(`empty`): empty",
    ]);
    assert!(linked().iter().eq(["f0", "f1", "f3", "f4", "f5"].iter()));
    assert_eq!(workspace.table("results/w/net/nodes.csv").len(), 8);

    workspace.run(&[
        "--set",
        "net.ends=drop",
        "--set",
        "net.absent=zero",
        "--set",
        "net.drop_flat=false",
    ]);
    assert!(
        linked()
            .iter()
            .eq(["f1", "f2", "f3", "f4", "f5", "level"].iter())
    );
    workspace
        .run(&["--set", "net.ends=trim"])
        .says(&["only the times from 0 to 8"]);
}

#[test]
fn impossible_networks_are_refused_with_a_remedy() {
    let all = small_series();
    let cases = [
        (
            KINETIC.into(),
            series_where(|experiment, time, _| experiment != "e1" || time < 4),
            "experiment `e1`: it has 4 times, and at least 6",
        ),
        (
            KINETIC.into(),
            series_where(|experiment, time, _| (experiment == "e0") == (time < 6)),
            "the experiments share 0 times",
        ),
        (
            KINETIC.into(),
            series_where(|_, _, feature| feature == "f0"),
            "1 usable feature",
        ),
        (
            with(KINETIC, "targets: [f00]"),
            all.clone(),
            "did you mean `f0`?",
        ),
        (
            with(KINETIC, "screening: 2"),
            all.clone(),
            "at least the 3 terms of one model",
        ),
        (
            with(KINETIC, "best_models: 100000"),
            all.clone(),
            "too few to single out the best",
        ),
        (
            CORRELATION.into(),
            series_where(|_, _, feature| feature == "f0"),
            "needs 2 features",
        ),
        (
            CORRELATION.into(),
            "time,a,b\n0,1,2\n1,1,3\n2,1,4\n".into(),
            "no two features both vary",
        ),
    ];
    for (step, series, phrase) in cases {
        let call = study(&[&step], &series).try_run(&[]);
        assert_ne!(call.code, Some(0), "{phrase}");
        call.says(&[phrase, "help:"]);
    }
    let many =
        std::fs::read_to_string(repository("tests/cases/kinetic/defaults/series.csv")).unwrap();
    let explosion = study(&[&with(KINETIC, "screening: false, model_terms: 8")], &many);
    explosion
        .try_run(&[])
        .exits(1)
        .says(&["models, which passes the limit", "lower `model_terms`"]);
}

#[test]
fn every_method_separates_what_rises_from_what_falls() {
    for method in ["leiden", "greedy", "mcl, inflation: 2"] {
        let groups = with(GROUPS, &format!("method: {method}"));
        let workspace = study(&[CORRELATION, &groups], &small_series());
        workspace.run(&[]);
        let clusters = clusters_of(&workspace, "groups");
        assert!(
            clusters.values().eq(["1", "2", "1", "2", "1", "2"].iter()),
            "{method}"
        );
        for row in workspace.table("results/w/groups/summary.csv") {
            assert_eq!((number(&row, "size"), number(&row, "density")), (3.0, 1.0));
            assert!((number(&row, "modularity") - 0.5).abs() < 1e-3);
        }
    }
}

#[test]
fn a_network_without_edges_says_so_at_each_step() {
    let support = "support: {uses: bootstrap, from: groups, rounds: 2}";
    let series = "time,a,b,c\n0,1,2,9\n1,2,1,8\n2,3,4,6\n3,4,3,7\n4,5,6,1\n";
    let workspace = study(
        &[&with(CORRELATION, "min_rho: 0.99"), GROUPS, support],
        series,
    );
    workspace
        .run(&[])
        .says(&["no pair reaches rho 0.99", "so there are no clusters"]);
    assert!(workspace.table("results/w/support/edges.csv").is_empty());
}

#[test]
fn each_way_of_resampling_finds_clear_clusters_and_only_replicates_support_them() {
    for resample in ["experiments", "features", "residuals"] {
        let support =
            format!("support: {{uses: bootstrap, from: groups, rounds: 10, resample: {resample}}}");
        let workspace = study(&[CORRELATION, GROUPS, &support], &small_series());
        workspace.run(&[]);
        let edges = workspace.table("results/w/support/edges.csv");
        assert_eq!(edges.len(), 6);
        // Holding up under measurement noise alone is no support.
        let verdict = (resample != "residuals").to_string();
        assert!(
            edges
                .iter()
                .all(|row| number(row, "recurrence") == 1.0 && row["supported"] == verdict)
        );
        let hubs = workspace.table("results/w/support/hubs.csv");
        assert_eq!(hubs[0]["supported_degree"] == "0", resample == "residuals");
        assert_eq!(workspace.table("results/w/support/pairs.csv").len(), 6);
        assert_eq!(
            clusters_of(&workspace, "support"),
            clusters_of(&workspace, "groups")
        );
        let stability = workspace.table("results/w/support/stability.csv");
        assert!(stability.iter().all(|row| number(row, "jaccard") == 1.0));
    }
}

#[test]
fn a_draw_is_computed_once_and_counts_as_often_as_it_is_drawn() {
    // `b` follows `a` in one replicate and opposes it in the other, so only a draw of the first
    // twice, which is a quarter of all, links them.
    let mut series = String::from("experiment,condition,time,a,b,c\n");
    for time in 0..12 {
        writeln!(series, "e0,fed,{time},{time},{time},{}", time % 2).unwrap();
        writeln!(series, "e1,fed,{time},{time},{},{}", 11 - time, time % 2).unwrap();
    }
    let steps = [
        "net: {uses: network, from: series.csv, method: correlation, quantile: 0, min_rho: 0.9}",
        GROUPS,
        "support: {uses: bootstrap, from: groups, rounds: 2000}",
    ];
    let workspace = study(&steps, &series);
    let ran = workspace
        .run(&[])
        .says(&["only 3 different draws"])
        .tasks("ran");
    assert_eq!(ran.iter().filter(|task| task.contains("round-")).count(), 3);
    let pairs = workspace.table("results/w/support/pairs.csv");
    assert_eq!(pairs.len(), 1);
    assert!((number(&pairs[0], "co_cluster") - 0.25).abs() < 0.03);
}

#[test]
fn more_rounds_a_cutoff_and_names_reuse_the_finished_rounds() {
    let support = "support: {uses: bootstrap, from: groups, rounds: 20, resample: residuals}";
    let workspace = study(&[CORRELATION, GROUPS, support], &small_series());
    workspace.run(&[]);
    workspace.write("names.csv", "feature,compound\nf0,ethanol\nf9,lactate\n");
    workspace.edit(
        "w.yaml",
        "rounds: 20",
        "rounds: 30, cutoff: 0.5, names: names.csv",
    );
    let call = workspace.run(&[]).says(&["that the network lacks: `f9`"]);
    assert_eq!(
        call.tasks("ran")
            .iter()
            .filter(|task| task.contains("round-"))
            .count(),
        10
    );
    let rows = workspace.table("results/w/support/neighbours.csv");
    let rows: Vec<_> = rows
        .iter()
        .map(|row| [&row["compound"], &row["neighbour"]])
        .collect();
    assert_eq!(rows, [["ethanol", "f2"], ["ethanol", "f4"]]);
}

#[test]
fn without_replicates_residuals_are_resampled_with_a_notice() {
    let support = "support: {uses: bootstrap, from: groups, rounds: 5}";
    let series = series_where(|experiment, _, _| matches!(experiment, "e0" | "e2"));
    let workspace = study(&[KINETIC, GROUPS, support], &series);
    workspace
        .run(&[])
        .says(&["no replicates, so blocks of smoothing residuals"]);
    let edges = workspace.table("results/w/support/edges.csv");
    assert!(edges.iter().any(|row| number(row, "recurrence") < 1.0));
    let call = workspace.try_run(&["--set", "support.resample=experiments"]);
    call.exits(1)
        .says(&["no experiment has a replicate", "resample: residuals"]);
}

#[test]
fn subjects_are_the_replicates_and_controls_are_left_out() {
    let mut series =
        String::from("experiment,condition,subject,role,time,a,b,c\nwater,none,,blank,0,0,0,0\n");
    for (experiment, subject) in ["ann", "ann", "bo", "bo"].into_iter().enumerate() {
        for time in 0..6 {
            let (condition, wobble) = (experiment % 2, (time + experiment) % 3);
            writeln!(
                series,
                "e{experiment},c{condition},{subject},,{time},{time},{},{wobble}",
                2 * time + wobble
            )
            .unwrap();
        }
    }
    let workspace = study(
        &[
            CORRELATION,
            GROUPS,
            "support: {uses: bootstrap, from: groups, rounds: 5}",
        ],
        &series,
    );
    workspace
        .run(&[])
        .says(&["left out 1 sample whose `role`", "only 3 different draws"]);
}

#[test]
fn neurospora_runs_through_both_networks_and_100_rounds() {
    let Some(path) = shared("data/neurospora-civm-compounds/series.csv") else {
        return;
    };
    let steps = [
        "similar: {uses: network, from: series.csv, method: correlation}",
        "signals: {uses: cluster, from: similar, method: mcl}",
        "steady: {uses: bootstrap, from: signals}",
        KINETIC,
        GROUPS,
        "support: {uses: bootstrap, from: groups}",
    ];
    let workspace = study(&steps, &std::fs::read_to_string(path).unwrap());
    let call = workspace.run(&[]).says(&[
        "212 values missing",
        "one grid of 52 times",
        "`glucose`",
        "end early",
    ]);
    for step in ["steady", "support"] {
        let scheme = workspace.table(&format!("results/w/{step}/scheme.csv"));
        assert_eq!(number(&scheme[0], "rounds"), 100.0);
        let is_round = |task: &&String| task.starts_with(&format!("{step}[round-"));
        let draws = call.tasks("ran").iter().filter(is_round).count();
        assert!((40..70).contains(&draws), "{draws} different draws");
    }

    // The compounds that level off when glucose runs out are apart from those that keep rising.
    assert_eq!(
        workspace.table("results/w/similar/edges.csv").len(),
        21 * 20 / 2 / 10
    );
    for step in ["signals", "steady"] {
        let clusters = clusters_of(&workspace, step);
        let [levelling, rising] = [
            ["ethanol", "alanine", "lactate"],
            ["valine", "tyrosine", "uridine"],
        ]
        .map(|names| {
            names
                .iter()
                .map(|&name| &clusters[name])
                .collect::<BTreeSet<_>>()
        });
        assert!(
            levelling.len() == 1 && rising.len() == 1 && levelling != rising,
            "{step}: {clusters:?}"
        );
    }

    assert_eq!(clusters_of(&workspace, "groups").len(), 21);
    let [original, edges, pairs] = ["net/edges", "support/edges", "support/pairs"]
        .map(|name| workspace.table(&format!("results/w/{name}.csv")));
    assert!(original.iter().map(ends).eq(edges.iter().map(ends)));
    let shares: BTreeMap<_, _> = pairs
        .iter()
        .map(|row| (ends(row), number(row, "co_cluster")))
        .collect();
    for edge in edges.iter().filter(|row| row["source"] != row["target"]) {
        let share = shares.get(&ends(edge)).copied().unwrap_or(0.0);
        assert_eq!(
            (number(edge, "co_cluster"), edge["supported"] == "true"),
            (share, number(edge, "recurrence") >= 0.4)
        );
    }
    let is_rare = |edge: &Row| number(edge, "recurrence") < 0.4;
    assert!((edges.iter()).any(|edge| is_rare(edge) && number(edge, "co_cluster") >= 0.4));
    let verdicts: BTreeSet<&str> = edges.iter().map(|row| row["supported"].as_str()).collect();
    assert_eq!(verdicts.len(), 2);
}

#[test]
fn the_bootstrap_records_the_scheme_that_the_data_chose() {
    let steps = [
        CORRELATION,
        GROUPS,
        "support: {uses: bootstrap, from: groups, rounds: 2}",
    ];
    let alone = series_where(|experiment, _, _| experiment == "e0");
    for (series, chosen, other) in [
        (small_series(), "experiments", "residuals"),
        (alone, "residuals", "experiments"),
    ] {
        let workspace = study(&steps, &series);
        workspace.run(&[]);
        let scheme = &workspace.table("results/w/support/scheme.csv")[0];
        assert_eq!(scheme["resample"], chosen);
        assert!(scheme["methods"].contains(chosen) && !scheme["methods"].contains(other));
    }
}

#[test]
fn the_kinetic_network_names_an_empty_experiment() {
    let mut series = small_series();
    (0..12).for_each(|time| writeln!(series, "lost,fed,{time},f0,").unwrap());
    let call = study(&[KINETIC], &series).try_run(&[]).exits(1);
    assert!(!call.stderr.contains("absent: zero"));
    call.says(&[
        "experiment `lost`: it is empty",
        "drop: {experiment: [\"lost\"]}",
    ]);
}
