//! Least squares for thousands of small models that draw on the same few columns.
//!
//! A model is an LDL' solve on the columns' Gram matrix, and keeps the rows of the factor that it
//! shares with the model before. Nearly collinear models are solved on the columns themselves.

use super::models::MAX_COLUMNS;
use crate::numerics::simd::{add_scaled, dot};

/// A pivot below this share of its diagonal has lost too many digits in the Gram matrix.
const SMALLEST_PIVOT: f64 = 1e-8;
/// A column with less than this share of its length outside the earlier ones is left out, as in R.
const SMALLEST_NEW_PART: f64 = 1e-7;

pub type Coefficients = [f64; MAX_COLUMNS];

/// Columns, a response, and all their inner products.
pub struct LeastSquares {
    columns: Vec<Vec<f64>>,
    response: Vec<f64>,
    gram: Vec<f64>,
    products: Vec<f64>,
    response_square: f64,
}

/// The factorisation of the last model solved.
#[derive(Default)]
pub struct Factor {
    columns: [usize; MAX_COLUMNS],
    valid_rows: usize,
    lower: [Coefficients; MAX_COLUMNS],
    inverse_pivots: Coefficients,
    /// The columns' products with the response, after forward substitution.
    forward: Coefficients,
}

impl LeastSquares {
    pub fn new(columns: Vec<Vec<f64>>, response: Vec<f64>) -> Self {
        let count = columns.len();
        let mut gram = vec![0.0; count * count];
        for row in 0..count {
            for column in 0..=row {
                let product = dot(&columns[row], &columns[column]);
                gram[row * count + column] = product;
                gram[column * count + row] = product;
            }
        }
        Self {
            products: columns
                .iter()
                .map(|column| dot(column, &response))
                .collect(),
            response_square: dot(&response, &response),
            gram,
            columns,
            response,
        }
    }

    /// The coefficients of the `model`'s columns. `factor` must be new or come from this problem.
    #[inline(always)]
    pub fn solve(&self, model: &[usize], factor: &mut Factor) -> Coefficients {
        let known = factor.columns[..factor.valid_rows].iter();
        let shared = known.zip(model).take_while(|(a, b)| a == b).count();
        for row in shared..model.len() {
            let gram = self.gram_row(model[row]);
            let diagonal = gram[model[row]];
            let (mut pivot, mut forward) = (diagonal, self.products[model[row]]);
            let mut unscaled = Coefficients::default();
            for column in 0..row {
                let mut entry = gram[model[column]];
                for (lower, unscaled) in factor.lower[column].iter().zip(&unscaled[..column]) {
                    entry -= lower * unscaled;
                }
                let scaled = entry * factor.inverse_pivots[column];
                (unscaled[column], factor.lower[row][column]) = (entry, scaled);
                pivot -= scaled * entry;
                forward -= scaled * factor.forward[column];
            }
            if pivot <= SMALLEST_PIVOT * diagonal {
                factor.valid_rows = row;
                return self.solve_by_orthogonalising(model);
            }
            factor.columns[row] = model[row];
            factor.inverse_pivots[row] = 1.0 / pivot;
            factor.forward[row] = forward;
        }
        factor.valid_rows = model.len();

        let mut coefficients = Coefficients::default();
        for row in (0..model.len()).rev() {
            let mut value = factor.forward[row] * factor.inverse_pivots[row];
            for (lower, later) in factor.lower[..model.len()]
                .iter()
                .zip(&coefficients)
                .skip(row + 1)
            {
                value -= lower[row] * later;
            }
            coefficients[row] = value;
        }
        coefficients
    }

