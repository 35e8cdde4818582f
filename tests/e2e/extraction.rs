//! The `extract` step.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use metaboloom_analysis::random::stream;
use rand::RngExt;

use crate::common::shared;
use crate::workspace::{Row, Workspace, number};

/// The rows of `ridges.csv` for one ridge.
struct Ridge(Vec<Row>);

impl Ridge {
    fn numbers(&self, column: &str) -> Vec<f64> {
        self.0.iter().map(|row| number(row, column)).collect()
    }

    fn feature(&self) -> &str {
        &self.0[0]["feature"]
    }

    /// Where the line is at its tallest.
    fn ppm(&self) -> f64 {
        let by_height = |a: &&Row, b: &&Row| number(a, "height").total_cmp(&number(b, "height"));
        number(self.0.iter().max_by(by_height).unwrap(), "ppm")
    }
}

/// The ridges of each experiment.
fn ridges(workspace: &Workspace) -> BTreeMap<String, Vec<Ridge>> {
    let rows = workspace.table("results/w/peaks/ridges.csv");
    let mut ridges: BTreeMap<String, Vec<Ridge>> = BTreeMap::new();
    let key = |row: &Row| (row["experiment"].clone(), row["feature"].clone());
    for rows in rows.chunk_by(|a, b| key(a) == key(b)) {
        let experiment = ridges.entry(rows[0]["experiment"].clone()).or_default();
        experiment.push(Ridge(rows.to_vec()));
    }
    ridges
}

fn nearest(ridges: &[Ridge], ppm: f64) -> &Ridge {
    let distance = |ridge: &Ridge| (ridge.ppm() - ppm).abs();
    let by_distance = |a: &&Ridge, b: &&Ridge| distance(a).total_cmp(&distance(b));
    ridges.iter().min_by(by_distance).unwrap()
}

fn extracting(path: &Path, options: &str) -> Workspace {
    Workspace::with(&format!(
        "metaboloom: 1
inputs:
  spectra: {{path: '{}', {options}}}
steps:
  peaks: {{uses: extract, from: spectra}}",
        path.display()
    ))
}

#[test]
fn the_enzyme_gives_four_ridges_at_their_heights() {
    let Some(path) = shared("data/enzyme-31p-pgi/spectra.csv") else {
        return;
    };
    let workspace = extracting(&path, "nucleus: 31P");
    workspace.run(&[]);
    let ridges = ridges(&workspace).pop_first().unwrap().1;
    assert_eq!(ridges.len(), 4);
    // The anomers' maxima stand on each other's tails, which are an eighth of a line 1.3 widths away.
    let alone = |own: f64, other: f64| (own - other / 8.0) / (1.0 - 1.0 / 64.0);
    for (ppm, row, height) in [
        (4.15, 0, 71445.0),
        (4.15, 23, 15024.0),
        (4.71, 23, alone(45756.0, 31100.0)),
        (4.64, 23, alone(31100.0, 45756.0)),
        (0.57, 12, 152000.0),
    ] {
        let ridge = nearest(&ridges, ppm);
        assert!((ridge.ppm() - ppm).abs() < 0.02 && ridge.feature().starts_with("31P_"));
        // Three times the noise.
        assert!(
            (ridge.numbers("height")[row] - height).abs() < 4200.0,
            "{ppm}"
        );
    }
}

#[test]
fn histidine_is_one_ridge_and_heights_follow_the_plain_maxima() {
    let Some(folder) = shared("data/cdiff-hrmas-1h") else {
        return;
    };
    check_cdiff(
        &extracting(&folder.join("spectra.csv"), "field: 600"),
        &folder,
    );
}

#[test]
fn raw_signals_give_the_same_ridges() {
    let Some(data) = shared("data") else {
        return;
    };
    let workspace = extracting(&data.join("enzyme-31p-pgi/varian.fid"), "");
    workspace.run(&[]);
    let ridges = ridges(&workspace).pop_first().unwrap().1;
    assert_eq!(ridges.len(), 4);
    let product = nearest(&ridges, 4.71);
    assert!((product.ppm() - 4.71).abs() < 0.02 && product.feature().starts_with("31P_"));

    let folder = data.join("cdiff-hrmas-1h");
    let workspace = extracting(&folder.join("bruker-fid"), "");
    // The yardstick lies 0.0772 ppm below the bare axis, and the referencing in `procs` makes 0.0467 of that.
    let referenced =
        "ready}\n  ready: {uses: preprocess, from: spectra, reference: {shift: -0.0305}}";
    workspace.edit("w.yaml", "spectra}", referenced);
    check_cdiff(&workspace, &folder);
}

