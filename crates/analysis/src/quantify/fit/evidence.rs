//! How much better a signature fits where it belongs than its decoys do anywhere near.
//!
//! A decoy is the signature with each multiplet moved on its own. Since they move independently, the mean likelihood
//! of all decoys is a product of a mean for each multiplet. The ratio of the compound's likelihood to that mean is a
//! Bayes factor, which averages 1 for a compound that is absent (Vovk and Wang 2021 call it an e-value). So a singlet
//! counts for much where it is alone, and for nothing in a crowd.

use super::{Fit, Overlap, Placed};
use crate::quantify::band::{Trace, blurred, correlated, excerpt};

/// The amounts that are tried lie so many half-doublings to each side of the best.
const AMOUNT_STEPS: i32 = 2;
/// Beyond this, a loss counts only by its logarithm.
const SOFT_LOSS: f64 = 1.5;
/// How much more the last part of a fit counts than the first, from 0 to 1.
const SHARPNESS: f64 = 0.5;
/// The chance that a multiplet is covered by others.
const HIDDEN: f64 = 0.3;
/// The share of its greatest power down to which a multiplet claims the spectrum.
const MASK_LEVEL: f64 = 0.02;
/// In ppm: how far a decoy moves a multiplet.
const DECOY_REACH: f64 = 0.4;
/// A multiplet whose place is unsure moves by this many tolerances, if that is more.
const DECOY_TOLERANCES: f64 = 30.0;
/// The log likelihood of a gain of 1, which is about one line explained.
pub const LINE_EVIDENCE: f64 = 6.0;

/// A missing multiplet may be the library's mistake, so it costs less than its squares say.
pub fn softened(gain: f64) -> f64 {
    if gain >= 0.0 {
        gain
    } else {
        -SOFT_LOSS * libm::log1p(-gain / SOFT_LOSS)
    }
}

/// The negative logarithm of the density of a place, by Student's t with three degrees of freedom.
pub fn shift_cost(distance: f64, tolerance: f64) -> f64 {
    2.0 * libm::log1p((distance / tolerance).powi(2) / 2.0)
}

/// One multiplet at one place.
struct Place {
    overlap: Overlap,
    /// All that could be gained there.
    power: f64,
    /// The chance that the compound has it there.
    log_prior: f64,
}

impl Place {
    /// With the variance unknown, the last tenth of a fit says more than the first.
    fn log_likelihood(&self, amount: f64) -> f64 {
        let gain = self.overlap.gain(amount);
        LINE_EVIDENCE
            * if gain > 0.0 {
                gain / (1.0 - SHARPNESS * gain / self.power)
            } else {
                softened(gain)
            }
    }
}

fn log_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = terms.clone().fold(f64::MIN, f64::max);
    top + libm::log(terms.map(|term| libm::exp(term - top)).sum())
}

impl Fit<'_> {
    /// Scores `placed`, which is drawn and not in the fit.
    pub fn judge(&self, placed: &mut Placed, expectation: &[(f64, f64)]) {
        let multiplets = placed.signature.multiplets.iter().zip(&placed.traces);
        let all = Vec::from_iter(multiplets.map(|(multiplet, trace)| {
            self.places(trace, placed.deviation(multiplet, expectation))
        }));

        let ratio = |places: &Vec<Place>, amount: f64| {
            let logs = Vec::from_iter(places.iter().map(|place| place.log_likelihood(amount)));
            let top = logs.iter().copied().fold(f64::MIN, f64::max);
            let decoys = logs
                .iter()
                .filter(|&&log| log > top - 15.0)
                .map(|log| libm::exp(log - top));
            let decoy = top + libm::log(decoys.sum::<f64>() / places.len() as f64);
            let near = logs
                .iter()
                .zip(places)
                .filter(|pair| pair.1.log_prior > -14.0);
            let target = log_sum(near.map(|(log, place)| log + place.log_prior));
            // A multiplet that is covered by others may be there, though a decoy fits better. One that is missing is not.
            log_sum(
                [
                    libm::log(1.0 - HIDDEN) + target - decoy.max(0.0),
                    libm::log(HIDDEN) + target.min(0.0),
                ]
                .into_iter(),
            )
        };
        let mut totals = Vec::new();
        for step in -AMOUNT_STEPS..=AMOUNT_STEPS {
            let amount = placed.amount * libm::exp2(f64::from(step) / 2.0);
            let ratios = Vec::from_iter(all.iter().map(|places| ratio(places, amount)));
            totals.push(ratios.iter().sum::<f64>());
            if step == 0 {
                placed.evidence = ratios;
            }
        }
        placed.score = log_sum(totals.iter().copied()) - libm::log(totals.len() as f64);
    }

    /// Every place near a multiplet that lies `off` from where it is expected.
    fn places(&self, trace: &Trace, (off, tolerance): (f64, f64)) -> Vec<Place> {
        let squares = Vec::from_iter(trace.values.iter().map(|value| value * value));
        let envelope = blurred(&squares, self.width);
        let level = MASK_LEVEL * envelope.iter().copied().fold(0.0, f64::max);
        let mask = Vec::from_iter(envelope.iter().map(|size| (size / level).min(1.0)));
        let (step, length) = (self.band.grid.step, trace.values.len());
        let reach = ((DECOY_REACH * self.conditions.field)
            .max(DECOY_TOLERANCES * tolerance)
            .min(self.conditions.field)
            / step) as usize;
        let [weights, residual] = [&self.weights, &self.residual]
            .map(|all| excerpt(all, trace.first - reach as isize, 2 * reach + length));
        let powers = correlated(
            &Vec::from_iter(
                weights
                    .iter()
                    .zip(residual)
                    .map(|(weight, value)| weight * value * value),
            ),
            &mask,
        );
        let moves = -(reach as isize)..=reach as isize;
        let place = |((overlap, power), by): ((Overlap, f64), isize)| Place {
            overlap,
            power: power.max(overlap.best_gain()),
            log_prior: -shift_cost(off + by as f64 * step, tolerance),
        };
        let mut places = Vec::from_iter(
            self.overlaps(trace, moves.clone(), &[], 0.0)
                .into_iter()
                .zip(powers)
                .zip(moves)
                .map(place),
        );
        let total = log_sum(
            places
                .iter()
                .map(|place| place.log_prior)
                .filter(|&log| log > -14.0),
        );
        places.iter_mut().for_each(|place| place.log_prior -= total);
        places
    }
}
