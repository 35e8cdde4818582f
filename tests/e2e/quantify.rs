//! That `quantify` names and measures the compounds of real spectra, with no parameter but the standard.

use std::collections::BTreeMap;

use crate::common::{repository, shared};
use crate::workspace::{Workspace, number};

/// The values of each feature, in the order of the samples.
type Curves = BTreeMap<String, Vec<f64>>;

fn curves(workspace: &Workspace, path: &str) -> Curves {
    let mut curves = Curves::new();
    for row in workspace.table(path) {
        curves
            .entry(row["feature"].clone())
            .or_default()
            .push(number(&row, "value"));
    }
    curves
}

fn quantified(data: &str, parameters: &str) -> Option<(Workspace, Curves)> {
    let path = shared(&format!("data/{data}"))?;
    let workspace = Workspace::with(&format!(
        "steps:\n  q: {{uses: quantify, from: '{}', {parameters}}}\n",
        path.display()
    ));
    workspace.run(&[]);
    let found = curves(&workspace, "results/w/q/series.csv");
    Some((workspace, found))
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

fn median_difference(ratios: &[f64], from: f64) -> f64 {
    median(ratios.iter().map(|ratio| (ratio / from - 1.0).abs()))
}

/// Plain integrals of the spectra of a workspace's step `s`, above a straight baseline, per proton.
fn integrals(workspace: &Workspace, data: &str, windows: &str, standard: &str) -> Curves {
    let path = shared(&format!("data/{data}")).unwrap();
    let step = format!(
        "{{uses: quantify, from: '{}', windows: {windows}, standard: {standard}}}",
        path.display()
    );
    workspace
        .write("w.yaml", format!("steps:\n  s: {step}\n"))
        .run(&[]);
    curves(workspace, "results/w/s/series.csv")
}

#[test]
fn amino_acids_agree_with_chenomx_but_for_the_scale_of_its_standard() {
    const DATA: &str = "nmr-mixtures/amino-acids-800/spectra.csv.gz";
    const STANDARD: &str = "{compound: DSS, concentration: 0.448}";
    let Some((workspace, found)) = quantified(DATA, &format!("standard: {STANDARD}")) else {
        return;
    };
    assert_eq!(
        workspace.table("results/w/q/spectra.csv")[0]["field"],
        "800"
    );
    let chenomx = workspace.table(
        shared("data/nmr-mixtures/amino-acids-800/chenomx_mM.csv")
            .unwrap()
            .to_str()
            .unwrap(),
    );
    let names = Vec::from_iter(chenomx.iter().map(|row| row["compound"].to_lowercase()));
    let others = Vec::from_iter(
        found
            .keys()
            .filter(|name| !names.contains(name) && !name.starts_with("DSS")),
    );
    let mut ratios = Vec::new();
    for (row, name) in chenomx
        .iter()
        .zip(&names)
        .filter(|pair| pair.1 != "formate")
    {
        ratios.extend(
            found
                .get(name)
                .into_iter()
                .flatten()
                .zip(["s17", "s19", "s20"])
                .map(|(ours, sample)| ours / number(row, sample)),
        );
    }
    let scale = median(ratios.clone());
    let difference = median_difference(&ratios, scale);
    println!(
        "{} compounds, {scale:.2} times Chenomx and then within {difference:.3}; others {others:?}",
        ratios.len() / 3
    );
    assert!(ratios.len() >= 3 * 19 && difference <= 0.1 && others.len() <= 2);

    // The factor is in the spectra: plain integrals have it too.
    let windows =
        "{DSS: {min: -0.03, max: 0.03, nuclei: 9}, threonine: {min: 1.29, max: 1.36, nuclei: 3}}";
    let plain = integrals(&workspace, DATA, windows, STANDARD);
    println!(
        "threonine {:.2?}, by plain integrals {:.2?}",
        found["threonine"], plain["threonine"]
    );
    assert!(
        found["threonine"]
            .iter()
            .zip(&plain["threonine"])
            .all(|(fitted, plain)| (fitted / plain - 1.0).abs() < 0.05)
    );
}

#[test]
fn acid_dilutions_have_all_eight_compounds_in_steady_proportions() {
    let Some((_, found)) = quantified(
        "nmr-mixtures/acid-dilutions",
        "standard: {compound: glutamate, concentration: 1}",
    ) else {
        return;
    };
    let names = [
        "glycine",
        "alanine",
        "asparagine",
        "aspartate",
        "glutamate",
        "proline",
        "serine",
        "glucose",
    ];
    let levels = names.map(|name| median(found[name].clone()));
    let spread = median(
        names
            .iter()
            .zip(levels)
            .map(|(name, level)| median_difference(&found[*name], level)),
    );
    println!(
        "{levels:.2?}: {:.3} from their median, and {spread:.3} between dilutions",
        median_difference(&levels, median(levels))
    );
    assert!(spread < 0.05);
    // By plain integrals, there is 4.7 times as much aspartate as asparagine, though they were weighed alike.
    assert!((levels[3] / levels[2] / 4.7 - 1.0).abs() < 0.15);
}

#[test]
fn raw_serum_agrees_with_bayesil() {
    let Some((workspace, found)) = quantified(
        "nmr-mixtures/serum-500/varian.fid",
        "standard: {compound: DSS, concentration: 1}",
    ) else {
        return;
    };
    let bayesil = workspace.table(
        shared("data/nmr-mixtures/serum-500/bayesil.csv")
            .unwrap()
            .to_str()
            .unwrap(),
    );
    let theirs = bayesil
        .iter()
        .map(|row| (row["name"].to_lowercase(), number(row, "concentration")));
    let theirs =
        Vec::from_iter(theirs.filter(|(name, level)| *level > 0.05 && !name.contains("dss")));
    let ours = |name: &str| {
        found.get(
            &name
                .trim_start_matches("l-")
                .trim_start_matches("d-")
                .replace("ic acid", "ate"),
        )
    };
    let ratios = Vec::from_iter(
        theirs
            .iter()
            .filter_map(|(name, level)| Some(ours(name)?[0] / level)),
    );
    let difference = median_difference(&ratios, 1.0);
    println!(
        "{} of {}, within {difference:.3}",
        ratios.len(),
        theirs.len()
    );
    assert!(5 * ratios.len() >= 4 * theirs.len() && difference <= 0.2);
}

#[test]
fn init_on_raw_c_difficile_gives_its_fermentation() {
    let Some(folder) = shared("data/cdiff-hrmas-1h/bruker-fid") else {
        return;
    };
    let workspace = Workspace::new();
    workspace
        .call(&["init", folder.to_str().unwrap(), "--to", "w.yaml"])
        .exits(0);
    assert!(workspace.read("w.yaml").contains("No standard was found"));
    workspace.run(&[]);
    assert!(
        workspace.exists("results/w/curves/curves.csv")
            && workspace.exists("results/w/pathways/pathways.csv")
    );
    let found = curves(&workspace, "results/w/compounds/series.csv");
    let top = |name: &str| found[name].iter().copied().fold(0.0, f64::max);
    let [first, last] = [0, 22].map(|at| {
        let found = &found;
        move |name: &str| found[name][at] / top(name)
    });
    for name in ["formate", "5-aminovalerate", "isocaproate"] {
        assert!(
            first(name) < 0.1 && last(name) > 0.9,
            "{name}: {:?}",
            found[name]
        );
    }
    for name in ["proline", "leucine"] {
        assert!(
            first(name) > 0.9 && last(name) < 0.1,
            "{name}: {:?}",
            found[name]
        );
    }
    assert!(found["acetate"][4] > 0.95 * top("acetate") && (0.3..0.6).contains(&last("acetate")));
    assert!(
        found["histidine"]
            .iter()
            .all(|&level| level > 0.4 * top("histidine"))
    );
    let change = |name: &str| found[name][22] - found[name][0];
    let balance = -change("proline") / change("5-aminovalerate");
    println!(
        "proline's loss is {balance:.2} of 5-aminovalerate's gain; {} names",
        found.len()
    );
    assert!((balance - 1.0).abs() < 0.15);
}

#[test]
fn phosphorus_windows_and_sums_give_the_equilibrium_of_the_isomerase() {
    let windows = "windows: {G6P: {min: 4.5, max: 4.9}, F6P: {min: 3.9, max: 4.4}, standard: {min: 0.3, max: 0.9}}";
    let Some((workspace, found)) = quantified("enzyme-31p-pgi/spectra.csv", windows) else {
        return;
    };
    let late = |curve: &[f64]| curve[20..].iter().sum::<f64>() / 4.0;
    let constant = late(&found["G6P"]) / late(&found["F6P"]);
    let recovered =
        (late(&found["G6P"]) + late(&found["F6P"])) / (found["G6P"][0] + found["F6P"][0]);
    println!("Keq {constant:.2}, recovered {recovered:.2}");
    // Plain sums of the points in these ranges give 5.0 to 5.3, and the reaction loses no phosphorus.
    assert!((constant / 5.15 - 1.0).abs() < 0.1 && (recovered - 1.0).abs() < 0.05);

    let data = shared("data/enzyme-31p-pgi/spectra.csv").unwrap();
    workspace
        .write(
            "w.yaml",
            format!(
                "steps:\n  peaks: {{uses: extract, from: '{}'}}\n",
                data.display()
            ),
        )
        .run(&[]);
    let name = |row: &crate::workspace::Row| {
        let compound = [(4.5..4.9, "G6P"), (3.9..4.4, "F6P")]
            .into_iter()
            .find(|range| range.0.contains(&number(row, "ppm")));
        Some(format!("{},{}\n", row["feature"], compound?.1))
    };
    workspace.write(
        "names.csv",
        String::from("feature,compound\n")
            + &String::from_iter(
                workspace
                    .table("results/w/peaks/features.csv")
                    .iter()
                    .filter_map(name),
            ),
    );
    workspace.write("w.yaml", workspace.read("w.yaml") + "  sums: {uses: transform, from: peaks, names: names.csv, do: [{combine: {method: sum}}]}\n").run(&[]);
    let sums = curves(&workspace, "results/w/sums/series.csv");
    assert!((late(&sums["G6P"]) / late(&sums["F6P"]) / constant - 1.0).abs() < 1e-6);
}

#[test]
fn the_quick_start_recovers_its_concentrations_with_any_number_of_cores() {
    let workflow = std::fs::read_to_string(repository("workflows/quickstart.yaml")).unwrap();
    let workspace = Workspace::with(&workflow);
    let call = workspace.run(&[]).says(&[
        "compounds measured",
        "In anaerobic, ",
        "the edges of a network are hypotheses",
        "The report is",
    ]);
    assert!(!call.stderr.contains("warning"), "{}", call.stderr);
    let [truth, found] = ["study/concentrations", "compounds/series"]
        .map(|name| curves(&workspace, &format!("results/w/{name}.csv")));
    let pairs = truth
        .iter()
        .filter_map(|(name, truth)| Some(truth.iter().zip(found.get(name)?)));
    let errors =
        Vec::from_iter(pairs.map(|pairs| {
            median(pairs.map(|(truth, found)| (found - truth).abs() / truth.max(0.2)))
        }));
    let others = Vec::from_iter(found.keys().filter(|name| !truth.contains_key(*name)));
    println!(
        "{} of 18 compounds, with errors {errors:.3?}; others {others:?}",
        errors.len()
    );
    assert!(errors.len() >= 17 && others.len() <= 1 && errors.iter().all(|&error| error < 0.15));
    let pathways = workspace.table("results/w/pathways/pathways.csv");
    let firsts = Vec::from_iter(
        pathways
            .chunk_by(|a, b| a["cluster"] == b["cluster"])
            .map(|rows| rows[0]["pathway"].as_str()),
    );
    assert!(
        firsts.contains(&"fermentation") && firsts.contains(&"TCA cycle"),
        "{firsts:?}"
    );

    let small = |cores: &str| {
        let workspace = Workspace::with(&workflow.replace("times: 16", "times: 5, replicates: 1"));
        workspace.run(&["compounds", "-j", cores]);
        workspace.files("results/w/compounds")
    };
    assert!(small("1") == small("2"));
}

#[test]
fn users_files_add_compounds_and_a_doubtful_name_looks_doubtful() {
    let workspace = Workspace::with(
        "steps:
  study: {uses: simulate, study: culture, replicates: 1, times: 5}
  q: {uses: quantify, from: study, library: [own.csv, gissmo.xml, entry.str]}
  curves: {uses: smooth, from: q}
",
    );
    workspace.write("own.csv", "compound,ppm,protons,multiplicity,couplings\n<a>/b,1.385,3,d,7\n<a>/b,2.78,2,t,7.1\n<a>/b,7.62,1,d,8.2\n");
    for name in ["gissmo.xml", "entry.str"] {
        workspace.write(
            name,
            std::fs::read(repository("tests/cases/library").join(name)).unwrap(),
        );
        workspace
            .call(&["inspect", name])
            .exits(0)
            .prints(&["madeupine"]);
    }
    workspace.run(&[]);
    let compounds = workspace.table("results/w/q/compounds.csv");
    let selected = |name: &str| {
        compounds
            .iter()
            .find(|row| row["compound"] == name)
            .unwrap()["selected"]
            == "true"
    };
    assert!(selected("<a>/b") && !selected("madeupine"));
    let doubtful = Vec::from_iter(compounds.iter().filter(|row| row["doubtful"] == "true"));
    let [figure, page] =
        ["q/compounds.svg", "report.html"].map(|path| workspace.read(&format!("results/w/{path}")));
    assert!(
        !doubtful.is_empty()
            && doubtful
                .iter()
                .all(|row| figure.contains(&format!(">{}?<", row["compound"])))
    );
    assert!(page.contains("&lt;a&gt;/b") && !page.contains("<a>/b"));
}
