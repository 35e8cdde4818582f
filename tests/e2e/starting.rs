//! `init`.

use crate::common::shared;
use crate::workspace::{Workspace, small_series};

/// The steps that ran.
#[track_caller]
fn init_and_run(workspace: &Workspace, arguments: &[&str]) -> String {
    workspace
        .call(&[&["init", "--to", "w.yaml", "--force"], arguments].concat())
        .exits(0);
    let call = workspace.run(&[]);
    let mut steps = [call.steps("ran"), call.steps("cached")].concat();
    steps.sort();
    steps.dedup();
    steps.join(" ")
}

#[test]
fn the_workflow_suits_the_design() {
    let workspace = Workspace::new().with_examples();
    workspace.write("long.csv", small_series());
    workspace.write(
        "it's: #1.csv",
        "id,Kind,x,y\na,\"no: \"\"x\"\"\",1,2\nb,\"no: \"\"x\"\"\",2,1\nc,mock,5,6\nd,mock,7,5\n",
    );
    workspace.write("tiny.csv", "sample,x\na,-1\n");
    assert_eq!(
        init_and_run(&workspace, &["long.csv"]),
        "changes curves differences logged modes net overview profiles"
    );
    assert_eq!(
        init_and_run(
            &workspace,
            &["it's: #1.csv", "--set", "columns.condition=Kind"]
        ),
        "differences logged overview"
    );
    assert!(
        workspace
            .read("w.yaml")
            .contains("control: {condition: mock}")
    );
    assert_eq!(init_and_run(&workspace, &["tiny.csv"]), "table");
    assert_eq!(
        init_and_run(&workspace, &["data/experiments.csv"]),
        "compounds curves net overview pathways profiles"
    );
}

#[test]
fn noise_just_below_zero_does_not_stop_the_logarithms() {
    let workspace = Workspace::new();
    let rows =
        String::from_iter((1..40).map(|at| format!("s{at},{},{}\n", 50 + at, 900 - at * at % 70)));
    workspace.write("s.csv", format!("sample,p,q\ns0,-0.1,850\n{rows}"));
    assert_eq!(init_and_run(&workspace, &["s.csv"]), "logged overview");
}

#[test]
fn a_few_zeros_do_not_stop_the_logarithms_and_a_step_left_out_is_explained() {
    let workspace = Workspace::new();
    let table = |cells: &str| {
        format!("experiment,time,p,q\na,0,1,2\na,1,2,3\na,2,3,5\nb,0,4,2\nb,1,6,1\nb,2,{cells}\n")
    };
    for (cells, steps, reason) in [
        (
            "0,7",
            "changes logged overview",
            "0 or less becomes missing",
        ),
        (
            "0,0",
            "changes overview",
            "Over a tenth of the values are 0",
        ),
        ("-1,7", "changes overview", "Some values are negative"),
    ] {
        workspace.write("s.csv", table(cells));
        assert_eq!(init_and_run(&workspace, &["s.csv"]), steps);
        let text = workspace.read("w.yaml");
        assert!(
            text.contains(reason) && text.contains("no `smooth`"),
            "{text}"
        );
    }
    workspace
        .call(&["init", "--to", "w.toml"])
        .exits(2)
        .says(&["writes YAML"]);
}

#[test]
fn row_names_that_look_like_times_get_a_warning() {
    let workspace = Workspace::new();
    workspace.write("hours.csv", ",x,y\n0,1,2\n4,2,3\n12,3,5\n");
    workspace.write("counted.csv", ",x,y\n0,1,2\n1,2,3\n2,3,5\n");
    let warns = |arguments: &[&str]| {
        let call = workspace.call(&[&["inspect"], arguments].concat());
        call.exits(0).stderr.contains("rise as times do")
    };
    assert!(warns(&["hours.csv"]) && !warns(&["counted.csv"]));
    assert!(!warns(&["hours.csv", "--set", "columns={time: ''}"]));
}

#[test]
fn every_spelling_of_a_nucleus_gives_the_same_workflow() {
    let workspace = Workspace::new().with_examples();
    let sheet = "experiment,file,nucleus\na,data/aerobic_1.csv,H1\n";
    workspace.write("sheet.csv", sheet);
    for arguments in [
        &["sheet.csv"][..],
        &["data/aerobic_1.csv", "--set", "nucleus=H1"],
    ] {
        let call = workspace.call(&[&["init", "--to", "-"], arguments].concat());
        call.exits(0).prints(&["\n  compounds:\n"]);
    }
}

