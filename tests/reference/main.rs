//! The numerics against the outputs of the original tools, at the tolerances published with them.

mod annotate;
mod benchmark;
mod cluster;
#[path = "../common/mod.rs"]
mod common;
mod correlation;
mod enrichment;
mod extract;
mod fpca;
mod icarh;
mod kinetic;
mod momentum;
mod mummichog;
mod rates;
mod sheet;
mod smooth;
#[path = "../e2e/workspace.rs"]
mod workspace;
