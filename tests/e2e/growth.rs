//! `growth`, `flux` and `summarise` on real cultures and on the shipped example.

use std::collections::HashMap;

use crate::common::{repository, shared};
use crate::workspace::{Row, Workspace, number};

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[test]
fn real_cultures_have_their_published_rates() {
    let Some(folder) = shared("data/growth-ecoli") else {
        return;
    };
    for (study, decay, parameters, tolerance) in [
        (
            "berges2021",
            "{}",
            &["growth_rate", "Glc_q", "Ace_q"][..],
            0.03,
        ),
        (
            "peiro2019",
            "{DHA: 0.00864}",
            &["growth_rate", "DHA_q", "t_lag"],
            0.1,
        ),
    ] {
        let series = folder.join(format!("{study}_series.csv"));
        let workspace = Workspace::with(&format!(
            "steps: {{g: {{uses: growth, from: {series:?}, biomass: X, decay: {decay}}}}}"
        ));
        workspace.run(&[]);
        let mut ours = HashMap::new();
        for row in workspace.table("results/w/g/growth.csv") {
            ours.extend(
                [("growth_rate", "growth_rate"), ("t_lag", "lag")].map(|(theirs, own)| {
                    (
                        (row["experiment"].clone(), theirs.to_owned()),
                        number(&row, own),
                    )
                }),
            );
        }
        ours.extend(workspace.table("results/w/g/rates.csv").iter().map(|row| {
            (
                (row["experiment"].clone(), format!("{}_q", row["feature"])),
                number(row, "rate"),
            )
        }));
        let published = workspace.table(
            folder
                .join(format!("{study}_published.csv"))
                .to_str()
                .unwrap(),
        );
        for parameter in parameters {
            let rows = published.iter().filter(|row| {
                row["parameter"] == *parameter && number(row, "published").abs() > 1e-3
            });
            let difference = median(rows.map(|row| {
                (ours[&(row["experiment"].clone(), row["parameter"].clone())]
                    / number(row, "published")
                    - 1.0)
                    .abs()
            }));
            println!("{study}, {parameter}: {difference:.3}");
            assert!(difference < tolerance);
        }
    }
}

#[test]
fn the_fluxes_of_three_enzymes_are_the_published_ones() {
    let Some(folder) = shared("data/glycolysis-cascade-nmr") else {
        return;
    };
    let [series, reactions, published] =
        ["series", "reactions", "published_fluxes"].map(|name| folder.join(format!("{name}.csv")));
    let workspace = Workspace::with(&format!(
        "steps:\n  f: {{uses: flux, from: {series:?}, reactions: {reactions:?}}}\n  top: {{uses: transform, from: f, do: [{{summarise: {{of: time_of_peak}}}}]}}"
    ));
    assert!(
        !workspace
            .run(&[])
            .says(&["`ATP`, `ADP`"])
            .stderr
            .contains("should stay constant")
    );
    let (ours, published) = (
        workspace.table("results/w/f/fluxes.csv"),
        workspace.table(published.to_str().unwrap()),
    );
    for reaction in ["HXK", "PGI", "PFK"] {
        let own = Vec::from_iter(
            ours.iter()
                .filter(|row| row["feature"] == reaction)
                .map(|row| (number(row, "time"), number(row, "value"))),
        );
        let at = |time: f64| {
            own[own
                .partition_point(|point| point.0 < time)
                .min(own.len() - 1)]
            .1
        };
        let squares: f64 = published
            .iter()
            .map(|row| (at(number(row, "time")) - number(row, reaction)).powi(2))
            .sum();
        let error = (squares / published.len() as f64).sqrt()
            / published
                .iter()
                .map(|row| number(row, reaction))
                .fold(0.0, f64::max);
        println!("{reaction}: {error:.3} of its peak");
        assert!(error < 0.1);
    }
    assert_eq!(
        workspace.table("results/w/f/balance.csv")[0]["feature"],
        "GLC + G6P + F6P + FBP"
    );
}

#[test]
fn a_model_gives_its_coefficients_to_the_fluxes() {
    let Some(model) = shared("data/models/e_coli_core.xml") else {
        return;
    };
    let rows = (0..8).map(|time| format!("{time},{},{}\n", 9 - time, 2 * time));
    let workspace = Workspace::with(&format!(
        "steps: {{f: {{uses: flux, from: s.csv, reactions: {model:?}}}}}"
    ));
    workspace
        .write(
            "s.csv",
            String::from("time,6pgl,q8h2\n") + &String::from_iter(rows),
        )
        .run(&[])
        .says(&["do not determine"]);
    let names = Vec::from_iter(
        workspace
            .table("results/w/f/fluxes.features.csv")
            .into_iter()
            .map(|row| row["feature"].clone()),
    );
    assert!(
        names.contains(&"G6PDH2r - PGL".into()) && names.iter().any(|name| name.contains("CYTBD")),
        "{names:?}"
    );
    let balance = workspace
        .table("results/w/f/fluxes.csv")
        .into_iter()
        .filter(|row| row["feature"] == "G6PDH2r - PGL");
    assert!(
        balance
            .into_iter()
            .all(|row| (number(&row, "value") + 1.0).abs() < 1e-3)
    );
}

