//! The analyses: arrays and a seed in, values out.

mod analysis;
pub mod annotate;
pub mod bootstrap;
pub mod builtin;
mod checks;
pub mod citations;
pub mod cluster;
pub mod compare;
mod demand;
pub mod enrichment;
pub mod evaluate;
pub mod extract;
pub mod fid;
pub mod figures;
pub mod fpca;
pub mod icarh;
pub mod merge;
pub mod momentum;
pub mod network;
pub mod numerics;
pub mod pca;
pub mod preprocess;
pub mod random;
pub mod simulate;
pub mod smooth;
pub mod study;
pub mod transform;

pub use analysis::{Analysis, Revision};
pub use checks::Checks;
pub use citations::Citation;
pub use demand::{Demand, Memory};
pub use figures::Finished;
