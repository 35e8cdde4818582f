//! A map of known reactions as a prior, trusted only as far as the data bear it out.
//!
//! Each guess at the map's reliability says what share of its pairs is real. A guess gains weight if the pairs that
//! the data favour are on the map that often. The probabilities are averaged over all guesses, and "useless" is one.

use crate::network::known::MAX_STEPS;

/// Before the data are seen.
const USELESS: f64 = 0.25;
/// The share of the pairs of one reaction that is real.
const RELIABILITIES: [f64; 6] = [0.3, 0.4, 0.5, 0.6, 0.7, 0.85];
/// What is left of that gain with each further step.
const DECAYS: [f64; 3] = [0.2, 0.5, 0.8];
/// However good a map is, at least this share of the real pairs is not on it.
const MIN_UNKNOWN: f64 = 0.3;

/// The share of real reactions that leave no trace in a study, so that the data cannot rule them out.
const UNSEEN: f64 = 0.2;

/// What the map says of a pair.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Listing {
    /// It lacks one of the two.
    Silent,
    Apart,
    /// By so many reactions.
    Joined(usize),
}

const CLASSES: usize = MAX_STEPS + 2;

impl Listing {
    fn class(self) -> usize {
        match self {
            Self::Silent => CLASSES - 1,
            Self::Apart => 0,
            Self::Joined(steps) => steps,
        }
    }
}

/// So many pairs with one listing, and one probability from the data.
pub struct Pairs {
    pub listing: Listing,
    pub probability: f64,
    pub count: f64,
}

pub struct Prior {
    /// The weight of each guess, with how much more often than usual a true pair and a false one are in each class.
    guesses: Vec<(f64, [[f64; 2]; CLASSES])>,
    /// The share of all pairs that is real.
    usual: f64,
}

impl Prior {
    /// From all the pairs of a study.
    pub fn new(all: &[Pairs]) -> Self {
        let (mut sizes, mut real) = ([0.0; CLASSES], 0.0);
        for pairs in all.iter().filter(|pairs| pairs.listing != Listing::Silent) {
            sizes[pairs.listing.class()] += pairs.count;
            real += pairs.count * pairs.probability;
        }
        let total = sizes.iter().sum::<f64>().max(1.0);
        let usual = (real / total).clamp(1e-6, 0.9);
        let mut guesses = vec![(libm::log(USELESS), [[1.0; 2]; CLASSES])];
        for (reliability, decay) in RELIABILITIES
            .into_iter()
            .flat_map(|each| DECAYS.map(|decay| (each, decay)))
        {
            let mut shares: [f64; CLASSES] = std::array::from_fn(|steps| {
                usual + (1.0 - usual) * reliability * decay.powi(steps as i32 - 1)
            });
            let listed: f64 = (1..=MAX_STEPS)
                .map(|steps| sizes[steps] * shares[steps])
                .sum();
            shares[0] = ((real - listed).max(MIN_UNKNOWN * listed.max(real)) / sizes[0].max(1.0))
                .clamp(1e-9, usual);
            let mean = ((listed + sizes[0] * shares[0]) / total).clamp(1e-9, 0.999);
            shares[CLASSES - 1] = mean;
            let ratios = shares.map(|share| [share / mean, (1.0 - share) / (1.0 - mean)]);
            let fit = |pairs: &Pairs| {
                let [real, unreal] = ratios[pairs.listing.class()];
                pairs.count
                    * libm::log(pairs.probability * real + (1.0 - pairs.probability) * unreal)
            };
            let prior = (1.0 - USELESS) / (RELIABILITIES.len() * DECAYS.len()) as f64;
            guesses.push((libm::log(prior) + all.iter().map(fit).sum::<f64>(), ratios));
        }
        let best = guesses.iter().map(|guess| guess.0).fold(f64::MIN, f64::max);
        let total: f64 = guesses.iter().map(|guess| libm::exp(guess.0 - best)).sum();
        guesses
            .iter_mut()
            .for_each(|guess| guess.0 = libm::exp(guess.0 - best) / total);
        Self { guesses, usual }
    }

    /// That the map says anything about these data.
    pub fn trust(&self) -> f64 {
        1.0 - self.guesses[0].0
    }

    /// Of a pair, from its probability by the data alone.
    pub fn probability(&self, listing: Listing, alone: f64) -> f64 {
        let unseen = if matches!(listing, Listing::Joined(_)) {
            UNSEEN * self.usual
        } else {
            0.0
        };
        let if_useless = self.guesses[0].0 * alone;
        let alone = alone + (1.0 - alone) * unseen;
        let under = |(weight, ratios): &(f64, [[f64; 2]; CLASSES])| {
            let [real, unreal] = ratios[listing.class()];
            weight * alone * real / (alone * real + (1.0 - alone) * unreal)
        };
        (if_useless + self.guesses[1..].iter().map(under).sum::<f64>()).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of 40 sure pairs and 400 unlikely ones, so many are on the map.
    fn prior(sure: f64, unlikely: f64) -> Prior {
        let kinds = [
            (Listing::Joined(1), 0.8, sure),
            (Listing::Apart, 0.8, 40.0 - sure),
            (Listing::Joined(1), 0.03, unlikely),
            (Listing::Apart, 0.03, 400.0 - unlikely),
        ];
        Prior::new(&kinds.map(|(listing, probability, count)| Pairs {
            listing,
            probability,
            count,
        }))
    }

    #[test]
    fn a_map_counts_only_if_the_data_bear_it_out() {
        let [good, random] = [prior(28.0, 16.0), prior(4.0, 40.0)];
        assert!(good.trust() > 0.99 && random.trust() < 0.01);
        assert!(
            good.probability(Listing::Joined(1), 0.3) > 0.8
                && good.probability(Listing::Apart, 0.3) < 0.2
        );
        assert!((good.probability(Listing::Silent, 0.3) - 0.3).abs() < 1e-12);
        assert!((random.probability(Listing::Joined(1), 0.3) - 0.3).abs() < 0.01);
    }
}
