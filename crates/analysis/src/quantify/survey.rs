//! Which compounds a study holds, from a search of its key spectra.

use rayon::prelude::*;

use super::candidates::Candidate;
use super::fit::{Conditions, Fit, Placed};
use super::keys;
use super::spectrum::Recorded;

/// In MHz. A spectrum that does not say its field is tried at these.
const FIELDS: [f64; 9] = [
    300.0, 400.0, 500.0, 600.0, 700.0, 800.0, 850.0, 900.0, 950.0,
];
/// The most that one key spectrum raises a compound's odds to in the others.
const MAX_SHARED_ODDS: f64 = 10.0;
/// A rival with these odds against a compound, or better, ties with it.
const TIE: f64 = 0.1;
/// Sure names leave room in the error rate, which an improbable one may not use.
const MIN_PROBABILITY: f64 = 0.6;

/// The search of one spectrum.
pub struct Key {
    /// Its position among the study's.
    pub spectrum: usize,
    pub conditions: Conditions,
    pub placed: Vec<Placed>,
    /// Of every candidate.
    scores: Vec<f64>,
}

/// What the study says of one candidate.
pub struct Verdict {
    /// The key in which it is clearest.
    pub key: usize,
    pub score: f64,
    /// That it is present.
    pub probability: f64,
    pub q_value: f64,
    pub is_selected: bool,
    /// The candidates that explain the same lines about as well.
    pub ties: Vec<usize>,
}

pub struct Survey {
    pub keys: Vec<Key>,
    pub verdicts: Vec<Verdict>,
}

/// The most that the likely compounds explain of a spectrum, and the field at which they do. Couplings in Hz tell it.
pub fn find_field(candidates: &[Candidate], recorded: Recorded) -> (f64, f64) {
    let explained = |field: f64| {
        let spectrum = Recorded { field, ..recorded }.spectrum();
        (
            Fit::new(candidates, &spectrum, Conditions::guess(&spectrum, field)).find_axis(None, 2),
            field,
        )
    };
    let all: Vec<(f64, f64)> = FIELDS.into_par_iter().map(explained).collect();
    all.into_iter()
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .expect("there are fields")
}

impl Key {
    pub fn find(&self, candidate: usize) -> Option<&Placed> {
        self.placed
            .iter()
            .find(|placed| placed.compound == candidate)
    }
}

impl Survey {
    /// Selects as many compounds as keep the expected share of false names at `fdr` or less.
    pub fn new(candidates: &[Candidate], spectra: &[Recorded], fdr: f64) -> Self {
        let keys = search(candidates, spectra);
        let mut verdicts =
            Vec::from_iter((0..candidates.len()).map(|at| verdict(&keys, at, candidates[at].odds)));
        let mut order = Vec::from_iter(0..candidates.len());
        order.sort_by(|&a, &b| verdicts[b].probability.total_cmp(&verdicts[a].probability));
        // The same lines may have gone to one compound in one spectrum, and to its twin in another.
        for (rank, &at) in order.iter().enumerate() {
            let is_twin = |other: &usize| {
                keys[verdicts[at].key]
                    .find(at)
                    .is_some_and(|placed| placed.rivals.iter().any(|rival| rival.0 == *other))
            };
            if let Some(twin) = order[..rank]
                .iter()
                .copied()
                .find(is_twin)
                .filter(|&twin| verdicts[twin].probability > 0.5)
            {
                verdicts[at].probability = verdicts[at]
                    .probability
                    .min(1.0 - verdicts[twin].probability);
            }
        }
        order.sort_by(|&a, &b| verdicts[b].probability.total_cmp(&verdicts[a].probability));
        let mut false_names = 0.0;
        for (rank, &at) in order.iter().enumerate() {
            let verdict = &mut verdicts[at];
            false_names += 1.0 - verdict.probability;
            verdict.q_value = false_names / (rank + 1) as f64;
            verdict.is_selected = verdict.q_value <= fdr
                && verdict.probability > MIN_PROBABILITY
                && keys[verdict.key].find(at).is_some();
        }
        Self { keys, verdicts }
    }
}

fn search(candidates: &[Candidate], spectra: &[Recorded]) -> Vec<Key> {
    let discover = |&at: &usize| {
        let spectrum = spectra[at].spectrum();
        let mut fit = Fit::new(
            candidates,
            &spectrum,
            Conditions::guess(&spectrum, spectra[at].field),
        );
        fit.find_axis(None, 6);
        fit.discover();
        fit
    };
    let chosen = keys::choose(spectra);
    let fits: Vec<Fit> = chosen.par_iter().with_max_len(1).map(discover).collect();
    // What is clear in one spectrum is likely in the others, so it wins the lines that several could explain.
    let odds = Vec::from_iter(fits.iter().map(|fit| {
        let mut odds = Vec::from_iter(candidates.iter().map(|candidate| candidate.odds));
        fit.placed
            .iter()
            .for_each(|placed| odds[placed.compound] *= libm::exp(placed.score));
        odds
    }));
    let conclude = |(own, (mut fit, spectrum)): (usize, (Fit, usize))| {
        for other in odds.iter().enumerate().filter(|other| other.0 != own) {
            fit.odds
                .iter_mut()
                .zip(other.1)
                .for_each(|(odds, other)| *odds = odds.max(other.min(MAX_SHARED_ODDS)));
        }
        let scores = fit.conclude();
        Key {
            spectrum,
            conditions: fit.conditions,
            placed: fit.placed,
            scores,
        }
    };
    fits.into_par_iter()
        .zip(chosen)
        .enumerate()
        .with_max_len(1)
        .map(conclude)
        .collect()
}

/// The keys show the same lines again, so their evidence does not add up: the best counts.
fn verdict(keys: &[Key], candidate: usize, odds: f64) -> Verdict {
    let rank = |key: &Key| (key.find(candidate).is_some(), key.scores[candidate]);
    let best = |a: &usize, b: &usize| {
        rank(&keys[*a])
            .partial_cmp(&rank(&keys[*b]))
            .unwrap_or(std::cmp::Ordering::Equal)
    };
    let key = (0..keys.len()).max_by(best).unwrap_or_default();
    let (score, placed) = (keys[key].scores[candidate], keys[key].find(candidate));
    let rivals = placed.map_or(&[][..], |placed| &placed.rivals);
    let against = libm::exp(-score) / odds + rivals.iter().map(|rival| rival.1).sum::<f64>();
    Verdict {
        key,
        score,
        // One that was not placed lost its lines to others, or had none.
        probability: (1.0 / (1.0 + against)).min(if placed.is_some() { 1.0 } else { 0.4 }),
        q_value: 1.0,
        is_selected: false,
        ties: rivals
            .iter()
            .filter(|rival| rival.1 >= TIE)
            .map(|rival| rival.0)
            .collect(),
    }
}
