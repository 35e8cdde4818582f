//! `annotate` on clusters whose lines can be worked out by hand.

use std::collections::BTreeMap;

use crate::workspace::{Workspace, number};

const WORKFLOW: &str = "steps:
  names: {uses: annotate, from: clusters.csv, library: builtin:common-metabolites}
";

/// A multiplet's label, centre, number of lines, and coupling in Hz.
type Multiplet = (&'static str, f64, usize, f64);

const ALANINE: [Multiplet; 2] = [("alanine", 1.470, 2, 7.25), ("alanine", 3.773, 4, 7.25)];
const ETHANOL: [Multiplet; 2] = [("ethanol", 1.173, 3, 7.08), ("ethanol", 3.645, 4, 7.08)];
const LACTATE: [Multiplet; 2] = [("lactate", 1.319, 2, 6.93), ("lactate", 4.103, 4, 6.93)];

/// Each feature is named after its multiplet's label.
fn study(clusters: &[(&str, &[Multiplet])], offset: f64, field: f64) -> Workspace {
    let mut table = String::from("feature,cluster,ppm,nucleus,field\n");
    for (cluster, multiplets) in clusters {
        for &(label, centre, lines, coupling) in *multiplets {
            for line in 0..lines {
                let ppm =
                    centre + offset + (line as f64 - (lines - 1) as f64 / 2.0) * coupling / field;
                table += &format!("{label}@{ppm:.4},{cluster},{ppm:.4},1H,{field}\n");
            }
        }
    }
    let workspace = Workspace::with(WORKFLOW);
    workspace.write("clusters.csv", table);
    workspace
}

/// "compound level lines", having checked that each feature got its own label as its name.
fn names(workspace: &Workspace) -> Vec<String> {
    let mut counts = BTreeMap::<String, usize>::new();
    for row in workspace.table("results/w/names/names.csv") {
        assert!(row["feature"].starts_with(&row["compound"]), "{row:?}");
        *counts
            .entry(format!("{} {}", row["compound"], row["level"]))
            .or_default() += 1;
    }
    counts
        .iter()
        .map(|(name, lines)| format!("{name} {lines}"))
        .collect()
}

fn guesses(workspace: &Workspace) -> Vec<String> {
    let matches = workspace.table("results/w/names/matches.csv");
    let mut names = Vec::from_iter(
        matches
            .iter()
            .filter(|row| row["verdict"] == "guess")
            .map(|row| row["compound"].clone()),
    );
    names.sort();
    names
}

#[test]
fn a_cluster_is_named_despite_an_offset_at_any_field() {
    for (offset, field) in [(0.0, 600.0), (0.025, 400.0), (-0.03, 900.0)] {
        let workspace = study(&[("1", &ETHANOL), ("2", &LACTATE)], offset, field);
        workspace.run(&[]);
        assert_eq!(names(&workspace), ["ethanol 3 7", "lactate 3 6"]);
        let best = &workspace.table("results/w/names/matches.csv")[0];
        assert!((number(best, "offset") - offset).abs() < 1e-4 && number(best, "rms_error") < 1e-4);
        assert!(number(best, "cluster_share") == 1.0 && number(best, "compound_share") > 0.999);
    }
}

#[test]
fn a_mixed_cluster_gives_each_compound_its_own_lines_only() {
    let mixed = [&ETHANOL[..], &ALANINE, &[("stray", 6.2, 2, 9.0)]].concat();
    let workspace = study(&[("1", &mixed)], 0.01, 600.0);
    workspace.run(&[]);
    assert_eq!(names(&workspace), ["alanine 3 6", "ethanol 3 7"]);
    let unnamed = workspace.table("results/w/names/unnamed.csv");
    assert!(unnamed.len() == 2 && unnamed[0]["reason"] == "no match");
}

#[test]
fn split_compounds_and_singlets_are_guesses_until_they_are_confirmed() {
    let clusters: [(&str, &[Multiplet]); 6] = [
        ("1", &ETHANOL),
        ("2", &LACTATE),
        ("3", &ALANINE[..1]),
        ("4", &ALANINE[1..]),
        ("", &[("formate", 8.446, 1, 0.0)]),
        // One of its lines is where acetate's would be.
        ("5", &[("doublet", 1.916, 2, 7.2)]),
    ];
    let workspace = study(&clusters, 0.02, 600.0);
    workspace.run(&[]);
    assert_eq!(names(&workspace), ["ethanol 3 7", "lactate 3 6"]);
    assert_eq!(guesses(&workspace), ["alanine", "formate"]);
    workspace
        .write("evidence.csv", "compound,evidence\nformate,1d\n")
        .run(&["--set", "names.evidence=evidence.csv"]);
    assert_eq!(
        names(&workspace),
        ["ethanol 3 7", "formate 1 1", "lactate 3 6"]
    );
    workspace.run(&["--set", "names.leftovers=false"]);
    assert!(guesses(&workspace).is_empty());
}

#[test]
fn a_methyl_doublet_is_guessed_only_if_the_rest_could_be_hidden() {
    let overlap = [("overlap", 3.776, 2, 16.5)];
    for (hiding, expected) in [(&overlap[..], true), (&[], false)] {
        let clusters = [
            ("1", &ETHANOL[..]),
            ("2", &LACTATE),
            ("3", &ALANINE[..1]),
            ("4", hiding),
        ];
        let workspace = study(&clusters, 0.01, 600.0);
        workspace.run(&[]);
        assert_eq!(
            guesses(&workspace).iter().any(|name| name == "alanine"),
            expected
        );
    }
}

#[test]
fn a_peak_list_is_a_library_and_twins_in_it_are_not_told_apart() {
    let workspace = study(&[("1", &ETHANOL)], 0.01, 600.0);
    workspace.edit("w.yaml", "builtin:common-metabolites", "library.csv");
    let lines = [
        "1.1632,3", "1.175,6", "1.1868,3", "3.6303,1", "3.6421,3", "3.6539,3", "3.6658,1",
    ];
    let rows = |name: &str| lines.map(|line| format!("{name},{line}\n")).concat();
    workspace.write(
        "library.csv",
        format!("compound,ppm,height\n{}", rows("ethanol")),
    );
    workspace.run(&[]);
    assert_eq!(names(&workspace), ["ethanol 3 7"]);
    workspace.write("library.csv", workspace.read("library.csv") + &rows("twin"));
    workspace
        .run(&[])
        .says(&["fit several compounds", "`twin`"]);
    assert!(names(&workspace).is_empty());
}

#[test]
fn what_is_assumed_or_cannot_be_searched_is_said() {
    let workspace = study(&[("1", &ETHANOL)], 0.0, 600.0);
    workspace.edit("clusters.csv", ",600\n", ",\n");
    workspace.write(
        "clusters.csv",
        workspace.read("clusters.csv") + "carbon,1,19.5,13C,\nlost,1,,1H,\n",
    );
    workspace
        .run(&[])
        .says(&["600 MHz", "`carbon`", "`13C`", "`lost`"]);
    assert_eq!(names(&workspace), ["ethanol 3 7"]);
    workspace
        .run(&["--set", "names.field=300"])
        .says(&["nothing was named"]);

    workspace.edit("clusters.csv", ",1H,", ",2H,");
    workspace.try_run(&[]).exits(1).says(&["`2H`", "1H only"]);
    workspace.write("clusters.csv", "feature,cluster\nalanine,1\n");
    workspace
        .try_run(&[])
        .exits(1)
        .says(&["clusters.csv", "`ppm`"]);
}

#[test]
fn declared_evidence_gives_the_five_levels() {
    let lone: [Multiplet; 2] = [("mystery", 6.123, 1, 0.0), ("riddle", 9.321, 1, 0.0)];
    let workspace = study(
        &[
            ("1", &ETHANOL),
            ("2", &LACTATE),
            ("3", &ALANINE),
            ("4", &lone),
        ],
        0.0,
        600.0,
    );
    workspace.edit("w.yaml", "library:", "evidence: evidence.csv, library:");
    workspace.write(
        "evidence.csv",
        "compound,evidence,ppm\nEthanol,spike,\nlactate,HSQC,\nmystery,hsqc,6.125\nriddle,1d,9.32\ncitrate,hsqc+tocsy,\n",
    );
    workspace
        .run(&[])
        .says(&["evidence for `citrate`, but no ridge"]);
    assert_eq!(
        names(&workspace),
        [
            "alanine 3 6",
            "ethanol 5 7",
            "lactate 4 6",
            "mystery 2 1",
            "riddle 1 1"
        ]
    );
    let lists = workspace.table("results/w/names/peak_lists.csv");
    assert_eq!(lists[3]["ppm"], "9.3210 6.1230");

    workspace.edit("evidence.csv", "spike", "spiked");
    workspace
        .try_run(&[])
        .exits(1)
        .says(&["row 1", "did you mean `spike`?"]);
}
