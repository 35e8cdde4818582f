//! The `smooth` and `fpca` steps.

use crate::common::{repository, shared};
use crate::workspace::{Row, Workspace, number, small_series};

fn with_series(steps: &str, series: &str) -> Workspace {
    let workspace = Workspace::with(&format!("metaboloom: 1\nsteps:\n{steps}"));
    workspace.write("series.csv", series);
    workspace
}

fn curve<'a>(rows: &'a [Row], experiment: &str, feature: &str) -> Vec<&'a Row> {
    let is_wanted = |row: &&Row| row["experiment"] == experiment && row["feature"] == feature;
    rows.iter().filter(is_wanted).collect()
}

#[test]
fn aerobic_neurospora_has_the_published_components() {
    let Some(path) = shared("data/neurospora-civm-compounds/series.csv") else {
        return;
    };
    let workspace = with_series(
        "  curves: {uses: smooth, from: series.csv}
  aerobic: {uses: transform, from: series.csv, do: [{select: {condition: [aerobic]}}]}
  modes: {uses: fpca, from: aerobic}
  paper: {uses: fpca, from: aerobic, align: stretch}
  rates: {uses: fpca, from: series.csv, of: rates, ends: trim}",
        &std::fs::read_to_string(path).unwrap(),
    );
    let call = workspace.run(&[]);
    call.says(&["aerobic_1/glucose", "nearest one was repeated", "span"]);

    for step in ["modes", "paper"] {
        let variance = workspace.table(&format!("results/w/{step}/variance.csv"));
        assert!((number(&variance[0], "proportion") - 0.77).abs() < 0.01);
        assert!((number(&variance[1], "proportion") - 0.14).abs() < 0.01);
    }
    let scores = workspace.table("results/w/modes/scores.csv");
    assert_eq!(scores.len(), 3 * 21);
    let pc1 = |feature| number(curve(&scores, "aerobic_1", feature)[0], "pc1");
    assert!(pc1("ethanol") > 0.0 && pc1("glucose") < 0.0);

    let curves = workspace.table("results/w/curves/curves.csv");
    let ethanol = curve(&curves, "aerobic_1", "ethanol");
    assert!((number(ethanol[51], "value") / 692.336 - 1.0).abs() < 0.03);
    assert!(number(ethanol[10], "rate") > 5.0 * number(ethanol[45], "rate").abs());
    for row in curve(&curves, "aerobic_1", "glucose") {
        assert_eq!(row["value"].is_empty(), number(row, "time") > 7.02);
    }
}

#[test]
fn lambda_on_the_time_axis_gives_the_fits_of_r() {
    let folder = repository("tests/cases/smooth/uneven");
    let read = |file| std::fs::read_to_string(folder.join(file)).unwrap();
    let workspace = with_series(
        "  chosen: {uses: smooth, from: series.csv, lambda_axis: time}
  fixed: {uses: smooth, from: series.csv, lambda: 100, derivative: 2}",
        &read("input.csv"),
    );
    workspace.write("selected.csv", read("selected.csv"));
    workspace.run(&[]);
    let fits = workspace.table("results/w/chosen/fits.csv");
    let expected = workspace.table("selected.csv");
    assert_eq!(fits.len(), expected.len());
    for (fit, expected) in fits.iter().zip(&expected) {
        assert_eq!(fit["log10_lambda"], expected["log10_lambda"]);
        assert!((number(fit, "df") - number(expected, "df")).abs() < 1e-5);
    }
    for fit in workspace.table("results/w/fixed/fits.csv") {
        assert_eq!((&*fit["log10_lambda"], &*fit["at_edge"]), ("2", "false"));
    }
    let curves = workspace.table("results/w/fixed/curves.csv");
    assert!(number(&curves[0], "acceleration").is_finite());

    let paper = ["--set", "chosen.preset=paper", "--out", "paper"];
    workspace.run(&paper);
    assert_eq!(
        workspace.files("paper/chosen"),
        workspace.files("results/w/chosen")
    );
    let call = workspace.try_run(&["--set", "chosen.preset=adaptive"]);
    call.exits(2)
        .says(&["settings of the spline", "preset: paper"]);
}

#[test]
fn constant_and_sparse_curves_are_named() {
    let mut series = small_series() + "e0,fed,0,rare,1\n";
    for time in 0..12 {
        series += &format!("e0,fed,{time},flat,0.1\n");
    }
    for kind in ["smooth", "fpca"] {
        let workspace = with_series(&format!("  a: {{uses: {kind}, from: series.csv}}"), &series);
        let phrases = ["`e0/flat`): constant", "`e0/rare`", "fewer than 4 values"];
        workspace.run(&[]).says(&phrases);
    }
}

#[test]
fn too_few_times_are_an_error_with_a_place() {
    for kind in ["smooth", "fpca"] {
        let series = "experiment,time,a,b\nbrief,0,1,2\nbrief,1,2,1\nbrief,2,4,0\n";
        let workspace = with_series(&format!("  a: {{uses: {kind}, from: series.csv}}"), series);
        let phrases = ["series.csv", "experiment `brief`", "needs 4 times"];
        workspace.try_run(&[]).exits(1).says(&phrases);
    }
}

#[test]
fn experiments_that_share_no_time_can_only_be_stretched() {
    let mut series = String::from("experiment,time,a,b\n");
    for (experiment, start) in [("early", 0), ("late", 100)] {
        for step in 0..8 {
            series += &format!(
                "{experiment},{},{},{}\n",
                start + step,
                step * step,
                step % 5
            );
        }
    }
    let workspace = with_series("  modes: {uses: fpca, from: series.csv}", &series);
    let phrases = ["share no span", "`early`", "`late`", "align: stretch"];
    workspace.try_run(&[]).exits(1).says(&phrases);
    let stretched = workspace.run(&["--set", "modes.align=stretch"]);
    stretched.says(&["only 1 component"]);
}

#[test]
fn fpca_leaves_out_blanks_and_quality_controls() {
    let workspace = with_series(
        "  modes: {uses: fpca, from: {path: series.csv, samples: roles.csv}}
  study: {uses: transform, from: series.csv, do: [{select: {experiment: [e0, e2]}}]}
  expected: {uses: fpca, from: study}",
        &small_series(),
    );
    workspace.write("roles.csv", "experiment,role\ne0,\ne1,QC\ne2,\ne3,blank\n");
    workspace
        .run(&[])
        .says(&["left out 24 samples whose `role` is QC or blank"]);
    assert_eq!(
        workspace.files("results/w/modes"),
        workspace.files("results/w/expected")
    );
}
