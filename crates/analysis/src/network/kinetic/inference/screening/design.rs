//! The lasso's matrix, which is never stored: a standardised column of trapezoids for each term.
//!
//! A residual r is centred, so its product with the column of features i and j is
//! Σ w·xᵢ·xⱼ / length, where the weight w of a time is half of r·Δt from each adjoining interval.
//!
//! Vectors have a row per experiment and time. An interval is stored at the time that begins it,
//! and the last time of an experiment holds zero, like the padding at the end.

use ndarray::{Array2, aview1};
use rayon::prelude::*;

use super::kernels::{self, PANEL_WIDTH, ROW_BLOCK, TILE_HEIGHT};
use super::sketch::{Coordinates, SAMPLE_SIZE, Sketch};
use crate::network::kinetic::inference::{Courses, Term};
use crate::numerics::simd::{Aligned, add_scaled, dot, vectorised};

/// A column that centring shrinks below this share of its length holds only rounding error.
const CONSTANT_SHARE: f64 = 1e-13;
/// Single-precision values below this are made zero, since subnormal products are very slow.
pub const NEGLIGIBLE: f64 = 1e-11;

pub struct TermMatrix {
    feature_count: usize,
    row_count: usize,
    /// The rows with their padding.
    stride: usize,
    interval_count: usize,
    /// Half of each interval's length, as a share of the longest.
    half_steps: Vec<f64>,
    /// 1 in the rows that hold an interval.
    is_interval: Vec<f64>,
    /// The features, and after them a row of ones that is the second factor of a single feature.
    features: Aligned<f64>,
    rough_features: Aligned<f32>,
    /// The features again, by panel, then row, then feature. Empty if no term is a pair.
    panels: Aligned<f32>,
    columns: Vec<Column>,
    pub sketch: Sketch,
    coordinates: Vec<Coordinates>,
    /// Zero for a constant column.
    inverse_lengths: Vec<f64>,
    /// The columns' slacks again, to be read in bulk.
    pub slacks: Vec<f32>,
}

/// What a rough product needs to know of a column.
#[derive(Clone, Copy)]
struct Column {
    factors: [u32; 2],
    inverse_length: f32,
    /// The most by which a rough product with a vector of unit length can be wrong.
    slack: f32,
}

struct Built {
    column: Column,
    inverse_length: f64,
    values: Vec<f64>,
}

/// A vector as weights of the times, in both precisions.
pub struct Weights {
    exact: Aligned<f64>,
    rough: Aligned<f32>,
}

impl TermMatrix {
    pub fn new(courses: &Courses, terms: &[Term]) -> Self {
        let (times, feature_count) = (courses.times(), courses.feature_count());
        let row_count = courses.experiment_count() * times.len();
        let stride = row_count.next_multiple_of(ROW_BLOCK);
        let steps: Vec<f64> = times
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .chain([0.0])
            .collect();
        let longest = steps.iter().copied().fold(0.0, f64::max);
        let halves = steps.iter().map(|step| step / longest / 2.0);
        let mut half_steps: Vec<f64> = halves.cycle().take(row_count).collect();
        half_steps.resize(stride, 0.0);

        let mut features = Aligned::zeros((feature_count + 1) * stride);
        for (feature, row) in features.chunks_mut(stride).enumerate() {
            match feature < feature_count {
                true => row[..row_count].copy_from_slice(&courses.term(Term::Single(feature))),
                false => row[..row_count].fill(1.0),
            }
        }
        let mut rough_features = Aligned::zeros(features.len());
        kernels::roughen(&features, &mut rough_features);
        let factors = |term: &Term| match *term {
            Term::Single(feature) => [feature as u32, feature_count as u32],
            Term::Product(first, second) => [first as u32, second as u32],
        };
        let mut design = Self {
            feature_count,
            row_count,
            stride,
            interval_count: row_count - courses.experiment_count(),
            is_interval: half_steps
                .iter()
                .map(|&step| f64::from(step > 0.0))
                .collect(),
            half_steps,
            features,
            rough_features,
            panels: Aligned::zeros(0),
            columns: Vec::new(),
            sketch: Sketch::default(),
            coordinates: Vec::new(),
            inverse_lengths: Vec::new(),
            slacks: Vec::new(),
        };
        if terms.get(feature_count) == Some(&Term::Product(0, 1)) {
            design.panels = design.pack_panels();
        }
        let sampled = terms.iter().step_by(terms.len().div_ceil(SAMPLE_SIZE));
        let mut sample = Array2::zeros((sampled.len(), stride));
        for (mut row, term) in sample.outer_iter_mut().zip(sampled) {
            row.assign(&aview1(&design.build(factors(term)).values));
        }
        design.sketch = Sketch::new(&sample);
        let measure = |term| {
            let Built {
                column,
                inverse_length,
                values,
            } = design.build(factors(term));
            (column, (inverse_length, design.sketch.coordinates(&values)))
        };
        let measures = terms.par_iter().with_min_len(256).map(measure);
        (design.columns, (design.inverse_lengths, design.coordinates)) = measures.unzip();
        design.slacks = design.columns.iter().map(|column| column.slack).collect();
        design
    }

