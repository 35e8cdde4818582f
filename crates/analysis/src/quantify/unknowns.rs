//! The lines that no compound explains, gathered over the spectra into features.

use std::collections::HashSet;

use metaboloom_data::text::number;
use metaboloom_data::{Features, Layer, Result, Series};
use ndarray::Array2;

use super::measure::Measured;
use super::scale::{Areas, Scale};
use crate::extract::fresh_name;
use crate::numerics::order::median_of;

/// In ppm: how far a line may move and stay one feature, unless the lines are wider.
const MIN_TOLERANCE: f64 = 0.004;
/// A line is a feature if it is seen in so many spectra, or in all.
const MIN_SIGHTINGS: usize = 3;

/// `None` if there is none. A line that was not seen is 0, and flagged as below the limit.
pub fn series(measured: &[Measured], scale: &Scale) -> Result<Option<Series>> {
    let widths = measured
        .iter()
        .map(|each| each.conditions.shape.width() / each.conditions.field);
    let tolerance = median_of(widths).max(MIN_TOLERANCE);
    let mut sightings = Vec::new();
    for (
        sample,
        Measured {
            conditions,
            amounts,
            ..
        },
    ) in measured.iter().enumerate()
    {
        let sighting = |&(hertz, area): &(f64, f64)| {
            (
                (hertz - conditions.offset) / conditions.field,
                area / conditions.field,
                sample,
            )
        };
        sightings.extend(amounts.unknowns.iter().map(sighting));
    }
    sightings.sort_by(|a, b| b.1.total_cmp(&a.1));
    // By rising ppm. The largest line that is near no feature starts one.
    let mut lines: Vec<(f64, Vec<f64>)> = Vec::new();
    for (ppm, area, sample) in sightings {
        let next = lines.partition_point(|line| line.0 < ppm);
        let distance = |at: &usize| (lines[*at].0 - ppm).abs();
        let nearest = (next.saturating_sub(1)..(next + 1).min(lines.len()))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let at = nearest
            .filter(|at| distance(at) < tolerance)
            .unwrap_or_else(|| {
                lines.insert(next, (ppm, vec![0.0; measured.len()]));
                next
            });
        lines[at].1[sample] += area;
    }
    lines.retain(|line| {
        line.1.iter().filter(|&&area| area > 0.0).count() >= MIN_SIGHTINGS.min(measured.len())
    });
    if lines.is_empty() {
        return Ok(None);
    }
    let mut taken = HashSet::new();
    let mut features = Features::new(
        lines
            .iter()
            .map(|line| fresh_name("1H", line.0, &mut taken))
            .collect(),
    )?;
    features.set("ppm", lines.iter().map(|line| number(line.0)));
    features.set("nucleus", vec!["1H".into(); lines.len()]);
    features.set(
        "field",
        vec![number(measured[0].conditions.field); lines.len()],
    );
    let values = Array2::from_shape_fn((lines.len(), measured.len()), |(line, sample)| {
        lines[line].1[sample]
    });
    let unseen = values.mapv(|area| f64::from(area == 0.0));
    let mut series = scale.series(
        features,
        &Areas {
            errors: values.mapv(|_| f64::NAN),
            values,
        },
    )?;
    series.set_layer(Layer::Imputed, unseen.clone())?;
    series.set_layer(Layer::BelowLimit, unseen)?;
    Ok(Some(series))
}
