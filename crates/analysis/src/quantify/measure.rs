//! The selected compounds in every spectrum.
//!
//! Each starts as the key spectra showed it. Every spectrum then gets its own axis, pH and line shape, so samples
//! that have nothing to do with each other are measured like a time course.

use rayon::prelude::*;

use super::amounts::{Amounts, amounts};
use super::candidates::Candidate;
use super::fit::{Conditions, Fit, Placed};
use super::render::render;
use super::spectrum::Recorded;
use super::survey::{Key, Survey};

/// How far signals still lie from where a key spectrum had them, as a share of the library's usual error.
const SCATTER: f64 = 0.3;

pub struct Measured {
    pub conditions: Conditions,
    /// In the order of the selected compounds, as are the amounts.
    pub placed: Vec<Placed>,
    pub amounts: Amounts,
    /// What the compounds leave of the spectrum, on its own axis.
    pub residual: Vec<f64>,
}

pub fn measure(
    candidates: &[Candidate],
    survey: &Survey,
    selected: &[usize],
    spectra: &[Recorded],
) -> Vec<Measured> {
    let one = |(at, recorded): (usize, &Recorded)| {
        let own = || {
            survey
                .keys
                .iter()
                .filter(|key| spectra[key.spectrum].experiment == recorded.experiment)
        };
        let nearest = own()
            .min_by_key(|key| key.spectrum.abs_diff(at))
            .expect("every experiment has a key");
        let adapt = |&candidate: &usize| {
            let score = |key: &&Key| key.find(candidate).map_or(f64::MIN, |placed| placed.score);
            let clearest = &survey.keys[survey.verdicts[candidate].key];
            // Salt and temperature differ between experiments, so its own counts if it shows the compound well.
            let key = own()
                .max_by(|a, b| score(a).total_cmp(&score(b)))
                .filter(|key| score(key) > 0.5 * score(&clearest));
            adapted(&candidates[candidate], key.unwrap_or(clearest), candidate)
        };
        measure_one(
            &Vec::from_iter(selected.iter().map(adapt)),
            recorded,
            nearest.conditions,
        )
    };
    spectra
        .par_iter()
        .enumerate()
        .with_max_len(1)
        .map(one)
        .collect()
}

/// With the shifts, couplings and widths that it has in a key spectrum.
fn adapted(candidate: &Candidate, key: &Key, position: usize) -> Candidate {
    let mut adapted = Candidate {
        odds: Candidate::EXPECTED,
        ..candidate.clone()
    };
    if let Some(placed) = key.find(position) {
        let Conditions {
            field, offset, ph, ..
        } = key.conditions;
        for (signal, shift) in adapted
            .compound
            .signals
            .iter_mut()
            .zip(&placed.signature.shifts)
        {
            signal.ppm += (shift - offset) / field - signal.ppm_at(ph);
        }
        adapted
            .compound
            .couplings
            .iter_mut()
            .zip(&placed.signature.couplings)
            .for_each(|(pair, &hertz)| pair.1 = hertz);
        adapted.widths.clone_from(&placed.widths);
    }
    adapted
}

fn measure_one(compounds: &[Candidate], recorded: &Recorded, near: Conditions) -> Measured {
    let spectrum = recorded.spectrum();
    let mut fit = Fit::new(
        compounds,
        &spectrum,
        Conditions {
            scatter: SCATTER,
            ..near
        },
    );
    fit.find_axis(Some(near), 1);
    fit.follow();
    let amounts = amounts(&fit, &spectrum);
    let mut placed = Vec::from_iter(fit.placed.into_iter().map(Placed::undrawn));
    placed
        .iter_mut()
        .zip(&amounts.values)
        .for_each(|(placed, &amount)| placed.amount = amount);
    let mut residual = render(&placed, &fit.conditions, recorded.ppm);
    residual
        .iter_mut()
        .zip(recorded.values)
        .for_each(|(fitted, value)| *fitted = value - *fitted);
    Measured {
        conditions: fit.conditions,
        placed,
        amounts,
        residual,
    }
}
