//! Spearman's rho of all pairs, a block of rows at a time.
//!
//! Ranks are integers, so their products are exact in any order of summation and all of them are one
//! matrix product. Features that are missing in different samples are ranked again over those that they share.

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayView2, s};

use super::Overlap;
use super::ranks::{self, LANES, Order, Panel, Scratch};

/// The rows that one product computes.
pub const BLOCK: usize = 16 * LANES;

pub struct Matrix<'a> {
    orders: &'a [Order],
    overlap: Overlap,
    ranks: Array2<f64>,
    /// NaN for a feature with too few values.
    squares: Vec<f64>,
    informative: Vec<u32>,
    /// Features that are missing in the same samples have the same number here.
    patterns: Vec<usize>,
    /// Empty if all have the same.
    panels: Vec<Panel<'a>>,
}

/// Some features against all from the first of them on. Only the entries right of the diagonal count.
pub struct Block {
    pub rhos: Array2<f64>,
    pub informative: Array2<u32>,
}

impl<'a> Matrix<'a> {
    pub fn new(values: ArrayView2<f64>, orders: &'a [Order], overlap: Overlap) -> Self {
        let mut ranks = Array2::zeros(values.dim());
        let (mut known_patterns, mut patterns, mut squares) = (BTreeMap::new(), vec![], vec![]);
        for (mut row, order) in ranks.outer_iter_mut().zip(orders) {
            order.rank(row.as_slice_mut().expect("a row of a new array"));
            let next = known_patterns.len();
            patterns.push(*known_patterns.entry(&order.missing).or_insert(next));
            let is_enough = order.present() >= overlap.least;
            squares.push(if is_enough { row.dot(&row) } else { f64::NAN });
        }
        let panels = orders.chunks(LANES).filter(|_| known_patterns.len() > 1);
        Self {
            panels: Vec::from_iter(panels.map(|orders| Panel::new(orders, values.ncols()))),
            informative: orders.iter().map(Order::informative).collect(),
            orders,
            overlap,
            ranks,
            squares,
            patterns,
        }
    }

    /// `start` is a multiple of [`BLOCK`].
    pub fn block(&self, start: usize) -> Block {
        let end = self.orders.len().min(start + BLOCK);
        let later = self.ranks.slice(s![start.., ..]);
        let mut rhos = self.ranks.slice(s![start..end, ..]).dot(&later.t());
        let mut informative = Array2::zeros(rhos.dim());
        let rows = rhos.outer_iter_mut().zip(informative.outer_iter_mut());
        for (first, (mut sums, mut counts)) in (start..).zip(rows) {
            for (sum, &square) in sums.iter_mut().zip(&self.squares[start..]) {
                *sum = ranks::rho(*sum, self.squares[first], square);
            }
            for (count, &other) in counts.iter_mut().zip(&self.informative[start..]) {
                *count = self.informative[first].min(other);
            }
        }

        let mut scratch = Scratch::default();
        let panels = || (0..).step_by(LANES).zip(&self.panels);
        for (first, ours) in panels().filter(|(first, _)| (start..end).contains(first)) {
            for (second, theirs) in panels().skip(first / LANES) {
                let patterns = |from: usize| self.patterns[from..].iter().take(LANES);
                if (patterns(first).chain(patterns(second))).all(|&own| own == self.patterns[first])
                {
                    continue;
                }
                ours.compare(theirs, &mut scratch, |a, b, agreement| {
                    let [a, b] = [first + a, second + b];
                    let least =
                        (self.overlap).required(self.orders[a].present(), self.orders[b].present());
                    let is_enough = agreement.shared >= least;
                    rhos[[a - start, b - start]] = if is_enough { agreement.rho } else { f64::NAN };
                    informative[[a - start, b - start]] = agreement.informative;
                });
            }
        }
        Block { rhos, informative }
    }
}