    /// The sum of squared differences between the response and a combination of columns.
    #[inline(always)]
    pub fn rss(&self, model: &[usize], coefficients: &Coefficients) -> f64 {
        let (mut squares, mut cross_terms) = (self.response_square, 0.0);
        for (place, (&column, &coefficient)) in model.iter().zip(coefficients).enumerate() {
            let gram = self.gram_row(column);
            let mut cross = -self.products[column];
            for (&earlier, &other) in model[..place].iter().zip(coefficients) {
                cross += gram[earlier] * other;
            }
            squares += coefficient * coefficient * gram[column];
            cross_terms += coefficient * cross;
        }
        let rss = squares + 2.0 * cross_terms;
        match rss >= SMALLEST_PIVOT * squares {
            true => rss,
            false => self.rss_of_residuals(model, coefficients),
        }
    }

    #[inline(always)]
    fn gram_row(&self, column: usize) -> &[f64] {
        &self.gram[column * self.columns.len()..][..self.columns.len()]
    }

    #[cold]
    fn rss_of_residuals(&self, model: &[usize], coefficients: &Coefficients) -> f64 {
        let mut residuals = self.response.clone();
        for (&column, coefficient) in model.iter().zip(coefficients) {
            add_scaled(&mut residuals, -coefficient, &self.columns[column]);
        }
        dot(&residuals, &residuals)
    }

    /// Modified Gram-Schmidt, with the response as a last column.
    #[cold]
    fn solve_by_orthogonalising(&self, model: &[usize]) -> Coefficients {
        let mut kept: Vec<(usize, Vec<f64>, f64)> = Vec::new();
        let orthogonalise = |vector: &[f64], kept: &[(usize, Vec<f64>, f64)]| {
            let (mut rest, mut shares) = (vector.to_vec(), Coefficients::default());
            for (place, direction, square) in kept {
                shares[*place] = dot(direction, &rest) / square;
                add_scaled(&mut rest, -shares[*place], direction);
            }
            (rest, shares)
        };
        let mut column_shares = [Coefficients::default(); MAX_COLUMNS];
        for (place, &column) in model.iter().enumerate() {
            let (rest, shares) = orthogonalise(&self.columns[column], &kept);
            let square = dot(&rest, &rest);
            if square > SMALLEST_NEW_PART.powi(2) * self.gram_row(column)[column] {
                kept.push((place, rest, square));
                column_shares[place] = shares;
            }
        }
        let (_, mut coefficients) = orthogonalise(&self.response, &kept);
        for place in (0..model.len()).rev() {
            for earlier in 0..place {
                coefficients[earlier] -= column_shares[place][earlier] * coefficients[place];
            }
        }
        coefficients
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::random::stream;

    fn problem() -> LeastSquares {
        let mut random = stream(1, "regression");
        let mut column = || (0..40).map(|_| random.random()).collect::<Vec<f64>>();
        let mut columns: Vec<Vec<f64>> = (0..5).map(|_| column()).collect();
        columns.push(columns[0].iter().map(|value| 3.0 * value).collect());
        columns.push(vec![0.0; 40]);
        LeastSquares::new(columns, column())
    }

    #[test]
    fn a_reused_factor_gives_what_orthogonalising_gives() {
        let (problem, mut factor) = (problem(), Factor::default());
        let models: [&[usize]; 7] = [
            &[0, 1, 2],
            &[0, 1, 3],
            &[0, 5, 3],
            &[0, 5, 4],
            &[0, 1],
            &[0, 1, 3, 4],
            &[6, 2],
        ];
        for model in models {
            let fast = problem.solve(model, &mut factor);
            let plain = problem.solve_by_orthogonalising(model);
            assert!(fast.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-12));
            assert!(
                (problem.rss(model, &fast) - problem.rss_of_residuals(model, &plain)).abs() < 1e-12
            );
        }
    }

    #[test]
    fn copies_and_zero_columns_get_no_coefficient() {
        let problem = problem();
        let with = problem.solve(&[0, 5, 6, 1], &mut Factor::default());
        let without = problem.solve(&[0, 1], &mut Factor::default());
        assert_eq!(with[1..3], [0.0, 0.0]);
        assert!((with[0] - without[0]).abs() < 1e-12 && (with[3] - without[1]).abs() < 1e-12);
    }
}
