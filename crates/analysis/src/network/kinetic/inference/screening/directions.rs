//! Bounds on the products of all terms with the residual, from a few directions that nearly span it.
//!
//! The products with each direction are computed once. What they leave of a term's product is at
//! most the length of the term outside the directions times that of the residual.

use super::design::TermMatrix;
use crate::numerics::simd::{add_scaled, dot, vectorised};

/// More would cost more to read than they save. The set then starts again.
const MAX_DIRECTIONS: usize = 16;

pub struct Directions<'a> {
    design: &'a TermMatrix,
    /// Orthonormal.
    vectors: Vec<Vec<f64>>,
    /// For each direction, its rough product with every term.
    products: Vec<Vec<f32>>,
    /// At least the length of each term's column outside the directions, or -∞ once it is excluded.
    remainders: Vec<f32>,
}

impl<'a> Directions<'a> {
    pub fn new(design: &'a TermMatrix) -> Self {
        let remainders = vec![1.0; design.term_count()];
        Self {
            design,
            vectors: Vec::new(),
            products: Vec::new(),
            remainders,
        }
    }

    /// Extends the directions so that they span `residual`.
    pub fn include(&mut self, residual: &[f64]) {
        if self.vectors.len() == MAX_DIRECTIONS {
            (self.vectors, self.products) = (Vec::new(), Vec::new());
            let followed = self
                .remainders
                .iter_mut()
                .filter(|remainder| **remainder >= 0.0);
            followed.for_each(|remainder| *remainder = 1.0);
        }
        // Orthogonalising twice leaves no more than rounding error along the others.
        let (_, rest) = self.project(residual);
        let (_, mut vector) = self.project(&rest);
        let length = dot(&vector, &vector).sqrt();
        if length < 1e-6 {
            return;
        }
        vector.iter_mut().for_each(|value| *value /= length);
        let products = self.design.rough_products(&self.design.weights(&vector));
        shorten(&mut self.remainders, &products, &self.design.slacks);
        self.products.push(products);
        self.vectors.push(vector);
    }

    /// Keeps a term from being a suspect again.
    pub fn exclude(&mut self, term: u32) {
        self.remainders[term as usize] = f32::NEG_INFINITY;
    }

    /// A value that some term's product with the first direction reaches in size.
    pub fn reached(&self) -> f32 {
        let products = self
            .products
            .iter()
            .take(1)
            .flatten()
            .zip(&self.design.slacks);
        products.fold(0.0, |most, (product, slack)| {
            (product.abs() - slack).max(most)
        })
    }

    /// In order, every term whose product with `residual` might reach `threshold` in size.
    pub fn suspects(&self, residual: &[f64], threshold: f64) -> Vec<u32> {
        let (shares, rest) = self.project(residual);
        let shares: Vec<f32> = shares.iter().map(|&share| share as f32).collect();
        // The margins cover the rounding of the bounds themselves.
        let rest = dot(&rest, &rest).sqrt() as f32 + 1e-6;
        find_suspects(self, &shares, rest, threshold as f32 - 1e-6)
    }

    fn project(&self, vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut rest = vector.to_vec();
        let remove = |direction: &Vec<f64>| {
            let share = dot(direction, &rest);
            add_scaled(&mut rest, -share, direction);
            share
        };
        (self.vectors.iter().map(remove).collect(), rest)
    }
}

vectorised! {
    fn shorten<'a, S>(_simd, remainders: &'a mut [f32], products: &'a [f32], slacks: &'a [f32]) -> () {
        for (remainder, (product, slack)) in remainders.iter_mut().zip(products.iter().zip(slacks)) {
            let certain = (product.abs() - slack).max(0.0);
            let square = *remainder * *remainder - certain * certain;
            *remainder = remainder.min((square.max(0.0) + 4.0 * f32::EPSILON).sqrt());
        }
    }
}

vectorised! {
    fn find_suspects<'a, S>(
        simd, directions: &'a Directions<'a>, shares: &'a [f32], rest: f32, threshold: f32,
    ) -> Vec<u32> {
        let total_share: f32 = shares.iter().map(|share| share.abs()).sum();
        let (remainders, slacks) = (&directions.remainders, &directions.design.slacks);
        let mut suspects = Vec::new();
        let width = 4 * S::F32_LANES;
        let whole = remainders.len() / width * width;
        for start in (0..whole).step_by(width) {
            let mut sums = [simd.splat_f32s(0.0); 4];
            for (&share, products) in shares.iter().zip(&directions.products) {
                let products = S::as_simd_f32s(&products[start..start + width]).0;
                for part in 0..4 {
                    sums[part] = simd.mul_add_e_f32s(simd.splat_f32s(share), products[part], sums[part]);
                }
            }
            let remainders = S::as_simd_f32s(&remainders[start..start + width]).0;
            let slacks = S::as_simd_f32s(&slacks[start..start + width]).0;
            let mut bounds = [simd.splat_f32s(0.0); 4];
            for part in 0..4 {
                let bound = simd.abs_f32s(sums[part]);
                let bound = simd.mul_add_e_f32s(remainders[part], simd.splat_f32s(rest), bound);
                bounds[part] = simd.mul_add_e_f32s(slacks[part], simd.splat_f32s(total_share), bound);
            }
            let [a, b, c, d] = bounds;
            let highest = simd.max_f32s(simd.max_f32s(a, b), simd.max_f32s(c, d));
            if simd.reduce_max_f32s(highest) >= threshold {
                let bounds: &[f32] = pulp::bytemuck::cast_slice(&bounds);
                let mut flags = 0;
                for (lane, &bound) in bounds.iter().enumerate() {
                    flags |= u32::from(bound >= threshold) << lane;
                }
                while flags != 0 {
                    suspects.push(start as u32 + flags.trailing_zeros());
                    flags &= flags - 1;
                }
            }
        }
        // The few terms that fill no whole vectors are simply computed.
        let last = (whole..remainders.len()).filter(|&term| remainders[term] >= 0.0);
        suspects.extend(last.map(|term| term as u32));
        suspects
    }
}
