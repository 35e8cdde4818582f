//! Metabolic models in each layout.

use crate::samples::{COBRA, JMS, PYTHON, SBML, YAML};
use crate::workspace::Workspace;

#[test]
fn every_layout_gives_the_same_neutral_compounds_without_compartments_or_currency() {
    let workspace = Workspace::new();
    workspace.write("m.compounds.csv", "id,name,formula,charge,synonyms\nglc__D,D-Glucose,C6H12O6,,\ng6p,G6P & co,C6H11O9P,-2,C00092\n");
    for (text, edges) in [
        (COBRA, 1),
        (SBML, 1),
        (YAML, 1),
        (JMS, 1),
        (PYTHON, 1),
        ("Glycolysis\t\td-glucose\tC00092\tother\n", 0),
    ] {
        workspace.write("m", text);
        let more: &[&str] = if edges == 0 {
            &["--set", "compounds=m.compounds.csv"]
        } else {
            &[]
        };
        let edges = format!("edges        {edges}");
        workspace
            .call(&[&["inspect", "m"], more].concat())
            .exits(0)
            .prints(&["model", &edges, "Glycolysis"]);
        let table = workspace
            .call(&[&["inspect", "m", "--csv"], more].concat())
            .exits(0);
        assert_eq!(table.stdout.lines().count(), 3, "{}", table.stdout);
        table.prints(&[
            "glc__D,D-Glucose,C6H12O6,180.06338",
            "g6p,G6P & co,C6H13O9P,260.02971",
            ",C00092",
        ]);
    }
}

#[test]
fn a_broken_model_is_refused_with_its_cause() {
    let workspace = Workspace::new();
    for (text, cause) in [
        (&COBRA[..200], "not a model that can be read"),
        (&SBML[..SBML.len() - 7], "ends before"),
        ("a\tb\tc\n", "`compounds`"),
        ("{}", "no compounds"),
    ] {
        workspace
            .write("m", text)
            .call(&["inspect", "m", "--as", "model"])
            .exits(2)
            .says(&[cause]);
    }
}

#[test]
fn a_mass_from_the_lightest_isotope_gives_way_to_the_formula() {
    let model = r#"{"list_of_compounds": [
      {"id": "heme", "neutral_formula": "C34H32FeN4O4", "neutral_mono_mass": 614.18196},
      {"id": "semet", "neutral_formula": "C5H11NO2Se", "neutral_mono_mass": 191.00145},
      {"id": "glu", "neutral_formula": "C8H15N7O2S3", "neutral_mono_mass": 147.0532}]}"#;
    let workspace = Workspace::new();
    let call = workspace.write("m", model).call(&["inspect", "m", "--csv"]);
    call.exits(0)
        .prints(&["O4,616.1772", "Se,196.9955", "S3,147.0532"]);
}

#[test]
fn folded_yaml_values_keep_all_their_lines() {
    let workspace = Workspace::new();
    for folded in [
        "alpha-D-Glucose of\n        the cell - or medium",
        "alpha-D-Glucose of the cell\n        - or medium",
        "'alpha-D-Glucose\n        of the\n        cell - or medium'",
        "\"alpha-D-Glu\\\n        cose of the\\\n        \\ cell - or medium\"",
        ">-\n        alpha-D-Glucose of the\n        cell - or medium",
    ] {
        let model = YAML
            .replace("\"D-Glucose\"", folded)
            .replace("\"Glycolysis\"", "Glycolysis and\n        more");
        workspace
            .write("m", model)
            .call(&["inspect", "m"])
            .exits(0)
            .prints(&["`Glycolysis and more`"]);
        let table = workspace.call(&["inspect", "m", "--csv"]).exits(0);
        table.prints(&["glc__D,alpha-D-Glucose of the cell - or medium,C6H12O6"]);
    }
}
