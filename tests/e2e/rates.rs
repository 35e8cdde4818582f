//! The default rates of `smooth` and `fpca`, on real time courses and on values that were filled in.

use crate::common::shared;
use crate::workspace::{Row, Workspace, number};

#[test]
fn yeast_acetate_has_modest_rates_across_its_last_gap() {
    let Some(path) = shared("data/exometabolome-batch/yeast_exometabolites.csv") else {
        return;
    };
    let workspace = Workspace::with(&format!(
        "steps:\n  curves: {{uses: smooth, from: {path:?}}}\n  paper: {{uses: smooth, from: {path:?}, preset: paper}}"
    ));
    workspace.run(&[]);
    let acetate = |step: &str| {
        let mut rows = workspace.table(&format!("results/w/{step}/curves.csv"));
        rows.retain(|row| row["feature"] == "ACT");
        rows
    };
    // It goes from 570 to 717 in the last 9 hours.
    for row in &acetate("curves")[17..] {
        let [lower, rate, upper] =
            ["rate_lower", "rate", "rate_upper"].map(|name| number(row, name));
        assert!(
            rate.abs() < 100.0 && lower < 16.0 && upper > 16.0,
            "{row:?}"
        );
    }
    assert!((number(&acetate("paper")[18], "rate") + 9506.0).abs() < 1.0);
}

/// A substrate that falls by 10 an hour and is gone at 6 h. `cell` gives the value and its flags.
fn smoothed(cell: impl Fn(u32, f64) -> String) -> Vec<Row> {
    let mut table = String::from("time,feature,value,imputed,below_limit\n");
    for time in 0..12 {
        let value = (60.0 - 10.0 * f64::from(time)).max(0.0) + 0.1 * f64::from(time % 2);
        table += &format!("{time},glucose,{}\n", cell(time, value));
    }
    let workspace = Workspace::with("steps: {curves: {uses: smooth, from: s.csv, derivative: 2}}");
    workspace.write("s.csv", table).run(&[]);
    workspace.table("results/w/curves/curves.csv")
}

#[test]
fn a_guess_does_not_bend_a_curve_and_a_value_below_the_limit_does() {
    let curve = smoothed(|time, value| match time {
        2 | 3 => "0.01,true,false".into(),
        7.. => format!("{value},true,true"),
        _ => format!("{value},false,false"),
    });
    assert!((number(&curve[2], "value") - 40.0).abs() < 1.0);
    assert!((number(&curve[3], "rate") + 10.0).abs() < 1.0);
    assert!(number(&curve[11], "value") < 0.5 && number(&curve[11], "rate").abs() < 0.5);
    assert!(number(&curve[6], "acceleration") > 2.0);
    let flags = Vec::from_iter(curve.iter().map(|row| &*row["imputed"]));
    assert_eq!(flags[1..5], ["false", "true", "true", "false"]);
}

#[test]
fn the_fit_in_a_gap_is_marked_as_filled_in() {
    let curve = smoothed(|time, value| match time {
        4 => ",false,false".into(),
        _ => format!("{value},false,false"),
    });
    assert!((number(&curve[4], "value") - 20.0).abs() < 1.0);
    assert!(curve[4]["imputed"] == "true" && curve[5]["imputed"] == "false");
}

#[test]
fn fpca_of_rates_takes_those_that_smooth_gives() {
    let mut table = String::from("time,a,b,c\n");
    for time in [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 20.0] {
        let rise = |middle: f64| 100.0 / (1.0 + f64::exp(3.0 * (middle - time)));
        table += &format!("{time},{},{},{}\n", rise(2.5), rise(5.0), rise(7.5));
    }
    let workspace = Workspace::with(
        "steps:
  curves: {uses: smooth, from: s.csv}
  modes: {uses: fpca, from: s.csv, of: rates, standardise: false, lambda: 0.00000001}",
    );
    workspace.write("s.csv", table);
    let greatest_difference = |settings: &[&str]| {
        workspace.run(settings);
        let curves = workspace.table("results/w/curves/curves.csv");
        let difference = |(at, row): (usize, &Row)| {
            let rates = curves
                .iter()
                .skip(at)
                .step_by(11)
                .map(|row| number(row, "rate"));
            (rates.sum::<f64>() / 3.0 - number(row, "mean")).abs()
        };
        let harmonics = workspace.table("results/w/modes/harmonics.csv");
        harmonics
            .iter()
            .enumerate()
            .map(difference)
            .fold(0.0, f64::max)
    };
    assert!(greatest_difference(&[]) < 0.1);
    assert!(greatest_difference(&["--set", "modes.preset=paper"]) > 1.0);
}
