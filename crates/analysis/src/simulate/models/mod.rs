//! Studies made up from a seed, whose truth is known.

pub(crate) mod benchmark;
pub(crate) mod culture;
pub(crate) mod icarh;
pub(crate) mod kinetics;
pub(crate) mod lcms;
pub(crate) mod metabolism;
pub(crate) mod mixture;
pub(crate) mod pathways;
pub(crate) mod reactions;
pub(crate) mod spectrometer;

use crate::random::{Random, standard_normal};

fn normal(random: &mut Random, deviation: f64) -> f64 {
    deviation * standard_normal(random)
}

/// A positive factor near 1, whose logarithm has this standard deviation.
fn factor(random: &mut Random, deviation: f64) -> f64 {
    libm::exp(normal(random, deviation))
}