#[test]
fn init_finds_the_biomass_and_one_bad_culture_spoils_no_other() {
    let mut table = std::fs::read_to_string(repository("examples/data/culture.csv")).unwrap();
    table += "short,mutant,0,X,0.1,g/l\nshort,mutant,1,X,0.2,g/l\n";
    table.extend((0..6).map(|time| format!("dead,mutant,{time},X,0.1{},g/l\n", time % 2)));
    let workspace = Workspace::new();
    workspace
        .write("c.csv", table)
        .call(&[
            "init",
            "c.csv",
            "--to",
            "w.yaml",
            "--set",
            "time_unit=hours",
        ])
        .exits(0);
    workspace.run(&["growth"]).says(&[
        "fewer than 3 values of `X` in 1 experiment: `short`",
        "no exponential growth of `X` in 1 experiment: `dead`",
    ]);
    let pooled = workspace.table("results/w/growth/conditions.csv");
    for (feature, measure, known, unit) in [
        ("X", "growth_rate", 0.6, "1/h"),
        ("glucose", "rate", -9.0, "mmol/g/h"),
        ("glucose", "yield", 0.6 / 9.0, "g/mmol"),
        ("acetate", "product_yield", 4.0 / 9.0, "mmol/mmol"),
    ] {
        let row = pooled
            .iter()
            .find(|row| {
                row["condition"] == "wild type"
                    && row["feature"] == feature
                    && row["measure"] == measure
            })
            .unwrap();
        assert!(
            (number(row, "value") / known - 1.0).abs() < 0.05
                && row["unit"] == unit
                && row["experiments"] == "3",
            "{row:?}"
        );
    }
    assert!(
        workspace
            .read("results/w/growth/rate.svg")
            .contains("mmol/g/h")
            && workspace.exists("results/w/growth/fit-dead.svg")
    );
    workspace
        .try_run(&["growth", "--set", "growth.biomass=OD"])
        .exits(1)
        .says(&["`OD`, which is no feature"]);
}

#[test]
fn biomass_and_compounds_may_come_from_two_files() {
    let workspace = Workspace::with(
        "steps:\n  both: {uses: merge, from: [od.csv, hplc.csv], by: features}\n  g: {uses: growth, from: both, biomass: X}",
    );
    let biomass = |time: f64| 0.05 * (0.5 * time).exp();
    let od = (0..7).map(|time| format!("{time},{}\n", biomass(f64::from(time))));
    let hplc = [0.3, 2.2, 4.4, 5.7].map(|time| format!("{time},{}\n", 20.0 - 16.0 * biomass(time)));
    workspace
        .write(
            "od.csv",
            String::from("time (h),X (g/l)\n") + &String::from_iter(od),
        )
        .write(
            "hplc.csv",
            String::from("time (h),Glc [mM]\n") + &hplc.concat(),
        )
        .run(&[]);
    let row = &workspace.table("results/w/g/rates.csv")[0];
    assert!(
        (number(row, "rate") + 8.0).abs() < 0.01 && row["unit"] == "mmol/g/h",
        "{row:?}"
    );
}

#[test]
fn each_summary_is_what_it_says() {
    let workspace =
        Workspace::with("steps: {s: {uses: transform, from: s.csv, do: [{summarise: {of: auc}}]}}");
    let rows = [0, 1, 2, 3, 4, 6, 8].map(|time| format!("{time},{}\n", 20 - 2 * time));
    workspace.write("s.csv", String::from("time (h),a (mM)\n") + &rows.concat());
    for (of, known, unit) in [
        ("auc", 96.0, "mM·h"),
        ("mean", 12.0, ""),
        ("change", -16.0, ""),
        ("initial_rate", -2.0, "mM/h"),
        ("max_rate", -2.0, "mM/h"),
        ("time_of_peak", 0.0, "h"),
    ] {
        workspace.run(&["--set", &format!("s.do=[{{summarise: {{of: {of}}}}}]")]);
        let [values, features] = ["series", "series.features"]
            .map(|name| workspace.table(&format!("results/w/s/{name}.csv")));
        assert!(
            values.len() == 1 && (number(&values[0], "value") - known).abs() < 0.1,
            "{of}: {values:?}"
        );
        assert_eq!(features[0].get("unit").map_or("", String::as_str), unit);
    }
}

#[test]
fn summaries_let_three_cultures_be_tested_against_three() {
    let Some(series) = shared("data/neurospora-civm-compounds/series.csv") else {
        return;
    };
    let workspace = Workspace::with(&format!(
        "steps:
  means: {{uses: transform, from: {series:?}, do: [{{log: {{base: 2}}}}, {{summarise: {{of: mean}}}}]}}
  tests: {{uses: compare, from: means, case: {{condition: anaerobic}}, control: {{condition: aerobic}}}}
  overview: {{uses: pca, from: means}}"
    ));
    workspace.run(&[]).says(&["`glucose`", "differ in length"]);
    let is_hit = |row: &&Row| number(row, "p_value") < 0.05;
    let hits = workspace
        .table("results/w/tests/statistics.csv")
        .iter()
        .filter(is_hit)
        .count();
    println!("{hits} of 21 differ");
    assert!(hits >= 8);
}