    pub fn term_count(&self) -> usize {
        self.columns.len()
    }

    pub fn interval_count(&self) -> usize {
        self.interval_count
    }

    pub fn is_constant(&self, term: usize) -> bool {
        self.inverse_lengths[term] == 0.0
    }

    pub fn coordinates(&self, term: usize) -> &Coordinates {
        &self.coordinates[term]
    }

    /// The feature's differences, centred and of unit length; zero if they are constant.
    pub fn response(&self, feature: usize) -> Vec<f64> {
        let values = self.feature(feature as u32);
        let pairs = values.windows(2).zip(&self.is_interval);
        let differences = pairs.map(|(pair, mask)| (pair[1] - pair[0]) * mask);
        let mut response: Vec<f64> = differences.chain([0.0]).collect();
        self.standardise(&mut response);
        response
    }

    pub fn column(&self, term: usize) -> Vec<f64> {
        self.build(self.columns[term].factors).values
    }

    pub fn weights(&self, vector: &[f64]) -> Weights {
        let (exact, rough) = (Aligned::zeros(self.stride), Aligned::zeros(self.stride));
        let mut weights = Weights { exact, rough };
        self.reweigh(vector, &mut weights);
        weights
    }

    pub fn reweigh(&self, vector: &[f64], weights: &mut Weights) {
        kernels::spread(vector, &self.half_steps, &mut weights.exact);
        kernels::roughen(&weights.exact, &mut weights.rough);
    }

    /// The product of a term's column with a centred vector.
    pub fn product(&self, term: usize, weights: &Weights) -> f64 {
        let [first, second] = self.columns[term]
            .factors
            .map(|feature| self.feature(feature));
        kernels::triple_product(first, second, &weights.exact) * self.inverse_lengths[term]
    }

    /// Each term's [`Self::product`] in single precision, and the most by which that is wrong.
    pub fn rough_products_of(
        &self,
        terms: impl Iterator<Item = u32>,
        weights: &Weights,
    ) -> impl Iterator<Item = (f32, f32)> {
        // Gathered in a loop of their own, the columns' cache misses overlap.
        let columns: Vec<Column> = terms.map(|term| self.columns[term as usize]).collect();
        let products = rough_products(self, &columns, &weights.rough);
        let slacks = columns.into_iter().map(|column| column.slack);
        products.into_iter().zip(slacks)
    }

    /// The rough product of every term. Those of the pairs are a triangle of X'·diag(w)·X.
    pub fn rough_products(&self, weights: &Weights) -> Vec<f32> {
        let mut products = vec![0.0; self.term_count()];
        let count = self.feature_count;
        let pair_count = if self.panels.is_empty() {
            0
        } else {
            count * (count - 1) / 2
        };
        if pair_count > 0 {
            let pairs = count..count + pair_count;
            self.fill_pair_sums(&weights.rough, &mut products[pairs.clone()]);
            for (sum, column) in products[pairs.clone()].iter_mut().zip(&self.columns[pairs]) {
                *sum *= column.inverse_length;
            }
        }
        for others in [0..count, count + pair_count..self.term_count()] {
            let sums = rough_products(self, &self.columns[others.clone()], &weights.rough);
            products[others].copy_from_slice(&sums);
        }
        products
    }

