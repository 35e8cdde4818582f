//! B-spline bases: values, derivatives and exact integrals of products.
//!
//! Values come from the recurrence of Cox and de Boor. A product of two basis functions is a
//! polynomial between knots, so Gauss-Legendre quadrature integrates it without error.
//!
//! de Boor (2001), *A Practical Guide to Splines*, revised edition.

use ndarray::{Array2, ArrayView2, s};

/// The B-splines of one order (degree + 1), with simple inner knots and full ones at both ends.
#[derive(Clone, Debug)]
pub struct Basis {
    knots: Vec<f64>,
    order: usize,
}

impl Basis {
    /// A basis with a knot at each of `breaks`.
    ///
    /// `None` unless there are two or more, finite and strictly increasing, and `order` is positive.
    pub fn new(breaks: &[f64], order: usize) -> Option<Self> {
        let &[first, .., last] = breaks else {
            return None;
        };
        let is_increasing = breaks.windows(2).all(|pair| pair[0] < pair[1]);
        if order == 0 || !is_increasing || !(last - first).is_finite() {
            return None;
        }
        let mut knots = vec![first; order - 1];
        knots.extend(breaks);
        knots.extend(vec![last; order - 1]);
        Some(Self { knots, order })
    }

    pub fn order(&self) -> usize {
        self.order
    }

    /// The number of basis functions: breaks + order - 2.
    pub fn size(&self) -> usize {
        self.knots.len() - self.order
    }

    /// The distinct knots.
    pub fn breaks(&self) -> &[f64] {
        &self.knots[self.order - 1..=self.size()]
    }

    /// The given derivative (0 for values) of every basis function, in a row for each time.
    ///
    /// At a knot this is the limit from the right, and at the last one from the left. Beyond the
    /// ends, the outermost polynomial pieces go on.
    pub fn design(&self, times: &[f64], derivative: usize) -> BasisMatrix {
        let mut entries = vec![0.0; times.len() * self.order];
        let rows = entries.chunks_exact_mut(self.order).zip(times);
        let first_columns = rows.map(|(row, &time)| self.evaluate(time, derivative, row));
        BasisMatrix {
            first_columns: first_columns.collect(),
            entries,
            width: self.order,
            column_count: self.size(),
        }
    }

    /// A matrix `E` whose cross product `E'E` is [`Self::penalty`].
    ///
    /// The roughness of a nearly polynomial spline is accurate as `|Ec|^2`, but cancels in `c'Rc`.
    pub fn penalty_factor(&self, derivative: usize) -> BasisMatrix {
        let node_count = self.order.saturating_sub(derivative).max(1);
        let (nodes, weights) = quadrature(self.breaks(), node_count);
        let mut factor = self.design(&nodes, derivative);
        for (row, weight) in factor.entries.chunks_exact_mut(self.order).zip(weights) {
            row.iter_mut().for_each(|entry| *entry *= weight.sqrt());
        }
        factor
    }

    /// The integrals of the products of the basis functions' derivatives.
    pub fn penalty(&self, derivative: usize) -> Array2<f64> {
        self.penalty_factor(derivative).cross_product()
    }

    /// The integrals of the products of the basis functions.
    pub fn gram(&self) -> Array2<f64> {
        self.penalty(0)
    }

    /// The integrals over this basis's span of its functions (rows) times those of `other`.
    pub fn inner_products(&self, other: &Self) -> Array2<f64> {
        let span = self.knots[0]..=self.knots[self.size()];
        let mut breaks = [self.breaks(), other.breaks()].concat();
        breaks.retain(|time| span.contains(time));
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        let (nodes, weights) = quadrature(&breaks, self.order.max(other.order));
        let (left, right) = (self.design(&nodes, 0), other.design(&nodes, 0));
        left.weighted_product(&right, weights.into_iter())
    }

    /// Fills a zeroed `row` with the functions that can be nonzero at `time`, and returns the
    /// index of the first.
    fn evaluate(&self, time: f64, derivative: usize, row: &mut [f64]) -> usize {
        let inner_knots = &self.knots[self.order..self.size()];
        let first = inner_knots.partition_point(|&knot| knot <= time);
        if derivative >= self.order {
            return first;
        }
        let interval = first + self.order - 1;
        row[0] = 1.0;
        for degree in 1..self.order {
            let differentiates = degree + derivative >= self.order;
            let mut carried = 0.0;
            for (index, entry) in row[..degree].iter_mut().enumerate() {
                let left = self.knots[interval + 1 + index - degree];
                let right = self.knots[interval + 1 + index];
                let share = *entry / (right - left);
                let (falling, rising) = if differentiates {
                    (-(degree as f64), degree as f64)
                } else {
                    (right - time, time - left)
                };
                *entry = carried + falling * share;
                carried = rising * share;
            }
            row[degree] = carried;
        }
        first
    }
}

/// A matrix with a column per basis function, in whose rows only `order` neighbours are nonzero.
#[derive(Clone, Debug)]
pub struct BasisMatrix {
    first_columns: Vec<usize>,
    entries: Vec<f64>,
    width: usize,
    column_count: usize,
}

