//! Draws of one number.

use std::ops::Range;

use rand::RngExt;

use crate::random::Random;

/// With a density proportional to `v^(-shape - 1) exp(-scale / v)`.
pub fn inverse_gamma(random: &mut Random, shape: f64, scale: f64) -> f64 {
    let gamma = rand_distr::Gamma::new(shape, 1.0).expect("every shape is at least 1/2");
    scale / random.sample(gamma)
}

/// A slice sample that shrinks from `window` (Neal 2003). `log_density` was last called with the result.
pub fn slice(
    random: &mut Random,
    (current, its_log_density): (f64, f64),
    mut window: Range<f64>,
    mut log_density: impl FnMut(f64) -> f64,
) -> f64 {
    let level = its_log_density - random.sample::<f64, _>(rand_distr::Exp1);
    // Only rounding can keep the window from closing on a point of the slice.
    for _ in 0..200 {
        let trial = window.start + random.random::<f64>() * (window.end - window.start);
        if log_density(trial) > level {
            return trial;
        } else if trial < current {
            window.start = trial;
        } else {
            window.end = trial;
        }
    }
    log_density(current);
    current
}

/// A slice sample of a variance, given the log density of its logarithm as a function of both.
pub fn variance(
    random: &mut Random,
    current: f64,
    mut log_density: impl FnMut(f64, f64) -> f64,
) -> f64 {
    const WIDTH: f64 = 6.0;
    let logged = libm::log(current);
    let start = logged - WIDTH * random.random::<f64>();
    let here = (logged, log_density(current, logged));
    let density = |logged| log_density(libm::exp(logged), logged);
    libm::exp(slice(random, here, start..start + WIDTH, density))
}
