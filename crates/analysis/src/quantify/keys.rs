//! The key spectra: a few that together show every compound of a study. Only these are searched with the whole library.

use rayon::prelude::*;

use super::spectrum::{PROTON_RANGE, Recorded};
use crate::numerics::order::quantile;

/// In ppm.
const BIN: f64 = 0.03;
/// A spectrum is new if its peaks pass twice those of all keys by this much, in summed logarithms.
const MIN_NOVELTY: f64 = 1.0;
/// Beyond the ends of each experiment, one spectrum in so many may be a key, and two more.
const SPECTRA_PER_KEY: usize = 16;

/// Rising positions among `spectra`, which are in the order of their experiments.
pub fn choose(spectra: &[Recorded]) -> Vec<usize> {
    let is_end = |&at: &usize| {
        [at.wrapping_sub(1), at + 1].iter().any(|&next| {
            spectra
                .get(next)
                .is_none_or(|next| next.experiment != spectra[at].experiment)
        })
    };
    let mut keys = Vec::from_iter((0..spectra.len()).filter(is_end));
    let profiles: Vec<Vec<f64>> = spectra.par_iter().map(profile).collect();
    for _ in 0..2 + spectra.len() / SPECTRA_PER_KEY {
        // Peaks drift, so a key covers the bins beside its own.
        let tallest = |bin: usize| {
            keys.iter()
                .flat_map(|&key| profiles[key].iter().skip(bin.saturating_sub(1)).take(3))
                .copied()
                .fold(0.0, f64::max)
        };
        let known = Vec::from_iter((0..profiles[0].len()).map(tallest));
        let novelty = |profile: &Vec<f64>| {
            profile
                .iter()
                .zip(&known)
                .map(|(own, known)| libm::log(own / (2.0 * known)).max(0.0))
                .sum::<f64>()
        };
        match profiles
            .iter()
            .map(novelty)
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
        {
            Some((at, novelty)) if novelty > MIN_NOVELTY => keys.push(at),
            _ => break,
        }
    }
    keys.sort_unstable();
    keys
}

/// The range of the values in each bin, or that of the noise if it is more.
fn profile(recorded: &Recorded) -> Vec<f64> {
    let mut ends =
        vec![(f64::NAN, f64::NAN); ((PROTON_RANGE.end - PROTON_RANGE.start) / BIN) as usize + 1];
    let spectrum = recorded.spectrum();
    for (hertz, &value) in spectrum.hertz.iter().zip(&spectrum.values) {
        let bin = &mut ends[((hertz / recorded.field - PROTON_RANGE.start) / BIN) as usize];
        *bin = (bin.0.min(value), bin.1.max(value));
    }
    let ranges = Vec::from_iter(ends.iter().map(|(low, high)| high - low));
    let noise = quantile(
        &mut Vec::from_iter(ranges.iter().copied().filter(|range| !range.is_nan())),
        0.2,
    );
    Vec::from_iter(ranges.iter().map(|range| range.max(noise)))
}
