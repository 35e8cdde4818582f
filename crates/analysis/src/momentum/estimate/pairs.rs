//! Medians over all pairs of sorted values, found without listing the pairs.
//!
//! The sums, and the differences, form a matrix whose rows and columns rise, so two pointers count those below
//! a pivot in linear time. Each row keeps a window of live columns, as in Monahan (1984), ACM Transactions on
//! Mathematical Software 10:265. Two pivots from a sample of the live entries close in on the wanted rank.

/// The Hodges-Lehmann estimate: the median of the means of all pairs, each value also with itself. NaN of none.
pub fn location(sorted: &[f64]) -> f64 {
    let starts = Vec::from_iter(0..sorted.len());
    let [lower, upper] = Sums {
        rows: sorted,
        columns: sorted,
        starts,
    }
    .middle();
    (lower / 2.0 + upper / 2.0) / 2.0
}

/// The median standard deviation: the root of the median of half the squared differences. NaN of fewer than two.
pub fn scale(sorted: &[f64]) -> f64 {
    let rows = Vec::from_iter(sorted.iter().rev().map(|value| -value));
    let starts = (1..=sorted.len()).rev().collect();
    let [lower, upper] = Sums {
        rows: &rows,
        columns: sorted,
        starts,
    }
    .middle();
    libm::hypot(lower, upper) / 2.0
}

/// The entries `rows[i] + columns[j]` for `j` from `starts[i]` on. Both lists rise.
struct Sums<'a> {
    rows: &'a [f64],
    columns: &'a [f64],
    starts: Vec<usize>,
}

impl Sums<'_> {
    /// The two middle entries, which are one if their number is odd.
    fn middle(&self) -> [f64; 2] {
        let total = self.count(&vec![self.columns.len(); self.rows.len()]);
        if total == 0 {
            return [f64::NAN; 2];
        }
        let lower = self.select((total - 1) / 2, total);
        if total % 2 == 1 {
            return [lower; 2];
        }
        let ends = self.ends(|entry| entry <= lower);
        if self.count(&ends) > total / 2 {
            return [lower; 2];
        }
        let next = self
            .rows
            .iter()
            .zip(ends)
            .filter_map(|(row, end)| Some(row + self.columns.get(end)?));
        [lower, next.fold(f64::INFINITY, f64::min)]
    }

    /// For each row, the first column whose entry is not below.
    fn ends(&self, is_below: impl Fn(f64) -> bool) -> Vec<usize> {
        let (mut ends, mut row, mut end) = (vec![0; self.rows.len()], 0, self.columns.len());
        // Each turn moves one pointer without a branch, whose outcome no processor could predict.
        while row < ends.len() && end > 0 {
            let fits = is_below(self.rows[row] + self.columns[end - 1]);
            ends[row] = if fits { end } else { 0 };
            (row, end) = (row + usize::from(fits), end - usize::from(!fits));
        }
        ends.iter_mut()
            .zip(&self.starts)
            .for_each(|(end, &start)| *end = start.max(*end));
        ends
    }

    fn count(&self, ends: &[usize]) -> u64 {
        ends.iter()
            .zip(&self.starts)
            .map(|(end, start)| (end - start) as u64)
            .sum()
    }

    /// The entry with `rank` others before it.
    fn select(&self, rank: u64, total: u64) -> f64 {
        let size = self.rows.len();
        let (mut low, mut high) = (self.starts.clone(), vec![self.columns.len(); size]);
        let (mut before, mut live, mut is_stuck) = (0, total, false);
        while live > 4 * size as u64 {
            let mut sample = self.sample(&low, &high, live, (size / 2).max(8));
            let centre = (rank - before) as f64 / live as f64 * sample.len() as f64;
            // Among many ties two pivots may enclose everything. One pivot always makes progress.
            let margin = if is_stuck {
                0.0
            } else {
                0.8 * (sample.len() as f64).sqrt()
            };
            let [from, to] =
                [centre - margin, centre + margin].map(|at| (at as usize).min(sample.len() - 1));
            let most = *sample.select_nth_unstable_by(to, f64::total_cmp).1;
            let least = *sample[..=to].select_nth_unstable_by(from, f64::total_cmp).1;
            let (under, through) = (
                self.ends(|entry| entry < least),
                self.ends(|entry| entry <= most),
            );
            if rank < self.count(&under) {
                high = under;
            } else if rank >= self.count(&through) {
                low = through;
            } else if least == most {
                return least;
            } else {
                (low, high) = (under, through);
            }
            before = self.count(&low);
            let left = self.count(&high) - before;
            (is_stuck, live) = (2 * left > live, left);
        }
        let mut entries = Vec::with_capacity(live as usize);
        for ((row, low), high) in self.rows.iter().zip(low).zip(high) {
            entries.extend(self.columns[low..high].iter().map(|column| row + column));
        }
        *entries
            .select_nth_unstable_by((rank - before) as usize, f64::total_cmp)
            .1
    }

    /// One live entry from each of `count` equal stretches, at a place that follows the golden ratio.
    fn sample(&self, low: &[usize], high: &[usize], live: u64, count: usize) -> Vec<f64> {
        let (stretch, mut row, mut passed) = (live as f64 / count as f64, 0, 0);
        let entry = |number: usize| {
            let phase = f64::from((number as u32).wrapping_mul(0x9E37_79B9)) / 2f64.powi(32);
            let place = (((number as f64 + phase) * stretch) as u64).min(live - 1);
            while passed + (high[row] - low[row]) as u64 <= place {
                passed += (high[row] - low[row]) as u64;
                row += 1;
            }
            self.rows[row] + self.columns[low[row] + (place - passed) as usize]
        };
        (0..count).map(entry).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::numerics::order::median_of;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), ..ProptestConfig::default() })]

        #[test]
        fn both_estimates_equal_those_from_every_pair(mut values in prop_oneof![
            prop::collection::vec(-1e3..1e3, 0..120),
            prop::collection::vec((-30.0..30.0).prop_map(f64::exp), 0..120),
            prop::collection::vec((-1..3).prop_map(f64::from), 0..120),
            prop::collection::vec(prop_oneof![Just(0.0), Just(-0.0), 0.0..1.0], 0..120),
        ]) {
            values.sort_by(f64::total_cmp);
            let values = &values;
            let pairs = |gap: usize| (0..values.len()).flat_map(move |i| values[i + gap..].iter().map(move |&other| (values[i], other)));
            let plain = [median_of(pairs(0).map(|(a, b)| (a + b) / 2.0)), median_of(pairs(1).map(|(a, b)| (a - b).powi(2) / 2.0)).sqrt()];
            for (fast, plain) in [location(values), scale(values)].into_iter().zip(plain) {
                prop_assert!((fast - plain).abs() <= 1e-12 * plain.abs() || (fast.is_nan() && plain.is_nan()), "{fast} {plain}");
            }
        }
    }
}
