//! The analyses of Metaboloom, as functions on data in memory. Nothing here knows of files, workflows or the cache.
//!
//! Each module named after a step has the struct of its parameters, which implements [`Analysis`], its `Inputs`
//! and its `Outputs`. Tables are [rows](metaboloom_data::rows) of structs.
//!
//! ```
#![doc = include_str!("../examples/on_an_array.rs")]
//! ```
//!
//! Parameters and inputs are added over time, so build them with `..Default::default()` and `Inputs::new`.
//! A call does not check that the parameters lie in the ranges that `metaboloom steps` gives.
//!
//! An analysis that a cluster can share out has three more methods: it splits into parts, does one, and joins them.

#![warn(missing_docs, unnameable_types)]

pub mod annotate;
pub mod bootstrap;
pub mod cluster;
pub mod compare;
pub mod enrichment;
pub mod evaluate;
pub mod extract;
pub mod flux;
pub mod fpca;
pub mod growth;
pub mod icarh;
pub mod merge;
pub mod momentum;
pub mod network;
pub mod pca;
pub mod preprocess;
pub mod profiles;
pub mod qc;
pub mod quantify;
pub mod regression;
pub mod simulate;
pub mod smooth;
pub mod transform;

mod analysis;
pub mod builtin;
mod checks;
mod citations;
mod demand;
pub mod fid;
pub mod figures;
pub mod findings;
mod identity;
mod nmr;
mod numerics;
pub mod random;
#[cfg(test)]
#[path = "../tests/reference/mod.rs"]
mod reference;
pub mod study;
mod typography;

pub use analysis::{Analysis, Revision};
pub use checks::{Checks, NamedCondition};
pub use citations::Citation;
pub use demand::{Demand, Memory};
pub use figures::Finished;
pub use findings::Finding;
pub use numerics::moments;
