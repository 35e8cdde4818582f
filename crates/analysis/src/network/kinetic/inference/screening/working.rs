//! The working set's terms that have never moved, with bounds that show which of them might.
//!
//! A term's product with the residual is computed once. From then on the sketch follows it, to
//! within the term's length outside the sketch times the way that the residual has gone out there.

use super::design::{TermMatrix, Weights};
use super::sketch::RANK;
use crate::numerics::simd::{distance, vectorised};

const LANES: usize = 16;
/// Covers the rounding of the bounds themselves, which are sums of values up to 1.
const ROUNDING: f32 = 1e-5;

pub struct Working<'a> {
    design: &'a TermMatrix,
    /// In order of admission. A place is a position here.
    terms: Vec<u32>,
    blocks: Vec<Block>,
    /// The residual's part outside the sketch at the last scan.
    rest: Vec<f64>,
    /// The distances between those parts in successive scans, added up.
    travelled: f64,
}

/// A term's product is within `allowance + outside * travelled` of `base + along · coordinates`.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block {
    along: [[f32; LANES]; RANK],
    outside: [f32; LANES],
    base: [f32; LANES],
    allowance: [f32; LANES],
}

/// A term that is close to moving.
pub struct Near {
    pub term: u32,
    pub place: u32,
    /// At least the size of its product with the residual that was scanned.
    pub size: f64,
}

impl<'a> Working<'a> {
    pub fn new(design: &'a TermMatrix, response: &[f64]) -> Self {
        let (_, rest) = design.sketch.split(response);
        Self {
            design,
            terms: Vec::new(),
            blocks: Vec::new(),
            rest,
            travelled: 0.0,
        }
    }

    /// The number of terms ever admitted.
    pub fn count(&self) -> usize {
        self.terms.len()
    }

    pub fn admit(&mut self, term: u32) {
        let (block, lane) = (self.terms.len() / LANES, self.terms.len() % LANES);
        if lane == 0 {
            let (zeros, allowance) = ([0.0; LANES], [f32::NEG_INFINITY; LANES]);
            self.blocks.push(Block {
                along: [zeros; RANK],
                outside: zeros,
                base: zeros,
                allowance,
            });
        }
        let (block, coordinates) = (
            &mut self.blocks[block],
            self.design.coordinates(term as usize),
        );
        block
            .along
            .iter_mut()
            .zip(coordinates.along)
            .for_each(|(row, share)| row[lane] = share);
        (block.outside[lane], block.allowance[lane]) = (coordinates.outside, f32::INFINITY);
        self.terms.push(term);
    }

    /// Stops following a term, which has moved.
    pub fn release(&mut self, place: u32) {
        let place = place as usize;
        self.blocks[place / LANES].allowance[place % LANES] = f32::NEG_INFINITY;
    }

    /// In falling order, the terms whose product with `residual` might reach `threshold` in size.
    pub fn scan(&mut self, residual: &[f64], weights: &Weights, threshold: f64) -> Vec<Near> {
        let (along, rest) = self.design.sketch.split(residual);
        self.travelled += distance(&rest, &self.rest);
        self.rest = rest;
        let travelled = self.travelled as f32;
        let least = threshold as f32 - ROUNDING * (1.0 + travelled);

        let mut near = Vec::new();
        let suspects = find_suspects(&self.blocks, &along, travelled, least);
        let terms = suspects
            .iter()
            .map(|&(place, _)| self.terms[place as usize]);
        let products = self.design.rough_products_of(terms, weights);
        for (&(place, followed), (product, slack)) in suspects.iter().zip(products) {
            let term = self.terms[place as usize];
            let (block, lane) = (
                &mut self.blocks[place as usize / LANES],
                place as usize % LANES,
            );
            block.base[lane] = product - followed;
            block.allowance[lane] = slack - block.outside[lane] * travelled;
            let size = f64::from(product.abs() + slack);
            if size >= threshold {
                near.push(Near { term, place, size });
            }
        }
        near.sort_unstable_by_key(|near| std::cmp::Reverse(near.term));
        near
    }
}

vectorised! {
    /// The places whose bounds reach `least`, each with the part of its product inside the sketch.
    fn find_suspects<'a, S>(
        simd, blocks: &'a [Block], along: &'a [f32; RANK], travelled: f32, least: f32,
    ) -> Vec<(u32, f32)> {
        let mut suspects = Vec::new();
        let travelled = simd.splat_f32s(travelled);
        for (index, block) in blocks.iter().enumerate() {
            let (mut followed, mut bounds) = ([0.0; LANES], [0.0; LANES]);
            let mut highest = simd.splat_f32s(f32::NEG_INFINITY);
            for part in 0..LANES / S::F32_LANES {
                let mut sum = simd.splat_f32s(0.0);
                for (row, &share) in block.along.iter().zip(along) {
                    sum = simd.mul_add_e_f32s(simd.splat_f32s(share), S::as_simd_f32s(row).0[part], sum);
                }
                let estimate = simd.add_f32s(sum, S::as_simd_f32s(&block.base).0[part]);
                let outside = S::as_simd_f32s(&block.outside).0[part];
                let allowance = S::as_simd_f32s(&block.allowance).0[part];
                let error = simd.mul_add_e_f32s(outside, travelled, allowance);
                let bound = simd.add_f32s(simd.abs_f32s(estimate), error);
                S::as_mut_simd_f32s(&mut followed).0[part] = sum;
                S::as_mut_simd_f32s(&mut bounds).0[part] = bound;
                highest = simd.max_f32s(highest, bound);
            }
            if simd.reduce_max_f32s(highest) >= least {
                for lane in (0..LANES).filter(|&lane| bounds[lane] >= least) {
                    suspects.push(((index * LANES + lane) as u32, followed[lane]));
                }
            }
        }
        suspects
    }
}
