//! One feature given the others: `theta` and the subjects' variance with all coefficients and subject
//! effects integrated out, then the coefficients with their horseshoe, then the subject effects.
//! The draws are valid in that order only.

use ndarray::Array2;

use super::dense::{Factor, dot};
use super::{Effects, Priors, Study, draw};
use crate::numerics::linalg::Failure;
use crate::random::{Random, standard_normal};

/// The subjects' variance is inverse gamma with shape 1 and this scale.
const SUBJECT_SCALE: f64 = 0.1;
/// A round of the coefficients and their scales costs little beside the slice samples, and helps `beta` to mix.
const HORSESHOE_ROUNDS: usize = 3;

#[derive(Debug, Clone)]
pub struct Feature {
    pub effects: Effects,
    pub subject_variance: f64,
    /// The squares of the horseshoe's global and local scales.
    global: f64,
    local: Vec<f64>,
}

impl Feature {
    pub fn new(study: &Study) -> Self {
        Self {
            effects: Effects {
                coefficients: vec![0.0; 2 + study.omic.ncols()],
                subjects: vec![0.0; study.subjects()],
                theta: 0.0,
            },
            subject_variance: SUBJECT_SCALE,
            global: 1.0,
            local: vec![1.0; study.omic.ncols()],
        }
    }

    /// A half-t scale is a mixture of inverse gammas, whose mixing variable is drawn and thrown away.
    fn draw_scales(&mut self, tau: f64, random: &mut Random) {
        let (shape, mut squares) = ((tau + 1.0) / 2.0, 0.0);
        for (local, beta) in self.local.iter_mut().zip(&self.effects.coefficients[2..]) {
            let mixing = draw::inverse_gamma(random, shape, 1.0 + tau / *local);
            let scale = tau / mixing + beta * beta / (2.0 * self.global);
            *local = draw::inverse_gamma(random, shape, scale);
            squares += beta * beta / (2.0 * *local);
        }
        let mixing = draw::inverse_gamma(random, 1.0, 1.0 + 1.0 / self.global);
        let shape = (self.local.len() + 1) as f64 / 2.0;
        self.global = draw::inverse_gamma(random, shape, 1.0 / mixing + squares);
    }
}

/// A predictor or the response. Filtered, it is `now - theta * before`.
#[derive(Default)]
struct Column {
    now: Vec<f64>,
    before: Vec<f64>,
    /// By power of `theta`: each subject's filtered values, summed with the loadings of its effect.
    sums: [Vec<f64>; 3],
}

impl Column {
    /// `offsets` is taken off the present values alone.
    fn fill(&mut self, times: usize, value: impl Fn(usize) -> f64, offsets: &[f64]) {
        self.now.clear();
        self.before.clear();
        self.sums.iter_mut().for_each(Vec::clear);
        for start in (0..offsets.len()).step_by(times) {
            let (mut previous, mut now, mut before) = (0.0, 0.0, 0.0);
            for (sample, offset) in (start..).zip(&offsets[start..start + times]) {
                self.before.push(previous);
                before += previous;
                previous = value(sample);
                self.now.push(previous - offset);
                now += previous - offset;
            }
            self.sums[0].push(now);
            self.sums[1].push(self.now[start] - now - before);
            self.sums[2].push(before);
        }
    }

    fn sum(&self, subject: usize, theta: f64) -> f64 {
        self.sums[0][subject] + theta * (self.sums[1][subject] + theta * self.sums[2][subject])
    }
}

/// The inner products of two columns, as polynomials in `theta`.
#[derive(Clone, Copy, Default)]
struct Products {
    samples: [f64; 3],
    subjects: [f64; 5],
}

impl Products {
    fn of(a: &Column, b: &Column) -> Self {
        let mut subjects = [0.0; 5];
        for (i, left) in a.sums.iter().enumerate() {
            for (j, right) in b.sums.iter().enumerate() {
                subjects[i + j] += dot(left, right);
            }
        }
        let crossed = dot(&a.now, &b.before) + dot(&a.before, &b.now);
        Self {
            samples: [dot(&a.now, &b.now), -crossed, dot(&a.before, &b.before)],
            subjects,
        }
    }

    /// What is left once the subject effects have taken their `share`.
    #[inline(always)]
    fn at(&self, theta: f64, share: f64) -> f64 {
        let ([a, b, c], [p, q, r, s, t]) = (self.samples, self.subjects);
        a + theta * (b + theta * c)
            - share * (p + theta * (q + theta * (r + theta * (s + theta * t))))
    }
}

/// The design that all features share, with room for one response at a time.
pub struct Regression {
    times: usize,
    priors: Priors,
    predictors: Vec<Column>,
    response: Column,
    /// The lower triangle over the predictors, row by row.
    gram: Vec<Products>,
    /// Of the response with each predictor, and last with itself.
    crossed: Vec<Products>,
    /// The prior precision of each coefficient.
    penalties: Vec<f64>,
    factor: Factor,
    /// The coefficients' mean, times the transposed factor of their precision.
    rotated: Vec<f64>,
}

