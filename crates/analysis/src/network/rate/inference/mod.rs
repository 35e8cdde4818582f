//! The rate network: who is made from whom, by rate laws with the signs of chemistry.
//!
//! A compound is made from others and used up in proportion to itself:
//! dx/dt = c - k x + Σ β_j x_j, with few β_j and all of them positive. An arrow's score is the
//! posterior chance that its source is in its target's law (`design`, `sampler`). Every feature also
//! competes as a decoy, with its curves taken from another condition, and `errors` turns both into
//! false-discovery rates.

mod courses;
mod curve;
mod design;
mod errors;
mod misfit;
mod sampler;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use crate::network::layout::Layout;
use crate::numerics::linalg::Failure;
use crate::random::stream;
use courses::Course;
pub use courses::MIN_TIME_POINTS;
use design::Regressions;
pub use errors::Pair;

/// Matrices have a row per target and a column per source.
pub struct Rates {
    /// The estimated chance that the arrow is real.
    pub scores: Array2<f32>,
    /// β, in units of the target per unit of the source and of time, if the arrow is real.
    pub constants: Array2<f64>,
    /// k for each feature, per unit of time; NaN if it has no law.
    pub losses: Vec<f64>,
    /// The pairs with any evidence, best first.
    pub pairs: Vec<Pair>,
    /// The conditions left out for having fewer than [`MIN_TIME_POINTS`].
    pub short: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Error {
    TooFewTimes,
    Numeric(Failure),
}

/// `values` has a row per feature, with NaN where one is missing. The result is a function of the
/// data alone: the sampler's streams are fixed.
pub fn infer(values: ArrayView2<f64>, layout: &Layout) -> Result<Rates, Error> {
    let (mut courses, mut short) = (Vec::new(), Vec::new());
    for (condition, replicates) in layout.conditions.iter().enumerate() {
        match Course::mean(values, &layout.times, replicates) {
            Some(course) => courses.push(course),
            None => short.push(condition),
        }
    }
    if courses.is_empty() {
        return Err(Error::TooFewTimes);
    }
    let (design, count) = (
        Regressions::new(&courses).map_err(Error::Numeric)?,
        values.nrows(),
    );
    // A chain's cost grows with the square of the number of features, and its gain does not.
    let chains = match count {
        ..=150 => 4,
        151..=1500 => 2,
        _ => 1,
    };

    let (mut scores, mut decoys) = (Array2::zeros((count, count)), Array2::zeros((count, count)));
    let (mut constants, mut losses) = (
        Array2::from_elem((count, count), f64::NAN),
        vec![f64::NAN; count],
    );
    let rows = (scores.outer_iter_mut().zip(decoys.outer_iter_mut()))
        .zip(constants.outer_iter_mut().zip(&mut losses));
    let rows: Vec<_> = rows.enumerate().collect();
    let fitted = rows.into_par_iter().try_for_each(
        |(target, ((mut scores, mut decoys), (mut constants, loss)))| {
            let Some(regression) = design.regression(target)? else {
                return Ok(());
            };
            let random = &mut stream(target as u64, "rate");
            let posterior = sampler::sample(&regression, target, chains, random);
            for source in 0..count {
                scores[source] = posterior.chances[source] as f32;
                decoys[source] = posterior.chances[count + source] as f32;
                constants[source] = posterior.coefficients[source]
                    * (design.sizes[target] / design.sizes[source])
                    / design.span;
            }
            *loss = posterior.loss / design.span;
            Ok(())
        },
    );
    fitted.map_err(Error::Numeric)?;
    let pairs = errors::pairs(scores.view(), decoys.view());
    Ok(Rates {
        scores,
        constants,
        losses,
        pairs,
        short,
    })
}

#[cfg(test)]
mod tests;
