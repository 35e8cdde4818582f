//! mummichog, GSEA and momentum on a simulated LC-MS study, and the mistakes that users make with them.

use std::collections::BTreeSet;

use crate::common::repository;
use crate::workspace::{Call, Row, Workspace, number};

fn shipped(name: &str) -> Workspace {
    Workspace::with(
        &std::fs::read_to_string(repository(&format!("workflows/{name}.yaml"))).unwrap(),
    )
}

fn assert_planted_lead(rows: &[Row]) {
    assert_eq!(
        BTreeSet::from_iter(rows[..2].iter().map(|row| row["pathway_id"].as_str())),
        ["p1", "p2"].into(),
        "{:?}",
        &rows[..3]
    );
}

/// A workspace with the study's model, and its statistics.
fn prepared() -> (Workspace, Vec<Row>) {
    let workspace = shipped("untargeted");
    workspace.run(&["changes"]);
    workspace.write("model.json", workspace.read("results/w/study/model.json"));
    let rows = workspace.table("results/w/changes/statistics.csv");
    (workspace, rows)
}

fn table(header: &str, rows: &[Row], columns: &[&str]) -> String {
    let lines = rows.iter().map(|row| {
        Vec::from_iter(
            columns
                .iter()
                .map(|column| row.get(*column).map_or(*column, String::as_str)),
        )
        .join("\t")
            + "\n"
    });
    header.to_owned() + &String::from_iter(lines)
}

fn shortcut(workspace: &Workspace, text: &str, more: &[&str]) -> Call {
    let mode: &[&str] = if more.contains(&"-m") {
        &[]
    } else {
        &["-m", "positive"]
    };
    workspace.write("t.txt", text).call(
        &[
            &[
                "mummichog",
                "-f",
                "t.txt",
                "-n",
                "model.json",
                "-p",
                "200",
                "-o",
                "out",
            ],
            mode,
            more,
        ]
        .concat(),
    )
}

const ORIGINAL: [&str; 4] = ["mz", "rt", "p_value", "statistic"];
const HEADER: &str = "m/z\tretention_time\tp-value\tt-score\n";
const PATHWAYS: &str = "out/mummichog/pathways.csv";

