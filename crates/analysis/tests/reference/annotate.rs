//! The built-in library and the search, against calculated (GISSMO) and measured (ASICS) peak lists.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use metaboloom_data::Library;
use metaboloom_data::library::{Compound, Signal};
use rand::RngExt;

use super::common::{repository, shared};
use super::sheet::Sheet;
use crate::annotate::matching::{Line, Ridge, Settings, Verdict, annotate, resolved_lines};
use crate::builtin::common_metabolites;
use crate::random::stream;

static LINES: LazyLock<Vec<Vec<Line>>> = LazyLock::new(|| {
    Vec::from_iter(
        common_metabolites()
            .compounds
            .iter()
            .map(|compound| resolved_lines(compound, 600.0, 1.5)),
    )
});

/// An entry of a reference table, with our name for its compound if we have it.
struct Entry {
    ours: Option<String>,
    ppm: Vec<f64>,
}

fn entries(source: &str, file: &str) -> Option<Vec<Entry>> {
    let table = Sheet::read(&shared(&format!("data/nmr-reference-peaks/{file}"))?);
    let names = Sheet::read(&repository(&format!(
        "tests/cases/library/{source}-names.csv"
    )));
    let library = common_metabolites().compounds;
    let mut entries = BTreeMap::<&str, Entry>::new();
    for ((row, theirs), ppm) in table
        .rows
        .iter()
        .zip(table.texts("compound"))
        .zip(table.numbers("ppm"))
    {
        let entry = entries.entry(&row[0]).or_insert_with(|| {
            let known = names
                .rows
                .iter()
                .find(|pair| pair[1].eq_ignore_ascii_case(theirs));
            let plain =
                crate::identity::plain(&theirs.replace("icAcid", "ic acid").replace("-L-", "-"));
            let namesake = library
                .iter()
                .find(|compound| crate::identity::plain(&compound.name) == plain);
            Entry {
                ours: known
                    .map(|pair| &pair[0])
                    .or(namesake.map(|compound| &compound.name))
                    .cloned(),
                ppm: Vec::new(),
            }
        });
        entry.ppm.push(ppm);
    }
    Some(entries.into_values().collect())
}

/// The names that these positions get as one cluster.
fn names(ppm: impl IntoIterator<Item = f64>, library: &Library) -> BTreeSet<&str> {
    let cluster = Some(0);
    let ridges: Vec<Ridge> = ppm.into_iter().map(|ppm| Ridge { ppm, cluster }).collect();
    let matches = annotate(&ridges, LINES.clone(), &Settings::default()).into_iter();
    let named = matches.filter(|each| each.verdict == Verdict::Named);
    named
        .map(|each| library.compounds[each.compound].name.as_str())
        .collect()
}

#[test]
fn multiplets_follow_the_field_and_unresolved_lines_merge() {
    let signal = |splittings: &[f64]| Compound {
        signals: vec![Signal {
            splittings: splittings.to_vec(),
            ..Signal::peak(2.0, 2.0)
        }],
        ..Compound::default()
    };
    let cases = [
        (
            signal(&[8.0, 8.0]),
            400.0,
            vec![(1.98, 0.25), (2.0, 0.5), (2.02, 0.25)],
        ),
        (
            signal(&[8.0, 8.0]),
            800.0,
            vec![(1.99, 0.25), (2.0, 0.5), (2.01, 0.25)],
        ),
        (
            signal(&[8.5, 7.5]),
            400.0,
            vec![(1.98, 0.25), (2.0, 0.5), (2.02, 0.25)],
        ),
        (signal(&[8.0, 1.0]), 400.0, vec![(1.99, 0.5), (2.01, 0.5)]),
    ];
    for (signal, field, expected) in cases {
        let lines = resolved_lines(&signal, field, 1.5);
        assert_eq!(lines.len(), expected.len());
        for (line, (ppm, height)) in lines.iter().zip(expected) {
            assert!((line.ppm - ppm).abs() + (line.height - height).abs() < 1e-12);
        }
    }
}

