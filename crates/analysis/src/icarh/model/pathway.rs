//! From the distances within a pathway to its weights, and from all weights to a precision.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use ndarray::Array2;

use crate::numerics::linalg::{Failure, symmetric_eigen};

/// The distance of each connected pair of features, the lower first.
pub type Pairs = BTreeMap<[usize; 2], f64>;

#[derive(Debug, Clone)]
pub struct Pathway {
    /// Rising positions among the features.
    pub members: Vec<usize>,
    /// Between the members: `1 / (1 + distance)`, over the most neighbours that any has.
    pub weights: Array2<f64>,
    /// Between these bounds on `phi`, `I - phi W` is positive definite.
    pub lower: f64,
    pub upper: f64,
}

impl Pathway {
    /// There must be a pair.
    pub fn new(pairs: &Pairs) -> Result<Self, Failure> {
        let members = Vec::from_iter(BTreeSet::from_iter(pairs.keys().flatten().copied()));
        let mut weights = Array2::zeros((members.len(), members.len()));
        let mut neighbours = vec![0_usize; members.len()];
        for (pair, distance) in pairs {
            let [a, b] = pair.map(|feature| members.partition_point(|&member| member < feature));
            weights[[a, b]] = 1.0 / (1.0 + distance);
            weights[[b, a]] = weights[[a, b]];
            neighbours[a] += 1;
            neighbours[b] += 1;
        }
        weights /= neighbours.into_iter().max().unwrap_or(1) as f64;
        let eigenvalues = symmetric_eigen(weights.view())?.values;
        Ok(Self {
            // The margin is the R package's, which has none at the upper bound.
            lower: 1.0 / eigenvalues[members.len() - 1] + 0.005,
            upper: 1.0 / eigenvalues[0],
            members,
            weights,
        })
    }

    /// Adds `factor` times the weights to a matrix over all features.
    pub(super) fn add_to(&self, matrix: &mut Array2<f64>, factor: f64) {
        for (&row, weights) in self.members.iter().zip(self.weights.rows()) {
            for (&column, weight) in self.members.iter().zip(weights) {
                matrix[[row, column]] += factor * weight;
            }
        }
    }

    /// The members' rows and columns of a matrix over all features.
    pub(super) fn block(&self, matrix: &Array2<f64>) -> Array2<f64> {
        Array2::from_shape_fn(self.weights.dim(), |(row, column)| {
            matrix[[self.members[row], self.members[column]]]
        })
    }
}

/// `Q = I - mean(phi W)`.
pub fn precision(features: usize, pathways: &[Pathway], phi: &[f64]) -> Array2<f64> {
    let mut matrix = Array2::eye(features);
    for (pathway, phi) in pathways.iter().zip(phi) {
        pathway.add_to(&mut matrix, -phi / pathways.len() as f64);
    }
    matrix
}

/// Keeps the shortest distance of two different features.
pub fn link(pairs: &mut Pairs, a: usize, b: usize, distance: f64) {
    if a != b {
        let known = pairs.entry([a.min(b), a.max(b)]).or_insert(distance);
        *known = known.min(distance);
    }
}

/// The steps between features in an undirected graph of compounds, through unmeasured ones too.
///
/// `features` has those that each compound was measured as. Two features of one compound are 0 apart.
pub fn shortest_paths(edges: &[[usize; 2]], features: &[Vec<usize>]) -> Pairs {
    let mut neighbours = BTreeMap::<usize, Vec<usize>>::new();
    for &[a, b] in edges {
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    }
    let mut pairs = Pairs::new();
    for &start in neighbours.keys().filter(|&&at| !features[at].is_empty()) {
        let (mut seen, mut queue) = (BTreeSet::from([start]), VecDeque::from([(start, 0.0)]));
        while let Some((compound, steps)) = queue.pop_front() {
            for &a in &features[start] {
                (features[compound].iter()).for_each(|&b| link(&mut pairs, a, b, steps));
            }
            let unseen = neighbours[&compound]
                .iter()
                .filter(|&&next| seen.insert(next));
            queue.extend(unseen.map(|&next| (next, steps + 1.0)));
        }
    }
    pairs
}
