//! The bootstrap of a network and its clusters: ways to draw a study again, and what the rounds agree on.
//!
//! Davison and Hinkley (1997), *Bootstrap Methods and their Application*.

mod replicates;
mod residuals;
mod support;

pub use replicates::Replicates;
pub use residuals::{Residuals, default_block};
pub use support::{Partitions, Recurrence};
