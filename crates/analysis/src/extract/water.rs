//! Where the residual water of a 1H experiment lies.

use std::ops::Range;

use super::tracked::Tracked;
use crate::extract::ridges::{Quality, Ridge};
use crate::numerics::order::median_of;

/// In ppm: where water can be, from 5 to 45 °C and on an axis that is a little off.
const POSSIBLE: Range<f64> = 4.5..5.1;
/// Where what suppression leaves of it can look like any line. β-glucose, at 4.64, is outside.
const USUAL: Range<f64> = 4.68..4.9;
/// In its own widths: how far a hump of water spoils the spectrum on either side.
const REACH: f64 = 3.0;
/// Over the typical width.
const MIN_HUMP_WIDTH: f64 = 3.0;

/// Whether `ridge` of `experiment` is water, or lies under it. An empty `nucleus` may be 1H, but only a hump shows that.
pub fn covers(experiment: &Tracked, nucleus: &str, ridge: &Ridge) -> bool {
    let ppm = ridge.position();
    if !matches!(nucleus, "1H" | "") || !POSSIBLE.contains(&ppm) {
        return false;
    }
    let typical = experiment.summary.line_width.unwrap_or(f64::INFINITY);
    let tallest = |ridge: &Ridge| {
        ridge
            .heights
            .iter()
            .fold(0.0, |top, height| height.abs().max(top))
    };
    let near = (experiment.ridges.iter()).filter(|other| POSSIBLE.contains(&other.position()));
    let hump = near
        .filter(|other| other.quality >= Quality::Broad)
        .map(|other| (other, median_of(other.widths.iter().copied())))
        .filter(|(_, width)| *width > MIN_HUMP_WIDTH * typical)
        .max_by(|a, b| tallest(a.0).total_cmp(&tallest(b.0)));
    let is_under_hump =
        hump.is_some_and(|(hump, width)| (ppm - hump.position()).abs() < REACH * width);
    is_under_hump || (nucleus == "1H" && USUAL.contains(&ppm))
}
