use std::collections::BTreeSet;

use metaboloom_data::Model;
use rand::RngExt;

use super::annotation::{Annotation, Peak, Settings};
use super::ions::{self, Ion};
use super::modules::{Network, Subgraph};
use super::null::{Gamma, Null};
use super::pathways::{Pathways, Tested};
use super::{Version, automatic_cutoff, gsea};
use crate::numerics::significance::fisher_greater;
use crate::random::stream;
use crate::simulate::models::lcms;

fn annotate(peaks: &[Peak], model: &Model, version: Version, rt_window: Option<f64>) -> Annotation {
    let settings = Settings {
        version,
        ions: ions::positive(25, version),
        tolerance_ppm: 10.0,
        rt_window,
        needs_primary: true,
    };
    Annotation::new(peaks, model, &settings).unwrap()
}

fn study() -> (Model, Annotation) {
    let mut random = stream(1, "study");
    let model = lcms::model(30, &mut random).unwrap();
    let signals = lcms::signals(
        &model,
        &crate::simulate::Lcms {
            pathways: 30,
            changed: 0,
            unknowns: 300,
            effect: 0.0,
            ..Default::default()
        },
        &[],
        &mut random,
    );
    let peaks = Vec::from_iter(signals.iter().map(|signal| Peak {
        mz: signal.mz,
        rt: signal.rt,
        polarity: None,
    }));
    let annotation = annotate(&peaks, &model, Version::Ours, None);
    (model, annotation)
}

#[test]
fn ions_have_their_exact_masses() {
    for (name, mz) in [
        ("M[1+]", 99.999451),
        ("[M+H]+", 101.007276),
        ("M(C13)+3H[3+]", 100.0 / 3.0 + 1.341728),
        ("M+H+Na[2+]", 61.998249),
        ("M+HCOONa[1+]", 168.994700),
        ("M+NaCl[1+]", 158.965898),
        ("M-HCOOK+H[1+]", 17.045915),
        ("M+Na-2H[-]", 120.974668),
        ("M+Br81[-]", 180.916839),
        ("M+ACN-H[-]", 140.019273),
        ("[M+NH4]+", 118.033826),
        ("[2M-H]-", 198.992724),
        ("[M+FA-H]-", 144.998203),
    ] {
        assert!(
            (Ion::named(name, Version::Ours).unwrap().mz(100.0) - mz).abs() < 1.5e-6,
            "{name}"
        );
    }
    assert_eq!(
        Ion::named("[M+H-H2O]+", Version::Ours).unwrap().name,
        "M-H2O+H[1+]"
    );
    for name in [
        "",
        "M+H",
        "[M+Xx]+",
        "[M+H]0+",
        "[0M+H]+",
        "[M+]+",
        "[M(µ)+H]+",
        "[M+H]++",
    ] {
        assert_eq!(Ion::named(name, Version::Ours), None, "{name}");
    }
}

#[test]
fn an_empirical_compound_fits_in_one_window() {
    let model = lcms::model(1, &mut stream(1, "model")).unwrap();
    let mz = ions::positive(2, Version::Ours)[1].mz(model.compounds()[0].mass.unwrap());
    let peaks = [10.0, 14.0, 19.0, 23.0].map(|rt| Peak {
        mz,
        rt,
        polarity: None,
    });
    let sizes = |version| {
        Vec::from_iter(
            annotate(&peaks, &model, version, Some(6.0))
                .units
                .iter()
                .map(|unit| unit.ions.len()),
        )
    };
    assert_eq!(
        (sizes(Version::Ours), sizes(Version::V2)),
        (vec![2, 2], vec![4])
    );
}

#[test]
fn the_automatic_cutoff_passes_over_missing_p_values() {
    let mut p_values = Vec::from_iter((0..4000).map(|rank| f64::from(rank) / 4000.0));
    p_values[..10].fill(f64::NAN);
    assert_eq!(automatic_cutoff(&p_values), 0.1);
    // 0.01 selects exactly 30, which is too few.
    assert_eq!(automatic_cutoff(&p_values[..1000]), 0.05);
}

