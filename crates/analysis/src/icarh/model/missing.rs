//! Draws of the missing values, one at a time. Each moves the innovations at its time and at the next.

use ndarray::{Array1, Array2};

use super::dense::{dot, row};
use super::precision::Precision;
use super::regression::Feature;
use super::{Study, draw, missing_cells};
use crate::numerics::moments::mean;
use crate::random::{Random, standard_normal};

pub struct Missing {
    pub values: Vec<[usize; 2]>,
    pub omic: Vec<[usize; 2]>,
    /// Of the random walk that the second omic follows from a standard normal start.
    pub step_variance: f64,
}

/// What the missing values depend on.
pub struct Given<'a> {
    pub features: &'a [Feature],
    pub precisions: &'a [Precision; 2],
    pub sigma2: f64,
}

/// A normal move, by the first two derivatives of the negative log density.
fn shift(slope: f64, curvature: f64, random: &mut Random) -> f64 {
    standard_normal(random) / curvature.sqrt() - slope / curvature
}

impl Missing {
    /// Starts each missing value at the mean of its feature.
    pub fn fill(study: &mut Study) -> Self {
        let [values, omic] = [&mut study.values, &mut study.omic].map(|matrix| {
            let cells = missing_cells(matrix);
            for mut column in matrix.columns_mut() {
                let centre = mean(column.iter().copied());
                column.mapv_inplace(|value| if value.is_nan() { centre } else { value });
            }
            cells
        });
        Self {
            values,
            omic,
            step_variance: 1.0,
        }
    }

    pub fn draw_values(
        &self,
        study: &mut Study,
        innovations: &mut Array2<f64>,
        given: &Given,
        random: &mut Random,
    ) {
        for &[sample, feature] in &self.values {
            let weights = row(&given.precisions[study.group_of(sample)].matrix, feature);
            let theta = given.features[feature].effects.theta;
            let has_next = !(sample + 1).is_multiple_of(study.times);
            let loadings = &[1.0, -theta][..1 + usize::from(has_next)];
            let slopes = (sample..).zip(loadings);
            let slope: f64 = (slopes.map(|(at, by)| by * dot(weights, row(innovations, at)))).sum();
            let curvature = dot(loadings, loadings);
            let shift = shift(slope / given.sigma2, curvature / given.sigma2, random);
            study.values[[sample, feature]] += shift;
            for (at, by) in (sample..).zip(loadings) {
                innovations[[at, feature]] += shift * by;
            }
        }
    }

    pub fn draw_omic(
        &mut self,
        study: &mut Study,
        innovations: &mut Array2<f64>,
        given: &Given,
        random: &mut Random,
    ) {
        let (times, border) = (study.times, study.groups()[1].start);
        let alike =
            |a: &[usize; 2], b: &[usize; 2]| a[1] == b[1] && (a[0] < border) == (b[0] < border);
        for cells in self.omic.chunk_by(alike) {
            let [first, column] = cells[0];
            let precision = &given.precisions[study.group_of(first)].matrix;
            let effects = given.features.iter().map(|feature| &feature.effects);
            let now = Array1::from_iter(effects.clone().map(|each| -each.coefficients[2 + column]));
            let next = effects
                .zip(&now)
                .map(|(each, now)| -each.theta * now)
                .collect();
            let loadings = [now, next].map(|loading: Array1<f64>| {
                let weighted = precision.dot(&loading) / given.sigma2;
                (loading, weighted)
            });
            for &[sample, _] in cells {
                let (time, value) = (sample % times, study.omic[[sample, column]]);
                let (has_next, weight) = (time + 1 < times, 1.0 / self.step_variance);
                let (mut slope, mut curvature) = match time {
                    0 => (value, 1.0),
                    _ => (weight * (value - study.omic[[sample - 1, column]]), weight),
                };
                if has_next {
                    slope += weight * (value - study.omic[[sample + 1, column]]);
                    curvature += weight;
                }
                let loadings = &loadings[..1 + usize::from(has_next)];
                for (at, (loading, weighted)) in (sample..).zip(loadings) {
                    slope += weighted.dot(&innovations.row(at));
                    curvature += weighted.dot(loading);
                }
                let shift = shift(slope, curvature, random);
                study.omic[[sample, column]] += shift;
                for (at, (loading, _)) in (sample..).zip(loadings) {
                    innovations.row_mut(at).scaled_add(shift, loading);
                }
            }
        }
        self.draw_step_variance(study, random);
    }

    /// Its square, not itself, is inverse gamma with shape and scale 1, as in the R package.
    fn draw_step_variance(&mut self, study: &Study, random: &mut Random) {
        let (mut steps, mut squares) = (0.0, 0.0);
        for sample in (0..study.samples()).filter(|sample| sample % study.times > 0) {
            for (now, before) in row(&study.omic, sample)
                .iter()
                .zip(row(&study.omic, sample - 1))
            {
                steps += 1.0;
                squares += (now - before) * (now - before);
            }
        }
        self.step_variance = draw::variance(random, self.step_variance, |variance, logged| {
            -(2.0 + steps / 2.0) * logged - (1.0 / variance + squares / 2.0) / variance
        });
    }
}