fn check_cdiff(workspace: &Workspace, folder: &Path) {
    workspace.run(&[]);
    let ridges = ridges(workspace).pop_first().unwrap().1;
    let ends_high = |ridge: &&Ridge| (ridge.numbers("ppm")[22] - 8.054).abs() < 0.004;
    let histidine = ridges.iter().find(ends_high).unwrap();
    assert!(histidine.numbers("ppm")[2] <= 7.78);
    let is_on_its_way = |ridge: &&Ridge| (7.76..8.1).contains(&ridge.ppm());
    assert_eq!(ridges.iter().filter(is_on_its_way).count(), 1);
    assert!(histidine.0[2..].iter().all(|row| row["imputed"] == "false"));

    let maxima = workspace.table(folder.join("window_maxima.csv").to_str().unwrap());
    for window in maxima.chunk_by(|a, b| a["peak"] == b["peak"]) {
        let heights: ndarray::Array1<f64> = window.iter().map(|r| number(r, "height")).collect();
        let top = (0..23).max_by(|&a, &b| heights[a].total_cmp(&heights[b]));
        let ridge = nearest(&ridges, number(&window[top.unwrap()], "ppm"));
        let name = &window[0]["peak"];
        // In the first two spectra, the tallest point of histidine's window is a neighbour.
        let rows = ndarray::s![2 * usize::from(name.starts_with("histidine"))..];
        let (ours, heights) = (
            ndarray::Array1::from(ridge.numbers("height")).slice_move(rows),
            heights.slice_move(rows),
        );
        let covariance = ((&heights - heights.mean().unwrap()) * &ours).mean();
        let correlation = covariance.unwrap() / heights.std(0.0) / ours.std(0.0);
        assert!(correlation > 0.98, "{name}: {correlation}");
    }
}

#[test]
fn yeast_runs_to_clusters_with_replicates_matched_and_water_alone_in_the_blank() {
    let Some(folder) = shared("data/yeast-2h-nmr") else {
        return;
    };
    let options = "nucleus: 2H, columns: {interval: seconds_per_spectrum}";
    let workspace = extracting(&folder.join("experiments.csv"), options);
    let more = "
  similar: {uses: network, from: peaks, method: correlation}
  signals: {uses: cluster, from: similar, method: mcl}
  fumarate: {uses: transform, from: peaks, do: [{select: {condition: [fumarate]}}]}
  related: {uses: network, from: fumarate, method: correlation}
  compounds: {uses: cluster, from: related, method: mcl}";
    workspace
        .write("w.yaml", workspace.read("w.yaml") + more)
        .run(&[]);
    let ridges = ridges(&workspace);
    assert_eq!(ridges["blank_1"].len(), 1);
    for (experiment, ridges) in &ridges {
        let waters = ridges.iter().filter(|r| (4.55..4.85).contains(&r.ppm()));
        assert_eq!(waters.count(), 1, "{experiment}");
    }

    let mut feature_of_peak = BTreeMap::new();
    for peak in workspace.table(folder.join("expected_peaks.csv").to_str().unwrap()) {
        let ridge = nearest(&ridges[&peak["experiment"]], number(&peak, "ppm"));
        let window = number(&peak, "window_low")..number(&peak, "window_high");
        assert!(window.contains(&ridge.ppm()), "{peak:?}");
        let feature = feature_of_peak.entry(peak["peak"].clone());
        assert_eq!(*feature.or_insert(ridge.feature()), ridge.feature());
        if peak["peak"] != "water" {
            let values = ridge.numbers("height");
            let rises = number(&peak, "end") > number(&peak, "start");
            assert_eq!(values[values.len() - 1] > values[0], rises, "{peak:?}");
        }
    }
    // These two lie half a line width apart, in different conditions.
    assert_ne!(feature_of_peak["pyruvate"], feature_of_peak["malate_C3"]);

    let cluster = |step: &str, peak: &str| {
        let mut rows = workspace
            .table(&format!("results/w/{step}/clusters.csv"))
            .into_iter();
        rows.find(|row| row["feature"] == feature_of_peak[peak])
            .map(|row| row["cluster"].clone())
    };
    assert!(cluster("signals", "glucose").is_some());
    assert_ne!(cluster("signals", "glucose"), cluster("signals", "ethanol"));
    assert!(cluster("signals", "malate_C2").is_some());
    assert_eq!(
        cluster("signals", "malate_C2"),
        cluster("signals", "malate_C3")
    );
    assert!(cluster("compounds", "malate_C2").is_some());
    assert_eq!(
        cluster("compounds", "malate_C2"),
        cluster("compounds", "malate_C3")
    );
    assert_ne!(
        cluster("compounds", "malate_C2"),
        cluster("compounds", "fumarate")
    );
}

