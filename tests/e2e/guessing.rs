//! What a table does not say of itself: its scale, its covariates, its dates and its masses.

use crate::common::repository;
use crate::tables::{groups, noise, wide};
use crate::workspace::{Call, Workspace, number};

fn call(table: &str, arguments: &[&str]) -> Call {
    Workspace::new().write("t.csv", table).call(arguments)
}

/// One column of the long table, without repeats.
fn read(table: &str, column: usize, more: &[&str]) -> String {
    let call = call(table, &[&["inspect", "t.csv", "--csv"], more].concat()).exits(0);
    let cells = call
        .stdout
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(column).unwrap());
    Vec::from_iter(indexmap::IndexSet::<&str>::from_iter(cells)).join(" ")
}

#[test]
fn logarithms_are_not_logged_again() {
    let (workspace, path) = (
        Workspace::new(),
        repository("tests/cases/statistics/log2_areas.csv"),
    );
    workspace
        .call(&["init", path.to_str().unwrap(), "--to", "w.yaml"])
        .exits(0)
        .says(&["look like logarithms"]);
    workspace.run(&[]);
    let rows = workspace.table("results/w/differences/statistics.csv");
    for (row, expected) in rows.iter().zip([0.982, 1.032, 1.038]) {
        assert!((number(row, "log2_fold_change") - expected).abs() < 5e-4);
    }
    workspace.write(
        "w.yaml",
        format!("steps: {{twice: {{uses: transform, from: {path:?}, do: [{{log: {{}}}}]}}}}"),
    );
    workspace.run(&[]).says(&["`log_base: 2`"]);
}

#[test]
fn logarithms_are_told_from_small_amounts() {
    let mut draw = noise("scales");
    let levels = Vec::from_iter((0..40).map(|_| draw()));
    let mut guess = |value: fn(f64, f64) -> f64| {
        let table = wide(
            "sample,condition",
            groups(&["a", "b"], 6),
            40,
            |_, feature| value(levels[feature], draw()),
        );
        let workflow = call(&table, &["init", "t.csv", "--to", "-"])
            .exits(0)
            .stdout;
        let base = workflow
            .lines()
            .find_map(|line| line.trim().strip_prefix("log_base: "));
        base.map(|base| base.parse::<f64>().unwrap())
    };
    assert_eq!(
        guess(|level, error| 20.0 + 3.0 * level + 0.8 * error),
        Some(2.0)
    );
    assert_eq!(guess(|level, error| 6.0 + level + 0.15 * error), Some(10.0));
    assert_eq!(
        guess(|level, error| 8.0 * (0.5 * level + 0.03 * error).exp()),
        None
    );
    assert_eq!(
        guess(|level, error| 10.0 * (0.1 * level + 0.2 * error).exp()),
        None
    );
    assert_eq!(guess(|_, error| 1.0 + 0.03 * error), None);
}

#[test]
fn too_many_features_for_a_network_are_cut_to_the_most_variable() {
    let mut draw = noise("large");
    let table = wide("sample,condition", groups(&["a"], 6), 30_001, |_, _| {
        (1e3 + 1e2 * draw()).round()
    });
    let workspace = Workspace::new();
    workspace
        .write("t.csv", table)
        .call(&["init", "t.csv", "--to", "w.yaml"])
        .exits(0);
    workspace.edit("w.yaml", "most_variable: 10000", "most_variable: 300");
    workspace.run(&["modules"]);
    assert_eq!(workspace.table("results/w/similar/nodes.csv").len(), 300);
}

#[test]
fn a_dose_an_age_and_a_day_are_not_features() {
    let table =
        "sample,dose,Age (years),Day,weight_kg,alanine,day 3\na,1,30,1,70,5,1\nb,2,40,2,80,6,2\n";
    assert_eq!(read(table, 3, &[]), "alanine day 3");
    assert_eq!(
        read(table, 3, &["--set", "attributes=[dose, Age (years), Day]"]),
        "weight_kg alanine day 3"
    );
    assert_eq!(read("time,dose\n0,1\n1,2\n", 3, &[]), "dose");
    let in_rows = "name,a,b,c,d\nLabel,x,x,y,y\nAge,30,40,40,60\nalanine,1,2,3,4\nserine,2,3,4,6\n";
    assert_eq!(
        [read(in_rows, 3, &[]), read(in_rows, 1, &[])],
        ["alanine serine", "x y"]
    );
}

#[test]
fn excels_numbers_for_dates_are_dates() {
    let timed = |times: &[&str]| {
        "time,x\n".to_owned() + &String::from_iter(times.iter().map(|time| format!("{time},1\n")))
    };
    for (times, more, expected) in [
        (
            ["45321.375", "45321.4166667", "45322.375"],
            &[][..],
            "0 1 24",
        ),
        (["45321", "45322", "45328"], &[], "0 1 7"),
        (
            ["45321", "45322", "45323"],
            &["--set", "time_unit=hours"],
            "0 24 48",
        ),
        (
            ["2024-01-30 09:00", "45321.5", "2024-01-31 09:00"],
            &[],
            "0 3 24",
        ),
        (["40000", "43600", "47200"], &[], "40000 43600 47200"),
        (["0", "3600", "43200"], &[], "0 3600 43200"),
        (
            ["0", "60", "43200"],
            &["--set", "time_unit=seconds"],
            "0 60 43200",
        ),
    ] {
        assert_eq!(read(&timed(&times), 2, more), expected);
    }
    assert_eq!(
        read("date,time,x\n45321,23:00,1\n45322,01:00,2\n", 2, &[]),
        "0 2"
    );
    // In headings they are the numbers of samples.
    assert_eq!(read("feature,45321,45322\nx,1,2\n", 0, &[]), "45321 45322");
    call(&timed(&["0", "1", "45413", "2"]), &["inspect", "t.csv"])
        .exits(2)
        .says(&["line 4", "Excel's number for a date"]);
}

#[test]
fn notames_mass_is_an_mz() {
    let table = ",,Injection_order,1,2\n,,Group,A,B\nFeature_ID,Mass,RT,a,b\nf1,104.107,61,5,6\nf2,118.086,72,7,9\n";
    for (more, expected) in [
        (&[][..], "`mz`"),
        (&["--set", "columns.mz=Mass"], "`mz`"),
        (&["--set", "columns.mass=Mass"], "`mass`"),
    ] {
        call(table, &[&["inspect", "t.csv"], more].concat())
            .exits(0)
            .prints(&[expected]);
    }
}
