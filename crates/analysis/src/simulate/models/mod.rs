//! Studies made up from a seed, whose truth is known.

pub mod benchmark;
pub mod culture;
pub mod icarh;
pub mod kinetics;
pub mod lcms;
pub mod mixture;
pub mod reactions;
pub mod spectrometer;

use crate::random::{Random, standard_normal};

fn normal(random: &mut Random, deviation: f64) -> f64 {
    deviation * standard_normal(random)
}

/// A positive factor near 1, whose logarithm has this standard deviation.
fn factor(random: &mut Random, deviation: f64) -> f64 {
    libm::exp(normal(random, deviation))
}