/// Spectra with lines that rise to 100 at these positions, over a noise of about 1. A minus turns a line over.
fn spectra(name: &str, positions: &[f64], count: u32) -> String {
    let mut random = stream(1, name);
    let mut table: String = (0..count).map(|time| format!(",{time}")).collect();
    table.insert_str(0, "ppm");
    for ppm in (0..600).map(|point| f64::from(point) / 200.0) {
        let shape = |centre: &f64| centre.signum() / (1.0 + ((ppm - centre.abs()) / 0.02).powi(2));
        let signal: f64 = positions.iter().map(shape).sum();
        write!(table, "\n{ppm}").unwrap();
        for time in 1..=count {
            let height = 100.0 * f64::from(time) / f64::from(count);
            write!(
                table,
                ",{:.2}",
                height * signal + random.random_range(-1.7..1.7)
            )
            .unwrap();
        }
    }
    table
}

/// Of such a line of height 1.
const UNIT_AREA: f64 = std::f64::consts::PI * 0.02;

const SHEET: &str = "experiment,condition,file,nucleus,field
a,fed,a.csv,1H,600
b,starved,b.csv,1H,600
";

fn two_conditions() -> Workspace {
    let workspace = extracting(Path::new("sheet.csv"), "time_unit: hours");
    workspace.write("sheet.csv", SHEET);
    workspace.write("a.csv", spectra("a", &[1.0, 2.0], 10));
    workspace.write("b.csv", spectra("b", &[1.0], 12));
    workspace
}

#[test]
fn a_line_of_one_condition_is_kept_and_measured_in_the_other() {
    let workspace = two_conditions();
    workspace.run(&[]).says(&["tracked in only some"]);
    let features = workspace.table("results/w/peaks/features.csv");
    let lone = &features[1];
    assert!((number(lone, "ppm") - 2.0).abs() < 0.002);
    let attributes = ["nucleus", "field", "experiments"].map(|name| &*lone[name]);
    assert_eq!(attributes, ["1H", "600", "1"]);
    let mut series = workspace.table("results/w/peaks/series.csv");
    series.retain(|row| row["feature"] == lone["feature"] && row["experiment"] == "b");
    assert_eq!(series.len(), 12);
    for row in series {
        assert!(number(&row, "value").abs() < 3.0 * UNIT_AREA);
        assert!(row["imputed"] == "true" && row["below_limit"] == "true");
    }

    let paper = workspace.run(&["--set", "peaks.matching=paper"]);
    assert_eq!(paper.says(&["left out"]).tasks("ran"), ["peaks"]);
    assert_eq!(workspace.table("results/w/peaks/features.csv").len(), 1);
    assert_eq!(ridges(&workspace)["a"][1].0[0]["in_series"], "false");
}

