//! The tables of instrument makers and services, and those that must be refused.

use crate::common::repository;
use crate::samples::{BIOCRATES, CHENOMX, MAVEN, METABOLON};
use crate::workspace::{Row, Workspace, number};

fn read(contents: impl AsRef<[u8]>) -> Vec<Row> {
    let workspace = Workspace::with("steps: {all: {uses: transform, from: d.csv, wide: true}}");
    workspace.write("d.csv", contents).run(&[]);
    workspace.table("results/w/all/wide.csv")
}

fn case(name: &str) -> Vec<Row> {
    read(std::fs::read(repository("tests/cases/vendors").join(name)).unwrap())
}

fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter()
        .map(|row| {
            &**row
                .get(name)
                .unwrap_or_else(|| panic!("no {name} in {row:?}"))
        })
        .collect()
}

#[test]
fn only_the_areas_are_samples() {
    for (name, samples, features, feature, first) in [
        ("compound-discoverer.csv", 6, 12, "alanine", 199515.6),
        ("progenesis.csv", 8, 12, "7.55_445.6118n", 745982.6),
        (
            "progenesis-normalised.csv",
            8,
            12,
            "7.55_445.6118n",
            745982.6,
        ),
        ("skyline.csv", 6, 10, "PC 30:1", 993181.0),
        ("skyline-long.csv", 6, 10, "PC 30:1", 993181.0),
        ("paired.csv", 16, 8, "alanine", 7.396),
    ] {
        let rows = case(name);
        assert_eq!(
            (rows.len(), rows[0].len() - 4, number(&rows[0], feature)),
            (samples, features, first),
            "{name}"
        );
    }
    assert_eq!(
        column(&case("progenesis.csv"), "condition"),
        [["Control"; 4], ["Treated"; 4]].concat()
    );
    let export = std::fs::read_to_string(repository("tests/cases/vendors/progenesis.csv")).unwrap();
    let commas = ",".repeat(export.lines().next().unwrap().matches(',').count());
    assert_eq!(
        read(export.replacen("\nCompound,", &format!("\nA title{commas}\nCompound,"), 1)),
        case("progenesis.csv")
    );
    assert_eq!(case("compound-discoverer.csv")[5]["sample"], "drug_3");
}

#[test]
fn paired_labels_give_a_paired_test() {
    let workspace = Workspace::new();
    workspace
        .call(&[
            "init",
            repository("tests/cases/vendors/paired.csv")
                .to_str()
                .unwrap(),
            "--to",
            "w.yaml",
        ])
        .exits(0);
    workspace.run(&[]);
    let alanine = &workspace.table("results/w/differences/statistics.csv")[0];
    assert!(
        (number(alanine, "log2_fold_change") - 0.330).abs() < 5e-4
            && (number(alanine, "p_value") - 1.5e-5).abs() < 1e-7
    );
}

#[test]
fn rows_that_describe_are_not_data() {
    let unknown = "Name,Formula,a,b\nalanine,C3H7NO2,10,20\nlactate,C3H6O3,1,2\n";
    for table in [MAVEN, BIOCRATES, CHENOMX, METABOLON, unknown] {
        let rows = read(table);
        assert_eq!(
            (
                column(&rows, "sample"),
                column(&rows, "alanine"),
                rows[0].len() - 4
            ),
            (vec!["a", "b"], vec!["10", "20"], 2),
            "{table}"
        );
    }
    assert_eq!(column(&read(METABOLON), "condition"), ["fed", "fasted"]);
}

