//! The spectrum and its fit around the multiplets of each compound, for its figure.

use std::sync::Arc;

use metaboloom_data::rows::{Row, Rows};
use rayon::prelude::*;

use super::measure::Measured;
use super::render::render;
use super::study::Study;
use crate::numerics::order::quantile;
use crate::preprocess::peaks::points_between;

/// Of one compound. Those with the tallest lines are kept.
const MAX_EXCERPTS: usize = 7;
const MAX_POINTS: usize = 240;
/// In line widths, on each side of a multiplet.
const MARGIN: f64 = 6.0;

/// One point near a multiplet.
#[derive(Debug, Clone, Row)]
pub struct FitPoint {
    /// The compound.
    pub compound: Arc<str>,
    /// The number of the excerpt.
    pub range: usize,
    /// The ppm.
    pub ppm: f64,
    /// The measured intensity above the baseline.
    pub spectrum: f64,
    /// The fit of all compounds.
    pub fit: f64,
    /// The fit of this compound alone.
    pub own: f64,
}

pub fn fits(study: &Study) -> Rows<FitPoint> {
    let selected = Vec::from_iter(
        (0..study.columns.len())
            .filter(|&column| study.survey.verdicts[study.columns[column]].is_selected),
    );
    let all: Vec<Vec<FitPoint>> = selected
        .into_par_iter()
        .map(|column| points(study, column))
        .collect();
    all.into_iter().flatten().collect()
}

fn points(study: &Study, column: usize) -> Vec<FitPoint> {
    let candidate = study.columns[column];
    let at = study.survey.keys[study.survey.verdicts[candidate].key].spectrum;
    let (
        recorded,
        Measured {
            conditions,
            placed,
            residual,
            ..
        },
    ) = (&study.spectra[at], &study.measured[at]);
    let margin = MARGIN * conditions.shape.usable_width();
    let mut spans = Vec::from_iter(
        placed[column]
            .signature
            .multiplets
            .iter()
            .map(|each| (each.span().0 - margin, each.span().1 + margin)),
    );
    spans.sort_by(|a, b| a.0.total_cmp(&b.0));
    spans.dedup_by(|next, kept| {
        let overlaps = next.0 < kept.1 - margin;
        kept.1 = if overlaps { kept.1.max(next.1) } else { kept.1 };
        overlaps
    });
    let ranges = spans.iter().rev().map(|span| {
        points_between(
            recorded.ppm,
            span.0 / conditions.field,
            span.1 / conditions.field,
        )
    });
    let drawn = ranges.filter(|range| range.len() > 2).map(|range| {
        (
            render(
                &placed[column..=column],
                conditions,
                &recorded.ppm[range.clone()],
            ),
            range,
        )
    });
    let mut drawn = Vec::from_iter(drawn);
    let height = |own: &[f64]| own.iter().copied().fold(0.0, f64::max);
    while drawn.len() > MAX_EXCERPTS {
        drawn.remove(
            (0..drawn.len())
                .min_by(|&a, &b| height(&drawn[a].0).total_cmp(&height(&drawn[b].0)))
                .unwrap_or_default(),
        );
    }
    let (compound, mut points) = (
        Arc::<str>::from(&*study.candidates[candidate].compound.name),
        Vec::new(),
    );
    for (number, (own, range)) in (1..).zip(drawn) {
        let baseline = quantile(&mut residual[range.clone()].to_vec(), 0.3);
        points.extend(
            range
                .clone()
                .zip(own)
                .step_by(range.len().div_ceil(MAX_POINTS))
                .map(|(at, own)| FitPoint {
                    compound: compound.clone(),
                    range: number,
                    ppm: recorded.ppm[at] - conditions.offset / conditions.field,
                    spectrum: recorded.values[at] - baseline,
                    fit: recorded.values[at] - residual[at],
                    own,
                }),
        );
    }
    points
}
