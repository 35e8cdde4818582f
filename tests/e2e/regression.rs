//! `regression`, `profiles` and `qc`, and the designs that `init` reads.

use crate::common::{repository, shared};
use crate::workspace::{Row, Workspace, number};

#[track_caller]
fn agree(ours: &[Row], theirs: &[Row], columns: &[(&str, &str)], tolerance: f64) {
    assert_eq!(ours.len(), theirs.len());
    for (ours, theirs) in ours.iter().zip(theirs) {
        for (own, other) in columns {
            let ratio = number(ours, own) / number(theirs, other);
            assert!(
                (ratio - 1.0).abs() < tolerance,
                "{own}: {ours:?} {theirs:?}"
            );
        }
    }
}

#[test]
fn models_agree_with_lm_limma_and_lmertest() {
    let folder = repository("tests/cases/regression").display().to_string();
    let workspace = Workspace::with(&format!(
        r#"
inputs:
  groups: {{path: '{folder}/groups.csv', samples: '{folder}/groups_samples.csv'}}
steps:
  fixed: {{uses: regression, from: groups, formula: "~ condition + batch + age", test: condition, each: {{moderate: [true, false]}}}}
  mixed: {{uses: regression, from: '{folder}/course.csv', formula: "~ condition * factor(time) + (1 | subject)"}}
"#
    ));
    workspace.run(&[]);
    let (ours, theirs) = (
        |step: &str| workspace.table(&format!("results/w/{step}/statistics.csv")),
        |name: &str| workspace.table(&format!("{folder}/{name}_expected.csv")),
    );
    agree(
        &ours("fixed/moderate=false"),
        &theirs("groups"),
        &[("f", "f"), ("p_value", "p_value")],
        1e-6,
    );
    agree(
        &ours("fixed/moderate=true"),
        &theirs("groups"),
        &[("f", "moderated_f"), ("p_value", "moderated_p_value")],
        1e-6,
    );
    agree(
        &ours("mixed"),
        &theirs("course"),
        &["df1", "df2", "f", "p_value"].map(|name| (name, name)),
        1e-2,
    );
}

#[test]
fn qc_measures_what_was_planted() {
    let mut table = String::from("sample,role,order,batch,x,y,z\n");
    for order in 0..40 {
        let (role, level) = match order % 4 {
            0 => ("QC", 100.0),
            1 => ("", 50.0),
            2 => ("", 100.0),
            _ => ("", 150.0),
        };
        let drifted = level * (0.02 * f64::from(order)).exp();
        table += &format!(
            "s{order},{role},{order},one,{drifted},{},{}\n",
            2.0 * drifted,
            if order % 8 == 0 { 0.0 } else { level }
        );
    }
    let workspace = Workspace::with("steps: {quality: {uses: qc, from: d.csv}}");
    workspace
        .write("d.csv", table + "b,blank,40,one,1,,50\n")
        .run(&[]);
    let rows = workspace.table("results/w/quality/features.csv");
    assert!(
        (number(&rows[0], "rsd") - 0.24).abs() < 0.01 && number(&rows[0], "corrected_rsd") < 1e-6,
        "{rows:?}"
    );
    assert_eq!(
        ["rsd", "d_ratio", "detection_rate", "blank_ratio"].map(|column| number(&rows[2], column)),
        [0.0, 0.0, 0.5, 2.0]
    );
    assert!(workspace.exists("results/w/quality/run.svg"));
}

#[test]
fn init_reads_the_designs_of_real_studies() {
    let Some(data) = shared("data") else { return };
    for (path, written, result) in [
        (
            "humet-targeted/series_wide.csv",
            "~ condition * factor(time) + (1 | subject)",
            "pathways/pathways.csv",
        ),
        (
            "brunk2016-ecoli/endometabolomic_triplicate_data.csv",
            "~ condition * factor(time) + (1 | experiment)",
            "differences/statistics.csv",
        ),
        (
            "covid-plasma-momentum/concentrations.csv",
            "between the 3 conditions",
            "differences/statistics.csv",
        ),
        (
            "formats-tables/xlsx/sample_data_whole.xlsx",
            "method: mummichog",
            "quality/features.csv",
        ),
    ] {
        let workspace = Workspace::new();
        workspace
            .call(&["init", data.join(path).to_str().unwrap(), "--to", "w.yaml"])
            .exits(0);
        assert!(
            workspace.read("w.yaml").contains(written),
            "{}",
            workspace.read("w.yaml")
        );
        workspace.run(&[]);
        assert!(
            workspace.table(&format!("results/w/{result}")).len() > 10,
            "{path}"
        );
    }
}

#[test]
fn one_lipid_does_not_make_its_class_a_hit() {
    let workspace = Workspace::with(
        r#"
steps:
  tool: {uses: command, run: "cp {{in.table}} {{out.tests}}", in: {table: p.csv}, out: {tests: tests.csv}}
  sets: {uses: enrichment, from: {path: tool.tests, features: f.csv}, method: sets, sets: s.csv}
"#,
    );
    let lipids = |cells: &dyn Fn(usize) -> &'static str| {
        String::from_iter((0..30).map(|at| format!("PC {at}:1,{}\n", cells(at))))
    };
    workspace.write(
        "p.csv",
        format!(
            "feature,p_value\nno MS2: Malic acid,0.01\nother,0.01\n{}",
            lipids(&|at| if at == 0 { "0.01" } else { "0.5" })
        ),
    );
    workspace.write(
        "f.csv",
        format!(
            "feature,kegg\nno MS2: Malic acid,\nother,C99999; C00022\n{}",
            lipids(&|_| "C00157")
        ),
    );
    workspace
        .write(
            "s.csv",
            "set,member\nlipids,C00157\nacids,L-malate\nacids,pyruvate\n",
        )
        .run(&[]);
    let rows = workspace.table("results/w/sets/pathways.csv");
    assert_eq!(
        Vec::from_iter(
            rows.iter()
                .map(|row| [&*row["pathway"], &row["overlap"], &row["size"]])
        ),
        [["acids", "2", "2"], ["lipids", "0", "1"]]
    );
}
