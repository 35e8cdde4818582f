//! Averages over the rate laws of one target, by Gibbs sampling.
//!
//! A law has the target's own term, a constant, and a few places that are each empty or hold a
//! source. One place at a time is filled again from all candidates, with the coefficients integrated
//! out, so that features with like curves share the credit. The chances of each draw are what is
//! averaged, and not the draws. The size of the misfit in each course is drawn in between.

use std::sync::LazyLock;

use rand::RngExt;

use super::design::Regression;
use super::misfit::Misfit;
use crate::numerics::simd::{add_scaled, vectorised};
use crate::random::{Random, standard_normal};

/// The most sources in a law.
const PLACES: usize = 7;
const CHAINS: usize = 2;
/// Through all places, in each chain.
const SETTLING_SWEEPS: usize = 4;
const SWEEPS: usize = 10;

/// The prior odds that a place is filled, shared among at least so many candidates.
const FILLED_ODDS: f64 = 0.4;
const MIN_RIVALS: usize = 20;
/// Priors of coefficients, per span of a course and for levels near 1. Those of sources are cut off at 0.
const LOSS_MEAN: f64 = 5.0;
const LOSS_DEVIATION: f64 = 8.0;
const SOURCE_DEVIATION: f64 = 4.0;
const CONSTANT_DEVIATION: f64 = 2.0;
/// The last two follow the target's spread, but weakly: a level that barely moves may turn over fast.
const TYPICAL_SPREAD: f64 = 0.3;
const PACE_POWER: f64 = 0.3;

/// What the data say of each column as a source of the target.
pub struct Posterior {
    pub chances: Vec<f64>,
    /// The mean coefficient among the laws that have the column.
    pub coefficients: Vec<f64>,
    /// The mean rate constant of the target's own loss.
    pub loss: f64,
}

pub fn sample(regression: &Regression, target: usize, random: &mut Random) -> Posterior {
    let width = regression.columns.ncols();
    let mut sums = Posterior {
        chances: vec![0.0; width],
        coefficients: vec![0.0; width],
        loss: 0.0,
    };
    for _ in 0..CHAINS {
        let mut chain = Chain::new(regression, target);
        for _ in 0..SETTLING_SWEEPS {
            chain.sweep(None, random);
        }
        for _ in 0..SWEEPS {
            chain.sweep(Some(&mut sums), random);
        }
    }
    let count = (CHAINS * SWEEPS) as f64;
    for (chance, coefficient) in sums.chances.iter_mut().zip(&mut sums.coefficients) {
        *coefficient /= *chance;
        *chance = (*chance / count).min(1.0);
    }
    sums.loss /= count;
    sums
}

struct Chain<'a> {
    regression: &'a Regression<'a>,
    places: [Option<usize>; PLACES],
    misfit: Misfit<'a>,
    /// The prior precision of a source's coefficient.
    precision: f64,
    /// Of each row.
    weights: Vec<f64>,
    /// The weighted product of each column with itself, and with the response.
    squares: Vec<f64>,
    products: Vec<f64>,
    /// The target's own term, the constant, and the sources.
    terms: Vec<Term>,
}

struct Term {
    column: usize,
    /// Of its coefficient, beforehand.
    mean: f64,
    precision: f64,
    /// Its weighted product with every column.
    products: Vec<f64>,
}

/// The law without one place: a Cholesky factor of its precision, and its response solved by that.
struct Fit {
    lower: Vec<Vec<f64>>,
    solved: Vec<f64>,
}

/// The chance that each column fills a free place, and its coefficient if it does.
struct Offer {
    chances: Vec<f64>,
    coefficients: Vec<f64>,
}

impl<'a> Chain<'a> {
    fn new(regression: &'a Regression, target: usize) -> Self {
        let width = regression.columns.ncols();
        let pace = libm::pow(regression.spread / TYPICAL_SPREAD, PACE_POWER);
        let term = |column, mean, deviation: f64| Term {
            column,
            mean,
            precision: deviation.powi(-2),
            products: Vec::new(),
        };
        Self {
            regression,
            places: [None; PLACES],
            misfit: Misfit::new(regression),
            precision: (SOURCE_DEVIATION * pace).powi(-2),
            weights: Vec::new(),
            squares: Vec::new(),
            products: Vec::new(),
            terms: vec![
                term(target, -LOSS_MEAN, LOSS_DEVIATION),
                term(width - 1, 0.0, CONSTANT_DEVIATION * pace),
            ],
        }
    }

