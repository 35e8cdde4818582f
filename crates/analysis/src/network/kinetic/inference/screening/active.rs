//! The terms that have ever moved. Coordinate descent among them runs on their Gram matrix.

use crate::numerics::simd::{add_scaled, add_scaled_with, dot, vectorised};

/// A pass whose largest squared change is below this is quiet.
pub const QUIET: f64 = 1e-7;
/// glmnet's limit on the passes of a path. It bounds the time spent on any input.
const MAX_PASSES: usize = 100_000;

/// A slot is a term's place in the order of first moves.
pub struct Active {
    pub terms: Vec<usize>,
    pub coefficients: Vec<f64>,
    columns: Vec<Vec<f64>>,
    gram: Vec<Vec<f64>>,
    /// Each column's product with the current residual.
    gradients: Vec<f64>,
    /// The residual of the `applied` coefficients, which is brought up to date only when read.
    residual: Vec<f64>,
    applied: Vec<f64>,
    passes: usize,
}

impl Active {
    pub fn new(response: &[f64]) -> Self {
        Self {
            terms: Vec::new(),
            coefficients: Vec::new(),
            columns: Vec::new(),
            gram: Vec::new(),
            gradients: Vec::new(),
            residual: response.to_vec(),
            applied: Vec::new(),
            passes: 0,
        }
    }

    /// Adds a term with a coefficient of zero, and returns its slot.
    pub fn add(&mut self, term: usize, column: Vec<f64>) -> usize {
        let gradient = dot(&column, self.residual());
        let mut products: Vec<f64> = self
            .columns
            .iter()
            .map(|other| dot(other, &column))
            .collect();
        for (row, &product) in self.gram.iter_mut().zip(&products) {
            row.push(product);
        }
        products.push(1.0);
        self.gram.push(products);
        self.gradients.push(gradient);
        self.columns.push(column);
        self.coefficients.push(0.0);
        self.applied.push(0.0);
        self.terms.push(term);
        self.terms.len() - 1
    }

    pub fn residual(&mut self) -> &[f64] {
        let changes = self.coefficients.iter().zip(&mut self.applied);
        for ((&coefficient, applied), column) in changes.zip(&self.columns) {
            if coefficient != *applied {
                add_scaled(&mut self.residual, *applied - coefficient, column);
                *applied = coefficient;
            }
        }
        &self.residual
    }

    /// One coordinate update at this penalty. Returns the change of the coefficient.
    pub fn update(&mut self, slot: usize, penalty: f64) -> f64 {
        let change = self.shrink(slot, penalty);
        if change != 0.0 {
            add_scaled(&mut self.gradients, -change, &self.gram[slot]);
        }
        change
    }

    /// Passes over the terms until a pass is quiet.
    pub fn settle(&mut self, penalty: f64) {
        settle(self, penalty);
    }

    /// Whether the path has used up its passes, and must end where it is.
    pub fn is_exhausted(&self) -> bool {
        self.passes > MAX_PASSES
    }

    #[inline(always)]
    fn shrink(&mut self, slot: usize, penalty: f64) -> f64 {
        let old = self.coefficients[slot];
        let unpenalised = old + self.gradients[slot];
        let excess = unpenalised.abs() - penalty;
        let new = if excess > 0.0 {
            excess.copysign(unpenalised)
        } else {
            0.0
        };
        self.coefficients[slot] = new;
        new - old
    }
}

vectorised! {
    fn settle<'a, S>(simd, active: &'a mut Active, penalty: f64) -> () {
        loop {
            let mut is_quiet = true;
            for slot in 0..active.terms.len() {
                let change = active.shrink(slot, penalty);
                if change != 0.0 {
                    add_scaled_with(simd, &mut active.gradients, -change, &active.gram[slot]);
                    is_quiet &= change * change < QUIET;
                }
            }
            active.passes += 1;
            if is_quiet || active.is_exhausted() {
                return;
            }
        }
    }
}
