//! Which pairs of features a reaction joins, and which way it runs.
//!
//! Two kinds of evidence are measured. A slow conversion shows in rate laws, dx/dt = c - k x + Σ β_j x_j with few and
//! positive β_j (`design`, `sampler`). A fast equilibrium shows only as a tie between levels (`measures`). The `scorer`
//! joins them into probabilities, as it learnt to from simulations (`training`).

mod courses;
mod curve;
mod design;
mod evidence;
mod measures;
mod misfit;
mod runs;
mod sampler;
mod scorer;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod training;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use crate::network::layout::Layout;
use crate::numerics::linalg::Failure;
use crate::random::stream;
use courses::Course;
pub use courses::MIN_TIME_POINTS;
use design::Regressions;
use evidence::Evidence;

pub struct Rates {
    /// Those that any measure speaks for.
    pub pairs: Vec<Pair>,
    /// For each target and source, β if the arrow is real, in units of the target per unit of the source and of time.
    pub constants: Array2<f64>,
    /// k for each feature, per unit of time; NaN if it has no law.
    pub losses: Vec<f64>,
    /// The conditions left out for having fewer than [`MIN_TIME_POINTS`].
    pub short: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pair {
    /// The likelier source, and its target.
    pub ends: [usize; 2],
    /// That a reaction joins them.
    pub probability: f64,
    /// That its net flux then runs this way.
    pub direction: f64,
    pub is_at_equilibrium: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Error {
    TooFewTimes,
    Numeric(Failure),
}

/// `values` has a row per feature, with NaN where one is missing. The result is a function of the
/// data alone: the sampler's streams are fixed.
pub fn infer(values: ArrayView2<f64>, layout: &Layout) -> Result<Rates, Error> {
    let (evidence, mut rates) = examine(values, layout)?;
    let chance = |log_odds: f32| 1.0 / (1.0 + libm::exp(-f64::from(log_odds)));
    for (row, [first, second]) in scorer::log_odds(&evidence)
        .outer_iter()
        .zip(evidence.arrows.ends())
    {
        rates.pairs.extend((first < second).then(|| Pair {
            ends: if row[1] >= 0.0 {
                [first, second]
            } else {
                [second, first]
            },
            probability: chance(row[0]),
            direction: chance(row[1].abs()),
            is_at_equilibrium: row[2] > 0.0,
        }));
    }
    Ok(rates)
}

/// All but the scoring of the pairs.
fn examine(values: ArrayView2<f64>, layout: &Layout) -> Result<(Evidence, Rates), Error> {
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
    let (mut chances, mut constants, mut losses) = (
        Array2::zeros((count, count)),
        Array2::from_elem((count, count), f64::NAN),
        vec![f64::NAN; count],
    );
    let rows = chances
        .outer_iter_mut()
        .zip(constants.outer_iter_mut().zip(&mut losses));
    let rows: Vec<_> = rows.enumerate().collect();
    let fitted =
        rows.into_par_iter()
            .try_for_each(|(target, (mut chances, (mut constants, loss)))| {
                let Some(regression) = design.regression(target)? else {
                    return Ok(());
                };
                let posterior =
                    sampler::sample(&regression, target, &mut stream(target as u64, "rate"));
                for source in 0..count {
                    chances[source] = posterior.chances[source] as f32;
                    constants[source] = posterior.coefficients[source]
                        * (design.sizes[target] / design.sizes[source])
                        / design.span;
                }
                *loss = posterior.loss / design.span;
                Ok(())
            });
    let evidence = fitted
        .and_then(|()| Evidence::new(&courses, chances.view()))
        .map_err(Error::Numeric)?;
    Ok((
        evidence,
        Rates {
            pairs: Vec::new(),
            constants,
            losses,
            short,
        },
    ))
}
