//! The inner loops of screening. Slices of rows are padded to a multiple of [`ROW_BLOCK`].

use super::design::NEGLIGIBLE;
use crate::numerics::simd::vectorised;

/// Four vectors of the widest kind in use, so that no loop has a remainder.
pub const ROW_BLOCK: usize = 32;
/// A tile of 4 by 3 vectors leaves four of AVX2's sixteen registers for the operands.
pub const TILE_HEIGHT: usize = 4;
pub const PANEL_WIDTH: usize = 24;

vectorised! {
    /// Σ first·second·weights.
    pub fn triple_product<'a, S>(simd, first: &'a [f64], second: &'a [f64], weights: &'a [f64]) -> f64 {
        let first = S::as_simd_f64s(first).0.as_chunks::<4>().0;
        let second = S::as_simd_f64s(second).0.as_chunks::<4>().0;
        let weights = S::as_simd_f64s(weights).0.as_chunks::<4>().0;
        let [mut a, mut b, mut c, mut d] = [simd.splat_f64s(0.0); 4];
        for ((x, y), w) in first.iter().zip(second).zip(weights) {
            a = simd.mul_add_e_f64s(simd.mul_f64s(x[0], y[0]), w[0], a);
            b = simd.mul_add_e_f64s(simd.mul_f64s(x[1], y[1]), w[1], b);
            c = simd.mul_add_e_f64s(simd.mul_f64s(x[2], y[2]), w[2], c);
            d = simd.mul_add_e_f64s(simd.mul_f64s(x[3], y[3]), w[3], d);
        }
        simd.reduce_sum_f64s(simd.add_f64s(simd.add_f64s(a, b), simd.add_f64s(c, d)))
    }
}

/// Σ first·second·weights for four pairs of factors, in single precision.
#[inline(always)]
pub fn rough_triple_products<S: pulp::Simd>(
    simd: S,
    factors: [[&[f32]; 2]; 4],
    weights: &[f32],
) -> [f32; 4] {
    let weights = S::as_simd_f32s(weights).0;
    let mut vectors = [[weights; 2]; 4];
    for (vectors, [first, second]) in vectors.iter_mut().zip(factors) {
        vectors[0] = &S::as_simd_f32s(first).0[..weights.len()];
        vectors[1] = &S::as_simd_f32s(second).0[..weights.len()];
    }
    let mut sums = [simd.splat_f32s(0.0); 4];
    for (row, &weight) in weights.iter().enumerate() {
        for (sum, [first, second]) in sums.iter_mut().zip(vectors) {
            *sum = simd.mul_add_e_f32s(simd.mul_f32s(first[row], second[row]), weight, *sum);
        }
    }
    let mut totals = [0.0; 4];
    for (total, sum) in totals.iter_mut().zip(sums) {
        *total = simd.reduce_sum_f32s(sum);
    }
    totals
}

vectorised! {
    /// The products of a few weighted features with the features of one panel.
    pub fn tile<'a, S>(
        simd, weighted: &'a [[f32; TILE_HEIGHT]], panel: &'a [f32],
    ) -> [[f32; PANEL_WIDTH]; TILE_HEIGHT] {
        let mut tile = [[0.0; PANEL_WIDTH]; TILE_HEIGHT];
        let panel = S::as_simd_f32s(panel).0.as_chunks::<3>().0;
        let strip_count = PANEL_WIDTH / (3 * S::F32_LANES);
        for strip in 0..strip_count {
            let [mut a, mut b, mut c, mut d] = [[simd.splat_f32s(0.0); 3]; TILE_HEIGHT];
            for (factors, row) in weighted.iter().zip(panel.chunks_exact(strip_count)) {
                a = add_products(simd, factors[0], row[strip], a);
                b = add_products(simd, factors[1], row[strip], b);
                c = add_products(simd, factors[2], row[strip], c);
                d = add_products(simd, factors[3], row[strip], d);
            }
            for (row, sums) in tile.iter_mut().zip([a, b, c, d]) {
                S::as_mut_simd_f32s(row).0[3 * strip..][..3].copy_from_slice(&sums);
            }
        }
        tile
    }
}

#[inline(always)]
fn add_products<S: pulp::Simd>(
    simd: S,
    factor: f32,
    values: [S::f32s; 3],
    sums: [S::f32s; 3],
) -> [S::f32s; 3] {
    let factor = simd.splat_f32s(factor);
    [
        simd.mul_add_e_f32s(factor, values[0], sums[0]),
        simd.mul_add_e_f32s(factor, values[1], sums[1]),
        simd.mul_add_e_f32s(factor, values[2], sums[2]),
    ]
}

vectorised! {
    /// Gives each time its share of the intervals before and after it.
    pub fn spread<'a, S>(
        _simd, intervals: &'a [f64], half_steps: &'a [f64], weights: &'a mut [f64],
    ) -> () {
        weights[0] = intervals[0] * half_steps[0];
        let before = intervals.iter().zip(half_steps);
        let after = intervals[1..].iter().zip(&half_steps[1..]);
        for (weight, (before, after)) in weights[1..].iter_mut().zip(before.zip(after)) {
            *weight = before.0 * before.1 + after.0 * after.1;
        }
    }
}

vectorised! {
    /// Rounds to single precision, and flushes what is negligible to zero.
    pub fn roughen<'a, S>(_simd, exact: &'a [f64], rough: &'a mut [f32]) -> () {
        for (rough, &exact) in rough.iter_mut().zip(exact) {
            let value = exact as f32;
            *rough = if value.abs() < NEGLIGIBLE as f32 { 0.0 } else { value };
        }
    }
}