#[test]
fn fitting_gives_areas_and_heights_without_the_neighbours_tail() {
    let workspace = two_conditions();
    workspace.write("a.csv", spectra("a", &[1.0, 2.0, 2.06], 10));
    workspace.run(&["--set", "peaks.fit=false"]);
    let tracked = ridges(&workspace).pop_first().unwrap().1;
    assert_eq!(tracked[0].0[0]["area"], "");
    assert_eq!(tracked[0].numbers("value"), tracked[0].numbers("height"));
    assert!(nearest(&tracked, 2.0).numbers("height")[9] > 105.0);

    workspace.run(&[]);
    let fitted = ridges(&workspace).pop_first().unwrap().1;
    assert_eq!(fitted.len(), 3);
    for ridge in fitted {
        assert!(ridge.0[0]["quality"] == "good" && ridge.numbers("snr")[0] > 50.0);
        assert!((ridge.numbers("height")[9] - 100.0).abs() < 3.0);
        assert!((ridge.numbers("area")[9] / UNIT_AREA - 100.0).abs() < 5.0);
        assert!((ridge.numbers("width")[9] - 0.04).abs() < 0.002);
        assert_eq!(ridge.numbers("value"), ridge.numbers("area"));
    }

    let call = workspace.run(&["--set", "peaks.measure=height"]);
    assert_eq!(call.tasks("ran"), ["peaks"]);
    let series = workspace.table("results/w/peaks/series.csv");
    assert!((number(&series[9], "value") - 100.0).abs() < 3.0);
}

#[test]
fn adding_an_experiment_extracts_only_that_one() {
    let workspace = two_conditions();
    workspace.run(&[]);
    workspace.write("c.csv", spectra("c", &[1.0, 2.0], 10));
    workspace.edit("sheet.csv", "a,fed", "c,fed,c.csv,1H,600\na,fed");
    let mut ran = workspace.run(&[]).tasks("ran");
    ran.retain(|task| task.starts_with("peaks"));
    assert_eq!(ran, ["peaks", "peaks[c]"]);
}

#[test]
fn spectra_that_cannot_be_tracked_are_explained() {
    let zeros: String = (0..100).map(|ppm| format!("{ppm},0,0,0,0,0\n")).collect();
    let workspace = two_conditions();
    for (table, phrase) in [
        (spectra("b", &[1.0], 4), "min_points: 4"),
        (spectra("b", &[1.0], 1), "needs 5 spectra"),
        (format!("ppm,0,1,2,3,4\n{zeros}"), "all zeros"),
    ] {
        let call = workspace.write("b.csv", table).try_run(&[]);
        call.exits(1).says(&["experiment `b`", phrase]);
    }
    workspace.write("b.csv", spectra("b", &[], 10));
    workspace.run(&[]).says(&["experiment `b`", "no ridge"]);
    workspace.write("a.csv", spectra("a", &[], 10));
    let call = workspace.try_run(&[]);
    call.exits(1).says(&["no ridge was found in any"]);
}

#[test]
fn inverted_spectra_draw_a_warning_about_phase() {
    let path = crate::common::repository("examples/data/spectra/aerobic_1.csv");
    let workspace = extracting(Path::new("s.csv"), "nucleus: 1H");
    let upright = std::fs::read_to_string(path).unwrap();
    assert!(
        !workspace
            .write("s.csv", &upright)
            .run(&[])
            .stderr
            .contains("phase")
    );

    let (header, rows) = upright.split_once('\n').unwrap();
    let negated = rows.replace(',', ",-").replace("--", "");
    workspace.write("s.csv", format!("{header}\n{negated}"));
    workspace
        .try_run(&[])
        .says(&["points downwards", "correct the phase"]);
}

#[test]
fn a_negative_line_has_negative_heights_and_can_be_left_out() {
    let workspace = two_conditions();
    workspace.write("a.csv", spectra("a", &[0.5, 1.0, -2.0], 10));
    workspace.run(&[]).says(&["below the baseline"]);
    let found = ridges(&workspace).remove("a").unwrap();
    assert_eq!(found.len(), 3);
    assert!((found[2].numbers("height")[9] + 100.0).abs() < 3.0);
    assert!((found[2].numbers("ppm")[9] - 2.0).abs() < 0.002);

    let call = workspace.run(&["--set", "peaks.negative=false"]);
    assert_eq!(call.says(&["left out"]).tasks("ran"), ["peaks"]);
    assert_eq!(workspace.table("results/w/peaks/features.csv").len(), 2);
}

