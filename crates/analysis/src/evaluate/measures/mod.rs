//! How well an estimate agrees with a known truth.

pub mod clusters;
pub mod network;
pub mod ranking;
