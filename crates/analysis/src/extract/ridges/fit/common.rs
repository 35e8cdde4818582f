//! The terms that all lines share: each row's shift and broadening, and the series' line shape.
//!
//! They are regressed from what the strongest resting lines leave, one step at a time.

use super::WIDTH;
use super::line::Line;
use super::model::Model;
use super::shape::{Profile, Shape, add_scaled, central_power, dot};
use super::steady::smooth;
use super::symmetric::Symmetric;
use crate::extract::ridges::numbers::median;

/// The lines that vote on each row, and those of them that vote on the shape.
const ROW_VOTERS: usize = 60;
const SHAPE_VOTERS: usize = 20;
/// Hold the shift and the broadening of a row in which the lines are weak.
const PRECISIONS: [f64; 2] = [2.0, 100.0];
/// The step of the finite differences by Gaussian share and by phase.
const NUDGE: f64 = 0.05;
/// In radians.
const LARGEST_PHASE: f64 = 0.5;

pub fn update(model: &mut Model) {
    let (share, phase) = (model.shape.gaussian_share, model.shape.phase);
    let nudged = [
        Shape::new(share + NUDGE, phase),
        Shape::new(share, phase + NUDGE),
    ];
    let mut pulls = vec![[0.0; 2]; model.row_count()];
    let mut precisions = vec![PRECISIONS; model.row_count()];
    let (mut share_steps, mut phase_steps) = (Vec::new(), Vec::new());
    let voters = model.strongest(ROW_VOTERS).into_iter();
    for line in voters.filter(|line| !line.is_moving()) {
        let residuals = model.residual_along(&line.path);
        // A line that fits badly has less say.
        let variance = central_power(&residuals, 2 * WIDTH as usize).max(model.sample_variance);
        let (mut curvatures, mut steps) = (Symmetric::default(), [0.0; 4]);
        curvatures.reset([0; 4].into_iter());
        for (row, residual) in residuals.iter().enumerate() {
            let slopes = slopes(model, &nudged, line, row);
            for (term, slope) in slopes.iter().enumerate() {
                let pull = dot(slope, residual);
                steps[term] += pull;
                for (other_term, other) in slopes[..=term].iter().enumerate() {
                    *curvatures.at(term, other_term) += dot(slope, other);
                }
                if term < PRECISIONS.len() {
                    pulls[row][term] += pull / variance;
                    precisions[row][term] += dot(slope, slope) / variance;
                }
            }
        }
        if share_steps.len() < SHAPE_VOTERS && curvatures.factorise().is_some() {
            curvatures.solve(&mut steps);
            share_steps.push(steps[2]);
            phase_steps.push(steps[3]);
        }
    }

    for (row, (pulls, precisions)) in pulls.iter().zip(&precisions).enumerate() {
        model.shifts[row] += (pulls[0] / precisions[0]).clamp(-WIDTH / 2.0, WIDTH / 2.0);
        model.broadenings[row] += (pulls[1] / precisions[1]).clamp(-0.5, 0.5);
    }
    // With few lines a row's broadening is mostly noise, which would pass into every area.
    let weights = Vec::from_iter(
        precisions
            .iter()
            .map(|each| each[1] * model.sample_variance / model.line_variance),
    );
    model.broadenings = smooth(&model.timeline.clock, &model.broadenings, &weights);
    let usual = median(&mut model.broadenings.clone());
    model.broadenings.iter_mut().for_each(|each| *each -= usual);
    let (share_step, phase_step) = (median(&mut share_steps), median(&mut phase_steps));
    if share_step.is_finite() && phase_step.is_finite() {
        model.shape = Shape::new(
            (share + share_step).clamp(0.0, 1.0),
            (phase + phase_step).clamp(-LARGEST_PHASE, LARGEST_PHASE),
        );
    }
    model.recompute();
}

/// How `line` changes in `row` with shift, broadening, Gaussian share and phase, as its height follows.
fn slopes(model: &Model, nudged: &[Shape; 2], line: &Line, row: usize) -> [Profile; 4] {
    let start = model.band_start(row, line.path[row]);
    let (position, log_width) = model.placement(line, row, start);
    let profile = model.shape.profile(position, log_width);
    let [by_shift, by_broadening] = model.shape.slopes(position, log_width);
    let [by_share, by_phase] = nudged.each_ref().map(|shape| {
        let mut difference = shape.profile(position, log_width);
        add_scaled(&mut difference, -1.0, &profile);
        difference.map(|value| value / NUDGE)
    });
    let norm = dot(&profile, &profile).max(f64::MIN_POSITIVE);
    [by_shift, by_broadening, by_share, by_phase].map(|mut slope| {
        let absorbed = dot(&slope, &profile) / norm;
        add_scaled(&mut slope, -absorbed, &profile);
        slope.map(|value| value * line.sign * line.heights[row])
    })
}
