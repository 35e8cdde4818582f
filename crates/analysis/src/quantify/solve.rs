//! Amounts by weighted, non-negative least squares.

use ndarray::Array2;

use super::band::Trace;
use crate::numerics::simd::dot;

/// The normal equations of columns that are each a sum of a few traces.
pub struct Normal {
    pub gram: Array2<f64>,
    pub right: Vec<f64>,
}

impl Normal {
    /// Each trace comes with the position of its column.
    pub fn new(traces: &[(usize, &Trace)], count: usize, values: &[f64], weights: &[f64]) -> Self {
        let mut traces = Vec::from_iter(
            traces
                .iter()
                .map(|&(column, trace)| (column, trace.within(0, values.len()))),
        );
        traces.sort_by_key(|(_, (points, _))| points.start);
        let (mut gram, mut right) = (Array2::zeros((count, count)), vec![0.0; count]);
        for (at, (column, (points, own))) in traces.iter().enumerate() {
            let weighted = Vec::from_iter(
                own.iter()
                    .zip(&weights[points.clone()])
                    .map(|(value, weight)| value * weight),
            );
            right[*column] += dot(&weighted, &values[points.clone()]);
            gram[[*column, *column]] += dot(&weighted, own);
            for (other, (later, theirs)) in traces[at + 1..]
                .iter()
                .take_while(|(_, (later, _))| later.start < points.end)
            {
                let shared = later.end.min(points.end) - later.start;
                let product = dot(
                    &weighted[later.start - points.start..][..shared],
                    &theirs[..shared],
                );
                gram[[*column, *other]] += product;
                gram[[*other, *column]] += product;
            }
        }
        Self { gram, right }
    }

    /// By coordinate descent from the given amounts.
    pub fn solve_non_negative(&self, amounts: &mut [f64]) {
        for _ in 0..300 {
            let mut largest = 0.0_f64;
            for (column, row) in self.gram.rows().into_iter().enumerate() {
                let (row, old) = (
                    row.to_slice().expect("the matrix is in standard layout"),
                    amounts[column],
                );
                let step = (self.right[column] - dot(row, amounts)) / row[column];
                amounts[column] = if step.is_finite() {
                    (old + step).max(0.0)
                } else {
                    0.0
                };
                largest = largest.max((amounts[column] - old).powi(2) * row[column]);
            }
            if largest < 1e-6 {
                break;
            }
        }
    }
}
