//! Dense decompositions of `f64` matrices.
//!
//! This is the only module that calls faer, whose generic code is slow to compile. Everything here
//! runs on the calling thread, so results do not depend on the number of threads.

use std::fmt;

use faer::{Mat, MatRef, Side};
use ndarray::{Array1, Array2, ArrayView2};

/// Why a matrix could not be decomposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    NotFinite,
    NotPositiveDefinite,
    NoConvergence,
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::NotFinite => "a matrix holds a value that is not finite",
            Self::NotPositiveDefinite => "a matrix is singular to working precision",
            Self::NoConvergence => "a matrix decomposition did not converge",
        })
    }
}

impl std::error::Error for Failure {}

/// The thin singular value decomposition `left * diag(values) * right'`, largest value first.
pub struct Svd {
    pub left: Array2<f64>,
    pub values: Array1<f64>,
    pub right: Array2<f64>,
}

pub fn svd(matrix: ArrayView2<f64>) -> Result<Svd, Failure> {
    let decomposition = to_faer(matrix)?.thin_svd();
    let decomposition = decomposition.map_err(|_| Failure::NoConvergence)?;
    Ok(Svd {
        left: from_faer(decomposition.U()),
        values: decomposition.S().column_vector().iter().copied().collect(),
        right: from_faer(decomposition.V()),
    })
}

/// Eigenvalues, largest first, and the unit eigenvector of each as a column.
pub struct Eigen {
    pub values: Array1<f64>,
    pub vectors: Array2<f64>,
}

/// Decomposes a square symmetric matrix, of which only the lower triangle counts.
pub fn symmetric_eigen(matrix: ArrayView2<f64>) -> Result<Eigen, Failure> {
    let decomposition = to_faer(matrix)?.self_adjoint_eigen(Side::Lower);
    let decomposition = decomposition.map_err(|_| Failure::NoConvergence)?;
    let ascending = decomposition.S().column_vector();
    Ok(Eigen {
        values: ascending.iter().rev().copied().collect(),
        vectors: from_faer(decomposition.U().reverse_cols()),
    })
}

/// The factor `L` of a symmetric positive definite matrix `A = L L'`.
pub struct Cholesky {
    lower: Array2<f64>,
}

impl Cholesky {
    /// Factorises a square matrix, of which only the lower triangle counts.
    pub fn new(matrix: ArrayView2<f64>) -> Result<Self, Failure> {
        let factor = to_faer(matrix)?.llt(Side::Lower);
        let factor = factor.map_err(|_| Failure::NotPositiveDefinite)?;
        Ok(Self {
            lower: from_faer(factor.L()),
        })
    }

    pub fn lower(&self) -> ArrayView2<'_, f64> {
        self.lower.view()
    }

    /// `A^-1 * columns`.
    pub fn solve(&self, columns: ArrayView2<f64>) -> Array2<f64> {
        self.solve_upper(self.solve_lower(columns).view())
    }

    /// `L^-1 * columns`.
    pub fn solve_lower(&self, columns: ArrayView2<f64>) -> Array2<f64> {
        let mut solution = copy_to_faer(columns);
        copy_to_faer(self.lower.view()).solve_lower_triangular_in_place(solution.as_mut());
        from_faer(solution.as_ref())
    }

    /// `L'^-1 * columns`.
    pub fn solve_upper(&self, columns: ArrayView2<f64>) -> Array2<f64> {
        let mut solution = copy_to_faer(columns);
        copy_to_faer(self.lower.t()).solve_upper_triangular_in_place(solution.as_mut());
        from_faer(solution.as_ref())
    }
}

/// Adds `left * right` to the row-major `sums`, in single precision, with AVX-512 where there is any.
pub fn add_single_product(sums: &mut [f32], left: ArrayView2<f32>, right: ArrayView2<f32>) {
    let (Some(left), Some(right)) = (borrowed(left), borrowed(right)) else {
        return add_single_product(
            sums,
            left.as_standard_layout().view(),
            right.as_standard_layout().view(),
        );
    };
    let sums = faer::MatMut::from_row_major_slice_mut(sums, left.nrows(), right.ncols());
    faer::linalg::matmul::matmul(sums, faer::Accum::Add, left, right, 1.0, faer::Par::Seq);
}