impl BasisMatrix {
    /// Each row's first nonzero column, and its entries from there on.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (usize, &[f64])> {
        let entries = self.entries.chunks_exact(self.width);
        self.first_columns.iter().copied().zip(entries)
    }

    /// The spline with these coefficients, at each row.
    pub fn apply(&self, coefficients: &[f64]) -> Vec<f64> {
        let value = |(first, entries): (usize, &[f64])| {
            let terms = entries.iter().zip(&coefficients[first..]);
            terms.map(|(entry, coefficient)| entry * coefficient).sum()
        };
        self.rows().map(value).collect()
    }

    /// The product with a matrix that holds the coefficients of a spline in each column.
    pub fn dot(&self, coefficients: ArrayView2<f64>) -> Array2<f64> {
        let mut product = Array2::zeros((self.first_columns.len(), coefficients.ncols()));
        for (mut row, (first, entries)) in product.outer_iter_mut().zip(self.rows()) {
            for (offset, &entry) in entries.iter().enumerate() {
                row.scaled_add(entry, &coefficients.row(first + offset));
            }
        }
        product
    }

    /// `B'B`, for this matrix `B`.
    pub fn cross_product(&self) -> Array2<f64> {
        self.weighted_product(self, std::iter::repeat(1.0))
    }

    /// `B' W C`, for this matrix `B`, a diagonal `W` and another matrix `C`.
    fn weighted_product(&self, other: &Self, weights: impl Iterator<Item = f64>) -> Array2<f64> {
        let mut product = Array2::zeros((self.column_count, other.column_count));
        let pairs = self.rows().zip(other.rows());
        for (((first_row, lefts), (first_column, rights)), weight) in pairs.zip(weights) {
            for (row, left) in lefts.iter().enumerate() {
                for (column, right) in rights.iter().enumerate() {
                    product[[first_row + row, first_column + column]] += weight * left * right;
                }
            }
        }
        product
    }

    pub fn to_dense(&self) -> Array2<f64> {
        let mut dense = Array2::zeros((self.first_columns.len(), self.column_count));
        for (mut row, (first, entries)) in dense.outer_iter_mut().zip(self.rows()) {
            let mut band = row.slice_mut(s![first..first + self.width]);
            band.assign(&ndarray::aview1(entries));
        }
        dense
    }
}

/// The nodes and weights of a Gauss-Legendre rule in each interval between `breaks`.
fn quadrature(breaks: &[f64], node_count: usize) -> (Vec<f64>, Vec<f64>) {
    let rule = gauss_legendre(node_count);
    let in_interval = |pair: &[f64]| {
        let (start, half_length) = (pair[0], (pair[1] - pair[0]) / 2.0);
        let points = rule.iter();
        points.map(move |(node, weight)| (start + half_length * (1.0 + node), half_length * weight))
    };
    breaks.windows(2).flat_map(in_interval).unzip()
}

/// Nodes and weights on -1..1 that integrate polynomials of degree below `2 * count` exactly.
fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let legendre = |x: f64| {
        let (mut previous, mut value) = (1.0, x);
        for degree in (2..=count).map(|degree| degree as f64) {
            let next = ((2.0 * degree - 1.0) * x * value - (degree - 1.0) * previous) / degree;
            (previous, value) = (value, next);
        }
        (value, count as f64 * (x * value - previous) / (x * x - 1.0))
    };
    let root = |index: usize| {
        let angle = std::f64::consts::PI * (index as f64 + 0.75) / (count as f64 + 0.5);
        let mut node = -libm::cos(angle);
        // The guess is good to two digits, and each of Newton's steps doubles that.
        for _ in 0..6 {
            let (value, slope) = legendre(node);
            node -= value / slope;
        }
        let (_, slope) = legendre(node);
        (node, 2.0 / ((1.0 - node * node) * slope * slope))
    };
    (0..count).map(root).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const BREAKS: [f64; 5] = [0.0, 0.5, 2.0, 2.25, 4.0];

    #[test]
    fn functions_sum_to_one_at_every_time_including_the_last() {
        for order in 1..8 {
            let basis = Basis::new(&BREAKS, order).unwrap();
            let design = basis.design(&[0.0, 0.3, 2.0, 3.9, 4.0], 0);
            for sum in design.apply(&vec![1.0; basis.size()]) {
                assert!((sum - 1.0).abs() < 1e-14);
            }
            assert!((basis.gram().sum() - 4.0).abs() < 1e-13);
        }
    }

    #[test]
    fn derivatives_agree_with_finite_differences() {
        let basis = Basis::new(&BREAKS, 5).unwrap();
        let at = |time: f64, derivative| basis.design(&[time], derivative).to_dense();
        for time in [0.2, 1.0, 2.1, 3.5] {
            for derivative in 0..5 {
                let slope = (at(time + 1e-6, derivative) - at(time - 1e-6, derivative)) / 2e-6;
                let error = slope - at(time, derivative + 1);
                assert!(error.iter().all(|error| error.abs() < 1e-6), "{error}");
            }
        }
    }

    #[test]
    fn quadrature_is_exact_up_to_its_degree() {
        for count in 1..10 {
            let power = 2 * count as i32 - 2;
            let rule = gauss_legendre(count);
            let integral: f64 = rule.iter().map(|(x, weight)| weight * x.powi(power)).sum();
            assert!((integral - 2.0 / f64::from(power + 1)).abs() < 1e-14);
        }
    }

    #[test]
    fn unusable_breaks_are_refused() {
        for breaks in [&[1.0][..], &[1.0, 1.0], &[2.0, 1.0], &[0.0, f64::INFINITY]] {
            assert!(Basis::new(breaks, 4).is_none());
        }
    }
}