#[test]
fn the_built_in_shifts_agree_with_gissmo() {
    let Some(entries) = entries("gissmo", "gissmo_shifts.csv") else {
        return;
    };
    let (library, mut errors) = (common_metabolites(), Vec::new());
    assert!(library.compounds.len() >= 50);
    for Compound { name, signals, .. } in &library.compounds {
        let errors_in = |entry: &Entry| -> Vec<f64> {
            let nearest = |signal: &Signal| {
                let distances = entry.ppm.iter().map(|ppm| (ppm - signal.ppm).abs());
                distances.fold(f64::INFINITY, f64::min)
            };
            signals.iter().map(nearest).collect()
        };
        let own = entries
            .iter()
            .filter(|entry| entry.ours.as_ref() == Some(name));
        let sum = |errors: &[f64]| errors.iter().sum::<f64>();
        let best = own.map(errors_in).min_by(|a, b| sum(a).total_cmp(&sum(b)));
        errors.extend(best.into_iter().flatten());
    }
    errors.sort_by(f64::total_cmp);
    let (close, median) = (
        errors.partition_point(|&error| error <= 0.03),
        errors[errors.len() / 2],
    );
    println!(
        "{close} of {} signals within 0.03 ppm, median {median:.4}",
        errors.len()
    );
    assert!(errors.len() >= 250 && 10 * close >= 9 * errors.len() && median < 0.01);
}

#[test]
fn reference_peak_lists_get_their_own_names() {
    let library = common_metabolites();
    for (source, file) in [
        ("gissmo", "gissmo_peaks_600mhz.csv"),
        ("asics", "asics_peaks.csv"),
    ] {
        let Some(mut entries) = entries(source, file) else {
            return;
        };
        entries.retain(|entry| entry.ppm.len() >= 3);
        let (mut right, mut wrong, mut known) = (0, 0, 0);
        let (mut strangers, mut mistaken) = (0, 0);
        for entry in &entries {
            let names = names(entry.ppm.iter().copied(), &library);
            match entry.ours.as_deref() {
                Some(ours) => {
                    known += 1;
                    right += usize::from(names.contains(ours));
                    wrong += usize::from(names.iter().any(|&name| name != ours));
                }
                None => {
                    strangers += 1;
                    // Some measured standards hold ethanol, whose triplet is then rightly named.
                    let holds_ethanol = source == "asics"
                        && entry
                            .ppm
                            .iter()
                            .filter(|ppm| (1.17..1.21).contains(*ppm))
                            .count()
                            == 3;
                    mistaken += usize::from(
                        names
                            .iter()
                            .any(|&name| name != "ethanol" || !holds_ethanol),
                    );
                }
            }
        }
        println!(
            "{source}: of {known} entries of our compounds, {right} got their name and {wrong} another; of {strangers} others, {mistaken} got a name"
        );
        assert!(4 * right >= 3 * known && 20 * wrong <= known && 5 * mistaken <= strangers);
    }
}

#[test]
fn random_clusters_are_rarely_named() {
    let (library, mut random) = (common_metabolites(), stream(1, "random clusters"));
    let (mut scattered, mut patterned) = (0, 0);
    for _ in 0..500 {
        let ppm = (0..random.random_range(3..40)).map(|_| random.random_range(0.8..4.5));
        scattered += usize::from(!names(ppm, &library).is_empty());
        // Real multiplets at random places are the harder case, since their spacings do fit.
        let multiplet = |_| {
            let lines = &LINES[random.random_range(0..LINES.len())];
            let chosen = lines[random.random_range(0..lines.len())];
            let shift = random.random_range(0.8..4.5) - chosen.ppm;
            lines
                .iter()
                .filter(move |line| line.multiplet == chosen.multiplet)
                .map(move |line| line.ppm + shift)
        };
        let lines: Vec<f64> = (0..3).flat_map(multiplet).collect();
        patterned += usize::from(!names(lines, &library).is_empty());
    }
    println!(
        "named: {scattered} of 500 clusters of random lines, {patterned} of 500 of three random multiplets"
    );
    assert!(scattered <= 5 && patterned <= 25);
}

#[test]
fn a_shifted_library_rarely_gives_a_name() {
    let library = common_metabolites();
    let (mut trials, mut named) = (0, 0);
    for shift in [-0.5, -0.4, -0.3, -0.2, -0.1, 0.1, 0.2, 0.3, 0.4, 0.5] {
        for lines in LINES.iter() {
            if lines.len() >= 3 {
                trials += 1;
                named += usize::from(
                    !names(lines.iter().map(|line| line.ppm + shift), &library).is_empty(),
                );
            }
        }
    }
    println!("named: {named} of {trials} compounds, with the library 0.1 to 0.5 ppm off");
    assert!(20 * named <= trials);
}
