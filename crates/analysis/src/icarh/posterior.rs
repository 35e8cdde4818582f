//! Summaries of Markov chains, with the rank-normalised R-hat and effective sample sizes of Vehtari et al. (2021).

use statrs::distribution::{ContinuousCDF, Normal};

use crate::numerics::moments::{mean, sd, variance};
use crate::numerics::simd::dot;

/// The shares below the quantiles of a [`Summary`].
pub const LEVELS: [f64; 3] = [0.025, 0.5, 0.975];

/// Of one parameter. What measures mixing is NaN if the draws are all equal.
#[derive(Debug, Clone)]
pub struct Summary {
    pub mean: f64,
    pub sd: f64,
    pub quantiles: [f64; 3],
    pub mcse_mean: f64,
    pub mcse_quantiles: [f64; 3],
    pub ess_bulk: f64,
    pub ess_tail: f64,
    pub rhat: f64,
    /// The larger of the shares of the draws above and below zero.
    pub sign_probability: f64,
}

impl Summary {
    /// Whether the central 95 % interval excludes zero.
    pub fn excludes_zero(&self) -> bool {
        self.quantiles[0] > 0.0 || self.quantiles[2] < 0.0
    }
}

/// Summarises parameters whose chains all have one length.
pub struct Summariser {
    length: usize,
    /// The normal score of each rank and half rank among the split chains.
    scores: Vec<f64>,
}

impl Summariser {
    /// Chains need a `length` of at least 8.
    pub fn new(chains: usize, length: usize) -> Self {
        let count = chains * 2 * (length / 2);
        let score = |halves: usize| {
            Normal::standard().inverse_cdf((halves as f64 / 2.0 + 0.625) / (count as f64 + 0.25))
        };
        Self {
            length,
            scores: (0..2 * count - 1).map(score).collect(),
        }
    }

    /// `draws` holds one chain after another.
    pub fn summarise(&self, draws: &[f64]) -> Summary {
        let mut sorted = draws.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let quantile = |share: f64| {
            let rank = share.clamp(0.0, 1.0) * (sorted.len() - 1) as f64;
            let (lower, upper) = (sorted[rank as usize], sorted[rank.ceil() as usize]);
            lower + rank.fract() * (upper - lower)
        };
        // Each half of a chain counts as a chain, so that a drift shows.
        let half = self.length / 2;
        let halves = (draws.chunks(self.length))
            .flat_map(|chain| [&chain[..half], &chain[self.length - half..]]);
        let split = Vec::from_iter(halves.flatten().copied());
        let ess_below = |share: f64| {
            let bound = quantile(share);
            let below = split.iter().map(|&draw| f64::from(draw <= bound));
            effective_size(below.collect(), half)
        };
        let median = quantile(0.5);
        let folded = Vec::from_iter(split.iter().map(|draw| (draw - median).abs()));
        let (bulk, spread) = (self.normalised(&split), sd(draws.iter().copied()));
        let above = draws.iter().filter(|&&draw| draw > 0.0).count() as f64 / draws.len() as f64;
        Summary {
            mean: mean(draws.iter().copied()),
            sd: spread,
            quantiles: LEVELS.map(quantile),
            mcse_quantiles: LEVELS.map(|share| {
                let error = (share * (1.0 - share) / ess_below(share)).sqrt();
                (quantile(share + error) - quantile(share - error)) / 2.0
            }),
            ess_tail: ess_below(0.05).min(ess_below(0.95)),
            rhat: rhat(&bulk, half).max(rhat(&self.normalised(&folded), half)),
            ess_bulk: effective_size(bulk, half),
            mcse_mean: spread / effective_size(split, half).sqrt(),
            sign_probability: above.max(1.0 - above),
        }
    }

    /// Equal draws share their mean rank.
    fn normalised(&self, draws: &[f64]) -> Vec<f64> {
        let mut order = Vec::from_iter(draws.iter().copied().zip(0_usize..));
        order.sort_unstable_by(|left, right| left.0.total_cmp(&right.0));
        let (mut scores, mut start) = (vec![0.0; draws.len()], 0);
        for equals in order.chunk_by(|left, right| left.0 == right.0) {
            for &(_, at) in equals {
                scores[at] = self.scores[2 * start + equals.len() - 1];
            }
            start += equals.len();
        }
        scores
    }
}

/// The mean variance within chains, and the estimate of the variance that adds the one between them.
fn variances(draws: &[f64], length: usize) -> (f64, f64) {
    let chains = draws.chunks(length).map(|chain| chain.iter().copied());
    let within = mean(chains.clone().map(variance));
    let between = variance(Vec::from_iter(chains.map(mean)).into_iter());
    (within, within * (1.0 - 1.0 / length as f64) + between)
}

fn rhat(draws: &[f64], length: usize) -> f64 {
    let (within, pooled) = variances(draws, length);
    (pooled / within).sqrt()
}

/// By Geyer's initial monotone sequence. Lags are computed only as far as it reaches.
fn effective_size(mut draws: Vec<f64>, length: usize) -> f64 {
    let ((within, pooled), count) = (variances(&draws, length), draws.len() as f64);
    if !pooled.is_normal() {
        return f64::NAN;
    }
    for chain in draws.chunks_mut(length) {
        let centre = mean(chain.iter().copied());
        chain.iter_mut().for_each(|draw| *draw -= centre);
    }
    let correlation = |lag: usize| {
        let products =
            (draws.chunks(length)).map(|chain| dot(&chain[lag..], &chain[..length - lag]));
        1.0 - (within - products.sum::<f64>() / count) / pooled
    };
    let (mut even, mut odd) = (1.0, correlation(1));
    let (mut lag, mut sum, mut least) = (0, 0.0, f64::INFINITY);
    while lag + 5 < length && even + odd > 0.0 {
        least = least.min(even + odd);
        sum += least;
        lag += 2;
        (even, odd) = (correlation(lag), correlation(lag + 1));
    }
    count / (2.0 * sum - 1.0 + even.max(0.0)).max(1.0 / libm::log10(count))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{standard_normal, stream};

    /// Four chains of a standard normal with this correlation between neighbours.
    fn chains(correlation: f64, length: usize) -> Vec<f64> {
        let (random, mut value) = (&mut stream(1, ""), 0.0);
        let next = |_| {
            let noise = (1.0 - correlation * correlation).sqrt() * standard_normal(random);
            value = correlation * value + noise;
            value
        };
        (0..4 * length).map(next).collect()
    }

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        for correlation in [0.0, 0.8, -0.3] {
            let summary = Summariser::new(4, 10_001).summarise(&chains(correlation, 10_001));
            let expected = 40_000.0 * (1.0 - correlation) / (1.0 + correlation);
            assert!(
                (summary.ess_bulk / expected - 1.0).abs() < 0.1,
                "{summary:?}"
            );
            assert!((summary.mcse_mean * expected.sqrt() - 1.0).abs() < 0.1);
            assert!(summary.rhat < 1.003 && (summary.quantiles[2] - 1.96).abs() < 0.08);
        }
    }

    #[test]
    fn a_chain_that_is_shifted_or_wider_raises_rhat() {
        for (shift, factor) in [(1.0, 1.0), (0.0, 3.0)] {
            let mut draws = chains(0.0, 500);
            (draws[..500].iter_mut()).for_each(|draw| *draw = shift + factor * *draw);
            assert!(Summariser::new(4, 500).summarise(&draws).rhat > 1.05);
        }
        assert!(
            Summariser::new(1, 10)
                .summarise(&[2.0; 10])
                .ess_bulk
                .is_nan()
        );
    }
}
