//! How far apart features lie within pathways.

/// Pathways in order of first appearance. Two features without a pair are infinitely far apart.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Distances {
    pub pathways: Vec<(String, Vec<Distance>)>,
}

/// The steps between two different features: finite, and 0 if they are one compound.
#[derive(Debug, Clone, PartialEq)]
pub struct Distance {
    pub ends: [String; 2],
    pub steps: f64,
}
