//! Mid-ranks of a feature, over its own samples or over those that it shares with another.

use ndarray::ArrayView1;

/// The level of a missing value.
const MISSING: u32 = 0;

/// For each sample, which of the feature's distinct values it has, counted from 1 upwards.
pub struct Levels {
    levels: Vec<u32>,
    /// The number of samples at each level.
    counts: Vec<u32>,
    missing: Vec<u32>,
}

/// The rank of each level, for the two features of a pair.
#[derive(Default)]
pub struct Scratch([Vec<i32>; 2]);

impl Levels {
    pub fn new(values: ArrayView1<f64>) -> Self {
        let mut sorted: Vec<(f64, u32)> = values.iter().copied().zip(0..).collect();
        let missing: Vec<u32> = sorted
            .iter()
            .filter(|pair| pair.0.is_nan())
            .map(|pair| pair.1)
            .collect();
        sorted.retain(|pair| !pair.0.is_nan());
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut levels, mut counts) = (vec![MISSING; values.len()], vec![missing.len() as u32]);
        for ties in sorted.chunk_by(|a, b| a.0 == b.0) {
            ties.iter()
                .for_each(|&(_, sample)| levels[sample as usize] = counts.len() as u32);
            counts.push(ties.len() as u32);
        }
        Self {
            levels,
            counts,
            missing,
        }
    }

    /// The samples without a value.
    pub fn missing(&self) -> &[u32] {
        &self.missing
    }

    /// The number of samples that it shares with a feature that lacks the `dropped` ones, counting those at its commonest value as one.
    ///
    /// Zeros that two features share agree however unrelated the features are, so they add no evidence.
    pub fn informative(&self, dropped: &[u32]) -> usize {
        let mut counts = self.counts.clone();
        for &sample in dropped {
            counts[self.levels[sample as usize] as usize] -= 1;
        }
        let commonest = counts[1..].iter().max().unwrap_or(&1);
        (counts[1..].iter().sum::<u32>() + 1 - commonest) as usize
    }

    /// Twice each sample's distance from the mean rank, and zero where it is missing.
    pub fn centred_ranks(&self) -> impl Iterator<Item = f64> {
        let mut ranks = Vec::new();
        self.rank_without(&[], &mut ranks);
        self.levels
            .iter()
            .map(move |&level| ranks[level as usize].into())
    }

    /// Spearman's rho over the samples that both features have.
    pub fn rho_with(&self, other: &Self, least_shared: usize, scratch: &mut Scratch) -> f64 {
        let [ours, theirs] = &mut scratch.0;
        let (shared, our_square) = self.rank_without(&other.missing, ours);
        if shared < least_shared {
            return f64::NAN;
        }
        let (_, their_square) = other.rank_without(&self.missing, theirs);
        let product =
            |(&a, &b): (&u32, &u32)| i64::from(ours[a as usize]) * i64::from(theirs[b as usize]);
        let sum = self
            .levels
            .iter()
            .zip(&other.levels)
            .map(product)
            .fold(0, i64::wrapping_add);
        rho(sum as f64, our_square, their_square)
    }

    /// Writes each level's doubled, centred rank once the `dropped` samples are gone. Returns the
    /// number of samples left and the sum of their squared ranks.
    fn rank_without(&self, dropped: &[u32], ranks: &mut Vec<i32>) -> (usize, f64) {
        ranks.clear();
        ranks.extend(self.counts.iter().map(|&count| count as i32));
        let mut left = (self.levels.len() - self.missing.len()) as i32;
        for &sample in dropped {
            let level = self.levels[sample as usize];
            ranks[level as usize] -= 1;
            left -= i32::from(level != MISSING);
        }
        ranks[MISSING as usize] = 0;
        let (mut below, mut square) = (0, 0i64);
        for rank in &mut ranks[1..] {
            let count = *rank;
            *rank = 2 * below + count - left;
            square = square.wrapping_add(i64::from(*rank).pow(2).wrapping_mul(count.into()));
            below += count;
        }
        (left as usize, square as f64)
    }
}

/// From the sums of products and of squares; NaN if a feature is constant.
pub fn rho(sum: f64, first_square: f64, second_square: f64) -> f64 {
    (sum / (first_square * second_square).sqrt()).clamp(-1.0, 1.0)
}
