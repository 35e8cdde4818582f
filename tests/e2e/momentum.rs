//! `momentum` against values computed from its definitions, and against Table 1 of the poster.

use crate::common::shared;
use crate::sheet::Sheet;
use crate::workspace::{Row, Workspace, number};

fn run(steps: &str) -> Option<Workspace> {
    let data = shared("data/covid-plasma-momentum")?;
    let input = format!(
        "path: {:?}, samples: {:?}",
        data.join("concentrations.csv"),
        data.join("samples.csv")
    );
    let workspace = Workspace::with(&format!("inputs: {{plasma: {{{input}}}}}\nsteps:\n{steps}"));
    workspace.run(&[]);
    Some(workspace)
}

fn find<'a>(rows: &'a [Row], class: &str, group: &str, measure: Option<&str>) -> Option<&'a Row> {
    rows.iter().find(|row| {
        row["class"] == class
            && row["condition"] == group
            && row.get("measure").map(String::as_str) == measure
    })
}

#[test]
fn estimates_and_momenta_equal_the_reference_and_the_poster() {
    let Some(workspace) = run(
        "  m: {uses: momentum, from: plasma, reference: H, permutations: 0, each: {zeros: [keep, drop]}}",
    ) else {
        return;
    };
    let [kept, dropped] = ["keep", "drop"]
        .map(|zeros| workspace.table(&format!("results/w/m/zeros={zeros}/estimates.csv")));
    let sheet = Sheet::read(&shared("reference/momentum/estimates.tsv").unwrap());
    for (rows, ours, theirs) in [
        (&kept, "features", "metabolites"),
        (&kept, "values", "values"),
        (&dropped, "zeros", "zeros"),
        (&kept, "location", "hl"),
        (&kept, "scale", "msd"),
        (&dropped, "location", "hl_nonzero"),
        (&dropped, "scale", "msd_nonzero"),
    ] {
        for (row, expected) in sheet.rows.iter().zip(sheet.numbers(theirs)) {
            let found = number(find(rows, &row[0], &row[1], None).unwrap(), ours);
            assert!(
                (found - expected).abs() <= 1e-9 * expected,
                "{row:?} {theirs}: {found}"
            );
        }
    }
    // The poster's location drops zeros, and its scale comes from random pairs.
    for (class, group, location, scale) in [
        ("Purines", "H", 633.40, 355.87),
        ("Purines", "CO", 1430.75, 1035.89),
        ("Purines", "CA", 996.7, 678.51),
        ("Acyl carnitines", "H", 114.84, 77.80),
        ("Acyl carnitines", "CO", 80.53, 50.96),
        ("Acyl carnitines", "CA", 93.45, 61.75),
    ] {
        assert!(
            (number(find(&dropped, class, group, None).unwrap(), "location") / location - 1.0)
                .abs()
                < 0.0002
        );
        assert!(
            (number(find(&kept, class, group, None).unwrap(), "scale") / scale - 1.0).abs() < 0.021
        );
    }
    let (rows, sheet) = (
        workspace.table("results/w/m/zeros=keep/momentum.csv"),
        Sheet::read(&shared("reference/momentum/contrasts.tsv").unwrap()),
    );
    assert_eq!(rows.len(), 2 * sheet.rows.len());
    for (measure, at) in [("location", 3), ("scale", 5)] {
        for expected in &sheet.rows {
            let found = find(&rows, &expected[0], &expected[2], Some(measure)).unwrap();
            assert!(
                (number(found, "momentum") - expected[at].parse::<f64>().unwrap()).abs() < 1e-9,
                "{expected:?}"
            );
            assert_eq!(found["direction"], expected[at + 1]);
        }
    }
}

#[test]
fn tests_and_intervals_agree_with_the_reference() {
    let steps = "  few: {uses: transform, from: plasma, do: [{select: {class: [Purines, Carbohydrates, Keto acids, Carnitine]}}]}\n  m: {uses: momentum, from: few, reference: H}";
    let Some(workspace) = run(steps) else { return };
    let (rows, mut checked) = (workspace.table("results/w/m/momentum.csv"), 0);
    for expected in Sheet::read(&shared("reference/momentum/contrasts.tsv").unwrap())
        .rows
        .iter()
        .filter(|row| row[0] != "ALL")
    {
        for (measure, at) in [("location", 7), ("scale", 10)] {
            let Some(found) = find(&rows, &expected[0], &expected[2], Some(measure)) else {
                continue;
            };
            let [p, lower, upper] =
                [0, 1, 2].map(|step| expected[at + step].parse::<f64>().unwrap());
            assert!(
                (number(found, "p_value") - p).abs()
                    <= 0.005 + 4.0 * (2.0 * p * (1.0 - p) / 2000.0).sqrt(),
                "{found:?}"
            );
            assert!(
                (number(found, "lower") - lower)
                    .abs()
                    .max((number(found, "upper") - upper).abs())
                    <= 0.15 * (upper - lower),
                "{found:?}"
            );
            checked += 1;
        }
    }
    assert_eq!(checked, 16);
}