#[test]
fn paths_start_from_the_workflow_and_nothing_is_overwritten() {
    let workspace = Workspace::new();
    workspace
        .write("data/s.csv", small_series())
        .write("flows/old.yaml", "mine");
    workspace
        .call(&["init", "data/s.csv", "--to", "flows/old.yaml"])
        .exits(2)
        .says(&["`--force`"]);
    assert_eq!(workspace.read("flows/old.yaml"), "mine");
    workspace
        .call(&["init", "data/s.csv", "--to", "flows/new.yaml"])
        .exits(0);
    assert!(
        workspace
            .read("flows/new.yaml")
            .contains("path: ../data/s.csv")
    );
    workspace.call(&["check", "flows/new.yaml"]).exits(0);
    workspace.call(&["init"]).exits(0).says(&["metaboloom run"]);
    workspace.call(&["check", "workflow.yaml"]).exits(0);
    let text = workspace.read("workflow.yaml");
    let schema = text
        .lines()
        .next()
        .unwrap()
        .strip_prefix("# yaml-language-server: $schema=")
        .unwrap();
    assert!(workspace.read(schema).contains("\"extract\""));
    workspace
        .call(&["completions", "bash"])
        .exits(0)
        .prints(&["--keep-going"]);
}

#[test]
fn no_input_and_no_bystander_is_replaced_even_by_force() {
    let workspace = Workspace::new();
    let files = [
        ("d.csv", "sample,x\na,1\nb,2\n"),
        ("sheet.csv", "sample,condition\na,fed\nb,fed\n"),
        ("features.csv", "feature,mz\nx,100\n"),
        ("notes.txt", "mine"),
        (".metaboloom-schema.json", "mine too"),
    ];
    for (name, text) in files {
        workspace.write(name, text);
    }
    for (link, target) in [
        ("soft.csv", "d.csv"),
        ("soft.yaml", "notes.txt"),
        ("here", "."),
    ] {
        std::os::unix::fs::symlink(target, workspace.path(link)).unwrap();
    }
    for (link, target) in [("hard.csv", "d.csv"), ("hard.yaml", "notes.txt")] {
        std::fs::hard_link(workspace.path(target), workspace.path(link)).unwrap();
    }
    let init = |from: &str, to: &str| {
        workspace.call(&[
            "init",
            from,
            "--set",
            "samples=sheet.csv",
            "--force",
            "--to",
            to,
        ])
    };
    for to in ["d.csv", "./here/d.csv", "hard.csv", "sheet.csv"] {
        init("d.csv", to).exits(2).says(&["its own input"]);
        init("soft.csv", to).exits(2).says(&["its own input"]);
    }
    workspace
        .call(&["init", "d.csv", "--force", "--to", "features.csv"])
        .exits(2);
    for to in ["soft.csv", "soft.yaml"] {
        init("d.csv", to).exits(2).says(&["a link"]);
    }
    init("d.csv", "hard.yaml").exits(0);
    assert!(workspace.read("hard.yaml").contains("steps:"));
    for (name, text) in files {
        assert_eq!(workspace.read(name), text);
    }

    let workspace = Workspace::new().with_examples();
    let spectra = [
        "init",
        "data/experiments.csv",
        "--force",
        "--to",
        "data/aerobic_1.csv",
    ];
    workspace.call(&spectra).exits(2).says(&["its own input"]);
}

#[test]
fn real_studies_go_from_init_to_a_finished_run() {
    let Some(data) = shared("data") else { return };
    for (path, step) in [
        ("humet-targeted/series_wide.csv", "differences"),
        ("ecoli-realtime-fia/series_wide.csv", "modes"),
        ("exometabolome-batch/e_coli_exometabolites.csv", "modes"),
        ("exometabolome-batch/yeast_exometabolites.csv", "modes"),
        ("starvation-brauer2006/series.csv", "modes"),
        ("formats-tables/mwtab/ST000048_AN000084.txt", "means"),
        (
            "formats-tables/msdial/MSDIAL_Alignment_result_LC-MS.txt",
            "differences",
        ),
        ("formats-tables/xcms/dataMatrix.txt", "clean"),
        (
            "formats-tables/mztab-m/manual_null_MTBLS263.mztab",
            "overview",
        ),
        ("formats-tables/xlsx/20210322_13CLeu_1H.xlsx", "curves"),
    ] {
        let steps = init_and_run(&Workspace::new(), &[data.join(path).to_str().unwrap()]);
        assert!(steps.contains(step), "{path}: {steps}");
    }
}