/// If its rows or its columns are contiguous.
fn borrowed<T>(matrix: ArrayView2<'_, T>) -> Option<MatRef<'_, T>> {
    let (rows, columns) = matrix.dim();
    match (matrix.to_slice(), matrix.reversed_axes().to_slice()) {
        (Some(values), _) => Some(MatRef::from_row_major_slice(values, rows, columns)),
        (_, values) => Some(MatRef::from_column_major_slice(values?, rows, columns)),
    }
}

/// `left * right`.
pub fn product(left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
    let mut sums = Array2::zeros((left.nrows(), right.ncols()));
    add_product(&mut sums, left, right);
    sums
}

/// Adds `left * right` to `sums`, which is in standard layout. A transposed view is not copied.
pub fn add_product(sums: &mut Array2<f64>, left: ArrayView2<f64>, right: ArrayView2<f64>) {
    let (Some(left), Some(right)) = (borrowed(left), borrowed(right)) else {
        let (left, right) = (left.as_standard_layout(), right.as_standard_layout());
        return add_product(sums, left.view(), right.view());
    };
    let sums = sums.as_slice_mut().expect("standard layout is one slice");
    let sums = faer::MatMut::from_row_major_slice_mut(sums, left.nrows(), right.ncols());
    faer::linalg::matmul::matmul(sums, faer::Accum::Add, left, right, 1.0, faer::Par::Seq);
}

/// The iterative decompositions need not end on values that are not finite, so those stop here.
fn to_faer(matrix: ArrayView2<f64>) -> Result<Mat<f64>, Failure> {
    if matrix.iter().all(|value| value.is_finite()) {
        Ok(copy_to_faer(matrix))
    } else {
        Err(Failure::NotFinite)
    }
}

fn copy_to_faer(matrix: ArrayView2<f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| {
        matrix[[row, column]]
    })
}

fn from_faer(matrix: MatRef<'_, f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |(row, column)| matrix[(row, column)])
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    fn assert_close(actual: &Array2<f64>, expected: &Array2<f64>) {
        let is_close = (actual - expected).iter().all(|error| error.abs() < 1e-12);
        assert!(is_close, "{actual} is not {expected}");
    }

    #[test]
    fn singular_vectors_rebuild_wide_and_tall_matrices() {
        let wide = array![[1.0, 2.0, 0.5], [-3.0, 0.25, 4.0]];
        for matrix in [wide.t().to_owned(), wide] {
            let parts = svd(matrix.view()).unwrap();
            assert!(parts.values[0] > parts.values[1]);
            assert_close(
                &(&parts.left * &parts.values).dot(&parts.right.t()),
                &matrix,
            );
        }
    }

    #[test]
    fn eigenvalues_come_largest_first_with_their_vectors() {
        let matrix = array![[2.0, 1.0], [1.0, 2.0]];
        let eigen = symmetric_eigen(matrix.view()).unwrap();
        assert!((eigen.values[0] - 3.0).abs() < 1e-12);
        assert_close(
            &matrix.dot(&eigen.vectors),
            &(&eigen.vectors * &eigen.values),
        );
    }

    #[test]
    fn cholesky_solves() {
        let matrix = array![[4.0, 1.0, 0.0], [1.0, 3.0, -1.0], [0.0, -1.0, 2.0]];
        let columns = array![[1.0, 0.0], [2.0, 1.0], [3.0, -1.0]];
        let factor = Cholesky::new(matrix.view()).unwrap();
        assert_close(&factor.lower().dot(&factor.lower().t()), &matrix);
        assert_close(&matrix.dot(&factor.solve(columns.view())), &columns);
    }

    #[test]
    fn failures_are_values() {
        let indefinite = Cholesky::new(array![[1.0, 2.0], [2.0, 1.0]].view());
        assert_eq!(indefinite.err(), Some(Failure::NotPositiveDefinite));
        assert_eq!(
            svd(array![[f64::NAN]].view()).err(),
            Some(Failure::NotFinite)
        );
    }
}
