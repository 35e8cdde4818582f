//! Mid-ranks of a feature, over its own samples or over those that it shares with others.
//!
//! A rank is twice the distance from the mean rank, which makes it an integer. Features with
//! different gaps are ranked again for each pair, a panel against a panel, one partner in each lane.

use std::ops::Range;

use ndarray::ArrayView1;

use crate::numerics::simd::widened;

/// The features of a panel.
pub const LANES: usize = 8;
type Lanes<T> = [T; LANES];

/// A feature's samples by rising value.
pub struct Order {
    sorted: Vec<u32>,
    /// The places in `sorted` of each value that several samples have.
    ties: Vec<Range<usize>>,
    pub missing: Vec<u32>,
}

/// Up to [`LANES`] features.
pub struct Panel<'a> {
    orders: &'a [Order],
    /// By sample: 1 for each feature that has a value.
    present: Vec<Lanes<i32>>,
}

/// A feature's ranks over the samples that it shares with each feature of a panel.
#[derive(Clone, Copy, Default)]
struct Summary {
    shared: Lanes<i32>,
    squares: Lanes<f64>,
    commonest: Lanes<i32>,
}

/// Of two features, over the samples that both have.
pub struct Agreement {
    pub rho: f64,
    pub shared: usize,
    /// The smaller of their [`Order::informative`] counts over those samples.
    pub informative: u32,
}

/// For each of two panels, by sample, feature and partner: the rank.
#[derive(Default)]
pub struct Scratch([Vec<Lanes<Lanes<i32>>>; 2]);

impl Order {
    pub fn new(values: ArrayView1<f64>) -> Self {
        let (missing, mut sorted): (Vec<u32>, Vec<u32>) =
            (0..values.len() as u32).partition(|&sample| values[sample as usize].is_nan());
        let value = |sample: &u32| values[*sample as usize];
        sorted.sort_unstable_by(|a, b| value(a).total_cmp(&value(b)));
        let (mut ties, mut start) = (Vec::new(), 0);
        for samples in sorted.chunk_by(|a, b| value(a) == value(b)) {
            ties.extend((samples.len() > 1).then_some(start..start + samples.len()));
            start += samples.len();
        }
        Self {
            ties,
            sorted,
            missing,
        }
    }

    pub fn present(&self) -> usize {
        self.sorted.len()
    }

    /// The number of its values, counting those at the commonest as one.
    ///
    /// Zeros that two features share agree however unrelated the features are, so they add no evidence.
    pub fn informative(&self) -> u32 {
        (self.sorted.len() + 1 - self.ties.iter().map(Range::len).max().unwrap_or(1)) as u32
    }

    /// Writes the rank of each sample that has a value.
    pub fn rank(&self, ranks: &mut [f64]) {
        let untied = (0..self.present()).map(|at| at..at + 1);
        for tie in untied.chain(self.ties.iter().cloned()) {
            let rank = (tie.start + tie.end) as f64 - self.present() as f64;
            self.sorted[tie]
                .iter()
                .for_each(|&sample| ranks[sample as usize] = rank);
        }
    }

    /// Writes its ranks against each of the `partners` into its own `slot`, and zero where it is missing.
    #[inline(always)]
    fn rank_against(
        &self,
        partners: &Panel,
        ranks: &mut [Lanes<Lanes<i32>>],
        slot: usize,
    ) -> Summary {
        let mut summary = Summary::default();
        for (shared, partner) in summary.shared.iter_mut().zip(partners.orders) {
            *shared = partner.present() as i32;
        }
        for &sample in &self.missing {
            ranks[sample as usize][slot] = [0; LANES];
            let present = partners.present[sample as usize];
            summary.shared = each(summary.shared, present, i32::wrapping_sub);
        }
        let mut below = each([0; LANES], summary.shared, i32::wrapping_sub);
        // Of n ranks, three times the sum of squares is n^3 - n, less as much for each tie.
        let cubes = |counts: Lanes<i32>| counts.map(f64::from).map(|n| n * n * n - n);
        summary.squares = cubes(summary.shared);
        summary.commonest = each(summary.shared, [1; LANES], i32::min);
        let mut done = 0;
        for tie in self
            .ties
            .iter()
            .cloned()
            .chain(std::iter::once(self.present()..self.present()))
        {
            for &sample in &self.sorted[done..tie.start] {
                let counts = partners.present[sample as usize];
                ranks[sample as usize][slot] = each(below, counts, i32::wrapping_add);
                below = each(below, counts, |below, count| below.wrapping_add(count << 1));
            }
            done = tie.end;
            let (samples, mut counts) = (&self.sorted[tie], [0; LANES]);
            for &sample in samples {
                counts = each(counts, partners.present[sample as usize], i32::wrapping_add);
            }
            let rank = each(below, counts, i32::wrapping_add);
            below = each(rank, counts, i32::wrapping_add);
            summary.commonest = each(summary.commonest, counts, i32::max);
            for (square, lost) in summary.squares.iter_mut().zip(cubes(counts)) {
                *square -= lost;
            }
            for &sample in samples {
                ranks[sample as usize][slot] = rank;
            }
        }
        summary.squares = summary.squares.map(|square| square / 3.0);
        summary
    }
}

