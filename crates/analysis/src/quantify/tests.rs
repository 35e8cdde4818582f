use metaboloom_data::library::{Compound, Signal};
use metaboloom_data::{Layer, Sample, Spectra, SpectraSheet};
use ndarray::Array2;
use rand::RngExt;
use rayon::prelude::*;

use super::band::{correlated, excerpt};
use super::mixtures::Mixture;
use super::*;
use crate::builtin::common_metabolites;
use crate::numerics::order::median_of;
use crate::random::stream;
use crate::simulate::models::spectrometer::perturbed;

fn study(ppm: &[f64], field: Option<f64>, spectra: &[Vec<f64>]) -> StudySpectra {
    let attributes = Vec::from_iter(field.map(|field| ("field".into(), number(field))));
    let values = Array2::from_shape_vec((spectra.len(), ppm.len()), spectra.concat()).unwrap();
    StudySpectra {
        sheet: SpectraSheet {
            experiments: vec![Sample {
                experiment: "one".into(),
                attributes,
                ..Sample::default()
            }],
            time_unit: None,
        },
        spectra: vec![
            Spectra::new(
                ppm.into(),
                (0..spectra.len()).map(|time| time as f64).collect(),
                values,
            )
            .unwrap(),
        ],
    }
}

/// Of these compounds, each at concentration 1.
fn mixture(names: &[&str]) -> Mixture {
    let (library, random) = (common_metabolites().compounds, &mut stream(1, "mixture"));
    let compound = |name: &&str| {
        (
            perturbed(
                library.iter().find(|known| known.name == *name).unwrap(),
                random,
            ),
            1.0,
        )
    };
    Mixture {
        compounds: names.iter().map(compound).collect(),
        field: 600.0,
        ph: 7.0,
        width: 1.5,
        ..Mixture::random(&library, 0, &mut stream(1, "axis"))
    }
}

/// A spectrum of each state that `change` makes of the mixture.
fn course(mixture: &mut Mixture, times: usize, change: impl Fn(&mut Mixture, f64)) -> StudySpectra {
    let random = &mut stream(1, "course");
    let spectrum = |time: usize| {
        change(mixture, time as f64 / (times - 1).max(1) as f64);
        mixture.spectrum(random)
    };
    let spectra = Vec::from_iter((0..times).map(spectrum));
    study(&mixture.ppm, Some(mixture.field), &spectra)
}

fn inputs(from: StudySpectra) -> Inputs {
    Inputs::new(from, Vec::new())
}

fn run(parameters: serde_json::Value, inputs: Inputs) -> Result<Outputs> {
    serde_json::from_value::<Quantify>(parameters)
        .unwrap()
        .run(inputs, 0, &mut Vec::new())
}

fn curve<'a>(series: &'a Option<Series>, name: &str) -> &'a [f64] {
    let series = series.as_ref().unwrap();
    series.row(
        *series
            .features()
            .index()
            .get(name)
            .unwrap_or_else(|| panic!("no {name} in {:?}", series.features().names())),
    )
}

#[track_caller]
fn assert_near(found: &[f64], expected: impl Fn(f64) -> f64, tolerance: f64) {
    for (time, value) in found.iter().enumerate() {
        assert!(
            (value - expected(time as f64 / (found.len() - 1).max(1) as f64)).abs() < tolerance,
            "{found:?}"
        );
    }
}

