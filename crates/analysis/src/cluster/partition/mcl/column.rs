//! One column of the flow matrix: where walks from a node end.

/// After inflation, an entry up to this share of its column's largest is dropped.
const PRUNED: f64 = 1e-15;

/// Positive shares that sum to 1, by rising row.
pub struct Column {
    pub rows: Vec<u32>,
    shares: Vec<f64>,
}

impl Column {
    pub fn normalised((rows, mut shares): (Vec<u32>, Vec<f64>)) -> Self {
        let sum: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= sum);
        Self { rows, shares }
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.rows
            .iter()
            .zip(&self.shares)
            .map(|(&row, &share)| (row as usize, share))
    }

    /// Drops the shares below `least`.
    pub fn thin(&mut self, least: f64) {
        let mut shares = self.shares.iter();
        self.rows
            .retain(|_| shares.next().is_some_and(|&share| share >= least));
        self.shares.retain(|&share| share >= least);
    }

    pub fn is_within(&self, other: &Self, tolerance: f64) -> bool {
        let covers = |ours: &Self, theirs: &Self| {
            ours.rows.iter().zip(&ours.shares).all(|(row, share)| {
                let their_share = theirs
                    .rows
                    .binary_search(row)
                    .map_or(0.0, |at| theirs.shares[at]);
                (share - their_share).abs() <= tolerance
            })
        };
        covers(self, other) && covers(other, self)
    }

    /// From sums by rising row, at any scale.
    pub fn inflated(entries: impl Iterator<Item = (usize, f64)> + Clone, inflation: f64) -> Self {
        let larger = |most: f64, (_, share)| if share > most { share } else { most };
        let largest = entries.clone().fold(0.0, larger);
        // The largest entry must survive even where the root rounds to 1.
        let least = (largest * libm::pow(PRUNED, 1.0 / inflation)).min(largest.next_down());
        let is_small_integer = inflation.fract() == 0.0 && inflation <= 16.0;
        let power = |ratio: f64| match is_small_integer {
            true => (1..inflation as u32).fold(ratio, |product, _| product * ratio),
            false => libm::pow(ratio, inflation),
        };
        let kept = entries.filter(|entry| entry.1 > least);
        let count = kept.clone().count();
        let mut parts = (Vec::with_capacity(count), Vec::with_capacity(count));
        parts.extend(kept.map(|(row, share)| (row as u32, power(share / largest))));
        Self::normalised(parts)
    }
}
