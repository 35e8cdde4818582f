//! Cholesky's method for symmetric matrices whose rows start with known runs of zeros.
//!
//! The factor keeps those zeros, so a line that has a position for every spectrum costs in
//! proportion to the number of spectra, and not to its cube.

#[derive(Clone, Default)]
pub struct Symmetric {
    /// Each row's first column that is stored, and where the row starts in `values`.
    rows: Vec<(usize, usize)>,
    values: Vec<f64>,
}

impl Symmetric {
    /// Becomes a matrix of zeros, with a row for each first column.
    pub fn reset(&mut self, first_columns: impl Iterator<Item = usize>) {
        self.rows.clear();
        let mut length = 0;
        for (row, first) in first_columns.enumerate() {
            self.rows.push((first, length));
            length += row + 1 - first;
        }
        self.values.clear();
        self.values.resize(length, 0.0);
    }

    /// An entry of the lower triangle, from the row's first column on.
    pub fn at(&mut self, row: usize, column: usize) -> &mut f64 {
        let (first, start) = self.rows[row];
        &mut self.values[start + (column - first)]
    }

    fn part(&self, row: usize, from: usize, to: usize) -> &[f64] {
        let (first, start) = self.rows[row];
        &self.values[start + (from - first)..start + (to - first)]
    }

    /// Turns into the lower factor. `None` if the matrix is not positive definite.
    pub fn factorise(&mut self) -> Option<()> {
        for row in 0..self.rows.len() {
            for column in self.rows[row].0..=row {
                let from = self.rows[row].0.max(self.rows[column].0);
                let known = product(
                    self.part(row, from, column),
                    self.part(column, from, column),
                );
                let rest = *self.at(row, column) - known;
                *self.at(row, column) = match column < row {
                    true => rest / *self.at(column, column),
                    false => (rest > 0.0 && rest.is_finite()).then(|| rest.sqrt())?,
                };
            }
        }
        Some(())
    }

    /// Divides by the lower factor.
    pub fn solve_lower(&self, vector: &mut [f64]) {
        for (row, &(first, start)) in self.rows.iter().enumerate() {
            let known = product(self.part(row, first, row), &vector[first..row]);
            vector[row] = (vector[row] - known) / self.values[start + row - first];
        }
    }

    /// Divides by the matrix that was factorised.
    pub fn solve(&self, vector: &mut [f64]) {
        self.solve_lower(vector);
        for (row, &(first, start)) in self.rows.iter().enumerate().rev() {
            let solved = vector[row] / self.values[start + row - first];
            vector[row] = solved;
            for (value, entry) in vector[first..row].iter_mut().zip(&self.values[start..]) {
                *value -= solved * entry;
            }
        }
    }
}

pub fn product(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
