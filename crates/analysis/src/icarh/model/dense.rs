//! Cholesky factors in a buffer that is used again. A sweep makes a thousand of them, most of order 4 to 12,
//! where a call of [`linalg::Cholesky`](crate::numerics::linalg::Cholesky) costs more than the arithmetic.

use ndarray::Array2;

use crate::numerics::linalg::{Failure, product};
use crate::numerics::simd;

/// Below this length a vector kernel does not repay its call.
const SHORT: usize = 16;

#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    if left.len() >= SHORT {
        return simd::dot(left, right);
    }
    let (mut sum, mut at) = (0.0, 0);
    while at < left.len() {
        sum += left[at] * right[at];
        at += 1;
    }
    sum
}

#[inline(always)]
pub fn add_scaled(sum: &mut [f64], factor: f64, addend: &[f64]) {
    if sum.len() >= SHORT {
        return simd::add_scaled(sum, factor, addend);
    }
    for (sum, addend) in sum.iter_mut().zip(addend) {
        *sum += factor * addend;
    }
}

/// Row by row. Every matrix here is made in standard layout.
pub fn cells(matrix: &Array2<f64>) -> &[f64] {
    matrix.as_slice().expect("standard layout is one slice")
}

pub fn cells_mut(matrix: &mut Array2<f64>) -> &mut [f64] {
    matrix.as_slice_mut().expect("standard layout is one slice")
}

pub fn row(matrix: &Array2<f64>, row: usize) -> &[f64] {
    &cells(matrix)[row * matrix.ncols()..][..matrix.ncols()]
}

/// A symmetric matrix, until [`Self::factorise`] puts `L` of `L L'` in its lower triangle.
pub struct Factor {
    order: usize,
    pub cells: Vec<f64>,
}

impl Factor {
    pub fn new(order: usize) -> Self {
        let cells = vec![0.0; order * order];
        Self { order, cells }
    }

    pub fn of(matrix: &Array2<f64>) -> Result<Self, Failure> {
        let mut factor = Self {
            order: matrix.nrows(),
            cells: cells(matrix).to_vec(),
        };
        factor.factorise()?;
        Ok(factor)
    }

    pub fn factorise(&mut self) -> Result<(), Failure> {
        let order = self.order;
        // Column by column, so that no inner product waits for the one before it.
        for column in 0..order {
            let (above, below) = self.cells.split_at_mut((column + 1) * order);
            let own = &mut above[column * order..];
            let square = own[column] - dot(&own[..column], &own[..column]);
            if !(square > 0.0 && square.is_finite()) {
                return Err(Failure::NotPositiveDefinite);
            }
            own[column] = square.sqrt();
            let scale = 1.0 / own[column];
            for row in below.chunks_exact_mut(order) {
                row[column] = (row[column] - dot(&row[..column], &own[..column])) * scale;
            }
        }
        Ok(())
    }

    /// A row of `L` left of the diagonal, and its cell on it.
    fn row(&self, row: usize) -> (&[f64], f64) {
        let cells = &self.cells[row * self.order..];
        (&cells[..row], cells[row])
    }

    /// Of `L L'`.
    pub fn log_determinant(&self) -> f64 {
        let (mut sum, mut product) = (0.0, 1.0);
        for row in 0..self.order {
            product *= self.row(row).1;
            if !(1e-100..1e100).contains(&product) {
                sum += libm::log(std::mem::replace(&mut product, 1.0));
            }
        }
        2.0 * (sum + libm::log(product))
    }

    /// Multiplies by the inverse of `L`.
    pub fn solve_lower(&self, vector: &mut [f64]) {
        for row in 0..self.order {
            let (left, diagonal) = self.row(row);
            vector[row] = (vector[row] - dot(left, &vector[..row])) / diagonal;
        }
    }

    /// Multiplies by the inverse of `L'`.
    pub fn solve_upper(&self, vector: &mut [f64]) {
        for row in (0..self.order).rev() {
            let (left, diagonal) = self.row(row);
            let solved = vector[row] / diagonal;
            vector[row] = solved;
            add_scaled(&mut vector[..row], -solved, left);
        }
    }

    /// The inverse of `L`.
    pub fn inverse_root(&self) -> Array2<f64> {
        let order = self.order;
        let mut inverse = Array2::zeros((order, order));
        for row in 0..order {
            let (left, diagonal) = self.row(row);
            let (above, own) = cells_mut(&mut inverse).split_at_mut(row * order);
            own[row] = 1.0 / diagonal;
            for (earlier, weight) in left.iter().enumerate() {
                let known = &above[earlier * order..][..=earlier];
                add_scaled(&mut own[..=earlier], -weight / diagonal, known);
            }
        }
        inverse
    }

    /// The inverse of `L L'`.
    pub fn inverse(&self) -> Array2<f64> {
        let root = self.inverse_root();
        product(root.t(), root.view())
    }
}
