//! One column of the flow matrix: where walks from a node end.

/// After inflation, an entry up to this share of its column's largest is dropped.
const PRUNED: f64 = 1e-15;
/// A longer column keeps only its largest entries, as in the `mcl` program: this many, or as many as hold [`KEPT_FLOW`].
const KEPT_ENTRIES: usize = 600;
const KEPT_FLOW: f64 = 0.9;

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
        let kept = Vec::from_iter(kept.map(|(row, share)| (row as u32, power(share / largest))));
        let least = least_kept(kept.iter().map(|entry| entry.1).collect());
        let kept = kept.into_iter().filter(|entry| entry.1 >= least);
        let count = kept.clone().count();
        let mut parts = (Vec::with_capacity(count), Vec::with_capacity(count));
        parts.extend(kept);
        Self::normalised(parts)
    }
}

/// Equal shares stay or go together, so the order of the nodes has no effect.
fn least_kept(mut shares: Vec<f64>) -> f64 {
    if shares.len() <= KEPT_ENTRIES {
        return 0.0;
    }
    let falling = |a: &f64, b: &f64| b.total_cmp(a);
    let mut spare = (1.0 - KEPT_FLOW) * shares.iter().sum::<f64>();
    let (_, &mut last, rest) = shares.select_nth_unstable_by(KEPT_ENTRIES - 1, falling);
    if rest.iter().sum::<f64>() <= spare {
        return last;
    }
    rest.sort_unstable_by(falling);
    let is_needed = |&&share: &&f64| {
        spare -= share;
        spare < 0.0
    };
    *rest.iter().rev().find(is_needed).unwrap_or(&last)
}