#[test]
fn names_are_rarely_false_and_intervals_hold_where_a_third_of_the_compounds_is_unknown() {
    const MIXTURES: u64 = 16;
    let library = common_metabolites().compounds;
    // For each name: its probability, the true amount, the measured one, and whether the interval holds the first.
    let names = |seed: u64| {
        let random = &mut stream(seed, "unknown third");
        let mixture = Mixture::random(&library, 30, random);
        let known = library.iter().filter(|known| {
            mixture.compounds[..10]
                .iter()
                .all(|own| own.0.name != known.name)
        });
        let candidates = Vec::from_iter(known.cloned().map(candidates::Candidate::new));
        let (step, given) = (
            Quantify::default(),
            study(
                &mixture.ppm,
                Some(mixture.field),
                &[mixture.spectrum(random)],
            ),
        );
        let study = study::Study::new(&step, &candidates, &given, &mut Vec::new()).unwrap();
        let series = tables::outputs(&step, &study, &mut Vec::new())
            .unwrap()
            .series
            .unwrap();
        Vec::from_iter(
            series
                .features()
                .names()
                .iter()
                .enumerate()
                .map(|(row, name)| {
                    let truth = mixture
                        .compounds
                        .iter()
                        .find(|own| own.0.name == *name)
                        .map_or(0.0, |own| own.1 * mixture.unit_area());
                    let [lower, upper] = [Layer::Lower, Layer::Upper]
                        .map(|layer| series.layer(layer).unwrap()[[row, 0]]);
                    (
                        series
                            .features()
                            .attributes()
                            .number("probability", row)
                            .unwrap(),
                        truth,
                        series.row(row)[0],
                        (lower..=upper).contains(&truth),
                    )
                }),
        )
    };
    let all: Vec<_> = (0..MIXTURES).into_par_iter().flat_map(names).collect();
    let right = Vec::from_iter(all.iter().filter(|name| name.1 > 0.0));
    let (false_share, found) = (
        1.0 - right.len() as f64 / all.len() as f64,
        right.len() as f64 / (20 * MIXTURES) as f64,
    );
    let expected = all.iter().map(|name| 1.0 - name.0).sum::<f64>() / all.len() as f64;
    let error = median_of(right.iter().map(|name| (name.2 / name.1 - 1.0).abs()));
    let covered = right.iter().filter(|name| name.3).count() as f64 / right.len() as f64;
    println!(
        "false {false_share:.3} (expected {expected:.3}), found {found:.3}, median error {error:.3}, covered {covered:.3}"
    );
    assert!(false_share <= 0.1 && found > 0.75 && error < 0.05 && covered > 0.85);
}

#[test]
fn noise_alone_gets_no_name() {
    let outputs = run(
        serde_json::json!({}),
        inputs(course(&mut mixture(&[]), 6, |_, _| ())),
    )
    .unwrap();
    assert!(outputs.series.is_none() && outputs.compounds.unwrap().iter().all(|row| !row.selected));
}

#[test]
fn a_course_is_followed_through_its_ph_and_its_shims_in_mm() {
    let mut mixture = mixture(&[
        "glucose",
        "lactate",
        "histidine",
        "valine",
        "DSS",
        "citrate",
    ]);
    let stranger = Compound {
        signals: vec![Signal::peak(6.05, 2.0)],
        ..Compound::default()
    };
    mixture.compounds.push((stranger, 1.0));
    let given = course(&mut mixture, 7, |mixture, time| {
        (mixture.ph, mixture.width) = (7.4 - 1.5 * time, 1.3 + time);
        // Citrate is there in one spectrum only.
        let levels = [
            10.0 * (1.0 - time),
            8.0 * time,
            1.0,
            0.5,
            0.3,
            if time == 0.5 { 2.0 } else { 0.0 },
        ];
        mixture
            .compounds
            .iter_mut()
            .zip(levels)
            .for_each(|(compound, level)| compound.1 = level);
    });
    let parameters = serde_json::json!({"standard": {"compound": "DSS", "concentration": 0.3}, "factors": {"valine": 2}});
    let outputs = run(parameters, inputs(given.clone())).unwrap();
    assert_near(
        curve(&outputs.series, "glucose"),
        |time| 10.0 * (1.0 - time),
        0.4,
    );
    assert_near(curve(&outputs.series, "lactate"), |time| 8.0 * time, 0.3);
    assert_near(curve(&outputs.series, "histidine"), |_| 1.0, 0.07);
    assert_near(curve(&outputs.series, "valine"), |_| 1.0, 0.05);
    assert_near(
        curve(&outputs.series, "citrate"),
        |time| if time == 0.5 { 2.0 } else { 0.0 },
        0.1,
    );
    assert_near(
        &Vec::from_iter(outputs.spectra.unwrap().iter().map(|row| row.ph)),
        |time| 7.4 - 1.5 * time,
        0.1,
    );
    let unknowns = outputs.unknowns.unwrap();
    let line = (0..unknowns.features().len()).find(|&line| {
        (unknowns
            .features()
            .attributes()
            .number("ppm", line)
            .unwrap()
            - 6.05)
            .abs()
            < 0.01
    });
    assert_near(unknowns.row(line.unwrap()), |_| 2.0, 0.3);
    let tallest = |all: &StudySpectra| {
        all.spectra[0]
            .row(6)
            .iter()
            .zip(&mixture.ppm)
            .filter(|point| *point.1 < 4.4)
            .fold(0.0, |top, point| point.0.abs().max(top))
    };
    assert!(tallest(&outputs.residuals.unwrap()) < 0.15 * tallest(&given));
}