    fn fill_pair_sums(&self, weights: &[f32], sums: &mut [f32]) {
        let count = self.feature_count;
        let mut weighted = vec![[0.0; TILE_HEIGHT]; self.row_count];
        for top in (0..count - 1).step_by(TILE_HEIGHT) {
            let firsts = top..(top + TILE_HEIGHT).min(count);
            for (place, first) in firsts.clone().enumerate() {
                let values = self.rough_feature(first as u32).iter().zip(weights);
                for (row, (value, weight)) in weighted.iter_mut().zip(values) {
                    row[place] = value * weight;
                }
            }
            let panels = self
                .panels
                .chunks_exact(self.row_count * PANEL_WIDTH)
                .enumerate();
            for (panel, values) in panels.skip((top + 1) / PANEL_WIDTH) {
                let left = panel * PANEL_WIDTH;
                for (first, row) in firsts.clone().zip(&kernels::tile(&weighted, values)) {
                    let (start, end) = (left.max(first + 1), (left + PANEL_WIDTH).min(count));
                    if start < end {
                        let pair = first * (2 * count - first - 1) / 2 + start - first - 1;
                        sums[pair..][..end - start].copy_from_slice(&row[start - left..end - left]);
                    }
                }
            }
        }
    }

    fn pack_panels(&self) -> Aligned<f32> {
        let mut panels =
            Aligned::zeros(self.feature_count.next_multiple_of(PANEL_WIDTH) * self.row_count);
        for feature in 0..self.feature_count {
            let start =
                feature / PANEL_WIDTH * PANEL_WIDTH * self.row_count + feature % PANEL_WIDTH;
            let values = &self.rough_feature(feature as u32)[..self.row_count];
            for (slot, &value) in panels[start..].iter_mut().step_by(PANEL_WIDTH).zip(values) {
                *slot = value;
            }
        }
        panels
    }

    fn build(&self, factors: [u32; 2]) -> Built {
        let [first, second] = factors.map(|feature| self.feature(feature));
        let values: Vec<f64> = first.iter().zip(second).map(|(a, b)| a * b).collect();
        let mut trapezoids = self.trapezoids(&values);
        let inverse_length = self.standardise(&mut trapezoids);
        // The worst case of a sum in any order, with each factor rounded or flushed. Weights are
        // no longer than their vector, since no step is above 1.
        let rows = self.row_count as f64;
        let rounding = (rows + 40.0) * f64::from(f32::EPSILON) / 2.0 * dot(&values, &values).sqrt();
        let slack = ((rounding + 3.0 * rows * NEGLIGIBLE) * inverse_length) as f32;
        let column = Column {
            factors,
            inverse_length: inverse_length as f32,
            slack,
        };
        Built {
            column,
            inverse_length,
            values: trapezoids,
        }
    }

    fn trapezoids(&self, values: &[f64]) -> Vec<f64> {
        let mut trapezoids = vec![0.0; self.stride];
        let ends = values.iter().zip(&values[1..]).zip(&self.half_steps);
        for (trapezoid, ((start, end), half_step)) in trapezoids.iter_mut().zip(ends) {
            *trapezoid = (start + end) * half_step;
        }
        trapezoids
    }

    /// Centres the intervals and scales them to unit length, or to zero if they are constant.
    /// Returns the factor.
    fn standardise(&self, vector: &mut [f64]) -> f64 {
        let square_before = dot(vector, vector);
        // The second pass removes what rounding left of a mean far above the variation.
        for _ in 0..2 {
            let mean = dot(vector, &self.is_interval) / self.interval_count as f64;
            add_scaled(vector, -mean, &self.is_interval);
        }
        let length = dot(vector, vector).sqrt();
        // The floor keeps the inverse within single precision.
        let is_constant = length <= (CONSTANT_SHARE * square_before.sqrt()).max(1e-30);
        let factor = if is_constant { 0.0 } else { 1.0 / length };
        vector.iter_mut().for_each(|value| *value *= factor);
        factor
    }

    fn feature(&self, feature: u32) -> &[f64] {
        &self.features[feature as usize * self.stride..][..self.stride]
    }

    #[inline(always)]
    fn rough_feature(&self, feature: u32) -> &[f32] {
        &self.rough_features[feature as usize * self.stride..][..self.stride]
    }
}

vectorised! {
    /// Four columns at a time, which share the loads of the weights and hide each other's latency.
    fn rough_products<'a, S>(
        simd, design: &'a TermMatrix, columns: &'a [Column], weights: &'a [f32],
    ) -> Vec<f32> {
        let mut products = Vec::with_capacity(columns.len());
        for group in columns.chunks(4) {
            let mut factors = [[weights; 2]; 4];
            for (factors, column) in factors.iter_mut().zip(group) {
                let [first, second] = column.factors;
                *factors = [design.rough_feature(first), design.rough_feature(second)];
            }
            let sums = kernels::rough_triple_products(simd, factors, weights);
            for (sum, column) in sums.into_iter().zip(group) {
                products.push(sum * column.inverse_length);
            }
        }
        products
    }
}
