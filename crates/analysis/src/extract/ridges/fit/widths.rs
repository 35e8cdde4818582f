//! Decides which lines change their width through time, beyond the broadening that all share.
//!
//! A width that is free takes up whatever misfit lies near it, and spoils the heights of its
//! neighbours. So it is freed only where that removes most of the misfit.

use super::band::refit;
use super::judge::{MIN_GAIN, changing_misfit, gain};
use super::line::{Line, components, span};
use super::model::Model;
use super::search::nearest;

/// Of the logarithm of a width.
const LARGE_CHANGE: f64 = 0.25;
/// The share of the misfit that a free width may leave.
const LEFT_BY_LARGE_CHANGE: f64 = 0.25;
/// A small change is as often two lines with different time courses, so it must explain nearly all.
const LEFT_BY_SMALL_CHANGE: f64 = 0.02;
/// In variances of the noise.
const MIN_MISFIT: f64 = 0.5;

pub fn free(model: &mut Model) {
    let lines = model.strongest(usize::MAX).into_iter();
    for centre in Vec::from_iter(lines.map(|line| line.path.clone())) {
        let old = model.neighbours(&centre);
        let mut lines = model.copies(&old);
        let Some(index) = nearest(&lines, &centre) else {
            continue;
        };
        let slow = components(&model.timeline.cosines, &model.residual_along(&centre));
        if changing_misfit(model, &lines[index], &slow) < MIN_MISFIT {
            continue;
        }
        let fixed = refit(model, &centre, &old, lines.clone(), 2);
        lines[index].free_width(&model.timeline);
        let freed = refit(model, &centre, &old, lines, 8);
        let [before, after] =
            [&fixed, &freed].map(|fit| changing_misfit(model, &fit.lines[index], &fit.slow));
        let allowed = match width_change(&freed.lines[index]) > LARGE_CHANGE {
            true => LEFT_BY_LARGE_CHANGE,
            false => LEFT_BY_SMALL_CHANGE,
        };
        if after < allowed * before && gain(model, &fixed, &freed) > MIN_GAIN / 2.0 {
            model.replace(&old, freed.lines);
        }
    }
}

fn width_change(line: &Line) -> f64 {
    let (least, most) = span(&line.log_widths);
    most - least
}
