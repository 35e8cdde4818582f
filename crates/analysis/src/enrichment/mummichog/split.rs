//! A candidate module as a small graph: trimming it, and splitting it into communities. No step is random.

use metaboloom_data::Edge;
use ndarray::Array2;

use crate::cluster::partition::{Graph, greedy_modularity};
use crate::numerics::linalg::symmetric_eigen;

#[derive(Debug, Clone, PartialEq)]
pub struct Subgraph {
    /// Compounds, in rising order.
    pub nodes: Vec<u32>,
    /// The ends are positions among `nodes`.
    pub edges: Vec<[u32; 2]>,
}

impl Subgraph {
    fn degrees(&self) -> Vec<u32> {
        let mut degrees = vec![0; self.nodes.len()];
        self.edges
            .iter()
            .flatten()
            .for_each(|&end| degrees[end as usize] += 1);
        degrees
    }

    fn keeping(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let (mut nodes, mut places) = (Vec::new(), vec![None; self.nodes.len()]);
        for at in (0..self.nodes.len()).filter(|&at| is_kept(at)) {
            places[at] = Some(nodes.len() as u32);
            nodes.push(self.nodes[at]);
        }
        let edges = self
            .edges
            .iter()
            .filter_map(|&[a, b]| Some([places[a as usize]?, places[b as usize]?]));
        Self {
            edges: edges.collect(),
            nodes,
        }
    }

    /// Without loose ends that are not input compounds.
    pub fn trimmed(mut self, is_input: impl Fn(u32) -> bool) -> Self {
        loop {
            let degrees = self.degrees();
            let is_kept = |at: usize| degrees[at] != 1 || is_input(self.nodes[at]);
            if (0..self.nodes.len()).all(is_kept) {
                return self;
            }
            self = self.keeping(is_kept);
        }
    }

    /// By greedy modularity, which ends after fewer mergers than there are nodes.
    pub fn greedy_parts(&self) -> Vec<Self> {
        let edges = self.edges.iter().map(|&[source, target]| Edge {
            source,
            target,
            weight: 1.0,
        });
        self.parts(&greedy_modularity(
            &Graph::new(self.nodes.len(), edges),
            1.0,
        ))
    }

    /// By the sign of the leading eigenvector of the modularity matrix, while modularity rises (Newman 2006).
    ///
    /// As in release 1, a part's eigenvector is that of its block as it stands, without Newman's change to the diagonal.
    pub fn spectral_parts(&self) -> Vec<Self> {
        let (size, degrees, volume) = (
            self.nodes.len(),
            self.degrees(),
            2.0 * self.edges.len() as f64,
        );
        let mut whole = Array2::from_shape_fn((size, size), |(i, j)| {
            -f64::from(degrees[i] * degrees[j]) / volume
        });
        for &[a, b] in &self.edges {
            whole[[a as usize, b as usize]] += 1.0;
            whole[[b as usize, a as usize]] += 1.0;
        }
        let (mut labels, mut open) = (vec![0; size], vec![Vec::from_iter(0..size)]);
        while let Some(group) = open.pop() {
            let matrix = Array2::from_shape_fn((group.len(), group.len()), |(i, j)| {
                whole[[group[i], group[j]]]
            });
            let signs = symmetric_eigen(matrix.view()).map(|eigen| {
                eigen
                    .vectors
                    .column(0)
                    .mapv(|entry| if entry > 0.0 { 1.0 } else { -1.0 })
            });
            match signs {
                Ok(signs) if signs.dot(&matrix.dot(&signs)) - matrix.sum() > 1e-7 => {
                    open.extend([1.0, -1.0].map(|sign| {
                        group
                            .iter()
                            .zip(&signs)
                            .filter(|pair| *pair.1 == sign)
                            .map(|pair| *pair.0)
                            .collect()
                    }));
                }
                _ => group.iter().for_each(|&node| labels[node] = group[0]),
            }
        }
        self.parts(&labels)
    }

    /// Those of more than three nodes.
    fn parts(&self, labels: &[usize]) -> Vec<Self> {
        let mut sorted = labels.to_vec();
        sorted.sort_unstable();
        let large = sorted.chunk_by(|a, b| a == b).filter(|same| same.len() > 3);
        large
            .map(|same| self.keeping(|at| labels[at] == same[0]))
            .collect()
    }
}