#[test]
fn tabled_tails_equal_fishers_test() {
    let (model, annotation) = study();
    let pathways = Pathways::new(&annotation, &model, 0);
    for step in [1, 2, 7, 50] {
        let hits = annotation.hits(&Vec::from_iter(
            (0..annotation.units_of.len() as u32).step_by(step),
        ));
        for (members, found) in pathways.members.iter().zip(pathways.fisher(&hits)) {
            let overlap = members
                .iter()
                .filter(|unit| hits.units.contains(unit))
                .count();
            assert!(
                (found
                    / fisher_greater(
                        overlap,
                        members.len(),
                        hits.units.len(),
                        annotation.units.len()
                    )
                    - 1.0)
                    .abs()
                    < 1e-10
            );
        }
    }
}

#[test]
fn the_search_finds_what_listing_every_edge_finds() {
    let (model, annotation) = study();
    let (network, mut random) = (Network::new(&annotation, &model), stream(2, "inputs"));
    for share in [0.03, 0.1, 0.2, 0.4, 0.7] {
        let inputs = Vec::from_iter(
            (0..model.compounds().len() as u32).filter(|_| random.random_bool(share)),
        );
        let (mut core, mut expected) =
            (BTreeSet::from_iter(inputs.iter().copied()), BTreeSet::new());
        for round in 0..4 {
            let inside = |ends: &[u32; 2]| {
                ends.iter().filter(|end| core.contains(end)).count() > usize::from(round == 0)
            };
            let edges = Vec::from_iter(model.links().iter().map(|link| link.ends).filter(inside));
            let mut components: Vec<BTreeSet<u32>> = Vec::new();
            for ends in &edges {
                let joined = components
                    .extract_if(.., |nodes| ends.iter().any(|end| nodes.contains(end)))
                    .flatten()
                    .chain(*ends)
                    .collect();
                components.push(joined);
            }
            for nodes in components
                .into_iter()
                .filter(|nodes| (4..100).contains(&nodes.len()))
                .map(Vec::from_iter)
            {
                let place = |end: u32| nodes.binary_search(&end).ok().map(|at| at as u32);
                let edges = edges
                    .iter()
                    .filter_map(|&[a, b]| Some([place(a)?, place(b)?]))
                    .collect();
                let trimmed = |graph: Subgraph| graph.trimmed(|node| inputs.contains(&node));
                let whole = trimmed(Subgraph { nodes, edges });
                expected.extend(
                    whole
                        .greedy_parts()
                        .into_iter()
                        .filter(|_| whole.nodes.len() > 5)
                        .map(|part| trimmed(part).nodes),
                );
                expected.insert(whole.nodes);
            }
            core.extend(edges.iter().flatten());
        }
        expected.retain(|nodes| nodes.len() > 3);
        assert!(!expected.is_empty());
        assert_eq!(
            BTreeSet::from_iter(network.around(&inputs).into_iter().map(|graph| graph.nodes)),
            expected
        );
    }
}

#[test]
fn the_walk_equals_a_plain_running_sum() {
    let (model, annotation) = study();
    let (pathways, mut random) = (Pathways::new(&annotation, &model, 3), stream(3, "scores"));
    let scores = Vec::from_iter(
        annotation
            .units
            .iter()
            .map(|_| random.random_range(-1.0..1.0_f64)),
    );
    let mut order = Vec::from_iter(0..scores.len() as u32);
    order.sort_by(|&a, &b| scores[b as usize].total_cmp(&scores[a as usize]));
    for (members, walk) in pathways
        .members
        .iter()
        .zip(gsea::walks(&pathways, &scores, true))
    {
        let total: f64 = members
            .iter()
            .map(|&unit| scores[unit as usize].abs())
            .sum();
        let (mut height, mut largest) = (0.0_f64, 0.0_f64);
        for unit in &order {
            height += if members.contains(unit) {
                scores[*unit as usize].abs() / total
            } else {
                -1.0 / (scores.len() - members.len()) as f64
            };
            largest = if height.abs() > largest.abs() {
                height
            } else {
                largest
            };
        }
        assert!((walk.excursion - largest).abs() < 1e-9);
    }
}