#[test]
fn a_label_gives_enrichment_and_a_starting_level_gives_the_scale() {
    let mut mixture = mixture(&["glucose", "alanine", "acetate", "valine"]);
    let labelled = candidates::Candidate::new(mixture.compounds[1].0.clone()).labelled();
    mixture.compounds.push((labelled.compound, 0.0));
    let given = course(&mut mixture, 4, |mixture, time| {
        (mixture.compounds[0].1, mixture.compounds[4].1) = (5.0 - 4.0 * time, 3.0 * time)
    });
    let standard = serde_json::json!({"compound": "glucose", "concentration": 5, "time": 0});
    for labelled in [serde_json::json!(["Alanine"]), true.into()] {
        let parameters = serde_json::json!({"compounds": ["glucose", "alanine", "C00033"], "labelled": labelled, "standard": standard});
        let outputs = run(parameters, inputs(given.clone())).unwrap();
        assert_eq!(
            outputs.series.as_ref().unwrap().features().names(),
            ["alanine", "13C-alanine", "glucose", "acetate"]
        );
        assert_near(
            curve(&outputs.series, "13C-alanine"),
            |time| 3.0 * time,
            0.2,
        );
        assert_near(
            curve(&outputs.enrichment, "alanine"),
            |time| 3.0 * time / (1.0 + 3.0 * time),
            0.03,
        );
    }
}

#[test]
fn a_users_compound_is_found_at_a_field_that_is_not_stated() {
    let mut mixture = mixture(&["valine", "threonine", "aspartate", "tyrosine", "ethanol"]);
    let signals = vec![
        Signal {
            protons: 3,
            ..Signal::peak(0.62, 1.0)
        },
        Signal::peak(5.71, 1.0),
    ];
    let own = Compound {
        name: "madeupine".into(),
        signals,
        couplings: vec![([0, 1], 7.0)],
        ..Compound::default()
    };
    mixture.compounds.push((own.clone(), 2.0));
    mixture.field = 700.0;
    let from = study(
        &mixture.ppm,
        None,
        &[mixture.spectrum(&mut stream(1, "own"))],
    );
    let outputs = run(
        serde_json::json!({}),
        Inputs {
            from,
            library: vec![Library {
                compounds: vec![own],
            }],
        },
    )
    .unwrap();
    assert_eq!(outputs.spectra.unwrap()[0].field, 700.0);
    assert_near(
        curve(&outputs.series, "madeupine"),
        |_| 2.0 * mixture.unit_area(),
        0.1 * mixture.unit_area(),
    );
    assert!(
        outputs
            .compounds
            .unwrap()
            .iter()
            .any(|row| row.compound == "madeupine" && row.unchecked)
    );
}

#[test]
fn windows_sum_their_lines_with_or_without_a_course() {
    let mut mixture = mixture(&[]);
    let compound = |lines: &[(f64, f64)]| {
        (
            Compound {
                signals: lines
                    .iter()
                    .map(|line| Signal::peak(line.0, line.1))
                    .collect(),
                ..Compound::default()
            },
            1.0,
        )
    };
    (mixture.compounds, mixture.offset) = (
        vec![
            compound(&[(7.0, 1.2), (7.02, 0.8)]),
            compound(&[(8.0, 1.0)]),
            compound(&[(9.0, 1.0)]),
        ],
        0.0,
    );
    let parameters = serde_json::json!({
        "windows": {"a": {"min": 6.8, "max": 7.2, "nuclei": 2}, "b": {"min": 7.8, "max": 8.2}},
        "standard": {"compound": "b", "concentration": 1},
    });
    for times in [2, 12] {
        let given = course(&mut mixture, times, |mixture, time| {
            mixture.compounds[0].1 = 1.0 + time
        });
        let outputs = run(parameters.clone(), inputs(given)).unwrap();
        assert_near(curve(&outputs.series, "a"), |time| 1.0 + time, 0.08);
        assert_eq!(outputs.unknowns.is_some(), times > 2);
    }
}

