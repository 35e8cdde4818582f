//! Numerical building blocks that several analyses share.

pub(crate) mod brent;
pub(crate) mod bspline;
pub(crate) mod linalg;
pub mod moments;
pub(crate) mod ode;
pub(crate) mod order;
pub(crate) mod prepare;
pub(crate) mod regrid;
pub(crate) mod relabel;
pub(crate) mod significance;
pub(crate) mod simd;
