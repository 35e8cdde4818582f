//! That the amounts and rates from spectra are right with no parameter set.

use std::collections::BTreeMap;

use crate::common::{repository, shared};
use crate::workspace::{Row, Workspace, number};

/// By experiment and feature.
type Curves = BTreeMap<(String, String), Vec<Row>>;

fn curves(workspace: &Workspace, path: &str) -> Curves {
    let mut curves = Curves::new();
    for row in workspace.table(path) {
        let key = (row["experiment"].clone(), row["feature"].clone());
        curves.entry(key).or_default().push(row);
    }
    curves
}

fn column(curve: &[Row], name: &str) -> Vec<f64> {
    Vec::from_iter(
        curve
            .iter()
            .map(|row| row[name].parse().unwrap_or(f64::NAN)),
    )
}

fn greatest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max)
}

#[test]
fn the_ridges_of_raw_c_difficile_agree_with_what_is_known_of_it() {
    let Some(folder) = shared("data/cdiff-hrmas-1h/bruker-fid") else {
        return;
    };
    let workspace = Workspace::with(&format!(
        "steps:\n  peaks: {{uses: extract, from: '{}'}}\n  curves: {{uses: smooth, from: peaks}}\n",
        folder.display()
    ));
    workspace.run(&[]);
    let features = workspace.table("results/w/peaks/features.csv");
    for feature in &features {
        let ppm = number(feature, "ppm");
        assert!(
            (-0.5..10.0).contains(&ppm) && !(4.62..4.9).contains(&ppm),
            "{ppm}"
        );
    }

    // The file's own axis lies this far above that of the authors.
    const OFFSET: f64 = 0.0305;
    let measured = curves(&workspace, "results/w/peaks/series.csv");
    let fitted = curves(&workspace, "results/w/curves/curves.csv");
    let feature = |ppm: f64| {
        let miss = |row: &Row| (number(row, "ppm") - OFFSET - ppm).abs();
        let near = features.iter().filter(|row| miss(row) < 0.004);
        let strongest = near.max_by(|a, b| number(a, "snr").total_cmp(&number(b, "snr")));
        strongest.unwrap_or_else(|| panic!("no feature at {ppm}"))
    };
    let of = |all: &Curves, feature: &Row, name: &str| {
        let curve = all.iter().find(|(key, _)| key.1 == feature["feature"]);
        column(curve.unwrap().1, name)
    };
    let course = |ppm: f64| ["value", "rate"].map(|name| of(&fitted, feature(ppm), name));

    // Formate with its satellites, 5-aminovalerate and isocaproate rise from nothing.
    for ppm in [8.446, 8.605, 8.281, 3.011, 0.858] {
        let [values, rates] = course(ppm);
        assert!(values[0] < 0.03 * values[22], "{ppm}: {values:?}");
        assert!(rates[0] >= -0.01 * greatest(&rates), "{ppm}: {rates:?}");
        assert!(
            rates.iter().all(|rate| *rate > -0.1 * greatest(&rates)),
            "{ppm}: {rates:?}"
        );
    }
    assert!(course(3.011)[1][0] >= 0.0);
    // Glucose, proline and leucine fall to the baseline.
    for ppm in [5.364, 4.120, 0.941, 0.951, 0.961] {
        let [values, rates] = course(ppm);
        assert!(
            values[22] < 0.1 * values[0] && rates[0] <= 0.0,
            "{ppm}: {values:?} {rates:?}"
        );
    }
    assert!(number(feature(0.951), "snr") > 500.0);
    // Acetate peaks in the fifth spectrum, and then falls by half.
    let [values, rates] = course(1.908);
    assert!(values[4].max(values[5]) == greatest(&values) && rates[2] > 0.0 && rates[7] < 0.0);
    assert!((0.4..0.6).contains(&(values[22] / values[4])), "{values:?}");
    // Histidine H2 drifts and narrows, while its amount stays.
    let ends_high = |row: &&Row| (number(row, "max_ppm") - OFFSET - 8.054).abs() < 0.004;
    let histidine = of(&measured, features.iter().find(ends_high).unwrap(), "value");
    for area in &histidine[2..] {
        assert!(
            (0.8..1.2).contains(&(area / histidine[22])),
            "{histidine:?}"
        );
    }

    // No strong line that falls from the start is given a rising start.
    let mut falling = 0;
    for feature in features.iter().filter(|row| number(row, "snr") > 50.0) {
        let values = of(&measured, feature, "value");
        if values[..4].is_sorted_by(|a, b| a > b) && values[3] < 0.7 * values[0] {
            falling += 1;
            assert!(of(&fitted, feature, "rate")[0] <= 0.0, "{feature:?}");
        }
    }
    assert!(falling >= 20, "{falling}");

    let referenced =
        format!("steps: {{ready: {{uses: preprocess, from: {folder:?}, reference: {{ppm: 0}}}}}}");
    let call = workspace.write("w.yaml", referenced).try_run(&[]);
    call.exits(1).says(&["only a broad hump", "`shift`"]);
}

