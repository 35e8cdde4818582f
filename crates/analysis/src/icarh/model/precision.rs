//! One group's precision, and the draw of each pathway's `phi`. With the inverse at hand, a move of one
//! `phi` changes the determinant by that of a matrix over the pathway's members alone.

use std::f64::consts::FRAC_PI_2;

use ndarray::{Array2, Axis};
use rand::RngExt;

use super::dense::{Factor, add_scaled, cells, dot};
use super::{Pathway, Study, draw, pathway};
use crate::numerics::linalg::{Failure, add_product, product};
use crate::random::Random;

pub struct Precision {
    is_uniform: bool,
    /// The quantile of each `phi` in its prior, so that the prior of this is flat.
    levels: Vec<f64>,
    pub phi: Vec<f64>,
    pub matrix: Array2<f64>,
    pub inverse: Array2<f64>,
    pub log_determinant: f64,
}

/// A group's innovations, as far as `phi` depends on them.
pub struct Scatter<'a> {
    pub products: &'a Array2<f64>,
    pub samples: usize,
    pub sigma2: f64,
}

impl Precision {
    pub fn new(study: &Study, is_uniform: bool, random: &mut Random) -> Result<Self, Failure> {
        let mut precision = Self {
            is_uniform,
            levels: Vec::new(),
            phi: Vec::new(),
            matrix: Array2::zeros((0, 0)),
            inverse: Array2::zeros((0, 0)),
            log_determinant: 0.0,
        };
        for pathway in &study.pathways {
            // At the upper bound a lone pathway's precision is singular.
            let level = random.random_range(0.02..0.98);
            precision.levels.push(level);
            precision.phi.push(precision.phi_at(pathway, level));
        }
        precision.refresh(study)?;
        Ok(precision)
    }

    fn phi_at(&self, pathway: &Pathway, level: f64) -> f64 {
        let share = match self.is_uniform {
            true => level,
            false => libm::sin(FRAC_PI_2 * level).powi(2),
        };
        pathway.lower + share * (pathway.upper - pathway.lower)
    }

    /// Computes all afresh from `phi`, so that the rounding errors of the updates do not add up.
    pub fn refresh(&mut self, study: &Study) -> Result<(), Failure> {
        self.matrix = pathway::precision(study.features(), &study.pathways, &self.phi);
        let factor = Factor::of(&self.matrix)?;
        (self.inverse, self.log_determinant) = (factor.inverse(), factor.log_determinant());
        Ok(())
    }

    /// The multiply-adds of one [`Self::draw`], weighted by how slowly they run.
    pub fn cost(pathway: &Pathway, features: usize) -> usize {
        let members = pathway.members.len();
        members * (features * (features + members) + 20 * members * members)
    }

    pub fn draw(
        &mut self,
        pathways: &[Pathway],
        at: usize,
        scatter: &Scatter,
        random: &mut Random,
    ) -> Result<(), Failure> {
        let (pathway, count) = (&pathways[at], pathways.len() as f64);
        let weights = cells(&pathway.weights);
        let slope = dot(weights, cells(&pathway.block(scatter.products))) / scatter.sigma2;
        let covariance = Factor::of(&pathway.block(&self.inverse))?;
        let (marginal, base) = (covariance.inverse(), covariance.log_determinant());

        let (mut moved, mut gain) = (Factor::new(pathway.members.len()), Ok(0.0));
        let level = draw::slice(random, (self.levels[at], 0.0), 0.0..1.0, |level| {
            let step = (self.phi_at(pathway, level) - self.phi[at]) / count;
            moved.cells.copy_from_slice(cells(&marginal));
            add_scaled(&mut moved.cells, -step, weights);
            gain = moved.factorise().map(|()| moved.log_determinant() + base);
            gain.map_or(f64::NEG_INFINITY, |gain| {
                (scatter.samples as f64 * gain + step * slope) / 2.0
            })
        });
        self.log_determinant += gain?;
        let phi = self.phi_at(pathway, level);
        let step = (phi - self.phi[at]) / count;
        (self.levels[at], self.phi[at]) = (level, phi);
        pathway.add_to(&mut self.matrix, -step);

        // Taking D from the precision adds V (D + D G D) V to its inverse V, G being the members' new block of V.
        let mut middle = &pathway.weights * step;
        let half = product(moved.inverse_root().view(), middle.view());
        add_product(&mut middle, half.t(), half.view());
        let rows = self.inverse.select(Axis(0), &pathway.members);
        let weighted = product(middle.view(), rows.view());
        add_product(&mut self.inverse, rows.t(), weighted.view());
        Ok(())
    }
}