impl<'a> Panel<'a> {
    pub fn new(orders: &'a [Order], sample_count: usize) -> Self {
        let mut present = vec![[0; LANES]; sample_count];
        for (lane, order) in orders.iter().enumerate() {
            for &sample in &order.sorted {
                present[sample as usize][lane] = 1;
            }
        }
        Self { orders, present }
    }

    /// Gives `take` the lanes and the agreement of each of its features with each of the `other`'s.
    pub fn compare(
        &self,
        other: &Self,
        scratch: &mut Scratch,
        mut take: impl FnMut(usize, usize, Agreement),
    ) {
        let [ours, theirs] = &mut scratch.0;
        let (first, second) = (self.rank(other, ours), other.rank(self, theirs));
        let sums = products(ours, theirs);
        for (a, first) in first.iter().enumerate().take(self.orders.len()) {
            for (b, second) in second.iter().enumerate().take(other.orders.len()) {
                let commonest = first.commonest[b].max(second.commonest[a]);
                let agreement = Agreement {
                    rho: rho(sums[a][b], first.squares[b], second.squares[a]),
                    shared: first.shared[b] as usize,
                    informative: (first.shared[b] + 1 - commonest) as u32,
                };
                take(a, b, agreement);
            }
        }
    }

    fn rank(&self, partners: &Self, ranks: &mut Vec<Lanes<Lanes<i32>>>) -> Lanes<Summary> {
        ranks.resize(self.present.len(), Default::default());
        let mut summaries = Lanes::default();
        widened!(for (slot, order) in self.orders.iter().enumerate() {
            summaries[slot] = order.rank_against(partners, ranks, slot);
        });
        summaries
    }
}

/// Where either feature is missing its own rank is zero, so only shared samples count.
fn products(ours: &[Lanes<Lanes<i32>>], theirs: &[Lanes<Lanes<i32>>]) -> Lanes<Lanes<f64>> {
    // A rank is below the number of samples, so 32 bits hold the sum of this many products.
    #[cfg(target_arch = "x86_64")]
    if let (Some(simd), run @ 1..) = (
        pulp::x86::V3::try_new(),
        i32::MAX as usize / ours.len().pow(2),
    ) {
        return simd.vectorize(
            #[inline(always)]
            || products_by_avx2(simd, ours, theirs, run),
        );
    }
    let mut sums = [[0.0; LANES]; LANES];
    for (ours, theirs) in ours.iter().zip(theirs) {
        for (a, sums) in sums.iter_mut().enumerate() {
            for (b, sum) in sums.iter_mut().enumerate() {
                *sum += f64::from(ours[a][b]) * f64::from(theirs[b][a]);
            }
        }
    }
    sums
}

/// The compiler would transpose `theirs` one number at a time, which takes three times as long.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn products_by_avx2(
    pulp::x86::V3 { avx2, .. }: pulp::x86::V3,
    ours: &[Lanes<Lanes<i32>>],
    theirs: &[Lanes<Lanes<i32>>],
    run: usize,
) -> Lanes<Lanes<f64>> {
    use pulp::cast;
    let mut sums = [[0.0; LANES]; LANES];
    for (ours, theirs) in ours.chunks(run).zip(theirs.chunks(run)) {
        let mut parts = [cast([0_i32; LANES]); LANES];
        for (ours, theirs) in ours.iter().zip(theirs) {
            let rows: Lanes<_> = cast(*theirs);
            let (mut twos, mut fours, mut columns) = (rows, rows, rows);
            for at in [0, 2, 4, 6] {
                twos[at] = avx2._mm256_unpacklo_epi32(rows[at], rows[at + 1]);
                twos[at + 1] = avx2._mm256_unpackhi_epi32(rows[at], rows[at + 1]);
            }
            for (at, from) in [(0, 0), (2, 1), (4, 4), (6, 5)] {
                fours[at] = avx2._mm256_unpacklo_epi64(twos[from], twos[from + 2]);
                fours[at + 1] = avx2._mm256_unpackhi_epi64(twos[from], twos[from + 2]);
            }
            for at in 0..4 {
                columns[at] = avx2._mm256_permute2x128_si256::<0x20>(fours[at], fours[at + 4]);
                columns[at + 4] = avx2._mm256_permute2x128_si256::<0x31>(fours[at], fours[at + 4]);
            }
            for a in 0..LANES {
                let product = avx2._mm256_mullo_epi32(cast(ours[a]), columns[a]);
                parts[a] = avx2._mm256_add_epi32(parts[a], product);
            }
        }
        let parts: [i32; LANES * LANES] = cast(parts);
        for (sum, part) in sums.as_flattened_mut().iter_mut().zip(parts) {
            *sum += f64::from(part);
        }
    }
    sums
}

#[inline(always)]
fn each(mut left: Lanes<i32>, right: Lanes<i32>, join: impl Fn(i32, i32) -> i32) -> Lanes<i32> {
    for (left, right) in left.iter_mut().zip(right) {
        *left = join(*left, right);
    }
    left
}

/// From the sums of products and of squares; NaN if a feature is constant.
pub fn rho(sum: f64, first_square: f64, second_square: f64) -> f64 {
    (sum / (first_square * second_square).sqrt()).clamp(-1.0, 1.0)
}
