//! The built-in spin systems, simulated at the field of each measured BMRB entry and compared with its lines.

use metaboloom_data::library::{Compound, Signal};

use super::common::shared;
use super::sheet::Sheet;
use crate::builtin::common_metabolites;
use crate::nmr::signature::Signature;
use crate::numerics::order::quantile;

/// The mean distance from each line of one list to the nearest of the other, weighted by height.
fn distance(from: &[(f64, f64)], to: &[(f64, f64)], offset: f64) -> f64 {
    let nearest = |ppm: f64| {
        to.iter()
            .map(|line| (line.0 - ppm).abs())
            .fold(f64::INFINITY, f64::min)
    };
    from.iter()
        .map(|line| line.1 * nearest(line.0 + offset))
        .sum::<f64>()
        / from.iter().map(|line| line.1).sum::<f64>()
}

#[test]
fn the_library_is_large_and_has_identifiers() {
    let all = common_metabolites().compounds;
    assert!(all.len() >= 150);
    let nameless = all
        .iter()
        .filter(|compound| compound.ids.iter().all(String::is_empty));
    assert!(20 * nameless.count() < all.len());
}

#[test]
fn the_library_agrees_with_the_measured_entries() {
    let Some(folder) = shared("data/nmr-reference-peaks") else {
        return;
    };
    let [entries, lines] =
        ["bmrb_entries.csv", "bmrb_lines.csv"].map(|name| Sheet::read(&folder.join(name)));
    let (ids, ppm, heights) = (
        lines.texts("entry"),
        lines.numbers("ppm"),
        lines.numbers("height"),
    );
    let error = |compound: &Compound| {
        let entry = entries
            .texts("entry")
            .iter()
            .position(|id| *id == compound.checked_against)
            .unwrap();
        let field: f64 = entries.texts("field")[entry].parse().unwrap();
        // Three entries state a pH above 11, but have the lines of a neutral solution.
        let ph = entries.texts("ph")[entry]
            .parse()
            .ok()
            .filter(|&ph| ph < 11.0)
            .unwrap_or(Signal::PH);
        // Peak lists leave out what lies under the water.
        let is_dry = |line: &(f64, f64)| !(4.55..5.0).contains(&line.0);
        let own = (0..ids.len()).filter(|&row| ids[row] == compound.checked_against);
        let measured = Vec::from_iter(own.map(|row| (ppm[row], heights[row])).filter(is_dry));
        let multiplets = Signature::expected(compound, field, ph, 0.0).multiplets;
        let ours = Vec::from_iter(
            multiplets
                .iter()
                .flat_map(|each| &each.lines)
                .map(|line| (line.0 / field, line.1))
                .filter(is_dry),
        );
        // The entries' own referencing differs, so each may have one offset.
        let both_ways = |offset: f64| {
            (distance(&ours, &measured, offset) + distance(&measured, &ours, -offset)) / 2.0
        };
        let error = (-60..=60)
            .map(|step| both_ways(0.0005 * f64::from(step)))
            .fold(f64::INFINITY, f64::min);
        if error > 0.01 {
            println!("{}: {error:.4}", compound.name);
        }
        error
    };
    let library = common_metabolites().compounds;
    let mut errors = Vec::from_iter(
        library
            .iter()
            .filter(|compound| !compound.checked_against.is_empty())
            .map(error),
    );
    let [median, most, worst] = [0.5, 0.9, 1.0].map(|share| quantile(&mut errors, share));
    println!(
        "{} compounds: median {median:.4} ppm, nine in ten under {most:.4}, worst {worst:.4}",
        errors.len()
    );
    // The entry of NADH holds ethanol, that of dihydroxyacetone lacks the hydrate, and caffeine's shifts depend on its concentration.
    assert!(
        errors.len() >= 150
            && median < 0.003
            && most < 0.01
            && errors.iter().filter(|&&error| error > 0.05).count() <= 3
    );
}