/// The noise from one spectrum to the next, over the greatest value.
fn roughness(values: &[f64]) -> f64 {
    let squares = values
        .windows(3)
        .map(|y| (y[0] - 2.0 * y[1] + y[2]).powi(2));
    (squares.sum::<f64>() / 6.0 / (values.len() - 2) as f64).sqrt() / greatest(values)
}

#[test]
fn areas_of_broad_deuterium_lines_are_no_noisier_than_plain_integrals() {
    let Some(folder) = shared("data/yeast-2h-nmr") else {
        return;
    };
    let sheet = folder.join("experiments.csv");
    let workspace = Workspace::with(&format!(
        "steps: {{peaks: {{uses: extract, from: {{path: {sheet:?}, nucleus: 2H, columns: {{interval: seconds_per_spectrum}}}}}}}}"
    ));
    workspace.run(&[]);
    let ridges = curves(&workspace, "results/w/peaks/ridges.csv");
    let mut ratios = Vec::new();
    for experiment in workspace.table(sheet.to_str().unwrap()) {
        let text = std::fs::read_to_string(folder.join(&experiment["file"])).unwrap();
        let numbers = |line: &str| {
            Vec::from_iter(
                line.split(',')
                    .map(|cell| cell.trim().parse::<f64>().unwrap()),
            )
        };
        let rows = Vec::from_iter(text.lines().skip(1).map(numbers));
        let own = ridges
            .iter()
            .filter(|(key, _)| key.0 == experiment["experiment"]);
        for (_, ridge) in own.filter(|(_, ridge)| number(&ridge[0], "snr") > 15.0) {
            let ppm = number(&ridge[ridge.len() / 2], "ppm");
            let window = rows.iter().filter(|row| (row[0] - ppm).abs() < 0.2);
            let integral = |at: usize| window.clone().map(|row| row[at + 1]).sum();
            let integrals: Vec<f64> = (0..ridge.len()).map(integral).collect();
            ratios.push(roughness(&column(ridge, "value")) / roughness(&integrals));
        }
    }
    ratios.sort_by(f64::total_cmp);
    println!("{ratios:.2?}");
    assert!(
        ratios.len() > 40 && ratios[ratios.len() / 2] < 1.0,
        "{ratios:.2?}"
    );
}

#[test]
fn simulated_citrate_and_ethanol_follow_their_concentrations_in_every_culture() {
    let workflow = std::fs::read_to_string(repository("workflows/ridges.yaml")).unwrap();
    let workspace = Workspace::with(&workflow);
    workspace.run(&["peaks"]);
    let truth = curves(&workspace, "results/w/study/concentrations.csv");
    let found = curves(&workspace, "results/w/peaks/series.csv");
    let features = workspace.table("results/w/peaks/features.csv");
    let lines = workspace.table("results/w/study/lines.csv");
    // Ethanol's quartet lies on the lines of others, and citrate's upper doublet on malate's.
    let is_checked = |line: &&Row| {
        ["citrate", "ethanol"].contains(&&*line["compound"]) && number(line, "ppm") < 2.6
    };
    assert!(lines.iter().filter(is_checked).count() >= 5);
    for line in lines.iter().filter(is_checked) {
        let miss = |row: &&Row| (number(row, "ppm") - number(line, "ppm")).abs();
        let feature = features
            .iter()
            .min_by(|a, b| miss(a).total_cmp(&miss(b)))
            .unwrap();
        let mut pairs = Vec::new();
        for (key, curve) in truth.iter().filter(|(key, _)| key.1 == line["compound"]) {
            let areas = column(
                &found[&(key.0.clone(), feature["feature"].clone())],
                "value",
            );
            pairs.extend(column(curve, "value").into_iter().zip(areas));
        }

        let sum = |of: fn(&(f64, f64)) -> f64| pairs.iter().map(of).sum::<f64>();
        let per_area = sum(|pair| pair.0) / sum(|pair| pair.1);
        for (concentration, area) in &pairs {
            let error = per_area * area - concentration;
            assert!(
                error.abs() < 0.1 + 0.1 * concentration,
                "{line:?}: {error} of {concentration}"
            );
        }
    }
}