#[test]
fn random_lists_are_called_at_the_nominal_rate() {
    let (model, annotation) = study();
    let (pathways, feature_count) = (
        Pathways::new(&annotation, &model, 1),
        annotation.units_of.len(),
    );
    let (mut counted, mut ranked) = (Vec::new(), Vec::new());
    for seed in 0..60 {
        let mut random = stream(seed, "shuffle");
        let scores = Vec::from_iter((0..feature_count).map(|_| random.random_range(-1.0..1.0)));
        let list = Vec::from_iter(
            (0..)
                .zip(&scores)
                .filter(|pair| *pair.1 > 0.8)
                .map(|pair| pair.0),
        );
        let null = Null {
            annotation: &annotation,
            labels: None,
            permutations: 199,
            seed,
        };
        counted.extend(pathways.test(&list, &null, false));
        ranked.extend(gsea::test(&annotation, &pathways, &scores, &null));
    }
    assert_calibrated(&counted, &ranked);
}

#[track_caller]
fn assert_calibrated(counted: &[Tested], ranked: &[gsea::Ranked]) {
    let rate = |p_values: Vec<f64>| {
        p_values.iter().filter(|&&p| p < 0.05).count() as f64 / p_values.len() as f64
    };
    let [ours, fishers, walks] = [
        counted.iter().map(|each| each.p_value).collect(),
        counted.iter().map(|each| each.fisher_p).collect(),
        ranked.iter().map(|each| each.p_value).collect(),
    ]
    .map(rate);
    // Three standard errors of 1,800 tests. No exact test of whole hits reaches 5 %, so Fisher's is the mark for those.
    assert!((0.03..0.065).contains(&walks), "{walks}");
    assert!(
        ours < 0.05 && (ours - fishers).abs() < 0.01,
        "{ours} {fishers}"
    );
    let mut lone_hits = counted.iter().filter(|each| each.overlap == 1);
    assert!(lone_hits.all(|each| each.p_value > 0.5 * each.fisher_p));
}

#[test]
fn compounds_whose_ions_change_together_are_called_at_most_at_the_nominal_rate() {
    let mut random = stream(4, "together");
    let model = lcms::model(30, &mut random).unwrap();
    let design = crate::simulate::Lcms {
        pathways: 30,
        changed: 0,
        unknowns: 300,
        effect: 0.0,
        ..Default::default()
    };
    let signals = lcms::signals(&model, &design, &[], &mut random);
    let peak = |signal: &lcms::Signal| Peak {
        mz: signal.mz,
        rt: signal.rt,
        polarity: None,
    };
    let annotation = annotate(
        &Vec::from_iter(signals.iter().map(peak)),
        &model,
        Version::Ours,
        None,
    );
    let pathways = Pathways::new(&annotation, &model, 1);
    let (mut counted, mut ranked) = (Vec::new(), Vec::new());
    for seed in 0..60 {
        let of_compounds = Vec::from_iter(
            model
                .compounds()
                .iter()
                .map(|_| random.random_range(-1.0..1.0)),
        );
        // What is not in the model changes more often, as in real tables.
        let score = |signal: &lcms::Signal| match signal.compound {
            Some(compound) => of_compounds[compound],
            None => random.random_range(0.5..1.0),
        };
        let scores = Vec::from_iter(signals.iter().map(score));
        let list = Vec::from_iter((0..scores.len() as u32).filter(|&at| scores[at as usize] > 0.7));
        let null = Null {
            annotation: &annotation,
            labels: None,
            permutations: 199,
            seed,
        };
        counted.extend(pathways.test(&list, &null, false));
        ranked.extend(gsea::test(&annotation, &pathways, &scores, &null));
    }
    assert_calibrated(&counted, &ranked);
}

#[test]
fn a_gamma_fit_recovers_an_exponential_tail_beside_zeros() {
    let mut gamma = Gamma::default();
    (0..10_000)
        .flat_map(|at| [0.0, -((f64::from(at) + 0.5) / 10_000.0).ln()])
        .for_each(|value| gamma.add(value));
    assert!((gamma.tail(3.0).unwrap() - 0.5 * (-3.0_f64).exp()).abs() < 1e-4);
    assert_eq!(
        (gamma.tail(0.0), Gamma::default().tail(1.0)),
        (Some(1.0), None)
    );
}
