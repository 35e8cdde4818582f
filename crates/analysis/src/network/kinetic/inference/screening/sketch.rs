//! The coordinates of every term's column in a few directions that nearly span all of them.
//!
//! Integrals of smooth courses have few shapes. A residual changes by such columns too, so the
//! change of a product is almost wholly known from the coordinates. Any orthonormal directions
//! give true bounds; good ones only make them tight.

use ndarray::{Array2, aview1};

use crate::numerics::simd::{add_scaled, dot};

pub const RANK: usize = 16;
/// The columns from which the directions are found.
pub const SAMPLE_SIZE: usize = 384;

#[derive(Default)]
pub struct Sketch {
    directions: Vec<Vec<f64>>,
}

/// A column of unit length as the sketch sees it.
#[derive(Clone, Copy)]
pub struct Coordinates {
    pub along: [f32; RANK],
    /// At least its length outside the directions.
    pub outside: f32,
}

impl Sketch {
    /// Nearly the leading principal directions of the rows of `sample`, by subspace iteration.
    pub fn new(sample: &Array2<f64>) -> Self {
        let spacing = sample.nrows().div_ceil(RANK);
        let mut sketch =
            Self::spanning(sample.outer_iter().step_by(spacing).map(|row| row.to_vec()));
        for _ in 0..3 {
            let stretch = |direction: &Vec<f64>| {
                let mut stretched = vec![0.0; direction.len()];
                for (row, share) in sample.outer_iter().zip(sample.dot(&aview1(direction))) {
                    stretched
                        .iter_mut()
                        .zip(row)
                        .for_each(|(sum, value)| *sum += share * value);
                }
                stretched
            };
            sketch = Self::spanning(sketch.directions.iter().map(stretch));
        }
        sketch
    }

    pub fn coordinates(&self, column: &[f64]) -> Coordinates {
        let (mut along, mut square) = ([0.0; RANK], 1.0);
        for (slot, direction) in along.iter_mut().zip(&self.directions) {
            let share = dot(direction, column);
            *slot = share as f32;
            square -= share * share;
        }
        Coordinates {
            along,
            outside: (square.max(0.0) + 1e-10).sqrt() as f32,
        }
    }

    /// A vector's coordinates, and its part outside the directions.
    pub fn split(&self, vector: &[f64]) -> ([f32; RANK], Vec<f64>) {
        let (mut along, mut rest) = ([0.0; RANK], vector.to_vec());
        for (slot, direction) in along.iter_mut().zip(&self.directions) {
            let share = dot(direction, vector);
            add_scaled(&mut rest, -share, direction);
            *slot = share as f32;
        }
        (along, rest)
    }

    fn spanning(vectors: impl Iterator<Item = Vec<f64>>) -> Self {
        let mut sketch = Self::default();
        for vector in vectors {
            // Orthogonalising twice leaves no more than rounding error along the others.
            let rest = sketch.split(&sketch.split(&vector).1).1;
            let length = dot(&rest, &rest).sqrt();
            if length > 1e-9 * dot(&vector, &vector).sqrt() {
                sketch
                    .directions
                    .push(rest.iter().map(|value| value / length).collect());
            }
        }
        sketch
    }
}
