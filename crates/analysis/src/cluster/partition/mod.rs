//! Clusters of an undirected network: Markov clustering, greedy modularity and Leiden.
//!
//! Each gives a label per node. Labels mean nothing beyond which nodes share one.

mod agglomerate;
mod graph;
mod leiden;
mod mcl;

pub use agglomerate::{average_linkage, greedy_modularity};
pub use graph::Graph;
pub use leiden::leiden;
pub use mcl::{TooDense, mcl};

#[cfg(test)]
mod tests;
