//! The totals that the reactions conserve, as they were measured.

use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Features, Problem, Result, Series};
use ndarray::{Array1, Array2, s};

use super::stoichiometry::sum_text;
use crate::numerics::moments::{mean, variance};
use crate::numerics::regrid::interpolate;
use crate::numerics::significance::t_interval;

/// As a share of the size of its terms.
const MAX_DRIFT: f64 = 0.05;

/// Compounds that were sampled at other times are interpolated.
pub fn balance(
    series: &Series,
    totals: &[Vec<(usize, f64)>],
    unit: &str,
    warnings: &mut Vec<Problem>,
) -> Result<Option<Series>> {
    if totals.is_empty() {
        return Ok(None);
    }
    let (times, names) = (series.times()?, series.features().names());
    let mut features = Features::new(
        totals
            .iter()
            .map(|terms| sum_text(terms.iter().map(|&(at, factor)| (&*names[at], factor))))
            .collect(),
    )?;
    let mut values = Array2::zeros((totals.len(), times.len()));
    for (row, terms) in totals.iter().enumerate() {
        let mut drifting = Vec::new();
        for experiment in series.experiments() {
            let (times, mut total, mut size) = (
                &times[experiment.samples.clone()],
                values.slice_mut(s![row, experiment.samples.clone()]),
                0.0,
            );
            for &(feature, factor) in terms {
                let curve =
                    Array1::from(interpolate(times, series.curve(feature, experiment), times));
                size += (factor * mean(curve.iter().copied())).abs();
                total.scaled_add(factor, &curve);
            }
            drifting.extend(
                drifts(
                    &Vec::from_iter(total.iter().copied().filter(|value| !value.is_nan())),
                    size,
                )
                .then_some(&experiment.name),
            );
        }
        warnings.extend((!drifting.is_empty()).then(|| {
            let cause = format!("{} should stay constant, but changes by over 5 % in {}: {}", quoted(&features.names()[row]), count(drifting.len(), "experiment"), listed(&drifting));
            Problem::new(cause, "see `balance`: a product is missing from the reactions, or a compound's scale is off, and the fluxes are then biased")
        }));
    }
    features.set("unit", vec![unit.into(); totals.len()]);
    series
        .with(features, series.samples().clone(), values)
        .map(Some)
}

/// Whether the means of its quarters differ, by more than its noise.
fn drifts(total: &[f64], size: f64) -> bool {
    let run = total.len().div_ceil(4).max(1);
    let means = Vec::from_iter(total.chunks(run).map(|part| mean(part.iter().copied())));
    let range = means.iter().copied().fold(f64::MIN, f64::max)
        - means.iter().copied().fold(f64::MAX, f64::min);
    let noise = variance(total.windows(2).map(|pair| pair[1] - pair[0]));
    range > MAX_DRIFT * size
        && range > 1.5 * t_interval(total.len() as f64 - 2.0) * (noise / run as f64).sqrt()
}
