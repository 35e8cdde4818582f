//! The analyses: arrays and a seed in, values out.

pub mod annotate;
pub mod bootstrap;
pub mod cluster;
pub mod compare;
pub mod enrichment;
pub mod evaluate;
pub mod extract;
pub mod fid;
pub mod fpca;
pub mod icarh;
pub mod momentum;
pub mod network;
pub mod numerics;
pub mod preprocess;
pub mod random;
pub mod simulate;
pub mod smooth;
pub mod transform;
