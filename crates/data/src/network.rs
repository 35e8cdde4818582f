//! Links between features, and groups of features.

use super::{Features, Problem, Result};

/// An undirected, weighted network over every measured feature, linked or not.
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    features: Features,
    edges: Vec<Edge>,
    attributes: Vec<(&'static str, EdgeValues)>,
}

/// The ends are positions among the features, and may be the same.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Edge {
    /// One end.
    pub source: u32,
    /// The other end.
    pub target: u32,
    /// Finite.
    pub weight: f64,
}

impl Network {
    /// A pair of features should be listed once. Weights may be negative.
    pub fn new(features: Features, edges: Vec<Edge>) -> Result<Self> {
        let is_valid = |edge: &Edge| {
            (edge.source.max(edge.target) as usize) < features.len() && edge.weight.is_finite()
        };
        if !edges.iter().all(is_valid) {
            return Err(Problem::internal("an edge lacks an end or a weight"));
        }
        Ok(Self {
            features,
            edges,
            attributes: Vec::new(),
        })
    }

    /// With further columns, which each have a value for every edge. They are written with it, and not read back.
    pub fn with_attributes(self, attributes: Vec<(&'static str, EdgeValues)>) -> Self {
        Self { attributes, ..self }
    }

    /// Those columns, by name.
    pub fn attributes(&self) -> &[(&'static str, EdgeValues)] {
        &self.attributes
    }

    /// Every measured feature.
    pub fn features(&self) -> &Features {
        &self.features
    }

    /// In the order given.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }
}

/// A network for a graph viewer. The attributes of its features are those of the nodes.
#[derive(Debug, Clone, PartialEq)]
pub struct Graph(pub Network);

/// Something known of every edge, in their order.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs)]
pub enum EdgeValues {
    Numbers(Vec<f64>),
    Flags(Vec<bool>),
    Texts(Vec<String>),
}

/// Disjoint, named, non-empty groups among every measured feature. A feature may be in none.
#[derive(Debug, Clone, PartialEq)]
pub struct Clusters {
    features: Features,
    clusters: Vec<(String, Vec<usize>)>,
}

impl Clusters {
    /// Each cluster is a name and the positions of its members.
    pub fn new(features: Features, clusters: Vec<(String, Vec<usize>)>) -> Result<Self> {
        let mut is_free = vec![true; features.len()];
        let mut take = |&member: &usize| is_free.get_mut(member).is_some_and(std::mem::take);
        for (name, members) in &clusters {
            if name.is_empty() || members.is_empty() || !members.iter().all(&mut take) {
                return Err(Problem::internal("clusters are empty or overlap"));
            }
        }
        Ok(Self { features, clusters })
    }

    /// From a label per feature. Clusters are named 1, 2, … by falling size, then by first member.
    pub fn numbered(features: Features, labels: &[Option<usize>]) -> Result<Self> {
        let mut groups = std::collections::BTreeMap::<usize, Vec<usize>>::new();
        for (feature, label) in labels.iter().enumerate() {
            if let Some(label) = label {
                groups.entry(*label).or_default().push(feature);
            }
        }
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.sort_by_key(|members| (std::cmp::Reverse(members.len()), members[0]));
        let names = (1_usize..).map(|number| number.to_string());
        Self::new(features, names.zip(groups).collect())
    }

    /// Every measured feature.
    pub fn features(&self) -> &Features {
        &self.features
    }

    /// The name and the members of each cluster.
    pub fn clusters(&self) -> &[(String, Vec<usize>)] {
        &self.clusters
    }

    /// For each feature, the position of its cluster.
    pub fn labels(&self) -> Vec<Option<usize>> {
        let mut labels = vec![None; self.features.len()];
        for (label, (_, members)) in self.clusters.iter().enumerate() {
            for &member in members {
                labels[member] = Some(label);
            }
        }
        labels
    }
}