#[test]
fn what_cannot_be_done_is_refused_with_its_cause() {
    let given = course(&mut mixture(&["valine"]), 1, |_, _| ());
    let mut phosphorus = given.clone();
    phosphorus.sheet.experiments[0]
        .attributes
        .push(("nucleus".into(), "31P".into()));
    let bins = Vec::from_iter((0..250).map(|bin| 0.04 * f64::from(bin)));
    for (parameters, given, cause) in [
        (
            serde_json::json!({"compounds": ["valin"]}),
            given.clone(),
            "`valin`, which is not in the library",
        ),
        (
            serde_json::json!({"compounds": ["valine"], "standard": {"compound": "TSP", "concentration": 1}}),
            given.clone(),
            "`TSP` was not found",
        ),
        (
            serde_json::json!({"windows": {"a": {"min": 20, "max": 30}}}),
            given,
            "too little of the data",
        ),
        (serde_json::json!({}), phosphorus, "its nucleus is `31P`"),
        (
            serde_json::json!({}),
            study(&bins, None, std::slice::from_ref(&bins)),
            "no spectrum has 500 points",
        ),
    ] {
        let problem = run(parameters, inputs(given)).unwrap_err();
        assert!(problem.cause.contains(cause), "{problem:?}");
    }
}

#[test]
fn odd_spectra_never_panic() {
    let (ppm, random) = (mixture(&[]).ppm, &mut stream(1, "odd"));
    let noise = Vec::from_iter(ppm.iter().map(|_| random.random_range(-1.0..1.0)));
    let shaped = |of: &dyn Fn(usize) -> f64| Vec::from_iter((0..ppm.len()).map(of));
    let valine = mixture(&["valine"]).spectrum(random);
    for (points, stride, field, spectrum) in [
        (0..ppm.len(), 1, 600.0, shaped(&|_| 1.0)),
        (0..ppm.len(), 1, 600.0, shaped(&|at| 1e300 * valine[at])),
        (0..ppm.len(), 1, 600.0, shaped(&|at| 1e-300 * valine[at])),
        (0..ppm.len(), 1, 1500.0, shaped(&|at| -valine[at])),
        (
            0..ppm.len(),
            1,
            600.0,
            shaped(&|at| if at % 20 == 0 { noise[at] } else { 0.0 }),
        ),
        (0..ppm.len(), 50, 40.0, valine.clone()),
        (4000..5700, 1, 40.0, valine.clone()),
        (4000..5700, 3, 1500.0, noise.clone()),
    ] {
        let [ppm, spectrum] = [&ppm, &spectrum]
            .map(|all| Vec::from_iter(all[points.clone()].iter().copied().step_by(stride)));
        let outputs = run(
            serde_json::json!({"compounds": ["valine", "histidine"]}),
            inputs(study(&ppm, Some(field), &[spectrum])),
        );
        assert_eq!(outputs.unwrap().compounds.unwrap().len(), 2);
    }
}

#[test]
fn the_fast_correlation_equals_the_plain_one() {
    let random = &mut stream(1, "correlation");
    for _ in 0..200 {
        let [values, pattern] = [80, 40].map(|most| {
            Vec::from_iter(
                (0..random.random_range(1..most)).map(|_| random.random_range(-1.0..1.0)),
            )
        });
        let (first, count) = (
            random.random_range(-50..100_i32) as isize,
            random.random_range(1..70),
        );
        let value = |at: isize| {
            usize::try_from(at)
                .ok()
                .and_then(|at| values.get(at))
                .unwrap_or(&0.0)
        };
        let sums = correlated(
            &excerpt(&values, first, count + pattern.len() - 1),
            &pattern,
        );
        assert_eq!(sums.len(), count);
        for (start, sum) in (first..).zip(sums) {
            assert!(
                (sum - (start..)
                    .zip(&pattern)
                    .map(|(at, factor)| factor * value(at))
                    .sum::<f64>())
                .abs()
                    < 1e-12
            );
        }
    }
}