#[test]
fn the_planted_pathways_lead_by_every_method_at_any_number_of_threads() {
    let workspace = shipped("untargeted");
    let few =
        ["pathways", "ranked", "by_cutoff"].map(|step| format!("--set={step}.permutations=500"));
    let few = few.each_ref().map(String::as_str);
    workspace.run(&[&few[..], &["-j", "3"]].concat());
    for step in [
        "pathways",
        "ranked",
        "by_cutoff/cutoff=0.01",
        "by_cutoff/cutoff=0.05",
    ] {
        assert_planted_lead(&workspace.table(&format!("results/w/{step}/pathways.csv")));
    }
    let of = |name: &str| workspace.table(&format!("results/w/pathways/{name}.csv"));
    let is_planted = |id: &str| id.starts_with("c1_") || id.starts_with("c2_");
    let best = &of("modules")[0];
    let planted = best["compound_ids"]
        .split(';')
        .filter(|id| is_planted(id))
        .count();
    assert!(planted as f64 >= 0.9 * number(best, "nodes") && number(best, "familywise_p") < 0.05);
    assert!(
        of("members")
            .iter()
            .all(|row| number(row, "ppm_error").abs() < 10.01)
    );
    let nodes = of("activity_nodes");
    assert!(
        nodes
            .iter()
            .filter(|row| is_planted(&row["compound_id"]) && number(row, "log2_fold_change") > 0.5)
            .count()
            >= 10
    );
    assert!(of("activity").iter().all(|edge| {
        nodes
            .iter()
            .any(|node| node["compound_id"] == edge["source"])
    }));
    let graph = workspace.read("results/w/pathways/activity.graphml");
    assert!(
        graph.contains(r#"attr.name="log2_fold_change" attr.type="double""#)
            && graph.contains(">9.9.1.")
    );
    let verdicts = |verdict: &str| {
        of("agreement")
            .iter()
            .filter(|row| row["verdict"] == verdict)
            .count()
    };
    assert!(verdicts("agrees") > 20 && verdicts("agrees") > 5 * verdicts("differs"));

    workspace.run(
        &[
            &few[..],
            &[
                "-j", "1", "--cache", "other", "--out", "again", "pathways", "ranked",
            ],
        ]
        .concat(),
    );
    for step in ["pathways", "ranked"] {
        let names = |folder: &str| {
            Vec::from_iter(workspace.files(&format!("{folder}/{step}")).into_values())
        };
        assert!(names("results/w") == names("again"));
    }
}

#[test]
fn every_layout_of_the_table_is_read() {
    let (workspace, mut rows) = prepared();
    rows.sort_by(|a, b| number(a, "p_value").total_cmp(&number(b, "p_value")));
    rows.last_mut()
        .unwrap()
        .insert("p_value".into(), "nan".into());
    for (text, more, phrase) in [
        (
            table(HEADER, &rows, &ORIGINAL),
            &["-u", "7.5", "--verbose"][..],
            "1 feature without a p-value",
        ),
        (
            table(
                "a\tb\tc\td\te\n",
                &rows,
                &["mz", "rt", "p_value", "statistic", "feature"],
            ),
            &["--cutoff", "0.05"],
            "by position",
        ),
        (
            table("", &rows, &ORIGINAL),
            &["--compat", "v2", "-z", "False", "-d", "gamma"],
            "by position",
        ),
        (
            table(
                "p.value\tm.z\tmode\n",
                &rows,
                &["p_value", "mz", "positive"],
            ),
            &["-m", "mixed"],
            "Done",
        ),
        (
            table("m.z\tt.score\n", &rows, &["mz", "statistic"]),
            &[],
            "Done",
        ),
        (table("m.z\n", &rows, &["mz"]), &[], "taken as ranked"),
        (table("", &rows, &["mz"]), &[], "taken as ranked"),
    ] {
        shortcut(&workspace, &text, more).exits(0).says(&[phrase]);
        assert_planted_lead(&workspace.table(PATHWAYS));
    }
    for row in &mut rows {
        row.insert("mz".into(), (number(row, "mz") - 1.007276).to_string());
    }
    shortcut(
        &workspace,
        &table(HEADER, &rows, &ORIGINAL),
        &["-m", "neutral"],
    )
    .exits(0);
    assert_planted_lead(&workspace.table(PATHWAYS));
}

#[test]
fn mistakes_get_a_clear_message() {
    let (workspace, rows) = prepared();
    let plain = table(HEADER, &rows, &ORIGINAL);
    for (text, more, code, phrase) in [
        (
            &table(HEADER, &rows, &["mz", "rt", "statistic", "p_value"]),
            &[][..],
            2,
            "is not a p-value",
        ),
        (
            &table(HEADER, &rows, &["rt", "mz", "p_value", "statistic"]),
            &[],
            1,
            "seem to be swapped",
        ),
        (&plain, &["-c", "1e-200"], 1, "selects no feature"),
        (&plain, &["-c", "1"], 1, "selects every feature"),
        (&plain, &["-m", "negative"], 0, "try `mode: positive`"),
        (&plain, &["-m", "mixed"], 1, "needs a column `mode`"),
        (&plain, &["-u", "0.00001"], 1, "not daltons"),
    ] {
        shortcut(&workspace, text, more).exits(code).says(&[phrase]);
    }
    workspace.write("out.yaml", "mine");
    shortcut(&workspace, &plain, &[])
        .exits(2)
        .says(&["there already"]);
    for (settings, phrase) in [
        ("model: model.json", "mode"),
        ("mode: positive", "needs `model`"),
        (
            "mode: positive, model: 'model:human-mfm'",
            "did you mean `human-mfn`",
        ),
        (
            "mode: positive, model: model.json, adducts: [M+H]",
            "not an ion",
        ),
        (
            "mode: positive, model: model.json, extra_adducts: ['[M-H]-']",
            "mode: mixed",
        ),
    ] {
        workspace.write(
            "w.yaml",
            format!(
                "steps: {{m: {{uses: enrichment, method: mummichog, from: t.txt, {settings}}}}}"
            ),
        );
        workspace
            .call(&["check", "w.yaml"])
            .exits(2)
            .says(&[phrase]);
    }
}

#[test]
fn clusters_of_time_courses_are_lists_and_a_model_serves_as_sets() {
    let workspace = Workspace::with(
        "steps:
  study: {uses: simulate, study: lcms, pathways: 10, changed: 1, unknowns: 100, times: 6, replicates: 3, effect: 4}
  similar: {uses: network, from: study, method: correlation, quantile: 0.99}
  groups: {uses: cluster, from: similar, method: leiden}
  m: {uses: enrichment, from: groups, model: study, mode: positive, adducts: ['[M+H]+', '[M+Na]+'], permutations: 200, each: {method: [mummichog, gsea]}}
  named: {uses: enrichment, from: groups, method: sets, sets: study, names: study}",
    );
    workspace.run(&[]);
    for step in ["m/method=mummichog", "m/method=gsea", "named"] {
        let path = format!("results/w/{step}/pathways.csv");
        assert!(
            workspace
                .read(&path)
                .starts_with("cluster,pathway_id,pathway,overlap,size,fisher_p,p_value,q_value")
        );
        let first = &workspace.table(&path)[0];
        assert!(
            first["pathway_id"] == "p1" && number(first, "p_value") < 0.02,
            "{first:?}"
        );
    }
}

#[test]
fn momentum_follows_a_time_course_against_the_control_or_the_start() {
    let workspace = shipped("momentum");
    workspace.run(&[
        "--set=against_control.permutations=199",
        "--set=against_start.permutations=199",
    ]);
    for (step, reference, reference_time, count) in [
        ("against_control", "control", "2", 3),
        ("against_start", "treated", "0", 4),
    ] {
        let rows = workspace.table(&format!("results/w/{step}/momentum.csv"));
        assert_eq!(rows.len(), count * 5 * 2);
        let is_last = |row: &&Row| {
            [
                &row["class"],
                &row["condition"],
                &row["time"],
                &row["measure"],
            ] == ["acids", "treated", "2", "location"]
        };
        let row = rows.iter().find(is_last).unwrap();
        assert_eq!(
            [&row["reference"], &row["reference_time"], &row["direction"]],
            [reference, reference_time, "anabolic"]
        );
        assert!(
            number(row, "p_value") < 0.07
                && 0.3 < number(row, "lower")
                && number(row, "upper") < 1.0,
            "{row:?}"
        );
    }
    for (setting, phrase) in [
        ("from=logged", "logarithms"),
        ("reference=contrl", "did you mean `control`"),
        ("mass=weight", "no attribute `weight`"),
    ] {
        workspace
            .try_run(&[
                "against_control",
                &format!("--set=against_control.{setting}"),
            ])
            .exits(1)
            .says(&[phrase]);
    }
}