impl Regression {
    pub fn new(study: &Study, priors: Priors) -> Self {
        let order = 2 + study.omic.ncols();
        let mut regression = Self {
            times: study.times,
            priors,
            predictors: (0..order).map(|_| Column::default()).collect(),
            response: Column::default(),
            gram: Vec::new(),
            crossed: Vec::new(),
            penalties: (0..order)
                .map(|at| if at < 2 { priors.effect_precision } else { 1.0 })
                .collect(),
            factor: Factor::new(order),
            rotated: vec![0.0; order],
        };
        regression.read_predictors(study);
        regression
    }

    /// Needed again whenever a value of the second omic changes.
    pub fn read_predictors(&mut self, study: &Study) {
        let zeros = vec![0.0; study.samples()];
        for (at, column) in self.predictors.iter_mut().enumerate() {
            let value = |sample: usize| match at {
                0 => 1.0,
                1 => study.dose[sample],
                _ => study.omic[[sample, at - 2]],
            };
            column.fill(self.times, value, &zeros);
        }
        self.gram.clear();
        for (row, a) in self.predictors.iter().enumerate() {
            (self.gram).extend(self.predictors[..=row].iter().map(|b| Products::of(a, b)));
        }
    }

    /// `offsets` has the mean of each of the feature's innovations, given those of the other features.
    pub fn read_response(&mut self, values: &Array2<f64>, feature: usize, offsets: &[f64]) {
        (self.response).fill(self.times, |sample| values[[sample, feature]], offsets);
        let columns = self.predictors.iter().chain([&self.response]);
        self.crossed.clear();
        (self.crossed).extend(columns.map(|column| Products::of(&self.response, column)));
    }

    pub fn draw(
        &mut self,
        feature: &mut Feature,
        sigma2: f64,
        random: &mut Random,
    ) -> Result<(), Failure> {
        self.penalise(feature);
        let (theta, variance) = (feature.effects.theta, feature.subject_variance);
        let mut density = |theta| self.log_marginal(theta, variance, sigma2);
        let theta = draw::slice(random, (theta, density(theta)), -1.0..1.0, density);
        let variance = draw::variance(random, variance, |variance, logged| {
            self.log_marginal(theta, variance, sigma2) - logged - SUBJECT_SCALE / variance
        });
        (feature.effects.theta, feature.subject_variance) = (theta, variance);

        let share = variance / (sigma2 + variance * self.loading(theta));
        for _ in 0..if feature.local.is_empty() {
            1
        } else {
            HORSESHOE_ROUNDS
        } {
            self.penalise(feature);
            self.solve(theta, share, sigma2)?;
            let coefficients = &mut feature.effects.coefficients;
            for (coefficient, mean) in coefficients.iter_mut().zip(&self.rotated) {
                *coefficient = mean + standard_normal(random);
            }
            self.factor.solve_upper(coefficients);
            feature.draw_scales(self.priors.tau, random);
        }
        for (subject, effect) in feature.effects.subjects.iter_mut().enumerate() {
            let terms = self.predictors.iter().zip(&feature.effects.coefficients);
            let explained: f64 = (terms.map(|(column, by)| by * column.sum(subject, theta))).sum();
            *effect = share * (self.response.sum(subject, theta) - explained)
                + (sigma2 * share).sqrt() * standard_normal(random);
        }
        Ok(())
    }

    fn penalise(&mut self, feature: &Feature) {
        for (penalty, local) in self.penalties[2..].iter_mut().zip(&feature.local) {
            *penalty = 1.0 / (feature.global * local);
        }
    }

    /// The squared length of a subject effect's loadings: 1 at the first time, and `1 - theta` after it.
    fn loading(&self, theta: f64) -> f64 {
        1.0 + (self.times - 1) as f64 * (1.0 - theta) * (1.0 - theta)
    }

    /// Factorises the coefficients' precision, and gives the weighted sum of squares that they leave.
    fn solve(&mut self, theta: f64, share: f64, sigma2: f64) -> Result<f64, Failure> {
        let (order, weight) = (self.predictors.len(), 1.0 / sigma2);
        for (row, cells) in self.factor.cells.chunks_exact_mut(order).enumerate() {
            let gram = &self.gram[row * (row + 1) / 2..][..=row];
            for (cell, products) in cells.iter_mut().zip(gram) {
                *cell = weight * products.at(theta, share);
            }
            cells[row] += self.penalties[row];
            self.rotated[row] = weight * self.crossed[row].at(theta, share);
        }
        self.factor.factorise()?;
        self.factor.solve_lower(&mut self.rotated);
        Ok(weight * self.crossed[order].at(theta, share) - dot(&self.rotated, &self.rotated))
    }

    /// Up to a constant, with the coefficients and the subject effects integrated out.
    pub fn log_marginal(&mut self, theta: f64, variance: f64, sigma2: f64) -> f64 {
        let total = sigma2 + variance * self.loading(theta);
        let Ok(squares) = self.solve(theta, variance / total, sigma2) else {
            return f64::NEG_INFINITY;
        };
        let subjects = self.response.sums[0].len() as f64;
        -(subjects * libm::log(total / sigma2) + self.factor.log_determinant() + squares) / 2.0
    }
}
