//! An orthonormal basis of the columns of a design, which tells what the design can estimate.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use crate::numerics::linalg::{product, symmetric_eigen};

/// A column of which a smaller share is new is a combination of those before it, as in R's `lm`.
const TOLERANCE: f64 = 1e-7;

pub struct Basis {
    /// A row for each column that adds something to those before it.
    pub vectors: Array2<f64>,
    /// Those columns.
    pub kept: Vec<usize>,
    /// A row for each vector: the combination of columns that makes it.
    recipes: Array2<f64>,
    /// A row for each other column: a combination of columns that is zero.
    pub null: Array2<f64>,
}

impl Basis {
    /// By Gram-Schmidt, twice over for accuracy. `columns` has a row for each column of the design.
    pub fn new(columns: ArrayView2<f64>) -> Self {
        let count = columns.nrows();
        let (mut vectors, mut recipes, mut null, mut kept) = (
            Array2::zeros((0, columns.ncols())),
            Array2::zeros((0, count)),
            Array2::zeros((0, count)),
            Vec::new(),
        );
        for (at, column) in columns.outer_iter().enumerate() {
            let (mut rest, mut recipe) = (
                column.to_owned(),
                Array1::from_shape_fn(count, |other| f64::from(other == at)),
            );
            for _ in 0..2 {
                for (vector, earlier) in vectors.outer_iter().zip(recipes.outer_iter()) {
                    let share: f64 = rest.dot(&vector);
                    rest.scaled_add(-share, &vector);
                    recipe.scaled_add(-share, &earlier);
                }
            }
            let length = rest.dot(&rest).sqrt();
            let pushed = if length > TOLERANCE * column.dot(&column).sqrt() {
                kept.push(at);
                vectors
                    .push_row((rest / length).view())
                    .and(recipes.push_row((recipe / length).view()))
            } else {
                null.push_row(recipe.view())
            };
            pushed.expect("the rows are equally long");
        }
        Self {
            vectors,
            kept,
            recipes,
            null,
        }
    }

    pub fn rank(&self) -> usize {
        self.kept.len()
    }

    /// Combinations of the coefficients, as combinations of the coordinates in this basis.
    pub fn express(&self, rows: ArrayView2<f64>) -> Array2<f64> {
        product(rows, self.recipes.t())
    }

    /// The combinations of `rows` that the design determines, in this basis.
    pub fn estimable(&self, rows: ArrayView2<f64>) -> Array2<f64> {
        let leaks = product(rows, self.null.t());
        if leaks.iter().all(|leak| leak.abs() < TOLERANCE) {
            return self.express(rows);
        }
        let Ok(eigen) = symmetric_eigen(product(leaks.view(), leaks.t()).view()) else {
            return Array2::zeros((0, self.rank()));
        };
        let lost = eigen
            .values
            .iter()
            .filter(|&&value| value > 1e-12 * eigen.values[0])
            .count();
        self.express(product(eigen.vectors.slice(s![.., lost..]).t(), rows).view())
    }

    /// For each single row, it in this basis, if the design determines it.
    pub fn each_estimable(&self, rows: ArrayView2<f64>) -> Vec<Option<Array1<f64>>> {
        let (leaks, expressed) = (product(rows, self.null.t()), self.express(rows));
        leaks
            .axis_iter(Axis(0))
            .zip(expressed.outer_iter())
            .map(|(leaks, row)| {
                leaks
                    .iter()
                    .all(|leak| leak.abs() < TOLERANCE)
                    .then(|| row.to_owned())
            })
            .collect()
    }
}
