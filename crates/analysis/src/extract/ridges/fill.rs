//! Gives a ridge a position and a height in the spectra in which it was not seen.

use super::height::Gauge;
use super::link::{Motion, Track};
use super::numbers::{at_index, index_of, interpolate};
use super::{LORENTZIAN_AREA, Quality, Ridge, Stack};
use crate::extract::Fill;

/// Turns tracks, each with its strength, into ridges that have a point in every spectrum.
pub(super) fn complete(
    stack: Stack,
    tracks: &[(Track, f64)],
    gauge: &Gauge,
    fill: Fill,
) -> Vec<Ridge> {
    let paths: Vec<Vec<f64>> = tracks
        .iter()
        .map(|(track, _)| spread(stack, track, track.iter().map(|peak| peak.column)))
        .collect();
    let width = gauge.width * stack.ppm_per_column();
    let ridge = |index: usize| {
        let (track, path) = (&tracks[index].0, &paths[index]);
        let mut is_tracked = vec![false; path.len()];
        track.iter().for_each(|peak| is_tracked[peak.row] = true);
        let tracked_heights = track.iter().map(|peak| gauge.height(peak.row, peak.column));
        let mut heights = spread(stack, track, tracked_heights);

        let (first, last) = (track[0].row, track[track.len() - 1].row);
        // Beyond an end at which the line was moving fast, nobody knows where to look for it.
        let is_lost = |end: &[_]| Motion::of(end).speed.abs() > gauge.width / 2.0;
        let is_lost_before = is_lost(&track[..track.len().min(3)]);
        let is_lost_after = is_lost(&track[track.len().saturating_sub(3)..]);
        let mut is_guess = Vec::from_iter(is_tracked.iter().map(|is_seen| !is_seen));
        for row in (0..path.len()).filter(|&row| fill == Fill::Measure && !is_tracked[row]) {
            if (row < first && is_lost_before) || (row > last && is_lost_after) {
                continue;
            }
            // A line taller than where it was seen would have been seen, so any excess is another's.
            let measured = gauge.height(row, path[row]);
            is_guess[row] = measured > heights[row];
            heights[row] = heights[row].min(measured);
        }
        Ridge {
            ppm: path.iter().map(|&at| at_index(stack.ppm, at)).collect(),
            widths: vec![width; path.len()],
            areas: Vec::from_iter(
                heights
                    .iter()
                    .map(|height| LORENTZIAN_AREA * width * height),
            ),
            heights,
            is_tracked,
            is_guess,
            is_downward: false,
            snr: tracks[index].1,
            quality: Quality::Good,
        }
    };
    (0..tracks.len()).map(ridge).collect()
}

/// Carries a value for each peak of a track over to all times: linear between peaks, level outside.
fn spread(stack: Stack, track: &Track, values: impl Iterator<Item = f64>) -> Vec<f64> {
    let times: Vec<f64> = track.iter().map(|peak| stack.times[peak.row]).collect();
    let values: Vec<f64> = values.collect();
    let at = |&time: &f64| interpolate(&times, &values, time);
    stack.times.iter().map(at).collect()
}

/// The heights along `paths` (ppm by time) of lines that were tracked only in other experiments.
/// They are NaN where a path leaves the axis or runs through an erased or missing range.
pub fn measure_elsewhere(
    stack: Stack,
    paths: &[Vec<f64>],
    line_width: f64,
    subtract_baseline: bool,
) -> Vec<Vec<f64>> {
    let width = line_width / stack.ppm_per_column();
    let gauge = Gauge::new(stack.intensities, width, subtract_baseline);
    let seams = stack.seams();
    let is_live = |column: &f64| {
        let values = stack.intensities.column(column.round() as usize);
        !seams.contains(&(column.ceil() as usize)) && values.iter().any(|&value| value != 0.0)
    };
    let height = |(row, &ppm): (usize, &f64)| {
        let column = index_of(stack.ppm, ppm).filter(is_live);
        column.map_or(f64::NAN, |column| gauge.height(row, column))
    };
    let heights = |path: &Vec<f64>| path.iter().enumerate().map(height).collect();
    paths.iter().map(heights).collect()
}
