//! How well an estimate agrees with a known truth.

pub(crate) mod clusters;
pub(crate) mod network;
pub(crate) mod ranking;