#[test]
fn a_line_measured_on_the_flank_of_another_does_not_take_on_its_height() {
    let workspace = two_conditions();
    workspace.write("b.csv", spectra("b", &[1.0, 2.05], 12));
    workspace.run(&[]);
    let features = workspace.table("results/w/peaks/features.csv");
    let mut series = workspace.table("results/w/peaks/series.csv");
    series.retain(|row| row["feature"] == features[1]["feature"] && row["experiment"] == "b");
    assert_eq!((features.len(), series.len()), (3, 12));
    // The neighbour's tail is 14 high there.
    assert!(
        series
            .iter()
            .all(|row| number(row, "value").abs() < 3.0 * UNIT_AREA)
    );
}

#[test]
fn a_line_that_another_may_hide_is_missing_and_not_zero() {
    let workspace = two_conditions();
    workspace.write("b.csv", spectra("b", &[1.0, 2.035], 12));
    workspace
        .run(&["--set", "peaks.tolerance=0.02"])
        .says(&["2 features", "another line lies within a width"]);
    let features = workspace.table("results/w/peaks/features.csv");
    let series = workspace.table("results/w/peaks/series.csv");
    let experiments_with_values = |feature: usize| {
        let rows = series.iter().filter(|row| {
            row["feature"] == features[feature]["feature"] && !row["value"].is_empty()
        });
        let mut names = Vec::from_iter(rows.map(|row| row["experiment"].as_str()));
        names.dedup();
        names.concat()
    };
    assert_eq!([0, 1, 2].map(experiments_with_values), ["ab", "a", "b"]);
}

#[test]
fn water_and_artefacts_are_left_out_of_proton_spectra_only() {
    let workspace = extracting(Path::new("s.csv"), "nucleus: 1H");
    let rows = spectra("a", &[0.2, 0.9, 1.57], 10);
    let stretch = |line: &str| match line.split_once(',') {
        Some((ppm, rest)) if ppm != "ppm" => {
            format!("{},{rest}\n", ppm.parse::<f64>().unwrap() * 5.0 - 3.1)
        }
        _ => format!("{line}\n"),
    };
    workspace.write("s.csv", String::from_iter(rows.lines().map(stretch)));
    let kept = |settings: &[&str]| {
        workspace.run(settings);
        let features = workspace.table("results/w/peaks/features.csv");
        Vec::from_iter(
            features
                .iter()
                .map(|row| (10.0 * number(row, "ppm")).round()),
        )
    };
    assert_eq!(kept(&[]), [14.0]);
    assert_eq!(ridges(&workspace).pop_first().unwrap().1.len(), 3);
    assert_eq!(kept(&["--set", "peaks.water=true"]).len(), 2);
    assert_eq!(kept(&["--set", "peaks.regions={min: -5}"]), [-21.0, 14.0]);
    assert_eq!(kept(&["--set", "inputs.spectra.nucleus=31P"]).len(), 3);
}

#[test]
fn regions_choose_features_and_track_nothing_again() {
    let workspace = two_conditions();
    workspace.run(&[]);
    let call = workspace.run(&["--set", "peaks.regions={min: 1.5, max: 2.5}"]);
    assert_eq!(
        call.says(&["outside the `regions`"]).tasks("ran"),
        ["peaks"]
    );
    let features = workspace.table("results/w/peaks/features.csv");
    assert!(features.len() == 1 && (number(&features[0], "ppm") - 2.0).abs() < 0.002);
    assert_eq!(ridges(&workspace)["a"][0].0[0]["in_series"], "false");

    let call = workspace.try_run(&["--set", "peaks.regions=[{min: 600}]"]);
    call.exits(1).says(&["no feature is left", "in ppm"]);
}

fn corrected(rows: &str) -> Workspace {
    let workspace = two_conditions();
    workspace.edit(
        "w.yaml",
        "from: spectra",
        "from: spectra, corrections: c.csv",
    );
    workspace.write("a.csv", spectra("a", &[0.4, 1.0, 1.5, 2.0, 2.2, 2.6], 10));
    workspace.write("c.csv", format!("action,feature,to,experiment\n{rows}"));
    workspace
}

