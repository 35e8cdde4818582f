//! `enrichment` on cases small enough to count by hand, and on real compounds.

use crate::common::shared;
use crate::workspace::{Row, Workspace, number};

const STEP: &str = "paths: {uses: enrichment, from: clusters.csv, method: sets, sets: sets.csv";
const SETS: &str = "set,member,synonyms\nP,a,alpha|C001\nP,b,\nP,c,\nP,unmeasured,\nQ,d,\nQ,e,\nQ,f,\nQ,g,\nR,absent,\n";

fn study(clusters: &str, more: &str) -> Workspace {
    let workspace = Workspace::with(&format!("steps:\n  {STEP}{more}}}\n"));
    workspace
        .write("clusters.csv", clusters)
        .write("sets.csv", SETS);
    workspace
}

fn cells(workspace: &Workspace, table: &str, columns: &[&str]) -> Vec<String> {
    let joined = |row: Row| {
        let cells: Vec<&str> = columns.iter().map(|&name| row[name].as_str()).collect();
        cells.join(" ")
    };
    let rows = workspace.table(&format!("results/w/paths/{table}.csv"));
    rows.into_iter().map(joined).collect()
}

const COUNTS: [&str; 6] = [
    "cluster",
    "pathway",
    "overlap",
    "size",
    "cluster_size",
    "background",
];

#[test]
fn clusters_are_tested_against_what_was_measured() {
    let clusters = "feature,cluster\nALPHA,1\nB,1\nc,1\nd,1\ne,2\nf,2\ng,\nunmesured,\nx,\ny,\n";
    let workspace = study(clusters, "");
    workspace
        .run(&[])
        .says(&["no set holds 3 of the 10 compounds", "`unmesured`"]);
    assert_eq!(
        cells(&workspace, "pathways", &COUNTS),
        [
            "1 P 3 3 4 10",
            "1 Q 1 4 4 10",
            "2 Q 2 4 2 10",
            "2 P 0 3 2 10"
        ]
    );
    // 7 of the 210 draws of four hold all of P, and 15 none of Q; 6 of the 45 pairs are within Q.
    let (p, q) = (7.0 / 210.0, 195.0 / 210.0);
    let expected = [(p, 2.0 * p), (q, q), (6.0 / 45.0, 12.0 / 45.0), (1.0, 1.0)];
    for (row, (p, q)) in workspace
        .table("results/w/paths/pathways.csv")
        .iter()
        .zip(expected)
    {
        assert!((number(row, "p_value") - p).abs() + (number(row, "q_value") - q).abs() < 1e-12);
        assert_eq!(row["fisher_p"], row["p_value"]);
    }
    let members = cells(
        &workspace,
        "members",
        &["cluster", "pathway", "compound", "feature"],
    );
    assert_eq!(members[..2], ["1 P a ALPHA", "1 P b B"]);
    let unmatched = cells(&workspace, "unmatched", &["compound", "closest"]);
    assert_eq!(unmatched, ["unmesured unmeasured", "x ", "y "]);

    workspace.run(&["--set", "paths.min_size=4"]);
    assert_eq!(cells(&workspace, "pathways", &["pathway"]), ["Q", "Q"]);
}

#[test]
fn a_compound_counts_once_however_many_features_it_has() {
    let clusters = "feature,cluster\nr1,1\nr2,1\nr3,1\nr4,2\nr5,2\nr6,3\nd,3\n";
    let workspace = study(clusters, ", names: names.csv");
    workspace.write(
        "names.csv",
        "feature,compound\nr1,a\nr2,Alpha\nr3,b\nr4,b\nr5,e\nr9,f\n",
    );
    workspace.run(&[]).says(&["`r9`", "did not test 1 cluster"]);
    assert_eq!(
        cells(&workspace, "pathways", &COUNTS),
        ["1 P 2 2 2 3", "1 Q 0 1 2 3", "2 Q 1 1 2 3", "2 P 1 2 2 3"]
    );
}

#[test]
fn an_id_goes_before_a_name() {
    let clusters = "feature,cluster,compound,KEGG_ID\nm1,1,d,C001\nm2,1,b,C999\nm3,2,e,\nm4,2,,\n";
    let workspace = study(clusters, "");
    workspace.run(&[]);
    let members = cells(&workspace, "members", &["pathway", "compound", "feature"]);
    assert_eq!(members, ["P a m1", "P b m2", "Q e m3"]);
}

#[test]
fn features_that_are_not_compounds_are_refused_with_advice() {
    let workspace = study("feature,cluster\n1H_1.32,1\n1H_1.33,1\n", "");
    let call = workspace.try_run(&[]).exits(1);
    call.says(&["clusters.csv", "`1H_1.32`", "`annotate`"]);
    workspace.edit("w.yaml", "method: sets, ", "");
    workspace.try_run(&[]).exits(2).says(&["needs `method`"]);
}

#[test]
fn neurospora_compounds_are_found_in_the_built_in_pathways() {
    let Some(path) = shared("data/neurospora-civm-compounds/series.csv") else {
        return;
    };
    let workspace = Workspace::with(
        "steps:
  net: {uses: network, from: series.csv, method: correlation, quantile: 0.8}
  groups: {uses: cluster, from: net}
  paths: {uses: enrichment, from: groups, method: sets, sets: builtin:central-metabolism}
",
    );
    workspace.write("series.csv", std::fs::read(path).unwrap());
    workspace
        .run(&[])
        .says(&["1 of the 21 compounds", "`adenosin`"]);
    let unmatched = cells(&workspace, "unmatched", &["compound", "closest"]);
    assert_eq!(unmatched, ["adenosin adenosine"]);
    let sizes = cells(&workspace, "pathways", &["pathway", "size", "background"]);
    // Citrate, succinate and fumarate; glucose, its 1-phosphate and trehalose.
    for expected in ["TCA cycle 3 21", "storage sugars 3 21"] {
        assert!(sizes.iter().any(|size| size == expected), "{sizes:?}");
    }
    let members = cells(&workspace, "members", &["compound", "pathway", "cluster"]);
    let cluster_of = |compound: &str| {
        let start = format!("{compound} fermentation ");
        members
            .iter()
            .find_map(|row| row.strip_prefix(&start))
            .unwrap()
    };
    assert_eq!(cluster_of("ethanol"), cluster_of("lactate"));
}

#[test]
fn significant_features_are_tested_against_those_that_have_a_p_value() {
    let workspace = Workspace::with(
        "steps: {found: {uses: enrichment, from: p.csv, method: sets, sets: sets.csv}}",
    );
    workspace.write(
        "p.csv",
        "feature,p_value,statistic\na,0.01,3\nb,0.02,3\nc,0.5,1\nd,0.6,1\ne,,\n",
    );
    workspace
        .write("sets.csv", "set,member\nS,a\nS,b\nS,e\nT,c\nT,d\n")
        .run(&[]);
    let best = &workspace.table("results/w/found/pathways.csv")[0];
    assert!(best["pathway"] == "S" && (number(best, "p_value") - 1.0 / 6.0).abs() < 1e-12);
    workspace
        .run(&["--set", "found.cutoff=0.001", "-v"])
        .says(&["no p-value is below"]);
    assert!(workspace.table("results/w/found/pathways.csv").is_empty());
}