#[test]
fn an_unknown_export_is_refused_with_the_columns_and_the_option() {
    let workspace = Workspace::new();
    for (table, phrases, option) in [
        (
            "feature,s1 peak area,s1 width,s2 peak area,s2 width\nx,100,0.1,200,0.2\ny,300,0.1,400,0.3\n",
            ["`s1 width`", "`attributes`"],
            "attributes=[s1 width, s2 width]",
        ),
        (
            "feature,Delta,s1,s2,s3\nx,-0.5,100,200,150\ny,0.3,300,400,350\n",
            ["`Delta`", "`samples`"],
            "attributes=[Delta]",
        ),
        (
            "sample,x area,x RT,y area,y RT\na,100,1,200,2\nb,300,1,400,2\n",
            ["`x RT`", "`attributes`"],
            "attributes=[x RT, y RT]",
        ),
        (
            "id,p1,p2\nq1,1,2\nq2,3,4\n",
            ["`q1`", "`layout: wide`"],
            "layout=wide",
        ),
    ] {
        workspace
            .write("d.csv", table)
            .call(&["inspect", "d.csv"])
            .exits(2)
            .says(&phrases);
        workspace
            .call(&["inspect", "d.csv", "--set", option])
            .exits(0);
    }
}

#[test]
fn an_accent_saved_in_two_ways_is_one_name() {
    let rows = read("sample,condition,x\na,trait\u{e9},1\nb,traite\u{301},2\n");
    assert_eq!(column(&rows, "condition"), ["trait\u{e9}"; 2]);
}

#[test]
fn a_no_break_space_is_a_space() {
    let rows = read("sample,condition,lactic\u{a0}acid\na,wild type,1\nb,wild\u{a0}type,2\n");
    assert_eq!(column(&rows, "condition"), ["wild type"; 2]);
    assert_eq!(column(&rows, "lactic acid"), ["1", "2"]);
}

#[test]
fn paired_labels_may_be_spelt_like_any_number() {
    let rows = read("Sample,Label,x\na,−1,1\nb,-2.0,2\nc,1.0,3\nd,+2,4\n");
    assert_eq!(
        column(&rows, "condition"),
        ["negative", "negative", "positive", "positive"]
    );
}

#[test]
fn a_cultures_units_are_read_as_microbiologists_write_them() {
    let workspace = Workspace::with("steps: {g: {uses: growth, from: d.csv, biomass: X}}");
    let unit = |table: String| {
        workspace.write("d.csv", table).run(&[]);
        workspace.table("results/w/g/conditions.csv")[1]["unit"].clone()
    };
    let points = [(0, 1, 19), (1, 2, 18), (2, 4, 16), (3, 8, 12)];
    let wide = points
        .map(|(time, x, glucose)| format!("{time},{x},{glucose}\n"))
        .concat();
    for (biomass, rate) in [
        ("gDW/L", "mmol/gDW/h"),
        ("OD600", "mM/OD600/h"),
        ("g L-1", "mM/g L-1/h"),
        ("10^6 cells/mL", "mM/(10^6 cells/mL)/h"),
    ] {
        assert_eq!(
            unit(format!("time,X,glucose\nh,{biomass},mM\n{wide}")),
            rate
        );
    }
    let long =
        points.map(|(time, x, glucose)| format!("{time},X,{x},g/l\n{time},glucose,{glucose},mM\n"));
    let long = format!("Time (h),Feature,Value,Unit\n{}", long.concat());
    assert_eq!(unit(long.clone()), "mmol/g/h");
    workspace
        .write("d.csv", long.replacen("mM", "g/l", 1))
        .run(&[])
        .says(&["the unit differs"]);
}

#[test]
fn paired_labels_may_come_last_and_ph_in_capitals() {
    let rows = read("x,y,Label,Sample\n1.5,5.5,-1,a\n2.5,6.5,-2,b\n3.5,7.5,1,c\n4.5,8.5,2,d\n");
    assert_eq!(
        column(&rows, "condition"),
        ["negative", "negative", "positive", "positive"]
    );
    let workspace = Workspace::new();
    workspace.write("c.tsv", CHENOMX.replace("pH", "PH"));
    workspace
        .call(&["inspect", "c.tsv"])
        .prints(&["2: `alanine`, `lactate`"]);
}
