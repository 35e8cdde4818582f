//! How far apart features lie within pathways.

/// Pathways in order of first appearance. Two features without a pair are infinitely far apart.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Distances {
    /// Each name with its pairs.
    pub pathways: Vec<(String, Vec<Distance>)>,
}

/// The steps between two different features: finite, and 0 if they are one compound.
#[derive(Debug, Clone, PartialEq)]
pub struct Distance {
    /// The two members.
    pub ends: [String; 2],
    /// The number of reactions between them.
    pub steps: f64,
}