    fn sweep(&mut self, mut sums: Option<&mut Posterior>, random: &mut Random) {
        self.weigh();
        let mut unchanged: Option<Offer> = None;
        for place in 0..PLACES {
            let left = self.places[place].take().and_then(|column| {
                let at = self.terms.iter().position(|term| term.column == column)?;
                Some(self.terms.remove(at))
            });
            let offer = unchanged
                .take()
                .filter(|_| left.is_none())
                .unwrap_or_else(|| self.offer());
            if let Some(sums) = &mut sums {
                add_scaled(&mut sums.chances, 1.0, &offer.chances);
                let shares = offer.chances.iter().zip(&offer.coefficients);
                for (sum, (chance, coefficient)) in sums.coefficients.iter_mut().zip(shares) {
                    *sum += chance * coefficient;
                }
            }
            let mut rest: f64 = random.random();
            self.places[place] = offer.chances.iter().position(|chance| {
                rest -= chance;
                rest < 0.0
            });
            let Some(column) = self.places[place] else {
                unchanged = Some(offer);
                continue;
            };
            let term = left
                .filter(|term| term.column == column)
                .unwrap_or_else(|| Term {
                    column,
                    mean: 0.0,
                    precision: self.precision,
                    products: self.products_with(column),
                });
            self.terms.push(term);
        }
        let fit = self.fit();
        if let Some(sums) = sums {
            sums.loss -= fit.back(fit.solved.clone())[0];
        }
        let drawn = fit.back(
            fit.solved
                .iter()
                .map(|value| value + standard_normal(random))
                .collect(),
        );
        let squares = self.squared_residuals(&drawn);
        self.misfit.draw(&squares, random);
    }

    fn weigh(&mut self) {
        let Regression {
            columns, response, ..
        } = self.regression;
        self.weights = self.misfit.weights();
        self.squares = vec![0.0; columns.ncols()];
        self.products = self.squares.clone();
        self.terms
            .iter_mut()
            .for_each(|term| term.products.clone_from(&self.squares));
        // One pass, since the columns of a large study do not stay in the cache.
        for ((row, &weight), response) in self.rows().zip(&self.weights).zip(response) {
            add_squares(&mut self.squares, weight, row);
            add_scaled(&mut self.products, weight * response, row);
            for term in &mut self.terms {
                add_scaled(&mut term.products, weight * row[term.column], row);
            }
        }
    }

