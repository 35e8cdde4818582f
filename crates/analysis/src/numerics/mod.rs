//! Numerical building blocks that several analyses share.

pub mod bspline;
pub mod linalg;
pub mod moments;
pub mod ode;
pub mod order;
pub mod prepare;
pub mod regrid;
pub mod relabel;
pub mod significance;
pub mod simd;