#[test]
fn corrections_drop_merge_and_name() {
    let workspace = corrected(
        "drop,0.4,,\ndrop,1.0,,b\nmerge,2.2,2.0,\nname,2.2,citrate,\nname,1.5,alanine,\nname,2.6,alanine,",
    );
    workspace.run(&[]).says(&["dropped by the `corrections`"]);
    assert!(
        workspace
            .read("results/w/report.html")
            .contains("Features were corrected by hand: 2 dropped, 1 merged, 3 named.")
    );
    let features = workspace.table("results/w/peaks/features.csv");
    let compounds: Vec<&str> = features.iter().map(|row| &*row["compound"]).collect();
    assert_eq!(compounds, ["", "alanine", "citrate", "alanine"]);
    assert!(
        features[2]["feature"] == "citrate" && features[3]["feature"].starts_with("alanine_2.")
    );
    assert_eq!(features[0]["experiments"], "1");
    let ridges = ridges(&workspace);
    assert!((ridges["a"][3].numbers("height")[9] - 200.0).abs() < 5.0);
    for dropped in [&ridges["a"][0], &ridges["b"][0]] {
        assert_eq!(dropped.0[0]["in_series"], "false");
    }

    workspace.edit("c.csv", "citrate", "malate");
    let mut ran = workspace.run(&[]).tasks("ran");
    ran.retain(|task| task.starts_with("peaks"));
    assert_eq!(ran, ["peaks"]);
}

#[test]
fn a_correction_that_does_not_apply_is_an_error() {
    let workspace = corrected("");
    workspace.run(&[]);
    for (row, phrase) in [
        ("drop,0.7,,", "no feature lies at 0.7"),
        ("drop,1H_9,,", "no feature is named"),
        ("drop,1.0,,c", "no experiment is named"),
        ("delete,1.0,,", "not an action"),
        ("merge,1.0,1.001,", "into itself"),
        ("name,1.0,lactate,a", "all experiments"),
        ("name,1.0,,", "`to`"),
    ] {
        workspace.write("c.csv", format!("action,feature,to,experiment\n{row}"));
        let call = workspace.try_run(&[]);
        call.exits(1).says(&["corrections", "line 2", phrase]);
    }
    workspace.write(
        "c.csv",
        "action,feature,to,experiment\ndorp,0.4,,\ndrop,1.0,,\nname,9.9,citrate,",
    );
    workspace.try_run(&[]).exits(1).says(&[
        "2 rows of `corrections`",
        "line 2",
        "`dorp` is not an action",
        "line 4",
        "no feature lies at 9.9",
    ]);
}

#[test]
fn the_papers_settings_give_raw_heights() {
    let workspace = two_conditions();
    let settings = "fit: false, curvature: 1, baseline: false, fill: hold, matching: paper";
    workspace.edit(
        "w.yaml",
        "from: spectra",
        &format!("from: spectra, {settings}"),
    );
    workspace.run(&[]);
    let ridges = ridges(&workspace).remove("a").unwrap();
    assert_eq!(ridges.len(), 2);
    assert!((ridges[0].numbers("height")[9] - 100.0).abs() < 3.0);
    let call = workspace.try_run(&["--set", "peaks.fit=true"]);
    call.says(&["`baseline` does not apply", "fit: false"]);
}

#[test]
fn the_simulated_benchmark_is_extracted_as_its_truth_says() {
    let workspace = Workspace::with(
        "metaboloom: 1
steps:
  study: {uses: simulate, study: ridges, lines: 12, times: 20, overlap: 0.02}
  peaks: {uses: extract, from: study}",
    );
    workspace.run(&[]);
    let truth = workspace.table("results/w/study/true_ridges.csv");
    let found = workspace.table("results/w/peaks/ridges.csv");
    let is_found = |point: &&Row| {
        let miss =
            |row: &Row, ours: &str, theirs: &str| (number(row, ours) - number(point, theirs)).abs();
        found.iter().any(|row| {
            row["time"] == point["time"]
                && miss(row, "ppm", "ppm") < 0.002
                && miss(row, "height", "height") < 4.0 + 0.1 * number(point, "height")
        })
    };
    assert!(truth.len() > 100 && 10 * truth.iter().filter(is_found).count() > 9 * truth.len());

    let call = workspace.try_run(&["--set", "study.lines=1000", "--set", "study.times=1000"]);
    call.exits(2).says(&["too large"]);
}
