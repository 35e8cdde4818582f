//! From a compound's shifts and couplings to its lines at one field.

pub mod signature;
pub mod spins;