    fn rows(&self) -> std::slice::Chunks<'a, f64> {
        let columns = &self.regression.columns;
        columns
            .as_slice()
            .expect("the columns are in standard layout")
            .chunks(columns.ncols())
    }

    fn products_with(&self, column: usize) -> Vec<f64> {
        let mut sums = vec![0.0; self.squares.len()];
        for (row, weight) in self.rows().zip(&self.weights) {
            add_scaled(&mut sums, weight * row[column], row);
        }
        sums
    }

    fn fit(&self) -> Fit {
        let (mut lower, mut solved) = (Vec::<Vec<f64>>::new(), Vec::new());
        let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for term in &self.terms {
            let mut row = Vec::with_capacity(lower.len() + 1);
            for (earlier, factors) in self.terms.iter().zip(&lower) {
                row.push(
                    (term.products[earlier.column] - inner(&row, factors)) / factors[row.len()],
                );
            }
            let pivot =
                ((self.squares[term.column] - inner(&row, &row)).max(0.0) + term.precision).sqrt();
            solved.push(
                (self.products[term.column] + term.precision * term.mean - inner(&row, &solved))
                    / pivot,
            );
            row.push(pivot);
            lower.push(row);
        }
        Fit { lower, solved }
    }

    fn offer(&self) -> Offer {
        let (fit, width) = (self.fit(), self.squares.len());
        // What is left of each column, and of its product with the response, beside the law's terms.
        let (mut squares, mut products) = (self.squares.clone(), self.products.clone());
        let mut parts = Vec::<Vec<f64>>::new();
        for ((term, factors), solved) in self.terms.iter().zip(&fit.lower).zip(&fit.solved) {
            let (mut part, inverse) = (vec![0.0; width], 1.0 / factors[parts.len()]);
            add_scaled(&mut part, inverse, &term.products);
            for (earlier, factor) in parts.iter().zip(factors) {
                add_scaled(&mut part, -factor * inverse, earlier);
            }
            add_scaled(&mut products, -solved, &part);
            add_squares(&mut squares, -1.0, &part);
            parts.push(part);
        }
        let coefficients = standardise(&mut squares, &mut products, self.precision);
        let (deviations, mut scores) = (squares, products);

        for column in self.terms.iter().map(|term| term.column) {
            scores[column] = f64::NEG_INFINITY;
        }

        let best = scores.iter().fold(0.0, |most, score| score.max(most));
        let (shift, table) = (best * best / 2.0, &*EVIDENCE);
        // Bounded, since arithmetic on numbers that have underflowed is very slow.
        let relative = |exponent: f64| libm::exp((exponent - shift).max(LOWEST_EXPONENT));
        let empty = relative(0.0);
        let prior = FILLED_ODDS * self.precision.sqrt() / (width - 1).max(MIN_RIVALS) as f64;
        let evidence = |score: f64| match score {
            _ if score >= TABLE_END => 2.0 * relative(score * score / 2.0),
            _ if score > -TABLE_END => {
                let position = (score + TABLE_END) * TABLE_STEPS;
                let at = position as usize;
                empty * (table[at] + (position - at as f64) * (table[at + 1] - table[at]))
            }
            _ => empty * table[0] * TABLE_END / -score,
        };
        let mut chances: Vec<f64> = scores
            .iter()
            .zip(&deviations)
            .map(|(&score, deviation)| prior * deviation * evidence(score))
            .collect();
        let inverse = 1.0 / (empty + chances.iter().sum::<f64>());
        chances.iter_mut().for_each(|chance| *chance *= inverse);
        Offer {
            chances,
            coefficients,
        }
    }

    fn squared_residuals(&self, coefficients: &[f64]) -> Vec<f64> {
        let squared = |(row, response): (&[f64], &f64)| {
            let terms = self.terms.iter().zip(coefficients);
            let fitted: f64 = terms
                .map(|(term, coefficient)| coefficient * row[term.column])
                .sum();
            (response - fitted).powi(2)
        };
        self.rows()
            .zip(&self.regression.response)
            .map(squared)
            .collect()
    }
}

vectorised! {
    fn add_squares<'a, S>(_simd, sums: &'a mut [f64], factor: f64, values: &'a [f64]) -> () {
        for (sum, value) in sums.iter_mut().zip(values) {
            *sum += factor * value * value;
        }
    }
}

vectorised! {
    /// Turns each column's square into the standard error of its coefficient, and its product with
    /// the response into that coefficient's z-score. Returns the coefficients, given that they are positive.
    fn standardise<'a, S>(_simd, squares: &'a mut [f64], products: &'a mut [f64], precision: f64) -> Vec<f64> {
        let mut coefficients = vec![0.0; squares.len()];
        for ((square, product), coefficient) in squares.iter_mut().zip(products).zip(&mut coefficients) {
            let deviation = 1.0 / (square.max(0.0) + precision).sqrt();
            let score = *product * deviation;
            // Near the mean of a normal that is cut off at zero, without its costly exact form.
            *coefficient = deviation * (score + (score * score + 2.5).sqrt()) / 2.0;
            (*square, *product) = (deviation, score);
        }
        coefficients
    }
}

impl Fit {
    /// Solves by the transpose of the factor.
    fn back(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (at, factors) in self.lower.iter().enumerate().rev() {
            values[at] /= factors[at];
            (0..at).for_each(|earlier| values[earlier] -= factors[earlier] * values[at]);
        }
        values
    }
}

const LOWEST_EXPONENT: f64 = -60.0;
const TABLE_END: f64 = 6.0;
const TABLE_STEPS: f64 = 64.0;

/// 2 Φ(z) exp(z² / 2): the evidence for a positive coefficient that is z standard errors from zero.
static EVIDENCE: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let at = |step: usize| {
        let score = step as f64 / TABLE_STEPS - TABLE_END;
        libm::erfc(-score / std::f64::consts::SQRT_2) * libm::exp(score * score / 2.0)
    };
    (0..(2.0 * TABLE_END * TABLE_STEPS) as usize + 2)
        .map(at)
        .collect()
});
