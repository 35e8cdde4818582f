//! The constrained spline: the penalised fit whose derivative is prescribed at every time.
//!
//! The prescription leaves as many free coefficients as the penalised derivative, the level among
//! them. So the fit is an offset that depends on the data, plus a linear map of the derivative.

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1, concatenate, s};

use super::spline::{Matrices, solutions};
use crate::numerics::linalg::{Failure, svd};

pub struct Constraint {
    /// From derivatives to the values of one spline that has them.
    particular: Array2<f64>,
    /// The values of the splines whose derivative is zero at every time, a column each.
    free: Array2<f64>,
    /// The normal equations of the free coefficients: the data's part, and the penalty's.
    normal: [Array2<f64>; 2],
    /// Likewise, what the derivatives take from the right-hand side.
    coupling: [Array2<f64>; 2],
}

/// Fitted values are `offset` plus the combination of `responses` that a law's coefficients give.
pub struct Affine {
    pub offset: Array1<f64>,
    /// A row for each column of the model.
    pub responses: Array2<f64>,
}

impl Constraint {
    pub fn new(matrices: &Matrices) -> Result<Self, Failure> {
        let (inverse, null_space) = solutions(matrices.derivatives.view())?;
        // The constant is made a column of its own, so that its penalty can be exactly zero.
        let (size, free_count) = null_space.dim();
        let centred = &null_space - &(null_space.sum_axis(Axis(0)) / size as f64);
        let others = svd(centred.view())?.left;
        let free = concatenate![
            Axis(1),
            Array2::ones((size, 1)),
            others.slice(s![.., ..free_count - 1])
        ];
        let mut free_roughness = matrices.roughness.dot(&free);
        free_roughness.column_mut(0).fill(0.0);

        let free = matrices.values.dot(&free);
        let particular = matrices.values.dot(&inverse);
        let particular_roughness = matrices.roughness.dot(&inverse);
        Ok(Self {
            normal: [free.t().dot(&free), free_roughness.t().dot(&free_roughness)],
            coupling: [
                free.t().dot(&particular),
                free_roughness.t().dot(&particular_roughness),
            ],
            particular,
            free,
        })
    }

    /// The fit to `curve` under any derivative that combines the rows of `columns`.
    pub fn fit(&self, curve: &[f64], lambda: f64, columns: ArrayView2<f64>) -> Affine {
        let weigh = |[data, penalty]: &[Array2<f64>; 2]| data + &(penalty * lambda);
        let inverse = invert(weigh(&self.normal));
        let freed = columns.dot(&inverse.dot(&weigh(&self.coupling)).t());
        Affine {
            offset: self
                .free
                .dot(&inverse.dot(&self.free.t().dot(&aview1(curve)))),
            responses: columns.dot(&self.particular.t()) - freed.dot(&self.free.t()),
        }
    }
}

/// Inverts a tiny positive definite matrix, which needs no pivoting however its rows are scaled.
fn invert(mut matrix: Array2<f64>) -> Array2<f64> {
    let size = matrix.nrows();
    for pivot in 0..size {
        let scale = 1.0 / std::mem::replace(&mut matrix[[pivot, pivot]], 1.0);
        matrix.row_mut(pivot).mapv_inplace(|entry| entry * scale);
        for row in (0..size).filter(|&row| row != pivot) {
            let factor = std::mem::replace(&mut matrix[[row, pivot]], 0.0);
            for column in 0..size {
                matrix[[row, column]] -= factor * matrix[[pivot, column]];
            }
        }
    }
    matrix
}
